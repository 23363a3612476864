"""The command-line options of the standard tests: how to read their answers, and their metrics."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.io.options import ReadOptions
from listening.management import reading
from listening.management.files import model_files

if TYPE_CHECKING:
    from analysis.answers import Answers

# As in analysis.answers, which would load pandas for every --help.
PARADIGMS = ("mos", "dmos", "mushra", "preference", "cmos", "abx", "triplet", "odd-one-out")
ANSWER_OPTIONS = ("reference", "mid_anchor", "choices", "clip_names")
METRIC_OPTIONS = ("lower_is_better", "higher_is_better")


def add_answer_options(parser: ArgumentParser) -> None:
    """Add the options that :func:`read_given_answers` reads."""
    add = parser.add_argument_group("standard tests").add_argument
    add(
        "--paradigm",
        type=str.lower,
        choices=("pairs", *PARADIGMS),
        metavar="KIND",
        help=f"the kind of test: {', '.join(PARADIGMS)} (default: pairs, or what an export says)",
    )
    add("--reference", metavar="SYSTEM", help='the reference, if it is not called "reference"')
    add(
        "--mid-anchor",
        metavar="SYSTEM",
        help='MUSHRA\'s 7 kHz anchor, if its name does not say so; or "none"',
    )
    add(
        "--choices",
        metavar="CODES",
        help='what codes mean, such as a=0,b=1,tie=2 or wrong=blank; or "sides" or "names"',
    )
    add(
        "--clip-names",
        metavar="TEMPLATE",
        help='how the names of clips hold the system, such as "{item}_{system}"',
    )


def add_prediction_options(parser: ArgumentParser) -> None:
    """Add the options that :func:`read_given_predictions` reads."""
    parser.add_argument(
        "--predictions",
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="a model's distances, or an objective metric's scores; may be repeated",
    )
    for word, scores in (("lower", "low"), ("higher", "high")):
        parser.add_argument(
            f"--{word}-is-better",
            action="append",
            default=[],
            metavar="NAME",
            help=f"an objective metric whose {scores} scores are good; may be repeated",
        )


def read_given_answers(options: Mapping[str, Any]) -> Answers:
    """Read the answers that a command was given."""
    from analysis.io import read_answers

    of_answers, scale = reading.rating_options(options), options["scale"]
    if of_answers.rating_values:
        raise InputError(
            "--rating-values is for ratings of pairs. If low ratings are good, add "
            '"reversed" to the scale, as in --scale "1 to 5 reversed".'
        )
    return read_answers(
        reading.given_ratings(options),
        options["paradigm"],
        scale=scale,
        **{name: options[name] for name in ANSWER_OPTIONS},
        options=of_answers,
    )


def read_given_predictions(options: Mapping[str, Any], paradigm: str) -> dict[str, Any]:
    """The files in --predictions, as the builders of reports take them: models, or metrics."""
    from analysis.io import read_metrics, read_predictions
    from analysis.io.columns import is_usual_column
    from analysis.report.standard.build import WITH_MODELS, check_scorable

    files, given = model_files(options["predictions"]), reading.prediction_options(options)
    directions = {name: options[name] for name in METRIC_OPTIONS}
    found: dict[str, Any] = {}
    if paradigm in WITH_MODELS:
        of_models = _with_columns(given, options, list(filter(is_usual_column, given.columns)))
        models = {name: read_predictions(file, options=of_models) for name, file in files.items()}
    else:
        check_scorable(paradigm, metrics=bool(files), models=False)
        of_metrics = _with_columns(given, options, ["system", "item", "score"])
        for name, file in files.items():
            metrics = read_metrics(
                file, name, **directions, clip_names=options.get("clip_names"), options=of_metrics
            )
            if twice := sorted(metrics.keys() & found.keys()):
                raise InputError(f'Two metrics are called "{twice[0]}". Rename one of them.')
            found |= metrics
    for option, names in directions.items():
        if unknown := [name for name in names if name not in found]:
            raise InputError(
                f'--{option.replace("_", "-")} names "{unknown[0]}", but the metrics are: '
                f"{', '.join(found) or 'none'}."
            )
    return {"predictions": models} if paradigm in WITH_MODELS else {"metrics": found}


def _with_columns(given: ReadOptions, options: Mapping[str, Any], shared: list[str]) -> ReadOptions:
    """The options with --model-column, and only those of --column that both files can have."""
    own = {mapping.partition("=")[0].strip() for mapping in options.get("model_column") or []}
    columns = {
        ours: theirs
        for ours, theirs in given.columns.items()
        if ours in own or (ours in shared and theirs.lower() != "none")
    }
    return replace(given, columns=columns)
