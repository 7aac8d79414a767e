"""What has been released, and must keep working."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import xarray

import scic.products
from scic import InputError
from scic.products.settings import ProductSettings, load_settings

STORED = Path(__file__).parent / "stored"
DOCS = Path(__file__).parents[2] / "docs"
COMMANDS = ("cloud-grid", "layer-grid", "cloud-amount", "sky")


def test_the_public_names():
    assert scic.products.__all__ == [
        *("a2_thresholds", "fisher_distance", "histogram_parameters", "hybrid_a", "hybrid_b", "judge_sky"),
        *("make_cloud_grid", "make_layer_grid", "measure_cloud_amount", "normalised_albedo"),
        "two_threshold_amount",
    ]
    manual = "".join((DOCS / f"{command}.md").read_text(encoding="utf-8") for command in COMMANDS)
    for name in scic.products.__all__:
        assert getattr(scic.products, name).__doc__
        assert name in manual


def test_nothing_heavy_is_imported_early():
    code = "import sys, scic.products, scic.cli.products; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_the_manual_every_setting(cli, command):
    assert f"Example:\n    scic {command} " in cli(command, "--help").stdout
    page = (DOCS / f"{command}.md").read_text(encoding="utf-8")
    for name in vars(getattr(ProductSettings(), command.replace("-", "_"))):
        assert f"`{name}`" in page


def test_a_misspelt_setting(tmp_path):
    (tmp_path / "scic.toml").write_text("[cloud-grid]\ncenter = 34\n")
    with pytest.raises(InputError, match=r"scic\.toml.*did you mean 'centre'"):
        load_settings(tmp_path / "scic.toml")


def test_the_stored_grib_file_still_serves(tmp_path):
    (tmp_path / "stations.csv").write_text("name,lat,lon\nstorm,30.6,153\nclear,30,160\ngap,35,140\n")
    report = scic.products.judge_sky(STORED, stations=tmp_path / "stations.csv")
    assert [each.sky for each in report.verdicts] == ["cloudy", "fair", None]


def test_new_files_have_all_that_the_stored_ones_have(simulated, tmp_path):
    images, model = simulated
    makers = scic.products.make_cloud_grid, scic.products.make_layer_grid
    cloud, layers = (make(images, tmp_path, nwp=model).paths for make in makers)
    for path in (cloud[-1], layers[-1]):
        old, new = xarray.load_dataset(STORED / path.name), xarray.load_dataset(path)
        assert old.attrs["format_version"] == 1
        assert old.attrs.keys() <= new.attrs.keys()
        assert old.coords.equals(new.drop_vars("crs").coords)
        assert all(old[name].attrs.get("units") == new[name].attrs.get("units") for name in old)
    assert layers[0].read_text().startswith((STORED / "layer-grid-head.csv").read_text())
    amount = scic.products.measure_cloud_amount(images, "29,31,151,153", nwp=model).to_json()
    assert keys(json.loads((STORED / "cloud-amount.json").read_text())) <= keys(amount)


def keys(tree):
    return {
        (key, *inner)
        for key, value in tree.items()
        for inner in (keys(value) if isinstance(value, dict) else [()])
    }
