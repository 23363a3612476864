"""Models against ratings. A distance is turned round, so that positive means "agrees"."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from analysis.predictions import Predictions
from analysis.stats.association import NO_CATEGORIES, ONE_CATEGORY, Association
from analysis.stats.bootstrap import MIN_PAIRS, Replicates, bootstrap, resamples_for
from analysis.stats.ceilings import one_listener_vaf
from analysis.stats.estimate import Floats, Mask, Result, Undefined, as_vaf
from analysis.stats.means import holm
from analysis.stats.pairwise import per_stimulus_tau
from analysis.stats.panel import MAX_CATEGORIES, PAIR, Panel
from analysis.stats.perfect import MeanScores
from analysis.stats.thresholds import single_rating_scorer
from analysis.stats.weighted import (
    Sample,
    Scorer,
    Scores,
    combined,
    linear_scorer,
    rank_scorer,
)

_UNCOVERED = Undefined(f"the predictions cover fewer than {MIN_PAIRS} of the rated pairs")
_CONSTANT = Undefined("the ratings or the predictions do not vary")


@dataclass(frozen=True)
class Difference:
    """How far one model's score lies above another's on the pairs that both cover.

    Attributes:
        p: Two-sided, from the paired bootstrap's standard error.
        p_holm: Corrected for the number of model comparisons on this statistic.
    """

    first: str
    second: str
    statistic: str
    difference: Result
    p: float | Undefined
    p_holm: float | Undefined


class ModelEvaluation:
    """Scores models on one set of ratings. Intervals resample pairs, each with all its ratings.

    Args:
        ratings: High must mean similar.
        predictions: By the model's name. A model is scored on the rated pairs that it covers.
        resamples: By default 9,999, or 1,999 beyond a thousand pairs.

    Attributes:
        pairs: A row a rated pair: ``stimulus_a``, ``stimulus_b``, ``mean`` and ``n_ratings``.
        distances: A row a pair and a column a model; NaN where it has no prediction.
    """

    def __init__(
        self,
        ratings: pd.DataFrame,
        predictions: Mapping[str, Predictions],
        *,
        ordered: bool = False,
        seed: int = 0,
        resamples: int | None = None,
    ) -> None:
        self._panel = panel = Panel.of(ratings, ordered)
        self._ordered, self._seed, self._resamples = ordered, seed, resamples
        self._replicates: dict[tuple[str, bytes], dict[str, Replicates]] = {}
        ends = [panel.pairs[side].tolist() for side in panel.pairs]
        self.pairs = panel.pairs.assign(mean=panel.means, n_ratings=panel.raters)
        self.distances = pd.DataFrame(
            {name: model.between(*ends, ordered=ordered) for name, model in predictions.items()},
            self.pairs.index,
        ).replace([np.inf, -np.inf], np.nan)

    def with_ratings(self, ratings: pd.DataFrame) -> "ModelEvaluation":
        """The same models on other ratings of these pairs, without predicting again."""
        other = ModelEvaluation(
            ratings, {}, ordered=self._ordered, seed=self._seed, resamples=self._resamples
        )
        known = self.distances.set_axis(pd.MultiIndex.from_frame(self.pairs[PAIR]))
        wanted = pd.MultiIndex.from_frame(other.pairs[PAIR])
        other.distances = known.reindex(wanted).reset_index(drop=True)
        return other

    def against_means(self) -> dict[str, MeanScores]:
        """Each model's τb, ρ and VAF against the pairs' mean ratings."""
        scores = {}
        for name in self.distances:
            tau, rho, r = (self._estimate(str(name), key) for key in ("tau_b", "rho", "r"))
            scores[str(name)] = MeanScores(tau, rho, as_vaf(r))
        return scores

    def against_single_ratings(self) -> dict[str, Association]:
        """Each model's τb, ρ and balanced accuracy against ratings on a scale of categories.

        For balanced accuracy, distances are cut into categories that are as frequent as those of
        the ratings. The cuts for each tenth of the pairs come from the other nine tenths.
        """
        rated = self._panel.single
        if not 0 < len(np.unique(self._panel.value[rated])) <= MAX_CATEGORIES:
            missing = Association(NO_CATEGORIES, NO_CATEGORIES, NO_CATEGORIES)
            return dict.fromkeys(map(str, self.distances), missing)
        usable = np.bincount(self._panel.pair, rated) > 0
        results = dict.fromkeys(map(str, self.distances), Association(*[_UNCOVERED] * 3))
        for covered, names in self._by_coverage(usable):
            panel = self._panel.subset(rated & covered[self._panel.pair])
            scorers = {
                name: single_rating_scorer(panel, self._similarity(name)[covered], self._seed)
                for name in names
            }
            n_dropped = int((~covered).sum())
            for name, scores in self._bootstrap(scorers, covered).items():
                results[name] = Association(
                    scores["tau_b"].estimate(n_dropped=n_dropped, undefined=_CONSTANT),
                    scores["rho"].estimate(n_dropped=n_dropped, undefined=_CONSTANT),
                    scores["balanced_accuracy"].estimate(
                        n_dropped=n_dropped, undefined=ONE_CATEGORY
                    ),
                )
        return results

    def one_listener_vaf(self, model: str) -> Result:
        """The model's r with each participant, averaged and squared, on the shared pairs."""
        covered = self._covered(model)
        if covered.sum() < MIN_PAIRS:
            return _UNCOVERED
        panel = self._panel.subset(covered[self._panel.pair])
        return one_listener_vaf(panel, self._similarity(model)[covered], seed=self._seed)

    def per_stimulus_tau(self, model: str) -> Result:
        """τb over the pairs that hold one stimulus (or one query), averaged over the stimuli."""
        covered = self._covered(model)
        if covered.sum() < MIN_PAIRS:
            return _UNCOVERED
        x, y = self._similarity(model)[covered], self._panel.means[covered]
        return per_stimulus_tau(self.pairs[covered], x, y, ordered=self._ordered, seed=self._seed)

    def chance_p(self, model: str) -> float | Undefined:
        """The two-sided p of Kendall's test, against no association with the mean ratings."""
        covered = self._covered(model)
        if covered.sum() < MIN_PAIRS:
            return _UNCOVERED
        x, y = self._similarity(model)[covered], self._panel.means[covered]
        return float(scipy.stats.kendalltau(x, y).pvalue) if np.ptp(x) and np.ptp(y) else _CONSTANT

    def ranking(self) -> list[str]:
        """The models from the highest τb against the means to the lowest, then any without one."""
        taus = {name: scores.tau_b for name, scores in self.against_means().items()}
        keys = {name: 2.0 if isinstance(t, Undefined) else -t.value for name, t in taus.items()}
        return sorted(keys, key=lambda name: (keys[name], name))

    def differences(self) -> list[Difference]:
        """Every two models' paired difference in ``tau_b``, ``rho`` and ``vaf`` against means."""
        couples, results = list(combinations(self.ranking(), 2)), []
        for statistic in ("tau_b", "rho", "vaf"):
            tests = [self._difference(*couple, statistic) for couple in couples]
            corrected = holm([p for _, p in tests])
            results += [
                Difference(*couple, statistic, *test, p_holm)
                for couple, test, p_holm in zip(couples, tests, corrected, strict=True)
            ]
        return results

    def disagreements(self, model: str, *, count: int = 5) -> pd.DataFrame:
        """The pairs whose rank for the model lies farthest from their rank for listeners.

        It adds ``distance``, ``listeners_percentile`` and ``model_percentile`` to `pairs`. A high
        percentile is a similar pair.
        """
        rows = self.pairs.assign(distance=self.distances[model]).dropna()
        listeners, predicted = (
            100 * (values.rank() - 0.5) / len(rows) for values in (rows["mean"], -rows["distance"])
        )
        rows = rows.assign(listeners_percentile=listeners, model_percentile=predicted)
        gaps = (listeners - predicted).abs()
        return rows.loc[gaps[gaps > 0].nlargest(count).index]

    def _similarity(self, model: str) -> Floats:
        return -self.distances[model].to_numpy(float)

    def _covered(self, model: str) -> Mask:
        return ~np.isnan(self._similarity(model))

    def _by_coverage(self, usable: Mask) -> list[tuple[Mask, list[str]]]:
        """The models that cover the same usable pairs, which can share their resamples."""
        groups: dict[bytes, tuple[Mask, list[str]]] = {}
        for name in map(str, self.distances):
            if (covered := self._covered(name) & usable).sum() >= MIN_PAIRS:
                groups.setdefault(covered.tobytes(), (covered, []))[1].append(name)
        return list(groups.values())

    def _on_means(self, model: str, pairs: Mask) -> dict[str, Replicates]:
        key = pairs.tobytes()
        if (model, key) not in self._replicates:
            scorers = {}
            for name in map(str, self.distances):
                if name == model or np.array_equal(self._covered(name), pairs):
                    sample = Sample.of(self._similarity(name)[pairs], self._panel.means[pairs])
                    scorers[name] = combined(rank_scorer(sample), linear_scorer(sample))
            wanted = {name: s for name, s in scorers.items() if (name, key) not in self._replicates}
            for name, scores in self._bootstrap(wanted, pairs).items():
                vaf = scores["r"].map(lambda r: np.maximum(r, 0) ** 2)
                self._replicates[name, key] = scores | {"vaf": vaf}
        return self._replicates[model, key]

    def _bootstrap(
        self, scorers: Mapping[str, Scorer], pairs: Mask
    ) -> dict[str, dict[str, Replicates]]:
        def score(weights: Floats) -> Scores:
            return {
                f"{statistic} {name}": values
                for name, scorer in scorers.items()
                for statistic, values in scorer(weights).items()
            }

        copies = np.ones(pairs.sum(), dtype=np.intp)
        flat = bootstrap(
            score, copies, seed=self._seed, resamples=self._resamples or resamples_for(len(copies))
        )
        nested: dict[str, dict[str, Replicates]] = {name: {} for name in scorers}
        for key, replicates in flat.items():
            statistic, _, name = key.partition(" ")
            nested[name][statistic] = replicates
        return nested

    def _estimate(self, model: str, statistic: str) -> Result:
        covered = self._covered(model)
        if covered.sum() < MIN_PAIRS:
            return _UNCOVERED
        replicates = self._on_means(model, covered)[statistic]
        return replicates.estimate(n_dropped=int((~covered).sum()), undefined=_CONSTANT)

    def _difference(
        self, first: str, second: str, statistic: str
    ) -> tuple[Result, float | Undefined]:
        both = self._covered(first) & self._covered(second)
        if both.sum() < MIN_PAIRS:
            problem = Undefined(f"fewer than {MIN_PAIRS} pairs are covered by both models")
            return problem, problem
        gap = self._on_means(first, both)[statistic] - self._on_means(second, both)[statistic]
        return gap.estimate(n_dropped=int((~both).sum()), undefined=_CONSTANT), gap.p_value()
