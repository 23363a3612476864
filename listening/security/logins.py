"""The limit on wrong passwords, for every form that checks one.

Wrong passwords count against the account at that address, against the address, and against the
account everywhere. A browser that has logged in to the account before holds a signed cookie and
has a count of its own instead, so nothing that strangers do can keep it out.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import forms
from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponseBase

from listening.security.limits import Limit, LimitError, client_network, refund, spend
from listening.security.policy import View

COOKIE = "concord_browser"
PERIOD = timedelta(minutes=15)

_WIDER = 10  # how many times more is allowed to a whole address, or a whole account
_REMEMBERED = timedelta(days=365)
_JUST_LOGGED_IN = "concord.just_logged_in"


class LimitedBackend(ModelBackend):
    """Checks passwords until the limit on wrong ones is reached; the login form then says so."""

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **kwargs: Any,
    ) -> User | None:
        if request is None or username is None:
            return super().authenticate(request, username, password, **kwargs)
        with _as_form_error():
            spent = spend(*_limits(request, username))
        user = super().authenticate(request, username, password, **kwargs)
        if user:
            refund(spent)
            request.META[_JUST_LOGGED_IN] = username
        return user


class PasswordChangeForm(forms.PasswordChangeForm):
    """Limits wrong guesses at the old password, as by someone at an unattended browser."""

    def clean_old_password(self) -> str:
        with _as_form_error():
            spent = spend(Limit(("old password", self.user.pk), settings.LOGIN_LIMIT, PERIOD))
        password = super().clean_old_password()
        refund(spent)
        return password


def remember_browsers(get_response: View) -> View:
    """Middleware that gives the cookie to a browser which has just logged in."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if name := request.META.get(_JUST_LOGGED_IN):
            response.set_signed_cookie(
                COOKIE,
                secrets.token_hex(8),
                salt=name,
                max_age=_REMEMBERED,
                secure=request.is_secure(),
                httponly=True,
                samesite="Strict",
            )
        return response

    return middleware


def _limits(request: HttpRequest, name: str) -> list[Limit]:
    """The limits that a login as `name` counts against, as the module's docstring lists them."""
    most = settings.LOGIN_LIMIT
    # With the password's hash in the source, a reset starts the account's counts afresh.
    account = (name, User.objects.filter(username=name).values_list("password").first())
    if browser := request.get_signed_cookie(COOKIE, None, salt=name, max_age=_REMEMBERED):
        return [Limit(("browser", account, browser), most, PERIOD)]
    network = client_network(request)
    return [
        Limit(("account at address", account, network), most, PERIOD),
        Limit(("address", network), most * _WIDER, PERIOD),
        Limit(("account", account), most * _WIDER, PERIOD),
    ]


@contextmanager
def _as_form_error() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        message = f"There were too many wrong passwords. Try again in {error.wait_minutes} min."
        raise ValidationError(message, code="throttled") from None
