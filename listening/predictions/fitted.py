"""Fitted models as a set's predictions. The model is kept, and gives distances on demand."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from django.contrib.auth.models import User

from analysis.models import ModelPredictions, predict
from analysis.progress import Progress, silent
from listening.config.storage import local_copies
from listening.jobs.outputs import MODEL
from listening.models import JobOutput, Stimulus, StimulusSet, StoredPredictions, Study
from listening.predictions.computing import StorageCache, described_clips
from listening.predictions.stored import coverage_of, keep_file
from listening.stimuli import files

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


def files_fitted_to(study: Study) -> list[str]:
    """The names in storage of the models fitted to this study, or to the one that it replicates."""
    studies = [study.pk, study.replicates_id]
    saved = JobOutput.objects.filter(format=MODEL, job__study__in=studies)
    return [
        files.predictions_name(hashlib.sha256(content).hexdigest(), _SUFFIX)
        for content in saved.values_list("content", flat=True)
    ]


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
