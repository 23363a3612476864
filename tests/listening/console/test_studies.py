import json
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from listening.models import Job, Participant, Rating, Study
from listening.results.progress import study_progress
from listening.studies.invitations import invite
from tests.factories import enter, make_study, rate, rate_all

AT = "/console/studies/pop/"
HTMX = {"HX-Request": "true"}


@pytest.fixture
def study(researcher):
    design = {"kind": "all-pairs", "pairs_per_participant": 7, "ratings_per_pair": 1}
    return make_study(owner=researcher, design=design)


def test_the_overview_gives_the_link_the_forecast_and_progress(as_researcher, study, settings):
    settings.PUBLIC_URL = "https://listen.example.org"
    rate_all(enter(study))
    page = as_researcher.get(AT)
    assert 'value="https://listen.example.org/s/pop/"' in page.text
    assert "<dt>Listeners needed</dt><dd>4</dd>" in page.text  # 28 pairs, 7 each
    assert "7 of 28 pairs have their target" in as_researcher.get(f"{AT}progress/").text


@pytest.mark.parametrize(("n_ratings", "wait_s"), [(7, 5), (60_000, 60)])
def test_a_large_study_is_counted_less_often_and_says_when(
    as_researcher, study, monkeypatch, n_ratings, wait_s
):
    rate(enter(study))
    figures = replace(study_progress(study), n_ratings=n_ratings)
    monkeypatch.setattr("listening.console.studies.study_progress", lambda _: figures)
    before = timezone.now()
    page = as_researcher.get(f"{AT}progress/")
    counted_at = page.context["counted_at"]
    assert before <= counted_at <= timezone.now()
    assert f'hx-trigger="every {wait_s}s' in page.text
    assert f"{counted_at:%H:%M:%S} UTC, and again every {wait_s} seconds" in page.text


def test_a_prolific_link_has_the_placeholders_for_its_ids(as_researcher, researcher):
    make_study(owner=researcher, recruitment={"link": "prolific", "completion_code": "C1"})
    assert "/s/pop/?PROLIFIC_PID={{%PROLIFIC_PID%}}&amp;STUDY_ID=" in as_researcher.get(AT).text


def test_a_study_closes_and_opens_again(as_researcher, study):
    for action, state in (("close", "closed"), ("open", "open")):
        assert as_researcher.post(f"{AT}{action}/").url == AT
        assert Study.objects.get().state == state


def test_a_study_that_cannot_open_says_why(as_researcher, researcher):
    design = {"kind": "retrieval", "systems": ["random"], "queries": 60}
    make_study(owner=researcher, draft=True, design=design)
    assert "but the set has 8 stimuli" in as_researcher.post(f"{AT}open/", follow=True).text


def test_a_failed_report_is_not_passed_over(as_researcher, study):
    failure = {"state": "failed", "message": "The disk is full.", "finished_at": timezone.now()}
    Job.objects.create(kind="report", study=study, **failure)
    assert "The disk is full." in as_researcher.get(f"{AT}results/").text


def test_excluding_needs_a_reason_and_can_be_undone(as_researcher, study):
    rate(enter(study))
    url = f"{AT}participants/1/"

    def excluded():
        return len(as_researcher.get(f"{AT}participants/?only=excluded").context["rows"])

    assert "Give a reason" in as_researcher.post(url, {"decision": "exclude"}).text
    assert excluded() == 0
    as_researcher.post(url, {"decision": "exclude", "reason": "a pilot"})
    assert (excluded(), Rating.objects.count()) == (1, 1)
    as_researcher.post(url, {"decision": "rules"})
    assert excluded() == 0


def test_a_participant_is_found_by_their_code_prolific_id_or_invitation(as_researcher, study):
    enter(study), enter(study)
    Participant.objects.filter(number=1).update(recruitment={"invitation": "Büro 1"})
    Participant.objects.filter(number=2).update(recruitment={"prolific_pid": "5f3abc"})

    def found(text):
        page = as_researcher.get(f"{AT}participants/", {"q": text})
        return [person.code for person in page.context["rows"]]

    assert found("5F3A") == found("p0002") == ["P0002"]
    assert found("BÜRO 1") == ["P0001"]
    assert found("prolific") == []


def test_invitations_download_as_text(as_researcher, study):
    as_researcher.post(f"{AT}invitations/", {"labels": "Seat 1\r\n\r\n=1+1"})
    lines = as_researcher.get(f"{AT}invitations.csv").getvalue().decode().splitlines()
    assert len(lines) == 3
    assert lines[1] == f"Seat 1,http://testserver{study.invitations.first().get_absolute_url()}"
    assert not lines[2].startswith("=")


def test_recruitment_ids_are_exported_only_when_asked_for(as_researcher, researcher):
    rate(enter(make_study(owner=researcher)))
    Participant.objects.update(recruitment={"invitation": "Seat 9"})
    url = f"{AT}export.csv?table=participants"
    assert b"Seat 9" not in as_researcher.get(url).getvalue()
    assert b"Seat 9" in as_researcher.get(f"{url}&recruitment_ids=on").getvalue()
    assert len(json.loads(as_researcher.get(f"{AT}export.json").getvalue())["ratings"]) == 1
    assert "An export is" in as_researcher.get(f"{AT}export.pdf", follow=True).text


def test_a_downloaded_study_file_uploads_as_the_same_study(as_researcher, study):
    text = as_researcher.get(f"{AT}study.toml").getvalue()

    def upload(url, content):
        file = SimpleUploadedFile("mine.toml", content)
        return as_researcher.post(url, {"file": file}, headers=HTMX)

    assert "There is already a study" in upload("/console/upload/", text).text
    assert "mine.toml is not valid TOML" in upload("/console/upload/", b"slug = ").text
    upload("/console/upload/", text.replace(b'"pop"', b'"rock"'))
    copied = Study.objects.get(slug="rock").definition
    assert copied == study.definition.model_copy(update={"slug": "rock"})
    upload(f"{AT}upload/", text.replace(b"How similar?", b"Alike?"))
    assert Study.objects.get(slug="pop").definition.title == "Alike?"


def test_a_clone_is_an_empty_draft(as_researcher, study):
    rate(enter(study))
    assert 'value="no good"' in as_researcher.post(f"{AT}clone/", {"slug": "no good"}).text
    as_researcher.post(f"{AT}clone/", {"slug": "again"})
    clone = Study.objects.get(slug="again")
    assert (clone.state, clone.participants.count()) == ("draft", 0)


def test_ratings_are_deleted_only_by_typing_the_slug(as_researcher, study):
    rate(enter(study))
    assert "Nothing was deleted" in as_researcher.post(f"{AT}delete/", {"name": ""}).text
    assert Rating.objects.exists()
    as_researcher.post(f"{AT}delete/", {"name": "pop"})
    assert not Study.objects.exists()


def test_an_import_fails_in_place_and_succeeds_with_a_column_named(as_researcher):
    def send(**fields):
        file = SimpleUploadedFile("r.csv", b"participant,stimulus_a,stimulus_b,wie\np,a,b,3\n")
        fields |= {"file": file, "slug": "pop", "scale": "five-point"}
        return as_researcher.post("/console/import/", fields, headers=HTMX)

    assert "--column" in send().text
    assert "needs two names" in send(columns="wie").text
    assert "HX-Redirect" in send(columns="rating = wie")
    assert Rating.objects.get().value == 3
    for tab in ("", "settings/", "participants/", "participants/1/", "manage/"):
        assert as_researcher.get(AT + tab).status_code == 200
    assert "stimuli have no audio" in as_researcher.get(f"{AT}results/").text


def test_a_simulated_study_is_called_so_wherever_it_appears(as_researcher, study):
    rate(enter(study))
    Study.objects.update(simulated=True, state="closed")
    job = Job.objects.create(kind="report", study=study)
    tabs = ("", "settings/", "participants/", "participants/1/", "results/", "manage/", "delete/")
    elsewhere = ("/console/", "/console/jobs/", f"/console/jobs/{job.pk}/")
    for url in (*(AT + tab for tab in tabs), f"{AT}progress/", *elsewhere):
        assert "simulated" in as_researcher.get(url).text.lower(), url
    assert "simulated" in as_researcher.get(f"{AT}export.csv")["Content-Disposition"]


def test_lists_take_as_many_queries_for_many_rows_as_for_one(as_researcher, researcher, study):
    def grow(numbers):
        people = (Participant(study=study, number=n, join_key=str(n)) for n in numbers)
        Participant.objects.bulk_create(people)
        invite(study, [str(n) for n in numbers])
        for n in numbers[:5]:
            other = make_study(owner=researcher, slug=f"other-{n}", draft=True)
            Job.objects.create(
                study=other, owner=researcher, state="done", finished_at=timezone.now()
            )

    def queries(url):
        with CaptureQueriesContext(connection) as captured:
            assert len(as_researcher.get(url).context.get("rows") or ()) <= 50
        return len(captured)

    urls = ("/console/", "/console/jobs/", AT, f"{AT}participants/", f"{AT}invitations/")
    grow(range(1, 2))
    few = [queries(url) for url in urls]
    grow(range(2, 1001))
    assert [queries(url) for url in urls] == few
