from dataclasses import replace
from datetime import datetime

import pytest

from tests.results import planted
from tests.results.planted import CELL_NM, EARTH, ON_180, WEATHER, miles

RADIUS_NM = ON_180.radius_km / 1.852


def storm(brief):
    return next(cb for cb in brief["cb"] if cb["amount"] == "FRQ")


def test_a_storm_closing_from_across_180(briefed):
    place = (-17, -178.6)
    (cb,) = briefed(place)["storms"]
    distance_nm = miles(place, (-17, 180)) - RADIUS_NM
    assert cb["distance_nm"] == pytest.approx(distance_nm, abs=CELL_NM)
    assert cb["bearing_deg"] == pytest.approx(270, abs=10)
    assert cb["closing"] is True
    assert cb["closing_kt"] == pytest.approx(29, abs=6)
    hours = (datetime.fromisoformat(cb["arrival"]) - WEATHER.time).total_seconds() / 3600
    assert hours == pytest.approx(cb["distance_nm"] / cb["motion_speed_kt"], abs=0.1)


def test_a_storm_moving_away_from_a_real_airport(briefed, planted_analysis):
    brief = briefed("NFFN")
    (nadi,), cb = brief["places"], storm(brief)
    outline = max(planted_analysis.cb, key=lambda area: area.cells).outline.boundary.segmentize(0.005)
    sights = [EARTH.Inverse(nadi["lat"], nadi["lon"], lat, lon) for lon, lat in outline.coords]
    nearest = min(sights, key=lambda sight: sight["s12"])
    assert cb["distance_nm"] == pytest.approx(nearest["s12"] / 1852, abs=0.1)
    assert cb["bearing_deg"] == pytest.approx(nearest["azi1"], abs=0.3)
    assert (cb["closing"], cb["arrival"]) == (False, None)
    assert cb["closing_kt"] < -20


def test_a_storm_overhead(briefed):
    brief = briefed((-17, 180), "--level", "600")
    cb = brief["cb"][0]
    assert (cb["amount"], cb["distance_nm"], cb["bearing_deg"], cb["closing"]) == ("FRQ", 0, None, None)
    assert cb["clearance_ft"] == 60_000 - cb["top_ft"]
    assert brief["top_ft"] >= cb["top_ft"]


def test_unknown_motion_is_not_called_moving_away(briefed, cli, planted_analysis, tmp_path):
    areas = tuple(replace(area, motion=None, trend=None) for area in planted_analysis.cb)
    report = planted.write_hour(
        planted_analysis, tmp_path, layers=planted.changed(planted_analysis, cb={"features": areas})
    )
    assert storm(briefed("NFFN", result=report))["closing"] is None
    assert "not known whether closing" in cli("brief", report, "NFFN").stdout


def test_a_gap_nearer_than_the_nearest_storm_is_given(briefed):
    brief = briefed((-17, 186))
    gap = brief["gaps"][0]
    assert gap["cause"] == "no_data"
    assert 0 <= miles((-17, 186), (-17, planted.IMAGES_END_LON)) - gap["distance_nm"] < 4
    assert brief["cb"][0]["distance_nm"] > gap["distance_nm"]
    assert brief["layers"]["cb"]["coverage"] == "all"


@pytest.mark.parametrize(("place", "cause"), [("RJTT", "off_chart"), ((-17, 189), "no_data")])
def test_a_place_without_data(briefed, place, cause):
    brief = briefed(place)
    assert (brief["cb"], brief["top_ft"]) == (None, None)
    assert brief["gaps"][0] == {"cause": cause, "distance_nm": 0}
