"""What was collected in a standard test, and how its files were read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.account import Account
from analysis.answers import OPTIONS, Answers, number_trials
from analysis.report.document import Block, Cell, Column, Paragraph, Section, Table, Term
from analysis.report.parts import Part, doubt_warnings
from analysis.report.plots import bar_plot
from analysis.report.sections.data import account_table, in_bands, is_whole_export
from analysis.report.sections.phrases import counted
from analysis.report.standard.family import Asked
from analysis.scales import PLAIN

NAMES = {
    "mos": "a mean opinion score (MOS) test",
    "dmos": "a degradation (DMOS) test",
    "mushra": "a MUSHRA test",
    "preference": "a preference test",
    "cmos": "a comparison (CMOS) test",
    "abx": "an ABX test",
    "triplet": "a triplet test",
    "odd-one-out": "an odd-one-out test",
}

_TOO_FEW_FOR_BANDS, _MOST_POINTS = 5, 21
_NOT_SCORED = {
    "training": "training trial",
    "gold": "gold trial",
    "trap": "trap trial",
    "attention": "attention trial",
    "retest": "test-retest trial",
}
_MEANINGS = {
    "preference": "Each answer is the better of two systems, called a and b.",
    "abx": "Each answer says which of A and B is X, and is right or wrong. Guessing gets half.",
    "triplet": "Each answer is which of two stimuli, called a and b, is nearer to a reference.",
    "odd-one-out": "Each answer is which of three stimuli, called a, b and c, differs most.",
}


def overview(asked: Asked) -> str:
    """One sentence on how many answered how much."""
    sizes = _sizes(asked.frame)
    noun = "rating" if "rating" in asked.frame else "answer"
    about = [
        counted(sizes[several], one, several)
        for one, several in (("system", "systems"), ("item", "items"), ("stimulus", "stimuli"))
        if several in sizes
    ]
    people, answers = counted(sizes["participants"], "participant"), counted(sizes["answers"], noun)
    return f"{people} gave {answers} on {' and '.join(about)}."


def data_part(asked: Asked, answers: Answers) -> Part:
    """One question's counts and spread of answers. The first also has the file's account."""
    blocks: list[Block] = [_counts(asked, answers)]
    if len(asked.frame):
        blocks = [Paragraph(_meaning(asked)), *blocks, *_spread(asked, answers.value_column)]
    is_first = asked.name == next(iter(answers.scales))
    if answers.account and is_first and not is_whole_export(answers.account):
        blocks.append(account_table("reading", "the answers were", answers.account))
    return Part(asked.section("data", "Data", blocks), lead="answers" * bool(len(asked.frame)))


def doubts_part(answers: Answers, others: Mapping[str, Account]) -> Part:
    """A warning for each doubt about any file. ``others`` are the models' and metrics' accounts."""
    doubts = [*answers.doubts, *(doubt for each in others.values() for doubt in each.doubts)]
    findings = [f"Warning: {doubt.text}" for doubt in dict.fromkeys(doubts)]
    return Part(findings=findings, warnings=doubt_warnings(doubts))


def other_files_part(others: Mapping[str, Account]) -> Part:
    """How the file of each model or metric was read."""
    tables = [
        account_table(f"model_{number}", f"the values of {name} were", account)
        for number, (name, account) in enumerate(others.items(), start=1)
    ]
    return Part(Section("other_files", "Other files read", tables) if tables else None)


def _sizes(frame: pd.DataFrame) -> dict[str, int]:
    sizes = {"participants": frame["participant"].nunique(), "answers": len(frame)}
    for key, pattern in (
        ("systems", "^system"),
        ("items", "^item$"),
        ("stimuli", "^(reference|stimulus_.)$"),
    ):
        if columns := [column for _, column in frame.filter(regex=pattern).items()]:
            sizes[key] = pd.concat(columns).nunique()
    return sizes


def _meaning(asked: Asked) -> str:
    if asked.paradigm in _MEANINGS:
        return _MEANINGS[asked.paradigm]
    scale = asked.scale
    if scale.name == PLAIN.name:
        text = "No scale is named, so answers are plain numbers."
    else:
        text = f"The scale runs from {scale.low:g} to {scale.high:g}."
    if asked.paradigm == "cmos":
        return f"{text} A positive score favours system {'a' if scale.reverse else 'b'}."
    return f"{text} {'Low' if scale.reverse else 'High'} ratings count as good."


def _counts(asked: Asked, answers: Answers) -> Table:
    frame = asked.frame
    rows: list[tuple[str, str, Cell]] = [
        (key, key.capitalize(), size) for key, size in _sizes(frame).items()
    ]
    if len(frame):
        each = float(frame["participant"].value_counts().median())
        rows.append(("median_answers_a_participant", "Median answers a participant", each))
    trial = frame.filter(regex="^(participant|item|system|reference|stimulus)")
    given = answers.table[answers.table["question"] == asked.name]
    kinds = given["kind"].value_counts()
    n_excluded = int(kinds.get("ordinary", 0)) - len(frame)
    is_first = asked.name == next(iter(answers.scales))
    others = [
        ("repeats", "Answers to a trial met before (all count)", int(trial.duplicated().sum())),
        ("excluded_answers", "Not counted: answers by those screened out", n_excluded),
        *(_not_scored(given, kind, asked.paradigm) for kind in _NOT_SCORED if kind in kinds),
        (
            "rejected_answers",
            "Not counted: answers from sittings that failed a check or were rejected",
            int(kinds.get("rejected", 0)),
        ),
        ("empty_answers", "Not counted: empty answers in the file", answers.n_empty * is_first),
    ]
    return Table(
        "counts",
        "What was answered.",
        [Column("what", "What"), Column("count", "Count", ",.10g")],
        [[Term(key, label), count] for key, label, count in rows + [r for r in others if r[2]]],
    )


def _not_scored(given: pd.DataFrame, kind: str, paradigm: str) -> tuple[str, str, int]:
    """The key, label and count of one question's answers of a kind. MUSHRA has several a trial."""
    rows = given[given["kind"] == kind]
    n_trials, noun = number_trials(rows, paradigm).nunique(), _NOT_SCORED[kind]
    label = f"{noun}s" if n_trials == len(rows) else f"ratings in {counted(n_trials, noun)}"
    return f"{kind}_answers", f"Not counted: {label}", len(rows)


def _spread(asked: Asked, column: str) -> list[Block]:
    values, scale = asked.frame[column], asked.scale
    x_label, note = "Answer", ""
    if column in OPTIONS:
        given = values.value_counts()
        options = [option for option in OPTIONS[column] if option != "tie" or option in given]
        counts = [int(given.get(option, 0)) for option in options]
        ticks = labels = [{"0": "wrong", "1": "right"}.get(str(o), str(o)) for o in options]
        if column != "correct":
            note = "The letters name the columns of the data, which need not be the sides shown."
    elif points := _points(values, asked):
        counts = [int((values == point).sum()) for point in points]
        ticks = [f"{point:zg}" for point in points]
        labels = [f"{t} {scale.label(p)}".strip() for t, p in zip(ticks, points, strict=True)]
    else:
        counts, labels, ticks = in_bands(values, scale)
        x_label = "Answer (middle of each band)"
    columns = [
        Column("answer", "Answer"),
        Column("count", "Count"),
        Column("share", "Share", ".1%"),
    ]
    rows: list[list[Cell]] = [
        [label, count, count / len(values)] for label, count in zip(labels, counts, strict=True)
    ]
    return [
        bar_plot(
            "answers", "The spread of answers.", ticks, counts, x_label=x_label, y_label="Count"
        ),
        Table("answers", "How often each answer was given.", columns, rows, note),
    ]


def _points(values: pd.Series, asked: Asked) -> list[float]:
    """The values to count one by one, if they are few."""
    if 0 < len(asked.scale.points) <= _MOST_POINTS:
        return list(asked.scale.points)
    distinct = sorted(values.unique())
    few = (
        len(distinct) <= _MOST_POINTS and not (values % 1).any() and np.ptp(distinct) < _MOST_POINTS
    )
    return distinct if few or len(distinct) < _TOO_FEW_FOR_BANDS else []
