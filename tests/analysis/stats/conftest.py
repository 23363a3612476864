import numpy as np
import pandas as pd
import pytest

from benchmarks.listeners import as_frame, chart_design, crossed_design, rate


def _simulate(participant, pair, rng):
    similarity = 0.8 * rng.normal(size=pair.max() + 1)
    return as_frame(participant, pair, rate(similarity[pair], participant, rng))


@pytest.fixture
def complete():
    """Eight simulated listeners who each rate the same 25 pairs."""
    rng = np.random.default_rng(1)
    return _simulate(*crossed_design(8, 25, 25, rng), rng)


@pytest.fixture
def gappy():
    """Twelve simulated listeners who each rate 10 of 40 pairs."""
    rng = np.random.default_rng(2)
    return _simulate(*crossed_design(12, 40, 10, rng), rng)


@pytest.fixture
def sparse():
    """A chart study: 20 simulated listeners, and most pairs rated once."""
    rng = np.random.default_rng(3)
    return _simulate(*chart_design(np.full(20, 25), rng), rng)


@pytest.fixture
def from_grid():
    """Ratings from a row a participant and a column a pair; None is a gap."""

    def build(rows):
        grid = pd.DataFrame(rows, dtype=float).to_numpy()
        participant, pair = np.nonzero(~np.isnan(grid))
        return as_frame(participant, pair, grid[participant, pair])

    return build
