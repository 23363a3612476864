"""Opening a study, and importing one."""

from django.db import transaction
from django.template.defaultfilters import pluralize

from analysis.io import read_ratings, read_runs, runs_within
from listening.jobs.attempt import Attempt
from listening.jobs.sharing import describe_together
from listening.predictions.stored import is_bundled
from listening.results.importing import import_ratings
from listening.studies.lifecycle import open_study


def open_to_participants(attempt: Attempt) -> None:
    study = attempt.study
    if not study.is_planned:
        models = [name for name in study.definition.design.named_systems() if is_bundled(name)]
        describe_together(study.stimuli(), models, attempt.progress)
    attempt.progress("Choosing the pairs", 0, 0)
    open_study(study, progress=attempt.progress)
    attempt.succeed(f'The study "{study}" is open.')


def import_study(attempt: Attempt) -> None:
    arguments, options, owner = attempt.job.arguments, attempt.read_options(), attempt.owner
    attempt.progress("Reading the ratings", 0, 0)
    with attempt.uploads() as ((name, path), *others):
        ratings = read_ratings(path, scale=arguments["scale"] or None, options=options, name=name)
        runs = (
            read_runs(others[0][1], options=options, name=others[0][0])
            if others
            else runs_within(path, options=options)
        )
    if ratings.n_empty:
        attempt.problems.append(f"Empty ratings left out: {ratings.n_empty:,}.")
    attempt.progress("Storing the ratings", 0, 0)
    with transaction.atomic():  # so that a second attempt never meets the first one's study
        study = import_ratings(
            ratings,
            arguments["slug"],
            title=arguments["title"],
            stimuli=arguments["stimuli"],
            runs=runs,
            by=owner,
        )
        attempt.record(study=study)
        size = len(ratings.table)
        attempt.succeed(f'The study "{study}" has {size:,} rating{pluralize(size)}.')
