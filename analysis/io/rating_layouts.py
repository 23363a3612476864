"""Turning wide and square tables of ratings into a row a rating."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.identifiers import IdMatcher
from analysis.io.cells import is_missing
from analysis.io.columns import column_key
from analysis.io.distances import refuse_repeated_ids
from analysis.io.messages import listing, quote
from analysis.io.numbers import column_numbers
from analysis.io.table import Cells, Table

# From the most telling. The last two also occur inside ids and in the names of other columns.
_JOINS = (r"[ _]vs\.?[ _]", r"\|", "~", " [-–x×&/] ", "--", "__", ":", ",", "/", "-", "_")
_ZERO = re.compile(r"0[.,]?0*(e\+?0+)?", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)\d+")


def from_square(table: Table) -> Table | None:
    """A matrix with the same stimuli along its top and its side, if that is what the table is.

    The diagonal is left out. A pair whose two cells differ has two ratings.
    """
    names = table.header.names[1:]
    across = np.array(
        IdMatcher(table.cells[: 2 * len(names), 0].tolist()).locate(names), dtype=np.intp
    )
    if len(table) < 2 or (across >= 0).sum() < max(1, sum(map(bool, names)) / 2):
        return None
    ids, square = _square_cells(table, across)
    a, b = np.triu_indices(len(ids), 1)
    upper, lower = _without_padding(table, _blanked(square[a, b]), _blanked(square[b, a]))
    corner = column_key(table.header.names[0])
    value = corner if corner in ("dissimilarity", "distance", "broad", "fine") else "rating"
    first, second, cells = np.r_[a, b], np.r_[b, a], np.r_[upper, lower]
    columns = {"stimulus_a": ids[first], "stimulus_b": ids[second], value: cells}
    long = _long(table, np.minimum(first, len(table) - 1), columns)
    above, below = column_numbers(long, 2)[0].reshape(2, -1)
    mirrored = (lower != "") & (lower != upper) & (above != below)
    return long.select(np.r_[(upper != "") | ~mirrored, mirrored])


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


def from_wide(table: Table) -> Table | None:
    """A row a participant and a column a pair, such as ``a vs b``, if that is what the table is."""
    header = table.header
    who = header.find("participant")
    who = header.find("id") if who is None else who
    pairs = _pair_columns(table, {i: n for i, n in enumerate(header.names) if n and i != who})
    if not pairs:
        return None
    if who is None and 0 not in pairs and len(set(table.cells[:, 0])) == len(table):
        who = 0
    people = table.rows.astype(str).astype(object) if who is None else table.filled(who)
    others = [quote(n) for i, n in enumerate(header.names) if n and i != who and i not in pairs]
    if others:
        header.options.notify(
            f"{header.source}: {len(pairs):,} columns name pairs. Left out: {listing(others)}."
        )
    a, b = (np.array(side, dtype=object) for side in zip(*pairs.values(), strict=True))
    columns = {
        "participant": np.repeat(people, len(pairs)),
        "stimulus_a": np.tile(a, len(table)),
        "stimulus_b": np.tile(b, len(table)),
        "rating": table.cells[:, list(pairs)].ravel(),
    }
    return _long(table, np.repeat(np.arange(len(table)), len(pairs)), columns)


def _pair_columns(table: Table, names: dict[int, str]) -> dict[int, Sequence[str]]:
    for join in _JOINS:
        pieces = {i: [p.strip() for p in re.split(join, n, flags=re.I)] for i, n in names.items()}
        pairs: dict[int, Sequence[str]] = {
            i: p for i, p in pieces.items() if len(p) == 2 and all(p)
        }
        if join not in _JOINS[:2] and (len(pairs) < 2 or len(pairs) <= len(names) / 2):
            continue
        if unclear := [names[i] for i, p in pieces.items() if len(p) > 2 and pairs]:
            raise InputError(
                f"{table.header.source}, row {table.header.row}: it is unclear which two stimuli "
                f'{listing(map(quote, unclear))} names. Write each pair as "one vs other".'
            )
        if pairs:
            return _connected(pairs) if join in "-_" else pairs
    return {}


def _connected(pairs: dict[int, Sequence[str]]) -> dict[int, Sequence[str]]:
    """Ordinary names such as ``first_clip`` and ``years_training`` also split in two.

    A long word names a stimulus only as part of a web, in which some stimulus stands on both sides.
    """
    is_web = bool({pair[0] for pair in pairs.values()} & {pair[1] for pair in pairs.values()})
    uses = Counter(name for pair in pairs.values() for name in pair)
    kept = {
        i: pair
        for i, pair in pairs.items()
        if not any(name.isalpha() and len(name) > 3 for name in pair)
        or (is_web and max(uses[name] for name in pair) > 1)
    }
    return kept if len(kept) > len(pairs) / 2 else {}


def from_listener_columns(table: Table, first: int, second: int, ordered: bool) -> Table | None:
    """A row a pair and a numbered column a participant, such as ``P1``, if that is the layout."""
    names = table.header.names
    stems = {i: m[1] for i, name in enumerate(names) if (m := _NUMBERED.fullmatch(name))}
    people = [i for i in stems if i not in (first, second)]
    if len(people) < 2 or len({stems[i] for i in people}) > 1:
        return None
    if table.header.find("participant") is not None:
        return None
    a, b = ("query", "candidate") if ordered else ("stimulus_a", "stimulus_b")
    columns = {
        "participant": np.tile(np.array([names[i] for i in people], dtype=object), len(table)),
        a: np.repeat(table.cells[:, first], len(people)),
        b: np.repeat(table.cells[:, second], len(people)),
        "rating": table.cells[:, people].ravel(),
    }
    return _long(table, np.repeat(np.arange(len(table)), len(people)), columns)


def _long(table: Table, origins: NDArray[np.intp], columns: dict[str, Cells]) -> Table:
    options = replace(table.header.options, columns={})
    header = replace(table.header, names=tuple(columns), options=options)
    cells = np.column_stack(list(columns.values()))
    return Table(header, cells, table.rows[origins], table.separator)
