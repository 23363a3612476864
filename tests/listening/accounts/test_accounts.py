import io
import re

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from analysis.errors import InputError
from listening.accounts import tokens, users
from listening.models import ApiToken
from tests.factories import make_user

pytestmark = pytest.mark.django_db

PASSWORD = "seven tall ferns"


@pytest.fixture
def run(capsys, monkeypatch):
    def command(*arguments, stdin="", typed=None):
        stream = io.StringIO(stdin)
        stream.isatty = lambda: typed is not None
        monkeypatch.setattr("sys.stdin", stream)
        asked = "listening.management.commands.create_user.getpass"
        monkeypatch.setattr(asked, lambda prompt: typed.pop(0))
        call_command(*arguments)
        return capsys.readouterr().out

    return command


def test_with_no_terminal_a_password_is_made_up_and_printed(run):
    password = re.search("Password: (.+)", run("create_user", "lab", "--admin"))[1]
    user = User.objects.get()
    assert user.check_password(password)
    assert user.is_staff


def test_a_piped_password_is_used_and_not_printed(run):
    printed = run("create_user", "lab", "--password-stdin", stdin=f"{PASSWORD}\r\n")
    user = User.objects.get()
    assert user.check_password(PASSWORD)
    assert not user.is_staff
    assert PASSWORD not in printed


def test_a_typed_password_must_be_typed_twice_alike(run):
    with pytest.raises(CommandError, match="differ"):
        run("create_user", "lab", typed=[PASSWORD, "seven tall fern"])
    run("create_user", "lab", typed=[PASSWORD, PASSWORD])
    assert User.objects.get().check_password(PASSWORD)


def test_only_reset_replaces_a_password(run):
    make_user("lab", password="the first password")
    with pytest.raises(CommandError, match="already"):
        run("create_user", "LAB")
    with pytest.raises(CommandError, match='no account "other"'):
        run("create_user", "other", "--reset")
    run("create_user", "lab", "--reset", "--password-stdin", stdin=PASSWORD)
    assert User.objects.get().check_password(PASSWORD)


@pytest.mark.parametrize(
    ("name", "password", "problem"),
    [
        ("lab", "", "too short"),
        ("lab", "password123", "too common"),
        ("lab", "8340912756", "entirely numeric"),
        ("listening-lab", "listening-lab1", "too similar"),
        ("lab", "seven tall\0ferns", "control character"),
        ("two words", PASSWORD, "valid username"),
        ("nul\0", PASSWORD, "valid username"),
        ("", PASSWORD, "blank"),
    ],
)
def test_a_bad_name_or_weak_password_is_refused(name, password, problem):
    with pytest.raises(InputError, match=problem):
        users.create_account(name, password)
    assert not User.objects.exists()


def test_the_last_admin_stays_one():
    first = make_user("first", admin=True)
    with pytest.raises(InputError, match="only admin"):
        users.set_standing(first, admin=True, active=False)
    make_user("second", admin=True)
    users.set_standing(first, admin=False, active=True)
    assert [user.username for user in User.objects.filter(is_superuser=True)] == ["second"]


def test_a_token_works_until_it_is_revoked_and_is_never_stored(run):
    user = make_user("lab")
    secret = run("token", "create", "lab", "--label", "nightly").strip()
    assert secret[8:-4] not in str(ApiToken.objects.values().get())
    assert "unused\tnightly" in run("token", "list", "lab")

    token = tokens.use_token(secret)
    assert token.user == user
    assert "last used" in run("token", "list", "lab")

    run("token", "revoke", "lab", str(token.pk))
    assert tokens.use_token(secret) is None


def test_a_token_is_revoked_only_through_its_own_account(run):
    token, _ = tokens.create_token(make_user("lab"), "nightly")
    make_user("other")
    with pytest.raises(CommandError, match="has no token"):
        run("token", "revoke", "other", str(token.pk))


def test_an_inactive_accounts_tokens_do_not_work():
    user = make_user()
    _, secret = tokens.create_token(user, "nightly")
    users.set_standing(user, admin=False, active=False)
    assert tokens.use_token(secret) is None
