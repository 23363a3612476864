"""From the files of one item to stimuli that are ready to save, where systems are compared.

An item's clips share a gain and a format, so they are prepared together: the files of this load,
and the stored originals of any that the set has already. Clips that a study has used stay as they
are, and newcomers then take their gain. Runs in threads, away from the database.

Each stimulus keeps in `measures`:

    rate_hz, channels         of its source file
    format                    of its clip: rate_hz, channels, bits, and the gain as a factor
    levelling                 the options that chose the gain
    delay_ms, delay_is_exact  against the item's reference, or the clip that stood in for one
    item_bytes                the size of the item's largest clip, which all are padded to
    item_recipe               a hash of the item's files and options, to skip work that is done
"""

import copy
import tempfile
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path

from django.core.files.storage import default_storage

from analysis.audio import items
from analysis.audio.items import ClipFormat, Source
from analysis.errors import InputError
from analysis.io import ManifestEntry
from analysis.material import choose_baseline
from listening.config.storage import local_copies
from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus
from listening.stimuli import files
from listening.stimuli.drafts import Draft, Entries, check_file, noting, recipe_of
from listening.stimuli.options import LoadOptions

_NOTABLE_SHORTFALL_LU = 1.0


def by_item(entries: Entries) -> list[Entries]:
    """The entries of each item."""
    groups = defaultdict(list)
    for entry, path in entries:
        groups[entry.labels["item"]].append((entry, path))
    return [groups[item] for item in sorted(groups)]


@dataclass(eq=False)
class _Version(Draft):
    """One system's version of the item.

    Attributes:
        path: Its source, or None while that is only in storage.
        is_fixed: Whether a study has used it.
        source: What was measured of its source, once that has been read.
    """

    path: Path | None = None
    is_fixed: bool = False
    source: Source = field(init=False)

    @property
    def system(self) -> str:
        return str(self.stimulus.labels["system"])


class ItemDrafter:
    """Prepares and stores the audio of items, unless the set has it already. See `Drafter`."""

    def __init__(self, options: LoadOptions, known: dict[str, Stimulus], used: set[str]) -> None:
        self._options = options
        self._levelling = [options.loudness_lufs, options.gain_per]
        self._known = known
        self._used = used
        self._known_by_item = defaultdict(list)
        for stimulus in known.values():
            labels = stimulus.labels
            if stimulus.original and "system" in labels and GENERATED_FROM not in labels:
                self._known_by_item[labels.get("item")].append(stimulus)

    def draft(self, entries: Entries) -> tuple[list[Draft], list[str]]:
        """The item's stimuli as its files now describe them, and the problems with any files."""
        problems: list[str] = []
        earlier = self._known_by_item.get(entries[0][0].labels["item"], [])
        versions = {
            old.key: _Version(copy.copy(old), is_fixed=old.key in self._used) for old in earlier
        }
        for entry, path in entries:
            with noting(problems, entry.file or path.name):
                versions[entry.id] = self._version(entry, path, earlier)
        # One that was prepared on its own, and that a study has used, cannot join the others.
        apart = [v for v in versions.values() if v.is_fixed and not v.stimulus.measures]
        together = [v for _, v in sorted(versions.items()) if v not in apart]
        if not self._are_ready(together):
            together = self._prepare(together, problems)
        return [*together, *apart], problems

    def _version(self, entry: ManifestEntry, path: Path, earlier: list[Stimulus]) -> _Version:
        check_file(entry, path)
        new = copy.copy(self._known.get(entry.id, Stimulus(key=entry.id)))
        original = files.original_name(files.digest_of(path))
        is_fixed = entry.id in self._used
        if is_fixed and (original != new.original or not new.measures):
            return _Version(new, is_fixed=True, withheld=True)
        if entry.labels.keys() == {"system", "item"}:
            # Loading files without their manifest must not erase what it said.
            texts = [("text", old.labels["text"]) for old in earlier if "text" in old.labels]
            kept = {name: value for name, value in new.labels.items() if name != GENERATED_FROM}
            new.labels = dict(texts[:1]) | kept | entry.labels
        else:
            new.labels = entry.labels
        if date := entry.chart_date:
            new.chart_date, new.chart_precision = date.day, date.precision
        new.original, new.source_name = original, entry.file or path.name
        withheld = is_fixed and new.measures["levelling"] != self._levelling
        return _Version(new, withheld, path, is_fixed)

    def _item_recipe(self, versions: list[_Version]) -> str:
        sources = [(version.stimulus.key, version.stimulus.original) for version in versions]
        return recipe_of(sources, self._levelling, self._options.reference)

    def _are_ready(self, versions: list[_Version]) -> bool:
        """Whether these very files were prepared together, as they would be now, and are stored."""
        recipe = self._item_recipe(versions)
        return all(
            version.stimulus.measures.get("item_recipe") == recipe
            and default_storage.exists(version.stimulus.audio)
            and (not version.path or default_storage.exists(version.stimulus.original))
            for version in versions
        )

    def _prepare(self, versions: list[_Version], problems: list[str]) -> list[_Version]:
        """Make the clips, and return the versions that have one."""
        stored = {v.stimulus.original for v in versions if not v.path}
        with local_copies(filter(default_storage.exists, stored)) as copies:
            # A clip that cannot be made again holds the others to its gain, as a used one does.
            fixed = [
                version.stimulus
                for version in versions
                if version.stimulus.measures
                and (version.is_fixed or not (version.path or version.stimulus.original in copies))
            ]
            readable = []
            for version in versions:
                if path := version.path or copies.get(version.stimulus.original):
                    with noting(problems, version.stimulus.source_name):
                        version.source = items.survey(path)
                        readable.append(version)
            made = self._make_clips(readable, fixed, problems) if readable else []
            if made:
                self._note_measures(made, fixed)
        return made

    def _make_clips(
        self, versions: list[_Version], fixed: list[Stimulus], problems: list[str]
    ) -> list[_Version]:
        """Write each version's clip. If any stimuli are `fixed`, the rest take their gain."""
        options = self._options
        sources = [version.source for version in versions]
        pinned = ClipFormat(**fixed[0].measures["format"]) if fixed else None
        shared = items.shared_format(sources, at_least=pinned)
        reference = next((v.source for v in versions if v.system == options.reference), None)
        if pinned:
            gain = pinned.gain
        else:
            gain = items.shared_gain(sources, reference, shared.rate_hz, options.loudness_lufs)
        made = []
        for version in versions:
            stimulus, source = version.stimulus, version.source
            if version.is_fixed:
                clip_format = ClipFormat(**stimulus.measures["format"])
            elif options.gain_per == "clip":
                own = items.own_gain(source, shared.rate_hz, options.loudness_lufs)
                clip_format = items.with_gain(shared, own)
            else:
                clip_format = items.with_gain(shared, gain)
            with noting(problems, stimulus.source_name):
                _make_clip(stimulus, source, clip_format)
                if not version.is_fixed:
                    stimulus.warnings = list(source.warnings)
                    stimulus.measures = {**stimulus.measures, "levelling": self._levelling}
                made.append(version)
        if made and not pinned:
            for group in [[v] for v in made] if options.gain_per == "clip" else [made]:
                self._warn_if_held_back(group)
        return made

    def _warn_if_held_back(self, versions: list[_Version]) -> None:
        """Name the file whose peaks kept clips that share a gain from their level."""
        target_lufs = self._options.loudness_lufs
        peakiest = max(versions, key=lambda version: version.source.levels.true_peak_db).stimulus
        what = "its item" if versions[1:] else "it"
        levels = [v.stimulus.loudness_lufs for v in versions]
        loudest = max((level for level in levels if level is not None), default=None)
        if target_lufs is None:
            if peakiest.gain_db:
                down = f"{what} was turned down {-peakiest.gain_db:.1f} dB"
                peakiest.warnings.append(f"exceeds full scale, so {down}.")
        elif loudest is not None and loudest < target_lufs - _NOTABLE_SHORTFALL_LU:
            peakiest.warnings.append(
                f"would clip at {target_lufs:g} LUFS, so {what} reaches only {loudest:.1f}."
            )

    def _note_measures(self, versions: list[_Version], fixed: list[Stimulus]) -> None:
        """Fill in the `measures` that relate each clip to the rest of its item."""
        audible = {v.system: v.source for v in versions if v.source.loudness_lufs() is not None}
        sources = audible or {version.system: version.source for version in versions}
        baseline = sources[choose_baseline(dict.fromkeys(sources, ()), self._options.reference)]
        delays = items.delays_behind(baseline, [version.source for version in versions])
        stimuli = [*fixed, *(version.stimulus for version in versions)]
        shared = {
            "item_bytes": max(stimulus.audio_bytes for stimulus in stimuli),
            "item_recipe": self._item_recipe(versions),
        }
        for version, delay in zip(versions, delays, strict=True):
            version.stimulus.measures = {
                **version.stimulus.measures,
                **shared,
                "rate_hz": version.source.rate_hz,
                "channels": version.source.channels,
                "delay_ms": delay.ms if delay else None,
                "delay_is_exact": bool(delay and delay.is_exact),
            }


def _make_clip(stimulus: Stimulus, source: Source, clip_format: ClipFormat) -> None:
    if (over_db := items.overshoot_db(source, clip_format)) > 1e-6:
        raise InputError(
            f"would clip by {over_db:.1f} dB at the gain of its item, which cannot change because "
            "a study has used the item. Load all the systems as a new set."
        )
    # The original is stored first and checked, since the clip must be of the file that is named.
    if not default_storage.exists(stimulus.original):
        if files.original_name(files.digest_of(source.path)) != stimulus.original:
            raise InputError("changed while it was loaded; load it again.")
        files.store(source.path, stimulus.original)
    recipe = recipe_of(stimulus.original, asdict(clip_format))
    if recipe != stimulus.recipe or not default_storage.exists(stimulus.audio):
        with tempfile.TemporaryDirectory(prefix="concord-") as folder:
            path = Path(folder, "clip.flac")
            items.write_clip(source, path, clip_format)
            files.store_clip(stimulus, path, "audio/flac")
    stimulus.recipe, stimulus.cut, stimulus.start_s = recipe, {}, 0.0
    stimulus.duration_s = source.duration_s
    stimulus.gain_db = items.decibels(clip_format.gain)
    stimulus.loudness_lufs = source.loudness_lufs(clip_format.gain)
    stimulus.measures = {**stimulus.measures, "format": asdict(clip_format)}
