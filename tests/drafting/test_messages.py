"""Whole messages for a watch office, as text and as IWXXM."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import combinations

import pytest
import shapely
from avwx.current.airsigmet import parse
from lxml import etree

import scic
from benchmarks import sigmets
from scic.core.features import Cyclone, Motion
from scic.core.layers import LayerResult
from scic.drafting.desk import Desk
from scic.drafting.issued import standing_in
from scic.ingest.firs import read_firs

OFFICE = """[[office]]
fir = "{0}"
unit = "{0}"
fir_name = "NADI FIR"
watch_office = "NFFN"
heading = "WSFJ01"
cyclone_heading = "WCFJ01"
"""
OLD = """WSFJ01 NFFN 200400 NFFF SIGMET A07 VALID 200400/200800 NFFN- NFFF NADI FIR EMBD TS OBS WI S1830 E17430 -
S1830 E17630 - S2030 E17630 - S2030 E17430 - S1830 E17430 TOP FL500 STNR NC="""


@pytest.fixture
def desk(tmp_path):
    """The options of an office whose FIR is the planted chart."""
    outline = shapely.geometry.mapping(shapely.box(171, -25, 187, -11))
    (tmp_path / "fir.geojson").write_text(json.dumps({"geometry": outline, "properties": {"name": "NFFF"}}))
    (tmp_path / "office.toml").write_text(OFFICE.format("NFFF"))
    (tmp_path / "issued").write_text(OLD)
    return {"fir": tmp_path / "fir.geojson", "office": tmp_path / "office.toml"}


@pytest.fixture
def is_valid_iwxxm(shared):
    def check(folder):
        done = subprocess.run(
            [sys.executable, shared / "tools" / "iwxxm-check", *folder.glob("*.xml")],
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return len(list(folder.glob("*.xml")))

    return check


def messages(content):
    entries = (*content["cyclone_drafts"], *content["drafts"], *content["cancel"])
    return [each["message"] for each in entries if "message" in each]


def with_cyclone(result, motion):
    fix = Cyclone(184, -15, "Yasa", "JTWC", result.time, 90, motion=motion)
    layer = LayerResult((fix,), result.layers["cb"].searched)
    return replace(result, supplements={**result.supplements, "cyclone": layer})


def test_a_replacement_and_its_cancellation_take_the_next_numbers(charted, desk, tmp_path):
    content = scic.sigmet(charted((176, -20, 178, -19, 1)), in_force=tmp_path / "issued", **desk).to_dict()
    new, cancellation = messages(content)
    assert new.startswith(
        "WSFJ01 NFFN 200600\nNFFF SIGMET A08 VALID 200600/201000 NFFN-\nNFFF NADI FIR TEST EMBD TS OBS AT 0600Z WI"
    )
    assert cancellation == (
        "WSFJ01 NFFN 200600\nNFFF SIGMET A09 VALID 200600/200800 NFFN-\n"
        "NFFF NADI FIR TEST CNL SIGMET A07 200400/200800="
    )
    assert content["drafts"][0]["replaces"] == "NFFF A07"


def test_a_cyclone_has_its_own_series_six_hours_and_a_forecast_centre(charted, desk, tmp_path):
    chart = with_cyclone(charted((183, -16, 185, -14, 1)), Motion.of(10, 180))
    first = messages(scic.sigmet(chart, in_force=tmp_path / "issued", **desk).to_dict())[0]
    assert first.startswith("WCFJ01 NFFN 200600\nNFFF SIGMET 1 VALID 200600/201200 NFFN-")
    assert " ".join(first.split()).endswith("NC FCST AT 1200Z TC CENTRE PSN S1600 W17600=")


def test_the_office_chooses_its_word_and_its_units(charted, desk):
    desk["office"].write_text(OFFICE.format("nfff") + 'word = "FRQ"\nunits = "KMH"\n', "utf-8-sig")
    [message] = messages(
        scic.sigmet(charted((176, -20, 178, -19, 0.6), motion=Motion(10, 0)), **desk).to_dict()
    )
    assert "FRQ TS" in message and "MOV E 35KMH" in " ".join(message.split())


@pytest.mark.parametrize(
    ("simulated", "age_min", "is_test"),
    [(False, 20, False), (True, 20, True), (False, 200, True), (False, -60, True)],
)
def test_only_a_real_and_current_chart_gives_more_than_a_test(
    charted, desk, tmp_path, simulated, age_min, is_test
):
    chart = charted((176, -20, 178, -19, 1))
    source = chart.report.satellite.model_copy(update={"simulated": simulated})
    time = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=age_min)
    chart = replace(chart, report=chart.report.model_copy(update={"time": time, "satellite": source}))
    [message] = messages(scic.sigmet(chart, iwxxm=tmp_path / "xml", **desk).to_dict())
    [document] = (tmp_path / "xml").iterdir()
    assert (" TEST " in message) == is_test
    assert etree.parse(document).getroot().get("permissibleUsage") == "NON-" * is_test + "OPERATIONAL"


def test_without_an_office_a_draft_bears_no_identifiers(charted, desk, tmp_path):
    found = scic.sigmet(charted((176, -20, 178, -19, 1)), fir=desk["fir"])
    assert not messages(found.to_dict()) and "VALID" not in str(found)
    with pytest.raises(scic.InputError, match="needs --office"):
        scic.sigmet(charted(), fir=desk["fir"], iwxxm=tmp_path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (('fir = "NFFF"', 'fir = "NFFG"'), "did you mean 'NFFF'"),
        (("WSFJ01", "FJ01"), "like WSPH31"),
        (("NADI FIR", "NADI <FIR>"), "like MANILA FIR"),
    ],
)
def test_a_faulty_office_file_is_refused(cli, stored, desk, change, cause):
    desk["office"].write_text(OFFICE.format("NFFF").replace(*change))
    done = cli("sigmet", stored, "--fir", desk["fir"], "--office", desk["office"])
    assert done.exit_code == 2 and "office.toml" in done.stderr and cause in done.stderr


def test_every_form_is_valid_iwxxm(charted, desk, tmp_path, is_valid_iwxxm):
    boxes, count = ((176, -20, 181, -19, 1), (183, -16, 185, -14, 1)), 0
    for number, (motion, units) in enumerate([(None, "kt"), (Motion(0, 0), "kt"), (Motion(5, -9), "kmh")]):
        chart, folder = with_cyclone(charted(*boxes, motion=motion), motion), tmp_path / str(number)
        found = scic.sigmet(chart, in_force=tmp_path / "issued", units=units, iwxxm=folder, **desk)
        count += len(messages(found.to_dict()))
        for path in folder.iterdir():
            path.rename(tmp_path / f"{number}{path.name}")
    assert is_valid_iwxxm(tmp_path) == count == 9


def test_the_geojson_has_the_polygons_of_the_text(charted, desk, tmp_path):
    content = scic.sigmet(
        charted((179, -20, 181, -19, 1)), geojson=tmp_path / "out.geojson", **desk
    ).to_dict()
    [feature], [draft] = json.loads((tmp_path / "out.geojson").read_text())["features"], content["drafts"]
    halves = shapely.geometry.shape(feature["geometry"])
    assert len(halves.geoms) == 2 and halves.area == pytest.approx(sigmets.polygon(draft).area, rel=1e-3)
    assert feature["properties"]["message"] == draft["message"]


def test_our_own_messages_fed_back_through_the_summer_night(data, tmp_path, is_valid_iwxxm):
    names = "RPHI", "VHHK", "VTBB", "WSJC", "ZGZU", "VVTS"
    collection = json.loads(sigmets.FIRS.read_text())
    collection["features"] = [
        each for each in collection["features"] if set(names) & set(map(str, each["properties"].values()))
    ]
    (fir := tmp_path / "firs.geojson").write_text(json.dumps(collection))
    firs, log = read_firs(fir), tmp_path / "log.txt"
    (office := tmp_path / "office.toml").write_text(
        "".join(OFFICE.format(each.name).replace("NADI", each.name) for each in firs)
    )
    sent, kept = [], 0
    for chart in sigmets.summer_hours(area=(-4, 32, 94, 134)):
        log.write_text("\n".join(sent))
        content = scic.sigmet(chart, fir=fir, office=office, in_force=log, iwxxm=tmp_path / "xml").to_dict()
        sent += messages(content)
        log.write_text("\n".join(sent))
        again = scic.sigmet(chart, fir=fir, office=office, in_force=log).to_dict()
        assert not content["not_read"] and not messages(again)
        kept += sum(each["action"] == "keep" for each in content["drafts"])
        new = [each for each in content["drafts"] if "message" in each]
        for one, other in combinations(new, 2):
            assert (
                one["fir"] != other["fir"]
                or sigmets.polygon(one).intersection(sigmets.polygon(other)).area < 1e-4
            )
        for draft in new:
            text = " ".join(draft["message"].replace(" TEST ", " ").split())
            [ours], theirs = (
                standing_in(text, Desk(chart.time, chart.time, firs=firs)).sigmets,
                parse(text)[0],
            )
            assert ours.polygon.equals_exact(sigmets.polygon(draft), 1e-5)
            assert len(theirs.observation.coords) == len(draft["points"])
            assert 100 * theirs.observation.ceiling.value == ours.top_ft == round(draft["top_ft"], -3)
    numbers = [re.search(r"\w+ SIGMET \w+", each)[0] for each in sent]
    assert len(set(numbers)) == len(numbers) == is_valid_iwxxm(tmp_path / "xml")
    assert (
        kept > 10
        and any("CNL" in each for each in sent)
        and all(len(line) <= 69 for line in "\n".join(sent).splitlines())
    )


@pytest.mark.parametrize(
    ("size", "action"),
    [
        ("120NM OF TC CENTRE TOP FL500", "keep"),
        ("020NM OF TC CENTRE TOP FL500", "amend"),
        ("120NM OF TC CENTRE TOP FL350", "amend"),
    ],
)
def test_a_cyclones_sigmet_that_is_too_small_or_too_low_is_replaced(charted, desk, tmp_path, size, action):
    chart = with_cyclone(charted((183, -16, 185, -14, 1)), Motion.of(10, 180))
    own = messages(scic.sigmet(chart, **desk).to_dict())[0]
    (tmp_path / "issued").write_text(re.sub(r"\d+NM OF TC CENTRE TOP FL\d+", size, " ".join(own.split())))
    [draft] = scic.sigmet(chart, in_force=tmp_path / "issued", **desk).to_dict()["cyclone_drafts"]
    assert draft["action"] == action


def test_a_replacement_keeps_the_series_and_the_forecast_and_tells_of_hail(charted, desk, tmp_path):
    forecast = OLD.replace("TS OBS", "TSGR FCST").replace("FL500 STNR NC", "FL400 STNR INTSF")
    rough = OLD.replace("A07 VALID 200400", "C08 VALID 200500").replace("EMBD TS", "SEV TURB")
    (tmp_path / "issued").write_text(f"{forecast}\n{rough}")
    [draft] = scic.sigmet(charted((175, -20, 176, -19, 1)), in_force=tmp_path / "issued", **desk).to_dict()[
        "drafts"
    ]
    assert (
        draft["id"] == "NFFF A09"
        and draft["text"].endswith("TOP FL510 STNR INTSF")
        and "hail" in draft["notes"][0]
    )
