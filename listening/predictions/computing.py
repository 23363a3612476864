"""Running bundled models on stored audio. They hear the very clips that participants hear."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage

from analysis.models import Clip, describe, undescribed
from analysis.progress import Progress, silent
from listening.models import Stimulus

_CLIPS_ON_DISK_AT_ONCE = 200


class StorageCache:
    """Descriptions in the installation's storage, where every machine finds them."""

    def get(self, key: str) -> bytes | None:
        try:
            with default_storage.open(self._name(key)) as file:
                return file.read()
        except FileNotFoundError:
            return None

    def put(self, key: str, data: bytes, /) -> None:
        default_storage.save(self._name(key), ContentFile(data))

    def has(self, key: str) -> bool:
        return default_storage.exists(self._name(key))

    def _name(self, key: str) -> str:
        return f"descriptions/{key[:2]}/{key}"


@contextmanager
def local_copies(names: Iterable[str]) -> Iterator[dict[str, Path]]:
    """A path for each stored file. Files in remote storage are fetched for the while."""
    if _is_local():
        yield {name: Path(default_storage.path(name)) for name in names}
        return
    with TemporaryDirectory(prefix="concord-") as folder:
        paths = {name: Path(folder, Path(name).name) for name in names}
        for name, path in paths.items():
            with default_storage.open(name) as stored, path.open("wb") as copy:
                shutil.copyfileobj(stored, copy)
        yield paths


def described_clips(
    stimuli: Iterable[Stimulus], models: Sequence[str], *, progress: Progress = silent
) -> list[Clip]:
    """The stimuli as clips, with these models' descriptions of them in the `StorageCache`."""
    audio = {stimulus.key: stimulus for stimulus in stimuli if stimulus.audio}
    clips = [Clip(key, None, digest=stimulus.audio_digest) for key, stimulus in audio.items()]
    missing = undescribed(clips, models, cache=StorageCache())
    step = max(len(missing), 1) if _is_local() else _CLIPS_ON_DISK_AT_ONCE
    for start in range(0, len(missing), step):
        batch = missing[start : start + step]
        with local_copies(audio[clip.id].audio for clip in batch) as paths:
            describe(
                [replace(clip, path=paths[audio[clip.id].audio]) for clip in batch],
                models,
                cache=StorageCache(),
                progress=_offset(progress, start, len(missing)),
            )
    return clips


def _is_local() -> bool:
    return isinstance(default_storage, FileSystemStorage)


def _offset(progress: Progress, done_before: int, in_all: int) -> Progress:
    return lambda stage, done, total: progress(stage, min(done_before + done, in_all), in_all)
