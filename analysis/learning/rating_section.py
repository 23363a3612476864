"""The report on Foster's rating model."""

import numpy as np
from scipy import stats

from analysis.learning.feature_grids import by_descriptor, feature_grid, weight_grid
from analysis.learning.rating_study import (
    LASSO_SHARES,
    SETS,
    STATISTICS,
    TRAINING_SHARE,
    Case,
    RatingStudy,
    rated_and_predicted,
)
from analysis.learning.readings import Reading
from analysis.report import Block, Cell, Column, Paragraph, Section, Table, Term, interval_plot
from analysis.report.cells import cell_text
from analysis.stats.association import ONE_CATEGORY
from analysis.stats.estimate import (
    ALPHA,
    Estimate,
    Floats,
    Result,
    Undefined,
    exceeds,
    gain_in_words,
)

_SETS = {
    "fcd": "Compression rates",
    "cross_prediction": "Cross-prediction",
    "fmd": "Moments, Euclidean",
    "fmd_kld": "Moments, KL",
    "moments": "Moments, both",
    "combined": "Moments and rates",
}
_STATISTICS = {"tau_b": "τb", "rho": "ρ", "balanced_accuracy": "Balanced accuracy"}
_ONE_LEVEL = Undefined("the model gives one level to every test pair, or listeners did")
_FEW_TEST_PAIRS = 200
_COMPARED = ("moments", "combined")


def section(study: RatingStudy) -> Section:
    blocks: list[Block] = [*_introduction(study)]
    for reading in study.readings:
        blocks += _scores(study, reading)
    blocks += [_gains(study), *(_confusion(study, r, s) for r in study.readings for s in _COMPARED)]
    blocks += [*_correlations(study), *_weights(study), _penalties(study)]
    return Section("rating_model", "Foster's rating model", blocks)


def findings(study: RatingStudy) -> list[str]:
    reading = study.readings[0]
    tau = _score(study, Case("combined", reading.key, "tau_b"))
    if isinstance(tau, Undefined):
        return [f"Moments and compression rates together have no τb: {tau.reason}."]
    verdict = "" if exceeds(tau) else ", which is not clearly better than chance"
    sentences = [
        f"On {tau.n_used:,} held-out pairs, moments and compression rates together predict single "
        f"ratings with τb = {cell_text(tau)}{verdict}."
    ]
    gain = _gain(study, reading, "tau_b")[0]
    if isinstance(gain, Estimate):
        verdict = f", which is {gain_in_words(gain)}"
        sentences.append(
            f"Adding compression rates to the moments changes τb by {cell_text(gain)}{verdict}."
        )
    return sentences


def methods(study: RatingStudy) -> str:
    return (
        "Ratings were predicted by multinomial regression with an elastic net on standardised "
        f"distances between descriptors of 25 features (Foster, Mauch and Dixon 2014). "
        f"{study.pairs.account()} A random {TRAINING_SHARE:.0%} of the pairs, each with all its "
        "ratings, were used for training and the rest for testing. The training pairs were split "
        "again in the same ratio to choose the shrinkage for each descriptor set, statistic and "
        f"reading of the scale, and the lasso's share of the penalty ({study.lasso_share:g}, from "
        f"{', '.join(map(str, LASSO_SHARES))}) for all. The most probable level was taken as the "
        "prediction. Intervals are 95% BCa bootstrap intervals over test pairs, and differences "
        "between sets use the same resamples."
    )


def _introduction(study: RatingStudy) -> list[Paragraph]:
    pairs, training = study.pairs, study.training
    text = (
        f"{pairs.account()} The models were fitted and tuned on {training.sum():,} pairs, and are "
        f"scored on the ratings of the other {(~training).sum():,}. No pair is on both sides."
    )
    if study.readings[0].key == "fifths":
        text += (
            " The scale is too fine to predict level by level, so ratings were cut into fifths at "
            "the training ratings' quantiles; 1 is the least similar."
        )
    blocks = [Paragraph(text)]
    familiar = np.isin(pairs.ends[~training], pairs.ends[training]).any(axis=1).mean()
    cautions = []
    if familiar > 0.5:
        cautions.append(
            f"Of the test pairs, {familiar:.0%} share a stimulus with a training pair, so scores "
            "on new stimuli may be lower."
        )
    if (~training).sum() < _FEW_TEST_PAIRS:
        cautions.append(
            "With so few pairs the scores change with the split, which the intervals do not "
            "allow for; try other seeds."
        )
    return blocks + ([Paragraph(" ".join(cautions), caution=True)] if cautions else [])


def _score(study: RatingStudy, case: Case) -> Result:
    undefined = ONE_CATEGORY if case.statistic == "balanced_accuracy" else _ONE_LEVEL
    return study.outcomes[case].score.estimate(undefined=undefined)


def _scores(study: RatingStudy, reading: Reading) -> list[Block]:
    key = "scores" if reading is study.readings[0] else f"scores_{reading.key}"
    scores = {
        name: [_score(study, Case(name, reading.key, statistic)) for statistic in STATISTICS]
        for name in study.sets
    }
    columns = [Column("set", "Descriptors"), *(Column(*item) for item in _STATISTICS.items())]
    levels = len(np.unique(reading.level[~study.training[study.pairs.pair]]))
    return [
        Table(
            key,
            f"Scores on the held-out ratings, {reading.title}.",
            columns,
            [[Term(name, _SETS[name]), *row] for name, row in scores.items()],
            note="Each score is that of the model tuned for its statistic. Chance is 0 for τb and "
            f"ρ, and {1 / levels:.3f} for balanced accuracy.",
        ),
        interval_plot(
            f"{key}_plot",
            f"τb of each descriptor set, {reading.title}, with 95% intervals.",
            {_SETS[name]: row[0] for name, row in scores.items()},
            x_label="τb on held-out ratings",
        ),
    ]


def _gain(study: RatingStudy, reading: Reading, statistic: str) -> list[Cell]:
    """The gain, the gain as a share of the moments' own score, and its p."""
    before, after = (study.outcomes[Case(name, reading.key, statistic)].score for name in _COMPARED)
    gain = after - before
    if np.isnan(gain.value):
        return [_ONE_LEVEL] * 3
    unclear = Undefined("the moments' own score is not clearly above 0")
    relative = gain.value / before.value if exceeds(before.estimate()) else unclear
    return [gain.estimate(), relative, gain.p_value()]


def _gains(study: RatingStudy) -> Table:
    columns = [
        Column("case", "Statistic"),
        Column("gain", "Gain"),
        Column("relative_gain", "Relative gain", ".1%"),
        Column("p", "p", "p"),
    ]
    rows = [
        [Term(f"{r.key}_{key}", f"{label}, {r.title}"), *_gain(study, r, key)]
        for r in study.readings
        for key, label in _STATISTICS.items()
    ]
    caption = "The gain from adding compression rates to both kinds of moment distance."
    note = "p is two-sided, from the paired bootstrap's standard error, and is not corrected."
    return Table("gains", caption, columns, rows, note)


def _confusion(study: RatingStudy, reading: Reading, name: str) -> Table:
    probabilities = study.outcomes[Case(name, reading.key, "rho")].probabilities
    sample = rated_and_predicted(study.pairs, ~study.training, reading, probabilities)
    counts = np.zeros((len(reading.labels),) * 2, dtype=int)
    np.add.at(counts, (sample.x.astype(int), sample.y.astype(int)), 1)
    keys = [label.replace(" ", "_") for label in reading.labels]
    columns = map(Column, (f"predicted_{key}" for key in keys), reading.labels)
    terms = map(Term, keys, reading.labels)
    return Table(
        f"confusion_{name}_{reading.key}",
        f"{_SETS[name]}, {reading.title}: held-out ratings (rows) by the level predicted "
        "(columns), tuned for ρ.",
        [Column("rated", "Rated"), *columns],
        [[term, *row] for term, row in zip(terms, counts.tolist(), strict=True)],
    )


def _correlations(study: RatingStudy) -> list[Block]:
    means = study.pairs.means.round(12)

    def test(distances: Floats) -> tuple[float, float]:
        if not (np.ptp(distances) and np.ptp(means)):
            return np.nan, 1.0
        result = stats.kendalltau(distances, means)
        return abs(result.statistic), result.pvalue

    tests = {model: np.array([test(d) for d in x.T]) for model, x in study.distances.items()}
    taus, ps = (by_descriptor({m: t[:, part] for m, t in tests.items()}) for part in (0, 1))
    p = np.column_stack(list(ps.values()))
    caption = "|τb| between each feature's distance and the mean rating, over all pairs."
    note = (
        f"* marks p < {ALPHA} after Bonferroni's correction for {p.size} tests, which take the "
        "pairs as independent. A blank distance is constant."
    )
    return feature_grid("correlations", caption, taus, note=note, marked=p * p.size < ALPHA)


def _weights(study: RatingStudy) -> list[Block]:
    models = SETS["combined"]
    edges = np.cumsum([study.distances[model].shape[1] for model in models])[:-1]
    sizes = dict(zip(models, np.split(study.main("rho").fit.sizes, edges), strict=True))
    return weight_grid(sizes, note="They are summed over levels, in the model tuned for ρ.")


def _penalties(study: RatingStudy) -> Table:
    titles = {reading.key: reading.title for reading in study.readings}
    columns = [
        Column("set", "Descriptors"),
        Column("reading", "Reading"),
        Column("statistic", "Tuned for"),
        Column("shrinkage", "Shrinkage", ".3g"),
        Column("n_distances", "Distances kept"),
    ]
    rows: list[list[Cell]] = [
        [
            *(_SETS[case.set], titles[case.reading], _STATISTICS[case.statistic]),
            *(outcome.shrinkage, int(np.count_nonzero(outcome.fit.sizes))),
        ]
        for case, outcome in reversed(list(study.outcomes.items()))
    ]
    note = f"The lasso's share of the penalty is {study.lasso_share:g} throughout."
    return Table("penalties", "The penalties chosen.", columns, rows, note, shown=6)
