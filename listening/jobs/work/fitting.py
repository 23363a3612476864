"""Fitting a model to a study's ratings or a set's dates."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis import learning
from analysis.io import write_matrix
from analysis.learning.trends import DEFAULT_FEATURE
from analysis.models import Clip
from listening.jobs import outputs
from listening.jobs.attempt import Attempt
from listening.jobs.batches import describe_together
from listening.jobs.experiments import EXPERIMENTS, Experiment
from listening.jobs.work.evaluation import as_entries
from listening.jobs.work.reports import every_format, store_unless_withdrawn
from listening.predictions.computing import StorageCache, clip_of
from listening.predictions.stored import store_file
from listening.results.reporting import study_ratings


def fit(attempt: Attempt) -> None:
    """Fit the job's experiment, and store its report and the fitted model."""
    experiment = EXPERIMENTS[attempt.job.arguments["experiment"]]
    if experiment.subject == "set":
        attempt.succeed("The model is fitted.", _files(_fit_dates(attempt, experiment), attempt))
        return
    several, question = len(attempt.study.definition.scales) > 1, attempt.job.arguments["question"]
    name = f"{experiment.kind} ({question})" if several else experiment.kind

    def build() -> dict[str, bytes]:
        fitted = _fit_ratings(attempt, experiment)
        files = _files(fitted, attempt)
        _keep_held_out(fitted, name, attempt)
        return files

    message = f'The model is fitted. New reports score its held-out predictions as "{name}".'
    store_unless_withdrawn(attempt, build, message)


def _fit_dates(attempt: Attempt, experiment: Experiment) -> learning.Experiment:
    dated = attempt.stimulus_set.stimuli.exclude(audio="").exclude(chart_date=None)
    stimuli = list(dated.order_by("key"))
    describe_together(stimuli, experiment.models, attempt.progress)
    return learning.fit_years(
        as_entries(stimuli),
        [clip_of(stimulus) for stimulus in stimuli],
        cache=StorageCache(),
        feature=attempt.job.arguments.get("feature") or DEFAULT_FEATURE,
        over=attempt.over,
        seed=attempt.job.arguments["seed"],
        progress=attempt.progress,
    )


def _fit_ratings(attempt: Attempt, experiment: Experiment) -> learning.Experiment:
    ratings, arguments = study_ratings(attempt.study), attempt.job.arguments
    shared = {name: arguments[name] for name in ("question", "seed")}
    shared |= {"over": attempt.over, "progress": attempt.progress}
    without = arguments.get("without", ())
    if experiment.takes_features:
        with attempt.uploads() as [(name, path)]:
            table = learning.read_features(path, options=attempt.read_options(), name=name)
        return learning.fit_regression(ratings, table, without=without, **shared)
    rated = {*ratings.table["stimulus_a"], *ratings.table["stimulus_b"]}
    clips, cache = _described(rated, attempt, experiment), StorageCache()
    if experiment.takes_split:
        split = arguments.get("split") or None
        return learning.fit_ratings(ratings, clips, split=split, cache=cache, **shared)
    (model,) = experiment.models
    return learning.fit_regression(
        ratings, clips, model=model, without=without, cache=cache, **shared
    )


def _described(keys: set[str], attempt: Attempt, experiment: Experiment) -> list[Clip]:
    stimuli = [each for each in attempt.study.stimuli().order_by("key") if each.key in keys]
    describe_together(stimuli, experiment.models, attempt.progress)
    return [clip_of(stimulus) for stimulus in stimuli]


def _files(fitted: learning.Experiment, attempt: Attempt) -> dict[str, bytes]:
    attempt.problems += [f"Skipped {key}. {reason}" for key, reason in fitted.skipped.items()]
    report = replace(fitted.report(), title=attempt.job.title)
    files = every_format(report, attempt.stimulus_set, attempt)
    return {**files, outputs.MODEL: fitted.model.to_json().encode()}


def _keep_held_out(fitted: learning.Experiment, name: str, attempt: Attempt) -> None:
    """Store the held-out predictions under `name`, for this study's reports alone to score."""
    held_out = fitted.predictions
    with TemporaryDirectory(prefix="concord-") as folder:
        path = Path(folder, "held-out.txt")
        write_matrix(held_out, path, title=name, nearest=len(held_out.ids))
        store_file(
            attempt.stimulus_set, name, path, study=attempt.study, provenance=held_out.provenance
        )
