from dataclasses import replace

import cv2
import numpy as np
import pytest
import shapely

from scic.core.definitions import load_chart, load_legend
from scic.core.features import Motion, Wind
from scic.core.grid import Area, Grid
from scic.core.layers import LayerResult
from scic.core.settings import Settings
from scic.core.units import MS_PER_KT
from scic.drawing import margins, symbols
from scic.drawing.canvas import Ink
from scic.drawing.colour import COLOURS, colour_image
from scic.drawing.lettering import lettering
from scic.drawing.page import draw_page
from scic.drawing.painters.cloud_top import CloudTopPainter
from scic.drawing.placement import Placer
from tests.scenes import CB, found, paint, scene

LEGEND = load_legend("standard")
FAR_EAST = load_chart("far-east")


def drawn(findings, chart=FAR_EAST, **options):
    grid = findings.grid
    return draw_page(
        findings, chart.over(Area(grid.south, grid.north, grid.west, grid.east)), LEGEND, **options
    )


def crowd():
    random, picture = np.random.default_rng(0), scene(Grid.covering(Area(0, 60, 90, 190)), n=2)
    for row, column, size in zip(*random.integers((150, 100, 1), (235, 300, 7), (500, 3)).T, strict=True):
        paint(
            picture,
            slice(row, row + size),
            slice(column, column + size),
            **CB | {"IR1": random.uniform(195, 206)},
        )
    return found(picture)


def check_layout(findings, monkeypatch):
    """Each label goes onto paper free of other labels and of symbols, and nothing is drawn over it later."""
    written, write = [], Placer.write

    def spy(placer, mask, box, ink):
        assert not np.isin(
            placer.canvas.ink[box.slices], (Ink.TEXT, Ink.CB, Ink.WIND, Ink.BOUNDARY, Ink.SUBSIDENCE)
        ).any()
        written.append((mask, box))
        write(placer, mask, box, ink)

    monkeypatch.setattr(Placer, "write", spy)
    drawing = drawn(findings)
    on_map = drawing.ink[drawing.map_box.slices]
    assert len(written) > 40
    for mask, box in written:
        np.testing.assert_array_equal(on_map[box.slices] >= Ink.TEXT, mask)
    marked = np.isin(on_map, (Ink.CB, Ink.CLEARED))
    for _, box in written:  # a label may stand inside an outline
        marked[box.grown(3).slices] |= marked[box.grown(4).slices].any()
    near_cb = cv2.dilate(marked.astype(np.uint8), np.ones((13, 13), np.uint8))
    for area in findings.cb:
        x, y = drawing.view.xy(*area.outline.representative_point().coords[0])
        assert (area in drawing.drawn) == (area.amount != "ISOL")
        assert area.amount == "ISOL" or near_cb[round(y), round(x)]


def test_no_labels_overlap_in_a_crowd(monkeypatch):
    check_layout(crowd(), monkeypatch)


@pytest.mark.parametrize("name", ["kochi", "coms"])
def test_no_labels_overlap_on_real_charts(real, name, monkeypatch):
    check_layout(real[name], monkeypatch)


@pytest.mark.parametrize(("speed_kt", "is_drawn"), [(50.01, True), (49.99, False)])
def test_barbs_start_at_50_kt(speed_kt, is_drawn):
    wind = Wind(180.2, 15.2, Motion(speed_kt * MS_PER_KT, 0), 35_000, 0.9)
    clear = found(scene())
    layers = clear.layers | {"wind": LayerResult((wind,), np.ones(clear.grid.shape, bool))}
    assert (wind in drawn(replace(clear, layers=layers)).drawn) == is_drawn


@pytest.mark.parametrize(
    ("speed_kt", "expected"), [(52.4, (1, 0, 0)), (52.6, (1, 0, 1)), (98, (2, 0, 0)), (185, (3, 3, 1))]
)
def test_feathers(speed_kt, expected):
    assert symbols.feathers(speed_kt) == expected


@pytest.mark.parametrize(("northern", "side"), [(True, -1), (False, 1)])
def test_a_westerly_barb_points_west_with_feathers_towards_the_pole(northern, side):
    (staff, feather), _ = symbols.barb(0, 0, 60, 270, northern, LEGEND.symbols)
    assert staff[1] == pytest.approx((-LEGEND.symbols.barb_px, 0))
    assert np.sign(feather[1, 1]) == side


def test_scallops_bulge_outwards_also_into_a_hole():
    ring = shapely.Point(0, 0).buffer(100).difference(shapely.Point(0, 0).buffer(50))
    outer, inner = (np.hypot(*symbols.scalloped(line, 19).T) for line in symbols.rings(ring, 10))
    assert outer.min() > 99.5 and outer.max() > 105
    assert inner.max() < 50.5 and inner.min() < 45


def test_a_gap_is_hatched_and_clear_sky_is_blank():
    drawing = drawn(found(paint(scene(), slice(0, 12), slice(None), IR1=np.nan)))
    north, south = np.array_split(drawing.ink[drawing.map_box.slices], 2)
    assert (north == Ink.GAP).mean() > 0.08
    assert not np.isin(south[40:], (Ink.GAP, Ink.DOTS)).any()


def test_dots_are_denser_for_higher_tops_and_never_under_two_pixels():
    densities = []
    for kelvin in (275, 255, 235, 212):
        dots = (drawn(found(scene(IR1=kelvin, IR2=kelvin, WV=min(kelvin - 1, 245)))).ink == Ink.DOTS)[
            300:1500, 600:1900
        ]
        densities.append(dots.mean())
        assert (
            cv2.morphologyEx(dots.astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)).sum()
            > 0.95 * dots.sum()
        )
    assert np.all(np.array(densities[1:]) > 2 * np.array(densities[:-1]))


def test_every_shortfall_is_printed():
    findings = found(scene(without=["WV", "IR2"]))
    printed = " ".join(
        sentence
        for sentences in margins.notices(findings, FAR_EAST.layers).values()
        for sentence in sentences
    )
    assert all(reason in printed for layer in findings.layers.values() for reason in layer.reasons)
    assert "boundaries, subsidence: no WV." in margins.notices(findings, FAR_EAST.layers)["Not available"]


def test_capitals_are_18_pixels_high_with_2_pixel_strokes():
    letter = lettering("H", 18)
    assert (letter.any(axis=1).sum(), letter[2].sum()) == (18, 4)


def test_the_colour_chart_has_the_same_marks(real):
    drawing = drawn(real["kochi"])
    pixels = np.asarray(colour_image(drawing, real["kochi"]))
    for ink in (Ink.CB, Ink.WIND, Ink.SUBSIDENCE):
        np.testing.assert_array_equal((pixels == COLOURS[ink]).all(axis=2), drawing.ink == ink)
    rows, columns = np.nonzero(drawing.ink[drawing.map_box.slices] == Ink.PAPER)
    kelvin = real["kochi"].infrared_k[real["kochi"].grid.cell(*drawing.view.lon_lat(columns, rows))]
    assert np.corrcoef(kelvin, pixels[drawing.map_box.slices][rows, columns, 0])[0, 1] < -0.99


def test_an_island_is_drawn_closed():
    yakushima = drawn(found(scene(Grid.covering(Area(30.1, 30.6, 130.2, 130.8)))))
    on_map = yakushima.ink[yakushima.map_box.slices]
    on_map = cv2.morphologyEx(
        (on_map == Ink.MAP).astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)
    )  # no graticule
    _, labels = cv2.connectedComponents(1 - on_map, connectivity=4)
    land, sea = (
        labels[round(y), round(x)]
        for x, y in (yakushima.view.xy(130.53, 30.35), yakushima.view.xy(130.2, 30.1))
    )
    assert land != sea


def test_the_legend_lists_no_class_that_is_not_drawn():
    def dotted(**settings):
        return sum(
            (entry == Ink.DOTS).sum()
            for entry in CloudTopPainter.legend_entries(FAR_EAST, LEGEND, Settings(cloud_top=settings))
        )

    assert 0 < dotted(min_top_ft=45_000) < dotted(min_top_ft=35_000) == dotted(min_top_ft=30_000) < dotted()
