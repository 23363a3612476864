import re
import struct
import subprocess
import sys

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from listening.models import Rating, Trial
from listening.studies.lifecycle import update_study
from listening.templatetags.prose import markdown
from tests.factories import definition, enter, make_study, make_user, rate_all
from tests.listening.participate.pages import (
    arrive,
    at_first_trial,
    participant_of,
    send,
)

pytestmark = pytest.mark.django_db


def test_a_rating_is_stored_with_its_times_and_answered_with_the_next_pair():
    make_study(ask_familiar=True)
    client, page = at_first_trial()
    fields = {"rating-0": 4, "heard_right_ms": 5000, "first_played": "right", "familiar": "on"}
    reply = send(client, page, fields)
    assert "Pair 2" in reply.text
    assert "<html" not in reply.text
    trial = Rating.objects.get(value=4).trial
    stored = (trial.response_ms, trial.heard_ms[1], trial.first_played, trial.familiar)
    assert stored == (9000, 5000, 1, True)


@pytest.mark.parametrize(
    "design",
    [
        {"kind": "chart"},
        {"kind": "all-pairs", "pairs_per_participant": 4},
        {"kind": "retrieval", "systems": ["random"], "queries": 2, "top": 2},
        {"kind": "replication", "study": "first"},
    ],
    ids=lambda design: design["kind"],
)
def test_a_trial_that_is_swapped_in_is_the_one_that_the_whole_page_shows(design):
    rate_all(enter(make_study(slug="first")), at_most=6)
    make_study(design=design, practice=2, scales=[{"scale": "fine", "question": "<b>\\1 & {x}"}])
    for _ in range(2):
        client, page = at_first_trial()
        for _ in range(4):
            page = send(client, page, {"rating-0": 3})
            if page["Concord-Screen"] == "ready":
                page = send(client, page)
            assert page["Concord-Screen"] == "trial"
            assert without_token(page.text).strip() in without_token(client.get("/s/pop/").text)


def without_token(text):
    return re.sub(r'(?<=name="csrfmiddlewaretoken" value=")\w{64}', "", text)


def test_a_change_of_wording_reaches_the_next_trial():
    study = make_study()
    for wording in ("How alike?", "How close?"):
        update_study(study, definition(scales=[{"scale": "binary", "question": wording}]))
        assert wording in send(*arrive()).text


@pytest.mark.parametrize("fields", [{}, {"rating-0": "x"}, {"rating-0": 3, "response_ms": "nan"}])
def test_an_unusable_answer_gets_words_and_leaves_the_trial_open(fields):
    make_study()
    reply = send(*at_first_trial(), fields)
    assert (reply.status_code, reply.has_header("Concord-Screen")) == (400, False)
    assert not Trial.objects.exclude(outcome="pending").exists()


def test_pages_are_blind_and_checks_look_like_any_trial():
    design = {"kind": "retrieval", "systems": ["random"], "queries": 1, "top": 4}
    make_study(design=design, checks={"attention": 1, "repeats": 1})
    client, page = at_first_trial()
    page, shapes = send(client, page, {"rating-0": 5}), set()
    while page["Concord-Screen"] == "trial":
        assert not re.search(r"clip-0\d|Title \d|Band \d|198\d-\d\d-|random|\.flac", page.text)
        shapes.add(re.sub(r'"[^"]*"|\d+| data-prefetch=', "", page.text))
        page = send(client, page, {"rating-0": 5})
    assert Rating.objects.count() == 6
    assert len(shapes) == 1


@pytest.mark.parametrize(
    ("design", "queries"),
    [({"kind": "chart", "overlap": 0}, 13), ({"kind": "all-pairs"}, 7)],
    ids=["chart", "all-pairs"],
)
def test_a_rating_takes_a_fixed_number_of_queries(design, queries):
    make_study(design=design)
    client, page = at_first_trial()
    counts = []
    for _ in range(3):
        with CaptureQueriesContext(connection) as captured:
            page = send(client, page, {"rating-0": 3})
        counts.append(sum("SAVEPOINT" not in query["sql"] for query in captured))
    locks_the_study = design["kind"] == "chart" and connection.features.has_select_for_update
    assert counts == [queries + locks_the_study] * 3


def test_a_questionnaire_keeps_what_was_typed_and_says_what_is_wrong():
    items = [
        {"id": "years", "question": "Years?", "kind": "number", "maximum": 80, "when": "before"},
        {"id": "hand", "question": "Hand?", "choices": ["left", "right"], "when": "before"},
        {"id": "note", "question": "Note?", "required": False, "when": "before"},
    ]
    make_study(questionnaire=items, checks={"volume": False})
    client, page = arrive()
    page = send(client, page, {"answer-years": 99, "answer-hand": "x", "answer-note": "<b>hi"})
    assert page.status_code == 422
    for words in ("Please enter 80 or less", "choose one of the answers", "&lt;b&gt;hi"):
        assert words in page.text
    send(client, page, {"answer-years": "7.0", "answer-hand": "left"})
    assert participant_of(client).answers == {"years": "7", "hand": "left", "note": ""}


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "[x](javascript:alert(1))",
        "![x](https://example.org/pixel.png)",
        '[x](https://example.org "\\" onclick=\\"alert(1)")',
    ],
)
def test_markdown_can_run_and_fetch_nothing(text):
    assert not re.search(r'<script|<img|href="javascript|" onclick', markdown(text))


def test_markdown_headings_continue_below_the_pages_own():
    assert re.findall("<(h.)>", markdown("# a\n### b\n# c")) == ["h2", "h3", "h2"]


def test_the_interface_follows_the_studys_language_where_there_is_a_catalogue(settings, tmp_path):
    entries = [(b"", b"Content-Type: text/plain; charset=UTF-8"), (b"Start", "ابدأ".encode())]
    strings = [entry[side] for side in (0, 1) for entry in entries]
    offsets = [60 + sum(len(each) + 1 for each in strings[:n]) for n in range(4)]
    table = [number for pair in zip(map(len, strings), offsets, strict=True) for number in pair]
    catalogue = tmp_path / "ar" / "LC_MESSAGES" / "django.mo"
    catalogue.parent.mkdir(parents=True)
    header = struct.pack("<15I", 0x950412DE, 0, 2, 28, 44, 0, 0, *table)
    catalogue.write_bytes(header + b"\0".join(strings) + b"\0")
    settings.LOCALE_PATHS = [tmp_path]
    make_study(language="ar")
    make_study(slug="he", language="he")
    client, _ = arrive("/s/he/")

    assert '<html lang="ar" dir="rtl">' in client.get("/s/pop/").text
    assert "ابدأ" in client.get("/s/pop/").text
    client.cookies.clear()
    assert '<html lang="en" dir="ltr">' in client.get("/s/he/").text
    assert 'lang="he" dir="auto"' in client.get("/s/he/").text


def test_the_preview_walks_a_draft_and_stores_nothing(client):
    owner = make_user()
    checks = {"headphones": ["antiphase"]}
    make_study(owner=owner, draft=True, checks=checks, practice=1, background="after")
    client.force_login(owner)

    def everything():
        return [list(model.objects.values()) for model in apps.get_models()]

    before, page, screens = everything(), client.get("/s/pop/preview/"), []
    while page["Concord-Screen"] != "done":
        screens.append(page["Concord-Screen"])
        page = send(client, page)
    trials = ["trial"] * 3
    assert screens == [
        "welcome",
        "volume",
        "headphones",
        "trial",
        "ready",
        *trials,
        "questionnaire",
    ]
    assert everything() == before


def test_serving_loads_no_scientific_library():
    code = (
        "import sys, listening.config.wsgi, listening.serving.urls;"
        "print(*{'av', 'matplotlib', 'numba', 'pandas', 'pingouin', 'scipy'} & set(sys.modules))"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == ""
