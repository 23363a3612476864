"""How far listeners agree on triplets. Only triplets with two or more answers can show it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.stats.estimate import Estimate, Floats, Result, Undefined
from analysis.stats.proportions import Share
from analysis.stats.triplet_variance import Dependence, Linear
from analysis.stats.triplets import TIE, Triplets

_NO_REPEATS = Undefined("no triplet was answered twice")


@dataclass(frozen=True)
class TripletAgreement:
    """Four measures of agreement, of which the last three are shares.

    Attributes:
        alpha: Krippendorff's nominal α: 0 is chance, and 1 is full agreement.
        leave_one_out: Answers that match the commonest of the other answers to their triplet. It
            is lower than what the best predictor can reach, the more so the fewer answers there
            are to a triplet.
        majority: Answers that match the commonest answer, themselves included. No predictor can
            score more on these answers.
        pairwise: Couples of answers to one triplet that are the same.
    """

    alpha: Result
    leave_one_out: Result
    majority: Result
    pairwise: Result


def triplet_agreement(triplets: Triplets, *, new_stimuli: bool = True) -> TripletAgreement:
    """Agreement among the answers to the same triplet. A tie is a third answer.

    Which side of a triplet is "the first" depends on the stimuli's names alone. So α's expected
    disagreement gives all sides equal totals, and renaming the stimuli changes nothing.

    Args:
        triplets: The answers.
        new_stimuli: Whether the intervals are to hold for other stimuli.

    Returns:
        The four measures (Krippendorff 2004 for α).
    """
    repeated = triplets.only(triplets.is_repeated)
    if not len(repeated):
        return TripletAgreement(*[_NO_REPEATS] * 4)
    dependence = Dependence(repeated, new_stimuli=new_stimuli)
    shares = [_ratio(repeated, terms) for terms in (_others, _commonest, _couples)]
    return TripletAgreement(
        _alpha(dependence), *(share_of(dependence, each).estimate for each in shares)
    )


def leave_one_out(repeated: Triplets) -> Linear:
    """The share of answers that match the majority of the other answers to their triplet.

    Args:
        repeated: Answers to triplets that each have two or more.

    Returns:
        The share, with what each triplet and answer adds to it.
    """
    return _ratio(repeated, _others)


def credit_from_others(triplets: Triplets) -> Floats:
    """Score each answer against the other answers to its triplet.

    Args:
        triplets: The answers.

    Returns:
        For each answer: 1 if it is the others' commonest, 1/k if it is among k that are equally
        common, and otherwise 0. NaN where there is no other.
    """
    credit = _credit(triplets.counts)[triplets.triplet, triplets.answer]
    return np.where(triplets.is_repeated, credit, np.nan)


def share_of(dependence: Dependence, statistic: Linear, *, added: float = 0.0) -> Share:
    """Give a share of the answers its variance, for an interval and a test.

    Args:
        dependence: Which answers share a listener or a stimulus.
        statistic: The share.
        added: Any further variance.

    Returns:
        The share, with the number of independent answers that it is worth.
    """
    spread, triplets = dependence.spread(statistic), dependence.triplets
    share = Share.of_variance(
        statistic.value,
        spread.variance + added,
        spread.degrees,
        n_answers=len(triplets),
        n_if_constant=dependence.n_trios,
        over=dependence.over,
    )
    return replace(share, n_dropped=triplets.n_dropped, obstacle=dependence.too_little)


def _alpha(dependence: Dependence) -> Result:
    triplets = dependence.triplets
    if triplets.is_tie.all():
        return Undefined("every answer is a tie")

    def terms(counts: Floats) -> Floats:
        size = counts.sum(axis=1)
        disagreement = (size**2 - (counts**2).sum(axis=1)) / np.maximum(size - 1, 1)
        return np.column_stack([disagreement, size, counts[:, TIE] * triplets.has_reference])

    by_triplet, by_answer = _contributions(triplets, terms)
    observed, n, ties = by_triplet.sum(axis=0)
    a_side = (n - ties) / triplets.n_options
    expected = n**2 - ties**2 - triplets.n_options * a_side**2
    unlike = observed * (n - 1) / expected
    # The slopes are those of 1 − observed·n/expected, so that the contributions sum to zero.
    slopes = -np.array([n, observed, 0]) / expected
    slopes += observed * n / expected**2 * np.array([0, 2 * (n - a_side), 2 * (a_side - ties)])
    spread = dependence.spread(Linear(1 - unlike, by_triplet @ slopes, by_answer @ slopes))
    result = spread.estimate(len(triplets), triplets.n_dropped, "answers")
    assert isinstance(result, Estimate)
    interval = dependence.too_little or result.interval
    return replace(result, interval=interval, method=f"t interval over {dependence.over}")


def _ratio(triplets: Triplets, terms: Callable[[Floats], Floats]) -> Linear:
    """The ratio of the totals of two terms."""
    by_triplet, by_answer = _contributions(triplets, terms)
    top, bottom = by_triplet.sum(axis=0)
    slopes = np.array([1, -top / bottom]) / bottom
    return Linear(float(top / bottom), by_triplet @ slopes, by_answer @ slopes)


def _contributions(triplets: Triplets, terms: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Each triplet's terms, and what they lose without each answer."""

    def counted(counts: Floats) -> Floats:
        return terms(counts) * (counts.sum(axis=1, keepdims=True) > 1)

    whole = counted(triplets.counts)
    without = np.stack([counted(np.maximum(triplets.counts - one, 0)) for one in np.eye(3)])
    return whole, whole[triplets.triplet] - without[triplets.answer, triplets.triplet]


def _credit(counts: Floats) -> Floats:
    """What an answer of each kind earns against the other answers to its triplet."""
    others = counts[:, None, :] - np.eye(3)
    commonest = others == others.max(axis=2, keepdims=True)
    return commonest.diagonal(axis1=1, axis2=2) / commonest.sum(axis=2)


def _others(counts: Floats) -> Floats:
    return np.column_stack([(counts * _credit(counts)).sum(axis=1), counts.sum(axis=1)])


def _commonest(counts: Floats) -> Floats:
    return np.column_stack([counts.max(axis=1), counts.sum(axis=1)])


def _couples(counts: Floats) -> Floats:
    size = counts.sum(axis=1)
    return np.column_stack([(counts * (counts - 1)).sum(axis=1), size * (size - 1)])
