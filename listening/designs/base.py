"""What a design is, and what it may ask of a study. Nothing here knows of the database."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from listening.config.validation import Settings

Stimuli = tuple[int, ...]
"""A lineup, as its stimuli's numbers. A pair is (query, candidate) in an ordered design, and
otherwise has the lower first."""
Numbers = NDArray[np.int64]

MAX_PLANNED = 100_000
GENERATED_FROM = "generated_from"
"""The label of a generated anchor, which names the reference that it was made from."""
EXTRA_RULE = "extra"
"""The rule of a lineup that went to someone whom Prolific sent to a full study."""


class Draw(NamedTuple):
    """A lineup for one participant, and the rule that chose it."""

    lineup: Stimuli
    lead: int
    """Which clip comes first among those that can move, from 0. For a pair, 1 swaps the sides."""
    rule: str
    repetition: int = 0


@dataclass(frozen=True)
class Roster:
    """A study's planned lineups. Each array has an entry for each lineup."""

    lineups: Sequence[Stimuli]
    firsts: Numbers
    """The first stimulus, which in an ordered design is the query."""
    items: Numbers
    """The item, numbered from 0."""
    conditions: Numbers
    """The system or the systems, numbered from 0."""
    n_leads: Numbers
    """How many values a draw's `lead` can have."""

    @classmethod
    def of(
        cls,
        lineups: Sequence[Stimuli],
        *,
        items: Iterable[Hashable],
        conditions: Iterable[Hashable],
        n_leads: Iterable[int],
    ) -> "Roster":
        firsts = np.array([lineup[0] for lineup in lineups], np.int64)
        leads = np.fromiter(n_leads, np.int64)
        return cls(lineups, firsts, _numbered(items), _numbered(conditions), leads)


def _numbered(names: Iterable[Hashable]) -> Numbers:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)


@dataclass(frozen=True)
class Loads:
    """How many ratings each planned lineup has or is promised."""

    roster: Roster
    by_lead: Numbers
    """Shaped (lineups, leads)."""

    @cached_property
    def total(self) -> Numbers:
        return self.by_lead.sum(axis=1)


class Labelling(NamedTuple):
    n_stimuli: int
    n_undated: int
    n_without_artist: int


class Sittings(NamedTuple):
    number: int
    minutes: float


@dataclass(frozen=True)
class Timeline:
    """Stimuli in order of chart date, the undated last. `years` covers the dated ones."""

    stimuli: Sequence[int]
    years: Sequence[float]


@dataclass(frozen=True)
class Plan:
    """What a design fixes when the study opens: its lineups, and systems' shares in them."""

    lineups: Sequence[Stimuli] = ()
    runs: Mapping[tuple[str, int], Sequence[int]] = field(default_factory=dict)
    """Candidates, best first, by system and query."""


class Clips(Protocol):
    """The stimuli from which a paradigm makes lineups."""

    @property
    def stimuli(self) -> Sequence[int]: ...

    def find(self, key: str) -> int:
        """The stimulus with this id. Raises InputError if there is none."""

    def labels(self, stimulus: int) -> Mapping[str, str]:
        """Such as its system and item."""


class Material(Clips, Protocol):
    """What a design makes its plan from."""

    def lineups(self, rng: Random) -> list[Stimuli]:
        """All that the study's paradigm can present."""

    def artist(self, stimulus: int) -> str:
        """In a form fit for comparing; empty if unknown."""

    def ranked(self, system: str, query: int) -> Iterator[int]:
        """The other stimuli for which the system has a distance, nearest first."""

    def rated_in(self, study: str) -> Sequence[Stimuli]:
        """The pairs that another study has ratings of."""


Status = Literal["rated", "released", "any"]


class Pool(Protocol):
    """A study's lineups so far, as they stand for the participant being dealt to."""

    arrival: int
    """The participant's number, from 1."""
    n_had: int
    """How many lineups the design has given them so far."""

    def timeline(self) -> Timeline: ...

    def size(self) -> int:
        """How many lineups were planned or have been handed out."""

    def used(self, among: Collection[Stimuli] | None = None) -> set[Stimuli]:
        """Those lineups, or the ones of `among` that are such."""

    def pick(self, status: Status, rng: Random) -> Stimuli | None:
        """A uniform draw from the pool's lineups that this participant has not had.

        "rated" keeps to lineups with a rating that counts; "released" to those with neither such a
        rating nor an active participant about to give one.
        """

    def loads(self) -> Loads:
        """Of every planned lineup, leaving out the excluded and what was abandoned unrated."""

    def sample(self, count: int, rng: Random) -> list[Stimuli]:
        """Up to `count` of the pool's lineups, drawn uniformly whoever has had them."""


class Design(Settings, ABC):
    """The settings of a design, and its way of choosing lineups."""

    deals_once: ClassVar[bool] = False
    """Whether a participant's whole share is set aside on arrival, rather than one by one."""
    adjustable: ClassVar[frozenset[str]] = frozenset()
    """The settings that may still change once there are ratings."""

    kind: str

    @property
    def ordered(self) -> bool:
        """Whether a pair is a query and a candidate."""
        return False

    @abstractmethod
    def plan(self, material: Material, rng: Random) -> Plan: ...

    @abstractmethod
    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        """A participant's next lineups; none when the design has nothing left for them."""

    def deal_extra(self, pool: Pool, rng: Random) -> list[Draw]:
        """The next lineups for someone who is let in although the design has all that it wants."""
        return self.deal(pool, rng)

    def sample_for_checks(self, pool: Pool, count: int, rng: Random) -> list[Stimuli]:
        """Up to `count` random stimuli or lineups, from which to make attention checks."""
        return [(rng.choice(lineup),) for lineup in pool.sample(count, rng)]

    @abstractmethod
    def describe(self) -> str:
        """The design in words, for a methods section."""

    def caveats(self, labelling: Labelling) -> list[str]:
        """Sentences on where the stimuli's labels keep the design from working as described."""
        return []

    def quota(self) -> int | None:
        """The most lineups that one participant rates; None if they choose when to stop."""
        return None

    def target(self) -> int | None:
        """The ratings wanted of each lineup, if the design has such a goal."""
        return None

    def n_planned(self, n_stimuli: int) -> int | None:
        """The most lineups that the plan can hold, if that is known before it is made."""
        return None

    def timed_sittings(self) -> Sittings | None:
        return None

    def named_stimuli(self) -> list[str]:
        """The stimulus ids that the settings mention."""
        return []

    def named_systems(self) -> Sequence[str]:
        """The models or uploaded predictions that the plan needs."""
        return ()

    def replicated_study(self) -> str | None:
        """The study that the plan draws on and the report compares with."""
        return None


def unordered(one: int, other: int) -> Stimuli:
    return (one, other) if one <= other else (other, one)


def coin(rng: Random) -> bool:
    return rng.random() < 0.5


def least(values: Numbers, count: int, rng: Random) -> list[int]:
    """Where the `count` lowest of some loads are, in random order. Lots decide among equals."""
    count = min(count, len(values))
    if not count:
        return []
    highest = np.searchsorted(np.bincount(values).cumsum(), count)
    chosen: list[int] = np.flatnonzero(values < highest).tolist()
    tied = np.flatnonzero(values == highest)
    chosen += tied[rng.sample(range(len(tied)), count - len(chosen))].tolist()
    rng.shuffle(chosen)
    return chosen


def latin_row(things: Sequence[int], lead: int, rng: Random) -> list[int]:
    """The row of a random Latin square that starts with `things[lead]`.

    With `rng` in the same state, the rows for all leads put each thing once in each position. The
    square is Williams' (1949), so with an even number of things each follows every other once.
    """
    ring = rng.sample(things, len(things))
    start = ring.index(things[lead])
    steps = ((n + 1) // 2 if n % 2 else -(n // 2) for n in range(len(ring)))  # 0, 1, -1, 2, ...
    return [ring[(start + step) % len(ring)] for step in steps]
