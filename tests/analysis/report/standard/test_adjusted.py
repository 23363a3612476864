"""Answers that must not rest on who heard what, on the order of showing, or on two intervals."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.answers import Answers
from analysis.report import render
from analysis.report.standard.build import build_answers_report
from analysis.stats.confounding import adjusted_standings, allowing_for_samples
from analysis.stats.preference import Preferences
from analysis.stats.scores import mean_scores
from benchmarks.scores import studies as sim
from benchmarks.scores.confounding import ordered

pytestmark = pytest.mark.filterwarnings("error")


def report(frame, paradigm):
    return build_answers_report(Answers.from_frame(frame, paradigm))


def spared(column, hard):
    """S1 is 0.3 better, but S0 lacks some items or listeners that lie 3 points lower."""
    rng = np.random.default_rng(0)
    rows = sim.complete(20, 20, 2, rng)
    low = rows[column] < hard
    rows["rating"] = 5 + 0.3 * rows["system"] - 3 * low + rng.normal(0, 0.3, len(rows))
    return sim.named(rows[~(low & (rows["system"] == 0))])


@pytest.mark.parametrize(
    ("column", "hard", "noun"), [("item", 4, "items"), ("participant", 2, "listeners")]
)
def test_a_system_that_was_spared_the_worst_does_not_win(column, hard, noun):
    found = report(spared(column, hard), "mos")
    assert found.answer[0].startswith(f"Allowing for which {noun} each system had, S1 is better")
    assert "plain figures mislead" in found.warnings[0]
    assert found.lead == ("systems", "adjusted_standings")
    tables = json.loads(render(found, "json"))["sections"]["systems"]["tables"]
    assert tables["adjusted_differences"][0]["difference"]["value"] == pytest.approx(0.3, abs=0.06)


def test_the_adjusted_gap_is_that_of_least_squares_with_dummies():
    frame = spared("item", 4).sample(frac=0.7, random_state=0)
    dummies = pd.get_dummies(frame[["system", "item", "participant"]], dtype=float)
    fitted = np.linalg.lstsq(dummies, frame["rating"])[0]
    gap = allowing_for_samples(frame, mean_scores(frame)).standings.gap("S0", "S1")
    assert gap.size == pytest.approx(fitted[1] - fitted[0])


def test_the_adjusted_variance_is_not_too_small_where_levels_use_up_many_ratings():
    # 60 ratings fit 20 listeners, 15 items and 3 systems. With unit noise, the variance is known.
    rng = np.random.default_rng(0)
    rows = sim.named(sim.once(20, 15, 3, rng))
    dummies = pd.get_dummies(rows[["system", "item", "participant"]], dtype=float).to_numpy()
    weights = np.linalg.pinv(dummies)
    exact = np.sum((weights[0] - weights[1]) ** 2)
    scores = mean_scores(rows.assign(rating=rng.normal(size=60)))
    scores = replace(scores, standings=replace(scores.standings, over="listeners"), step=0)
    # A variance is a quadratic form in the ratings, so its mean is its sum over a basis.
    mean = sum(
        adjusted_standings(rows.assign(rating=unit), scores).gap_se[0, 1] ** 2
        for unit in np.eye(60)
    )
    assert mean / exact == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("paradigm", ["cmos", "preference"])
def test_a_favoured_side_is_not_a_better_system(paradigm):
    frame = ordered((12, 8, 2), 0, 9, 0.85, np.random.default_rng(0))
    found = report(frame, paradigm)
    assert found.answer[0].startswith("Allowing for the order of showing,")
    assert "cannot be told apart" in found.answer[0]
    assert "in them S1 leads S0" in found.warnings[0]


@pytest.mark.parametrize(("paradigm", "words"), [("cmos", "may hide"), ("preference", "100% of")])
def test_answers_that_follow_the_side_get_a_warning(paradigm, words):
    frame = ordered((8, 4, 3), 0, 0, 0.5, np.random.default_rng(0))
    frame["first"] = np.where(frame["participant"] < "L4", "a", "b")
    frame = frame.assign(choice=frame["first"], score=np.where(frame["first"] == "a", -2, 2))
    assert words in " ".join(report(frame, paradigm).warnings)


def test_choices_that_follow_the_column_get_a_warning():
    frame = ordered((8, 4, 2), 0, 0, 0.5, np.random.default_rng(0)).drop(columns="first")
    frame.loc[::2, ["system_a", "system_b"]] = ["S1", "S0"]
    assert "100% of choices are “a”" in report(frame.assign(choice="a"), "preference").warnings[0]


def test_a_share_among_many_ties_agrees_with_the_test():
    frame = ordered((12, 8, 2), 0, 0, 0.5, np.random.default_rng(0))
    frame["choice"] = np.random.default_rng(0).permutation([*"a" * 20, "b", *["tie"] * 75])
    found = Preferences(frame)
    assert found.differences[0].differs
    assert found.share("S0").interval[0] > 0.5 > found.share("S1").interval[1]
    assert found.shares["S0"].estimate.interval[0] > 0.5


def test_groups_that_never_met_each_get_their_winner():
    one = ordered((8, 6, 2), 3, 0, 0.5, np.random.default_rng(0))
    frame = pd.concat([one, one.replace({"S0": "x", "S1": "y"})])
    said = report(frame, "cmos").answer[1]
    assert "S1 is better than S0" in said
    assert "y is better than x" in said


def test_the_findings_give_the_gap_that_the_answer_quotes():
    rows = sim.named(sim.complete(1, 3, 3, None))
    found = report(rows.assign(rating=[5, 3, 1, 2, 4, 5, 5, 3, 3]), "mos")
    assert "1.00 points between S0 and S2" in found.answer[1]
    assert "between S0 and S2 is 1.00" in " ".join(found.findings)


def test_the_plot_beside_a_system_that_never_loses_shows_the_margins():
    frame = ordered((8, 4, 3), 0, 0, 0.5, np.random.default_rng(0))
    frame.loc[frame["system_b"] == "S2", "choice"] = "b"
    assert report(frame, "preference").lead == ("systems", "margins")
