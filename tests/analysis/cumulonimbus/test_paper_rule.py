"""The paper's pixel tests and areas, with `method = "paper"`."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from scic.core.grid import Area, Grid
from tests import scenes
from tests.scenes import CB, PROFILE_K, T500, air, paint, scene

BLOCK = slice(10, 14), slice(10, 14)  # across 180°
WINTER_K = np.maximum(PROFILE_K - np.linspace(28, 10, 15), 217)


def found(*pictures, cb=(), **options):
    return scenes.found(*pictures, cb={"method": "paper", **dict(cb)}, **options)


def amounts(findings):
    return sorted(area.amount for area in findings.cb)


@pytest.mark.parametrize("preset", ["default", "literal"])
@pytest.mark.parametrize(
    ("ir1", "ir2", "wv", "is_cb"),
    [
        (T500, T500, T500 + 1, True),
        (T500 + 0.1, T500, T500 + 1, False),
        (210, 208, 211, True),
        (210, 207.9, 211, False),
        (210, 210, 210, True),
        (210, 210, 209.9, False),
    ],
)
def test_the_three_pixel_tests(preset, ir1, ir2, wv, is_cb):
    findings = found(paint(scene(), *BLOCK, IR1=ir1, IR2=ir2, WV=wv), preset=preset)
    assert amounts(findings) == ["FRQ"] * is_cb


@pytest.mark.parametrize(
    ("sixteenths", "expected"),
    [(1, []), (2, ["ISOL"]), (5, ["ISOL"]), (6, ["OCNL"]), (11, ["OCNL"]), (12, ["FRQ"])],
)
def test_classes_start_at_one_three_and_six_oktas(sixteenths, expected):
    findings = found(paint(scene(), *BLOCK, sixteenths, **CB))
    assert amounts(findings) == expected
    assert findings.fields["cb_fraction"][11, 11] == pytest.approx(sixteenths / 16)


def test_cells_join_across_corners_and_take_the_highest_top():
    picture = paint(paint(scene(), 10, 10, **CB), 11, 11, IR1=200, IR2=200, WV=201)
    findings = found(picture)
    (area,) = findings.cb
    assert area.cells == 2
    assert area.top_ft == pytest.approx(np.nanmax(findings.fields["cloud_top_pressure_altitude"]))
    assert area.top_ft > findings.fields["cloud_top_pressure_altitude"][10, 10] + 2000


def test_isol_cells_do_not_bridge_areas():
    picture = paint(paint(scene(), 10, [9, 11], **CB), 10, 10, 5, **CB)
    assert amounts(found(picture)) == ["FRQ", "FRQ", "ISOL"]


@pytest.mark.parametrize(("rim", "expected"), [(8, "FRQ"), (9, "OCNL")])
def test_an_area_is_frq_when_half_of_its_cb_is_in_frq_cells(rim, expected):
    assert amounts(found(paint(paint(scene(), 10, 10, **CB), 10, [9, 11], rim, **CB))) == [expected]


def test_an_area_across_180_is_one_area_at_its_centroid():
    (area,) = found(paint(scene(), *BLOCK, **CB)).cb
    assert (area.lon, area.lat, area.outline.bounds) == (180, 15, (179.5, 14.5, 180.5, 15.5))


@pytest.mark.parametrize(("missing", "has_data"), [(8, True), (9, False)])
def test_a_cell_needs_half_its_pixels(missing, has_data):
    findings = found(paint(scene(), 3, 3, missing, IR1=np.nan))
    assert np.isfinite(findings.fields["cloud_amount"][3, 3]) == has_data
    assert np.isfinite(findings.fields["cb_fraction"][3, 3]) == has_data
    assert findings.layers["cb"].searched.all() == has_data


def test_cover_is_of_the_valid_pixels():
    assert amounts(found(paint(paint(scene(), 3, 3, **CB), 3, 3, 8, IR1=np.nan))) == ["FRQ"]


def test_one_coarse_pixel_is_not_frq():
    findings = found(paint(scene(n=1), 10, 10, **CB))
    assert amounts(findings) == ["ISOL"]
    assert "coarse" in findings.layers["cb"].reason
    assert "FRQ" in amounts(found(paint(scene(n=1), slice(6, 16), slice(6, 16), **CB)))


@pytest.mark.parametrize(("ir1", "is_cb"), [(215, True), (215.1, False)])
def test_without_wv_only_very_cold_cloud_is_cb(ir1, is_cb):
    findings = found(paint(scene(without=["WV"]), *BLOCK, IR1=ir1, IR2=ir1))
    assert amounts(findings) == ["FRQ"] * is_cb
    assert findings.layers["cb"].status == "degraded"


def test_a_storm_in_a_gap_of_wv_and_ir2_is_still_found():
    picture = paint(paint(scene(), *BLOCK, **CB), slice(8, 16), slice(None), WV=np.nan, IR2=np.nan)
    findings = found(picture)
    assert amounts(findings) == ["FRQ"]
    assert "WV has gaps in 14N-16N" in findings.layers["cb"].reason


@pytest.mark.parametrize(
    ("season", "month", "west_kept"),
    [
        ("summer", 7, False),
        ("summer", 9, True),
        ("spring-autumn", 9, False),
        ("winter", 12, False),
        ("winter", 3, True),
    ],
)
def test_the_local_table_applies_in_its_season_and_box(season, month, west_kept):
    table = [{"season": season, "south": 10, "west": 170, "cb": {"max_ir1_k": 200}}]
    findings = found(paint(scene(), *BLOCK, **CB), time=datetime(2024, month, 1, tzinfo=UTC), local=table)
    assert findings.cb[0].outline.bounds[0] == (179.5 if west_kept else 180)


def winter(picture, **settings):
    return found(picture, atmosphere=air(picture.grid, WINTER_K), **settings)


def winter_sky():
    return scene(Grid.covering(Area(38, 50, 160, 185)), IR1=271, IR2=270.5, WV=235)


SHIELD = {"IR1": 219, "IR2": 219, "WV": 220}


def test_a_wide_flat_shield_in_stable_air_is_no_cb():
    picture = paint(winter_sky(), slice(12, 36), slice(10, 90), **SHIELD)
    assert amounts(winter(picture, preset="literal")) == ["FRQ"]
    assert amounts(winter(picture)) == []


def test_a_compact_storm_in_stable_air_is_cb():
    assert amounts(winter(paint(winter_sky(), slice(20, 25), slice(40, 46), **SHIELD))) == ["FRQ"]


def test_a_tower_embedded_in_a_shield_is_cb():
    picture = paint(
        paint(winter_sky(), slice(12, 36), slice(10, 90), **SHIELD), slice(22, 24), slice(50, 52), **CB
    )
    (area,) = winter(picture).cb
    assert (area.lon, area.lat) == pytest.approx((172.75, 44.25))
    assert area.cells <= 16


def test_frozen_ground_under_an_inversion_is_no_cb():
    siberia = scene(Grid.covering(Area(54, 60, 100, 106)), IR1=236, IR2=236, WV=237)
    cold = air(siberia.grid, np.maximum(PROFILE_K - np.linspace(48, 8, 15) + 4, 217))
    assert found(siberia, atmosphere=cold, preset="literal", cb={"max_ir1_k": 240}).cb
    assert not found(siberia, atmosphere=cold, cb={"max_ir1_k": 240, "shield_screen": False}).cb


def test_parallax_moves_an_area_towards_the_satellite():
    picture = paint(scene(), *BLOCK, **CB)
    area, *_ = found(replace(picture, platform=replace(picture.platform, lon=140.7))).cb
    assert 179.8 < area.lon < 179.9
    assert 14.93 < area.lat < 14.97


def test_lost_wv_lines_do_not_thin_a_storm_and_are_reported():
    picture = paint(scene(), *BLOCK, IR1=225, IR2=225, WV=226)
    picture.images["WV"][::3] = np.nan
    findings = found(picture)
    assert amounts(findings) == ["FRQ"]
    assert "WV has gaps" in findings.layers["cb"].reason


def test_an_overshooting_core_in_a_wide_anvil_is_cb():
    picture = paint(winter_sky(), slice(14, 34), slice(35, 65), IR1=222, IR2=222, WV=220)
    (area,) = winter(paint(picture, slice(22, 26), slice(48, 52), IR1=213, IR2=213, WV=215)).cb
    assert area.cells == 16


def test_every_reader_is_told_when_a_threshold_selects_the_papers_rule(hour, cli, tmp_path):
    (tmp_path / "old.toml").write_text("[cb]\nmax_split_k = 2.5\n")
    cli(
        "chart",
        hour[0],
        "--nwp",
        hour[1],
        f"--area={hour[2]}",
        "--config",
        tmp_path / "old.toml",
        "--out",
        tmp_path,
    )
    cli("site", tmp_path)
    texts = (
        cli("brief", tmp_path, "25.5,176", "25.5,184").stdout,
        cli("brief", tmp_path, "30,175").stdout,
        cli("sigmet", tmp_path).stdout,
        next(tmp_path.glob("scic-site/hour-*")).read_text(),
    )
    assert all("1997 paper's rule" in " ".join(text.split()).replace("\\u0027", "'") for text in texts)
