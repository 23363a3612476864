"""How participants go: with a code to show for it, or by withdrawing."""

from urllib.parse import urlencode

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from listening.models import Invitation, Job, JobOutput, Participant, Study
from listening.trials.joining import TurnedAwayError, ticket_digest

_PROLIFIC_RETURN = "https://app.prolific.com/submissions/complete"
_ERASED = "This report was erased because a participant withdrew. Make a new one."


def leaving_code(participant: Participant) -> str:
    """The code that a participant has earned by finishing or by being screened out, if any."""
    recruitment = participant.study.definition.recruitment
    if participant.too_few_rated or is_unworked_submission(participant):
        return ""
    if participant.screened_out:
        return recruitment.screen_out_code
    return recruitment.completion_code if participant.finished_at else ""


def is_unworked_submission(participant: Participant) -> bool:
    """Whether their run earned its code under another Prolific submission than the present one."""
    return has_earned_code(participant) and participant.session_id != participant.code_session_id


def has_earned_code(participant: Participant) -> bool:
    """Whether they finished, or took a headphone check to its end and were screened out."""
    ended = participant.screened_out or participant.finished_at is not None
    return ended and not participant.too_few_rated


def return_address(participant: Participant) -> str:
    """Where the site that sent the participant expects them back, once they have earned that."""
    if "prolific_pid" in participant.recruitment:
        code = leaving_code(participant)
        return f"{_PROLIFIC_RETURN}?{urlencode({'cc': code})}" if code else ""
    if participant.finished_at is None:
        return ""
    return participant.study.definition.recruitment.filled_return_address(participant.recruitment)


def may_withdraw(participant: Participant) -> bool:
    """Whether whoever holds the participant's token may erase them.

    A subject pool's id can be a short number, which a stranger may guess or mistype. Once a second
    browser has come in by it, the stranger could be either the first or the second, so neither may.
    """
    return not participant.resumed_by_id


def how_to_withdraw(participant: Participant) -> str:
    """What to tell a participant who may not erase their own answers."""
    return _(
        "Your link has been used more than once, so we cannot be sure that these answers are "
        "yours alone. To have them erased, write to the researcher and quote %(code)s."
    ) % {"code": participant.code}


@transaction.atomic
def withdraw(participant: Participant, *, by_researcher: bool = False) -> None:
    """Erase the participant and all that they gave. They cannot come back by the same ticket.

    Raises TurnedAwayError if they ask it themselves and `may_withdraw` says no.
    """
    # The lock lets a rating that is under way finish first, so that it is erased too.
    for row in Participant.objects.select_for_update().filter(pk=participant.pk):
        if not (by_researcher or may_withdraw(row)):
            raise TurnedAwayError(how_to_withdraw(row))
        kind, _colon, name = row.join_key.partition(":")
        # Someone who mistyped an id, and leaves at once, must not lock out its owner.
        spent = kind == "prolific" or (kind == "link" and _has_begun(row))
        row.delete()
        if kind == "invitation":
            Invitation.objects.filter(pk=name).delete()
        elif spent:
            row.study.spent_tickets.get_or_create(digest=ticket_digest(row.study, row.join_key))
        Study.objects.filter(pk=row.study_id).update(n_withdrawn=F("n_withdrawn") + 1)
        _erase_reports(row.study_id)


def _has_begun(participant: Participant) -> bool:
    """Whether starting afresh would give them a second go at a trial or a headphone check."""
    return participant.position > 0 or participant.headphone_results.exists()


def _erase_reports(study_id: int) -> None:
    """Erase the reports that hold this study's ratings, those on its replications included.

    The caller has just counted a withdrawal on the study's row, and so holds the lock that a
    report being built needs before it is stored. A fitted model holds no one's ratings, and stays.
    """
    jobs = Job.objects.filter(Q(study=study_id) | Q(study__replicates=study_id))
    reports = JobOutput.objects.filter(job__in=jobs).exclude(format=JobOutput.FITTED_MODEL)
    Job.objects.filter(pk__in=reports.values("job")).update(message=_ERASED, problems=[], basis="")
    reports.delete()
