"""Fitted models as a set's predictions. The model is kept, and gives distances on demand."""

from collections.abc import Iterable
from pathlib import Path

from django.contrib.auth.models import User

from analysis.models import ModelPredictions, predict
from analysis.progress import Progress, silent
from listening.config.storage import local_copies
from listening.models import Stimulus, StimulusSet, StoredPredictions
from listening.predictions.computing import StorageCache, described_clips
from listening.predictions.stored import coverage_of, keep_file

_SUFFIX = ".json"


def apply_fitted(
    stimulus_set: StimulusSet,
    name: str,
    path: Path,
    *,
    owner: User | None,
    progress: Progress = silent,
) -> StoredPredictions:
    """Describe the set for the saved model at `path`, which reports on the set then score."""
    predictions = _predict(path, stimulus_set.stimuli.all(), progress)
    details = {"provenance": predictions.provenance, **coverage_of(predictions)}
    return keep_file(stimulus_set, name, path, details, owner=owner, study=None, suffix=_SUFFIX)


def is_fitted(stored: StoredPredictions) -> bool:
    return stored.file.endswith(_SUFFIX)


def open_fitted(
    stored: StoredPredictions, stimuli: Iterable[Stimulus], *, progress: Progress = silent
) -> ModelPredictions:
    with local_copies([stored.file]) as paths:
        return _predict(paths[stored.file], stimuli, progress)


def _predict(path: Path, stimuli: Iterable[Stimulus], progress: Progress) -> ModelPredictions:
    from analysis.models.fitted import FittedModel

    model = FittedModel.load(path)
    clips = described_clips(stimuli, [model], progress=progress)
    return predict(clips, model, cache=StorageCache())
