"""Seeded cuts and corruptions of every format that we parse ourselves, and input past the limits."""

import bz2
import gzip
import subprocess
import sys
import zlib
from datetime import timedelta
from functools import partial

import netCDF4
import numpy as np
import pytest

from scic import InputError, Settings, analyse
from scic.core.definitions import load_chart, load_legend
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.images.hsd_format import HEADER
from scic.ingest.models.atmosphere import load_atmosphere
from scic.pipeline.loading import load
from scic.simulate.forecast import write_model_grib
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Weather
from tests.conftest import ROOT
from tests.files import image_dataset, kochi_image, kochi_table

AREA = Area(23, 28, 150, 155)
WEATHER = Weather()


def damaged(data, count, within=None):
    """Cut, overwritten by noise or zeros, or with one byte changed."""
    random = np.random.default_rng(len(data))
    for case in range(count):
        at, size = int(random.integers(within or len(data))), int(random.integers(1, 2000))
        filler = (b"", random.bytes(size), bytes(size), random.bytes(1))[case % 4]
        yield data[:at] + filler + data[at + len(filler) :] if filler else data[:at]


def outcome(path, data, job):
    """The job's result, or None after an error that names the file."""
    path.write_bytes(data)
    try:
        return job()
    except InputError as error:
        assert path.name in str(error)
        return None


@pytest.fixture(scope="module")
def segment(tmp_path_factory):
    (path,) = write_full_disk(
        tmp_path_factory.mktemp("hsd"), WEATHER, bands=[13], segments=[3], size=550, packed=False
    )
    return path.read_bytes()


def test_a_damaged_packed_segment_is_refused_or_intact(segment, tmp_path):
    def infrared():
        return load(tmp_path / "a", Grid.covering(AREA)).scene.images[Channel.IR1]

    whole = outcome(tmp_path / "a", segment, infrared)
    packed = outcome(tmp_path / "a", bz2.compress(segment), infrared)
    assert np.isfinite(whole).all() and np.array_equal(packed, whole)
    results = [outcome(tmp_path / "a", data, infrared) for data in damaged(bz2.compress(segment), 60)]
    assert all(image is None or np.array_equal(image, whole) for image in results)


def test_a_damaged_header_never_makes_cloud_of_a_clear_sky(segment, tmp_path):
    cases = damaged(segment, 240, within=HEADER.itemsize + 400)
    results = [outcome(tmp_path / "a", data, lambda: analyse(tmp_path / "a", area=AREA)) for data in cases]
    assert {result is None for result in results} == {True, False}
    assert not any(result.cb or result.tops for result in results if result)


def test_damaged_pixels_of_an_unpacked_segment_become_a_gap_not_a_storm(segment, tmp_path):
    start = len(segment) - 2 * 55 * 550

    def chart(pixels):
        return outcome(
            tmp_path / "a", segment[:start] + pixels, lambda: analyse(tmp_path / "a", area="21,33,100,180")
        )

    def gaps(result):
        return np.isnan(result.infrared_k).sum()

    sound, cases = chart(segment[start:]), list(damaged(segment[start:], 40))
    results = [chart(pixels) for pixels in cases]
    assert [result is None for result in results] == [len(pixels) != len(segment) - start for pixels in cases]
    assert not sound.cb and any(gaps(result) > gaps(sound) for result in results if result)
    # One changed byte cannot be told.
    assert all(area.amount == "ISOL" for result in results if result for area in result.cb)


def test_damaged_kochi_files(tmp_path):
    image, table = tmp_path / "HMW821072313IR1.pgm", tmp_path / "HMW8.txt"
    counts = np.random.default_rng(0).integers(40, 50, (100, 100), np.uint8)
    table.write_text(kochi_table())

    def infrared():
        return load(image, Grid.covering(Area(-2, 3, 178, 183))).scene.images[Channel.IR1]

    for sound in (kochi_image(counts), gzip.compress(kochi_image(counts))):
        np.testing.assert_array_equal(outcome(image, sound, infrared), 320 - counts / 2)
    for data in damaged(gzip.compress(kochi_image(counts)), 60):
        assert (read := outcome(image, data, infrared)) is None or np.array_equal(read, 320 - counts / 2)
    for data in damaged(kochi_image(counts), 60, within=40):
        assert (read := outcome(image, data, infrared)) is None or np.nanmin(read) > 290
    image.write_bytes(kochi_image(counts))
    for data in damaged(kochi_table().encode(), 80):
        table.write_bytes(data)
        try:
            assert np.abs(infrared() - (320 - counts / 2)).max() <= 1
        except InputError as error:
            assert "calibration table" in str(error) or table.name in str(error)


def test_a_damaged_grib_is_refused_or_plausible(tmp_path):
    whole = write_model_grib(
        tmp_path / "a", WEATHER, step_deg=15, levels_hpa=[1000, 700, 500, 300, 200]
    ).read_bytes()
    grid = Grid.covering(AREA, 1)
    truth = load_atmosphere(tmp_path / "a", WEATHER.time, grid)
    read = partial(load_atmosphere, tmp_path / "a", WEATHER.time, grid)
    results = [outcome(tmp_path / "a", data, read) for data in damaged(whole, 120)]
    assert {air is None for air in results} == {True, False}
    assert all(np.abs(air.temperature_k - truth.temperature_k).max() < 40 for air in results if air)


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ('preset = "literal"\n[cb]\nmax_split_k = 1.5\n[[local]]\nsouth = 30\nwest = 130\n', Settings.load),
        ((ROOT / "charts" / "far-east.toml").read_text(), load_chart),
        ((ROOT / "legends" / "standard.toml").read_text(), load_legend),
    ],
    ids=["settings", "chart", "legend"],
)
def test_damaged_toml(tmp_path, text, reader):
    path = tmp_path / "a.toml"
    results = [outcome(path, data, lambda: reader(path)) for data in damaged(text.encode(), 200)]
    assert {result is None for result in results} == {True, False}


def test_a_damaged_or_stale_cache_is_rebuilt(tmp_path):
    def result(**options):
        return analyse(tmp_path / "in", area=AREA, time=WEATHER.time, **options).infrared_k

    small = {"size": 550, "bands": [13], "segments": [3], "area": AREA}
    write_full_disk(tmp_path / "in", WEATHER, **small)
    expected = result(cache=tmp_path / "cache")
    (entry,) = (tmp_path / "cache").iterdir()
    for data in damaged(entry.read_bytes(), 12):
        entry.write_bytes(data)
        np.testing.assert_array_equal(result(cache=tmp_path / "cache"), expected)
    write_full_disk(tmp_path / "in", Weather(WEATHER.time - timedelta(days=200)), WEATHER.time, **small)
    np.testing.assert_array_equal(result(cache=tmp_path / "cache"), result())
    assert not np.array_equal(result(), expected, equal_nan=True)


def bomb(path, segment):
    packer = zlib.compressobj(1, wbits=31)
    path.write_bytes(
        packer.compress(segment)
        + b"".join(packer.compress(bytes(1 << 20)) for _ in range(1000))
        + packer.flush()
    )


def sparse(path, segment):
    with path.open("wb") as file:
        file.write(segment)
        file.truncate(1 << 33)


def huge_grid(path, _):
    with netCDF4.Dataset(path, "w") as file:
        for name in ("lat", "lon"):
            file.createDimension(name, 2_000_000_000)
            file.createVariable(name, "f4", (name,), chunksizes=[1000])
        file.createVariable("tb", "f4", ("lat", "lon"), chunksizes=[100, 100]).setncatts(
            {"units": "K", "wavelength": 11}
        )


def huge_pgm(path, _):
    path.write_bytes(b"P5\n#N70N-70E70E210\n99999 99999\n255\n")


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("make", [bomb, sparse, huge_grid, huge_pgm])
def test_input_past_a_limit_is_refused_under_a_memory_cap(tmp_path, segment, make):
    make(path := tmp_path / "HMW821072313IR1", segment)
    capped = "import resource, scic.cli; resource.setrlimit(resource.RLIMIT_DATA, (600 << 20,) * 2); scic.cli.main()"
    command = [sys.executable, "-c", capped, "chart", path, f"--area={AREA}", "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"{path}: too large" in done.stderr


def test_a_netcdf_heap_that_would_hang_the_library_is_refused(tmp_path):
    image_dataset().to_netcdf(path := tmp_path / "a.nc")
    data = path.read_bytes()
    first_object = data.index(b"GCOL") + 16
    path.write_bytes(data[:first_object] + bytes(16) + data[first_object + 16 :])
    with pytest.raises(InputError, match="broken heap"):
        analyse(path)
