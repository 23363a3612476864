"""A pool and material held in memory, for trying the designs without a database."""

from collections import Counter

import numpy as np

from analysis.errors import InputError
from listening.designs.base import Loads, Roster
from listening.designs.chart import build_timeline


class MemoryPool:
    arrival = 1

    def __init__(self, dates=(), pairs=()):
        self._timeline = build_timeline(enumerate(dates))
        self.pairs = dict.fromkeys(pairs)
        self.sides = Counter()
        self.rated, self.released, self.seen = [], [], set()

    @property
    def n_had(self):
        return len(self.seen)

    def timeline(self):
        return self._timeline

    def size(self):
        return len(self.pairs)

    def used(self, among=None):
        return set(self.pairs) if among is None else self.pairs.keys() & among

    def pick(self, status, rng):
        pairs = {"rated": self.rated, "released": self.released, "any": self.pairs}[status]
        unseen = [pair for pair in pairs if pair not in self.seen]
        return rng.choice(unseen) if unseen else None

    def loads(self):
        pairs, blank = list(self.pairs), [""] * len(self.pairs)
        roster = Roster.of(pairs, items=blank, conditions=blank, n_leads=[2] * len(pairs))
        return Loads(roster, np.array([[self.sides[p, side] for side in (0, 1)] for p in pairs]))

    def take(self, draws):
        for draw in draws:
            self.pairs[draw.lineup] = None
            self.sides[draw.lineup, draw.lead] += 1
            self.seen.add(draw.lineup)
        return draws


class MemoryMaterial:
    def __init__(self, size, rankings=None, artists=None):
        self.stimuli = list(range(size))
        self._rankings, self._artists = rankings, artists or {}

    def find(self, key):
        if int(key) not in self.stimuli:
            raise InputError(f"no {key}")
        return int(key)

    def artist(self, stimulus):
        return self._artists.get(stimulus, "")

    def ranked(self, system, query):
        return (found for found in self._rankings[system] if found != query)
