"""How far more listeners, or more items, would narrow a study's intervals."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from analysis.stats.crossed import CrossedDesign, Variances
from analysis.stats.estimate import ALPHA, Floats, Undefined
from analysis.stats.standings import BOTH

MOST_TIMES = 100
"""No forecast goes beyond a study this many times as large."""

_STEPS = 2 ** np.arange(0, 7, 0.25)


@dataclass(frozen=True)
class Forecast:
    """The typical interval of a difference, and the parts of its variance.

    New listeners are taken to answer as many trials as the present ones, and new items to be heard
    as often.

    Attributes:
        reach: The median half-width of the 95% intervals now.
        listeners: The variance that only more listeners can lessen.
        items: The variance that only more items can lessen.
        noise: The rest.
        listener_df: The degrees of freedom among listeners.
        item_df: The degrees of freedom among items.
        separable: As `CrossedDesign.separable`. Where listeners' tastes cannot be told from noise,
            more items are not counted on to lessen the noise, and the other way round.
    """

    reach: float
    listeners: float
    items: float
    noise: float
    listener_df: float
    item_df: float
    separable: tuple[bool, bool]

    def reach_with(self, listeners: float = 1.0, items: float = 1.0) -> float:
        """The half-width to expect with so many times the listeners and the items.

        It is never more than for a smaller study. With very few items, the modelled degrees of
        freedom can fall faster than the variance, but more answers lose no information.

        Args:
            listeners: How many times the present number of listeners.
            items: The same for the items.

        Returns:
            Half the width of a typical 95% interval.
        """
        people, things = (np.append(_STEPS[times > _STEPS], times) for times in (listeners, items))
        grid = self._modelled(*(side.ravel() for side in np.meshgrid(people, things)))
        return float(self.reach * grid.min() / self._modelled(np.ones(1), np.ones(1))[0])

    def times_needed(self, share: float, *, listeners: bool, items: bool) -> float:
        """How much larger a study must be to narrow its intervals.

        Args:
            share: The width to reach, as a share of the present one.
            listeners: Whether the number of listeners grows.
            items: Whether that of the items does.

        Returns:
            The factor by which they must grow; infinite if even `MOST_TIMES` would not do.
        """
        times = np.geomspace(1, MOST_TIMES, 1000).tolist()

        def enough(factor: float) -> bool:
            reach = self.reach_with(factor if listeners else 1, factor if items else 1)
            return reach <= share * self.reach

        found = bisect_left(times, True, key=enough)
        return times[found] if found < len(times) else math.inf

    def _modelled(self, listeners: Floats, items: Floats) -> Floats:
        tastes, effects = self.separable
        more = (listeners if effects else 1) * (items if tastes else 1)
        noise = self.noise / np.maximum(more, np.minimum(listeners, items))
        by_listener, by_item = self.listeners / listeners + noise, self.items / items + noise
        dfs = (self.listener_df + 1) * listeners - 1, (self.item_df + 1) * items - 1
        variances = Variances(by_listener + by_item - noise, by_listener, by_item, *dfs)
        return np.asarray(stdtrit(variances.df, 1 - ALPHA / 2) * np.sqrt(variances.both))


def forecast(
    design: CrossedDesign,
    residuals: ArrayLike,
    systems: int,
    *,
    levels: bool = False,
    step: float = 0.0,
) -> Forecast | Undefined:
    """Split the variance of a typical difference into its sources, as in Brennan (2001).

    Args:
        design: Who answered what.
        residuals: Each answer less its fitted value.
        systems: How many of the design's first parameters are systems. With one, the forecast is
            for its score.
        levels: As for `CrossedDesign.errors`.
        step: The same.

    Returns:
        The forecast, which rests on the mean of each source over all the differences.
    """
    if design.over == "ratings":
        return Undefined("it needs two or more listeners or items")
    found = design.variances(residuals, systems, levels=levels, step=step)
    known = found.listeners + found.items > 1e-9 * found.se**2
    if not known.any():
        return Undefined("it needs differences that vary between listeners or items")
    reach = float(np.median((stdtrit(found.df, 1 - ALPHA / 2) * found.se)[known]))
    both, listeners, items = (
        float(part[known].mean()) for part in (found.both, found.listeners, found.items)
    )
    dfs = float(np.median(found.listener_df[known])), float(np.median(found.item_df[known]))
    noise = min(max(listeners + items - both, 0), listeners, items) if design.over == BOTH else 0
    return Forecast(reach, listeners - noise, items - noise, noise, *dfs, design.separable)


def rounded_up(count: float) -> int:
    """A count of 1 or more, rounded up to two significant digits: a forecast has no more."""
    step = 10 ** max(0, math.floor(math.log10(count)) - 1)
    # Without the inner rounding, 40.000000001 would become 41.
    return int(math.ceil(round(count / step, 6)) * step)
