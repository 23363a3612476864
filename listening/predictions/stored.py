"""Adding predictions to a set, and removing them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction

from analysis.errors import InputError
from analysis.io.messages import listing
from analysis.io.options import DEFAULTS, ReadOptions
from analysis.models import MODELS, ModelPredictions, check_model, predict
from analysis.models.registry import is_model_file
from analysis.predictions import Predictions
from analysis.progress import Progress, silent
from listening.models import StimulusSet, StoredPredictions, Study
from listening.models.names import checked_name
from listening.predictions.computing import StorageCache, described_clips
from listening.stimuli import files
from listening.stimuli.browsing import has_audio
from listening.stimuli.unfinished_loads import require_loaded

_MAX_NAME_LENGTH = 200


def upload_predictions(
    stimulus_set: StimulusSet,
    name: str,
    path: Path,
    *,
    owner: User | None = None,
    file_name: str | None = None,
    options: ReadOptions = DEFAULTS,
) -> StoredPredictions:
    """Keep a user's file of predictions. Uploading under one's own name again replaces it."""
    name = checked_predictions_name(name)
    return store_file(stimulus_set, name, path, owner=owner, file_name=file_name, options=options)


def store_file(
    stimulus_set: StimulusSet,
    name: str,
    path: Path,
    *,
    owner: User | None = None,
    study: Study | None = None,
    file_name: str | None = None,
    options: ReadOptions = DEFAULTS,
    provenance: str = "",
) -> StoredPredictions:
    """Read a file of predictions, check that it fits the set, and keep it unchanged.

    With a `study`, only that study's reports score it. `file_name` is what messages call it.
    """
    from analysis.io import read_predictions

    require_loaded(stimulus_set)
    notes: list[str] = []
    read = read_predictions(path, options=replace(options, notify=notes.append), name=file_name)
    n_matched, unmatched = match_to_set(stimulus_set, read, file_name or path.name)
    details: dict[str, object] = {
        "read_options": options.to_dict(),
        "provenance": provenance or read.provenance,
        "n_matched": n_matched,
        "problems": [*notes, *unmatched],
    }
    return keep_file(stimulus_set, name, path, details, owner=owner, study=study)


def keep_file(
    stimulus_set: StimulusSet,
    name: str,
    path: Path,
    details: dict[str, object],
    *,
    owner: User | None,
    study: Study | None,
    suffix: str = "",
) -> StoredPredictions:
    """Store a file that has been checked, and save its row with the fields in `details`."""
    stored_name = files.stored_name("predictions", files.digest_of(path), suffix)
    files.store(path, stored_name)
    try:
        return _save(stimulus_set, name, {**details, "file": stored_name}, owner=owner, study=study)
    except InputError:
        files.discard([stored_name])
        raise


def run_model(
    stimulus_set: StimulusSet, model: str, *, owner: User | None = None, progress: Progress = silent
) -> StoredPredictions:
    """Describe the set with a bundled model, which the owner's reports on it then score."""
    check_bundled(model)
    revision = require_loaded(stimulus_set)
    require_audio(stimulus_set)
    clips = described_clips(stimulus_set.stimuli.all(), [model], progress=progress)
    details = {"file": "", **coverage_of(predict(clips, model, cache=StorageCache()))}
    # Describing may take hours, in which the set may have been loaded again.
    require_loaded(stimulus_set, revision=revision)
    return _save(stimulus_set, model, details, owner=owner, study=None)


def coverage_of(predictions: ModelPredictions) -> dict[str, object]:
    """The fields of `StoredPredictions` that say which stimuli a model covered or skipped."""
    problems = [f"{key}: {reason}" for key, reason in predictions.skipped.items()]
    return {"n_matched": len(predictions.ids), "problems": problems}


@transaction.atomic
def delete_predictions(predictions: StoredPredictions) -> None:
    """Delete predictions and their file. Results that a retrieval study has frozen stay."""
    predictions.delete()
    transaction.on_commit(partial(files.discard, [predictions.file]))


def checked_predictions_name(name: str) -> str:
    name = checked_name(" ".join(name.split()), "The predictions' name")
    if is_bundled(name):
        raise InputError(f'"{name}" is the name of a bundled model. Choose another.')
    return name


def require_audio(stimulus_set: StimulusSet) -> None:
    if not has_audio(stimulus_set):
        raise InputError(f'The set "{stimulus_set}" has no audio for a model to hear.')


def is_bundled(name: str) -> bool:
    """Whether the name is a bundled model's, with or without parameters ("emd:mfccs=12")."""
    return name.partition(":")[0] in MODELS


def check_bundled(model: str) -> None:
    """Raise InputError unless this names a bundled model with valid parameters.

    Unlike `check_model`, it never takes a name for the path of a file on the server.
    """
    if not is_bundled(model) or is_model_file(model) or len(model) > _MAX_NAME_LENGTH:
        raise InputError(f'There is no model "{model}". The models are {", ".join(MODELS)}.')
    check_model(model)


def match_to_set(
    stimulus_set: StimulusSet, read: Predictions, source: str
) -> tuple[int, list[str]]:
    """How many of the set's stimuli the predictions cover, and a sentence on any others."""
    keys = list(stimulus_set.stimuli.order_by("key").values_list("key", flat=True))
    missing = [key for key, place in zip(keys, read.locate(keys), strict=True) if place < 0]
    if len(keys) - len(missing) < 2:
        raise InputError(
            f"{source} names stimuli such as {', '.join(read.ids[:3])}, but those of the set "
            f'"{stimulus_set}" are called {", ".join(keys[:3])} and so on. At least two must match.'
        )
    problem = f"No predictions for {listing(missing, most=10)}."
    return len(keys) - len(missing), [problem] if missing else []


def _save(
    stimulus_set: StimulusSet,
    name: str,
    details: dict[str, object],
    *,
    owner: User | None,
    study: Study | None,
) -> StoredPredictions:
    """Create the row, or replace the owner's of that name and discard the file that it had."""
    identity = {"stimulus_set": stimulus_set, "name": name, "owner": owner, "study": study}
    try:
        with transaction.atomic():
            replaced = [row.file for row in StoredPredictions.objects.filter(**identity)]
            stored, _ = StoredPredictions.objects.update_or_create(details, None, **identity)
            transaction.on_commit(partial(files.discard, replaced))
    except IntegrityError:
        raise InputError(f'Someone else has predictions called "{name}" for this set.') from None
    return stored
