"""From a file to a *draft*: a stimulus whose audio is in storage, and whose row is yet to be saved.

Drafting runs in threads, away from the database. `Drafter` prepares each file by itself, and
`item_drafts.py` prepares the files of an item together.
"""

import copy
import hashlib
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from django.core.files.storage import default_storage

from analysis.audio import libsndfile
from analysis.audio.container import AudioFileError
from analysis.audio.decode import probe
from analysis.audio.prepare import Recipe, prepare
from analysis.errors import InputError
from analysis.io import ManifestEntry
from analysis.io.tags import read_tags
from listening.models import Stimulus
from listening.stimuli import files
from listening.stimuli.options import LoadOptions

Entries = list[tuple[ManifestEntry, Path]]

_MAX_KEY_LENGTH = 500


@dataclass(eq=False)
class Draft:
    """A stimulus to save. `withheld` says that its audio would be new, had no study used it."""

    stimulus: Stimulus
    withheld: bool = False


class Drafter:
    """Prepares and stores audio, unless the set has it already.

    `known` holds the set's stimuli by id, and `used` the ids of those that a study has used.
    """

    def __init__(self, options: LoadOptions, known: dict[str, Stimulus], used: set[str]) -> None:
        self._options = options
        self._known = known
        self._used = used
        self._digest_of = cache(files.digest_of)  # A manifest may cut one file many times.

    def draft(self, entries: Entries) -> tuple[list[Draft], list[str]]:
        """The stimuli as these files now describe them, and the problems with any files."""
        drafts: list[Draft] = []
        problems: list[str] = []
        for entry, path in entries:
            with noting(problems, entry.file or path.name):
                drafts.append(self._draft(entry, path))
        return drafts, problems

    def _draft(self, entry: ManifestEntry, path: Path) -> Draft:
        check_file(entry, path)
        size = path.stat().st_size
        old = self._known.get(entry.id, Stimulus(key=entry.id))
        new = copy.copy(old)
        new.source_name = entry.file or path.name
        digest = self._digest_of(path)
        original = files.original_name(digest)
        cut = old.cut
        # Loading the same files without their manifest must not erase what it said.
        if entry.row or original != old.original:
            _label(new, entry, path)
            cut = {"start_s": entry.start_s, "duration_s": entry.duration_s}
        recipe = self._recipe(**cut)
        # The decoder counts, so that a big-endian WAV which FFmpeg made noise of is made again.
        decoder = ["libsndfile"] if libsndfile.reads(path) else []
        fingerprint = recipe_of(digest, asdict(recipe), *decoder)
        if fingerprint != old.recipe and entry.id in self._used:
            return Draft(new if original == old.original else copy.copy(old), withheld=True)
        if fingerprint != old.recipe or not default_storage.exists(old.audio):
            _make_audio(new, path, recipe)
        if path.stat().st_size != size:
            raise AudioFileError(path, "changed while it was loaded; load it again.")
        files.store(path, original)
        new.original, new.cut, new.recipe = original, cut, fingerprint
        return Draft(new)

    def _recipe(self, start_s: float | None = None, duration_s: float | None = None) -> Recipe:
        return Recipe(
            start_s=0.0 if start_s is None and duration_s else start_s,
            duration_s=duration_s or self._options.excerpt_s,
            position=self._options.position,
            fade_s=self._options.fade_s,
            loudness_lufs=self._options.loudness_lufs,
            small=self._options.small,
        )


def check_file(entry: ManifestEntry, path: Path) -> None:
    """Refuse an id that cannot be stored, or a file that is no audio, before all of it is read."""
    if len(entry.id) > _MAX_KEY_LENGTH:
        raise InputError(f"its id has {len(entry.id)} characters; the limit is {_MAX_KEY_LENGTH}.")
    probe(path)


@contextmanager
def noting(problems: list[str], name: str) -> Iterator[None]:
    """Turn what is wrong with one file into a sentence, so that the others still load."""
    try:
        yield
    except AudioFileError as error:
        problems.append(f"{name}: {error.cause}")
    except InputError as error:
        problems.append(f"{name}: {error}")


def recipe_of(*inputs: object) -> str:
    """A hash of all that a clip is made from. While it stays the same, the clip is not remade."""
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def with_known_ids(entries: Entries, known: dict[str, Stimulus]) -> Entries:
    """Entries in which a file that no manifest lists has the id that it was loaded under.

    Its default id may differ: a manifest gave the first one, or it has since gained a namesake.
    So has a file whose id in a manifest is only its name with the ending, as "talk.webm".
    """
    taken = {entry.id for entry, _ in entries}
    earlier = defaultdict(list)
    for key in known.keys() - taken:
        earlier[known[key].source_name].append(key)
    renamed = []
    for entry, path in entries:
        is_default = not entry.row or entry.id == Path(entry.file or "").name
        keys = earlier[entry.file or ""] if is_default and entry.id not in known else []
        renamed.append((replace(entry, id=keys[0]) if len(keys) == 1 else entry, path))
    return renamed


def _label(stimulus: Stimulus, entry: ManifestEntry, path: Path) -> None:
    tags = read_tags(path)
    date = entry.chart_date or tags.chart_date
    stimulus.labels = {**tags.labels, **entry.labels}
    stimulus.chart_date = date.day if date else None
    stimulus.chart_precision = date.precision if date else ""


def _make_audio(stimulus: Stimulus, path: Path, recipe: Recipe) -> None:
    with tempfile.TemporaryDirectory(prefix="concord-") as folder:
        clip = prepare(path, Path(folder), recipe)
        files.store_clip(stimulus, clip.path, clip.content_type)
    stimulus.measures = {}  # Any were of a clip that was prepared with its item.
    stimulus.start_s = clip.excerpt.start_s
    stimulus.duration_s = clip.duration_s
    stimulus.loudness_lufs = clip.loudness_lufs
    stimulus.gain_db = clip.gain_db
    stimulus.warnings = list(clip.warnings)
