"""Where the bundled files and the installation's own state are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(folder: str) -> Path:
    """`templates`, `static` or `fixtures`: inside the package in a wheel, beside it in a clone."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def home() -> Path:
    """The folder that holds the database, the audio and the secret key."""
    return Path(os.environ.get("CONCORD_HOME") or "concord-data").expanduser().resolve()
