"""What was released keeps working, and what was stored keeps opening. Add to these lists; never take away."""

import inspect
import json
import re
import tomllib
from collections import Counter

import pytest
import xarray as xr

import scic
from scic.cli import main
from scic.core.definitions import load_chart, load_legend
from tests.conftest import ROOT

RELEASES = sorted((ROOT / "tests" / "stored").iterdir())
every_release = pytest.mark.parametrize("sample", RELEASES, ids=lambda folder: folder.name)
SHARED_FLAGS = "--nwp --time --config --allow-stale-nwp"


def test_public_names():
    assert scic.__all__ == [
        "Analysis",
        "InputError",
        "ScicError",
        "Settings",
        "analyse",
        "brief",
        "load",
        "render",
        "sigmet",
        "verify",
        "watch",
        "write",
    ]
    assert all(getattr(scic, name).__doc__ for name in scic.__all__)
    assert all(f"### scic.{name}\n" in (ROOT / "docs" / "reference.md").read_text() for name in scic.__all__)
    assert {"to_dataset", "to_geojson", "to_report"} <= set(dir(scic.Analysis))
    assert {"time", "warnings", "layers"} <= set(scic.Analysis.__dataclass_fields__)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        (
            "analyse",
            "inputs nwp time settings chart area legend allow_stale_nwp reader cache progress cyclones",
        ),
        ("render", "analysis colour"),
        ("write", "analysis folder formats"),
        ("load", "path time"),
        ("brief", "result route level corridor_nm fixes section time"),
        ("sigmet", "result fir area time in_force units"),
        ("verify", "folder lightning area plot"),
        ("watch", "result flights navdata fixes corridor_nm time"),
    ],
)
def test_public_signatures(name, parameters):
    assert " ".join(inspect.signature(getattr(scic, name)).parameters).startswith(parameters)


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("demo", "--out"),
        ("chart", f"--out --formats --chart --area --legend --cyclones --reader {SHARED_FLAGS}"),
        ("inspect", "--config --reader"),
        ("run", "--out --once --time --source --nwp-source --config"),
        ("check", "--config --send --source --nwp-source"),
        ("status", "--json --strict"),
        ("backfill", "--out --source --nwp-source --scheduler --config"),
        (
            "brief",
            "--level --json --corridor --section --fixes --time --navdata --departure --speed --alternate",
        ),
        ("site", ""),
        ("cloud-grid", f"--out {SHARED_FLAGS}"),
        ("layer-grid", f"--out --grib2 {SHARED_FLAGS}"),
        ("watch", "--navdata --fixes --json"),
        ("cloud-amount", "--area --json --time --config --allow-stale-nwp"),
        ("sky", "--sunshine --stations --method --time --config"),
    ],
)
def test_commands_and_flags(command, flags):
    assert set(flags.split()) <= {
        flag for parameter in main.commands[command].params for flag in parameter.opts
    }


def holds(found, stored):
    if isinstance(stored, dict):
        return all(holds(found[key], value) for key, value in stored.items() if key != "format_version")
    if isinstance(stored, list):
        return all(holds(*pair) for pair in zip(found, stored, strict=True))
    return found == stored


@pytest.mark.parametrize(
    ("name", "reader"), [("settings", scic.Settings.load), ("chart", load_chart), ("legend", load_legend)]
)
@every_release
def test_stored_definitions_open_whole(name, reader, sample):
    path = sample / f"{name}.toml"
    assert holds(reader(path).model_dump(), tomllib.loads(path.read_text()))


@every_release
def test_a_stored_result_opens_whole(cli, sample):
    brief = json.loads(cli("brief", sample, "28,180", "37.5,180", "--corridor", "400", "--json").stdout)
    assert all(brief[part] for part in ("cb", "winds", "boundaries", "subsidence"))
    assert {area["amount"] for area in brief["cb"]} >= {"FRQ", "ISOL"}


@every_release
def test_new_results_have_every_stored_field(hour, sample, tmp_path):
    def keys(table):
        return {
            f"{key}.{inner}"
            for key, value in table.items()
            if key != "reason"  # only a layer that is not sound has it
            for inner in ("", *(keys(value) if isinstance(value, dict) else ()))
        }

    def properties(collection):
        return {
            (feature["properties"]["kind"], key)
            for feature in collection["features"]
            for key in feature["properties"]
        }

    fix = "JTWC 15W EXAMPLE 20240920 0600 255N 1799E 090 100 0985 1004 0300 28 050"
    (tmp_path / "fixes").write_text(fix)
    (tmp_path / "flashes.csv").write_text("time,lat,lon\n2024-09-20T05:55:00Z,25.5,179.9\n")
    more = {"cyclones": tmp_path / "fixes", "lightning": tmp_path / "flashes.csv"}
    analysis = scic.analyse(hour[0], nwp=hour[1], area=hour[2], **more)
    stem = sample / "scic-fe_20240920T0600Z"
    report, collection = (json.loads(stem.with_suffix(end).read_text()) for end in (".json", ".geojson"))
    assert keys({k: v for k, v in report.items() if k not in ("files", "sha256", "timings")}) <= keys(
        analysis.to_report()
    )
    assert properties(collection) <= properties(analysis.to_geojson())
    with xr.open_dataset(stem.with_suffix(".nc")) as stored:
        assert set(stored.variables) <= set(analysis.to_dataset().variables)


def test_every_package_ships():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("scic/**/__init__.py")}
    assert found | {"scic.charts", "scic.legends"} == set(listed)


def test_a_class_name_means_one_thing():
    names = Counter(
        name
        for path in ROOT.glob("scic/**/*.py")
        for name in re.findall(r"(?m)^class (\w+)", path.read_text())
    )
    assert names and [name for name, count in names.items() if count > 1] == []
