"""The manual's recipe for scoring scic on Himawari at sea, run on local folders of simulated files."""

import json
import re
import shlex
from datetime import timedelta
from pathlib import Path

import numpy as np
import xarray as xr

from scic.core.grid import Area
from scic.core.times import as_utc
from scic.simulate.forecast import write_model_grib
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Thunderstorm, Weather
from tests.conftest import ROOT
from tests.operations.world import AGES, MINUTE

STORM = Thunderstorm(185, 8, 90)  # at 175W, which GLM gives as a negative longitude


def recipe():
    """Returns the section's config, and the words of each of its commands."""
    page = (ROOT / "docs" / "lightning.md").read_text("utf-8")
    section = page.partition("# Scoring scic on Himawari, at sea\n")[2].partition("\n#")[0]
    blocks = dict(re.findall(r"(?ms)^```(\w+)\n(.*?)^```", section))
    return blocks["toml"], [shlex.split(line) for line in blocks["bash"].splitlines()]


def write_glm(folder, start):
    """Writes a 20-second GLM file with nine flashes in the storm's core, under its name in NOAA's bucket."""
    begins, ends = (f"{time:%Y%j%H%M%S}0" for time in (start, start + timedelta(seconds=20)))
    path = folder / f"{start:%H}" / f"OR_GLM-L2-LCFA_G18_s{begins}_e{ends}_c{ends}.nc"
    path.parent.mkdir(parents=True, exist_ok=True)
    east, north = np.mgrid[-1:2, -1:2].reshape(2, -1) * 0.25
    units = {"units": f"seconds since {start:%Y-%m-%d %H:%M:%S}.000"}
    xr.Dataset(
        {
            "flash_lon": ("number_of_flashes", STORM.lon - 360 + east),
            "flash_lat": ("number_of_flashes", STORM.lat + north),
            "flash_time_offset_of_first_event": ("number_of_flashes", np.arange(9.0), units),
        },
        attrs={"time_coverage_start": f"{start:%Y-%m-%dT%H:%M:%S}.0Z"},
    ).to_netcdf(path)


def test_a_planted_storm_with_flashes_is_scored_as_a_hit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config, (download, backfill, verify) = recipe()
    Path(backfill[backfill.index("--config") + 1]).write_text(config)
    _, command, start, end, *options = backfill
    slot, (bucket, glm_folder) = as_utc(start), download[-2:]
    for needed in (slot - 15 * MINUTE, as_utc(end) + 60 * MINUTE):
        assert bucket.endswith(f"/{needed:%Y/%j}")

    weather = Weather(slot, storms=(STORM,))
    for age in AGES:
        time, area = slot - age * MINUTE, Area(-1, 21, 169, 196)
        write_full_disk(Path("images"), weather, time, segments=(4, 5), size=1100, packed=False, area=area)
    Path("models").mkdir()
    write_model_grib(Path("models/gfs.grib2"), weather, step_deg=10)
    for minute in range(-14, 0, 2):
        write_glm(Path(glm_folder), slot + minute * MINUTE)

    made = cli(command, start, start, *options, "--source", "images", "--nwp-source", "models")  # one hour
    assert made.exit_code == 0, made.stderr
    scored = cli(*verify[1:], "--json")
    assert scored.exit_code == 0, scored.stderr
    scores = json.loads(scored.stdout)
    assert [scores["now"][name] for name in ("charts", "struck", "missed", "pod")] == [1, 9, 0, 1]
    assert scores["warnings"] == ["1 charts are simulated"]  # so the flashes were no input of the chart
    assert Path(verify[verify.index("--plot") + 1]).exists()
