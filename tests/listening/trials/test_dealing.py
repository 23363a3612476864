from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import pairwise

import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone

from listening.models import Participant, Run, Stimulus, StimulusSet, Study, Trial
from listening.predictions.stored import upload_predictions
from listening.studies import lifecycle
from listening.trials import departure, joining
from listening.trials.dealing import trials_in_all
from listening.trials.exclusion import override_exclusion
from tests.dropouts import fill_study
from tests.factories import enter, join, make_set, make_study, rate, rate_all

pytestmark = pytest.mark.django_db

ONE_EACH = {"kind": "all-pairs", "ratings_per_pair": 1}


def abandon(participant):
    long_ago = timezone.now() - timedelta(minutes=61)
    Participant.objects.filter(pk=participant.pk).update(last_seen_at=long_ago)


def pairs_of(participant, **conditions):
    return set(participant.trials.filter(**conditions).values_list("lineup", flat=True))


def log_of(study):
    trials = Trial.objects.filter(participant__study=study)
    columns = ("participant__number", "position", "lineup__key", "order", "rule")
    return list(trials.order_by(*columns[:2]).values_list(*columns))


def enter_as(study, number):
    Study.objects.filter(pk=study.pk).update(n_joined=number - 1)
    return enter(study)


@pytest.mark.parametrize(
    ("number", "n_drawn"), [(100, [2, 3, 4, 5, 6, 7, 7, 7]), (101, [5, 5, 5, 5, 7, 7, 7, 7])]
)
def test_after_a_hundred_participants_chart_pairs_are_drawn_five_at_a_time(number, n_drawn):
    make_set(60)
    participant = enter_as(make_study(design={"kind": "chart", "pairs_per_participant": 7}), number)
    seen = [participant.n_ordinary]
    for _ in range(7):
        rate(participant)
        seen.append(participant.n_ordinary)
    assert seen == n_drawn
    assert participant.finished_at
    assert len(pairs_of(participant, outcome="rated")) == 7


def test_five_at_a_time_still_gives_every_pair_once_and_numbers_them_without_gaps():
    make_set(6)
    study = make_study(design={"kind": "chart", "overlap": 0})
    first, second = enter_as(study, 101), enter(study)
    trials = rate_all(first) + rate_all(second)
    assert len({trial.lineup_id for trial in trials}) == len(trials) == 15
    assert sorted(study.lineups.values_list("number", flat=True)) == list(range(15))


def test_five_at_a_time_keeps_the_checks_of_every_twenty_trials():
    make_set(60)
    participant = enter_as(make_study(checks={"attention": 2, "repeats": 1}), 101)
    rate_all(participant, at_most=70)
    n_ordinary, checks = 0, Counter()
    for kind in participant.trials.order_by("position").values_list("kind", flat=True):
        n_ordinary += kind == "ordinary"
        checks[(n_ordinary - 1) // 20, kind] += 1
    for stretch in range(3):
        assert (checks[stretch, "attention"], checks[stretch, "repeat"]) == (2, 1)


def test_without_overlap_no_pair_goes_out_twice_and_the_study_fills():
    make_set(5)
    study = make_study(design={"kind": "chart", "overlap": 0})
    trials = rate_all(enter(study), at_most=3) + rate_all(enter(study))
    assert (
        len({trial.lineup_id for trial in trials}) == len(trials) == 8
    )  # the first holds two more
    with pytest.raises(joining.TurnedAwayError, match="all the listeners it needs"):
        join(study)
    assert study.participants.count() == 2

    abandon(study.participants.get(number=1))
    assert [trial.rule for trial in rate_all(enter(study))] == ["released", "released"]


def test_overlap_hands_out_only_what_others_rated_and_never_twice():
    study = make_study(design={"kind": "chart", "overlap": 1})
    first, excluded = enter(study), enter(study)
    rated = {trial.lineup_id for trial in rate_all(first, at_most=4)}
    rate_all(excluded, at_most=8)
    override_exclusion(excluded, excluded=True, reason="asleep", by=None)
    last = enter(study)
    rate_all(last, at_most=8)
    assert pairs_of(last, rule="overlap") == rated


def test_a_participant_who_has_had_every_pair_is_done():
    make_set(3)
    study = make_study()
    assert [len(rate_all(enter(study))) for _ in range(2)] == [3, 3]
    assert not study.participants.filter(finished_at=None).exists()


def test_the_same_seed_and_arrivals_give_the_same_log():
    logs = []
    for slug, seed in (("one", 7), ("two", 7), ("other", 8)):
        study = make_study(slug=slug, seed=seed, checks={"attention": 1, "repeats": 1})
        for _ in range(2):
            rate_all(enter(study), at_most=6)
        logs.append(log_of(study))
    assert logs[0] == logs[1] != logs[2]


def test_stimuli_loaded_after_opening_take_no_part_and_deleted_ones_drop_out():
    stimulus_set = make_set(4)
    study = make_study(design={"kind": "chart", "pairs_per_participant": 1})
    used = rate(enter(study)).lineup
    stimulus_set.stimuli.exclude(pk__in=used.stimulus_ids).first().delete()
    Stimulus.objects.create(stimulus_set=stimulus_set, key="late", audio="late.flac")
    StimulusSet.objects.update(revision=F("revision") + 1)
    for _ in range(5):
        rate(enter(study))
    assert study.lineups.count() == 3


@pytest.mark.parametrize("fate", ["abandoned", "excluded", "withdrawn"])
def test_pairs_return_to_the_pool(fate):
    make_set(4)
    study = make_study(design=ONE_EACH | {"pairs_per_participant": 3})
    first = enter(study)
    rate_all(enter(study))
    theirs, rated = pairs_of(first), rate(first).lineup_id
    with pytest.raises(joining.TurnedAwayError):
        join(study)
    {
        "abandoned": abandon,
        "excluded": lambda person: override_exclusion(person, excluded=True, reason="x", by=None),
        "withdrawn": departure.withdraw,
    }[fate](first)
    # Someone who merely left keeps the rating that they gave.
    assert pairs_of(join(study)) >= (theirs - {rated} if fate == "abandoned" else theirs)


def test_someone_who_was_thought_gone_can_still_finish():
    make_set(3)
    study = make_study(design=ONE_EACH)
    first = enter(study)
    abandon(first)
    rate_all(enter(study))
    assert len(rate_all(first)) == 3


@pytest.mark.parametrize(
    "design",
    [
        {"kind": "all-pairs", "pairs_per_participant": 9, "ratings_per_pair": 6},
        {"kind": "retrieval", "systems": ["random"], "queries": 8, "lists_per_participant": 1},
    ],
    ids=["all-pairs", "retrieval"],
)
def test_with_30_percent_dropping_out_every_pair_reaches_its_target(design):
    study = make_study(design=design, checks={"volume": False})
    counts, target = fill_study(study), study.definition.design.target()
    assert study.participants.filter(finished_at=None).exists()
    assert min(counts) >= target
    assert sum(counts) < 1.1 * target * len(counts)


@pytest.mark.parametrize(
    "design",
    [
        {"kind": "chart", "pairs_per_participant": 10},
        {"kind": "all-pairs", "pairs_per_participant": 10},
        {"kind": "retrieval", "systems": ["random"], "queries": 2},
    ],
    ids=lambda design: design["kind"],
)
def test_checks_and_practice_come_on_top_of_the_ordinary_trials(design):
    study = make_study(design=design, practice=2, checks={"attention": 2, "repeats": 3})
    participant = enter(study)
    announced, trials = trials_in_all(participant), rate_all(participant)
    kinds = Counter(trial.kind for trial in trials)
    assert kinds == {"practice": 2, "ordinary": 10, "attention": 2, "repeat": 3}
    assert announced == 15
    assert [trial.kind for trial in trials[:3]] == ["practice", "practice", "ordinary"]
    for index, trial in enumerate(trials):
        assert (trial.stimuli()[0] == trial.stimuli()[1]) == (trial.kind == "attention")
        if trial.kind == "repeat":
            earlier = [(each.stimuli()[0], each.stimuli()[1]) for each in trials[2:index]]
            assert earlier.count((trial.stimuli()[0], trial.stimuli()[1])) == 1
        if trial.continues_list:
            assert trial.stimuli()[0] == trials[index - 1].stimuli()[0]


def test_a_systems_results_are_frozen_on_opening(tmp_path):
    stimulus_set = make_set(4)

    def upload(*distances):
        rows = [f"clip-00,clip-0{n},{distance}" for n, distance in enumerate(distances, start=1)]
        (tmp_path / "mine.csv").write_text("\n".join(["query,candidate,distance", *rows]))
        upload_predictions(stimulus_set, "mine", tmp_path / "mine.csv")

    upload(0.1, 0.3, 0.2)
    design = {"kind": "retrieval", "systems": ["mine"], "queries": ["clip-00"], "top": 2}
    study = make_study(design=design | {"filter_artist": True})
    upload(0.1, 0.2, 0.3)
    lifecycle.close_study(study)
    lifecycle.open_study(study)
    assert [
        run.lineup.members.get(place=2).stimulus.key for run in Run.objects.order_by("rank")
    ] == [
        "clip-03",
        "clip-02",
    ]


def test_a_replication_draws_from_the_counted_ratings_of_its_source():
    source = make_study(checks={"attention": 3})
    kept, excluded = enter(source), enter(source)
    rated = [trial for trial in rate_all(kept, at_most=8) if trial.kind == "ordinary"]
    rate_all(excluded, at_most=5)
    override_exclusion(excluded, excluded=True, reason="asleep", by=None)
    again = make_study(slug="again", design={"kind": "replication", "study": "pop"})
    drawn = rate_all(enter(again))
    assert sorted(trial.lineup.key for trial in drawn) == sorted(
        trial.lineup.key for trial in rated
    )


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "design",
    [{"kind": "chart", "overlap": 0}, ONE_EACH | {"pairs_per_participant": 4}],
    ids=lambda design: design["kind"],
)
def test_simultaneous_arrivals_share_the_pairs_out(design):
    make_study(design=design)

    def take_part(_):
        try:
            return rate_all(enter(lifecycle.find_study("pop")), at_most=2)
        finally:
            connection.close()

    with ThreadPoolExecutor(7) as threads:
        list(threads.map(take_part, range(7)))
    assert sorted(Counter(Trial.objects.values_list("lineup", flat=True)).values()) == [1] * 28


def test_repeats_in_lists_of_one_come_from_earlier_lists():
    design = {"kind": "retrieval", "systems": ["random"], "top": 1}
    study = make_study(
        design=design | {"queries": 8, "lists_per_participant": 8}, checks={"repeats": 4}
    )
    trials = rate_all(enter(study))
    assert [trial.kind for trial in trials].count("repeat") == 4
    assert all(one.lineup != other.lineup for one, other in pairwise(trials))
    assert not any(trial.continues_list for trial in trials)
