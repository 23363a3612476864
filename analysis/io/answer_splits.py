"""Columns that tell trials apart, such as a bitrate or the attribute that was rated.

A column that Concord has no use for is left out, so rows that differ only in it count as repeats.
This module warns where the answers show that they are not, and makes such a column part of the
system's or item's name when asked to, as in ``--column system=codec+bitrate``.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import fdtrc

from analysis.answers import COLUMNS
from analysis.io.answer_columns import RATED, names_of
from analysis.io.columns import NO_COLUMN, Header, column_key
from analysis.io.header_rows import is_number
from analysis.io.messages import listing, quote
from analysis.io.table import Table

Codes = NDArray[np.intp]

_JOINABLE = ("participant", "system", "system_a", "system_b", "item", "question")
_OF_A_QUESTION = re.compile(
    r"(attribute|dimension|aspect|criterion|criteria|task|test|measure|experiment|paradigm|prompt)"
    r"(name|type|id)?"
)
_OF_A_SETTING = re.compile(r"bitrate|kbps|snr|samplerate|samplingrate|variant|setting|checkpoint")
# Answers may well differ with practice, speed or confidence. The trials are repeats all the same.
_OF_A_REPEAT = re.compile(
    r"(?<![a-z])(rep|repeats?|repetition|replicate|trial|order|position|index|round|run|block"
    r"|session|day|date|time|timestamp|seconds|duration|rt|ms|confidence|comments?)(?![a-z])",
    re.IGNORECASE,
)
_OF_THE_SIDES = re.compile(
    r"(is|was|presentation|play|playback|pair|ab)?"
    r"(order|swap|swapped|flip|flipped|reversed?|inverted|sides?|left)(shown|played|sides)?"
)
_ANSWERS = {name for ours in ("rating", "score", "odd", "x") for name in names_of(ours)}
# A column whose name says nothing needs a difference that is both sure and large enough to
# matter. 2% of the variance is about a quarter of a MOS point, or 68% against 82% in ABX.
_SURE_P, _LEAST_SHARE_OF_VARIANCE = 0.001, 0.02
_P_IF_NAMED = 0.05
_BALANCED_SHARE = 0.8
_LEAST_ROWS_A_VALUE = 4


def with_joined_columns(table: Table) -> Table:
    """The table, with a further column for each that the options give as ``ONE+OTHER``."""
    for name, parts in _joins(table.header).items():
        if table.header.position(name) is None:
            joined = [" ".join(filter(None, cells)) for cells in table.cells[:, parts].tolist()]
            table = replace(
                table,
                header=replace(table.header, names=(*table.header.names, name)),
                cells=np.column_stack([table.cells, np.array(joined, dtype=object)]),
            )
    return table


def joined_parts(header: Header) -> set[int]:
    """The columns that were joined into another, and so are neither left out nor ratings."""
    return {at for parts in _joins(header).values() for at in parts}


def _joins(header: Header) -> dict[str, list[int]]:
    joins = {}
    for theirs in filter(None, map(header.mapped, _JOINABLE)):
        names = theirs.split("+")
        if len(names) > 1 and all(names):
            found = [at for name in names if (at := header.locate(name)) is not None]
            if len(found) == len(names):
                joins[theirs] = found
    return joins


def doubt_splits(table: Table, answers: pd.DataFrame, paradigm: str) -> None:
    """Doubt each unused column by which the answers to one and the same trial differ.

    Args:
        table: The file's own table.
        answers: The answers that count, each indexed by the position of its row in ``table``.
        paradigm: The kind of test.
    """
    header, log = table.header, table.header.log
    of_sides = _may_give_sides(header, answers, paradigm)
    suspects = [
        at
        for at, name in enumerate(header.names)
        if name in log.unused_columns
        and (name in of_sides or not (_OF_A_REPEAT.search(name) or column_key(name) in _ANSWERS))
        # A column that marks training has been asked about already.
        and not any(f'--where "{name}!=' in doubt.text for doubt in log.doubts)
    ]
    if not (suspects and len(answers)) or (header.mapped("question") or "").lower() == NO_COLUMN:
        return
    trials = _comparable(answers, paradigm)
    for at in suspects:
        name = header.names[at]
        levels, distinct = pd.factorize(table.cells[answers.index.to_numpy(), at])
        if not 1 < len(distinct) <= len(answers) / _LEAST_ROWS_A_VALUE:
            continue
        split = trials.assign(level=levels)
        if name in of_sides:
            # A trial's number takes more values than its sides have orders.
            n_orders = 6 if paradigm == "odd-one-out" else 2
            few = split.groupby("trial")["level"].nunique().max() <= n_orders
            if few and _difference(split)[0] < _P_IF_NAMED:
                log.doubt("direction", _warning_of_sides(header, name, distinct.tolist()))
            continue
        if _role(name):
            differs = _difference(split)[0] < _P_IF_NAMED
        elif _is_designed(split, numeric=all(map(is_number, filter(None, distinct)))):
            p, share = _difference(split)
            differs = p < _SURE_P and share >= _LEAST_SHARE_OF_VARIANCE
        else:
            continue
        if differs:
            log.doubt("layout", _warning(header, name, distinct.tolist(), paradigm))


def _may_give_sides(header: Header, answers: pd.DataFrame, paradigm: str) -> set[str]:
    """The names of columns that may say which side was played first, where nothing else does."""
    if paradigm in (*RATED, "abx") or "first" in answers or header.mapped("first"):
        return set()
    return {name for name in header.names if _OF_THE_SIDES.fullmatch(column_key(name))}


def _role(name: str) -> str:
    """What a column's name suggests that it is part of: the question, the system, or nothing."""
    key = column_key(name)
    if _OF_A_QUESTION.fullmatch(key):
        return "question"
    return "system" if key in names_of("system") or _OF_A_SETTING.search(key) else ""


def _comparable(answers: pd.DataFrame, paradigm: str) -> pd.DataFrame:
    """Each answer as a number that does not depend on the order of the sides.

    Returns:
        The columns ``value``, and codes for the ``person``, the ``trial`` (all that was heard and
        asked) and its ``group`` (the trial less its item, where there are systems).
    """
    answers = answers.reset_index(drop=True)
    given, sides = answers[COLUMNS[paradigm][-1]], answers.filter(regex="_[abc]$")
    names = sides.to_numpy(object)
    codes = pd.factorize(names.ravel())[0].reshape(names.shape)
    ranks = codes.argsort(axis=1).argsort(axis=1)
    if paradigm == "cmos":
        value = given.to_numpy(float) * np.where(ranks[:, 0], -1, 1)
    elif paradigm in (*RATED, "abx"):
        value = given.to_numpy(float)
    else:  # the place of the chosen name among the trial's, with a tie half way
        chosen = [(given == side).to_numpy() for side in "abc"[: ranks.shape[1]]]
        value = np.select(chosen, list(ranks.T), 0.5)
    heard = answers.filter(["question", "system", "reference", "item"])
    heard = heard.join(pd.DataFrame(np.sort(codes, axis=1), columns=sides.columns))
    has_systems = "system" in heard or "system_a" in heard
    return pd.DataFrame(
        {
            "value": value,
            "person": pd.factorize(answers["participant"])[0],
            "trial": _codes(heard),
            "group": _codes(heard.drop(columns="item") if has_systems else heard),
        }
    )


def _codes(columns: pd.DataFrame) -> Codes:
    return np.asarray(columns.groupby(list(columns.columns), sort=False).ngroup(), dtype=np.intp)


def _is_designed(split: pd.DataFrame, *, numeric: bool) -> bool:
    """Whether the experimenter set the column, and it does not describe a listener or an answer.

    It was if a listener's apparent repeats hold its values equally often. Without such balance,
    numbers may be a second rating, and words may be the answer spelled another way.
    """
    counts = split.groupby(["person", "trial", "level"]).size().groupby(["person", "trial"])
    repeats = counts.agg(["sum", "size", "min", "max"]).query("sum > 1")
    balanced = (repeats["size"] > 1) & (repeats["min"] == repeats["max"])
    same_values = repeats["size"] == repeats.index.get_level_values("trial").map(
        split.groupby("trial")["level"].nunique().to_dict()
    )
    if len(repeats) and (balanced & same_values).mean() >= _BALANCED_SHARE:
        return True
    within_people = (split.groupby("person")["level"].nunique() > 1).mean() > 0.5
    follows_answer = split.groupby(["trial", "value"])["level"].nunique().max() == 1
    return bool(within_people and not (numeric or follows_answer))


def _difference(split: pd.DataFrame) -> tuple[float, float]:
    """How far the answers to the same trial differ by level, which may differ for each group.

    This is a one-way analysis of variance of each answer's distance from its trial's mean. It
    takes answers as independent: it decides only whether to ask, and is never reported.

    Returns:
        The F test's p, and the share of the variance that the levels explain (omega squared).
    """
    split = split[split.groupby("trial")["level"].transform("nunique") > 1]
    residuals = split["value"] - split.groupby("trial")["value"].transform("mean")
    cells = residuals.groupby([split["group"], split["level"]])
    total, between = (residuals**2).sum(), (cells.transform("mean") ** 2).sum()
    df_between = cells.ngroups - split["group"].nunique()
    df_within = len(split) - split["trial"].nunique() - df_between
    if df_between < 1 or df_within < 1 or total < 1e-12:
        return 1.0, 0.0
    noise = max(total - between, 1e-12) / df_within
    p = fdtrc(df_between, df_within, between / df_between / noise)
    return float(p), float((between - df_between * noise) / (total + noise))


def _warning(header: Header, name: str, values: list[str], paradigm: str) -> str:
    # Questions that the file already tells apart must stay apart.
    asked = header.find("question") if "question" in header.log.columns else None
    question = name if asked is None else f"{header.names[asked]}+{name}"
    pooling = "give --column question=none" if asked is None else "remove the column"
    remedies = [f'--column "question={question}" to report on each']
    for ours in ("system", "item") if paradigm in RATED else ("item",):
        if ours in COLUMNS[paradigm] and (at := header.find(ours)) is not None:
            joined = f'--column "{ours}={header.names[at]}+{name}" if it is part of the {ours}'
            remedies.insert(0 if _role(name) == ours else len(remedies), joined)
            break
    return (
        f"{header.source}: the answers differ by the column {quote(name)} "
        f"({listing(map(quote, values), most=3)}), which was left out, so they were pooled. Give "
        f'{", ".join(remedies)}, or --where "{name}={values[0]}" to read one. To pool them, '
        f"{pooling}."
    )


def _warning_of_sides(header: Header, name: str, values: list[str]) -> str:
    return (
        f"{header.source}: the answers differ by the column {quote(name)} "
        f"({listing(map(quote, values), most=3)}), which was left out. If it gives the order of "
        "playing, and the answers follow that order, the results are false: list each trial's "
        "sides as they were played. If the answers follow the sides as listed, name the side that "
        "came first in a column first_shown, or give --column first=none."
    )
