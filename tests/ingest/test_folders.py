"""A damaged file in a folder of images never stops the chart."""

import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Weather
from tests.files import image_dataset

AREA, WEATHER = Area(23, 28, 150, 155), Weather()
GRID = Grid.covering(AREA)


def segment(folder, band, minutes_ago=0):
    time = WEATHER.time - timedelta(minutes=minutes_ago)
    (path,) = write_full_disk(folder, WEATHER, time, bands=[band], segments=[3], size=550, area=AREA)
    return path


def cut(path):
    path.write_bytes(path.read_bytes()[:200])
    return path


def test_another_band_stands_in_for_a_damaged_infrared(data, tmp_path):
    damaged, other = (
        Path(shutil.copyfile(path, tmp_path / path.name))
        for path in sorted((data / "hsd-2015-01-25").glob("*_B1[34]_*"))
    )
    cut(damaged)
    loaded = load(tmp_path, Grid.covering(Area(35, 37, 138, 140)))
    assert loaded.paths == (other,) and list(loaded.faulty_files) == [damaged]


def test_a_damaged_newest_image_gives_the_chart_before_and_says_so(tmp_path):
    damaged, _, earlier = cut(segment(tmp_path, 13)), segment(tmp_path, 8), segment(tmp_path, 13, 10)
    loaded = load(tmp_path, GRID)
    assert (loaded.scene.time, loaded.paths) == (WEATHER.time - timedelta(minutes=10), (earlier,))
    assert loaded.warnings[0].startswith(f"{damaged}: ") and "of an earlier time" in loaded.warnings[1]
    with pytest.raises(InputError, match=f"no IR1.*left out: {damaged}"):
        load(tmp_path, GRID, time=WEATHER.time)


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b"<!DOCTYPE html>", "web page")])
def test_a_failed_download_is_named(tmp_path, content, cause):
    image_dataset().to_netcdf(tmp_path / "a.nc")
    (tmp_path / "b.nc").write_bytes(content)
    (tmp_path / "notes.txt").write_bytes(content)
    (warning,) = load(tmp_path, Grid.covering(Area(9, 12, 178, 182))).warnings
    assert warning.startswith(f"{tmp_path}/b.nc: ") and cause in warning


def test_one_file_for_the_whole_disk_lies_where_satpy_puts_it(shared):
    path, grid = (
        shared / "cases/hsd-whole-disk/HS_H08_20150125_0230_B13_FLDK_R20_S0101.DAT.bz2",
        Grid.covering(Area(35, 40, 136, 142)),
    )
    ours, theirs = (load(path, grid, reader=reader) for reader in (None, "ahi_hsd"))
    assert all("under test" in warning for warning in ours.warnings)  # as its flags say, in January 2015
    assert ours.scene.time == theirs.scene.time
    assert (
        np.isclose(ours.scene.images[Channel.IR1], theirs.scene.images[Channel.IR1], atol=0.01).mean() > 0.99
    )
