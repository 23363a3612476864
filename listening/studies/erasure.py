"""Erasing a participant for a researcher, in a study that was run here or was imported."""

import re
from typing import Any

from django.db import transaction

from analysis.errors import InputError
from analysis.io.messages import quote
from listening.models import Job, JobOutput, Participant
from listening.trials import departure

_ERASED = "[erased]"
_IMPORTED = (
    "The ratings were imported. A participant has since withdrawn, so how they were read is now "
    "only in the study's report."
)


def can_be_erased(participant: Participant) -> bool:
    """Whether the row is one person. Imported ratings with no names may be those of many."""
    return bool(participant.code)


def erase_participant(participant: Participant) -> None:
    """Erase someone who has asked a researcher to. Raises InputError unless `can_be_erased`."""
    if not can_be_erased(participant):
        raise InputError(
            "Nothing was erased: the imported file did not say who gave these ratings, so they may "
            "be several people's. Delete the study, and import the file without that person's rows."
        )
    # This comes first so that, after a crash in between, the participant is there to erase again.
    if participant.study.imported:
        _erase_from_import(participant)
    departure.withdraw(participant, by_researcher=True)


@transaction.atomic
def _erase_from_import(participant: Participant) -> None:
    """Take their id out of the records of the import, which may name their file or column."""
    study = participant.study
    study.lock()
    study.import_account = _without(participant.code, study.import_account)
    study.save(update_fields=["import_account"])
    # Checks of the files, and imports that failed, are tied to the study only by its slug.
    imports = Job.objects.filter(kind=Job.Kind.IMPORT, arguments__slug=study.slug)
    for job in imports.exclude(finished_at=None):
        JobOutput.objects.filter(job=job).delete()
        texts = [_IMPORTED if job.study_id else job.message, job.problems, job.arguments]
        job.message, job.problems, job.arguments = _without(participant.code, texts)
        job.save(update_fields=["message", "problems", "arguments"])


def _without(code: str, stored: Any) -> Any:
    """Stored JSON, less an id wherever it stands in quotes or as the name of a file.

    Anywhere else, an id such as "2" or "a" is more likely to be a count or a word.
    """
    if isinstance(stored, dict):
        return {key: _without(code, value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [_without(code, value) for value in stored]
    if not isinstance(stored, str):
        return stored
    as_file = rf"(?<![\w.-]){re.escape(code)}(?=\.[A-Za-z])"
    return re.sub(as_file, _ERASED, stored.replace(quote(code), quote(_ERASED)))
