import hashlib
import json
import re

import pytest
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from analysis.report import Report
from listening.jobs import outputs, starting, stored_reports
from listening.jobs.work import reports
from listening.models import JobOutput, Participant
from listening.studies import lifecycle
from listening.trials import departure
from tests.factories import enter, make_study, make_user, rate, rate_all
from tests.listening.jobs.helpers import distances, finished


@pytest.fixture
def study(db):
    study = make_study(design={"kind": "all-pairs"}, models=["random"])
    for _ in range(3):
        rate_all(enter(study), lambda trial: 1 + trial.lineup.stimulus_ids[0] % 5, at_most=4)
    return study


@pytest.fixture
def brief_reports(monkeypatch):
    """Reports that list their participants and nothing else."""

    def listing(study, **options):
        codes = Participant.objects.values_list("code", flat=True)
        return Report(study.slug, findings=list(codes), sections=[])

    monkeypatch.setattr(reports, "study_report", listing)
    return listing


def document(job):
    return json.loads(outputs.output_response(job, "json").content)


@pytest.mark.slow
def test_a_report_is_kept_in_every_format(study, admin):
    job = finished(starting.start_report(study, seed=7, by=admin))
    assert outputs.formats_of(job) == ["html", "json", "xlsx", "zip"]
    assert document(job)["sections"]["data"]["tables"]["counts"]["ratings"]["count"] == 12
    assert document(job)["provenance"]["seed"] == 7


@pytest.mark.slow
def test_an_evaluation_has_players_on_its_page_but_not_in_its_download(study, admin):
    music = study.stimulus_set
    starting.start_predictions_upload(music, "mine", distances(), by=admin)
    job = finished(starting.start_evaluation(music, ["mine"], by=admin))
    players = re.findall(r'<audio [^>]*src="([^"]+)"', outputs.page_response(job).text)
    assert players
    assert {*players} <= {
        reverse("console:stimulus-audio", args=[s.pk]) for s in music.stimuli.all()
    }
    assert "<audio" not in outputs.output_response(job, "html").text


@pytest.mark.usefixtures("brief_reports")
class TestStoredReports:
    def test_they_are_sent_as_downloads_that_run_no_script(self, study, admin):
        job = finished(starting.start_report(study, by=admin))
        response = outputs.output_response(job, "html")
        assert response["Content-Disposition"] == 'attachment; filename="pop-report.html"'
        assert response["Content-Security-Policy"].startswith("default-src 'none';")
        assert reverse("console:job", args=[job.pk]) in outputs.page_response(job).text
        for absent in ("model", "page", "\0"):
            with pytest.raises(Http404):
                outputs.output_response(job, absent)

    def test_the_latest_knows_when_it_is_outdated(self, study, admin):
        listener = enter(study)
        changes = (
            lambda: rate(listener),
            lambda: study.participants.update(override=True, override_reason="Asleep"),
            lambda: study.participants.update(override_reason="Awake, but on the phone"),
            # None of these moves a participant's position.
            lambda: study.participants.update(flags="failed the huggins headphone check"),
            lambda: study.participants.update(cannot_play=True),
            lambda: study.participants.update(finished_at=timezone.now()),
            lambda: starting.start_predictions_upload(
                study.stimulus_set, "m", distances(), by=admin
            ),
        )
        for change in changes:
            job = finished(starting.start_report(study, by=admin))
            assert stored_reports.latest_report(study) == job
            assert not stored_reports.is_outdated(job)
            change()
            assert stored_reports.is_outdated(job)

    def test_an_upgrade_does_not_outdate_it(self, study, admin):
        job = finished(starting.start_report(study, by=admin))
        people = study.participants.order_by("pk")
        rows = list(people.values_list("pk", "position", "override", "steps_done"))
        as_first_released = (study.source, study.stimulus_set.revision, rows, [])
        job.basis = hashlib.sha256(repr(as_first_released).encode()).hexdigest()
        assert not stored_reports.is_outdated(job)
        rate(people.first())
        assert stored_reports.is_outdated(job)

    def test_a_model_whose_predictions_are_stored_is_not_run(self, study, admin, monkeypatch):
        asked = []
        monkeypatch.setattr(reports, "describe_together", lambda *given: asked.extend(given[1]))
        study.stimulus_set.predictions.create(name="emd", file="predictions/emd", n_matched=8)
        finished(starting.start_report(study, by=admin))
        assert asked == ["random"]

    def test_another_researchers_predictions_do_not_outdate_it(self, study, admin):
        job = finished(starting.start_report(study, by=admin))
        music, stranger = study.stimulus_set, make_user("stranger")
        finished(starting.start_predictions_upload(music, "hers", distances(), by=stranger))
        assert not stored_reports.is_outdated(job)

    def test_a_withdrawal_erases_those_of_the_study_and_its_replications(self, study, admin):
        again = make_study(slug="again", design={"kind": "replication", "study": "pop"}, models=[])
        own, replicating, unrelated = (
            finished(starting.start_report(each, by=admin))
            for each in (study, again, make_study(slug="other"))
        )
        JobOutput.objects.create(job=own, format="model", content=b"{}")
        departure.withdraw(study.participants.first())
        assert (outputs.formats_of(own), outputs.formats_of(replicating)) == (["model"], [])
        assert "withdrew" in finished(own).message
        assert stored_reports.latest_report(study) is None
        assert stored_reports.latest_report(unrelated.study) == unrelated

    def test_one_is_built_again_after_a_withdrawal_meanwhile(
        self, study, admin, brief_reports, monkeypatch
    ):
        def overtaken(study, **options):
            report = brief_reports(study)
            for leaving in study.participants.filter(code="P0002"):
                departure.withdraw(leaving)
            return report

        monkeypatch.setattr(reports, "study_report", overtaken)
        job = finished(starting.start_report(study, by=admin))
        assert sorted(document(job)["findings"]) == ["P0001", "P0003"]

    def test_they_go_with_their_study(self, study, admin):
        finished(starting.start_report(study, by=admin))
        lifecycle.delete_study(study, with_ratings=True)
        assert not JobOutput.objects.exists()
