"""Content that can be read, but probably does not mean what it was taken to mean."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.io.columns import Header, column_key
from analysis.io.header_rows import is_number
from analysis.io.log import Log
from analysis.io.messages import counted, quote
from analysis.io.numbers import column_numbers
from analysis.io.table import Cells, Table

PERSON = re.compile(
    r"particip|subj|listener|rater|grader|judge|annotator|assessor|evaluator|respondent|observer"
    r"|worker|user|person|panel+ist|labell?er|coder|expert|prolific|e-?mail|teilnehmer|proband"
    r"|^\W*(who|(first|last|full|your|nick)?[ _]?name|initials|[psuw]?[ _]?id|uuid|pp|vp|sub"
    r"|session[ _]?(id)?|code)\W*$",
    re.IGNORECASE,
)
"""The names of columns that may say who gave a rating."""

_ABOUT_A_PERSON = re.compile(
    r"(?<![a-z])age(?![a-z])|^n(um\w*)?[ _.]|gender|sex|group|count|agent|type|status",
    re.IGNORECASE,
)
_ABOUT_A_TRIAL = re.compile(
    r"trial|order|index|block|round|repe|position|time|date|dur|conf|comment|rank|system|side"
    r"|(?<![a-z])(rt|ms|n|no|row)(?![a-z])",
    re.IGNORECASE,
)
_CODE = re.compile(r"-\d+|9+|9+[78]|(77|88)\d?|255|9{3,}\.9+")
_AN_ANSWER = re.compile(r"(slider|key)?resp(onse)?|answer|judge?ment|slider(value)?")
_OF_A_PHASE = re.compile(
    r"phase|block|type|task|stage|section|display|^(part|kind)$", re.IGNORECASE
)
PRACTICE = re.compile(
    r"(practi[cs]e|training|warm.?up|example)([ _-]?(trials?|\d+))?", re.IGNORECASE
)
_A_FLAG = re.compile(r"(is)?(practi[cs]e|catch)(trial)?|exclude")
_SET = re.compile(r"1(\.0)?|true|yes|y|x", re.IGNORECASE)
_UNLIKE = re.compile(r"dissimilar|\bdistances?\b", re.IGNORECASE)
_HIGH_IS_UNLIKE = re.compile(r"dissimilar|different|unlike", re.IGNORECASE)
# Among this many ratings, a nine-point scale would hardly lack an 8.
_MANY = 40
_LONGEST_SCALE = 1000
_QUICKEST_ANSWER_MS = 200


def doubt_participant(header: Header, position: int) -> None:
    """Ask whether a column that was not used names the participant."""
    name = header.names[position]
    given = name if name and not header.options.no_header else position + 1
    option = f'"participant={given}"' if " " in str(given) else f"participant={given}"
    header.log.doubt(
        "participant",
        f"{header.source}: is {header.describe(position)} the participant? It was not used, so "
        f"one person's repeats would pass for different people. If it is, give --column {option} "
        "(and --repeats, if people rated a pair twice); if not, --column participant=none.",
    )


def doubt_unused_columns(table: Table, used: Collection[int], a: Cells, b: Cells) -> None:
    """Look for the participant among the unused columns of a table that names none.

    A column is a suspect by its name. It is also one if it differs between the ratings of a
    pair, as a person's code does, and unlike a time or a counter has few values.
    """
    header = table.header
    unused = [
        position
        for position, name in enumerate(header.names)
        if position not in used
        and not _ABOUT_A_PERSON.search(name)
        and (PERSON.search(name) or not _ABOUT_A_TRIAL.search(name))
    ]
    if header.mapped("participant") or not unused or not len(table):
        return
    codes = pd.factorize(np.r_[a, b])[0].reshape(2, -1)
    pairs = pd.factorize(codes.min(axis=0) * (codes.max() + 1) + codes.max(axis=0))[0]
    n_pairs, suspects = pairs.max() + 1, []
    for position in unused:
        name, column = header.names[position], table.cells[:, position]
        values, distinct = pd.factorize(column)
        if (column == "").mean() > 0.5 or len(distinct) == len(table) > 1:
            continue
        combinations = len(pd.unique(pairs * len(distinct) + values))
        follows_the_pair = combinations == n_pairs < len(table) and len(distinct) > 1
        if PERSON.search(name) and not follows_the_pair:
            suspects.append((0, position))
        elif 1 < len(distinct) <= len(table) / 2:
            in_runs = np.count_nonzero(np.diff(values)) < len(distinct)
            if combinations > n_pairs and (in_runs or combinations > 0.9 * len(table)):
                suspects.append((1, position))
    if suspects:
        doubt_participant(header, min(suspects)[1])


def doubt_other_answers(table: Table, used: Collection[int], values: Mapping[str, int]) -> None:
    """Beside a "response", a "score" or "similarity" may be a mark or a model's value."""
    header = table.header
    if not values.keys() <= {"score", "similarity", "distance"} or any(map(header.mapped, values)):
        return
    role, taken = next(iter(values.items()))
    for position, name in enumerate(header.names):
        unused = position not in used and _AN_ANSWER.fullmatch(column_key(name))
        if unused and any(map(is_number, table.cells[:, position])):
            header.log.doubt(
                "layout",
                f"{header.source}: the ratings were taken from {header.describe(taken)}, and not "
                f'from {quote(name)}. To read that, give --column "rating={name}"; to confirm '
                f'this reading, --column "{role}={header.names[taken]}".',
            )
            return


def doubt_marked_rows(table: Table, used: Collection[int]) -> None:
    """Doubt rows that an unused column marks as practice, or as to be excluded."""
    header = table.header
    for position, name in enumerate(header.names):
        is_flag = _A_FLAG.fullmatch(column_key(name))
        if position in used or not (is_flag or _OF_A_PHASE.search(name)):
            continue
        column = table.cells[:, position]
        distinct = pd.unique(column)
        marks = sorted(filter((_SET if is_flag else PRACTICE).fullmatch, distinct))
        if 0 < len(marks) < len(distinct):
            options = " ".join(f'--where "{name}!={mark}"' for mark in marks)
            header.log.doubt(
                "rows",
                f"{header.source}: {quote(name)} is {' or '.join(map(quote, marks))} in "
                f"{counted(int(np.isin(column, marks).sum()), 'row')}, which were used like the "
                f"others. To leave them out, give {options}.",
            )


def doubt_direction(table: Table, position: int) -> None:
    """Doubt that high means similar, where a heading or the top rating's label denies it."""
    header = table.header
    headings = [*header.above, [header.names[position]]]
    titles = [cell for row in headings for cell in row if _UNLIKE.search(cell)]
    # A legend such as "1 = dissimilar, 7 = similar" has the word too.
    found = [t for t in titles if not re.search(r"\b(similar|alike)", t, re.IGNORECASE)]
    numbered = (re.match(r"\d+", cell) for cell in pd.unique(table.cells[:, position]))
    labels = {int(match[0]): match.string for match in numbered if match and len(match[0]) < 4}
    if len(labels) > 1 and _HIGH_IS_UNLIKE.search(labels[max(labels)]):
        found += [] if _HIGH_IS_UNLIKE.search(labels[min(labels)]) else [labels[max(labels)]]
    if found:
        header.log.doubt(
            "direction",
            f"{header.source} says {quote(found[0])}, but high ratings were taken to mean similar. "
            "Say which with --rating-values similarities or dissimilarities.",
        )


def doubt_row_of_means(table: Table, positions: Collection[int]) -> None:
    """Doubt a participant near the end whose ratings are the means of the whole ones above."""
    if len(positions) < 3:
        return
    values = np.column_stack([column_numbers(table, position)[0] for position in positions])
    values[np.isinf(values)] = np.nan  # refused later, with its row
    at = int((values % 1 > 0).any(axis=1).argmax())
    means = pd.DataFrame(values[:at]).mean().to_numpy()
    if at > 1 and np.allclose(values[at], means, rtol=0, atol=0.051, equal_nan=True):
        table.header.log.doubt(
            "rows",
            f"{table.header.source}, row {table.rows[at]} holds the means of the rows above, but "
            "was taken as a participant. Remove it and any other summaries, or leave them out "
            "with --where COLUMN!=VALUE.",
        )


def doubt_codes(values: NDArray[np.float64], source: str, log: Log) -> NDArray[np.float64]:
    """Doubt values that stand alone as codes for "no answer" do, and return the others."""
    distinct = np.unique(values[np.isfinite(values)])
    codes: list[float] = []
    if values.size >= _MANY and distinct[-2:].tolist() == [7, 9] and not (distinct % 1).any():
        codes, distinct = [9], distinct[:-1]
    while len(distinct) > 1 and len(codes) < 4 and (end := _lone_end(distinct)) is not None:
        codes.append(float(distinct[end]))
        distinct = np.delete(distinct, end)
    if codes:
        count = int(np.isin(values, codes).sum())
        options = " ".join(f"{log.prefix}missing {code:.12g}" for code in sorted(codes))
        log.doubt(
            "missing-code",
            f"{source}: {' and '.join(f'{code:.12g}' for code in sorted(codes))} "
            f"{'stands' if len(codes) == 1 else 'stand'} in {counted(count, 'place')}, while the "
            f"other values run from {distinct[0]:.6g} to {distinct[-1]:.6g}. All were used. If "
            f"that is a code for no answer, give {options}.",
        )
    return values[~np.isin(values, codes)]


def _lone_end(distinct: NDArray[np.float64]) -> int | None:
    """Which end of the sorted values, if either, is a usual code and far from the rest."""
    low, high = distinct[0], distinct[-1]
    usual = distinct[distinct >= 0]
    if low < 0 and _CODE.fullmatch(f"{low:.12g}"):
        rest = distinct[1:]
        # -1, 0 and 1 are a scale, and so is any run of values that is balanced about zero.
        only_negative = rest[0] >= 0 and high != -low and (high > 1 or rest[0] > 0 or low < -1)
        beside_codes = len(usual) > 1 and rest[0] < -high and rest[0] % 1 == 0 and rest[1] >= 0
        far = rest[0] - low > max(3 * (high - rest[0]), 5) and len(rest) > 1
        if only_negative or beside_codes or far:
            return 0
    if _CODE.fullmatch(f"{high:.12g}") and high > 0:
        rest = distinct[:-1]
        if len(rest) > 3 and rest[-1] == high - 1 and high > 90:
            rest = rest[:-1]  # 98 beside 99
        gap, span = high - rest[-1], rest[-1] - max(rest[0], 0)
        if gap >= max(span, 4) and (len(rest) > 2 or high >= 99) and (high > 99 or rest[-1] <= 11):
            return -1
    return None


def doubt_times(values: NDArray[np.float64], source: str, column: str, log: Log) -> None:
    """Doubt ratings that are as large as response times in milliseconds, or named as times."""
    large = values.max() > _LONGEST_SCALE and (values > _QUICKEST_ANSWER_MS).mean() > 0.1
    named = re.search(r"(?<![a-z])(rt|time|latency|duration)(?![a-z])", column, re.IGNORECASE)
    if large or named:
        log.doubt(
            "times",
            f"{source}: the ratings run from {values.min():.6g} to {values.max():.6g} and look "
            "like times. If they are, choose the right column with --column rating=NAME; if "
            "not, name their scale with --scale.",
        )
