"""Two systems on one item: which is preferred, by how much (CMOS), and can they be told apart."""

from collections.abc import Sequence
from itertools import combinations
from random import Random
from typing import Literal

from django.utils.translation import gettext_noop

from analysis.errors import InputError
from analysis.scales import Scale
from listening.designs.base import MAX_PLANNED, Clips, Stimuli
from listening.paradigms.base import (
    QUESTION_COLUMNS,
    Columns,
    Order,
    Row,
    Shown,
    heard_by_place,
    numbered_slots,
)
from listening.paradigms.choices import Choice
from listening.paradigms.layout import TIE, Layout
from listening.paradigms.questions import CHOICE, Question
from listening.paradigms.standard import OfSystems, WithKnownAnswers, usual_settings

_LINEUP = {
    "item": "The item that both systems rendered.",
    "system_a": "One system. Which is a does not depend on the side that it was shown on.",
    "system_b": "The other.",
}
_SIDES = {
    "first_shown": "The system that was shown first, as A: a or b.",
    "first_played": "The system that was played first.",
}
_HEARD = {
    "heard_a_ms": "Milliseconds for which system a played, replays included.",
    "heard_b_ms": "The same for system b.",
}
_ABOUT_THE_SAME = 1 / 6  # of the scale, to either side of its middle: one of CMOS's points


class _Comparison(OfSystems, WithKnownAnswers):
    size = 2

    compare: Literal["all", "with-reference"] = "all"
    """Whether every two systems are compared, or each system with the reference only."""

    def listed_systems(self) -> Sequence[str]:
        adds_reference = self.systems and self.compare == "with-reference"
        return (*self.systems, self.reference) if adds_reference else self.systems

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        grid = self.grid(clips)
        if self.compare == "all":
            matches = list(combinations(grid, 2))
        elif self.reference in grid:
            matches = [(self.reference, name) for name in grid if name != self.reference]
        else:
            raise InputError(
                f'paradigm.reference: there is no system "{self.reference}" to compare with. Name '
                f'one of {", ".join(list(grid)[:20])}, or set compare = "all".'
            )
        # Where there would be too many, every two systems get as many items, drawn at random.
        most = max(MAX_PLANNED // max(len(matches), 1), 1)
        lineups: list[Stimuli] = []
        for a, b in matches:
            items = [item for item in grid[a] if item in grid[b]]
            kept = items if len(items) <= most else rng.sample(items, most)
            lineups += [(grid[a][item], grid[b][item]) for item in kept]
        return self.within_limits(lineups)

    def trial_row(self, trial: Shown) -> Row:
        a, b = trial.systems
        names = {"item": trial.item, "system_a": a, "system_b": b}
        first_shown = "ab"[self.lead_of(trial.order)]
        return names | {"first_shown": first_shown} | heard_by_place(trial, "abx")


class Preference(Choice, _Comparison):
    """Two systems, of which the listener chooses one."""

    name = "Preference"
    defaults = usual_settings(CHOICE, listen_s=10, design={"trials_per_participant": 30})
    wording = gettext_noop("Which clip sounds better?")
    instructions = gettext_noop(
        "In each trial, listen to clips A and B, and choose between them. There are no right or "
        "wrong answers: we want your own opinion."
    )

    kind: Literal["preference"] = "preference"
    tie: bool = False
    """Offer "No difference" as a third answer."""

    def allows_tie(self) -> bool:
        return self.tie

    def lacks_attention(self) -> str:
        return "" if self.tie else "Set paradigm.tie, or list trials in paradigm.gold instead"

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        slots = numbered_slots("AB")
        return Layout(slots, self.choices(questions, slots))

    def passes_attention(self, scale: Scale, value: float) -> bool:
        return value == TIE

    def columns(self, *, ordered: bool) -> Columns:
        answer = {"choice": "The system that was chosen: a, b or tie."}
        return Columns(_LINEUP, answer | {"question": QUESTION_COLUMNS["question"]}, _SIDES, _HEARD)

    def describe(self) -> str:
        tie = ", or said that there was no difference" if self.tie else "; a tie was not offered"
        return (
            "In each trial participants heard two systems' versions of one item and chose "
            f"one{tie}."
        )


class Cmos(_Comparison):
    """Two systems, and how much better or worse the second is (comparative MOS)."""

    name = "CMOS"
    defaults = usual_settings("cmos", listen_s=10, design={"trials_per_participant": 30})
    wording = gettext_noop("Compared with A, how is the quality of B?")
    ends = ("Much worse", "Much better")
    instructions = gettext_noop(
        "In each trial, listen first to clip A and then to clip B. Rate B compared with A. "
        "Sometimes there may be no difference."
    )

    kind: Literal["cmos"] = "cmos"

    def check_questions(self, questions: Sequence[Question]) -> None:
        super().check_questions(questions)
        if any(question.values.low != -question.values.high for question in questions):
            raise ValueError(
                'scales: CMOS needs a scale with 0 in the middle, such as "cmos" or "-2 to 2"'
            )

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        return Layout(numbered_slots("AB"), tuple(map(self.field, questions)), in_order=True)

    def stored(self, order: Order, value: float) -> float:
        """The listener rates the second slot, so the sign turns if the systems were swapped."""
        return 0.0 - value if self.lead_of(order) else value

    def as_given(self, order: Order, value: float) -> float:
        return self.stored(order, value)

    def passes_attention(self, scale: Scale, value: float) -> bool:
        return abs(value) <= _ABOUT_THE_SAME * (scale.high - scale.low)

    def columns(self, *, ordered: bool) -> Columns:
        answer = {"score": "How much better b is than a, whichever was shown first."}
        return Columns(_LINEUP, answer | QUESTION_COLUMNS, _SIDES, _HEARD)

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        return {"score": value if scale.continuous else int(value)}

    def describe(self) -> str:
        return (
            "In each trial participants heard two systems' versions of one item, and rated the "
            "second against the first, following the comparison category method of ITU-T P.800. "
            "The sign of a score was turned back where the order had been swapped."
        )


class Abx(Choice, _Comparison):
    """Two systems, and a third clip that is one of them: can the listener tell which?"""

    name = "ABX"
    playback = "switched"
    needs_one_gain = True
    defaults = usual_settings(
        CHOICE, listen_s=0.5, design={"trials_per_participant": 48, "repetitions": 16}
    )
    wording = gettext_noop("Is X the same as A, or as B?")
    instructions = gettext_noop(
        "In each trial, X is exactly the same as either A or B. Switch between the three as often "
        "as you like, and say which. If you cannot tell, make your best guess."
    )

    kind: Literal["abx"] = "abx"
    restart_on_switch: bool = True
    """Start again at each switch. A switch in mid-clip can give X away by a jump in the sound."""
    loop: bool = True
    """Let listeners repeat a part of the clips."""

    def check_questions(self, questions: Sequence[Question]) -> None:
        super().check_questions(questions)
        if len(questions) > 1 or self.traps:
            setting = "paradigm.traps" if self.traps else "scales"
            raise ValueError(f"{setting}: ABX has one question, and no traps")

    def lacks_attention(self) -> str:
        return "List an easy comparison in paradigm.gold instead"

    def can_be_answer(self, scale: Scale, answer: float | str | None) -> bool:
        return answer in (None, 1)

    def passes_known(
        self, kind: str, number: int, scale: Scale, order: Order, value: float
    ) -> bool:
        return value == order[2]

    def arrange(self, size: int, lead: int, shared: Random, secret: Random) -> list[int]:
        return [*super().arrange(size, lead, shared, secret), secret.choice([1, 2])]

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        slots = numbered_slots("ABX")
        fields = self.choices(questions, slots[:2])
        restart = self.restart_on_switch
        return Layout(slots, fields, self.playback, restart_on_switch=restart, loop=self.loop)

    def columns(self, *, ordered: bool) -> Columns:
        answer = {
            "correct": "1 if the listener said which system X was, and otherwise 0.",
            "choice": "The system that they took X for: a or b.",
            "question": QUESTION_COLUMNS["question"],
        }
        sides = {"x": "The system that X was: a or b.", **_SIDES}
        return Columns(_LINEUP, answer, sides, _HEARD | {"heard_x_ms": "The same for X."})

    def trial_row(self, trial: Shown) -> Row:
        # X shares its place with A or B, so it is given a third one, for a column of its own.
        as_three = trial._replace(order=[*trial.order[:2], 3])
        return {"x": self.letter(trial.order[2])} | super().trial_row(as_three)

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        return {"correct": int(value == trial.order[2]), "choice": self.letter(value)}

    def describe(self) -> str:
        switch = "restarted the clip" if self.restart_on_switch else "kept the position"
        return (
            "In each ABX trial participants heard two systems' versions of one item and X, which "
            "was drawn afresh from the two, and said which it was. The number of trials was fixed "
            f"beforehand, and no feedback was given. A switch {switch}."
        )
