"""Who was screened out and why, what difference that makes, and how the checks went."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.answers import CHECKS, Answers, number_trials
from analysis.report.document import Block, Cell, Column, Paragraph, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.sections.phrases import counted, listed
from analysis.report.standard.family import Asked, Family, Headline, Screening
from analysis.stats.estimate import Estimate

_NO_REASON = "No reason recorded"
_NONE_LEFT = "The figures without screening are under Screening."
_SHOWN = 20
_MOST_CLAIMS = 3
_TERMS = {
    "gold trial": "A trial with an obvious answer, which shows whether someone is listening.",
    "trap trial": "A trial that tells the listener what to answer.",
    "attention trial": "A trial whose answer is known. In Concord it has the same clip twice.",
}


@dataclass(frozen=True)
class Screened:
    """The questions once screening is done.

    Attributes:
        kept: Each question with the answers that count. Its frame may be empty.
        everyone: The same questions with the answers of those screened out too.
        reasons: Why each participant who has such answers was screened out.
        by_rule: What the paradigm's own rule found for each question, where it has one.
    """

    kept: Sequence[Asked]
    everyone: Sequence[Asked]
    reasons: Mapping[str, str]
    by_rule: Sequence[Screening]


def screen(everyone: Sequence[Asked], answers: Answers, family: Family) -> Screened:
    """Leave out those whom the study or file excludes, and then those who fail the family's rule.

    Whoever fails on one question is left out of all, so that the questions share their listeners.
    """
    answering = {person for asked in everyone for person in asked.frame["participant"].unique()}
    reasons = {p: why or _NO_REASON for p, why in answers.excluded.items() if p in answering}
    admitted = [_without(asked, reasons) for asked in everyone]
    by_rule = []
    for asked in admitted:
        if family.screen and len(asked.frame):
            by_rule.append(found := family.screen(asked))
            for person, why in found.excluded.items():
                reasons[person] = "; ".join(filter(None, [reasons.get(person), asked.finding(why)]))
    kept = [_without(asked, reasons) for asked in admitted]
    return Screened(kept, everyone, dict(sorted(reasons.items())), by_rule)


def _without(asked: Asked, people: Mapping[str, str]) -> Asked:
    frame = asked.frame
    counts = (frame["kind"] == "ordinary") & ~frame["participant"].isin(list(people))
    return asked if counts.all() else replace(asked, frame=frame[counts])


def screening_part(screened: Screened, family: Family) -> Part:
    """The section on screening, with the main result both with and without it."""
    of_rule = Part(
        findings=[text for found in screened.by_rule for text in found.findings],
        methods=[text for found in screened.by_rule for text in found.methods],
    )
    of_rule = replace(of_rule, warnings=of_rule.findings)
    blocks = _rule_blocks(screened)
    rows = _left_out(screened)
    if not rows:
        nobody = [Paragraph("Nobody was screened out."), *blocks]
        shown = Section("screening", "Screening", nobody) if screened.by_rule else None
        return replace(of_rule, section=shown)
    columns = [
        Column("participant", "Participant"),
        Column("reason", "Reason"),
        Column("answers", "Answers left out"),
    ]
    who = _who(screened, len(rows))
    both_ways: list[Block] = []
    effects, changed = [], False
    for kept, everyone in zip(screened.kept, screened.everyone, strict=True):
        if len(kept.frame) == len(everyone.frame):
            continue
        without = family.headline(kept) if len(kept.frame) else Headline({})
        with_all = family.headline(everyone)
        both_ways += [
            _both_ways(kept, without, everyone, with_all),
            *_claims(kept, without, with_all),
        ]
        effects.append(kept.finding(_effect(without, with_all) if len(kept.frame) else _NONE_LEFT))
        changed |= set(without.claims) != set(with_all.claims)
    table = Table("excluded", "Who was screened out, and why.", columns, rows, shown=_SHOWN)
    verdict = "That changes what is shown: see Screening." if changed else ""
    if all(kept.frame.empty for kept in screened.kept):
        verdict = _NONE_LEFT
        if len(rows) == 1:
            verdict = f"Reason: {str(rows[0][1]).removesuffix('.')}. {verdict}"
    return Part(
        Section("screening", "Screening", [table, *both_ways, *blocks]),
        [*of_rule.findings, " ".join([who, *effects])],
        [*of_rule.methods, f"{who} The main result is also given without screening."],
        warnings=[
            *of_rule.warnings,
            f"{who} {verdict or 'The conclusions are the same without screening.'}",
        ],
    )


def _rule_blocks(screened: Screened) -> list[Block]:
    """The rule's own blocks. With several questions, each one's tables get keys of their own."""
    if len(screened.everyone) == 1:
        return [block for found in screened.by_rule for block in found.blocks]
    blocks: list[Block] = []
    for number, found in enumerate(screened.by_rule, start=1):
        for block in found.blocks:
            taken = {each.key for each in blocks if not isinstance(each, Paragraph)}
            if isinstance(block, Table) and block.key in taken:
                blocks.append(replace(block, key=f"{block.key}:{number}"))
            else:
                blocks.append(block)
    return blocks


def _left_out(screened: Screened) -> list[list[Cell]]:
    """A row for each participant of whom some or all answers do not count."""
    everything = pd.concat([asked.frame[["participant", "kind"]] for asked in screened.everyone])
    totals = everything["participant"].value_counts().to_dict()
    rejected = everything.loc[everything["kind"] == "rejected", "participant"].value_counts()
    rows: list[list[Cell]] = [[p, why, int(totals[p])] for p, why in screened.reasons.items()]
    for person, count in sorted(rejected.drop(list(screened.reasons), errors="ignore").items()):
        rest = "; their other answers count" if count < totals[person] else ""
        rows.append([str(person), f"A sitting failed a check, or was rejected{rest}", int(count)])
    return rows


def _who(screened: Screened, n_listed: int) -> str:
    n_people = pd.concat([asked.frame["participant"] for asked in screened.everyone]).nunique()
    n_whole, of_all = len(screened.reasons), counted(n_people, "participant")
    sentences = []
    if n_whole:
        sentences.append(
            f"{n_whole:,} of {of_all} {'was' if n_whole == 1 else 'were'} screened out."
        )
    if n_partly := n_listed - n_whole:
        whose = counted(n_partly, "other") if n_whole else f"{n_partly:,} of {of_all}"
        sentences.append(f"Sittings by {whose} were left out, as rejected or failing a check.")
    return " ".join(sentences)


def _both_ways(kept: Asked, without: Headline, everyone: Asked, with_all: Headline) -> Table:
    estimates = [cell for cell in with_all.figures.values() if isinstance(cell, Estimate)]
    largest = max((abs(estimate.value) for estimate in estimates), default=0)
    spec = ".3f" if largest <= 1 else ".2f" if largest <= 15 else ".1f"
    columns = [
        Column("figure", with_all.label),
        Column("without_excluded", "After screening", spec),
        Column("with_excluded", "With everyone", spec),
    ]
    rows: list[list[Cell]] = [
        [term, without.figures.get(term), with_all.figures.get(term)]
        for term in dict.fromkeys([*without.figures, *with_all.figures])
    ]
    note = " ".join(
        f"{opening}: {counted(len(asked.frame), 'answer')} by "
        f"{counted(asked.frame['participant'].nunique(), 'participant')}."
        for opening, asked in (("After screening", kept), ("With everyone", everyone))
    )
    caption = kept.title("The main result with and without screening") + "."
    return Table(kept.key("headline"), caption, columns, rows, note, _SHOWN)


def _only(these: Headline, others: Headline) -> list[str]:
    known = set(others.claims)
    return [claim for claim in these.claims if claim not in known]


def _claims(kept: Asked, without: Headline, with_all: Headline) -> list[Table]:
    rows: list[list[Cell]] = [[claim, True, False] for claim in _only(without, with_all)]
    rows += [[claim, False, True] for claim in _only(with_all, without)]
    columns = [
        Column("claim", "Conclusion"),
        Column("without_excluded", "Shown after screening"),
        Column("with_excluded", "Shown with everyone"),
    ]
    caption = kept.title("The conclusions that depend on the screening") + "."
    return [Table(kept.key("changes"), caption, columns, rows, shown=_SHOWN)] if rows else []


def _effect(without: Headline, with_all: Headline) -> str:
    sentences = []
    for opening, claims in (
        ("Only after screening", _only(without, with_all)),
        ("Only with everyone", _only(with_all, without)),
    ):
        if claims:
            more = len(claims) - _MOST_CLAIMS
            rest = f" (and {more:,} more, under Screening)" if more > 0 else ""
            some = listed([f"that {claim}" for claim in claims[:_MOST_CLAIMS]])
            sentences.append(f"{opening} is it shown {some}{rest}.")
    return " ".join(sentences) or "The conclusions are the same without screening."


def checks_part(answers: Answers, screened: Screened) -> Part:
    """How the gold, trap and attention trials went, where it is known whether they were passed."""
    table = answers.table
    if "passed" not in table:
        return Part()
    checks = table[table["kind"].isin(CHECKS)]
    # A trial with several questions is one check, which fails if any of its answers does.
    judged = (
        checks.groupby(number_trials(checks, answers.paradigm))
        .agg({"participant": "first", "kind": "first", "passed": "min"})
        .dropna()
    )
    if judged.empty:
        return Part()
    kinds = [kind for kind in CHECKS if kind in set(judged["kind"])]
    totals: list[list[Cell]] = [
        [
            Term(kind, kind.capitalize()),
            len(trials),
            float(trials["passed"].mean()),
            trials.loc[trials["passed"] == 0, "participant"].nunique(),
        ]
        for kind in CHECKS
        if len(trials := judged[judged["kind"] == kind])
    ]
    columns = [
        Column("kind", "Kind"),
        Column("checks", "Trials"),
        Column("passed", "Passed", ".1%"),
        Column("participants", "People failing"),
    ]
    caption = f"{listed([f'{kind} trials' for kind in kinds]).capitalize()}."
    blocks: list[Block] = [Table("checks", caption, columns, totals)]
    each = judged.groupby("participant")["passed"].agg(["size", "sum"])
    failing = each[each["sum"] < each["size"]]
    dealt_with = {*answers.excluded, *screened.reasons}
    dealt_with |= set(table.loc[table["kind"] == "rejected", "participant"])
    rows: list[list[Cell]] = [
        [str(person), int(n), int(n - passed), person in dealt_with]
        for person, n, passed in failing.itertuples()
    ]
    if rows:
        columns = [
            Column("participant", "Participant"),
            Column("checks", "Checks"),
            Column("failed", "Failed"),
            Column("excluded", "Answers left out"),
        ]
        blocks.append(Table("failures", "Who failed a check.", columns, rows, shown=_SHOWN))
    findings = []
    if n_kept := sum(not row[-1] for row in rows):
        verb = "counts" if n_kept == 1 else "count"
        failures = judged[(judged["passed"] == 0) & ~judged["participant"].isin(list(dealt_with))]
        failed = " or ".join(kind for kind in kinds if kind in set(failures["kind"]))
        trial = f"{'an' if failed == 'attention' else 'a'} {failed} trial"
        findings = [f"{counted(n_kept, 'participant')} failed {trial} but still {verb}."]
    terms = {f"{kind} trial": _TERMS[f"{kind} trial"] for kind in kinds}
    return Part(Section("checks", "Checks", blocks, terms), findings)
