from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score

from analysis.retrieval.ranking import Ranking, Results, chance_precision


def rank(distances, relevant, excluded=()):
    return Ranking(Results(distances), np.flatnonzero(relevant), np.array(excluded, dtype=int))


def test_a_worked_case():
    # The relevant results stand second and fourth.
    ranking = rank(np.array([4.0, 1, 3, 2, 5]), [1, 0, 0, 1, 0])
    assert ranking.found(np.array([1, 2, 3, 50])).tolist() == [0, 1, 1, 2]
    assert ranking.average_precision == pytest.approx((1 / 2 + 2 / 4) / 2, abs=1e-12)
    assert ranking.reciprocal_rank == 1 / 2


def test_average_precision_agrees_with_scikit_learn():
    generator = np.random.default_rng(0)
    distances, relevant = generator.random(200), generator.random(200) < 0.2
    expected = average_precision_score(relevant, -distances)
    found = rank(distances, relevant).average_precision
    assert found == pytest.approx(expected, abs=1e-12)


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 2, np.inf]), st.booleans()), max_size=5),
    st.integers(0, 2),
)
def test_ties_give_the_mean_over_every_order(others, distance):
    results = [*others, (distance, True)]
    scores = []
    for order in permutations(results):
        hits = np.array([hit for _, hit in sorted(order, key=lambda result: result[0])])
        ranks = np.flatnonzero(hits) + 1
        scores.append([hits[:2].sum(), np.mean(np.cumsum(hits)[hits] / ranks), 1 / ranks[0]])
    distances, relevant = (np.array(side) for side in zip(*results, strict=True))
    ranking = rank(np.r_[distances, 0, 1], relevant, excluded=[-1, -2])
    found = [*ranking.found(np.array([2])), ranking.average_precision, ranking.reciprocal_rank]
    assert found == pytest.approx(np.mean(scores, axis=0), abs=1e-12)


def test_the_last_places_are_shared_among_the_tied():
    places, shares = Results(np.array([2.0, 9, 1, 2, 2, 2, 0])).top(3, np.array([6]))
    assert dict(zip(places, shares, strict=True)) == {2: 1, 0: 0.5, 3: 0.5, 4: 0.5, 5: 0.5}


def test_chance_is_the_mean_over_every_order():
    # Two of three are relevant: the orders score 1, 5/6 and 7/12.
    found = chance_precision(np.array([2.0, 1]), np.array([3.0, 1]))
    assert found == pytest.approx([(1 + 5 / 6 + 7 / 12) / 3, 1], abs=1e-12)
