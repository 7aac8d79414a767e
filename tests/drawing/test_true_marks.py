"""Every mark of the standard chart is true, and none hides a storm or a coast."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import ndimage

import scic
from scic.analysis.numerics.regions import Region
from scic.core.causes import causes
from scic.core.definitions import load_chart, load_legend
from scic.core.features import Cyclone, LowCbRisk
from scic.core.grid import Area, Grid
from scic.core.layers import states
from scic.drawing import basemap, key
from scic.drawing.canvas import Ink
from scic.drawing.page import draw_page
from scic.drawing.painters import airports as airport_painter
from scic.drawing.painters.storm_marks import cell_mask
from scic.drawing.painters.storm_outlines import dense_storms, heavy_outlines
from scic.export.fax import A4_PAGE
from tests.scenes import CB, found, paint, scene

LEGEND, FAR_EAST = load_legend("standard"), load_chart("far-east")


def check(findings, chart=FAR_EAST, size=None):
    drawing = draw_page(findings, chart, LEGEND, size)
    view, printed, storms = drawing.view, drawing.printed, findings.storms
    for storm, text in printed.items():
        assert int(text[-3:]) * 100 >= round(storm.properties()["top_ft"], -3), text
    assert all(storm in printed for storm in storms if storm.amount == "FRQ")
    assert sum(each.cells for each in storms if each in printed) >= 0.85 * sum(each.cells for each in storms)
    shapes = {storm: view.shape(storm.outline) for storm in storms}
    for outline in heavy_outlines(shapes, dense_storms(storms, chart)):
        (text,) = {printed[storm] for storm in outline.storms}
        inside = [
            storm for storm, shape in shapes.items() if outline.shape.contains(shape.point_on_surface())
        ]
        assert int(text[-3:]) * 100 >= round(max(storm.properties()["top_ft"] for storm in inside), -3)

    ink, coast = drawing.ink[drawing.map_box.slices], np.zeros(view.size[::-1], bool)
    coast.put(basemap.coast_pixels(view, 3), True)
    cells, boxes = cell_mask(storms, findings.grid, view), [shapely.box(*box) for box in drawing.labels]
    assert shapely.STRtree(boxes).query(boxes, "overlaps").size == 0
    for box in drawing.labels:
        is_on_black = (ink[box.slices] >= Ink.TEXT).mean() > 0.5
        assert is_on_black or not (coast | cells)[box.slices].any()
    assert (ink[coast & ~ndimage.maximum_filter(cells, 15)] >= Ink.TEXT).mean() > 0.999
    near_mark = ndimage.maximum_filter(
        np.isin(ink, (Ink.CB, Ink.CYCLONE)), 2 * round(view.px_per_degree / 2) + 1
    )
    for storm in storms:
        x, y = view.xy(*storm.outline.representative_point().coords[0])
        assert near_mark[round(y), round(x)] or storm in printed
    return drawing


@pytest.mark.parametrize("size", [None, A4_PAGE], ids=["B4", "A4"])
@pytest.mark.parametrize("name", ["kochi", "coms", "full-disk", "hsd"])
def test_real_scenes(real, name, size):
    check(real[name], size=size)


@pytest.mark.parametrize("hour", range(12, 18))
def test_the_summer_night(data, hour):
    check(
        scic.analyse(
            data / "gmgsi-2026-07-24", time=f"2026-07-24T{hour}:00Z", settings={"wind": {"max_sites": 1}}
        )
    )


@pytest.mark.parametrize(("seed", "count"), [(0, 5), (1, 60), (2, 400), (3, 1500)])
def test_random_storms(seed, count):
    random, area = np.random.default_rng(seed), Area(0, 40, 100, 160)
    picture = scene(Grid.covering(area), n=2)
    for row, column in random.integers((0, 0), (160, 240), (count, 2)):
        rows, columns = np.minimum(random.geometric(0.6, 2), 9)
        tops = CB | {"IR1": random.uniform(195, 206)}
        paint(picture, slice(row, row + rows), slice(column, column + columns), random.integers(1, 5), **tops)
    findings = found(picture)
    assert findings.storms
    check(findings, FAR_EAST.over(area))


def test_cloud_stays_visible_among_scattered_storms(real):
    chart = real["full-disk"]
    drawing = draw_page(chart, FAR_EAST, LEGEND)
    dotted = ndimage.maximum_filter(drawing.ink[drawing.map_box.slices] >= Ink.DOTS, 25)
    deep = (chart.fields["cloud_top_pressure_altitude"] > 30_000) & (chart.fields["cloud_emissivity"] > 0.8)
    x, y = drawing.view.xy(*chart.grid.position(*np.nonzero(ndimage.binary_erosion(deep))))
    assert dotted[np.rint(y).astype(int), np.rint(x).astype(int)].mean() > 0.95


def test_a_typhoon_keeps_its_eyewall_and_has_a_label(real):
    chart = real["kochi"]
    (typhoon,), drawing = chart.of(Cyclone), draw_page(chart, FAR_EAST, LEGEND)
    eyewall = max(
        (storm for storm in chart.storms if storm.outline.distance(typhoon.shape) < 1),
        key=lambda storm: storm.cells,
    )
    cells = Region.inside(eyewall.outline, chart.grid)
    dense = cells.of(chart.fields["cb_fraction"]) >= 0.5
    x, y = (
        np.rint(at).astype(int) for at in drawing.view.xy(*chart.grid.position(cells.rows, cells.columns))
    )
    black = ndimage.maximum_filter(drawing.ink[drawing.map_box.slices] >= Ink.TEXT, 5)
    assert black[y, x][dense].all() and drawing.printed[eyewall].startswith("FRQ")


def test_a_low_storm_label_is_near_the_tops_of_its_own_areas(real):
    for chart in (real["full-disk"], real["coms"]):
        printed = draw_page(chart, FAR_EAST, LEGEND).printed
        large = [area for area in chart.of(LowCbRisk) if area.cells > 200]
        assert large and all(
            0 <= int(printed[area][-3:]) * 100 - round(area.properties()["top_ft"], -3) <= 4000
            for area in large
        )


def test_every_airport_of_a_crowded_close_up_is_named(data, monkeypatch):
    chart = scic.analyse(data / "gmgsi-2026-07-24", chart="south-east-asia", time="2026-07-24T14:00Z")
    counts, labels = [], airport_painter.AirportPainter.labels

    def counted(painter):
        labels(painter)
        counts.append(len(painter.placer.labels))

    monkeypatch.setattr(airport_painter.AirportPainter, "labels", counted)
    check(chart, chart.chart)
    assert counts[-1] == len(chart.chart.airports)


def test_the_key_has_only_what_is_drawn_and_each_cause_once(real, monkeypatch):
    captions, footing = [], key.footing

    def spy(findings, chart, shown, entries, *rest):
        captions[:] = [entry.caption for entry in entries]
        return footing(findings, chart, shown, entries, *rest)

    monkeypatch.setattr(key, "footing", spy)
    draw_page(clear := found(scene()), FAR_EAST.over(Area(0, 30, 160, 200)), LEGEND)
    assert not clear.storms and not captions
    draw_page(real["full-disk"], FAR_EAST, LEGEND)
    words = LEGEND.wording
    assert {words.cb, words.edge, words.low_cb_risk} <= set(captions)
    assert not {words.wind, words.cyclone, words.cb_motion} & set(captions)
    told = causes(states(real["full-disk"].all_layers))
    assert len({cause.code for cause in told}) == len(told)
    (history,) = (cause for cause in told if cause.code == "no_earlier_image")
    assert history.degraded == ("cb",) and {"wind", "subsidence"} <= set(history.unavailable)


def test_the_geojson_tells_what_was_printed(real):
    for legend in ("standard", "classic"):
        chart = replace(real["kochi"], legend=load_legend(legend))
        storms = [
            each["properties"]
            for each in chart.to_geojson()["features"]
            if each["properties"]["kind"] == "storm"
        ]
        worst = next(each for each in storms if each["id"] == chart.storms[0].id)
        assert (
            f"{round(worst['top_ft'] / 1000)}" in worst["label"] and worst["time"] == "2021-07-23T13:00:00Z"
        )


def test_no_storm_is_lighter_on_the_fax_than_on_the_page(real):
    for chart in (real["kochi"], real["full-disk"]):
        page, fax = (draw_page(chart, FAR_EAST, LEGEND, size).printed for size in (None, A4_PAGE))
        dense = dense_storms(chart.storms, FAR_EAST)
        assert any(storm.amount == "OCNL" for storm in dense)
        assert not any(printed[storm].startswith("ISOL") for printed in (page, fax) for storm in dense)


def test_the_sea_of_japan_is_not_joined_to_the_pacific(data):
    chart = scic.analyse(data / "hsd-2021-01-01", area="30,50,125,175")
    areas = [area for area in chart.of(LowCbRisk) if area.outline.intersects(shapely.box(130, 37, 138.5, 43))]
    assert areas and all(area.outline.bounds[2] < 143 for area in areas)
    printed = draw_page(chart, chart.chart, LEGEND).printed
    assert max(int(printed[area][-3:]) for area in areas if area in printed) * 100 <= round(
        max(area.top_ft for area in areas), -3
    )
