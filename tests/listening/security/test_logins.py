from datetime import timedelta

import pytest
from django.test import Client

from listening.accounts.users import set_password
from listening.models import Tally
from tests.factories import make_user

RIGHT, WRONG = "a long password", "a wrong password"
HOME, ELSEWHERE = "192.0.2.1", "198.51.100.1"


@pytest.fixture(autouse=True)
def user(db, clock, settings):
    settings.LOGIN_LIMIT = 2
    return make_user("lab")


def log_in(password, *, name="lab", address=HOME, browser=None):
    form = {"username": name, "password": password}
    response = (browser or Client()).post("/console/login/", form, REMOTE_ADDR=address)
    if response.status_code == 302:
        return "in"
    return "limited" if "too many wrong passwords" in response.text else "wrong"


def guess_from_everywhere():
    assert {log_in(WRONG, address=f"203.0.113.{n}") for n in range(20)} == {"wrong"}


def test_past_the_limit_even_the_right_password_waits_for_the_period_to_end(clock):
    assert [log_in(each) for each in (WRONG, WRONG, RIGHT)] == ["wrong", "wrong", "limited"]
    clock.at += timedelta(minutes=10)
    assert log_in(RIGHT) == "in"
    assert set(Tally.objects.values_list("count", flat=True)) == {0}


def test_right_passwords_do_not_count():
    assert {log_in(RIGHT) for _ in range(3)} == {"in"}


def test_an_unknown_name_is_limited_like_a_real_one():
    assert [log_in(WRONG, name="nobody") for _ in range(3)] == ["wrong", "wrong", "limited"]


def test_guessing_from_one_address_does_not_keep_the_owner_out_at_another():
    for _ in range(25):
        log_in(WRONG, address=ELSEWHERE)
    assert log_in(RIGHT) == "in"


def test_one_address_cannot_try_name_after_name():
    assert {log_in(WRONG, name=f"lab{n}") for n in range(20)} == {"wrong"}
    assert log_in(RIGHT) == "limited"


def test_guessing_from_everywhere_is_limited_but_a_known_browser_still_gets_in():
    browser = Client()
    assert log_in(RIGHT, browser=browser) == "in"
    browser.post("/console/logout/")
    guess_from_everywhere()
    assert log_in(RIGHT) == "limited"
    assert log_in(RIGHT, browser=browser) == "in"


def test_a_browser_is_known_to_one_account_only_and_has_its_own_limit():
    make_user("other")
    browser = Client()
    log_in(RIGHT, name="other", browser=browser)
    guess_from_everywhere()
    assert log_in(RIGHT, browser=browser) == "limited"
    assert [log_in(WRONG, name="other", browser=browser) for _ in range(3)][-1] == "limited"


def test_a_new_password_starts_the_accounts_counts_afresh(user):
    guess_from_everywhere()
    set_password(user, "seven tall ferns")
    assert log_in("seven tall ferns") == "in"


def test_zero_turns_the_limit_off(settings):
    settings.LOGIN_LIMIT = 0
    assert {log_in(WRONG) for _ in range(3)} == {"wrong"}


def test_the_old_password_cannot_be_guessed_at_an_open_session(client, user):
    client.force_login(user)
    for old in (WRONG, WRONG, RIGHT):
        form = {"old_password": old, "new_password1": "ten ferns!", "new_password2": "ten ferns!"}
        response = client.post("/console/password/", form)
    assert "too many wrong passwords" in response.text


@pytest.mark.parametrize("route", ["login/", "password_change/"])
def test_the_accounts_site_checks_no_password_of_its_own(client, route):
    admin = make_user("admin", admin=True)
    if route == "password_change/":
        client.force_login(admin)
    response = client.post(f"/console/accounts/{route}", {"username": "admin", "password": RIGHT})
    assert response.url.startswith(("/console/login/", "/console/password/"))
