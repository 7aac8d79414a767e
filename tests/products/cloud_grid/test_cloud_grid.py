from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image

from scic.core.cloud_type import CloudType
from scic.export import grib2
from scic.export.grib2 import Element
from scic.products import make_cloud_grid


@pytest.fixture(scope="module")
def made(simulated, cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("出力 grid")
    (out / "scic.toml").write_text('[cloud_grid]\ncentre = 40\noriginator = "RKSL"\noperational = true\n')
    result = cli(
        "cloud-grid", simulated[0], "--nwp", simulated[1], "--out", out, "--config", out / "scic.toml"
    )
    assert result.exit_code == 0, result.stderr
    paths = [Path(line) for line in result.stdout.splitlines()]
    return paths, xarray.load_dataset(paths[-1]), result.stderr


def test_the_files(made):
    paths = made[0]
    assert [path.name for path in paths] == [
        *(
            f"Z__C_RKSL_20240920020000_OBS_SAT_PS{c}_RDnwp_grib2.bin"
            for c in ("tac", "ahc", "cvc", "clc", "htc")
        ),
        "scic-cloud-grid_20240920T0200Z.png",
        "scic-cloud-grid_20240920T0200Z.nc",
    ]
    assert {path.stat().st_size for path in paths[:5]} == {69_344}
    header = paths[0].read_bytes()
    assert (header[22], header[35]) == (40, 1)  # simulated data is a test product, whatever the setting
    with Image.open(paths[5]) as picture:
        assert picture.size == (1600, 840)
    assert [path.name[:4] for path in (paths[0].parent / ".clear-sky").iterdir()] == ["02Z-"]


@pytest.mark.parametrize(
    ("lon", "lat", "kinds", "top_m", "amounts"),
    [
        (153, 30.6, {CloudType.CUMULONIMBUS}, 13_000, (100, 0, 100)),
        (159, 35.6, {CloudType.UPPER, CloudType.DENSE}, 10_000, (100, 100, 0)),
        (153, 35.6, {CloudType.MIDDLE}, 5500, (100, 0, 0)),
        (160, 30, {CloudType.CLEAR}, np.nan, (0, 0, 0)),
        (130, 30, {CloudType.MISSING}, np.nan, (np.nan,) * 3),
    ],
)
def test_the_simulated_clouds_are_found(made, lon, lat, kinds, top_m, amounts):
    cell = made[1].sel(lon=lon, lat=lat, method="nearest")
    assert cell.cloud_type.item() in kinds
    assert cell.cloud_top_height.item() == pytest.approx(top_m, abs=600, nan_ok=True)
    found = [cell[f"{name}_cloud_amount"].item() for name in ("total", "upper", "convective")]
    assert found == pytest.approx(amounts, nan_ok=True)
    assert cell.branch == (0 if CloudType.MISSING in kinds else 2)


def test_grib_agrees_with_netcdf_and_a_gap_is_missing_in_all(made):
    paths, dataset, warnings = made
    fields = {message.element: message.values[::-1] for message in map(grib2.read, paths[:5])}
    kind = dataset.cloud_type.values
    for values in fields.values():
        np.testing.assert_array_equal(np.isnan(values), kind == CloudType.MISSING)
    np.testing.assert_allclose(fields[Element.TAC], dataset.total_cloud_amount, atol=0.501)
    height = np.where(kind == CloudType.CLEAR, 0, dataset.cloud_top_height)
    np.testing.assert_allclose(fields[Element.HTC], height, atol=50.1)
    assert "no data over 97% of the area" in warnings
    assert "0 of the last ten days" in dataset.attrs["warnings"]
    assert "no visible" not in warnings


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("hsd-2015-01-25", ["no visible image by day in 100%", "no data over"]),
        ("kochi-2021-07-23", ["no 3.9 µm image by night", "no IR2", "coarse pixels"]),
        ("coms-2012-01-01", ["twilight", "no IR2"]),
    ],
)
def test_real_scenes_say_what_they_lack(data, tmp_path, folder, words):
    written = make_cloud_grid(data / folder, tmp_path / "out", history=tmp_path / "past")
    assert all(word in " ".join(written.warnings) for word in [*words, "climatology"])
    assert "_ZZZZ_" in written.paths[0].name
    assert len(list((tmp_path / "past").iterdir())) == 1
    assert 40 < np.nanmean(grib2.read(written.paths[0]).values) < 80


def test_an_image_of_elsewhere_is_an_error(data, cli, tmp_path):
    result = cli("cloud-grid", data / "goes-series/clear-40n.nc", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "no image inside the area" in result.stderr
    assert "--area" not in result.stderr
    assert not (tmp_path / "out").exists()
