"""From a folder of audio to an open study, in steps that can all be run again.

The study and its set share a name. Two files lie under `studies/` in `CONCORD_HOME`: the study
file, which is the researcher's to edit, and a note of the folder and of the settings that were last
taken from that file. The note keeps two folders of one name apart, and keeps an old study file from
undoing an edit in the console.
"""

import json
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.utils.text import slugify

from analysis.errors import InputError
from analysis.io import ReadOptions
from analysis.io.folders import is_archive, walk
from analysis.io.messages import counted, quote
from analysis.io.system_folders import looks_like_systems
from analysis.material import REFERENCE
from analysis.progress import Progress
from listening.definition.files import parse_definition, read_study_file, study_file
from listening.definition.study import Definition, stored_definition
from listening.designs.base import GENERATED_FROM
from listening.models import StimulusSet, Study
from listening.paradigms import PARADIGMS
from listening.results.first_settings import first_definition
from listening.stimuli.checking import material_errors, material_warnings
from listening.stimuli.loading import LoadResult, load_stimuli
from listening.studies import lifecycle

_TELL_NOTHING = ("audio", "clips", "data", "samples", "sounds", "stimuli", "wav", "wavs")
_LONGEST_NAME = 45  # A slug has 60 characters, and the kind is added.
_LONG_CLIP_S = 60
_HEADING = """\
# Edit this file, and run `concord start` again to apply it.
# Once there are ratings, only what leaves their meaning alone can change, such as the title.

"""


def default_slug(folder: Path, kind: str) -> str:
    """The folder's name, and the kind unless it is pairs: "codecs-mushra" for codecs/audio."""
    path = folder.resolve()
    name = path.stem if path.is_file() else path.name
    if name.lower() in (*_TELL_NOTHING, "manifest", "metadata"):
        name = path.parent.name or name
    name = slugify(name)[:_LONGEST_NAME].strip("-_") or "study"
    return name if kind == "pairs" or kind in name.split("-") else f"{name}-{kind}"


@dataclass
class QuickStart:
    """One run of `concord start`.

    Attributes:
        kind: The paradigm that was asked for; None takes the study file's, or else pairs.
        options: Those of `LoadOptions` that were given.
        warn: Is told all that the researcher should know before anyone listens.
    """

    folder: Path
    slug: str
    kind: str | None
    options: Mapping[str, object]
    manifest: Path | None
    read_options: ReadOptions
    warn: Callable[[str], None]
    progress: Progress

    @property
    def study_path(self) -> Path:
        return Path(settings.HOME, "studies", f"{self.slug}.toml")

    @property
    def _note_path(self) -> Path:
        return self.study_path.with_name(f".{self.slug}.json")

    def run(self) -> tuple[Study, LoadResult]:
        """Load the folder, and make or update the study. Raises `InputError` with the remedy."""
        least = {"slug": self.slug, "title": "-", "stimuli": "-", "paradigm": "mos"}
        parse_definition(least, source="--slug")  # It is about to name files.
        study = Study.objects.filter(slug=self.slug).first()
        applied = self._claim(study)
        definition = self._edited_definition(study, applied)
        kind = definition.paradigm.kind if definition else self.kind or "pairs"
        options = self._load_options(kind, definition)
        loaded = self._load(options)
        if study and self._misses_changes(study, loaded):
            if reason := _reason_to_keep(study):
                self.warn(
                    f"The folder or the options have changed, but {reason}, so the study keeps the "
                    "clips that it had. For a study of the new ones, give another --slug."
                )
            else:  # Nothing is lost, and files that were mended after a warning can take effect.
                lifecycle.delete_study(study)
                study, loaded = None, self._load(options) if loaded.kept else loaded
        self._require_reference(kind, loaded)
        # The study's own check follows, which knows of any systems that it leaves out.
        of_all_systems = material_warnings(loaded.stimulus_set)
        for sentence in (*(f"Not loaded: {text}" for text in loaded.problems), *loaded.warnings):
            if sentence not in of_all_systems:
                self.warn(sentence)
        if definition is None:
            self._advise(kind, loaded.stimulus_set)
            stimulus_set = loaded.stimulus_set
            definition = first_definition(stimulus_set, slug=self.slug, kind=kind, warn=self.warn)
            self._write_study_file(definition)
        study = self._apply(study, definition)
        self._write_note(study.source)
        return study, loaded

    def _claim(self, study: Study | None) -> str:
        """Make sure that the name is this folder's. Gives the settings that were last applied."""
        try:
            note = json.loads(self._note_path.read_text("utf-8"))
        except (FileNotFoundError, ValueError):
            note = {}
        if study or StimulusSet.objects.filter(name=self.slug).exists():
            if not note:
                raise InputError(
                    f"There is already a study or set {quote(self.slug)}, which `concord start` "
                    "did not make. Choose another name with --slug, or serve it with "
                    "`concord serve`."
                )
            earlier = Path(note["folder"])
            # A folder that is no longer there has been moved, and this may well be it.
            if earlier != self.folder.resolve() and earlier.exists():
                raise InputError(
                    f"{quote(self.slug)} was made from {earlier}. For a study of {self.folder}, "
                    "choose another name with --slug."
                )
        if not self.folder.exists():
            raise InputError(f"{self.folder} does not exist. Give a folder of audio.")
        applied = str(note.get("applied", ""))
        self._write_note(applied)
        return applied

    def _write_note(self, applied: str) -> None:
        self._note_path.parent.mkdir(parents=True, exist_ok=True)
        note = {"folder": str(self.folder.resolve()), "applied": applied}
        self._note_path.write_text(json.dumps(note), "utf-8")

    def _write_study_file(self, definition: Definition) -> None:
        self.study_path.write_text(_HEADING + study_file(definition), "utf-8")

    def _edited_definition(self, study: Study | None, applied: str) -> Definition | None:
        """The settings of an earlier run, as the file or the console has them now."""
        path = self.study_path
        if not path.exists():
            if study is None:
                return None
            self._write_study_file(study.definition)
        reading = ReadOptions(notify=self.warn)
        definition = read_study_file(path, name=str(path), options=reading)
        before = stored_definition(applied) if applied else None
        if study and before and study.definition not in (before, definition):
            if definition != before:
                raise InputError(
                    f"The study was edited both in the console and in {path}. To keep the "
                    f"console's settings, delete the file. To keep the file's, run "
                    f"`concord load_study {path}`."
                )
            definition = study.definition
            self._write_study_file(definition)
            self.warn("The study was edited in the console, so its study file was written anew.")
        for name in ("slug", "stimuli"):
            if getattr(definition, name) != self.slug:
                raise InputError(
                    f'{path}, {name}: `concord start` needs "{self.slug}" here. For a study that '
                    "is made otherwise, use `concord load_study` and `concord serve`."
                )
        if self.kind not in (None, definition.paradigm.kind):
            raise InputError(
                f"{path} is a study of the kind {definition.paradigm.kind}. For {self.kind}, "
                "choose another name with --slug."
            )
        return definition

    def _load_options(self, kind: str, definition: Definition | None) -> dict[str, object]:
        paradigm = PARADIGMS[kind]
        options = {**self.options, "by_system": paradigm.compares_systems}
        if not paradigm.compares_systems:
            return options
        if definition:
            named = getattr(definition.paradigm, "reference", REFERENCE)
            if (options.get("reference") or named) != named:
                raise InputError(
                    f"{self.study_path} has reference = {quote(named)}. Change it there, in place "
                    "of giving --reference."
                )
            if named != REFERENCE or _needs_reference(kind):
                options["reference"] = named
        elif "reference" not in options:
            has_one = _needs_reference(kind) or _has_folder(self.folder, REFERENCE)
            options["reference"] = REFERENCE if has_one else None
        return options

    def _load(self, options: Mapping[str, object]) -> LoadResult:
        return load_stimuli(
            self.folder,
            self.slug,
            options=options,
            manifest=self.manifest,
            read_options=self.read_options,
            progress=self.progress,
        )

    def _misses_changes(self, study: Study, loaded: LoadResult) -> bool:
        """Whether the folder has files, or versions of them, that the study does not play."""
        newer = loaded.stimulus_set.stimuli.filter(pk__gt=study.last_stimulus_id or 0)
        newer = newer.exclude(labels__has_key=GENERATED_FROM)
        return study.is_planned and (bool(loaded.kept) or newer.exists())

    def _require_reference(self, kind: str, loaded: LoadResult) -> None:
        """Refuse before a study file is written, which would go on naming the wrong reference."""
        options = loaded.stimulus_set.options
        reference = options["reference"] or (REFERENCE if _needs_reference(kind) else None)
        if options["by_system"] and (errors := material_errors(loaded.stimulus_set, reference)):
            raise InputError("\n".join([*errors, *loaded.problems]))

    def _advise(self, kind: str, stimulus_set: StimulusSet) -> None:
        """Point out material that may be meant for another kind of study."""
        rows = list(stimulus_set.stimuli.values_list("source_name", "duration_s"))
        if self.kind is None and looks_like_systems(name for name, _ in rows):
            kinds = [name for name, paradigm in PARADIGMS.items() if paradigm.compares_systems]
            self.warn(
                f"{self.folder} looks like systems and items, but with no --paradigm this is a "
                "study of how similar any two clips are. To compare the systems, add --paradigm "
                f"with one of {', '.join(kinds)}."
            )
        if n_long := sum(duration_s > _LONG_CLIP_S for _, duration_s in rows):
            by_system = PARADIGMS[kind].compares_systems
            remedy = "Cut the files shorter" if by_system else "Add --excerpt 30 to cut them"
            self.warn(
                f"{counted(n_long, 'clip lasts', 'clips last')} over a minute, which is long for a "
                f"listening test. {remedy}."
            )

    def _apply(self, study: Study | None, definition: Definition) -> Study:
        try:
            if study is None:
                return lifecycle.create_and_open(definition, progress=self.progress)
            if definition != study.definition:
                lifecycle.update_study(study, definition, progress=self.progress)
            if study.state == Study.State.DRAFT:
                lifecycle.open_study(study, progress=self.progress)
        except InputError as error:
            remedy = ", or delete it to go on with the study as it was" if study else ""
            for sentence in material_warnings(StimulusSet.objects.get(name=self.slug)):
                self.warn(sentence)  # Files that do not match may be the cause.
            raise InputError(f"{error}\nEdit {self.study_path}{remedy}.") from None
        return study


def _reason_to_keep(study: Study) -> str:
    """Why the study cannot simply be made anew, or ""."""
    if study.participants.exists():
        return "people have joined"
    if study.invitations.exists():
        return "people have been invited"
    return "it has been closed" if study.state == Study.State.CLOSED else ""


def _needs_reference(kind: str) -> bool:
    return bool(getattr(PARADIGMS[kind], "needs_reference", False))


def _has_folder(source: Path, name: str) -> bool:
    """Whether a folder or ZIP has files in a folder of this name."""
    files: list[str] = []
    if source.is_dir():
        files = list(walk(source, confined=False).files)
    elif is_archive(source, source.name) and zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            files = archive.namelist()
    return any(name in file.split("/")[:-1] for file in files)
