"""Sharing, cloning and deleting a study, and its study file."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.views.decorators.http import require_POST, require_safe

from analysis.io.options import ReadOptions
from listening.accounts import access
from listening.console.editing import save_or_queue
from listening.console.jobs import follow_in_place
from listening.console.pages import (
    Request,
    bound,
    confirm,
    download,
    errors_on,
    form_page,
    go,
    page,
    shows_and_takes,
)
from listening.console.uploads import StudyFileForm
from listening.definition.files import read_uploaded_study, study_file
from listening.definition.study import Definition
from listening.studies import lifecycle, sharing
from listening.templatetags.advice import for_console


class ShareForm(forms.Form):
    username = forms.CharField(label="Share with the account")


class CloneForm(forms.Form):
    slug = forms.CharField(
        label="Slug of the clone", help_text=Definition.model_fields["slug"].description or ""
    )


@shows_and_takes
def manage(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug, manage=request.method == "POST")
    form = bound(ShareForm, request)
    if form.is_valid():
        with errors_on(form):
            user = sharing.share_study(study, form.cleaned_data["username"])
            messages.success(request, f"{user} can now see and edit this study.")
            return go(request, "console:manage", slug)
    may_manage = access.may_manage(request.user, study)
    return page(request, "manage", study=study, form=form, may_manage=may_manage)


@require_POST
def unshare(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug, manage=True)
    sharing.unshare_study(study, request.POST.get("username", ""))
    return go(request, "console:manage", slug)


@shows_and_takes
def clone(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    form = bound(CloneForm, request, initial={"slug": f"{slug}-2"})
    if form.is_valid():
        with errors_on(form):
            made = lifecycle.clone_study(study, form.cleaned_data["slug"], by=request.user)
            messages.success(request, f'This draft is a clone of "{study}".')
            return go(request, "console:settings", made.slug)
    return page(request, "clone", study=study, form=form)


@shows_and_takes
def delete(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug, manage=True)
    rated = lifecycle.has_ratings(study)
    loss = "Its participants, ratings and reports are erased for good. Export them first."
    return confirm(
        request,
        what=f'the {"simulated " * study.simulated}study "{study}"',
        consequence=loss if rated else "It has no ratings. Its link will stop working.",
        name=slug if rated else "",
        delete=lambda: lifecycle.delete_study(study, with_ratings=rated),
        back=("console:manage", slug),
        then=("console:studies",),
    )


@require_safe
def file(request: Request, slug: str) -> HttpResponseBase:
    text = study_file(access.get_study(request.user, slug).definition)
    return download([text], f"{slug}.toml", "application/toml; charset=utf-8")


@shows_and_takes
def upload(request: Request, slug: str | None = None) -> HttpResponse:
    """A new study from a study file or, with a slug, new settings for that study."""
    study = access.get_study(request.user, slug) if slug else None
    form = bound(StudyFileForm, request)
    if form.is_valid():
        with errors_on(form):
            options = ReadOptions(
                encoding=form.cleaned_data["encoding"] or None,
                notify=lambda notice: messages.warning(request, for_console(notice)),
            )
            definition = read_uploaded_study(form.cleaned_data["file"], options)
            if study is None:
                lifecycle.create_study(definition, by=request.user)
                messages.success(request, "The study now has the file's settings.")
            elif job := save_or_queue(request, study, definition):
                return follow_in_place(request, job)
            return go(request, "console:study", definition.slug)
    return form_page(request, "study-upload", form, study=study)
