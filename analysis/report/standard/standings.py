"""The tables and the plot that set systems side by side, and show which of them differ."""

from typing import TYPE_CHECKING

import numpy as np

from analysis.report.cells import printable
from analysis.report.document import Cell, Column, Figure, Table, Term
from analysis.report.plots import ACCENT, CONTRAST, MUTED, name_rows, rows_height_in
from analysis.stats.estimate import Undefined
from analysis.stats.standings import Standings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAD_ROWS = 16
_LEAD_HEIGHT_IN = 4.0
_SHOWN_ROWS = 15


def differences_table(
    standings: Standings, *, spec: str = ".2f", label: str = "Difference"
) -> Table:
    """A row for every two systems, under the key ``differences``."""
    columns = [
        Column("better", "Ahead"),
        Column("worse", "Behind"),
        Column("difference", label, spec),
        Column("p", "p", "p"),
        Column("p_holm", "p with Holm's correction", "p"),
        Column("differs", "Shown to differ"),
    ]
    rows: list[list[Cell]] = [
        [gap.better, gap.worse, gap.difference, gap.p, gap.p_holm, gap.differs]
        for gap in standings.differences
    ]
    note = "Two systems are shown to differ if the corrected p is below 0.05."
    if len(rows) > 1:
        note += (
            " The intervals are not corrected for the number of pairs, so one may exclude zero "
            "where no difference is shown."
        )
    if len(standings.connected) > 1:
        note += " Where the difference is undefined, neither system is ahead."
    return Table("differences", "Every two systems compared.", columns, rows, note, _SHOWN_ROWS)


def rivals_table(standings: Standings) -> Table:
    """For each system, those from which it cannot be told apart, under the key ``rivals``."""
    wins, losses = dict.fromkeys(standings.order, 0), dict.fromkeys(standings.order, 0)
    for gap in standings.differences:
        wins[gap.better] += gap.differs
        losses[gap.worse] += gap.differs
    names = np.array(standings.order, dtype=object)
    rows: list[list[Cell]] = [
        [Term(name, name), wins[name], losses[name], ", ".join(names[alike]) or "none"]
        for name, alike in zip(standings.order, standings.alike, strict=True)
    ]
    columns = [
        Column("system", "System"),
        Column("beats", "Beats"),
        Column("beaten_by", "Beaten by"),
        Column("alike", "Cannot be told apart from"),
    ]
    caption = "How many systems each is shown to beat and to be beaten by."
    return Table("rivals", caption, columns, rows, shown=_SHOWN_ROWS)


def standings_plot(
    standings: Standings, *, x_label: str, zero: float | None = None, everyone: bool = False
) -> Figure:
    """Each score with its interval, and bars that join systems that cannot be told apart.

    Args:
        standings: The scores.
        x_label: What a score is.
        zero: Where to draw a line, if anywhere.
        everyone: By default the figure, ``standings``, fits a report's first screen and so holds
            16 systems at most. With this it is ``all_standings`` and holds them all.
    """
    names = standings.order if everyone else standings.order[:_LEAD_ROWS]
    estimates = [standings.estimate(name) for name in names]
    lanes = _lanes(standings.alike[: len(names), : len(names)])
    breaks = np.cumsum([len(group) for group in standings.connected])[:-1]

    def draw(axes: "Axes") -> None:
        known = [
            (row, *estimate.interval)
            for row, estimate in enumerate(estimates)
            if not isinstance(estimate.interval, Undefined)
        ]
        if known:
            axes.hlines(*zip(*known, strict=True), color=ACCENT, linewidth=2)
        values = [estimate.value for estimate in estimates]
        axes.plot(values, range(len(names)), "o", color=ACCENT, markersize=5)
        if zero is not None:
            axes.axvline(zero, color=MUTED, linewidth=1)
        for row in breaks[breaks < len(names)]:
            axes.axhline(row - 0.5, color=MUTED, linewidth=1, linestyle="--")
        spacing = min(0.028, 0.25 / max(len(lanes), 1))
        for lane, runs in enumerate(lanes):
            for first, last in runs:
                axes.plot(
                    [1.03 + spacing * lane] * 2,
                    [first - 0.2, last + 0.2],
                    color=CONTRAST,
                    linewidth=90 * spacing,
                    solid_capstyle="butt",
                    transform=axes.get_yaxis_transform(),
                    clip_on=False,
                )
        name_rows(axes, names)
        axes.set_xlabel(printable(x_label))

    caption = x_label + _caption(standings, len(names), lanes)
    height = rows_height_in(len(names))
    if everyone:
        return Figure("all_standings", caption, draw, min(height, 1.1 + 0.18 * len(names)))
    return Figure("standings", caption, draw, min(height, _LEAD_HEIGHT_IN))


def standings_plots(
    standings: Standings, *, x_label: str, zero: float | None = None
) -> list[Figure]:
    """The plot for the first screen, and one of every system if that cannot hold them all."""
    kinds = (False, True) if len(standings.names) > _LEAD_ROWS else (False,)
    return [standings_plot(standings, x_label=x_label, zero=zero, everyone=kind) for kind in kinds]


def _caption(standings: Standings, shown: int, lanes: list[list[tuple[int, int]]]) -> str:
    """What follows the name of the score, in a plot of the first so many systems."""
    caption = f", with 95% intervals over {standings.sampled}" if (standings.se > 0).any() else ""
    if shown < len(standings.names):
        caption += f": the first {shown} of {len(standings.names):,} systems"
    caption += "."
    if lanes:
        unjoined = standings.alike[:shown, :shown].copy()
        for first, last in (run for lane in lanes for run in lane):
            unjoined[first : last + 1, first : last + 1] = False
        caption += " A bar on the right joins neighbours that cannot be told apart"
        caption += "; nor can some other pairs." if unjoined.any() else "."
    if len(standings.connected) > 1:
        caption += " Scores cannot be compared across a dashed line."
    return caption


def _lanes(alike: np.ndarray) -> list[list[tuple[int, int]]]:
    """The longest runs of neighbours in which every two are alike, packed side by side."""
    lanes: list[list[tuple[int, int]]] = []
    reached = 0
    for first in range(len(alike)):
        last = max(first, reached)
        while last + 1 < len(alike) and alike[first : last + 1, last + 1].all():
            last += 1
        if last > max(first, reached):
            free = next((lane for lane in lanes if lane[-1][1] < first), None)
            if free is None:
                lanes.append(free := [])
            free.append((first, last))
        reached = last
    return lanes
