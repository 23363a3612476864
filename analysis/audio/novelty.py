"""Where a sequence of vectors changes (Foote 2000)."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d
from scipy.signal import find_peaks

from analysis.audio.framing import share
from analysis.audio.spectra import Values


def novelty(vectors: Values, *, reach: int) -> Values:
    """How the ``reach`` rows before each row differ from as many rows from it on, from 0 to 1.

    This is a Gaussian checkerboard kernel moved along the diagonal of the cosine similarity
    matrix. That kernel is an outer product, so its result is the squared distance between two
    weighted means of unit vectors, and the matrix is never built. Near the ends each side is
    weighted by the rows that it has.
    """
    units = share(vectors, np.linalg.norm(vectors, axis=1, keepdims=True))
    offsets = np.arange(-reach, reach) + 0.5
    taper = np.exp(-2 * (offsets / reach) ** 2)
    before, after = (
        share(
            correlate1d(units, weights, axis=0, mode="constant"),
            correlate1d(np.ones((len(units), 1)), weights, axis=0, mode="constant"),
        )
        for weights in (taper * (offsets < 0), taper * (offsets > 0))
    )
    curve: Values = ((before - after) ** 2).sum(axis=1) / 2
    curve[0] = 0
    return curve


def novelty_peaks(curve: Values, *, threshold: float, floor: float, apart: int) -> NDArray[np.intp]:
    """Local maxima above ``floor`` and above a share of the largest.

    Without the floor, the ripple of a sequence that never changes would count.
    """
    height = max(floor, threshold * curve.max())
    peaks: NDArray[np.intp] = find_peaks(curve, height=height, distance=apart)[0]
    return peaks
