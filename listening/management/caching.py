"""The command-line options that say where descriptions of clips are kept."""

from __future__ import annotations

import tempfile
from argparse import ArgumentParser
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.models import FolderCache


def add_cache_options(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--cache", type=Path, metavar="FOLDER", help="default: in your user cache folder")
    add("--no-cache", action="store_true", help="keep no descriptions")


def open_cache(options: Mapping[str, Any], warn: Callable[[str], None]) -> FolderCache | None:
    """The cache that the options ask for, or none, with a warning, if the default is unwritable."""
    from analysis.models.cache import FolderCache, user_cache_folder

    if options["no_cache"]:
        return None
    if options["cache"]:
        return FolderCache(options["cache"])
    try:
        folder = user_cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:  # RuntimeError: the user has no home folder.
        warn(f"Descriptions will not be kept ({error}). Name a folder with --cache.")
        return None
    return FolderCache(folder)
