"""Stored audio and predictions, each named by a hash of its content, which gives nothing away."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from django.apps import apps
from django.core.files import File
from django.core.files.storage import default_storage

from listening.models import Stimulus

FILE_COLUMNS = (
    ("listening.stimulus", "audio"),
    ("listening.stimulus", "original"),
    ("listening.storedpredictions", "file"),
)
"""Where rows name files. Models go by label, since a backup reads those of older versions."""

_BATCH = 500


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, in hex."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stored_name(folder: str, digest: str, suffix: str = "") -> str:
    """The name in storage for content with this hash. Subfolders keep each directory small."""
    return f"{folder}/{digest[:2]}/{digest}{suffix}"


def original_name(digest: str) -> str:
    return stored_name("originals", digest)


def store(path: Path, name: str) -> None:
    """Copy a file into storage, unless it is there already."""
    if not default_storage.exists(name):
        with path.open("rb") as file:
            default_storage.save(name, File(file))


def store_clip(stimulus: Stimulus, path: Path, media_type: str) -> None:
    """Copy a prepared clip into storage, and make it the stimulus's audio. The row is not saved."""
    stimulus.audio_digest = digest_of(path)
    stimulus.audio_bytes = path.stat().st_size
    stimulus.audio = stored_name("clips", stimulus.audio_digest, path.suffix)
    stimulus.media_type = media_type
    store(path, stimulus.audio)


def discard(names: Iterable[str]) -> None:
    """Delete those of the files that no row refers to. Sets may share a file."""
    candidates = sorted(set(names) - {""})
    for start in range(0, len(candidates), _BATCH):
        unused = set(candidates[start : start + _BATCH])
        for label, column in FILE_COLUMNS:
            rows = apps.get_model(label)._base_manager.filter(**{f"{column}__in": unused})
            unused -= set(rows.values_list(column, flat=True))
        for name in unused:
            default_storage.delete(name)
