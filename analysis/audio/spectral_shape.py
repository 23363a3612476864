"""The shape of each frame's magnitude spectrum. Every value is 0 for a silent frame."""

import numpy as np
from numpy.typing import NDArray

from analysis.audio.framing import share
from analysis.audio.spectra import Floats, Values

_TINY = np.float32(1e-20)


def moments(magnitudes: Floats, hz: Values) -> tuple[Values, Values, Values, Values]:
    """Centroid and spread in Hz, skewness, and excess kurtosis."""
    sums = magnitudes @ hz[:, None] ** np.arange(5)
    first, second, third, fourth = share(sums[:, 1:], sums[:, :1]).T
    variance = np.maximum(second - first**2, 0)
    skewness = share(third - 3 * first * variance - first**3, variance**1.5)
    central = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
    return first, np.sqrt(variance), skewness, share(central - 3 * variance**2, variance**2)


def brightness(power: Floats, hz: Values, *, above_hz: float = 1500.0) -> Values:
    """The share of the energy above a frequency."""
    return share(power[:, np.searchsorted(hz, above_hz) :].sum(axis=1), power.sum(axis=1))


def rolloffs_hz(power: Floats, hz: Values, shares: tuple[float, ...]) -> list[Values]:
    """The frequencies below which these shares of the energy lie."""
    cumulative = np.cumsum(power, axis=1)
    return [hz[(cumulative >= part * cumulative[:, -1:]).argmax(axis=1)] for part in shares]


def entropy(values: NDArray[np.floating]) -> Values:
    """Shannon entropy of each row taken as a distribution, from 0 (one bin) to 1 (flat)."""
    total = values.sum(axis=1)
    nats = np.log(total + _TINY) - share((values * np.log(values + _TINY)).sum(axis=1), total)
    return np.where(total > 0, nats / np.log(max(2, values.shape[1])), 0).clip(0, 1)


def flatness(values: NDArray[np.floating]) -> Values:
    """Each row's geometric mean over its arithmetic mean."""
    geometric = np.exp(np.log(values + _TINY).mean(axis=1))
    return share(geometric, values.mean(axis=1)).clip(0, 1)


def flux(magnitudes: Floats, previous: Floats) -> Values:
    """The summed rise in magnitude since the frame before; ``previous`` precedes the first."""
    rises = np.diff(magnitudes, axis=0, prepend=previous[None]).clip(0)
    total: Values = rises.sum(axis=1, dtype=np.float64)
    return total
