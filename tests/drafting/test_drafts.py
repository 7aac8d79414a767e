import json
import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely
from avwx.current.airsigmet import parse

import scic
from benchmarks import sigmets
from scic.core.features import CbAmount, CbArea, Cyclone, Motion
from scic.core.layers import LayerResult
from scic.core.storm import Sighting
from scic.drafting import abbreviations
from scic.drafting.content import as_dict
from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of
from scic.drafting.shapes import km2
from scic.drafting.text import as_text
from scic.ingest.firs import Fir
from tests.results import planted

HEADER = "WSXX31 XXXX 200600 XXXX SIGMET 1 VALID 200600/201000 XXXX- XXXX TEST FIR "


def read_back(line):
    """By avwx. It gives 24°30' as 24.30, and longitudes within ±180."""
    seen = parse(HEADER + line)[0].observation
    packed = np.array([(point.lon, point.lat) for point in seen.coords])
    degrees = np.trunc(packed) + np.round((packed - np.trunc(packed)) * 100) / 60
    return seen, np.column_stack([degrees[:, 0] % 360, degrees[:, 1]])


def messages(text):
    return [flat(found) for found in re.findall(r"(?ms)^\w+ \S+ (?:OBS|PSN).*?(?=^$|^  Note)", text)]


def flat(text):
    return " ".join(text.split())


def desk(result, *firs):
    return Desk(result.time, result.time, firs=firs)


def words(result):
    return [draft.phenomenon for draft in drafts_of(result).regions[0].drafts]


@pytest.mark.parametrize(
    ("box", "thick", "expected"),
    [
        ((171, -25, 187, -11, 1), False, ["FRQ TS"]),
        ((175, -20, 177, -18, 0.74), False, ["EMBD TS"]),
        ((175, -20, 177, -18, 0.2), False, []),
        ((175, -20, 177, -18, 0.2), True, ["EMBD TS"]),
        ((175, -20, 179, -19.5, 0.6), False, ["SQL TS"]),
        ((175, -20, 179, -19.5, 0.4), False, ["EMBD TS"]),
        ((175, -20, 175.5, -19.5, 1), True, ["EMBD TS"]),
        ((175, -20, 175.75, -19.75, 0.75), True, []),
        ((175, -20, 175.75, -19.75, 1), True, ["EMBD TS"]),
    ],
)
def test_what_qualifies(charted, box, thick, expected):
    assert words(charted(box, thick=thick)) == expected


def test_a_system_gets_one_generous_polygon_with_room_ahead(charted):
    boxes = (174, -20, 175, -19, 1), (175.75, -20.5, 176.5, -19.5, 1), (176.5, -19.25, 176.75, -19, 0.2)
    [still], [moving] = (
        drafts_of(charted(*boxes, motion=Motion(u_ms, 0))).regions[0].drafts for u_ms in (0, 20)
    )
    assert len(still.storm_ids) == 3 and all(still.polygon.contains(shapely.box(*box[:4])) for box in boxes)
    assert (
        moving.polygon.bounds[2] - still.polygon.bounds[2]
        > 0.4
        > abs(moving.polygon.bounds[0] - still.polygon.bounds[0])
    )


def test_the_most_active_comes_first(charted):
    result = charted((172, -24, 173.5, -22.5, 1), (184, -13, 185, -12, 1))
    large, small = result.storms
    for storm, first in ((small, large), (replace(small, flashes=300), small)):
        drafts = drafts_of(result.with_cb([*result.of(CbArea), large, storm])).regions[0].drafts
        assert drafts[0].storm_ids == (first.id,)


@pytest.mark.parametrize(
    ("trend", "past", "word"),
    [
        ("growing", [], "NC"),
        ("growing", [(60, 8, "growing")], "INTSF"),
        ("growing", [(60, 15, "growing")], "NC"),
        ("growing", [(10, 8, "growing")], "NC"),
        ("decaying", [(60, 40, "decaying"), (30, 30, "decaying")], "WKN"),
        ("decaying", [(60, 40, "decaying"), (30, 30, "steady")], "NC"),
    ],
)
def test_the_change_is_nc_unless_the_history_is_clear(charted, trend, past, word):
    now = planted.WEATHER.time
    track = tuple(
        Sighting(now - timedelta(minutes=ago), (175, -20), cells, CbAmount.FRQ, was)
        for ago, cells, was in past
    )
    [draft] = as_dict(
        drafts_of(charted((175, -20, 176, -19, 1), trend=trend, measured_trend=trend, track=track))
    )["drafts"]
    assert draft["text"].endswith(word) and draft["trend"] == trend


def test_the_whole_line_across_180_and_what_was_not_measured(charted):
    text = as_text(drafts_of(charted((179, -20, 181.25, -18.5, 0.7))))
    [line] = messages(text)
    assert line.startswith("EMBD TS OBS AT 0600Z WI S") and line.endswith(" TOP FL510 NC")
    assert shapely.Polygon(read_back(line)[1]).contains(shapely.box(179, -20, 181.25, -18.5))
    assert "Add the motion" in text and max(map(len, text.splitlines())) <= 69


def test_a_cyclone_gets_its_own_form_and_its_core_no_other(charted):
    result = charted((177, -19, 179, -17, 1), (184, -13, 185, -12, 1))
    fix = Cyclone(178, -18, "Yasa", "JTWC", result.time, 90, motion=Motion.of(11, 180))
    result = replace(
        result,
        supplements={**result.supplements, "cyclone": LayerResult((fix,), result.layers["cb"].searched)},
    )
    content = scic.sigmet(result).to_dict()
    assert [each["text"] for each in content["cyclone_drafts"]] == [
        "TC YASA PSN S1800 E17800 CB OBS AT 0600Z WI 090NM OF TC CENTRE TOP FL510 MOV S 10KT NC"
    ]
    assert [sigmets.polygon(each).centroid.y > -14 for each in content["drafts"]] == [True]
    assert scic.sigmet(result, in_force=content).to_dict()["cyclone_drafts"][0]["action"] == "keep"
    assert "170KM OF TC CENTRE TOP FL510 MOV S 20KMH" in flat(str(scic.sigmet(result, units="kmh")))


def test_a_storm_too_small_for_a_draft_is_still_told(charted):
    text = flat(as_text(drafts_of(charted((175, -20, 175.25, -19.75, 1)))))
    assert "1 storm area" in text and "19.88S 175.12E FL510" in text and "Cb detected" not in text


def test_each_fir_gets_its_own_part_and_a_mere_fringe_gets_no_draft(charted):
    result = charted((174.75, -20, 178, -18, 0.2), (175, -20, 178, -18, 1))
    edges = {"A": (170, 175), "B": (175, 177.8), "C": (177.8, 185)}
    firs = [Fir(name, shapely.box(west, -22, east, -12)) for name, (west, east) in edges.items()]
    a, b, c = drafts_of(result, desk(result, *firs)).regions
    assert not a.drafts and len(a.others) == 1
    assert b.drafts[0].polygon.bounds[::2] == pytest.approx((175, 177.8)) and b.drafts[0].continues
    assert c.drafts[0].polygon.bounds[0] == pytest.approx(177.8) and km2(c.drafts[0].polygon) > 5000


def test_a_boundary_that_seven_points_cannot_follow_is_noted(charted):
    comb = shapely.union_all([shapely.box(w, -22, w + 0.5, -16) for w in (175, 176, 177)])
    fir = Fir("Comb", comb.union(shapely.box(175, -23, 177.5, -22)))
    result = charted((174, -20, 179, -18, 1))
    found = drafts_of(result, desk(result, fir))
    assert 10 < found.regions[0].drafts[0].outside_nm < 15  # the teeth are 28 NM apart
    assert "NM lie outside it" in flat(as_text(found))


def test_a_storm_at_the_edge_of_the_image_may_reach_further(charted):
    result = charted((187, -20, planted.IMAGES_END_LON, -18, 1), (175, -20, 176, -19, 1))
    assert [draft.beside_gap for draft in drafts_of(result).regions[0].drafts] == [True, False]


def test_an_unavailable_layer_is_not_an_empty_sky(charted):
    result = replace(charted(), layers=planted.changed(charted(), cb="it failed"))
    text, content = as_text(drafts_of(result)), as_dict(drafts_of(result))
    assert "NOT AVAILABLE - Cb: it failed" in text and "NOT KNOWN" in text and "detected" not in text
    assert content["drafts"] is None and not content["complete"]


def test_a_hole_in_the_cb_mask_alone_is_a_gap(charted):
    result = charted()
    searched = result.layers["cb"].searched & (result.grid.mesh()[0] > 173)
    result = replace(result, layers={**result.layers, "cb": LayerResult((), searched)})
    text = flat(as_text(drafts_of(result, desk(result, Fir("A", shapely.box(172, -20, 176, -18))))))
    assert "NOT KNOWN Cb not looked for: 25% of the region, in S2000 to S1800, E17200 to E17300" in text
    assert "No Cb detected in the 75% that was seen. The rest is NOT KNOWN." in text


@pytest.mark.parametrize(
    ("area", "coverage", "said"),
    [
        ("-25,-22,171,175", "all", "No Cb detected."),
        ("-25,-22,186,-170", "part", "no satellite image: 50%"),
        ("-25,-22,165,175", "part", "outside the chart: 50%"),
        ("-25,-22,-171.5,-170", "none", "NOT KNOWN: Cb was not looked for here"),
    ],
)
def test_none_is_said_only_of_what_was_seen(cli, stored, area, coverage, said):
    text = flat(cli("sigmet", stored, f"--area={area}").stdout)
    content = json.loads(cli("sigmet", stored, f"--area={area}", "--json").stdout)
    assert said in text and ("NOT KNOWN" in text) == (coverage != "all")
    assert content["regions"][0]["coverage"] == coverage and content["complete"] == (coverage == "all")
    assert content["drafts"] == (None if coverage == "none" else [])


def test_the_planted_storm_through_the_command(cli, folder):
    text = cli("sigmet", folder).stdout
    assert text.startswith("DRAFT") and "DRAFT 200600-1 (SIMULATED)" in text and "OUT OF DATE" in text
    listed = json.loads(cli("sigmet", folder, "--json").stdout)["drafts"]
    assert [draft["text"] for draft in listed] == messages(text)
    seen, points = read_back(listed[0]["text"])
    assert np.allclose(points, [(each["lon"] % 360, each["lat"]) for each in listed[0]["points"]])
    assert shapely.Polygon(points).contains(shapely.Point(180, -17).buffer(0.4))
    assert (seen.movement.direction.repr, seen.movement.speed.value, seen.intensity.repr) == ("E", 30, "NC")


def test_a_fir_file_cut_at_180_with_others_far_away(cli, stored, tmp_path):
    halves = shapely.MultiPolygon([shapely.box(177, -22, 180, -17), shapely.box(-180, -22, -175, -17)])
    features = [
        {"geometry": shapely.geometry.mapping(shape), "properties": {"name": name}}
        for name, shape in (("Ours", halves), ("Far", shapely.box(0, 50, 5, 55)))
    ]
    (path := tmp_path / "fir.geojson").write_text(json.dumps({"features": features}))
    content = json.loads(cli("sigmet", stored, "--fir", path, "--json").stdout)
    [draft] = content["drafts"]
    west, _, east, north = shapely.Polygon(read_back(draft["text"])[1]).bounds
    assert west < 180 < east and north == -17 and draft["fir"] == "Ours" and "Ours" not in draft["text"]
    assert content["firs_outside"] == ["Far"] and not content["complete"]
    refused = cli("sigmet", stored, "--fir", path, "--area=-15,-12,171,175")
    assert refused.exit_code == 2 and "fir.geojson: no FIR lies in area" in refused.stderr


def test_time_picks_an_earlier_chart(cli, planted_analysis, folder):
    planted.write_hour(planted_analysis, folder, 1)
    assert "OBS AT 0700Z" in cli("sigmet", folder).stdout
    assert "OBS AT 0600Z" in cli("sigmet", folder, "--time", "2024-09-20T15:00+09:00").stdout


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--area=30,40,120,130", "is not on the chart"),
        ("--area=1,2,3", "four numbers"),
        ("--fir=absent.geojson", "absent.geojson"),
        ("--time=2001-01-01", "no chart"),
    ],
)
def test_refusals(cli, stored, option, cause):
    done = cli("sigmet", stored, option)
    assert done.exit_code == 2 and cause in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("speed_kt", "towards_deg", "expected"),
    [(2.9, 90, "STNR"), (3, 90, "MOV E 05KT"), (11, 315, "MOV NW 10KT"), (103, 355, "MOV N 105KT")],
)
def test_movement(speed_kt, towards_deg, expected):
    assert abbreviations.movement(Motion.of(speed_kt, towards_deg)) == expected


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [(180, 0, "N0000 E18000"), (180.25, -0.25, "S0015 W17945"), (-0.5, 9.9999, "N1000 W00030")],
)
def test_points(lon, lat, expected):
    assert abbreviations.point(lon, lat) == expected


def test_real_storms_are_held_in_few_polygons_that_another_parser_reads(real):
    content = scic.sigmet(real["kochi"], fir=sigmets.FIRS).to_dict()
    for draft in content["drafts"]:
        seen, points = read_back(" ".join(draft["lines"]))
        assert len(points) <= 7 and np.allclose(
            points, [(p["lon"] % 360, p["lat"]) for p in draft["points"]], atol=1e-5
        )
        assert (
            abs(100 * seen.ceiling.value - draft["top_ft"]) <= 500 and seen.type.repr in draft["phenomenon"]
        )
        assert " ".join(draft["lines"]) == draft["text"] and max(map(len, draft["lines"])) <= 69
    summer = scic.sigmet(next(sigmets.summer_hours()), fir=sigmets.FIRS).to_dict()
    _, _, sizes, most, *_ = sigmets.drafted("", [content, summer])
    least, _, median, _ = (float(size.replace(",", "")) for size in sizes.split(";"))
    assert least >= 5000 and 50_000 <= median <= 400_000 and most <= 5
    others_km2 = sum(each["cb_km2"] for region in content["regions"] for each in region["not_drafted"] or ())
    assert sum(draft["cb_km2"] for draft in content["drafts"]) > 8 * others_km2
    again = scic.sigmet(real["kochi"], fir=sigmets.FIRS, in_force=content).to_dict()
    assert {each["action"] for each in again["drafts"]} == {"keep"} and not again["cancel"]


def test_a_polygon_does_not_depend_on_the_size_of_the_chart(real, data):
    whole, cut = (
        [each["text"] for each in scic.sigmet(chart, area="8,20,112,124").to_dict()["drafts"]]
        for chart in (real["kochi"], scic.analyse(data / "kochi-2021-07-23", area="4,24,108,128"))
    )
    assert whole and whole == cut
