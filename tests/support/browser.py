"""Headless Chromium, the one on PATH, driven by Playwright."""

import shutil
from contextlib import ExitStack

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
LAPTOP, PHONE = 1366, 320


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        missing("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_NO_BACKGROUND_TRAFFIC)


@pytest.fixture(scope="module")
def tab(browser):
    """A new tab starts a process, so the tests of a file share one."""
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def visit(browser, tab):
    """Opens a file, offline. The test fails if the page complains, opens a dialog or asks for anything else."""
    faults = []
    listening = ExitStack()

    def open_file(path, width=LAPTOP, address="", **options):
        """`address` starts at the #. With `options` of Playwright's `new_context`, it gets a tab of its own."""
        listening.close()
        page = listening.enter_context(browser.new_context(offline=True, **options)).new_page() if options else tab
        listeners = {
            "console": lambda message: faults.append(f"console: {message.text}"),
            "pageerror": lambda error: faults.append(f"error: {error}"),
            "dialog": lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()),
            "request": lambda request: request.url == path.as_uri() or faults.append(f"request: {request.url}"),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
            listening.callback(page.remove_listener, event, listener)
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media="null")
        page.mouse.move(0, 0)
        if page.url.startswith(path.as_uri()):  # or the browser would stay on the page, and only scroll
            page.goto("about:blank")
        page.goto(path.as_uri() + address)
        return page

    open_file.faults = faults
    with listening:
        yield open_file
    assert faults == [], faults
