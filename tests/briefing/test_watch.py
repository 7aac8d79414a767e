"""Many flights and airports at once: what lies ahead, the table, and what has changed."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import scic
from scic.briefing.legs import abeam, travel
from scic.briefing.watching.changes import Grade
from scic.briefing.watching.flights import Flight
from scic.briefing.watching.holding import alerts_due
from scic.briefing.watching.records import Hazard, State, Watched
from scic.core.features import CbAmount, CbArea, CbOutlook, LowCbRisk, Motion, StruckCell
from scic.core.turbulence import Turbulence
from tests.briefing.test_flight_plans import stormy  # noqa: F401
from tests.briefing.test_summary import TIME, box, chart  # noqa: F401

NORTH = "2000S17954W 1500S17954W"  # 299 NM, along 180.1°
STORM = 179.75, -18, 181, -17  # from 120 to 179 NM


def clock(minutes):
    return f"{TIME + timedelta(minutes=minutes):%Y-%m-%dT%H:%M}"


@pytest.fixture
def watch(tmp_path):
    def watched(result, *rows, **options):
        (path := tmp_path / "flights.csv").write_text(
            "\n".join(["flight,route,level,departure,speed", *rows])
        )
        return scic.watch(result, path, **options)

    return watched


def rows(found):
    return {each["flight"]: each for each in found.to_dict()["flights"]}


def test_only_what_lies_ahead_counts_and_the_sooner_comes_first(stormy, watch):  # noqa: F811
    weak = CbArea(*box(175, -18, 175.25, -17.75), CbAmount.ISOL, 35_000)
    departures = {"LANDED": -200, "PASSED": -26, "INSIDE": -20, "LATER": 280, "SOON": 0}
    listed = [f"{name},{NORTH},350,{clock(minutes)},450" for name, minutes in departures.items()]
    found = rows(watch(stormy(STORM, more=[weak]), *listed, f"WEAK,2000S17506E 1500S17506E,350,{clock(-1)},"))
    assert [
        (name, each["state"], each["phase"], each["minutes_to_hazard"]) for name, each in found.items()
    ] == [
        ("INSIDE", "FRQ", "airborne", 0),
        ("SOON", "FRQ", "planned", 16),
        ("WEAK", "ISOL", "airborne", 15),
        ("LATER", "FRQ", "planned", 296),
        ("PASSED", "NONE SEEN", "airborne", None),
        ("LANDED", "LANDED", "landed", None),
    ]
    assert (
        found["SOON"]["top_ft"] == 50_000
        and "clear 35 NM left, clear 65 NM right" in found["SOON"]["summary"]
    )
    assert "usual true airspeed of 450 kt" in found["WEAK"]["summary"]


@pytest.mark.parametrize("rest", ["high,,", "350,noon,450", "350,0600,fast", "350,0600,9"])
def test_a_bad_level_time_or_speed_hides_no_weather(stormy, watch, rest):  # noqa: F811
    (row,) = rows(watch(stormy(STORM), f"A,{NORTH},{rest}")).values()
    assert row["state"] == "FRQ" and row["error"].startswith("line 2: ")


def test_airports(chart, watch):  # noqa: F811
    storm = CbArea(*box(178, -18, 179, -17), CbAmount.FRQ, 50_000, Motion(15.43, 0))  # 30 kt to the east
    more = StruckCell(178.625, -17.625, 12), CbOutlook(*box(183, -18, 184, -17), 30, 0.9)
    places = {
        "UNDER": "1735S17835E",
        "DUE": "1730S17921E",
        "PASSED": "1730S17730E",
        "FORECAST": "1730S17630W",
    }
    places |= {"CLEAR": "2100S17500E", "OUTSIDE": "KLAX"}
    found = rows(
        watch(chart(storm, *more, cb_fraction=1, cb_probability_30min=0.55), *map(",".join, places.items()))
    )
    assert [(name, each["state"], each["minutes_to_hazard"]) for name, each in found.items()] == [
        ("UNDER", "FRQ", 0),
        ("DUE", "FRQ", 40),
        ("OUTSIDE", "NOT KNOWN", 0),
        ("FORECAST", "FORECAST", 30),
        ("PASSED", "NEAR", None),
        ("CLEAR", "NONE SEEN", None),
    ]
    assert {(each["kind"], each["phase"]) for each in found.values()} == {("airport", None)}
    assert "OVERHEAD" in found["UNDER"]["summary"] and "12 flashes within 10 NM" in found["UNDER"]["summary"]
    assert "CLOSING at 30 kt" in found["DUE"]["summary"] and "55%" in found["FORECAST"]["summary"]


def test_low_storms_beside_an_airport_and_turbulence_at_the_level_are_told(chart, watch):  # noqa: F811
    result = chart(
        LowCbRisk(*box(180.25, -15.25, 181, -14), 20_000),
        Turbulence(*box(179, -19, 181, -18), 33_000, 37_000, 9),
    )
    found = rows(watch(result, f"IN,{NORTH},350", f"UNDER,{NORTH},300"))
    assert [each["state"] for each in found.values()] == ["TURBULENCE", "LOW CB?"]
    assert "low storms possible 10 NM off" in found["IN"]["summary"]


def test_an_outlook_has_its_local_probability(chart, planted_analysis):  # noqa: F811
    field = np.where(planted_analysis.grid.mesh()[0] > 181, 0.95, 0.6)
    result = chart(CbOutlook(*box(179, -18, 183, -17), 30, 0.95), cb_probability_30min=field)
    for route in (NORTH, "1730S17954W", "1830S17954W"):
        brief = scic.brief(result, route)
        assert "60%" in str(brief) and "95%" not in str(brief)
        assert brief.to_dict()["cb_outlook"][0]["local_probability"] == 0.6


def test_the_table_fits_and_says_once_what_all_share(real, watch):
    routes = "VHHH RPLL", "RCTP ROAH", "RJTT RPLL", "WSSS 1230N11200E 1800N11300E VHHH"
    listed = [f"{'全日本空輸' * n}F{n},{route},350,1250," for n, route in enumerate(routes)]
    text = str(watch(real["kochi"], *listed, ",RPLL", "BAD," + "NOWHERE" * 30))
    assert max(len(line) + sum(ord(each) > 0x3000 for each in line) for line in text.splitlines()) <= 100
    assert text.count("450 kt") == 1 and text.index("450 kt") < text.index("State") < text.index("line 7")


def test_a_short_brief_is_the_head_of_the_whole_one(real):
    whole, short = (
        str(scic.brief(real["kochi"], "RPLL VHHH", level=350, short=each)) for each in (False, True)
    )
    assert whole.startswith(short.rpartition("\n\n")[0]) and "Limit" in short and "GAPS" not in short
    assert (
        "between RPLL and VHHH" not in whole and whole.count("No model") == 1 and len(whole.splitlines()) < 80
    )
    assert "Nearest" not in str(scic.brief(real["hsd"], "RJCC"))


def test_points_abeam_are_those_of_the_ellipsoid():
    lon, lat, course_deg = points = np.array([[179.9, -60, 120], [10, 70, -3], [45, 200, 270.0]])
    off_nm = np.linspace(-110, 110, 9)
    true_lon, true_lat, _ = travel(lon[:, None], lat[:, None], course_deg[:, None] + 90, off_nm)
    np.testing.assert_allclose(abeam(points, off_nm), (true_lon, true_lat), atol=0.02 / 60)


@pytest.mark.parametrize("scene", ["kochi", "planted"])
def test_the_watch_the_brief_and_the_geojson_agree(real, planted_analysis, tmp_path, watch, scene):
    analysis, random = real["kochi"] if scene == "kochi" else planted_analysis, np.random.default_rng(33)
    scic.write(analysis, tmp_path / "out", "geojson,netcdf")
    result = scic.load(tmp_path / "out")
    features = [each["properties"] for each in result.to_geojson()["features"]]
    storms = {each["id"]: each for each in features if each["kind"] == "storm"}
    facts = "top_ft", "motion_speed_kt", "motion_towards_deg"
    for area in (each for each in features if each["kind"] == "cb"):
        assert [area[name] for name in facts[1:]] == [storms[area["storm_id"]][name] for name in facts[1:]]
    starts = [result.storms[at] for at in random.integers(len(storms), size=24)]
    routes = [
        " ".join(
            f"{each.lat + north:.3f},{each.lon + east:.3f}"
            for north, east in random.normal(0, 2 if n % 4 else 0.6, (n % 4, 2))
        )
        for n, each in enumerate(starts, 1)
        if n % 4
    ]
    start = f"{result.time:%Y-%m-%dT%H:%M}"
    found, met = rows(watch(result, *(f'{n},"{route}",350,{start},450' for n, route in enumerate(routes)))), 0
    for n, route in enumerate(routes):
        hazards, brief = (
            found[str(n)]["hazards"],
            scic.brief(result, route, level=350, departure=start, speed_kt=450).to_dict(),
        )
        told, briefed = (
            [each for each in hazards if each["storm_id"]],
            {each["id"]: each for each in brief["storms"] or ()},
        )
        for each in told:
            assert [
                [source[name] for name in facts]
                for source in (storms[each["storm_id"]], briefed[each["storm_id"]])
            ] == 2 * [[each[name] for name in facts]]
        states = {each["state"] for each in hazards}
        assert bool(brief["low_cb_risk"]) == ("LOW CB?" in states)
        if brief["kind"] == "airport":
            assert {each["storm_id"] for each in told} == {
                id_ for id_, each in briefed.items() if each["distance_nm"] <= 50 or each["arrival"]
            }
            continue
        crossed = [each for each in told if each["extent_nm"]]
        assert {each["storm_id"] for each in crossed} == {each["storm_id"] for each in brief["encounters"]}
        on_track_nm = sum(end - begin for each in brief["storms"] or () for begin, end in each["on_track_nm"])
        assert sum(each["extent_nm"] for each in crossed) == pytest.approx(on_track_nm, abs=1)
        assert bool(briefed) == bool(told) and bool(brief["turbulence_at_level"]) == ("TURBULENCE" in states)
        assert (brief["layers"]["cb"]["coverage"] != "all") == ("NOT KNOWN" in states)
        for each in (each for each in crossed if each["left"]):
            same = next(at for at in brief["encounters"] if at["storm_id"] == each["storm_id"])
            assert (each["left"], each["right"]) == (same["left"], same["right"])
            assert each["minutes"] == pytest.approx(
                same["from_nm"] / 7.5, abs=0.6 + 0.3 * each["minutes"] * (scene != "kochi")
            )
        met += len(crossed)
    assert met >= 5
    for draft in (each for each in scic.sigmet(result).to_dict()["drafts"] if each["storm_ids"]):
        assert draft["top_ft"] == pytest.approx(
            max(storms[id_]["top_ft"] for id_ in draft["storm_ids"]), abs=1000
        )


def test_since(stormy, chart, watch, tmp_path, cli, stored):  # noqa: F811
    listed = f"A,{NORTH}", "B,1730S17500E", "C,2200S17500W"
    far = 184.5, -22.5, 185.5, -21.5

    def changes(before, after):
        (path := tmp_path / "earlier.json").write_text(watch(before, *listed).to_json(), "utf-16")
        found = watch(after, *reversed(listed), since=path)
        assert all(str(each).split(":")[0] in str(found) for each in found.changes)
        return {each["flight"]: each["change"] for each in found.to_dict()["changes"]}

    beside = 180.5, -18, 181.5, -17
    assert changes(stormy(STORM), stormy(STORM)) == {}
    assert changes(stormy(STORM), stormy(far)) == {"A": "cleared", "C": "new"}
    assert changes(stormy(beside), stormy(STORM)) == {"A": "worse"}
    assert changes(stormy(STORM), stormy(beside)) == {"A": "better"}
    assert changes(stormy(far), stormy(STORM, gap_from=183)) == {"A": "new", "C": "unknown"}
    (old := tmp_path / "old.json").write_text(
        json.dumps(
            {
                "format_version": 1,
                "chart": {"time": "2024-09-20T05:00:00Z"},
                "flights": [{"flight": "a", "line": 2, "state": "FRQ"}],
            }
        )
    )
    assert not watch(stormy(STORM), *listed, since=old).changes
    for content in ("", "[]", '{"flights": 1}', old.read_text()[:-9]):
        old.write_text(content)
        refused = cli("watch", stored, tmp_path / "flights.csv", "--since", old)
        assert refused.exit_code == 2 and "old.json" in refused.stderr


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        ([("FRQ", 200, 0)], [("FRQ", 190, 0), ("OCNL", 50, 0)], "worse"),
        ([("FRQ", 65, 0)], [("FRQ", 55, 0)], "worse"),
        ([("OCNL", 0, 0)], [("OCNL", 0, 0), ("LIGHTNING", 0, 0)], "worse"),
        ([("FRQ", 0, 0), ("NOT KNOWN", 90, 100)], [("NOT KNOWN", 0, 400)], "unknown"),
        ([("FRQ", 0, 0), ("NOT KNOWN", 90, 100)], [("NOT KNOWN", 80, 100)], "unknown"),
        ([("NOT KNOWN", 90, 100)], [("NOT KNOWN", 80, 100)], None),
        ([("NOT KNOWN", 0, 100)], [], "cleared"),
    ],
)
def test_changes(before, after, change):
    earlier, later = (Grade.of((State(state), *rest) for state, *rest in each) for each in (before, after))
    assert earlier.change_to(later) == change


def test_good_news_must_hold_for_twenty_minutes():
    told, sent, row = {}, [], Watched(Flight(2, "A", ""), [])
    for step, state in enumerate(["FRQ", "-", "-", "FRQ", "OCNL", "-", "OCNL", "-", "-", "?", "-", "-", "-"]):
        hazards = [Hazard(State(state.replace("?", "NOT KNOWN")), "", "", 0)] if state != "-" else []
        changes, told = alerts_due(told, [replace(row, hazards=hazards)], TIME + timedelta(minutes=10 * step))
        sent += [(step, each.kind) for each in changes]
    assert sent == [(0, "new"), (6, "better"), (9, "unknown"), (12, "cleared")]


def test_a_higher_storm_behind_the_first_is_told_and_the_rest_are_counted(chart, watch):  # noqa: F811
    more = [
        CbArea(*box(179.75, south, 181, south + 1), CbAmount.FRQ, top_ft)
        for south, top_ft in ((-19.75, 37_000), (-18, 50_000), (-16.25, 40_000))
    ]
    found = watch(chart(*more, cb_fraction=1), f"A,{NORTH},350,{clock(0)},450")
    row = rows(found)["A"]
    assert row["top_ft"] == 37_000 and "FRQ FL500" in row["summary"] and "1 more storm" in row["summary"]
    assert "FRQ FL500" in str(found)


def test_a_brief_says_that_a_storm_has_been_passed(stormy):  # noqa: F811
    told = scic.brief(stormy(STORM), NORTH, departure=clock(-26), speed_kt=450).to_dict()["summary"][
        "On track"
    ]
    assert "already passed" in told and "clear 35" not in told


def test_a_plan_that_a_message_delays_has_not_landed(stormy, tmp_path):  # noqa: F811
    plan = "(FPL-FJI1-IS -A333/H-S/C -NFFN0100 -N0450F350 DCT 1730S17954W DCT -NSFA0130 -DOF/240920)"
    for more, states in (("", ["LANDED"]), ("\n(DLA-FJI1-NFFN0600-NSFA-DOF/240920)", ["FRQ", "NOT KNOWN"])):
        (path := tmp_path / "plans.txt").write_text(plan + more)
        assert [each["state"] for each in scic.watch(stormy(STORM), path).to_dict()["flights"]] == states
