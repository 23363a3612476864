"""Storing the answer to a trial, exactly once."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from uuid import UUID

from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from analysis.errors import InputError
from listening.definition.study import stored_definition
from listening.models import Participant, Study, Trial
from listening.paradigms.base import Values
from listening.paradigms.layout import Layout
from listening.trials import inclusion, queries
from listening.trials.completion import settle_skip
from listening.trials.dealing import deal
from listening.trials.exclusion import can_change_flags, update_flags
from listening.trials.locking import locked
from listening.trials.steps import Stage, listening_step

# Browsers disagree by some tens of milliseconds on the length of a clip.
_WHOLE_CLIP_SHARE = 0.9
_WHOLE_CLIP_SLACK_S = 0.06
_MAX_MS = 2**31 - 1
# A sound card's clock and the wall clock differ a little, and playback is counted in steps.
_CLOCK_SLACK_MS = 500
_CLOCK_SLACK_SHARE = 0.02


class OutOfTurnError(InputError):
    """The trial is the participant's own, but not the one that they are at."""


class Receipt(StrEnum):
    STORED = "stored"
    ALREADY_STORED = "already-stored"
    KEPT_EARLIER = "kept-earlier"
    """The trial had been answered differently, and that answer stands."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The times are the browser's: from showing the trial to answering, and of playback."""

    ratings: Mapping[str, float]
    """By the id of each field in the trial's layout."""
    response_ms: int
    heard_ms: Mapping[str, int]
    """By the side of each slot."""
    first_played: str = ""
    """The side of a slot."""
    familiar: bool = False


def layout_of(participant: Participant, trial: Trial) -> Layout:
    """The trial's slots and fields. The paradigm is told how many slots there are, and no more."""
    return _layout(participant.study.source, len(trial.order), get_language())


@lru_cache(maxsize=256)
def _layout(source: str, n_slots: int, language: str) -> Layout:
    """Made once for each definition and language, since every answer needs it three times."""
    study = stored_definition(source)
    return study.paradigm.layout(n_slots, study.scales, ordered=study.design.ordered)


def listening_needed_ms(participant: Participant, trial: Trial) -> list[int]:
    """How much of each slot must be heard. Never quite all of a clip, so that none can block."""
    definition = participant.study.definition
    if not definition.listen_s:
        return [0] * len(trial.order)
    ids = trial.stimulus_ids
    needs_s = [
        min(definition.listen_s, whole_s * _WHOLE_CLIP_SHARE, whole_s - _WHOLE_CLIP_SLACK_S)
        for whole_s in queries.durations_s(ids)
    ]
    if definition.paradigm.compares_systems:  # or a clip's length would tell which it is
        needs_s = [min(needs_s)] * len(ids)
    needs_ms = [max(int(1000 * need_s), 1) for need_s in needs_s]
    if trial.list_start is not None and trial.list_start == participant.query_heard:
        needs_ms[0] = 0  # A query is owed only until its list has a rating.
    return needs_ms


def record_answer(
    participant: Participant, token: UUID, answer: Answer | Callable[[Layout], Answer] | None
) -> Receipt:
    """Store the answer, or with None that the trial would not play, and deal the next trial.

    When this returns, the answer is committed. `answer` may be a function that reads it from a
    request, given the trial's layout. Raises Trial.DoesNotExist if the trial is not the
    participant's, OutOfTurnError if they are not at it, and InputError for an unusable answer.
    """
    with locked(participant):
        trial = queries.find_trial(participant, token)
        layout = layout_of(participant, trial)
        answer = answer(layout) if callable(answer) else answer
        if trial.outcome != Trial.Outcome.PENDING:
            same = _is_stored(participant, trial, layout, answer)
            return Receipt.ALREADY_STORED if same else Receipt.KEPT_EARLIER
        if trial.position != participant.position or not _was_on_screen(participant):
            raise OutOfTurnError(_("That cannot be answered now."))
        if answer:
            values = _checked_values(participant, trial, layout, answer)
            _check_heard(participant, trial, layout, answer)
            queries.insert_ratings(trial, values)
            participant.query_heard = trial.list_start
        _close_trial(participant, trial, layout, answer)
        participant.position += 1
        participant.last_trial_at = trial.answered_at
        if can_change_flags(participant.study.definition, trial):
            update_flags(participant)
        if answer is None and not participant.finished_at:
            settle_skip(participant)
        if not participant.screened_out:
            deal(participant)
        return Receipt.STORED


def _is_stored(
    participant: Participant, trial: Trial, layout: Layout, answer: Answer | None
) -> bool:
    """Whether this is the answer that the trial has already."""
    stored = {(row.question, row.about): row.value for row in trial.ratings.all()}
    if answer is None:
        return not stored
    try:
        values = _checked_values(participant, trial, layout, answer)
    except InputError:
        return False
    return values == stored and trial.familiar in (None, answer.familiar)


def _was_on_screen(participant: Participant) -> bool:
    """The trial on screen is still taken after stopping, running out of time, or closing."""
    study, step = participant.study, listening_step(participant)
    if study.state != Study.State.OPEN and not _closed_under(participant):
        return False
    if participant.stopped_at == participant.position:
        return True
    if step is None or participant.screened_out or participant.finished_at:
        return False
    if step.stage == Stage.SITTING_OVER and participant.sitting_ends_at:
        return participant.last_seen_at < participant.sitting_ends_at
    return step.stage == Stage.TRIAL


def _closed_under(participant: Participant) -> bool:
    """Whether the study closed a short while ago, and they have sent nothing since."""
    closed_at, long_ago = participant.study.closed_at, inclusion.abandoned_before(participant.study)
    return closed_at is not None and closed_at >= max(participant.last_seen_at, long_ago)


def _checked_values(
    participant: Participant, trial: Trial, layout: Layout, answer: Answer
) -> Values:
    """What to store, if every field has a value that it can take."""
    if set(answer.ratings) != {field.id for field in layout.fields}:
        raise InputError(_("Please answer every question."))
    at_top = set()
    for field in layout.fields:
        scale, value = field.question.values, answer.ratings[field.id]
        if field.options and not field.accepts(value):
            raise InputError(_("Please choose one of the answers."))
        if not field.accepts(value):
            raise InputError(
                _("The rating is %(value)g; the scale takes %(low)g to %(high)g.")
                % {"value": value, "low": scale.low, "high": scale.high}
            )
        if value == scale.high:
            at_top.add(field.question.key)
    if layout.needs_top and at_top != {field.question.key for field in layout.fields}:
        raise InputError(_("One of the clips is the reference, so give at least one the top mark."))
    return participant.study.definition.paradigm.decode(trial.order, layout, answer.ratings)


def _check_heard(participant: Participant, trial: Trial, layout: Layout, answer: Answer) -> None:
    heard_ms = [answer.heard_ms.get(slot.side, 0) for slot in layout.slots]
    if min(heard_ms) > 1000 * participant.study.definition.listen_s:
        return  # whatever the clips' lengths, which take a query
    if any(map(operator.lt, heard_ms, listening_needed_ms(participant, trial))):
        raise InputError(_("Please listen to every clip before you answer."))


def _close_trial(
    participant: Participant, trial: Trial, layout: Layout, answer: Answer | None
) -> None:
    trial.outcome = Trial.Outcome.RATED if answer else Trial.Outcome.UNPLAYABLE
    trial.answered_at, trial.sitting = timezone.now(), participant.sitting
    trial.session_id = participant.session_id
    # A trial cannot be shown before the one before it is stored, so this is all the time there was.
    elapsed = trial.answered_at - (participant.last_trial_at or participant.joined_at)
    timed = not participant.study.simulated  # a simulated listener answers in no time at all
    trial.elapsed_ms = _storable(round(1000 * elapsed.total_seconds())) if timed else None
    # These were not read, and a pending trial has none of them.
    trial.response_ms = trial.heard_ms = trial.first_played = None
    trial.familiar = trial.impossible_listening = None
    if answer:
        sides = [slot.side for slot in layout.slots]
        trial.response_ms = _storable(answer.response_ms)
        trial.heard_ms = [_storable(answer.heard_ms.get(side, 0)) for side in sides]
        if answer.first_played in sides:
            trial.first_played = sides.index(answer.first_played)
        trial.familiar = answer.familiar if participant.study.definition.ask_familiar else None
        if trial.elapsed_ms is not None:
            trial.impossible_listening = _is_impossible(
                sum(trial.heard_ms), min(trial.elapsed_ms, trial.response_ms)
            )
    queries.save_outcome(trial)


def _is_impossible(heard_ms: int, passed_ms: int) -> bool:
    """Clips play one at a time and at their true speed, so hearing them takes at least as long."""
    return heard_ms > passed_ms * (1 + _CLOCK_SLACK_SHARE) + _CLOCK_SLACK_MS


def _storable(time_ms: int) -> int:
    """A clock that jumped, or a tab left open for a month, is no reason to refuse a rating."""
    return min(max(time_ms, 0), _MAX_MS)
