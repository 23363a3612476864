"""A number for each of Foster's 25 features and each kind of descriptor, as a map and a table."""

from collections.abc import Mapping

import numpy as np

from analysis.audio.compression import DOWNSAMPLING
from analysis.audio.frame_features import FEATURES
from analysis.report import Block, Column, Table, Term, heat_map
from analysis.stats.estimate import Floats, Mask

_LABELS = {"fmd": "FMD", "fmd_kld": "FMD (KL)", "cross_prediction": "Cross-pred."}
_LABELS |= {f"fcd{factor}": f"FCD{factor}" for factor in DOWNSAMPLING}
_SHOWN_ROWS = 5


def by_descriptor(values: Mapping[str, Floats]) -> dict[str, Floats]:
    """A value a feature for each kind of descriptor, from a value a distance for each model."""
    columns = {name.replace("-", "_"): each for name, each in values.items()}
    rates = columns["fcd"].reshape(len(DOWNSAMPLING), -1)
    columns |= {f"fcd{factor}": row for factor, row in zip(DOWNSAMPLING, rates, strict=True)}
    return {key: columns[key] for key in _LABELS if key in columns}


def feature_grid(
    key: str, caption: str, columns: Mapping[str, Floats], *, marked: Mask | None = None
) -> list[Block]:
    """A heat map, and its numbers with the features of the largest values first."""
    grid = np.column_stack(list(columns.values()))
    names = [Term(name, name.replace("_", " ").replace("mfcc", "MFCC")) for name in FEATURES]
    figure = heat_map(
        f"{key}_map",
        caption,
        grid,
        rows=[name.label for name in names],
        columns=[_LABELS[column] for column in columns],
        x_label="Descriptor",
        y_label="Feature",
        format=".2f",
        marked=marked,
    )
    header = [Column("feature", "Feature"), *(Column(name, _LABELS[name]) for name in columns)]
    order = np.argsort(-np.nansum(grid, axis=1), kind="stable")
    rows = [[names[i], *(None if np.isnan(v) else v for v in grid[i].tolist())] for i in order]
    return [figure, Table(key, "The same numbers, largest first.", header, rows, shown=_SHOWN_ROWS)]


def weight_grid(sizes: Mapping[str, Floats], caption: str) -> list[Block]:
    """Magnitudes of weights by model, as shares of their sum."""
    total = sum(each.sum() for each in sizes.values()) or 1.0
    return feature_grid("weights", caption, by_descriptor({m: s / total for m, s in sizes.items()}))
