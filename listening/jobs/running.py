"""The task that runs a job, and records any failure as a message for the job's owner."""

import logging
from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.db import InterfaceError, OperationalError, connection
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.module_loading import import_string
from django_tasks import TaskContext, task

from analysis.errors import InputError
from listening.config.storage import StorageError, is_local
from listening.jobs import staging
from listening.jobs.attempt import Attempt, SupersededError
from listening.models import Job
from listening.stimuli.unfinished_loads import require_loaded

logger = logging.getLogger(__name__)

# By name, so that a web process can queue work without importing what does it.
_WORK: dict[str, str] = {
    Job.Kind.LOADING: "loading.load",
    Job.Kind.OPENING: "studies.open_to_participants",
    Job.Kind.IMPORT: "studies.import_study",
    Job.Kind.MODEL: "predictions.run_bundled",
    Job.Kind.FITTED_MODEL: "predictions.run_fitted",
    Job.Kind.PREDICTIONS: "predictions.keep_upload",
    Job.Kind.REPORT: "reports.report_on_study",
    Job.Kind.EVALUATION: "evaluation.evaluate_set",
    Job.Kind.EXPERIMENT: "fitting.fit",
}
_ON_A_WHOLE_SET = (Job.Kind.MODEL, Job.Kind.FITTED_MODEL, Job.Kind.EVALUATION, Job.Kind.EXPERIMENT)

LONGEST_WAIT_FOR_STORAGE = timedelta(days=1)


@task(takes_context=True)
def run_job(context: TaskContext, job_id: int) -> None:
    """Claim the job and do it, unless another task has: a job may be queued twice, but runs once.

    Queued tasks name this function by its path, so it must not move.
    """
    task_id = context.task_result.id
    Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(
        state=Job.State.RUNNING,
        task_id=task_id,
        attempts=F("attempts") + 1,
        stage="Starting",
        alive_at=Now(),
    )
    job = Job.objects.filter(pk=job_id, task_id=task_id).first()
    if job is None:
        return
    with suppress(SupersededError):
        _attempt(Attempt(job))
    if not Job.objects.filter(pk=job_id, finished_at=None).exists():
        with suppress(StorageError):  # Upkeep deletes what is left.
            staging.discard(job.staging)


def _attempt(attempt: Attempt) -> None:
    """Call the job's work function, and decide for each kind of error whether to try again."""
    try:
        if attempt.job.kind in _ON_A_WHOLE_SET and attempt.job.stimulus_set:
            require_loaded(attempt.job.stimulus_set)
        import_string(f"listening.jobs.work.{_WORK[attempt.job.kind]}")(attempt)
    except SupersededError:
        raise
    except (OperationalError, InterfaceError) as error:
        # Nothing can be recorded. The heartbeat stops, and `upkeep.recover` queues the job again.
        logger.error("Job %d lost the database: %s", attempt.job.pk, error)
        raise
    except InputError as error:
        attempt.fail(str(error))
    except StorageError as error:
        _wait_for_storage(attempt, str(error), "the file storage, which cannot be used just now")
    except Exception as error:
        if isinstance(error, FileNotFoundError) and _upload_may_be_elsewhere(attempt.job):
            cause = (
                "Its upload is not in this worker's storage; check that CONCORD_S3_BUCKET and "
                "CONCORD_HOME are the same as the server's."
            )
            _wait_for_storage(attempt, cause, "a worker that can find the upload")
            return
        if Job.objects.filter(pk=attempt.job.pk).exists():  # or its study or set was deleted
            logger.exception("Job %d (%s) failed.", attempt.job.pk, attempt.job.kind)
        attempt.fail(_explain(error, attempt.job))


def _upload_may_be_elsewhere(job: Job) -> bool:
    """Whether this worker lacks the job's upload, and may be looking in the wrong place.

    With SQLite and local files, the database that names the upload lies in the same home.
    """
    if not job.staging or (is_local() and connection.vendor == "sqlite"):
        return False
    try:
        return not default_storage.exists(staging.staged_name(job.staging, 0))
    except StorageError:
        return True


def _wait_for_storage(attempt: Attempt, cause: str, awaited: str) -> None:
    """Put the job back with its upload. This counts as no attempt: the fault is not the job's.

    No task is queued here. `upkeep.recover` queues one after half a minute, which gives the pause.
    After `LONGEST_WAIT_FOR_STORAGE` the job fails.
    """
    job = attempt.job
    logger.error("Job %d cannot go on. %s", job.pk, cause)
    if timezone.now() - job.created_at > LONGEST_WAIT_FOR_STORAGE:
        attempt.fail(
            f"This was given up after a day, while waiting for {awaited}. The server's log has "
            f"the details, under job {job.pk}."
        )
        return
    attempt.record(
        state=Job.State.QUEUED,
        task_id="",
        attempts=F("attempts") - 1,
        stage=f"Waiting for {awaited}",
        done=0,
        total=0,
    )


def _explain(error: Exception, job: Job) -> str:
    """A message for an unexpected error. Its own text may name paths, so only the log has it."""
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a smaller set or file, or a larger machine."
    if staging.is_disk_full(error):
        return staging.DISK_FULL
    if isinstance(error, FileNotFoundError):
        return "A file is missing from the server's storage. Load or upload it again."
    return (
        f"This failed unexpectedly ({type(error).__name__}). "
        f"The server's log has the details, under job {job.pk}."
    )
