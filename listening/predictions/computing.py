"""Running bundled models on the stored clips, which are the same that participants hear.

A model first describes each clip, which is slow, and then compares descriptions. The descriptions
are cached in storage under the audio's digest.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from analysis.models import Clip, describe, undescribed
from analysis.models.base import Model
from analysis.progress import Progress, silent
from listening.config.storage import is_local, local_copies, read_stored
from listening.models import Stimulus
from listening.stimuli.files import stored_name

_FOLDER = "descriptions"
_CLIPS_ON_DISK_AT_ONCE = 200


class StorageCache:
    """Descriptions in the installation's storage, where every machine finds them."""

    def get(self, key: str) -> bytes | None:
        try:
            return b"".join(read_stored(stored_name(_FOLDER, key)))
        except FileNotFoundError:
            return None

    def put(self, key: str, data: bytes, /) -> None:
        default_storage.save(stored_name(_FOLDER, key), ContentFile(data))

    def has(self, key: str) -> bool:
        return default_storage.exists(stored_name(_FOLDER, key))


def described_clips(
    stimuli: Iterable[Stimulus], models: Sequence[str | Model], *, progress: Progress = silent
) -> list[Clip]:
    """Describe the stimuli that have audio, unless that is cached, and return them as clips."""
    playable = [stimulus for stimulus in stimuli if stimulus.audio]
    describe_stimuli(undescribed_stimuli(playable, models), models, progress=progress)
    return [clip_of(stimulus) for stimulus in playable]


def undescribed_stimuli(
    stimuli: Iterable[Stimulus], models: Sequence[str | Model]
) -> list[Stimulus]:
    """The stimuli with audio for which some model's description is not cached yet."""
    playable = {stimulus.key: stimulus for stimulus in stimuli if stimulus.audio}
    clips = [clip_of(stimulus) for stimulus in playable.values()]
    return [playable[clip.id] for clip in undescribed(clips, models, cache=StorageCache())]


def describe_stimuli(
    stimuli: Sequence[Stimulus], models: Sequence[str | Model], *, progress: Progress = silent
) -> None:
    """Compute these models' descriptions of the stimuli, and cache them."""
    # Clips in a bucket are fetched a batch at a time, so that they do not fill the disk.
    step = max(len(stimuli), 1) if is_local() else _CLIPS_ON_DISK_AT_ONCE
    for start in range(0, len(stimuli), step):
        batch = stimuli[start : start + step]
        with local_copies(stimulus.audio for stimulus in batch) as paths:
            describe(
                [clip_of(stimulus, paths[stimulus.audio]) for stimulus in batch],
                models,
                cache=StorageCache(),
                progress=_offset(progress, start, len(stimuli)),
            )


def clip_of(stimulus: Stimulus, path: Path | None = None) -> Clip:
    """A stimulus as `analysis` takes it. It needs no `path` once its description is cached."""
    return Clip(stimulus.key, path, digest=stimulus.audio_digest)


def _offset(progress: Progress, done_before: int, in_all: int) -> Progress:
    """Report one batch's progress as progress through all the stimuli."""
    return lambda stage, done, total: progress(stage, min(done_before + done, in_all), in_all)
