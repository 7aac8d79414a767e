"""The viewer in real Chromium, from file://. The page's clock is the tests' own."""

import io
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from scic.drawing.mercator import Mercator
from scic.viewer.site import write_site
from tests.results import planted

expect.set_options(timeout=30_000)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a folder's viewer, and fails the test on a script error or a request that is not for a file."""
    contexts, faults = [], []

    def visit(folder, minutes_later=80, **device):
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url))
        now = planted.WEATHER.time + timedelta(minutes=minutes_later)
        page.clock.install(time=now - timedelta(hours=1))
        page.clock.pause_at(now)
        page.goto(write_site(folder).as_uri())
        expect(page.locator("#old")).not_to_contain_text("No chart is loaded")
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


def on_screen(page, lat, lon):
    x, y = Mercator(planted.AREA, 100).xy(lon, lat)
    place = "([x, y]) => { const p = new DOMPoint(x, y).matrixTransform(world.getScreenCTM()); return [p.x, p.y]; }"
    return page.evaluate(place, [float(x), float(y)])


def colours(page, lat, lon):
    x, y = on_screen(page, lat, lon)
    picture = page.screenshot(clip={"x": x - 5, "y": y - 5, "width": 10, "height": 10})
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB")).reshape(-1, 3).astype(float)


def test_switch_a_layer_step_an_hour_and_open_a_feature(visit, two_hours):
    page = visit(two_hours)
    expect(page.locator("#time")).to_have_text("2024-09-20 07:00 UTC")
    expect(page.locator("#tags")).to_have_text("SIMULATED")
    expect(page.locator("#old")).to_be_hidden()

    page.mouse.click(*on_screen(page, -17.2, 180.1))
    expect(page.locator("#details h2")).to_contain_text("Cb FRQ, top FL4")
    expect(page.locator("#details")).to_contain_text("Motion")
    page.get_by_label("Close details").click()

    red, _, blue = colours(page, -17.2, 180).mean(axis=0)
    assert red > blue + 100
    page.locator("[name=cb]").uncheck()
    expect(page.locator("#cautions")).to_contain_text("Switched off: Cb")
    page.locator("[name=cloud_top]").uncheck()
    assert colours(page, -17.2, 180).min() > colours(page, -12.5, 184.5).max() + 60  # the image beneath

    expect(page.locator("#shapes .boundary")).to_have_count(0)
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#time")).to_have_text("2024-09-20 06:00 UTC")
    expect(page.locator("#age")).to_have_text("1 h 20 min old · not the newest")
    for layer in ("boundary", "subsidence", "wind"):
        expect(page.locator(f"#world g.{layer}").first).to_be_visible()
        page.locator(f"[name={layer}]").uncheck()
        expect(page.locator(f"#world g.{layer}").first).to_be_hidden()

    links = page.locator("#files a").evaluate_all("links => links.map(link => link.href)")
    assert {Path(unquote(urlsplit(link).path)) for link in links} == set(two_hours.glob(f"{planted.STEM}.*"))


def test_gaps_are_hatched_and_say_what_they_are(visit, folder):
    page = visit(folder)
    assert colours(page, -12.5, 184.5).std(axis=0).max() < 5
    for lat, lon, words in (
        (-12.5, 189, "No data: no satellite image"),
        (-12.5, 191, "No data here"),
        (-24.5, 184.5, "Subsidence not looked for"),
    ):
        assert colours(page, lat, lon).std(axis=0).max() > 12
        page.mouse.click(*on_screen(page, lat, lon))
        expect(page.locator("#details h2")).to_have_text(words)


def test_pan_and_zoom_with_a_mouse(visit, folder):
    page = visit(folder)
    x, y = on_screen(page, -17, 180)
    span = on_screen(page, -17, 182)[0] - x
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 30, steps=2)
    page.mouse.up()
    assert on_screen(page, -17, 180) == pytest.approx([x + 60, y + 30], abs=1)
    expect(page.locator("#details")).to_be_hidden()
    before = page.locator("#world").get_attribute("transform")
    page.mouse.wheel(0, -300)
    expect(page.locator("#world")).not_to_have_attribute("transform", before)
    assert on_screen(page, -17, 180) == pytest.approx([x + 60, y + 30], abs=2)
    assert on_screen(page, -17, 182)[0] - (x + 60) > 1.5 * span


def test_by_keyboard_alone(visit, two_hours):
    page = visit(two_hours)
    x, y = on_screen(page, -17, 180)
    page.keyboard.press("Tab")
    expect(page.locator("#map")).to_be_focused()
    page.keyboard.press("ArrowRight")
    assert on_screen(page, -17, 180) == pytest.approx([x - 80, y], abs=1)
    page.keyboard.press("+")
    assert on_screen(page, -17, 180)[0] == pytest.approx(x - 120, abs=1)
    for key in ("0", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#details h2")).to_contain_text("Cb")
    page.keyboard.press("Escape")
    expect(page.locator("#details")).to_be_hidden()
    page.keyboard.press(",")
    expect(page.locator("#time")).to_contain_text("06:00")
    page.locator("#features").press("ArrowDown")
    expect(page.locator("#details h2")).to_contain_text("Cb FRQ")


def test_on_a_phone(visit, folder):
    page = visit(folder, **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#loop")).to_be_in_viewport()
    x, y = on_screen(page, -17.2, 180)
    page.touchscreen.tap(x, y)
    expect(page.locator("#details h2")).to_contain_text("Cb FRQ")
    page.get_by_label("Close details").tap()
    span, touch = on_screen(page, -17.2, 182)[0] - x, page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", [-30, 30]), ("touchMove", [-60, 60]), ("touchEnd", [])):
        fingers = [{"x": x + side, "y": y, "id": number} for number, side in enumerate(apart)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert on_screen(page, -17.2, 182)[0] - x == pytest.approx(2 * span, abs=3)


def test_the_loop_and_the_passing_of_time(visit, two_hours, planted_analysis):
    page = visit(two_hours)
    page.locator("#loop").click()
    page.clock.run_for(1800)
    expect(page.locator("#time")).to_contain_text("06:00")
    page.clock.run_for(600)
    expect(page.locator("#time")).to_contain_text("07:00")
    page.locator("#loop").click()

    page.clock.fast_forward(102 * 60_000)
    expect(page.get_by_role("alert")).to_contain_text("OUT OF DATE: the newest chart is 2 h 2 min old")
    planted.write_hour(planted_analysis, two_hours, 2)
    write_site(two_hours)
    page.clock.fast_forward(60_000)
    expect(page.locator("#time")).to_contain_text("08:00")
    expect(page.locator("#old")).to_be_hidden()


def test_what_cannot_be_shown_is_said_and_never_looks_clear(visit, folder, planted_analysis):
    planted.write_hour(planted_analysis, folder, 1, ["png"])
    planted.write_hour(planted_analysis, folder, 2).write_text("{")
    page = visit(folder)
    expect(page.locator("#notes")).to_contain_text("Could not be read: scic-fe_20240920T0800Z.json")
    expect(page.locator("#time")).to_contain_text("07:00")
    expect(page.locator("#cautions")).to_contain_text("No map for this hour: it was written without")
    expect(page.get_by_role("link", name="Chart (PNG)")).to_be_visible()
    assert colours(page, -12.5, 184.5).std(axis=0).max() > 12

    next(folder.glob("scic-site/hour-*")).unlink()
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#cautions")).to_contain_text("its data could not be loaded")


def test_an_empty_folder(visit, tmp_path):
    page = visit(tmp_path)
    expect(page.get_by_role("alert")).to_have_text("There is no chart to show.")
    page.get_by_label("Later hour").click()


def test_markup_and_quotes_stay_text_and_each_prefix_is_a_chart(visit, folder, planted_analysis):
    nasty = "=\"'</script><img src=x onerror=alert(1)>&amp;"
    report = planted.write_hour(
        planted_analysis,
        folder,
        1,
        chart=planted_analysis.chart.model_copy(update={"prefix": "office", "title": nasty, "region": nasty}),
        platform=replace(planted_analysis.platform, name=nasty, credit="気象庁"),
        layers=planted.changed(planted_analysis, wind=nasty),
    )
    (folder / "javascript:alert(1)").touch()
    planted.edit_json(report, lambda content: content["files"].update({nasty: "javascript:alert(1)"}))
    page = visit(folder)
    for selector in ("h1", "#charts", "#source", "#notices", "#files"):
        expect(page.locator(selector)).to_contain_text(nasty)
    expect(page.locator("#source")).to_contain_text("気象庁")
    expect(page.locator("img")).to_have_count(0)
    assert set(page.locator("#files a").evaluate_all("links => links.map(link => link.protocol)")) == {
        "file:"
    }
    expect(page.locator("#cautions")).to_contain_text("Not available: Winds")

    page.get_by_label("Chart", exact=True).select_option("scic-fe")
    expect(page.locator("h1")).to_have_text("Satellite Cloud Information Chart")
    expect(page.locator("#cautions")).to_have_text("Degraded: all layers")
