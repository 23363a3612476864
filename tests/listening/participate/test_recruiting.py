"""Links from Prolific, SONA and MTurk, and the pages that end a visit, in pages and API alike."""

import html
import re
import tomllib
from pathlib import Path
from urllib.parse import quote

import pytest
from django.core.management import call_command
from django.test import Client

from listening.definition.files import study_file
from listening.models import Participant
from listening.studies import invitations, lifecycle, sharing
from tests.api_client import Api
from tests.factories import definition, make_study, make_user, pass_steps, rate, rate_all
from tests.listening.participate.pages import (
    arrive,
    at_first_trial,
    hidden_fields,
    participant_of,
    send,
)
from tests.listening.trials.helpers import exported

pytestmark = pytest.mark.django_db

MANUAL = Path(__file__).parents[3] / "docs" / "recruitment.md"
ROOT = "/api/v1/participate/pop/"
TWO_PAIRS = {"kind": "chart", "pairs_per_participant": 2}
PROLIFIC = {"link": "prolific", "completion_code": "C0DE"}
PROLIFIC_LINK = "/s/pop/?PROLIFIC_PID=p1&STUDY_ID=s1&SESSION_ID=x1"
POOL = {"id_parameter": "id", "return_address": "https://pool.example.org/credit?t=1&code={id}"}
CONTACT = "The <sound> lab, lab@example.org"
CONTACT_SHOWN = 'The &lt;sound&gt; lab, <a href="mailto:lab@example.org">lab@example.org</a>'


def recipe(heading):
    """The `[recruitment]` block and the link's query that the manual gives under a heading."""
    section = MANUAL.read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    block = tomllib.loads(re.search(r"```toml\n(.*?)```", section, re.DOTALL)[1])
    return block["recruitment"], re.search(r"https://your\.host(/s/pop/[^\s`\"]*)", section)[1]


def way_back(page):
    found = re.search(r'<a class="button primary" href="([^"]*)"', page.text)
    return found and html.unescape(found[1])


def api_join(**ticket):
    visitor = Api(root=ROOT)
    joined = visitor.post("join/", ticket | {"consent": visitor.get("")["consent"]})
    return Api(joined["token"], root=ROOT), joined["step"]


def test_commands_print_the_link_that_prolific_fills_in(tmp_path, capsys):
    recruitment, link = recipe("Prolific")
    (file := tmp_path / "pop.toml").write_text(
        study_file(make_study(recruitment=recruitment).definition)
    )
    assert "PROLIFIC_PID={{%PROLIFIC_PID%}}" in link
    for command in (["load_study", file], ["study", "status", "pop"]):
        call_command(*command)
        assert f"{link}\n" in capsys.readouterr().out, command


def test_the_manuals_sona_recipe_grants_credit_only_after_the_last_answer():
    recruitment, link = recipe("SONA")
    study = make_study(design=TWO_PAIRS, recruitment=recruitment, background="after")
    assert link == f"/s/pop/{study.definition.recruitment.link_query()}"
    link = link.replace("%SURVEY_CODE%", "30571")
    client, page = arrive(link)
    rate_all(participant_of(client), at_most=2)
    for seen in (page, client.get(link), client.get("/s/pop/options/"), Client().get(link)):
        assert "credit_token" not in seen.text
    pass_steps(participant_of(client))
    assert way_back(client.get(link)) == (
        "https://yourschool.sona-systems.com/webstudy_credit.aspx"
        "?experiment_id=123&credit_token=TOKEN&survey_code=30571"
    )
    assert exported(study, "participants")[0]["link_survey_code"] == "30571"
    assert "30571'" not in str(exported(study, "participants", recruitment_ids=False))


def test_the_manuals_mturk_recipe_gives_each_worker_one_run_and_the_code():
    recruitment, link = recipe("Mechanical Turk")
    study = make_study(design=TWO_PAIRS, recruitment=recruitment)
    link += "?assignmentId=3AB&hitId=3CD&workerId=A1B2&turkSubmitTo=https%3A%2F%2Fwww.mturk.com"
    rate_all(participant_of(arrive(link)[0]))
    assert recruitment["completion_code"] in arrive(link)[1].text
    (row,) = exported(study, "participants")
    assert (row["link_workerid"], row["link_assignmentid"]) == ("A1B2", "3AB")
    preview = Client().get("/s/pop/?assignmentId=ASSIGNMENT_ID_NOT_AVAILABLE&hitId=3CD")
    assert preview["Concord-Screen"] == "turned-away"


def test_a_parameter_stays_text_in_the_return_address_and_the_page():
    make_study(design=TWO_PAIRS, recruitment=POOL)
    value = '1&t=2#"><b>/é {id}'
    client, page = arrive(f"/s/pop/?ID={quote(value)}")
    rate_all(participant_of(client))
    escaped = "1%26t%3D2%23%22%3E%3Cb%3E%2F%C3%A9%20%7Bid%7D"
    address = f"https://pool.example.org/credit?t=1&code={escaped}"
    assert way_back(client.get("/s/pop/")) == address
    assert api_join(parameters={"Id": value})[1]["return_address"] == address
    assert "<b>/" not in page.text + Client().get(f"/s/pop/?id={quote(value)}").text


@pytest.mark.parametrize("value", ["", "%SURVEY_CODE%", "{id}", "..", "a\0b", "a\nb", "9" * 501])
def test_a_link_that_could_never_be_credited_is_turned_away_before_any_work(client, value):
    make_study(recruitment=POOL)
    assert client.get("/s/pop/", {"id": value})["Concord-Screen"] == "turned-away"
    assert client.post("/s/pop/join/", {"id": value, "consent": "on"}).status_code == 403
    assert not Participant.objects.exists()


@pytest.mark.parametrize("identifying", [True, False])
def test_the_next_student_at_a_computer_is_not_taken_for_the_last(client, identifying):
    named = {"id_parameter": "", "parameters": ["id"]}
    make_study(design=TWO_PAIRS, recruitment=POOL if identifying else POOL | named)
    for code in ("11", "22"):
        rate_all(participant_of(arrive(f"/s/pop/?id={code}", client)[0]))
        assert way_back(client.get(f"/s/pop/?id={code}")).endswith(f"code={code}")
    assert Participant.objects.count() == 2


def test_a_parameter_is_exported_after_the_study_stops_keeping_it_and_can_be_searched(client):
    study = make_study(recruitment={"parameters": ["status"]})
    rate_all(participant_of(arrive("/s/pop/?status=poster&other=x")[0]), at_most=1)
    client.force_login(make_user(admin=True))
    for text, found in (("POSTER", True), ("flyer", False)):
        assert (
            "P0001" in client.get("/console/studies/pop/participants/", {"q": text}).text
        ) == found
    lifecycle.update_study(study, definition())
    (row,) = exported(study, "participants")
    assert (row["status"], row["link_status"]) == ("active", "poster")


def test_someone_who_joined_before_the_parameter_was_asked_for_is_told_to_write():
    study = make_study(design=TWO_PAIRS)
    client, _ = arrive()
    lifecycle.update_study(study, definition(design=TWO_PAIRS, recruitment=POOL))
    rate_all(participant_of(client))
    page = client.get("/s/pop/")
    assert way_back(page) is None
    assert "write to the researcher about payment or credit" in page.text


@pytest.mark.parametrize("kind", ["prolific", "invitation", "pool"])
def test_after_a_lost_cookie_reloading_goes_on(kind):
    recruitment = {"prolific": PROLIFIC, "invitation": {"link": "invitation"}, "pool": POOL}[kind]
    study = make_study(recruitment=recruitment)
    links = {"prolific": PROLIFIC_LINK, "pool": "/s/pop/?id=7"}
    client, page = arrive(links.get(kind) or invitations.invite(study, ["a"])[0].get_absolute_url())
    rate_all(participant_of(client), at_most=2)
    ((address, _),) = page.redirect_chain
    assert "Pair 3" in arrive(address)[1].text
    assert Participant.objects.count() == 1


def test_an_open_link_stays_fit_to_pass_on():
    make_study()
    assert arrive()[1].redirect_chain == [("/s/pop/", 302)]


@pytest.mark.parametrize("same_browser", [True, False])
def test_a_new_session_id_is_shown_no_code(same_browser):
    study = make_study(design=TWO_PAIRS, recruitment=PROLIFIC, closing="The word is BELL.")
    client, _ = arrive(PROLIFIC_LINK)
    rate_all(participant_of(client))
    client, again = client if same_browser else Client(), PROLIFIC_LINK.replace("x1", "x2")
    pages = [client.get(again), arrive(again, client)[1], client.get("/s/pop/")]
    assert not any("C0DE" in page.text or "BELL" in page.text for page in pages)
    assert "Please return it on Prolific" in pages[1].text
    step = api_join(prolific_pid="p1", session_id="x3")[1]
    assert [step[name] for name in ("code", "return_address", "text")] == ["", "", ""]
    assert step["reason"] == "other-submission"
    assert api_join(prolific_pid="p1", session_id="x1")[1]["code"] == "C0DE"
    assert [row["session_id"] for row in exported(study, "submissions")] == ["x1", "x2", "x3"]


def test_someone_who_skips_is_warned_and_then_told_what_to_do():
    make_study(design=TWO_PAIRS, recruitment=PROLIFIC, contact=CONTACT)
    client, page = at_first_trial(PROLIFIC_LINK)
    page = send(client, page, {"unplayable": "1"})
    assert "If you skip another" in page.text
    page = send(client, page, {"unplayable": "1"})
    assert "C0DE" not in page.text
    assert "return your submission" in page.text
    assert CONTACT_SHOWN in page.text

    listener, step = api_join(prolific_pid="p2")
    step = listener.post("steps/volume/")
    for _ in range(2):
        step = listener.post(f"trials/{step['trial']['id']}/skip/")["step"]
    assert (step["stage"], step["reason"], step["code"]) == ("screened-out", "too-few-rated", "")
    assert "return your submission" in step["advice"]
    assert step["contact"] == CONTACT


def test_a_front_end_can_say_that_the_headphone_check_will_not_play():
    make_study(checks={"volume": False, "headphones": ["huggins"], "screen_out": False})
    listener, step = api_join(key="k" * 20)
    stages = []
    for unplayable in (True, False, True, True):
        step = listener.post(f"steps/{step['key']}/", {"unplayable": unplayable})
        stages.append((step["stage"], step.get("may_go_on")))
    stuck = ("unplayable", True)
    assert stages == [stuck, ("headphones", None), stuck, ("trial", None)]


@pytest.mark.parametrize(
    ("contact", "shown"), [(CONTACT, CONTACT_SHOWN), ("", "whoever sent you the link")]
)
def test_every_page_that_ends_a_visit_says_whom_to_write_to(client, contact, shown):
    recruitment = {"link": "invitation", "max_participants": 3, "completion_code": "C0DE"}
    study = make_study(design=TWO_PAIRS, recruitment=recruitment, contact=contact, draft=True)
    links = [each.get_absolute_url() for each in invitations.invite(study, list("abcde"))]
    pages = {"come back later": client.get(links[0])}
    lifecycle.open_study(study)
    halfway, finished, leaving = (arrive(link)[0] for link in links[:3])
    rate(pass_steps(participant_of(halfway)))
    rate_all(participant_of(finished))
    pages |= {
        "use your personal link": client.get("/s/pop/"),
        "ask for a new one": client.get(links[3][:-2]),
        "copy it again": client.get("/s/pop/?resume=" + "x" * 20),
        "try this link again later": arrive(links[3])[1],
        "C0DE": finished.get("/s/pop/"),
        "cancel your sign-up": leaving.post("/s/pop/withdraw/", follow=True),
        "open its link again": client.get("/s/pop/options/"),
        "needs its own cookies": Client(enforce_csrf_checks=True).post("/s/pop/join/"),
    }
    lifecycle.close_study(study)
    pages |= {
        "takes no more listeners": client.get(links[4]),
        "about payment or credit": halfway.get("/s/pop/"),
    }
    for words, page in pages.items():
        assert words in page.text
        assert shown in page.text, words


def test_a_withdrawn_prolific_participant_is_told_to_return_the_submission():
    make_study(recruitment=PROLIFIC, contact=CONTACT)
    page = arrive(PROLIFIC_LINK)[0].post("/s/pop/withdraw/", follow=True)
    assert "return your submission" in page.text
    body = {"prolific_pid": "p1", "consent": Api(root=ROOT).get("")["consent"]}
    error = Api(root=ROOT).post("join/", body, status=403)["error"]
    assert "return your submission" in error["advice"]
    assert error["contact"] == CONTACT


def test_withdrawing_from_a_pools_study_leaves_no_id_and_no_second_go():
    make_study(recruitment=POOL)
    client, _ = arrive("/s/pop/?id=77")
    rate_all(participant_of(client), at_most=1)
    client.post("/s/pop/withdraw/")
    assert "cannot join it again" in arrive("/s/pop/?id=77")[1].text


def test_withdrawing_at_once_from_a_mistyped_id_does_not_lock_out_its_owner():
    make_study(recruitment=POOL)
    arrive("/s/pop/?id=77")[0].post("/s/pop/withdraw/")
    assert participant_of(arrive("/s/pop/?id=77")[0]).code == "P0002"


@pytest.mark.parametrize("stranger_first", [True, False])
def test_a_guessed_id_erases_nothing(stranger_first):
    study = make_study(recruitment=POOL, contact=CONTACT)
    stranger = arrive("/s/pop/?id=77")[0] if stranger_first else None
    rate_all(participant_of(arrive("/s/pop/?id=77")[0]), at_most=2)
    stranger = stranger or arrive("/s/pop/?id=77")[0]
    options = stranger.get("/s/pop/options/")
    assert "Withdraw and erase" not in options.text
    by_personal_link, _ = arrive(re.search(r'href="([^"]*resume=[^"]*)"', options.text)[1])
    for page in (options, *(c.post("/s/pop/withdraw/") for c in (stranger, by_personal_link))):
        assert "quote P0001" in page.text
        assert CONTACT_SHOWN in page.text
    assert len(exported(study, "ratings")) == 2


@pytest.mark.parametrize(
    ("keys", "status"), [("", 403), ("ab", 403), ("a", 403), ("aa", 204)], ids=repr
)
def test_a_front_end_may_withdraw_only_if_every_join_had_the_same_key(keys, status):
    make_study(recruitment=POOL)
    for letter in keys.ljust(2):
        key = {"key": letter * 20} if letter.strip() else {}
        listener, _ = api_join(parameters={"id": "77"}, **key)
    listener.send("post", "withdraw/", status=status)
    assert Participant.objects.exists() == (status == 403)


def test_a_double_click_a_reload_and_the_personal_link_leave_a_student_free_to_withdraw(client):
    make_study(recruitment=POOL)
    form = hidden_fields(client.get("/s/pop/?id=77")) | {"consent": "on"}
    Client().post("/s/pop/join/", form)  # its response, with the cookie, is lost
    client.post("/s/pop/join/", form)
    client.get("/s/pop/?id=77")
    elsewhere, _ = arrive(f"/s/pop/?resume={participant_of(client).token}")
    elsewhere.post("/s/pop/withdraw/")
    assert not Participant.objects.exists()


@pytest.mark.parametrize("where", ["console", "command"])
def test_the_researcher_can_erase_someone_who_may_not_themselves(client, where):
    study = make_study(recruitment=POOL)
    for code in ("77", "77", "88"):
        rate_all(participant_of(arrive(f"/s/pop/?id={code}")[0]), at_most=1)
    if where == "command":
        call_command("study", "withdraw", "pop", "P0001")
    else:
        page, colleague = "/console/studies/pop/participants/1/", make_user("colleague")
        sharing.share_study(study, colleague.username)
        client.force_login(colleague)
        assert client.post(f"{page}withdraw/", {"name": "P0001"}).status_code == 403
        client.force_login(make_user(admin=True))
        assert "Link used again" in client.get(page).text
        client.post(f"{page}withdraw/", {"name": "P0001"})
    assert [row["participant"] for row in exported(study, "ratings")] == ["P0002"]


def test_work_by_a_link_without_a_session_id_is_among_the_submissions():
    study = make_study(design=TWO_PAIRS, recruitment=PROLIFIC)
    rate_all(participant_of(arrive("/s/pop/?PROLIFIC_PID=p1")[0]))
    arrive(PROLIFIC_LINK.replace("p1", "p2").replace("x1", "y1"))
    arrive(PROLIFIC_LINK)
    columns = ("prolific_pid", "session_id", "pairs_rated", "earned")
    assert [tuple(map(row.get, columns)) for row in exported(study, "submissions")] == [
        ("p1", "", 2, "completion"),
        ("p1", "x1", 0, "none"),
        ("p2", "y1", 0, "none"),
    ]


def test_the_contact_can_be_added_to_a_running_study(client):
    study = make_study()
    rate_all(participant_of(arrive()[0]), at_most=1)
    lifecycle.update_study(study, definition(contact=CONTACT))
    assert CONTACT_SHOWN in client.get("/s/pop/").text
    assert Api(root=ROOT).get("")["contact"] == CONTACT


def test_the_preview_shows_the_way_back_to_the_pool(client):
    make_study(recruitment=POOL, checks={"volume": False}, draft=True)
    client.force_login(make_user(admin=True))
    assert way_back(client.get("/s/pop/preview/4/")).endswith("code=preview")
