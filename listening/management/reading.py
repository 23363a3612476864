"""The command-line options that say how to read users' files."""

import sys
from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from analysis.errors import InputError
from analysis.io.options import DATE_ORDERS, DECIMALS, METRICS, ReadOptions


def add_read_options(
    parser: ArgumentParser, *, ratings: bool = True, predictions: bool = True
) -> None:
    """Add the options, less those for kinds of file that the command does not read."""
    group = parser.add_argument_group("reading files", "Needed only where a file is ambiguous.")
    group.add_argument("--encoding", help="code page of files that are not Unicode, such as cp1251")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 03/04/1985")
    group.add_argument("--decimal", choices=DECIMALS, metavar="MARK", help='"." or ","')
    group.add_argument("--sheet", help="the sheet to read from a workbook")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="a column under another name, such as participant=Subject; may be repeated",
    )
    if ratings:
        group.add_argument(
            "--repeats",
            action="store_true",
            help="keep a participant's later ratings of a pair, as repeats",
        )
    if predictions:
        group.add_argument("--metric", choices=METRICS, help="the distance between embeddings")


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    """The parsed options. What the readers assume goes to standard error."""
    columns = {}
    for mapping in options["column"]:
        ours, _, theirs = (part.strip() for part in mapping.partition("="))
        if not (ours and theirs):
            raise InputError(f'--column is "{mapping}"; write OURS=THEIRS, as in rating=Score.')
        columns[ours] = theirs
    return ReadOptions(
        encoding=options["encoding"],
        date_order=options["date_order"],
        decimal=options["decimal"],
        sheet=options["sheet"],
        columns=columns,
        repeats=options.get("repeats", False),
        metric=options.get("metric"),
        notify=lambda message: print(message, file=options.get("stderr") or sys.stderr),
    )
