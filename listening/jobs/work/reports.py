"""Building reports, and storing them only if they hold nothing that was withdrawn."""

from collections.abc import Callable

from django.db import transaction
from django.urls import reverse

from analysis.errors import InputError
from analysis.report import FORMATS, Report, render, render_html
from listening.jobs import outputs, stored_reports
from listening.jobs.attempt import Attempt
from listening.jobs.batches import describe_together
from listening.models import StimulusSet, Study
from listening.predictions.gathering import scored_names, stored_for
from listening.predictions.stored import is_bundled
from listening.results.reporting import study_report
from listening.studies.lifecycle import has_ratings

_MOST_BUILDS = 5


def report_on_study(attempt: Attempt) -> None:
    study = attempt.study
    if has_ratings(study):
        # A bundled model need not run if its predictions are stored, as the demo's are.
        have = {name for name, row in stored_for(study).items() if row.file}
        models = [name for name in scored_names(study) if is_bundled(name) and name not in have]
        describe_together(study.stimuli(), models, attempt.progress)

    def build() -> dict[str, bytes]:
        attempt.record(basis=stored_reports.basis_of(study))
        report = study_report(
            study,
            over=attempt.over,
            pooled=attempt.job.arguments.get("pooled"),  # which a job from an older release lacks
            seed=attempt.job.arguments["seed"],
            progress=attempt.progress,
            warn=attempt.problems.append,
        )
        return every_format(report, study.stimulus_set, attempt)

    store_unless_withdrawn(attempt, build, "The report is ready.")


def every_format(report: Report, stimulus_set: StimulusSet, attempt: Attempt) -> dict[str, bytes]:
    """The report's downloads, and its page in the console, which plays the set's clips."""
    files = {}
    for done, name in enumerate(FORMATS):
        attempt.progress("Writing the report", done, len(FORMATS) + 1)
        files[name] = render(report, name)
    playable = dict(stimulus_set.stimuli.exclude(audio="").values_list("key", "pk"))

    def audio_url(key: str) -> str | None:
        return reverse("console:stimulus-audio", args=[playable[key]]) if key in playable else None

    back = ("Back to the console and downloads", reverse("console:job", args=[attempt.job.pk]))
    page = render_html(report, audio_url=audio_url, links=(back,))
    return {**files, outputs.PAGE: page.encode(errors="replace")}


def store_unless_withdrawn(
    attempt: Attempt, build: Callable[[], dict[str, bytes]], message: str
) -> None:
    """Finish the job with what `build` makes of its study, again if someone withdraws meanwhile."""
    study = attempt.study
    sources = Study.objects.filter(pk__in=[study.pk, study.replicates_id or study.pk])
    withdrawals = sources.order_by("pk").values_list("n_withdrawn", flat=True)
    for _ in range(_MOST_BUILDS):
        attempt.problems.clear()
        study.refresh_from_db()
        before = list(withdrawals.all())
        files = build()
        with transaction.atomic():
            # A withdrawal either comes before this lock and is seen, or after and erases the files.
            if list(withdrawals.select_for_update(no_key=True)) == before:
                attempt.succeed(message, files)
                return
    attempt.problems.clear()
    raise InputError("Participants kept withdrawing while this was built. Start it again.")
