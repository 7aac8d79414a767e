"""Airports, routes and FIRs in the page."""

import re

import pytest
import shapely
from playwright.sync_api import expect

from scic.ingest.firs import Fir
from tests import spellings
from tests.results import planted
from tests.viewer.screen import address, on_screen, projection, retype

NADI, APIA = (-17.755, 177.443), (-13.830, -172.008)


def handles(page):
    boxes = [handle.bounding_box() for handle in page.locator(".handle").all()]
    return [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]


def test_an_airport_is_found_by_code_name_or_city(visit, folder):
    page = visit(folder)
    search, first = page.locator("#search"), page.locator("#found li").first
    for text, found in {
        "nffn": "NFFN",
        "NAN": "NFFN",
        "nadi": "NFFN",
        "Naha": "ROAH",
        "ＯＫＡ": "ROAH",  # noqa: RUF001
        "17S 179W": "17.00S 179.00W",
        "zzzzzz": "No such airport",
    }.items():
        retype(search, text)
        expect(first).to_contain_text(found)
    retype(search, "faleolo")
    search.press("Enter")
    expect(page.locator("#details h2")).to_contain_text("NSFA Faleolo")
    box = page.locator("#map").bounding_box()
    assert on_screen(page, *APIA) == pytest.approx((box["width"] / 2, box["y"] + box["height"] / 2), abs=2)


def test_a_typed_route(visit, folder):
    page = visit(folder)
    route, note, project = page.locator("#route"), page.locator("#route-note"), projection(page)
    for text, via in {
        "NFFN -15.5,-178.25 NSFA": (-15.5, -178.25),
        "nan - 1530S17815W - apw": (-15.5, -178.25),
        "NFFN-15S178W-NSFA": (-15, -178),
        "NFFN S15W178 NSFA": (-15, -178),
        '"NFFN S1530 W17815 NSFA"': (-15.5, -178.25),
        "NFFN, −15.5, 181.75, NSFA": (-15.5, -178.25),
        "NFFN 15.50S 178.25W NSFA": (-15.5, -178.25),
        "NFFN N0450F350 DCT 15S178W/M082F370 B599 NSFA": (-15, -178),
    }.items():
        retype(route, text)
        assert handles(page) == [pytest.approx(project(*at), abs=2) for at in (NADI, via, APIA)], text
        miles = int(re.search(r"(\d+) NM", note.inner_text())[1])
        assert miles == pytest.approx(planted.miles(NADI, via) + planted.miles(via, APIA), rel=0.005)
    expect(note).to_contain_text("Drawn straight in place of B599")

    retype(route, "NFFN BORDO 1575S17815W 95,180 <b>X NSFA")
    expect(note).to_contain_text("BORDO, 1575S17815W, 95,180, <B")
    expect(page.locator("path.route, .handle")).to_have_count(0)

    retype(route, "NFFN KLAX")
    route.press("Enter")
    expect(note).to_contain_text("outside the chart")
    on_the_way = on_screen(page, *planted.along(NADI, (33.942, -118.408), 3600))
    on_line = """([x, y]) => {
      const path = document.querySelector(".route.halo");
      return path.isPointInStroke(new DOMPoint(x, y).matrixTransform(path.getScreenCTM().inverse()));
    }"""
    assert page.evaluate(on_line, on_the_way)


def test_a_drawn_route(visit, folder):
    page = visit(folder, "#view=-17,180,6")
    page.get_by_label("Draw a route").click()
    for at in (NADI, (-15, 182), (-19, 184)):
        page.mouse.click(*on_screen(page, *at))
    assert re.fullmatch(r"NFFN 1\d{3}S17\d{3}W 1\d{3}S17\d{3}W", address(page)["route"])
    expect(page.locator("#details")).to_be_hidden()
    page.mouse.move(*on_screen(page, -15, 182))
    page.mouse.down()
    page.mouse.move(*on_screen(page, -14, 179), steps=2)
    page.mouse.up()
    page.mouse.click(*on_screen(page, -19, 184), button="right")
    page.reload()
    expect(page.locator(".handle")).to_have_count(2)
    assert handles(page) == [pytest.approx(on_screen(page, *at), abs=3) for at in (NADI, (-14, 179))]


def test_firs_are_drawn_and_named_as_text(visit, folder):
    name = "<img src=x onerror=alert(1)> 福岡"
    firs = Fir(name, shapely.box(-178, -16, -175, -11)), Fir("Far away", shapely.box(0, 0, 10, 10))
    page = visit(folder, firs=firs)
    expect(page.locator(".mark.fir")).to_have_text(name)
    edges = page.locator(".fir.line").evaluate("path => path.getBoundingClientRect().toJSON()")
    assert (edges["left"], edges["bottom"]) == pytest.approx(on_screen(page, -16, 182), abs=3)
    page.mouse.click(*on_screen(page, -12.5, 184.5))
    for selector in ("#pointer", "#details"):
        expect(page.locator(selector)).to_contain_text(name)
    expect(page.locator("img[src=x]")).to_have_count(0)
    page.locator("[name=fir]").uncheck()
    expect(page.locator("#map .fir")).to_have_count(0)


def test_the_table_of_spellings(visit, folder):
    page = visit(folder)
    read = """(text) => {
      const { places, unknown, astray } = route.places.route(text);
      return unknown.length + astray.length ? null : places.map(({ lat, lon }) => [lat, unwrap(lon, 0)]);
    }"""
    for text, places in spellings.READ.items():
        assert page.evaluate(read, text) == [pytest.approx(place, abs=5e-3) for place in places], text
    assert [text for text in spellings.REFUSED if page.evaluate(read, text) is not None] == []
    retype(page.locator("#route"), "RCTP APU ROAH")
    expect(page.locator("#route-note")).to_contain_text("Far off the route: APU (Apucarana")
