"""Going on elsewhere, handing the browser to someone else, and withdrawing."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from listening.models import Participant, Study
from listening.participate import identity
from listening.participate.language import interface_language
from listening.participate.screens import Screen, respond
from listening.studies import joining


@require_safe
@identity.for_participant
def options(request: HttpRequest, participant: Participant) -> HttpResponse:
    link = f"{participant.study.get_absolute_url()}?resume={participant.token}"
    context = {"resume_link": request.build_absolute_uri(link)}
    return respond(request, participant.study, Screen("options", context))


@require_POST
def leave(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    response = redirect(study)
    identity.forget(response, study)
    return response


@require_POST
def withdraw(request: HttpRequest, slug: str) -> HttpResponse:
    """A second click finds nobody left to erase, and ends on the same page."""
    study = get_object_or_404(Study, slug=slug)
    if participant := identity.participant_in(request, slug):
        joining.withdraw(participant)
    response = redirect("participate:withdrawn", slug)
    identity.forget(response, study)
    return response


@require_safe
def withdrawn(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    if identity.participant_in(request, slug):
        return redirect(study)
    with interface_language(study):
        return respond(request, study, Screen("withdrawn"))
