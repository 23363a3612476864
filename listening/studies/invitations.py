"""Which invitations a researcher may still be shown."""

from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Concat

from listening.models import Invitation, Study


def unused_invitations(study: Study) -> QuerySet[Invitation]:
    """A used invitation resumes its participant's place, so its link is theirs alone."""
    join_key = Concat(Value("invitation:"), OuterRef("pk"), output_field=CharField())
    return study.invitations.exclude(Exists(study.participants.filter(join_key=join_key)))
