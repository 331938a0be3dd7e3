"""Headless Chromium, the one on PATH, driven by Playwright."""

import shutil

import pytest

from tests.support.parts import missing

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_NO_BACKGROUND_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP, PHONE = 1366, 375


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        missing("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_NO_BACKGROUND_TRAFFIC)


@pytest.fixture
def visit(browser):
    """Opens a file, offline. The test fails if the page complains, opens a dialog or asks for anything else."""
    contexts, faults = [], []

    def open_file(path, width=LAPTOP, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(f"request: {request.url}"))
        page.goto(path.as_uri())
        return page

    open_file.faults = faults
    yield open_file
    for context in contexts:
        context.close()
    assert faults == []
