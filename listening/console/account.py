"""A user's own account: the password and API tokens."""

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from listening.accounts.tokens import create_token, revoke_token
from listening.console.confirming import confirm
from listening.console.pages import Request, bound, errors_on, go, page, paginated, shows_and_takes
from listening.security.logins import PasswordChangeForm


class TokenForm(forms.Form):
    label = forms.CharField(help_text="What it is for, such as the name of a script or machine.")


@sensitive_post_parameters()
@shows_and_takes
def password(request: Request) -> HttpResponse:
    form = bound(PasswordChangeForm, request, user=request.user)
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed, and other browsers are logged out.")
        return go(request, "console:password")
    return page(request, "password", form=form)


@never_cache
@shows_and_takes
def tokens(request: Request) -> HttpResponse:
    form, secret = bound(TokenForm, request), ""
    if form.is_valid():
        with errors_on(form):
            # No redirect follows, since the secret would have to be stored to outlive one.
            _, secret = create_token(request.user, form.cleaned_data["label"])
            form = TokenForm()
    rows = paginated(request, request.user.api_tokens.all())
    return page(request, "tokens", form=form, secret=secret, rows=rows)


@shows_and_takes
def delete_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.api_tokens.all(), pk=pk)
    return confirm(
        request,
        what=f'the token "{token}"',
        consequence="Scripts that use it will be refused from now on.",
        delete=lambda: revoke_token(token),
        back=("console:tokens",),
    )
