"""The editor's pages: for a new study, and for one that exists."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.utils.text import slugify

from analysis.errors import InputError
from analysis.models import MODELS
from analysis.scales import SCALES
from listening.accounts import access
from listening.config.languages import ENGLISH, bundled_languages
from listening.console.editor import by_kind, outlook
from listening.console.editor.form import StudyForm
from listening.console.jobs import find_job, follow
from listening.console.pages import Request, go, page, shows_and_takes
from listening.console.studies import open_study
from listening.definition.editing import fixed_settings
from listening.definition.files import DefinitionError
from listening.definition.presets import presets
from listening.definition.study import Definition
from listening.jobs.starting import start_update
from listening.models import Job, StimulusSet, Study
from listening.paradigms import PARADIGMS
from listening.paradigms.standard import RESERVED_SYSTEMS
from listening.stimuli.checking import items_of_systems
from listening.studies import lifecycle
from listening.templatetags.advice import for_console

_PLAIN_NAME = "similarity"
_LONGEST_SLUG_STEM = 50
_CHANGED_MEANWHILE = (
    "Someone saved other settings since you opened this page. Look at them in another tab, "
    "or save again to replace them with yours."
)


@shows_and_takes
def create(request: Request, preset: str) -> HttpResponse:
    """The editor for a new study. `preset` names a kind of test, or a paper's study."""
    settings, notes = _start(request, preset)
    form, kind_changed = _form(request, settings)
    if "beside" in request.POST:
        return _beside(request, form)
    if _is_to_save(request, form, kind_changed):
        try:
            definition = form.definition()
            if "open" in request.POST:  # A refusal now keeps the researcher at the settings.
                outlook.doubts(outlook.unsaved_study(request, definition))
            study = lifecycle.create_study(definition, by=request.user)
        except InputError as error:
            form.add_error(error)
        else:
            if "open" in request.POST:
                return open_study(request, study.slug)
            return go(request, "console:study", study.slug)
    # The load of the folder that has led here, if one has. Its problems head the form.
    load = find_job(request, request.GET.get("load", ""), kind=Job.Kind.LOADING)
    if form.kind.key != preset:
        notes = []
    if load and form.root.members["stimuli"].value() == settings.get("stimuli"):
        notes = [*load.problems, *notes]
    return page(
        request,
        "editor/form" if request.htmx else "study-new",
        form=form,
        kind_changed=kind_changed,
        load=load,
        **_material(request, form, notes),
    )


@shows_and_takes
def edit(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    rated = lifecycle.has_ratings(study)
    # The form sends this back, so that saving cannot undo a colleague's edit unnoticed.
    version = hashlib.sha256(study.source.encode()).hexdigest()
    form, kind_changed = _form(
        request,
        study.definition.model_dump(mode="json"),
        study=study,
        locked=["slug", *(fixed_settings(study.definition) if rated else ())],
    )
    if "beside" in request.POST:
        return _beside(request, form)
    job = None
    if _is_to_save(request, form, kind_changed):
        try:
            if request.POST.get("version") != version:
                raise InputError(_CHANGED_MEANWHILE)
            job = save_or_queue(request, study, form.definition())
        except InputError as error:
            form.add_error(error)
        else:
            if job is None:
                return go(request, "console:study", slug)
            if job.state == Job.State.DONE or not request.htmx:
                return follow(request, job)
    elif request.method == "POST":  # Drawing the form again must not hide a colleague's edit.
        version = request.POST.get("version", "")
    return page(
        request,
        "editor/form" if request.htmx else "study-settings",
        form=form,
        kind_changed=kind_changed,
        study=study,
        rated=rated,
        version=version,
        job=job,
        **{} if rated else _material(request, form),
    )


def save_or_queue(request: Request, study: Study, definition: Definition) -> Job | None:
    """Give the study these settings now or, where that is slow, start the job that does."""
    if lifecycle.update_is_slow(study, definition):
        return start_update(study, definition, by=request.user)
    lifecycle.update_study(study, definition, by=request.user)
    messages.success(request, "The settings are saved.")
    return None


def _form(
    request: Request,
    stored: dict[str, Any],
    *,
    study: Study | None = None,
    locked: Collection[str] = (),
) -> tuple[StudyForm, bool]:
    """The form with what was posted, and whether that has just changed the kind of test."""
    name = request.POST.get("stimuli", stored.get("stimuli"))
    chosen = next((each for each in access.playable_sets(request.user) if each.name == name), None)
    stored, posted, kind_changed = by_kind.with_chosen_kind(stored, request.POST, chosen)
    known = _known_names(request, study, chosen, by_kind.kind_of(stored))
    form = StudyForm(stored, posted, locked=locked, known=known)
    if upload := request.FILES.get("lab.logo.file"):
        form.take_logo(upload)
    return form, kind_changed


def _is_to_save(request: Request, form: StudyForm, kind_changed: bool) -> bool:
    """Whether to save. A redraw does not, nor a change of kind, whose defaults are unseen yet."""
    wanted = request.method == "POST" and "redraw" not in request.POST
    return wanted and not kind_changed and not form.faults


def _beside(request: Request, form: StudyForm) -> HttpResponse:
    """The panel beside the form, for what has been typed so far. Nothing is saved."""
    try:
        context = outlook.beside(request, form.definition())
    except InputError as error:
        form.add_error(error)
        context = {"faults": form.faults}
    return page(request, "editor/beside", **context)


def _material(request: Request, form: StudyForm, notes: Sequence[str] = ()) -> dict[str, object]:
    """What to say of the audio above the form: its `doubts`, or why it is `unfit`."""
    found, unfit = list(notes), ""
    try:
        with suppress(DefinitionError):
            found += outlook.doubts(outlook.unsaved_study(request, form.definition()))
    except InputError as error:
        setting, _, problem = str(error).partition(": ")
        unfit = problem if problem and " " not in setting else str(error)
    return {"doubts": [*dict.fromkeys(found)], "unfit": "" if form.faults else for_console(unfit)}


def _start(request: Request, preset: str) -> tuple[dict[str, Any], list[str]]:
    """A kind's or a preset's settings, with a free slug and only such names as exist here."""
    sets = list(access.playable_sets(request.user))
    asked = [each for each in sets if each.name == request.GET.get("set")]
    chosen = asked[0] if asked else sets[0] if len(sets) == 1 else None
    settings: dict[str, Any]
    notes: list[str] = []
    stem = preset
    if preset in PARADIGMS:
        settings, notes = by_kind.usual_settings(preset, chosen)
        stem = slugify(chosen.name if chosen else "")[:_LONGEST_SLUG_STEM].strip("-_") or preset
    elif preset == _PLAIN_NAME:
        settings = dict(by_kind.PLAIN_PAIRS)
    elif found := presets().get(preset):
        settings = found.definition.model_dump(mode="json")
    else:
        raise Http404("There is no such preset")
    design = settings["design"]
    if not access.visible_studies(request.user).filter(slug=design.get("study", "")).exists():
        settings["design"] = {name: value for name, value in design.items() if name != "study"}
    taken = set(Study.objects.filter(slug__startswith=stem).values_list("slug", flat=True))
    slugs = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    slug = next(slug for slug in slugs if slug not in taken)
    settings.pop("stimuli", None)
    return settings | {"slug": slug} | ({"stimuli": chosen.name} if chosen else {}), notes


def _known_names(
    request: Request, study: Study | None, chosen: StimulusSet | None, kind: str
) -> Mapping[str, Sequence[str]]:
    """By setting, the names of sets, studies, systems and so on that the editor offers for it."""
    sets = list(access.playable_sets(request.user).values_list("name", flat=True))
    others = access.visible_studies(request.user)
    uploaded = access.visible_predictions(request.user).filter(study=None)
    if study:
        others = others.exclude(pk=study.pk)
        uploaded = uploaded.filter(stimulus_set=study.stimulus_set)
    models = list(dict.fromkeys([*MODELS, *uploaded.values_list("name", flat=True)]))
    folders = items_of_systems(chosen) if chosen and PARADIGMS[kind].compares_systems else {}
    systems = [name for name in folders if name.lower() not in RESERVED_SYSTEMS]
    return {
        "stimuli": sets,
        "training_stimuli": sets,
        "language": [ENGLISH, *bundled_languages()],
        "scales.scale": list(SCALES) if kind == "pairs" else [kind],
        "paradigm.reference": systems,
        "paradigm.systems": systems,
        "design.study": list(others.values_list("slug", flat=True)),
        "design.systems": models,
        "models": list(MODELS),
    }
