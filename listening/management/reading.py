"""The command-line options that say how to read users' files.

A command may read ratings, predictions and further tables, such as a manifest. Some options
describe one file alone: --missing, --where, --no-header, --layout and columns by number. They
go to the ratings, and the same options with --model- before them go to the predictions. In a
command that reads no ratings, both spellings go to the predictions.
"""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.io.options import (
    DATE_ORDERS,
    DECIMALS,
    LAYOUTS,
    METRICS,
    MODEL_VALUES,
    RATING_VALUES,
    ReadOptions,
    split_mappings,
)

if TYPE_CHECKING:
    import pandas as pd

    from analysis.ratings import Ratings

_OF_ONE_FILE: dict[str, dict[str, Any]] = {
    "missing": {
        "action": "append",
        "metavar": "CODE",
        "help": "a value that means no answer, such as -1; may be repeated",
    },
    "where": {
        "action": "append",
        "metavar": "COLUMN=VALUE",
        "help": "read only the rows that have this value (or, with !=, lack it); may be repeated",
    },
    "no-header": {"action": "store_true", "help": "the first row is data; give columns by number"},
    "layout": {"choices": LAYOUTS, "help": "for a table that fits more than one"},
}


def add_read_options(
    parser: ArgumentParser, *, ratings: bool = True, predictions: bool = True
) -> None:
    """Add the options, less those for kinds of file that the command does not read."""
    group = parser.add_argument_group("reading files", "Needed only where a file is ambiguous.")
    add = group.add_argument
    add("--encoding", help="code page of files that are not Unicode, such as cp1251")
    add("--date-order", choices=DATE_ORDERS, help="how to read 03/04/1985")
    add("--decimal", choices=DECIMALS, metavar="MARK", help='"." or ","')
    add("--sheet", help="the sheet to read from a workbook, or the array from an .npz file")
    add(
        "--column",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="a column by its name or number, such as participant=Who or rating=5; may be repeated",
    )
    if ratings or predictions:
        add(
            "--ids",
            metavar="FILE|A,B,C",
            help="the stimuli of a matrix or array that names none (default: 1 to n)",
        )
    if ratings:
        for name, settings in _OF_ONE_FILE.items():
            add(f"--{name}", **settings)
        add("--rating-values", choices=RATING_VALUES, help="for ratings that do not say which")
        add("--repeats", action="store_true", help="keep a participant's later ratings of a pair")
    if predictions:
        add("--metric", choices=METRICS, help="the distance between embeddings")
        add("--model-values", choices=MODEL_VALUES, help="for predictions that do not say which")
        for name, settings in _OF_ONE_FILE.items():
            if ratings:
                twin: dict[str, Any] = {**settings, "help": f"--{name}, for the predictions"}
                add(f"--model-{name}", **twin)
            else:
                add(f"--model-{name}", f"--{name}", **settings)
        add(
            "--model-column",
            action="append",
            metavar="OURS=THEIRS",
            help="--column, for the predictions alone",
        )


def add_ratings_argument(parser: ArgumentParser) -> None:
    """Add the files of ratings, which :func:`read_given_ratings` reads."""
    parser.add_argument(
        "ratings",
        nargs="+",
        metavar="RATINGS",
        help="a table of ratings or an export; or several, or a folder, with a participant a file",
    )


def given_ratings(options: Mapping[str, Any], name: str = "ratings") -> list[str]:
    """The files and folders of ratings that an option names. --against takes just one."""
    given = options.get(name) or []
    return [str(given)] if isinstance(given, str | Path) else list(map(str, given))


def read_given_ratings(options: Mapping[str, Any]) -> Ratings:
    """Read the ratings that a command was given, on its --scale."""
    from analysis.io import read_ratings

    sources = given_ratings(options)
    return read_ratings(sources, scale=options["scale"], options=rating_options(options))


def read_given_runs(options: Mapping[str, Any]) -> pd.DataFrame | None:
    """The runs in --runs, or else those that the ratings carry."""
    from analysis.io import read_runs, runs_within

    if options["runs"]:
        return read_runs(options["runs"], options=read_options(options))
    return runs_within(given_ratings(options), options=rating_options(options))


def rating_options(options: Mapping[str, Any]) -> ReadOptions:
    """How to read the ratings."""
    return _for_one_file(_common(options), options, "")


def prediction_options(options: Mapping[str, Any]) -> ReadOptions:
    """How to read the predictions."""
    reads_ratings = "rating_values" in options
    common = _common(options).for_other_files() if reads_ratings else _common(options)
    columns = {**common.columns, **split_mappings(options.get("model_column") or [])}
    return _for_one_file(replace(common, columns=columns), options, "model_")


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    """How to read any other table, such as a manifest."""
    common = _common(options)
    if "ids" not in options:  # the command reads neither ratings nor predictions
        return common
    return replace(common.for_other_files(), ids=_ids(options["ids"] or "", common))


def _common(options: Mapping[str, Any]) -> ReadOptions:
    """The options that can serve every file. What the readers say goes to standard error."""

    def say(message: str) -> None:
        print(message, file=options.get("stderr") or sys.stderr)

    return ReadOptions(
        encoding=options["encoding"],
        date_order=options["date_order"],
        decimal=options["decimal"],
        sheet=options["sheet"],
        columns=split_mappings(options["column"]),
        repeats=options.get("repeats", False),
        metric=options.get("metric"),
        rating_values=options.get("rating_values"),
        model_values=options.get("model_values"),
        notify=say,
        on_read=lambda account: say(account.summary()),
    )


def _for_one_file(common: ReadOptions, options: Mapping[str, Any], prefix: str) -> ReadOptions:
    return replace(
        common,
        ids=_ids(options.get("ids") or "", common),
        missing=options.get(f"{prefix}missing") or (),
        where=options.get(f"{prefix}where") or (),
        no_header=options.get(f"{prefix}no_header", False),
        layout=options.get(f"{prefix}layout"),
    )


def _ids(given: str, common: ReadOptions) -> list[str]:
    from analysis.io.id_lists import read_ids

    # Unlike Path.exists, this takes a long list of names for no file, and does not fail on it.
    if "," in given and not os.path.exists(given):  # noqa: PTH110
        return [name.strip() for name in given.split(",")]
    return read_ids(given, ReadOptions(encoding=common.encoding)) if given else []
