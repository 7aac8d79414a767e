"""What is advised for the SIGMETs that are in force."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

import scic
from benchmarks import sigmets
from scic.core.features import Motion
from scic.core.reasons import Code, Reason
from scic.core.times import as_utc
from scic.drafting.desk import Desk
from scic.drafting.issued import standing_in
from scic.ingest.firs import Fir, read_firs
from tests.conftest import ROOT
from tests.results import planted

DESK = Desk(planted.WEATHER.time, planted.WEATHER.time)
ISSUED = """WSFJ01 NFFN 200400
NFFF SIGMET A1 VALID {valid} NFFN-
NFFF NADI FIR EMBD TS OBS WI {points}
TOP FL500 STNR NC="""
AROUND = "S1830 E17430 - S1830 E17630 - S2030\nE17630 - S2030 E17430 - S1830 E17430"


@pytest.mark.parametrize(
    ("box", "valid", "points", "expected"),
    [
        ((175, -20, 176, -19), "200400/200800", AROUND, {"keep": ["NFFF A1"]}),
        ((176, -20, 178, -19), "200400/200800", AROUND, {"amend": ["NFFF A1"]}),
        ((183, -14, 184, -13), "200400/200800", AROUND, {"cancel": ["NFFF A1"], "new": ["200600-1"]}),
        ((175, -20, 176, -19), "200100/200500", AROUND, {"new": ["200600-1"]}),
        (
            (175, -20, 176, -19),
            "200400/200800",
            AROUND[:-30] + " E1",
            {"not_read": ["NFFF A1"], "new": ["200600-1"]},
        ),
        (None, "200400/200800", "S18 W173 - S18 W171 - S20 W171 - S18 W173", {"not_judged": ["NFFF A1"]}),
        (None, "200400/200800", "N18 E120 - N18 E125 - N20 E125 - N18 E120", {"not_judged": ["NFFF A1"]}),
    ],
)
def test_what_is_in_force_is_kept_amended_or_cancelled(charted, tmp_path, box, valid, points, expected):
    (path := tmp_path / "issued.txt").write_text(
        "In force\r\n" + ISSUED.format(valid=valid, points=points).lower(), "utf-16"
    )
    found = scic.sigmet(charted(*[(*box, 1)] if box else []), in_force=path)
    content = found.to_dict()
    said = {
        key: [each["id"] for each in content[key]]
        for key in ("cancel", "not_read", "not_judged")
        if content[key]
    }
    assert said | {each["action"]: [each["id"]] for each in content["drafts"]} == expected
    assert "NFFF A1" in str(found) and not any("NFF" in each["text"] for each in content["drafts"])


def test_no_cancellation_is_advised_where_cb_is_not_known(charted):
    first = scic.sigmet(charted((175, -20, 176, -19, 1)))
    blind = replace(charted(), layers=planted.changed(charted(), cb="it failed"))
    second = scic.sigmet(blind, in_force=first).to_dict()
    assert not second["cancel"] and len(second["not_judged"]) == 1
    assert [each["id"] for each in scic.sigmet(charted(), in_force=second).to_dict()["cancel"]] == [
        "200600-1"
    ]


@pytest.mark.parametrize(
    ("valid", "change", "where"),
    [
        ("200800/201200", ("", ""), "not_judged"),
        (
            "200400/200800",
            ("=", " FCST AT 0800Z WI S10 E170 - S11 E170 - S11 E171 - S10 E170="),
            "not_judged",
        ),
        ("200400/200800", ("FIR ", "FIR EXER "), "not_read"),
        ("200400/200800", ("SIGMET", "AIRMET"), "not_read"),
        ("190400Z/190800Z", ("", ""), "expired"),
        ("200400/200800", ("=", "= NFFF SIGMET A2 VALID 200500/200800 CNL SIGMET A01="), "expired"),
    ],
)
def test_texts_that_must_not_be_cancelled(charted, tmp_path, valid, change, where):
    (path := tmp_path / "issued").write_text(ISSUED.format(valid=valid, points=AROUND).replace(*change))
    found = scic.sigmet(charted(), in_force=path).to_dict()
    assert len(found[where]) == 1 and not found["cancel"]


def test_no_cancellation_is_advised_when_the_lightning_has_failed(charted):
    first, clear = scic.sigmet(charted((175, -20, 176, -19, 1))), charted()
    deaf = replace(clear.layers["cb"], reasons=(Reason(Code.LIGHTNING_STALE, "any words"),))
    found = scic.sigmet(replace(clear, layers={**clear.layers, "cb": deaf}), in_force=first).to_dict()
    assert not found["cancel"] and "lightning" in found["not_judged"][0]["reason"]


def test_a_kept_text_expires_in_the_json_too(charted, tmp_path):
    (path := tmp_path / "issued").write_text(ISSUED.format(valid="200400/200630", points=AROUND))
    chart = charted((175, -20, 176, -19, 1))
    first = scic.sigmet(chart, in_force=path).to_dict()
    report = chart.report.model_copy(update={"time": chart.time + timedelta(hours=1)})
    later = scic.sigmet(replace(chart, report=report), in_force=first).to_dict()
    assert [each["drafts"][0]["action"] for each in (first, later)] == ["keep", "new"]


def test_pasted_messages_are_told_apart():
    one = ISSUED.format(valid="200400/200800", points=AROUND).rstrip("=")
    others = (
        one.replace("A1", "A2"),
        "NFFF SIGMET A3 VALID 200500/200800 NFFN- NFFF NADI FIR CNL SIGMET A2 200400/200800",
        one.replace("A1", "B1").replace("EMBD TS", "SEV TURB"),
        "NFFF SIGMET C1 VALID 200400/200800 NFFN- NFFF NADI FIR EMBD TS FCST S OF S27 TOP FL300",
    )
    found = standing_in("\n\n".join((one, *others)), DESK)
    assert [each.id for each in found.sigmets] == ["NFFF A1"] and found.expired == ("NFFF A2",)
    assert [each.id for each in found.not_read] == ["NFFF B1", "NFFF C1"]
    assert standing_in("not a message", DESK).not_read


def test_the_issued_texts_are_read_to_the_polygons_that_come_with_them(data):
    counts = sigmets.reading()
    polygons, lines = counts["read: a polygon"], counts["read: by lines, or the entire FIR"]
    assert len(polygons) + len(lines) > 0.99 * sum(map(len, counts.values())) and "lost" not in counts
    assert np.nanquantile(polygons, 0.05) > 0.95 and len(lines) > 600 and np.nanmedian(lines) > 0.9


def test_drafts_that_the_third_release_stored_are_read_as_in_force():
    stored = ROOT / "tests" / "drafting" / "stored" / "1-third.sigmet.json"
    found = scic.sigmet(
        ROOT / "tests" / "stored" / "1-third", area="22,40,170,190", in_force=stored
    ).to_dict()
    (old,), (new,) = json.loads(stored.read_text())["drafts"], found["drafts"]
    assert (new["action"], new["id"], new["points"]) == ("keep", old["id"], old["points"])


def advice(chart, tmp_path, text, **options):
    (path := tmp_path / "issued").write_text(text)
    return scic.sigmet(chart, in_force=path, **options)


STANDING = ISSUED.format(valid="200400/200800", points=AROUND)


def test_a_forecast_over_clear_sky_is_not_cancelled(charted, tmp_path):
    found = advice(charted(), tmp_path, STANDING.replace("OBS", "FCST").replace("NC=", "INTSF=")).to_dict()
    assert not found["cancel"] and [each["id"] for each in found["not_judged"]] == ["NFFF A1"]
    assert not scic.sigmet(charted(), in_force=found).to_dict()["cancel"]


@pytest.mark.parametrize("motion", ["MOV E 60KT", "MOV E 110KMH"])
def test_a_moving_sigmet_is_judged_where_it_has_moved_to(charted, tmp_path, motion):
    chart = charted((177.25, -20, 178.25, -19, 1))  # 120 NM east of where it was two hours before
    moving, still = (
        advice(chart, tmp_path, STANDING.replace("STNR", each)).to_dict() for each in (motion, "STNR")
    )
    assert [each["action"] for each in moving["drafts"]] == ["keep"] and not moving["cancel"]
    assert [each["action"] for each in still["drafts"]] == ["new"] and still["cancel"]


def test_a_sigmet_that_is_not_yet_valid_holds_no_draft_back(charted, tmp_path):
    later = ISSUED.format(valid="200930/201330", points=AROUND)
    found = advice(charted((175, -20, 176, -19, 1)), tmp_path, later).to_dict()
    assert [each["action"] for each in found["drafts"]] == ["new"] and len(found["not_judged"]) == 1


def test_what_is_kept_is_printed_as_it_is_in_force(charted, tmp_path):
    found = advice(
        charted((175, -20, 176, -19, 1), motion=Motion(9, 0)), tmp_path, STANDING.replace("FL500", "FL490")
    )
    [kept] = found.to_dict()["drafts"]
    assert kept["text"] == f"EMBD TS OBS WI {' '.join(AROUND.split())} TOP FL490 STNR NC"
    assert kept["top_ft"] == 49_000 and "Tops are now measured to FL510" in str(found)


def test_an_outgrown_sigmet_is_replaced_and_never_amended(charted, tmp_path):
    found = advice(charted((176, -20, 178, -19, 1)), tmp_path, STANDING)
    assert "Issue this under a new number, and cancel NFFF A1." in " ".join(str(found).split())
    assert [(each["action"], each["replaces"]) for each in found.to_dict()["drafts"]] == [
        ("amend", "NFFF A1")
    ]


CYCLONE = """WCFJ01 NFFN 200300 NFFF SIGMET A1 VALID 200300/200900 NFFN- NFFF NADI FIR TC YASA PSN S1800 E17800
CB OBS AT 0300Z WI 090NM OF TC CENTRE TOP FL510 STNR NC="""


@pytest.mark.parametrize(
    ("heading", "period", "storms", "cyclones"),
    [
        ("WCFJ01 NFFN 200500", "200300/200900", 1, 0),
        ("WSFJ01 NFFN 200500", "200400/200800", 0, 1),
        ("", "200300/200900", 1, 0),
        ("", "200400/200800", 0, 1),
        ("WSFJ01 NFFN 200500", "200300/200900", 1, 1),
        ("WSFJ01 NFFN 200500", "190400/190800", 1, 1),
    ],
)
def test_a_cancellation_must_agree_in_series_and_period(heading, period, storms, cyclones):
    cancellation = (
        f"{heading} NFFF SIGMET A2 VALID 200500/{period[-6:]} NFFN- NFFF NADI FIR CNL SIGMET A1 {period}="
    )
    found = standing_in("\n".join((cancellation, STANDING, CYCLONE)), DESK)
    assert (len(found.sigmets), len(found.cyclones)) == (storms, cyclones)


@pytest.mark.parametrize(
    ("place", "area_deg2"),
    [
        ("N OF S15", 50),
        ("S OF S15 AND E OF E178", 20),
        ("W OF W179", 90),
        ("NE OF LINE S1000 E17200 - S2000 W17800", 50),
        ("ENTIRE FIR", 100),
        ("S12 E174 - S12 E176 - S14 E176 - S14 E174 - S12 E174", 4),
    ],
)
def test_open_areas_are_cut_to_the_fir(place, area_deg2):
    desk = replace(DESK, firs=[Fir("NFFF", shapely.box(172, -20, 182, -10))])
    [sigmet] = standing_in(STANDING.replace(f"WI {AROUND}", place), desk).sigmets
    assert sigmet.polygon.area == pytest.approx(area_deg2)


@pytest.mark.parametrize("one", [STANDING, STANDING.rstrip("="), f"EMBD TS OBS WI {AROUND} TOP FL500"])
def test_the_limit_counts_each_text_once(monkeypatch, one):
    monkeypatch.setattr("scic.drafting.issued.MOST_SIGMETS", 20)
    assert standing_in("\n".join([one] * 20), DESK).sigmets
    with pytest.raises(scic.InputError, match="more than 20 SIGMETs"):
        standing_in("\n".join([one] * 21), DESK)


def test_three_weeks_of_each_fir_leave_the_right_ones_in_force_at_every_hour(data):
    """The validity that the archive lists is the truth. It keeps no cancellations, but it shortens what they ended,
    so those are written here. At each hour, the texts of the last eight hours are given.
    """
    firs, by_fir, compared, cancelled = read_firs(sigmets.FIRS), defaultdict(dict), 0, 0
    for row in sorted(sigmets.issued("asia"), key=lambda row: row["valid_to"], reverse=True):
        start, end = as_utc(row["valid_from"]), as_utc(row["valid_to"])
        for first in (each.first for each in standing_in(row["text"], Desk(start, start, firs=firs)).sigmets):
            by_fir[row["fir"]][row["text"]] = start, end, first
            if end < first.end:
                cancellation = (
                    f"{first.unit} SIGMET 99 VALID {end:%d%H%M}/{first.end:%d%H%M} "
                    f"CNL SIGMET {first.number} {first.start:%d%H%M}/{first.end:%d%H%M}"
                )
                by_fir[row["fir"]][cancellation], cancelled = (end, end, None), cancelled + 1
    for texts in by_fir.values():
        now = min(start for start, _, _ in texts.values()).replace(minute=0)
        while now < max(end for _, end, _ in texts.values()):
            now += timedelta(hours=1)
            given = {text: row for text, row in texts.items() if now - timedelta(hours=8) <= row[0] <= now}
            wanted = {first for _, end, first in given.values() if first and now < end}
            found = standing_in("=".join(given), Desk(now, now, firs=firs))
            assert {each.first for each in found.sigmets} == wanted, now
            compared += len(wanted)
    assert compared > 5000 and cancelled
