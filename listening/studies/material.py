"""A study's stimuli and systems, as a design sees them when it makes its plan."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from random import Random

import numpy as np

from analysis.errors import InputError
from analysis.identifiers import IdMatcher
from analysis.predictions import Indices, Predictions
from listening.designs.base import Stimuli, unordered
from listening.models import Lineup, Stimulus, Study, Trial
from listening.trials import inclusion


class Catalogue:
    """Some stimuli of one set, to be found by the ids that people type."""

    def __init__(self, stimuli: Iterable[Stimulus], set_name: str) -> None:
        self._by_pk = {stimulus.pk: stimulus for stimulus in stimuli}
        self._set_name = set_name
        self.stimuli: Sequence[int] = sorted(self._by_pk)
        self.keys = [self._by_pk[pk].key for pk in self.stimuli]

    def find(self, key: str) -> int:
        (position,) = self._matcher.locate([key])
        if position < 0:
            raise InputError(
                f'The set "{self._set_name}" has no stimulus "{key}". '
                f"Its ids are {', '.join(self.keys[:3])} and so on."
            )
        return self.stimuli[position]

    def labels(self, stimulus: int) -> Mapping[str, str]:
        return self._by_pk[stimulus].labels

    def artist(self, stimulus: int) -> str:
        name = unicodedata.normalize("NFKC", self._by_pk[stimulus].labels.get("artist", ""))
        return " ".join(name.casefold().split())

    @cached_property
    def _matcher(self) -> IdMatcher:
        return IdMatcher(self.keys)


class StudyMaterial(Catalogue):
    """The `Material` of `designs/base.py`, for one study. `systems` are those that it names."""

    def __init__(
        self, study: Study, stimuli: Iterable[Stimulus], systems: Mapping[str, Predictions]
    ) -> None:
        super().__init__(stimuli, study.stimulus_set.name)
        self._seed, self._paradigm = study.seed, study.definition.paradigm
        self._systems = systems
        self._places: dict[str, Indices] = {
            name: system.locate(self.keys) for name, system in systems.items()
        }

    def lineups(self, rng: Random) -> list[Stimuli]:
        return self._paradigm.lineups(self, rng)

    def ranked(self, system: str, query: int) -> Iterator[int]:
        index, places = self.stimuli.index(query), self._places[system]
        if places[index] < 0:
            return
        distances = self._systems[system].rows(places[[index]])[0][places]
        distances[places < 0] = distances[index] = np.nan
        tie_breaks = np.random.default_rng([self._seed, index]).random(len(distances))
        order = np.lexsort((tie_breaks, distances))
        yield from (self.stimuli[position] for position in order[~np.isnan(distances[order])])

    def rated_in(self, study: str) -> Sequence[Stimuli]:
        source = Study.objects.get(slug=study)
        if (paradigm := source.definition.paradigm).kind != "pairs":
            raise InputError(
                f'design.study: only pairs can be replicated, and "{study}" is {paradigm.name}.'
            )
        rated = Trial.objects.filter(inclusion.counted_ratings(source), participant__study=source)
        pairs = map(Lineup.stimuli_in, rated.values_list("lineup__key", flat=True))
        return sorted(
            {
                unordered(first, second)
                for first, second in pairs
                if first != second and first in self._by_pk and second in self._by_pk
            }
        )
