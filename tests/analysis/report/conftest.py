import json

import numpy as np
import pandas as pd
import pytest

from analysis.ratings import Ratings
from analysis.report import build_report, render
from analysis.scales import get_scale
from benchmarks.listeners import as_frame, as_model, crossed_design, rate

SIMILARITY = np.linspace(-1.6, 1.6, 40)


@pytest.fixture(scope="package")
def table():
    """Six simulated listeners who each rate 25 of 40 pairs."""
    rng = np.random.default_rng(0)
    participant, pair = crossed_design(6, 40, 25, rng)
    frame = as_frame(participant, pair, rate(SIMILARITY[pair], participant, rng))
    return frame.assign(question="similarity", kind="ordinary")


@pytest.fixture(scope="package")
def model():
    """Predictions with so much noise on the true similarity; negative noise runs backwards."""

    def build(noise, seed=0):
        errors = np.random.default_rng(seed).normal(0, abs(noise), len(SIMILARITY))
        return as_model(np.sign(noise) * SIMILARITY + errors)

    return build


@pytest.fixture(scope="package")
def ratings():
    def build(table, scale="five-point", *, excluded=(), answers=None, **options):
        questions = list(table["question"].unique()) or ["similarity"]
        codes = scale if isinstance(scale, dict) else dict.fromkeys(questions, scale)
        people = pd.DataFrame(index=table["participant"].dropna().unique())
        people = people.assign(excluded=people.index.isin(excluded), exclusion_reason="Too fast")
        scales = {question: get_scale(code) for question, code in codes.items()}
        return Ratings(table, scales, participants=people.assign(**answers or {}), **options)

    return build


@pytest.fixture(scope="package")
def analysed():
    """The JSON report, as programs read it."""
    return lambda ratings, **options: json.loads(render(build_report(ratings, **options), "json"))
