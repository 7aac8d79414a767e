"""Whatever is drawn lies at its own coordinates, after every change of chart, hour and zoom."""

from dataclasses import replace
from datetime import UTC, datetime

import airportsdata
import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

import scic
from scic.core.features import CbArea, Cyclone, Motion, Wind
from scic.core.layers import LAYERS, LayerResult
from scic.drawing.labels import level
from tests.results import planted
from tests.viewer.screen import PHONE, on_screen, projection, view

DRAWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const at = (node, x, y) => {
    const point = new DOMPoint(x, y).matrixTransform(node.getScreenCTM());
    return [point.x, point.y];
  };
  const bearing = (turn) => turn && ((Math.atan2(turn.b, turn.a) * 180) / Math.PI + 360) % 360;
  const box = (node) => node.getBoundingClientRect().toJSON();
  return {
    marks: all(".mark").map((mark) => [
      mark.classList[2], mark.textContent, at(mark.firstChild),
      bearing(mark.querySelector(".barb, .arrow")?.getScreenCTM()),
    ]),
    paths: all(".leaflet-shapes-pane .line:not([d='M0 0'])").map((path) => [
      path.classList[0],
      [...path.getAttribute("d").matchAll(/(-?[\\d.]+) (-?[\\d.]+)/g)].map(([, x, y]) => at(path, x, y)),
    ]),
    pictures: all("#map img").map(box),
    degrees: all("#degrees span").map((span) => [span.className, span.textContent, box(span)]),
  };
}"""
AIRPORTS = airportsdata.load()


def check(page, analysis):
    """Gives the layers that had a mark."""
    drawn, project, grid = page.evaluate(DRAWN), projection(page), analysis.grid

    def projected(shape):
        return shapely.transform(shape, lambda points: np.column_stack(project(points[:, 1], points[:, 0])))

    for layer, text, at, bearing in drawn["marks"]:
        if layer == "airport":
            assert at == pytest.approx(project(AIRPORTS[text]["lat"], AIRPORTS[text]["lon"]), abs=2)
            continue
        near = [
            feature
            for feature in analysis.of(LAYERS[layer].kinds[-1])
            if projected(feature.shape).distance(shapely.Point(at)) < 2
        ]
        assert near, (layer, text)
        if layer == "wind":
            assert (text, round(bearing)) in [(f"FL{level(w.height_ft)}", w.motion.from_deg) for w in near]
        elif layer in ("cb", "cyclone") and bearing is not None:
            assert any(abs((each.motion.towards_deg - bearing + 180) % 360 - 180) < 1 for each in near)
        if layer == "cb":
            assert any(text.startswith(f"{each.amount} {level(each.top_ft)}") for each in near)

    cell_px = project(0, 180.25)[0] - project(0, 180)[0]
    for layer, corners in drawn["paths"]:
        shapes = shapely.union_all([projected(each.shape) for each in analysis.of(LAYERS[layer].kinds[-1])])
        assert shapely.distance(shapes, shapely.points(corners)).max() < 3 + cell_px, layer
    window = page.locator("#map").bounding_box()
    window = shapely.box(
        window["x"], window["y"], window["x"] + window["width"], window["y"] + window["height"]
    )
    for area in analysis.of(CbArea):
        if window.contains(shape := projected(area.shape)):
            corners = [corner for layer, corners in drawn["paths"] if layer == "cb" for corner in corners]
            assert shape.distance(shapely.MultiPoint(corners)) < 3 + cell_px

    (picture,) = drawn["pictures"]
    edges = *project(grid.north, grid.west), *project(grid.south, grid.east)
    assert [picture[side] for side in ("left", "top", "right", "bottom")] == pytest.approx(edges, abs=3)

    assert {axis for axis, _, _ in drawn["degrees"]} == {"lat", "lon"}
    for axis, text, box in drawn["degrees"]:
        degrees = 0 if text == "EQ" else float(text.rstrip("NSEW")) * (-1 if text[-1] in "SW" else 1)
        if axis == "lat":
            assert box["y"] + box["height"] / 2 == pytest.approx(project(degrees, 0)[1], abs=2)
        else:
            assert box["x"] + box["width"] / 2 == pytest.approx(project(0, degrees)[0], abs=2)
    return {layer for layer, *_ in drawn["marks"]}


@pytest.fixture(scope="module")
def northern(hour):
    """Another chart, of another size, far from the planted one."""
    analysis = scic.analyse(hour[0], nwp=hour[1], area=hour[2])
    storm = Cyclone(186, 24, "ONE", "JTWC", datetime(2024, 9, 20, 6, tzinfo=UTC), motion=Motion.of(12, 300))
    winds = {"features": (Wind(173, 37, Motion(0, -30), 30_000, 0.9),)}
    return replace(
        analysis,
        chart=analysis.chart.model_copy(update={"prefix": "north"}),
        layers=planted.changed(analysis, wind=winds),
        supplements=analysis.supplements
        | {"cyclone": LayerResult((storm,), np.ones(analysis.grid.shape, bool))},
    )


def test_after_every_change_of_chart_hour_and_zoom(visit, folder, planted_analysis, northern):
    moved = {"features": (Wind(186, -14, Motion(-30, 0), 28_000, 0.9),)}
    layers = planted.changed(planted_analysis, wind=moved, boundary={"features": ()})
    later = replace(planted_analysis, layers=layers)
    planted.write_hour(later, folder, 1)
    planted.write_hour(northern, folder)
    page, seen = visit(folder), set()

    def look_at_every_zoom(analysis):
        marks = check(page, analysis)
        assert {"wind", "cb"} <= marks
        for name in ("Zoom in", "Zoom in", "Zoom out"):
            page.get_by_label(name).click()
            marks |= check(page, analysis)
        page.get_by_label("Show the whole chart").click()
        seen.update(marks)

    look_at_every_zoom(later)
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#time")).to_contain_text("06:00")
    look_at_every_zoom(planted_analysis)
    page.get_by_label("Chart", exact=True).select_option("north")
    expect(page.locator(".mark.cyclone")).to_have_count(1)
    look_at_every_zoom(northern)
    page.get_by_label("Chart", exact=True).select_option("scic-fe")
    expect(page.locator("#time")).to_contain_text("07:00")
    check(page, later)
    assert seen >= {"cb", "wind", "boundary", "subsidence", "cyclone", "airport"}

    for zoom in (2, 10):
        page.evaluate(f"location.hash = 'chart=scic-fe&view=-17.2,-179.9,{zoom}'")
        page.wait_for_function("() => location.hash.includes('time=')")
        assert view(page)[2] == zoom
        check(page, later)


def test_after_dragging_wheeling_and_resizing(visit, folder, planted_analysis):
    page = visit(folder)
    x, y = on_screen(page, -15, 177)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 30, steps=2)
    page.wait_for_timeout(200)  # a drag that ends at rest does not glide on
    page.mouse.move(x + 61, y + 30)
    page.wait_for_timeout(200)
    page.mouse.up()
    assert on_screen(page, -15, 177) == pytest.approx([x + 61, y + 30], abs=2)
    expect(page.locator("#details")).to_be_hidden()
    check(page, planted_analysis)

    before = page.evaluate("location.hash")
    page.mouse.wheel(0, -100)
    page.wait_for_function("before => location.hash !== before", arg=before)
    assert on_screen(page, -15, 177) == pytest.approx([x + 61, y + 30], abs=4)
    check(page, planted_analysis)

    page.set_viewport_size({"width": 900, "height": 600})
    page.wait_for_function("() => map.leaflet.getSize().x < 900")
    check(page, planted_analysis)


def test_after_a_pinch(visit, folder, planted_analysis):
    page = visit(folder, **PHONE)
    (x, y), zoom, before = on_screen(page, -17.2, 180), view(page)[2], page.evaluate("location.hash")
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", [-30, 30]), ("touchMove", [-60, 60]), ("touchEnd", [])):
        fingers = [{"x": x + side, "y": y, "id": number} for number, side in enumerate(apart)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("before => location.hash !== before", arg=before)
    assert view(page)[2] == pytest.approx(zoom + 1, abs=0.05)
    check(page, planted_analysis)
