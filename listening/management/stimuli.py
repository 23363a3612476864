"""The stimuli that a command line names: a folder, a ZIP or a manifest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from listening.management.reading import read_options

if TYPE_CHECKING:
    from analysis.io import ManifestEntry
    from analysis.io.collections import Collection


def holds_audio(source: str) -> bool:
    """Whether this is a folder or ZIP. A manifest, by contrast, is of use without its audio."""
    return Path(source).is_dir() or Path(source).suffix.lower() == ".zip"


@contextmanager
def open_stimuli(
    source: str, options: Mapping[str, Any], warn: Callable[[str], None]
) -> Iterator[Collection]:
    """The stimuli that have audio, once the problems with any others are shown."""
    from analysis.io import open_collection

    manifest = options.get("manifest")
    with open_collection(source, manifest=manifest, options=read_options(options)) as found:
        for problem in found.problems:
            warn(problem)
        yield found


def labelled_entries(found: Collection) -> list[ManifestEntry]:
    """The entries, with labels and dates from the files' tags if there is no manifest."""
    if any(entry.row for entry, _ in found.entries):
        return [entry for entry, _ in found.entries]
    return [_tagged(entry, path) for entry, path in found.entries]


def _tagged(entry: ManifestEntry, path: Path) -> ManifestEntry:
    from analysis.audio.tags import read_tags

    try:
        tags = read_tags(path)
    except InputError:  # A model that needs the audio names the file when it skips it.
        return entry
    return replace(entry, labels=tags.labels, chart_date=tags.chart_date)
