from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from listening.console.histogram import histogram
from listening.models import Job, Stimulus, StimulusSet, StoredPredictions
from tests.factories import make_set, make_study, write_clips
from tests.listening.console.forms import fields_of

HTMX = {"HX-Request": "true"}


def load(client, files, url="/console/sets/new/", **fields):
    uploads = [SimpleUploadedFile(name, content) for name, content in files.items()]
    form = fields_of(client.get(url)) | {"name": "tones", "audio": uploads} | fields
    return client.post(url, form, headers=HTMX)


@pytest.fixture
def clips(tmp_path):
    return {path.name: path.read_bytes() for path in write_clips(tmp_path, 2).glob("*.wav")}


def test_loading_names_each_bad_file_and_keeps_the_rest(as_admin, clips):
    sent = load(as_admin, {**clips, "empty.mp3": b""}, loudness_lufs="")
    assert "empty.mp3" in as_admin.get(sent["HX-Redirect"]).text
    loaded = StimulusSet.objects.get()
    assert (loaded.stimuli.count(), loaded.options["loudness_lufs"]) == (2, None)
    url = f"/console/stimuli/{loaded.stimuli.first().pk}/audio"
    heard = as_admin.get(url, headers={"Range": "bytes=0-3"})
    assert (heard.status_code, heard.getvalue()) == (206, b"fLaC")


def test_adding_files_keeps_the_sets_options_and_a_new_set_takes_no_used_name(as_admin, clips):
    first, second = ({name: content} for name, content in clips.items())
    load(as_admin, first, excerpt_s="0.25")
    assert "There is such a set" in load(as_admin, second).text
    load(as_admin, second, f"/console/sets/{StimulusSet.objects.get().pk}/add/", name="other")
    assert StimulusSet.objects.get().name == "tones"
    durations = Stimulus.objects.values_list("duration_s", flat=True)
    assert list(durations) == pytest.approx([0.25, 0.25], abs=0.001)


def test_search_finds_every_word_in_any_case_but_no_name_of_a_label(as_researcher):
    stimulus_set = make_set()
    Stimulus.objects.filter(key="clip-03").update(labels={"title": "Été (1+1)", "artist": "Ökö"})

    def found(text):
        page = as_researcher.get(f"/console/sets/{stimulus_set.pk}/", {"q": text})
        return [stimulus.key for stimulus in page.context["rows"]]

    assert found("éTÉ ökö") == found("(1+1") == found("P-03\0") == ["clip-03"]
    assert found("artist") == found("%") == []


def test_a_large_set_takes_the_queries_of_a_small_one(as_admin):
    def queries(stimulus_set):
        with CaptureQueriesContext(connection) as captured:
            page = as_admin.get(f"/console/sets/{stimulus_set.pk}/")
        return len(captured), len(page.context["rows"]), page.context["years"].tallest

    n_queries, *small = queries(make_set(dates=[date(1980, 1, 1)] * 2))
    assert small == [2, 2]
    assert queries(make_set(name="big", dates=[date(1980, 1, 1)] * 500)) == (n_queries, 50, 500)


def test_a_histogram_shows_gaps_and_merges_a_long_range():
    bars = histogram({1980: 2, 1983: 4}).bars
    assert [(bar.count, bar.height) for bar in bars] == [(2, 50), (0, 0), (0, 0), (4, 100)]
    wide = histogram({1201: 1, 2001: 2, 2019: 3}).bars
    assert (len(wide), wide[-1].label, wide[-1].count) == (41, "2000 to 2019", 5)
    assert histogram({}) is None


def test_only_what_no_study_uses_can_be_deleted(as_admin):
    used, spare = make_study().stimulus_set, make_set(name="spare")
    refused = as_admin.post(f"/console/sets/{used.pk}/delete/", {"name": "music"})
    assert "because a study uses it" in refused.text
    as_admin.post(f"/console/stimuli/{spare.stimuli.first().pk}/delete/")
    assert spare.stimuli.count() == 7
    as_admin.post(f"/console/sets/{spare.pk}/delete/", {"name": "spare"})
    assert list(StimulusSet.objects.all()) == [used]


def test_uploaded_predictions_show_how_many_stimuli_matched(as_researcher, researcher):
    url = f"/console/sets/{make_set().pk}/predictions/"
    pairs = b"stimulus_a,stimulus_b,distance\nclip-00.wav,clip-01.wav,1\nclip-01.wav,x.wav,2\n"
    file = SimpleUploadedFile("mine.csv", pairs)
    as_researcher.post(f"{url}upload/", {"name": "mine", "file": file})
    assert "2 of 8" in as_researcher.get(url).text
    as_researcher.post(
        f"/console/predictions/{StoredPredictions.objects.get(owner=researcher).pk}/delete/"
    )
    assert not StoredPredictions.objects.exists()


def test_a_bundled_model_runs_and_a_wrong_parameter_is_refused(as_researcher):
    url = f"/console/sets/{make_set().pk}/predictions/"
    assert (
        "not a parameter" in as_researcher.post(url, {"name": "random", "parameters": "x=1"}).text
    )
    assert "8 of 8" in as_researcher.post(url, {"name": "random"}, follow=True).text


def test_an_analysis_without_its_data_says_why_and_does_not_start(as_researcher):
    url = f"/console/sets/{make_set(dates=[None] * 3).pk}/"
    assert "No clip of the set has a chart date" in as_researcher.get(f"{url}analyses/").text
    assert "cannot run" in as_researcher.post(f"{url}experiments/song-year/", follow=True).text
    assert "Choose 1 to" in as_researcher.post(f"{url}evaluate/", follow=True).text
    assert not Job.objects.exists()


def test_a_running_job_shows_its_progress_and_is_polled(as_researcher, researcher):
    job = Job.objects.create(owner=researcher, state="running", stage="Hearing", done=5, total=2000)
    polled = as_researcher.get(f"/console/jobs/{job.pk}/status/", headers=HTMX).text
    assert "Hearing: 5 of 2,000" in polled
    assert "hx-trigger" in polled
