"""Turbulence, the model's wind and flight times in a brief."""

import json
import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely
import xarray as xr

import scic
from scic.core.definitions import load_chart, load_legend
from scic.core.features import Boundary
from scic.core.grid import Area, Grid
from scic.core.layers import LayerResult
from scic.core.times import as_utc
from scic.core.turbulence import Turbulence
from scic.core.upper_air import GUIDANCE
from scic.pipeline.analysis import Analysis
from tests.results.planted import miles
from tests.scenes import TIME, air, found, scene

AREA = Area(0, 10, 170, 190)
GRID, WEST, EAST = Grid.covering(AREA), (0.5, 172), (0.5, 188)


def chart(*rough, stale=False):
    """A west wind of 100 kt blows at all cruising levels."""
    atmosphere = air(GRID, wind_kt=100)
    findings = found(
        scene(GRID, n=1), atmosphere=replace(atmosphere, model=replace(atmosphere.model, stale=stale))
    )
    planted = {"turbulence": LayerResult(rough, np.ones(GRID.shape, bool))} if rough else {}
    findings = replace(findings, supplements={**findings.supplements, **planted})
    return Analysis(**vars(findings), chart=load_chart("far-east").over(AREA), legend=load_legend("standard"))


def area(west, east, base, top):
    return Turbulence(
        shapely.box(west, 0, east, 2), (west + east) / 2, 1, 32 * (east - west), base * 100, top * 100, 9
    )


def flown(result, route, **options):
    brief = scic.brief(result, route, departure=TIME, speed_kt=450, **options).to_dict()
    return brief, (as_utc(brief["places"][-1]["eta"]) - TIME) / timedelta(hours=1)


@pytest.mark.parametrize(
    ("route", "head_kt", "ground_kt"),
    [
        ([WEST, EAST], -100, 550),
        ([EAST, WEST], 100, 350),
        ([(1, 180), (9, 180)], 0, np.sqrt(450**2 - 100**2)),
    ],
)
def test_times_follow_the_wind_triangle(route, head_kt, ground_kt, tmp_path):
    scic.write(chart(), tmp_path, ("geojson", "netcdf"))
    for result in (chart(), tmp_path):
        brief, hours = flown(result, route, level=350)
        assert miles(*route) / hours == pytest.approx(ground_kt, abs=1.5)
        assert brief["legs"][0]["head_kt"] == pytest.approx(head_kt, abs=1.5)
        assert brief["model_wind"] == {"coverage": "all", "reason": None}


@pytest.mark.parametrize(
    ("stale", "level", "why"),
    [(True, 350, "fresh model"), (False, None, "no flight level"), (False, 30, "and level")],
)
def test_without_a_wind_times_are_in_still_air_and_say_so(stale, level, why):
    brief, hours = flown(chart(stale=stale), [WEST, EAST], level=level)
    assert miles(WEST, EAST) / hours == pytest.approx(450, abs=0.1) and brief["legs"][0]["head_kt"] is None
    assert "with no wind" in brief["summary"]["When flown"] and why in brief["summary"]["When flown"]


def test_a_route_that_leaves_the_chart_has_wind_only_on_it():
    brief, hours = flown(chart(), [WEST, (0.5, -160)], level=350)
    on_chart_nm, beyond_nm = miles(WEST, (0.5, 190)), miles((0.5, 190), (0.5, 200))
    assert hours == pytest.approx(on_chart_nm / 550 + beyond_nm / 450, abs=0.01)
    assert brief["model_wind"]["coverage"] == "part"


def test_turbulence_at_the_level_and_the_free_levels():
    result = chart(area(175, 177, 300, 390), area(177, 179, 240, 340), area(184, 186, 390, 450))
    brief = scic.brief(result, [WEST, EAST], level=330).to_dict()
    (met,) = brief["turbulence_at_level"]
    assert (met["from_nm"], met["to_nm"]) == pytest.approx((180, 421), abs=1)
    assert met["free"] == {"below_ft": 23_000, "above_ft": 40_000}
    assert brief["turbulence_free"] == {"below_ft": 23_000, "above_ft": None}
    assert "FL230 below and FL400 above" in brief["summary"]["Turbulence"]
    for level, words in (
        (230, "None in the model on track at FL230"),
        (150, "NOT KNOWN at FL150"),
        (None, "FL240-450"),
    ):
        told = scic.brief(result, [WEST, EAST], level=level).to_dict()["summary"]["Turbulence"]
        assert words in told and GUIDANCE in told and "LIKELY" not in told


def test_a_stale_model_gives_not_known():
    brief = scic.brief(chart(stale=True), [WEST, EAST], level=330).to_dict()
    assert brief["turbulence"] is brief["turbulence_at_level"] is None
    assert brief["summary"]["Turbulence"] == "NOT KNOWN: stale model."


@pytest.fixture(scope="module")
def winter(data, tmp_path_factory):
    """The model is of another winter, and is dated anew."""
    model = xr.load_dataset(data / "nwp-jets" / "erai_eastasia_winter_20050123T00.nc")
    model = model.assign_coords(time=[np.datetime64("2021-01-01T12:00")])
    return scic.analyse(data / "hsd-2021-01-01", nwp=model, chart="japan"), model.isel(time=0)


def test_a_jet_has_its_speed_at_the_crossing(winter):
    analysis, model = winter
    brief = scic.brief(analysis, "RJFF ROAH").to_dict()
    crossed = [each for each in brief["boundaries"] if each["on_track_nm"]]
    for line in crossed:
        here = model.interp(latitude=line["nearest_lat"], longitude=line["nearest_lon"]).sel(
            level=[300, 250, 200]
        )
        local_kt = line["local_winds"][0]["wind_kt"]
        assert local_kt == pytest.approx(float(np.hypot(here.u, here.v).max()) / 0.5144, abs=6)
        assert any(
            f"{whole(local_kt)} kt" in brief["summary"]["Upper air"] for whole in (math.floor, math.ceil)
        )
    strongest_kt = max(line.wind_kt for line in analysis.of(Boundary))
    assert crossed and f"{strongest_kt:.0f} kt" not in str(scic.brief(analysis, "RJFF ROAH"))


def test_the_files_say_what_it_is_and_grow_little(winter, tmp_path):
    analysis, new = winter[0], ("turbulence_index", "freezing_level", "tropopause_level")
    old = replace(
        analysis, upper_wind=None, attributes={k: v for k, v in analysis.attributes.items() if k not in new}
    )
    sizes = [sum(path.stat().st_size for path in scic.write(each, tmp_path)) for each in (old, analysis)]
    assert sizes[0] < sizes[1] <= 1.1 * sizes[0]
    features = json.loads(next(tmp_path.glob("*.geojson")).read_text())["features"]
    rough = [each["properties"] for each in features if each["properties"]["kind"] == "turbulence"]
    assert rough and all(each["note"] == GUIDANCE and each["drawn"] for each in rough)
    stored = scic.load(tmp_path)
    assert GUIDANCE in stored.to_dataset().turbulence_index.comment
    np.testing.assert_array_equal(stored.upper_wind.uv_ms, analysis.upper_wind.uv_ms)
    assert scic.brief(stored, "ZSPD RJFF RJTT", level=330, section=tmp_path / "section.png")


def test_only_charts_that_ask_for_it_show_it(winter):
    for name, is_shown in (("far-east", False), ("cb-only", False), ("upper-air", True)):
        features = replace(winter[0], chart=load_chart(name)).to_geojson()["features"]
        kinds = {each["properties"]["kind"] for each in features if each["properties"]["drawn"]}
        assert ("turbulence" in kinds, "low_cb_risk" in kinds) == (is_shown, not is_shown)
