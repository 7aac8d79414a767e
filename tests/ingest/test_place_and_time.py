"""An image or a model is put where and when it says it is. If it says two things, it is refused."""

import gzip
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
import xarray as xr

import scic
from scic.core.grid import Area, Grid
from scic.ingest.firs import read_firs
from scic.ingest.models.atmosphere import load_atmosphere
from scic.ingest.tcvitals import read_fixes
from scic.operations.config import load_config
from scic.text.decoding import decode
from tests.files import image_dataset, model_dataset

JAPAN, COAST = (32, 44, 130, 146), (33, 42, -126, -116)
SIX = datetime(2024, 7, 20, 6, tzinfo=UTC)
GRID = Grid.covering(Area(10, 40, 100, 140), 1)


@pytest.fixture
def cases(shared):
    return shared / "cases"


def ir1(given, area=COAST, **options):
    return scic.analyse(given, area=area, **options).fields["ir1_mean"]


def assert_alike(one, other, kelvin=0.3):
    assert (np.isnan(one) == np.isnan(other)).mean() > 0.995 and np.nanmean(np.abs(one - other)) < kelvin


@pytest.mark.parametrize(
    ("case", "reference", "area"),
    [
        ("rows-dropped/dropped.nc", "rows-dropped/reference-nan.nc", JAPAN),
        ("goes-celsius/celsius.nc", "goes-celsius/reference-kelvin.nc", COAST),
    ],
)
def test_cases_give_their_references(cases, case, reference, area):
    right = ir1(cases / reference, area)
    assert_alike(ir1(cases / case, area), right)
    assert_alike(ir1(xr.load_dataset(cases / case), area), right)


def test_dropped_columns_are_a_gap_and_uneven_axes_are_not():
    images, area = image_dataset(), (8, 13, 177.5, 182.5)
    assert (
        np.isnan(ir1(images.drop_isel(lon=range(40, 60)), area)).all(axis=0).tolist()
        == [0] * 8 + [1] * 4 + [0] * 8
    )
    stretched = images.assign_coords(lat=13 - 5 * np.linspace(0, 1, 100) * np.linspace(0.5, 1, 100))
    assert not np.isnan(ir1(stretched, area)).any()


def test_longitudes_that_count_from_180(cases, data):
    area, files = (15, 25, 175, 185), list((data / "hsd-2021-01-01").glob("*B13*"))
    assert_alike(ir1(cases / "prime-meridian-180", area), ir1(files, area), 1)
    with pytest.raises(scic.InputError, match="no image inside"):
        ir1(cases / "prime-meridian-180", (15, 25, -5, 5))
    images = xr.load_dataset(cases / "prime-meridian-180/b13.nc")
    images.a.attrs["longitude_of_prime_meridian"] = 0
    with pytest.raises(scic.InputError, match="two different prime meridians"):
        ir1(images, area)


def test_scans_joined_along_t(cases):
    analysis = scic.analyse(cases / "goes-concat-t", area=COAST)
    assert f"{analysis.time:%H:%M}" == "10:27" and analysis.platform.lon == -137.2
    assert_alike(analysis.fields["ir1_mean"], ir1(cases / "goes-celsius/reference-kelvin.nc"))


@pytest.mark.parametrize("opened", [lambda path: path, xr.load_dataset])
def test_forecast_leads(cases, opened):
    def air(name):
        time, grid = datetime(2015, 1, 25, 2, 30, tzinfo=UTC), Grid.covering(Area(*JAPAN), 1)
        return load_atmosphere(opened(cases / "forecast-leads" / name), time, grid)

    assert np.array_equal(air("run-of-22nd.nc").temperature_k, air("reference-step.nc").temperature_k)
    with pytest.raises(scic.InputError, match="valid at 2015-01-28 00:00"):
        air("plus-72h.nc")


def test_a_lead_of_any_name_counts_and_the_newest_run_wins():
    leads = np.array([0, 6], "m8[h]").astype("m8[ns]")
    runs = model_dataset((0, 6)).expand_dims(ahead=leads)
    runs.time.attrs["standard_name"] = "time"
    found, right = (load_atmosphere(model, SIX, GRID) for model in (runs, model_dataset()))
    assert np.array_equal(found.temperature_k, right.temperature_k)


def test_an_ensemble_is_refused_and_a_cut_out_part_is_not_filled():
    with pytest.raises(scic.InputError, match="several fields along 'number'"):
        load_atmosphere(model_dataset().expand_dims(number=2), SIX, GRID)
    air = load_atmosphere(model_dataset().drop_sel(lat=[15, 20, 25, 30, 35]), SIX, GRID)
    assert not air.covered[5:25].any() and air.covered[0].all()


@pytest.mark.parametrize(
    ("case", "cause"),
    [("grib-thinned-grid", "regular latitude-longitude"), ("grib-image", "satellite image in GRIB2")],
)
def test_inspect_and_chart_give_the_same_true_cause(cli, cases, data, tmp_path, case, cause):
    (path,) = (cases / case).iterdir()
    for done in (
        cli("inspect", path),
        cli("chart", data / "hsd-2015-01-25", "--nwp", path, "--allow-stale-nwp", "--out", tmp_path),
    ):
        assert done.exit_code == 2 and cause in done.stderr and path.name in done.stderr


@pytest.mark.parametrize("marker", [".zgroup", "zarr.json"])
def test_a_zarr_store_is_called_by_its_name(hour, tmp_path, marker):
    (store := tmp_path / "era5.zarr").mkdir()
    (store / marker).write_text("{}")
    for options in ({"inputs": store}, {"inputs": tmp_path}, {"inputs": hour[0], "nwp": store}):
        with pytest.raises(scic.InputError, match=r"era5\.zarr: it is a Zarr store"):
            scic.analyse(**options, area=hour[2])


def test_tcvitals_with_flags_or_packed(cases, tmp_path):
    for case, count in (("tcvitals-flags", 2), ("tcvitals-gzip", 1)):
        found, warnings = read_fixes((cases / case).iterdir())
        assert len(found.fixes) == count and not warnings
    line = b"JTWC 09W CHAMPIONP:20210723 1200 250NC1251EC350P041C0960C1000C0556C36C093C0370 0370 0333 0296CD"
    (tmp_path / "a.gz").write_bytes(gzip.compress(line))
    ((fix,),) = read_fixes([tmp_path / "a.gz"])[0].fixes.values()
    assert (fix.name, fix.lon, fix.pressure_hpa, round(fix.max_wind_kt)) == (
        "CHAMPIONP",
        pytest.approx(125.1),
        960,
        70,
    )


def test_a_stray_byte_in_utf8_is_named(cases, tmp_path):
    with pytest.raises(scic.InputError, match=r"fir\.geojson, line 7: UTF-8 but for .* 'Bu"):
        read_firs(cases / "fir-stray-byte/fir.geojson")
    with pytest.raises(scic.InputError, match="line 1: UTF-8 but for"):
        decode("那覇空港,".encode() + b"25\xb0N", tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["ﾅﾊ", "ﾊﾈﾀﾞ", "ﾌｸｵｶ", "ﾀｶﾏﾂ", "ｵｷﾅﾜ"])
def test_a_config_in_half_width_kana_runs_as_in_the_first_release(tmp_path, name, caplog):
    (path := tmp_path / "run.toml").write_bytes(f'[[office]]\nname = "{name}"\nto = "naha"\n'.encode("cp932"))
    assert load_config(path).orders[0].office.name == name and "read as Shift_JIS" in caplog.text


def test_chibas_himawari_9_needs_its_own_tables(cases, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(cases / "chiba-gridded/xdg"))
    image = shutil.copy(
        next(cases.glob("chiba-gridded/in/*tir.01*")), tmp_path / "202301250230.tir.01.fld.geoss.bz2"
    )
    tables = cases / "chiba-gridded/xdg/ahi_gridded_luts/1.0.2"
    shutil.copytree(tables, tmp_path / "count2tbb_v102")
    with pytest.raises(scic.InputError, match=r"for Himawari-9, fetch count2tbb_v103"):
        ir1(image, JAPAN)
    shutil.copytree(tables, tmp_path / "count2tbb_v103")
    assert np.nanmean(ir1(image, JAPAN)) < 290


@pytest.fixture(scope="module")
def abi(data):
    from satpy import Scene

    scene = Scene([str(path) for path in (data / "abi-l1b").iterdir()], reader="abi_l1b")
    scene.load(["C08", "C13", "C15"])
    images = scene.to_xarray_dataset().load()
    return images, scic.analyse(images, area=COAST)


def test_coordinates_win_over_a_stale_area(abi):
    images, right = abi[0], abi[1].fields["ir1_mean"]
    for changed in (images.sortby("y"), images.sortby("x", ascending=False).transpose(..., "x", "y")):
        assert_alike(ir1(changed), right, 0.05)
    for cut in (images.drop_isel(y=range(200, 300)), images.isel(y=slice(150, None))):
        found = ir1(cut)
        assert (
            np.isnan(found).sum() > np.isnan(right).sum() + 20 and np.nanmedian(np.abs(found - right)) < 0.01
        )
    with pytest.raises(scic.InputError, match=r"x coordinate of C.. no longer fits"):
        ir1(images.assign_coords(x=images.x + 700))


def test_each_frame_of_a_series_has_its_own_time(abi):
    times = np.datetime64("2019-12-01T10:27:27") + np.array([0, 10, 20], "m8[m]")
    frame = abi[0].drop_vars("time", errors="ignore").squeeze()
    series = xr.concat([frame.expand_dims(time=[time]) for time in times], "time", data_vars="all")
    whole, last = (scic.analyse(given, area=COAST) for given in (series, series.isel(time=-1)))
    assert f"{whole.time:%H:%M}" == f"{last.time:%H:%M}" == "10:47"
    assert "is the same at every time given" in whole.layers["cb"].reason
    with pytest.raises(scic.InputError, match="several images along 'member'"):
        ir1(frame.expand_dims(member=2))


@pytest.mark.parametrize("name", ["C13", "C15"])
def test_a_band_in_other_units_is_read_or_named(abi, name):
    images, right = abi
    celsius = (images[name] - 273.15).assign_attrs(images[name].attrs, units="degC")
    found = scic.analyse(images.assign({name: celsius}), area=COAST)
    assert found.layers["cb"].reason == right.layers["cb"].reason
    assert_alike(found.fields["cloud_top_height"], right.fields["cloud_top_height"], 5)
    for band, cause in (
        (celsius.assign_attrs(units="degF"), "needs units"),
        (celsius.drop_attrs(), "has lost"),
    ):
        with pytest.raises(scic.InputError, match=f"{name} {cause}"):
            ir1(images.assign({name: band}))
