"""Links that a researcher hands to others."""

from django.conf import settings
from django.http import HttpRequest

DEFAULT_PORT = 8000


def public_link(path: str) -> str:
    """Under `CONCORD_URL`, or else where `concord serve` listens by default."""
    return (settings.PUBLIC_URL or f"http://127.0.0.1:{DEFAULT_PORT}") + path


def absolute_link(request: HttpRequest, path: str) -> str:
    """Under `CONCORD_URL` if it is set, since the researcher may have come by another way."""
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
