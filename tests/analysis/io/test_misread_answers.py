"""Files of answers that read without a fault, and yet would give a wrong result in silence."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from analysis.answers import Answers
from analysis.errors import InputError
from analysis.io import read_answers, read_metrics
from analysis.scales import custom_scale

PEOPLE, ITEMS = [f"p{n}" for n in range(6)], ["one", "two", "three"]


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def doubts(answers):
    return " ".join(doubt.text for doubt in answers.doubts)


def means(answers, *by):
    return answers.table.groupby(list(by))[answers.value_column].mean().to_dict()


def opposite_rankings(column, values=("natural", "alike")):
    """Opus gets 4 and Lyra 2 under the first value, and the reverse under the second."""
    rows = [
        (person, system, item, 4 if (system == "opus") == (value == values[0]) else 2, value)
        for person, system, item, value in product(PEOPLE, ["opus", "lyra"], ITEMS, values)
    ]
    return csv(f"participant,codec,item,rating,{column}", rows)


@pytest.mark.parametrize("column", ["attribute", "Dimension", "task", "Merkmal"])
def test_a_column_that_reverses_the_ranking_is_doubted_and_reads_as_the_question(answers, column):
    content = opposite_rankings(column)
    assert f'--column "question={column}"' in doubts(answers(content, "mos"))
    read = answers(content, "mos", columns={"question": column})
    found = means(read, "question", "system")
    assert (found["natural", "opus"], found["alike", "opus"], doubts(read)) == (4, 2, "")


@pytest.mark.parametrize("column", ["bitrate", "layers"])
def test_a_setting_is_doubted_and_joins_the_system(answers, column):
    content = opposite_rankings(column, (6, 24))
    assert f'--column "system=codec+{column}"' in doubts(answers(content, "mos"))
    read = answers(content, "mos", columns={"system": f"codec+{column}"})
    assert means(read, "system") == {"opus 6": 4, "opus 24": 2, "lyra 6": 2, "lyra 24": 4}
    assert not read.doubts
    assert not read.account.left_out


@pytest.mark.parametrize("settled", [{"where": "task=alike"}, {"columns": {"question": "none"}}])
def test_choosing_one_value_or_pooling_ends_the_doubt(answers, settled):
    assert not answers(opposite_rankings("task"), "mos", **settled).doubts


def test_the_remedy_keeps_the_files_own_questions_apart(answers):
    header, *lines = opposite_rankings("task").splitlines()
    content = csv(f"{header},question", product(lines, ["speech", "noise"]))
    assert '--column "question=question+task"' in doubts(answers(content, "mos"))
    assert len(answers(content, "mos", columns={"question": "question+task"}).scales) == 4


def test_a_split_is_found_between_listeners_and_in_a_wide_table(answers):
    rows = [
        (person, item, *((4, 2, "natural") if person < "p3" else (2, 4, "alike")))
        for person, item in product(PEOPLE, ITEMS)
    ]
    for column, doubted in [("attribute", True), ("country", False)]:
        read = answers(csv(f"participant,item,opus,lyra,{column}", rows), "mos", layout="wide")
        assert bool(read.doubts) == doubted


@pytest.mark.parametrize("column", ["system", "condition"])
def test_abx_trials_of_two_codecs_are_not_pooled_in_silence(answers, column):
    trials = [(1, "mp3"), (1, "mp3"), (1, "flac"), (0, "flac")]
    rows = [(person, item, *trial) for person, item, trial in product(PEOPLE, ITEMS, trials)]
    content = csv(f"participant,item,correct,{column}", rows)
    assert f'"item=item+{column}"' in doubts(answers(content, "abx"))
    found = means(answers(content, "abx", columns={"item": f"item+{column}"}), "item")
    assert (found["one mp3"], found["one flac"]) == (1, 0.5)


@pytest.mark.parametrize(
    ("paradigm", "column", "for_a", "for_b"),
    [("preference", "choice", "a", "b"), ("cmos", "score", -2, 2)],
)
def test_a_split_in_comparisons_is_found_whichever_side_a_system_is_on(
    answers, paradigm, column, for_a, for_b
):
    sides = [("opus", "lyra"), ("lyra", "opus")]
    rows = [
        (person, item, a, b, for_a if (a == "opus") == (asked == "natural") else for_b, asked)
        for person, item, (a, b), asked in product(PEOPLE, ITEMS, sides, ["natural", "alike"])
    ]
    content = csv(f"participant,item,system_a,system_b,{column},aspect", rows)
    assert 'differ by the column "aspect"' in doubts(answers(content, paradigm))


def test_true_repeats_and_a_second_rating_are_not_doubted(answers):
    rng = np.random.default_rng(0)
    rows = []
    for *trial, phase in product(PEOPLE, ["opus", "lyra"], ITEMS, ["before", "after"]):
        rating = rng.integers(1, 6)
        rows.append((*trial, rating, phase, rating + rng.integers(2), "abcde"[rating - 1]))
    content = csv("participant,system,item,rating,phase,pleasantness,letter", rows)
    assert not answers(content, "mos").doubts


@pytest.mark.parametrize(("right", "blank"), [("1", ""), ("correct", "-")])
def test_abx_with_wrong_answers_left_blank(answers, right, blank):
    content = csv("participant,item,correct", product(PEOPLE, ITEMS, [right, right, right, blank]))
    assert "--choices wrong=blank" in doubts(answers(content, "abx"))
    filled = answers(content, "abx", choices="wrong=blank")
    assert (filled.table["correct"].mean(), filled.n_empty, doubts(filled)) == (0.75, 0, "")
    skipped = answers(content, "abx", missing=[blank])
    assert (skipped.table["correct"].mean(), skipped.n_empty, doubts(skipped)) == (1, 18, "")


def test_blanks_beside_right_and_wrong_answers_are_only_counted(answers):
    content = csv("participant,item,correct", product(PEOPLE, ITEMS, [1, 0, ""]))
    assert not answers(content, "abx").doubts


def test_ties_left_blank(answers):
    rows = product(PEOPLE, ITEMS, ["opus"], ["lyra"], ["a", "b", ""])
    content = csv("participant,item,system_a,system_b,choice", rows)
    assert "--choices tie=blank" in doubts(answers(content, "preference"))
    read = answers(content, "preference", choices="tie=blank")
    assert read.table["choice"].value_counts().to_dict() == {"a": 18, "b": 18, "tie": 18}
    with pytest.raises(InputError, match="only for a, b, tie"):
        answers(content, "preference", choices="wrong=blank")


@pytest.mark.parametrize(
    ("noun", "name"), [("system", "lyra"), ("item", "two"), ("participant", "p1")]
)
def test_what_has_only_empty_ratings_is_named(answers, noun, name):
    trials = product(PEOPLE, ["opus", "lyra"], ITEMS)
    content = csv("participant,system,item,rating", [(*t, "" if name in t else 3) for t in trials])
    assert f'every answer is empty for the {noun} "{name}",' in doubts(answers(content, "mos"))


@pytest.mark.parametrize(("rating", "doubted"), [("", True), ("2", False)])
def test_a_system_vanishes_only_if_no_file_rates_it(answers, save, rating, doubted):
    first = save("system,item,rating\nopus,one,4\nlyra,one,\n", "ann.csv")
    second = save(f"system,item,rating\nopus,one,3\nlyra,one,{rating}\n", "bob.csv")
    assert ('system "lyra"' in doubts(answers([first, second], "mos"))) == doubted


def wide(name, cell):
    """MUSHRA ratings with a column a system, and one more that `cell(person, item)` fills."""
    rows = [
        (f"p{p}", f"i{i}", 100, 20, 70 + p + 2 * i, 50 - p + i, cell(p, i))
        for p, i in product(range(6), range(3))
    ]
    return csv(f"participant,item,reference,anchor,opus,lyra,{name}", rows)


@pytest.mark.parametrize(
    ("name", "cell", "reason"),
    [
        ("Rate", lambda p, i: 24 + 8 * i, "constant for each item"),
        ("Skill", lambda p, i: 30 + p, "constant for each participant"),
        ("Sure", lambda p, i: 1 + (p + i) % 5, "off the others' scale"),
        ("LUFS", lambda p, i: -20 - p - i, "off the others' scale"),
        ("Loudness", lambda p, i: 70 + p + i, "by its name"),
    ],
)
def test_a_column_that_is_no_system_is_doubted(answers, name, cell, reason):
    said = doubts(answers(wide(name, cell), "mushra", layout="wide"))
    assert f'"{name}" ({reason})' in said
    assert '--column "rating=reference,anchor,opus,lyra"' in said
    read = answers(wide(name, cell), "mushra", columns={"rating": "reference,anchor,opus,lyra"})
    assert (read.systems, doubts(read)) == (["anchor", "lyra", "opus", "reference"], "")


@pytest.mark.parametrize(
    ("name", "cell"), [("original", lambda p, i: 100), ("low bitrate", lambda p, i: 9 + p + i)]
)
def test_the_best_and_worst_systems_are_not_doubted(answers, name, cell):
    assert not answers(wide(name, cell), "mushra").doubts


def test_an_empty_column_of_a_wide_table_is_named(answers):
    assert 'rating under "codec2"' in doubts(answers(wide("codec2", lambda p, i: ""), "mushra"))


def with_means(people, name):
    rows = ["opus,one,4,5,5,4.67", "opus,two,4,4,5,4.33", "lyra,one,2,1,2,1.67"]
    return "\n".join([f"system,item,{people},{name}", *rows])


@pytest.mark.parametrize(
    ("name", "layout"),
    [("MOS", None), ("MOS", "participant-columns"), ("Ergebnis", "participant-columns")],
)
def test_a_column_of_row_means_is_no_listener(answers, name, layout):
    read = answers(with_means("p1,p2,p3", name), "mos", layout=layout)
    assert read.table["rating"].tolist() == [4, 5, 5, 4, 4, 5, 2, 1, 2]


@pytest.mark.parametrize(
    ("people", "columns"), [("Ann,Bob,Cy", {}), ("p1,p2,p3", {"participant": "none"})]
)
def test_listeners_beside_their_mean_are_not_ignored(answers, people, columns):
    with pytest.raises(InputError, match="--layout participant-columns"):
        answers(with_means(people, "MOS"), "mos", columns=columns)


def test_a_setting_among_the_listeners_columns_is_doubted(answers):
    content = "system,item,kbit,p1,p2\nopus,one,24,4,5\nlyra,one,6,2,3\n"
    read = answers(content, "mos", layout="participant-columns")
    assert '--column "rating=p1,p2"' in doubts(read)


@pytest.mark.parametrize("labels", [("Mean", "SD", "95% CI"), ("Average", "N", "SEM", "Max")])
def test_rows_of_summaries_are_no_listeners(answers, labels):
    rows = [("Ann", 4, 2), ("Max", 5, 3), *((label, 0.5, 0.5) for label in labels)]
    content = csv("participant,opus,lyra", rows)
    read = answers(content, "mos", layout="wide", columns={"item": "none"})
    assert (means(read, "participant"), doubts(read)) == ({"Ann": 3, "Max": 4}, "")


def test_a_summary_within_the_table_is_doubted(answers):
    content = "item,who,opus,lyra\none,Ann,4,2\none,Mean,4,2\ntwo,Ann,5,3\n"
    read = answers(content, "mos", layout="wide", columns={"participant": "who"})
    assert '--where "who!=Mean"' in doubts(read)


@pytest.mark.parametrize(
    ("names", "anchors", "mid"),
    [
        (["Anchor-free TTS", "anchored", "anchor"], ["anchor"], None),
        (["anchor_low", "anchor_mid"], None, "anchor_mid"),
        (["anchor35", "anchor70"], None, "anchor70"),
        (["3.5 kHz anchor", "7 kHz anchor"], None, "7 kHz anchor"),
        (["LP35", "LP70"], None, "LP70"),
        (["anchor1", "anchor7"], None, None),
    ],
)
def test_anchors_are_known_by_their_whole_names(names, anchors, mid):
    frame = pd.DataFrame({"participant": "p", "system": names, "item": "one", "rating": 50})
    found = Answers.from_frame(frame, "mushra")
    assert (list(found.anchors), found.mid_anchor) == (anchors or names, mid)


@pytest.mark.parametrize(("mid", "doubted"), [(None, True), ("anchor2", False), ("none", False)])
def test_two_unknown_anchors_ask_which_is_at_7_khz(save, noting, mid, doubted):
    path = save("participant,item,reference,anchor1,anchor2\np1,one,100,20,50\n")
    read = read_answers(path, "mushra", mid_anchor=mid, options=noting)
    assert ("--mid-anchor" in doubts(read)) == doubted
    assert read.mid_anchor == (mid if mid == "anchor2" else None)


def test_many_zeros_are_counted_and_not_blamed_on_one_row(answers):
    rows = product(PEOPLE, ["opus"], ["one"], [0, 1, 3, 5])
    said = doubts(answers(csv("participant,system,item,rating", rows), "mos"))
    assert "6 values lie outside 1 to 5, unlike the rest: 0, in rows 2, 6, 10, 14 and 2" in said
    assert "--missing 0" in said


@pytest.mark.parametrize("stated", ["ACR", "mos"])
def test_a_column_called_paradigm_does_not_make_a_file_an_export(answers, stated):
    header, *lines = opposite_rankings("attribute").splitlines()
    content = csv(f"{header},paradigm", product(lines, [stated]))
    assert 'differ by the column "attribute"' in doubts(answers(content, "mos"))


def test_two_tests_under_a_column_called_paradigm_are_not_pooled_in_silence(answers):
    read = answers(opposite_rankings("paradigm", ("ACR", "DCR")), "mos")
    assert '--where "paradigm=ACR"' in doubts(read)


def test_practice_under_another_word_in_a_column_called_kind_is_doubted(answers):
    rows = [("p", "opus", item, 4, "warmup" if item == "one" else "main") for item in ITEMS]
    content = csv("participant,system,item,rating,kind", rows)
    assert '--where "kind!=warmup"' in doubts(answers(content, "mos"))
    with pytest.raises(InputError, match='kind is "warmup"'):
        answers(content.replace("kind", "phase"), "mos", columns={"kind": "phase"})


@pytest.mark.parametrize(("column", "values"), [("order", ("AB", "BA")), ("swapped", (0, 1))])
def test_scores_that_follow_the_order_of_playing_are_doubted(answers, column, values):
    def content(when_turned):
        rows = [
            (person, item, "opus", "lyra", (2, when_turned)[n % 2] + n % 3 / 4, values[n % 2])
            for n, (item, person) in enumerate(product(ITEMS, PEOPLE))
        ]
        return csv(f"participant,item,system_a,system_b,score,{column}", rows)

    assert "the order of playing" in doubts(
        answers(content(-2), "cmos", scale="-3 to 3 continuous")
    )
    assert not answers(content(-2), "cmos", columns={"first": "none"}).doubts
    assert not answers(content(2), "cmos", scale="-3 to 3 continuous").doubts


def test_left_means_the_left_column_when_that_is_system_b(answers):
    content = "participant,item,left,right,choice\np,one,opus,lyra,left\n"
    table = answers(content, "preference", columns={"system_a": "right", "system_b": "left"}).table
    assert table.loc[0, ["system_b", "choice", "first"]].tolist() == ["opus", "b", "b"]


def test_a_name_that_both_sides_have_chooses_neither(answers):
    content = "participant,item,left,right,choice\np,one,opus,lyra,lyra\np,one,opus,opus,opus\n"
    assert answers(content, "preference").table["choice"].tolist() == ["b", "tie"]


def test_a_draw_beside_winner_and_loser_is_no_win(answers):
    content = "participant,item,winner,loser,draw\np,one,opus,lyra,0\np,two,opus,lyra,1\n"
    assert answers(content, "preference").table["choice"].tolist() == ["b", "tie"]


def test_many_questions_about_each_clip_are_not_pooled_in_silence(answers):
    rows = product(PEOPLE, ["opus"], ["one"], [3], [f"timbre {x}" for x in "abcdefghijklm"])
    content = csv("participant,system,item,rating,question", rows)
    assert "--column question=question" in doubts(answers(content, "mos"))


@pytest.mark.parametrize(
    ("name", "doubted"), [("opus 20ms", True), ("MS-TTS", True), ("trial number", False)]
)
def test_a_system_named_like_bookkeeping_does_not_vanish_in_silence(answers, name, doubted):
    rows = [(*trial, 5, 1 + n % 4, 1 + n % 5) for n, trial in enumerate(product(PEOPLE, ITEMS))]
    read = answers(csv(f"participant,item,reference,lyra,{name}", rows), "mos")
    assert (name in doubts(read)) == doubted


@pytest.mark.parametrize("columns", ["score,prediction", "rating,utmos"])
def test_the_listeners_score_is_not_taken_for_a_metric_in_silence(save, noting, columns):
    path = save(f"system,item,{columns}\nopus,one,4,3.5\nlyra,one,2,2.5\n")
    (doubt,) = read_metrics(path, "UTMOS", options=noting)["UTMOS"].account.doubts
    assert "--model-column score=NAME" in doubt.text


def test_a_frame_of_comparisons_on_a_scale_without_a_zero_in_the_middle_is_refused():
    row = {"participant": "p", "item": "one", "system_a": "x", "system_b": "y", "score": 4}
    with pytest.raises(InputError, match="Subtract the middle"):
        Answers.from_frame(pd.DataFrame([row]), "cmos", scale=custom_scale(1, 7))
