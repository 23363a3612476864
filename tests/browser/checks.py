"""What must hold of every page."""

from axe_playwright_python.sync_playwright import Axe

PHONE = {"width": 360, "height": 740}


def assert_accessible(page):
    results = Axe().run(page)
    assert not results.violations_count, results.generate_report()


def assert_fits_the_screen(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
