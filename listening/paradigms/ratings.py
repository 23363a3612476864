"""Rating one system at a time: MOS and DMOS (ITU-T P.800, absolute and degradation categories)."""

from collections.abc import Sequence
from random import Random
from typing import Literal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from listening.designs.base import Clips, Stimuli
from listening.paradigms.base import QUESTION_COLUMNS, Columns, Row, Shown, numbered_slots
from listening.paradigms.layout import Layout
from listening.paradigms.questions import Question
from listening.paradigms.standard import OfSystems, WithKnownAnswers, usual_settings

_HEARD = {"heard_ms": "Milliseconds for which the rated clip played, replays included."}
_REFERENCE_HEARD = {"heard_reference_ms": "The same for the open reference."}
_LINEUP = {"system": "The system that was rated.", "item": "The item that it rendered."}
_ANSWER = {"rating": "The value given.", **QUESTION_COLUMNS}


class Mos(OfSystems, WithKnownAnswers):
    """One clip at a time, rated for its quality (mean opinion score)."""

    name = "MOS"
    size = 1
    defaults = usual_settings("mos", listen_s=10)
    wording = gettext_noop("How would you rate the quality of this clip?")
    ends = ("Bad", "Excellent")
    instructions = gettext_noop(
        "You will hear one clip at a time. Listen to it, and then rate it. There are no right or "
        "wrong answers: we want your own opinion."
    )

    kind: Literal["mos"] = "mos"

    def lacks_attention(self) -> str:
        return "List clips in paradigm.gold or paradigm.traps instead"

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        grid = self.grid(clips)
        return self.within_limits([(clip,) for items in grid.values() for clip in items.values()])

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        return Layout(numbered_slots([_("Clip")]), tuple(map(self.field, questions)))

    def columns(self, *, ordered: bool) -> Columns:
        return Columns(_LINEUP, _ANSWER, {}, _HEARD)

    def trial_row(self, trial: Shown) -> Row:
        heard_ms = trial.heard_ms[0] if trial.heard_ms else None
        return {"system": trial.systems[0], "item": trial.item, "heard_ms": heard_ms}

    def describe(self) -> str:
        return "In each trial participants rated one clip by itself, following ITU-T P.800."


class Dmos(OfSystems, WithKnownAnswers):
    """The reference and then one clip, rated for how degraded it is."""

    name = "DMOS"
    size = 2
    n_fixed = 1
    needs_reference = True
    needs_one_gain = True
    defaults = usual_settings("dmos", listen_s=10, design={"trials_per_participant": 30})
    wording = gettext_noop("Compared with the reference, how is the degradation of the clip?")
    ends = ("Very annoying", "Inaudible")
    instructions = gettext_noop(
        "In each trial, listen first to the reference and then to the clip. Rate how far the clip "
        "is degraded compared with the reference. Sometimes there may be no difference."
    )

    kind: Literal["dmos"] = "dmos"

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        """The reference is rated against itself too: P.800's null pairs."""
        grid = self.grid(clips)
        references = grid[self.reference]
        lineups: list[Stimuli] = [
            (references[item], clip)
            for items in grid.values()
            for item, clip in items.items()
            if item in references
        ]
        return self.within_limits(lineups if len(lineups) > len(references) else [])

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        slots = numbered_slots([_("Clip")], reference=True)
        return Layout(slots, tuple(map(self.field, questions)), in_order=True)

    def columns(self, *, ordered: bool) -> Columns:
        return Columns(_LINEUP, _ANSWER, {}, _HEARD | _REFERENCE_HEARD)

    def trial_row(self, trial: Shown) -> Row:
        heard = dict(zip(["heard_reference_ms", "heard_ms"], trial.heard_ms or (), strict=False))
        return {"system": trial.systems[1], "item": trial.item, **heard}

    def describe(self) -> str:
        return (
            f'In each trial participants heard an item\'s reference ("{self.reference}") and then '
            "one system's version of it, and rated that version, following the degradation "
            "category method of ITU-T P.800. The reference was among the systems rated."
        )
