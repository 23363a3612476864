import secrets
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core import serializers
from django.db import connection
from django.test import Client, RequestFactory
from django.test.utils import CaptureQueriesContext

from listening.models import Participant, Tally
from listening.security.limits import Limit, LimitError, client_network, spend
from listening.studies import invitations
from tests.factories import make_set, make_study, pass_steps

CLASSROOM = "192.0.2.77"


@pytest.fixture
def study(db, clock, settings):
    settings.JOIN_LIMIT = 2
    return make_study(consent="")


def join_page(browser=None, *, address=CLASSROOM, **ticket):
    form = {"key": secrets.token_urlsafe(), **ticket}
    return (browser or Client()).post("/s/pop/join/", form, REMOTE_ADDR=address)


def join_api(*, address=CLASSROOM, slug="pop", **ticket):
    body = {"key": secrets.token_urlsafe(), **ticket}
    route = f"/api/v1/participate/{slug}/join/"
    return Client().post(route, body, "application/json", REMOTE_ADDR=address)


def test_pages_and_api_share_one_limit_on_joining(study, clock):
    assert (join_page().status_code, join_api().status_code) == (302, 200)
    assert "Try again in 55 min" in join_page().text
    refused = join_api()
    assert (refused.status_code, refused["Retry-After"]) == (429, str(55 * 60))
    assert refused.json()["error"]["code"] == "throttled"
    assert Participant.objects.count() == 2

    make_study(slug="other", consent="")
    assert join_api(slug="other").status_code == 200
    assert join_api(address="198.51.100.1").status_code == 200
    clock.at += timedelta(minutes=55)
    assert join_api().status_code == 200
    assert Tally.objects.count() == 1


def test_returning_and_invited_people_are_never_limited(study):
    browser = Client()
    join_page(browser)
    token = join_api(key="k" * 16).json()["token"]
    assert join_api().status_code == 429

    assert join_page(browser).status_code == 302
    assert join_page(resume=token).status_code == 302
    assert join_api(key="k" * 16).json()["token"] == token
    assert join_api(invitation=invitations.invite(study, ["seat"])[0].token).status_code == 200


def test_those_who_are_not_let_in_do_not_count(study):
    make_study(slug="strict")
    assert {join_api(slug="strict").status_code for _ in range(3)} == {400}
    assert not Tally.objects.exists()


@pytest.mark.slow
def test_by_default_a_lecture_hall_behind_one_address_joins(db, clock):
    make_set(size=60)
    make_study(consent="")
    browser = Client()
    for _ in range(300):
        browser.cookies.clear()
        assert join_page(browser).status_code == 302
    assert Participant.objects.count() == 300


def test_no_address_is_stored(study):
    join_page()
    assert Tally.objects.get().expires_at.strftime("%M:%S.%f") == "00:00.000000"
    stored = serializers.serialize("json", [*Tally.objects.all(), *Participant.objects.all()])
    assert CLASSROOM not in stored


def test_rating_touches_no_tally(study):
    browser = Client()
    join_page(browser)
    trial = pass_steps(Participant.objects.get()).trials.get(position=0)
    form = {"rating-0": 3, "response_ms": 9000, "heard_left_ms": 4000, "heard_right_ms": 4000}
    with CaptureQueriesContext(connection) as queries:
        browser.post(f"/s/pop/trials/{trial.token}/", form)
    assert not [query for query in queries if Tally._meta.db_table in query["sql"]]
    assert trial.ratings.exists()


def test_simultaneous_attempts_on_separate_connections_cannot_overshoot(transactional_db, clock):
    def attempt(_):
        try:
            return bool(spend(Limit(("door",), 5, timedelta(hours=1))))
        except LimitError:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(attempt, range(24))) == 5


@pytest.mark.parametrize(
    ("proxies", "forwarded", "network"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "", "127.0.0.1"),
        (1, "unknown", "127.0.0.1"),
        (1, "192.0.2.1", "192.0.2.1"),
        (1, "203.0.113.9, 192.0.2.1", "192.0.2.1"),
        (2, "203.0.113.9, 192.0.2.1, 198.51.100.1", "192.0.2.1"),
        (2, "203.0.113.9", "127.0.0.1"),
        (1, "192.0.2.1:4711", "192.0.2.1"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (1, "2001:db8:0:1:2:3:4:5", "2001:db8:0:1::/64"),
        (1, "[2001:db8:0:1::9]:4711", "2001:db8:0:1::/64"),
    ],
)
def test_only_our_own_proxies_are_believed(settings, proxies, forwarded, network):
    settings.PROXIES = proxies
    request = RequestFactory().get("/", headers={"X-Forwarded-For": forwarded})
    assert client_network(request) == network
