"""Maps of stimuli by multidimensional scaling."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.stats.estimate import Floats, Indices, Mask, Undefined
from analysis.stats.panel import Panel

_MAX_STIMULI = 300
_MIN_PARTNERS = 4
_MIN_MEAN_PARTNERS = 8
_MAX_STEPS = 500


@dataclass(frozen=True)
class StimulusMap:
    """Stimuli placed in a plane so that those rated similar lie close.

    Attributes:
        points: ``x`` and ``y`` in units of the ratings, indexed by stimulus.
        stress: Kruskal's stress-1 over the rated pairs; 0 is a perfect fit.
        n_dropped: Stimuli with too few rated pairs to be placed.
    """

    points: pd.DataFrame
    stress: float
    n_dropped: int


def classical_mds(distances: ArrayLike) -> Floats:
    """Place points in a plane by classical multidimensional scaling (Torgerson 1952).

    Args:
        distances: A full square matrix. The two directions of a pair are averaged.

    Returns:
        The coordinates, shaped (points, 2).
    """
    matrix = np.asarray(distances, dtype=float)
    squares = ((matrix + matrix.T) / 2) ** 2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    top = [max(len(inner) - 2, 0), len(inner) - 1]
    values, vectors = scipy.linalg.eigh(inner, subset_by_index=top)
    points = np.zeros((len(inner), 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    # An eigenvector's sign is arbitrary, and differs between builds of LAPACK.
    return points * np.where((points**3).sum(axis=0) < 0, -1, 1)


def stimulus_map(ratings: pd.DataFrame, *, identical: float) -> StimulusMap | Undefined:
    """Map stimuli from their mean ratings by stress majorisation, leaving unrated pairs free.

    Args:
        ratings: As `select_ratings` gives them.
        identical: The rating that stands for no distance at all, such as the top of the scale.

    Returns:
        The map (de Leeuw 1977), or `Undefined` if too few pairs were rated or there are over 300
        stimuli.
    """
    panel = Panel.of(ratings, ordered=False)
    codes, ids = pd.factorize(pd.concat([panel.pairs[side] for side in panel.pairs]), sort=True)
    first, second = codes.reshape(2, -1)
    keep = well_connected(first, second, len(ids))
    placed, ends = np.unique([first[keep], second[keep]], return_inverse=True)
    size = len(placed)
    if not size or 2 * keep.sum() / size < min(_MIN_MEAN_PARTNERS, size - 1):
        return Undefined("too few of the pairs among the stimuli were rated to place them")
    if size > _MAX_STIMULI:
        return Undefined(f"a map holds at most {_MAX_STIMULI} stimuli, and there are {size:,}")
    if not np.ptp(panel.means[keep]):
        return Undefined("the ratings do not vary")
    target, weight = np.zeros((2, size, size))
    cells = tuple(ends.reshape(2, -1))
    target[cells] = np.maximum(identical - panel.means[keep], 1e-6 * np.ptp(panel.means))
    weight[cells] = panel.raters[keep]
    points, stress = _majorise(target + target.T, weight + weight.T)
    return StimulusMap(pd.DataFrame(points, ids[placed], ["x", "y"]), stress, len(ids) - size)


def well_connected(first: Indices, second: Indices, size: int) -> Mask:
    """The pairs of the largest connected part in which every stimulus has enough partners."""
    keep = first != second
    while keep.any():
        partners = np.bincount(np.concatenate([first[keep], second[keep]]), minlength=size)
        weak = keep & (np.minimum(partners[first], partners[second]) < _MIN_PARTNERS)
        if not weak.any():
            graph = scipy.sparse.coo_array((keep[keep], (first[keep], second[keep])), (size, size))
            part = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
            return keep & (part[first] == np.bincount(part).argmax())
        keep &= ~weak
    return keep


def _majorise(target: Floats, weight: Floats) -> tuple[Floats, float]:
    # The start needs every distance, so an unrated pair takes the shortest path over rated ones.
    paths = scipy.sparse.csgraph.shortest_path(scipy.sparse.csr_array(target))
    points = classical_mds(np.where(weight > 0, target, paths))
    # The weights' Laplacian is singular. Adding 1 mends that, and moves no centred solution.
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1)
    for _ in range(_MAX_STEPS):
        fitted = scipy.spatial.distance.cdist(points, points)
        pull = weight * target / np.where(fitted > 0, fitted, np.inf)
        previous, points = points, inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
        if np.abs(points - previous).max() < 1e-6 * target.max():
            break
    fitted = scipy.spatial.distance.cdist(points, points)
    stress = np.sqrt(np.sum(weight * (fitted - target) ** 2) / np.sum(weight * target**2))
    return points, float(stress)
