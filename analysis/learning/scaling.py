"""Standardising the inputs of a penalised fit."""

import numpy as np

from analysis.stats.estimate import Floats


def centre_and_scale(x: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and deviation.

    A column that varies only by rounding error gets an infinite scale, and so no weight.
    """
    centre, spread = x.mean(axis=0), x.std(axis=0)
    return centre, np.where(spread > 1e-9 * np.abs(centre) + 1e-100, spread, np.inf)
