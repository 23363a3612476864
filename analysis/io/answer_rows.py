"""Reading a table that has a row for each answer of a standard test."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.account import OWN_EXPORT
from analysis.answers import CHECKS, COLUMNS, KINDS, Answers
from analysis.errors import InputError
from analysis.io import answer_doubts, answer_values, clip_names
from analysis.io.answer_blanks import note_unanswered, with_blanks_settled
from analysis.io.answer_columns import OPTIONAL, RATED, find_answer_columns, find_columns
from analysis.io.answer_names import items_of_clips, spelled_alike
from analysis.io.answer_splits import joined_parts
from analysis.io.columns import NO_COLUMN
from analysis.io.doubts import doubt_marked_rows
from analysis.io.messages import counted, quote
from analysis.io.participants import ANSWER, is_simulated, read_flags, read_participants
from analysis.io.rating_values import stated_scale
from analysis.io.spellings import note_lookalikes
from analysis.io.table import Cells, Table
from analysis.io.tool_exports import count_sessions
from analysis.scales import PLAIN, Scale

_ONE_ITEM, _ONE_PERSON = "all", "listener"
"""What the item and the participant are called in a file that has only one."""

_OTHER_KINDS = {"practice": "training", "trapping": "trap"}
_ORDINARY = ("", "repeat", "test", "main")
_NUMBERED = re.compile(r"(q|question|trial)?[ _#.-]*\d+", re.IGNORECASE)
_FIRST_PLACE = re.compile("left|first", re.IGNORECASE)
_MOST_QUESTIONS = 12
# A file with all of these was written by Concord, so its names and answers need no second guess.
_OF_AN_EXPORT = {"paradigm", "question", "kind", "excluded", "simulated"}


@dataclass(frozen=True)
class Request:
    """What the caller of `read_answers` has said, beside the options that any table takes."""

    scale: Scale | None = None
    choices: str | None = None
    template: str | None = None
    blank: str | None = None


def without_namesakes(table: Table, paradigm: str) -> Table:
    """The table, with a column ``paradigm`` or ``kind`` set aside unless it holds Concord's words.

    Other software uses those names too. Set aside, such a column is checked like any unused one.
    """
    header, columns = table.header, dict(table.header.options.columns)
    stated, kinds = table.column("paradigm"), table.column("kind")
    if stated is not None and not set(stated) <= {paradigm, ""}:
        columns.setdefault("paradigm", NO_COLUMN)
    words = set() if kinds is None else {kind.lower() for kind in set(kinds)} - {""}
    if words and not words & {*KINDS, *_OTHER_KINDS}:
        columns.setdefault("kind", NO_COLUMN)
    return replace(table, header=replace(header, options=replace(header.options, columns=columns)))


def from_rows(
    table: Table, paradigm: str, request: Request, owner: str, original: Table | None
) -> Answers:
    """The answers in a table with a row an answer.

    Args:
        table: The rows, read with the paradigm's names for columns.
        paradigm: The kind of test.
        request: What the caller has said.
        owner: The participant whose file this is, where each has one.
        original: The file's table, which is ``table`` unless that was made from another layout.
            None for the result file of a tool, all of whose columns are known.

    Returns:
        The answers, whose anchors and account are still to be added.
    """
    as_given = table is original
    header, value = table.header, COLUMNS[paradigm][-1]
    places = find_columns(header, paradigm)
    is_export = places.keys() >= _OF_AN_EXPORT
    answered_in = find_answer_columns(header, paradigm, places)
    if as_given:
        _refuse_data_as_header(table, places)
        _note_columns(table, places, answered_in, "choice" if "x" in places else value)
    table = _without_other_rows(table, places, answered_in)
    rows = pd.DataFrame(
        {
            "participant": _participants(table, places, owner),
            **_names(table, paradigm, places, request.template),
            "kind": _kinds(table, of_study="paradigm" in places),
        },
        dtype=str,
    )
    own = is_export or not as_given
    if (first := _first(table, places, _sides(rows), own=own)) is not None:
        rows["first"] = pd.array(first, dtype=str)
    if "passed" in places and rows["kind"].isin(CHECKS).any():
        judged = table.cells[:, places["passed"]] != ""
        rows["passed"] = np.where(judged, read_flags(table, "passed"), np.nan)
    scales, parts = {}, []
    for question, position, among in _questions(table, rows, answered_in, value):
        asked = table if len(among) == len(table) else table.select(among)
        part = rows.iloc[among].assign(question=question)
        values: Cells | answer_values.Values
        if value in ("rating", "score"):
            scale = request.scale or stated_scale(table, among)
            values, scales[question] = answer_values.read_numbers(asked, position, scale, paradigm)
            if scales[question].name == PLAIN.name and scale is None:
                answer_values.doubt_numbers(asked, values, paradigm, header.names[position])
        else:
            declared = request.choices or (answer_values.BY_SIDE if own else None)
            if paradigm == "abx":
                values = _correct(asked, position, part, places.get("x"), declared)
            else:
                values = _chosen(asked, position, part, declared, ties=value == "choice")
            scales[question] = PLAIN
        if not is_export:
            values = with_blanks_settled(asked, position, values, paradigm, request.blank)
        parts.append(part.assign(**{value: values}))
    tidy = pd.concat(parts).sort_index(kind="stable")
    given = tidy[tidy[value].notna()]
    # Among many files, one may be of a session that was given up.
    if len(tidy) and not len(given) and not owner:
        raise InputError(f"{header.source} has no answers: all {len(tidy):,} are empty.")
    if not is_export:
        note_unanswered(tidy, paradigm, header.log)
        answer_doubts.doubt_rows(table, original, given, paradigm)
    return Answers(
        paradigm,
        _in_order(given, paradigm),
        scales,
        read_participants(table, places.get("participant")),
        reference=_stated_reference(table),
        simulated=is_simulated(table),
        n_empty=len(tidy) - len(given),
        source=header.source,
    )


def _in_order(table: pd.DataFrame, paradigm: str) -> pd.DataFrame:
    """The table with the columns and types that `Answers.from_frame` gives."""
    *names, value = COLUMNS[paradigm]
    systems = ["system_a", "system_b"] if paradigm == "abx" else []
    order = ["participant", *names, *systems, value, "question", "kind", "first", "passed"]
    types = {"question": str, value: {"correct": int, "choice": str, "odd": str}.get(value, float)}
    return table.filter(order).astype(types).reset_index(drop=True)


def _refuse_data_as_header(table: Table, places: dict[str, int]) -> None:
    """Refuse a header that looks like data, where columns are given by number.

    A forgotten ``--no-header`` would otherwise lose the first answer.
    """
    header = table.header
    if header.options.numbers_columns and not header.options.no_header:
        named = [at for ours, at in places.items() if ours not in OPTIONAL]
        if any(header.names[at] in table.cells[:, at] for at in named):
            raise InputError(
                f"{header.source}, row {header.row} looks like data, but would be taken as the "
                "header. If there is none, add --no-header; if it is one, give the columns by name."
            )


def _note_columns(table: Table, places: dict[str, int], answered_in: list[int], value: str) -> None:
    """Record which columns were used for what, and doubt rows that the others mark as practice."""
    header, log = table.header, table.header.log
    is_export = places.keys() >= _OF_AN_EXPORT
    log.layout = OWN_EXPORT if is_export else log.layout + "a row an answer"
    log.columns |= {ours: header.describe(at) for ours, at in places.items()}
    log.columns[value] = ", ".join(map(header.describe, answered_in))
    used = {*places.values(), *answered_in, *joined_parts(header)}
    used |= {at for at, name in enumerate(header.names) if ANSWER.fullmatch(name)}
    log.leave_columns(name for at, name in enumerate(header.names) if at not in used)
    doubt_marked_rows(table, used)


def _without_other_rows(table: Table, places: dict[str, int], answered_in: list[int]) -> Table:
    """Leave out rows that name nothing to be heard: instructions, breaks and questionnaires."""
    heard = [at for ours, at in places.items() if ours not in ("participant", "first", *OPTIONAL)]
    empty = (table.cells[:, heard] == "").all(axis=1)
    if not heard or not empty.any() or empty.all():
        return table
    header = table.header
    header.log.leave_rows(table.rows[empty].tolist(), "naming nothing that was heard")
    answered = empty & (table.cells[:, answered_in] != "").any(axis=1)
    if answered.any() and "export" not in header.log.layout:
        answer_doubts.doubt_unnamed_answers(header, table.rows[answered].tolist())
    return table.select(~empty)


def _participants(table: Table, places: dict[str, int], owner: str) -> Cells:
    """Who gave each row's answer: from a column, the sessions, or the name of the file."""
    header, log = table.header, table.header.log
    if "participant" in places:
        people = table.filled(places["participant"])
        note_lookalikes(header, people)
        if owner and log.columns.get("participant") == "one for each row":
            return f"{owner} " + people
        return people
    sessions = count_sessions(table)
    if sessions is not None and len(set(sessions)) > 1:
        log.columns["participant"] = "one for each session"
        return np.array([f"{owner} session {n}".strip() for n in sessions], dtype=object)
    if not (owner or header.mapped("participant") or sessions is not None):
        wide = "If each has a column, give --layout participant-columns. " * ("system" in places)
        raise header.lacks(
            "participant",
            f"Intervals need to know who gave each answer. {wide}If one person gave them all, "
            "give --column participant=none. ",
        )
    log.columns["participant"] = "the file's name" if owner else "one person"
    return np.full(len(table), owner or _ONE_PERSON, dtype=object)


def _names(
    table: Table, paradigm: str, places: dict[str, int], template: str | None
) -> dict[str, Cells]:
    """The systems, items and stimuli of each row."""
    header = table.header
    wanted = [*COLUMNS[paradigm][:-1], "system_a", "system_b"]
    names = {ours: table.filled(places[ours]) for ours in dict.fromkeys(wanted) if ours in places}
    of_study = places.keys() >= _OF_AN_EXPORT
    if paradigm in RATED and not of_study:
        names |= _from_clips(table, names, template)
    if "item" in wanted and "item" not in names:
        names["item"] = np.full(len(table), _ONE_ITEM, dtype=object)
        header.log.columns["item"] = "not named"
        if not header.mapped("item") and len(table):
            answer_doubts.doubt_missing_item(header)
    # A study's names are exact. In other files, one name may be spelled in two ways.
    for group in (["item"], [ours for ours in names if ours != "item"]) if not of_study else ():
        if columns := [ours for ours in group if ours in names]:
            together = np.concatenate([names[ours] for ours in columns])
            merged = spelled_alike(header, together, are_items=group == ["item"])
            names |= dict(zip(columns, np.split(merged, len(columns)), strict=True))
    return names


def _from_clips(table: Table, names: dict[str, Cells], template: str | None) -> dict[str, Cells]:
    """The systems and items, where the column of items names clips."""
    header, log = table.header, table.header.log
    if "item" not in names or not len(table):
        return {} if len(table) else dict.fromkeys(["system", "item"], np.empty(0, dtype=object))
    if "system" in names:
        return {"item": items_of_clips(header, names["system"], names["item"], names["item"])}
    if header.mapped("system") and not template:
        log.columns["system"] = "one system"
        return {"system": np.full(len(table), "all clips", dtype=object)}
    split = clip_names.split_clips(table, names["item"], template)
    if split is None:
        advice = f"{clip_names.ADVICE} If there is only one system, give --column system=none. "
        raise header.lacks("system", advice)
    log.columns["system"] = "the clips' names"
    return dict(zip(("system", "item"), split, strict=True))


def _kinds(table: Table, *, of_study: bool) -> Cells:
    """Each row's kind. Where no column gives it, every row is ordinary."""
    column = table.column("kind")
    codes, distinct = pd.factorize(np.full(len(table), "", object) if column is None else column)
    # Elsewhere a repeat is one more answer. In a study it is a check, as it is for pairs.
    meanings = _OTHER_KINDS | ({"repeat": "retest"} if of_study else {})
    kinds = [meanings.get(text.lower(), text.lower()) for text in distinct]
    known = np.array(["ordinary" if kind in _ORDINARY else kind for kind in kinds], dtype=object)
    table.refuse(
        ~np.isin(known, KINDS)[codes],
        lambda i: (
            f"kind is {quote(distinct[codes[i]])}; use one of {', '.join(KINDS)}, or leave the "
            "column out with --column kind=none."
        ),
    )
    return known[codes]


def _first(table: Table, places: dict[str, int], sides: list[Cells], *, own: bool) -> Cells | None:
    """The side that was shown first, where a column says so or the sides are named for places."""
    if not sides:
        return None
    if "first" in places:
        try:
            declared = answer_values.BY_SIDE if own else None
            return answer_values.read_sides(table, places["first"], sides, declared=declared)
        except InputError:
            raise InputError(
                f"{table.header.source}: {table.header.describe(places['first'])} does not plainly "
                "say which side was shown first. Write a or b in it, or leave it out with "
                "--column first=none."
            ) from None
    for ours, at in places.items():
        if ours.endswith(("_a", "_b", "_c")) and _FIRST_PLACE.search(table.header.names[at]):
            return np.full(len(table), ours[-1], dtype=object)
    return None


def _questions(
    table: Table, rows: pd.DataFrame, answered_in: list[int], value: str
) -> Iterator[tuple[str, int, NDArray[np.intp]]]:
    """The name, column and rows of each question."""
    header, column = table.header, table.column("question")
    if column is None or not len(table) or _numbers_trials(table, rows, column):
        column = np.full(len(table), "", dtype=object)
    codes, distinct = pd.factorize(column)
    note_lookalikes(header, distinct)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for asked, among in zip(distinct.tolist() or [""], groups, strict=True):
        for position in answered_in:
            several = len(answered_in) > 1
            name = f"{asked} {header.names[position]}".strip() if several else asked or value
            yield name, position, among


def _numbers_trials(table: Table, rows: pd.DataFrame, column: Cells) -> bool:
    """Whether the column called "question" only counts the trials, as it often does."""
    header, distinct = table.header, pd.unique(column)
    if header.mapped("question") or header.find("scale") is not None or len(distinct) == 1:
        return False
    n_trials = len(rows.drop_duplicates())
    asked_again = len(rows.assign(question=column).drop_duplicates()) >= 1.5 * n_trials
    numbered = all(map(_NUMBERED.fullmatch, distinct))
    if len(distinct) <= _MOST_QUESTIONS and (asked_again or not numbered):
        return False
    header.log.columns.pop("question", None)
    text = (
        f"{header.source}: the column question has {counted(len(distinct), 'value')}, and was "
        "taken to number the trials. If they are different questions, give --column "
        "question=question"
    )
    # Words that recur for the same trial look like questions, however many they are.
    if asked_again and not numbered:
        header.log.doubt("layout", f"{text}; if not, --column question=none.")
    else:
        header.log(f"{text}.")
    return True


def _sides(rows: pd.DataFrame) -> list[Cells]:
    """The systems or stimuli on sides a, b and c, as far as there are any."""
    return [column.to_numpy(object) for _, column in rows.filter(regex="_[abc]$").items()]


def _chosen(
    table: Table, position: int, rows: pd.DataFrame, declared: str | None, *, ties: bool = False
) -> Cells:
    """The side that a column names in each row, or NaN where it is blank."""
    sides = _sides(rows) or [np.full(len(table), side, dtype=object) for side in "ab"]
    first = rows["first"].to_numpy(object) if "first" in rows else None
    said = answer_values.read_sides(
        table, position, sides, ties=ties, declared=declared, first=first
    )
    return np.where(said == "", np.nan, said)


def _correct(
    table: Table, position: int, rows: pd.DataFrame, x: int | None, declared: str | None
) -> answer_values.Values:
    """Whether each ABX trial was right: as the file says, or by comparing the answer with X."""
    if x is None:
        return answer_values.read_correct(table, position)
    truth, said = (_chosen(table, at, rows, declared) for at in (x, position))
    table.refuse(pd.isna(truth) & pd.notna(said), lambda _: "there is an answer, but no X.")
    return np.where(pd.isna(said), np.nan, truth == said)


def _stated_reference(table: Table) -> str | None:
    """The reference that a study's export names, if any."""
    column = table.column("reference_system")
    return next(filter(None, () if column is None else column), None)
