"""Blank answers: reading them as a given answer, and warning where leaving them out may mislead."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.answers import COLUMNS, Answers
from analysis.errors import InputError
from analysis.io.log import Log
from analysis.io.messages import counted, listing, quote
from analysis.io.selection import is_coded_missing
from analysis.io.table import Table

_SIDES = {"a": "a", "b": "b"}
_MEANINGS: dict[str, dict[str, str | float]] = {
    "abx": {"wrong": 0.0, "right": 1.0},
    "preference": {**_SIDES, "tie": "tie"},
    "triplet": {**_SIDES, "tie": "tie"},
    "odd-one-out": {**_SIDES, "c": "c"},
    "cmos": {"tie": 0.0},
}
"""For each paradigm, the answers that a blank may stand for, and how each is stored."""

# Many tests allow no tie, so there a few blanks are more likely trials that were skipped.
_SHARE_LIKE_TIES = 0.05


def with_blanks_settled(
    table: Table, position: int, values: NDArray[Any], paradigm: str, meaning: str | None
) -> NDArray[Any]:
    """The answers, with blanks filled as the user says, or doubted if they may be an answer.

    People who mark only the right trials, or only a preference, leave the other answer blank.
    The sign of it is that this answer occurs nowhere in the column.

    Args:
        table: The rows that the values came from.
        position: The column of answers.
        values: The answers, with NaN for blanks.
        paradigm: The kind of test.
        meaning: The answer that a blank stands for, if the user has said.

    Returns:
        The values, with ``meaning`` in place of each blank if it is given.
    """
    header, cells = table.header, table.cells[:, position]
    meanings = _MEANINGS.get(paradigm, {})
    if meaning and meaning not in meanings:
        allowed = f"only for {listing(meanings)}" if meanings else "for no rating"
        raise InputError(
            f"--choices has {meaning}=blank, but in {paradigm} it can stand {allowed}."
        )
    unanswered = pd.isna(values)
    blank = unanswered.copy()
    blank[blank] = [not is_coded_missing(cell, header.options) for cell in cells[blank]]
    if not blank.any():
        return values
    found = f"{header.source}: {header.describe(position)} is blank in "
    found += counted(int(blank.sum()), "row")
    if meaning:
        header.log(f"{found}, read as {quote(meaning)}.")
        values = values.copy()
        values[blank] = meanings[meaning]
        return values
    seen = set(values[~unanswered])
    absent = [answer for answer, stored in meanings.items() if stored not in seen]
    if seen and absent and (absent != ["tie"] or blank.mean() >= _SHARE_LIKE_TIES):
        code = cells[blank][0]
        spelled = f" (as {quote(code)})" if code else ""
        header.log.doubt(
            "missing-code",
            f"{found}{spelled}, and no answer is {quote(absent[0])}. "
            f"The blanks were left out. If they mean {quote(absent[0])}, the results are false: "
            f"give --choices {absent[0]}=blank. If they mean no answer, give "
            f"--missing={quote(code)}.",
        )
    return values


def _names(rows: pd.DataFrame) -> dict[str, set[str]]:
    """The systems, items, stimuli, participants and questions in some rows."""
    columns = {"system": "^system", "stimulus": "^(stimulus|reference)"}
    return {
        noun: set(np.ravel(rows.filter(regex=columns.get(noun, f"^{noun}$")).to_numpy(object)))
        for noun in ("system", "item", "stimulus", "participant", "question")
    }


def note_unanswered(rows: pd.DataFrame, paradigm: str, log: Log) -> None:
    """Record the systems, items and so on in rows with no answer, for `doubt_vanished`."""
    for noun, names in _names(rows[rows[COLUMNS[paradigm][-1]].isna()]).items():
        if names:
            log.unanswered.setdefault(noun, set()).update(names)


def doubt_vanished(answers: Answers, log: Log) -> None:
    """Name each system, item, participant and so on that has rows, but not one answer."""
    if not (log.unanswered and len(answers.table)):
        return
    gone = []
    for noun, answered in _names(answers.table).items():
        if names := sorted(log.unanswered.get(noun, set()) - answered):
            several = "stimuli" if noun == "stimulus" else f"{noun}s"
            gone.append(
                f"the {several if names[1:] else noun} {listing(map(quote, names), most=5)}"
            )
    if gone:
        log.doubt(
            "rows",
            f"{answers.source}: every answer is empty for {' and '.join(gone)}, which the report "
            "therefore lacks. Fill in the answers; or, if there are none, remove those rows or "
            "leave them out with --where COLUMN!=VALUE.",
        )
