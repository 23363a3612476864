"""The answers of a standard listening test, as every report takes them, from a study or a file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.account import Account, Doubt
from analysis.errors import InputError
from analysis.scales import PLAIN, Scale

__all__ = ["PARADIGMS", "Answers"]

COLUMNS: dict[str, tuple[str, ...]] = {
    "mos": ("system", "item", "rating"),
    "dmos": ("system", "item", "rating"),
    "mushra": ("system", "item", "rating"),
    "preference": ("item", "system_a", "system_b", "choice"),
    "cmos": ("item", "system_a", "system_b", "score"),
    "abx": ("item", "correct"),
    "triplet": ("reference", "stimulus_a", "stimulus_b", "choice"),
    "odd-one-out": ("stimulus_a", "stimulus_b", "stimulus_c", "odd"),
}
"""Each paradigm's columns after ``participant``. The last one holds the answer."""

PARADIGMS: tuple[str, ...] = tuple(COLUMNS)
"""The names of the standard tests."""

CHECKS = ("gold", "trap", "attention")
"""The kinds of trial that are passed or failed."""

KINDS = ("ordinary", "training", *CHECKS, "retest", "rejected")
"""The kinds of trial. Only ordinary trials are scored.

A retest is a trial that a study repeats only to check a listener's consistency. A rejected trial is
an ordinary one from a sitting that failed its checks: the P.808 toolkit screens sitting by sitting,
where Concord screens whole participants.
"""

OPTIONS = {"choice": ("a", "b", "tie"), "odd": ("a", "b", "c"), "correct": (0, 1)}
"""What each column of answers may hold, unless it is a number on a scale."""

# Concord's own name first, then webMUSHRA's and other usual ones, less case and punctuation.
_REFERENCES = ("reference", "hiddenreference", "hiddenref", "ref")
# An anchor's name says nothing but which anchor it is: "Anchor-free TTS" is a system under test.
_WHICH = r"(hidden|low(er)?|mid(dle)?|medium|high|upper|range|quality|lpf?|pass|hz|k|\d)*"
_ANCHOR = re.compile(rf"{_WHICH}anchor{_WHICH}[ab]?")
_LOW_PASS = re.compile(r"(lpf?|lowpass)(35|70|(35|7|70)k(hz)?|(3500|7000)(hz)?)")
_AT_7_KHZ = re.compile(r"\D*(70|70?k|7000)\D*")
_MIDDLE = re.compile(r"\D*(mid|medium)\D*")
_OPTIONAL_NAMES = ("system_a", "system_b")

NO_ANCHOR = "none"
"""Given as the 7 kHz anchor, says that the test had none."""


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _is_anchor(name: str) -> bool:
    return bool(_ANCHOR.fullmatch(_bare(name)))


def is_reference_or_anchor(name: str) -> bool:
    """Whether a system's name shows that it is there to mark the scale."""
    return _bare(name) in _REFERENCES or _is_anchor(name)


def _find_mid_anchor(anchors: list[str]) -> str | None:
    """Concord's own 7 kHz anchor, or else the only one whose name says 7 kHz or "mid"."""
    for spelling in (re.compile("anchor7k"), _AT_7_KHZ, _MIDDLE):
        if found := [name for name in anchors if spelling.fullmatch(_bare(name))]:
            return found[0] if len(found) == 1 else None
    return None


def _nobody() -> pd.DataFrame:
    return pd.DataFrame(columns=["excluded", "exclusion_reason"])


@dataclass(frozen=True, eq=False)
class Answers:
    """A tidy table of the answers given in a standard test, and what is needed to read it.

    Make one with :meth:`from_frame` or :func:`analysis.io.read_answers`, which check the table.

    Attributes:
        paradigm: One of :data:`PARADIGMS`.
        table: A row an answer. Every table has ``participant``, ``question`` (a key of
            ``scales``) and ``kind`` (``ordinary``, ``training``, ``gold``, ``trap``,
            ``attention``, ``retest`` or ``rejected``), and then:

            - ``mos``, ``dmos``, ``mushra``: ``system``, ``item`` and ``rating``;
            - ``preference``: ``item``, ``system_a``, ``system_b`` and ``choice`` (``a``, ``b`` or
              ``tie``);
            - ``cmos``: ``item``, ``system_a``, ``system_b`` and ``score`` (positive favours b);
            - ``abx``: ``item`` and ``correct`` (1 or 0), with ``system_a`` and ``system_b`` if
              they are known;
            - ``triplet``: ``reference``, ``stimulus_a``, ``stimulus_b`` and ``choice``;
            - ``odd-one-out``: ``stimulus_a``, ``stimulus_b``, ``stimulus_c`` and ``odd`` (``a``,
              ``b`` or ``c``).

            Names are text, ratings and scores are floats, and none of these is ever missing.
            Where it is known, ``first`` says which side was shown first (``a``, ``b``, ``c``, or
            empty), and ``passed`` whether a gold, trap or attention trial was passed (1, 0 or
            NaN).
        scales: The scale of each question, in the order asked; ``PLAIN`` where there is none.
        participants: A row a participant, indexed by id: ``excluded`` (bool),
            ``exclusion_reason`` (text) and a column ``answer_<id>`` (text) for each
            questionnaire item. It has no rows where nothing is known about them.
        reference: The system that is the (hidden) reference, if the table has one.
        anchors: The systems that are anchors.
        mid_anchor: Which of them is the 7 kHz anchor, by which ITU-R BS.1534 screens listeners.
        simulated: Whether the answers come from simulated listeners.
        n_empty: How many answers the source left blank.
        source: The file or study, as messages and reports name it.
        account: How the file was read; None for answers that come from no file.
    """

    paradigm: str
    table: pd.DataFrame
    scales: Mapping[str, Scale]
    participants: pd.DataFrame = field(default_factory=_nobody)
    reference: str | None = None
    anchors: tuple[str, ...] = ()
    mid_anchor: str | None = None
    simulated: bool = False
    n_empty: int = 0
    source: str = "answers"
    account: Account | None = None

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        paradigm: str,
        *,
        scale: Scale | Mapping[str, Scale] = PLAIN,
        excluded: Mapping[str, str] | None = None,
        reference: str | None = None,
        mid_anchor: str | None = None,
        simulated: bool = False,
        source: str = "answers",
    ) -> "Answers":
        """Check a data frame that is already in Concord's columns, and wrap it.

        Args:
            frame: ``participant`` and the paradigm's columns, as listed for :class:`Answers`.
                ``question``, ``kind``, ``first`` and ``passed`` are optional, and other columns
                are left out.
            paradigm: One of :data:`PARADIGMS`.
            scale: The scale of the ratings or scores, or one for each question.
            excluded: The reason for leaving out each participant who does not count.
            reference: The system that is the reference, if it is not called ``reference``.
            mid_anchor: The system that is the 7 kHz anchor, if it is not called ``anchor-7k``.
            simulated: Whether the answers come from simulated listeners.
            source: What messages and reports call the answers.

        Returns:
            The answers. The frame itself is not changed.

        Raises:
            InputError: If a column is missing, a cell is empty or holds no possible answer, or a
                CMOS scale is not centred on zero.

        Example:
            >>> frame = pd.DataFrame({"system": ["ref", "opus", "anchor35"], "rating": [98, 71, 9]})
            >>> answers = Answers.from_frame(frame.assign(participant="p1", item="s1"), "mushra")
            >>> answers.reference, answers.anchors
            ('ref', ('anchor35',))
        """
        check_paradigm(paradigm)
        table = _tidy(frame, paradigm, source)
        asked = list(pd.unique(table["question"])) or [COLUMNS[paradigm][-1]]
        scales = dict.fromkeys(asked, scale) if isinstance(scale, Scale) else dict(scale)
        if paradigm == "cmos":
            _check_centred(scales, source)
        _check_values(table, COLUMNS[paradigm][-1], scales, source)
        reasons = pd.Series(dict(excluded or {}), dtype=str).rename(index=str)
        people = pd.DataFrame({"excluded": True, "exclusion_reason": reasons})
        answers = cls(paradigm, table, scales, people, simulated=simulated, source=source)
        return answers.with_roles(reference=reference, mid_anchor=mid_anchor)

    def with_roles(
        self, *, reference: str | None = None, mid_anchor: str | None = None
    ) -> "Answers":
        """The same answers, with the reference and anchors found among the systems.

        Args:
            reference: The reference. By default it is the system called ``reference``, ``ref``
                or ``hidden reference``.
            mid_anchor: The 7 kHz anchor. By default it is the anchor whose name says so, such as
                ``anchor-7k``, ``anchor_mid`` or webMUSHRA's ``anchor70``. ``none`` says that
                there is none.

        Returns:
            A copy whose ``anchors`` also hold every system with a name such as ``anchor``,
            ``low anchor`` or ``anchor35``; and in MUSHRA, ``LP35`` or ``lowpass 7 kHz``.
        """
        systems = self.systems
        has_none = mid_anchor == NO_ANCHOR and NO_ANCHOR not in systems
        mid_anchor = None if has_none else mid_anchor
        for role, name in (("reference", reference), ("7 kHz anchor", mid_anchor)):
            if name is not None and name not in systems:
                raise InputError(
                    f'{self.source}: the {role} is to be "{name}", but no system has that name.'
                )
        bare = {_bare(name): name for name in systems}
        reference = reference or next((bare[key] for key in _REFERENCES if key in bare), None)
        anchors = [
            name
            for name in systems
            if _is_anchor(name) or (self.paradigm == "mushra" and _LOW_PASS.fullmatch(_bare(name)))
        ]
        if not (mid_anchor or has_none):
            mid_anchor = _find_mid_anchor(anchors)
        found = tuple(sorted({*anchors, *filter(None, [mid_anchor])} - {reference}))
        return replace(self, reference=reference, anchors=found, mid_anchor=mid_anchor)

    @property
    def value_column(self) -> str:
        """The column that holds the answers, such as ``rating`` or ``choice``."""
        return COLUMNS[self.paradigm][-1]

    @property
    def systems(self) -> list[str]:
        """The names of the systems, sorted; none for triplets and odd-one-out."""
        columns = self.table.filter(["system", *_OPTIONAL_NAMES])
        return sorted({name for _, column in columns.items() for name in column.unique()})

    @property
    def excluded(self) -> dict[str, str]:
        """The reason for leaving out each participant whom the study or file excludes."""
        people = self.participants[self.participants["excluded"].astype(bool)]
        reasons = people["exclusion_reason"].fillna("")
        return {str(person): str(reason) for person, reason in sorted(reasons.items())}

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """What may have been misread, which a report must say among its findings."""
        return self.account.doubts if self.account else ()


def number_trials(rows: pd.DataFrame, paradigm: str) -> pd.Series:
    """Number the trials that some rows of `Answers.table` come from.

    A trial has a row for each question, and in MUSHRA for each system too. If a listener met the
    same trial twice, the second answer to each question belongs to the second trial.

    Args:
        rows: Whole trials, in the order given.
        paradigm: One of :data:`PARADIGMS`.

    Returns:
        A number for each row, which the rows of one trial share.
    """
    names = ["participant", "kind", *rows.filter(regex="^(item|system|reference|stimulus)")]
    numbered = rows.assign(occasion=rows.groupby([*names, "question"]).cumcount())
    if paradigm == "mushra":
        names.remove("system")
    return numbered.groupby([*names, "occasion"]).ngroup()


def check_paradigm(paradigm: str) -> None:
    """Refuse a name that is not one of the standard tests."""
    if paradigm not in COLUMNS:
        raise InputError(f'There is no paradigm "{paradigm}". Use {", ".join(PARADIGMS)}.')


def _tidy(frame: pd.DataFrame, paradigm: str, source: str) -> pd.DataFrame:
    """A copy with only Concord's columns, each of its proper type."""
    *names, value = wanted = ["participant", *COLUMNS[paradigm]]
    if missing := [name for name in wanted if name not in frame]:
        raise InputError(
            f"{source}: there is no column {', '.join(missing)}; "
            f"{paradigm} needs {', '.join(wanted)}."
        )
    if paradigm == "abx" and all(name in frame for name in _OPTIONAL_NAMES):
        names += _OPTIONAL_NAMES
    defaults = {"question": value, "kind": "ordinary"}
    table = frame.assign(**{name: text for name, text in defaults.items() if name not in frame})
    table = table[[*names, value, *defaults, *frame.columns.intersection(["first", "passed"])]]
    for name in (*names, value, *defaults):
        _refuse(table, name, table[name].isna(), "every row needs one", source)
    table = table.astype(dict.fromkeys([*names, *defaults], str))
    if value not in ("choice", "odd"):
        numbers = pd.to_numeric(table[value], errors="coerce").astype(float)
        _refuse(table, value, ~numbers.abs().lt(math.inf), "it must be a number", source)
        table[value] = numbers
    if "first" in table:
        table["first"] = table["first"].fillna("").astype(str)
    if "passed" in table:
        table["passed"] = table["passed"].astype(float)
    return table


def _check_centred(scales: Mapping[str, Scale], source: str) -> None:
    """Refuse a CMOS scale such as 1 to 7, on which every score would count for system b."""
    for scale in scales.values():
        if scale.low != -scale.high:
            raise InputError(
                f"{source}: the scale runs from {scale.low:g} to {scale.high:g}, but in cmos 0 "
                "means no difference. Subtract the middle of the scale from every score, and give "
                "a scale such as -3 to 3."
            )


def _check_values(
    table: pd.DataFrame, value: str, scales: Mapping[str, Scale], source: str
) -> None:
    """Refuse impossible values, and then number the rows afresh."""
    allowed = {"kind": KINDS, "question": tuple(scales), "first": ("a", "b", "c", ""), **OPTIONS}
    for name in table.columns.intersection(list(allowed)):
        options = ", ".join(map(str, allowed[name]))
        _refuse(table, name, ~table[name].isin(allowed[name]), f"use {options}", source)
    if value == "correct":
        table[value] = table[value].astype(int)
    elif value not in OPTIONS:
        for question, scale in scales.items():
            off = [number for number in table[value].unique() if not scale.accepts(number)]
            wrong = (table["question"] == question) & table[value].isin(off)
            _refuse(table, value, wrong, f"the scale is {scale.name}", source)
    table.index = pd.RangeIndex(len(table))


def _refuse(table: pd.DataFrame, name: str, wrong: pd.Series, remedy: str, source: str) -> None:
    if wrong.any():
        at = int(wrong.to_numpy().argmax())
        cell = table[name].iloc[at]
        found = "empty" if pd.isna(cell) else f'"{cell}"'
        raise InputError(f"{source}, index {table.index[at]}: {name} is {found}; {remedy}.")
