"""A study's participants, exclusion, erasure and invitations. No page shows a resume link."""

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.db.models.fields.json import KeyTextTransform
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from analysis.io.writing import iter_csv
from listening.accounts import access
from listening.config.links import absolute_link
from listening.console.pages import (
    Request,
    bound,
    confirm,
    download,
    errors_on,
    go,
    page,
    paginated,
    shows_and_takes,
)
from listening.console.uploads import LinesField
from listening.definition.recruitment import PROLIFIC_IDS
from listening.models import Participant, Study, Submission
from listening.models.names import containing
from listening.results.export import MEDIA_TYPES
from listening.results.progress import participant_status, participants_with_counts
from listening.results.submissions import work_by_submission
from listening.studies.erasure import can_be_erased, erase_participant
from listening.studies.invitations import invite, unused_invitations
from listening.trials import inclusion
from listening.trials.exclusion import override_exclusion

_DECISIONS = {"exclude": True, "restore": False, "rules": None}


class OverrideForm(forms.Form):
    decision = forms.ChoiceField(choices=[(name, name) for name in _DECISIONS])
    reason = forms.CharField(required=False, help_text="Reports and exports state it.")


class InviteForm(forms.Form):
    labels = LinesField(
        label="Whom to invite",
        required=True,
        rows=4,
        help_text="A name, seat or number on each line. Each gets a link of their own.",
    )


@require_safe
def index(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    people = participants_with_counts(study)
    match request.GET.get("only"):
        case "flagged":
            people = people.exclude(flags="")
        case "impossible":
            people = people.filter(n_impossible_listening__gt=0)
        case "excluded":
            people = people.exclude(inclusion.included(study))
    if text := request.GET.get("q", "").replace("\0", "").strip():
        people = people.filter(pk__in=_matching(study, text))
    rows = paginated(request, people)
    described = [_described(study, person) for person in rows]
    return page(request, "participants", study=study, rows=rows, people=described)


@shows_and_takes
def detail(request: Request, slug: str, number: int) -> HttpResponse:
    study = access.get_study(request.user, slug)
    person = get_object_or_404(participants_with_counts(study), number=number)
    form = bound(OverrideForm, request)
    if form.is_valid():
        excluded, reason = _DECISIONS[form.cleaned_data["decision"]], form.cleaned_data["reason"]
        with errors_on(form):
            override_exclusion(person, excluded=excluded, reason=reason, by=request.user)
            messages.success(request, "Saved. Make the report again to see its effect.")
            return go(request, "console:participant", slug, number)
    questions = {item.id: item.question for item in study.definition.items()}
    answers = [(questions.get(key, key), text) for key, text in person.answers.items() if text]
    return page(
        request,
        "participant",
        study=study,
        form=form,
        answers=answers,
        submissions=work_by_submission(study.participants.filter(pk=person.pk)),
        may_erase=access.may_manage(request.user, study) and can_be_erased(person),
        **_described(study, person),
    )


@shows_and_takes
def withdraw(request: Request, slug: str, number: int) -> HttpResponse:
    study = access.get_study(request.user, slug, manage=True)
    person = get_object_or_404(study.participants, number=number)
    return confirm(
        request,
        what=f"the participant {person.code}",
        consequence="Their ratings, answers and ids are erased for good, with the stored reports. "
        "This is for someone who asks to withdraw. To leave someone out, exclude them instead.",
        name=person.code,
        delete=lambda: erase_participant(person),
        back=("console:participant", slug, number),
        then=("console:participants", slug),
    )


@shows_and_takes
def invitations(request: Request, slug: str) -> HttpResponse:
    study = access.get_study(request.user, slug)
    form = bound(InviteForm, request)
    if form.is_valid():
        labels = form.cleaned_data["labels"]
        with errors_on(form):
            invite(study, labels)
            messages.success(request, f"Invitations made: {len(labels):,}.")
            return go(request, "console:invitations", slug)
    rows = paginated(request, study.invitations.order_by("-pk"))
    unused = unused_invitations(study).filter(pk__in=[row.pk for row in rows])
    links = {row.pk: absolute_link(request, row.get_absolute_url()) for row in unused}
    listed = [(row, links.get(row.pk)) for row in rows]
    return page(request, "invitations", study=study, form=form, rows=rows, invitations=listed)


@require_safe
def invitations_file(request: Request, slug: str) -> HttpResponseBase:
    unused = unused_invitations(access.get_study(request.user, slug))
    rows = [(each.label, absolute_link(request, each.get_absolute_url())) for each in unused]
    return download(
        iter_csv(["label", "link"], rows), f"{slug}-invitations.csv", MEDIA_TYPES["csv"]
    )


def _matching(study: Study, text: str) -> QuerySet[Participant]:
    """The participants who have the text in their id, or in any id that they came with."""
    kept = study.definition.recruitment.kept_parameters
    names = ("invitation", *map(str.lower, PROLIFIC_IDS), *kept)
    ids = {f"id{n}": KeyTextTransform(name, "recruitment") for n, name in enumerate(names)}
    submissions = Submission.objects.filter(containing(text, ["session_id"]))
    return study.participants.alias(**ids).filter(
        containing(text, ["code", *ids]) | Q(pk__in=submissions.values("participant"))
    )


def _described(study: Study, person: Participant) -> dict[str, object]:
    return {
        "person": person,
        "status": participant_status(study, person).replace("-", " "),
        "excluded_for": inclusion.exclusion_reason(study, person),
    }
