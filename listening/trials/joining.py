"""How participants come: by an open link, an invitation, or from Prolific or a subject pool."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

from django.db import transaction
from django.utils.translation import gettext as _

from analysis.errors import InputError
from listening.definition.recruitment import PROLIFIC_IDS, Recruitment, stored_name
from listening.definition.study import DEFAULT_CONSENT
from listening.models import Consent, Participant, Study, Submission
from listening.models.participants import new_token
from listening.paradigms.standard import CONSENT
from listening.trials import inclusion, queries
from listening.trials.dealing import deal
from listening.trials.locking import locked

_MAX_PARAMETER_CHARACTERS = 500
_MAX_SUBMISSIONS = 1000
# A placeholder that the recruiting site did not fill in, or dots that would shorten an address.
_NO_VALUE = re.compile(r"%\w+%|\$?\{.*\}|\.{0,2}")
_PROLIFIC_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,100}")


class TurnedAwayError(InputError):
    """The study does not take this person now. The message is for them."""


@dataclass(frozen=True)
class Ticket:
    """What someone arrives with. The same `key` always leads to the same participant."""

    key: str
    recruitment: Mapping[str, str] = field(default_factory=dict)
    browser_key: str = ""
    """Only where `key` could be guessed: a secret that tells one browser from another."""

    @property
    def names_a_person(self) -> bool:
        """Whether it stands for someone in particular, and not merely for a browser."""
        return not self.key.startswith("open:")


def read_ticket(study: Study, given: Mapping[str, str]) -> Ticket:
    """The ticket in a link's or request's values.

    `given` has `invitation`, Prolific's ids, the study's `id_parameter`, or `key`, which for an
    open link is any unguessable text that the client made up. It may also have the other
    parameters that the study keeps, spelt as the study spells them.
    """
    recruitment = study.definition.recruitment
    kept = kept_values(recruitment, given)
    if token := given.get("invitation"):
        found = study.invitations.filter(token=token).first() if _TOKEN.fullmatch(token) else None
        if found is None:
            raise TurnedAwayError(
                _(
                    "This invitation is not valid. Check that the link is whole: an email can "
                    "break it across lines. If it is whole, ask for a new one."
                )
            )
        return Ticket(f"invitation:{found.pk}", {"invitation": found.label, **kept})
    if recruitment.link == "invitation":
        raise TurnedAwayError(
            _(
                "This study is by invitation. Please use your personal link, or ask for one. If "
                "you have already begun, that link takes you back to where you left off."
            )
        )
    if recruitment.link == "prolific":
        ids = {name.lower(): given.get(name, "") for name in PROLIFIC_IDS}
        ids = {name: value for name, value in ids.items() if _PROLIFIC_ID.fullmatch(value)}
        if "prolific_pid" not in ids:
            raise TurnedAwayError(
                _(
                    "Your Prolific ID is missing from this link. Please open the study again from "
                    "Prolific. If you have already begun, your answers are saved, and you will go "
                    "on where you left off."
                )
            )
        return Ticket(f"prolific:{ids['prolific_pid'].lower()}", ids | kept)
    if missing := sorted(recruitment.needed_parameters - kept.keys()):
        raise TurnedAwayError(
            _(
                'This link lacks "%(name)s", without which your part cannot be credited to you. '
                "Please open the study again from the site where you signed up."
            )
            % {"name": recruitment.kept_parameters[missing[0]]}
        )
    if recruitment.id_parameter:
        # Hashed, since a value may be longer than a key.
        person = kept[stored_name(recruitment.id_parameter)]
        browser_key = given["key"] if _TOKEN.fullmatch(given.get("key", "")) else new_token()
        return Ticket(f"link:{hashlib.sha256(person.encode()).hexdigest()}", kept, browser_key)
    if not _TOKEN.fullmatch(given.get("key", "")):
        raise InputError("key must be 16 to 100 random letters, digits, hyphens or underscores.")
    return Ticket(f"open:{given['key']}", kept)


def kept_values(recruitment: Recruitment, given: Mapping[str, str]) -> dict[str, str]:
    """The values that a link has for the parameters that the study keeps, by stored name."""
    kept = {}
    for stored, name in recruitment.kept_parameters.items():
        value = given.get(name, "").strip()
        if len(value) > _MAX_PARAMETER_CHARACTERS or not value.isprintable():
            raise TurnedAwayError(
                _('The "%(name)s" in this link is damaged. Open the link that you were sent.')
                % {"name": name}
            )
        if not _NO_VALUE.fullmatch(value):
            kept[stored] = value
    return kept


def own_link(participant: Participant) -> str:
    """The study's address with what the participant came with, if that says who they are.

    Their browser stays at it, so that reloading finds them again even if the cookie is lost. For
    an open link it is the bare address, which people pass on to each other.
    """
    study, ids = participant.study, participant.recruitment
    kind, _colon, name = participant.join_key.partition(":")
    query = {}
    if kind == "prolific" and study.definition.recruitment.link == "prolific":
        query = {"PROLIFIC_PID": ids["prolific_pid"], "SESSION_ID": participant.session_id}
    elif kind == "invitation":
        tokens = study.invitations.filter(pk=name).values_list("token", flat=True)
        query = {"invitation": tokens.first()}
    elif kind == "link":
        names = study.definition.recruitment.kept_parameters
        query = {name: ids.get(stored, "") for stored, name in names.items()}
        if not study.definition.recruitment.needed_parameters <= ids.keys():
            query = {}  # the study has asked for other parameters since they joined
    text = urlencode({name: value for name, value in query.items() if value})
    return study.get_absolute_url() + (f"?{text}" if text else "")


def is_other_submission(participant: Participant, ticket: Ticket) -> bool:
    """Whether Prolific has sent the participant under another session id than their present one."""
    return ticket.recruitment.get("session_id", participant.session_id) != participant.session_id


def resume(participant: Participant, ticket: Ticket) -> None:
    """Note how the ticket's holder has come back, before they are given the participant's token.

    Their work goes to the submission that they came with. If they have only an id that could be
    guessed, the run may from now on be two people's, and `departure.may_withdraw` says no.
    """
    if ticket.browser_key and ticket.browser_key != participant.first_browser_key:
        with locked(participant):
            participant.resumed_by_id = True
    if not is_other_submission(participant, ticket):
        return
    with locked(participant):
        session_id = ticket.recruitment["session_id"]
        if not participant.submissions.filter(session_id=session_id).exists():
            if participant.submissions.count() >= _MAX_SUBMISSIONS:
                raise TurnedAwayError(_("You have opened this study too many times."))
            _add_submission(participant, ticket)
        participant.session_id = session_id


def _add_submission(participant: Participant, ticket: Ticket) -> None:
    Submission.objects.create(
        participant=participant,
        session_id=ticket.recruitment["session_id"],
        study_id=ticket.recruitment.get("study_id", ""),
    )


def holder_of(study: Study, ticket: Ticket) -> Participant | None:
    return queries.participant_who_joined(study, ticket.key)


def find_participant(slug: str, token: str, *, to_lock: bool = False) -> Participant | None:
    """The participant of that study whose secret this is. `to_lock` is `participant_with`'s."""
    found = queries.participant_with(token, to_lock=to_lock) if _TOKEN.fullmatch(token) else None
    return found if found and found.study.slug == slug else None


def consent_wording(study: Study) -> str:
    """The words to agree to, in the language in which they are shown."""
    wording = study.definition.consent
    return _(wording) if wording in (DEFAULT_CONSENT, CONSENT) else wording


def check_open(study: Study) -> None:
    if study.state == Study.State.DRAFT:
        raise TurnedAwayError(_("This study has not opened yet. Please come back later."))
    if study.state == Study.State.CLOSED:
        raise TurnedAwayError(
            _("This study has closed, and takes no more listeners. Thank you for your interest.")
        )


@transaction.atomic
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
        ticket.names_a_person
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
    full = _(
        "This study has all the listeners it needs at present. A place may come free, so you can "
        "try this link again later."
    )
    # Prolific counts its own places, and knows at once when one is given back.
    cap = not ticket.key.startswith("prolific:") and study.definition.recruitment.max_participants
    if cap and study.participants.filter(inclusion.holding_a_place(study)).count() >= cap:
        raise TurnedAwayError(full)
    number = study.n_joined + 1
    participant = Participant.objects.create(
        study=study,
        number=number,
        code=f"{'simulated-' if study.simulated else 'P'}{number:04}",
        join_key=ticket.key,
        first_browser_key=ticket.browser_key,
        recruitment=dict(ticket.recruitment),
        session_id=ticket.recruitment.get("session_id", ""),
    )
    if participant.session_id:
        _add_submission(participant, ticket)
    deal(participant)
    if not participant.n_ordinary:
        raise TurnedAwayError(full)
    participant.save(update_fields=["n_dealt", "n_ordinary", "all_dealt"])
    if study.definition.consent:
        Consent.objects.create(participant=participant, wording=consent_wording(study))
    study.n_joined = number
    study.save(update_fields=["n_joined"])
    return participant


def ticket_digest(study: Study, key: str) -> str:
    """What is kept of a spent ticket."""
    return hashlib.sha256(f"{study.slug}/{study.seed}/{key}".encode()).hexdigest()
