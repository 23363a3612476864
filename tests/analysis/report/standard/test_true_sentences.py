"""Unusual studies in which a report's usual sentence would be false."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from analysis.answers import Answers
from analysis.metrics import Metric
from analysis.report import render
from analysis.report.standard.build import build_answers_report
from benchmarks.scores import studies as sim
from benchmarks.scores.confounding import ordered

pytestmark = pytest.mark.filterwarnings("error")


def report(frame, paradigm, metrics=None, **options):
    return build_answers_report(Answers.from_frame(frame, paradigm, **options), metrics=metrics)


def text(found):
    return render(found, "json").decode()


def abx(cells):
    """From (listener, item, correct, trials)."""
    rows = [(who, item, int(n < right)) for who, item, right, total in cells for n in range(total)]
    return pd.DataFrame(rows, columns=["participant", "item", "correct"])


def test_screening_out_the_one_listener_who_hears_changes_the_conclusions():
    frame = abx([("ann", "x", 16, 16), *((f"p{n}", "x", 8, 16) for n in range(12))])
    assert "one listener did hear" in " ".join(report(frame, "abx").answer)
    assert "changes what is shown" in report(frame, "abx", excluded={"ann": "late"}).warnings[0]


def test_a_pooled_difference_is_one_conclusion_however_the_items_are_tested():
    # With everyone an item has 8 trials, and could pass alone. After screening it has 4.
    cells = [
        (f"p{person}", f"i{item}", int((person + item) % 8 > 0), 1)
        for person, item in product(range(8), range(4))
    ]
    found = report(abx(cells), "abx", excluded={f"p{n}": "late" for n in range(4, 8)})
    assert "A difference was heard" in found.answer[0]
    assert "The conclusions are the same" in found.warnings[0]


def test_listeners_who_share_no_triplet_are_not_said_to_agree():
    rows = [
        (f"p{n % 4}", *map(str, trio), "a" if repeat or n % 7 else "b")
        for n, trio in enumerate(combinations(range(8), 3))
        for repeat in range(3)
    ]
    columns = ["participant", "reference", "stimulus_a", "stimulus_b", "choice"]
    found = report(pd.DataFrame(rows, columns=columns), "triplet")
    assert found.answer[0].startswith("Each listener's own repeated answers agree")
    assert "only listeners' agreement with themselves" in found.warnings[0]


def test_groups_that_never_met_get_no_width_for_a_typical_difference():
    one = ordered((8, 6, 2), 1, 0, 0.5, np.random.default_rng(0))
    found = report(pd.concat([one, one.replace({"S0": "x", "S1": "y"})]), "cmos")
    assert "A typical difference" not in text(found)
    assert "no single scale" in found.omitted["More listeners or more items?"]


def test_a_preference_on_a_few_items_is_doubted_if_the_order_never_varied():
    frame = sim.named(sim.compared(1)(30, 3, 2, np.random.default_rng(0))).assign(first="a")
    frame["choice"] = np.where((frame["item"] == "I0") & (frame.index % 4 > 0), "a", "b")
    assert (
        report(frame, "preference")
        .answer[0]
        .startswith("Unless the fixed order of showing swayed listeners, for these 3 items only")
    )


def test_a_metric_without_the_reference_is_told_why_it_scores_no_comparison():
    frame = ordered((4, 3, 2), 1, 0, 0.5, np.random.default_rng(0)).replace({"S0": "reference"})
    scores = pd.DataFrame({"system": "S1", "item": ["I0", "I1", "I2"], "score": [1, 2, 3]})
    warnings = " ".join(report(frame, "cmos", {"pesq": Metric(scores)}).warnings)
    assert "a score for both of its clips, and it has none for reference" in warnings


def test_a_mushra_trial_that_comes_twice_is_counted_twice():
    rows = [
        (person, system, "one", rating)
        for person, top in product("pq", (100, 95))
        for system, rating in (("reference", top), ("opus", 60))
    ]
    frame = pd.DataFrame(rows, columns=["participant", "system", "item", "rating"])
    assert "In 2 of 4 trials no signal got 100" in text(report(frame, "mushra"))


def test_an_adjusted_answer_is_not_said_to_use_plain_means_or_other_items():
    rng = np.random.default_rng(0)
    rows = sim.complete(10, 6, 2, rng)
    hard = rows["item"] < 3
    rows = rows.loc[rows.index.repeat(np.where(hard == (rows["system"] == 1), 4, 1))]
    rows["rating"] = 5 + 0.3 * rows["system"] - 3 * (rows["item"] < 3)
    found = report(sim.named(rows).eval("rating = rating + index % 3 / 4"), "mos")
    assert found.warnings[0].startswith("The systems did not have the same mix of items")
    assert "uses the plain means" not in text(found)


def test_a_rejected_sitting_is_not_said_to_have_failed_a_check():
    rng = np.random.default_rng(0)
    frame = sim.mos_study(sim.complete(4, 3, 2, rng), np.array([4, 2]), rng)
    frame["kind"] = np.where(frame["participant"] == "L0", "rejected", "ordinary")
    assert "as rejected or failing a check" in report(frame, "mos").warnings[0]
