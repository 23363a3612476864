"""The study's link, and joining."""

import hashlib
from collections.abc import Mapping

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from analysis.errors import InputError
from listening.models import Participant, Study
from listening.models.participants import new_token
from listening.participate import identity
from listening.participate.language import interface_language
from listening.participate.rendering import respond
from listening.participate.routes import Routes
from listening.participate.screens import Screen, current_screen, welcome_screen
from listening.security.joins import join_within_limit
from listening.studies import joining

_LINK_FIELDS = ("resume", "invitation", *joining.PROLIFIC_IDS)


@require_safe
def page(request: HttpRequest, slug: str) -> HttpResponse:
    """Where the participant stands, or the way in. A link is not used up by being opened."""
    study = identity.study_or_404(slug)
    fields = {**_link_fields(study, request.GET.dict()), "key": new_token()}
    with interface_language(study):
        try:
            known = _known_participant(request, study, fields)
            if known is None:
                joining.check_open(study)
        except joining.TurnedAwayError as refusal:
            return _turn_away(request, study, refusal, status=200)
        if known is None:
            return _welcome(request, study, fields)
        if known.token != request.COOKIES.get(identity.COOKIE):
            context = {"action": Routes(study).join(), "fields": fields}
            return respond(request, study, Screen("welcome-back", context))
        return respond(request, study, current_screen(known))


@require_POST
def join(request: HttpRequest, slug: str) -> HttpResponse:
    study = identity.study_or_404(slug)
    fields = {**_link_fields(study, request.POST.dict()), "key": request.POST.get("key", "")}
    with interface_language(study):
        try:
            participant = _known_participant(request, study, fields) or _join(
                request, study, fields
            )
        except joining.TurnedAwayError as refusal:
            return _turn_away(request, study, refusal, status=403)
        except InputError as error:
            return _welcome(request, study, {**fields, "key": new_token()}, problem=str(error))
    response = redirect(study)
    identity.remember(request, response, participant)
    return response


def _link_fields(study: Study, given: Mapping[str, str]) -> dict[str, str]:
    """The parts of the link that say who this is."""
    on_prolific = study.definition.recruitment.link == "prolific"
    lowered = {name.lower(): value for name, value in given.items()}
    return {
        name: lowered[name.lower()]
        for name in _LINK_FIELDS
        if name.lower() in lowered and (on_prolific or name not in joining.PROLIFIC_IDS)
    }


def _known_participant(
    request: HttpRequest, study: Study, fields: Mapping[str, str]
) -> Participant | None:
    """A personal link outranks the cookie, since people share computers."""
    if "resume" in fields:
        if resumed := joining.find_participant(study.slug, fields["resume"]):
            return resumed
        raise joining.TurnedAwayError(_("This link is not valid. Check that it is whole."))
    personal = any(name in fields for name in _LINK_FIELDS)
    if not personal and (present := identity.participant_in(request, study.slug)):
        return present
    return joining.holder_of(study, joining.read_ticket(study, fields))


def _join(request: HttpRequest, study: Study, fields: Mapping[str, str]) -> Participant:
    if request.POST.get("wording", _wording_digest(study)) != _wording_digest(study):
        raise InputError(_("The text below has just changed. Please read it again."))
    ticket = joining.read_ticket(study, fields)
    return join_within_limit(request, study, ticket, consented="consent" in request.POST)


def _wording_digest(study: Study) -> str:
    return hashlib.sha256(joining.consent_wording(study).encode()).hexdigest()[:16]


def _welcome(
    request: HttpRequest, study: Study, fields: Mapping[str, str], *, problem: str = ""
) -> HttpResponse:
    screen = welcome_screen(study, Routes(study), {**fields, "wording": _wording_digest(study)})
    return respond(request, study, screen, status=400 if problem else 200, notice=problem)


def _turn_away(
    request: HttpRequest, study: Study, refusal: InputError, *, status: int
) -> HttpResponse:
    return respond(request, study, Screen("turned-away", {"reason": refusal}), status=status)
