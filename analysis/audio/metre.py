"""Onsets on a grid of sixteenth notes in 4/4 at a steady tempo, and what the pattern is like.

A pattern holds the strength of the onset, or 0, at each step of each bar: (bars, steps).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.audio.framing import share
from analysis.audio.spectra import Values

STEPS = 16
PROFILE_STEPS = 4 * STEPS

# The metrical weights of Longuet-Higgins and Lee (1984), raised so that the weakest is 1.
_HIERARCHY = np.array([5, 1, 2, 1, 3, 1, 2, 1, 4, 1, 2, 1, 3, 1, 2, 1])
_BEAT_RANK = 3


class Events(NamedTuple):
    """The onsets of one stream."""

    times_s: Values
    strengths: Values


def find_downbeat_s(
    streams: Sequence[Events], *, bar_s: float, weights: Values, tolerance: float
) -> float:
    """The onset, within a bar of the first, from which the streams best fit the hierarchy.

    Where several fit within ``tolerance`` of the best, as the four beats of a steady bass drum do,
    it is the earliest of the lowest stream.
    """
    times = np.concatenate([stream.times_s for stream in streams])
    if not len(times):
        return 0.0
    strengths = np.concatenate(
        [weight * stream.strengths for stream, weight in zip(streams, weights, strict=True)]
    )
    candidates = times[times < times.min() + bar_s * (1 - 0.5 / STEPS)]
    steps = (times - candidates[:, None]) * (STEPS / bar_s)
    on_grid = np.cos(np.pi * steps) ** 2
    ranks = _HIERARCHY[np.rint(steps).astype(int) % STEPS]
    # Above the bass all four beats rank alike, or a snare on two and four would take the downbeat.
    upper = ranks[:, len(streams[0].times_s) :]
    upper.clip(max=_BEAT_RANK, out=upper)
    fits = (ranks * on_grid) @ strengths
    return float(candidates[(fits >= (1 - tolerance) * fits.max()).argmax()])


def quantise(events: Events, *, downbeat_s: float, bar_s: float, duration_s: float) -> Values:
    """The pattern of the whole bars from the downbeat on, or of one bar if there is less."""
    bars = max(1, int((duration_s - downbeat_s) / bar_s + 1 / STEPS))
    steps = np.rint((events.times_s - downbeat_s) * (STEPS / bar_s)).astype(int)
    inside = (steps >= 0) & (steps < bars * STEPS)
    pattern = np.zeros(bars * STEPS)
    np.maximum.at(pattern, steps[inside], events.strengths[inside])
    return pattern.reshape(bars, STEPS)


def metrical_profile(pattern: Values) -> Values:
    """The mean strength at each of the 64 steps of four bars (Smith 2010).

    A pattern of fewer bars is taken to loop.
    """
    return np.concatenate([pattern[bar % len(pattern) :: 4].mean(axis=0) for bar in range(4)])


def syncopation(pattern: Values, *, weighted: bool = False) -> float:
    """Syncopation a bar (Longuet-Higgins and Lee 1984), on 16 steps or 8.

    A note scores by how far the strongest silent step before the next note outranks its own,
    times its strength if ``weighted``. The pattern is taken to loop.
    """
    strengths = pattern.ravel()
    notes = np.flatnonzero(strengths)
    if not len(notes):
        return 0.0
    ranks = np.tile(_HIERARCHY[:: STEPS // pattern.shape[1]], len(pattern))
    highest = np.maximum.reduceat(np.roll(ranks, -notes[0]), notes - notes[0])
    scores = (highest - ranks[notes]) * (strengths[notes] if weighted else 1)
    return float(scores.sum() / len(pattern))


def eighths(pattern: Values) -> Values:
    """The pattern on a grid half as fine: each sixteenth joins the eighth that it falls in."""
    coarse: Values = pattern.reshape(len(pattern), -1, 2).max(axis=2)
    return coarse


def symmetry(pattern: Values) -> float:
    """The share of onsets that recur in the other half of their bar."""
    notes = pattern > 0
    return float(share((notes & np.roll(notes, STEPS // 2, axis=1)).mean(), notes.mean()))


def density(pattern: Values) -> float:
    """The share of steps that have an onset."""
    return float((pattern > 0).mean())


def fullness(pattern: Values) -> float:
    """The mean strength of a step, relative to the strongest step of the average bar."""
    return float(share(pattern.mean(), pattern.mean(axis=0).max()))


def centre_of_gravity(pattern: Values) -> float:
    """The strength-weighted mean position of the onsets, as a share of the bar."""
    return float(share(pattern.sum(axis=0) @ (np.arange(STEPS) / STEPS), pattern.sum()))
