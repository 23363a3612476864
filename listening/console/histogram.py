"""Counts of whole numbers, laid out for an SVG in percentages so that its text never shrinks."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

_MOST_BARS = 70
_MOST_LABELS = 7
_FILL = 0.84  # the share of its slot that a bar takes


@dataclass(frozen=True)
class Bar:
    label: str
    count: int
    tick: str
    """What stands under it, if anything."""
    left: float
    width: float
    height: float

    @property
    def middle(self) -> float:
        return self.left + self.width / 2

    @property
    def top(self) -> float:
        return 100 - self.height


@dataclass(frozen=True)
class Histogram:
    bars: list[Bar]
    tallest: int


def histogram(counts: Mapping[int, int], *, covering: tuple[int, ...] = ()) -> Histogram | None:
    """Bars for how often each value occurs, or None if none does. The axis spans `covering` too."""
    if not any(counts.values()):
        return None
    low, high = min([*counts, *covering]), max([*counts, *covering])
    size = _round_step((high - low + 1) / _MOST_BARS)
    binned: Counter[int] = Counter()
    for value, n in counts.items():
        binned[value // size] += n
    bins = range(low // size, high // size + 1)
    every = _round_step(len(bins) / _MOST_LABELS)  # one bar in so many has a tick
    slot, tallest = 100 / len(bins), max(binned.values())
    bars = [
        Bar(
            label=str(each) if size == 1 else f"{each * size} to {(each + 1) * size - 1}",
            count=binned[each],
            tick="" if each % every else str(each * size),
            left=slot * (index + (1 - _FILL) / 2),
            width=slot * _FILL,
            height=100 * binned[each] / tallest,
        )
        for index, each in enumerate(bins)
    ]
    return Histogram(bars, tallest)


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is large enough."""
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(step for step in steps if step >= least)
