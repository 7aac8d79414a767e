"""The manual's commands and snippets run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import tomllib
from dataclasses import replace
from datetime import timedelta

import pytest
import shapely

import scic
from scic.cli import main
from scic.core.definitions import load_chart, load_legend
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.core.storm import FRQ_COVER, FRQ_RULE
from scic.drafting.offices import read_offices
from scic.ingest.firs import Fir
from scic.operations.config import load_config
from scic.simulate.demo import write_samples
from scic.simulate.forecast import write_model_grib, write_model_netcdf
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Thunderstorm, Weather
from scripts.build_docs import MARK, reference, settings_tables
from tests.conftest import ROOT
from tests.files import image_dataset

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
# These would reach for the public buckets, need their results, or never end. The demo has a test of its own.
ONLY_PARSED = ("run", "check", "backfill", "status", "serve", "demo")


def blocks(language):
    pattern = re.compile(rf"(?ms)^```{language}\n(.*?)^```")
    return [
        pytest.param(block, id=page.name) for page in PAGES for block in pattern.findall(page.read_text())
    ]


def commands():
    """A block that is marked `bash` is a script that downloads its own input, and is not run."""
    lines = (
        line
        for page in PAGES
        for line in re.findall(
            r"(?m)^ *(?:\.venv/bin/)?scic ([a-z-]+ .*)", re.sub(r"(?s)```bash.*?```", "", page.read_text())
        )
    )
    return [line for line in dict.fromkeys(lines) if line.split()[0] in main.commands]


@pytest.fixture(scope="module")
def workshop(tmp_path_factory, cli):
    """A folder with the files that the manual's examples name."""
    folder, weather = tmp_path_factory.mktemp("manual"), Weather(storms=(Thunderstorm(178, 28),))
    (folder / "images").mkdir()
    write_images_netcdf(
        folder / "images" / "a.nc",
        weather,
        Grid.covering(Area(18, 40, 130, 190), 0.125),
        channels=list(Channel),
    )
    write_model_grib(folder / "gfs.grib2", weather, step_deg=10)
    write_model_netcdf(folder / "era5.nc", weather, Grid.covering(Area(15, 45, 160, 200), 5))
    (folder / "hsd").mkdir()
    write_full_disk(folder / "hsd", weather, segments=[3], size=550, packed=False)
    first = scic.analyse(folder / "images", area=(26, 30, 176, 180))
    for analysis in (first, replace(first, time=first.time + timedelta(hours=1))):
        scic.write(analysis, folder / "archive", ["netcdf"])
    image_dataset().tb.drop_attrs().assign_attrs(units="K").rename("Tb").to_netcdf(folder / "unnamed.nc")
    shutil.copytree(ROOT / "tests" / "stored" / "1", folder / "demo")
    region = {
        "type": "Feature",
        "properties": {"name": "DEMO"},
        "geometry": shapely.box(170, 20, 190, 40).__geo_interface__,
    }
    (folder / "demo" / "fir.geojson").write_text(json.dumps(region))  # this chart is smaller than the demo's
    write_samples(folder / "demo")
    (folder / "issued.txt").touch()
    (folder / "data.csv").write_text("station,time,sunshine\nMiyako,2024-09-20 15:00+09:00,0.5\n")
    (folder / "flashes.csv").write_text(f"time,lat,lon\n{weather.time.isoformat()},28,178\n")
    (folder / "flights.csv").write_text("flight,route\nCAL120,RCTP APU R583 OK ROAH\n")
    (folder / "navdata").mkdir()
    (folder / "navdata" / "earth_awy.dat").write_text("APU 25.2 121.5 OK 26.1 127.7 2 1 460 R583\n99\n")
    cli("cloud-grid", folder / "images", "--out", folder / "grids")
    return folder


@pytest.mark.parametrize("line", commands())
def test_commands(line, workshop, cli, monkeypatch):
    name, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
    monkeypatch.chdir(workshop)
    if name in ONLY_PARSED:
        assert main.commands[name].make_context(name, arguments).params
    else:
        result = cli(name, *arguments)
        assert result.exit_code == 0, result.stderr
        if redirected := line.partition(" > ")[2]:
            (workshop / redirected).write_text(result.stdout)


@pytest.mark.parametrize("block", blocks("python"))
def test_python(block, workshop, monkeypatch):
    monkeypatch.chdir(workshop)
    exec(block, names := {})
    assert len(names) > 2


@pytest.mark.parametrize("block", blocks("toml"))
def test_toml(block, tmp_path):
    (path := tmp_path / "example.toml").write_text(block)
    (tmp_path / "naha.key").touch()
    tables = tomllib.loads(block)
    if "watch_office" in block:
        assert read_offices(path, [Fir(each["fir"], shapely.box(0, 0, 1, 1)) for each in tables["office"]])
    elif tables.keys() & {"office", "run"}:
        assert len(load_config(path, offices=False).charts) >= 1
    else:
        reader = load_chart if "prefix" in tables else load_legend if "dots" in tables else scic.Settings.load
        assert reader(path).model_fields_set


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text().partition(MARK)[2] == settings_tables()


def test_the_reference_is_current():
    assert (ROOT / "docs" / "reference.md").read_text() == reference() and "\nNone\n" not in reference()


def test_the_manual_gives_the_frq_rule_that_the_code_uses():
    assert FRQ_RULE in (ROOT / "docs" / "reading-the-chart.md").read_text()
    assert f"Cb covers {FRQ_COVER:.0%} of it" in (ROOT / "docs" / "methods.md").read_text()
