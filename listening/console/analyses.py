"""Evaluating a set from its labels, and fitting models to a set or to a study's ratings."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.views.decorators.http import require_POST, require_safe

from analysis.errors import InputError
from analysis.models import MODELS, QUICK_MODELS
from listening.accounts import access
from listening.console.jobs import follow, follow_in_place, recent
from listening.console.pages import (
    Request,
    bound,
    errors_as_messages,
    errors_on,
    form_page,
    go,
    page,
    shows_and_takes,
)
from listening.console.uploads import LinesField, ReadingForm, offer
from listening.jobs import starting
from listening.jobs.experiments import EXPERIMENTS, FEATURES, Experiment
from listening.models import Job
from listening.stimuli.browsing import has_audio


def _over_field(new: str, these: str) -> forms.ChoiceField:
    choices = [("stimuli", new), ("pairs", these)]
    return forms.ChoiceField(label="Intervals and tests hold for", required=False, choices=choices)


class EvaluationForm(ReadingForm):
    similar_artists = forms.FileField(
        required=False,
        widget=forms.FileInput,
        help_text="Optional: a table with the columns artist and similar_artist. It adds a map of "
        "the artists, and counts in the F-measure.",
    )
    over = _over_field("New clips by new artists", "These clips only, as in the papers")

    reading_names: tuple[str, ...] = ("encoding", "sheet", "columns")


class YearsForm(forms.Form):
    over = _over_field("Songs by new artists", "These songs only, as in the paper")
    feature = forms.ChoiceField(
        label="Feature to plot by date",
        required=False,
        initial="spread",
        choices=[(name, name.replace("_", " ").replace("mfcc", "MFCC")) for name in FEATURES],
    )
    seed = forms.IntegerField(required=False, initial=0, help_text="Fixes the split.")


class FitForm(ReadingForm):
    """The form for a study's ratings, with the choices that the experiment has."""

    features = forms.FileField(
        widget=forms.FileInput,
        help_text="A table with a stimulus's id and then its features in each row.",
    )
    question = forms.ChoiceField(help_text="The scale whose ratings are fitted.")
    seed = forms.IntegerField(initial=0, help_text="Fixes the splits and the resampling.")
    split = forms.ChoiceField(
        label="Hold out",
        required=False,
        choices=[("stimuli", "Stimuli"), ("pairs", "Pairs, as in the paper")],
        help_text="If only pairs are held out, a model can score well by recognising stimuli, so "
        "its scores hold for these stimuli only.",
    )
    over = _over_field("New stimuli", "These stimuli only, as in the paper")
    without = LinesField(
        label="Outlying stimuli",
        help_text="Optional: their ids, one a line. The analysis is repeated without them.",
    )

    reading_names: tuple[str, ...] = ("encoding", "decimal", "sheet", "columns")

    def __init__(self, *, questions: list[str], experiment: Experiment, **options: Any) -> None:
        super().__init__(**options)
        offer(self.fields["question"], [(key, key) for key in questions])
        if not experiment.takes_features:
            del self.fields["features"]
            self.reading_names = ()
        if not experiment.takes_split:
            del self.fields["split"]
        if not experiment.takes_without:
            del self.fields["without"]


def _given(form: forms.Form, *names: str) -> dict[str, Any]:
    """The named fields that were filled in, or the form's first complaint as an error."""
    if not form.is_valid():
        field = next(field for field in form if field.errors)
        if field.name == "seed":
            raise InputError("The seed takes a whole number.")
        raise InputError(f"{field.label}: {field.errors[0]}")
    return {name: value for name in names if (value := form.cleaned_data.get(name))}


@require_safe
def index(request: Request, pk: int) -> HttpResponse:
    stimulus_set = access.get_set(request.user, pk)
    stored = access.visible_predictions(request.user).filter(stimulus_set=stimulus_set, study=None)
    names = list(stored.values_list("name", flat=True))
    bundled = list(MODELS) if has_audio(stimulus_set) else []
    kinds = (Job.Kind.EVALUATION, Job.Kind.EXPERIMENT)
    return page(
        request,
        "analyses",
        set=stimulus_set,
        form=EvaluationForm(),
        years_form=YearsForm(auto_id="years_%s"),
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
    stimulus_set, names = access.get_set(request.user, pk), request.POST.getlist("name")
    with errors_as_messages(request):
        form = bound(EvaluationForm, request)
        given = _given(form, "similar_artists", "over")
        job = starting.start_evaluation(
            stimulus_set, names, **given, reading=form.reading(), by=request.user
        )
        return follow(request, job)
    return go(request, "console:analyses", pk)


@require_POST
def experiment(request: Request, pk: int, kind: str) -> HttpResponse:
    stimulus_set, form = access.get_set(request.user, pk), YearsForm(request.POST)
    with errors_as_messages(request):
        given = _given(form, "seed", "over", "feature")
        job = starting.start_experiment(kind, stimulus_set=stimulus_set, **given, by=request.user)
        return follow(request, job)
    return go(request, "console:analyses", pk)


@shows_and_takes
def study_experiment(request: Request, slug: str, kind: str) -> HttpResponse:
    study, chosen = access.get_study(request.user, slug), EXPERIMENTS.get(kind)
    if chosen is None or chosen.subject != "study":
        raise Http404("There is no such experiment")
    questions = [question.key for question in study.definition.scales]
    form = bound(FitForm, request, questions=questions, experiment=chosen)
    if form.is_valid():
        with errors_on(form):
            given = _given(form, "features", "question", "split", "over", "without", "seed")
            job = starting.start_experiment(
                kind, study=study, **given, reading=form.reading(), by=request.user
            )
            return follow_in_place(request, job)
    return form_page(request, "experiment", form, study=study, experiment=chosen)
