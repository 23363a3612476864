"""Pairs of chart entries that are mostly close in date (Foster, Mauch and Dixon 2014, IV-A)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import combinations
from math import comb
from random import Random
from typing import Literal

from pydantic import Field

from listening.designs.base import (
    Design,
    Draw,
    Labelling,
    Material,
    Plan,
    Pool,
    Status,
    Stimuli,
    Timeline,
    coin,
    unordered,
)

# Participants take turns at drawing, so those after the first hundred draw five pairs in one turn.
# In a smaller study that would save little, and more pairs would be drawn but never rated.
_CROWD = 100
_AT_A_TIME = 5  # divides the stretch within which checks are placed, so no turn spans two
_NEAR_ATTEMPTS = (1, 24)  # in batches, each of which is one query
_LISTED_AN_ATTEMPT = 8  # how many pairs can be listed in the time of one attempt
_ROUNDING_YEARS = 1e-9
_COMMON_YEAR = 2001


class Chart(Design):
    """Random pairs, mostly from the same period (Foster)."""

    kind: Literal["chart"] = "chart"
    window_years: float = Field(1.0, ge=0, le=10_000)
    """How far apart two chart dates may lie and still be near."""
    near_probability: float = Field(0.9, ge=0, le=1)
    """The chance that the second stimulus is drawn from those near the first."""
    overlap: float = Field(0.2, ge=0, le=1)
    """The share of trials that repeat a pair rated by someone else. Agreement needs some."""
    pairs_per_participant: int | None = Field(None, ge=1, le=10_000)
    """Leave empty to let participants stop when they like."""

    def plan(self, material: Material, rng: Random) -> Plan:
        return Plan()

    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        count = _AT_A_TIME - pool.n_had % _AT_A_TIME if pool.arrival > _CROWD else 1
        if self.pairs_per_participant:
            count = min(count, self.pairs_per_participant - pool.n_had)
        draws: dict[Stimuli, Draw] = {}
        for _ in range(count):
            if draw := self._draw(pool, rng):
                draws.setdefault(draw.lineup, draw)  # The pool does not know of these yet.
        return list(draws.values())

    def deal_extra(self, pool: Pool, rng: Random) -> list[Draw]:
        draw = _reused(pool, "released", "released", rng) or _reused(pool, "any", "exhausted", rng)
        return [draw] if draw else []

    def sample_for_checks(self, pool: Pool, count: int, rng: Random) -> list[Stimuli]:
        stimuli = pool.timeline().stimuli
        return [(stimulus,) for stimulus in rng.sample(stimuli, min(count, len(stimuli)))]

    def quota(self) -> int | None:
        return self.pairs_per_participant

    def describe(self) -> str:
        years = "year" if self.window_years == 1 else "years"
        reuse = (
            f"With probability {self.overlap:g} a trial instead took a pair that another "
            "participant had rated."
            if self.overlap
            else "Each pair went to one participant."
        )
        return (
            "Following Foster, Mauch and Dixon (2014), the first stimulus of a pair was drawn "
            f"uniformly; the second, with probability {self.near_probability:g}, from those dated "
            f"within {self.window_years:g} {years} of it, and otherwise uniformly. {reuse}"
        )

    def caveats(self, labelling: Labelling) -> list[str]:
        if not (labelling.n_undated and self.near_probability):
            return []
        if labelling.n_undated == labelling.n_stimuli:
            return ["No stimulus has a chart date, so every pair is drawn uniformly."]
        return [
            f"Stimuli without a chart date ({labelling.n_undated:,} of {labelling.n_stimuli:,}) "
            "are paired uniformly."
        ]

    def _draw(self, pool: Pool, rng: Random) -> Draw | None:
        shared = _reused(pool, "rated", "overlap", rng) if rng.random() < self.overlap else None
        if draw := shared or self._fresh(pool, rng):
            return draw
        if self.overlap:
            return _reused(pool, "any", "exhausted", rng)
        return _reused(pool, "released", "released", rng)

    def _fresh(self, pool: Pool, rng: Random) -> Draw | None:
        """A pair that nobody has had, by rejection: the cost does not grow with the study."""
        timeline = pool.timeline()
        n_pairs = comb(len(timeline.stimuli), 2)
        if pool.size() >= n_pairs:
            return None
        # A rejected near pair is followed by another near pair, or a filling study would drift
        # towards uniform pairs long before the near ones ran out.
        for near in (True, False) if rng.random() < self.near_probability else (False,):
            for attempts in _NEAR_ATTEMPTS if near else _growing_batches(n_pairs):
                draws = [self._attempt(timeline, near, rng) for _ in range(attempts)]
                used = pool.used([draw.lineup for draw in draws])
                if fresh := [draw for draw in draws if draw.lineup not in used]:
                    return fresh[0]
        # So many misses mean that only a handful of pairs are left.
        left = sorted(set(combinations(sorted(timeline.stimuli), 2)) - pool.used())
        return Draw(rng.choice(left), coin(rng), "uniform") if left else None

    def _attempt(self, timeline: Timeline, near: bool, rng: Random) -> Draw:
        first = rng.randrange(len(timeline.stimuli))
        choices, rule = range(len(timeline.stimuli)), "uniform"
        if near and first >= len(timeline.years):
            rule = "no-date"
        elif near:
            window = self._window(timeline, first)
            choices, rule = (window, "near") if len(window) > 1 else (choices, "no-neighbour")
        second = rng.choice(choices[:-1])
        second += second >= first
        one, other = timeline.stimuli[first], timeline.stimuli[second]
        return Draw(unordered(one, other), one > other, rule)

    def _window(self, timeline: Timeline, index: int) -> range:
        year, reach = timeline.years[index], self.window_years + _ROUNDING_YEARS
        return range(
            bisect_left(timeline.years, year - reach), bisect_right(timeline.years, year + reach)
        )


def _growing_batches(n_pairs: int) -> Iterator[int]:
    """Numbers of attempts, until listing every pair would be quicker."""
    attempts = 4
    while attempts * _LISTED_AN_ATTEMPT <= n_pairs:
        yield attempts
        attempts *= 3


def _reused(pool: Pool, status: Status, rule: str, rng: Random) -> Draw | None:
    pair = pool.pick(status, rng)
    return Draw(pair, coin(rng), rule) if pair else None


def build_timeline(dates: Iterable[tuple[int, date | None]]) -> Timeline:
    """Order stimuli, given with their dates, for the chart design."""
    entries = sorted(dates, key=lambda entry: entry[0])
    dated = sorted((_years(day), stimulus) for stimulus, day in entries if day)
    undated = [stimulus for stimulus, day in entries if day is None]
    return Timeline([stimulus for _, stimulus in dated] + undated, [year for year, _ in dated])


def _years(day: date) -> float:
    """The same day of adjacent years is exactly 1 apart: 29 February counts as the 28th."""
    day_of_month = 28 if (day.month, day.day) == (2, 29) else day.day
    elapsed = date(_COMMON_YEAR, day.month, day_of_month) - date(_COMMON_YEAR, 1, 1)
    return day.year + elapsed.days / 365
