"""Opening a study, changing one, and importing one."""

from django.db import transaction

from analysis.errors import InputError
from analysis.io import read_ratings, read_runs, runs_within
from analysis.io.messages import counted
from listening.definition.study import Definition, stored_definition
from listening.jobs import outputs
from listening.jobs.attempt import Attempt
from listening.jobs.batches import describe_together
from listening.models import StimulusSet
from listening.predictions.stored import is_bundled
from listening.results.importing import import_ratings
from listening.studies import lifecycle
from listening.studies.material_checks import material_warnings


def open_to_participants(attempt: Attempt) -> None:
    """Open the job's study or, if the job carries a new definition, change the study to that."""
    study = attempt.study
    if "source" in attempt.job.arguments:
        _update(attempt)
        return
    if not study.is_planned:
        _describe_for(study.definition, study.stimulus_set, attempt)
    lifecycle.open_study(study, progress=attempt.progress)
    attempt.problems += material_warnings(study)
    attempt.succeed(f'The study "{study}" is open.')


def _update(attempt: Attempt) -> None:
    study, arguments, owner = attempt.study, attempt.job.arguments, attempt.owner
    # An earlier attempt may have saved the new settings already.
    if study.source not in (arguments["replaces"], arguments["source"]):
        raise InputError(lifecycle.CHANGED_MEANWHILE)
    definition = stored_definition(arguments["source"])
    attempt.problems += arguments["notices"]
    if lifecycle.update_is_slow(study, definition):
        _describe_for(definition, lifecycle.find_set(definition.stimuli, owner), attempt)
    lifecycle.update_study(study, definition, by=owner, progress=attempt.progress)
    attempt.problems += material_warnings(study)
    attempt.succeed("The settings are saved.")


def _describe_for(definition: Definition, stimulus_set: StimulusSet, attempt: Attempt) -> None:
    """Describe the clips for the design's models first, so that other workers can share in it."""
    models = [name for name in definition.design.named_systems() if is_bundled(name)]
    describe_together(stimulus_set.stimuli.all(), models, attempt.progress)
    attempt.progress(f"Choosing the {definition.paradigm.noun}s", 0, 0)


def import_study(attempt: Attempt) -> None:
    """Store uploaded ratings as a closed study or, with `check`, only say how they are read."""
    arguments, options, owner = attempt.job.arguments, attempt.read_options(), attempt.owner
    attempt.progress("Reading the ratings", 0, 0)
    with attempt.uploads() as uploads:
        count = arguments.get("n_files", 1)  # a job from before there could be several has none
        names, paths = zip(*uploads[:count], strict=True)
        ratings = read_ratings(paths, scale=arguments["scale"] or None, options=options, name=names)
        runs = (
            read_runs(uploads[count][1], options=options.for_other_files(), name=uploads[count][0])
            if len(uploads) > count
            else runs_within(paths, options=options)
        )
    account = outputs.as_output(ratings.account)
    if arguments.get("check"):
        attempt.succeed("The ratings can be read. Nothing was stored.", account)
        return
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
        size = counted(len(ratings.table), "rating")
        attempt.succeed(f'The study "{study}" has {size}.', account)
