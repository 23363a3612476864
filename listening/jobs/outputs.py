"""What finished jobs produced: listing it, sending it, and erasing it."""

import hashlib

from django.db.models import Q
from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from listening.models import Job, JobOutput, Participant, Study

PAGE = "page"
MODEL = "model"
MEDIA_TYPES = {
    "html": "text/html; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
    MODEL: "application/json",
}

_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ERASED = "This report was erased because a participant withdrew. Make a new one."


def formats_of(job: Job) -> list[str]:
    """The downloads that the job has now. If "html" is one, it has a page too."""
    stored = set(job.outputs.values_list("format", flat=True))
    return [name for name in MEDIA_TYPES if name in stored]


def content_of(job: Job, format: str) -> bytes:
    found = job.outputs.filter(format=format).first() if format in (*MEDIA_TYPES, PAGE) else None
    if found is None:
        raise Http404("The job has no such output.")
    return bytes(found.content)


def output_response(job: Job, format: str) -> HttpResponse:
    """A download, or Http404."""
    if format not in MEDIA_TYPES:
        raise Http404("The job has no such output.")
    response = _response(content_of(job, format), MEDIA_TYPES[format])
    stem = slugify(f"{job.study or job.stimulus_set} {job.arguments.get('experiment', job.kind)}")
    name = f"{stem}-model.json" if format == MODEL else f"{stem}.{format}"
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def page_response(job: Job) -> HttpResponse:
    """The report with players and a way back to the console, or Http404."""
    return _response(content_of(job, PAGE), MEDIA_TYPES["html"])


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


def _response(content: bytes, media_type: str) -> HttpResponse:
    headers = {"Content-Security-Policy": _REPORT_POLICY, "Cache-Control": "private, no-store"}
    return HttpResponse(content, content_type=media_type, headers=headers)
