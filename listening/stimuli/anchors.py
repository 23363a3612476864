"""Adding MUSHRA's low-passed anchors to a set, as stimuli of their own."""

import copy
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from django.core.files.storage import default_storage

from analysis.audio.anchors import CUTOFFS_HZ, write_anchor
from analysis.audio.items import heard_lufs
from analysis.errors import InputError
from analysis.io.messages import quote
from analysis.progress import Progress, silent
from listening.config.storage import local_copies
from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus, StimulusSet
from listening.stimuli import files
from listening.stimuli.checking import LIKE_REFERENCE, anchor_warnings, material_errors
from listening.stimuli.drafts import recipe_of
from listening.stimuli.saving import save_draft, used_keys

_STAGE = "Making anchors"


def add_anchors(
    stimulus_set: StimulusSet,
    reference: str,
    *,
    names: Sequence[str] = tuple(CUTOFFS_HZ),
    progress: Progress = silent,
) -> list[str]:
    """Give each item of the reference its anchors, unless it has them.

    An anchor is filtered from the reference's stored clip, so it has the item's gain and format,
    and needs no source file. It has the reference's `item` and `text`, its name as `system`, and
    the label `generated_from`. A clip that was loaded under an anchor's name is left in its place.
    This decodes audio, so call it outside a transaction. Adding raises the set's revision.

    Args:
        stimulus_set: A set that was loaded by system.
        reference: The system to filter.
        names: Any of "anchor-3.5k" and "anchor-7k".
        progress: Is told of each anchor that is made.

    Returns:
        Warnings about the anchors, whether they were made now or earlier.

    Raises:
        InputError: If the reference is missing, the set has anchors of another reference, or an
            anchor would clip.
    """
    if unknown := [name for name in names if name not in CUTOFFS_HZ]:
        raise InputError(f"There is no anchor {quote(unknown[0])}; use {' or '.join(CUTOFFS_HZ)}.")
    if errors := material_errors(stimulus_set, reference, systems=[reference]):
        raise InputError(" ".join(errors))
    known = {stimulus.key: stimulus for stimulus in stimulus_set.stimuli.exclude(audio="")}
    sources = {s.labels[GENERATED_FROM] for s in known.values() if GENERATED_FROM in s.labels}
    if others := sources - {reference}:
        raise InputError(
            f"The set {quote(stimulus_set.name)} has anchors of {quote(min(others))}. To use "
            f"{quote(reference)} as the reference, load the audio again under a new name."
        )
    wanted = list(_wanted(known, used_keys(stimulus_set), reference, names))
    stale_files = []
    for done, (anchor, source) in enumerate(wanted, start=1):
        stale_files.append(anchor.audio)
        _make(anchor, source)
        save_draft(stimulus_set, anchor, relabel=True)
        progress(_STAGE, done, len(wanted))
    files.discard(stale_files)
    if wanted:
        stimulus_set.refresh_from_db(fields=["revision"])
    return anchor_warnings(stimulus_set, names)


def refresh_anchors(stimulus_set: StimulusSet, *, progress: Progress = silent) -> list[str]:
    """Bring the anchors that a set has, if any, in line with its reference after a load."""
    generated = stimulus_set.stimuli.filter(labels__has_key=GENERATED_FROM)
    labels = [anchor.labels for anchor in generated if anchor.labels.get("system") in CUTOFFS_HZ]
    if not labels:
        return []
    names = sorted({found["system"] for found in labels})
    try:
        return add_anchors(stimulus_set, labels[0][GENERATED_FROM], names=names, progress=progress)
    except InputError as error:
        return [f"The anchors could not be made again. {error}"]


def _wanted(
    known: dict[str, Stimulus], used: set[str], reference: str, names: Sequence[str]
) -> Iterator[tuple[Stimulus, Stimulus]]:
    """Each anchor that is absent or out of date, with the clip to make it from."""
    for source in known.values():
        if source.labels.get("system") != reference or "item" not in source.labels:
            continue
        shared = {name: source.labels[name] for name in ("item", "text") if name in source.labels}
        for name in names:
            key = f"{name}/{shared['item']}"
            old = known.get(key)
            recipe = recipe_of(source.audio_digest, name)
            labels = {**shared, "system": name, GENERATED_FROM: reference}
            if old and (GENERATED_FROM not in old.labels or (key in used and old.recipe != recipe)):
                continue
            is_current = old and (old.recipe, old.labels) == (recipe, labels)
            if old and is_current and default_storage.exists(old.audio):
                continue
            anchor = copy.copy(old) if old else Stimulus(key=key, source_name=key)
            anchor.recipe, anchor.labels = recipe, labels
            yield anchor, source


def _make(anchor: Stimulus, source: Stimulus) -> None:
    """Filter the source's stored clip, and make the result the anchor's audio."""
    name, clip_format = anchor.labels["system"], source.measures["format"]
    if not default_storage.exists(source.audio):
        raise InputError(f"The clip {quote(source.key)} is not in storage. Load the set again.")
    with (
        local_copies([source.audio]) as copies,
        tempfile.TemporaryDirectory(prefix="concord-") as folder,
    ):
        path = Path(folder, "clip.flac")
        made = write_anchor(
            copies[source.audio], path, cutoff_hz=CUTOFFS_HZ[name], bits=clip_format["bits"]
        )
        if (over_db := made.levels.sample_peak_db) > 0:
            raise InputError(
                f"The anchor {quote(anchor.key)} would clip by {over_db:.1f} dB, since filtering "
                "raises the reference's peaks. To make room, load the set again with "
                f"--loudness -23 --reference {quote(source.labels['system'])}."
            )
        files.store_clip(anchor, path, source.media_type)
    anchor.duration_s, anchor.gain_db = source.duration_s, source.gain_db
    anchor.loudness_lufs = heard_lufs(made.levels, clip_format["channels"])
    anchor.measures = source.measures
    anchor.warnings = [LIKE_REFERENCE] if made.is_like_reference else []
