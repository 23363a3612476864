"""Finding who sent a request: an account or a participant by token, or a player by its pass.

The API reads no cookie, so no other site can make a browser act for anyone. A refusal gets
its status, 401, and its WWW-Authenticate header from `errors.handle_error`.
"""

import re

from django.contrib.auth.models import AnonymousUser, User
from django.utils.crypto import constant_time_compare, salted_hmac
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from listening.accounts.tokens import use_token
from listening.models import ApiToken, Participant
from listening.trials.joining import find_participant

AUDIO_PASS = "pass"

_PASS = re.compile(r"([0-9]{1,9})-[0-9a-f]{32}")


class AccountToken(BaseAuthentication):
    """A researcher's or admin's API token, sent as `Authorization: Bearer TOKEN`."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken]:
        if token := use_token(_bearer(request)):
            return token.user, token
        raise AuthenticationFailed("The token is unknown or revoked, or its account is inactive.")


class ParticipantToken(BaseAuthentication):
    """The token that a participant got on joining, which is good for that study alone."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Participant]:
        if participant := find_participant(_slug(request), _bearer(request)):
            return AnonymousUser(), participant
        raise AuthenticationFailed("No participant of this study has that token.")


class AudioPass(BaseAuthentication):
    """A signed `pass` in the query of an audio address, since `<audio>` can send no header.

    Addresses end up in logs, so the pass is not the participant's token, and only fetches audio.
    """

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Participant]:
        given = request.query_params.get(AUDIO_PASS, "")
        if match := _PASS.fullmatch(given):
            holder = Participant.objects.filter(study__slug=_slug(request), number=match[1]).first()
            if holder and constant_time_compare(given, audio_pass(holder)):
                return AnonymousUser(), holder
        raise AuthenticationFailed("Use the address of the audio just as the step gave it.")


def audio_pass(participant: Participant) -> str:
    """The participant's number and a keyed hash of their token, which cannot be turned back."""
    proof = salted_hmac("audio pass", participant.token, algorithm="sha256").hexdigest()[:32]
    return f"{participant.number}-{proof}"


def _bearer(request: Request) -> str:
    match request.headers.get("Authorization", "").split():
        case [scheme, secret] if scheme.lower() == "bearer":
            return secret
    raise AuthenticationFailed('Send a token in the header "Authorization: Bearer TOKEN".')


def _slug(request: Request) -> str:
    return request.resolver_match.kwargs["slug"] if request.resolver_match else ""
