"""The installation's secret key, generated on first use."""

import secrets
from functools import cache
from pathlib import Path

from filelock import FileLock


@cache
def secret_key(home: Path) -> str:
    """The key kept in `home`. Processes that start together agree on one."""
    path = home / "secret-key"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(home / "secret-key.lock"):
        path.touch(mode=0o600)
        if not path.read_text():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()
