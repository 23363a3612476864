"""A new study's settings, in `concord start` and the console: its kind's, fitted to the set."""

import tomllib
from collections.abc import Callable
from math import comb
from typing import Any

from listening.config.stock_texts import PAIRS_TITLE
from listening.definition.files import parse_definition
from listening.definition.presets import preset_files
from listening.definition.study import Definition
from listening.models import StimulusSet
from listening.models.stimuli import playable
from listening.paradigms import PARADIGMS
from listening.results.forecast import forecast
from listening.stimuli.options import LoadOptions

_LONGEST_MINUTES = 20  # Beyond this, listeners tire and leave.
_FEWEST_TRIALS = 5
_MOST_FOR_ALL_PAIRS = 30  # 435 pairs, which some seventy listeners can rate ten times each.
_PAIRS_A_PARTICIPANT = 60
_NARROWEST_FOR_BOTH_ANCHORS_HZ = 16_001


def first_definition(
    stimulus_set: StimulusSet, *, slug: str, kind: str, warn: Callable[[str], None]
) -> Definition:
    """A study of this kind that suits the set.

    Args:
        stimulus_set: Loaded by system if the kind compares systems.
        slug: The study's.
        kind: The paradigm.
        warn: Is told of a choice that departs from the kind's usual settings.
    """
    settings = _for_pairs(stimulus_set) if kind == "pairs" else _preset(kind)
    settings |= {"slug": slug, "stimuli": stimulus_set.name}
    options = LoadOptions(**stimulus_set.options)
    if PARADIGMS[kind].compares_systems and options.by_system and (reference := options.reference):
        settings["paradigm"]["reference"] = reference
        if kind == "mushra" and _is_narrow(stimulus_set, reference):
            settings["paradigm"]["anchors"] = ["anchor-3.5k"]
            warn(
                "The study has no 7 kHz anchor: at the reference's sample rate, it would sound "
                "like the reference."
            )
    return _short_enough(parse_definition(settings), stimulus_set)


def _preset(kind: str) -> dict[str, Any]:
    """The kind's preset. What that leaves out, the paradigm's own defaults fill in."""
    return tomllib.loads(preset_files()[kind].read_text("utf-8"))


def _for_pairs(stimulus_set: StimulusSet) -> dict[str, Any]:
    n_clips = playable(stimulus_set, with_anchors=False).count()
    quota = min(max(comb(n_clips, 2), 1), _PAIRS_A_PARTICIPANT)
    # With more clips, pairs are drawn at random, and some are shared so that agreement shows.
    design: dict[str, Any] = {"kind": "chart", "near_probability": 0}
    if n_clips <= _MOST_FOR_ALL_PAIRS:
        design = {"kind": "all-pairs"}
    return {
        "title": PAIRS_TITLE,
        "scales": ["five-point"],
        "design": design | {"pairs_per_participant": quota},
    }


def _is_narrow(stimulus_set: StimulusSet, reference: str) -> bool:
    rows = stimulus_set.stimuli.values_list("labels", "measures")
    return all(
        measures["rate_hz"] < _NARROWEST_FOR_BOTH_ANCHORS_HZ
        for labels, measures in rows
        if measures and labels["system"] == reference
    )


def _short_enough(definition: Definition, stimulus_set: StimulusSet) -> Definition:
    """The study with fewer trials, if long clips would make it too long a sitting."""
    expected = forecast(definition, stimulus_set)
    if not (expected.trials and expected.minutes and expected.minutes[1] > _LONGEST_MINUTES):
        return definition
    settings = definition.model_dump(mode="json")
    design = settings["design"]
    name = "trials_per_participant" if design["kind"] == "balanced" else "pairs_per_participant"
    n_too_many = -(-60 * (expected.minutes[1] - _LONGEST_MINUTES) // expected.seconds_a_trial[1])
    n_ordinary = min(design[name], expected.trials - definition.n_practice)
    run = design.get("repetitions", 1)  # ABX's trials come in whole runs.
    fewest = min(max(run, _FEWEST_TRIALS), design[name])
    design[name] = max(int(n_ordinary - n_too_many) // run * run, fewest)
    return parse_definition(settings)
