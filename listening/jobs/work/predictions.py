"""Adding predictions to a set: a bundled model's, a fitted model's, or an uploaded file."""

from listening.jobs.attempt import Attempt
from listening.jobs.sharing import describe_together
from listening.models import StoredPredictions
from listening.predictions.stored import run_model, upload_predictions


def run_bundled(attempt: Attempt) -> None:
    stimulus_set, model = attempt.stimulus_set, attempt.job.arguments["model"]
    describe_together(stimulus_set.stimuli.all(), [model], attempt.progress)
    attempt.progress("Comparing clips", 0, 0)
    _succeed(attempt, run_model(stimulus_set, model, progress=attempt.progress))


def keep_upload(attempt: Attempt) -> None:
    arguments = attempt.job.arguments
    attempt.progress("Reading the predictions", 0, 0)
    with attempt.uploads() as [(file_name, path)]:
        stored = upload_predictions(
            attempt.stimulus_set,
            arguments["name"],
            path,
            owner=attempt.owner if arguments["private"] else None,
            file_name=file_name,
            options=attempt.read_options(),
        )
    _succeed(attempt, stored)


def _succeed(attempt: Attempt, stored: StoredPredictions) -> None:
    attempt.problems += stored.problems
    size = stored.stimulus_set.stimuli.count()
    attempt.succeed(f'"{stored}" has predictions for {stored.n_matched:,} of {size:,} stimuli.')
