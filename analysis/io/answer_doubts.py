"""Warnings that a table with a row an answer, though it can be read, may mean something else.

Each is recorded as a doubt in the file's log, and names the option that settles it. Doubts about
blank answers are in `answer_blanks`, and the test of unused columns is in `answer_splits`.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.io import clip_names
from analysis.io.answer_splits import doubt_splits
from analysis.io.columns import Header
from analysis.io.doubts import PRACTICE
from analysis.io.messages import listing, quote
from analysis.io.table import Table, names_a_summary


def doubt_rows(table: Table, original: Table | None, answers: pd.DataFrame, paradigm: str) -> None:
    """Doubt rows that count as answers but may be training, summaries or different trials.

    Args:
        table: The rows, with a row an answer.
        original: The file's own table; None for the result file of a tool.
        answers: What was read from ``table``, indexed by the position of each row in it.
        paradigm: The kind of test.
    """
    ordinary = answers[answers["kind"] == "ordinary"]
    doubt_training(table.header, ordinary)
    _doubt_summaries(table.header, answers)
    if original is None:
        return
    # A table that was made from another layout has left its unused columns in the original.
    if original.header is table.header:
        doubt_splits(table, ordinary, paradigm)
    else:
        origins = pd.Index(np.searchsorted(original.rows, table.rows[ordinary.index]))
        doubt_splits(original, ordinary.set_axis(origins), paradigm)


def doubt_unnamed_answers(header: Header, rows: list[int]) -> None:
    """Warn that the rows with these numbers were left out, as they name no system or item."""
    header.log.doubt(
        "rows",
        f"{header.source}: {len(rows):,} of the rows, first row {rows[0]}, have an answer but do "
        "not say to what, and were left out. If it is to the same as in the row above, fill that "
        "in.",
    )


def doubt_missing_item(header: Header) -> None:
    """Warn that all rows were taken as one item, since no column names one."""
    advice = f" {clip_names.ADVICE}" if "column" in header.log.layout else ""
    header.log.doubt(
        "layout",
        f"{header.source}: no column names the item, such as a sentence or excerpt, so the "
        "intervals do not allow for items. If one does, give --column item=NAME; if there "
        f"was only one item, --column item=none.{advice}",
    )


def doubting(header: Header) -> Header:
    """A copy of the header that records as a doubt whatever a reader would only note."""
    options = replace(header.options, notify=partial(header.log.doubt, "layout"))
    return replace(header, options=options)


def doubt_training(header: Header, answers: pd.DataFrame) -> None:
    """Doubt items with names such as "training", which other software stores like any other."""
    items = answers["item"].unique() if "item" in answers else []
    marked = [item for item in items if PRACTICE.fullmatch(item)]
    if 0 < len(marked) <= len(items) / 2:
        header.log.doubt(
            "rows",
            f"{header.source}: {listing(map(quote, marked))} counted like any other item. To leave "
            f"out training, give {_leaving_out(header, 'item', marked)}.",
        )


def _doubt_summaries(header: Header, answers: pd.DataFrame) -> None:
    """Doubt participants and items with names such as "Mean".

    Summaries below the table were left out when it was opened. These lie within it.
    """
    for ours, names in answers.filter(["participant", "item"]).items():
        if marked := list(filter(names_a_summary, names.unique())):
            header.log.doubt(
                "rows",
                f"{header.source}: {listing(map(quote, marked))} counted like any other {ours}. "
                "Remove every row that summarises others, or leave each out, as in "
                f"{_leaving_out(header, str(ours), marked)}.",
            )


def _leaving_out(header: Header, ours: str, names: list[str]) -> str:
    """The options that leave out the first few of these values of a column."""
    column = header.log.columns.get(ours, "").strip('"')
    return " ".join(f'--where "{column}!={name}"' for name in names[:4])
