"""A small run of the coverage simulation: enough to catch an interval that is plainly wrong."""

import numpy as np
import pytest

from analysis import stats
from benchmarks.listeners import as_frame, chart_design, crossed_design, rate

DESIGNS = {
    "complete": lambda rng: crossed_design(20, 30, 30, rng),
    "chart": lambda rng: chart_design(np.full(30, 30), rng),
}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_the_interval_of_alpha_is_as_wide_as_alpha_varies_between_studies(design):
    rng = np.random.default_rng(0)
    fixed, estimates = np.linspace(-1.5, 1.5, 30), []
    for _ in range(300):
        participant, pair = DESIGNS[design](rng)
        similarity = fixed if design == "complete" else rng.normal(size=pair.max() + 1)
        ratings = as_frame(participant, pair, rate(similarity[pair], participant, rng))
        estimates.append(stats.krippendorff_alpha(ratings))
    truth = np.mean([estimate.value for estimate in estimates])
    held = np.mean([e.interval[0] <= truth <= e.interval[1] for e in estimates])
    assert 0.92 <= held <= 0.98
