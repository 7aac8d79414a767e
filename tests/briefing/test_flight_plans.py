"""Airways, whole flight plans, times, clear sides, and many flights at once."""

import json
import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

import scic
from benchmarks import flights
from scic.briefing.places import Place
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedRoute, read_route
from scic.briefing.watching.flights import Flight
from scic.core.features import CbAmount, CbArea, CbOutlook
from tests import spellings
from tests.briefing.test_summary import NORTHWARD, TIME, box, chart  # noqa: F401

# ALPHA and the beacon NN each have a namesake. A1 bends through BRAVO, and has a namesake in Europe.
OLD = {
    "fix": "-18 178 ALPHA\n-17.5 177.6 ALPHA\n-16 179 BRAVO\n50 8 BRAVO\n51 9 DELTA",
    "nav": "3 -17 -179 0 11250 130 12.0 NN NEAR VOR\n2 48 7 0 360 50 0.0 NN FAR NDB\n4 0 0 0 1 1 1 ALPHA X 09 ILS",
    "awy": "ALPHA -18 178 BRAVO -16 179 2 1 460 A1-B2\n"
    "NN -17 -179 BRAVO -16 179 2 1 460 A1\nBRAVO 50 8 DELTA 51 9 2 1 460 A1",
}
CURRENT = {
    "fix": "-18 178 ALPHA ENRT NF 2\n-17.5 177.6 ALPHA NFFN NF\n"
    "-16 179 BRAVO ENRT NF\n50 8 BRAVO ENRT ED\n51 9 DELTA ENRT ED",
    "nav": "3 -17 -179 0 11250 130 12.0 NN ENRT NF NEAR VOR\n2 48 7 0 360 50 0.0 NN ENRT ED FAR NDB",
    "awy": "ALPHA NF 11 BRAVO NF 11 N 2 1 460 A1-B2\n"
    "NN NF 3 BRAVO NF 11 F 2 1 460 A1\nBRAVO ED 11 DELTA ED 11 N 2 1 460 A1",
}


@pytest.fixture(params=[(OLD, "{}.dat"), (CURRENT, "EARTH_{}.DAT")], ids=["old", "current"])
def navdata(request, tmp_path):
    for kind, lines in request.param[0].items():
        text = f"I\n1100 Version - © us\n\n{lines}\n99\n".replace("\n", "\r\n")
        (tmp_path / request.param[1].format(kind)).write_bytes(text.encode("latin-1"))
    return tmp_path


def test_airways_are_followed_and_names_chosen_as_a_pilot_would(navdata):
    def places(text):
        return [
            (place.lat, place.lon) for place in read_route(text, {}, navdata=NavData(navdata)).places[1:-1]
        ]

    assert (
        places("NFFN ALPHA A1 NN NSFA")
        == [(-18, 178), (-16, 179), (-17, -179)]
        == places("NSFA NN.A1.ALPHA NFFN")[::-1]
    )
    assert places("NFFN ALPHA NN NSFA") == [(-17.5, 177.6), (-17, -179)]
    assert places("NFFN NN078060 NSFA") == [
        pytest.approx((-17, -177.96), abs=0.01)
    ]  # 078 magnetic is due east
    with pytest.raises(scic.InputError, match=r"route: ECHO, DELTA\n  DELTA: .* far off"):
        places("NFFN ECHO DELTA NSFA")


def test_an_airway_that_cannot_be_followed_is_told_in_the_summary(stored, navdata):
    summary = scic.brief(stored, "NFFN BRAVO B2 NN NSFA", navdata=navdata).to_dict()["summary"]
    assert (
        summary["Track"].startswith("NOT KNOWN from BRAVO to NN (B2)")
        and "track is NOT KNOWN" in summary["Cb now"]
    )
    assert (
        "Track" not in scic.brief(stored, "NFFN UNZ1 BRAVO A1 NN NSFA", navdata=navdata).to_dict()["summary"]
    )


def test_damaged_navigation_data(navdata, tmp_path):
    path = next(navdata.glob("*awy*"))
    path.write_bytes(path.read_bytes()[:-4])
    assert "cut short" in NavData(navdata).warnings[0]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(scic.InputError, match="line 6: not in X-Plane's layout"):
        NavData(navdata)
    with pytest.raises(scic.InputError, match="takes a folder"):
        NavData(tmp_path / "gone")


def test_a_whole_message(stored):
    brief = scic.brief(stored, spellings.MESSAGE).to_dict()
    assert [leg["level_ft"] for leg in brief["legs"]] == [35_000, 37_000, 37_000]
    assert [
        each["places"][0]["name"] for each in (brief["departure"], brief["destination"], *brief["alternates"])
    ] == ["RCTP", "ROAH", "RORS", "RCSS"]
    assert [place["eta"][:16] for place in brief["places"]][:2] == [
        "2024-09-19T23:30",
        "2024-09-19T23:50",
    ]  # 151 NM
    assert brief["summary"]["Alternate 2"].startswith("RCSS: NOT KNOWN")
    with pytest.raises(scic.InputError, match="lacks its departure"):
        scic.brief(stored, spellings.MESSAGE[:60])


@pytest.fixture
def stormy(chart, planted_analysis):  # noqa: F811
    """Makes a chart with storms in boxes, and with a gap east of a longitude."""
    lon, lat = planted_analysis.grid.mesh()

    def make(*edges, gap_from=999, more=()):
        areas = [CbArea(*box(*each), CbAmount.FRQ, 50_000) for each in edges]
        found = chart(
            *areas,
            *more,
            cb_fraction=shapely.contains_xy(shapely.union_all([a.outline for a in areas]), lon, lat),
        )
        return replace(
            found,
            layers={**found.layers, "cb": replace(found.layers["cb"], searched=lon < gap_from, reasons=())},
        )

    return make


def test_which_side_is_clear(stormy):
    def sides(*edges, **options):
        brief = scic.brief(stormy(*edges, **options), NORTHWARD).to_dict()
        return [tuple(brief["encounters"][0][side].values()) for side in ("left", "right")], brief["summary"][
            "On track"
        ]

    storm = 179.75, -18, 181, -17  # from 20 NM left to 52 NM right
    assert sides(storm)[0] == [("clear", 35), ("clear", 65)]
    found, words = sides(storm, gap_from=181.25)
    assert (
        found[1] == ("not_known", None)
        and "clear 35 NM left, right NOT KNOWN" in words
        and "not a clearance" in words
    )
    assert sides(storm, (179, -17.5, 179.5, -17.25))[0][0] == ("clear", 75)
    assert "NEITHER side" in sides((177, -18, 183, -17))[1]


@pytest.mark.parametrize(
    ("minutes", "forecast", "words"),
    [
        (-10, "as_charted", ""),
        (10, "likely", "forecast ON TRACK"),
        (35, "not_forecast", "From 188 NM on"),
        (70, "past", "All of it is PAST"),
    ],
)
def test_the_forecast_for_the_time_of_passing(stormy, minutes, forecast, words):
    found = stormy((179.75, -18, 181, -17), more=[CbOutlook(*box(179.75, -18, 181, -17), 30, 0.8)])
    brief = scic.brief(found, NORTHWARD, departure=TIME + timedelta(minutes=minutes), speed_kt=450).to_dict()
    (met,) = brief["encounters"]
    assert (
        met["forecast"] == forecast and met["eta"][11:16] == f"{TIME + timedelta(minutes=minutes + 15):%H:%M}"
    )
    assert words in brief["summary"]["When flown"] and brief["storms"][0]["between"] == [
        "20.00S 179.90W",
        "15.00S 179.90W",
    ]


def test_watch_ranks_a_bad_line_as_not_known_and_goes_on(cli, stored, tmp_path):
    rows = (
        "OK1;-22,172 -22,176;350;",
        "BAD;NFFN NOWHERE",
        "=X\x1b[2J;-17,178 -17,182;FL350;0600",
        "LVL;NFFN NSFA;high",
        "GAP;-12,186 -12,195;;",
    )
    (path := tmp_path / "f.csv").write_text(
        "\n".join(["Today", "Flight;Route;Level;Departure", *rows]), "utf-16"
    )
    listed = json.loads(cli("watch", stored, path, "--json").stdout)["flights"]
    assert [(each["flight"], each["state"]) for each in listed] == [
        ("=X [2J", "FRQ"),
        ("LVL", "FRQ"),
        ("BAD", "NOT KNOWN"),
        ("GAP", "NOT KNOWN"),
        ("OK1", "NONE SEEN"),
    ]
    assert listed[2]["error"].startswith("line 4: unknown in the route: NOWHERE")
    done = cli("watch", stored, path)
    assert (
        done.exit_code == 0
        and "\x1b" not in done.stdout
        and len(re.findall(r"(?m)^\S+ +NOT KNOWN", done.stdout)) == 2
    )

    path.write_text(
        f"{spellings.MESSAGE}\n\n(FPL-CUT1-IS\n-A333\n{spellings.MESSAGE.replace('CAL120', 'CAL121')}"
    )
    listed = scic.watch(stored, path).to_dict()["flights"]
    assert [(each["flight"], bool(each["error"])) for each in listed] == [
        ("CUT1", True),
        ("CAL120", False),
        ("CAL121", False),
    ]


def test_real_plans_on_the_real_scene(real, data):
    def brief(route, **options):
        return scic.brief(real["kochi"], route, **options).to_dict()

    folder = data / "navigation"
    taipei = brief("RCTP DCT APU R583 OK DCT ROAH", navdata=folder)
    assert (len(taipei["places"]), round(taipei["legs"][-1]["to_nm"])) == (10, 384)
    assert round(brief("RJTT TAE RJFK", fixes=folder / "navaids.csv")["legs"][-1]["to_nm"]) == 523
    assert brief("VHHH RPLL")["summary"]["Destination"].startswith("RPLL: FRQ, top FL550")
    singapore = "WSSS DCT PU N891 ENREP L642 CH DCT VHHH"
    assert brief(singapore, navdata=folder)["summary"]["Cb now"].startswith("ON TRACK for 60 NM")
    assert not real["kochi"].fields["cloud_unsure"][real["kochi"].grid.lat < 23].any()


def test_no_airport_is_told_of_a_storm_that_leaves_and_comes(real):
    storms = [storm for storm in real["kochi"].storms if storm.fringe_cells][:12]
    for lon, lat in (np.array(storm.outline.bounds[:2]) + 0.1 for storm in storms):
        summary = scic.brief(real["kochi"], [(lat, lon)]).to_dict()["summary"]
        assert not ("moving away" in summary["Cb now"] and "OVERHEAD" in summary["Cb forecast"])
        assert all(int(miles) % 5 == 0 for miles in re.findall(r"(\d+) NM o", summary["Cb now"]))


def test_no_filed_route_goes_astray_or_is_refused_without_cause(data):
    outcomes, navdata = list(flights.filed()), NavData(data / "navigation")
    routes = [route for _, route in outcomes if isinstance(route, TypedRoute)]
    assert len(outcomes) == 391 and len(routes) > 50 and max(map(flights.excess, routes)) < 2
    for text, error in (pair for pair in outcomes if not isinstance(pair[1], TypedRoute)):
        names = str(error).splitlines()[0].removeprefix("unknown in the route: ").split(", ")
        assert all(
            name in text.upper() and (not navdata.points(name) or f"{name}: " in str(error)) for name in names
        )


@pytest.mark.parametrize(
    ("typed", "names"),
    [("RORS, RCSS-", "RORS RCSS"), ("SHI/RCSS-", "RORS RCSS"), ("RORS-RALT/RCSS RMK/RCKH ", "RORS RCSS")],
)
def test_no_alternate_is_dropped(typed, names):
    route = read_route(spellings.MESSAGE.replace("RORS RCSS\n-", typed), {})
    assert [place.name for place in route.alternates] == names.split()


def test_watch_loses_no_flight_and_hides_no_doubt(real, tmp_path):
    def watched(text):
        (path := tmp_path / "flights").write_text(text)
        return {each["flight"]: each for each in scic.watch(real["kochi"], path).to_dict()["flights"]}

    rows = 'A,VHHH,RPLL,21N115E,2300,M082\nB,,,"RJTT RJCC\nC,,,RCTP 2630N12400E ROAH\n'
    rows += "D,,,RJTT RJCC,9999-12-31T23:59,450"
    table = watched(f"flight,origin,destination,route,departure,speed\n{rows}")
    assert [table[name]["state"] for name in "ACD"] == ["FRQ", "CYCLONE", "NOT KNOWN"] and not table["B"][
        "error"
    ]
    assert "at RPLL" in table["A"]["summary"] and "it all is PAST" in table["A"]["summary"]
    messages = watched(f"{spellings.MESSAGE.replace('FPL-', 'FPL ')}\n(CHG-X1-RJTT1305-RJCC-16/RPLL0400)")
    assert not messages["CAL120"]["error"] and "CHG message is not read" in messages["X1"]["error"]


def test_an_airport_at_an_end_is_not_taken_for_a_far_beacon():
    fixes = {"MNL": [Place("MNL", None, 61, -146)]}
    assert (
        read_route("NRT MNL", fixes).places[1].name == "RPLL" and read_route("MNL", fixes).places[0].lat == 61
    )


@pytest.mark.parametrize(
    ("route", "whole"),
    [("TPENA DCT TOKAN", "TPE TPENA DCT TOKAN OKA"), ("+TPE/05L DCT OKA/36R", "+TPE/05L DCT OKA/36R")],
)
def test_an_airport_in_its_own_column_is_not_lost_in_the_name_of_a_fix(route, whole):
    assert Flight(1, "A", route, origin="TPE", destination="OKA").whole_route.strip() == whole
