"""Foster's comparison of descriptor sets (2014, section IV-A), given the pairs' distances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from analysis.learning.multinomial import Multinomial, Training
from analysis.learning.pairs import RatedPairs
from analysis.learning.readings import Reading, read_levels
from analysis.progress import Progress, silent
from analysis.stats.bootstrap import Replicates, bootstrap, resamples_for
from analysis.stats.estimate import Floats, Mask, random_stream
from analysis.stats.weighted import Sample, Scorer, Scores, accuracy_scorer, combined, rank_scorer

SETS = {
    "fcd": ("fcd",),
    "cross_prediction": ("cross-prediction",),
    "fmd": ("fmd",),
    "fmd_kld": ("fmd-kld",),
    "moments": ("fmd", "fmd-kld"),
    "combined": ("fcd", "fmd", "fmd-kld"),
}
"""The models whose distances make up each set in the paper's Table V."""

STATISTICS = ("tau_b", "rho", "balanced_accuracy")
TRAINING_SHARE = 0.6
LASSO_SHARES = (0.9, 0.5, 0.1)

_STAGE = "Fitting"


class Case(NamedTuple):
    """One model of the experiment: its set, its reading, and the statistic it was tuned for."""

    set: str
    reading: str
    statistic: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fit to the training pairs, its probabilities for the test pairs, and its score on them."""

    shrinkage: float
    fit: Multinomial
    probabilities: Floats
    score: Replicates


@dataclass(frozen=True, eq=False)
class RatingStudy:
    """The whole experiment.

    Attributes:
        distances: By model, a row a pair and a column a feature.
        training: Which pairs were fitted to. The others are the test pairs.
    """

    pairs: RatedPairs
    distances: Mapping[str, Floats]
    training: Mask
    readings: Sequence[Reading]
    lasso_share: float
    outcomes: Mapping[Case, Outcome]

    @property
    def sets(self) -> list[str]:
        return list(dict.fromkeys(case.set for case in self.outcomes))

    def main(self, statistic: str = "tau_b") -> Outcome:
        """The combined set on the unmerged scale."""
        return self.outcomes[Case("combined", self.readings[0].key, statistic)]

    def fit_to_all(self) -> Multinomial:
        """The main model, with the same penalty, fitted to every pair."""
        counts = self.readings[0].counts(self.pairs.pair)
        everything = Training(_columns(self.distances, "combined"), counts)
        return next(everything.path([self.main().shrinkage], self.lasso_share))


def run_rating_study(
    pairs: RatedPairs, distances: Mapping[str, Floats], *, seed: int, progress: Progress = silent
) -> RatingStudy:
    """Split the pairs, choose each penalty within the training pairs, and score the test pairs."""
    rng = random_stream(seed, "rating split")
    training = _draw(np.ones(len(pairs), dtype=bool), rng)
    inner = _draw(training, rng)
    readings = read_levels(pairs, training)
    tuner = _Tuner(pairs, inner, training & ~inner)
    everything = _columns(distances, "combined")
    sets = [name for name, models in SETS.items() if set(models) <= distances.keys()]
    total = len(LASSO_SHARES) + len(sets) * len(readings)
    best_taus = []
    for done, share in enumerate(LASSO_SHARES):
        progress(_STAGE, done, total)
        best_taus.append(tuner.choose(everything, readings[0], share)["tau_b"][1])
    lasso_share = LASSO_SHARES[int(np.argmax(best_taus))]

    fits: dict[Case, tuple[float, Multinomial, Floats]] = {}
    for done, (name, reading) in enumerate(product(sets, readings), len(LASSO_SHARES) + 1):
        x = _columns(distances, name)
        chosen = tuner.choose(x, reading, lasso_share)
        shrinkages = sorted({shrinkage for shrinkage, _ in chosen.values()}, reverse=True)
        data = Training(x[training], reading.counts(pairs.pair)[training])
        path = dict(zip(shrinkages, data.path(shrinkages, lasso_share), strict=True))
        for statistic, (shrinkage, _) in chosen.items():
            fit = path[shrinkage]
            fits[Case(name, reading.key, statistic)] = (
                shrinkage,
                fit,
                fit.probabilities(x[~training]),
            )
        progress(_STAGE, done, total)
    scores = _bootstrap(pairs, ~training, readings, {c: fit[2] for c, fit in fits.items()}, seed)
    outcomes = {case: Outcome(*fit, scores[case]) for case, fit in fits.items()}
    return RatingStudy(pairs, distances, training, readings, lasso_share, outcomes)


def rated_and_predicted(
    pairs: RatedPairs, chosen: Mask, reading: Reading, probabilities: Floats
) -> Sample:
    """The level of each rating of the chosen pairs, and its pair's most probable level."""
    rows = chosen[pairs.pair]
    unit = (np.cumsum(chosen) - 1)[pairs.pair[rows]]
    return Sample.of(reading.level[rows], probabilities.argmax(axis=1)[unit], unit)


class _Tuner:
    def __init__(self, pairs: RatedPairs, fitted: Mask, checked: Mask) -> None:
        self._pairs, self._fitted, self._checked = pairs, fitted, checked

    def choose(self, x: Floats, reading: Reading, share: float) -> dict[str, tuple[float, float]]:
        """For each statistic, the best shrinkage and its score. Of equals, the strongest."""
        data = Training(x[self._fitted], reading.counts(self._pairs.pair)[self._fitted])
        shrinkages = data.shrinkages(share)
        once = np.ones((self._checked.sum(), 1))
        scores = []
        for fit in data.path(shrinkages, share):
            probabilities = fit.probabilities(x[self._checked])
            sample = rated_and_predicted(self._pairs, self._checked, reading, probabilities)
            scores.append(_scorer(sample)(once))
        best = {}
        for statistic in STATISTICS:
            # A model that always gives one level has no correlation, and is the last resort.
            values = np.nan_to_num([score[statistic][0] for score in scores], nan=-2.0)
            best[statistic] = shrinkages[values.argmax()], float(values.max())
        return best


def _columns(distances: Mapping[str, Floats], name: str) -> Floats:
    return np.hstack([distances[model] for model in SETS[name]])


def _draw(among: Mask, rng: np.random.Generator) -> Mask:
    drawn = np.zeros(len(among), dtype=bool)
    drawn[rng.permutation(np.flatnonzero(among))[: round(TRAINING_SHARE * among.sum())]] = True
    return drawn


def _scorer(sample: Sample) -> Scorer:
    return combined(rank_scorer(sample), accuracy_scorer(sample))


def _bootstrap(
    pairs: RatedPairs,
    test: Mask,
    readings: Sequence[Reading],
    probabilities: Mapping[Case, Floats],
    seed: int,
) -> dict[Case, Replicates]:
    """Every case on the same resamples of pairs, so that their differences are paired."""
    by_key = {reading.key: reading for reading in readings}
    scorers = {}
    for case, predicted in probabilities.items():
        make = accuracy_scorer if case.statistic == "balanced_accuracy" else rank_scorer
        scorers[case] = make(rated_and_predicted(pairs, test, by_key[case.reading], predicted))

    def score(weights: Floats) -> Scores:
        return {str(case): scorer(weights)[case.statistic] for case, scorer in scorers.items()}

    units = np.ones(test.sum(), dtype=np.intp)
    replicates = bootstrap(score, units, seed=seed, resamples=resamples_for(len(units)))
    return {case: replicates[str(case)] for case in scorers}
