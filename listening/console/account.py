"""A user's account: logging in, making the first admin, the password and API tokens."""

from typing import Any

from django import forms
from django.contrib import auth, messages
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from analysis.errors import InputError
from listening.accounts import first_admin
from listening.accounts.tokens import create_token, revoke_token
from listening.console.pages import (
    Request,
    bound,
    confirm,
    errors_on,
    go,
    page,
    paginated,
    shows_and_takes,
)
from listening.security.logins import PasswordChangeForm


class Login(LoginView):
    template_name = "console/login.html"
    next_page = "console:studies"

    def get_context_data(self, **more: Any) -> dict[str, Any]:
        return super().get_context_data(has_accounts=first_admin.has_accounts(), **more)


class FirstAdminForm(forms.Form):
    code = forms.CharField(
        label="The link from the terminal",
        help_text="Concord prints it when it starts. It shows that this installation is yours.",
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    name = forms.CharField(label="Username", widget=forms.TextInput({"autocomplete": "username"}))
    password = forms.CharField(
        strip=False,
        help_text="Ten characters or more.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    again = forms.CharField(
        label="The password again",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"].rpartition("#")[2]
        try:
            first_admin.check_code(code)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return code

    def clean_again(self) -> str:
        again: str = self.cleaned_data["again"]
        if again != self.cleaned_data.get("password", again):
            raise forms.ValidationError("The two passwords differ.")
        return again


@never_cache
@sensitive_post_parameters()
@shows_and_takes
def make_first_admin(request: HttpRequest) -> HttpResponse:
    if first_admin.has_accounts():
        # The empty fragment keeps the browser from carrying the spent code along.
        return redirect(reverse("console:studies") + "#")
    form = FirstAdminForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        code, name, password = (form.cleaned_data[key] for key in ("code", "name", "password"))
        try:
            admin = first_admin.create_first_admin(code, name, password)
        except InputError as error:
            field, _, problem = str(error).partition(": ")
            form.add_error(*((field, problem) if field in form.fields else (None, str(error))))
        else:
            auth.login(request, admin)
            return redirect("console:studies")
    return render(request, "console/first-admin.html", {"form": form})


class TokenForm(forms.Form):
    label = forms.CharField(help_text="What it is for, such as the name of a script or machine.")


@sensitive_post_parameters()
@shows_and_takes
def password(request: Request) -> HttpResponse:
    form = bound(PasswordChangeForm, request, user=request.user)
    if form.is_valid():
        auth.update_session_auth_hash(request, form.save())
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
