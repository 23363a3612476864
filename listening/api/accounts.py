"""One's own account and tokens, and everyone's accounts for admins."""

from django.contrib.auth.models import User
from django.db import transaction
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from listening.accounts import access, tokens, users
from listening.api.base import AccountEndpoint
from listening.api.parsing import Input


class AccountSerializer(fields.Serializer):
    id = fields.IntegerField()
    name = fields.CharField(source="username")
    admin = fields.BooleanField(source="is_staff")
    active = fields.BooleanField(source="is_active")
    last_login_at = fields.DateTimeField(source="last_login", allow_null=True)


class NewAccountSerializer(Input):
    name = fields.CharField(max_length=150)
    password = fields.CharField(trim_whitespace=False, max_length=1000)
    admin = fields.BooleanField(default=False)


class AccountChangeSerializer(Input):
    password = fields.CharField(trim_whitespace=False, max_length=1000, required=False)
    admin = fields.BooleanField(required=False)
    active = fields.BooleanField(required=False)


class TokenSerializer(fields.Serializer):
    id = fields.IntegerField()
    name = fields.CharField(source="label")
    hint = fields.CharField(help_text="The secret's last characters.")
    created_at = fields.DateTimeField()
    last_used_at = fields.DateTimeField(allow_null=True)


class NewTokenSerializer(Input):
    name = fields.CharField(max_length=tokens.MAX_LABEL_CHARACTERS, help_text="What it is for.")


class IssuedTokenSerializer(fields.Serializer):
    token = TokenSerializer()
    secret = fields.CharField(help_text="It cannot be shown again.")


class Me(AccountEndpoint):
    @extend_schema(responses=AccountSerializer)
    def get(self, request: Request) -> Response:
        """The token's account"""
        return self.show(AccountSerializer, self.user)


class Tokens(AccountEndpoint):
    @extend_schema(responses=TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List your tokens"""
        return self.page(TokenSerializer, self.user.api_tokens.all())

    @extend_schema(request=NewTokenSerializer, responses={201: IssuedTokenSerializer})
    def post(self, request: Request) -> Response:
        """Make another token"""
        name = NewTokenSerializer.read(request.data)["name"]
        token, secret = tokens.create_token(self.user, name)
        return self.show(IssuedTokenSerializer, {"token": token, "secret": secret}, status=201)


class OneToken(AccountEndpoint):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Revoke a token"""
        tokens.revoke_token(get_object_or_404(self.user.api_tokens, pk=pk))
        return Response(status=204)


class Accounts(AccountEndpoint):
    @extend_schema(responses=AccountSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the accounts (admins)"""
        access.require_admin(self.user)
        return self.page(AccountSerializer, User.objects.order_by("username"))

    @extend_schema(request=NewAccountSerializer, responses={201: AccountSerializer})
    def post(self, request: Request) -> Response:
        """Create an account (admins)"""
        access.require_admin(self.user)
        user = users.create_account(**NewAccountSerializer.read(request.data))
        return self.show(AccountSerializer, user, status=201)


class OneAccount(AccountEndpoint):
    @extend_schema(responses=AccountSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """An account (admins)"""
        access.require_admin(self.user)
        return self.show(AccountSerializer, get_object_or_404(User, pk=pk))

    @extend_schema(request=AccountChangeSerializer, responses=AccountSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change an account's password or role, or deactivate it (admins)"""
        access.require_admin(self.user)
        user = get_object_or_404(User, pk=pk)
        change = AccountChangeSerializer.read(request.data)
        admin, active = change.get("admin", user.is_staff), change.get("active", user.is_active)
        with transaction.atomic():
            users.set_standing(user, admin=admin, active=active)
            if "password" in change:
                users.set_password(user, change["password"])
        return self.show(AccountSerializer, user)
