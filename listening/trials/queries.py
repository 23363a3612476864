"""The statements that every answer or arrival runs, written as SQL.

The ORM takes 0.3 to 1.8 ms to build each of them anew, which the load targets leave no room for.
Everything else uses the ORM, and `test_queries.py` checks these statements against it.
"""

import json
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connection

from listening.models import Lineup, Participant, Study, Trial
from listening.paradigms.base import Values


def study_at(slug: str) -> Study | None:
    found = Study.objects.raw("SELECT * FROM listening_study WHERE slug = %s", [slug])
    return next(iter(found), None)


def lock_study(study: Study) -> None:
    """Hold off other dealers until the transaction ends. SQLite has one writer at a time anyway."""
    if lock := _for_update():
        _rows(f"SELECT 1 FROM listening_study WHERE id = %s {lock}", study.pk)


def participant_with(token: str, *, to_lock: bool = False) -> Participant | None:
    """The participant whose secret this is, with their study loaded.

    Whoever is about to lock the row will read it again. So with `to_lock` only its id and number
    are read now, and the other fields are deferred.
    """
    sql = """
        SELECT study.*, participant.id AS participant_id, participant.number AS participant_number
        FROM listening_participant participant JOIN listening_study study ON study.id = study_id
        WHERE token = %s
    """
    study = next(iter(Study.objects.raw(sql, [token])), None)
    if study is None:
        return None
    pk, number = vars(study)["participant_id"], vars(study)["participant_number"]
    if not to_lock:
        return _participant(study, "id = %s", pk)
    found = Participant.from_db(DEFAULT_DB_ALIAS, ["id", "number"], [pk, number])
    found.study = study
    return found


def participant_who_joined(study: Study, join_key: str) -> Participant | None:
    return _participant(study, "study_id = %s AND join_key = %s", study.pk, join_key)


def locked_row(participant: Participant) -> Participant:
    """Their row as it is now, locked until the transaction ends. Raises DoesNotExist."""
    if row := _participant(participant.study, f"id = %s {_for_update()}", participant.pk):
        return row
    raise Participant.DoesNotExist


def save_fields(participant: Participant, names: Sequence[str]) -> None:
    """As `participant.save(update_fields=names)`."""
    fields = [field for field in Participant._meta.concrete_fields if field.attname in names]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    values = [f.get_db_prep_save(getattr(participant, f.attname), connection) for f in fields]
    _write(f"UPDATE listening_participant SET {changes} WHERE id = %s", [[*values, participant.pk]])


def _participant(study: Study, where: str, *values: object) -> Participant | None:
    sql = f"SELECT * FROM listening_participant WHERE {where}"
    for found in Participant.objects.raw(sql, values):
        found.study = study
        return found
    return None


def find_trial(participant: Participant, token: UUID) -> Trial:
    """The participant's own trial of that name, up to the one after the current.

    Raises Trial.DoesNotExist for any other.
    """
    for trial in upcoming_trials(participant):
        if trial.token == token:
            return trial
    return participant.trials.get(token=token, position__lt=participant.position)


def upcoming_trials(participant: Participant) -> list[Trial]:
    """The trial that the participant is at, and the one after it.

    They have what it takes to show them. Their other fields are deferred.
    """
    # One more is read and kept, which saves asking again once the first has been answered.
    at = participant.position
    kept = [trial for trial in participant.trials_read if trial.position >= at]
    if len(kept) < min(2, participant.n_dealt - at):
        kept = participant.trials_read = _next_three(participant)
    return kept[:2]


def _next_three(participant: Participant) -> list[Trial]:
    sql = """
        SELECT trial.id, participant_id, position, token, lineup_id, "order", kind, list_start,
            outcome, "key"
        FROM listening_trial trial JOIN listening_lineup lineup ON lineup.id = lineup_id
        WHERE participant_id = %s AND position >= %s ORDER BY position LIMIT 3
    """
    names = ["id", "participant_id", "position", "token", "lineup_id", "order", "kind"]
    names += ["list_start", "outcome"]
    trials = []
    for *known, key in _rows(sql, participant.pk, participant.position):
        trial = Trial.from_db(DEFAULT_DB_ALIAS, names, known)
        trial.token, trial.order = UUID(str(trial.token)), json.loads(trial.order)
        trial.lineup = Lineup.from_db(DEFAULT_DB_ALIAS, ["id", "key"], [trial.lineup_id, key])
        trials.append(trial)
    return trials


def insert_trials(trials: Sequence[Trial]) -> None:
    """Store trials that have just been dealt. The objects are not given their ids."""
    sql = """
        INSERT INTO listening_trial (participant_id, position, token, lineup_id, "order",
            repetition, kind, rule, list_start, assigned_at, outcome, session_id)
        VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, 'pending', '')
    """
    stored_time = connection.ops.adapt_datetimefield_value
    rows = [
        (
            *(trial.participant_id, trial.position, trial.token.hex, trial.lineup_id),
            *(json.dumps(trial.order), trial.repetition, str(trial.kind), trial.rule),
            *(trial.list_start, stored_time(trial.assigned_at)),
        )
        for trial in trials
    ]
    _write(sql, rows)


def save_outcome(trial: Trial) -> None:
    """Store the fields that answering or skipping a trial sets."""
    sql = """
        UPDATE listening_trial SET outcome = %s, answered_at = %s, sitting = %s, session_id = %s,
            elapsed_ms = %s, response_ms = %s, heard_ms = %s, first_played = %s, familiar = %s,
            impossible_listening = %s
        WHERE id = %s
    """
    answered_at = connection.ops.adapt_datetimefield_value(trial.answered_at)
    heard_ms = None if trial.heard_ms is None else json.dumps(trial.heard_ms)
    row = (
        *(str(trial.outcome), answered_at, trial.sitting, trial.session_id),
        *(trial.elapsed_ms, trial.response_ms, heard_ms, trial.first_played, trial.familiar),
        *(trial.impossible_listening, trial.pk),
    )
    _write(sql, [row])


def insert_ratings(trial: Trial, values: Values) -> None:
    sql = "INSERT INTO listening_rating (trial_id, question, about, value) VALUES (%s, %s, %s, %s)"
    _write(sql, [(trial.pk, question, about, value) for (question, about), value in values.items()])


def insert_members(lineups: Sequence[Lineup]) -> None:
    """Store the members of saved lineups. A plan may have 300,000, and needs none as an object."""
    sql = "INSERT INTO listening_member (lineup_id, place, stimulus_id) VALUES (%s, %s, %s)"
    rows = [
        (lineup.pk, place, stimulus)
        for lineup in lineups
        for place, stimulus in enumerate(lineup.stimulus_ids, start=1)
    ]
    _write(sql, rows)


def durations_s(stimuli: Sequence[int]) -> list[float]:
    sql = f"SELECT id, duration_s FROM listening_stimulus WHERE id IN ({_blanks(stimuli)})"
    found = dict(_rows(sql, *stimuli))
    return [found[pk] for pk in stimuli]


def pool_state(study: Study) -> tuple[int, int]:
    """How many lineups the design has, and a number that rises when the set's stimuli change."""
    # Lineups are numbered without gaps, so the last one's number tells, and none need be counted.
    sql = """
        SELECT revision, (
            SELECT number + 1 FROM listening_lineup WHERE study_id = %s AND role = 'design'
            ORDER BY number DESC LIMIT 1
        ) FROM listening_stimulusset WHERE id = %s
    """
    ((revision, n_lineups),) = _rows(sql, study.pk, study.stimulus_set_id)
    return n_lineups or 0, revision


def design_lineups(study: Study, keys: Sequence[str]) -> dict[str, int]:
    """The ids of those of these lineups that the study has, by key."""
    # Of every study, so that the only index of use is the one that begins with the key.
    sql = """SELECT study_id, "key", id FROM listening_lineup WHERE role = 'design'"""
    found = _rows(f'{sql} AND "key" IN ({_blanks(keys)})', *keys)
    return {key: pk for owner, key, pk in found if owner == study.pk}


def unseen_lineups(participant: Participant, numbers: Sequence[int]) -> list[tuple[int, str]]:
    """The id and key of the design's lineups with these numbers that they have not had."""
    # PostgreSQL takes a new study for a tiny one, and for "number IN (...)" would read all its
    # lineups. A subquery for each number leaves it no choice but the whole index.
    sql = f"""
        WITH probe (number) AS (VALUES {", ".join(["(%s)"] * len(numbers))})
        SELECT id, "key" FROM listening_lineup lineup
        WHERE id IN (
            SELECT (
                SELECT id FROM listening_lineup
                WHERE study_id = %s AND role = 'design' AND number = probe.number
            ) FROM probe
        ) AND (
            SELECT 1 FROM listening_trial
            WHERE participant_id = %s AND lineup_id = lineup.id AND kind = 'ordinary' LIMIT 1
        ) IS NULL
        ORDER BY number
    """
    return _rows(sql, *numbers, participant.study_id, participant.pk)


def _rows(sql: str, *values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall()


def _write(sql: str, rows: Sequence[Sequence[Any]]) -> None:
    with connection.cursor() as cursor:
        if len(rows) == 1:  # psycopg opens a pipeline for many, which takes longer than one row
            cursor.execute(sql, rows[0])
        elif rows:
            cursor.executemany(sql, rows)


def _for_update() -> str:
    return "FOR NO KEY UPDATE" if connection.features.has_select_for_update else ""


def _blanks(values: Sequence[object]) -> str:
    return ", ".join(["%s"] * len(values))
