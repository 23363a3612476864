"""The section on the map of the stimuli, in a triplet or odd-one-out report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.report.document import (
    Block,
    Cell,
    Column,
    Paragraph,
    Stimulus,
    Table,
    Term,
)
from analysis.report.parts import Part
from analysis.report.plots import scatter_plot
from analysis.report.sections.phrases import counted, stated, table_rows
from analysis.report.standard.family import Asked
from analysis.report.standard.percentages import percent
from analysis.report.standard.triplet_agreement import interval_methods
from analysis.stats.estimate import Undefined, exceeds
from analysis.stats.triplet_map import N_FOLDS, TripletMap
from analysis.stats.triplets import Triplets

_SHOWN_ROWS = 10
_MAX_LABELLED = 40
# The share of the map's width that a label needs to itself.
_ROOM = 0.035


def map_part(asked: Asked, triplets: Triplets, mapped: TripletMap | Undefined) -> Part:
    """The section ``map``, for the answers that `Triplets.predictable` gives."""
    title = "Map of the stimuli"
    if isinstance(mapped, Undefined):
        return Part(omitted=asked.omit(title, mapped))
    accuracy, guess = mapped.accuracy, f"guessing gives {triplets.chance:.0%}"
    predicts = exceeds(accuracy, triplets.chance)
    what = "choices it was not fitted to"
    if predicts:
        answer = f"A map of the stimuli predicts {percent(accuracy.value)} of {what}; {guess}."
    else:
        answer = (
            f"A map of the stimuli is not shown to beat guessing: it predicts "
            f"{percent(accuracy.value)} of {what}, and {guess}."
        )
    text = f"The map's held-out accuracy is {stated(accuracy, '.1%')}, and {guess}."
    if triplets.n_dropped:
        text += (
            f" It is fitted to {counted(len(triplets), 'answer')}: ties and triplets that hold one "
            "stimulus twice are left out."
        )
    columns = [Column("measure", "Measure"), Column("estimate", "Estimate", ".1%")]
    rows: list[list[Cell]] = [
        [Term("held_out", "Held-out accuracy"), accuracy],
        [Term("chance", "Guessing"), triplets.chance],
    ]
    blocks: list[Block] = [Table("accuracy", "How well the map predicts choices.", columns, rows)]
    if isinstance(mapped.points, Undefined):
        text += f" It is not drawn, as {mapped.points.reason}."
        answer = answer.replace("A map of the stimuli", "A fitted map")
    else:
        figure, coordinates = _drawn(asked, triplets, mapped.points, predicts)
        blocks = [figure, *blocks, coordinates]
    methods = (
        "The map is a two-dimensional stochastic triplet embedding (van der Maaten and "
        f"Weinberger, 2012). Its accuracy is from {N_FOLDS}-fold cross-validation, in which all "
        "answers about the same three stimuli were held out together."
    )
    return Part(
        asked.section("map", title, [Paragraph(text), *blocks]),
        [asked.finding(text)],
        [methods, *interval_methods(accuracy)],
        answer=[asked.finding(answer)],
        lead="map" if predicts and len(blocks) > 1 else "",
    )


def _drawn(
    asked: Asked, triplets: Triplets, points: pd.DataFrame, predicts: bool
) -> tuple[Block, Table]:
    """The plot of the map, and the table of its coordinates."""
    stimuli = [Stimulus(name, asked.names.get(name, "")) for name in points.index]
    caption = f"{len(points):,} stimuli, placed so that those judged alike lie close."
    if unplaced := len(triplets.stimuli) - len(points):
        caption += f" The answers do not place the other {unplaced:,} among them."
    labels = [
        (each.name or each.id) * has_room
        for each, has_room in zip(stimuli, _room_for_labels(points), strict=True)
    ]
    if not all(labels):
        caption += " The table of coordinates names those that have no label."
    if not predicts:
        caption += " The pattern may be chance."
    figure = scatter_plot(
        "map",
        caption,
        points["x"],
        points["y"],
        x_label="First dimension",
        y_label="Second dimension",
        labels=labels if any(labels) else (),
        equal=True,
    )
    columns = [Column("stimulus", "Stimulus"), Column("x", "First"), Column("y", "Second")]
    rows = table_rows(stimuli, points, columns[1:])
    table = Table("coordinates", "Where each stimulus lies.", columns, rows, shown=_SHOWN_ROWS)
    return replace(figure, height_in=4.0), table


def _room_for_labels(points: pd.DataFrame) -> list[bool]:
    """Which points to name: in a tight cluster only the first, and on a crowded map none."""
    if len(points) > _MAX_LABELLED:
        return [False] * len(points)
    places = points.to_numpy()
    close = np.linalg.norm(places[:, None] - places, axis=2) < _ROOM * np.ptp(places, axis=0).max()
    named = np.zeros(len(places), bool)
    for index, neighbours in enumerate(close):
        named[index] = not named[neighbours].any()
    return list(named.tolist())
