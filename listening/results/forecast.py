"""How much a study will take: a participant's time, and how many participants."""

from dataclasses import dataclass
from math import ceil
from random import Random

from django.db.models import Avg, Count, QuerySet

from analysis.errors import InputError
from listening.definition.study import Definition
from listening.models import Stimulus, StimulusSet
from listening.models.stimuli import playable
from listening.paradigms.layout import Layout
from listening.paradigms.mushra import Mushra
from listening.paradigms.standard import StandardTest
from listening.studies.material import Catalogue

# Rough allowances, for the estimate alone.
_DECIDING_S = 3
_PLAYS_WHEN_SWITCHING = 2
_OPENING_S = 60
_HEADPHONE_CHECK_S = 90
_ITEM_S = 10


@dataclass(frozen=True)
class Forecast:
    """A figure is None where participants choose when to stop, or where there is no target."""

    trials: int | None
    seconds_a_trial: tuple[float, float]
    """With the least listening allowed, and with every clip heard whole (twice, if switched)."""
    minutes: tuple[int, int] | None
    participants_needed: int | None
    n_practice: int = 0
    """How many of `trials` are for practice."""
    n_ordinary: int = 0
    """How many of `trials` are neither practice nor checks."""
    n_wanted: int = 0
    """The ordinary trials that the design asks for, which the audio may be too little to fill."""

    @property
    def n_numbered(self) -> int:
        """The total that a participant sees, as in "Trial 1 of 3". Practice is counted apart."""
        return (self.trials or 0) - self.n_practice

    @property
    def n_checks(self) -> int:
        return self.n_numbered - self.n_ordinary


def forecast(definition: Definition, stimulus_set: StimulusSet) -> Forecast:
    """The time that a participant needs, and how many must finish for every lineup's target."""
    design, checks = definition.design, definition.checks
    stimuli = playable(stimulus_set, with_anchors=definition.paradigm.has_anchors)
    clips = stimuli.aggregate(n=Count("pk"), s=Avg("duration_s"))
    n_lineups, layout = _plan_in_outline(definition, stimuli, clips["n"])
    clip_s, deciding_s = clips["s"] or 0, _DECIDING_S * len(layout.fields)
    n_heard = len(layout.slots) - design.ordered  # A query is heard once for its whole list.
    n_plays = _PLAYS_WHEN_SWITCHING if layout.playback == "switched" else 1
    trial_s = (
        n_heard * min(definition.listen_s, clip_s) + deciding_s,
        n_heard * clip_s * n_plays + deciding_s,
    )
    around_s = _OPENING_S + _HEADPHONE_CHECK_S * len(checks.headphones)
    around_s += _ITEM_S * len(definition.items()) + 2 * clip_s * len(definition.examples)
    quota, target = design.quota(), design.target()
    if sittings := design.timed_sittings():
        minutes = ceil(sittings.number * sittings.minutes + around_s / 60)
        return Forecast(None, trial_s, (minutes, minutes), None)
    if quota is None or n_lineups == 0:
        return Forecast(None, trial_s, None, None)
    n_wanted = quota
    if n_lineups:
        quota = min(quota, n_lineups * getattr(design, "repetitions", 1))
    trials = definition.n_practice + definition.n_trials(quota)
    least, most = (ceil((around_s + trials * seconds) / 60) for seconds in trial_s)
    needed = ceil(n_lineups * target / quota) if n_lineups and target else None
    return Forecast(trials, trial_s, (least, most), needed, definition.n_practice, quota, n_wanted)


def _plan_in_outline(
    definition: Definition, stimuli: QuerySet[Stimulus], n_stimuli: int
) -> tuple[int | None, Layout]:
    """How many lineups the plan would hold, if that is known, and a trial's layout."""
    paradigm, rng = definition.paradigm, Random(0)
    n_lineups, size = definition.design.n_planned(n_stimuli), 2
    if isinstance(paradigm, StandardTest):
        clips = Catalogue(stimuli.only("key", "labels", "stimulus_set"), definition.stimuli)
        try:
            n_lineups, size = len(paradigm.lineups(clips, rng)), paradigm.size
            if isinstance(paradigm, Mushra):  # whose anchors may not have been made yet
                size = len({*paradigm.grid(clips), *paradigm.anchors})
        except InputError:  # Opening the study says what is wrong.
            n_lineups, size = 0, paradigm.size or 2
    n_slots = len(paradigm.arrange(size, 0, rng, rng))
    return n_lineups, paradigm.layout(n_slots, definition.scales, ordered=False)
