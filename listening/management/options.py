"""Options that several commands share: what a report claims and prints, and the cache of clips'
descriptions. Those for reading tables are in `reading`, and those for audio in `stimuli`.
"""

from __future__ import annotations

import tempfile
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.scope import OVER_CHOICES

if TYPE_CHECKING:
    from analysis.models import FolderCache


def require_at_least(options: Mapping[str, Any], **least: int) -> None:
    """Raise InputError for a named option that is given and is below its least value."""
    for name, value in least.items():
        if options[name] is not None and options[name] < value:
            raise InputError(f"--{name} is {options[name]}; it takes {value} or more.")


def refuse_options(options: Mapping[str, Any], names: Iterable[str], why: str) -> None:
    """Raise InputError if any is given, since its user would believe that it had an effect."""
    for name in names:
        if options[name]:
            raise InputError(f"--{name.replace('_', '-')} {why}")


def add_full_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--full",
        action="store_true",
        help="print every finding and main table, and not just what fits one screen",
    )


def add_over_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--over",
        choices=OVER_CHOICES,
        default="stimuli",
        help="stimuli (default): intervals and tests hold for new stimuli and artists; "
        "pairs: as in the papers, they hold for these stimuli only",
    )


def add_claim_options(parser: ArgumentParser) -> None:
    """Add --over and --pooled, which say what a report's claims about models are to hold for."""
    add_over_option(parser)
    parser.add_argument(
        "--pooled",
        choices=("yes", "no"),
        help="whether the rated pairs are systems' top results, which cannot rank models; "
        "needed only if the report asks",
    )


def claims(options: Mapping[str, Any]) -> dict[str, Any]:
    """--over and --pooled, as `build_report` takes them."""
    return {"over": options["over"], "pooled": {"yes": True, "no": False}.get(options["pooled"])}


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
