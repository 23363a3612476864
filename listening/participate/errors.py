"""Error pages under a study's link, in the study's language."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views import csrf, defaults

from listening.config.http_errors import PassingFaults
from listening.config.languages import ENGLISH, shown_language
from listening.participate.screens import is_htmx
from listening.trials.queries import study_at

_STUDY_PATH = re.compile(r"/s/([A-Za-z0-9_-]*)")


def _language_of(request: HttpRequest) -> str:
    """The study's. If the link is broken or the database is down, the browser's."""
    found = _STUDY_PATH.match(request.path_info)
    if not found:
        return ENGLISH
    # The page's script has its own words for a failure, so its retries need not cost a query.
    if not is_htmx(request):
        with suppress(DatabaseError, ValueError):
            if study := study_at(found[1]):
                return shown_language(study.definition.language)
    return shown_language(translation.get_language_from_request(request))


def _translated(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def wrapper(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        with translation.override(_language_of(request)):
            return view(request, *args, **kwargs)

    return wrapper


forbidden = _translated(defaults.permission_denied)
not_found = _translated(defaults.page_not_found)
server_error = _translated(defaults.server_error)
csrf_failure = _translated(csrf.csrf_failure)


class TranslatedFaults(PassingFaults):
    """Middleware that words a passing fault in the study's language."""

    def in_words(self, request: HttpRequest, message: str) -> str:
        with translation.override(_language_of(request)):
            return translation.gettext(message)
