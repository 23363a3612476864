"""What the commands that fit a model share: their outputs, and the checks made before the work."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from analysis.errors import InputError
from analysis.progress import Progress
from analysis.scope import Over
from listening.management.base import FileCommand
from listening.management.files import check_report_file, check_writable, refuse_to_overwrite
from listening.management.options import (
    add_cache_options,
    add_full_option,
    add_over_option,
    open_cache,
    require_at_least,
)
from listening.management.reading import add_ratings_argument
from listening.management.stimuli import add_audio_options

if TYPE_CHECKING:
    from analysis.learning import Experiment
    from analysis.models import DescriptionCache


class Work(TypedDict):
    """The options that every experiment takes."""

    cache: DescriptionCache | None
    over: Over
    seed: int
    progress: Progress
    jobs: int | None


class FitCommand(FileCommand):
    """Runs one experiment, and writes its report, model and held-out predictions."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--out", type=Path, metavar="REPORT", help=".html, .json, .xlsx or .zip")
        add("--save", type=Path, metavar="MODEL.json", help="for concord predict --model")
        add("--held-out", type=Path, metavar="MATRIX.txt", help="for analyze --predictions")
        add("--manifest", metavar="FILE", help="a manifest kept outside the folder or ZIP")
        add(
            "--seed", type=int, default=0, metavar="N", help="for splits and intervals (default: 0)"
        )
        add_over_option(parser)
        add_full_option(parser)
        add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
        add_cache_options(parser)
        add_audio_options(parser)

    def fit(self, options: dict[str, Any], work: Work) -> Experiment:
        """Read the command's inputs and fit its model, passing `work` on as keywords."""
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.io import write_matrix
        from analysis.report import write_report

        _check(options)
        cache = open_cache(options, self.warn)
        with self.progress() as progress:
            work = Work(
                cache=cache,
                over=options["over"],
                seed=options["seed"],
                progress=progress,
                jobs=options["jobs"],
            )
            experiment = self.fit(options, work)
        for name, reason in experiment.skipped.items():
            self.warn(f"Skipped {name}. {reason}")
        if path := options["save"]:
            experiment.model.save(path)
        if path := options["held_out"]:
            held_out = experiment.predictions
            write_matrix(held_out, path, title=held_out.provenance, nearest=len(held_out.ids))
        if path := options["out"]:
            write_report(experiment.report(), path)
        else:
            self.stdout.write(experiment.report().summary(full=options["full"]))
        for path in _outputs(options):
            self.stdout.write(f"Wrote {path}.")


def add_ratings_options(parser: ArgumentParser) -> None:
    add_ratings_argument(parser)
    parser.add_argument("--scale", metavar="NAME", help='such as five-point or "1 to 7"')
    parser.add_argument("--question", metavar="NAME", help="needed if there are several")


def _outputs(options: dict[str, Any]) -> list[Path]:
    return [path for name in ("out", "save", "held_out") if (path := options[name])]


def _check(options: dict[str, Any]) -> None:
    """Refuse what would otherwise fail only after the model was fitted."""
    require_at_least(options, seed=0, jobs=1)
    check_report_file(options)
    for name, ending in (("save", ".json"), ("held_out", ".txt")):
        if (path := options[name]) and (path.suffix.lower() != ending or path.is_dir()):
            raise InputError(f"{path}: --{name.replace('_', '-')} takes a file ending in {ending}.")
    taken: set[Path] = set()
    for path in _outputs(options):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and would be overwritten; use another name.")
        refuse_to_overwrite(path, options)
        check_writable(path)
        taken.add(path.resolve())
