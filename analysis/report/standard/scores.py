"""The report on systems' scores: MOS, DMOS and MUSHRA ratings, and CMOS comparisons."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.report.document import Block, Cell, Column, Paragraph, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.sections.phrases import listed, table_rows
from analysis.report.standard import cmos, differences, mushra, order
from analysis.report.standard.adjusted import with_adjusted_answer, with_condition
from analysis.report.standard.differences import Wording
from analysis.report.standard.family import Asked, Family, Headline
from analysis.report.standard.listener_model import listener_model_part
from analysis.report.standard.planning import TITLE as PLANNING
from analysis.report.standard.planning import planning_part
from analysis.report.standard.standings import differences_table, rivals_table, standings_plots
from analysis.stats.confounding import Adjusted, allowing_for_order, allowing_for_samples
from analysis.stats.estimate import Estimate, Undefined
from analysis.stats.scores import Scores, mean_scores, scale_values, values_by_item
from analysis.stats.standings import BOTH, Standings

TITLE = "Systems"

_ITEMS_TITLE = "By item"
_LABELS = {
    "mos": "Mean opinion score",
    "dmos": "Degradation mean opinion score",
    "mushra": "Mean MUSHRA rating",
    "cmos": "CMOS scale value",
}
_TERMS = {
    **differences.TERMS,
    "naive interval": "The interval that most papers give. It takes every answer as independent, "
    "although answers from one listener, or on one item, are alike.",
}
_SCALE_TERM = {
    "scale value": "A system's place on a common scale. The gap between two systems is the score "
    "to expect when they are compared."
}
_MOST_COLUMNS = 12
_SHOWN = 20
_FIVE_POINTS = (1, 2, 3, 4, 5)
_FEW = 4
_SAMPLES = (("listener", "participant"), ("item", "item"))


def _parts(asked: Asked) -> list[Part]:
    scores = _fit(asked)
    if isinstance(scores, Undefined):
        text = asked.finding(f"No systems can be compared, as {scores.reason}.")
        nothing = Part(findings=[text], answer=[text], omitted=asked.omit(TITLE, scores))
        return [nothing, cmos.order_part(asked, _spec(asked))]
    standings, spec = scores.standings, _spec(asked)
    adjusted = _adjusted(asked, scores)
    parts = [_systems_part(asked, scores, adjusted)]
    if asked.paradigm == "mushra":
        parts.append(mushra.medians_part(asked, standings.order, spec))
        parts.append(mushra.overall_tests_part(asked, standings.order))
    if asked.paradigm == "cmos":
        parts.append(cmos.pairs_part(asked, standings, spec))
        parts.append(cmos.order_part(asked, spec, allowed_for=bool(adjusted)))
    parts.append(_items_part(asked, standings))
    if asked.paradigm != "cmos":
        parts.append(listener_model_part(asked, spec))
    if len(standings.connected) > 1:
        # The forecast averages over all differences, and those between groups are unknown.
        why = Undefined("there is no single scale to forecast from")
        return [*parts, Part(omitted=asked.omit(PLANNING, why))]
    planning = planning_part(
        asked,
        scores.design,
        scores.residuals,
        len(standings.names),
        levels=scores.levels,
        step=scores.step,
        spec=spec,
    )
    return [*parts, planning]


def _headline(asked: Asked) -> Headline:
    scores = _fit(asked)
    if isinstance(scores, Undefined):
        return Headline({})
    standings = scores.standings
    figures = {Term(name, name): standings.estimate(name) for name in standings.order}
    adjusted = _adjusted(asked, scores)
    claims = differences.claims(adjusted.standings if adjusted else standings)
    return Headline(figures, claims, "System")


SCORES = Family(_parts, _headline)
MUSHRA = Family(_parts, _headline, mushra.screen)


def _fit(asked: Asked) -> Scores | Undefined:
    frame, scale = asked.frame, asked.scale
    if asked.paradigm == "cmos":
        if (frame["system_a"] == frame["system_b"]).all():
            return Undefined("every comparison is of a system with itself")
        return scale_values(frame, low_is_good=scale.reverse)
    limits = scale.low, scale.high
    if asked.paradigm == "mushra" and mushra.on_mushra_scale(asked):
        limits = max(scale.low, 0), 100
    elif math.isinf(scale.high) and frame["rating"].isin(_FIVE_POINTS).all():
        limits = _FIVE_POINTS[0], _FIVE_POINTS[-1]
    return mean_scores(frame, low_is_good=scale.reverse, limits=limits)


def _adjusted(asked: Asked, scores: Scores) -> Adjusted | None:
    """The comparison to believe, where that is not the plain one."""
    if asked.paradigm != "cmos":
        return allowing_for_samples(asked.frame, scores)
    if not order.is_given(asked.frame):
        return None
    return allowing_for_order(asked.frame, scores.standings, low_is_good=asked.scale.reverse)


def _spec(asked: Asked) -> str:
    """Two decimals for a five-point scale, and one for a hundred-point one."""
    values = asked.frame["score" if asked.paradigm == "cmos" else "rating"]
    span = float(values.max() - values.min()) or 1.0
    decimals = 1 if span > 15 else 2 + max(0, -math.floor(math.log10(span)))
    return f".{decimals}f"


def _systems_part(asked: Asked, scores: Scores, adjusted: Adjusted | None) -> Part:
    standings, spec, compared = scores.standings, _spec(asked), asked.paradigm == "cmos"
    wording = Wording(
        score="scale value" if compared else "mean rating",
        spec=spec,
        reference=asked.reference,
        anchors=asked.anchors,
        scope=_scope(asked, standings),
    )
    answer = differences.short_answer(standings, wording)
    uneven = {} if compared else _uneven_samples(asked.frame, adjusted)
    warnings = [
        *_too_few(asked, adjusted.standings if adjusted else standings),
        *_warnings(asked, standings, uneven),
    ]
    direction = " (low is good)" * standings.low_is_good
    label = _LABELS[asked.paradigm] + direction
    blocks: list[Block] = [
        *(cmos.basis(asked, standings) if compared else []),
        *standings_plots(standings, x_label=label, zero=0.0 if compared else None),
        _means(scores, spec, compared),
        *_against_naive(scores),
    ]
    if len(standings.names) > 1:
        blocks.append(differences_table(standings, spec=spec))
    if len(standings.names) > 2:
        blocks.append(rivals_table(standings))
    terms = _TERMS | (_SCALE_TERM if compared else {})
    part = Part(
        Section(asked.key("systems"), asked.title(TITLE), blocks, terms),
        [asked.finding(text) for text in differences.full_findings(standings, wording)],
        _methods(standings, compared),
        headline=["means"],
        answer=[asked.finding(text) for text in answer],
        warnings=[asked.finding(text) for text in warnings],
        lead="standings",
    )
    if adjusted:
        return with_adjusted_answer(
            part,
            asked,
            adjusted,
            plain=standings,
            plain_wording=wording,
            wording=replace(wording, score="relative score"),
            x_label="Points from the average system, adjusted" + direction,
        )
    if compared:
        condition = order.condition(asked.frame, standings, low_is_good=standings.low_is_good)
    else:
        # Where the leader shares none, nothing can check whether that decided the result.
        unshared = [
            f"{noun}s"
            for noun, column in _SAMPLES
            if (noun in uneven or noun not in standings.over)
            and _unshared(asked.frame, column, standings.order[0])
        ]
        condition = f"With the {listed(unshared)} that each had" if unshared else ""
    return with_condition(part, asked, condition, standings) if condition else part


def _scope(asked: Asked, standings: Standings) -> str | None:
    """The opening words of claims that rest on a single listener or item."""
    alone = [noun for noun, column in _SAMPLES if asked.frame[column].nunique() == 1]
    fixed = [noun for noun in ("listener", "item") if noun not in standings.over]
    return f"For this one {' and '.join(alone)}" if alone and alone == fixed else None


def _too_few(asked: Asked, standings: Standings) -> list[str]:
    """One warning if the study is tiny and some difference was not shown."""
    few = [
        f"{count} {noun}s"
        for noun, column in _SAMPLES
        if noun in standings.over and 1 < (count := asked.frame[column].nunique()) < _FEW
    ]
    gaps = standings.differences
    # The answer says nothing of anchors, unless there is nothing else to compare.
    spoken_of = [gap for gap in gaps if not {gap.better, gap.worse} & {*asked.anchors}] or gaps
    if few and any(gap.tested and not gap.differs for gap in spoken_of):
        return [f"With only {listed(few)}, even a large difference can go unshown."]
    return []


def _warnings(asked: Asked, standings: Standings, lacking: dict[str, list[str]]) -> list[str]:
    """Ways in which the design itself limits or clouds the comparison."""
    frame, warnings = asked.frame, []
    for noun, column in _SAMPLES:
        count = frame[column].nunique()
        if count == 1:
            warnings.append(f"There is only one {noun}, so others may give another result.")
        elif noun not in standings.over:
            warnings.append(
                f"Most {'pairs' if asked.paradigm == 'cmos' else 'systems'} had a single {noun}, "
                f"so a gap between systems may be due to their {noun}s."
            )
        elif uneven := lacking.get(noun):
            which = "The systems did not all have the same"
            if len(uneven) <= min(3, len(standings.names) / 2):
                which = f"{listed(uneven)} lacked many of the other systems'"
            warnings.append(f"{which} {noun}s, so a gap may be partly due to the {noun}s.")
    lone = [name for name, se in zip(standings.names, standings.se, strict=True) if np.isnan(se)]
    if lone and len(lone) < len(standings.names):
        basis = "answer" if standings.over == "ratings" else standings.over.replace("s and", " or")
        warnings.append(
            f"A score that leans on a single {basis.removesuffix('s')} has no interval: "
            f"{listed(lone)}."
        )
    return warnings


def _uneven_samples(frame: pd.DataFrame, adjusted: Adjusted | None) -> dict[str, list[str]]:
    """Under "listener" and "item", the systems that lack many, unless that is allowed for."""
    settled = adjusted.allows_for if adjusted else ()
    return {
        noun: names
        for noun, column in _SAMPLES
        if f"{noun}s" not in settled and (names := _uneven(frame, column))
    }


def _unshared(frame: pd.DataFrame, column: str, system: str) -> bool:
    """Whether a system has no item, or no listener, in common with any other."""
    own = frame["system"] == system
    return not frame.loc[own, column].isin(frame.loc[~own, column]).any()


def _uneven(frame: pd.DataFrame, column: str) -> list[str]:
    """The systems that lack a quarter of the items, or listeners, by more than chance."""
    codes = pd.factorize(frame[column])[0]
    totals = np.bincount(codes)
    uneven = []
    for name, places in frame.groupby("system").indices.items():
        # Each item counts by its ratings, and would be missed this often in a random deal.
        chance = (1 - len(places) / len(frame)) ** totals
        excess = len(frame) - totals[np.unique(codes[places])].sum() - totals @ chance
        if excess > max(len(frame) / 4, 4 * np.sqrt(totals**2 @ (chance * (1 - chance)))):
            uneven.append(str(name))
    return uneven


def _means(scores: Scores, spec: str, compared: bool) -> Table:
    standings = scores.standings
    rows: list[list[Cell]] = [
        [Term(name, name), estimate.n_used, estimate, scores.naive[name]]
        for name in standings.order
        for estimate in [standings.estimate(name)]
    ]
    columns = [
        Column("system", "System"),
        Column("n", standings.unit.capitalize()),
        Column("mean", "Scale value" if compared else "Mean", spec),
        Column("naive", "With the naive interval", spec),
    ]
    caption = f"Each system's {'scale value' if compared else 'mean rating'}, best first."
    if len(standings.connected) > 1:
        caption = "Each system's scale value, group by group."
    note = f"Intervals are at 95%, over {standings.sampled}."
    if len(rows) > 1:
        note += " Systems can differ though their intervals overlap: see the table of differences."
    if any(_width(standings.estimate(name)) < _width(own) for name, own in scores.naive.items()):
        note += (
            " An interval can be narrower than the naive one, where listeners and items happen to "
            "agree more closely than single answers do, or near an end of the scale."
        )
    return Table("means", caption, columns, rows, note, _SHOWN)


def _width(estimate: Estimate) -> float:
    limits = estimate.interval
    return np.nan if isinstance(limits, Undefined) else round(limits[1] - limits[0], 12)


def _against_naive(scores: Scores) -> list[Block]:
    standings = replace(scores.standings, limits=(-np.inf, np.inf))
    ratios = pd.Series(
        [_width(standings.estimate(name)) / _width(own) for name, own in scores.naive.items()]
    )
    ratio = ratios.median() if ratios.notna().any() else 1.0
    if round(ratio, 1) <= 1:
        return []
    text = (
        f"Allowing for {standings.over} makes the intervals {ratio:.1f} times as wide as the naive "
        f"ones{', for the median system' * (len(ratios) > 1)}. Use the naive interval only to "
        "compare with papers that give it."
    )
    return [Paragraph(text)]


def _methods(standings: Standings, compared: bool) -> list[str]:
    if compared:
        score = (
            "Scale values were fitted by least squares, so that each score is the difference of "
            "two values and the values sum to zero (Scheffé, 1952)."
        )
    else:
        score = "A system's score is the mean of all its ratings."
    if standings.over == BOTH:
        errors = (
            "Standard errors were clustered by both listener and item (Cameron, Gelbach and "
            "Miller, 2011) and corrected for small samples, and intervals and tests use Student's "
            "t with cautious Satterthwaite (1946) degrees of freedom."
        )
    elif standings.over == "ratings":
        errors = "Intervals and tests use Student's t over repeated answers."
    else:
        errors = (
            f"Standard errors were clustered by {standings.over[:-1]} and corrected for small "
            "samples (Bell and McCaffrey, 2002), and intervals and tests use Student's t."
        )
    if np.isfinite(standings.limits).all():
        errors += (
            " The intervals of means allow for the scale's ends, {:g} and {:g}, in the manner of "
            "Wilson (1927)."
        ).format(*standings.limits)
    tested = sum(gap.tested for gap in standings.differences)
    tests = "The difference was tested two-sided at 0.05." if tested else ""
    if tested > 1:
        tests = (
            f"The {tested:,} differences were tested two-sided at 0.05, with Holm's (1979) "
            "correction."
        )
    return list(filter(None, [score, errors, tests]))


def _items_part(asked: Asked, standings: Standings) -> Part:
    frame, spec, compared = asked.frame, _spec(asked), asked.paradigm == "cmos"
    if frame["item"].nunique() < 2:
        return Part(omitted=asked.omit(_ITEMS_TITLE, Undefined("there is only one item")))
    by_item = frame.groupby("item")
    figures = {
        Column("n", standings.unit.capitalize()): by_item.size(),
        Column("listeners", "Listeners"): by_item["participant"].nunique(),
    }
    notes = ["These figures have no intervals: take them as hints of where to listen."]
    if not compared:
        system_means = frame["system"].map(
            dict(zip(standings.names, standings.values, strict=True))
        )
        offsets = (frame["rating"] - system_means).groupby(frame["item"]).mean()
        figures[Column("mean", "Mean", spec)] = by_item["rating"].mean()
        figures[Column("offset", "Offset", f"+{spec}")] = offsets
        notes.append("The offset is how far an item's ratings lie from their systems' means.")
    if 1 < len(standings.names) <= _MOST_COLUMNS:
        if compared:
            cells = values_by_item(frame).reindex(by_item.size().index)
        else:
            cells = frame.groupby(["item", "system"])["rating"].mean().unstack()
        figures |= {Column(f"system:{name}", name, spec): cells[name] for name in standings.order}
        if compared and cells.isna().any(axis=None):
            notes.append("An item has no values if its comparisons do not link all the systems.")
    cells = pd.DataFrame({column.key: values for column, values in figures.items()})
    rows = table_rows([Term(name, name) for name in cells.index], cells, list(figures))
    caption = "Scale values from each item alone." if compared else "Mean ratings on each item."
    if compared and len(standings.names) > _MOST_COLUMNS:
        caption, notes = "The comparisons made on each item.", []
    table = Table("items", caption, [Column("item", "Item"), *figures], rows, " ".join(notes), 10)
    return Part(asked.section("items", _ITEMS_TITLE, [table]))
