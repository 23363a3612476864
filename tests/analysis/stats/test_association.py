import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score
from sklearn.metrics import confusion_matrix as sklearn_confusion

from analysis import stats
from analysis.errors import InputError
from analysis.stats.pairwise import Segments
from analysis.stats.weighted import Sample, accuracy_scorer, linear_scorer, rank_scorer

VALUE = st.one_of(st.integers(1, 4), st.integers(-500, 500).map(lambda n: n / 10))
WEIGHTED = st.lists(st.tuples(VALUE, VALUE, st.integers(0, 3)), min_size=3, max_size=40)


def correlated(n, seed=0, *, ordinal=False):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    y = np.clip(np.round(x + rng.normal(size=n)), -2, 2)
    return (np.clip(np.round(x), -2, 2) if ordinal else x), y


@given(WEIGHTED)
def test_weights_score_as_scipy_scores_the_repeated_items(items):
    x, y, weight = np.array(items).T
    xs, ys = (np.repeat(values, weight.astype(int)) for values in (x, y))
    assume(len(set(xs)) > 1 and len(set(ys)) > 1)
    sample, weights = Sample.of(x, y), np.column_stack([weight, weight])
    scores = rank_scorer(sample)(weights) | linear_scorer(sample)(weights)
    assert scores["tau_b"] == pytest.approx(scipy.stats.kendalltau(xs, ys).statistic, abs=1e-10)
    assert scores["rho"] == pytest.approx(scipy.stats.spearmanr(xs, ys).statistic, abs=1e-10)
    assert scores["r"] == pytest.approx(scipy.stats.pearsonr(xs, ys).statistic, abs=1e-7)


@pytest.mark.filterwarnings("ignore:y_pred contains classes")
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=3, max_size=40))
def test_weighted_balanced_accuracy_is_scikit_learns(items):
    truth, predicted, weight = np.array(items).T
    assume(len(set(truth[weight > 0])) > 1)
    ours = accuracy_scorer(Sample.of(truth, predicted))(1.0 * weight[:, None])
    expected = balanced_accuracy_score(truth.repeat(weight), predicted.repeat(weight))
    assert ours["balanced_accuracy"][0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.filterwarnings("ignore:An input array is constant")
@given(WEIGHTED)
def test_correlations_within_groups_are_scipys(items):
    x, y, group = np.array(items).T
    group = np.unique(group, return_inverse=True)[1]
    segments = Segments(group, x, y)
    for number, (tau, rho) in enumerate(zip(segments.taus(), segments.rhos(), strict=True)):
        own = x[group == number], y[group == number]
        expected = [np.nan, np.nan]
        if len(own[0]) >= 3:
            expected = [f(*own).statistic for f in (scipy.stats.kendalltau, scipy.stats.spearmanr)]
        assert [tau, rho] == pytest.approx(expected, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize(
    ("n", "ordinal"), [(30, False), pytest.param(300, False, marks=pytest.mark.slow), (220, True)]
)
def test_the_interval_is_scipys_bca(n, ordinal):
    x, y = correlated(n, ordinal=ordinal)

    def rho(a, b, axis):
        ranks = (scipy.stats.rankdata(values, axis=axis) for values in (a, b))
        return scipy.stats.pearsonr(*ranks, axis=axis).statistic

    expected = scipy.stats.bootstrap((x, y), rho, paired=True, rng=0).confidence_interval
    tolerance = 0.04 * (expected.high - expected.low)
    assert stats.spearman_rho(x, y).interval == pytest.approx(tuple(expected), abs=tolerance)


def test_a_skewed_statistic_gets_the_bca_interval_and_not_the_percentile_one():
    rng = np.random.default_rng(4)
    x = rng.lognormal(size=40)
    y = x + rng.normal(size=40)

    def peer(method):
        def r(a, b, axis):
            return scipy.stats.pearsonr(a, b, axis=axis).statistic

        result = scipy.stats.bootstrap((x, y), r, paired=True, method=method, rng=0)
        return result.confidence_interval.low**2

    assert abs(peer("BCa") - peer("percentile")) > 0.04
    assert stats.vaf(x, y).interval[0] == pytest.approx(peer("BCa"), abs=0.02)


def test_the_order_of_the_pairs_changes_nothing_but_the_seed_does():
    x, y = correlated(60)
    order = np.random.default_rng(1).permutation(60)
    assert stats.kendall_tau(x, y) == stats.kendall_tau(x[order], y[order])
    assert stats.permutation_p(x, y) == stats.permutation_p(x[order], y[order])
    assert stats.kendall_tau(x, y).interval != stats.kendall_tau(x, y, seed=1).interval


@pytest.mark.parametrize("ordinal", [True, False])
def test_the_permutation_p_is_near_that_of_kendalls_test(ordinal):
    x, _ = correlated(200, ordinal=ordinal)
    y = np.round(0.1 * x + np.random.default_rng(5).normal(size=200))
    expected = scipy.stats.kendalltau(x, y).pvalue
    assert 0.01 < expected < 0.9
    assert stats.permutation_p(x, y) == pytest.approx(expected, abs=0.015)


def test_a_paired_difference_is_narrower_than_either_score_when_models_are_alike():
    x, y = correlated(200)
    twin = x + np.random.default_rng(1).normal(0, 0.1, 200)
    gap = stats.paired_difference(y, x, twin, resamples=999)
    first, second = (scipy.stats.kendalltau(model, y).statistic for model in (x, twin))
    assert gap.value == pytest.approx(first - second, abs=1e-12)
    assert np.ptp(gap.interval) < np.ptp(stats.kendall_tau(x, y, resamples=999).interval) / 3


def test_the_confusion_matrix_is_scikit_learns():
    x, y = correlated(80, ordinal=True)
    assert (stats.confusion_matrix(x, y).to_numpy() == sklearn_confusion(x, y)).all()


def test_missing_values_are_dropped_and_counted():
    result = stats.kendall_tau([1, 2, 3, None, 5], [1, 3, 2, 4, np.nan])
    assert (result.value, result.n_used, result.n_dropped) == (pytest.approx(1 / 3), 3, 2)
    assert "at least 10 pairs" in result.interval.reason


@pytest.mark.parametrize(
    ("x", "y", "reason"),
    [([], [], "at least 3"), ([1, 2], [1, 2], "at least 3"), ([2] * 12, range(12), "constant")],
)
def test_degenerate_values_are_undefined_with_a_reason(x, y, reason):
    for statistic in (stats.kendall_tau, stats.spearman_rho, stats.vaf, stats.permutation_p):
        assert reason in statistic(x, y).reason


def test_a_few_constant_resamples_do_not_spoil_the_interval():
    low, high = stats.kendall_tau([1] * 17 + [2] * 3, range(20)).interval
    assert 0 < low < high <= 1


def test_predictions_that_run_backwards_account_for_no_variance():
    x, y = correlated(50)
    assert stats.vaf(-x, y).value == 0


@pytest.mark.parametrize(("x", "y"), [([1, 2, 3], [1, 2]), (["a", "b", "c"], [1, 2, 3])])
def test_values_that_do_not_pair_up_as_numbers_are_refused(x, y):
    with pytest.raises(InputError):
        stats.kendall_tau(x, y)


def test_a_share_of_an_exact_ceiling_scales_the_scores_interval():
    score, ceiling = stats.Estimate(0.2, (-0.1, 0.3), 50), stats.Estimate(0.5, (0.5, 0.5), 50)
    assert stats.share(score, ceiling).interval == pytest.approx((-0.2, 0.6))


@pytest.mark.parametrize("value", [0.3, -0.3, 0.0])
def test_a_share_of_an_exact_score_divides_by_the_ceilings_limits(value):
    score, ceiling = stats.Estimate(value, (value, value), 50), stats.Estimate(0.5, (0.3, 1.0), 50)
    assert stats.share(score, ceiling).interval == pytest.approx(sorted([value / 0.3, value]))


def test_a_share_counts_from_chance_and_needs_a_ceiling_above_it():
    score, ceiling = stats.Estimate(0.3, (0.25, 0.35), 50), stats.Estimate(0.4, (0.3, 0.5), 50)
    assert stats.share(score, ceiling, chance=0.2).value == pytest.approx(0.5)
    assert "not clearly above chance" in stats.share(score, ceiling, chance=1 / 3).reason
