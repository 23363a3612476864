"""Reading ratings, in any layout, into one tidy table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.columns import Header
from analysis.io.messages import listing, quote
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.participants import is_simulated, read_participants
from analysis.io.rating_layouts import from_listener_columns, from_wide
from analysis.io.rating_matrices import from_square
from analysis.io.rating_rows import drop_shared_judgments, find_listeners, mark_repeats, read_kinds
from analysis.io.rating_values import read_values
from analysis.io.spellings import note_lookalikes, read_pairs
from analysis.io.table import Table, read_subject, table_from_frame
from analysis.ratings import Ratings
from analysis.scales import Scale, get_scale

# A later group counts only if the file has no column of an earlier one.
_VALUE_COLUMNS = (
    ("rating", "broad", "fine"),
    ("similarity", "dissimilarity"),
    ("distance",),
    ("score",),
)
_LAYOUTS = (
    "Ratings have the columns participant, stimulus_a, stimulus_b and rating; or a row a "
    'participant and columns such as "one vs other"; or are a square matrix with ids along its '
    "top and its side. "
)


@dataclass(frozen=True)
class _Question:
    name: str
    role: str
    position: int
    rows: NDArray[np.intp]
    scale: Scale | None


def read_ratings(
    source: Source,
    *,
    scale: str | Scale | None = None,
    options: ReadOptions = DEFAULTS,
    name: str | None = None,
) -> Ratings:
    """Read ratings: long, wide or square, from webMUSHRA or the Evalutron, or a study's export.

    ``scale`` overrides what the file says. With no scale known, values are plain numbers. A header
    with no rows below it is a study that nobody has rated yet: it has no ratings and no questions.
    """
    chosen = get_scale(scale) if isinstance(scale, str) else scale
    return _ratings(read_subject(source, "ratings", options, name), chosen)


def ratings_from_frame(
    frame: pd.DataFrame,
    *,
    scale: str | Scale | None = None,
    source: str = "ratings",
    options: ReadOptions = DEFAULTS,
) -> Ratings:
    """Take ratings from a data frame, by the same rules as from a file."""
    chosen = get_scale(scale) if isinstance(scale, str) else scale
    return _ratings(table_from_frame(frame, source, options), chosen)


def _ratings(table: Table, scale: Scale | None) -> Ratings:
    table.header.note_unmapped("participant", "question", "kind")
    table, (first, second, ordered) = _as_long(table)
    header = table.header
    columns = _value_columns(header)
    listeners = find_listeners(table)
    table, listeners = drop_shared_judgments(table, listeners, [first, second, *columns.values()])
    a, b = read_pairs(table, first, second)
    note_lookalikes(header, listeners)
    rows = pd.DataFrame(
        {
            "participant": pd.Series(listeners, dtype=str).mask(listeners == ""),
            "stimulus_a": a,
            "stimulus_b": b,
            "kind": read_kinds(table),
        },
        dtype=str,
    )
    scales, parts = {}, [rows.iloc[:0].assign(question="", rating=0.0)]
    for question in _questions(table, columns, scale):
        asked = table if len(question.rows) == len(table) else table.select(question.rows)
        values, scales[question.name] = read_values(
            asked, question.position, question.scale, question.role
        )
        parts.append(rows.iloc[question.rows].assign(question=question.name, rating=values))
    tidy = pd.concat(parts).sort_index(kind="stable")
    given = tidy[tidy["rating"].notna()]
    if len(tidy) and not len(given):
        raise InputError(f"{header.source} has no ratings: all {len(tidy):,} are empty.")
    given = mark_repeats(table, given, ordered=ordered)
    order = ["participant", "stimulus_a", "stimulus_b", "question", "rating", "kind"]
    return Ratings(
        table=given[order].reset_index(drop=True),
        scales=scales,
        ordered=ordered,
        participants=read_participants(table, header.find("participant")),
        simulated=is_simulated(table),
        n_empty=len(tidy) - len(given),
        source=header.source,
    )


def _as_long(table: Table) -> tuple[Table, tuple[int, int, bool]]:
    header = table.header
    has_values = any(position > 0 for position in _find_values(header).values())
    # First, because a matrix's stimuli may well be called clip1 and clip2.
    long = None if has_values and header.pair() else from_square(table)
    if long is None and (pair := header.pair()):
        long = None if _find_values(header) else from_listener_columns(table, *pair)
        long = table if long is None else long
    halves = ("stimulus_a", "stimulus_b", "query", "candidate", "rating")
    if long is None and all(header.find(ours) is None for ours in halves):
        long = from_wide(table)
    if long is None or (pair := long.header.pair()) is None:
        raise header.lacks_pair(("" if len(table) else "No rows follow the header. ") + _LAYOUTS)
    return long, pair


def _find_values(header: Header) -> dict[str, int]:
    if header.is_webmushra and (position := header.position("rating_score")) is not None:
        return {"rating": position}
    mapped = header.mapped("rating") or ""
    if "," in mapped and header.position(mapped) is None:
        several = {name.strip(): header.position(name) for name in mapped.split(",")}
        if None in several.values():
            return {}
        return {name: at for name, at in several.items() if at is not None}
    asked = tuple(ours for group in _VALUE_COLUMNS for ours in group if header.mapped(ours))
    for group in (asked, *_VALUE_COLUMNS):
        if found := {ours: at for ours in group if (at := header.find(ours)) is not None}:
            return dict(sorted(found.items(), key=lambda item: item[1]))
    return {}


def _value_columns(header: Header) -> dict[str, int]:
    columns = _find_values(header)
    if not columns:
        raise header.lacks("rating")
    return columns


def _questions(table: Table, columns: dict[str, int], scale: Scale | None) -> Iterator[_Question]:
    """A question for each value column, and for each value of a ``question`` column."""
    names = table.column("question")
    codes, distinct = pd.factorize(np.full(len(table), "", object) if names is None else names)
    # A column that merely numbers the trials is also often called "question".
    if table.header.find("scale") is None and len(distinct) > 12:
        table.header.options.notify(
            f"{table.header.source}: the column question has {len(distinct):,} values, so it was "
            "taken to number the trials and left out."
        )
        codes, distinct = np.zeros_like(codes), np.array([""], dtype=object)
    note_lookalikes(table.header, distinct)
    family = scale.name.removesuffix("-100") if scale else ""
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for asked, rows in zip(map(str, distinct), groups, strict=False):
        for role, position in columns.items():
            # With broad and fine side by side, --scale fine-100 is meant for one of them.
            meant = scale if family not in columns or family == role else None
            name = f"{asked} {role}".strip() if len(columns) > 1 else asked or role
            yield _Question(name, role, position, rows, meant or _stated_scale(table, rows))


def _stated_scale(table: Table, rows: NDArray[np.intp]) -> Scale | None:
    column = table.column("scale")
    stated = [] if column is None else [code for code in pd.unique(column[rows]) if code]
    if len(stated) > 1:
        raise table.error(
            rows[0],
            f"one question is on several scales: {listing(map(quote, stated))}. If they are "
            "different questions, say so with --column question=scale.",
        )
    try:
        return get_scale(stated[0]) if stated else None
    except InputError as error:
        raise table.error(rows[0], f"{error} --scale overrides this column.") from None
