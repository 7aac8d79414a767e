"""Images and models in zip, tar, gzip and bzip2."""

import bz2
import gc
import gzip
import io
import tarfile
import tempfile
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.catalogue import catalogue
from scic.ingest.models.atmosphere import load_atmosphere
from scic.pipeline.loading import load
from scic.runtime import limits
from tests.files import image_dataset, kochi_image, kochi_table, model_dataset
from tests.ingest.test_damage import damaged

GRID = Grid.covering(Area(8, 13, 177.5, 182.5))
TIME = datetime(2024, 7, 20, 6, tzinfo=UTC)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def tarred(members):
    """A member whose content is text is a link."""
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "bzip2 in two streams": lambda data: bz2.compress(data[:5000]) + bz2.compress(data[5000:]),
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "zip": lambda data: zipped({"データ/a.nc": data, "README.txt": b"a", "__MACOSX/._a.nc": b"b"}),
    "stored zip": lambda data: zipped({"a.nc": data}, zipfile.ZIP_STORED),
    "tar": lambda data: tarred({"./a.nc": data}),
    "tar.bz2": lambda data: bz2.compress(tarred({"a.nc": data})),
    "tar.gz of gzip": lambda data: gzip.compress(tarred({"a.nc.gz": gzip.compress(data)})),
    "zip of zip": lambda data: zipped({"inner.zip": zipped({"a.nc": data})}),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The bytes of an image file and of a model file."""
    folder = tmp_path_factory.mktemp("plain")
    image_dataset().to_netcdf(folder / "image.nc")
    model_dataset().sel(lat=slice(20, 0), lon=slice(170, 190)).to_netcdf(folder / "model.nc")
    return (folder / "image.nc").read_bytes(), (folder / "model.nc").read_bytes()


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("scratch")))
    return folder


def saved(path, data):
    path.write_bytes(data)
    return path


def assert_is_the_image(loaded):
    np.testing.assert_array_equal(loaded.scene.images[Channel.IR1], image_dataset().tb[0])


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_bundle_is_told_by_content_and_leaves_nothing_behind(plain, tmp_path, scratch, packing):
    image, model = (saved(tmp_path / f"{n}.nc", PACKINGS[packing](data)) for n, data in enumerate(plain))
    loaded = load(image, GRID, nwp=model)
    assert_is_the_image(loaded)
    np.testing.assert_allclose(loaded.atmosphere.v_ms[9], GRID.mesh()[1] / 3, atol=0.01)
    assert loaded.paths[0].is_relative_to(image) and loaded.atmosphere.model.files[0].is_relative_to(model)
    assert not loaded.warnings and not list(scratch.iterdir())


def test_a_tar_of_grib_is_not_taken_for_grib(shared, tmp_path):
    grib, time = shared / "cases/reference-grib/gfs.grib2", datetime(2015, 1, 25, tzinfo=UTC)
    bundle = saved(tmp_path / "gfs", tarred({"a": grib.read_bytes()}))
    air = load_atmosphere(bundle, time, GRID)
    assert air.model.files == (bundle / "a",)
    np.testing.assert_array_equal(air.height_m, load_atmosphere(grib, time, GRID).height_m)


def test_hsd_in_a_tar_is_the_same_image(shared):
    grid = Grid.covering(Area(34, 38, 136, 140))
    ours = load(shared / "cases/hsd-tar/himawari_201501250230.tar", grid).scene
    theirs = load(list((shared / "data/hsd-2015-01-25").glob("*B13*")), grid).scene
    assert ours.time == theirs.time
    np.testing.assert_array_equal(ours.images[Channel.IR1], theirs.images[Channel.IR1])


@pytest.mark.parametrize("table_inside", [True, False])
def test_a_kochi_image_finds_its_table(tmp_path, table_inside):
    members = {"HMW821072313IR1.pgm.gz": gzip.compress(kochi_image(np.full((100, 100), 40, np.uint8)))}
    if table_inside:
        members["HMW8.txt"] = kochi_table().encode()
    else:
        (tmp_path / "HMW8.txt").write_text(kochi_table())
    saved(tmp_path / "hour.zip", zipped(members))
    assert np.all(load(tmp_path, Grid.covering(Area(-2, 3, 178, 183))).scene.images[Channel.IR1] == 300)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_member_is_written_outside_the_scratch_folder(plain, tmp_path, scratch, pack):
    (outside := tmp_path / "outside").mkdir()
    members = {"link": str(outside)} if pack is tarred else {}
    members |= dict.fromkeys(("../../a.nc", "..\\..\\b.nc", f"{outside}/c.nc", "link/d.nc"), plain[0])
    found = catalogue(bundle := saved(tmp_path / "bundle", pack(members)))
    assert len(found.sources) == 4 and all(source.path.is_relative_to(bundle) for source in found.sources)
    (root,) = scratch.iterdir()
    assert [path.name for path in root.iterdir()] == ["0"] and len(list(root.glob("0/bundle/**/*.nc"))) == 4
    assert not list(outside.iterdir())


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(plain, tmp_path, scratch, monkeypatch, packing):
    monkeypatch.setattr(limits, "IMAGE_FILE_BYTES", 2 * limits.MIB)
    monkeypatch.setattr(limits, "BUNDLE_BYTES", 2 * limits.MIB)
    bundle = saved(tmp_path / "big", PACKINGS[packing](plain[0] + bytes(3 * limits.MIB)))
    with pytest.raises(InputError, match=f"^{bundle}: too large"):
        load(bundle, GRID)
    gc.collect()
    assert not list(scratch.iterdir())


def test_too_many_members_or_layers_are_refused(plain, tmp_path):
    many = zipped(dict.fromkeys(map(str, range(limits.BUNDLE_MEMBERS + 1)), b""), zipfile.ZIP_STORED)
    with pytest.raises(InputError, match="over 10,000 files"):
        load(saved(tmp_path / "many", many), GRID)
    deep = plain[0]
    for _ in range(5):
        deep = zipped({"a": deep})
    with pytest.raises(InputError, match="more than 4 times over"):
        load(saved(tmp_path / "deep", deep), GRID)


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "zip", "tar.bz2"])
def test_a_damaged_bundle_is_refused_or_intact(plain, tmp_path, scratch, packing):
    assert_is_the_image(load(saved(tmp_path / "bundle", PACKINGS[packing](plain[0])), GRID))
    refusals = []
    for data in damaged(PACKINGS[packing](plain[0]), 24):
        try:
            assert_is_the_image(load(saved(tmp_path / "bundle", data), GRID))
        except InputError as error:
            refusals.append(str(error))
    assert refusals and all(text.startswith(str(tmp_path / "bundle")) for text in refusals)


def test_a_fault_in_a_bundle_names_the_member_and_spares_the_rest(plain, tmp_path, scratch):
    bundle = saved(tmp_path / "a.zip", zipped({"good.nc": plain[0], "cut.nc": plain[0][:3000]}))
    assert_is_the_image(loaded := load(bundle, GRID))
    (warning,) = loaded.warnings
    assert warning.startswith(f"{bundle}/cut.nc: ") and str(scratch) not in warning


@pytest.mark.parametrize("into_second", [0, 100, 9000])
def test_a_tar_that_is_cut_short_gives_its_whole_members_and_a_warning(plain, tmp_path, into_second):
    whole = tarred({"first.nc": plain[0], "second.nc": plain[0]})
    bundle = saved(tmp_path / "a.tar", whole[: whole.index(b"second.nc") + into_second])
    assert_is_the_image(loaded := load(bundle, GRID))
    assert loaded.warnings and all("cut short" in warning for warning in loaded.warnings)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"7z\xbc\xaf\x27\x1c" + bytes(99), "packed with 7-Zip"),
        (zipped({}), "has no file"),
        (zipped({"a.txt": b"a"}), "no satellite image found|no temperature"),
    ],
    ids=["7z", "empty", "no data"],
)
def test_a_refusal_names_the_cause(tmp_path, data, cause):
    bundle = saved(tmp_path / "a", data)
    for job in (lambda: load(bundle, GRID), lambda: load_atmosphere(bundle, TIME, GRID)):
        with pytest.raises(InputError, match=f"^{bundle}: .*({cause})"):
            job()
