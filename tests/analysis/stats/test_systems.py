import numpy as np
import pandas as pd
import pytest
import scipy.stats

from analysis import stats


def judged(*rows):
    return pd.DataFrame(rows, columns=["participant", "stimulus_a", "stimulus_b", "rating"])


def runs(**lists):
    rows = [(system, "q", name) for system, names in lists.items() for name in names]
    return pd.DataFrame(rows, columns=["system", "query", "candidate"])


@pytest.fixture
def scores():
    rng = np.random.default_rng(0)
    return pd.DataFrame(np.round(rng.normal([0, 0.3, 0.6, 1.5], 1, (30, 4))), columns=list("abcd"))


def test_friedman_is_scipys_with_ties_and_says_what_it_left_out(scores):
    scores.loc[0, "b"] = np.nan
    result = stats.compare_systems(scores)
    expected = scipy.stats.friedmanchisquare(*scores.dropna().to_numpy().T)
    assert (result.statistic, result.p) == pytest.approx(tuple(expected))
    assert result.kendall_w.value == pytest.approx(expected.statistic / (29 * 3))
    assert (result.n_used, result.n_dropped, result.mean_ranks.index[0]) == (29, 1, "d")


def test_without_ties_the_critical_difference_is_nemenyis():
    result = stats.compare_systems(
        pd.DataFrame(np.random.default_rng(1).normal(range(4), 2, (14, 4)))
    )
    assert result.critical_difference == pytest.approx(2.569 * np.sqrt(4 * 5 / (6 * 14)), abs=1e-3)
    beyond = result.pairs["rank_difference"] > result.critical_difference
    assert result.pairs["differs"].tolist() == beyond.tolist()
    assert 0 < beyond.sum() < 6


def test_two_systems_get_wilcoxon(scores):
    result = stats.compare_systems(scores[["a", "d"]])
    assert result.test == "Wilcoxon"
    assert result.p == pytest.approx(scipy.stats.wilcoxon(scores["a"], scores["d"]).pvalue)
    assert result.pairs.loc[0, ["better", "worse"]].tolist() == ["d", "a"]


def test_rounding_error_does_not_break_a_tie():
    tied = pd.DataFrame({"a": [0.1 + 0.2] * 9, "b": [0.3] * 9})
    assert "tie on every query" in stats.compare_systems(tied).reason


def test_one_system_or_two_queries_get_no_test(scores):
    assert "no second system" in stats.compare_systems(scores[["a"]]).reason
    assert "fewer than 3 queries" in stats.compare_systems(scores.head(2)).reason


def test_a_shared_candidate_is_credited_to_each_system_in_the_direction_judged():
    ratings = judged(("g", "q", "x", 2), ("h", "q", "x", 1), ("g", "q", "y", 0), ("g", "x", "q", 0))
    rated = stats.rated_runs(ratings, runs(one=["x.wav", "y"], two=["x"]))
    assert stats.system_scores(rated).loc["q"].to_dict() == {"one": 0.75, "two": 1.5}


def test_ranks_below_those_put_to_listeners_do_not_count():
    ratings = judged(("g", "q", "x", 2), ("g", "q", "y", 1), ("g", "q", "z", 0))
    rated = stats.rated_runs(ratings, runs(one="xz", two="yu", three="zv"))
    assert stats.system_scores(rated).loc["q"].to_dict() == {"one": 2, "two": 1, "three": 0}


def test_broad_is_scored_before_raters_are_averaged():
    ratings = judged(("g", "q", "x", 0), ("h", "q", "x", 2))
    means = [stats.score_broad(ratings, name)["rating"].mean() for name in stats.BROAD_SCORINGS]
    assert means == [1, 1.5, 2, 0.5, 0.5]


def test_logans_count_needs_a_wholly_rated_list():
    ratings = judged(("g", "q", "x", 1), ("h", "q", "x", 0), ("g", "q", "y", 1), ("g", "q", "z", 0))
    rated = stats.rated_runs(ratings, runs(one="xyz", two="zxy", three="yuz"))
    counts = stats.similar_in_top(rated, 2).loc["q"]
    assert counts.to_dict() == pytest.approx({"one": 1.5, "two": 0.5, "three": np.nan}, nan_ok=True)
    assert stats.similar_in_top(rated, 5).isna().all(axis=None)


def test_a_mean_has_students_interval():
    values = [3.0, 4.5, 2.0, 5.0]
    result = stats.mean_interval([*values, np.nan])
    assert result.interval == pytest.approx(
        tuple(scipy.stats.ttest_1samp(values, 0).confidence_interval())
    )
    assert (result.n_used, result.n_dropped) == (4, 1)
    assert "two or more" in stats.mean_interval([3.0]).interval.reason
