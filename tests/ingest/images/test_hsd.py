import bz2
import shutil
import struct
import warnings
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.images import hsd
from scic.ingest.images.hsd_format import HEADER, MJD_EPOCH
from scic.ingest.images.sampling import Sampler
from scic.pipeline.loading import load
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Thunderstorm, Weather

WEATHER = Weather(storms=(Thunderstorm(180, 30, 150), Thunderstorm(120, -20, 150)))
DISK = Grid.covering(Area(-40, 60, 100, 190))


def picture(path):
    return hsd.source_from_header(path).read(lambda *_: True)


def with_satpy(paths, band):
    """The image, and a function that gives the longitudes and latitudes of pixels."""
    import satpy

    with warnings.catch_warnings(action="ignore"):
        scene = satpy.Scene(
            filenames=list(map(str, paths)), reader="ahi_hsd", reader_kwargs={"mask_space": False}
        )
        scene.load([band])
        return scene[
            band
        ].values, lambda row, column: scene[band].attrs["area"].get_lonlat_from_array_coordinates(column, row)


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    return write_full_disk(
        tmp_path_factory.mktemp("disk"), WEATHER, bands=[13], segments=range(1, 11), size=550, packed=False
    )


def infrared(inputs):
    return load(inputs, DISK).scene.images[Channel.IR1]


def edited(path, target, block, **fields):
    data = bytearray(path.read_bytes())
    for name, value in fields.items():
        np.frombuffer(data, HEADER, 1)[block][name] = value
    target.write_bytes(data)
    return target


@pytest.mark.parametrize("band", ["B05", "B07", "B08", "B13", "B15"])
def test_real_files_agree_with_satpy(data, band):
    (path,) = (data / "hsd-2015-01-25").glob(f"*_{band}_*")
    ours, (theirs, position) = picture(path), with_satpy([path], band)
    np.testing.assert_allclose(ours.values * (100 if band == "B05" else 1), theirs.clip(0), atol=0.01)
    row, column = np.mgrid[:1200:37, :1500:41]
    np.testing.assert_allclose(ours.navigation.pixel(*position(row, column)), [column, row], atol=0.1)


def test_the_navigation_mesh_finds_the_nearest_pixel(data):
    (path,) = (data / "hsd-2015-01-25").glob("*_B13_*")
    read, grid = picture(path), Grid.covering(Area(25, 47, 125, 145))
    exact = read.navigation.pixel(*grid.refined(10).mesh())
    for index, truth in zip(np.indices(read.values.shape, np.float32)[::-1], exact, strict=True):
        read.values[:] = index
        tile = Sampler(grid, 10).tile(hsd.source_from_header(path), read, with_detail=True)
        assert np.isfinite(tile.detail.pixels).sum() > 0.99 * truth.size
        assert np.nanmax(np.abs(tile.detail.pixels - truth[tile.window(10)])) < 0.53


def test_satpy_reads_simulated_segments_the_same(tmp_path):
    area = Area(15, 35, 172, 188)
    paths = write_full_disk(tmp_path, WEATHER, bands=[13], segments=[2, 3], area=area, packed=False)
    theirs, position = with_satpy(paths, "B13")
    for path in paths:
        ours = picture(path)
        np.testing.assert_allclose(ours.values, theirs[ours.first_row : ours.first_row + 550], atol=0.01)
    row, column = np.nonzero(theirs < 225)
    np.testing.assert_allclose(ours.navigation.pixel(*position(row, column)), [column, row], atol=0.1)
    assert row.size > 1000


def test_segments_are_placed_by_their_headers(disk, tmp_path):
    whole = infrared(disk)
    assert np.isfinite(whole).all()
    for folder, names in (
        ("swapped", [path.name for path in disk[3:] + disk[:3]]),
        ("renamed", "jihgfedcba"),
    ):
        (tmp_path / folder).mkdir()
        for path, name in zip(disk, names, strict=True):
            shutil.copy(path, tmp_path / folder / name)
        np.testing.assert_array_equal(infrared(tmp_path / folder), whole)


def test_a_missing_segment_is_a_gap_and_moves_nothing(disk):
    whole, partial = infrared(disk), infrared(disk[:2] + disk[3:])
    gap = np.isnan(partial)
    np.testing.assert_array_equal(partial[~gap], whole[~gap])
    lat = DISK.refined(len(whole) // DISK.rows).lat[gap[:, gap.shape[1] * 40 // 90]]
    assert (lat.min(), lat.max()) == pytest.approx((21, 32.5), abs=0.5)


def test_a_name_that_lies_about_the_time_is_overruled(disk, tmp_path):
    shutil.copy(disk[2], tmp_path / disk[2].name.replace("_0600_", "_0900_"))
    assert load(tmp_path, DISK).scene.time == WEATHER.time


@pytest.mark.parametrize(
    ("timeline", "start", "slot"),
    [
        (0, "2024-12-31T23:59:50", "2025-01-01T00:00"),
        (2350, "2024-12-31T23:59:30", "2024-12-31T23:50"),
        (65535, "2024-06-01T03:10:21", "2024-06-01T03:10"),
        (65535, "2024-12-31T23:59:55", "2025-01-01T00:00"),
    ],
)
def test_the_time_is_the_nominal_slot(disk, tmp_path, timeline, start, slot):
    days = (datetime.fromisoformat(start + "Z") - MJD_EPOCH) / timedelta(days=1)
    path = edited(disk[0], tmp_path / "a", "basic", timeline=timeline, start_mjd=days)
    assert hsd.source_from_header(path).time == datetime.fromisoformat(slot).replace(tzinfo=UTC)


def test_bad_counts_are_missing_and_never_cold(disk, tmp_path):
    (tmp_path / "a").write_bytes(disk[4].read_bytes()[:-10] + struct.pack("<5H", 65535, 65534, 4095, 5000, 0))
    assert np.isnan(picture(tmp_path / "a").values[-1, -5:]).all()


def test_target_area_scans_share_a_slot_and_keep_their_delay(disk, tmp_path):
    source = hsd.source_from_header(edited(disk[0], tmp_path / "a", "basic", area="R303"))
    assert (source.time, source.view, source.delay) == (WEATHER.time, "R3", timedelta(minutes=5))


def test_several_bzip2_streams_are_one_file(disk, tmp_path):
    data = disk[2].read_bytes()
    (tmp_path / "a").write_bytes(bz2.compress(data[:500]) + bz2.compress(data[500:]))
    np.testing.assert_array_equal(picture(tmp_path / "a").values, picture(disk[2]).values)


@pytest.mark.parametrize(
    ("block", "fields", "cause"),
    [
        ("projection", {"number": 9}, "block 3 is corrupt"),
        ("calibration", {"length": 146}, "block 5 is corrupt"),
        ("calibration", {"gain": 1e30}, "impossible calibration"),
        ("segment", {"first_line": 7}, "impossible segment"),
        ("data", {"columns": 60_000, "lines": 60_000}, "too large"),
    ],
)
def test_a_bad_header_is_named(disk, tmp_path, block, fields, cause):
    with pytest.raises(InputError, match=f"bad.DAT: .*{cause}"):
        infrared(edited(disk[2], tmp_path / "bad.DAT", block, **fields))


def test_a_cut_segment_is_a_gap_in_a_folder_and_an_error_when_named(disk, tmp_path):
    paths = [tmp_path / (path.name + ".bz2") for path in disk]
    for path, target in zip(disk, paths, strict=True):
        target.write_bytes(bz2.compress(path.read_bytes())[: 900 if path is disk[2] else None])
    loaded = load(tmp_path, DISK)
    assert [paths[2].name in warning and "cut short" in warning for warning in loaded.warnings] == [True]
    np.testing.assert_array_equal(loaded.scene.images[Channel.IR1], infrared(disk[:2] + disk[3:]))
    with pytest.raises(InputError, match="cut short"):
        load(paths, DISK)


def test_b14_and_b09_stand_in_but_bands_are_never_mixed_in_time(tmp_path):
    small = {"size": 550, "segments": [3], "area": Area(22, 30, 140, 150)}
    write_full_disk(tmp_path, WEATHER, bands=[9, 14], **small)
    write_full_disk(tmp_path, WEATHER, WEATHER.time - timedelta(hours=1), bands=[8, 14], **small)
    loaded = load(tmp_path, DISK, history=lambda _, earlier: {slot.time: set(Channel) for slot in earlier})
    assert loaded.scene.wavelength_um == {Channel.IR1: 11.24, Channel.WV: 6.94}
    assert list(loaded.earlier[0].images) == [Channel.IR1]
