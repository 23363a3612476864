"""What a paradigm is: how a lineup of stimuli is played, what is asked, and how that is exported.

A *lineup* is the stimuli of a trial, each at a *place* that counts from 1. A trial shows them in
*slots*, and its *order* gives the place in each slot. So the order (2, 1) shows a pair swapped, and
(1, 2, 2) is an ABX trial whose X is B. The order never leaves the server. Answers arrive by slot
and are stored by place. Nothing here knows of the database.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from random import Random
from string import ascii_lowercase
from typing import Any, ClassVar, Literal, NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _
from pydantic import Field as Setting

from analysis.scales import Scale
from listening.config.stock_texts import as_shown
from listening.config.validation import Settings
from listening.designs.base import Clips, Stimuli, latin_row
from listening.paradigms.layout import Field, Layout, Playback, Slot
from listening.paradigms.questions import CHOICE, Question

Order = Sequence[int]
Values = dict[tuple[str, int], float]
"""A trial's answers as they are stored: by question, and by place or `WHOLE`."""
Row = dict[str, Any]

WHOLE = 0
"""In place of a place, for an answer that is about the whole lineup."""
TOP_QUARTER = 0.75


class Shown(NamedTuple):
    """A trial, as its export needs it."""

    ids: Sequence[str]
    """The stimulus at each place."""
    item: str
    systems: Sequence[str]
    order: Order
    heard_ms: Sequence[int] | None
    """By slot. None unless the trial was answered here."""
    first_played: int | None
    """A slot, from 0."""


class Columns(NamedTuple):
    """A paradigm's columns in an export, each with its meaning."""

    lineup: Mapping[str, str]
    answer: Mapping[str, str]
    """In the table of ratings only."""
    sides: Mapping[str, str]
    heard: Mapping[str, str]


QUESTION_COLUMNS = {
    "question": "The id of the question.",
    "scale": "The question's scale, by name or range.",
}


class KnownAnswer(Settings):
    """A trial whose right answer is known."""

    clips: tuple[str, ...] = Setting(min_length=1, max_length=3)
    """The ids of its stimuli: any reference first, and then a before b."""
    answer: float | Literal["a", "b", "c", "tie"] | None = None
    """The right answer to the first question, as an export would have it. ABX needs none."""


class Paradigm(Settings, ABC):
    """The settings of a kind of test, and its rules.

    In a subclass, an attribute with a type annotation is a setting of the study file. One without
    gives a value to a class variable that a base class declares.
    """

    name: ClassVar[str]
    """What researchers call it."""
    noun: ClassVar[str] = "trial"
    """What reports and the console call one of its trials."""
    defaults: ClassVar[Mapping[str, Any]] = {}
    """The settings of a study of this kind that its study file may leave out."""
    wording: ClassVar[str]
    """The question, unless the study words its own."""
    ends: ClassVar[tuple[str, str]]
    """The words for the bottom and top of a scale that has no labels. A choice needs none."""
    instructions: ClassVar[str] = ""
    """Shown before the trials, unless the study has its own."""
    compares_systems: ClassVar[bool] = False
    """Whether its clips are systems' versions of items, which nothing may tell apart."""
    has_anchors: ClassVar[bool] = False
    """Whether generated anchors are among its clips."""
    playback: ClassVar[Playback] = "separate"
    n_fixed: ClassVar[int] = 0
    """How many slots at the start always hold the first places, as an open reference does."""
    shuffles_checks: ClassVar[bool] = True
    """Whether practice and checks are arranged at random, and not shown as they are listed."""
    column_meanings: ClassVar[Mapping[str, str]] = {}
    """Its own words in the codebook for columns that all paradigms share."""
    omitted_columns: ClassVar[tuple[str, ...]] = ()
    """Those of the shared columns that its exports lack."""

    kind: str

    def check_questions(self, questions: Sequence[Question]) -> None:
        """Raise ValueError if it cannot ask these. The message starts with the setting to mend."""
        if any(question.scale == CHOICE for question in questions):
            raise ValueError(f'scales: "{CHOICE}" is no scale for {self.noun}s')

    @abstractmethod
    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        """What can be dealt. Raises InputError if the clips do not suit."""

    def samples(self, clips: Clips, count: int, rng: Random) -> list[Stimuli]:
        """Up to `count` different lineups at random, for practice and previews."""
        lineups = self.lineups(clips, rng)
        return rng.sample(lineups, min(count, len(lineups)))

    def condition(self, systems: Sequence[str]) -> Hashable:
        """What a listener should meet equally often, given a lineup's systems."""
        return tuple(systems)

    def n_leads(self, size: int) -> int:
        """How many places can *lead*: sit in the first slot whose clip varies."""
        return size - self.n_fixed

    def lead_of(self, order: Order) -> int:
        """Which of them leads in this order, from 0."""
        return order[self.n_fixed] - self.n_fixed - 1

    def lead_for_check(self, size: int, rng: Random) -> int:
        """The lead of a trial that no design drew: practice, a check or a preview."""
        return rng.randrange(self.n_leads(size)) * self.shuffles_checks

    def arrange(self, size: int, lead: int, shared: Random, secret: Random) -> list[int]:
        """An order for a lineup. Over all leads, each place comes once in each slot that varies.

        Args:
            size: How many stimuli the lineup has.
            lead: Which place leads, as `lead_of` counts.
            shared: Gives the same numbers for every trial of this lineup.
            secret: Gives numbers for this trial alone, which nobody can foresee.
        """
        movable = range(self.n_fixed + 1, size + 1)
        return [*range(1, self.n_fixed + 1), *latin_row(movable, lead, shared)]

    @abstractmethod
    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        """The slots and fields, in the active language. `ordered` is the design's."""

    def decode(self, order: Order, layout: Layout, given: Mapping[str, float]) -> Values:
        """From a value for each field's id to what is stored."""
        places = {slot.side: place for slot, place in zip(layout.slots, order, strict=True)}
        return {
            (field.question.key, places.get(field.side, WHOLE)): self.stored(order, given[field.id])
            for field in layout.fields
        }

    def stored(self, order: Order, value: float) -> float:
        """A value as it would have been given with the lineup in its own order."""
        return value

    def as_given(self, order: Order, value: float) -> float:
        """The reverse of `stored`."""
        return value

    def difference(self, scale: Scale, one: float, other: float) -> float:
        """How far apart two stored answers are, from 0 to 1."""
        return abs(one - other) / (scale.high - scale.low)

    def known_answers(self) -> dict[str, Sequence[KnownAnswer]]:
        """Its gold and trap trials, by the kind of trial."""
        return {}

    def n_known(self, n_ordinary: int) -> dict[str, int]:
        """How many of each kind someone gets who has so many ordinary trials."""
        return {}

    def passes_known(
        self, kind: str, number: int, scale: Scale, order: Order, value: float
    ) -> bool:
        """Whether a stored answer is right for `known_answers()[kind][number]`."""
        raise NotImplementedError

    def lacks_attention(self) -> str:
        """What to do instead, if ordinary clips make no attention check for it; otherwise ""."""
        return ""

    def attention_lineup(self, source: Stimuli) -> Stimuli:
        """An attention check made from the stimuli of an ordinary trial."""
        return source[0], source[0]

    def passes_attention(self, scale: Scale, value: float) -> bool:
        """A clip against itself belongs in the top quarter of the scale."""
        share = (value - scale.low) / (scale.high - scale.low)
        return (1 - share if scale.reverse else share) >= TOP_QUARTER

    @abstractmethod
    def columns(self, *, ordered: bool) -> Columns:
        """Its own columns in an export. `ordered` is the design's."""

    @abstractmethod
    def trial_row(self, trial: Shown) -> Row:
        """The trial's values for the columns. Those that a table lacks are left out of it."""

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        """What one stored answer adds to its trial's row."""
        return {"rating": value if scale.continuous else int(value)}

    @abstractmethod
    def describe(self) -> str:
        """The procedure in words, for a methods section."""

    def field(self, question: Question, **more: Any) -> Field:
        """The field for a question about the whole trial, in the active language."""
        scale = question.values
        if question.labels or question.scale == CHOICE:
            labels = dict(scale.labels)
        else:  # The ends always say which way the scale runs.
            ends = (scale.high, scale.low) if scale.reverse else (scale.low, scale.high)
            bundled = dict(scale.labels) or dict(zip(ends, self.ends, strict=True))
            labels = {value: _(label) for value, label in sorted(bundled.items())}
        wording = as_shown(question.question) or _(self.wording_for(question))
        return replace(Field(question.key, question, wording, labels), **more)

    def as_asked(self, question: Question) -> tuple[str, Mapping[float, str]]:
        """A question's wording and labels for the codebook and the methods, in English."""
        with translation.override(None):
            field = self.field(question)
        return field.wording, field.labels

    def wording_for(self, question: Question) -> str:
        """The default wording of a question, in English."""
        return self.wording


def numbered_slots(labels: Sequence[str], *, reference: bool = False) -> tuple[Slot, ...]:
    """Slots with these labels, after one for the open reference if there is one."""
    labels = [_("Reference"), *labels] if reference else labels
    return tuple(
        Slot(str(number), label, is_reference=reference and number == 1)
        for number, label in enumerate(labels, start=1)
    )


def heard_by_place(trial: Shown, names: Sequence[str] = ascii_lowercase) -> Row:
    """The columns `first_played` and `heard_<name>_ms`, where `names` has one for each place."""
    shown = [names[place - 1] for place in trial.order]
    row: Row = {
        f"heard_{name}_ms": ms for name, ms in zip(shown, trial.heard_ms or (), strict=False)
    }
    return row | {"first_played": None if trial.first_played is None else shown[trial.first_played]}
