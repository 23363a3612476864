"""A number for each of Foster's 25 features and each kind of descriptor, as a map and a table."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from analysis.audio.compression import DOWNSAMPLING
from analysis.audio.frame_features import FEATURES
from analysis.report import Block, Cell, Column, Table, Term, heat_map
from analysis.stats.estimate import Floats, Mask

_LABELS = {"fmd": "FMD", "fmd_kld": "FMD (KL)", "cross_prediction": "Cross-pred."}
_LABELS |= {f"fcd{factor}": f"FCD{factor}" for factor in DOWNSAMPLING}
_LEGEND = "FMD is moments, and FCD compression rates downsampled by 1, 2, 4 or 8."
_SHOWN_ROWS = 5


def by_descriptor(values: Mapping[str, Floats]) -> dict[str, Floats]:
    """A value a feature for each kind of descriptor, from a value a distance for each model."""
    columns = {name.replace("-", "_"): each for name, each in values.items()}
    rates = columns["fcd"].reshape(len(DOWNSAMPLING), -1)
    columns |= {f"fcd{factor}": row for factor, row in zip(DOWNSAMPLING, rates, strict=True)}
    return {key: columns[key] for key in _LABELS if key in columns}


def feature_grid(
    key: str, caption: str, columns: Mapping[str, Floats], *, note: str, marked: Mask | None = None
) -> list[Block]:
    """A heat map, and its numbers with the features of the largest values first."""
    grid = np.column_stack(list(columns.values()))
    names = [Term(name, name.replace("_", " ").replace("mfcc", "MFCC")) for name in FEATURES]
    labels = [_LABELS[column] for column in columns]
    figure = heat_map(
        f"{key}_map",
        f"{caption} {note} {_LEGEND}",
        grid,
        rows=[name.label for name in names],
        columns=labels,
        x_label="Descriptor",
        y_label="Feature",
        format=".2f" if len(labels) > 5 else ".3f",
        marked=marked,
    )
    header = [Column("feature", "Feature"), *map(Column, columns, labels)]
    rows: list[list[Cell]] = [
        [name, *(None if np.isnan(value) else value for value in values)]
        for name, values in zip(names, grid.tolist(), strict=True)
    ]
    if marked is not None:
        header.append(Column("significant", "Significant"))
        for row, marks in zip(rows, marked, strict=True):
            row.append(", ".join(compress(labels, marks)))
    order = np.argsort(-np.nansum(grid, axis=1), kind="stable")
    return [figure, Table(key, caption, header, [rows[i] for i in order], shown=_SHOWN_ROWS)]


def weight_grid(sizes: Mapping[str, Floats], *, note: str) -> list[Block]:
    """Magnitudes of weights by model, as shares of their sum."""
    total = sum(each.sum() for each in sizes.values()) or 1.0
    shares = by_descriptor({model: each / total for model, each in sizes.items()})
    caption = "Sizes of the standardised weights of moments and rates, as shares of their total."
    return feature_grid("weights", caption, shares, note=note)
