"""How far a study has come, and how much it will take."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from math import ceil
from typing import TYPE_CHECKING, TypedDict

from django.db.models import Avg, Count, Q, QuerySet
from django.utils import timezone

from listening.models import Pair, Participant, StimulusSet, Study, Trial
from listening.studies import standing
from listening.studies.definition import Definition

if TYPE_CHECKING:
    from django_stubs_ext import WithAnnotations

STATUSES = ("finished", "active", "abandoned", "screened-out")

# Rough allowances, for the estimate alone.
_DECIDING_S = 3
_OPENING_S = 60
_HEADPHONE_CHECK_S = 90
_ITEM_S = 10


class _Counts(TypedDict):
    n_rated: int


@dataclass(frozen=True)
class StudyProgress:
    participants: dict[str, int]
    """How many have each of the `STATUSES`."""
    n_excluded: int
    n_flagged: int
    n_withdrawn: int
    n_ratings: int
    """Ordinary trials rated by participants who are not excluded."""
    n_pairs: int
    """The pairs planned or handed out."""
    coverage: dict[int, int]
    """How many pairs have each number of ratings."""
    target: int | None
    n_pairs_at_target: int | None


@dataclass(frozen=True)
class Forecast:
    """A figure is None where participants choose when to stop, or where there is no target."""

    trials: int | None
    seconds_a_trial: tuple[float, float]
    """With the least listening allowed, and with both clips heard whole."""
    minutes: tuple[int, int] | None
    participants_needed: int | None


def participants_with_counts(study: Study) -> "QuerySet[WithAnnotations[Participant, _Counts]]":
    """In order of arrival, each with `n_rated`, their ordinary trials with a rating."""
    rated = Q(trials__kind=Trial.Kind.ORDINARY, trials__outcome=Trial.Outcome.RATED)
    return study.participants.annotate(n_rated=Count("trials", filter=rated)).order_by("number")


def participant_status(study: Study, participant: Participant) -> str:
    if participant.screened_out:
        return "screened-out"
    if participant.finished_at:
        return "finished"
    patience = timedelta(minutes=study.definition.recruitment.abandon_after_minutes)
    return "active" if timezone.now() - participant.last_seen_at <= patience else "abandoned"


def study_progress(study: Study) -> StudyProgress:
    people = list(study.participants.defer("answers", "steps_done", "recruitment"))
    statuses = Counter(participant_status(study, person) for person in people)
    counted = Trial.objects.filter(standing.counted_ratings(study), participant__study=study)
    coverage = Counter(counted.values("pair").annotate(n=Count("pk")).values_list("n", flat=True))
    n_pairs = study.pairs.filter(role=Pair.Role.DESIGN).count()
    coverage[0] = n_pairs - coverage.total()
    target = study.definition.design.target()
    return StudyProgress(
        participants={status: statuses[status] for status in STATUSES},
        n_excluded=sum(bool(standing.exclusion_reason(study, person)) for person in people),
        n_flagged=sum(bool(person.flags) for person in people),
        n_withdrawn=study.n_withdrawn,
        n_ratings=sum(n_ratings * n for n_ratings, n in coverage.items()),
        n_pairs=n_pairs,
        coverage=dict(sorted((+coverage).items())),
        target=target,
        n_pairs_at_target=target and sum(n for rated, n in coverage.items() if rated >= target),
    )


def forecast(definition: Definition, stimulus_set: StimulusSet) -> Forecast:
    """The time that a participant needs, and how many must finish for every pair's target."""
    design, checks = definition.design, definition.checks
    clips = stimulus_set.stimuli.exclude(audio="").aggregate(n=Count("pk"), s=Avg("duration_s"))
    clip_s, deciding_s = clips["s"] or 0, _DECIDING_S * len(definition.scales)
    n_heard = 1 if design.ordered else 2
    trial_s = (
        n_heard * min(definition.listen_s, clip_s) + deciding_s,
        n_heard * clip_s + deciding_s,
    )
    around_s = _OPENING_S + _HEADPHONE_CHECK_S * len(checks.headphones)
    around_s += _ITEM_S * len(definition.items()) + 2 * clip_s * len(definition.examples)
    n_pairs, quota, target = design.planned_pairs(clips["n"]), design.quota(), design.target()
    if sittings := design.timed_sittings():
        minutes = ceil(sittings.number * sittings.minutes + around_s / 60)
        return Forecast(None, trial_s, (minutes, minutes), None)
    if quota is None or n_pairs == 0:
        return Forecast(None, trial_s, None, None)
    quota = min(quota, n_pairs or quota)
    trials = quota + definition.n_practice + checks.attention + min(checks.repeats, quota)
    least, most = (ceil((around_s + trials * seconds) / 60) for seconds in trial_s)
    needed = ceil(n_pairs * target / quota) if n_pairs and target else None
    return Forecast(trials, trial_s, (least, most), needed)
