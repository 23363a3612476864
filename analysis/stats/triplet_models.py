"""Similarity models scored on triplets: how often the nearer pair is the one that was chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from analysis.predictions import Predictions
from analysis.stats.estimate import ALPHA, Estimate, Floats, Mask, Result, Undefined, share
from analysis.stats.means import holm
from analysis.stats.triplet_agreement import leave_one_out, share_of
from analysis.stats.triplet_variance import Dependence, Linear
from analysis.stats.triplets import Triplets


@dataclass(frozen=True)
class AgainstCeiling:
    """A model and the other listeners, both scored on the triplets with two or more answers.

    Attributes:
        accuracy: The model's.
        ceiling: That of the other answers' majority.
        gap: The model's less the ceiling.
        share: How much of the way from chance to the ceiling the model has come.
    """

    accuracy: Result
    ceiling: Result
    gap: Result
    share: Result


@dataclass(frozen=True)
class ModelScore:
    """One model's score on the answers for which it has distances.

    Attributes:
        accuracy: The share of those answers that it predicts.
        p: Two-sided, against chance.
        p_holm: The same with Holm's correction for the number of models.
        credit: What each answer earned it, or NaN.
        over_stimuli: Whether the interval and test hold for other stimuli.
    """

    accuracy: Result
    p: float | Undefined
    p_holm: float | Undefined
    against_ceiling: AgainstCeiling
    credit: Floats
    over_stimuli: bool = False


@dataclass(frozen=True)
class ModelDifference:
    """Two models on the answers for which both have distances. ``p`` is two-sided."""

    better: str
    worse: str
    difference: Result
    p: float | Undefined
    p_holm: float | Undefined

    @property
    def differs(self) -> bool:
        """Whether the two are shown to differ, after Holm's correction."""
        return not isinstance(self.p_holm, Undefined) and self.p_holm < ALPHA


@dataclass(frozen=True)
class TripletModels:
    """Every model's score, the most accurate first, and every two models' difference."""

    scores: Mapping[str, ModelScore]
    differences: list[ModelDifference]


def score_models(
    triplets: Triplets, predictions: Mapping[str, Predictions], *, new_stimuli: bool = True
) -> TripletModels:
    """Score models against chance, against the other listeners, and against each other.

    Args:
        triplets: The answers, as `Triplets.predictable` gives them.
        predictions: The models by name. Only the pairs that `needed_pairs` lists are asked for,
            and a pair's distance is the mean of its two directions.
        new_stimuli: Whether intervals and tests are to hold for other stimuli.

    Returns:
        Scores and differences. Where a model finds two options equally near, they share the credit.
    """
    pairs, pair_of_option = triplets.pairs
    first, second = triplets.stimuli[pairs.T]
    subsets = _Subsets(triplets, new_stimuli)
    scores = {
        name: _score(subsets, triplets.credit(model.between(first, second)[pair_of_option]))
        for name, model in predictions.items()
    }
    corrected = holm([score.p for score in scores.values()])
    scores = {
        name: replace(scores[name], p_holm=p) for name, p in zip(scores, corrected, strict=True)
    }
    order = sorted(scores, key=lambda name: (-getattr(scores[name].accuracy, "value", -1), name))
    found = [_difference(subsets, scores, *names) for names in combinations(order, 2)]
    corrected = holm([each.p for each in found])
    differences = [replace(each, p_holm=p) for each, p in zip(found, corrected, strict=True)]
    return TripletModels({name: scores[name] for name in order}, differences)


class _Subsets:
    """The dependence within each subset of the answers, worked out once: most models cover all."""

    def __init__(self, triplets: Triplets, new_stimuli: bool) -> None:
        self.triplets, self._new_stimuli = triplets, new_stimuli
        self._known: dict[bytes, Dependence] = {}

    def of(self, keep: Mask) -> Dependence:
        key = np.packbits(keep).tobytes()
        if key not in self._known:
            # Models that each lack other stimuli would otherwise fill the memory with subsets.
            self._known = dict(list(self._known.items())[-3:])
            self._known[key] = Dependence(self.triplets.only(keep), new_stimuli=self._new_stimuli)
        return self._known[key]


def _score(subsets: _Subsets, credit: Floats) -> ModelScore:
    covered = np.isfinite(credit)
    if not covered.any():
        none = Undefined("the model lacks a distance in every triplet")
        return ModelScore(none, none, none, AgainstCeiling(none, none, none, none), credit)
    dependence = subsets.of(covered)
    mean = Linear.mean(dependence.triplets, credit[covered])
    accuracy = share_of(dependence, mean)
    p = accuracy.p_value(subsets.triplets.chance)
    ceiling = _against_ceiling(subsets, credit)
    return ModelScore(accuracy.estimate, p, p, ceiling, credit, dependence.over_stimuli)


def _against_ceiling(subsets: _Subsets, credit: Floats) -> AgainstCeiling:
    keep = np.isfinite(credit) & subsets.triplets.is_repeated
    if not keep.any():
        return AgainstCeiling(*[Undefined("no triplet that it is scored on has two answers")] * 4)
    dependence = subsets.of(keep)
    own, others = Linear.mean(dependence.triplets, credit[keep]), leave_one_out(dependence.triplets)
    accuracy, ceiling = (share_of(dependence, each).estimate for each in (own, others))
    of_own, of_others, of_gap = (
        dependence.spread(each).variance for each in (own, others, own - others)
    )
    both = np.sqrt(of_own * of_others)
    correlation = np.clip((of_own + of_others - of_gap) / (2 * both), -1, 1) if both > 0 else 0
    way = share(accuracy, ceiling, chance=subsets.triplets.chance, correlation=float(correlation))
    return AgainstCeiling(accuracy, ceiling, _gap(dependence, own - others)[0], way)


def _difference(
    subsets: _Subsets, scores: Mapping[str, ModelScore], better: str, worse: str
) -> ModelDifference:
    gain = scores[better].credit - scores[worse].credit
    both = np.isfinite(gain)
    if not both.any():
        none = Undefined("there is no triplet for which both have distances")
        return ModelDifference(better, worse, none, none, none)
    # The leader on its own answers may trail on those that the two have in common.
    if gain[both].sum() < 0:
        better, worse, gain = worse, better, -gain
    dependence = subsets.of(both)
    difference, p = _gap(dependence, Linear.mean(dependence.triplets, gain[both]))
    return ModelDifference(better, worse, difference, p, p)


def _gap(dependence: Dependence, gap: Linear) -> tuple[Result, float | Undefined]:
    """A difference between two shares of the same answers, and its p against zero."""
    spread, triplets = dependence.spread(gap), dependence.triplets
    result = spread.estimate(len(triplets), triplets.n_dropped, "answers", lowest=None)
    assert isinstance(result, Estimate)
    result = replace(result, method=f"t interval over {dependence.over}")
    if problem := dependence.too_little:
        return replace(result, interval=problem), problem
    return result, spread.p_value(lowest=None)
