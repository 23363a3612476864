"""A map of the stimuli, fitted to triplets, and how well it predicts answers that it has not seen.

The map is a stochastic triplet embedding (van der Maaten and Weinberger 2012): an option is chosen
with a probability in proportion to exp(−d²), where d is the distance between its two stimuli.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from analysis.stats.estimate import Estimate, Floats, Mask, Undefined, random_stream
from analysis.stats.mds import well_connected
from analysis.stats.triplet_agreement import share_of
from analysis.stats.triplet_variance import Dependence, Linear
from analysis.stats.triplets import Triplets

N_FOLDS = 5

_MIN_TRIOS = 10
# Without a pull to the centre, answers that never contradict each other would push the stimuli
# apart for ever.
_RIDGE = 0.1
# Points can pass each other in a roomier space, so the plane seldom starts in a local optimum.
_ROOMY_DIMENSIONS = 5
_ROOMY_STEPS, _PLANE_STEPS = 60, 200


@dataclass(frozen=True)
class TripletMap:
    """Stimuli placed in a plane, so that those judged alike lie close.

    Attributes:
        points: ``x`` and ``y`` by stimulus, or why the answers do not fix their places.
        accuracy: The share of answers predicted by a map that was fitted without any answer about
            the same three stimuli.
        credit: What each answer earned that map.
    """

    points: pd.DataFrame | Undefined
    accuracy: Estimate
    credit: Floats


def triplet_map(
    triplets: Triplets, *, seed: int = 0, new_stimuli: bool = True
) -> TripletMap | Undefined:
    """Fit a map to the answers, and test it by cross-validation.

    Args:
        triplets: The answers, as `Triplets.predictable` gives them.
        seed: Fixes the folds and the starting places.
        new_stimuli: Whether the interval is to hold for maps of other stimuli.

    Returns:
        The map, or why there is none. It holds the largest connected group of stimuli in which each
        was compared with four or more others; a stimulus with fewer could lie almost anywhere.
    """
    n_trios = int(triplets.trio.max(initial=-1)) + 1
    if n_trios < _MIN_TRIOS:
        return Undefined(f"it needs choices about at least {_MIN_TRIOS} sets of three stimuli")
    rng = random_stream(seed, "triplet map")
    fold = (rng.permutation(n_trios) % N_FOLDS)[triplets.trio]
    options = triplets.options
    distances = np.empty(options.shape[:2])
    for held_out in (fold == number for number in range(N_FOLDS)):
        ends = fit_points(triplets, ~held_out, rng)[options[held_out]]
        distances[held_out] = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)
    credit = triplets.credit(distances)
    dependence = Dependence(triplets, new_stimuli=new_stimuli)
    mean = Linear.mean(triplets, credit)
    # Each trio's noise acts twice: on its own credit, and on the maps that the other folds get.
    again = 0.0 if dependence.too_little else dependence.sources(mean).trios
    accuracy = share_of(dependence, mean, added=again)
    return TripletMap(_placed(triplets, rng), accuracy.estimate, credit)


def fit_points(triplets: Triplets, used: Mask, rng: np.random.Generator) -> Floats:
    """Fit the embedding of van der Maaten and Weinberger (2012) to some of the triplets.

    Args:
        triplets: The answers.
        used: For each triplet, whether its answers count.
        rng: Draws the starting places.

    Returns:
        Two coordinates for every stimulus.
    """
    pairs, pair_of_option = triplets.pairs
    # Options run down the rows, since numpy sums across a few long rows far faster.
    pair_of_option = np.ascontiguousarray(pair_of_option[used].T)
    counts = np.ascontiguousarray(triplets.counts[used, : triplets.n_options].T)
    sizes, n_stimuli = counts.sum(axis=0), len(triplets.stimuli)
    signs, rows = np.tile([1.0, -1.0], len(pairs)), np.arange(len(pairs)).repeat(2)
    across = scipy.sparse.csr_array((signs, (rows, pairs.ravel())), (len(pairs), n_stimuli))
    back = across.T.tocsr()

    def loss(flat: Floats) -> tuple[float, Floats]:
        gaps = across @ flat.reshape(n_stimuli, -1)
        squares = np.einsum("ij,ij->i", gaps, gaps)[pair_of_option]
        excess = squares - squares.min(axis=0)
        odds = np.exp(-excess)
        total = odds.sum(axis=0)
        value = np.sum(counts * excess) + sizes @ np.log(total) + _RIDGE * flat @ flat
        surprise = counts - odds * (sizes / total)
        pull = np.bincount(pair_of_option.ravel(), surprise.ravel(), len(pairs))
        return float(value), 2 * (back @ (pull[:, None] * gaps)).ravel() + 2 * _RIDGE * flat

    points = rng.normal(scale=0.1, size=(n_stimuli, _ROOMY_DIMENSIONS))
    for steps in (_ROOMY_STEPS, _PLANE_STEPS):
        options = {"maxiter": steps, "ftol": 1e-7}
        found = scipy.optimize.minimize(
            loss, points.ravel(), jac=True, method="L-BFGS-B", options=options
        )
        points = _principal_plane(found.x.reshape(n_stimuli, -1))
    return points


def _placed(triplets: Triplets, rng: np.random.Generator) -> pd.DataFrame | Undefined:
    pairs = triplets.pairs[0]
    placed = np.unique(pairs[well_connected(pairs[:, 0], pairs[:, 1], len(triplets.stimuli))])
    if not len(placed):
        return Undefined("the stimuli were compared with too few others to fix their places")
    points = fit_points(triplets, np.ones(len(triplets.members), bool), rng)[placed]
    return pd.DataFrame(_principal_plane(points), triplets.stimuli[placed], ["x", "y"])


def _principal_plane(points: Floats) -> Floats:
    """The points about their centre, along the two directions in which they spread most."""
    centred = points - points.mean(axis=0)
    plane = centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T
    # A direction's sign is arbitrary, and differs between builds of LAPACK.
    return plane * np.where((plane**3).sum(axis=0) < 0, -1, 1)
