"""Multiple stimuli with a hidden reference and anchors: MUSHRA (ITU-R BS.1534-3)."""

from collections.abc import Hashable, Mapping, Sequence
from random import Random
from typing import Literal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analysis.errors import InputError
from analysis.scales import Scale
from listening.designs.base import GENERATED_FROM, Clips, Stimuli, latin_row
from listening.paradigms.base import QUESTION_COLUMNS, Columns, Order, Row, Shown, numbered_slots
from listening.paradigms.layout import Layout
from listening.paradigms.questions import QUALITY, Question
from listening.paradigms.standard import Grid, OfSystems, usual_settings

MOST_SIGNALS = 12

Anchor = Literal["anchor-3.5k", "anchor-7k"]


class Mushra(OfSystems):
    """Every system beside the reference, with a slider each (MUSHRA)."""

    name = "MUSHRA"
    size = 0
    playback = "switched"
    needs_reference = True
    needs_one_gain = True
    has_anchors = True
    defaults = usual_settings(
        "mushra", listen_s=1, practice=1, design={"trials_per_participant": 10}
    )
    wording = gettext_noop("Rate the quality of each clip against the reference.")
    ends = ("Bad", "Excellent")
    instructions = gettext_noop(
        "Each trial has a reference and several numbered versions of it. Switch between them as "
        "often as you like, and rate each version while you hear it. Any difference from the "
        "reference counts against it. One version is the reference itself, so give at least one "
        "of them 100."
    )
    column_meanings = {
        "excluded": "Whether the study's rules or a researcher left the participant out of the "
        "report. The report also screens listeners by the rules of BS.1534."
    }

    kind: Literal["mushra"] = "mushra"
    anchors: tuple[Anchor, ...] = ("anchor-3.5k", "anchor-7k")
    """The anchors to make from the reference, by low-pass filters at 3.5 and 7 kHz."""
    loop: bool = True
    """Let listeners repeat a part of the clips."""

    def check_questions(self, questions: Sequence[Question]) -> None:
        if [(each.values.name, each.labels) for each in questions] != [("mushra", ())]:
            raise ValueError(
                'scales: MUSHRA has one question, on the scale "mushra" and with its labels'
            )

    def lacks_attention(self) -> str:
        return "Its hidden reference is the check"

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        """An item's reference, and then each of its other signals. A draft has no anchors yet."""
        grid = self.grid(clips)
        n_signals = len({*grid, *self.anchors})
        if n_signals > MOST_SIGNALS:
            raise InputError(
                f"paradigm.systems: a trial would have {n_signals} signals, counting the hidden "
                f"reference and anchors, and MUSHRA allows {MOST_SIGNALS}. List at most "
                f"{MOST_SIGNALS - 1 - len(self.anchors)} systems here, and put the rest in a "
                "second study. Or use MOS or DMOS, which take any number."
            )
        signals = (grid | self._anchors(clips)).values()
        return self.within_limits(
            [
                tuple(items[item] for items in signals if item in items)
                for item in grid[self.reference]
                if sum(item in items for items in grid.values()) > 1
            ]
        )

    def _anchors(self, clips: Clips) -> Grid:
        """Each item's anchors: generated from the reference, or loaded under an anchor's name."""
        anchors: Grid = {name: {} for name in self.anchors}
        for stimulus in clips.stimuli:
            labels = clips.labels(stimulus)
            is_anchor = labels.get("system") in anchors and "item" in labels
            if is_anchor and labels.get(GENERATED_FROM) in (None, self.reference):
                anchors[labels["system"]][labels["item"]] = stimulus
        return anchors

    def condition(self, systems: Sequence[str]) -> Hashable:
        """One for all lineups, though an item may lack a system."""
        return None

    def lead_of(self, order: Order) -> int:
        return order[1] - 1

    def arrange(self, size: int, lead: int, shared: Random, secret: Random) -> list[int]:
        """The open reference, and then every place, the reference's among them."""
        return [1, *latin_row(range(1, size + 1), lead, shared)]

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        (question,), bands = questions, tuple(map(_, QUALITY))
        slots = numbered_slots([str(number) for number in range(1, n_slots)], reference=True)
        fields = tuple(
            self.field(question, id=f"{question.key}/{slot.side}", side=slot.side, bands=bands)
            for slot in slots[1:]
        )
        return Layout(slots, fields, self.playback, loop=self.loop, needs_top=True)

    def as_asked(self, question: Question) -> tuple[str, Mapping[float, str]]:
        """No point has a label: the scale's words name bands of it."""
        return super().as_asked(question)[0], {}

    def columns(self, *, ordered: bool) -> Columns:
        return Columns(
            lineup={
                "system": "The system that was rated. For a whole trial, all in the order shown.",
                "item": "The item that it rendered.",
            },
            answer={
                "rating": "The value given, from 0 to 100.",
                **QUESTION_COLUMNS,
                "slot": "The number that the system's slider had on the page, from 1.",
                "heard_ms": "Milliseconds for which the system played, loops included.",
            },
            sides={},
            heard={"heard_reference_ms": "Milliseconds for which the open reference played."},
        )

    def trial_row(self, trial: Shown) -> Row:
        shown = "; ".join(trial.systems[place - 1] for place in trial.order[1:])
        heard_ms = trial.heard_ms[0] if trial.heard_ms else None
        return {"system": shown, "item": trial.item, "heard_reference_ms": heard_ms}

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        slot = trial.order.index(about, 1)
        return {
            "system": trial.systems[about - 1],
            "rating": int(value) if value.is_integer() else value,
            "slot": slot,
            "heard_ms": trial.heard_ms[slot] if trial.heard_ms else None,
        }

    def describe(self) -> str:
        cutoffs = " and ".join(name.removeprefix("anchor-")[:-1] for name in sorted(self.anchors))
        anchors = (
            f"The anchors were the reference low-passed at {cutoffs} kHz."
            if self.anchors
            else "No anchor was generated."
        )
        return (
            "Following ITU-R BS.1534-3 (MUSHRA), each trial had an item's open reference "
            f'("{self.reference}"), a hidden copy of it and the systems\' versions, each rated '
            f"from 0 to 100. {anchors} Participants switched between signals at the same position"
            f"{', could loop a part,' if self.loop else ''} and had to give at least one 100."
        )
