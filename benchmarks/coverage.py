"""How often the 95% intervals hold the truth, and how often the tests reject a true null.

Usage: python -m benchmarks.coverage [--studies N] [--only WORD]

The truth comes from scipy on 200,000 couples of listeners, or from what a perfect model really
scores. For a statistic that depends on the design (marked *), it is the mean over the studies.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats
from joblib import Parallel, delayed

from analysis import stats
from analysis.predictions import MatrixPredictions
from analysis.stats.estimate import transform
from benchmarks.harness import print_table
from benchmarks.listeners import (
    as_frame,
    as_model,
    chart_design,
    crossed_design,
    expected_rating,
    rate,
    web_counts,
)

Rng = np.random.Generator
Design = Callable[[Rng], tuple[np.ndarray, np.ndarray]]
Study = dict[str, tuple[stats.Result, float | None]]
"""Each estimate, with the truth as this study shows it (None: the estimate's own value)."""

DESIGNS: dict[str, tuple[Design, int | None]] = {
    "28 raters, all 40 pairs": (partial(crossed_design, 28, 40, 40), 40),
    "32 raters, 60 of 190 pairs": (partial(crossed_design, 32, 190, 60), 190),
    "chart, 120 raters, 2,000 ratings": (
        lambda rng: chart_design(web_counts(120, 2000, rng), rng),
        None,
    ),
    "chart, 3 raters, 30 ratings": (partial(chart_design, np.full(3, 10)), None),
}
"""Each design, with its number of pairs if every study puts the same ones to listeners."""

POPULATION = 200_000
RESAMPLES = 999


def similarities(n_pairs: int, fixed: bool, rng: Rng) -> np.ndarray:
    evenly = scipy.stats.norm.ppf((np.arange(n_pairs) + 0.5) / n_pairs)
    return 0.8 * (evenly if fixed else rng.normal(size=n_pairs))


def listener_truths(n_fixed: int | None) -> dict[str, float]:
    """Agreement between two listeners, over a great many independent couples."""
    rng = np.random.default_rng(0)
    similarity = np.resize(similarities(n_fixed or POPULATION, True, rng), POPULATION)
    x, y = (rate(similarity, np.arange(POPULATION), rng) for _ in range(2))
    table = pd.crosstab(x, y, normalize=True).to_numpy()
    chance = table.sum(axis=0) @ table.sum(axis=1)
    # An analysis of variance divides the pairs' sum of squares by one less than their number.
    between = np.cov(x, y)[0, 1] * (n_fixed / (n_fixed - 1) if n_fixed else 1)
    return {
        "Krippendorff's α": scipy.stats.spearmanr(x, y).statistic,
        "Fleiss' κ": (np.trace(table) - chance) / (1 - chance),
        "ICC(A,1)": between / (between + np.var(x - y) / 2),
        "Two listeners' τb": scipy.stats.kendalltau(x, y).statistic,
        "Two listeners' balanced accuracy": np.mean(np.diag(table) / table.sum(axis=1)),
    }


def listener_study(design: Design, n_fixed: int | None, truths: dict, seed: int) -> Study:
    rng = np.random.default_rng([1, seed])
    participant, pair = design(rng)
    similarity = similarities(n_fixed or pair.max() + 1, bool(n_fixed), rng)
    ratings = as_frame(participant, pair, rate(similarity[pair], participant, rng))
    icc, two = stats.intraclass(ratings), stats.two_listeners(ratings)
    ceilings, means = stats.vaf_ceilings(ratings), stats.pair_means(ratings)["mean"].to_numpy()
    perfect = expected_rating(similarity[np.unique(pair)])
    alpha, kappa = stats.krippendorff_alpha(ratings), stats.fleiss_kappa(ratings)
    pooled = (alpha, kappa, icc.a1, two.tau_b, two.balanced_accuracy)
    return {
        **{name: (value, truths[name]) for name, value in zip(truths, pooled, strict=True)},
        "Reliability of the means": (icc.reliability, np.corrcoef(perfect, means)[0, 1] ** 2),
        "Ceiling on τb against means": (
            stats.attainable(means, icc.reliability).tau_b,
            scipy.stats.kendalltau(perfect, means).statistic,
        ),
        "VAF upper bound *": (ceilings.upper_bound, None),
        "Leave-one-out VAF *": (ceilings.leave_one_out, None),
        "Mean pairwise τb *": (stats.mean_pairwise(ratings).tau_b, None),
    }


def model_scores(design: Design, rng: Rng) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Ratings of new pairs, and the predictions of a fair and of a weak model."""
    participant, pair = design(rng)
    similarity = similarities(pair.max() + 1, False, rng)
    ratings = as_frame(participant, pair, rate(similarity[pair], participant, rng))
    return ratings, [similarity + rng.normal(0, noise, len(similarity)) for noise in (0.8, 1.6)]


def model_study(design: Design, seed: int) -> Study:
    ratings, (fair, weak) = model_scores(design, np.random.default_rng([2, seed]))
    models = stats.ModelEvaluation(
        ratings, {"fair": as_model(fair), "weak": as_model(weak)}, resamples=RESAMPLES
    )
    means, single = models.against_means()["fair"], models.against_single_ratings()["fair"]
    gap = models.differences()[0]
    ceiling = stats.attainable(
        models.pairs["mean"].to_numpy(), stats.intraclass(ratings).reliability
    )
    return {
        "Model τb *": (means.tau_b, None),
        "Model ρ *": (means.rho, None),
        "Model VAF *": (means.vaf, None),
        "Model balanced accuracy *": (single.balanced_accuracy, None),
        "Model VAF for one listener *": (models.one_listener_vaf("fair"), None),
        "Share of the τb ceiling *": (stats.share(means.tau_b, ceiling.tau_b), None),
        "Difference in τb *": (
            transform(gap.difference, lambda d: d if gap.first == "fair" else -d),
            None,
        ),
    }


def all_pairs_study(seed: int) -> Study:
    """Every pair of 17 new stimuli, where a model's errors belong to stimuli and not to pairs."""
    rng = np.random.default_rng([3, seed])
    heard = rng.normal(size=(17, 3))
    modelled = heard + rng.normal(0, 0.8, heard.shape)
    true, predicted = (scipy.spatial.distance.cdist(p, p) for p in (heard, modelled))
    first, second = (np.tile(side, 10) for side in np.triu_indices(17, 1))
    participant = np.repeat(np.arange(10), len(first) // 10)
    rating = rate(2.2 - true[first, second], participant, rng)
    columns = {"participant": participant, "stimulus_a": first, "stimulus_b": second}
    model = MatrixPredictions([str(number) for number in range(17)], predicted)
    models = stats.ModelEvaluation(
        pd.DataFrame(columns).assign(rating=rating), {"m": model}, resamples=RESAMPLES
    )
    return {
        "Model τb *": (models.against_means()["m"].tau_b, None),
        "Per-stimulus τb *": (models.per_stimulus_tau("m"), None),
    }


def null_study(seed: int) -> dict[str, float]:
    """The p of each test where there is nothing to find."""
    rng = np.random.default_rng([4, seed])
    participant, pair = chart_design(web_counts(40, 300, rng), rng)
    similarity = similarities(pair.max() + 1, False, rng)
    ratings = as_frame(participant, pair, rate(similarity[pair], participant, rng))
    twins = {name: as_model(similarity + rng.normal(size=len(similarity))) for name in "ab"}
    unrelated = rng.normal(size=len(similarity))
    noise = stats.ModelEvaluation(ratings, {"noise": as_model(unrelated)})
    answers = pd.Series(rng.choice(["yes", "no"], 40), ratings["participant"].unique())
    graders = np.repeat(np.arange(50), 30)
    lists = rate(rng.normal(size=len(graders)), graders, rng).reshape(50, 6, 5)
    scores = pd.DataFrame(lists.mean(axis=2))
    systems = stats.compare_systems(scores)
    return {
        "Permutation test": stats.permutation_p(
            ratings["rating"], rate(rng.normal(size=300), np.arange(300), rng)
        ),
        "A model against chance": noise.chance_p("noise"),
        "Two equally good models": stats.ModelEvaluation(ratings, twins, resamples=RESAMPLES)
        .differences()[0]
        .p,
        "Groups of participants": stats.compare_groups(ratings, answers).p,
        "Friedman, 6 systems": systems.p,
        "Tukey-Kramer, any of 15 pairs": systems.pairs["p"].min(),
        "Wilcoxon, 2 systems": stats.compare_systems(scores[[0, 1]]).p,
    }


def coverage(studies: list[Study]) -> dict[str, str]:
    """For each statistic, the share of its intervals that hold the truth."""
    shares = {}
    for name in studies[0]:
        results = [study[name] for study in studies]
        known = [(e, truth) for e, truth in results if isinstance(e, stats.Estimate)]
        limits = np.array([e.interval for e, _ in known if isinstance(e.interval, tuple)])
        if len(limits) < len(studies) / 10:
            shares[name] = "seldom defined"
            continue
        truth = np.mean([e.value if truth is None else truth for e, truth in known])
        held = np.mean((limits[:, 0] <= truth) & (truth <= limits[:, 1]))
        shares[name] = f"{held:.1%}" + ("" if 0.92 <= held <= 0.98 else " !")
        if len(limits) < 0.95 * len(studies):
            shares[name] += f" (of {len(limits) / len(studies):.0%})"
    return shares


def tables(run: Callable[[Callable], list]) -> Iterator[tuple[str, Callable[[], dict]]]:
    def listeners() -> dict:
        return {
            name: coverage(run(partial(listener_study, design, fixed, listener_truths(fixed))))
            for name, (design, fixed) in DESIGNS.items()
        }

    def models() -> dict:
        return {name: coverage(run(partial(model_study, d))) for name, (d, _) in DESIGNS.items()}

    def stimuli() -> dict:
        return {"10 raters, all pairs of 17 stimuli": coverage(run(all_pairs_study))}

    def tests() -> dict:
        rejected = (pd.DataFrame(run(null_study)) < 0.05).mean()
        return {"Rejected at 0.05": {name: f"{share:.1%}" for name, share in rejected.items()}}

    for table in (listeners, models, stimuli, tests):
        yield table.__name__, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300, help="simulated studies a design")
    parser.add_argument("--only", choices=["listeners", "models", "stimuli", "tests"])
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one a core)")
    options = parser.parse_args()

    def run(study: Callable) -> list:
        return Parallel(options.jobs)(delayed(study)(seed) for seed in range(options.studies))

    error = np.sqrt(0.95 * 0.05 / options.studies)
    print(f"{options.studies} studies a figure: ±{error:.1%} by chance. ! is outside 92-98%.\n")
    for name, table in tables(run):
        if options.only in (None, name):
            frame = pd.DataFrame(table())
            print_table([name.capitalize(), *frame.columns], frame.itertuples())


if __name__ == "__main__":
    main()
