"""Creating and changing accounts."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from analysis.errors import InputError

_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def generate_password() -> str:
    """79 random bits, in characters that are easy to read out and type."""
    return "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(4)) for _ in range(4))


def find_account(name: str) -> User:
    with _in_words("name"):
        User.username_validator(name := User.normalize_username(name))
    if user := User.objects.filter(username=name).first():
        return user
    raise InputError(f'There is no account "{name}". `concord create_user` makes one.')


def check_new_name(name: str) -> str:
    """The name as it will be stored. Names that differ only in case count as the same."""
    name = User.normalize_username(name)
    with _in_words("name"):
        User._meta.get_field("username").clean(name, None)
    if User.objects.filter(username__iexact=name).exists():
        raise InputError(f'There is already an account "{name}".')
    return name


def create_account(name: str, password: str, *, admin: bool = False) -> User:
    """An admin manages stimulus sets and accounts, and sees every study."""
    user = User(username=check_new_name(name), is_staff=admin, is_superuser=admin)
    _give_password(user, password)
    try:
        with transaction.atomic():
            user.save()
    except IntegrityError:
        raise InputError(f'There is already an account "{user.username}".') from None
    return user


def set_password(user: User, password: str) -> None:
    """This logs the account out of every browser. Its API tokens go on working."""
    _give_password(user, password)
    user.save(update_fields=["password"])


@transaction.atomic
def set_standing(user: User, *, admin: bool, active: bool) -> None:
    """An inactive account keeps its studies, but neither its password nor its tokens work."""
    admins = User.objects.select_for_update().filter(is_staff=True, is_active=True).order_by("pk")
    if list(admins) == [user] and not (admin and active):
        raise InputError(f'"{user}" is the only admin. Make another one first.')
    user.is_staff = user.is_superuser = admin
    user.is_active = active
    user.save(update_fields=["is_staff", "is_superuser", "is_active"])


def _give_password(user: User, password: str) -> None:
    if not password.isprintable():
        raise InputError("password: It has a control character, which nobody could type.")
    with _in_words("password"):
        validate_password(password, user)
    user.set_password(password)


@contextmanager
def _in_words(subject: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise InputError(f"{subject}: {' '.join(error.messages)}") from None
