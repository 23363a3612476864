"""What the participant's views share: who is asking, and from which site."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import NotAuthenticated
from rest_framework.response import Response

from listening.api.authentication import ParticipantToken
from listening.api.base import Endpoint
from listening.models import Participant
from listening.trials import advice
from listening.trials.joining import TurnedAwayError
from listening.trials.language import interface_language
from listening.trials.queries import study_at

_CROSS_ORIGIN = {
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Range",
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Expose-Headers": "Content-Range, Retry-After",
    "Access-Control-Max-Age": "7200",
}


class FrontEndEndpoint(Endpoint):
    """Scripts on the sites listed in `FRONT_ENDS` may call it."""

    authentication_classes: Sequence[type[BaseAuthentication]] = ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        origin = request.headers.get("Origin")
        listed = origin in settings.FRONT_ENDS
        if listed and request.method == "OPTIONS":
            response: HttpResponseBase = HttpResponse(status=204)
        else:
            response = super().dispatch(request, *args, **kwargs)
        if origin and listed:
            for name, value in (_CROSS_ORIGIN | {"Access-Control-Allow-Origin": origin}).items():
                response[name] = value
        patch_vary_headers(response, ["Origin"])
        return response

    def handle_exception(self, error: Exception) -> Response:
        """Someone who is turned away is also told what to do, and whom to write to."""
        response = super().handle_exception(error)
        if isinstance(error, TurnedAwayError) and (study := study_at(self.kwargs["slug"])):
            with interface_language(study):
                response.data["error"]["advice"] = advice.if_turned_away(study)
            response.data["error"]["contact"] = study.definition.contact
        return response


class ParticipantEndpoint(FrontEndEndpoint):
    authentication_classes: Sequence[type[BaseAuthentication]] = (ParticipantToken,)

    @property
    def participant(self) -> Participant:
        if not isinstance(self.request.auth, Participant):
            raise NotAuthenticated
        return self.request.auth
