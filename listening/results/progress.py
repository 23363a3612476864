"""How far a study has come."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from django.db.models import Count, Q, QuerySet

from listening.models import Pair, Participant, Study, Trial
from listening.studies import standing

if TYPE_CHECKING:
    from django_stubs_ext import WithAnnotations

STATUSES = ("finished", "active", "abandoned", "screened-out")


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


def participants_with_counts(study: Study) -> "QuerySet[WithAnnotations[Participant, _Counts]]":
    """In order of arrival, each with `n_rated`, their ordinary trials with a rating."""
    rated = Q(trials__kind=Trial.Kind.ORDINARY, trials__outcome=Trial.Outcome.RATED)
    return study.participants.annotate(n_rated=Count("trials", filter=rated)).order_by("number")


def participant_status(study: Study, participant: Participant) -> str:
    if participant.screened_out:
        return "screened-out"
    if participant.finished_at:
        return "finished"
    return "abandoned" if participant.last_seen_at < standing.abandoned_before(study) else "active"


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
