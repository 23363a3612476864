"""Turning every exception of an API view into a JSON error with a code and a status."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.conf import settings
from django.core.exceptions import (
    ObjectDoesNotExist,
    PermissionDenied,
    SuspiciousOperation,
    TooManyFilesSent,
)
from django.core.handlers.exception import response_for_exception
from django.db import OperationalError
from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions
from rest_framework.response import Response

from analysis.errors import InputError
from listening.config.http_errors import error_body, passing_fault
from listening.definition.files import DefinitionError
from listening.trials.advancing import AnswersError
from listening.trials.join_limit import CrowdedError
from listening.trials.joining import TurnedAwayError
from listening.trials.recording import OutOfTurnError

CODES = {
    "invalid": 400,
    "malformed": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "turned_away": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "out_of_turn": 409,
    "too_large": 413,
    "unsupported_media_type": 415,
    "range_not_satisfiable": 416,
    "throttled": 429,
    "server_error": 500,
    "unavailable": 503,
}
"""Each code, with its status."""

# The first match wins, so a subclass stands before its base.
_KINDS: tuple[tuple[type[Exception], str], ...] = (
    (CrowdedError, "throttled"),
    (TurnedAwayError, "turned_away"),
    (OutOfTurnError, "out_of_turn"),
    (InputError, "invalid"),
    (exceptions.ParseError, "malformed"),
    (SuspiciousOperation, "malformed"),
    (exceptions.NotAuthenticated, "unauthenticated"),
    (exceptions.AuthenticationFailed, "unauthenticated"),
    (PermissionDenied, "forbidden"),
    (exceptions.NotFound, "not_found"),
    (exceptions.MethodNotAllowed, "method_not_allowed"),
    (exceptions.UnsupportedMediaType, "unsupported_media_type"),
)
_NOT_FOUND = "There is no such thing, or it is not yours to see."


def error_response(code: str, message: str, fields: Mapping[str, str] | None = None) -> Response:
    """An error with one of the `CODES`, and that code's status."""
    return Response(error_body(code, message, fields), status=CODES[code])


def handle_error(error: Exception, context: Mapping[str, Any]) -> Response:
    """Django REST framework's exception handler."""
    if isinstance(error, Http404 | ObjectDoesNotExist):
        return error_response("not_found", _NOT_FOUND)
    if isinstance(error, exceptions.ValidationError):
        fields = dict(_by_field(error.detail, ""))
        lines = (f"{place}: {problem}" if place else problem for place, problem in fields.items())
        return error_response("invalid", " ".join(lines), fields)
    if isinstance(error, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return error_response("invalid", f"A request takes at most {most:,} files. Send a ZIP.")
    code = next((code for kind, code in _KINDS if isinstance(error, kind)), None)
    if code is None:
        return _failure(context["view"].http_request, error)
    problems = error.problems if isinstance(error, DefinitionError | AnswersError) else None
    response = error_response(code, str(error), problems)
    if code == "unauthenticated":
        response["WWW-Authenticate"] = "Bearer"
    if isinstance(error, CrowdedError):
        response["Retry-After"] = error.wait_s
    return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    """A 404 in JSON for any unknown path under /api/, where Django would send a page."""
    message = "The API has no such route. Most end in a slash; /api/v1/docs/ lists them all."
    return JsonResponse(error_body("not_found", message), status=404)


def _by_field(detail: object, place: str) -> Iterator[tuple[str, str]]:
    """Flatten a serializer's errors to (place, problem), with places such as "names.2".

    Lists count from 1, as they do in the problems of a study's definition.
    """
    if isinstance(detail, dict):
        for name, inner in detail.items():
            part = name + 1 if isinstance(name, int) else "" if name == "non_field_errors" else name
            yield from _by_field(inner, f"{place}.{part}".strip("."))
    else:
        yield place, " ".join(map(str, detail)) if isinstance(detail, list) else str(detail)


def _failure(request: HttpRequest, error: Exception) -> Response:
    """The response to an exception that is the server's fault, and not the request's."""
    if message := passing_fault(request, error):
        response = error_response("unavailable", message)
        response["Retry-After"] = 1
        return response
    response_for_exception(request, error)  # logs it as Django does for any other view
    if isinstance(error, OperationalError):
        return error_response("unavailable", "The database is not answering. Try again.")
    return error_response("server_error", "The server failed. Its log says why.")
