"""Choosing cells of a table evenly by row and by column, at the least cost.

This is a flow of least cost, found by successive shortest paths (Ahuja, Magnanti and Orlin 1993,
chapter 9). SciPy could solve it as a linear programme, but the web process does not load SciPy.
"""

import numpy as np

from listening.designs.base import Numbers

_FAR = 2**62


def spread_evenly(rows: Numbers, columns: Numbers, costs: Numbers, count: int) -> list[int]:
    """Choose cells so that rows and columns are used as equally often as can be.

    Of all choices with the least sum of squares of the rows' and columns' counts, this is one
    with the least total cost.

    Args:
        rows: Each cell's row, from 0. Several cells may have the same row and column.
        columns: Each cell's column, from 0.
        costs: Each cell's cost, which is not negative.
        count: How many cells to choose, if there are so many.

    Returns:
        The indices of the chosen cells.
    """
    count = min(count, len(costs))
    cells = _worth_trying(rows, columns, costs, count)
    rows, columns, costs = rows[cells], columns[cells], costs[cells]
    # Using a row or column once more costs more than any cells could save.
    reuse = int(costs.max(initial=0)) * count + 1
    chosen = np.zeros(len(cells), bool)
    for _ in range(count):
        to_row = np.bincount(rows[chosen], minlength=rows.max() + 1) * reuse
        from_column = np.bincount(columns[chosen], minlength=columns.max() + 1) * reuse
        chosen[_cheapest_path(rows, columns, costs, chosen, to_row, from_column)] ^= True
    return cells[chosen].tolist()


def _worth_trying(rows: Numbers, columns: Numbers, costs: Numbers, count: int) -> Numbers:
    """The cells that could be needed. With 50,000, trying them all would take seconds."""
    cells = np.argsort(costs, kind="stable")
    places = rows * (columns.max(initial=0) + 1) + columns
    if len(np.unique(places)) < len(cells):
        # Several cells in one place: only the cheapest of each place are of use.
        return cells[_ranks(places[cells]) < count]
    # The other chosen cells take fewer than `count` columns, so one of a row's cheapest `count`
    # cells lies in a column that is free. The same holds the other way round.
    for groups in (rows, columns):
        cells = cells[_ranks(groups[cells]) < count]
    # Likewise they rule out fewer than 2 × count² of the cells that are left.
    return cells[: 2 * count**2]


def _ranks(groups: Numbers) -> Numbers:
    """For each entry, how many earlier ones are of its group."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _cheapest_path(
    rows: Numbers,
    columns: Numbers,
    costs: Numbers,
    chosen: np.ndarray,
    to_row: Numbers,
    from_column: Numbers,
) -> list[int]:
    """The cells to take and give up, by turns, that add one to the choice at the least cost.

    A path starts at a row, goes to a column by a cell that is free, and may go back to a row by a
    cell that is chosen. Distances are found as by Bellman and Ford.
    """
    to_column = np.full(len(from_column), _FAR)
    into_row, into_column = np.full(len(to_row), -1), np.full(len(from_column), -1)
    free, taken = np.flatnonzero(~chosen), np.flatnonzero(chosen)
    while _relax(to_column, into_column, columns[free], to_row[rows[free]] + costs[free], free):
        back = taken[to_column[columns[taken]] < _FAR]
        _relax(to_row, into_row, rows[back], to_column[columns[back]] - costs[back], back)
    path = [int(into_column[np.argmin(to_column + from_column)])]
    while (given_up := int(into_row[rows[path[-1]]])) >= 0:
        path += [given_up, int(into_column[columns[given_up]])]
    return path


def _relax(best: Numbers, via: Numbers, ends: Numbers, offers: Numbers, cells: Numbers) -> bool:
    """Take each offer that is the shortest way yet to its end. Returns whether there was any."""
    better = offers < best[ends]
    ends, offers, cells = ends[better], offers[better], cells[better]
    np.minimum.at(best, ends, offers)
    won = offers == best[ends]
    via[ends[won]] = cells[won]
    return bool(better.any())
