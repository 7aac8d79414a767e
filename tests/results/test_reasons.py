"""Programs go by a reason's code. Its words may change without changing any decision."""

import json
import re
import shutil

import pytest

import scic
from scic.core.reasons import Code
from scic.results.old_reasons import old_reasons
from tests.conftest import ROOT
from tests.results import planted

STORED = ROOT / "tests" / "results" / "stored" / "1-third-degraded"
# A storm's SIGMET over clear sky, which would be cancelled but for the failed lightning feed.
IN_FORCE = (
    "KZAK SIGMET 1 VALID 200400/200800 PHFO- KZAK OAKLAND OCEANIC FIR EMBD TS OBS WI "
    "N2715 E17715 - N2745 E17715 - N2745 E17800 - N2715 E17800 - N2715 E17715 TOP FL450 STNR NC="
)


def codes(chart):
    return {name: [reason.code for reason in layer.reasons] for name, layer in chart.all_layers.items()}


@pytest.fixture(scope="module")
def degraded(hour, tmp_path_factory):
    """The stored sample's analysis, made anew."""
    feed = tmp_path_factory.mktemp("feed") / "old.csv"
    feed.write_text("time,lat,lon\n2024-09-20T02:55:00Z,25.5,179.9\n")
    return scic.analyse(hour[0], area="23,28,177,183", time="2024-09-20T05:20", lightning=feed)


def test_an_older_result_gets_the_codes_that_it_would_get_today(degraded):
    assert codes(scic.load(STORED)) == codes(degraded) | {"turbulence": ["not_stored"]}
    assert codes(degraded)["cb"] == ["no_model", "lightning_stale"]


def test_every_reason_of_the_real_scenes_would_be_known_by_its_old_words(real):
    reasons = {
        reason for chart in real.values() for layer in chart.all_layers.values() for reason in layer.reasons
    }
    assert len(reasons) > 10 and all(old_reasons(reason.text) == (reason,) for reason in reasons)


def test_rewording_every_reason_changes_no_decision(degraded, tmp_path):
    report = scic.write(degraded, tmp_path / "as written")[-1]
    reworded = shutil.copytree(report.parent, tmp_path / "reworded") / report.name
    planted.without_checksums(reworded)

    def reword(content):
        for layer in (*content["layers"].values(), *content["supplements"].values()):
            layer["reason"] = "not sought; past"
            layer["reasons"] = [each | {"text": "not sought; past"} for each in layer["reasons"]]

    for path in (reworded, reworded.with_suffix(".geojson")):
        planted.edit_json(path, reword)
    (tmp_path / "in force").write_text(IN_FORCE)
    for path in (report, reworded, STORED):
        advice = scic.sigmet(path, in_force=tmp_path / "in force").to_dict()
        assert not advice["cancel"] and "lightning" in advice["not_judged"][0]["reason"]
        assert "(DEGRADED" in scic.brief(path, "27.25,178", corridor_nm=20).to_dict()["summary"]["Cb now"]


def test_a_code_from_a_later_release_casts_doubt(degraded, tmp_path):
    report = scic.write(degraded, tmp_path)[-1]
    planted.without_checksums(report)
    for path in (report, report.with_suffix(".geojson")):
        path.write_text(path.read_text().replace("no_model", "new_code"))
    reason = scic.load(report).layers["cb"].reasons[0]
    assert reason.code == "new_code" and reason.casts_doubt


def test_the_report_has_the_reasons_and_their_words_in_one_line(degraded):
    layer = json.loads(json.dumps(degraded.to_report()))["layers"]["cb"]
    assert [list(reason) for reason in layer["reasons"]] == [["code", "text"]] * 2
    assert layer["reason"] == "; ".join(reason["text"] for reason in layer["reasons"])


def test_the_manual_lists_every_code():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "outputs.md").read_text()))
    assert set(Code) <= listed
