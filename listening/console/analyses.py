"""The analyses of a set that need no ratings."""

from django import forms
from django.http import HttpResponse
from django.views.decorators.http import require_POST, require_safe

from analysis.errors import InputError
from analysis.models import MODELS, QUICK_MODELS
from listening import access
from listening.console.fetching import get_set
from listening.console.jobs import follow, recent
from listening.console.pages import (
    Request,
    errors_as_messages,
    go,
    page,
)
from listening.jobs import starting
from listening.jobs.experiments import EXPERIMENTS
from listening.models import Job
from listening.stimuli.browsing import has_audio


class SeedForm(forms.Form):
    seed = forms.IntegerField(required=False)


@require_safe
def index(request: Request, pk: int) -> HttpResponse:
    stimulus_set = get_set(request, pk)
    stored = access.visible_predictions(request.user).filter(stimulus_set=stimulus_set, study=None)
    names = list(stored.values_list("name", flat=True))
    bundled = list(MODELS) if has_audio(stimulus_set) else []
    kinds = (Job.Kind.EVALUATION, Job.Kind.EXPERIMENT)
    return page(
        request,
        "analyses",
        set=stimulus_set,
        candidates={name: name in (*names, *QUICK_MODELS) for name in (*names, *bundled)},
        has_labels=stimulus_set.stimuli.exclude(labels={}).exists(),
        experiments=[
            (each, each.why_not(stimulus_set=stimulus_set))
            for each in EXPERIMENTS.values()
            if each.subject == "set"
        ],
        earlier=recent(request, stimulus_set=stimulus_set, kind__in=kinds),
    )


@require_POST
def evaluate(request: Request, pk: int) -> HttpResponse:
    stimulus_set, names = get_set(request, pk), request.POST.getlist("name")
    with errors_as_messages(request):
        return follow(request, starting.start_evaluation(stimulus_set, names, by=request.user))
    return go(request, "console:analyses", pk)


@require_POST
def experiment(request: Request, pk: int, kind: str) -> HttpResponse:
    stimulus_set, form = get_set(request, pk), SeedForm(request.POST)
    with errors_as_messages(request):
        if not form.is_valid():
            raise InputError("The seed takes a whole number.")
        seed = form.cleaned_data["seed"] or 0
        job = starting.start_experiment(kind, stimulus_set=stimulus_set, seed=seed, by=request.user)
        return follow(request, job)
    return go(request, "console:analyses", pk)
