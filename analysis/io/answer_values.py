"""The answers of the standard tests as files spell them: numbers, labels, sides and names."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.identifiers import fold, strip_extension
from analysis.io.cells import is_missing
from analysis.io.columns import column_key
from analysis.io.doubts import doubt_codes, doubt_times
from analysis.io.messages import counted, listing, quote
from analysis.io.numbers import column_numbers, parse_number
from analysis.io.rating_values import on_scale, ways_out
from analysis.io.selection import without_codes
from analysis.io.table import Cells, Table
from analysis.scales import PLAIN, STANDARD_SCALES, Scale, custom_scale

Values = NDArray[np.float64]

BY_SIDE, BY_NAME = "sides", "names"
"""What ``--choices`` may say where a choice reads both as a side and as a name."""

_NOUNS = ("", "system", "stimulus", "sample", "clip", "sound", "option", "model", "prefer")
_LETTERS = {noun + letter: letter for letter in "abc" for noun in _NOUNS} | {
    letter + end: letter for letter in "abc" for end in ("better", "isbetter")
}
_PLACES_OF_TWO = {"left": "a", "l": "a", "first": "a", "right": "b", "r": "b", "second": "b"}
_PLACES_OF_THREE = {"left": "a", "middle": "b", "right": "c", "first": "a", "second": "b"}
_PLACES_OF_THREE |= {"third": "c", "centre": "b", "center": "b"}
_NUMBERS = {"1": "a", "2": "b", "3": "c"}
_TIES = {
    *("tie", "tied", "draw", "=", "equal", "same", "aboutthesame", "both", "neither", "neutral"),
    *("nopreference", "nopref", "np", "nodifference", "undecided"),
}
_RIGHT = {"1", "true", "t", "yes", "y", "correct", "right", "hit", "wahr", "vrai", "verdadero"}
_WRONG = {"0", "false", "f", "no", "n", "incorrect", "wrong", "miss", "falsch", "faux", "falso"}
USUAL_RANGES = {"mos": (1, 5), "dmos": (1, 5), "cmos": (-3, 3), "mushra": (0, 100)}
"""The lowest and highest value of each paradigm's usual scale."""

# With fewer scores than this, it may be chance that none favours system a.
_ENOUGH_SCORES = 10
_STRAY_SHARE = 0.1


def read_numbers(
    table: Table, position: int, scale: Scale | None, paradigm: str
) -> tuple[Values, Scale]:
    """A column of ratings or scores, with NaN for blanks, and the scale that they are on.

    CMOS scores come out centred on zero and positive for system b, whatever their scale was.
    """
    values, words = column_numbers(table, position)
    usual = STANDARD_SCALES[paradigm]
    labels = {column_key(label) for _, label in usual.labels}
    found = set(map(column_key, pd.unique(table.cells[words, position])))
    if scale is None and found and found <= labels:
        table.header.log(f"{table.header.source}: the labels were read as those of ITU-T P.800.")
        scale = usual
    values = on_scale(table, position, values, words, scale or PLAIN)
    if scale is None:
        return values, PLAIN
    return _centred(table, values, scale) if paradigm == "cmos" else (values, scale)


def _centred(table: Table, values: Values, scale: Scale) -> tuple[Values, Scale]:
    """CMOS scores and their scale, moved so that 0 is no difference and positive favours b."""
    source = table.header.source
    middle = 0.0 if scale.name == PLAIN.name else (scale.low + scale.high) / 2
    # Turning a scale round again puts its labels back in their usual order.
    centred = replace(scale.reversed(), reverse=False) if scale.reverse else scale
    if middle:
        table.header.log(f"{source}: {middle:g}, the middle of the scale, was taken as 0.")
        half = scale.high - middle
        centred = custom_scale(-half, half, continuous=scale.continuous or bool(half % 1))
    if scale.reverse:
        table.header.log(f"{source}: high scores favour system a, so their signs were changed.")
        return middle - values, centred
    return values - middle, centred


def doubt_numbers(table: Table, values: Values, paradigm: str, column: str) -> None:
    """Doubt what a named scale would have refused: codes, times and strays.

    Args:
        table: The rows that the values came from.
        values: Ratings or scores on no known scale, with NaN for blanks.
        paradigm: The kind of test, whose usual scale shows what is a stray.
        column: The name of the column in the file.
    """
    source, log = table.header.source, table.header.log
    given = values[~np.isnan(values)]
    if not len(given):
        return
    n_doubts = len(log.doubts)
    low, high = USUAL_RANGES[paradigm]
    # In a comparison, -1 is an answer and no code.
    if paradigm != "cmos" or np.abs(given).max() > high:
        doubt_times(doubt_codes(given, source, log), source, column, log)
    stray = (values < low) | (values > high)
    strays = [f"{value:g}" for value in np.unique(values[stray])]
    # Many tools store 0 for a clip that was not rated, however many those are.
    few = stray.sum() <= _STRAY_SHARE * len(given) or (strays == ["0"] and given.max() == high)
    if len(log.doubts) == n_doubts and strays and few:
        rows = list(dict.fromkeys(table.rows[stray].tolist()))
        log.doubt(
            "missing-code",
            f"{source}: {counted(int(stray.sum()), 'value lies', 'values lie')} outside {low} to "
            f"{high}, unlike the rest: {listing(strays, most=4)}, in row{'s' * (len(rows) > 1)} "
            f"{listing(rows, most=4)}. All were used. Correct any slip, give --missing {strays[0]} "
            "if that means no answer, or name the scale with --scale.",
        )
    if paradigm == "cmos" and len(given) >= _ENOUGH_SCORES and given.min() >= 0 < given.max():
        log.doubt(
            "direction",
            f"{source}: no score is negative, so none was taken to favour system a. If the middle "
            'of the scale means no difference, name the scale, as in --scale "1 to 7"; if 0 does, '
            'give one such as --scale "-3 to 3".',
        )


def read_correct(table: Table, position: int) -> Values:
    """Whether each ABX trial was answered correctly: 1, 0, or NaN for no answer."""
    words = _words(table, position)
    values = np.select([_among(words, _RIGHT), _among(words, _WRONG)], [1.0, 0.0], np.nan)
    name, cells = table.header.names[position], table.cells[:, position]
    table.refuse(
        np.isnan(values) & (words != ""),
        lambda i: (
            f"{name} is {quote(cells[i])}; write 1 or 0, or true or false, a row for each trial. "
            "If the file says what X was and what was answered, give --column x=NAME and "
            f"--column choice=NAME.{ways_out(cells[i])}"
        ),
    )
    return values


def split_blank(given: str | None) -> tuple[str | None, str | None]:
    """The answer that ``--choices`` gives to blanks, as in ``wrong=blank``, and the rest of it."""
    parts = (given or "").split(",")
    for at, part in enumerate(parts):
        answer, _, code = part.lower().partition("=")
        if code.strip() == "blank" and answer.strip():
            return answer.strip(), ",".join(parts[:at] + parts[at + 1 :]) or None
    return None, given


def split_choices(given: str | None) -> dict[str, str]:
    """The side that each of a file's codes stands for, from a text such as ``a=0,b=1,tie=2``."""
    if given in (None, BY_SIDE, BY_NAME):
        return {}
    pairs = [part.partition("=") for part in str(given).split(",")]
    codes = {_word(code): side.strip().lower() for side, _, code in pairs}
    if len(codes) < len(pairs) or "" in codes or not set(codes.values()) <= {"a", "b", "c", "tie"}:
        raise InputError(
            f"--choices is {quote(given)}. Give the file's code for each answer, as in "
            f"a=0,b=1,tie=2 or wrong=blank; or say whether choices are {BY_SIDE} or {BY_NAME}."
        )
    return codes


def read_sides(
    table: Table,
    position: int,
    sides: Sequence[Cells],
    *,
    ties: bool = False,
    declared: str | None = None,
    first: Cells | None = None,
) -> Cells:
    """Which side each row names: ``a``, ``b``, ``c`` or ``tie``; empty for no answer.

    The whole column is read in one way, as sides or as names, so that a system called "A" or
    "left" is not taken for a side. A column that reads both ways, with different results, is
    refused.

    Args:
        table: The rows.
        position: The column.
        sides: The name of the system or stimulus on each side, in each row.
        ties: Whether a tie is an answer.
        declared: What ``--choices`` says.
        first: The side that was shown first, which is what "left" and "first" then mean.

    Returns:
        A side for each row.
    """
    letters = tuple("abc"[: len(sides)])
    allowed = (*letters, "tie") if ties else letters
    words, codes = _words(table, position), split_choices(declared)
    if codes:
        # A declared code counts even if it would otherwise pass for a blank, as "none" does.
        given = _mapped(table.cells[:, position], _word)
        readings = {BY_SIDE: _translated(np.where(_among(given, codes), given, words), codes)}
    else:
        named = _by_name(table.cells[:, position], sides)
        readings = {BY_SIDE: _by_side(words, len(sides), first), BY_NAME: named}
        for way, reading in readings.items():
            reading[(reading == "?") & _among(words, _TIES)] = "tie"
            reading[(words == "") & ((reading == "?") | (way == BY_SIDE))] = ""
    if declared in readings:
        readings = {declared: readings[declared]}
    faults = {way: ~_among(reading, [*allowed, ""]) for way, reading in readings.items()}
    fitting = [way for way in readings if not faults[way].any()]
    if not fitting:
        _refuse_choices(table, position, min(faults.values(), key=np.count_nonzero), sides, allowed)
    if len(fitting) > 1:
        _settle_sides_or_names(table, position, readings, sides, allowed)
    reading = readings[fitting[0]]
    if fitting[0] == BY_NAME and ties:
        # A name that both sides have names neither. Taken as a, it would pass for a bias to a.
        reading[(reading == "a") & (sides[0] == sides[1])] = "tie"
    return reading


def _by_side(words: Cells, n_sides: int, first: Cells | None) -> Cells:
    """Letters, numbers and places as sides, with "?" for anything else."""
    reading = _translated(words, _LETTERS)
    places = _translated(words, _PLACES_OF_TWO if n_sides == 2 else _PLACES_OF_THREE)
    numbers = _translated(words, _NUMBERS)
    turned = np.zeros(len(words), bool) if first is None else ~_among(first, ["a", ""])
    if n_sides == 2:
        places = np.where(turned, _translated(places, {"a": "b", "b": "a"}), places)
    else:
        places[turned] = "?"  # the first alone does not say where the other two stood
    # 1 and 2 may count columns or places, and where 1 is the only number, it may be a 1 among 0s.
    numbers[turned | ("2" not in words)] = "?"
    for other in (places, numbers):
        reading = np.where(reading == "?", other, reading)
    return reading


def _by_name(cells: Cells, sides: Sequence[Cells]) -> Cells:
    """The first side that has the name in the cell, exactly or else loosely; "?" if none has."""
    reading = np.full(len(cells), "?", dtype=object)
    for spelling in (str, _loosely):
        given = _mapped(cells, spelling)
        for letter, side in zip("abc", sides, strict=False):
            reading[(reading == "?") & (given == _mapped(side, spelling))] = letter
    return reading


def _settle_sides_or_names(
    table: Table,
    position: int,
    readings: Mapping[str, Cells],
    sides: Sequence[Cells],
    allowed: Sequence[str],
) -> None:
    """Refuse a column that reads both as sides and as names, with different results.

    If it holds only Concord's own ``a``, ``b``, ``c`` and ``tie``, it is read as sides instead.
    """
    cells = table.cells[:, position]
    # Where both sides have one name, that name cannot say which was chosen.
    differ = (readings[BY_SIDE] != readings[BY_NAME]) & (sides[0] != sides[1])
    if not differ.any():
        return
    at = int(differ.argmax())
    name = table.header.names[position]
    both = f"{name} is {quote(cells[at])}, which is a side and also a name."
    remedy = f"Say which with --choices {BY_SIDE} or --choices {BY_NAME}."
    if not set(cells) <= {*allowed, ""}:
        raise table.error(at, f"{both} {remedy}")
    if any(cells[at] == side[at] for side in sides):
        where = f"{table.header.source}, row {table.rows[at]}"
        table.header.log.doubt("layout", f"{where}: {both} It was taken as a side. {remedy}")


def _refuse_choices(
    table: Table,
    position: int,
    faulty: NDArray[np.bool_],
    sides: Sequence[Cells],
    allowed: Sequence[str],
) -> None:
    name, cells = table.header.names[position], table.cells[:, position]
    example = ",".join(f"{side}={code}" for code, side in enumerate(allowed))
    table.refuse(
        faulty,
        lambda i: (
            f"{name} is {quote(cells[i])}; write {', '.join(allowed)}, or in every row the name of "
            f"what was chosen (here {listing(quote(side[i]) for side in sides)}). For other codes, "
            f"say what each means, as in --choices {example}.{ways_out(cells[i])}"
        ),
    )


def _words(table: Table, position: int) -> Cells:
    """The cells less case and punctuation, and empty where there is no answer."""
    codes, distinct = pd.factorize(table.cells[:, position])
    texts = without_codes(distinct.tolist(), table.header.options)
    # "None" may as well mean no preference as no answer, so the user is asked.
    words = ["" if is_missing(text) and text.lower() != "none" else _word(text) for text in texts]
    return np.array(words, dtype=object)[codes]


def _word(text: str) -> str:
    """A cell as a word. A number keeps its sign, and ``1.0`` is ``1``."""
    number = parse_number(text, ";")
    if number is not None and math.isfinite(number):
        return f"{number:z.15g}"
    return column_key(text) or text.strip()


def _loosely(name: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", fold(strip_extension(name)))


def _translated(words: Cells, meanings: Mapping[str, str]) -> Cells:
    return _mapped(words, lambda word: meanings.get(word, "?" if word else ""))


def _mapped(cells: Cells, change: Callable[[str], str]) -> Cells:
    """Apply a function once to each distinct cell."""
    codes, distinct = pd.factorize(cells)
    return np.array([change(cell) for cell in distinct], dtype=object)[codes]


def _among(cells: Cells, texts: Iterable[str]) -> NDArray[np.bool_]:
    return pd.Series(cells, dtype=object).isin(list(texts)).to_numpy()
