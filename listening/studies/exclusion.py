"""Applying a study's exclusion rules, and overriding them. Nothing is ever deleted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from django.contrib.auth.models import User

from analysis.errors import InputError
from listening.models import Participant, Rating, Trial
from listening.studies.definition import Definition

_ATTENTION_PASS = 0.75  # a clip against itself belongs in the top quarter of the scale
_ENOUGH_TO_JUDGE = 10
_ENOUGH_ALIKE = 5
_MAX_REASON_CHARACTERS = 1000


class _Given(NamedTuple):
    position: int
    pair: int
    kind: str
    response_ms: int | None
    question: str
    similarity: float
    """From 0 to 1."""


def can_change_flags(definition: Definition, trial: Trial) -> bool:
    """Whether answering this trial can break a rule, so that most ratings need no more queries."""
    rules = definition.exclusion
    plain = trial.kind == Trial.Kind.ORDINARY and trial.outcome == Trial.Outcome.RATED
    return not plain or rules.same_answer or rules.min_median_response_s is not None


def update_flags(participant: Participant) -> None:
    """Set the flags from all that the participant has done. The caller saves them."""
    given = _ratings_given(participant)
    participant.flags = "\n".join(
        [
            *_headphone_flags(participant),
            *_check_flags(participant, given),
            *_habit_flags(participant, [row for row in given if row.kind == Trial.Kind.ORDINARY]),
        ]
    )


def override_exclusion(
    participant: Participant, *, excluded: bool | None, reason: str, by: User | None
) -> None:
    """Exclude or restore a participant whatever their flags; None goes back to the rules."""
    reason = "" if excluded is None else " ".join(reason.replace("\0", "").split())
    if excluded is not None and not 0 < len(reason) <= _MAX_REASON_CHARACTERS:
        raise InputError(
            f"Give a reason, of at most {_MAX_REASON_CHARACTERS:,} characters: reports state it."
        )
    participant.override, participant.override_reason = excluded, reason
    participant.override_by = None if excluded is None else by
    participant.save(update_fields=["override", "override_reason", "override_by"])


def _ratings_given(participant: Participant) -> list[_Given]:
    scales = {question.key: question.values for question in participant.study.definition.scales}
    rows = Rating.objects.filter(trial__participant=participant).values_list(
        "trial__position", "trial__pair", "trial__kind", "trial__response_ms", "question", "value"
    )
    given = []
    for position, pair, kind, response_ms, question, value in rows:
        scale = scales[question]
        share = (value - scale.low) / (scale.high - scale.low)
        similarity = 1 - share if scale.reverse else share
        given.append(_Given(position, pair, kind, response_ms, question, similarity))
    return given


def _headphone_flags(participant: Participant) -> Iterator[str]:
    checks = participant.study.definition.checks
    if checks.headphones:
        failed = participant.headphone_results.filter(
            passed=False, attempt=checks.headphone_attempts
        )
        for result in failed.order_by("test"):
            yield f"failed the {result.test} headphone check"


def _check_flags(participant: Participant, given: Sequence[_Given]) -> Iterator[str]:
    rules = participant.study.definition.exclusion
    checks = [row for row in given if row.kind == Trial.Kind.ATTENTION]
    failed = {row.position for row in checks if row.similarity < _ATTENTION_PASS}
    if len(failed) > rules.max_failed_attention:
        yield f"failed {len(failed)} of {len({row.position for row in checks})} attention checks"
    difference = fmean(_retest_differences(given) or [0])
    if rules.max_retest_difference is not None and difference > rules.max_retest_difference:
        yield f"repeats differed by {difference:.0%} of the scale"
    if rules.max_skipped is not None:
        n_skipped = participant.trials.filter(outcome=Trial.Outcome.UNPLAYABLE).count()
        if n_skipped > rules.max_skipped:
            yield f"skipped {n_skipped} of their pairs as unplayable"


def _retest_differences(given: Sequence[_Given]) -> list[float]:
    answers = defaultdict(list)
    for row in given:
        answers[row.pair, row.question].append(row.similarity)
    return [max(both) - min(both) for both in answers.values() if len(both) > 1]


def _habit_flags(participant: Participant, ordinary: Sequence[_Given]) -> Iterator[str]:
    definition = participant.study.definition
    times_ms = {row.position: row.response_ms or 0 for row in ordinary}
    # A few quick or equal answers prove nothing, and a flag gives the participant's pairs away.
    if len(times_ms) < (1 if participant.finished_at else _ENOUGH_TO_JUDGE):
        return
    median_s = median(times_ms.values()) / 1000
    if median_s < (definition.exclusion.min_median_response_s or 0):
        yield f"median response time of {median_s:.1f} s"
    alike = len({(row.question, row.similarity) for row in ordinary}) == len(definition.scales)
    if definition.exclusion.same_answer and alike and len(times_ms) >= _ENOUGH_ALIKE:
        yield "gave every pair the same rating"
