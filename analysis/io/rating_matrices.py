"""Turning a square matrix of ratings into a row a rating."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.identifiers import IdMatcher
from analysis.io.cells import is_missing
from analysis.io.columns import column_key
from analysis.io.distances import refuse_repeated_ids
from analysis.io.messages import listing, quote
from analysis.io.numbers import column_numbers
from analysis.io.rating_layouts import long_table, names_a_pair
from analysis.io.table import Cells, Table

_ZERO = re.compile(r"0[.,]?0*(e\+?0+)?", re.IGNORECASE)


def from_square(table: Table) -> Table | None:
    """A matrix with the same stimuli along its top and its side, if that is what the table is.

    The diagonal is left out. A pair whose two cells differ has two ratings.
    """
    table = _with_ids_first(_without_empty_end(table))
    across = _rows_named(table, 0)
    if len(table) < 2 or (across >= 0).sum() < max(1, sum(map(bool, table.header.names[1:])) / 2):
        return None
    ids, square = _square_cells(table, across)
    a, b = np.triu_indices(len(ids), 1)
    upper, lower = _without_padding(table, _blanked(square[a, b]), _blanked(square[b, a]))
    corner = column_key(table.header.names[0])
    value = corner if corner in ("dissimilarity", "distance", "broad", "fine") else "rating"
    first, second, cells = np.r_[a, b], np.r_[b, a], np.r_[upper, lower]
    columns = {"stimulus_a": ids[first], "stimulus_b": ids[second], value: cells}
    long = long_table(table, np.minimum(first, len(table) - 1), columns)
    above, below = column_numbers(long, 2)[0].reshape(2, -1)
    mirrored = (lower != "") & (lower != upper) & (above != below)
    return long.select(np.r_[(upper != "") | ~mirrored, mirrored])


def _rows_named(table: Table, side: int) -> NDArray[np.intp]:
    """For each other column, the row that has its name in column ``side``, or -1."""
    names = [name for i, name in enumerate(table.header.names) if i != side]
    ids = table.cells[: 2 * len(names), side].tolist()
    return np.array(IdMatcher(ids).locate(names), dtype=np.intp)


def _with_ids_first(table: Table) -> Table:
    """Ids may also follow a column of row numbers, stand last, or be along the top alone."""
    header, names = table.header, table.header.names
    if len(names) < 3 or not 2 <= len(table) <= len(names):
        return table
    if _lacks_only_its_side(table):
        header.options.notify(
            f"{header.source} was read as a matrix whose rows are in the order of its columns."
        )
        cells = np.column_stack([np.array(names, dtype=object), table.cells])
        return replace(table, header=replace(header, names=("", *names)), cells=cells)
    found = {side: (_rows_named(table, side) >= 0).sum() for side in (0, 1, len(names) - 1)}
    side = max(found, key=found.__getitem__)
    # Ratings can equal the names of numbered columns, so all columns but one must have their row.
    if side == 0 or found[side] < max(len(names) - 2, len(table) - 1):
        return table
    return _columns(table, [side, *(i for i in range(len(names)) if i != side)])


def _without_empty_end(table: Table) -> Table:
    """A separator at the end of each row makes a column with no name and no cells."""
    width = len(table.header.names)
    while width > 1 and not table.header.names[width - 1] and not any(table.cells[:, width - 1]):
        width -= 1
    return table if width == len(table.header.names) else _columns(table, list(range(width)))


def _columns(table: Table, order: list[int]) -> Table:
    header = replace(table.header, names=tuple(table.header.names[i] for i in order))
    return replace(table, header=header, cells=table.cells[:, order])


def _lacks_only_its_side(table: Table) -> bool:
    """Whether the cells are a square with one value on its diagonal, mirrored or half unused."""
    names, cells = table.header.names, table.cells
    if len(table) != len(names) or not all(names) or any(map(names_a_pair, names)):
        return False
    if len(set(_blanked(cells.diagonal()))) > 1 or (cells == cells[0, 0]).all():
        return False
    a, b = np.triu_indices(len(names), 1)
    upper, lower = _blanked(cells[a, b]), _blanked(cells[b, a])
    return bool((upper == lower).all()) or any(
        not any(half) or all(map(_ZERO.fullmatch, half)) for half in (upper, lower)
    )


def _square_cells(table: Table, across: NDArray[np.intp]) -> tuple[Cells, Cells]:
    """The ids and the full square. A triangle may lack one stimulus's row and another's column."""
    header, ids = table.header, table.filled(0)
    refuse_repeated_ids(ids.tolist(), table.rows.tolist(), header.source)
    rowless = [i for i in np.flatnonzero(across < 0).tolist() if header.names[i + 1]]
    columnless = np.setdiff1d(np.arange(len(ids)), across).tolist()
    last_row, last_column = len(ids) - 1, len(across) - 1
    if (rowless, columnless) in (([0], [last_row]), ([last_column], [0])):
        across[rowless[0]] = len(ids)
        ids = np.append(ids, header.names[rowless[0] + 1])
    elif columnless or len(ids) < (across >= 0).sum():
        raise table.error(
            columnless[0] if columnless else 0,
            "a matrix of ratings has one row and one column for each stimulus, but "
            + (f"{quote(ids[columnless[0]])} has no column." if columnless else "columns repeat."),
        )
    elif rowless:
        left_out = listing(quote(header.names[i + 1]) for i in rowless)
        header.options.notify(f"{header.source}: the matrix has no row for {left_out}; left out.")
    square = np.full((len(ids), len(ids)), "", dtype=object)
    square[: len(table), across[across >= 0]] = table.cells[:, 1:][:, across >= 0]
    return ids, square


def _blanked(cells: Cells) -> Cells:
    return np.array(["" if is_missing(cell) else cell for cell in cells], dtype=object)


def _without_padding(table: Table, upper: Cells, lower: Cells) -> tuple[Cells, Cells]:
    """Programs that store one triangle often fill the other with zeros."""
    zeros = [all(_ZERO.fullmatch(cell) for cell in half) for half in (upper, lower)]
    if zeros[0] == zeros[1] or len(upper) < 2 or not any(lower if zeros[0] else upper):
        return upper, lower
    table.header.options.notify(
        f"{table.header.source}: one triangle of the matrix holds only zeros and was left out."
    )
    blank = np.full(len(upper), "", dtype=object)
    return (blank, lower) if zeros[0] else (upper, blank)
