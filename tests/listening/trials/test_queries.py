"""The statements written as SQL store and read what the ORM would."""

from datetime import UTC, datetime

import pytest

from listening.models import Participant, Trial
from listening.trials import queries
from tests.factories import enter, make_study, rate, reloaded

pytestmark = pytest.mark.django_db

WHEN = datetime(2026, 3, 4, 5, 6, 7, 89, UTC)
DEALT = {
    "order": [2, 1, 2],
    "repetition": 3,
    "kind": Trial.Kind.REPEAT,
    "rule": 'it\'s "near"',
    "list_start": 4,
    "assigned_at": WHEN,
}
ANSWERED = {
    "outcome": Trial.Outcome.RATED,
    "answered_at": WHEN,
    "sitting": 2,
    "session_id": "abc",
    "elapsed_ms": 11,
    "response_ms": 12,
    "heard_ms": [13, 14],
    "first_played": 1,
    "familiar": False,
    "impossible_listening": True,
}


def fields_of(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}


def test_no_field_of_a_trial_is_left_out_of_these_tests():
    keys = {"id", "participant", "position", "token", "lineup"}
    assert {field.name for field in Trial._meta.concrete_fields} == {*keys, *DEALT, *ANSWERED}


@pytest.mark.parametrize("count", [1, 3])
def test_dealt_trials_are_stored_whole(count):
    participant = enter(make_study())
    lineup = participant.trials.first().lineup
    dealt = [
        Trial(participant=participant, position=50 + n, lineup=lineup, **DEALT)
        for n in range(count)
    ]
    queries.insert_trials(dealt)
    for trial in dealt:
        # SQLite compares these as text, so the filter also checks how they are spelt.
        stored = Trial.objects.get(token=trial.token, assigned_at=WHEN, heard_ms__isnull=True)
        assert fields_of(stored) == fields_of(trial) | {"id": stored.pk}


@pytest.mark.parametrize("changes", [ANSWERED, {"outcome": "unplayable", "answered_at": WHEN}])
def test_an_outcome_is_stored_whole_and_in_its_own_row_alone(changes):
    trial, other = enter(make_study()).trials.order_by("position")
    for name, value in changes.items():
        setattr(trial, name, value)
    queries.save_outcome(trial)
    stored = Trial.objects.get(answered_at=WHEN, heard_ms__isnull="heard_ms" not in changes)
    assert fields_of(stored) == fields_of(trial)
    assert fields_of(Trial.objects.get(pk=other.pk)) == fields_of(other)


@pytest.mark.parametrize("to_lock", [False, True])
def test_a_participant_and_their_study_are_read_as_the_orm_reads_them(to_lock):
    enter(make_study(slug="other"))
    enter(study := make_study())
    rate(participant := enter(study))
    found = queries.participant_with(participant.token, to_lock=to_lock)
    assert fields_of(found) == fields_of(reloaded(participant))
    assert fields_of(found.study) == fields_of(reloaded(participant).study)
    assert queries.participant_with("nobody's", to_lock=to_lock) is None


def test_the_named_fields_of_a_participant_are_saved_and_no_others():
    participant, other = enter(study := make_study()), reloaded(enter(study))
    changes = {"answers": {"q": "it's 5%"}, "finished_at": WHEN, "override": None, "position": 1}
    expected = fields_of(reloaded(participant)) | changes
    for name, value in {**changes, "flags": "not saved"}.items():
        setattr(participant, name, value)
    queries.save_fields(participant, list(changes))
    assert fields_of(Participant.objects.get(finished_at=WHEN)) == expected
    assert fields_of(reloaded(other)) == fields_of(other)


def test_a_join_key_finds_its_holder_in_that_study_alone():
    participant, other = enter(make_study()), make_study(slug="other")
    assert queries.participant_who_joined(participant.study, participant.join_key) == participant
    assert queries.participant_who_joined(other, participant.join_key) is None


def test_locking_someone_who_has_gone_says_so():
    participant = enter(make_study())
    Participant.objects.filter(pk=participant.pk).delete()
    with pytest.raises(Participant.DoesNotExist):
        queries.locked_row(participant)


def test_upcoming_trials_are_read_as_the_orm_reads_them():
    rate(participant := enter(make_study()))
    expected = participant.trials.order_by("position")[1:3]
    found = queries.upcoming_trials(participant)
    assert list(map(fields_of, found)) == list(map(fields_of, expected))
    assert [trial.stimulus_ids for trial in found] == [trial.stimulus_ids for trial in expected]
