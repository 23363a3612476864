"""Personal links: making them, and which a researcher may still be shown."""

from collections.abc import Sequence

from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Concat

from analysis.errors import InputError
from listening.models import Invitation, Study

MAX_INVITATIONS_AT_ONCE = 10_000


def invite(study: Study, labels: Sequence[str]) -> list[Invitation]:
    """One personal link for each label, such as a seat number."""
    longest = Invitation._meta.get_field("label").max_length or 0
    if not 0 < len(labels) <= MAX_INVITATIONS_AT_ONCE:
        raise InputError(f"Make 1 to {MAX_INVITATIONS_AT_ONCE:,} invitations at a time.")
    if any(len(label) > longest or "\0" in label for label in labels):
        raise InputError(f"A label is plain text of at most {longest} characters.")
    return Invitation.objects.bulk_create(Invitation(study=study, label=label) for label in labels)


def unused_invitations(study: Study) -> QuerySet[Invitation]:
    """Those that nobody has joined with. A used link leads into its participant's session."""
    join_key = Concat(Value("invitation:"), OuterRef("pk"), output_field=CharField())
    return study.invitations.exclude(Exists(study.participants.filter(join_key=join_key)))
