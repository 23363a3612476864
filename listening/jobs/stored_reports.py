"""A study's stored reports: the latest, and whether it is outdated."""

import hashlib

from listening.jobs.outputs import PAGE
from listening.models import Job, Participant, Study
from listening.predictions.gathering import stored_for

_FIRST_RELEASE_FIELDS = ("pk", "position", "override", "steps_done")
_PARTICIPANT_FIELDS = (
    *_FIRST_RELEASE_FIELDS,
    *("override_reason", "flags", "finished_at", "screened_out", "too_few_rated", "cannot_play"),
)


def latest_report(study: Study) -> Job | None:
    """The newest report that can be opened."""
    return study.jobs.filter(kind=Job.Kind.REPORT, outputs__format=PAGE).first()


def is_outdated(job: Job) -> bool:
    """Whether ratings, exclusions, predictions or the study have changed since this report."""
    if job.kind != Job.Kind.REPORT or job.study is None or not job.basis:
        return False
    # A report that the first release stored has a hash of fewer fields, and is judged by those.
    ways = (_PARTICIPANT_FIELDS, _FIRST_RELEASE_FIELDS)
    return all(job.basis != basis_of(job.study, fields) for fields in ways)


def basis_of(study: Study, fields: tuple[str, ...] = _PARTICIPANT_FIELDS) -> str:
    """A hash that changes whenever a report on the study would.

    It reads no rating, to be quick enough for a page: each answer moves its participant's position.
    `fields` are those of each participant that it covers.
    """
    listeners = Participant.objects.filter(study__in=[study.pk, study.replicates_id or study.pk])
    state = (
        study.source,
        study.stimulus_set.revision,
        [*listeners.order_by("pk").values_list(*fields)],
        sorted((row.pk, row.file) for row in stored_for(study).values()),
    )
    return hashlib.sha256(repr(state).encode()).hexdigest()
