"""Chart dates as points on a line."""

from collections.abc import Iterable
from datetime import date

from listening.designs.base import Timeline

_COMMON_YEAR = 2001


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
