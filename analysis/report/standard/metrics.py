"""How well objective metrics follow the listeners."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analysis.metrics import Metric
from analysis.report.document import Block, Cell, Column, Figure, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.plots import interval_plot, scatter_plot
from analysis.report.sections.phrases import counted, listed, significant, stated
from analysis.report.standard.family import Asked
from analysis.stats.estimate import Estimate, Floats, Result, Undefined, exceeds, share, transform
from analysis.stats.means import holm
from analysis.stats.metrics import LEVELS, MIN_SYSTEMS, Agreement, MetricScores, Units

PARADIGMS = ("mos", "dmos", "mushra", "preference", "cmos")
"""The tests that say how good systems are, which is what a metric predicts."""

_TITLE = "Objective metrics"
_MOST_PLOTTED, _MOST_LABELLED, _MOST_POINTS = 4, 12, 2000
_TERMS = {
    "Pearson's r": "How nearly two sets of numbers lie on a rising line: 1 is perfectly, and 0 is "
    "not at all.",
    "Spearman's ρ": "How nearly two sets of numbers have the same order: 1 is perfectly.",
}


@dataclass(frozen=True, eq=False)
class _Scored:
    """One metric: its value for every unit (NaN where it has none), and how it fares."""

    name: str
    metric: Metric
    values: Floats
    units: Units
    scores: MetricScores
    levels: Mapping[str, Agreement]


def metrics_part(asked: Asked, metrics: Mapping[str, Metric]) -> Part:
    """Score each metric against one question's answers, and compare the metrics."""
    if not metrics:
        return Part()
    units = Units.of(asked.frame, _goodness(asked))
    if not len(units.keys):
        return Part(omitted=asked.omit(_TITLE, Undefined("no two systems were compared")))
    values = {name: _values(metric, units) for name, metric in metrics.items()}
    scored = [
        _score(asked, name, metrics[name], own, units)
        for name, own in values.items()
        if not np.isnan(own).all()
    ]
    gaps = {name: _gaps(name, own, units, metrics[name]) for name, own in values.items()}
    backwards = [asked.finding(text) for text in map(_backwards, scored) if text]
    caveats = [*(asked.finding(text) for text in gaps.values() if text), *backwards]
    warnings = [asked.finding(gaps[n]) for n, own in values.items() if _lacks(asked, units, own)]
    warnings += backwards
    if not scored:
        why = Undefined("no metric has a score for the clips that were heard")
        return Part(findings=caveats, omitted=asked.omit(_TITLE, why), warnings=warnings)
    levels = [level for level in LEVELS if any(level in each.levels for each in scored)]
    blocks: list[Block] = []
    for level in levels:
        blocks += [*_overview_plot(scored, level, units), _table(asked, scored, level, units)]
    comparison, verdicts = _compare(asked, scored, units)
    blocks += [*comparison, *(_scatter(each) for each in scored[:_MOST_PLOTTED])]
    return Part(
        Section(asked.key("metrics"), asked.title(_TITLE), blocks, _TERMS),
        [*(asked.finding(text) for text in [*map(_finding, scored), *verdicts]), *caveats],
        _methods(scored, units),
        headline=[f"by_{level}" for level in levels],
        answer=[asked.finding(_short_answer(scored))],
        warnings=warnings,
    )


def _goodness(asked: Asked) -> Floats:
    """Each answer as a number that is high for a good clip, or for system b being better."""
    frame = asked.frame
    if "choice" in frame:
        return np.array(frame["choice"].map({"a": -1, "tie": 0, "b": 1}), dtype=np.float64)
    values: Floats = frame["score" if "score" in frame else "rating"].to_numpy(float)
    return -values if asked.scale.reverse else values


def _values(metric: Metric, units: Units) -> Floats:
    keys = units.keys
    if not units.compared:
        return metric.goodness(keys["system"], keys["item"])
    a, b = (metric.goodness(keys[side], keys["item"]) for side in ("system_a", "system_b"))
    return b - a


def _on(asked: Asked, units: Units, values: Floats, n_dropped: int = 0) -> MetricScores:
    new_systems = asked.over == "stimuli"
    return MetricScores(
        units, values, new_systems=new_systems, n_dropped=n_dropped, seed=asked.seed
    )


def _score(asked: Asked, name: str, metric: Metric, values: Floats, units: Units) -> _Scored:
    known = ~np.isnan(values)
    own = units.select(known)
    scores = _on(asked, own, values[known], int((~known).sum()))
    levels = LEVELS if metric.by_clip else ("system",)
    return _Scored(name, metric, values, own, scores, {level: scores.at(level) for level in levels})


def _noun(level: str, units: Units) -> str:
    return "comparison" if level == "clip" and units.compared else level


def _lacks(asked: Asked, units: Units, values: Floats) -> bool:
    """Whether a metric lacks scores that matter.

    It often has none for the reference or the anchors, and that changes no answer, unless one of
    them is in every comparison.
    """
    sides = units.keys.filter(like="system")
    tested = ~sides.isin([asked.reference, *asked.anchors]).any(axis=1).to_numpy()
    return bool(np.isnan(values[tested] if tested.any() else values).any())


def _gaps(name: str, values: Floats, units: Units, metric: Metric) -> str:
    """A sentence on what a metric has no score for, or nothing."""
    lacking, noun = np.isnan(values), _noun("clip", units)
    if not lacking.any():
        return ""
    example = " / ".join(units.keys.iloc[int(lacking.argmax())].sort_index(ascending=False))
    if lacking.all() and (unscored := _unscored_systems(units, metric)):
        return (
            f"{name} was not scored, as a comparison needs a score for both of its clips, and it "
            f"has none for {listed(unscored, last='or')}."
        )
    if lacking.all():
        theirs = " / ".join(
            map(str, metric.scores.filter(["system", "item"]).to_numpy()[:1].ravel())
        )
        return (
            f"{name} was not scored, as none of its names is in the test: it has "
            f'"{theirs}" where the test has "{example}".'
        )
    absent = sorted(set(units.systems[1]) - set(units.select(~lacking).systems[1]))
    which = f"including all of {listed(absent)}" if absent else f'such as "{example}"'
    return (
        f"{name} has no score for {lacking.sum():,} of {counted(len(values), noun)}, {which}; "
        "it is judged on the rest."
    )


def _unscored_systems(units: Units, metric: Metric) -> list[str]:
    """The compared systems that a metric has no score for, provided that it has some for others."""
    if not units.compared:
        return []
    keys = units.keys
    scored = {
        name
        for side in ("system_a", "system_b")
        for name in keys[side][~np.isnan(metric.goodness(keys[side], keys["item"]))]
    }
    return sorted(set(units.systems[1]) - scored) if scored else []


def _backwards(each: _Scored) -> str:
    if not any(exceeds(transform(a.pearson, lambda r: -r)) for a in each.levels.values()):
        return ""
    taken, other = ("low", "higher") if each.metric.lower_is_better else ("high", "lower")
    return (
        f"{each.name} runs against the listeners, with its {taken} scores taken as good. If "
        f"that is the wrong way round, give --{other}-is-better {each.name}."
    )


def _scope(each: _Scored) -> str:
    return "" if each.scores.new_systems else "For these systems only, "


def _verdict(result: Result) -> str:
    if exceeds(result):
        return "follows the listeners"
    against = exceeds(transform(result, lambda r: -r))
    return "runs against the listeners" if against else "is not shown to follow the listeners"


def _finding(each: _Scored) -> str:
    sentences = []
    for level, found in each.levels.items():
        noun = _noun(level, each.units)
        if isinstance(found.pearson, Undefined):
            sentences.append(f"By {noun}, {each.name} cannot be scored, as {found.pearson.reason}.")
            continue
        ceiling = found.ceiling
        top = f", where a perfect metric would reach {stated(ceiling)}"
        sentences.append(
            f"{_scope(each)}{each.name} {_verdict(found.pearson)} by {noun}: r = "
            f"{stated(found.pearson)} over {counted(found.pearson.n_used, noun)}"
            f"{top if isinstance(ceiling, Estimate) else ''}."
        )
    return " ".join(sentences)


def _short_answer(scored: Sequence[_Scored]) -> str:
    """One sentence, at the finest level at which every metric has a score."""
    level = "clip" if all("clip" in each.levels for each in scored) else "system"
    results = [(each.levels[level].pearson, each) for each in scored]
    known = [(result, each) for result, each in results if isinstance(result, Estimate)]
    if not known:
        return "No metric could be scored on these answers."
    best, each = max(known, key=lambda found: found[0].value)
    subject = each.name
    if len(scored) > 1:
        subject = f"{each.name}, with the highest r of {len(scored)} metrics,"
    noun = _noun(level, each.units)
    return f"{_scope(each)}{subject} {_verdict(best)} by {noun} (r = {best.value:.2f})."


def _table(asked: Asked, scored: Sequence[_Scored], level: str, units: Units) -> Table:
    noun = _noun(level, units)
    columns = [
        Column("metric", "Metric"),
        Column("n", f"{noun.capitalize()}s"),
        Column("pearson", "Pearson's r", ".2f"),
        Column("spearman", "Spearman's ρ", ".2f"),
        Column("ceiling", "Ceiling on r", ".2f"),
        Column("share", "Share of the ceiling", ".0%"),
    ]
    rows: list[list[Cell]] = [
        [
            Term(each.name, each.name),
            len(found.listeners),
            found.pearson,
            found.spearman,
            found.ceiling,
            share(found.pearson, found.ceiling),
        ]
        for each in scored
        if (found := each.levels.get(level))
    ]
    notes = []
    if turned := [each.name for each in scored if each.metric.lower_is_better]:
        notes.append(f"Low scores of {listed(turned)} count as good, so agreement is positive.")
    if fixed := [each.name for each in scored if not each.scores.new_systems]:
        why = f", as a claim about others needs {MIN_SYSTEMS}" * (asked.over == "stimuli")
        notes.append(f"The intervals of {listed(fixed)} hold for these systems only{why}.")
    covered = {name for each in scored for name in each.units.systems[1]}
    if easy := sorted(covered & {asked.reference or "", *asked.anchors}):
        notes.append(
            f"The figures include {listed(easy)}. References and anchors are easy to place, which "
            "raises correlations: to leave them out, remove them from the metric's file."
        )
    caption = f"Each metric against the listeners' means, by {noun}."
    return Table(f"by_{level}", caption, columns, rows, " ".join(notes))


def _overview_plot(scored: Sequence[_Scored], level: str, units: Units) -> list[Figure]:
    found = {each.name: each.levels[level] for each in scored if level in each.levels}
    if len(found) < 2:
        return []
    # A ceiling belongs to the clips, so only metrics that cover the same ones share it.
    ceilings = {agreement.ceiling for agreement in found.values()}
    return [
        interval_plot(
            f"by_{level}",
            f"Each metric's correlation with the listeners by {_noun(level, units)}.",
            {name: agreement.pearson for name, agreement in found.items()},
            x_label="Pearson's r",
            band=("Ceiling", ceilings.pop()) if len(ceilings) == 1 else None,
        )
    ]


def _scatter(each: _Scored) -> Figure:
    """By system, unless there are too few systems to show anything."""
    names = each.units.systems[1]
    level = "clip" if len(names) < MIN_SYSTEMS and "clip" in each.levels else "system"
    found, noun = each.levels[level], _noun(level, each.units)
    step = -(-len(found.metric) // _MOST_POINTS)
    some = f" (one in {step})" if step > 1 else ""
    turned = each.metric.lower_is_better
    return scatter_plot(
        f"scatter:{each.name}",
        f"{each.name} and the listeners, with a point for each {noun}{some}.",
        found.metric[::step] * (-1 if turned else 1),
        found.listeners[::step],
        x_label=each.name[:40] + " (low is good)" * turned + ", relative" * each.units.compared,
        y_label="Listeners (high is good)",
        labels=names if level == "system" and len(names) <= _MOST_LABELLED else (),
    )


def _compare(
    asked: Asked, scored: Sequence[_Scored], units: Units
) -> tuple[list[Table], list[str]]:
    """Every two metrics on the units that both have: a table, and sentences."""
    rows: list[tuple[str, str, str, Estimate, Estimate, float | Undefined]] = []
    for one, other in combinations(scored, 2):
        both = ~np.isnan(one.values + other.values)
        if not both.any():
            continue
        first, second = (
            each.scores
            if both.sum() == len(each.units.keys)
            else _on(asked, units.select(both), each.values[both])
            for each in (one, other)
        )
        for level in (level for level in one.levels if level in other.levels):
            a, b = first.at(level).pearson, second.at(level).pearson
            if isinstance(a, Estimate) and isinstance(b, Estimate):
                p, noun = first.p_against(second, level), _noun(level, units)
                ahead = (noun, one.name, other.name, a, b, p)
                rows.append(ahead if a.value >= b.value else (noun, other.name, one.name, b, a, p))
    if not rows:
        return [], []
    corrected = holm([row[-1] for row in rows])
    columns = [
        Column("by", "By"),
        Column("better", "Higher"),
        Column("worse", "Lower"),
        Column("r_better", "Its r", ".2f"),
        Column("r_worse", "The other's r", ".2f"),
        Column("p", "p", "p"),
        Column("p_holm", "p (Holm)", "p"),
        Column("differs", "Shown to differ"),
    ]
    cells: list[list[Cell]] = [
        [*r, p, significant(p)] for r, p in zip(rows, corrected, strict=True)
    ]
    caption = "Every two metrics, on the clips that both have."
    shown = [f"{r[1]} follows the listeners better than {r[2]} by {r[0]}" for r in cells if r[-1]]
    scope = next(filter(None, map(_scope, scored)), "")
    sentence = "No metric is shown to follow the listeners better than another."
    if shown:
        sentence = f"{scope}{listed(shown)}."
    return [Table("differences", caption, columns, cells)], [sentence]


def _methods(scored: Sequence[_Scored], units: Units) -> list[str]:
    what = (
        "The difference between two clips' metric scores was correlated, about zero, with the "
        "listeners' mean answer on that comparison, and least-squares scale values from both were "
        "correlated by system."
        if units.compared
        else "Objective metrics were correlated with the listeners' means by clip, and by system "
        "after averaging both over the same clips."
    )
    if not any(each.metric.by_clip for each in scored):
        what = "Objective metrics were correlated with the listeners' values by system."
    factors = "systems, items" if any(each.scores.new_systems for each in scored) else "items"
    return [
        what,
        f"Their intervals come from jackknives on Fisher's z over {factors} and listeners, where "
        "there was more than one; that of ρ by system uses Bonett and Wright's (2000) variance. "
        "The ceiling is the square root of the means' reliability.",
    ]
