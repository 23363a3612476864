"""Audio in storage. A file is named by the hash of its content, which says nothing about it."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage

from listening.models import Stimulus, StoredPredictions

_BATCH = 500


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, in hex."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def original_name(digest: str) -> str:
    return f"originals/{digest[:2]}/{digest}"


def clip_name(digest: str, suffix: str) -> str:
    return f"clips/{digest[:2]}/{digest}{suffix}"


def store(path: Path, name: str) -> None:
    """Copy a file into storage, unless it is there already."""
    if not default_storage.exists(name):
        with path.open("rb") as file:
            default_storage.save(name, File(file))


def discard(names: Iterable[str]) -> None:
    """Delete those of the files that no row refers to. Sets may share a file."""
    candidates = sorted(set(names) - {""})
    references = (
        (Stimulus.objects, "audio"),
        (Stimulus.objects, "original"),
        (StoredPredictions.objects, "file"),
    )
    for start in range(0, len(candidates), _BATCH):
        unused = set(candidates[start : start + _BATCH])
        for rows, field in references:
            unused -= set(rows.filter(**{f"{field}__in": unused}).values_list(field, flat=True))
        for name in unused:
            default_storage.delete(name)
