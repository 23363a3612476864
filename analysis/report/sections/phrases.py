"""Numbers and lists as they read in a sentence or a table."""

import math
from collections.abc import Sequence

import pandas as pd
from scipy.special import ndtri

from analysis.report.cells import cell_text, number
from analysis.report.document import Cell, Column
from analysis.stats import Result, Undefined
from analysis.stats.bootstrap import MIN_FOR_INTERVAL
from analysis.stats.estimate import ALPHA

THESE_ONLY = "For these stimuli only, "

_MAX_LISTED = 4
_POWER = 0.8


def counted(count: int, singular: str, plural: str = "") -> str:
    """A count with its noun, such as "1 pair" or "1,200 pairs"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Sequence[str], *, last: str = "and") -> str:
    """Names joined by commas and a ``last`` word, cut short if there are many."""
    items = list(names)
    if len(items) > _MAX_LISTED + 1:
        items = [*items[:_MAX_LISTED], f"{len(items) - _MAX_LISTED} others"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def stated(result: Result, spec: str = ".2f") -> str:
    """An estimate with its interval in brackets."""
    return cell_text(result, spec)


def p_stated(p: float | Undefined) -> str:
    """A p-value as in "p = 0.012" or "p < 0.001"."""
    if isinstance(p, Undefined):
        return "p is undefined"
    text = number(p, "p")
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def significant(p: float | Undefined) -> bool:
    """Whether a p-value is defined and under 0.05."""
    return not isinstance(p, Undefined) and p < ALPHA


def continued(opening: str, sentence: str) -> str:
    """A sentence that begins with an ordinary word, with some words put in front of it."""
    return f"{opening}{sentence[0].lower()}{sentence[1:]}"


def more_needed(
    effect: Result, what: str, *, least: float, tests: int = 1, of: str = "stimuli and listeners"
) -> str:
    """How much larger a study must be to show, four times in five, an effect that was not shown.

    There is no advice if the interval rules out such an effect, or rests on under ten units.

    Args:
        effect: The estimate. The study is sized for its value, or for ``least`` if that is more.
        what: The effect in words, such as "a lead".
        least: The smallest effect worth showing.
        tests: How many tests Holm's correction is spread over.
        of: What the larger study has more of.
    """
    if isinstance(effect, Undefined) or isinstance(effect.interval, Undefined):
        return ""
    (low, high), size = effect.interval, round(max(effect.value, least), 2)
    error = (high - low) / 2 / ndtri(1 - ALPHA / 2)
    # The error falls with the square root of the size, and must reach size/(z for α + z for power).
    times = ((ndtri(1 - ALPHA / 2 / tests) + ndtri(_POWER)) * error / size) ** 2
    if times <= 1 or high < size or effect.n_used < MIN_FOR_INTERVAL:
        return ""
    amount = "over 100" if times > 100 else f"about {math.ceil(times)}"
    sized = f"of {size:.2f}, if it is real," if effect.value >= least else f"as small as {size:.2f}"
    return f"To show {what} {sized} would take {amount} times as many {of}."


def known(value: float) -> float | None:
    """A number for a table's cell, which stays empty for NaN."""
    return None if math.isnan(value) else float(value)


def table_rows(
    names: Sequence[Cell], frame: pd.DataFrame, columns: Sequence[Column]
) -> list[list[Cell]]:
    """A table's rows: each name, and then the frame's value under each column's key."""
    cells = zip(*(frame[column.key].tolist() for column in columns), strict=True)
    return [
        [name, *(known(cell) if isinstance(cell, float) else cell for cell in row)]
        for name, row in zip(names, cells, strict=True)
    ]
