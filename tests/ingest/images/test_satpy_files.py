"""Other imagers' files, against scic's own reading of the same pixels in Himawari Standard Data."""

import bz2
import gzip
import shutil
import warnings
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.catalogue import catalogue
from scic.ingest.images import satpy_files, satpy_names
from scic.pipeline.loading import load
from scic.runtime import limits

JAPAN, COAST = Grid.covering(Area(32, 40, 138, 146)), Grid.covering(Area(35, 39, -123, -119))
TIME = datetime(2015, 1, 25, 2, 30, tzinfo=UTC)
IR1 = (Channel.IR1,)


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """No tables where satpy keeps them, and an attempt to download fails the test before it starts."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "xdg"))
    monkeypatch.setattr("urllib.request.urlopen", lambda *_, **__: pytest.fail("a download was tried"))


@pytest.fixture(scope="module")
def cases(shared):
    return shared / "cases"


@pytest.fixture(scope="module")
def reference(data):
    return load(data / "hsd-2015-01-25", JAPAN, channels=IR1).scene


def cell_means(scene):
    rows, columns = scene.grid.shape
    return scene.images[Channel.IR1].reshape(rows, scene.n, columns, scene.n).mean(axis=(1, 3))


def assert_like(scene, reference):
    ours, theirs = cell_means(scene), cell_means(reference)
    assert scene.time == TIME and scene.platform.lon == 140.7
    assert np.isnan(theirs).sum() > 78 and np.mean(np.isnan(ours) != np.isnan(theirs)) < 0.02
    assert abs(np.nanmean(ours - theirs)) < 0.2 and np.nanstd(ours - theirs) < 1.2
    assert np.nanmax(scene.images[Channel.IR1]) < 295


@pytest.mark.parametrize(("case", "channels"), [("gk2a-ami", 2), ("himawaricast-hrit-ending", 3)])
def test_the_reader_is_told_from_the_name(cases, reference, case, channels):
    loaded = load(cases / case, JAPAN)
    assert_like(loaded.scene, reference)
    assert len(loaded.scene.images) == channels and not loaded.warnings


def test_a_japan_scan_through_satpy_has_its_nominal_slot(data, reference):
    scene = load(data / "hsd-2015-01-25", JAPAN, channels=IR1, reader="ahi_hsd").scene
    assert_like(scene, reference)
    assert scene.delay == reference.delay == timedelta(seconds=150)


def test_chiba_needs_its_table_and_no_data_is_a_gap(cases, reference, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"table tir\.01 is missing.*fetch count2tbb_v102\.tgz"):
        load(cases / "chiba-gridded/in", JAPAN, reader="ahi_l1b_gridded_bin")
    shutil.copy(cases / "chiba-gridded/in/201501250230.tir.01.fld.geoss.bz2", tmp_path)
    shutil.copytree(cases / "chiba-gridded/xdg/ahi_gridded_luts/1.0.2", tmp_path / "count2tbb_v102")
    assert_like(load(tmp_path, JAPAN).scene, reference)
    monkeypatch.setenv("XDG_DATA_HOME", str(cases / "chiba-gridded/xdg"))
    assert [source.channel for source in catalogue(cases / "chiba-gridded/in").sources] == ["IR1", "WV"]


@pytest.mark.parametrize(
    ("case", "reader", "cause"),
    [
        ("gk2a-korea", None, "counts without a calibration.*fetch the full disk"),
        ("gk2a-korea", "ami_l1b", "counts without a calibration"),
        ("fy4-reader", "agri_fy4b_l1", "HDF: the file is empty"),
        ("gk2a-ami", "abi_l1b", "it is one for --reader ami_l1b"),
    ],
)
def test_a_refusal_names_the_cause(cases, case, reader, cause):
    with pytest.raises(InputError, match=cause):
        load(cases / case, JAPAN, reader=reader)


@pytest.mark.parametrize("reader", sorted(set(satpy_names._READERS.values())))
def test_the_extra_installs_what_each_named_reader_needs(tmp_path, reader):
    assert satpy_files.known_files([tmp_path / "a"], reader) == {}


def segments(cases, folder):
    """The three segments of IR1, unpacked, under their standard names."""
    for path in (cases / "himawaricast-hrit-ending").glob("*IR1*"):
        (folder / path.name.partition(".")[0]).write_bytes(bz2.decompress(path.read_bytes()))
    return sorted(folder.glob("IMG*"))


def test_segments_lie_where_satpy_puts_them_in_the_full_disk(cases, tmp_path):
    import satpy

    paths = segments(cases, tmp_path)
    with warnings.catch_warnings(action="ignore"):
        scene = satpy.Scene(filenames=list(map(str, paths)), reader="ahi_hrit")
        scene.load(["B13"])
    ours, theirs = (load(given, JAPAN).scene.images[Channel.IR1] for given in (paths, scene))
    assert np.isclose(ours, theirs, atol=0.01, equal_nan=True).mean() > 0.998


def test_a_damaged_segment_is_a_gap_and_the_warning_names_it(cases, tmp_path):
    _, second, third = segments(cases, tmp_path)
    grid = Grid.covering(Area(28, 36, 132, 140))  # across the two
    whole = load(tmp_path, grid).scene.images[Channel.IR1]
    data = third.read_bytes()
    assert np.isfinite(whole).all()
    for faulty, warned in (
        (data[:-5000], True),
        (data[:20], True),
        (data[:-1_400_000] + bytes(1_400_000), False),
    ):
        third.write_bytes(faulty)
        loaded = load(tmp_path, grid)
        image = loaded.scene.images[Channel.IR1]
        np.testing.assert_array_equal(image[np.isfinite(image)], whole[np.isfinite(image)])
        assert np.isfinite(image).sum() < np.isfinite(whole).sum() and second in loaded.paths
        assert [warning.partition(": ")[0] for warning in loaded.warnings] == [str(third)] * warned


def test_mtsat_is_told_from_himawari_by_its_header(cases, tmp_path):
    path = segments(cases, tmp_path)[1]
    assert satpy_names.reader_for(path) == "ahi_hrit"
    path.write_bytes(path.read_bytes().replace(b"GEOS(140.70)", b"GEOS(145.00)"))
    assert satpy_names.reader_for(path) == "mtsat2-imager_hrit"


def test_a_band_that_is_not_needed_is_never_opened(cases, tmp_path, monkeypatch):
    shutil.copytree(cases / "abi-cut-unneeded-band", folder := tmp_path / "in", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    (infrared,) = folder.glob("*C13*")
    infrared.with_name(infrared.name.replace("C13", "C02")).write_bytes(b"far too large")
    loaded = load(folder, COAST, reader="abi_l1b")
    assert (loaded.paths, loaded.warnings) == ((infrared,), ())
    monkeypatch.setattr(limits, "IMAGE_SIDE", 100)
    with pytest.raises(InputError, match=f"{infrared.name}: too large"):
        load(folder, COAST)


def test_a_band_past_the_pixel_limit_is_thinned_in_place(data, monkeypatch):
    (source,) = catalogue(next((data / "abi-l1b").glob("*C13*"))).sources
    whole = source.read(lambda *_: True)
    monkeypatch.setattr(limits, "IMAGE_PIXELS", whole.values.size - 1)
    thin = source.read(lambda *_: True)
    np.testing.assert_array_equal(thin.values, whole.values[2::4, 2::4])
    assert thin.navigation.x.centres == whole.navigation.x.centres[2::4]


def test_bands_of_one_scan_share_a_slot_packed_or_not(data, tmp_path):
    for band, start, pack in (("C13", "1027572", gzip.compress), ("C08", "1028003", bytes)):
        (path,) = (data / "abi-l1b").glob(f"*{band}*")
        name = path.name.replace("1027275", start) + ".gz" * (pack is not bytes)
        (tmp_path / name).write_bytes(pack(path.read_bytes()))
    scene = load(tmp_path, COAST).scene
    assert (f"{scene.time:%H:%M}", scene.platform.name, len(scene.images)) == ("10:27", "GOES-17", 2)
