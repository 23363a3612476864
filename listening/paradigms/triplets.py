"""Similarity without a scale: which of two clips is nearer a third, or which of three is odd."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from random import Random
from typing import Literal

from django.utils.translation import gettext_noop
from pydantic import Field

from analysis.errors import InputError
from analysis.scales import Scale
from listening.designs.base import GENERATED_FROM, MAX_PLANNED, Clips, Stimuli
from listening.paradigms.base import (
    QUESTION_COLUMNS,
    Columns,
    Row,
    Shown,
    heard_by_place,
    numbered_slots,
)
from listening.paradigms.choices import Choice
from listening.paradigms.layout import Layout
from listening.paradigms.questions import CHOICE, Question
from listening.paradigms.standard import usual_settings

_TRIPLETS_A_CLIP = 10
_QUESTION = {"question": QUESTION_COLUMNS["question"]}
_SIDES = {
    "first_shown": "The stimulus that was shown as A.",
    "first_played": "The stimulus that was played first.",
}


class _OfThree(Choice):
    size = 3
    defaults = usual_settings(CHOICE, listen_s=3, design={"listeners_each": 5})

    triplets: int | None = Field(None, ge=1, le=MAX_PLANNED)
    """How many different triplets to draw. By default ten for each clip, so that they repeat."""

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        traps = self.trap_clips(clips)
        stimuli = [
            each
            for each in clips.stimuli
            if each not in traps and GENERATED_FROM not in clips.labels(each)
        ]
        if len(stimuli) < 3:
            raise InputError(f"{self.name} needs three or more clips, and has {len(stimuli)}.")
        n_forms = 3 if self.n_fixed else 1  # Any of three clips can be the reference.
        possible = comb(len(stimuli), 3) * n_forms
        count = min(self.triplets or _TRIPLETS_A_CLIP * len(stimuli), possible, MAX_PLANNED)
        if 2 * count > possible:  # Drawing the last few by chance would take long.
            every = [
                self._written(three[turn:] + three[:turn])
                for three in combinations(stimuli, 3)
                for turn in range(n_forms)
            ]
            return sorted(rng.sample(every, count))
        # Each shuffle is cut into threes, so that all clips occur about equally often.
        drawn: dict[Stimuli, None] = {}
        while len(drawn) < count:
            deck = rng.sample(stimuli, len(stimuli))
            threes = zip(deck[::3], deck[1::3], deck[2::3], strict=False)
            drawn |= dict.fromkeys(map(self._written, threes))
        return sorted(list(drawn)[:count])

    def _written(self, three: Stimuli) -> Stimuli:
        """The one way to write a triplet, whatever the order of the clips that can move."""
        return (*three[: self.n_fixed], *sorted(three[self.n_fixed :]))

    def attention_lineup(self, source: Stimuli) -> Stimuli:
        """One clip twice, beside another."""
        return source[0], source[0], source[1]

    def trial_row(self, trial: Shown) -> Row:
        names = [letter or "reference" for letter in self.letters]
        row: Row = dict(zip(self.columns(ordered=False).lineup, trial.ids, strict=True))
        row["first_shown"] = names[trial.order[self.n_fixed] - 1]
        row["order_shown"] = "".join(self.letters[place - 1] for place in trial.order)
        return row | heard_by_place(trial, names)

    def _heard_columns(self) -> dict[str, str]:
        return {
            f"heard_{letter or 'reference'}_ms": "Milliseconds for which that stimulus played."
            for letter in self.letters
        }


class Triplet(_OfThree):
    """A reference and two clips: which is more like it?"""

    name = "Triplet"
    n_fixed = 1
    letters = ("", "a", "b")
    wording = gettext_noop("Which clip is more similar to the reference?")
    instructions = gettext_noop(
        "In each trial, listen to the reference and to clips A and B. Choose the clip that is "
        "more similar to the reference. There are no right or wrong answers."
    )

    kind: Literal["triplet"] = "triplet"
    tie: bool = False
    """Offer "No difference" as a third answer."""

    def allows_tie(self) -> bool:
        return self.tie

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        slots = numbered_slots("AB", reference=True)
        return Layout(slots, self.choices(questions, slots[1:]))

    def passes_attention(self, scale: Scale, value: float) -> bool:
        return self.letter(value) == "a"  # the reference again

    def columns(self, *, ordered: bool) -> Columns:
        lineup = {
            "reference": "The stimulus that the others were compared with.",
            "stimulus_a": "One of the others, whichever side it was shown on.",
            "stimulus_b": "The other.",
        }
        answer = {"choice": "The stimulus that was judged nearer the reference: a, b or tie."}
        return Columns(lineup, answer | _QUESTION, _SIDES, self._heard_columns())

    def describe(self) -> str:
        return (
            "In each trial participants heard a reference and two other clips, and chose one of "
            f"the two{', or a tie' if self.tie else ''}. The triplets were drawn at random."
        )


class OddOneOut(_OfThree):
    """Three clips: which differs most from the other two?"""

    name = "Odd one out"
    letters = "abc"
    wording = gettext_noop("Which clip differs most from the other two?")
    instructions = gettext_noop(
        "In each trial, listen to clips A, B and C. Choose the one that differs most from the "
        "other two. There are no right or wrong answers."
    )

    kind: Literal["odd-one-out"] = "odd-one-out"

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        slots = numbered_slots("ABC")
        return Layout(slots, self.choices(questions, slots))

    def passes_attention(self, scale: Scale, value: float) -> bool:
        return self.letter(value) == "c"  # a and b are one clip

    def columns(self, *, ordered: bool) -> Columns:
        lineup = dict.fromkeys(
            ["stimulus_a", "stimulus_b", "stimulus_c"], "One of the three, wherever it was shown."
        )
        answer = {"odd": "The stimulus that was judged to differ most: a, b or c."}
        sides = _SIDES | {"order_shown": "The stimuli that were shown as A, B and C, such as cab."}
        return Columns(lineup, answer | _QUESTION, sides, self._heard_columns())

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        return {"odd": self.letter(value)}

    def describe(self) -> str:
        return (
            "In each trial participants heard three clips, and chose one as the odd one out. The "
            "triplets were drawn at random."
        )
