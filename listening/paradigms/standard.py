"""What the standard tests share: questions with a known answer, and a table of systems by items."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

from django.utils.translation import gettext_noop
from pydantic import Field

from analysis.errors import InputError
from analysis.scales import Scale
from listening.designs.base import GENERATED_FROM, MAX_PLANNED, Clips, Stimuli
from listening.paradigms.base import KnownAnswer, Order, Paradigm
from listening.paradigms.label_order import is_best_first
from listening.paradigms.questions import CHOICE, Question

Grid = dict[str, dict[str, int]]
"""Stimuli by system and then by item."""

CONSENT = gettext_noop(
    "You will listen to audio clips and answer questions about them. Your answers and their "
    "timing are stored for research; your IP address is not. Taking part is voluntary. You can "
    "stop at any time, or withdraw and have your answers erased."
)
_TRAP_FOLDERS = ("trap", "traps")
RESERVED_SYSTEMS = ("gold", *_TRAP_FOLDERS)
"""Folders of clips for checks, which are not systems to be rated."""

_GOLD_SHARE = 0.25  # of a continuous scale: what one point is of five
_TRAP_SHARE = 0.05


def usual_settings(scale: str, listen_s: float, **more: Any) -> dict[str, Any]:
    """A paradigm's `defaults`. `design` holds what differs from the balanced design's own."""
    design = {"kind": "balanced"} | more.pop("design", {})
    return {"scales": [scale], "design": design, "listen_s": listen_s, "consent": CONSENT} | more


class StandardTest(Paradigm):
    """A paradigm that the balanced design serves."""

    size: ClassVar[int]
    """How many stimuli a lineup has; 0 if that depends on the material."""

    def trap_clips(self, clips: Clips, reference: str | None = None) -> set[int]:
        """The clips in which a voice may dictate the answer, and which no other trial may play.

        Of a trap's clips, those are the ones from the folder of traps. If it has none from there,
        any of them may be, except one of the system that is the `reference`.
        """
        found = set()
        for known in self.known_answers().get("trap", ()):
            try:
                listed = [clips.find(key) for key in known.clips]
            except InputError:  # A set of training stimuli need not have them.
                continue
            systems = {clip: clips.labels(clip).get("system", "") for clip in listed}
            set_apart = {clip for clip in listed if systems[clip].lower() in _TRAP_FOLDERS}
            found |= set_apart or {clip for clip in listed if systems[clip] != reference}
        return found

    def check_questions(self, questions: Sequence[Question]) -> None:
        for question in questions:
            if question.scale == CHOICE or question.values.reverse:
                raise ValueError(f"scales: {self.name} needs a scale on which higher is better")
            if is_best_first(question.labels):
                raise ValueError(
                    f'scales: labels run from the lowest point up, so "{question.labels[0]}" would '
                    f'count as the worst and "{question.labels[-1]}" as the best. List the worst '
                    "first"
                )
            if question.is_of_similarity and not question.question:
                raise ValueError(
                    f'scales: "{question.scale}" is labelled for similarity, which {self.name} '
                    f'does not ask about. Use "{self.kind}", or a range such as "1 to 7"'
                )


class WithKnownAnswers(StandardTest):
    """A test that can have gold and trapping trials, as in ITU-T P.808."""

    gold: tuple[KnownAnswer, ...] = Field((), max_length=200)
    """Trials with an obvious answer. A rating passes within one point."""
    traps: tuple[KnownAnswer, ...] = Field((), max_length=200)
    """Trials in which a voice tells the listener what to answer."""
    check_every: int = Field(10, ge=2, le=500)
    """A listener gets one gold trial and one trap, if there are any, for so many other trials."""

    def known_answers(self) -> dict[str, Sequence[KnownAnswer]]:
        return {"gold": self.gold, "trap": self.traps}

    def n_known(self, n_ordinary: int) -> dict[str, int]:
        count = -(-n_ordinary // self.check_every)
        return {kind: count for kind, listed in self.known_answers().items() if listed}

    def check_questions(self, questions: Sequence[Question]) -> None:
        super().check_questions(questions)
        self.check_known_answers(questions[0].values)

    def check_known_answers(self, scale: Scale) -> None:
        """Raise ValueError if a gold or trap trial does not fit the first question's `scale`."""
        for known in (*self.gold, *self.traps):
            if len(known.clips) != self.size:
                raise ValueError(
                    f"paradigm: a gold or trap trial of {self.name} takes {self.size} in clips, "
                    f'and "{known.clips[0]}" comes with {len(known.clips)}'
                )
            if not self.can_be_answer(scale, known.answer):
                found = "none" if known.answer is None else known.answer
                raise ValueError(
                    f'paradigm: the gold or trap trial of "{known.clips[-1]}" needs an answer that '
                    f"a listener can give, and has {found}"
                )

    def can_be_answer(self, scale: Scale, answer: float | str | None) -> bool:
        return isinstance(answer, float) and scale.accepts(answer)

    def passes_known(
        self, kind: str, number: int, scale: Scale, order: Order, value: float
    ) -> bool:
        expected = float(self.known_answers()[kind][number].answer or 0)
        if scale.continuous:
            share = _GOLD_SHARE if kind == "gold" else _TRAP_SHARE
            return abs(value - expected) <= share * (scale.high - scale.low)
        return abs(value - expected) <= 1 if kind == "gold" else value == expected


SystemName = Annotated[str, Field(min_length=1, max_length=200)]


class OfSystems(StandardTest):
    """A test that compares systems, each of which has rendered the same items."""

    compares_systems = True
    needs_reference: ClassVar[bool] = False
    needs_one_gain: ClassVar[bool] = False
    """Whether the slightest difference counts, so that one in level must be the system's own."""

    reference: SystemName = "reference"
    """The system that is the unprocessed original."""
    systems: tuple[SystemName, ...] = Field((), max_length=1000)
    """The systems to compare, if not all in the set. A reference that is needed is added."""

    def listed_systems(self) -> Sequence[str]:
        """The systems that a study keeps to; none if it takes all that the set has."""
        return self.systems

    def grid(self, clips: Clips) -> Grid:
        """The clips to be judged. The reference comes first, and then the others by name."""
        traps = self.trap_clips(clips, self.reference if self.needs_reference else None)
        grid: Grid = defaultdict(dict)
        for stimulus in clips.stimuli:
            labels = clips.labels(stimulus)
            if stimulus not in traps and self._is_judged(labels):
                grid[labels["system"]][labels["item"]] = stimulus
        if not grid:
            raise InputError(
                f"{self.name} compares systems, but these stimuli have no system and item. "
                "Arrange the audio as <system>/<item>.wav, and load it with --by-system."
            )
        wanted = [*self.listed_systems(), *([self.reference] if self.needs_reference else [])]
        if missing := [name for name in wanted if name not in grid]:
            setting = "reference" if missing[0] == self.reference else "systems"
            raise InputError(
                f'paradigm.{setting}: there is no system "{missing[0]}". '
                f"The systems are {', '.join(sorted(grid)[:20])}."
            )
        names = sorted(
            set(wanted) if self.systems else grid, key=lambda n: (n != self.reference, n)
        )
        return {name: dict(sorted(grid[name].items())) for name in names}

    def _is_judged(self, labels: Mapping[str, str]) -> bool:
        if "system" not in labels or "item" not in labels or GENERATED_FROM in labels:
            return False
        return labels["system"].lower() not in RESERVED_SYSTEMS or labels["system"] in self.systems

    def within_limits(self, lineups: list[Stimuli]) -> list[Stimuli]:
        """The lineups. Raises InputError if there are none, or more than a study takes."""
        if not lineups:
            raise InputError(
                f"{self.name} needs an item that two systems have, and there is none. An item's "
                "file must have the same name in each system's folder."
            )
        if len(lineups) > MAX_PLANNED:
            raise InputError(
                f"These systems and items make {len(lineups):,} different trials, and a study "
                f"takes at most {MAX_PLANNED:,}. Name fewer in paradigm.systems."
            )
        return lineups
