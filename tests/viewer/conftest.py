"""The viewer in real Chromium, from file:// and offline. The page's clock is the tests' own."""

from contextlib import ExitStack
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from scic.briefing.routes.navdata import NavData
from scic.serving.answers import Holdings
from scic.viewer.site import write_site
from tests.results import planted
from tests.serving.running import serving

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
    """Opens a folder's viewer, from a file or `served`.

    A script error, a refusal by the page's policy or a request to any other place fails the test.
    """
    contexts, faults, servers = [], [], ExitStack()

    def visit(folder, address="", firs=(), served=False, navdata=None, **device):
        contexts.append(browser.new_context(offline=not served, **device))
        holdings = Holdings(folder, NavData(navdata), firs=tuple(firs))
        home = servers.enter_context(serving(holdings)) if served else write_site(folder, firs=firs).as_uri()
        page, allowed = contexts[-1].new_page(), (home if served else "file:", "data:")
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(allowed) or faults.append(sent.url))
        page.clock.install(time=planted.WEATHER.time + timedelta(minutes=80))
        page.goto(home + address)
        page.wait_for_function("() => route.places.airports.length")
        return page

    visit.stop_servers = servers.close
    yield visit
    for context in contexts:
        context.close()
    servers.close()
    assert faults == []


@pytest.fixture
def two_hours(folder, planted_analysis):
    planted.write_hour(
        planted_analysis, folder, 1, layers=planted.changed(planted_analysis, boundary={"features": ()})
    )
    return folder
