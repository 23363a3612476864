"""How well an objective metric follows the listeners, by clip and by system.

A *unit* is what several listeners answered: a clip (one system on one item) or, where two systems
are compared, one comparison on one item. Each unit has the listeners' mean and the metric's value.

- By clip, the two are correlated over units. A comparison has no natural direction, so its
  correlation is taken about zero, and does not change if a and b change places.
- By system, both are first averaged over each system's units, or turned into least-squares scale
  values where units are comparisons. Both sides thus rest on the very same units.
- The ceiling is the correlation that a perfect metric would have with means as noisy as these,
  √(1 − noise / total), where total is their sum of squares and noise is the part of it expected
  from the choice of listeners (Spearman's correction for attenuation, 1904).

Intervals come from jackknives on Fisher's z, which leave out systems, items and listeners in turn.
The variances for systems and items are combined as in Cameron, Gelbach and Miller (2011), and that
for listeners is added. The degrees of freedom are Satterthwaite's (1946).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtr, stdtrit
from scipy.stats import rankdata

from analysis.stats.estimate import (
    ALPHA,
    Estimate,
    Floats,
    Indices,
    Mask,
    Result,
    Undefined,
    random_stream,
)

MIN_SYSTEMS = 5
"""With fewer systems than this, nothing is claimed about other systems."""

LEVELS = ("clip", "system")

_MIN_POINTS = 3
_MOST_GROUPS = 40
_TINY = 1e-12
_PEARSON, _SPEARMAN, _NOISE = range(3)


@dataclass(frozen=True, eq=False)
class Units:
    """The listeners' answers, gathered by unit.

    Attributes:
        keys: A row a unit: ``item``, and ``system`` or else ``system_a`` and ``system_b``.
        unit: For each listener's mean answer to a unit, the unit's row in ``keys``.
        listener: For each of those answers, the listener's number.
        value: Those answers. High is good, or in a comparison favours b.
    """

    keys: pd.DataFrame
    unit: Indices
    listener: Indices
    value: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame, values: Floats) -> "Units":
        """Gather answers by unit. A listener's repeats are averaged.

        Args:
            frame: Rows of `Answers.table`.
            values: A number for each row: high is good, or in a comparison favours b.

        Returns:
            The units, without any comparison of a system with itself.
        """
        rows = frame.filter(["participant", "item", "system", "system_a", "system_b"])
        rows = rows.assign(value=values)
        if "system" not in rows:
            rows = rows[rows["system_a"] != rows["system_b"]]
            a, b = rows["system_a"], rows["system_b"]
            rows = rows.assign(
                system_a=a.where(a < b, b),
                system_b=b.where(a < b, a),
                value=rows["value"].where(a < b, -rows["value"]),
            )
        names = [name for name in rows.columns if name not in ("participant", "value")]
        means = rows.groupby([*names, "participant"], as_index=False).agg(value=("value", "mean"))
        unit = np.asarray(means.groupby(names).ngroup(), dtype=np.intp)
        keys = means[names].drop_duplicates(ignore_index=True)
        listener = pd.factorize(means["participant"], sort=True)[0]
        return cls(keys, unit, listener, means["value"].to_numpy(float))

    @property
    def compared(self) -> bool:
        """Whether a unit is a comparison of two systems."""
        return "system" not in self.keys

    @cached_property
    def systems(self) -> tuple[Indices, list[str]]:
        """The number of each unit's system or two, shape (1 or 2, units); and their names."""
        sides = self.keys.filter(like="system").to_numpy().T
        codes, names = pd.factorize(sides.ravel(), sort=True)
        return codes.reshape(sides.shape), list(names)

    def select(self, keep: Mask) -> "Units":
        """Some of the units."""
        rows, places = keep[self.unit], np.cumsum(keep) - 1
        listener = pd.factorize(self.listener[rows], sort=True)[0]
        keys = self.keys[keep].reset_index(drop=True)
        return Units(keys, places[self.unit[rows]], listener, self.value[rows])


@dataclass(frozen=True)
class Agreement:
    """A metric against the listeners at one level.

    Attributes:
        pearson: Pearson's r.
        spearman: Spearman's ρ.
        ceiling: The r of a perfect metric.
        listeners: The listeners' value for each unit or system.
        metric: The metric's value for each.
    """

    pearson: Result
    spearman: Result
    ceiling: Result
    listeners: Floats
    metric: Floats


class MetricScores:
    """One metric's agreement with the listeners, on units that all have its value.

    Args:
        units: The listeners' answers.
        metric: The metric's value for each unit, high for good.
        new_systems: Whether intervals are to hold for other systems too, given `MIN_SYSTEMS`.
        n_dropped: How many more units the listeners answered.
        seed: Fixes the groups in which more than 40 systems, items or listeners are left out.
    """

    def __init__(
        self,
        units: Units,
        metric: Floats,
        *,
        new_systems: bool = True,
        n_dropped: int = 0,
        seed: int = 0,
    ) -> None:
        self._units, self._metric, self._n_dropped = units, metric, n_dropped
        self.new_systems = new_systems and len(units.systems[1]) >= MIN_SYSTEMS
        self._points, self._whole = self._measure(np.ones(len(units.unit), dtype=bool))
        self._left_out = {
            factor: np.array([self._measure(keep)[1] for keep in masks])
            for factor, masks in self._deletions(seed)
        }

    def at(self, level: str) -> Agreement:
        """The metric's agreement with the listeners at one level.

        Args:
            level: ``clip`` or ``system``.

        Returns:
            The correlations and their ceiling, with intervals.
        """
        row = LEVELS.index(level)
        listeners, metric = self._points[row]
        pearson, spearman, ceiling = (self._estimate(row, m) for m in (_PEARSON, _SPEARMAN, _NOISE))
        return Agreement(pearson, spearman, ceiling, listeners, metric)

    def p_against(self, other: "MetricScores", level: str) -> float | Undefined:
        """Test whether two metrics have the same Pearson's r with the listeners.

        Args:
            other: Another metric on the same units, with the same seed.
            level: ``clip`` or ``system``.

        Returns:
            The two-sided p, from a jackknife of the difference in Fisher's z.
        """
        row = LEVELS.index(level)
        gap = self._whole[row, _PEARSON] - other._whole[row, _PEARSON]
        changes = {
            factor: (values - other._left_out[factor])[:, row, _PEARSON]
            for factor, values in self._left_out.items()
        }
        spread = self._spread(changes, row)
        if isinstance(spread, Undefined):
            return spread
        error, df = spread
        return float(2 * stdtr(df, -abs(gap) / error)) if error > 1e-9 else float(abs(gap) < 1e-9)

    def _deletions(self, seed: int) -> Iterator[tuple[str, list[Mask]]]:
        """For each factor that varies, which answers remain as each group of it is left out."""
        units = self._units
        items = pd.factorize(units.keys["item"], sort=True)[0]
        factors = {"items": items[None, units.unit], "listeners": units.listener[None]}
        if self.new_systems:
            factors |= {"systems": units.systems[0][:, units.unit], "units": units.unit[None]}
        for factor, codes in factors.items():
            if (size := int(codes.max()) + 1) > 1:
                groups = (random_stream(seed, factor).permutation(size) % _MOST_GROUPS)[codes]
                yield factor, [(groups != g).all(axis=0) for g in range(min(size, _MOST_GROUPS))]

    def _measure(self, keep: Mask) -> tuple[list[tuple[Floats, Floats]], Floats]:
        """On some answers: each level's points, and its z of r, z of ρ and log share of noise."""
        units = self._units
        present = np.bincount(units.unit[keep], minlength=len(units.keys)) > 0
        if not present.any():
            return [], np.full((len(LEVELS), 3), np.nan)
        unit, value = (np.cumsum(present) - 1)[units.unit[keep]], units.value[keep]
        counts = np.bincount(unit)
        means, metric = np.bincount(unit, value) / counts, self._metric[present]
        errors = _errors(unit, units.listener[keep], value - means[unit], counts)
        to_systems = _to_systems(units.systems[0][:, present])
        points = [(means, metric), (to_systems @ means, to_systems @ metric)]
        noises = [errors, None if errors is None else to_systems @ errors]
        rows = [
            _statistics(*pair, noise, centre=centre)
            for pair, noise, centre in zip(points, noises, (not units.compared, True), strict=True)
        ]
        return points, np.array(rows)

    def _estimate(self, row: int, measure: int) -> Result:
        listeners, metric = self._points[row]
        unit = ("comparisons" if self._units.compared else "clips", "systems")[row]
        value = self._whole[row, measure]
        if len(listeners) < _MIN_POINTS:
            return Undefined(f"it needs at least {_MIN_POINTS} {unit}")
        if np.isnan(value):
            alone = measure == _NOISE and np.ptp(listeners) > _TINY
            return Undefined(
                "too few of the clips were heard by two listeners"
                if alone
                else "the listeners' means or the metric's scores do not vary"
            )
        back = _ceiling if measure == _NOISE else np.tanh
        exact = float(back(value))
        if measure != _NOISE:
            centre = bool(row) or not self._units.compared
            exact = _correlation(listeners, metric, centre=centre, ranked=measure == _SPEARMAN)
        changes = {factor: values[:, row, measure] for factor, values in self._left_out.items()}
        over = [factor for factor in ("systems", "items", "listeners") if factor in changes]
        estimate = Estimate(
            exact,
            Undefined("nothing changes when some of the data is left out"),
            len(listeners),
            0 if row else self._n_dropped,
            unit,
            f"jackknife over {', '.join(over)}" if over else "",
        )
        if row and measure == _SPEARMAN and self.new_systems:
            spread = self._spread_of_system_ranks(changes, exact)
            estimate = replace(estimate, method=f"Bonett and Wright, and {estimate.method}")
        else:
            spread = self._spread(changes, row, cautious=not row and measure == _NOISE)
        if isinstance(spread, Undefined):
            return replace(estimate, interval=spread)
        error, df = spread
        if error < 1e-9:
            return estimate
        limits = back(value + np.array([-1, 1]) * stdtrit(df, 1 - ALPHA / 2) * error)
        return replace(estimate, interval=(min(*limits, exact), max(*limits, exact)))

    def _spread_of_system_ranks(
        self, changes: dict[str, Floats], rho: float
    ) -> tuple[float, float] | Undefined:
        """The standard error of Fisher's z of ρ by system, and its degrees of freedom.

        A few ranks move in jumps, which makes a jackknife far too cautious. The variance over
        systems is therefore Bonett and Wright's (2000). For items and listeners, that of the
        smooth r stands in where it is smaller. This was chosen by simulation.
        """
        others = {
            factor: min(values, self._left_out[factor][:, 1, _PEARSON], key=np.var)
            for factor, values in changes.items()
            if factor in ("items", "listeners")
        }
        spread = self._spread(others, 1) if others else (0.0, 1.0)
        if isinstance(spread, Undefined):
            return spread
        error, df = spread
        variance = error**2 + (1 + rho**2 / 2) / (len(self._units.systems[1]) - 3)
        return float(np.sqrt(variance)), df * variance**2 / max(error**4, _TINY)

    def _spread(
        self, changes: dict[str, Floats], row: int, *, cautious: bool = False
    ) -> tuple[float, float] | Undefined:
        """The standard error and its degrees of freedom, from the statistic on each deletion.

        The ceiling by clip is ``cautious``. Systems that by chance lie close give both a low
        ceiling and a small error, so nothing is taken off the variance, and the degrees of freedom
        are at most the systems'. This was chosen by simulation.
        """
        if not changes:
            return Undefined("there is one item and one listener")
        if any(np.isnan(values).any() for values in changes.values()):
            return Undefined("it rests on a single system, item or listener")
        parts = {factor: (len(values) - 1) * values.var() for factor, values in changes.items()}
        shared = parts.pop("units", 0.0)
        if not row and not cautious and "items" in parts and "systems" in parts:
            # Both hold the variance between single clips, which is to count once.
            lesser = min(("items", "systems"), key=parts.__getitem__)
            parts[lesser] = max(parts[lesser] - shared, 0.0)
        variance = sum(parts.values())
        wobble = sum(part**2 / (len(changes[factor]) - 1) for factor, part in parts.items())
        df = float(variance**2 / wobble) if wobble else 1.0
        if cautious and "systems" in changes:
            df = min(df, len(changes["systems"]) - 1)
        return float(np.sqrt(variance)), df


def _errors(
    unit: Indices, listener: Indices, residual: Floats, counts: Indices
) -> sparse.csr_array | None:
    """A matrix E, units by sources of error, such that E·Eᵀ estimates the means' covariance.

    Each listener is a source. A unit that one listener alone heard shows no error of its own, so
    it gets the pooled variance as a further source. If most units are such, there is no estimate.
    """
    alone = np.flatnonzero(counts == 1)
    if 2 * len(alone) > len(counts):
        return None
    pooled = np.sqrt(residual @ residual / (len(unit) - len(counts)))
    scaled = residual / np.sqrt(counts * np.maximum(counts - 1, 1))[unit]
    sources = np.r_[listener, listener.max() + 1 + np.arange(len(alone))]
    values = np.r_[scaled, np.full(len(alone), pooled)]
    return sparse.csr_array((values, (np.r_[unit, alone], sources)))


def _to_systems(sides: Indices) -> sparse.csr_array:
    """The matrix that turns a value for each unit into one for each system."""
    codes = np.unique(sides, return_inverse=True)[1].reshape(sides.shape)
    n_units = len(codes[0])
    columns = np.tile(np.arange(n_units), len(codes))
    if len(codes) == 1:
        return sparse.csr_array((1 / np.bincount(codes[0])[codes[0]], (codes[0], columns)))
    signs = sparse.csr_array((np.repeat([-1.0, 1.0], n_units), (codes.ravel(), columns)))
    inverse = np.linalg.pinv((signs @ signs.T).toarray(), rcond=1e-10, hermitian=True)
    return sparse.csr_array(inverse @ signs)


def _statistics(
    listeners: Floats, metric: Floats, errors: sparse.csr_array | None, *, centre: bool
) -> list[float]:
    """Fisher's z of r and of ρ, and the logarithm of the share of the means that is noise."""
    n = len(listeners)
    total = float(np.sum((listeners - listeners.mean() * centre) ** 2))
    if n < _MIN_POINTS or total <= _TINY * float(listeners @ listeners):
        return [np.nan] * 3
    pearson, spearman = (
        _correlation(listeners, metric, centre=centre, ranked=ranked) for ranked in (False, True)
    )
    # A ρ of 1 is common among few systems. It counts as half a swap of neighbours short of that.
    top = 1 - 6 / (n**3 - n)
    noise = np.nan
    if errors is not None:
        # What a listener adds to every mean alike changes no correlation.
        noise = (errors.data @ errors.data) - centre * np.sum(errors.sum(axis=0) ** 2) / n
    return [
        float(np.arctanh(np.clip(pearson, _TINY - 1, 1 - _TINY))),
        float(np.arctanh(np.clip(spearman, -top, top))),
        float(np.log(np.maximum(noise / total, _TINY))),
    ]


def _correlation(x: Floats, y: Floats, *, centre: bool, ranked: bool) -> float:
    """Pearson's r or Spearman's ρ, about the means or about zero; NaN if either is constant."""
    sides = []
    for values in (x, y):
        # Sums in another order differ in their last digits, which must not break a tie.
        rounded = np.round(values / (np.abs(values).max() or 1.0), 12)
        if ranked:
            rounded = rankdata(rounded) if centre else np.sign(rounded) * rankdata(np.abs(rounded))
        if not (np.ptp(rounded) if centre else rounded.any()):
            return np.nan
        sides.append(rounded - rounded.mean() * centre)
    a, b = sides
    return float(np.clip(a @ b / np.sqrt((a @ a) * (b @ b)), -1, 1))


def _ceiling(log_noise: Floats) -> Floats:
    return np.sqrt(1 - np.exp(np.minimum(log_noise, 0.0)))
