"""Whether a set is fit for comparing systems, judged by what its loads measured."""

from collections import defaultdict
from collections.abc import Collection

from analysis.io.messages import counted, listing, quote
from analysis.material import Clip, check_clips, missing_reference
from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus, StimulusSet
from listening.paradigms.standard import RESERVED_SYSTEMS
from listening.stimuli.options import LoadOptions

LIKE_REFERENCE = "is almost the same as the reference, which has next to nothing above its cut-off."
"""The warning on an anchor for which the filter found nothing to remove."""

_LEVEL_TOLERANCE_LU = 0.5
_FIELDS = ("key", "labels", "measures", "audio_digest", "duration_s", "loudness_lufs", "gain_db")


def material_errors(
    stimulus_set: StimulusSet, reference: str | None, *, systems: Collection[str] = ()
) -> list[str]:
    """The reasons to refuse a comparison of the set's systems, as sentences for the researcher.

    Args:
        stimulus_set: The set.
        reference: The system that it must have, or None for a test that needs no reference.
        systems: The systems that are compared besides the reference. By default, all are.
    """
    labelled = [stimulus for stimulus in _clips(stimulus_set) if _is_labelled(stimulus.labels)]
    name = quote(stimulus_set.name)
    if not labelled:
        return [
            f"The set {name} has no systems and items. Arrange the audio as <system>/<item>.wav, "
            "and load it with --by-system."
        ]
    errors, compared = [], _compared(labelled, reference, systems)
    if lossy := [stimulus.key for stimulus in compared if not stimulus.measures]:
        which = "was" if len(lossy) == len(compared) else f"has clips ({_named(lossy)}) that were"
        errors.append(
            f"The set {name} {which} not loaded by system. Such clips may be cut, levelled one by "
            "one or coded as MP3, which changes what is compared. Load it with --by-system, under "
            "a new name if a study has used it."
        )
    present = {s.labels["system"] for s in labelled if GENERATED_FROM not in s.labels}
    if reference is not None and reference not in present:
        errors.append(missing_reference(present, reference))
    return errors


def clip_warnings(
    stimulus_set: StimulusSet,
    reference: str | None,
    *,
    systems: Collection[str] = (),
    needs_one_gain: bool = False,
) -> list[str]:
    """What might spoil a comparison of the set's systems. It takes one query, and decodes nothing.

    Args:
        stimulus_set: The set.
        reference: The system to measure the others against. If the set lacks it, another stands in.
        systems: The systems that are compared besides the reference. By default, all are.
        needs_one_gain: Whether to warn of a set whose clips were levelled one by one on purpose.
    """
    stimuli, warnings = _clips(stimulus_set), []
    labelled = [stimulus for stimulus in stimuli if _is_labelled(stimulus.labels)]
    if labelled and (keys := sorted(s.key for s in stimuli if not _is_labelled(s.labels))):
        without = counted(len(keys), "stimulus has", "stimuli have")
        warnings.append(f"{without} no system and item, and will not be heard: {_named(keys)}.")
    measured = [s for s in _compared(labelled, reference, systems) if s.measures]
    warnings += check_clips(map(_as_clip, measured), reference)
    # Anchors are made to fit, but one that a study has used may have kept an earlier gain.
    anchors = [stimulus for stimulus in labelled if GENERATED_FROM in stimulus.labels]
    per_clip = LoadOptions(**stimulus_set.options).gain_per == "clip"
    uneven = _items_with_several_gains(measured + anchors)
    if uneven and (needs_one_gain or not per_clip):
        warnings.append(
            f"The clips of {_named(uneven)} were not given one gain, so the systems' own "
            "differences in level are not what is heard. Load with --gain-per item, under a new "
            "name if a study has used the set."
        )
    return warnings


def material_warnings(stimulus_set: StimulusSet) -> list[str]:
    """The errors and warnings of a set that was loaded by system, judged by its own reference."""
    options = LoadOptions(**stimulus_set.options)
    if not options.by_system:
        return []
    reference = options.reference
    return material_errors(stimulus_set, reference) + clip_warnings(stimulus_set, reference)


def anchor_warnings(stimulus_set: StimulusSet, names: Collection[str]) -> list[str]:
    """A sentence on each of these generated anchors that is almost the reference in some items."""
    generated = stimulus_set.stimuli.filter(labels__has_key=GENERATED_FROM).order_by("key")
    rows = list(generated.values_list("labels", "warnings"))
    sentences = []
    for name in names:
        own = [(labels["item"], warnings) for labels, warnings in rows if labels["system"] == name]
        if items := [item for item, warnings in own if LIKE_REFERENCE in warnings]:
            sentences.append(
                f"{name} is almost the same as the reference in {len(items):,} of "
                f"{counted(len(own), 'item')} ({_named(items)}), because the reference has next to "
                "nothing above its cut-off. Listeners will rightly rate it near 100; consider "
                "leaving it out of paradigm.anchors."
            )
    return sentences


def is_levelled_by(clip: Stimulus, options: LoadOptions) -> bool:
    """Whether the clip's level is one that these options would have given it."""
    target, level = options.loudness_lufs, clip.loudness_lufs
    if clip.measures or options.by_system:
        asked = [target, options.gain_per]
        is_same_way = options.by_system and bool(clip.measures)
        return is_same_way and clip.measures.get("levelling", asked) == asked
    # A clip that was prepared by itself does not keep its target, but warns if it missed it.
    if target is None:
        return not clip.gain_db or any("exceeds full scale" in text for text in clip.warnings)
    missed = any(f"LUFS, not {target:g}," in text for text in clip.warnings)
    return level is None or missed or abs(level - target) <= _LEVEL_TOLERANCE_LU


def items_of_systems(stimulus_set: StimulusSet) -> dict[str, set[str]]:
    """Each system's items, in the order of the systems' names, without generated anchors."""
    found = defaultdict(set)
    for labels in stimulus_set.stimuli.exclude(audio="").values_list("labels", flat=True):
        if _is_labelled(labels) and GENERATED_FROM not in labels:
            found[labels["system"]].add(labels["item"])
    return dict(sorted(found.items()))


def _clips(stimulus_set: StimulusSet) -> list[Stimulus]:
    return list(stimulus_set.stimuli.exclude(audio="").only(*_FIELDS, "stimulus_set"))


def _is_labelled(labels: Collection[str]) -> bool:
    return "system" in labels and "item" in labels


def _compared(
    labelled: list[Stimulus], reference: str | None, systems: Collection[str]
) -> list[Stimulus]:
    """The clips of the reference and of these systems, or of all. Anchors are not among them."""
    loaded = [stimulus for stimulus in labelled if GENERATED_FROM not in stimulus.labels]
    # Clips for checks are meant to differ, and to match no item.
    present = {stimulus.labels["system"] for stimulus in loaded}
    every = [name for name in present if name.lower() not in RESERVED_SYSTEMS]
    names = {*(systems or every), reference}
    return [stimulus for stimulus in loaded if stimulus.labels["system"] in names]


def _as_clip(stimulus: Stimulus) -> Clip:
    measures = stimulus.measures
    return Clip(
        system=stimulus.labels["system"],
        item=stimulus.labels["item"],
        digest=stimulus.audio_digest,
        duration_s=stimulus.duration_s,
        loudness_lufs=stimulus.loudness_lufs,
        rate_hz=measures["rate_hz"],
        channels=measures["channels"],
        delay_ms=measures["delay_ms"],
        delay_is_exact=measures["delay_is_exact"],
    )


def _items_with_several_gains(stimuli: list[Stimulus]) -> list[str]:
    gains = defaultdict(set)
    for stimulus in stimuli:
        gains[stimulus.labels["item"]].add(stimulus.gain_db)
    return sorted(item for item, found in gains.items() if len(found) > 1)


def _named(names: list[str]) -> str:
    return listing(map(quote, names), most=3)
