"""API tokens. A secret is shown once, and only its hash is stored."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from analysis.errors import InputError
from listening.models import ApiToken

MAX_LABEL_CHARACTERS = 100

_PREFIX = "concord_"  # so that a scanner can recognise one that was committed by mistake
_USE_NOTED_EVERY = timedelta(minutes=1)


def create_token(user: User, label: str) -> tuple[ApiToken, str]:
    """The token's row, and its secret."""
    label = label.strip()
    if not (0 < len(label) <= MAX_LABEL_CHARACTERS and label.isprintable()):
        raise InputError(f"A token's label is one line of 1 to {MAX_LABEL_CHARACTERS} characters.")
    secret = _PREFIX + secrets.token_hex(24)
    token = user.api_tokens.create(label=label, digest=_digest(secret), hint=secret[-4:])
    return token, secret


def revoke_token(token: ApiToken) -> None:
    token.delete()


def use_token(secret: str) -> ApiToken | None:
    """The live token of an active account that has this secret. Its use is noted."""
    found = ApiToken.objects.filter(digest=_digest(secret), user__is_active=True)
    token = found.select_related("user").first()
    now = timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _USE_NOTED_EVERY):
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def _digest(secret: str) -> str:
    # 192 random bits cannot be guessed, so they need no salt and no slow hash.
    return hashlib.sha256(secret.encode()).hexdigest()
