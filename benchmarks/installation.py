"""A throwaway installation for the benchmarks that need a database."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import django


def set_up() -> Path:
    """Start Django on an empty home, and return it. Import models only after this."""
    home = tempfile.mkdtemp(prefix="concord-benchmark-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ.pop("DATABASE_URL", None)
    os.environ |= {"CONCORD_HOME": home, "DJANGO_SETTINGS_MODULE": "listening.config.settings"}
    django.setup()
    from listening.config.database import ensure_database

    ensure_database()
    return Path(home)
