from dataclasses import replace

import numpy as np
import pytest

from benchmarks.simulated import analysed
from scic.core.climatology import climatology
from scic.core.grid import Area, Grid
from scic.core.settings import Settings
from scic.simulate.weather import Darkening, Jet, Weather
from tests.drawing.test_page import drawn
from tests.scenes import GRID, T500, TIME, air, found, paint, scene

PATCH = slice(8, 16), slice(8, 16)  # 64 cells, across 180°


def darkened(by=3.0, **values):
    return paint(scene(), *PATCH, WV=245 + by, **values)


def hour_ago(**values):
    return paint(scene(minutes_ago=60), *PATCH, **values)


def test_an_area_across_180_has_its_centroid_and_mean_warming():
    (area,) = found(paint(darkened(2), slice(8, 12), slice(8, 16), WV=249), hour_ago()).subsidence
    assert (area.lon, area.lat, area.cells, area.warming_k) == (180, 15, 64, 3)


@pytest.mark.parametrize(("warming", "areas"), [(1.5, 1), (1.49, 0)])
def test_warming_threshold(warming, areas):
    assert len(found(darkened(warming), hour_ago()).subsidence) == areas


@pytest.mark.parametrize(
    ("values", "areas"),
    [
        ({"IR1": T500, "IR2": T500}, 1),
        ({"IR1": T500 - 0.1, "IR2": T500}, 0),
        ({"IR2": 294.01}, 1),
        ({"IR2": 294}, 0),
    ],
)
def test_cloud_now_or_an_hour_ago_rules_a_pixel_out(values, areas):
    assert len(found(darkened(**values), hour_ago(), preset="literal").subsidence) == areas
    assert len(found(darkened(), hour_ago(**values), preset="literal").subsidence) == areas


@pytest.mark.parametrize(("shear", "areas"), [(5.01, 1), (4.99, 0)])
def test_shear_threshold(shear, areas):
    assert len(found(darkened(), hour_ago(), atmosphere=air(shear=shear)).subsidence) == areas


def test_without_a_model_shear_is_not_checked():
    findings = found(darkened(), hour_ago(), atmosphere=climatology(GRID, TIME))
    assert len(findings.subsidence) == 1
    assert findings.layers["subsidence"].status == "degraded"


@pytest.mark.parametrize(("sixteenths", "areas"), [(8, 1), (7, 0)])
def test_core_cells_need_half_their_pixels(sixteenths, areas):
    assert len(found(paint(scene(), *PATCH, sixteenths, WV=248), hour_ago()).subsidence) == areas


@pytest.mark.parametrize(("pixels", "cells"), [(15, 100), (14, 64)])
def test_one_ring_of_fringe_cells_joins(pixels, cells):
    """30% of a cell's 49 pixels are 14.7."""
    now = paint(paint(scene(n=7), slice(4, 20), slice(4, 20), pixels, WV=248), *PATCH, WV=248)
    assert [area.cells for area in found(now, scene(n=7, minutes_ago=60)).subsidence] == [cells]


@pytest.mark.parametrize(("short_by", "areas"), [(0, 1), (1, 0)])
def test_areas_need_fifty_cells(short_by, areas):
    now = paint(paint(scene(), slice(8, 13), slice(5, 15), WV=248), 8, slice(5, 5 + short_by), WV=245)
    assert len(found(now, hour_ago()).subsidence) == areas


@pytest.mark.parametrize(("minutes", "expected"), [(39, []), (40, [4.5]), (80, [2.25]), (81, [])])
def test_the_earlier_image_is_40_to_80_minutes_old_and_warming_is_per_hour(minutes, expected):
    findings = found(darkened(), scene(minutes_ago=minutes))
    assert [area.warming_k for area in findings.subsidence] == pytest.approx(expected)
    assert findings.layers["subsidence"].status == ("ok" if expected else "unavailable")
    assert np.isnan(findings.fields["subsidence_fraction"]).all() != bool(expected)


def test_humid_clear_air_stays_eligible_but_cirrus_in_it_does_not():
    def pair(**values):
        return paint(scene(IR2=291), *PATCH, WV=248, **values), paint(
            scene(minutes_ago=60, IR2=291), *PATCH, **values
        )

    assert not found(*pair(), preset="literal").subsidence
    assert found(*pair()).subsidence
    assert not found(*pair(IR2=289)).subsidence
    assert not found(*pair(IR1=278, IR2=274)).subsidence  # a split that humid air has too, but far colder


def test_a_gap_in_the_earlier_image_is_not_reported_as_no_subsidence():
    findings = found(darkened(), paint(scene(minutes_ago=60), slice(0, 4), slice(None), WV=np.nan))
    assert np.isnan(findings.fields["subsidence_fraction"][:4]).all()
    assert "WV of 05:00 has gaps" in findings.layers["subsidence"].reason


def test_warming_along_the_flow_tells_sinking_from_drift():
    sinking = Darkening(180, 35, 700, 200, depth_k=0)
    weather = Weather(jet=Jet(35, 60, 12, 0, contrast_k=0), darkenings=(sinking,))
    sunk, rim = analysed(weather, Area(28, 42, 165, 195), Settings(), (60,), n=3).subsidence
    drifting = replace(weather, darkenings=(Darkening(180, 35, 500, 350, depth_k=9, drifting=True),))
    (drifted,) = analysed(drifting, Area(28, 42, 165, 195), Settings(), (60,), n=3).subsidence
    assert 2 < sunk.warming_along_flow_k < 3.2
    assert not rim.sinking and rim.lon < sunk.lon  # upwind, the air came in too lately to have warmed
    assert drifted.warming_k > 3
    assert drifted.warming_along_flow_k == pytest.approx(0, abs=0.6)
    assert (sunk.sinking, drifted.sinking) == (True, False)


def dry_slot(minutes_ago, sinking_k=0.0):
    """A slot that moves east at 60 kt. The air in the rear of it warms by `sinking_k` an hour."""
    picture = scene(SLOT_GRID, minutes_ago)
    lon, lat = picture.raster.mesh()
    east = lon + minutes_ago / 60 * 111.1 / (111.2 * np.cos(np.radians(lat)))
    picture.images["WV"] += 12 * np.exp(-(((east - 180) / 4) ** 2) - ((lat - 15) / 3.5) ** 4)
    picture.images["WV"] += sinking_k * (not minutes_ago) * ((abs(east - 177) < 1.4) & (abs(lat - 15) < 1.4))
    return picture


SLOT_GRID = Grid.covering(Area(9, 21, 168, 192))


def test_sinking_inside_a_moving_dry_slot_is_found_and_the_drift_is_not_drawn():
    wind = air(SLOT_GRID, wind_kt=60)
    findings = found(dry_slot(0, 2.5), dry_slot(60), atmosphere=wind)
    sunk, drifted = findings.subsidence
    assert (sunk.lon, sunk.lat, sunk.warming_along_flow_k) == pytest.approx((177, 15, 2.5), abs=0.3)
    assert sunk.warming_k < 1.5 < drifted.warming_k  # in place, it hardly warms
    assert drawn(findings).drawn & {sunk, drifted} == {sunk}
    assert (sunk.facts()["Air"], drifted.facts()["Air"]) == ("SINKING", "drift only")
    literal = found(dry_slot(0, 2.5), dry_slot(60), atmosphere=wind, preset="literal")
    assert len(literal.subsidence) == 1 and literal.subsidence[0] in drawn(literal).drawn


@pytest.mark.parametrize("wind_kt", [50, 70, None])
def test_a_wrong_wind_or_none_makes_no_sinking_of_drift(wind_kt):
    wind = air(SLOT_GRID, wind_kt=wind_kt) if wind_kt else climatology(SLOT_GRID, TIME)
    assert [area.sinking for area in found(dry_slot(0), dry_slot(60), atmosphere=wind).subsidence] == [False]


def test_an_area_has_its_sheared_layer_where_there_is_a_model():
    (area,) = found(darkened(), hour_ago()).subsidence
    assert (area.base_ft, area.top_ft) == pytest.approx((18_290, 20_810), abs=20)  # 500 and 450 hPa
    (area,) = found(darkened(), hour_ago(), atmosphere=climatology(GRID, TIME)).subsidence
    assert (area.base_ft, area.top_ft) == (None, None)


def test_kochis_drifting_slots_are_written_but_not_drawn(real):
    areas = [
        f["properties"]
        for f in real["kochi"].to_geojson()["features"]
        if f["properties"]["kind"] == "subsidence"
    ]
    assert sum(not area["drawn"] for area in areas) >= 3
    assert all(area["drawn"] == area["sinking"] == (area["warming_along_flow_k"] >= 1) for area in areas)
