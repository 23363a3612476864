"""Reading ratings, in any layout, into one tidy table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.answer_columns import advice_for, fitting_paradigms
from analysis.io.arrays import Arrays, name_rows
from analysis.io.bare_matrices import read_bare
from analysis.io.columns import Header, count_known, names_a_pair
from analysis.io.doubts import (
    doubt_direction,
    doubt_marked_rows,
    doubt_other_answers,
    doubt_unused_columns,
)
from analysis.io.header_rows import is_number
from analysis.io.log import announce, log_of, with_log
from analysis.io.messages import listing
from analysis.io.options import DEFAULTS, ReadOptions, Source, is_column_number
from analysis.io.pair_names import find_pairs
from analysis.io.participants import is_simulated, read_participants
from analysis.io.rating_accounts import account_of, note_long_columns
from analysis.io.rating_files import combine, list_files, merge_logs
from analysis.io.rating_layouts import from_listener_columns, from_wide, with_direction_of
from analysis.io.rating_matrices import from_numbers, from_square
from analysis.io.rating_rows import drop_shared_judgments, find_listeners, mark_repeats, read_kinds
from analysis.io.rating_values import read_values, stated_scale
from analysis.io.spellings import note_lookalikes, read_pairs
from analysis.io.squares import Square, from_condensed, looks_like_matrix
from analysis.io.table import Rows, Table, open_content, table_from_frame
from analysis.io.text import File, open_file
from analysis.io.tool_exports import as_ordinary_table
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
    "No column names a pair either. Ratings have the columns participant, stimulus_a, stimulus_b "
    'and rating; or a row a participant and columns such as "one vs other" (to name the pair of a '
    'column, give --column "one vs other=NAME"); or are a square matrix. '
    "For MOS, MUSHRA and the other standard tests, give concord analyze --paradigm KIND. "
)
_LIKE_DATA = (
    "That row looks like data. If there is no header, give --no-header and the columns by number, "
    "as in --column stimulus_a=1 --column stimulus_b=2 --column rating=3; or, for a matrix with no "
    "ids, --layout matrix. "
)


@dataclass(frozen=True)
class _Question:
    name: str
    role: str
    position: int
    rows: NDArray[np.intp]
    scale: Scale | None


def read_ratings(
    source: Source | Sequence[Source],
    *,
    scale: str | Scale | None = None,
    options: ReadOptions = DEFAULTS,
    name: str | Sequence[str] | None = None,
) -> Ratings:
    """Read ratings: long, wide or square, from an experiment's software, or a study's export.

    A header with no rows below it is a study that nobody has rated yet: it has no ratings and no
    questions.

    Args:
        source: A file; or several, or a folder. Each of those is one participant's, named for
            the file, unless it names participants itself.
        scale: Overrides what the file says. With no scale known, values are plain numbers.
        options: Settles what the file leaves open.
        name: What messages call the file, or each of the files.

    Returns:
        The ratings, with an account of how they were read.

    Raises:
        InputError: If the file fits no layout, or more than one, or a value is unusable.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "ratings.csv")
        ...     _ = path.write_text("participant;stimulus_a;stimulus_b;rating\\np;oboe;horn;3,5\\n")
        ...     ratings = read_ratings(path)
        >>> ratings.table["rating"].tolist()
        [3.5]
    """
    chosen = get_scale(scale) if isinstance(scale, str) else scale
    sources = [source] if isinstance(source, str | PathLike) else list(source)
    names = [name] if isinstance(name, str) else list(name or ())
    if not sources:
        raise InputError("No file of ratings was given.")
    logged = with_log(options)
    if len(sources) == 1 and not Path(sources[0]).is_dir():
        ratings = _read_file(sources[0], next(iter(names), None), "", chosen, logged)
    else:
        ratings = _read_files(sources, names, chosen, logged)
    return _with_account(ratings, chosen, logged, options)


def ratings_from_frame(
    frame: pd.DataFrame,
    *,
    scale: str | Scale | None = None,
    source: str = "ratings",
    options: ReadOptions = DEFAULTS,
) -> Ratings:
    """Take ratings from a data frame, by the same rules as from a file.

    Args:
        frame: A table in any layout that `read_ratings` takes.
        scale: A `Scale` or its name. With no scale known, values are plain numbers.
        source: What messages and reports call the data.
        options: Settles what the table leaves open.

    Returns:
        The ratings, with an account of how they were read.

    Example:
        >>> frame = pd.DataFrame(
        ...     [["p1", "oboe", "flute", 4], ["p2", "oboe", "flute", 5]],
        ...     columns=["participant", "stimulus_a", "stimulus_b", "rating"],
        ... )
        >>> ratings_from_frame(frame, scale="five-point").table["rating"].tolist()
        [4.0, 5.0]
    """
    chosen = get_scale(scale) if isinstance(scale, str) else scale
    logged = with_log(options)
    ratings = _from_table(table_from_frame(frame, source, logged), "", chosen)
    return _with_account(ratings, chosen, logged, options)


def _with_account(
    ratings: Ratings, scale: Scale | None, logged: ReadOptions, options: ReadOptions
) -> Ratings:
    account = account_of(ratings, scale, logged)
    announce(account, options)
    return replace(ratings, account=account)


def _read_files(
    sources: Sequence[Source], names: Sequence[str], scale: Scale | None, options: ReadOptions
) -> Ratings:
    log = log_of(options)
    parts, logs = [], {}
    for file in list_files(sources, names, log):
        own = with_log(replace(options, notify=lambda _: None))
        parts.append(_read_file(file.path, file.name, file.owner, scale, own))
        logs[file.name] = log_of(own)
    merge_logs(logs, log)
    if empty := [part.source for part in parts if not len(part.table)]:
        log.left_out.append(f"{listing(empty)}, with no ratings")
    folder = Path(sources[0]).resolve().name if len(sources) == 1 else ""
    return combine(parts, folder or f"{len(parts):,} files", options)


def _read_file(
    source: Source, name: str | None, owner: str, scale: Scale | None, options: ReadOptions
) -> Ratings:
    # Infinities pass through the tests for evidence, and are refused after them.
    with open_file(source, name, options) as file, np.errstate(invalid="ignore"):
        content = open_content(file)
        if isinstance(content, Arrays):
            square: Square | None = _square_in(content, file)
        else:
            rows = Rows(file, content, "ratings")
            square = read_bare(rows, partial(_is_other_table, file)) if _may_be_bare(rows) else None
        if square is None:
            return _from_table(rows.grid().collect(), owner, scale)
    return _from_long(from_numbers(square, file.name, options, scale), owner, scale)


def _may_be_bare(rows: Rows) -> bool:
    options = rows.file.options
    declared = options.layout not in (None, "matrix", "triangle")
    return not (rows.keyed or options.numbers_columns or declared or options.where)


def _is_other_table(file: File, names: Sequence[str]) -> bool:
    header = Header(file.name, tuple(names), 1, replace(file.options, notify=lambda _: None))
    if file.options.layout in ("matrix", "triangle"):
        return False
    if rates_pairs(header):
        return True
    try:
        pairs = find_pairs(header, dict(enumerate(names)))
    except InputError:
        return False
    # Stimuli such as a-1 and b-2 split in two as well, but no half stands on both sides.
    return bool({pair.a for pair in pairs.values()} & {pair.b for pair in pairs.values()})


def _square_in(arrays: Arrays, file: File) -> Square:
    # By way of text, so that single precision gives 4.2 and not 4.199999809.
    values = arrays.values.astype(str) if arrays.values.dtype.kind == "f" else arrays.values
    matrix = values.astype(np.float64)
    if matrix.ndim == 1:
        matrix = from_condensed(matrix, file.name, file.options)
    elif matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{file.name} has {matrix.shape[0]:,} rows and {matrix.shape[1]:,} columns. Ratings in "
            "an array are a square matrix; save other tables as CSV."
        )
    elif not (file.options.layout == "matrix" or looks_like_matrix(matrix)):
        raise InputError(
            f"{file.name} is square, but neither symmetric nor marked by its diagonal. If it is a "
            "matrix of ratings all the same, give --layout matrix."
        )
    ids = arrays.ids or name_rows(len(matrix), file.name, file.options)
    return Square(ids, matrix, list(range(1, len(matrix) + 1)))


def _from_table(table: Table, owner: str, scale: Scale | None) -> Ratings:
    table.header.note_unmapped("participant", "question", "kind")
    table = as_ordinary_table(table)
    _check_for_standard_test(table.header)
    long = _as_long(table, owner, scale)
    return _from_long(long, owner, scale, as_given=long is table)


def rates_pairs(header: Header) -> bool:
    """Whether a header plainly has ratings of pairs, with a row or a column for each."""
    return bool(header.pair() and _find_values(header)) or any(map(names_a_pair, header.names))


def _check_for_standard_test(header: Header) -> None:
    """Refuse the columns of a standard test, or ask if they stand beside those of a rated pair."""
    paradigms = fitting_paradigms(header.names)
    declared = header.options.layout or any(map(header.mapped, ("stimulus_a", "query", "rating")))
    declared = declared or any(map(names_a_pair, header.options.columns))
    if not paradigms or declared or header.is_webmushra:
        return
    if not rates_pairs(header):
        raise InputError(advice_for(header.source, paradigms))
    header.log.doubt(
        "layout",
        f"{advice_for(header.source, paradigms)} It was read as ratings of how similar pairs are, "
        "which --layout long confirms.",
    )


def _from_long(table: Table, owner: str, scale: Scale | None, *, as_given: bool = False) -> Ratings:
    """``as_given`` says that the columns are the file's own, and not made from another layout."""
    header = table.header
    first, second, ordered = header.pair() or (0, 1, False)
    columns = _value_columns(header)
    listeners = find_listeners(table, owner)
    table, listeners = drop_shared_judgments(table, listeners, [first, second, *columns.values()])
    a, b = read_pairs(table, first, second)
    if as_given:
        _refuse_data_as_header(table, first, second, columns)
        used = note_long_columns(header, columns)
        if not any(listeners):
            doubt_unused_columns(table, used, a, b)
        doubt_other_answers(table, used, columns)
        doubt_marked_rows(table, used)
    if list(columns) == ["rating"] and not (scale and scale.reverse) and not header.log.direction:
        stated = header.find("scale") is not None
        if as_given and not (scale or stated):
            table = with_direction_of(table, {header.names[columns["rating"]]})
        if not (table.header.options.rating_values or stated):
            doubt_direction(table, columns["rating"])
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
    # Among many files, one may be of a session that was given up.
    if len(tidy) and not len(given) and not owner:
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


def _as_long(table: Table, owner: str, scale: Scale | None) -> Table:
    """The table with a row a rating, by the first layout for which it gives evidence."""
    header, layout = table.header, table.header.options.layout
    pair, values = header.pair(), _find_values(header)
    named = pair is not None and any(position > 0 for position in values.values())
    long = None
    # First, because a matrix's stimuli may well be called clip1 and clip2.
    if layout in ("matrix", "triangle") or not (layout or named or header.options.no_header):
        long = from_square(table, scale)
    if long is None and pair and layout in (None, "long", "participant-columns"):
        if layout == "participant-columns" or not (layout or values or header.mapped("rating")):
            long = from_listener_columns(table, *pair)
        long = table if long is None else long
    halves = ("stimulus_a", "stimulus_b", "query", "candidate", "rating")
    declared = layout == "wide" or any(map(names_a_pair, header.options.columns))
    if long is None and (declared or not (layout or any(header.find_all(n) for n in halves))):
        long = from_wide(table, owner)
    if long is not None:
        return long
    if layout in ("matrix", "triangle"):
        raise InputError(
            f"{header.source} is no square matrix or triangle: it has {len(table):,} rows below "
            f"row {header.row}, and {len(header.names):,} columns."
        )
    like_data = any(map(is_number, header.names)) and len(table) > 0
    advice = _LIKE_DATA if like_data or header.options.no_header else _LAYOUTS
    raise header.lacks_pair(("" if len(table) else "No rows follow the header. ") + advice)


def _refuse_data_as_header(table: Table, first: int, second: int, values: dict[str, int]) -> None:
    """With columns by number, a forgotten --no-header would lose the first rating."""
    header = table.header
    if header.options.numbers_columns and not header.options.no_header:
        names = {header.names[first], header.names[second]}
        among_stimuli = bool(names & set(table.cells[:, [first, second]].ravel()))
        counting = header.names[:3] in (("0", "1", "2"), ("1", "2", "3"))
        numeric = all(is_number(header.names[at]) for at in values.values())
        if not counting and (
            among_stimuli or (numeric and not count_known(header.names, DEFAULTS))
        ):
            raise InputError(
                f"{header.source}, row {header.row} looks like data, but would be taken as the "
                "header. If there is none, add --no-header; if it is one, give the columns by name."
            )


def _find_values(header: Header) -> dict[str, int]:
    if header.is_webmushra and (position := header.position("rating_score")) is not None:
        return {"rating": position}
    mapped = header.mapped("rating") or ""
    if "," in mapped and header.position(mapped) is None:
        several = {name.strip(): header.locate(name) for name in mapped.split(",")}
        if None in several.values():
            return {}
        return {
            header.names[at] if is_column_number(name) else name: at
            for name, at in several.items()
            if at is not None
        }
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
            yield _Question(name, role, position, rows, meant or stated_scale(table, rows))
