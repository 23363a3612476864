"""The result files that webMUSHRA's ``service/write.php`` writes (Schoeffler et al. 2018).

Each begins with ``session_test_id`` and the questionnaire's answers. The columns from ``trial_id``
on show which kind of page it is from.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.io.answer_layouts import restacked
from analysis.io.columns import Header, column_key
from analysis.io.messages import counted
from analysis.io.numbers import column_numbers
from analysis.io.rating_rows import webmushra_sessions
from analysis.io.rating_values import on_scale
from analysis.io.table import Cells, Table
from analysis.scales import custom_scale

_IMPAIRMENT = custom_scale(1, 5, continuous=True)


@dataclass(frozen=True)
class Page:
    """One kind of result file.

    Attributes:
        file: What webMUSHRA calls it.
        stimulus: The column that names the system.
        answer: A pattern for the `column_key` of each column of answers.
        paradigms: The tests that it can be read as, the usual one first.
    """

    file: str
    stimulus: str
    answer: str
    paradigms: tuple[str, ...]


_PAGES = (
    Page("mushra.csv", "rating_stimulus", "ratingscore", ("mushra", "mos", "dmos")),
    Page("paired_comparison.csv", "choice_non_reference", "choiceanswer", ("abx",)),
    Page("bs1116.csv", "rating_non_reference", "rating(non)?referencescore", ("dmos",)),
    Page("lms.csv or lss.csv", "stimuli", r"stimulirating\d*", ("mos", "dmos")),
)


def page_of(header: Header) -> Page | None:
    """Which of webMUSHRA's files this is, if any."""
    keys = set(map(column_key, header.names))
    fitting = (page for page in _PAGES if {"trialid", column_key(page.stimulus)} <= keys)
    return next((page for page in fitting if _answer_columns(header, page)), None)


def from_webmushra(table: Table, page: Page, owner: str) -> Table:
    """The file with a row an answer, in Concord's columns. A trial is an item.

    ``owner`` is the name of the file, where it is one of several.
    """
    header, log = table.header, table.header.log
    log.layout = f"webMUSHRA's {page.file}"
    trial, stimulus = (_position(header, name) for name in ("trial_id", page.stimulus))
    answers = _answer_columns(header, page)
    system = "system_b" if page.paradigms == ("abx",) else "system"
    places = {"participant": header.find("participant"), "item": trial, system: stimulus}
    places |= {ours: header.require(ours) for ours in ("item", system) if header.mapped(ours)}
    if system == "system_b":
        places["system_a"] = header.position("choice_reference")
    used = {ours: at for ours, at in places.items() if at is not None}
    columns = {ours: table.cells[:, at] for ours, at in used.items()}
    log.columns |= {ours: header.describe(at) for ours, at in used.items()}
    if "participant" not in used:
        sessions = webmushra_sessions(table, trial, stimulus)
        names = [f"{owner} session {number}".strip() for number in sessions]
        columns["participant"] = np.array(names, dtype=object)
        log.columns["participant"] = "one for each session"
    taken = {*used.values(), *answers}
    log.leave_columns(name for at, name in enumerate(header.names) if at not in taken)
    origins = np.arange(len(table))
    if system == "system_b":
        columns["correct"] = _decided(table, answers[0])
    elif page.paradigms == ("dmos",):
        columns["rating"] = _difference_grades(table)
        columns["question"] = np.full(len(table), "difference grade", dtype=object)
        columns["scale"] = np.full(len(table), "-4 to 4 continuous", dtype=object)
        # The options have been applied to the grades. A difference of -1 is no code for a blank.
        options = replace(header.options, missing=(), decimal=".")
        table = replace(table, header=replace(header, options=options))
    else:
        origins = np.repeat(origins, len(answers))
        columns = {ours: cells[origins] for ours, cells in columns.items()}
        columns["rating"] = table.cells[:, answers].ravel()
        if len(answers) > 1:
            questions = np.array([header.names[at] for at in answers], dtype=object)
            columns["question"] = np.tile(questions, len(table))
    value = "correct" if "correct" in columns else "rating"
    log.columns.setdefault(value, ", ".join(map(header.describe, answers)))
    return restacked(table, origins, columns)


def _answer_columns(header: Header, page: Page) -> list[int]:
    fits = re.compile(page.answer).fullmatch
    return [at for at, name in enumerate(header.names) if fits(column_key(name))]


def _position(header: Header, name: str) -> int:
    position = header.position(name)
    if position is None:
        raise header.lacks(name)
    return position


def _decided(table: Table, position: int) -> Cells:
    """The answers of a paired comparison, with undecided ones made blank.

    The listener says which of A and B is the reference, which is ABX with X as the reference.
    """
    words = np.array([cell.lower() for cell in table.cells[:, position]], dtype=object)
    if n_undecided := int((words == "undecided").sum()):
        table.header.log.doubt(
            "rows",
            f'{table.header.source}: {counted(n_undecided, "trial")} answered "undecided" '
            f"{'was' if n_undecided == 1 else 'were'} left out. The tests against guessing hold, "
            "but the share correct and d′ are those of the decided trials, and so may be too high.",
        )
    return np.where(np.isin(words, ["undecided", "unknown"]), "", words)


def _difference_grades(table: Table) -> Cells:
    """The system's grade less the hidden reference's in each trial, as in ITU-R BS.1116."""
    header = table.header
    system, hidden = (
        on_scale(table, at, *column_numbers(table, at), _IMPAIRMENT)
        for at in (
            _position(header, "rating_non_reference_score"),
            _position(header, "rating_reference_score"),
        )
    )
    header.log.columns["rating"] = '"rating_non_reference_score" less "rating_reference_score"'
    header.log.direction = "difference grades: 0 is as good as the hidden reference, and -4 worst"
    return np.array([f"{grade:.10f}" for grade in system - hidden], dtype=object)
