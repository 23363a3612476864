"""How participants come and go: open links, invitations, Prolific, and withdrawal."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from django.db import transaction
from django.db.models import CharField, F
from django.utils.translation import gettext as _

from analysis.errors import InputError
from listening.jobs.outputs import erase_reports
from listening.models import Consent, Invitation, Participant, Study
from listening.models.prepared import Objects, Slot, insert, update
from listening.models.queueing import queued_transaction
from listening.studies import standing
from listening.studies.assignment import deal
from listening.studies.definition import DEFAULT_CONSENT

MAX_INVITATIONS_AT_ONCE = 10_000
PROLIFIC_IDS = ("PROLIFIC_PID", "STUDY_ID", "SESSION_ID")

_PROLIFIC_RETURN = "https://app.prolific.com/submissions/complete"
_PROLIFIC_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,100}")
_BY_TOKEN = Objects(
    Participant.objects.filter(token=Slot(0, CharField)),
    study=None,
    study__stimulus_set=["revision", "created_at"],
)
_BY_KEY = Objects(Participant.objects.filter(study=Slot(0), join_key=Slot(1, CharField)))


class TurnedAwayError(InputError):
    """The study does not take this person now. The message is for them."""


@dataclass(frozen=True)
class Ticket:
    """What someone arrives with. The same `key` always leads to the same participant."""

    key: str
    recruitment: Mapping[str, str] = field(default_factory=dict)


def read_ticket(study: Study, given: Mapping[str, str]) -> Ticket:
    """The ticket in a link's or request's values: `invitation`, Prolific's ids, or `key`.

    `key`, for an open link, is any unguessable text that the client made up.
    """
    link = study.definition.recruitment.link
    if token := given.get("invitation"):
        found = study.invitations.filter(token=token).first() if _TOKEN.fullmatch(token) else None
        if found is None:
            raise TurnedAwayError(_("This invitation is not valid. Check that the link is whole."))
        return Ticket(f"invitation:{found.pk}", {"invitation": found.label})
    if link == "invitation":
        raise TurnedAwayError(_("This study is by invitation. Please use your personal link."))
    if link == "prolific":
        ids = {name.lower(): given.get(name, "") for name in PROLIFIC_IDS}
        ids = {name: value for name, value in ids.items() if _PROLIFIC_ID.fullmatch(value)}
        if "prolific_pid" not in ids:
            raise TurnedAwayError(_("Your Prolific ID is missing. Please start from Prolific."))
        return Ticket(f"prolific:{ids['prolific_pid'].lower()}", ids)
    if not _TOKEN.fullmatch(given.get("key", "")):
        raise InputError("key must be 16 to 100 random letters, digits, hyphens or underscores.")
    return Ticket(f"open:{given['key']}")


def holder_of(study: Study, ticket: Ticket) -> Participant | None:
    for participant in _BY_KEY(study.pk, ticket.key):
        participant.study = study
        return participant
    return None


def find_participant(slug: str, token: str) -> Participant | None:
    """The participant of that study whose secret this is."""
    found = _BY_TOKEN(token) if _TOKEN.fullmatch(token) else []
    return found[0] if found and found[0].study.slug == slug else None


def consent_wording(study: Study) -> str:
    """The words to agree to, in the language in which they are shown."""
    wording = study.definition.consent
    return _(DEFAULT_CONSENT) if wording == DEFAULT_CONSENT else wording


def check_open(study: Study) -> None:
    if study.state == Study.State.DRAFT:
        raise TurnedAwayError(_("This study has not opened yet."))
    if study.state == Study.State.CLOSED:
        raise TurnedAwayError(_("This study has closed. Thank you for your interest."))


@queued_transaction()
def join(
    study: Study, ticket: Ticket, *, consented: bool, gate: Callable[[], None] | None = None
) -> Participant:
    """The ticket's participant, who is added and given trials if the ticket is new.

    `gate` may turn a newcomer away. What it writes is kept only if they are let in.
    """
    study.lock()
    if known := holder_of(study, ticket):
        return known
    check_open(study)
    if (
        ticket.recruitment
        and study.spent_tickets.filter(digest=_digest(study, ticket.key)).exists()
    ):
        raise TurnedAwayError(_("You have withdrawn from this study, and cannot join it again."))
    if gate:
        gate()
    return admit(study, ticket, consented=consented)


@transaction.atomic
def admit(study: Study, ticket: Ticket, *, consented: bool) -> Participant:
    """Add a participant, whatever the study's state. The caller holds its lock."""
    if study.definition.consent and not consented:
        raise InputError(_("Please give your consent to take part."))
    full = _("This study has all the listeners it needs at present. A place may come free later.")
    cap = study.definition.recruitment.max_participants
    if cap and study.participants.filter(standing.holding_a_place(study)).count() >= cap:
        raise TurnedAwayError(full)
    number = study.n_joined + 1
    participant = Participant(
        study=study,
        number=number,
        code=f"{'simulated-' if study.simulated else 'P'}{number:04}",
        join_key=ticket.key,
        recruitment=dict(ticket.recruitment),
    )
    insert(participant)
    deal(participant)
    if not participant.n_ordinary:
        raise TurnedAwayError(full)
    update(participant, "n_dealt", "n_ordinary", "all_dealt")
    if study.definition.consent:
        insert(Consent(participant_id=participant.pk, wording=consent_wording(study)))
    study.n_joined = number
    update(study, "n_joined")
    return participant


@transaction.atomic
def withdraw(participant: Participant) -> None:
    """Erase the participant and all that they gave. They cannot come back by the same ticket."""
    # The lock lets a rating that is under way finish first, so that it is erased too.
    for row in Participant.objects.select_for_update().filter(pk=participant.pk):
        row.delete()
        kind, _colon, name = row.join_key.partition(":")
        if kind == "invitation":
            Invitation.objects.filter(pk=name).delete()
        elif kind == "prolific":
            row.study.spent_tickets.get_or_create(digest=_digest(row.study, row.join_key))
        Study.objects.filter(pk=row.study_id).update(n_withdrawn=F("n_withdrawn") + 1)
        erase_reports(row.study_id)


def _digest(study: Study, key: str) -> str:
    return hashlib.sha256(f"{study.slug}/{study.seed}/{key}".encode()).hexdigest()


def invite(study: Study, labels: Sequence[str]) -> list[Invitation]:
    """One personal link for each label, such as a seat number."""
    longest = Invitation._meta.get_field("label").max_length or 0
    if not 0 < len(labels) <= MAX_INVITATIONS_AT_ONCE:
        raise InputError(f"Make 1 to {MAX_INVITATIONS_AT_ONCE:,} invitations at a time.")
    if any(len(label) > longest or "\0" in label for label in labels):
        raise InputError(f"A label is plain text of at most {longest} characters.")
    return Invitation.objects.bulk_create(Invitation(study=study, label=label) for label in labels)


def leaving_code(participant: Participant) -> str:
    """The code that a participant has earned by finishing or by being screened out, if any."""
    recruitment = participant.study.definition.recruitment
    if participant.screened_out:
        return recruitment.screen_out_code
    return recruitment.completion_code if participant.finished_at else ""


def return_address(participant: Participant) -> str:
    """Where Prolific expects the participant back, once they have earned a code."""
    code = leaving_code(participant)
    from_prolific = "prolific_pid" in participant.recruitment
    return f"{_PROLIFIC_RETURN}?{urlencode({'cc': code})}" if code and from_prolific else ""
