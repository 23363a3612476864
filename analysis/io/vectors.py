"""Tables with an id and then numbers in each row, read without holding them as text."""

from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.cells import is_missing
from analysis.io.columns import Header
from analysis.io.distances import refuse_repeated_ids
from analysis.io.messages import quote
from analysis.io.numbers import find_decimal, parse_number, parse_numbers
from analysis.io.table import Grid

_FORMATS = (
    "Predictions are a MIREX matrix, a square table with ids, a list with the columns stimulus_a, "
    "stimulus_b and distance, or an id and an embedding in each row."
)


@dataclass(frozen=True, eq=False)
class Vectors:
    """Rows of numbers. ``names`` are their columns' names, and empty if there is no header."""

    header: Header
    names: list[str]
    ids: list[str]
    rows: list[int]
    values: NDArray[np.float64]

    @property
    def numbered(self) -> bool:
        """Whether the columns just count up from 0 or 1."""
        return _counts_up(self.names)


def read_vectors(grid: Grid) -> Vectors:
    """Read the rest of a grid. Ids are in the ``id`` or ``file`` column, else in the first."""
    header = grid.header
    top = [(number, grid.fit((number, cells))) for number, cells in islice(grid.body, 20)]
    key = next((at for n in ("id", "file") if (at := header.find(n)) is not None), 0)
    columns = _number_columns(grid, key, [cells for _, cells in top])
    names = [header.names[i] for i in columns]
    sample = (cells[i] for _, cells in top for i in columns[:50])
    decimal = find_decimal(sample, given=header.options.decimal, separator=grid.separator)
    if _is_data(header.names[key], names, {grid.tidy(cells[key]) for _, cells in top}):
        top.insert(0, (header.row, list(header.names)))
        names = []
    ids, rows, values = [], [], []
    span = columns[-1] - columns[0] + 1 == len(columns)
    for number, found in chain(top, grid.body):
        cells = found if len(found) == len(header.names) else grid.fit((number, found))
        ids.append(grid.tidy(cells[key]))
        rows.append(number)
        if not ids[-1]:
            raise InputError(f"{header.source}, row {number}: there is no id; every row needs one.")
        numbers = cells[columns[0] : columns[-1] + 1] if span else [cells[i] for i in columns]
        values.append(parse_numbers(numbers, decimal, f"{header.source}, row {number}"))
    refuse_repeated_ids(ids, rows, header.source)
    return Vectors(header, names, ids, rows, np.array(values))


def _number_columns(grid: Grid, key: int, top: list[list[str]]) -> list[int]:
    """All but the ids, blank columns, pandas' row numbers, and labels beside the ids."""
    header = grid.header
    if not top:
        raise InputError(f"{header.source} has one row and so no predictions. {_FORMATS}")
    labels = {header.find(n) for n in ("file", "title", "artist", "album", "genre", "version")}
    columns = [
        i
        for i, name in enumerate(header.names)
        if i != key and i not in labels and (name or (i > key and any(r[i].strip() for r in top)))
    ]
    words = [cell for cell in (top[0][i] for i in columns[:50]) if parse_number(cell, ";") is None]
    if words or not columns:
        found = f"{quote(words[0])} stands where a number should" if words else "it has no numbers"
        raise InputError(
            f"{header.source} cannot be read as predictions: {found}. {_FORMATS} "
            "Other column names can be mapped with --column."
        )
    if not grid.tidy(top[0][key]).isdecimal() and all(
        "." in row[key] and parse_number(row[key], ".") is not None for row in top
    ):
        raise InputError(f"{header.source} has numbers but no ids in its first column. {_FORMATS}")
    return columns


def _is_data(corner: str, names: list[str], ids: set[str]) -> bool:
    """Whether the first row is already an embedding, in a file without a header."""
    if not corner or _counts_up(names) or len(ids & set(names)) > len(ids) / 2:
        return False
    return all(not is_missing(name) and parse_number(name, ";") is not None for name in names)


def _counts_up(names: list[str]) -> bool:
    return any(names == [str(i + start) for i in range(len(names))] for start in (0, 1))
