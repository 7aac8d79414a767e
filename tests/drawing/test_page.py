from dataclasses import replace

import cv2
import numpy as np
import pytest
import shapely
from scipy import ndimage

from benchmarks.simulated import analysed
from scic import render
from scic.core.definitions import load_chart, load_legend
from scic.core.features import Motion, Wind
from scic.core.grid import Area, Grid
from scic.core.layers import LayerResult
from scic.core.settings import Settings
from scic.core.units import MS_PER_KT
from scic.drawing import labels, placement, symbols
from scic.drawing.canvas import Ink
from scic.drawing.colour import COLOURS, colour_image
from scic.drawing.lettering import lettering
from scic.drawing.page import draw_page, shown_layers
from scic.drawing.painters.cloud_top import CloudTopPainter
from scic.drawing.painters.frozen import footing
from scic.drawing.placement import Placer
from scic.simulate.weather import Sheet, Weather
from tests.conftest import ROOT
from tests.scenes import CB, found, paint, scene

LEGEND, CLASSIC = load_legend("standard"), load_legend("classic")
SECOND = load_legend(ROOT / "tests" / "stored" / "1-third" / "legend.toml")
FAR_EAST = load_chart("far-east")


def drawn(findings, chart=FAR_EAST, legend=LEGEND, **options):
    grid = findings.grid
    return draw_page(
        findings, chart.over(Area(grid.south, grid.north, grid.west, grid.east)), legend, **options
    )


@pytest.fixture(scope="module")
def crowd():
    """About ten times as many Cb areas as a real chart has."""
    random, picture = np.random.default_rng(0), scene(Grid.covering(Area(0, 60, 90, 190)), n=2)
    for row, column, size in zip(*random.integers((0, 0, 1), (240, 400, 3), (9000, 3)).T, strict=True):
        if np.sin(row / 9) * np.sin(column / 11) > -0.3 or random.random() < 0.05:
            paint(
                picture,
                slice(row, row + size),
                slice(column, column + size),
                **CB | {"IR1": random.uniform(195, 206)},
            )
    return found(picture)


def check_layout(findings, legend, monkeypatch):
    """Each label goes onto paper free of other labels and of symbols, and nothing is drawn over it later."""
    written, inside, write, write_inside = [], [], Placer.write, Placer.write_inside
    marks = Ink.TEXT, Ink.CB, Ink.WIND, Ink.BOUNDARY, Ink.SUBSIDENCE, Ink.CYCLONE

    def spy(placer, mask, box, ink):
        beneath = set(placer.canvas.ink[box.slices].ravel()) & set(marks)
        is_last_resort = inside or placer._lightest_line > placement.Taken.FAINT
        assert beneath <= ({Ink.CB} if is_last_resort else set())
        if not inside:  # a light outline is 2 pixels wide; dots and heavy outlines are wider
            assert not ndimage.binary_erosion(placer.canvas.ink[box.slices] == Ink.CB, np.ones((4, 4))).any()
        assert not any(shapely.box(*box).intersects(shapely.box(*other)) for _, other in written)
        written.append((mask, box))
        write(placer, mask, box, ink)

    def last_resort(*arguments):
        inside.append(True)
        done = write_inside(*arguments)
        inside.clear()
        return done

    monkeypatch.setattr(Placer, "write", spy)
    monkeypatch.setattr(Placer, "write_inside", last_resort)
    drawing = drawn(findings, legend=legend)
    on_map = drawing.ink[drawing.map_box.slices]
    assert len(written) > 15  # in a crowd most areas share one envelope
    for mask, box in written:  # an arrow ends on its own label's rim
        np.testing.assert_array_equal((on_map[box.slices] >= Ink.TEXT)[3:-3, 3:-3], mask[3:-3, 3:-3])
    storms = np.pad(np.isin(on_map, (Ink.CB, Ink.CLEARED, Ink.CYCLONE)), 1)
    for _, box in written:  # a label may stand inside an outline
        storms[box.grown(3).slices] |= storms[box.grown(5).slices].any()
    near_cb = cv2.dilate(storms.astype(np.uint8), np.ones((13, 13), np.uint8))
    for area in findings.cb:
        x, y = drawing.view.xy(*area.outline.representative_point().coords[0])
        assert area in drawing.drawn or (area.amount == "ISOL" and legend is CLASSIC)
        is_cut_by_frame = area.cells == 1 and not 3 < x < on_map.shape[1] - 3
        assert area.amount == "ISOL" or is_cut_by_frame or near_cb[round(y), round(x)]


@pytest.mark.parametrize("legend", [SECOND, CLASSIC], ids=["second edition", "classic"])
def test_no_labels_overlap_in_a_crowd(crowd, legend, monkeypatch):
    assert len(crowd.cb) > 2000
    check_layout(crowd, legend, monkeypatch)


@pytest.mark.parametrize("legend", [SECOND, CLASSIC], ids=["second edition", "classic"])
@pytest.mark.parametrize("name", ["kochi", "coms", "full-disk"])
def test_no_labels_overlap_on_real_charts(real, name, legend, monkeypatch):
    check_layout(real[name], legend, monkeypatch)


def test_a_storm_is_the_darkest_thing_and_its_label_is_spelt_out(monkeypatch):
    texts, letter = [], labels.lettering
    monkeypatch.setattr(labels, "lettering", lambda text, *size: texts.append(text) or letter(text, *size))
    findings = found(paint(scene(Grid.covering(Area(0, 30, 160, 200))), slice(50, 58), slice(70, 78), **CB))
    drawing = drawn(findings)
    darkness = cv2.blur((drawing.ink[drawing.map_box.slices] >= Ink.TEXT).astype(np.float32), (61, 61))
    row, column = np.unravel_index(darkness.argmax(), darkness.shape)
    assert findings.cb[0].outline.contains(shapely.Point(drawing.view.lon_lat(column, row)))
    assert f"FRQ {round(findings.cb[0].top_ft / 1000)}0" in texts


def test_a_storm_that_fills_the_chart_is_still_labelled():
    drawing = drawn(found(scene(**CB)))
    assert any(box.right - box.left > 100 for box in drawing.labels)


@pytest.mark.parametrize(("height_ft", "text"), [(56_400, "560"), (9600, "100"), (5000, "050")])
def test_every_height_has_three_digits(height_ft, text):
    assert labels.level(height_ft) == text


def test_a_stored_legend_keeps_its_look(real):
    stored = load_legend(ROOT / "tests" / "stored" / "1" / "legend.toml")
    assert stored.notation == "classic"
    np.testing.assert_array_equal(*(drawn(real["kochi"], legend=each).ink for each in (stored, CLASSIC)))


def test_a_legend_in_the_standard_notation_gets_its_captions(tmp_path):
    (tmp_path / "a.toml").write_text(
        'notation = "Standard"\nedition = 3\n[[dots]]\nfrom_ft = 0\nsize_px = 2\npitch_px = 12\n[wording]\nthin = "Ci"'
    )
    assert load_legend(tmp_path / "a.toml").wording == LEGEND.wording.model_copy(update={"thin": "Ci"})


def test_thin_cirrus_is_lighter_than_any_thick_cloud():
    def ink(top_m, emissivity):
        weather = Weather(sheets=(Sheet(170, 15, 400, 300, 0, top_m, emissivity),))
        drawing = drawn(analysed(weather, Area(8, 22, 160, 180), Settings(), n=5))
        x, y = (round(at) for at in drawing.view.xy(170, 15))
        return (drawing.ink[drawing.map_box.slices][y - 150 : y + 150, x - 150 : x + 150] == Ink.DOTS).mean()

    assert ink(11_000, (1, 1)) > 2 * ink(4500, (1, 1)) and ink(4500, (1, 1)) > ink(11_000, (0.3, 0.5)) > 0


def test_what_the_chart_does_not_show_is_always_said():
    (sentence,) = footing.notices(found(scene()), shown_layers(FAR_EAST))["Not shown"]
    assert sentence == "tropical cyclones (no fixes given), icing, volcanic ash."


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
        dots = (
            drawn(
                found(scene(IR1=kelvin, IR2=kelvin, WV=min(kelvin - 1, 245)), cb={"method": "paper"}),
                legend=CLASSIC,
            ).ink
            == Ink.DOTS
        )[300:1500, 600:1900]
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
        for sentences in footing.notices(findings, FAR_EAST.layers).values()
        for sentence in sentences
    )
    assert all(reason.text in printed for layer in findings.layers.values() for reason in layer.reasons)
    assert "boundaries, subsidence: no WV." in footing.notices(findings, FAR_EAST.layers)["Not available"]


def test_capitals_are_18_pixels_high_with_2_pixel_strokes():
    letter = lettering("H", 18)
    assert (letter.any(axis=1).sum(), letter[2].sum()) == (18, 4)


def test_the_colour_chart_shows_the_image_at_its_own_resolution_and_hides_little(real):
    analysis = real["full-disk"]
    drawing = drawn(analysis, over_image=True)
    pixels, ink = (
        np.asarray(colour_image(drawing, analysis))[drawing.map_box.slices],
        drawing.ink[drawing.map_box.slices],
    )
    np.testing.assert_array_equal((pixels == COLOURS[Ink.CB]).all(axis=2), ink == Ink.CB)
    rows, columns = np.indices(ink.shape)
    kelvin = analysis.infrared_k[analysis.grid.refined(10).cell(*drawing.view.lon_lat(columns, rows))]
    shown, colourful = ink == Ink.PAPER, np.ptp(pixels, axis=2) > 50
    assert shown.mean() > 0.85 and shown[kelvin < 205].mean() > 0.8 and not (ink == Ink.DOTS).any()
    assert np.corrcoef(kelvin[shown & (kelvin > 243)], pixels[shown & (kelvin > 243), 0])[0, 1] < -0.999
    assert colourful[shown & (kelvin < 240)].all() and not colourful[shown & (kelvin > 243)].any()
    assert render(analysis, colour=True).mode == "RGB"


def test_an_island_is_drawn_closed():
    yakushima = drawn(found(scene(Grid.covering(Area(30.1, 30.6, 130.2, 130.8)))), legend=CLASSIC)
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
