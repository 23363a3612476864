"""A study's answers so far, as plain counts and means.

They are for watching a study, and make no claim: nobody is screened here, and nothing is tested.
The database does the counting, so the web process loads no scientific library for them.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from django.db.models import Count, QuerySet, Sum

from analysis.scales import Scale
from listening.models import Lineup, Rating, Study, Trial
from listening.paradigms.base import WHOLE
from listening.paradigms.layout import TIE
from listening.trials import inclusion

_BANDS = 5
_MOST_POINTS = 11


@dataclass(frozen=True)
class Figure:
    """A mean or a percentage, and how many answers it rests on."""

    name: str
    value: float
    n_answers: int


@dataclass(frozen=True)
class SoFar:
    """Figures for the study's first question, which can run from `low` to `high`."""

    subject: str
    measure: str
    figures: list[Figure]
    low: float = 0
    high: float = 100
    unit: str = "%"
    note: str = ""

    @property
    def bars(self) -> list[tuple[Figure, float]]:
        """Each figure, with how far along the range it lies, from 0 to 100."""
        span = self.high - self.low
        return [(each, 100 * (each.value - self.low) / span) for each in self.figures]


class _Sums:
    """Running totals by name, to be turned into means."""

    def __init__(self) -> None:
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()

    def add(self, name: str, total: float, count: int) -> None:
        self._totals[name] += total
        self._counts[name] += count

    def means(self) -> list[Figure]:
        """The highest first."""
        figures = [Figure(name, self._totals[name] / n, n) for name, n in self._counts.items()]
        return sorted(figures, key=lambda each: (-each.value, each.name))


def results_so_far(study: Study) -> SoFar | None:
    """Of the ordinary trials of participants who are not excluded; None if there is nothing yet."""
    question = study.definition.scales[0]
    trials = Trial.objects.filter(inclusion.counted_ratings(study), participant__study=study)
    ratings = Rating.objects.filter(trial__in=trials, question=question.key)
    match study.definition.paradigm.kind:
        case "pairs":
            found = _use_of_the_scale(ratings, question.values)
        case "mos" | "dmos" | "mushra":
            found = _mean_ratings(ratings, _systems(study), question.values)
        case "cmos":
            found = _mean_scores(ratings, _systems(study), question.values)
        case "preference":
            found = _shares_won(ratings, _systems(study))
        case "abx":
            found = _shares_right(ratings, _systems(study))
        case _:
            found = _agreement(ratings)
    return found if any(each.n_answers for each in found.figures) else None


def _systems(study: Study) -> dict[int, list[str]]:
    return dict(study.lineups.filter(role=Lineup.Role.DESIGN).values_list("pk", "systems"))


def _sums(ratings: QuerySet[Rating]) -> list[tuple[int, int, float, int]]:
    return list(ratings.values_list("trial__lineup", "about").annotate(Sum("value"), Count("pk")))


def _mean_ratings(ratings: QuerySet[Rating], systems: dict[int, list[str]], scale: Scale) -> SoFar:
    sums = _Sums()
    for lineup, about, total, n in _sums(ratings):
        # Where one clip is rated, it comes last, after any reference.
        sums.add(systems[lineup][-1 if about == WHOLE else about - 1], total, n)
    return SoFar("System", "Mean rating", sums.means(), scale.low, scale.high, unit="")


def _mean_scores(ratings: QuerySet[Rating], systems: dict[int, list[str]], scale: Scale) -> SoFar:
    sums = _Sums()
    for lineup, _, total, n in _sums(ratings):
        a, b = systems[lineup]
        sums.add(a, -total, n)
        sums.add(b, total, n)
    note = "Above 0, a system was rated better than those that it met."
    return SoFar("System", "Mean score", sums.means(), scale.low, scale.high, unit="", note=note)


def _shares_won(ratings: QuerySet[Rating], systems: dict[int, list[str]]) -> SoFar:
    sums, ties = _Sums(), False
    for lineup, chosen, n in ratings.values_list("trial__lineup", "value").annotate(Count("pk")):
        ties |= chosen == TIE
        for place, system in enumerate(systems[lineup], start=1):
            sums.add(system, n * (50 if chosen == TIE else 100 * (chosen == place)), n)
    return SoFar("System", "Chosen", sums.means(), note="A tie counts as half." * ties)


def _shares_right(ratings: QuerySet[Rating], systems: dict[int, list[str]]) -> SoFar:
    sums = _Sums()
    counts = ratings.values_list("trial__lineup", "trial__order", "value").annotate(Count("pk"))
    for lineup, (*_, x), chosen, n in counts:
        sums.add(" against ".join(systems[lineup]), 100 * n * (chosen == x), n)
    return SoFar("Comparison", "Right", sums.means(), note="Guessing gives about 50%.")


def _agreement(ratings: QuerySet[Rating]) -> SoFar:
    """Of every two answers to one triplet, the share that are the same."""
    counts = defaultdict(list)
    for lineup, _, n in ratings.values_list("trial__lineup", "value").annotate(Count("pk")):
        counts[lineup].append(n)
    repeated = [each for each in counts.values() if sum(each) > 1]
    alike = sum(n * (n - 1) for each in repeated for n in each)
    possible = sum(sum(each) * (sum(each) - 1) for each in repeated)
    name = "Those answered more than once"
    figure = Figure(name, 100 * alike / max(possible, 1), sum(map(sum, repeated)))
    note = "Guessing agrees about half the time between two answers, and a third among three."
    return SoFar("Triplets", "Two answers agree", [figure], note=note)


def _use_of_the_scale(ratings: QuerySet[Rating], scale: Scale) -> SoFar:
    counts = dict(ratings.values_list("value").annotate(Count("pk")))
    labels, found = dict(scale.labels), Counter[str]()
    if 0 < len(scale.points) <= _MOST_POINTS:
        for point in scale.points:
            found[f"{point:g} {labels.get(point, '')}".strip()] = counts.get(point, 0)
    elif counts:
        # Imported ratings may be on a scale that has no ends.
        low, high = (min(counts), max(counts)) if scale.name == "plain" else (scale.low, scale.high)
        step = (high - low) / _BANDS or 1
        names = [f"{low + n * step:g} to under {low + (n + 1) * step:g}" for n in range(_BANDS)]
        names[-1] = names[-1].replace(" under", "")
        found.update(dict.fromkeys(names, 0))
        for value, n in counts.items():
            found[names[min(int((value - low) / step), _BANDS - 1)]] += n
    total = max(found.total(), 1)
    figures = [Figure(name, 100 * n / total, n) for name, n in found.items()]
    return SoFar("Rating", "Share", figures)
