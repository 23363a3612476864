"""Each standard test, from its deal to its export. Listeners answer by what is in each slot."""

from collections import Counter

import pytest

from analysis.errors import InputError
from listening.models import Stimulus, Trial
from listening.paradigms import PARADIGMS
from listening.studies.material_checks import material_warnings
from listening.trials.queries import upcoming_trials
from listening.trials.recording import Answer, Receipt, layout_of, record_answer
from tests.factories import enter, make_set, make_systems, make_test, respond, respond_all
from tests.listening.trials.helpers import exported

pytestmark = pytest.mark.django_db

QUALITY = {"reference": 5, "a": 4, "b": 2, "gold": 5, "traps": 1}


def quality(stimulus):
    return QUALITY[stimulus.labels["system"]]


def number(stimulus):
    return int(stimulus.key[-2:])


def ordinary(study):
    return [row for row in exported(study, "ratings") if row["kind"] == "ordinary"]


def hears_x(field, clips):
    return 1 if clips[2] == clips[0] else 2


@pytest.mark.parametrize("kind", ["mos", "dmos"])
def test_a_rating_goes_to_the_system_that_was_heard_last(kind):
    study = make_test(kind)
    trials = respond_all(enter(study), lambda field, clips: quality(clips[-1]))
    rows = ordinary(study)
    assert list(rows[0])[:4] == ["participant", "system", "item", "rating"]
    assert sorted((row["system"], row["item"], row["rating"]) for row in rows) == sorted(
        (system, f"s{item}", QUALITY[system])
        for system in ("reference", "a", "b")
        for item in range(4)
    )
    if kind == "dmos":
        assert {trial.stimuli()[0].labels["system"] for trial in trials} == {"reference"}


def test_mushra_hides_the_reference_in_every_slot_in_turn():
    study = make_test("mushra")
    for _ in range(3):
        respond_all(enter(study), lambda field, clips: 20 * quality(clips[int(field.side) - 1]))
    rows = ordinary(study)
    assert {(row["system"], row["rating"]) for row in rows} == {
        ("reference", 100),
        ("a", 80),
        ("b", 40),
    }
    assert set(Counter((r["system"], r["item"], r["slot"]) for r in rows).values()) == {1}
    assert all(row["heard_ms"] == 11_001 + row["slot"] for row in rows)
    assert Trial.objects.filter(kind="practice", position=0).count() == 3


def test_mushra_takes_no_trial_without_a_top_mark():
    participant = enter(make_test("mushra"))
    with pytest.raises(InputError, match="at least one the top mark"):
        respond(participant, lambda field, clips: 99)


def test_mushra_refuses_more_than_twelve_signals_and_says_what_to_do():
    make_systems(["reference", *"abcdefghij"])
    with pytest.raises(InputError, match=r"13 signals.*at most 9 systems"):
        make_test("mushra", paradigm={"anchors": ["anchor-3.5k", "anchor-7k"]}, draft=True)


def test_a_comparative_score_is_the_same_from_either_side():
    study = make_test("cmos")
    for _ in range(2):
        respond_all(enter(study), lambda field, clips: quality(clips[1]) - quality(clips[0]))
    rows = ordinary(study)
    assert all(r["score"] == QUALITY[r["system_b"]] - QUALITY[r["system_a"]] for r in rows)
    sides = Counter((r["item"], r["system_a"], r["system_b"], r["first_shown"]) for r in rows)
    assert list(sides.values()) == [1] * 24
    assert all(r[f"heard_{r['first_shown']}_ms"] == 11_001 for r in rows)


def test_a_preference_names_the_system_and_not_the_side():
    study = make_test("preference", paradigm={"tie": True})

    def choose(field, clips):
        lead = quality(clips[0]) - quality(clips[1])
        return 0 if abs(lead) == 1 else 1 if lead > 0 else 2

    for _ in range(2):
        respond_all(enter(study), choose)
    assert {(r["system_a"], r["system_b"], r["choice"]) for r in ordinary(study)} == {
        ("reference", "a", "tie"),
        ("reference", "b", "a"),
        ("a", "b", "a"),
    }


def test_a_tie_is_taken_only_where_it_is_offered():
    with pytest.raises(InputError, match="choose one of the answers"):
        respond(enter(make_test("preference")), lambda field, clips: 0)


def test_abx_draws_x_afresh_and_scores_what_was_heard():
    study = make_test("abx", paradigm={"compare": "with-reference"})
    trials = respond_all(enter(study), hears_x)
    respond_all(enter(study), lambda field, clips: 3 - hears_x(field, clips))
    assert len(trials) == 48
    assert {trial.order[2] for trial in trials} == {1, 2}
    rows = ordinary(study)
    assert {(r["participant"], r["correct"]) for r in rows} == {("P0001", 1), ("P0002", 0)}
    assert {(r["system_a"], r["heard_x_ms"]) for r in rows} == {("reference", 11_003)}


def test_a_triplets_choice_is_the_nearer_clip_on_either_side():
    make_set(7)
    study = make_test("triplet", stimuli="music", checks={"attention": 2})

    def distance(one, other):
        return abs(2**one - 2**other)

    def choose(field, clips):
        reference, a, b = map(number, clips)
        return 2 if distance(reference, a) < distance(reference, b) else 3

    participant = enter(study)
    respond_all(participant, choose)
    rows = ordinary(study)
    for row in rows:
        reference, a, b = (int(row[c][-2:]) for c in ("reference", "stimulus_a", "stimulus_b"))
        assert row["choice"] == ("a" if distance(reference, a) < distance(reference, b) else "b")
    assert {row["first_shown"] for row in rows} == {"a", "b"}
    assert (len(rows), participant.n_dealt, participant.flags) == (40, 42, "")


def test_the_odd_one_out_is_named_whatever_its_slot():
    make_set(6)
    study = make_test("odd-one-out", stimuli="music")
    respond_all(enter(study), lambda field, clips: 1 + clips.index(max(clips, key=number)))
    rows = ordinary(study)
    assert (len(rows), {row["odd"] for row in rows}) == (20, {"c"})
    assert len({row["order_shown"] for row in rows}) > 3


@pytest.mark.parametrize(
    ("gold", "trap", "flags"),
    [(4, 1, ""), (3, 1, "failed 2 of 2 gold trials"), (5, 2, "failed 2 of 2 trapping trials")],
)
def test_gold_passes_within_a_point_and_a_trap_only_exactly(gold, trap, flags):
    make_systems(list(QUALITY))
    known = {"gold": [{"clips": ["gold/s0"], "answer": 5}]}
    known["traps"] = [{"clips": ["traps/s0"], "answer": 1}]
    study = make_test("mos", paradigm=known)
    participant, said = enter(study), {"gold": gold, "traps": trap}
    respond_all(participant, lambda field, clips: said.get(clips[0].labels["system"], 3))
    assert (participant.flags, participant.finished_at is None) == (flags, False)
    assert {row["system"] for row in ordinary(study)} == {"reference", "a", "b"}


def test_a_trap_of_three_clips_is_shown_as_listed():
    make_systems(("reference", "a", "traps"))
    traps = [{"clips": ["a/s0", f"a/s{n}", "traps/s0"], "answer": "b"} for n in (1, 2, 3)]
    participant = enter(make_test("odd-one-out", paradigm={"traps": traps}))
    orders = [trial.order for trial in participant.trials.filter(kind="trap")]
    assert len(orders) > 2
    assert orders == [[1, 2, 3]] * len(orders)


def test_a_gold_trial_names_its_clips_and_is_warned_of_if_it_alone_has_no_text():
    make_systems(list(QUALITY))
    gold = {"clips": ["reference/s0", "gold/s1"], "answer": "a"}
    study = make_test("preference", paradigm={"gold": [gold]})
    respond_all(enter(study), lambda field, clips: 1)
    named = {(row["kind"], row["check_clips"]) for row in exported(study, "ratings")}
    assert named == {("ordinary", None), ("gold", "reference/s0; gold/s1")}

    def warned_with_text_for(key):
        clip = Stimulus.objects.get(key=key)
        clip.labels["text"] = "A sentence."
        clip.save()
        return "will show none" in " ".join(material_warnings(study))

    assert [warned_with_text_for("a/s2"), warned_with_text_for("gold/s1")] == [True, False]


def test_always_choosing_the_left_is_the_same_answer():
    participant = enter(make_test("preference", exclusion={"same_answer": True}))
    respond_all(participant, lambda field, clips: 1)
    assert participant.flags == "gave every trial the same rating"


def test_an_answer_sent_twice_is_known_as_the_same_after_its_sign_was_turned():
    participant = enter(make_test("cmos"))
    while (trial := upcoming_trials(participant)[0]).order != [2, 1]:
        respond(participant, lambda field, clips: 0)
    times = {"response_ms": 9000, "heard_ms": {"1": 3000, "2": 3000}}
    receipts = [
        record_answer(participant, trial.token, Answer(ratings={"cmos": value}, **times))
        for value in (2, 2, -2)
    ]
    assert receipts == [Receipt.STORED, Receipt.ALREADY_STORED, Receipt.KEPT_EARLIER]


def test_new_labels_do_not_change_whose_ratings_they_were():
    study = make_test("mos")
    respond_all(enter(study), lambda field, clips: quality(clips[0]))
    before = ordinary(study)
    Stimulus.objects.update(labels={"system": "other", "item": "other"})
    assert ordinary(study) == before


@pytest.mark.parametrize("kind", sorted(PARADIGMS.keys() - {"pairs", "triplet"}))
def test_no_default_text_speaks_of_similarity_unless_that_is_asked(kind):
    study = make_test(kind)
    participant = enter(study)
    fields = layout_of(participant, upcoming_trials(participant)[0]).fields
    texts = [study.definition.consent, study.definition.paradigm.instructions]
    texts += [text for field in fields for text in (field.wording, *field.labels.values())]
    assert "similar" not in " ".join(texts).lower()
