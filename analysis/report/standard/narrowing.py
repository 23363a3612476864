"""What a larger study would do for the interval of a share, in ABX and triplet tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.report.document import Cell, Column, Table, Term
from analysis.stats.estimate import Estimate, Undefined
from analysis.stats.forecast import rounded_up

_MOST_TIMES = 50
_BEYOND = Undefined(f"even {_MOST_TIMES} times as many would not do")


@dataclass(frozen=True)
class Lever:
    """Something that a study could have more of.

    Attributes:
        term: Its key, and its name as it follows a number, such as "listeners".
        now: How many this study has.
        reducible: The share of the variance that shrinks in step with their number.
    """

    term: Term
    now: float
    reducible: float

    @property
    def width_if_doubled(self) -> float:
        """The interval's width with twice as many, as a share of its width now."""
        return math.sqrt(1 - self.reducible / 2)

    def needed(self, width: float) -> int | Undefined:
        """How many would bring the interval to a share of its width, to two significant digits."""
        left = self.reducible - (1 - width**2)
        if left * _MOST_TIMES <= self.reducible:
            return _BEYOND
        return rounded_up(self.now * self.reducible / left)


def reach_points(estimate: Estimate) -> float:
    """Half the width of a share's interval, in percentage points; NaN if it has none."""
    if isinstance(estimate.interval, Undefined):
        return math.nan
    return 50 * (estimate.interval[1] - estimate.interval[0])


def narrowing(subject: str, reach: float, levers: Sequence[Lever]) -> tuple[str, Table]:
    """Sentences and a table on how an interval of ± ``reach`` percentage points would narrow."""
    doubled = [
        f"±{reach * lever.width_if_doubled:.1f} with twice the {lever.term.label}"
        for lever in levers
    ]
    text = (
        f"{subject} is known to within ±{reach:.1f} percentage points. The forecast is "
        f"{', and '.join(doubled) if len(doubled) < 3 else '; '.join(doubled)}."
    )
    halving = [
        f"{count:,} {lever.term.label}"
        for lever in levers
        if isinstance(count := lever.needed(0.5), int)
    ]
    if halving:
        text += f" Halving the interval would take about {', or '.join(halving)}."
    else:
        text += (
            " None of these alone would halve the interval, but four times as much of each would."
        )
    columns = [
        Column("more", "More of"),
        Column("now", "Now", ",.0f"),
        Column("doubled", "Interval with twice as many, ± points", ".1f"),
        Column("quarter", "Needed to narrow it by a quarter"),
        Column("half", "Needed to halve it"),
    ]
    rows: list[list[Cell]] = [
        [lever.term, lever.now, reach * lever.width_if_doubled, *map(lever.needed, (0.75, 0.5))]
        for lever in levers
    ]
    note = (
        "Each row leaves the others as they are. The forecast is rough where there are few of a "
        "kind, and is for listeners and sounds like these."
    )
    return text, Table("needed", "What a larger study would give.", columns, rows, note)
