"""Collections of audio as people hand them over: a folder, a ZIP or a manifest."""

import os
import posixpath
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.identifiers import AUDIO_EXTENSIONS, IdMatcher, default_ids
from analysis.io.archives import unpack
from analysis.io.manifests import ManifestEntry, distinct_entries, manifest_entries
from analysis.io.messages import listing, quote
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.table import read_subject

_MANIFESTS = ("manifest.csv", "manifest.tsv", "manifest.xlsx")
_OTHER_AUDIO = (".aac", ".ape", ".au", ".caf", ".mp2", ".mp4", ".webm", ".wma", ".wv")


@dataclass(frozen=True)
class Collection:
    """The stimuli that were found.

    Attributes:
        entries: Each stimulus and where its audio is. Name it by ``entry.file``, not by the path.
        problems: A sentence on each file or row that was left out.
    """

    entries: list[tuple[ManifestEntry, Path]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@contextmanager
def open_collection(
    source: Source,
    *,
    manifest: Source | None = None,
    options: ReadOptions = DEFAULTS,
    confined: bool = False,
    name: str | None = None,
    manifest_name: str | None = None,
) -> Iterator[Collection]:
    """Find the audio and its labels. Paths into a ZIP last until the block ends.

    Args:
        source: A folder or ZIP, for all the audio in it; or a manifest, for what it lists.
        manifest: A manifest to use in place of one in the folder or ZIP.
        options: How to read the manifest and a ZIP's names.
        confined: Whether to refuse paths and links that lead out of the folder, as uploads must.
        name: What messages call the source.
        manifest_name: What messages call ``manifest``.
    """
    path = Path(source)
    name = name or path.name or str(path)
    given = (Path(manifest), manifest_name or Path(manifest).name) if manifest else None
    if not path.exists():
        raise InputError(f"{source} does not exist. Give a folder of audio, a ZIP or a manifest.")
    if path.is_dir():
        yield _Search(name, options, _walk(path, confined), None if confined else path).all(given)
    elif _is_archive(path, name):
        with tempfile.TemporaryDirectory(prefix="concord-") as folder:
            files, problems = unpack(path, Path(folder), name=name, options=options, wanted=_wanted)
            yield _Search(name, options, files, None, Collection([], problems)).all(given)
    elif name.lower().endswith(AUDIO_EXTENSIONS):
        yield _Search(name, options, {name: path}, None).all(given)
    else:
        search = _Search(name, options, {}, None if confined else path.parent)
        yield search.only_listed(path, confined)


def _is_archive(path: Path, name: str) -> bool:
    if name.lower().endswith((".xlsx", ".xlsm", *AUDIO_EXTENSIONS)):
        return False
    return name.lower().endswith(".zip") or zipfile.is_zipfile(path)


def _is_junk(part: str) -> bool:
    """Hidden files and macOS's resource forks, but not a title such as "...And Justice"."""
    return part in ("__MACOSX", "$RECYCLE.BIN") or (part[:1] == "." and part[1:2] not in ("", "."))


def _wanted(inner: str) -> bool:
    parts = inner.split("/")
    leaf = parts[-1].lower()
    useful = leaf in _MANIFESTS or leaf.endswith(AUDIO_EXTENSIONS + _OTHER_AUDIO)
    return useful and not any(map(_is_junk, parts))


def _walk(root: Path, confined: bool) -> dict[str, Path]:
    files = {}
    seen = set()
    for folder, folders, names in os.walk(root, followlinks=not confined):
        real = Path(folder).resolve()
        folders[:] = [] if real in seen else sorted(f for f in folders if not _is_junk(f))
        for path in [] if real in seen else [Path(folder, name) for name in names]:
            inner = os.fsencode(path.relative_to(root).as_posix()).decode("utf-8", "replace")
            if _wanted(inner) and not (confined and path.is_symlink()):
                files[unicodedata.normalize("NFC", inner)] = path
        seen.add(real)
    return files


@dataclass
class _Search:
    """Matches a manifest's rows to files. Paths under ``root`` may also be followed as written."""

    name: str
    options: ReadOptions
    files: dict[str, Path]
    root: Path | None
    found: Collection = field(default_factory=Collection)

    def all(self, given: tuple[Path, str] | None) -> Collection:
        inner = "" if given else self._own_manifest()
        if manifest := given or (inner and (self.files[inner], inner)):
            entries, source = self._read(*manifest)
            self._add_listed(entries, source, posixpath.dirname(inner))
        self._add_unlisted(has_manifest=bool(manifest))
        return self._result()

    def only_listed(self, manifest: Path, confined: bool) -> Collection:
        entries, source = self._read(manifest, self.name)
        # The folder may be a whole home directory, so it is searched only if it has to be.
        if not all(self._as_written(entry.file or entry.id) for entry in entries):
            self.files = _walk(manifest.parent, confined)
        self._add_listed(entries, source, "")
        return self._result()

    def _result(self) -> Collection:
        if not self.found.entries:
            reasons = listing(self.found.problems, most=3).replace("., ", ". ")
            formats = "Concord reads WAV, AIFF, FLAC, MP3, Ogg, Opus and M4A."
            raise InputError(f"No audio was found in {self.name}. {reasons or formats}")
        return self.found

    def _audio(self) -> list[str]:
        return sorted(inner for inner in self.files if inner.lower().endswith(AUDIO_EXTENSIONS))

    def _own_manifest(self) -> str:
        found = sorted(f for f in self.files if posixpath.basename(f).lower() in _MANIFESTS)
        top = [f for f in found if f.count("/") == min(other.count("/") for other in found)]
        if len(top) > 1:
            raise InputError(
                f"{self.name} has more than one manifest: {listing(map(quote, top))}. "
                "Remove all but one, or name the one to use."
            )
        return top[0] if top else ""

    def _read(self, path: Path, name: str) -> tuple[list[ManifestEntry], str]:
        table = read_subject(path, "manifest", self.options, name)
        if table.header.find("id") is None:
            table.header.require("file")
        entries, clashes = distinct_entries(manifest_entries(table), name)
        self.found.problems.extend(clashes)
        return entries, name

    def _as_written(self, file: str) -> Path | None:
        return self.root / file if self.root and os.path.isfile(self.root / file) else None  # noqa: PTH113

    def _add_listed(self, entries: list[ManifestEntry], source: str, base: str) -> None:
        audio = self._audio()
        wanted = [posixpath.normpath(posixpath.join(base, e.file or e.id)) for e in entries]
        for entry, inner, at in zip(entries, wanted, IdMatcher(audio).locate(wanted), strict=True):
            if path := self._as_written(inner):
                self.found.entries.append((replace(entry, file=entry.file or entry.id), path))
            elif at >= 0:
                file = entry.file or audio[at]
                self.found.entries.append((replace(entry, file=file), self.files[audio[at]]))
            else:
                self.found.problems.append(
                    f"{source}, row {entry.row}: the file {quote(entry.file or entry.id)} is "
                    "missing, or more than one has that name."
                )

    def _add_unlisted(self, *, has_manifest: bool) -> None:
        listed = {os.path.realpath(path) for _, path in self.found.entries} if has_manifest else ()
        rest = {i for i, p in self.files.items() if not listed or os.path.realpath(p) not in listed}
        self.found.problems.extend(
            f"{inner}: this format is not read. Convert it to WAV or FLAC."
            for inner in sorted(rest)
            if inner.lower().endswith(_OTHER_AUDIO)
        )
        audio = self._audio()
        owners = {entry.id: entry.file for entry, _ in self.found.entries}
        added = []
        for inner, id_ in zip(audio, default_ids(audio), strict=True):
            if inner in rest and id_ in owners:
                self.found.problems.append(
                    f"{inner}: its id {quote(id_)} is already that of {owners[id_]}. "
                    "Rename one, or give ids in a manifest."
                )
            elif inner in rest:
                owners[id_] = inner
                added.append(inner)
                self.found.entries.append((ManifestEntry(id_, inner), self.files[inner]))
        if has_manifest and added:
            self.options.notify(
                f"{self.name} has audio that its manifest does not list, which was taken too: "
                f"{listing(map(quote, added), most=3)}."
            )
