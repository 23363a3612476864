"""Background jobs: their progress, their outcome, and what they produced."""

from collections.abc import Callable

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.views.decorators.http import require_safe

from listening.accounts import access
from listening.console.pages import Request, go, page, paginated
from listening.jobs import outputs, stored_reports
from listening.models import Job

_DOWNLOADS = {
    "html": "HTML",
    "xlsx": "Excel",
    "json": "JSON",
    "zip": "Figures and LaTeX tables (ZIP)",
    outputs.MODEL: "Fitted model",
}
_MOST_SHOWN = 10


@require_safe
def index(request: Request) -> HttpResponse:
    jobs = access.visible_jobs(request.user).select_related("owner", "study")
    return page(request, "jobs", rows=paginated(request, jobs.defer("arguments", "problems")))


@require_safe
def detail(request: Request, pk: int) -> HttpResponse:
    job = access.get_job(request.user, pk)
    return page(request, "job", job=job, account=outputs.account_of(job), **products(job))


@require_safe
def status(request: Request, pk: int) -> HttpResponse:
    """What a page polls while the job is under way."""
    return follow_in_place(request, access.get_job(request.user, pk))


@require_safe
def report(request: Request, pk: int) -> HttpResponse:
    return outputs.page_response(access.get_job(request.user, pk))


@require_safe
def download(request: Request, pk: int, format: str) -> HttpResponse:
    return outputs.output_response(access.get_job(request.user, pk), format)


def follow(request: Request, job: Job) -> HttpResponse:
    """Go to the job's page, or straight on if there is nothing to see there."""
    if job.kind == Job.Kind.OPENING and job.state == Job.State.DONE and job.study:
        messages.success(request, job.message)
        return go(request, "console:study", job.study.slug)
    return go(request, "console:job", job.pk)


def follow_in_place(request: Request, job: Job) -> HttpResponse:
    """Show the job's state below the form that started it, and `follow` it once it succeeds.

    After a failure, or a mere check of the files, the form is still there and still holds them.
    """
    if request.htmx and job.state != Job.State.DONE:
        return page(request, "parts/job-status", job=job)
    if request.htmx and job.arguments.get("check"):
        return page(request, "parts/checked", job=job, account=outputs.account_of(job))
    return follow(request, job)


def needs_check(request: Request, fingerprint: Callable[[], str]) -> bool:
    """Whether a form's files are only to be read, and not yet stored.

    That is so if the user asks for it, or confirms a check of other files or options than these.
    """
    if "checked" not in request.POST:
        return "check" in request.POST
    job = find_job(request, request.POST["checked"], state=Job.State.DONE)
    return job is None or job.arguments.get("check") != fingerprint()


def find_job(request: Request, number: str, **conditions: object) -> Job | None:
    """The user's job whose number a form or a query has given, if it is a number at all."""
    if not (number.isdecimal() and len(number) < 19):  # A longer one may not fit in 64 bits.
        return None
    return access.visible_jobs(request.user).filter(pk=number, **conditions).first()


def products(job: Job) -> dict[str, object]:
    """The context of parts/products.html."""
    formats = outputs.formats_of(job)
    return {
        "downloads": [(name, _DOWNLOADS.get(name, name)) for name in formats],
        "has_page": "html" in formats,
        "outdated": stored_reports.is_outdated(job),
    }


def under_way(request: Request, **conditions: object) -> QuerySet[Job]:
    """The latest of the user's jobs that are waiting or running."""
    return recent(request, finished_at=None, **conditions)


def recent(request: Request, **conditions: object) -> QuerySet[Job]:
    jobs = access.visible_jobs(request.user).filter(**conditions)
    return jobs.select_related("owner", "study")[:_MOST_SHOWN]
