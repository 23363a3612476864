"""A study's stored reports: the latest, whether it is outdated, and erasing them."""

import hashlib

from django.db.models import Q

from listening.jobs.outputs import MODEL, PAGE
from listening.models import Job, JobOutput, Participant, Study

_ERASED = "This report was erased because a participant withdrew. Make a new one."


def latest_report(study: Study) -> Job | None:
    """The newest report that can be opened."""
    return study.jobs.filter(kind=Job.Kind.REPORT, outputs__format=PAGE).first()


def is_outdated(job: Job) -> bool:
    """Whether ratings, exclusions, predictions or the study have changed since this report."""
    if job.kind != Job.Kind.REPORT or job.study is None or not job.basis:
        return False
    return job.basis != basis_of(job.study)


def basis_of(study: Study) -> str:
    """A hash of what a report on the study rests on, which reads no rating."""
    from listening.predictions.gathering import stored_for

    listeners = Participant.objects.filter(study__in=[study.pk, study.replicates_id or study.pk])
    state = (
        study.source,
        study.stimulus_set.revision,
        [*listeners.order_by("pk").values_list("pk", "position", "override", "steps_done")],
        sorted((row.pk, row.file) for row in stored_for(study).values()),
    )
    return hashlib.sha256(repr(state).encode()).hexdigest()


def erase_reports(study_id: int) -> None:
    """Erase the reports that hold this study's ratings, those on its replications included.

    The caller has just counted a withdrawal on the study's row, and so holds the lock that a
    report being built needs before it is stored. A fitted model holds no one's ratings, and stays.
    """
    jobs = Job.objects.filter(Q(study=study_id) | Q(study__replicates=study_id))
    reports = JobOutput.objects.filter(job__in=jobs).exclude(format=MODEL)
    Job.objects.filter(pk__in=reports.values("job")).update(message=_ERASED, problems=[], basis="")
    reports.delete()
