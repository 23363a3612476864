"""What the console tells a newcomer: of languages, numbers, trials, folders and audio."""

import html

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.material import missing_reference
from listening.definition.files import parse_definition
from listening.designs.base import GENERATED_FROM
from listening.models import Stimulus
from listening.paradigms.standard import CONSENT
from listening.stimuli.checking import LIKE_REFERENCE, anchor_warnings
from listening.templatetags.advice import for_console
from listening.trials.dealing import trials_in_all
from tests.factories import enter, make_set, make_systems, make_test
from tests.listening.console.test_editor_kinds import URL, send, stored


@pytest.mark.parametrize(
    ("language", "consent", "is_warned"),
    [
        ("de", f"{CONSENT} Fragen an Maria.", True),
        ("de", "Hallo. Taking part\nis voluntary.", True),
        ("de", CONSENT, False),
        ("de", "Die Teilnahme ist freiwillig.", False),
        ("en-GB", f"{CONSENT} Ask Maria.", False),
    ],
)
def test_an_edited_consent_that_is_still_english_is_warned_of(language, consent, is_warned):
    least = {"slug": "a", "title": "A", "stimuli": "a", "paradigm": "mos"}
    warnings = parse_definition(least | {"language": language, "consent": consent}).warnings()
    assert ["in German" in each and "freiwillig" in each for each in warnings] == [True] * is_warned


@pytest.mark.parametrize(
    ("chosen", "typed", "code"),
    [("de", "it", "de"), ("other", "pt-BR", "pt-BR"), ("other", " italian", "it")],
)
def test_a_language_is_chosen_by_name_or_typed(as_admin, chosen, typed, code):
    make_test("mos", slug="test", draft=True)
    page = as_admin.get(URL)
    assert '<option value="de">German</option>' in page.text.partition('class="fold"')[0]
    assert "language code" in send(as_admin, page, language="other").text
    send(as_admin, page, language=chosen, language__other=typed)
    assert send(as_admin, as_admin.get(URL)).status_code == 302
    assert stored().language == code


def test_a_word_in_a_number_field_is_refused_plainly(as_admin):
    make_systems()
    page = send(as_admin, as_admin.get("/console/new/mos/"), design__balanced__listeners_each="ten")
    assert "This takes a whole number" in page.text


def test_the_picture_and_the_panel_count_the_trials_that_listeners_get(as_admin):
    make_systems(n_items=3)
    shown = send(as_admin, as_admin.get("/console/new/mushra/"), beside="").text
    assert trials_in_all(enter(make_test("mushra"))) == 3
    assert "Trial 1 of 3" in shown
    assert "<dt>Trials for each listener</dt><dd>3</dd>" in shown
    assert "allow 10 trials, but the audio is enough for only 3." in shown
    assert "1 practice trial comes first" in shown


def test_a_time_without_a_range_is_not_explained_as_one(as_admin):
    make_set()
    page = as_admin.get("/console/new/pairs/")
    shown = send(as_admin, page, listen_s="3600", beside="").text
    assert "A pair takes about" in shown
    assert "from the least" not in shown


def test_the_overview_follows_whether_anyone_has_joined(as_admin):
    make_systems().stimuli.filter(key__startswith="a/").update(loudness_lufs=-10)
    Stimulus.objects.exclude(key__startswith="a/").update(loudness_lufs=-23)
    study = make_test("mos", slug="test")
    before = as_admin.get("/console/studies/test/").text
    enter(study)
    after = as_admin.get("/console/studies/test/").text
    for words in ("before anyone listens", "How it will be described"):
        assert words in before
        assert words not in after
    assert "on the audio</summary>" in after


def test_a_missing_folder_of_originals_is_said_at_its_field(as_admin):
    sent = {
        "name": "codecs",
        "audio": [SimpleUploadedFile("s.wav", b"RIFF") for _ in range(2)],
        "paths": '["test/codec/s.wav", "test/original/s.wav"]',
    }
    page = as_admin.post("/console/new/mushra/audio/", sent, headers={"HX-Request": "true"})
    assert '<div id="originals" hx-swap-oob' in page.text
    assert html.unescape(page.text).count('No folder is called "reference"') == 1
    assert 'data-folder="original"' in page.text
    assert "notice error" not in page.text


def test_advice_names_fields_and_not_flags(as_admin):
    clips = make_systems()
    labels = {"system": "anchor-7k", "item": "s1", GENERATED_FROM: "reference"}
    clips.stimuli.filter(key="b/s1").update(labels=labels, warnings=[LIKE_REFERENCE])
    anchor, likely, unknown = map(
        for_console,
        [
            *anchor_warnings(clips, ["anchor-7k"]),
            missing_reference(["original"], "reference"),
            missing_reference(["a"], "reference"),
        ],
    )
    assert anchor.endswith("under “More for MUSHRA”.")
    assert likely.endswith("under “The originals”.")
    assert unknown.endswith("under “The originals”.")
    plain = make_set()
    unfit = as_admin.get("/console/new/mushra/", {"set": plain.name}).context["unfit"]
    assert "“Each folder is a system to compare” ticked" in unfit
