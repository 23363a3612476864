"""Erasing a participant of an imported study, in the console, by command and through the API."""

import pytest
from django.apps import apps
from django.core.management import call_command

from listening.jobs import starting
from listening.models import Rating
from listening.results.methods import methods_notes
from listening.results.reporting import study_ratings
from tests.api_client import Api
from tests.listening.jobs.helpers import finished, upload

HEADER = "stimulus_a,stimulus_b,rating\n"
PAGE = "/console/studies/old/participants/1/"


@pytest.fixture
def job(researcher):
    files = [
        upload("alice.csv", (HEADER + "é,b,1\né,c,2\n").encode("cp1252")),
        upload("bob.csv", HEADER + "é,b,4\né,c,5\n"),
    ]
    finished(starting.start_import(files, "old", check=True, by=researcher))
    return finished(starting.start_import(files, "old", by=researcher))


def rows_naming(name):
    rows = (row for model in apps.get_models() for row in model.objects.values())
    return [row for row in rows if name in repr(row)]


@pytest.mark.parametrize("way", ["console", "command", "api"])
def test_their_name_goes_and_the_report_says_that_it_lacks_them(
    as_researcher, researcher, job, way
):
    study = job.study
    assert "alice.csv" in str(study.import_account)
    assert "Withdraw and erase" in as_researcher.get(PAGE).text
    if way == "console":
        as_researcher.post(f"{PAGE}withdraw/", {"name": "alice"})
    elif way == "command":
        call_command("study", "withdraw", "old", "alice")
    else:
        Api.of(researcher).send("post", "studies/old/participants/1/withdraw/", status=204)
    study.refresh_from_db()
    ratings = study_ratings(study)
    assert ratings.table["rating"].tolist() == [4, 5]
    assert ratings.account.contents == (
        "4 ratings of 3 stimuli by 2 participants, from 1 to 5, before 1 participant withdrew"
    )
    assert ratings.account.assumptions[0].startswith("[erased].csv")
    assert "Since then, 1 participant withdrew and had their data erased." in methods_notes(study)
    assert finished(job).message.startswith("The ratings were imported.")
    assert rows_naming("alice") == []


def test_an_id_that_is_a_number_leaves_the_counts_alone(researcher):
    files = [upload(f"{who}.csv", HEADER + "a,b,1\na,c,2\n") for who in (1, 2)]
    study = finished(starting.start_import(files, "old", by=researcher)).study
    before = study.import_account
    call_command("study", "withdraw", "old", "2")
    study.refresh_from_db()
    assert study.import_account == before


def test_ratings_with_no_name_are_no_one_persons_to_erase(as_researcher, researcher):
    finished(starting.start_import(upload("all.csv", HEADER + "a,b,1\n"), "old", by=researcher))
    assert "Withdraw and erase" not in as_researcher.get(PAGE).text
    assert "Nothing was erased" in as_researcher.post(f"{PAGE}withdraw/", {"name": ""}).text
    Api.of(researcher).post("studies/old/participants/1/withdraw/", status=400)
    assert Rating.objects.count() == 1
