"""How participants go: with a code to show for it, or by withdrawing."""

from urllib.parse import urlencode

from django.db.models import F

from listening.jobs.stored_reports import erase_reports
from listening.models import Invitation, Participant, Study
from listening.models.queueing import queued_transaction
from listening.studies.joining import ticket_digest

_PROLIFIC_RETURN = "https://app.prolific.com/submissions/complete"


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


@queued_transaction()
def withdraw(participant: Participant) -> None:
    """Erase the participant and all that they gave. They cannot come back by the same ticket."""
    # The lock lets a rating that is under way finish first, so that it is erased too.
    for row in Participant.objects.select_for_update().filter(pk=participant.pk):
        row.delete()
        kind, _colon, name = row.join_key.partition(":")
        if kind == "invitation":
            Invitation.objects.filter(pk=name).delete()
        elif kind == "prolific":
            row.study.spent_tickets.get_or_create(digest=ticket_digest(row.study, row.join_key))
        Study.objects.filter(pk=row.study_id).update(n_withdrawn=F("n_withdrawn") + 1)
        erase_reports(row.study_id)
