"""How participants come: by an open link, an invitation, or from Prolific."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import CharField
from django.utils.translation import gettext as _

from analysis.errors import InputError
from listening.models import Consent, Participant, Study
from listening.models.prepared import Objects, Slot
from listening.models.queueing import queued_transaction
from listening.models.storing import insert, update
from listening.studies import standing
from listening.studies.assignment import deal
from listening.studies.definition import DEFAULT_CONSENT

PROLIFIC_IDS = ("PROLIFIC_PID", "STUDY_ID", "SESSION_ID")

_PROLIFIC_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,100}")
_BY_SLUG = Objects(Study.objects.filter(slug=Slot(0, CharField)))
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


def study_at(slug: str) -> Study | None:
    return next(iter(_BY_SLUG(slug)), None)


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
        and study.spent_tickets.filter(digest=ticket_digest(study, ticket.key)).exists()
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


def ticket_digest(study: Study, key: str) -> str:
    """What is kept of a spent ticket."""
    return hashlib.sha256(f"{study.slug}/{study.seed}/{key}".encode()).hexdigest()
