"""Stimulus sets: loading, browsing, hearing and deleting them."""

from django.db.models import Count, Q, Sum
from django.http import HttpResponse, HttpResponseBase
from django.views.decorators.http import require_safe

from listening.accounts import access
from listening.console.histogram import histogram
from listening.console.jobs import follow_in_place, under_way
from listening.console.pages import (
    Request,
    bound,
    confirm,
    errors_on,
    form_page,
    page,
    paginated,
    shows_and_takes,
)
from listening.console.uploads import LoadForm
from listening.models import StimulusSet
from listening.stimuli import deleting
from listening.stimuli.browsing import search_stimuli, stimuli_by_year
from listening.stimuli.checking import items_of_systems, material_warnings
from listening.stimuli.options import LoadOptions
from listening.stimuli.serving import clip_response


@require_safe
def index(request: Request) -> HttpResponse:
    sets = access.visible_sets(request.user).annotate(
        n_stimuli=Count("stimuli"), duration_s=Sum("stimuli__duration_s")
    )
    return page(request, "sets", rows=paginated(request, sets.order_by("name")))


@require_safe
def detail(request: Request, pk: int) -> HttpResponse:
    stimulus_set = access.get_set(request.user, pk)
    stimuli = search_stimuli(stimulus_set.stimuli.order_by("key"), request.GET.get("q", ""))
    if "warned" in request.GET:
        stimuli = stimuli.exclude(warnings=[])
    totals = stimulus_set.stimuli.aggregate(
        n=Count("pk"),
        n_dated=Count("chart_date"),
        n_warned=Count("pk", filter=~Q(warnings=[])),
        duration_s=Sum("duration_s"),
    )
    by_system = stimulus_set.options.get("by_system")
    has_summary = by_system and not request.GET
    items_of = items_of_systems(stimulus_set) if has_summary else {}
    return page(
        request,
        "set",
        by_system=by_system,
        systems=list(items_of),
        n_items=len(set().union(*items_of.values())),
        material_warnings=material_warnings(stimulus_set) if has_summary else [],
        set=stimulus_set,
        rows=paginated(request, stimuli),
        totals=totals,
        years=histogram(stimuli_by_year(stimulus_set)),
        busy=under_way(request, stimulus_set=stimulus_set, study=None),
    )


@shows_and_takes
def load(request: Request, pk: int | None = None) -> HttpResponse:
    """Load a new set or, with its number, more files into a set."""
    access.require_admin(request.user)
    stimulus_set = None if pk is None else access.get_set(request.user, pk)
    options = LoadOptions(**stimulus_set.options if stimulus_set else {}).model_dump()
    form = bound(LoadForm, request, initial={**options, "name": stimulus_set and stimulus_set.name})
    form.fields["name"].disabled = stimulus_set is not None
    taken = form.is_valid() and StimulusSet.objects.filter(name=form.cleaned_data["name"]).exists()
    if taken and not stimulus_set:  # It would prepare that set's clips anew, with these options.
        form.add_error("name", "There is such a set. Add files on its page, or rename this one.")
    if form.is_valid():
        with errors_on(form):
            return follow_in_place(request, form.start(request.user))
    return form_page(request, "set-load", form, set=stimulus_set)


@require_safe
def audio(request: Request, pk: int) -> HttpResponseBase:
    return clip_response(request, access.get_stimulus(request.user, pk))


@shows_and_takes
def delete(request: Request, pk: int) -> HttpResponse:
    access.require_admin(request.user)
    stimulus_set = access.get_set(request.user, pk)
    return confirm(
        request,
        what=f'the set "{stimulus_set}"',
        consequence="Its audio, original files and predictions are erased for good. "
        "A set that a study uses cannot be deleted.",
        name=stimulus_set.name,
        delete=lambda: deleting.delete_set(stimulus_set),
        back=("console:set", pk),
        then=("console:sets",),
    )


@shows_and_takes
def delete_stimulus(request: Request, pk: int) -> HttpResponse:
    access.require_admin(request.user)
    stimulus = access.get_stimulus(request.user, pk)
    return confirm(
        request,
        what=f'the stimulus "{stimulus}"',
        consequence="Its audio and original file are erased for good. "
        "A stimulus that a study has used cannot be deleted.",
        delete=lambda: deleting.delete_stimulus(stimulus),
        back=("console:set", stimulus.stimulus_set_id),
    )
