"""What ITU-R BS.1534-3 adds to a report on ratings: screening, box plots and overall tests."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.report.document import Block, Cell, Column, Figure, Paragraph, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.plots import ACCENT, CONTRAST, INK, name_rows, rows_height_in
from analysis.report.sections.phrases import counted, listed, p_stated
from analysis.report.standard.family import Asked, Screening
from analysis.stats import mushra
from analysis.stats.estimate import ALPHA, Undefined

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TESTS_TITLE = "ANOVA and Friedman's test"
_BANDS = ("Bad", "Poor", "Fair", "Good", "Excellent")
_MOST_SIGNALS = 12
_SHOWN = 10
_REFERENCE_RULE = "the hidden reference below 90"
_ANCHOR_RULE = "the 7 kHz anchor above 90"


def on_mushra_scale(asked: Asked) -> bool:
    """Whether ratings run from 0 to 100, high being good. Some tools' files hold 1 to 5."""
    scale, ratings = asked.scale, asked.frame["rating"]
    if np.isfinite(scale.high):
        return scale.low in (0, 1) and scale.high == 100 and not scale.reverse
    return bool(ratings.min() >= 0 and 10 < ratings.max() <= 100) and not scale.reverse


def screen(asked: Asked) -> Screening:
    """BS.1534's two rules, as far as the ratings allow them."""
    systems = set(asked.frame["system"].unique())
    rules: dict[str, mushra.Misses] = {}
    if not on_mushra_scale(asked):
        return _unscreened("the ratings do not run from 0 (bad) to 100 (excellent)")
    if asked.reference and asked.reference in systems:
        rules[_REFERENCE_RULE] = mushra.reference_misses(asked.frame, asked.reference)
    if asked.mid_anchor and asked.mid_anchor in systems:
        rules[_ANCHOR_RULE] = mushra.anchor_misses(asked.frame, asked.mid_anchor)
    if not rules:
        return _unscreened("no system is marked as the hidden reference or as the 7 kHz anchor")

    trial = "trial" if asked.frame.duplicated(["participant", "system", "item"]).any() else "item"
    reasons: dict[str, list[str]] = {}
    for rule, found in rules.items():
        failed = found.listeners[found.listeners["fails"]]
        for person, trials, misses, _ in failed.itertuples():
            reasons.setdefault(person, []).append(f"{rule} on {misses} of {counted(trials, trial)}")
    methods = [
        f"Following ITU-R BS.1534-3, listeners were excluded if they rated {', or '.join(rules)}"
        f"{',' * (len(rules) > 1)} on more than 15% of their {trial}s."
    ]
    if _ANCHOR_RULE not in rules:
        methods.append("No system is marked as the 7 kHz anchor, so its rule was not applied.")
    elif excused := rules[_ANCHOR_RULE].excused:
        methods.append(
            f"More than a quarter of listeners rated that anchor above 90 on {listed(excused)}, "
            "which therefore counted against nobody."
        )
    findings = []
    if _REFERENCE_RULE not in rules:
        findings.append("No system is marked as the hidden reference, so its rule was not applied.")
    excluded = {person: f"Rated {', and '.join(texts)}" for person, texts in reasons.items()}
    blocks = [*_misses(rules), *_without_top_mark(asked.frame)]
    return Screening(excluded, [*methods, *findings], blocks, findings)


def _unscreened(reason: str) -> Screening:
    text = f"Listeners were not screened by the rules of ITU-R BS.1534, as {reason}."
    return Screening(methods=[text], findings=[text])


def _misses(rules: Mapping[str, mushra.Misses]) -> list[Block]:
    rows: list[list[Cell]] = [
        [person, f"Rated {rule}", int(misses), int(trials), bool(fails)]
        for rule, found in rules.items()
        for person, trials, misses, fails in found.listeners.sort_values(
            "misses", ascending=False, kind="stable"
        ).itertuples()
        if misses
    ]
    columns = [
        Column("participant", "Listener"),
        Column("rule", "Miss"),
        Column("misses", "Times"),
        Column("trials", "Out of"),
        Column("fails", "More than 15%"),
    ]
    caption = "Listeners with a miss under the rules of BS.1534."
    note = "A rating of exactly 90 is no miss."
    return [Table("misses", caption, columns, rows, note, _SHOWN)] if rows else []


def _without_top_mark(frame: pd.DataFrame) -> list[Block]:
    """A paragraph that counts the trials in which no signal got 100, if there are any."""
    # Where a listener met an item twice, a system's second rating is from the second trial.
    occasion = frame.groupby(["participant", "item", "system"]).cumcount()
    tops = frame.groupby(["participant", "item", occasion])["rating"].max()
    if not (lacking := int((tops < 100).sum())):
        return []
    text = (
        f"In {lacking:,} of {counted(len(tops), 'trial')} no signal got 100, though BS.1534 asks "
        "that one does. Nobody is left out for that."
    )
    return [Paragraph(text)]


def medians_part(asked: Asked, order: Sequence[str], spec: str) -> Part:
    """The section ``medians``: quartiles and box plots of the systems, in the order given."""
    found = {str(name): mushra.box(own) for name, own in asked.frame.groupby("system")["rating"]}
    boxes = {name: found[name] for name in order}
    rows: list[list[Cell]] = [
        [Term(name, name), box.median, box.q1, box.q3, box.q3 - box.q1, len(box.outliers)]
        for name, box in boxes.items()
    ]
    columns = [
        Column("system", "System"),
        Column("median", "Median", spec),
        Column("q1", "Lower quartile", spec),
        Column("q3", "Upper quartile", spec),
        Column("iqr", "Interquartile range", spec),
        Column("outliers", "Outliers"),
    ]
    note = "An outlier lies over 1.5 interquartile ranges beyond a quartile. None is dropped."
    table = Table("quartiles", "Each system's median and quartiles.", columns, rows, note)
    methods = (
        "Quartiles are the medians of the lower and upper halves of the ratings, as in ITU-R "
        "BS.1534-3, and outliers were kept."
    )
    blocks: list[Block] = [_box_plot(boxes, banded=on_mushra_scale(asked)), table]
    return Part(asked.section("medians", "Medians and quartiles", blocks), methods=[methods])


def _box_plot(boxes: Mapping[str, mushra.Box], *, banded: bool) -> Figure:
    def draw(axes: "Axes") -> None:
        axes.use_sticky_edges = False
        rows, shapes = np.arange(len(boxes)), list(boxes.values())
        q1, median, q3 = np.array([(box.q1, box.median, box.q3) for box in shapes]).T
        low, high = np.array([box.whiskers for box in shapes]).T
        axes.hlines(np.r_[rows, rows], np.r_[low, q3], np.r_[q1, high], color=ACCENT, linewidth=1)
        axes.barh(rows, q3 - q1, 0.6, q1, color=ACCENT, alpha=0.35)
        axes.vlines(median, rows - 0.3, rows + 0.3, color=INK, linewidth=2)
        for row, box in enumerate(shapes):
            marks = np.unique(box.outliers)
            axes.plot(marks, [row] * len(marks), "o", color=CONTRAST, markersize=3.5, mfc="none")
        name_rows(axes, list(boxes))
        axes.set_xlabel("Rating")
        if banded:
            axes.set(xlim=(-3, 103), xticks=range(0, 101, 20))
            for middle, band in zip(range(10, 100, 20), _BANDS, strict=True):
                place = axes.get_xaxis_transform()
                axes.text(middle, 1.01, band, ha="center", va="bottom", size=8.5, transform=place)

    caption = (
        "The ratings of each system. A box holds the middle half, and its line is the median. "
        "Rings mark the values of outliers, and whiskers reach the furthest of the rest."
    )
    return Figure("boxes", caption, draw, rows_height_in(len(boxes)) + 0.2)


def overall_tests_part(asked: Asked, order: Sequence[str]) -> Part:
    """The section ``tests``: the tests that MUSHRA papers report, which hold the items fixed."""
    means = mushra.listener_means(asked.frame)[list(order)]
    effects, ranks = mushra.repeated_measures(asked.frame), mushra.friedman(means)
    system = effects["system"]
    if isinstance(system, Undefined) and isinstance(ranks, Undefined):
        return Part(omitted=asked.omit(_TESTS_TITLE, system))
    results, blocks, methods = [], [], []
    omitted: dict[str, str] = {}
    if isinstance(system, Undefined):
        omitted |= asked.omit("Repeated-measures ANOVA", system)
    else:
        df = ", ".join(f"{degrees * system.epsilon:.1f}" for degrees in system.df)
        results.append(f"the ANOVA gives F({df}) = {system.f:,.1f}, {p_stated(system.p)}")
        blocks.append(_anova(effects))
        methods.append("a repeated-measures ANOVA with Greenhouse and Geisser's (1959) correction")
    if isinstance(ranks, Undefined):
        omitted |= asked.omit("Friedman's test", ranks)
    else:
        results.append(
            f"Friedman's test gives χ²({ranks.df}) = {ranks.chi2:,.1f}, {p_stated(ranks.p)}"
        )
        blocks.append(_friedman(ranks, len(means)))
        methods.append("Friedman's (1937) test")
    if len(order) <= _MOST_SIGNALS:
        blocks.append(_wilcoxon(means))

    everyone = asked.frame["participant"].nunique()
    who = f"the {len(means):,} listeners"
    if len(means) < everyone:
        who += f", out of {everyone:,}, who rated every system"
    text = (
        f"Do the systems differ at all? On the mean ratings of {who}, {', and '.join(results)}. "
        "These tests allow for listeners but not for items, so they speak only of the items tested."
    )
    sentence = f"Each listener's mean for each system also went into {' and '.join(methods)}."
    terms = {
        "ANOVA": "Analysis of variance: one test of whether any of the systems' means differ.",
        "Friedman": "A test of whether listeners rank the systems more alike than by chance.",
        "Kendall's W": "How far listeners rank the systems alike, from 0 to 1.",
        "sphericity": "That all differences between systems vary alike across listeners, as a "
        "plain ANOVA assumes. ε is 1 if they do, and smaller if not.",
    }
    section = Section(
        asked.key("tests"), asked.title(_TESTS_TITLE), [Paragraph(text), *blocks], terms
    )
    return Part(section, methods=[sentence], omitted=omitted)


def _anova(effects: Mapping[str, mushra.Effect | Undefined]) -> Table:
    columns = [
        Column("effect", "Effect"),
        Column("f", "F", ",.2f"),
        Column("df_effect", "df"),
        Column("df_error", "Error df"),
        Column("epsilon", "ε"),
        Column("p", "p (Greenhouse-Geisser)", "p"),
        Column("p_huynh_feldt", "p (Huynh-Feldt)", "p"),
        Column("partial_eta_squared", "Partial η²"),
    ]
    rows: list[list[Cell]] = []
    for name, found in effects.items():
        cells: list[Cell] = (
            [found, *[None] * 6]
            if isinstance(found, Undefined)
            else [
                *(found.f, *found.df, found.epsilon),
                *(found.p, found.p_huynh_feldt, found.partial_eta_squared),
            ]
        )
        rows.append([Term(name.replace(" × ", "_by_"), name.capitalize()), *cells])
    note = "Both p-values are corrected for lack of sphericity; the df shown are not."
    if len(effects) == 1:
        note += " Effects of items need every listener to rate every system on the same items."
    return Table("anova", "Repeated-measures ANOVA.", columns, rows, note)


def _friedman(ranks: mushra.Friedman, listeners: int) -> Table:
    columns = [
        Column("test", "Test"),
        Column("listeners", "Listeners"),
        Column("chi2", "χ²", ",.2f"),
        Column("df", "df"),
        Column("p", "p", "p"),
        Column("kendall_w", "Kendall's W"),
    ]
    row: list[Cell] = [Term("friedman", "Friedman"), listeners, ranks.chi2, ranks.df, ranks.p]
    return Table("friedman", "Friedman's test.", columns, [[*row, ranks.kendall_w]])


def _wilcoxon(means: pd.DataFrame) -> Table:
    tests = mushra.signed_ranks(means)
    rows: list[list[Cell]] = [list(row) for row in tests.itertuples(index=False)]
    columns = [
        Column("first", "System"),
        Column("second", "Against"),
        Column("p", "p", "p"),
        Column("p_holm", "p with Holm's correction", "p"),
    ]
    note = (
        f"The corrected p is below 0.05 for {int((tests['p_holm'] < ALPHA).sum())} of "
        f"{counted(len(tests), 'pair')}. Claims that go beyond these items need the table of "
        "differences."
    )
    caption = "Wilcoxon's signed-rank test on listeners' means, for these items only."
    return Table("wilcoxon", caption, columns, rows, note, _SHOWN)
