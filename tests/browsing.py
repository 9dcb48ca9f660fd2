"""A real browser for tests."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from support import missing

PICTURE = "document.getElementById('map').toDataURL()"


@contextmanager
def phone(url):
    """The page on a narrow screen. It must fit that, and run without errors."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or missing("Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, errors = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith(url) or errors.append(sent.url))
        page.goto(url)
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert errors == []
