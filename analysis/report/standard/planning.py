"""Whether more listeners or more items would narrow the intervals, and how many it would take."""

import math
from dataclasses import dataclass
from itertools import pairwise

from numpy.typing import ArrayLike

from analysis.report.cells import number
from analysis.report.document import Block, Cell, Column, Paragraph, Table, Term
from analysis.report.parts import Part
from analysis.report.standard.family import Asked
from analysis.stats.crossed import CrossedDesign
from analysis.stats.estimate import Undefined
from analysis.stats.forecast import MOST_TIMES, Forecast, forecast, rounded_up
from analysis.stats.standings import BOTH

TITLE = "More listeners or more items?"

_GOALS = (
    (Term("quarter", "Narrower by a quarter"), 0.75),
    (Term("half", "Half as wide"), 0.5),
    (Term("third", "A third as wide"), 1 / 3),
)
_SIZES = ((1, 1), (2, 1), (4, 1), (1, 2), (1, 4), (2, 2), (4, 4))
_FEW_DF = 7
# With two, an interval's width is mostly Student's t at one degree of freedom (12.7), so a third
# listener or item would seem to meet every goal.
_LEAST_SAMPLE = 3
_CLEARLY_BETTER = 0.95
_METHODS = (
    "The forecast for a larger study scales the parts of the variance that are due to listeners, "
    "to items and to the rest (Brennan, 2001)."
)


@dataclass(frozen=True)
class _Study:
    """The forecast, and the numbers that it multiplies."""

    forecast: Forecast
    listeners: int
    items: int
    over: str

    def needed(self, share: float, *, listeners: bool, items: bool) -> tuple[int, int] | None:
        """The listeners and items that would bring the intervals to a share of their width."""
        times = self.forecast.times_needed(share, listeners=listeners, items=items)
        if math.isinf(times):
            return None
        return (
            rounded_up(self.listeners * times) if listeners else self.listeners,
            rounded_up(self.items * times) if items else self.items,
        )


def planning_part(
    asked: Asked,
    design: CrossedDesign,
    residuals: ArrayLike,
    systems: int,
    *,
    levels: bool = False,
    step: float = 0.0,
    spec: str = ".2f",
    unit: str = "points",
) -> Part:
    """The section ``planning``.

    Args:
        asked: The question.
        design: Who answered what.
        residuals: Each answer less its fitted value.
        systems: How many of the design's first parameters are systems.
        levels: As for `CrossedDesign.errors`.
        step: The same.
        spec: The format of a difference.
        unit: What it is measured in.
    """
    found = forecast(design, residuals, systems, levels=levels, step=step)
    if isinstance(found, Undefined):
        return Part(omitted=asked.omit(TITLE, found))
    frame = asked.frame
    study = _Study(found, frame["participant"].nunique(), frame["item"].nunique(), design.over)
    for noun, count in (("listeners", study.listeners), ("items", study.items)):
        if noun in study.over and count < _LEAST_SAMPLE:
            why = f"a forecast needs answers that count from {_LEAST_SAMPLE} or more {noun}"
            return Part(omitted=asked.omit(TITLE, Undefined(f"{why}, and there are {count}")))
    subject = "A typical difference" if systems > 1 else "The mean"
    now = f"{subject} is known to within ±{number(found.reach, spec)} {unit}".rstrip()
    advice = _both(study, spec) if design.over == BOTH else _one(study, spec)
    finding = f"{now}. {advice}"
    blocks: list[Block] = [Paragraph(finding), *_cautions(study), _widths(study, spec)]
    blocks.append(_needed(study))
    return Part(asked.section("planning", TITLE, blocks), [asked.finding(finding)], [_METHODS])


def _both(study: _Study, spec: str) -> str:
    """The advice where both listeners and items are samples."""
    listeners, items = study.forecast.reach_with(listeners=2), study.forecast.reach_with(items=2)
    text = (
        f"The forecast is ±{number(listeners, spec)} with twice the listeners and "
        f"±{number(items, spec)} with twice the items"
    )
    if min(listeners, items) < _CLEARLY_BETTER * max(listeners, items):
        text += f", so more {'listeners' if listeners < items else 'items'} should help more"
    ways = []
    if people := study.needed(0.5, listeners=True, items=False):
        ways.append(f"{people[0]:,} listeners")
    if things := study.needed(0.5, listeners=False, items=True):
        ways.append(f"{things[1]:,} items")
    together = study.needed(0.5, listeners=True, items=True)
    # More of both is worth naming only if it takes fewer of each than that would take alone.
    if together and all(
        alone is None or together[side] < alone[side] for side, alone in enumerate((people, things))
    ):
        ways.append(f"{together[0]:,} listeners with {together[1]:,} items")
    if not ways:
        return f"{text}."
    return (
        f"{text}. To halve the interval, the {study.listeners:,} listeners and {study.items:,} "
        f"items that count here would have to grow to about {', or '.join(ways)}."
    )


def _one(study: _Study, spec: str) -> str:
    """The advice where only the listeners, or only the items, are a sample."""
    people = study.over == "listeners"
    twice = study.forecast.reach_with(1 + people, 2 - people)
    text = f"The forecast is ±{number(twice, spec)} with twice the {study.over}"
    if half := study.needed(0.5, listeners=people, items=not people):
        text += f", and half the width with about {half[not people]:,} {study.over}"
    other = "items" if people else "listeners"
    return f"{text}. These answers cannot say how much the result would change with other {other}."


def _cautions(study: _Study) -> list[Block]:
    found, texts = study.forecast, []
    if min(found.listener_df, found.item_df) < _FEW_DF:
        few = "listeners" if found.listener_df < found.item_df else "items"
        texts.append(
            f"With so few {few if study.over == BOTH else study.over}, the forecast is rough."
        )
    if study.over == BOTH and not found.separable[0]:
        texts.append(
            "A listener seldom met a system on two items, so tastes cannot be told from noise. The "
            "forecast for more items keeps the number of answers as it is."
        )
    if study.over == BOTH and not found.separable[1]:
        texts.append(
            "A clip seldom had two listeners, so its quality cannot be told from noise. The "
            "forecast for more listeners keeps the number of answers as it is."
        )
    return [Paragraph(" ".join(texts), caution=True)] if texts else []


def _widths(study: _Study, spec: str) -> Table:
    rows: list[list[Cell]] = [
        [study.listeners * people, study.items * items, study.forecast.reach_with(people, items)]
        for people, items in _SIZES
        if (people == 1 or "listeners" in study.over) and (items == 1 or "items" in study.over)
    ]
    columns = [
        Column("listeners", "Listeners"),
        Column("items", "Items"),
        Column("half_width", "Interval, ±", spec),
    ]
    note = "The first row is this study. The forecast is for listeners and items like these."
    if study.over != BOTH or all(study.forecast.separable):
        note += " Twice the listeners, or twice the items, means twice the answers."
    return Table("widths", "The typical 95% interval in a larger study.", columns, rows, note)


def _needed(study: _Study) -> Table:
    ways = {
        Column("listeners", "Listeners, with these items"): (True, False, 0),
        Column("items", "Items, with these listeners"): (False, True, 1),
        Column("both_listeners", "Or both: listeners"): (True, True, 0),
        Column("both_items", "and items"): (True, True, 1),
    }
    if study.over != BOTH:
        ways = {column: way for column, way in ways.items() if column.key == study.over}
    beyond = Undefined(f"even {MOST_TIMES} times as many would not do")
    needs: dict[Column, list[Cell]] = {}
    notes = []
    for column, (people, items, side) in ways.items():
        found = [study.needed(share, listeners=people, items=items) for _, share in _GOALS]
        if any(found) or people == items or len(ways) == 1:
            needs[column] = [sizes[side] if sizes else beyond for sizes in found]
        else:
            notes.append(f"More {column.key} alone reach none of these: {beyond.reason}.")
    rows: list[list[Cell]] = [
        [goal, *sizes] for (goal, _), *sizes in zip(_GOALS, *needs.values(), strict=True)
    ]
    # In a small study one more listener can meet two goals. The harder one then says it all.
    rows = [row for row, harder in pairwise(rows) if row[1:] != harder[1:]] + rows[-1:]
    caption = "About how many it would take to narrow the intervals."
    return Table("needed", caption, [Column("goal", "Intervals"), *needs], rows, " ".join(notes))
