"""A set's predictions: running models, uploading and deleting."""

from django import forms
from django.http import HttpResponse

from analysis.models import MODELS
from listening.accounts import access
from listening.console.jobs import follow, follow_in_place, needs_check, under_way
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
from listening.console.uploads import FittedModelForm, PredictionsForm
from listening.jobs import outputs, starting
from listening.jobs.checks import fingerprint
from listening.predictions.stored import delete_predictions
from listening.stimuli.browsing import has_audio


class ModelForm(forms.Form):
    name = forms.ChoiceField(
        label="Model",
        initial="blend",
        choices=[(name, f"{name}: {info.summary}") for name, info in MODELS.items()],
    )
    parameters = forms.CharField(required=False, help_text="Optional, such as mfccs=12 for emd.")

    def model(self) -> str:
        name, parameters = self.cleaned_data["name"], self.cleaned_data["parameters"]
        return f"{name}:{parameters}" if parameters else name


@shows_and_takes
def index(request: Request, pk: int) -> HttpResponse:
    stimulus_set = access.get_set(request.user, pk)
    form = bound(ModelForm, request)
    if form.is_valid():
        with errors_on(form):
            return follow(
                request, starting.start_model(stimulus_set, form.model(), by=request.user)
            )
    stored = access.visible_predictions(request.user).filter(stimulus_set=stimulus_set)
    rows = paginated(request, stored.select_related("owner", "study").order_by("name", "pk"))
    return page(
        request,
        "predictions",
        set=stimulus_set,
        form=form,
        rows=rows,
        predictions=[(row, access.may_delete_predictions(request.user, row)) for row in rows],
        size=stimulus_set.stimuli.count(),
        has_audio=has_audio(stimulus_set),
        busy=under_way(request, stimulus_set=stimulus_set, study=None),
    )


@shows_and_takes
def upload(request: Request, pk: int) -> HttpResponse:
    stimulus_set = access.get_set(request.user, pk)
    form = bound(PredictionsForm, request)
    if form.is_valid():
        with errors_on(form):
            name, file = form.cleaned_data["name"], form.cleaned_data["file"]
            check = needs_check(request, lambda: fingerprint([file], form.reading()))
            job = starting.start_predictions_upload(
                stimulus_set, name, file, reading=form.reading(), check=check, by=request.user
            )
            return follow_in_place(request, job)
    return form_page(request, "predictions-upload", form, set=stimulus_set)


@shows_and_takes
def apply_fitted(request: Request, pk: int) -> HttpResponse:
    stimulus_set = access.get_set(request.user, pk)
    saved = access.visible_jobs(request.user).filter(outputs__format=outputs.MODEL)
    form = bound(FittedModelForm, request, saved=saved)
    if form.is_valid():
        given = form.cleaned_data
        model = given["file"] or access.get_job(request.user, int(given["experiment"]))
        with errors_on(form):
            job = starting.start_fitted_model(stimulus_set, given["name"], model, by=request.user)
            return follow_in_place(request, job)
    return form_page(request, "predictions-fitted", form, set=stimulus_set)


@shows_and_takes
def delete(request: Request, pk: int) -> HttpResponse:
    predictions = access.get_predictions(request.user, pk, delete=True)
    return confirm(
        request,
        what=f'the predictions "{predictions}"',
        consequence="New reports will leave them out. What listeners have graded stays as it is.",
        delete=lambda: delete_predictions(predictions),
        back=("console:predictions", predictions.stimulus_set_id),
    )
