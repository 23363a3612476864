from itertools import combinations, permutations

import krippendorff
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score
from statsmodels.stats.inter_rater import aggregate_raters, fleiss_kappa

from analysis import stats
from analysis.errors import InputError
from benchmarks.listeners import as_frame, chart_design, expected_rating, rate

MEASURES = [
    stats.krippendorff_alpha,
    stats.fleiss_kappa,
    stats.two_listeners,
    stats.mean_pairwise,
    stats.vaf_ceilings,
    stats.intraclass,
]
ROW = st.lists(st.sampled_from([1, 2, 3, 5, np.nan]), min_size=7, max_size=7)

# The textbook example of four judges (rows) and six targets.
SHROUT_FLEISS = [[9, 6, 8, 7, 10, 6], [2, 1, 4, 1, 5, 2], [5, 3, 6, 2, 6, 4], [8, 2, 8, 6, 9, 7]]


def wide(frame):
    return frame.pivot(index="participant", columns="stimulus_a", values="rating")


def results(outcome):
    parts = [outcome] if isinstance(outcome, stats.Result) else vars(outcome).values()
    return [part for part in parts if isinstance(part, stats.Result)]


@pytest.mark.parametrize("level", ["ordinal", "interval"])
@given(st.lists(ROW, min_size=2, max_size=5))
def test_alpha_is_the_krippendorff_packages(level, rows):
    grid = np.array(rows)
    shared = grid[:, np.isfinite(grid).sum(axis=0) > 1]
    assume(shared.shape[1] >= 3 and np.nanstd(shared) > 0)
    participant, pair = np.nonzero(np.isfinite(grid))
    ours = stats.krippendorff_alpha(
        as_frame(participant, pair, grid[participant, pair]), level=level
    )
    expected = krippendorff.alpha(grid, level_of_measurement=level)
    assert ours.value == pytest.approx(expected, abs=1e-9)


def test_kappa_is_statsmodels_on_a_complete_design(complete):
    expected = fleiss_kappa(aggregate_raters(wide(complete).T.to_numpy())[0])
    assert stats.fleiss_kappa(complete).value == pytest.approx(expected, abs=1e-12)


def test_kappa_takes_gaps_for_no_category(from_grid):
    ratings = from_grid([[1, 1, 2, 2], [1, 2, 2, None], [None, 2, 2, None]])
    observed, ones = (1 + 1 / 3 + 1) / 3, (1 + 1 / 3 + 0) / 3
    chance = ones**2 + (1 - ones) ** 2
    kappa = stats.fleiss_kappa(ratings)
    assert kappa.value == pytest.approx((observed - chance) / (1 - chance))
    assert (kappa.n_used, kappa.n_dropped) == (3, 1)
    assert stats.judged_differently(ratings).value == pytest.approx(1 / 3)


def test_intraclass_correlations_are_those_of_the_textbook_example(from_grid):
    icc = stats.intraclass(from_grid(SHROUT_FLEISS))
    values = [result.value for result in (icc.a1, icc.c1, icc.ak, icc.ck, icc.reliability)]
    assert values == pytest.approx([0.29, 0.71, 0.62, 0.91, 0.91], abs=0.005)


def test_intraclass_correlations_are_pingouins_on_a_complete_design(complete):
    import pingouin

    table = pingouin.intraclass_corr(complete, "stimulus_a", "participant", "rating")
    expected = table.set_index("Type")["ICC"][["ICC(A,1)", "ICC(C,1)", "ICC(A,k)", "ICC(C,k)"]]
    icc = stats.intraclass(complete)
    assert [r.value for r in (icc.a1, icc.c1, icc.ak, icc.ck)] == pytest.approx(list(expected))


def test_without_participants_the_icc_is_the_one_way_one(from_grid):
    icc = stats.intraclass(from_grid(SHROUT_FLEISS).drop(columns="participant"))
    assert (icc.a1.value, icc.reliability.value) == pytest.approx((0.17, 0.44), abs=0.005)
    assert icc.a1.method == "jackknife over pairs"
    assert isinstance(icc.c1, stats.Undefined)


def test_in_a_chart_study_the_ceilings_are_what_a_perfect_model_scores():
    rng = np.random.default_rng(0)
    participant, pair = chart_design(np.full(400, 25), rng)
    similarity = 0.8 * rng.normal(size=pair.max() + 1)
    ratings = as_frame(participant, pair, rate(similarity[pair], participant, rng))
    means, perfect = stats.pair_means(ratings)["mean"].to_numpy(), expected_rating(similarity)
    ceiling = stats.attainable(means, stats.intraclass(ratings).reliability)
    assert ceiling.vaf.value == pytest.approx(np.corrcoef(perfect, means)[0, 1] ** 2, abs=0.04)
    assert ceiling.tau_b.value == pytest.approx(scipy.stats.kendalltau(perfect, means)[0], abs=0.03)
    assert ceiling.rho.value == pytest.approx(scipy.stats.spearmanr(perfect, means)[0], abs=0.04)


def test_rank_ceilings_for_normal_means_follow_the_textbook_formulas():
    means = scipy.stats.norm.ppf(np.linspace(0.0001, 0.9999, 5000))
    ceiling = stats.attainable(means, stats.Estimate(0.64, (0.0, 1.0), 5000))
    assert ceiling.tau_b.value == pytest.approx(2 / np.pi * np.arcsin(0.8), abs=0.003)
    assert ceiling.rho.value == pytest.approx(6 / np.pi * np.arcsin(0.4), abs=0.003)
    assert ceiling.tau_b.interval == pytest.approx((0, 1), abs=0.003)


def test_vaf_ceilings_follow_their_definitions_on_the_shared_pairs(gappy):
    grid = wide(gappy)
    grid = grid.loc[:, grid.count() > 1]
    with_own = [row.corr(grid.mean()) for _, row in grid.iterrows()]
    without = [row.corr(grid.drop(name).mean()) for name, row in grid.iterrows()]
    ceilings = stats.vaf_ceilings(gappy)
    assert ceilings.upper_bound.value == pytest.approx(np.mean(with_own) ** 2)
    assert ceilings.leave_one_out.value == pytest.approx(np.mean(without) ** 2)


def test_on_noise_the_upper_bound_is_its_chance_level_and_the_others_are_nil(from_grid):
    noise = from_grid(np.random.default_rng(0).normal(size=(3, 1000)))
    ceilings = stats.vaf_ceilings(noise)
    assert ceilings.chance == pytest.approx(1 / 3)
    assert ceilings.upper_bound.value == pytest.approx(1 / 3, abs=0.03)
    assert ceilings.leave_one_out.value < 0.01
    assert stats.intraclass(noise).reliability.value < 0.1


def test_mean_pairwise_correlations_are_scipys_over_those_who_share_enough(gappy):
    couples = [
        wide(gappy).loc[list(two)].dropna(axis=1) for two in combinations(wide(gappy).index, 2)
    ]
    usable = [c.to_numpy() for c in couples if c.shape[1] >= 3 and (c.std(axis=1) > 0).all()]
    result = stats.mean_pairwise(gappy)
    assert result.tau_b.value == pytest.approx(
        np.mean([scipy.stats.kendalltau(*c)[0] for c in usable])
    )
    assert result.rho.value == pytest.approx(
        np.mean([scipy.stats.spearmanr(*c)[0] for c in usable])
    )
    assert result.tau_b.n_used == len(usable)


def test_a_crowd_is_compared_within_panels(from_grid):
    rng = np.random.default_rng(0)
    result = stats.mean_pairwise(from_grid(np.arange(6) + rng.normal(0, 0.01, (240, 6))))
    assert result.tau_b.value == 1
    assert result.tau_b.n_used == 4 * 60 * 59 // 2


@pytest.mark.parametrize("design", ["complete", "sparse"])
def test_two_listeners_scores_every_two_ratings_of_a_pair(design, request):
    ratings = request.getfixturevalue(design)
    groups = ratings.groupby("stimulus_a")["rating"]
    x, y = np.array([two for _, values in groups for two in permutations(values, 2)]).T
    result = stats.two_listeners(ratings)
    assert result.tau_b.value == pytest.approx(scipy.stats.kendalltau(x, y).statistic)
    assert result.rho.value == pytest.approx(scipy.stats.spearmanr(x, y).statistic)
    assert result.balanced_accuracy.value == pytest.approx(balanced_accuracy_score(x, y))


@pytest.mark.parametrize("measure", MEASURES)
def test_row_order_and_the_order_within_a_pair_change_nothing(measure, sparse):
    shuffled = sparse.sample(frac=1, random_state=0)
    ends = ["stimulus_a", "stimulus_b"]
    shuffled.loc[shuffled.index[::2], ends] = shuffled.loc[shuffled.index[::2], ends[::-1]].values
    assert measure(shuffled) == measure(sparse)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_unit_of_the_scale_changes_nothing(measure, gappy):
    moved = measure(gappy.assign(rating=gappy["rating"] * 1e-4 + 1000))
    for before, after in zip(results(measure(gappy)), results(moved), strict=True):
        assert after.value == pytest.approx(before.value, abs=1e-6)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "rows",
    [[[]], [[1, 2, 3, 4, 5]], [[3] * 6] * 4, [[1, 2, 3, None, None], [None, None, None, 4, 5]]],
    ids=["empty", "one rater", "constant", "no overlap"],
)
def test_degenerate_ratings_are_undefined_with_a_reason(measure, rows, from_grid):
    assert all(result.reason for result in results(measure(from_grid(rows))))


def test_two_raters_get_an_interval_over_pairs(complete):
    alpha = stats.krippendorff_alpha(complete[complete["participant"] < "p00002"])
    assert alpha.method == "jackknife over pairs"
    assert alpha.interval[0] < alpha.value < alpha.interval[1]


def test_a_participant_never_agrees_with_their_own_second_rating(from_grid):
    once = from_grid([[1, 2, 3, 4, 5]])
    assert "no pair was rated by two" in stats.krippendorff_alpha(pd.concat([once, once])).reason


def test_rows_that_are_not_ordinary_do_not_count(gappy):
    practice = gappy.assign(rating=1.0, participant="x", kind="practice")
    mixed = pd.concat([gappy.assign(kind="ordinary"), practice])
    assert stats.krippendorff_alpha(mixed) == stats.krippendorff_alpha(gappy)


def test_raters_needed_follows_spearman_and_brown():
    needed = stats.raters_needed(stats.Estimate(0.2, (0.1, 0.5), 40), reliability=0.8)
    assert (needed.value, needed.interval) == (16, (4, 36))
    assert "no top" in stats.raters_needed(stats.Estimate(0.2, (-0.1, 0.5), 40)).interval.reason
    assert "no agreement" in stats.raters_needed(stats.Estimate(-0.1, (-0.3, 0.1), 40)).reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.drop(columns="rating"), "lack the column rating"),
        (lambda frame: frame.assign(rating="high"), 'row 0: rating is "high"'),
        (lambda frame: frame.assign(stimulus_b=None), "a stimulus is missing"),
        (lambda frame: frame.assign(question=frame.index % 2), "several questions"),
    ],
)
def test_an_unusable_frame_is_refused_with_the_cause(change, message, gappy):
    with pytest.raises(InputError, match=message):
        stats.krippendorff_alpha(change(gappy))
