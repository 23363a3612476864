"""Turning wide tables of ratings into a row a rating."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.messages import listing, quote
from analysis.io.table import Cells, Table

_SURE_JOINS = (r"[ _]vs\.?[ _]", r"\|")
# From the most telling. The last two also occur inside ids and in the names of other columns.
_JOINS = (*_SURE_JOINS, "~", " [-–x×&/] ", "--", "__", ":", ",", "/", "-", "_")
_NUMBERED = re.compile(r"(\D*)\d+")


def names_a_pair(name: str) -> bool:
    """Whether a column's name, such as ``one vs other``, can be nothing else."""
    return any(re.search(join, name, re.IGNORECASE) for join in _SURE_JOINS)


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
    return long_table(table, np.repeat(np.arange(len(table)), len(pairs)), columns)


def _pair_columns(table: Table, names: dict[int, str]) -> dict[int, Sequence[str]]:
    for join in _JOINS:
        pieces = {i: [p.strip() for p in re.split(join, n, flags=re.I)] for i, n in names.items()}
        pairs: dict[int, Sequence[str]] = {
            i: p for i, p in pieces.items() if len(p) == 2 and all(p)
        }
        if join not in _SURE_JOINS and (len(pairs) < 2 or len(pairs) <= len(names) / 2):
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
    """Ordinary names such as ``first_clip``, ``years_training`` and ``Q_1`` also split in two.

    A long word, or a name before a number, is a stimulus only as part of a web, in which some
    stimulus stands on both sides.
    """
    is_web = bool({pair[0] for pair in pairs.values()} & {pair[1] for pair in pairs.values()})
    if not is_web and all(b.isdecimal() and not a.isdecimal() for a, b in pairs.values()):
        return {}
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
    return long_table(table, np.repeat(np.arange(len(table)), len(people)), columns)


def long_table(table: Table, origins: NDArray[np.intp], columns: dict[str, Cells]) -> Table:
    """A table of these columns, whose rows are numbered as the ``origins`` in ``table`` are."""
    options = replace(table.header.options, columns={})
    header = replace(table.header, names=tuple(columns), options=options)
    cells = np.column_stack(list(columns.values()))
    return Table(header, cells, table.rows[origins], table.separator)
