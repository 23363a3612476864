"""Tables with an id and then numbers in each row, read without holding them as text."""

import re
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.cells import is_missing
from analysis.io.columns import Header
from analysis.io.distances import refuse_repeated_ids
from analysis.io.messages import listing, quote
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
    """Read the rest of a grid. Ids are in the ``id`` or ``file`` column, else mostly the first."""
    header = grid.header
    top = [(number, grid.fit((number, cells))) for number, cells in islice(grid.body, 20)]
    key, columns = _sort_columns(header, [cells for _, cells in top])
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


def _sort_columns(header: Header, top: list[list[str]]) -> tuple[int, list[int]]:
    """The column of ids, and those of numbers: not labels, blanks or pandas' row numbers."""
    if not top:
        raise InputError(f"{header.source} has one row and so no predictions. {_FORMATS}")
    cells = list(zip(*top, strict=True))
    wordy = [
        i for i, column in enumerate(cells) if all(parse_number(c, ";") is None for c in column)
    ]
    fractional = all(re.fullmatch(r"[-+]?\d*[.,][\deE+-]+", cell.strip()) for cell in cells[0][1:])
    unnamed = [
        i for i in wordy if fractional or not header.names[i] or (not header.names[0] and i == 1)
    ]
    key = next(at for at in (header.find("id"), header.find("file"), *unnamed, 0) if at is not None)
    labels = {header.find(n) for n in ("file", "title", "artist", "album", "genre", "version")}
    others = {*wordy, *labels, key}
    columns = [
        i
        for i, name in enumerate(header.names)
        if i not in others and (name or (i > 0 and any(map(str.strip, cells[i]))))
    ]
    if not columns or (fractional and key == 0 and len(top) > 1):
        lack = "ids in its first column" if columns else "columns of numbers"
        raise InputError(f"{header.source} has no {lack}. {_FORMATS}")
    if len(set(cells[key])) < len(top) and set(wordy) - {key}:
        raise header.lacks_pair(_FORMATS + " ")
    if words := [quote(header.names[i]) for i in wordy if i != key]:
        header.options.notify(f"{header.source}: {listing(words)} holds no numbers; left out.")
    return key, columns


def _is_data(corner: str, names: list[str], ids: set[str]) -> bool:
    """Whether the first row is already an embedding, in a file without a header."""
    if not corner or _counts_up(names) or len(ids & set(names)) > len(ids) / 2:
        return False
    return all(not is_missing(name) and parse_number(name, ";") is not None for name in names)


def _counts_up(names: list[str]) -> bool:
    return any(names == [str(i + start) for i in range(len(names))] for start in (0, 1))
