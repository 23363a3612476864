import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from analysis.models import ModelPredictions, fusion
from analysis.models.vectors import VectorDistances

POINTS = np.random.default_rng(0).normal(size=(200, 40))
EVERYONE = np.arange(len(POINTS))


def euclidean(points):
    return VectorDistances(points, "euclidean")


def test_a_scaled_sum_divides_each_part_by_its_standard_deviation():
    small, large = POINTS[:, :3], 1000 * POINTS[:, 3:]
    total = fusion.scaled_sum([(0.7, euclidean(small)), (0.3, euclidean(large))])
    expected = sum(w * cdist(x, x) / pdist(x).std() for w, x in ((0.7, small), (0.3, large)))
    np.testing.assert_allclose(total.rows(EVERYONE), expected, rtol=1e-9)


def test_standardising_averages_the_z_scores_of_row_and_column():
    raw = cdist(POINTS, POINTS)
    others = raw[~np.eye(200, dtype=bool)].reshape(200, 199)
    scores = (raw - others.mean(axis=1)) / others.std(axis=1)
    found = fusion.standardised_sum([(3, euclidean(POINTS))]).rows(EVERYONE)
    pairs = np.triu_indices(200, 1)
    # Each clip's mean and spread are drawn a hundredth of the way to the set's.
    np.testing.assert_allclose(found[pairs], (scores + scores.T)[pairs] / 2, atol=0.06)


def test_standardising_removes_a_hub():
    points = np.vstack([np.zeros(40), POINTS[1:]])

    def times_nearest(comparison):
        rows = comparison.rows(EVERYONE)
        np.fill_diagonal(rows, np.inf)
        return np.sum(rows.argmin(axis=1) == 0)

    assert times_nearest(euclidean(points)) > 150
    assert times_nearest(fusion.standardised_sum([(1, euclidean(points))])) < 20


def test_clips_of_one_cluster_share_their_neighbours():
    points = POINTS + 2 * (EVERYONE[:, None] % 2)
    found = fusion.shared_neighbours(euclidean(points)).rows(EVERYONE)
    assert found[::2, ::2].max() < found[::2, 1::2].min()


def test_a_large_set_never_needs_its_full_matrix():
    points = np.random.default_rng(0).normal(size=(15_000, 2))
    tracemalloc.start()
    try:
        comparison = fusion.between_0_and_1(fusion.standardised_sum([(1, euclidean(points))]))
        positions = {str(place): place for place in range(len(points))}
        predictions = ModelPredictions(positions, comparison, skipped={}, describe_s=0, jobs=2)
        row = predictions.rows(np.array([14_000, 3]))[0]
        pairs = predictions.pairs(np.full(len(points), 14_000), np.arange(len(points)))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert pairs == pytest.approx(row, rel=1e-9)
    assert peak < 50e6
