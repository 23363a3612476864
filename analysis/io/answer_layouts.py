"""Turning other layouts of a standard test's answers into a row an answer."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.answers import COLUMNS, is_reference_or_anchor
from analysis.errors import InputError
from analysis.io import clip_names
from analysis.io.answer_columns import OPTIONAL, RATED, listed_columns
from analysis.io.answer_splits import joined_parts
from analysis.io.cells import is_missing
from analysis.io.columns import NO_COLUMN, Header, column_key
from analysis.io.doubts import PERSON, doubt_row_of_means
from analysis.io.messages import listing, quote
from analysis.io.numbers import column_numbers
from analysis.io.participants import read_flags
from analysis.io.rated_columns import doubt_odd_columns, holds_row_means, without_summaries
from analysis.io.rating_layouts import long_table
from analysis.io.selection import without_codes
from analysis.io.table import Cells, Table, names_a_summary
from analysis.scales import STANDARD_SCALES

_NO_RATING = re.compile(
    r"(?<![a-z])(age|years?|trial|order|index|row|block|round|repeat|repetition|session|position"
    r"|time|timestamp|date|duration|seconds|rt|ms|id|gender|sex|group|comments?|progress|status"
    r"|finished|mean|average|median|sd|std|total|sum)(?![a-z])|^(n|no|#|unnamed.*)$",
    re.IGNORECASE,
)
# Beside one of those words, these leave no doubt that a column is no system: "response time".
_BOOKKEEPING = re.compile(
    r"number|num|nr|no|n|count|code|response|reaction|listening|elapsed|taken|spent|start|end"
    r"|listener|participant|subject|user|rater|item|stimulus|page|presentation|test|rating|score"
    r"|experience|training|musical|in|of|s|secs?|min|minutes"
)
_NUMBERED_PERSON = re.compile(r"([psrl]|pp|vp|sub)[ _-]?\d+", re.IGNORECASE)
_REMARKS = re.compile(r"note|remark|feedback|name|e-?mail", re.IGNORECASE)
_IN_BRACKETS = re.compile(r".*\[(.+)\]", re.DOTALL)
_LABELS = {column_key(text) for scale in STANDARD_SCALES.values() for _, text in scale.labels}


def as_long(table: Table, paradigm: str, template: str | None) -> Table | None:
    """Rearrange a wide table, or one of winners and losers, into a row an answer.

    Args:
        table: The file's table, read with the paradigm's names for columns.
        paradigm: The kind of test.
        template: How the clips' names hold their system and item, if the user has said.

    Returns:
        The table under Concord's names, or None if it has a row an answer already.
    """
    header, layout = table.header, table.header.options.layout
    if layout in ("matrix", "triangle") or (layout not in (None, "long") and paradigm not in RATED):
        raise InputError(f"{header.source}: the answers of {paradigm} have no {layout} layout.")
    if paradigm in ("preference", "triplet"):
        return _from_winners(table, paradigm)
    if paradigm not in RATED or layout == "long":
        return None
    system, has_rating = header.find("system"), header.find("rating") is not None
    if layout == "participant-columns":
        return _from_participant_columns(table, paradigm)
    if layout == "wide":
        return _from_system_columns(table, paradigm, template)
    if has_rating and _stands_beside_listeners(table):
        return _from_participant_columns(table, paradigm)
    if has_rating or (header.mapped("rating") and system is not None):
        return None
    if system is None:
        return _from_system_columns(table, paradigm, template)
    return (
        _from_participant_columns(table, paradigm) if header.find("participant") is None else None
    )


def _stands_beside_listeners(table: Table) -> bool:
    """Whether the column named as the rating, such as "MOS", only sums up a column a listener."""
    header = table.header
    if header.find("participant") is not None or header.mapped("rating"):
        return False
    taken = {*header.find_all("rating"), *_naming_columns(header)}
    others = [
        at
        for at, name in enumerate(header.names)
        if at not in taken and not (_NO_RATING.search(name) or names_a_summary(name))
        if _holds_ratings(table, at)
    ]
    numbered = [at for at in others if _NUMBERED_PERSON.fullmatch(header.names[at])]
    return len(numbered) > 2 or holds_row_means(table, header.require("rating"), others)


def restacked(table: Table, origins: NDArray[np.intp], columns: dict[str, Cells]) -> Table:
    """A table of these columns, whose rows come from the rows ``origins`` of ``table``.

    Columns that the user has declared absent stay so.
    """
    long = long_table(table, origins, columns)
    given = table.header.options.columns
    absent = {ours: theirs for ours, theirs in given.items() if theirs.lower() == NO_COLUMN}
    options = replace(long.header.options, columns=absent)
    return replace(long, header=replace(long.header, options=options))


def _with_kept(
    table: Table,
    origins: NDArray[np.intp],
    columns: dict[str, Cells],
    keep: Collection[str],
    used: Collection[int],
) -> Table:
    """`restacked`, with the table's own columns for ``keep``. The others are logged as unused."""
    header = table.header
    found = {ours: header.find(ours) for ours in (*keep, *OPTIONAL) if ours not in columns}
    kept = {ours: at for ours, at in found.items() if at is not None and at not in used}
    header.log.columns |= {ours: header.describe(at) for ours, at in kept.items()}
    taken = {*used, *kept.values(), *joined_parts(header)}
    header.log.leave_columns(name for at, name in enumerate(header.names) if at not in taken)
    columns |= {ours: table.cells[origins, at] for ours, at in kept.items()}
    return restacked(table, origins, columns)


def _from_winners(table: Table, paradigm: str) -> Table | None:
    """The columns ``winner`` and ``loser``, and any ``tie``, where no others name the sides."""
    header = table.header
    *others, a, b, _ = COLUMNS[paradigm]
    winner, loser = header.find("winner"), header.find("loser")
    if winner is None or loser is None or header.find(a) is not None:
        return None
    won, lost = table.filled(winner), table.filled(loser)
    header.log.layout += "a row an answer, naming its winner and loser"
    header.log.columns["choice"] = f"{header.describe(winner)} over {header.describe(loser)}"
    # Sides by name: were the winner always a, that would pass for a bias to one side.
    in_order = won <= lost
    columns = {
        a: np.where(in_order, won, lost),
        b: np.where(in_order, lost, won),
        "choice": np.where(in_order, "a", "b").astype(object),
    }
    used = [winner, loser]
    if (tie := header.find("tie")) is not None:
        columns["choice"][read_flags(table, "tie")] = "tie"
        header.log.columns["choice"] += f", unless {header.describe(tie)}"
        used.append(tie)
    return _with_kept(table, np.arange(len(table)), columns, ("participant", *others), used)


def _from_system_columns(table: Table, paradigm: str, template: str | None) -> Table | None:
    """A column for each system, or for each clip; a row for each participant and item."""
    header, log = table.header, table.header.log
    rated = _chosen_columns(table, of_people=False)
    if len(rated) < (1 if header.options.layout == "wide" else 2):
        return None
    names = np.array([_name_of(header, at) for at in rated], dtype=object)
    if len(set(names)) < len(names):
        again = next(name for at, name in enumerate(names) if name in names[:at])
        raise InputError(
            f"{header.source}, row {header.row}: two columns are both for {quote(again)}. Rename "
            "one, or give each rating a row with the columns participant, system, item and rating."
        )
    origins = np.repeat(np.arange(len(table)), len(rated))
    columns = {"system": np.tile(names, len(table)), "rating": table.cells[:, rated].ravel()}
    clips = None
    if header.find("item") is None:
        as_rows = Table(header, names[:, None], np.full(len(names), header.row))
        clips = clip_names.split_clips(as_rows, names, template)
    if clips:
        columns["system"], columns["item"] = (np.tile(side, len(table)) for side in clips)
        log.columns["item"] = "the columns' names"
    elif not header.mapped("rating"):
        doubted = doubt_odd_columns(table, dict(zip(rated, names, strict=True)), paradigm, "system")
        if header.options.layout != "wide":
            _check_that_columns_are_systems(table, rated, doubted=doubted)
    _doubt_empty_columns(table, rated)
    log.layout += f"a column a {'clip' if clips else 'system'}"
    log.columns["system"] = "the columns' names"
    log.columns["rating"] = f"{len(rated):,} of the columns: {listing(map(header.describe, rated))}"
    if header.find("participant") is None and header.find("item") is None and len(table) > 1:
        _doubt_rows_as_people(table, rated)
        columns["participant"] = np.array([f"row {n}" for n in table.rows], dtype=object)[origins]
        log.columns["participant"] = "one for each row"
    if len(table) > 2:
        doubt_row_of_means(table, rated)
    return _with_kept(table, origins, columns, ("participant", "item"), rated)


def _name_of(header: Header, position: int) -> str:
    """What a column is about. A form's grid puts it in brackets, after the question."""
    name = header.names[position]
    return found[1].strip() if (found := _IN_BRACKETS.fullmatch(name)) else name


def _check_that_columns_are_systems(table: Table, rated: list[int], *, doubted: bool) -> None:
    """Refuse or doubt columns of numbers that may be questions, or a long table's, not systems."""
    header = table.header
    keys = [at for ours in ("participant", "item") if (at := header.find(ours)) is not None]
    columns = listing(map(header.describe, rated))
    remedy = (
        'If each is a system, give --layout wide, or choose among them with --column "rating=ONE,'
        'OTHER". If not, name the columns with --column system=NAME and --column rating=NAME.'
    )
    if keys and pd.DataFrame(table.cells[:, keys]).duplicated().mean() > 0.25:
        raise InputError(
            f"{header.source}, row {header.row}: no column is named as the system or the rating, "
            f"and {columns} hold numbers. {remedy}"
        )
    if not doubted and not any(is_reference_or_anchor(_name_of(header, at)) for at in rated):
        header.log.doubt("layout", f"{header.source}: {columns} were taken as systems. {remedy}")


def _doubt_empty_columns(table: Table, rated: list[int]) -> None:
    """Doubt empty columns, which may be systems or participants that the report would lack."""
    header = table.header
    if header.mapped("rating") or not len(table):
        return
    taken = {*rated, *_naming_columns(header)}
    empty = [
        header.describe(at)
        for at, name in enumerate(header.names)
        if name and at not in taken and not (_NO_RATING.search(name) or _REMARKS.search(name))
        if all(map(is_missing, without_codes(table.cells[:, at].tolist(), header.options)))
    ]
    if empty:
        header.log.doubt(
            "layout",
            f"{header.source}: there is not one rating under {listing(empty)}, which the report "
            "therefore lacks. Fill in the ratings, or name the columns that have some with "
            '--column "rating=ONE,OTHER".',
        )


def _doubt_rows_as_people(table: Table, rated: list[int]) -> None:
    """Doubt that each row is another participant, if a column of people's names has repeats."""
    header = table.header
    for at, name in enumerate(header.names):
        cells = [cell for cell in table.cells[:, at] if cell]
        if at not in rated and PERSON.search(name) and len(set(cells)) < len(cells):
            header.log.doubt(
                "participant",
                f"{header.source}: each row was taken as another participant, although "
                f"{header.describe(at)} repeats. If it names them, give "
                f'--column "participant={name}".',
            )
            return


def _from_participant_columns(table: Table, paradigm: str) -> Table | None:
    """A row for each clip, and a column for each participant."""
    header, log = table.header, table.header.log
    people = _chosen_columns(table, of_people=True)
    names = [header.names[at] for at in people]
    if header.options.layout is None:
        if len(people) < 2:
            return None
        if not all(_NUMBERED_PERSON.fullmatch(name) or PERSON.search(name) for name in names):
            raise InputError(
                f"{header.source}, row {header.row}: no column is named as the participant, and "
                f"{listing(map(quote, names))} hold numbers. If each is a participant, "
                "give --layout participant-columns. If not, give --column participant=NAME and "
                "--column rating=NAME."
            )
    if not people:
        raise header.lacks("rating")
    if header.mapped("participant"):
        raise InputError(
            f"{header.source}, row {header.row}: {listing(map(quote, names))} seem to be a "
            "participant each. To read them so, give --layout participant-columns and no --column "
            "for the participant. To read one column alone, give --column rating=NAME."
        )
    if not header.mapped("rating"):
        doubt_odd_columns(table, dict(zip(people, names, strict=True)), paradigm, "participant")
    _doubt_empty_columns(table, people)
    log.layout += "a row a clip, and a column a participant"
    log.columns["rating"] = f"columns {listing(at + 1 for at in people)}, a participant each"
    columns = {
        "participant": np.tile(np.array(names, dtype=object), len(table)),
        "rating": table.cells[:, people].ravel(),
    }
    origins = np.repeat(np.arange(len(table)), len(people))
    return _with_kept(table, origins, columns, ("system", "item"), people)


def _chosen_columns(table: Table, *, of_people: bool) -> list[int]:
    """The columns that the options list, or else those that hold ratings and nothing of ours."""
    header = table.header
    if header.mapped("rating"):
        return listed_columns(header, "rating") or [header.require("rating")]
    rated = rating_columns(table, _naming_columns(header), "rating")
    return without_summaries(table, rated, of_people=of_people)


def _naming_columns(header: Header) -> set[int | None]:
    """The columns that say who rated what, and Concord's optional ones."""
    found = {header.find(ours) for ours in ("participant", "system", "item", *OPTIONAL)}
    return found | joined_parts(header)


def rating_columns(table: Table, taken: Collection[int | None], ours: str) -> list[int]:
    """The columns of numbers, but for those ``taken`` and the likes of an age or a time."""
    header = table.header
    others = [at for at, name in enumerate(header.names) if name and at not in taken]
    numeric = [at for at in others if _holds_ratings(table, at)]
    rated = [at for at in numeric if not _NO_RATING.search(_name_of(header, at))]
    if rated and (aside := [at for at in numeric if at not in rated]):
        text = (
            f"{header.source}: the numbers in {listing(map(header.describe, aside))} were not "
            f"taken for {ours}s. To choose the columns yourself, give {header.log.prefix}column "
            f'"{ours}=ONE,OTHER".'
        )
        if any(_may_be_rated(table, at, rated) for at in aside):
            header.log.doubt("layout", text)
        else:
            header.log(text)
    return rated


def _may_be_rated(table: Table, position: int, rated: list[int]) -> bool:
    """Whether a column such as "opus 20ms" has a name of its own, and numbers like the ratings."""
    rest = _NO_RATING.sub(" ", _name_of(table.header, position)).lower()
    if all(map(_BOOKKEEPING.fullmatch, re.findall(r"[^\W\d_]+", rest))):
        return False
    own, *others = (
        np.abs(np.nan_to_num(column_numbers(table, at)[0], posinf=0, neginf=0)).max()
        for at in (position, *rated)
    )
    return bool(own <= 2 * max(others))


def _holds_ratings(table: Table, position: int) -> bool:
    """Whether most of a column's filled cells are numbers or labels, such as "4 - Good"."""
    values, words = column_numbers(table, position)
    counts = pd.Series(table.cells[words, position]).value_counts()
    n_labels = sum(n for cell, n in counts.items() if _is_label(str(cell)))
    return bool(np.isfinite(values).sum() + n_labels > words.sum() - n_labels)


def _is_label(cell: str) -> bool:
    return column_key(cell).strip("0123456789") in _LABELS
