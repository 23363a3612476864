"""Gaussians as vectors, so that comparing them is a matrix product.

A Gaussian is the positive definite matrix [[Σ + m mᵀ, m], [mᵀ, 1]]. After whitening by the set's
mean covariance, the Euclidean distance between the logarithms of two such matrices is close to
their geodesic distance. It ranks clips much as the Jensen-Shannon divergence does, which costs a
factorisation for every pair.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.models.base import Description, stack
from analysis.models.fusion import REFERENCE_CLIPS

_Reals = NDArray[np.float64]
_CLIPS_AT_ONCE = 256


def tangent_vectors(descriptions: Sequence[Description], name: str) -> _Reals:
    """A row for each description's array ``name``, a result of ``fit_gaussian``."""
    reference = stack(descriptions[:REFERENCE_CLIPS], name)
    origin = reference[:, 0].mean(axis=0)
    whitening = _apply(lambda variances: variances**-0.5, reference[:, 1:].mean(axis=0))
    size = len(origin)
    row, column = np.triu_indices(size + 1)
    vectors = np.empty((len(descriptions), len(row)))
    for start in range(0, len(descriptions), _CLIPS_AT_ONCE):
        part = slice(start, start + _CLIPS_AT_ONCE)
        gaussians = stack(descriptions[part], name)
        means = np.pad((gaussians[:, 0] - origin) @ whitening, ((0, 0), (0, 1)), constant_values=1)
        matrices = means[:, :, None] * means[:, None]
        matrices[:, :size, :size] += whitening @ gaussians[:, 1:] @ whitening
        vectors[part] = _apply(np.log, matrices)[:, row, column]
    vectors *= np.where(row == column, 1, np.sqrt(2))
    return vectors


def _apply(function: Callable[[_Reals], _Reals], matrices: _Reals) -> _Reals:
    """A function of symmetric matrices, through their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    result: _Reals = (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return result
