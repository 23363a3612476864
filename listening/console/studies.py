"""The list of studies, a study's overview, and opening and closing it."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

import segno
from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from listening.accounts import access
from listening.config.links import absolute_link
from listening.console.histogram import histogram
from listening.console.jobs import follow, under_way
from listening.console.kinds import AIMS
from listening.console.pages import Request, errors_as_messages, go, page, paginated
from listening.jobs import starting
from listening.models import Study
from listening.results.forecast import forecast
from listening.results.methods import design_caveats
from listening.results.progress import study_progress
from listening.results.so_far import results_so_far
from listening.studies import lifecycle
from listening.studies.material_checks import material_warnings

_LEAST_POLL_S = 5
# Counting takes about 3 ms for each 1,000 ratings, in a process that also stores answers. With a
# second between polls for each 1,000, an open page takes about 0.3% of a core at any size.
_RATINGS_PER_POLL_S = 1000


@dataclass(frozen=True)
class SharedLink:
    """The participants' link, with its QR code and whether another device could follow it."""

    address: str

    @property
    def is_local(self) -> bool:
        """Whether it names the machine that opens it, and so leads a phone nowhere."""
        host = (urlsplit(self.address).hostname or "").rstrip(".")
        try:
            number = ipaddress.ip_address(host)
        except ValueError:
            return host == "localhost" or host.endswith(".localhost")
        return number.is_loopback or number.is_unspecified

    @property
    def qr_code(self) -> str:
        """A PNG as a `data:` address, large enough for a poster, and black on white."""
        return segno.make_qr(self.address, error="m").png_data_uri(scale=24, light="white")


@require_safe
def index(request: Request) -> HttpResponse:
    studies = access.visible_studies(request.user).select_related("stimulus_set", "owner")
    counted = studies.annotate(n_participants=Count("participants")).order_by("-created_at", "slug")
    return page(request, "studies", rows=paginated(request, counted), aims=AIMS)


@require_safe
def overview(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    link = absolute_link(request, study.get_absolute_url())
    return page(
        request,
        "study",
        link=SharedLink(link + study.definition.recruitment.link_query()),
        doubts=material_warnings(study),
        caveats=design_caveats(study),
        forecast=None if study.imported else forecast(study.definition, study.stimulus_set),
        busy=under_way(request, study=study),
        **_progress(study),
    )


@require_safe
def progress(request: Request, slug: str) -> HttpResponse:
    return page(request, "parts/progress", **_progress(access.get_study(request.user, slug)))


@require_POST
def open_study(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    with errors_as_messages(request):
        return follow(request, starting.start_opening(study, by=request.user))
    return go(request, "console:study", slug)


@require_POST
def close_study(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    with errors_as_messages(request):
        lifecycle.close_study(study)
        messages.success(request, "The study is closed. You can open it again.")
    return go(request, "console:study", slug)


def _progress(study: Study) -> dict[str, object]:
    """The context of parts/progress.html, which says when it was counted and polls for itself."""
    counted_at, figures = timezone.now(), study_progress(study)
    n_joined = sum(figures.participants.values())
    return {
        "study": study,
        "noun": study.definition.paradigm.noun,
        "progress": figures,
        "counted_at": counted_at,
        "poll_s": max(_LEAST_POLL_S, figures.n_ratings // _RATINGS_PER_POLL_S),
        "so_far": results_so_far(study),
        "n_joined": n_joined,
        "n_screened_out": figures.participants["screened-out"],
        "n_too_few_rated": figures.participants.get("too-few-rated"),
        "coverage": histogram(figures.coverage, covering=(0, figures.target or 3)),
    }
