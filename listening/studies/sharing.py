"""Letting other researchers see and edit a study."""

from django.contrib.auth.models import User

from analysis.errors import InputError
from listening.models import Study


def share_study(study: Study, username: str) -> User:
    """Share the study with the account of this name, in any letter case, and return it."""
    name = User.normalize_username(username.replace("\0", "").strip())
    accounts = User.objects.filter(is_active=True)
    user = accounts.filter(username=name).first() or accounts.filter(username__iexact=name).first()
    if user is None:
        raise InputError(f'There is no account "{name}". An admin can make one.')
    if user.pk == study.owner_id:
        raise InputError(f'"{user}" owns the study already.')
    study.shared_with.add(user)
    return user


def unshare_study(study: Study, username: str) -> None:
    study.shared_with.remove(*study.shared_with.filter(username=username.replace("\0", "")))
