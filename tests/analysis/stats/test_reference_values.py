"""Values from Foster et al. (2014), and from other libraries on the reference data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import stats
from analysis.io import read_predictions, read_ratings, read_runs, runs_within

TABLE_IV = Path(__file__).parents[3] / "fixtures" / "foster-table4.csv"
TABLE_VII_A = [[1490, 96, 80, 1], [532, 75, 78, 0], [435, 48, 87, 4], [130, 15, 42, 0]]
TABLE_VII_B = [[1361, 152, 131, 23], [458, 115, 101, 11], [311, 111, 129, 23], [106, 37, 37, 7]]


def expand(counts):
    counts = np.asarray(counts)
    return [index.ravel().repeat(counts.ravel()) + 1 for index in np.indices(counts.shape)]


def frame(path, question=None):
    return stats.select_ratings(read_ratings(path), question)


def to_five_places(*values):
    return pytest.approx(values, abs=5.1e-6)


@pytest.mark.parametrize(
    ("statistic", "lowest", "value", "interval"),
    [
        (stats.kendall_tau, 1, 0.274, (0.205, 0.337)),
        (stats.spearman_rho, 1, 0.329, (0.247, 0.404)),
        (stats.balanced_accuracy, 1, 0.292, (0.254, 0.336)),
        (stats.kendall_tau, 2, 0.250, (0.173, 0.325)),
        (stats.spearman_rho, 2, 0.278, (0.193, 0.361)),
        (stats.balanced_accuracy, 2, 0.345, (0.304, 0.393)),
    ],
)
def test_fosters_table_iv_gives_the_papers_figures(statistic, lowest, value, interval):
    web, controlled = np.maximum(expand(pd.read_csv(TABLE_IV, index_col=0)), lowest)
    result = statistic(web, controlled)
    assert (round(result.value, 3), result.n_used) == (value, 509)
    assert result.interval == pytest.approx(interval, abs=0.01)
    assert stats.permutation_p(web, controlled) < 0.001


def test_fosters_table_vii_gives_the_papers_gains():
    rho = [stats.spearman_rho(*expand(table)).value for table in (TABLE_VII_A, TABLE_VII_B)]
    tau = [stats.kendall_tau(*expand(table)).value for table in (TABLE_VII_A, TABLE_VII_B)]
    assert (*rho, *tau) == pytest.approx((0.1898, 0.2494, 0.1753, 0.2261), abs=5.1e-5)
    assert (rho[1] - rho[0], tau[1] - tau[0]) == pytest.approx((0.059, 0.051), abs=0.001)


def test_agreement_on_the_copyright_pairs(reference_data):
    ratings = frame(reference_data / "copyright-pairs/ratings.csv")
    vaf, icc = stats.vaf_ceilings(ratings), stats.intraclass(ratings)
    assert (vaf.upper_bound.value, vaf.leave_one_out.value) == to_five_places(0.19221, 0.14407)
    assert (icc.a1.value, icc.ck.value) == to_five_places(0.14717, 0.85991)
    assert (
        stats.mean_pairwise(ratings).tau_b.value,
        stats.krippendorff_alpha(ratings).value,
        stats.fleiss_kappa(ratings).value,
    ) == to_five_places(0.13236, 0.13699, 0.03067)


def test_musly_on_the_copyright_pairs(reference_data):
    folder = reference_data / "copyright-pairs"
    musly = {"musly": read_predictions(folder / "musly.txt")}
    scores = stats.ModelEvaluation(frame(folder / "ratings.csv"), musly).against_means()["musly"]
    assert (scores.tau_b.value, scores.rho.value) == to_five_places(0.03769, 0.04124)


def test_agreement_on_lakatos_timbres(reference_data):
    ratings = frame(reference_data / "timbre/Lakatos2000_Harm/ratings.csv")
    vaf = stats.vaf_ceilings(ratings)
    assert (
        vaf.upper_bound.value,
        vaf.leave_one_out.value,
        stats.mean_pairwise(ratings).tau_b.value,
        stats.intraclass(ratings).ck.value,
    ) == to_five_places(0.51270, 0.45508, 0.33977, 0.93724)


def test_the_eighteen_mirex_systems(reference_data):
    folder = reference_data / "mirex"
    rated = stats.rated_runs(frame(folder / "judgments.csv"), read_runs(folder / "runs.csv"))
    scores = stats.system_scores(rated)
    result = stats.compare_systems(scores)
    assert (scores.mean().max(), scores.mean().min()) == to_five_places(58.642, 30.386)
    assert (round(result.statistic, 3), result.degrees_of_freedom) == (617.651, 17)
    assert (result.kendall_w.value,) == to_five_places(0.36332)
    assert (result.pairs["differs"].sum(), len(result.pairs)) == (96, 153)


def test_broad_against_fine(reference_data):
    broad, fine = (frame(reference_data / "mirex/broad-and-fine.csv", q) for q in ("broad", "fine"))
    assert (stats.consistency(broad, fine, ordered=True).tau_b.value,) == to_five_places(0.79805)
    means = [stats.score_broad(broad, name)["rating"].mean() for name in stats.BROAD_SCORINGS]
    assert means == pytest.approx([1.0041, 1.3354, 1.6667, 0.6728, 0.3313], abs=5.1e-5)


def test_webmushra_conditions_that_not_every_trial_has(reference_data):
    path = reference_data / "webmushra/mushra.csv"
    ratings = frame(path)
    scores = stats.system_scores(stats.rated_runs(ratings, runs_within(path)))
    assert (len(ratings), ratings["participant"].nunique()) == (408, 17)
    expected = {"C1": 3.7206, "C2": 1.7353, "C3": 3.7941, "C4": 2.8971}
    assert scores.mean().to_dict() == pytest.approx(expected, abs=5.1e-5)
    assert stats.compare_systems(scores).n_dropped == 4
