"""A sixth layer needs only its record and its rows in two tables, and old and new results stay readable."""

import json
import shutil
from dataclasses import dataclass

import numpy as np
import pytest

import scic
from scic.analysis.contract import Finder, Found
from scic.analysis.layers import FINDERS
from scic.core.features import PointFeature
from scic.core.layers import LAYERS, Layer, LayerState
from scic.results.reports import read_report
from scic.results.result import read_result
from tests.conftest import ROOT
from tests.results import planted

STORED = ROOT / "tests" / "stored" / "1"


@dataclass(frozen=True, eq=False)
class Plume(PointFeature):
    kind = "plume"
    title = "Ash plume"

    height_ft: int

    def facts(self):
        return {"Height": f"{self.height_ft} ft"}

    def properties(self):
        return {"height_ft": self.height_ft}


def define(monkeypatch):
    def find(inputs):
        return Found([Plume(183, 26, 20_000)], inputs.survey.scene.grid.mesh()[1] < 30)

    monkeypatch.setitem(LAYERS, "ash", Layer(Plume, "volcanic ash", "ash"))
    monkeypatch.setitem(FINDERS, "ash", Finder("ash", lambda offer: LayerState(), find))


def test_it_reaches_the_files_the_brief_and_the_viewer(hour, cli, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        define(patch)
        analysis = scic.analyse(hour[0], nwp=hour[1], area=hour[2])
        report = json.loads(scic.write(analysis, tmp_path)[-1].read_text())
        assert len(report["layers"]) == 5
        assert report["supplements"]["ash"] == {
            "status": "degraded",
            "reason": "not sought in 56% of the area",
            "reasons": [{"code": "not_analysed", "text": "not sought in 56% of the area"}],
        }
        assert analysis.to_dataset().ash_searched.sel(lat=[29.875, 30.125], lon=180.125).values.tolist() == [
            1,
            0,
        ]
        brief = json.loads(cli("brief", tmp_path, "24,183", "34,183", "--json").stdout)
        assert [plume["height_ft"] for plume in brief["ash"]] == [20_000]
        assert brief["supplements"]["ash"]["coverage"] == "part"
        assert "ASH NOT LOOKED FOR" in cli("brief", tmp_path, "24,183", "34,183").stdout
        assert "OVERHEAD: Ash plume." in cli("brief", tmp_path, "26,183").stdout
        cli("site", tmp_path)
        (data,) = tmp_path.glob("scic-site/hour-*")
        assert "Ash plume" in data.read_text() and "Ash not looked for" in data.read_text()
    assert json.loads(cli("brief", tmp_path, "25.5,180", "--json").stdout)[
        "cb"
    ]  # by a scic without that layer


def test_a_stored_result_that_lacks_it_did_not_look_for_it(cli, monkeypatch):
    define(monkeypatch)
    route = "brief", STORED, "28,180", "37.5,180", "--corridor", "400"
    brief = json.loads(cli(*route, "--json").stdout)
    assert brief["cb"] and brief["ash"] is None
    assert "VOLCANIC ASH\n  NOT KNOWN: not in this result." in cli(*route).stdout


def test_a_released_result_did_not_look_for_winds_past_the_limb(tmp_path):
    (path,) = shutil.copytree(STORED, tmp_path / "old").glob("*.json")
    planted.edit_json(path, lambda report: report["settings"]["grid"].update(limb_deg=55))
    result = read_result(read_report(path))
    np.testing.assert_array_equal(
        result.layers["wind"].searched, result.fields["satellite_zenith_angle"] <= 55
    )
    assert (result.report.states["wind"].status, result.layers["wind"].status) == ("ok", "degraded")


def test_features_come_back_as_they_were_written(stored, planted_analysis):
    result = read_result(read_report(next(stored.glob("*.json"))))
    for written, read in zip(planted_analysis.features, result.features, strict=True):
        assert (type(read), read.properties()) == (type(written), written.properties())
        assert read.shape.hausdorff_distance(written.shape) == pytest.approx(0, abs=1e-4)
    for name, layer in planted_analysis.all_layers.items():
        np.testing.assert_array_equal(result.all_layers[name].searched, layer.searched)
        assert result.all_layers[name].state == layer.state
