"""Simulated listeners who differ in bias and noise, for the benchmarks and tests of statistics."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analysis.predictions import PairPredictions

CUTS = np.array([-0.9, 0.1, 1.0, 2.2])
"""Where a listener's impression passes from one point of the five-point scale to the next."""


def rate(similarity: np.ndarray, participant: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Five-point ratings of pairs with the given true similarity, by newly drawn listeners."""
    count = participant.max() + 1
    bias, noise = rng.normal(0, 0.5, count), rng.uniform(0.6, 1.6, count)
    impression = similarity + bias[participant] + rng.normal(0, noise[participant])
    return 1.0 + np.searchsorted(CUTS, impression)


def expected_rating(similarity: np.ndarray) -> np.ndarray:
    """The mean rating that all listeners together would give: a perfect model's prediction."""
    spread = np.hypot(0.5, np.linspace(0.61, 1.59, 50))
    above = ndtr((similarity[:, None, None] - CUTS[:, None]) / spread)
    return 1 + above.mean(axis=2).sum(axis=1)


def crossed_design(
    n_participants: int, n_pairs: int, each: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The participant and pair of each trial, when everyone rates ``each`` of the same pairs."""
    rounds = [rng.permutation(n_pairs)[:each] for _ in range(n_participants)]
    return np.repeat(np.arange(n_participants), each), np.concatenate(rounds)


def chart_design(
    counts: np.ndarray, rng: np.random.Generator, overlap: float = 0.2
) -> tuple[np.ndarray, np.ndarray]:
    """The same when pairs are new, but for a share that one other participant has rated."""
    pairs: list[int] = []
    rated_once: list[int] = []
    n_pairs = 0
    for count in counts:
        again = min(rng.binomial(count, overlap), len(rated_once))
        pairs += [rated_once.pop(rng.integers(len(rated_once))) for _ in range(again)]
        new = range(n_pairs, n_pairs + count - again)
        pairs += new
        rated_once += new
        n_pairs += len(new)
    return np.repeat(np.arange(len(counts)), counts), np.array(pairs)


def web_counts(n_participants: int, n_ratings: int, rng: np.random.Generator) -> np.ndarray:
    """Ratings a participant, as skewed as on the open web: a median of 6 for a mean of 17."""
    keenness = rng.lognormal(0, 1.5, n_participants)
    return 1 + rng.multinomial(n_ratings - n_participants, keenness / keenness.sum())


def as_frame(participant: np.ndarray, pair: np.ndarray, rating: np.ndarray) -> pd.DataFrame:
    """Ratings of pairs that share no stimulus. Their ids sort as their numbers do."""
    return pd.DataFrame(
        {
            "participant": [f"p{number:05}" for number in participant],
            "stimulus_a": [f"a{number:06}" for number in pair],
            "stimulus_b": [f"b{number:06}" for number in pair],
            "rating": rating,
        }
    )


def as_model(similarity: np.ndarray) -> PairPredictions:
    """Predictions for the pairs of `as_frame`."""
    pairs = np.arange(len(similarity))
    ids = [f"{side}{number:06}" for side in "ab" for number in pairs]
    return PairPredictions(ids, pairs, pairs + len(pairs), -similarity)
