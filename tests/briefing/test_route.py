"""Routes through and past planted weather, across 180° and south of the equator."""

import json
from math import cos, radians, sin

import pytest
import shapely

from scic.core.features import CbAmount, CbArea
from tests.results import planted
from tests.results.planted import CELL_NM, EARTH, ON_180, WEATHER, WESTERN, abeam, along, miles

THROUGH = (-17, 176), (-17, -175)
SOUTHERN = (-22, 173), (-22, -175)
CLEAR = (-12, 182), (-12, 186)


def strong(brief):
    return [cb for cb in brief["cb"] if cb["amount"] != "ISOL"]


def true_top_ft(storm):
    return float(WEATHER.altitude_ft(storm.lat, storm.top_m))


def test_a_route_through_a_storm_on_180(briefed):
    brief = briefed(*THROUGH, "--level", "350")
    (cb,) = strong(brief)
    centre_nm, radius_nm = abeam(*THROUGH, (ON_180.lat, ON_180.lon))[0], ON_180.radius_km / 1.852
    (crossing,) = cb["on_track_nm"]
    assert crossing == pytest.approx([centre_nm - radius_nm, centre_nm + radius_nm], abs=CELL_NM)
    assert (cb["amount"], cb["off_nm"], cb["along_nm"]) == ("FRQ", 0, crossing[0])
    assert cb["top_ft"] == pytest.approx(true_top_ft(ON_180), abs=2000)
    assert cb["clearance_ft"] == 35_000 - cb["top_ft"] < 0
    assert (cb["motion_speed_kt"], cb["motion_towards_deg"]) == pytest.approx((29, 90), abs=6)
    assert brief["legs"][0]["to_nm"] == pytest.approx(miles(*THROUGH), abs=0.06)
    assert brief["gaps"] == []
    assert {layer["coverage"] for layer in brief["layers"].values()} == {"all"}


@pytest.mark.parametrize(
    ("route", "side"),
    [(((-18, 176), (-18.5, -175)), -1), (((-19, 182), (-13, 180.9)), -1), (((-15.5, 176), (-16, 184)), 1)],
)
def test_distance_off_track_is_that_to_the_stored_outline(briefed, stored, route, side):
    (cb,) = strong(briefed(*route, "--corridor", "150"))
    features = json.loads((stored / f"{planted.STEM}.geojson").read_text())["features"]
    (outline,) = (
        shapely.geometry.shape(each["geometry"])
        for each in features
        if each["properties"]["kind"] == "cb"
        and each["properties"]["amount"] == "FRQ"
        and abs(each["properties"]["centre"][0]) > 179
    )
    corners = [abeam(*route, (lat, lon)) for lon, lat in shapely.get_coordinates(outline)]
    along_nm, off_nm = min(corners, key=lambda corner: corner[1])
    assert (cb["along_nm"], cb["off_nm"]) == pytest.approx((along_nm, side * off_nm), abs=0.15)
    assert off_nm == pytest.approx(abeam(*route, (-17, 180))[1] - ON_180.radius_km / 1.852, abs=CELL_NM)
    assert cb["on_track_nm"] == []
    assert len(strong(briefed(*route, "--corridor", 2 * off_nm + 1))) == 1
    assert strong(briefed(*route, "--corridor", 2 * off_nm - 1)) == []


def test_storms_come_in_flight_order_and_tops_by_leg(briefed, planted_analysis, tmp_path):
    western = CbArea(
        shapely.box(173.5, -14.5, 174.5, -13.5), 174, -14, 16, CbAmount.OCNL, true_top_ft(WESTERN)
    )
    areas = (western, *(area for area in planted_analysis.cb if area.lon > 177))
    layers = planted.changed(planted_analysis, cb={"features": areas})
    report = planted.write_hour(planted_analysis, tmp_path, layers=layers)
    route = [(-12, 171), (-15.5, 176.3), (-18, 182.5), (-13, 186)]
    there, back = briefed(*route, result=report), briefed(*route[::-1], result=report)
    tops = [true_top_ft(WESTERN), true_top_ft(ON_180)]
    assert [cb["top_ft"] for cb in strong(there)] == pytest.approx(tops, abs=2000)
    assert [cb["top_ft"] for cb in strong(back)] == pytest.approx(tops[::-1], abs=2000)
    assert [leg["top_ft"] for leg in there["legs"][:2]] == pytest.approx(tops, abs=2000)
    assert (there["legs"][2]["top_ft"], there["legs"][2]["coverage"]) == (None, "all")
    second = miles(*route[:2]) + abeam(*route[1:3], (-17, 180))[0]
    assert there["legs"][1]["top_along_nm"] == pytest.approx(second, abs=30)
    assert strong(there)[1]["from_nm"] < second < strong(there)[1]["to_nm"]


def test_a_storm_at_a_turn_is_given_once_and_one_passed_again_twice(briefed):
    (cb,) = strong(briefed((-17, 176), (-17, 180), (-12, 180)))
    ((enters, leaves),) = cb["on_track_nm"]
    assert enters < miles((-17, 176), (-17, 180)) < leaves
    assert len(strong(briefed(*THROUGH, THROUGH[0]))) == 2


def test_a_storm_just_past_a_waypoint_keeps_its_own_stretch(briefed):
    (direct,) = strong(briefed(*THROUGH))
    (divided,) = strong(briefed(THROUGH[0], along(*THROUGH, direct["from_nm"] - 20), THROUGH[1]))
    assert (divided["from_nm"], divided["to_nm"]) == pytest.approx(
        (direct["from_nm"], direct["to_nm"]), abs=0.2
    )


def test_a_storm_just_beyond_the_destination_is_in_the_corridor(briefed):
    brief = briefed((-17, 176), (-17, 178.8))
    (cb,) = strong(brief)
    assert cb["from_nm"] == cb["along_nm"] == brief["legs"][0]["to_nm"]
    assert abs(cb["off_nm"]) == pytest.approx(miles((-17, 178.8), (-17, 180)) - 38, abs=CELL_NM)


def test_subsidence_and_boundary_crossings(briefed):
    brief = briefed(*SOUTHERN)
    (area,), (line,) = brief["subsidence"], brief["boundaries"]
    ((enters, leaves),) = area["on_track_nm"]
    assert [along(*SOUTHERN, at)[1] for at in (enters, leaves)] == pytest.approx([179.5, -178], abs=0.005)
    lat, lon = along(*SOUTHERN, line["along_nm"])
    assert lat + 23.5 == pytest.approx(lon - 177, abs=0.005)
    assert line["on_track_nm"] == [[line["along_nm"]] * 2]
    assert (area["warming_k"], line["contrast_k"]) == (2.5, 9)


def test_winds_as_components(briefed):
    east, west = briefed(*SOUTHERN)["winds"], briefed(*SOUTHERN[::-1])["winds"]
    for wind, point in zip(east, [(-22.2, 176), (-22.1, 176.2), (-21.8, 183)], strict=True):
        along_nm, off_nm = abeam(*SOUTHERN, point)
        assert (wind["along_nm"], abs(wind["off_nm"])) == pytest.approx((along_nm, off_nm), abs=0.15)
        angle = radians(
            wind["direction_deg"]
            - EARTH.InverseLine(*SOUTHERN[0], *SOUTHERN[1]).Position(along_nm * 1852)["azi2"]
        )
        components = wind["speed_kt"] * cos(angle), wind["speed_kt"] * sin(angle)
        assert (wind["head_kt"], wind["cross_kt"]) == pytest.approx(components, abs=0.2)
    assert (east[0]["head_kt"], west[-1]["head_kt"]) == pytest.approx((-77.8, 77.8), abs=0.2)  # a westerly
    assert east[2]["cross_kt"] == pytest.approx(58.3, abs=0.2)  # a southerly, from the right


def test_every_stretch_without_data_is_listed(briefed):
    route = (-12, 184), (-12, 194)
    brief = briefed(*route, "--corridor", "20")
    outlook, no_data, off_chart = brief["gaps"]
    assert outlook["cause"] == "cb_outlook_not_searched" and outlook["to_nm"] >= no_data["from_nm"]
    assert (no_data["cause"], off_chart["cause"]) == ("no_data", "off_chart")
    edges_nm = [abeam(*route, (-12.04, lon))[0] for lon in (planted.IMAGES_END_LON, planted.AREA.east)]
    assert edges_nm[0] - 3 <= no_data["from_nm"] <= edges_nm[0]
    assert off_chart["from_nm"] <= edges_nm[1] <= no_data["to_nm"]
    assert off_chart["on_track_nm"][0][1] == off_chart["to_nm"] == brief["legs"][0]["to_nm"]
    assert (brief["cb"], brief["layers"]["cb"]["coverage"], brief["legs"][0]["coverage"]) == (
        [],
        "part",
        "part",
    )


def test_a_gap_beside_the_track_counts(briefed):
    route = (-12, 187.5), (-16, 187.5)
    (gap,) = (gap for gap in briefed(*route)["gaps"] if "outlook" not in gap["cause"])
    assert (gap["cause"], gap["from_nm"], gap["on_track_nm"]) == ("no_data", 0, [])
    assert [gap["cause"] for gap in briefed(*route, "--corridor", "50")["gaps"]] == [
        "cb_outlook_not_searched"
    ]


@pytest.mark.parametrize("route", [("EGLL", "KJFK"), ((-14, 189), (-20, 189)), ((17, -2), (17, 2))])
def test_with_no_data_nothing_is_reported_absent(briefed, route):
    brief = briefed(*route)
    assert [brief[name] for name in ("cb", "subsidence", "boundaries", "winds")] == [None] * 4
    assert {layer["coverage"] for layer in brief["layers"].values()} == {"none"}


def test_layers_that_were_not_sought_there(briefed):
    brief = briefed((-25.2, 174), (-25.2, 178), "--corridor", "40")
    assert {gap["cause"] for gap in brief["gaps"]} == {
        "subsidence_not_searched",
        "boundary_not_searched",
        "oblique_view",
    }
    assert (brief["cb"], brief["subsidence"], brief["boundaries"]) == ([], None, None)


def test_an_unavailable_layer_is_not_an_empty_one(briefed, planted_analysis, tmp_path):
    layers = planted.changed(planted_analysis, boundary="no WV", wind="no WV")
    brief = briefed(*CLEAR, result=planted.write_hour(planted_analysis, tmp_path, layers=layers))
    assert (brief["cb"], brief["subsidence"], brief["boundaries"], brief["winds"]) == ([], [], None, None)
    assert brief["layers"]["wind"] == {
        "status": "unavailable",
        "reason": "no WV",
        "reasons": [{"code": "no_wv", "text": "no WV"}],
        "coverage": "none",
    }


def test_a_chart_with_no_features_at_all(briefed, cli, planted_analysis, tmp_path):
    fields = {**planted_analysis.fields, "cb_fraction": 0 * planted_analysis.fields["cb_fraction"]}
    nothing = planted.changed(
        planted_analysis, **{name: {"features": ()} for name in planted_analysis.layers}
    )
    report = planted.write_hour(planted_analysis, tmp_path, fields=fields, layers=nothing)
    assert briefed(*CLEAR, result=report)["cb"] == briefed(CLEAR[0], result=report)["cb"] == []
    assert cli("site", tmp_path).stderr == ""
