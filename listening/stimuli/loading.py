"""Loading a folder, ZIP or manifest into a stimulus set."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from django.db import transaction
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from analysis.errors import InputError
from analysis.io import ReadOptions, open_collection
from analysis.io.messages import counted, listing
from analysis.progress import Progress, silent
from listening.designs.base import GENERATED_FROM
from listening.models import StimulusSet
from listening.models.names import checked_set_name
from listening.paradigms.standard import RESERVED_SYSTEMS
from listening.stimuli import files
from listening.stimuli.anchors import refresh_anchors
from listening.stimuli.checking import items_of_systems, material_warnings
from listening.stimuli.drafts import Draft, Drafter, Entries, with_known_ids
from listening.stimuli.item_drafts import ItemDrafter, by_item
from listening.stimuli.options import LoadOptions, merge_options
from listening.stimuli.saving import Outcome, differs, save_draft, used_keys
from listening.stimuli.unfinished_loads import marked_as_loading

_STAGE = "Preparing audio"
_listing = partial(listing, most=10)


@dataclass(frozen=True)
class LoadResult:
    """What a load did.

    `kept` counts stimuli that would have changed had no study used them. `problems` name the
    files that were not loaded, and `warnings` what the admin should know about those that were.
    """

    stimulus_set: StimulusSet
    added: int
    updated: int
    unchanged: int
    kept: int
    problems: list[str]
    warnings: list[str]

    def summary(self) -> str:
        counts = {
            "added": self.added,
            "updated": self.updated,
            "unchanged": self.unchanged,
            "kept as a study used them": self.kept,
            "not loaded": len(self.problems),
        }
        size = counted(self.stimulus_set.stimuli.count(), "stimulus", "stimuli")
        details = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        sentence = f'The set "{self.stimulus_set.name}" has {size}: {details}.'
        if not self.stimulus_set.options.get("by_system"):
            return sentence
        folders = items_of_systems(self.stimulus_set)
        items_of = {name: folders[name] for name in folders if name.lower() not in RESERVED_SYSTEMS}
        n_checks = sum(len(folders[name]) for name in folders.keys() - items_of.keys())
        checks = f" {counted(n_checks, 'clip is', 'clips are')} for checks." if n_checks else ""
        systems = f"{counted(len(items_of), 'system')} ({_listing(items_of)})"
        items = counted(len(set().union(*items_of.values())), "item")
        n_anchors = self.stimulus_set.stimuli.filter(labels__has_key=GENERATED_FROM).count()
        anchors = f", with {counted(n_anchors, 'generated anchor')}" if n_anchors else ""
        return f"{sentence} It has {systems} and {items}{anchors}.{checks}"


def load_stimuli(
    source: str | Path,
    name: str,
    *,
    options: Mapping[str, object] | None = None,
    manifest: str | Path | None = None,
    read_options: ReadOptions | None = None,
    confined: bool = False,
    relabel: bool = False,
    source_name: str | None = None,
    manifest_name: str | None = None,
    progress: Progress = silent,
) -> LoadResult:
    """Create the set `name` from `source`, or bring it up to date. Nothing is ever removed.

    `options` are fields of `LoadOptions`; those not given keep the set's stored values. `confined`
    lets a manifest name no file outside the source, as an upload must not. `relabel` updates the
    labels and dates, though never the audio, of stimuli that a study has used. Messages call an
    upload by its `source_name` or `manifest_name`.

    Each stimulus is saved as it is finished, so an interrupted load resumes. Raises `InputError`
    if the source cannot be read or gives a new set no stimulus.
    """
    name = checked_set_name(name)
    stored = StimulusSet.objects.filter(name=name).values_list("options", flat=True).first()
    merged = merge_options(stored or {}, options or {})  # Fails before a large ZIP is unpacked.
    assumptions: list[str] = []
    with (
        marked_as_loading(name, progress) as noting,
        open_collection(
            source,
            manifest=manifest,
            options=replace(read_options or ReadOptions(), notify=assumptions.append),
            confined=confined,
            name=source_name,
            manifest_name=manifest_name,
            already_cut=merged.already_cut,
            by_system=merged.by_system,
            known_places=_known_places(name) if merged.by_system else (),
        ) as collection,
    ):
        load = _Load(name, options or {}, list(collection.problems))
        load.run(collection.entries, relabel, noting)
    return load.finish(assumptions)


def _known_places(name: str) -> list[tuple[str, str]]:
    stimulus_set = StimulusSet.objects.filter(name=name).first()
    items_of = items_of_systems(stimulus_set) if stimulus_set else {}
    return [(system, item) for system, items in items_of.items() for item in items]


class _Load:
    """One load of a set: what the set held before, and what has become of each file so far."""

    def __init__(self, name: str, changes: Mapping[str, object], problems: list[str]) -> None:
        with transaction.atomic():
            sets = StimulusSet.objects.select_for_update()
            self.set, self.created = sets.get_or_create(name=name)
            self.options = merge_options(self.set.options, changes)
            self.options_changed = self.options != LoadOptions(**self.set.options)
            self.set.options = self.options.model_dump()
            self.set.save(update_fields=["options"])
        self.known = {stimulus.key: stimulus for stimulus in self.set.stimuli.all()}
        self.outcomes: dict[str, Outcome] = {}
        self.problems = problems
        self.stale_files: list[str] = []
        self.anchor_warnings: list[str] = []

    def run(self, entries: Entries, relabel: bool, progress: Progress) -> None:
        """Draft the files in threads, and save them from this one, in the source's order."""
        if self.options.by_system:
            groups = by_item(entries)
        else:
            groups = [[entry] for entry in with_known_ids(entries, self.known)]
        kind = ItemDrafter if self.options.by_system else Drafter
        drafter, done = kind(self.options, self.known, used_keys(self.set)), 0
        progress(_STAGE, done, len(entries))
        with _threads() as pool:
            drafted = pool.map(drafter.draft, groups)
            for group, (drafts, problems) in zip(groups, drafted, strict=True):
                self.problems += problems
                self._save_together(drafts, relabel)
                done += len(group)
                progress(_STAGE, done, len(entries))
        # Only now: a file that one stimulus gave up may be the one that a later one takes.
        files.discard(self.stale_files)
        if self.options.by_system:
            self.anchor_warnings = refresh_anchors(self.set, progress=progress)

    def _save_together(self, drafts: list[Draft], relabel: bool) -> None:
        """Save all of an item's clips or none, so that they never stand with different gains."""
        if len(drafts) == 1:
            self._save(drafts[0], relabel)
            return
        with transaction.atomic():
            for draft in drafts:
                self._save(draft, relabel)
            keys = [draft.stimulus.key for draft in drafts if not draft.withheld]
            if any(self.outcomes[key] is Outcome.KEPT_AUDIO for key in keys):
                transaction.set_rollback(True)
                self.problems.append(
                    f"{_listing(keys)}: a study began to use this item meanwhile; load it again."
                )
                self.stale_files += [draft.stimulus.audio for draft in drafts]
                for key in keys:
                    del self.outcomes[key]

    def _save(self, draft: Draft, relabel: bool) -> None:
        new, old = draft.stimulus, self.known.get(draft.stimulus.key)
        outcome = Outcome.UNCHANGED
        if differs(old, new):
            outcome = save_draft(self.set, new, relabel=relabel)
            self.stale_files += [old.audio, old.original, new.audio, new.original] if old else []
        self.outcomes[new.key] = Outcome.KEPT_AUDIO if draft.withheld else outcome

    def finish(self, assumptions: list[str]) -> LoadResult:
        if self.created and not self.set.stimuli.exists():
            self.set.delete()
            raise InputError("\n".join(["No audio could be loaded.", *self.problems, *assumptions]))
        self.set.problems = self.problems
        self.set.save(update_fields=["problems"])
        self.set.refresh_from_db()
        counts = Counter(self.outcomes.values())
        return LoadResult(
            self.set,
            added=counts[Outcome.ADDED],
            updated=counts[Outcome.UPDATED],
            unchanged=counts[Outcome.UNCHANGED],
            kept=counts[Outcome.KEPT_AUDIO] + counts[Outcome.KEPT_LABELS],
            problems=self.problems,
            warnings=[
                *assumptions,
                *self._clip_warnings(),
                *self._set_warnings(),
                *material_warnings(self.set),
                *self.anchor_warnings,
            ],
        )

    def _clip_warnings(self) -> Iterator[str]:
        sharing = defaultdict(list)
        for stimulus in self.set.stimuli.exclude(audio="").order_by("pk"):
            sharing[stimulus.audio].append(stimulus.key)
            if stimulus.key in self.outcomes:
                yield from (f"{stimulus.source_name}: {text}" for text in stimulus.warnings)
        for keys in sharing.values():
            # Between systems, the check of the material says it, and which is the reference.
            if len(keys) > 1 and not self.options.by_system:
                yield f"These stimuli have identical audio: {_listing(keys)}."

    def _set_warnings(self) -> Iterator[str]:
        advice = {
            Outcome.KEPT_AUDIO: "These stimuli keep their audio, although their files or the "
            "options changed, because a study has used them: {}. For new versions, load a new set.",
            Outcome.KEPT_LABELS: "These stimuli keep their labels and dates, because a study has "
            "used them: {}. To correct them, load again with --relabel.",
        }
        for outcome, text in advice.items():
            if keys := [key for key, found in self.outcomes.items() if found is outcome]:
                yield text.format(_listing(keys))
        if self.options.excerpt_s is None and self.options.position != LoadOptions().position:
            yield "The position has no effect, since no length of excerpt is set."
        if self.options.gain_per != LoadOptions().gain_per and not self.options.by_system:
            yield "--gain-per has no effect without --by-system: each clip has its own gain."
        absent = [
            key
            for key, old in self.known.items()
            if old.audio and key not in self.outcomes and GENERATED_FROM not in old.labels
        ]
        if absent and self.options_changed:
            yield f"These stimuli were not loaded now and keep the old options: {_listing(absent)}."


@contextmanager
def _threads() -> Iterator[ThreadPoolExecutor]:
    """A thread for each core: codecs and filters release the GIL. An error drops what is queued."""
    pool = ThreadPoolExecutor(cpu_count())
    with threadpool_limits(1):
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
