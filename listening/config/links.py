"""Links for where there is no request to take the host from."""

from django.conf import settings

DEFAULT_PORT = 8000


def public_link(path: str) -> str:
    """Under `CONCORD_URL`, or else where `concord serve` listens by default."""
    return (settings.PUBLIC_URL or f"http://127.0.0.1:{DEFAULT_PORT}") + path
