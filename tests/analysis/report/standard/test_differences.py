"""The sentences and the plot that say which systems differ."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from analysis.report.standard.differences import Wording, claims, short_answer
from analysis.report.standard.standings import rivals_table, standings_plot, standings_plots
from analysis.stats.standings import Standings


def standings(values, se=0.05, *, wide=(), **options):
    """Systems with these scores. The pairs in ``wide`` get an error that hides any gap."""
    names, size = list(values), len(values)
    gap_se = np.full((size, size), float(se))
    for pair in wide:
        first, second = map(names.index, pair)
        gap_se[first, second] = gap_se[second, first] = 9
    scores, ones = np.array(list(values.values()), float), np.ones(size)
    return Standings(
        names, scores, se * ones, 50 * ones, gap_se, 50 + 0 * gap_se, np.full(size, 40), **options
    )


def bars(found):
    """The systems that each bar of the plot joins."""
    axes = Figure().add_subplot()
    standings_plot(found, x_label="Score").draw(axes)
    spans = [line.get_ydata() for line in axes.lines if not line.get_clip_on()]
    return sorted("".join(found.order[round(top) : round(end) + 1]) for top, end in spans)


def test_a_clear_winner_is_named_with_its_lead():
    assert short_answer(standings({"B": 3, "A": 4, "C": 2.95}), Wording()) == [
        "A is better than every other system, and leads the next, B, by 1.00 points.",
        "Of the 3 pairs of systems, 2 are shown to differ, by 1.00 to 1.05 points; B and C cannot "
        "be told apart.",
    ]


def test_a_chain_of_close_systems_is_not_called_one_group():
    found = standings({"A": 3.16, "B": 3.08, "C": 3.0})
    assert short_answer(found, Wording())[0] == (
        "A is rated best but cannot be told apart from B; it is better than C, by 0.16 points."
    )
    assert short_answer(found, Wording())[1].endswith(
        "A cannot be told apart from B, nor B from C."
    )
    assert bars(found) == ["AB", "BC"]
    assert claims(found) == ["A is better than C"]


def test_a_leader_may_beat_the_second_and_not_the_third():
    found = standings({"A": 4, "B": 3.5, "C": 3.45}, wide=["AC"])
    assert short_answer(found, Wording())[0] == (
        "A is rated best but cannot be told apart from C; it is better than B, by 0.50 points."
    )
    assert bars(found) == ["BC"]
    assert standings_plot(found, x_label="Score").caption.endswith("nor can some other pairs.")
    assert [row[1:] for row in rivals_table(found).rows] == [
        [1, 0, "C"],
        [0, 1, "C"],
        [0, 0, "A, B"],
    ]


def test_no_difference_shown_is_not_called_equality():
    first, _, last = short_answer(standings({"A": 3.02, "B": 3}), Wording())
    assert first == "A and B cannot be told apart."
    assert last == "That does not show that they are equally good."


def test_the_reference_and_anchors_do_not_compete():
    found = standings({"ref": 5, "A": 4.98, "B": 3, "low": 1})
    assert short_answer(found, Wording(reference="ref", anchors=["low"])) == [
        "A is better than B, by 1.98 points.",
        "The reference (ref) is better than B, and cannot be told apart from A.",
    ]


def test_where_low_is_good_the_lowest_wins():
    found = standings({"A": 4, "B": 2}, low_is_good=True)
    assert short_answer(found, Wording()) == ["B is better than A, by 2.00 points."]


def test_groups_that_never_met_get_no_ranking():
    found = standings({"A": 1, "B": -1, "C": 3, "D": -3}, groups=np.array([0, 0, 1, 1]))
    assert "(A and B; C and D), so there is no overall ranking" in short_answer(found, Wording())[0]
    assert claims(found) == ["A is better than B", "C is better than D"]


@pytest.mark.parametrize("se", [0.001, 0.1, 9, np.nan])
def test_fifty_systems_get_a_short_answer_and_a_plot_that_fits(se):
    found = standings({f"system-{n}": n / 12 for n in range(50)}, se)
    answer = short_answer(found, Wording())
    assert len(answer) <= 3
    assert len(" ".join(answer).split()) <= 60
    lead, everyone = standings_plots(found, x_label="Score")
    assert lead.height_in <= 4 < everyone.height_in
    assert "the first 16 of 50 systems" in lead.caption
