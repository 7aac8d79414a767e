"""The viewer in real Chromium, from file:// and offline. The page's clock is the tests' own."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from scic.viewer.site import write_site
from tests.results import planted

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a folder's viewer. A script error, a refusal by the page's policy or a web request fails the test."""
    contexts, faults = [], []

    def visit(folder, address="", firs=(), **device):
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url))
        page.clock.install(time=planted.WEATHER.time + timedelta(minutes=80))
        page.goto(write_site(folder, firs=firs).as_uri() + address)
        page.wait_for_function("() => route.places.airports.length")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def two_hours(folder, planted_analysis):
    planted.write_hour(
        planted_analysis, folder, 1, layers=planted.changed(planted_analysis, boundary={"features": ()})
    )
    return folder
