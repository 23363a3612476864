"""Knowing a participant again: a cookie for each study, and no account."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any, Concatenate

from django.http import Http404, HttpRequest, HttpResponseBase

from listening.models import Participant, Study
from listening.trials.joining import find_participant
from listening.trials.language import interface_language
from listening.trials.queries import study_at

COOKIE = "concord_participant"

_LIFETIME = timedelta(days=365)


def study_or_404(slug: str) -> Study:
    if study := study_at(slug):
        return study
    raise Http404("No such study")


def participant_in(request: HttpRequest, slug: str, *, to_lock: bool = False) -> Participant | None:
    """Whose cookie this is, unless the form is from a tab that someone else left open."""
    participant = find_participant(slug, request.COOKIES.get(COOKIE, ""), to_lock=to_lock)
    who = request.POST.get("who")
    return participant if participant and who in (None, str(participant.number)) else None


def remember(request: HttpRequest, response: HttpResponseBase, participant: Participant) -> None:
    response.set_cookie(
        COOKIE,
        participant.token,
        max_age=_LIFETIME,
        path=participant.study.get_absolute_url(),
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )


def forget(response: HttpResponseBase, study: Study) -> None:
    response.delete_cookie(COOKIE, path=study.get_absolute_url(), samesite="Lax")


def for_participant(
    view: Callable[Concatenate[HttpRequest, Participant, ...], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Hand the view the study's participant in place of the slug. Anyone else finds nothing."""

    @wraps(view)
    def wrapper(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponseBase:
        # Every view that takes a post begins by locking the participant.
        participant = participant_in(request, slug, to_lock=request.method == "POST")
        if participant is None:
            raise Http404("No participant")
        try:
            with interface_language(participant.study):
                return view(request, participant, **arguments)
        except Participant.DoesNotExist:
            raise Http404("The participant has just withdrawn") from None

    return wrapper
