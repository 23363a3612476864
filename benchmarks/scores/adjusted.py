"""How often the intervals of the second, adjusted fit hold the true value.

Usage: python -m benchmarks.scores.adjusted [--studies N] [--rows FIRST LAST]

The fit is made in every study, whether or not a report would show it. The last column counts only
the studies in which it would. It exits with 1 if the fit's intervals cover less than 92%.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.stats.confounding import adjusted_standings, allowing_for_order, allowing_for_samples
from analysis.stats.estimate import Result, Undefined
from analysis.stats.scores import mean_scores, scale_values, scale_values_given_order
from analysis.stats.standings import Standings
from benchmarks.harness import print_table
from benchmarks.scores import studies as sim
from benchmarks.scores.confounding import ordered, spared
from benchmarks.scores.coverage import CASES, LEAD, Case
from benchmarks.scores.studies import Floats

_LEAST_COVERAGE = 0.92
_ORDER_GAIN, _A_FIRST = 0.7, 0.85


@dataclass(frozen=True)
class Design:
    """A kind of study, and its ``fault``, if any.

    The fault is ``item`` or ``participant`` if the first system is spared the hard ones, and
    ``order`` for CMOS that is shown mostly in one order to listeners who favour the second clip.
    """

    case: Case
    fault: str = ""


_INCOMPLETE = ("One to three", "Half the", "A tenth", "Unbalanced", "Each system")
DESIGNS = [
    *(Design(case) for case in CASES if case.name.startswith(_INCOMPLETE)),
    Design(Case("Spared the hard items", sim.complete, 8, 5, 2), "item"),
    Design(Case("Spared the hard items", sim.complete, 20, 50, 2), "item"),
    Design(Case("The same, a quarter of the ratings", sim.sparse(0.25), 40, 50), "item"),
    Design(Case("Spared the harsh listeners", sim.complete, 60, 12, 2), "participant"),
    Design(Case("CMOS, a bias and 85% in one order", sim.compared(1), 12, 8, 2), "order"),
]


def _study(design: Design, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """One study's answers, and each system's true score."""
    case = design.case
    size = case.listeners, case.items, case.systems
    if design.fault == "order":
        return ordered(size, LEAD, _ORDER_GAIN, _A_FIRST, rng), np.linspace(0, LEAD, case.systems)
    if design.fault:
        # The systems are equal, since the scale's end would shrink a lead on the hard ones.
        means = np.full(case.systems, 3.5)
        return spared(sim.mos_study(case.layout(*size, rng), means, rng), design.fault), means
    means = 3 + LEAD * np.eye(case.systems)[0]
    frame = sim.mos_study(case.layout(*size, rng), means, rng, case.effects)
    return frame, sim.five_point_mean(means, case.effects.total(case.systems))


def _fit(frame: pd.DataFrame, design: Design) -> tuple[Standings | None, bool]:
    """The adjusted fit, and whether a report would take its answer from it."""
    if design.fault == "order":
        found = scale_values_given_order(frame)
        reported = allowing_for_order(frame, scale_values(frame).standings)
        return None if isinstance(found, Undefined) else found, bool(reported)
    scores = mean_scores(frame)
    # Without a fault a report is next to never adjusted, so that is not asked.
    if design.fault and (reported := allowing_for_samples(frame, scores)):
        return reported.standings, True
    return adjusted_standings(frame, scores), False


def _covers(result: Result, truth: float) -> list[bool]:
    """Whether the interval holds the truth; nothing where there is no interval."""
    if isinstance(result, Undefined) or isinstance(result.interval, Undefined):
        return []
    return [result.interval[0] <= truth <= result.interval[1]]


def measure(design: Design, count: int, seed: int = 2) -> dict[str, list[bool]]:
    """Whether each interval covers: of ``scores``, of ``gaps``, and of ``reported`` gaps."""
    rng = np.random.default_rng(seed)
    hits: dict[str, list[bool]] = {"scores": [], "gaps": [], "reported": []}
    for _ in range(count):
        frame, values = _study(design, rng)
        found, is_reported = _fit(frame, design)
        if found is None:
            continue
        truth = {f"S{index}": value for index, value in enumerate(values)}
        for group in found.connected:
            middle = np.mean([truth[name] for name in group])
            for name in group:
                hits["scores"] += _covers(found.estimate(name), truth[name] - middle)
        for gap in found.differences:
            covers = _covers(gap.difference, truth[gap.better] - truth[gap.worse])
            hits["gaps"] += covers
            hits["reported"] += covers * is_reported
    return hits


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=600)
    parser.add_argument("--rows", type=int, nargs=2, default=(1, len(DESIGNS)))
    options, rows, missed = parser.parse_args(), [], False
    for design in DESIGNS[options.rows[0] - 1 : options.rows[1]]:
        case, hits = design.case, measure(design, options.studies)
        shares = [float(np.mean(hits[name])) for name in ("scores", "gaps")]
        missed |= min(shares) < _LEAST_COVERAGE
        reported = hits["reported"]
        cells = [f"{100 * share:.1f}" for share in shares]
        cells.append(f"{sum(reported):,} of {len(reported):,}" if reported else "")
        rows.append([case.name, f"{case.listeners} × {case.items} × {case.systems}", *cells])
    header = ["Scores cover", "Differences cover", "The same, where reported"]
    print_table(["Design", "Listeners × items × systems", *header], rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
