import numpy as np
import pytest

from analysis.ratings import Ratings
from analysis.report import build_report, render_html
from analysis.scales import SCALES
from benchmarks.listeners import as_frame, as_model, crossed_design, rate
from tests.browser.checks import PHONE, assert_accessible, assert_fits_the_screen

pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_report_is_accessible_on_a_phone_and_asks_for_nothing(browser, scheme):
    rng = np.random.default_rng(0)
    participant, pair = crossed_design(12, 30, 15, rng)
    similarity = rng.normal(size=30)
    table = as_frame(participant, pair, rate(similarity[pair], participant, rng))
    table = table.assign(question="similarity", kind="ordinary")
    ratings = Ratings(table, {"similarity": SCALES["five-point"]}, simulated=True)
    models = {"long" * 20: as_model(similarity), "flat": as_model(np.ones(30))}
    report = build_report(ratings, against=ratings, predictions=models)
    requests = []
    with browser.new_context(viewport=PHONE, color_scheme=scheme) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.set_content(render_html(report, audio_url=lambda name: f"/audio/{name}"))
        page.locator("summary").first.click()
        assert page.get_by_role("img").count() == 4
        assert_accessible(page)
        assert_fits_the_screen(page)
    assert [url for url in requests if not url.startswith("data:")] == []
