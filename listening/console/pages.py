"""What the console's views share: the request's type, forms, errors, pages and confirming."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.forms import BaseForm, CharField, Form, TextInput
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from analysis.errors import InputError
from listening.templatetags.advice import for_console

PAGE_SIZE = 50

View = Callable[..., HttpResponseBase]
Route = tuple[str, *tuple[str | int, ...]]
_Form = TypeVar("_Form", bound=BaseForm)
_Row = TypeVar("_Row", bound=Model)

shows_and_takes = require_http_methods(["GET", "HEAD", "POST"])


class Request(HttpRequest):
    """A request that has passed `guarded`."""

    user: User
    htmx: HtmxDetails


def guarded(view: View) -> View:
    """The view, made to need a login and to keep its responses out of shared caches."""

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
    """The form with what was posted. On GET it is unbound, so `is_valid` is false."""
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
    """The page of a form that takes files or, for htmx, only the form's errors.

    A browser forgets the chosen files if their field is drawn again.
    """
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


class _ConfirmForm(Form):
    name = CharField(required=False, widget=TextInput({"autocomplete": "off"}))


def confirm(
    request: Request,
    *,
    what: str,
    consequence: str,
    delete: Callable[[], None],
    back: Route,
    then: Route | None = None,
    name: str = "",
) -> HttpResponse:
    """The page that asks before a deletion on GET, and deletes on POST.

    Args:
        request: The view's request.
        what: What is deleted, as in 'the set "music"'.
        consequence: What the user should know before they agree.
        delete: Does it, or raises InputError.
        back: The route's name and arguments for cancelling.
        then: Those for afterwards, if `back` will no longer exist.
        name: What must be typed first, where the loss is great.
    """
    form = bound(_ConfirmForm, request)
    form.fields["name"].label = f'Type "{name}" to confirm'
    if form.is_valid() and form.cleaned_data["name"] != name:
        form.add_error("name", f'Nothing was deleted. Type "{name}" exactly.')
    if form.is_valid():
        with errors_on(form):
            delete()
            messages.success(request, f"Deleted {what}.")
            return go(request, *(then or back))
    context = {"what": what, "consequence": consequence, "name": name, "form": form}
    return page(request, "confirm", back=reverse(back[0], args=back[1:]), **context)
