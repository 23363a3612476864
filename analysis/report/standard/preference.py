"""The report on a preference test."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.report.document import Block, Cell, Column, Figure, Paragraph, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.plots import heat_map
from analysis.report.sections.phrases import counted, listed, p_stated, significant, stated
from analysis.report.standard import order
from analysis.report.standard import preference_verdict as verdict
from analysis.report.standard.adjusted import with_adjusted_answer, with_condition
from analysis.report.standard.differences import TERMS, claims
from analysis.report.standard.family import Asked, Family, Headline
from analysis.report.standard.percentages import percent, percent_plot
from analysis.report.standard.planning import TITLE as PLANNING
from analysis.report.standard.planning import planning_part
from analysis.report.standard.standings import differences_table, rivals_table, standings_plots
from analysis.stats.confounding import Adjusted, allowing_for_order
from analysis.stats.estimate import Result, Undefined, transform
from analysis.stats.preference import Preferences
from analysis.stats.proportions import shares_by
from analysis.stats.scores import MOST_PAIRS, MOST_SYSTEMS
from analysis.stats.standings import BOTH

_SHOWN_ROWS = 15
_PLOTTED_ROWS = 12
_MAX_MAPPED = 40
# With fewer items, a reader is also told what holds for just these.
_FEW_ITEMS = 8
_CLEAR_MISFIT = 0.001
_UNEVEN_SIDES = 0.15
# A milder bias matters only if it changes the answer, which is checked apart.
_STRONG_BIAS = 0.65

_STRENGTH = "Strength (log odds)"
_TERMS = {
    **TERMS,
    "margin": "How 100 choices between two systems would divide, by their fitted strengths.",
    "strength": "A system's place on the Bradley-Terry scale, on which those that can be compared "
    "average 0. A gap of 1 is a margin of 73:27.",
    "net wins": "A system's wins less its losses against another. Its net score is its net wins "
    "an answer against the average system.",
}


def _parts(asked: Asked) -> list[Part]:
    frame = asked.frame
    if (frame["system_a"] == frame["system_b"]).all():
        names = sorted(frame["system_a"].unique())
        text = asked.finding(
            f"Every trial sets a system against itself ({listed(names)}), so there is nothing to "
            "compare."
        )
        return [Part(findings=[text], answer=[text])]
    found = Preferences(frame)
    parts = (_answer, _head_to_head, _by_item, _sides, _planning)
    return [part(asked, found) for part in parts]


def _headline(asked: Asked) -> Headline:
    if (asked.frame["system_a"] == asked.frame["system_b"]).all():
        return Headline({})
    found = Preferences(asked.frame)
    adjusted = _adjusted(asked, found)
    return Headline(
        {Term(name, f"Wins of {name}"): found.share(name) for name in found.order},
        claims(adjusted.standings if adjusted else found.overall, verdict.WORDING),
    )


PREFERENCE = Family(_parts, _headline)


def _scored(asked: Asked, found: Preferences) -> pd.DataFrame | None:
    """The choices as scores, if there are few enough pairs for a least-squares scale.

    That scale allows for order even where one side always wins, which no logistic model can.
    """
    n_systems = pd.concat([asked.frame["system_a"], asked.frame["system_b"]]).nunique()
    if len(found.contests.totals) > MOST_PAIRS or n_systems > MOST_SYSTEMS:
        return None
    return asked.frame.assign(score=asked.frame["choice"].map({"a": -1.0, "tie": 0.0, "b": 1.0}))


def _adjusted(asked: Asked, found: Preferences) -> Adjusted | None:
    scored = _scored(asked, found)
    if scored is None or not order.is_given(scored):
        return None
    return allowing_for_order(scored, found.overall)


def _answer(asked: Asked, found: Preferences) -> Part:
    """The section ``systems``, with whatever the order of showing does to its answer."""
    fixed = _with_items_fixed(found)
    part, scored = _systems(asked, found, fixed), _scored(asked, found)
    if adjusted := _adjusted(asked, found):
        return with_adjusted_answer(
            part,
            asked,
            adjusted,
            plain=found.overall,
            plain_wording=verdict.WORDING,
            wording=verdict.ADJUSTED_WORDING,
            x_label="Net score, adjusted for order",
        )
    # What is claimed for these items only may be due to the order just as well.
    shown = (fixed or found).overall
    condition = "" if scored is None else order.condition(scored, shown)
    return with_condition(part, asked, condition, shown) if condition else part


def _systems(asked: Asked, found: Preferences, fixed: Preferences | None) -> Part:
    """The section ``systems``, with what ``fixed`` shows for these items only, if it is given."""
    one_scale = len(found.tiers) == 1
    figures = [_margins_plot(found) or _shares_plot(found)]
    if one_scale and len(found.names) > 2:
        figures = [*standings_plots(found.standings(found.order), x_label=_STRENGTH, zero=0)]
    differences = differences_table(found.overall, label="Difference in strength")
    blocks: list[Block] = [*figures, _strengths(found), differences]
    if not one_scale:
        blocks.insert(1, Paragraph(verdict.explanation(found), caution=True))
    if len(found.names) > 2:
        blocks.append(rivals_table(found.overall))
    findings = verdict.findings(found)
    if left_out := len(asked.frame) - len(found.answers):
        findings.append(
            f"Trials of a system against itself ({counted(left_out, 'answer')}) say nothing about "
            "which is preferred, and are left out of that."
        )
    answer = verdict.answer(found)
    if fixed:
        narrower = verdict.on_these_items(found, fixed)
        if len(narrower) == 1:
            answer, findings = [*answer[:2], *narrower], [findings[0], *narrower, *findings[1:]]
        else:
            answer, findings = narrower, [" ".join(narrower), *findings[1:]]
        table = differences_table(fixed.overall, label="Difference in strength")
        caption = "Every two systems compared, for these items only."
        blocks.append(replace(table, key="differences_on_these_items", caption=caption, shown=5))
    title = asked.title("Which systems are preferred?")
    return Part(
        Section(asked.key("systems"), title, blocks, terms=_TERMS),
        [asked.finding(text) for text in findings],
        _methods(found),
        headline=["strengths"],
        answer=[asked.finding(text) for text in answer],
        lead=figures[0].key,
    )


def _margins_plot(found: Preferences) -> Figure | None:
    """Each system against the next, where three or more are on no single scale.

    A share of all its wins would not match the margins of the answer: it counts every rival.
    """
    if len(found.tiers) == 1 or len(found.names) == 2:
        return None
    answers, margins = found.answers, dict[str, Result]()
    for better, worse in pairwise(found.order[: _PLOTTED_ROWS + 1]):
        margin = transform(found.overall.gap(better, worse).difference, expit)
        met = answers[answers[["system_a", "system_b"]].isin([better, worse]).all(axis=1)]
        if isinstance(margin, Undefined) and len(met):
            margin = Preferences(met).share(better)
        if not isinstance(margin, Undefined):
            margins[f"{better} over {worse}"] = margin
    caption = (
        "How often each system is chosen over the next, with its 95% interval: the margin, or the "
        "share of their own comparisons where the wins all go one way."
    )
    if len(found.names) > _PLOTTED_ROWS + 1:
        caption += f" These are the first {_PLOTTED_ROWS + 1} of {len(found.names):,} systems."
    plot = percent_plot("margins", caption, margins, "Chosen over the next (%)", chance=0.5)
    return plot if margins else None


def _shares_plot(found: Preferences) -> Figure:
    names = found.order[:_PLOTTED_ROWS]
    caption = "Each system's share of wins, with its 95% interval."
    if (found.answers["choice"] == "tie").any():
        caption += " A tie is half a win."
    if not _evenly_met(found):
        caption += " The systems did not all meet the same rivals equally often."
    if len(names) < len(found.names):
        caption += f" These are the first {len(names)} of {len(found.names):,}."
    shares = {name: found.share(name) for name in names}
    return percent_plot("shares", caption, shares, "Comparisons won (%)", chance=0.5)


def _evenly_met(found: Preferences) -> bool:
    totals, size = found.contests.totals, len(found.names)
    return len(totals) == size * (size - 1) / 2 and bool(totals.max() <= 1.25 * totals.min())


def _strengths(found: Preferences) -> Table:
    columns = [
        Column("system", "System"),
        Column("strength", "Strength", ".2f"),
        Column("share", "Share of wins", ".0%"),
        Column("wins", "Wins", ",.10g"),
        Column("answers", "Of"),
    ]
    rows: list[list[Cell]] = []
    for number, tier in enumerate(found.tiers, start=1):
        for name in tier:
            share = found.shares[name]
            wins = round(2 * share.value * share.n_answers) / 2
            cells: list[Cell] = [found.strength(name), found.share(name), wins, share.n_answers]
            rows.append([Term(name, name), *cells, *([number] * (len(found.tiers) > 1))])
    notes = ["A tie is half a win."] * bool((found.answers["choice"] == "tie").any())
    if not _evenly_met(found):
        notes.append("A share depends on which rivals a system met; a strength allows for that.")
    if len(found.tiers) > 1:
        columns.append(Column("set", "Set"))
        notes.append("Strengths can be compared only within a set, where their mean is 0.")
    caption = "Each system's strength and share of wins."
    return Table("strengths", caption, columns, rows, " ".join(notes))


def _with_items_fixed(found: Preferences) -> Preferences | None:
    """The analysis for just these items, if they are few and it shows more differences."""
    if found.fit is None or found.fit[0].over != BOTH:
        return None
    if found.answers["item"].nunique() >= _FEW_ITEMS:
        return None
    fixed = Preferences(found.answers.assign(item=""))
    more, fewer = (sum(gap.differs for gap in each.differences) for each in (fixed, found))
    return fixed if more > fewer else None


def _head_to_head(asked: Asked, found: Preferences) -> Part:
    if len(found.names) == 2:
        return Part()
    contests = found.contests
    place = pd.Index(found.order).get_indexer(pd.Index(found.names))
    wins = np.zeros((contests.size, contests.size))
    wins[place[contests.first], place[contests.second]] = contests.wins
    wins[place[contests.second], place[contests.first]] = contests.totals - contests.wins
    totals = wins + wins.T
    blocks: list[Block] = []
    if contests.size <= _MAX_MAPPED:
        caption = (
            "The percentage of their comparisons that the row's system won against the column's."
        )
        shares = 100 * wins / np.where(totals, totals, np.nan)
        blocks.append(
            heat_map(
                "wins",
                caption,
                shares,
                rows=found.order,
                columns=found.order,
                x_label="Against",
                y_label="System",
            )
        )
    columns = [
        Column("system_a", "System"),
        Column("system_b", "Against"),
        Column("wins", "Wins", ",.10g"),
        Column("answers", "Of", ",.0f"),
        Column("share", "Share", ".0%"),
    ]
    rows: list[list[Cell]] = [
        [found.order[first], found.order[second], won, int(total), won / total]
        for first, second in np.argwhere(np.triu(totals)).tolist()
        for won, total in [(wins.item(first, second), totals.item(first, second))]
    ]
    blocks.append(Table("pairs", "Each pair that met.", columns, rows, shown=_SHOWN_ROWS))
    warnings = []
    if misfit := found.misfit:
        blocks.append(
            Paragraph(
                "The test of whether one scale describes every pair gives "
                f"G²({misfit.degrees}) = {misfit.g_squared:.2f}, {p_stated(misfit.p)}. A small p "
                "speaks against it. This test takes the answers as independent."
            )
        )
        if misfit.p < _CLEAR_MISFIT:
            first, second, seen, fitted = misfit.worst
            warnings.append(
                f"One scale fits these answers poorly: {first} won {seen:.0%} against {second}, "
                f"where the strengths imply {fitted:.0%}."
            )
            blocks.insert(0, Paragraph(warnings[0], caution=True))
    warnings = [asked.finding(text) for text in warnings]
    return Part(asked.section("pairs", "Head to head", blocks), warnings, warnings=warnings)


def _by_item(asked: Asked, found: Preferences) -> Part:
    wins, title = found.wins, "By item"
    if wins["item"].nunique() == 1:
        return Part(omitted=asked.omit(title, Undefined("there is only one item")))
    rank = pd.Index(found.order).get_indexer(pd.Index(found.names))[wins["system"]]
    groups = wins.assign(rank=rank).groupby(["item", "rank"])
    means = groups["won"].mean()
    shares = shares_by(wins, wins["won"], groups.ngroup())
    rows: list[list[Cell]] = [
        [item, found.order[place], share.estimate, share.n_answers]
        for (item, place), share in zip(means.index.tolist(), shares, strict=True)
    ]
    columns = [
        Column("item", "Item"),
        Column("system", "System"),
        Column("share", "Share of wins", ".0%"),
        Column("answers", "Answers"),
    ]
    note = "The intervals are not corrected for their number: some will leave out 50% by chance."
    caption = "Each system's share of wins on each item."
    blocks: list[Block] = [Table("by_item", caption, columns, rows, note, _SHOWN_ROWS)]
    if max(wins["item"].nunique(), len(found.names)) <= _MAX_MAPPED:
        grid = 100 * means.unstack()
        caption = "Each system's percentage of wins on each item."
        items, names = list(grid.index), found.order
        blocks.insert(
            0,
            heat_map(
                "items", caption, grid, rows=items, columns=names, x_label="System", y_label="Item"
            ),
        )
    return Part(asked.section("items", title, blocks))


def _sides(asked: Asked, found: Preferences) -> Part:
    title, share = "Bias to a side", found.first_chosen
    uneven = _unevenly_first(found)
    caution = (
        f"The order of showing was uneven for {listed(uneven)}, so a bias to a side could pass "
        "for a preference."
        if uneven
        else ""
    )
    if isinstance(share, Undefined):
        warnings = [asked.finding(text) for text in (caution, _listing(asked, found)) if text]
        return Part(findings=warnings, omitted=asked.omit(title, share), warnings=warnings)
    p = share.p_value(0.5)
    figures = f"the first was chosen in {stated(share.estimate, '.0%')} of answers ({p_stated(p)})"
    text = f"No bias to a side is shown: {figures}."
    if significant(p):
        text = (
            f"The side shown {'first' if share.value > 0.5 else 'second'} is favoured: {figures}."
        )
    columns = [Column("measure", "Measure"), Column("share", "Share", ".1%"), Column("p", "p", "p")]
    rows: list[list[Cell]] = [[Term("first", "First side chosen"), share.estimate, p]]
    note = "Both orders of each pair have the same weight, and a tie counts half."
    blocks: list[Block] = [Paragraph(text), Table("bias", "Sides.", columns, rows, note)]
    blocks += [Paragraph(caution, caution=True)] * bool(caution)
    warnings = []
    limits = share.estimate.interval
    if not isinstance(limits, Undefined) and max(limits[0], 1 - limits[1]) > _STRONG_BIAS:
        side, chosen = ("first", share.value) if share.value > 0.5 else ("second", 1 - share.value)
        warnings.append(
            f"The side shown {side} was chosen in {percent(round(chosen, 9))} of answers, "
            "whatever the system. Listeners may have been choosing a side and not a sound."
        )
    elif caution and significant(p):
        warnings.append(caution)
    warnings = [asked.finding(text) for text in warnings]
    methods = "Bias to a side was tested with both orders of each pair weighted equally."
    section = asked.section("sides", title, blocks)
    return Part(section, [asked.finding(text), *warnings], [methods], warnings=warnings)


def _listing(asked: Asked, found: Preferences) -> str:
    """A warning if a file does not give the order, but its choices follow its columns."""
    scored = _scored(asked, found)
    if scored is None or order.is_given(scored):
        return ""
    effect = order.effect_of_place(scored)
    if isinstance(effect, Undefined):
        return ""
    if not (order.is_strong(effect, scored) or order.listing_decides(scored, found.overall)):
        return ""
    side = "b" if effect.gain.value > 0 else "a"
    chosen = float((scored["choice"][scored["choice"] != "tie"] == side).mean())
    return (
        f"Being listed as system_{side} helps a system win: {percent(chosen)} of choices are "
        f"“{side}”. Unless the file lists systems by how they did, listeners favoured a side, "
        "which can hide a preference or pass for one."
    )


def _unevenly_first(found: Preferences) -> list[str]:
    """The systems that came first far more or less than half the time, beyond chance."""
    answers = found.answers
    if "first" not in answers:
        return []
    first = pd.concat([answers["first"].map({"a": a, "b": 1 - a}) for a in (1.0, 0.0)])
    groups = first.groupby(found.wins["system"].to_numpy())
    excess = (groups.mean() - 0.5).abs()
    uneven = excess > np.maximum(_UNEVEN_SIDES, 1.5 / np.sqrt(groups.count().clip(lower=1)))
    return [name for name, flagged in zip(found.names, uneven, strict=True) if flagged]


def _planning(asked: Asked, found: Preferences) -> Part:
    scales = [tier for tier in found.tiers if len(tier) > 1]
    if len(scales) > 1 or found.fit is None:
        why = Undefined("there is no single scale of strengths to forecast from")
        return Part(omitted=asked.omit(PLANNING, why))
    design, residuals = found.fit
    counted_answers = replace(asked, frame=found.answers)
    return planning_part(counted_answers, design, residuals, len(scales[0]), unit="in strength")


def _methods(found: Preferences) -> list[str]:
    sentences = []
    if found.fit is not None:
        over = found.fit[0].over
        text = "Strengths are maximum-likelihood estimates in Bradley and Terry's (1952) model"
        text += ", with a tie as half a win." if (found.answers["choice"] == "tie").any() else "."
        errors = "Their errors take the answers as independent"
        if over != "ratings":
            errors = f"Their errors are clustered by {over}"
            errors += " (Cameron, Gelbach and Miller, 2011)" * (over == BOTH)
        sentences += [text, f"{errors}, and intervals and tests use Student's t."]
    if len(found.tiers) > found.contests.groups.max() + 1:
        sentences.append(
            "Where all the wins between two systems go one way, no finite difference exists "
            f"(Ford, 1957); it was tested by the score test, over {found.unanimous_over}."
        )
    if len(found.names) > 2:
        sentences.append("The tests of all pairs of systems have Holm's (1979) correction.")
    if len(found.names) == 2 and found.fit is not None:
        return [
            *sentences,
            "A share of wins has the interval of the difference in strength.",
        ]
    return [*sentences, "Shares of wins have Wilson's (1927) interval on their effective number."]
