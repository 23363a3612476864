"""Links that a researcher hands to others."""

from django.conf import settings
from django.http import HttpRequest


def absolute_link(request: HttpRequest, path: str) -> str:
    """Under `CONCORD_URL` if it is set, since the researcher may have come by another way."""
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
