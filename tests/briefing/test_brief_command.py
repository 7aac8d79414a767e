"""The command, its words and its picture."""

import json
import re
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from PIL import Image

from scic import brief
from scic.core.reasons import Code, Reason
from tests.results import planted

CLEAR = "-12,182", "-12,186"
TOUR = "-14,171", "NFFN", "-17,180", "-22,176", "-22,-175", "-12,-165"


def part(text, title):
    return next(block for block in text.split("\n\n") if block.startswith(title))


def test_the_text_fits_80_columns_and_agrees_with_the_json(cli, briefed, folder):
    text = cli("brief", folder, *TOUR, "--level", "FL340").stdout
    found = briefed(*TOUR, "--level", "340")
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 80
    rows = re.findall(r"(?m)^  (\d+)\S* +(ISOL|OCNL|FRQ) +FL(\d+) .* (\d+) BELOW$", part(text, "CB"))
    assert len(rows) == len(found["storms"]) > 0
    for (start, amount, top, below), cb in zip(rows, found["storms"], strict=True):
        assert amount == cb["amount"]
        assert int(start) == pytest.approx(cb["from_nm"], abs=0.6)
        assert int(top) % 10 == 0 and abs(int(top) * 100 - cb["top_ft"]) <= 500
        assert int(below) == int(top) * 100 - 34_000
    assert "INCOMPLETE" in part(text, "CB")
    assert "CROSSES" in part(text, "JET")
    assert "ON TRACK" in part(text, "SUBSIDENCE")
    assert "OUTSIDE THE CHART" in part(text, "GAPS")
    assert "SIMULATED" in text


def test_of_winds_close_together_the_text_keeps_that_nearest_the_level(cli, stored):
    low, high = (
        part(cli("brief", stored, "-22,173", "-22,178", "--level", level).stdout, "OBSERVED")
        for level in (240, 360)
    )
    assert re.search(r"1 of 2.*FL250 +270/58 kt +tail 58 kt", low, re.DOTALL)
    assert re.search(r"1 of 2.*FL340 +270/78 kt +tail 78 kt", high, re.DOTALL)


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (CLEAR, "  None detected in the corridor."),
        (("-12,186", "-12,195"), "  NOT KNOWN in the gaps. None detected elsewhere in the corridor."),
        (("RJTT", "RJAA"), "  NOT KNOWN: could not be looked for in the corridor."),
        (("-25.1,173", "-25.1,175"), "  None detected in the corridor (OBLIQUE VIEW: see the limits)."),
    ],
)
def test_how_the_text_says_that_no_cb_was_found(cli, stored, places, words):
    assert part(cli("brief", stored, *places).stdout, "CB").splitlines()[1:] == [words]


def test_a_storm_past_the_end_is_not_called_left_or_right(cli, stored):
    assert re.search(r"FRQ +FL\d+ +\d\d from end", cli("brief", stored, "-17,176", "-17,178.8").stdout)


def test_the_airport_text(cli, stored):
    assert re.search(
        r"FRQ, top FL4\d\d, \d+ NM on 2\d\d, CLOSING at \d+ kt, overhead about 0[67]:",
        " ".join(cli("brief", stored, "-17,-178.6").stdout.split()),
    )
    nadi = " ".join(cli("brief", stored, "NFFN").stdout.split())
    assert re.search(r"Nadi.*FRQ, top FL4\d\d[^.]*, moving away", nadi)
    off_chart = cli("brief", stored, "RJTT").stdout
    assert "OUTSIDE THE CHART, AT THIS PLACE" in off_chart
    assert "None" not in off_chart


def test_degraded_and_lost_layers_are_stated(cli, planted_analysis, tmp_path):
    layers = planted.changed(
        planted_analysis, cb={"reasons": (Reason(Code.NO_IR2, "no IR2"),)}, subsidence="no WV"
    )
    text = cli(
        "brief", planted.write_hour(planted_analysis, tmp_path, layers=layers, amendment=2), *CLEAR
    ).stdout
    assert "No IR2: Cb degraded." in text
    assert "No WV: subsidence NOT AVAILABLE." in text
    assert "AMENDED 2" in text
    assert "(DEGRADED" in part(text, "CB")
    assert part(text, "SUBSIDENCE").endswith("NOT KNOWN: no WV.")


@pytest.mark.parametrize(
    ("minutes", "words", "old"),
    [
        (25, "25 min old", False),
        (120, "2 h 00 min old", False),
        (121, "2 h 01 min old", True),
        (-60, "FUTURE", False),
    ],
)
def test_the_age_is_stated(stored, minutes, words, old):
    found = brief(stored, ["NFFN"], now=planted.WEATHER.time + timedelta(minutes=minutes))
    assert (found.to_dict()["chart"]["age_min"], found.to_dict()["chart"]["old"]) == (minutes, old)
    assert words in str(found)
    assert ("OUT OF DATE" in str(found)) == old


def test_the_json_keeps_its_fields(briefed):
    route, airport = briefed(*TOUR), briefed("-17,186")
    common = "format_version kind chart places corridor_nm level_ft layers gaps cb "
    storm = "amount top_ft clearance_ft motion_speed_kt motion_towards_deg trend "
    passage = "from_nm to_nm along_nm off_nm on_track_nm "
    for record, names in (
        (route, common + "legs subsidence boundaries winds"),
        (route["chart"], "report title time age_min old amendment satellite credit simulated"),
        (route["places"][0], "name airport lat lon"),
        (route["layers"]["cb"], "status reason coverage"),
        (route["legs"][0], "from_nm to_nm course_deg coverage top_ft top_along_nm top_off_nm"),
        (route["gaps"][0], "cause from_nm to_nm on_track_nm"),
        (route["cb"][0], storm + passage),
        (route["subsidence"][0], passage + "warming_k"),
        (route["boundaries"][0], passage + "contrast_k"),
        (route["winds"][0], "along_nm off_nm height_ft direction_deg speed_kt head_kt cross_kt quality"),
        (airport, common + "top_ft"),
        (airport["gaps"][0], "cause distance_nm"),
        (airport["cb"][0], storm + "distance_nm bearing_deg closing closing_kt arrival"),
    ):
        assert set(record) >= set(names.split())
    assert (route["format_version"], route["kind"], airport["kind"]) == (1, "route", "airport")


def test_a_folder_gives_its_newest_chart_and_of_those_the_one_that_holds_the_places(
    briefed, planted_analysis, folder
):
    def write(prefix, formats=("geojson", "netcdf")):
        chart = planted_analysis.chart.model_copy(update={"prefix": prefix})
        return planted.write_hour(planted_analysis, folder, 1, formats, chart=chart)

    elsewhere, _, wanted = write("a"), write("b", ()), write("c")
    planted.edit_json(elsewhere, lambda report: report["chart"]["area"].update(south=0, north=60))
    shutil.copy(folder / f"{planted.STEM}.json", folder / "scic-fe_latest.json")
    (folder / "zz.json").write_text("[]")
    assert briefed("NFFN", result=folder)["chart"]["report"] == wanted.name
    assert briefed("NFFN", result=folder / "scic-fe_latest.json")["chart"]["time"] == "2024-09-20T06:00:00Z"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["RJTX", "NFFN"], "did you mean RJT"),
        (["Naha"], "did you mean ROAH"),
        (["NFFN", "--time", "noon"], "not a time"),
        (["NFFN", "--fixes", "absent.csv"], "absent.csv"),
        (["-170,-17"], "latitude first"),
        (["NFFN", "nffn"], "same place"),
        (["0,0", "0,179"], "a place between"),
        (["NFFN", "--level", "800"], "hundreds of feet"),
        (["NFFN", "--corridor", "nan"], "from 2 to 600"),
        (["NFFN", "--corridor", "-5"], "from 2 to 600"),
        (["NFFN", "--section", "a.png"], "two places"),
        (["NFFN", "NFNA", "--section", "a.json"], "ends in .png"),
        (["NFFN", "--levle", "350"], "--level"),
    ],
)
def test_bad_arguments(cli, stored, arguments, words):
    done = cli("brief", stored, *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize("command", ["brief", "site"])
def test_help_has_an_example(cli, command):
    assert re.search(rf"Examples?:\s+scic {command} out", cli(command, "--help").stdout)


def test_the_section_shows_the_storm_and_the_gap_where_they_are(briefed, planted_analysis, folder):
    platform = replace(planted_analysis.platform, name=r"ひまわり $\x$")
    report = planted.write_hour(planted_analysis, folder, platform=platform)
    found = briefed(
        "-17,176", "-17,-165", "--level", "350", "--section", folder / "断面 図.png", result=report
    )
    with Image.open(folder / "断面 図.png") as image:
        pixels = np.asarray(image.convert("RGB")).astype(int)
    row = pixels[len(pixels) - 410]
    dark = np.flatnonzero(row.max(axis=1) < 130)
    frame = np.flatnonzero((pixels.max(axis=2) < 90).sum(axis=0) > 400)

    def as_nm(x):
        return (x - frame[0]) / (frame[-1] - frame[0]) * found["legs"][0]["to_nm"]

    orange = as_nm(np.flatnonzero((row == (213, 94, 0)).all(axis=1)))
    crossings = [stretch for cb in found["cb"] for stretch in cb["on_track_nm"]]
    assert (orange[0], orange[-1]) == pytest.approx((np.min(crossings), np.max(crossings)), abs=5)
    hatch = as_nm(dark[as_nm(dark) > orange[-1] + 60])
    no_data = next(gap for gap in found["gaps"] if gap["cause"] == "no_data")
    assert hatch[0] == pytest.approx(no_data["from_nm"], abs=20)
    assert np.diff(hatch).max() < 25


def test_a_real_scene(cli, data, tmp_path):
    made = cli("chart", data / "kochi-2021-07-23", "--area=10,26,112,126", "--out", tmp_path)
    assert made.exit_code == 0
    found = json.loads(cli("brief", tmp_path, "RPLL", "VHHH", "--json").stdout)
    assert found["legs"][0]["to_nm"] == pytest.approx(618, abs=2)
    assert any(cb["on_track_nm"] and cb["top_ft"] > 45_000 for cb in found["cb"])  # the storms west of Luzon
    assert (found["layers"]["cb"]["status"], found["chart"]["credit"]) == ("degraded", "JMA")
    assert cli("site", tmp_path).stderr == ""
