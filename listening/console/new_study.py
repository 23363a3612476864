"""The way to a new study: from a question to a kind of test, and from a folder to its editor."""

import zipfile
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.io.messages import listing
from analysis.material import REFERENCE
from listening.accounts import access
from listening.console.kinds import AIMS, KINDS, Kind
from listening.console.pages import (
    Request,
    bound,
    errors_on,
    form_page,
    go,
    page,
    shows_and_takes,
)
from listening.console.uploads import LoadForm
from listening.definition.presets import presets
from listening.models import Job, StimulusSet

_MAY_NAME_SYSTEMS = (".csv", ".tsv", ".xlsx", ".json", ".jsonl", ".zip")


class FolderForm(LoadForm):
    """The fields of loading a set that this kind of test leaves to be decided."""

    def __init__(self, *, kind: Kind, **options: Any) -> None:
        super().__init__(**options)
        self.kind = kind
        self.folders_offered: list[str] = []
        """The upload's folders, once it has turned out that none has the reference's name."""
        asked = ["reference", "gain_per"] if kind.compares_systems else ["excerpt_s"]
        if kind.needs_reference or kind.key == "abx":  # Levelling would hide a real difference.
            asked.remove("gain_per")
        kept = ("audio", "paths", "name", *asked, *self.reading_names)
        self.fields = {name: self.fields[name] for name in kept}
        self.fields["audio"].label = "Drop the folder here, or a ZIP of it"
        self.fields["audio"].help_text = "WAV, FLAC, MP3, M4A or most other audio."
        self.fields["name"].label = "A name for this audio"
        if reference := self.fields.get("reference"):
            reference.label = "Which folder holds the originals?"
            reference.widget.attrs |= {"list": "folders", "autocomplete": "off"}
            reference.help_text = f'Leave it empty if the folder is called "{REFERENCE}"' + (
                "." if kind.needs_reference else ", or if there are none."
            )
        if excerpt := self.fields.get("excerpt_s"):
            excerpt.help_text = "For songs, 10 to 30 seconds is usual. Empty keeps files whole."

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if StimulusSet.objects.filter(name=name).exists():
            raise forms.ValidationError(f'"{name}" has been loaded before. Choose another name.')
        return name

    def clean_reference(self) -> str | None:
        """Checked against the folders now, since a set's levels are matched to its reference."""
        named: str = self.cleaned_data["reference"]
        paths = self.cleaned_data.get("paths") or _inner_paths(self.cleaned_data.get("audio", ()))
        folders = {part for path in paths for part in path.split("/")[:-1]}
        wanted = named or REFERENCE
        if wanted in folders:
            return wanted
        if len(alike := [name for name in folders if name.lower() == wanted.lower()]) == 1:
            return alike[0]
        if not (named or self.kind.needs_reference):
            return None
        # A manifest, or a ZIP among the files, may name systems that no folder does.
        if not folders or any(path.lower().endswith(_MAY_NAME_SYSTEMS) for path in paths):
            return wanted
        systems = sorted({path.split("/")[-2] for path in paths if "/" in path})
        self.folders_offered = systems
        self.fields["reference"].widget.attrs["autofocus"] = True
        raise forms.ValidationError(
            f'No folder is called "{wanted}". There are {listing(systems)}.'
        )

    def options(self) -> dict[str, object]:
        return {"by_system": self.kind.compares_systems} | super().options()


def _inner_paths(uploads: Sequence[UploadedFile]) -> list[str]:
    """The paths within uploaded ZIPs. One without folders stands for a folder of its own name."""
    paths = []
    for upload in uploads:
        stem, _, suffix = (upload.name or "").rpartition(".")
        try:
            inner = zipfile.ZipFile(upload).namelist() if suffix.lower() == "zip" else []
        except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
            inner = []  # The load says what is wrong with it.
        upload.seek(0)
        paths += [f"{stem}/{path}" for path in inner] or [upload.name or ""]
    return paths


@require_safe
def choose_kind(request: Request) -> HttpResponse:
    """With ?set=, the audio has been chosen already, and each kind leads straight to the editor."""
    sets = list(access.playable_sets(request.user))
    chosen = next((each for each in sets if each.name == request.GET.get("set")), None)
    return page(
        request,
        "presets",
        aims=AIMS,
        chosen=chosen,
        lacks_systems=chosen and not chosen.options.get("by_system"),
        papers=[preset for name, preset in presets().items() if sets and name not in KINDS],
    )


@shows_and_takes
def choose_audio(request: Request, kind: str) -> HttpResponse:
    """Take a folder for this kind of test, or offer the sets that suit it."""
    chosen = _kind(kind)
    if request.method == "POST":
        access.require_admin(request.user)
    form = bound(FolderForm, request, kind=chosen)
    if form.is_valid():
        with errors_on(form):
            return _follow_load(request, chosen, form.start(request.user))
    sets = [
        each
        for each in access.playable_sets(request.user)
        if each.options.get("by_system") or not chosen.compares_systems
    ]
    return form_page(request, "study-audio", form, kind=chosen, sets=sets)


@require_safe
def load_status(request: Request, kind: str, pk: int) -> HttpResponse:
    """What the page polls while its folder is loading."""
    return _follow_load(request, _kind(kind), access.get_job(request.user, pk))


def _follow_load(request: Request, kind: Kind, job: Job) -> HttpResponse:
    """Show the load's state until it is done, and then go to the editor with its set chosen."""
    if job.state == Job.State.DONE and job.stimulus_set:
        query = urlencode({"set": job.stimulus_set.name, "load": job.pk})
        return go(request, f"{reverse('console:new-study', args=[kind.key])}?{query}")
    if not request.htmx:
        return go(request, "console:job", job.pk)
    status_url = reverse("console:new-audio-status", args=[kind.key, job.pk])
    return page(request, "parts/job-status", job=job, status_url=status_url)


def _kind(key: str) -> Kind:
    if key not in KINDS:
        raise Http404("There is no such kind of test")
    return KINDS[key]
