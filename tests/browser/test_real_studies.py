"""A study of each design on real audio, through reloads and lost connections."""

import json
from itertools import cycle

import pytest
from django.core.management import call_command
from playwright.sync_api import expect

from listening.stimuli.loading import load_stimuli
from tests.browser.checks import assert_accessible
from tests.browser.listener import Listener, stored_values
from tests.factories import make_audio_set, make_study

pytestmark = pytest.mark.slow


def take(listener, answers):
    """Give these answers, one of them offline and one after a reload, and return their values."""
    for index, values in enumerate(answers):
        if index == 1:
            listener.page.reload()
        (listener.rate_offline if index == 2 else listener.rate)(*values)
    return [value for values in answers for value in values]


def report_of(study, tmp_path):
    call_command("report", study.slug, out=tmp_path / "report.json")
    return json.loads((tmp_path / "report.json").read_text())


def test_chart_replication_and_retrieval_on_music(new_page, reference_data, tmp_path):
    assert load_stimuli(reference_data / "music", "music").added == 108
    common = {"listen_s": 0.2, "models": ["gaussian"]}
    points = cycle([(1,), (4,), (2,), (5,), (3,), (2,), (1,)])

    chart = make_study(
        design={"kind": "chart", "pairs_per_participant": 5, "overlap": 0.4}, **common
    )
    clicked = []
    for _ in range(3):
        listener = Listener(new_page(), chart).start()
        clicked += take(listener, [next(points) for _ in range(5)])
        expect(listener.heading).to_have_text("Thank you")
    assert stored_values(chart) == clicked
    assert "gaussian" in json.dumps(report_of(chart, tmp_path)["sections"]["models"])

    design = {"kind": "replication", "study": "pop", "sittings": 2}
    replication = make_study(slug="again", design=design, **common)
    listener, clicked = Listener(new_page(), replication).start(), []
    for opening in ("Begin", "Begin the next sitting"):
        listener.go_on(opening)
        clicked += take(listener, [next(points) for _ in range(3)])
        listener.page.get_by_text("End this sitting early").click()
        listener.go_on("End the sitting")
        assert_accessible(listener.page)
    listener.go_on()
    expect(listener.heading).to_have_text("Thank you")
    assert stored_values(replication) == clicked

    design = {"kind": "retrieval", "queries": 2, "top": 1, "distinct_top": True}
    retrieval = make_study(slug="top", scales=["broad", "fine"], design=design, **common)
    listener = Listener(new_page(), retrieval).start()
    assert_accessible(listener.page)
    clicked = take(listener, [(2, 8.5), (0, 0), (1, 4.2), (2, 10)])
    expect(listener.heading).to_have_text("Thank you")
    assert stored_values(retrieval) == clicked


def test_all_pairs_on_short_sounds(page, reference_data):
    load_stimuli(reference_data / "timbre" / "Iverson1993_Onset", "music")
    design = {"kind": "all-pairs", "pairs_per_participant": 6}
    listener = Listener(page, make_study(scales=["four-point"], design=design)).start()
    clicked = take(listener, [(1,), (3,), (4,), (2,), (2,), (1,)])
    expect(listener.heading).to_have_text("Thank you")
    assert stored_values(listener.study) == clicked


def test_nothing_piles_up_in_the_page_from_trial_to_trial(page, tmp_path):
    make_audio_set(tmp_path / "clips", size=12, duration_s=0.09)
    listener = Listener(page, make_study(checks={"volume": False})).start()
    devtools = page.context.new_cdp_session(page)

    def alive_after(n_trials):
        for _ in range(n_trials):
            listener.rate(3)
        page.wait_for_timeout(300)
        devtools.send("HeapProfiler.collectGarbage")
        return devtools.send("Memory.getDOMCounters")

    early, late = alive_after(5), alive_after(25)
    # One leaked trial holds over 100 nodes and 30 listeners.
    assert late["nodes"] - early["nodes"] < 400
    assert late["jsEventListeners"] - early["jsEventListeners"] < 120
    assert page.evaluate("localStorage.length") == 1
