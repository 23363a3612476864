"""A study's report, exports and fitted models, and importing ratings as a study."""

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.views.decorators.http import require_POST, require_safe

from analysis.errors import InputError
from listening.accounts import access
from listening.console.jobs import follow, follow_in_place, needs_check, products, recent, under_way
from listening.console.pages import (
    Request,
    bound,
    download,
    errors_as_messages,
    errors_on,
    form_page,
    go,
    page,
    shows_and_takes,
)
from listening.console.uploads import ImportForm
from listening.jobs import starting, stored_reports
from listening.jobs.checks import fingerprint
from listening.jobs.experiments import EXPERIMENTS
from listening.models import Job, Study
from listening.predictions.gathering import scored_names
from listening.results.export import MEDIA_TYPES, export_name, export_study
from listening.results.tables import StudyTables
from listening.studies.lifecycle import has_ratings


class ReportForm(forms.Form):
    over = forms.ChoiceField(
        label="Claims about models hold for",
        required=False,
        choices=[("stimuli", "New stimuli"), ("pairs", "These stimuli only")],
        help_text="The option --over. A claim about these stimuli only has narrower intervals.",
    )
    pooled = forms.NullBooleanField(
        label="Are the rated pairs systems' top results?",
        required=False,
        widget=forms.Select(choices=[("", "Let Concord tell"), (True, "Yes"), (False, "No")]),
        help_text="The option --pooled. Such pairs cannot rank models. Answer if the report asks.",
    )

    def for_study(self, study: Study) -> "ReportForm":
        """Drop the options that mean nothing for this kind of test."""
        paradigm = study.definition.paradigm
        if paradigm.kind != "pairs":
            del self.fields["pooled"]
        if paradigm.compares_systems:
            del self.fields["over"]
        return self


@require_safe
def index(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    latest = stored_reports.latest_report(study)
    return page(
        request,
        "results",
        study=study,
        rated=has_ratings(study),
        job=latest,
        form=ReportForm(initial=latest.arguments if latest else {}).for_study(study),
        paradigm=study.definition.paradigm,
        last_attempt=study.jobs.filter(kind=Job.Kind.REPORT).first(),
        **products(latest) if latest else {},
        scored=scored_names(study),
        tables=StudyTables(study, recruitment_ids=True).names,
        experiments=[
            (each, each.why_not(study=study))
            for each in EXPERIMENTS.values()
            if each.subject == "study" and study.definition.paradigm.kind == "pairs"
        ],
        fitted=recent(request, study=study, kind=Job.Kind.EXPERIMENT),
        busy=under_way(request, study=study),
    )


@require_POST
def report(request: Request, slug: str) -> HttpResponse:
    study, form = access.get_study(request.user, slug), ReportForm(request.POST)
    with errors_as_messages(request):
        if not form.is_valid():
            raise InputError("Choose what claims about models hold for from the list.")
        over, pooled = form.cleaned_data["over"] or "stimuli", form.cleaned_data["pooled"]
        job = starting.start_report(study, over=over, pooled=pooled, by=request.user)
        return follow(request, job)
    return go(request, "console:results", slug)


@require_safe
def export(request: Request, slug: str, format: str) -> HttpResponseBase:
    study, table = access.get_study(request.user, slug), request.GET.get("table", "ratings")
    with errors_as_messages(request):
        with_ids = "recruitment_ids" in request.GET
        pieces = export_study(study, format, table=table, recruitment_ids=with_ids)
        return download(pieces, export_name(study, format, table), MEDIA_TYPES[format])
    return go(request, "console:results", slug)


@shows_and_takes
def import_ratings(request: Request) -> HttpResponse:
    sets = list(access.visible_sets(request.user).values_list("name", flat=True))
    form = bound(ImportForm, request, sets=sets)
    if form.is_valid():
        files, scale = form.cleaned_data["file"], form.cleaned_data["scale"]
        with errors_on(form):
            job = starting.start_import(
                files,
                form.cleaned_data["slug"],
                title=form.cleaned_data["title"],
                stimuli=form.cleaned_data["stimuli"],
                scale=scale,
                runs=form.cleaned_data["runs"],
                reading=form.reading(),
                check=needs_check(request, lambda: fingerprint(files, form.reading(), scale)),
                by=request.user,
            )
            return follow_in_place(request, job)
    return form_page(request, "import", form)
