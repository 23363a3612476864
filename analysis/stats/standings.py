"""Systems' scores side by side, and which of them are shown to differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from analysis.stats.estimate import ALPHA, Estimate, Floats, Indices, Mask, Undefined
from analysis.stats.means import holm

BOTH = "listeners and items"

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Gap:
    """How two systems compare.

    Attributes:
        better: The system that is ahead, whether or not that is shown.
        worse: The other.
        difference: The score of ``better`` less that of ``worse``, with an uncorrected interval.
        p: The two-sided p-value of the difference.
        p_holm: The same with Holm's (1979) correction for all the pairs that could be tested.
    """

    better: str
    worse: str
    difference: Estimate | Undefined
    p: float | Undefined
    p_holm: float | Undefined

    @property
    def tested(self) -> bool:
        """Whether the data allow a test."""
        return not isinstance(self.p_holm, Undefined)

    @property
    def differs(self) -> bool:
        """Whether the two are shown to differ."""
        return not isinstance(self.p_holm, Undefined) and self.p_holm < ALPHA

    @property
    def size(self) -> float:
        """How far apart they are; NaN if they were never compared."""
        return np.nan if isinstance(self.difference, Undefined) else abs(self.difference.value)


@dataclass(frozen=True, eq=False)
class Standings:
    """A score for each system, with the errors of the scores and of their differences.

    Attributes:
        names: The systems. Every array is in this order.
        values: Their scores.
        se: The standard errors; NaN where none can be estimated.
        df: Their degrees of freedom.
        gap_se: The standard error of each difference, systems by systems.
        gap_df: Their degrees of freedom.
        counts: How many answers each score rests on.
        over: What the errors treat as a sample: "listeners and items", "listeners", "items" or
            "ratings".
        groups: A number for each system. Scores in different groups cannot be compared.
        low_is_good: Whether the lowest score is the best.
        unit: What ``counts`` counts.
        limits: The lowest and highest possible score, which shape the intervals of scores.
    """

    names: Sequence[str]
    values: Floats
    se: Floats
    df: Floats
    gap_se: Floats
    gap_df: Floats
    counts: Indices
    over: str = BOTH
    groups: Indices | None = None
    low_is_good: bool = False
    unit: str = "ratings"
    limits: tuple[float, float] = (-np.inf, np.inf)

    @cached_property
    def order(self) -> list[str]:
        """The systems, best first within each group; equals by name."""
        return [self.names[index] for index in self._ranking]

    @cached_property
    def connected(self) -> list[list[str]]:
        """The groups of systems that can be compared, each best first."""
        ordered = pd.Series(self.order, dtype=object).groupby(self._groups[self._ranking])
        return [list(names) for _, names in ordered]

    @property
    def sampled(self) -> str:
        """``over`` as a sentence has it: single answers go by the name of their ``unit``."""
        return self.unit if self.over == "ratings" else self.over

    def estimate(self, name: str) -> Estimate:
        """One system's score with its 95% interval.

        Args:
            name: The system.

        Returns:
            The estimate. Near one of the ``limits``, its interval leans away from it.
        """
        index = self._index[name]
        value, se = float(self.values[index]), float(self.se[index])
        interval = self._interval(value, se, se * stdtrit(self.df[index], 1 - ALPHA / 2))
        if not isinstance(interval, Undefined):
            interval = _within(value, se, interval[1] - value, *self.limits)
        return Estimate(value, interval, int(self.counts[index]), 0, self.unit, self._method)

    @cached_property
    def differences(self) -> list[Gap]:
        """Every two systems, in the order of the ranking."""
        better, worse = (self._ranking[side] for side in np.triu_indices(len(self.names), 1))
        gaps = np.where(
            self._levels[better] == self._levels[worse], 0, self.values[better] - self.values[worse]
        )
        se, df = self.gap_se[better, worse], self.gap_df[better, worse]
        reaches = se * stdtrit(df, 1 - ALPHA / 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            tails = 2 * stdtr(df, -np.abs(gaps) / se)
        linked = self._groups[better] == self._groups[worse]
        counts = self.counts[better] + self.counts[worse]
        tests = [
            self._test(*row)
            for row in zip(
                *(part.tolist() for part in (gaps, se, reaches, tails, counts, linked)), strict=True
            )
        ]
        corrected = holm([p for _, p in tests])
        return [
            Gap(self.names[first], self.names[second], *test, p_holm)
            for first, second, test, p_holm in zip(better, worse, tests, corrected, strict=True)
        ]

    def gap(self, first: str, second: str) -> Gap:
        """How two systems compare, whichever is named first.

        Args:
            first: A system.
            second: Another.

        Returns:
            Their entry in `differences`.
        """
        return self._gaps.get((first, second)) or self._gaps[second, first]

    @cached_property
    def alike(self) -> Mask:
        """For the systems in `order`, which two were tested and cannot be told apart."""
        alike = np.zeros((len(self.names),) * 2, bool)
        upper = np.triu_indices(len(self.names), 1)
        alike[upper] = [gap.tested and not gap.differs for gap in self.differences]
        return alike | alike.T

    def _test(
        self, gap: float, se: float, reach: float, p: float, count: int, linked: bool
    ) -> tuple[Estimate | Undefined, float | Undefined]:
        if not linked:
            unlinked = Undefined("no chain of comparisons links the two systems")
            return unlinked, unlinked
        interval = self._interval(gap, se, reach)
        difference = Estimate(gap, interval, count, 0, self.unit, self._method)
        if isinstance(interval, Undefined):
            return difference, 1.0 if gap == 0 and se == 0 else interval
        return difference, p

    def _interval(self, value: float, se: float, reach: float) -> tuple[float, float] | Undefined:
        if se == 0:
            return Undefined(f"the {self.unit} do not vary")
        if np.isnan(reach):
            return Undefined(f"it needs two or more {self.sampled}")
        return float(value - reach), float(value + reach)

    @cached_property
    def _method(self) -> str:
        return f"t interval over {self.sampled}"

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _gaps(self) -> dict[tuple[str, str], Gap]:
        return {(gap.better, gap.worse): gap for gap in self.differences}

    @cached_property
    def _groups(self) -> Indices:
        return np.zeros(len(self.names), np.intp) if self.groups is None else self.groups

    @cached_property
    def _levels(self) -> Floats:
        """The scores, best lowest, and rounded so that rounding error breaks no tie."""
        step = _ROUNDING * (np.abs(self.values).max() or 1.0)
        return np.round(self.values / step) * (1 if self.low_is_good else -1)

    @cached_property
    def _ranking(self) -> Indices:
        return np.lexsort((np.array(self.names), self._levels, self._groups))


def _within(mean: float, se: float, reach: float, low: float, high: float) -> tuple[float, float]:
    """The interval of a mean on a bounded scale, given the half-width of its t interval.

    Near an end, a sample that errs towards that end also looks too precise. So the interval is
    centred as Wilson's (1927) is for a share, and is the wider of his and the plain one.
    """
    if np.isfinite(high - low) and low < mean < high:
        normal = se * float(ndtri(1 - ALPHA / 2))
        pull = normal**2 / ((mean - low) * (high - mean))
        wilson = math.hypot(normal, pull * (high - low) / 2) / (1 + pull)
        mean, reach = (mean + pull * (low + high) / 2) / (1 + pull), max(reach, wilson)
    return max(mean - reach, low), min(mean + reach, high)
