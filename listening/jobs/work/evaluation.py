"""Scoring models and predictions against a set's labels."""

from collections.abc import Iterable
from random import Random
from typing import Literal, cast

from analysis.errors import InputError
from analysis.io import ManifestEntry, read_similar_artists
from analysis.io.dates import ChartDate
from analysis.retrieval import evaluate
from listening.config.storage import local_copies
from listening.jobs.attempt import Attempt
from listening.jobs.batches import describe_together
from listening.jobs.work.reports import every_format
from listening.models import Stimulus
from listening.predictions.computing import StorageCache, clip_of
from listening.predictions.gathering import open_predictions

_CUT_CLIPS = 100
_SMALL_SET = 500  # Up to here the evaluation does its own describing, and so can time it.


def evaluate_set(attempt: Attempt) -> None:
    stimulus_set, arguments = attempt.stimulus_set, attempt.job.arguments
    models, seed = arguments["models"], arguments["seed"]
    stimuli = list(stimulus_set.stimuli.order_by("key"))
    stored = {row.name: row for row in stimulus_set.predictions.filter(pk__in=arguments["stored"])}
    if len(stored) < len(arguments["stored"]):
        raise InputError("Some of the predictions were deleted meanwhile. Choose again.")
    similar_artists = _similar_artists(attempt)
    predictions = open_predictions(list(stored), stimuli, stored, progress=attempt.progress)
    playable = [stimulus for stimulus in stimuli if stimulus.audio] if models else []
    heard = playable
    if len(playable) > _SMALL_SET:
        # Then only the robustness test needs audio, and only its sample is fetched from a bucket.
        describe_together(playable, models, attempt.progress)
        heard = Random(seed).sample(playable, _CUT_CLIPS)
    with local_copies(stimulus.audio for stimulus in heard) as paths:
        report = evaluate(
            predictions,
            as_entries(stimuli),
            models=models,
            clips=[clip_of(stimulus, paths.get(stimulus.audio)) for stimulus in playable],
            cache=StorageCache(),
            similar_artists=similar_artists,
            cuts=_CUT_CLIPS,
            over=attempt.over,
            title=attempt.job.title,
            seed=seed,
            progress=attempt.progress,
        )
    attempt.succeed("The evaluation is ready.", every_format(report, stimulus_set, attempt))


def _similar_artists(attempt: Attempt) -> dict[str, set[str]]:
    if not attempt.job.arguments.get("uploads"):
        return {}
    with attempt.uploads() as [(name, path)]:
        return read_similar_artists(path, options=attempt.read_options(), name=name)


def as_entries(stimuli: Iterable[Stimulus]) -> list[ManifestEntry]:
    """The stimuli as the rows of a manifest."""
    return [
        ManifestEntry(stimulus.key, None, labels=stimulus.labels, chart_date=_date_of(stimulus))
        for stimulus in stimuli
    ]


def _date_of(stimulus: Stimulus) -> ChartDate | None:
    if stimulus.chart_date is None:
        return None
    precision = cast(Literal["day", "month", "year"], stimulus.chart_precision or "day")
    return ChartDate(stimulus.chart_date, precision)
