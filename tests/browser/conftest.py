"""A real Chromium, and a live server on loopback."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="package")
def browser():
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop in this thread, which Django takes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        own = playwright.chromium.executable_path
        path = next(filter(None, map(shutil.which, (*_NAMES, own))), None)
        if path is None:
            refuse = pytest.fail if os.environ.get("CI") else pytest.skip
            refuse("no Chromium: install one, or run `.venv/bin/playwright install chromium`")
        launched = playwright.chromium.launch(
            executable_path=path,
            args=["--autoplay-policy=user-gesture-required", "--js-flags=--expose-gc"],
        )
        yield launched
        launched.close()


@pytest.fixture
def new_page(browser, live_server, settings, tmp_path):
    """Opens a page with its own cookies. A script error, a breach of the content security
    policy or a request to another host fails the test."""
    settings.MEDIA_ROOT = tmp_path / "files"
    contexts, faults = [], []

    def watch(page):
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        local = (live_server.url, "blob:", "data:")
        page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))

    def open_page(**options):
        context = browser.new_context(base_url=live_server.url, **options)
        context.set_default_timeout(60_000)
        context.on("page", watch)
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
