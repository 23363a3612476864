from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from listening.models import Consent, Participant
from listening.studies import invitations, lifecycle
from tests.factories import definition, make_study, pass_steps, rate_all
from tests.listening.participate.pages import action, arrive, hidden_fields, participant_of

pytestmark = pytest.mark.django_db

TWO_PAIRS = {"kind": "chart", "pairs_per_participant": 2}
PROLIFIC = {"link": "prolific", "completion_code": "C0DE"}


def test_opening_the_link_stores_nothing_and_joining_needs_consent(client):
    make_study(consent="I *agree*.")
    welcome = client.get("/s/pop/")
    assert client.post(action(welcome), hidden_fields(welcome)).status_code == 400
    assert not Participant.objects.exists()
    arrive(client=client)
    assert Consent.objects.get().wording == "I *agree*."


def test_consent_to_words_that_have_since_changed_is_asked_again(client):
    study = make_study()
    welcome = client.get("/s/pop/")
    lifecycle.update_study(study, definition(consent="Other terms."))
    again = client.post(action(welcome), hidden_fields(welcome) | {"consent": "on"})
    assert "Other terms." in again.text
    assert not Participant.objects.exists()


def test_a_double_click_or_a_second_tab_makes_one_participant(client):
    make_study()
    one, other = (hidden_fields(client.get("/s/pop/")) | {"consent": "on"} for _ in range(2))
    Client().post("/s/pop/join/", one)  # its reply, with the cookie, never arrives
    client.post("/s/pop/join/", one)
    client.post("/s/pop/join/", other)
    assert Participant.objects.count() == 1


def test_an_invitation_can_be_opened_often_and_always_leads_to_one_participant(client):
    study = make_study(recruitment={"link": "invitation"})
    first, second = (each.get_absolute_url() for each in invitations.invite(study, ["a", "b"]))
    for link in ("/s/pop/", first + "x", "/s/pop/?invitation=%00"):
        assert client.get(link)["Concord-Screen"] == "turned-away"
    assert client.post("/s/pop/join/", {"consent": "on", "key": "k" * 20}).status_code == 403
    Client().get(first)  # a mail scanner
    assert participant_of(arrive(first)[0]) == participant_of(arrive(first, client)[0])
    assert participant_of(arrive(second, client)[0]).recruitment == {"invitation": "b"}


def test_prolific_gets_its_code_only_after_the_last_answer(client):
    make_study(design=TWO_PAIRS, recruitment=PROLIFIC, background="after")
    for link in ("/s/pop/", "/s/pop/?PROLIFIC_PID={{%PROLIFIC_PID%}}"):
        assert "Prolific ID is missing" in client.get(link).text
    link = "/s/pop/?PROLIFIC_PID=p1&STUDY_ID=s1&SESSION_ID=x1"
    participant = participant_of(arrive(link, client)[0])
    assert participant.recruitment == {"prolific_pid": "p1", "study_id": "s1", "session_id": "x1"}
    rate_all(participant, at_most=2)
    assert "C0DE" not in client.get(link).text
    pass_steps(participant)
    assert "https://app.prolific.com/submissions/complete?cc=C0DE" in arrive(link)[1].text
    assert Participant.objects.count() == 1


def test_the_cap_counts_the_finished_and_the_active_but_lets_them_return():
    make_study(design=TWO_PAIRS, recruitment={"max_participants": 2})
    finished, idle = arrive()[0], arrive()[0]
    rate_all(participant_of(finished))
    assert "all the listeners it needs" in arrive()[1].text
    Participant.objects.update(last_seen_at=timezone.now() - timedelta(hours=2))
    assert [arrive()[1]["Concord-Screen"] for _ in range(2)] == ["volume", "turned-away"]
    assert idle.get("/s/pop/")["Concord-Screen"] == "volume"


def test_the_resume_link_continues_on_another_device():
    make_study()
    client, _ = arrive()
    rate_all(participant_of(client), at_most=2)
    link = client.get("/s/pop/options/").context["resume_link"]
    client.post("/s/pop/leave/")
    assert client.get("/s/pop/")["Concord-Screen"] == "welcome"
    assert "Pair 3" in arrive(link)[1].text


def test_withdrawing_erases_one_participant_whole():
    study = make_study(checks={"headphones": ["huggins"]}, background="before")
    tables = [apps.get_model("listening", name) for name in
              ("Participant", "Consent", "HeadphoneResult", "Trial", "Rating")]  # fmt: skip
    rate_all(participant_of(arrive()[0]), at_most=3)
    before = [table.objects.count() for table in tables]
    client, _ = arrive()
    rate_all(participant_of(client), at_most=3)
    form = hidden_fields(client.get("/s/pop/options/"))
    for _ in range(2):
        assert "have been erased" in client.post("/s/pop/withdraw/", form, follow=True).text
    assert [table.objects.count() for table in tables] == before
    study.refresh_from_db()
    assert study.n_withdrawn == 1
    assert participant_of(arrive()[0]).code == "P0003"


def test_a_tab_left_open_cannot_act_for_the_next_person_at_the_computer():
    make_study()
    client, volume = arrive()
    options = client.get("/s/pop/options/")
    client.post("/s/pop/leave/")
    arrive(client=client)
    assert client.post("/s/pop/step/", hidden_fields(volume)).status_code == 404
    assert "Nothing was erased" in client.post("/s/pop/withdraw/", hidden_fields(options)).text
    assert [person.steps_done for person in Participant.objects.all()] == [[], []]


def test_withdrawing_gives_no_second_go_and_leaves_no_id():
    study = make_study(recruitment=PROLIFIC)
    (invitation,) = invitations.invite(study, ["seat 9"])
    for link in ("/s/pop/?PROLIFIC_PID=abc123", invitation.get_absolute_url()):
        arrive(link)[0].post("/s/pop/withdraw/")
        again = Client().post("/s/pop/join/", {**parse_qs(urlsplit(link).query), "consent": "on"})
        assert again.status_code == 403
    everything = str([list(model.objects.values()) for model in apps.get_models()])
    assert "abc123" not in everything
    assert "seat 9" not in everything


def test_after_closing_those_who_chose_their_own_number_still_get_their_code():
    study = make_study(recruitment={"completion_code": "C0DE"})
    worker, idler = arrive()[0], arrive()[0]
    rate_all(participant_of(worker), at_most=2)
    lifecycle.close_study(study)
    for client, paid in ((worker, True), (idler, False)):
        assert ("<form" in client.get("/s/pop/").text) == paid
        assert ("C0DE" in client.post("/s/pop/step/", {"step": "closed"}, follow=True).text) == paid


def test_no_address_is_stored():
    make_study()
    arrive(client=Client(REMOTE_ADDR="203.0.113.77"))
    for model in apps.get_app_config("listening").get_models():
        assert "203.0.113.77" not in str(list(model.objects.values()))
