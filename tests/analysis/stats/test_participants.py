import numpy as np
import pandas as pd
import pytest
import scipy.stats

from analysis import stats


def test_each_participant_is_set_against_the_mean_of_the_others(complete):
    grid = complete.pivot(index="participant", columns="stimulus_a", values="rating")
    people = stats.against_the_rest(complete, ignoring=("p00007",))
    for name in ("p00000", "p00007"):
        others = grid.drop(index=list({name, "p00007"})).mean()
        expected = scipy.stats.pearsonr(grid.loc[name], others)
        assert people.loc[name, "r"].value == pytest.approx(expected.statistic)
        assert people.loc[name, "r"].interval == pytest.approx(
            tuple(expected.confidence_interval())
        )
        assert people.loc[name, "offset"] == pytest.approx((grid.loc[name] - others).mean())


def test_a_participant_without_company_or_variety_has_no_correlation(from_grid):
    rows = [[1, 2, 3, None], [2, 2, 2, None], [1, 3, 4, None], [None, None, None, 5]]
    r = stats.against_the_rest(from_grid(rows))["r"]
    assert "do not vary" in r["p00001"].reason
    assert "fewer than 3" in r["p00003"].reason


def test_a_perfect_correlation_says_why_it_has_no_interval(from_grid):
    r = stats.against_the_rest(from_grid([range(20), range(20)])).loc["p00000", "r"]
    assert (r.value, r.interval.reason) == (pytest.approx(1), "the correlation is perfect")


def test_a_retest_is_matched_by_participant_and_pair_in_either_order(gappy):
    again = gappy.iloc[::2].rename(columns={"stimulus_a": "stimulus_b", "stimulus_b": "stimulus_a"})
    again = again.assign(rating=again["rating"] + np.random.default_rng(0).integers(-1, 2, 60))
    result = stats.consistency(gappy, again.iloc[::-1])
    expected = scipy.stats.kendalltau(gappy["rating"].iloc[::2], again["rating"]).statistic
    assert (result.tau_b.value, result.tau_b.n_used) == (pytest.approx(expected), 60)
    assert result.tau_b.method == "jackknife over participants"


def test_groups_are_compared_on_their_participants_means(complete):
    means = complete.groupby("participant")["rating"].mean()
    answers = pd.Series(["yes"] * 4 + ["no"] * 3 + [None], means.index)
    result = stats.compare_groups(complete, answers)
    assert result.p == pytest.approx(scipy.stats.kruskal(means.iloc[:4], means.iloc[4:7]).pvalue)
    expected = scipy.stats.ttest_1samp(means.iloc[:4], 0).confidence_interval()
    assert result.groups["yes"].mean_rating.interval == pytest.approx(tuple(expected))
    assert result.groups["no"].n_participants == 3


def test_one_group_has_no_test(complete):
    answers = pd.Series("yes", complete["participant"].unique())
    assert "fewer than two groups" in stats.compare_groups(complete, answers).p.reason


def test_two_sets_with_several_ratings_weigh_each_pair_once(from_grid):
    first, second = from_grid([[1, 2, 3, 1], [2, None, None, None]]), from_grid([[1, 2, 2]])
    second["stimulus_a"] = "audio/" + second["stimulus_a"] + ".wav"
    result = stats.compare_sets(first, second)
    assert result.confusion.to_numpy().tolist() == [[0.5, 0, 0], [0.5, 1, 0], [0, 1, 0]]
    assert result.single.balanced_accuracy.value == pytest.approx((1 + 2 / 3 + 0) / 3)
    assert result.means.tau_b.value == pytest.approx(
        scipy.stats.kendalltau([1.5, 2, 3], [1, 2, 2])[0]
    )
    assert (result.n_pairs, result.n_unmatched) == (3, 1)


def test_two_sets_without_common_pairs_are_not_compared(from_grid):
    first, second = from_grid([[1, 2, 3]]), from_grid([[None, None, None, 1, 2, 3]])
    assert "in both sets" in stats.compare_sets(first, second).reason


@pytest.mark.parametrize("share", [1.0, 0.7])
def test_a_map_recovers_points_in_a_plane_from_the_pairs_that_were_rated(share):
    points = np.random.default_rng(0).normal(size=(20, 2))
    distances = scipy.spatial.distance.cdist(points, points)
    first, second = np.triu_indices(20, 1)
    ratings = pd.DataFrame(
        {
            "stimulus_a": first + 10,
            "stimulus_b": second + 10,
            "rating": 9 - distances[first, second],
        }
    ).sample(frac=share, random_state=0)
    result = stats.stimulus_map(ratings, identical=9)
    assert scipy.spatial.distance.pdist(result.points) == pytest.approx(
        distances[first, second], abs=0.01
    )
    assert result.stress < 0.001
    classical = scipy.spatial.distance.pdist(stats.classical_mds(distances))
    assert classical == pytest.approx(distances[first, second])


def test_unconnected_pairs_make_no_map(sparse):
    assert "too few of the pairs" in stats.stimulus_map(sparse, identical=5).reason
