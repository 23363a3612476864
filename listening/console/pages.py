"""What the console's views share: the request's type, forms, errors and pagination."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.utils.cache import patch_cache_control
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from analysis.errors import InputError
from listening.templatetags.advice import for_console

PAGE_SIZE = 50

View = Callable[..., HttpResponseBase]
_Form = TypeVar("_Form", bound=BaseForm)
_Row = TypeVar("_Row", bound=Model)

shows_and_takes = require_http_methods(["GET", "HEAD", "POST"])


class Request(HttpRequest):
    """A request that has passed `guarded`."""

    user: User
    htmx: HtmxDetails


def guarded(view: View) -> View:
    """For those who are logged in, and never for a shared cache."""

    @wraps(view)
    def guard(request: Request, **route: Any) -> HttpResponseBase:
        if request.htmx and not request.user.is_authenticated:
            # Leaving for the login page would throw away what was typed.
            return HttpResponse(status=401)
        response = login_required(view)(request, **route)
        patch_cache_control(response, private=True, no_cache=True)
        return response

    return guard


def bound(form_class: type[_Form], request: Request, **options: Any) -> _Form:
    """The form with what was posted, or else empty, and so not valid."""
    if request.method == "POST":
        options |= {"data": request.POST, "files": request.FILES}
    return form_class(**options)


@contextmanager
def errors_on(form: BaseForm) -> Iterator[None]:
    """Show a service's refusal on the form, which keeps what was typed."""
    try:
        yield
    except InputError as error:
        form.add_error(None, for_console(str(error)))


@contextmanager
def errors_as_messages(request: Request) -> Iterator[None]:
    """Show a service's refusal on the next page."""
    try:
        yield
    except InputError as error:
        messages.error(request, for_console(str(error)))


def form_page(request: Request, template: str, form: BaseForm, **context: object) -> HttpResponse:
    """htmx gets the errors alone, since a form that is drawn again forgets its files."""
    shown = "parts/upload-errors" if request.htmx else template
    return page(request, shown, form=form, **context)


def page(request: Request, template: str, **context: object) -> HttpResponse:
    return render(request, f"console/{template}.html", context)


def go(request: Request, route: str, *args: object) -> HttpResponse:
    """Redirect the whole window, whether or not htmx asked."""
    url = resolve_url(route, *args)
    return HttpResponseClientRedirect(url) if request.htmx else redirect(url)


def paginated(request: Request, rows: QuerySet[_Row]) -> Page[_Row]:
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


def download(pieces: Iterable[bytes | str], name: str, media_type: str) -> StreamingHttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=name)
    return StreamingHttpResponse(
        pieces, content_type=media_type, headers={"Content-Disposition": disposition}
    )
