from datetime import UTC, datetime, timedelta

import eccodes
import numpy as np
import pytest
import xarray as xr

from benchmarks.real import climatology_error_k
from scic import InputError
from scic.core.atmosphere import LEVELS_HPA
from scic.core.climatology import climatology
from scic.core.grid import Area, Grid
from scic.ingest.models import grib
from scic.ingest.models.atmosphere import load_atmosphere, model_steps
from scic.simulate.forecast import atmosphere, write_model_grib
from scic.simulate.weather import Jet, Weather
from tests.files import RESAVED, model_dataset

TIME = datetime(2024, 7, 20, 6, tzinfo=UTC)
GRID = Grid.covering(Area(0, 60, 90, 190), 1)
FORMS = RESAVED | {
    "pascals": lambda d: d.assign_coords(level=("level", d.level.values * 100, {"units": "Pa"})),
    "levels reversed": lambda d: d.isel(level=slice(None, None, -1)),
    "starting at 180": lambda d: RESAVED["longitude within 180"](d).sortby("lon"),
}


def loaded(dataset, tmp_path, time=TIME, **options):
    dataset.to_netcdf(tmp_path / "model.nc")
    return load_atmosphere(tmp_path / "model.nc", time, GRID, **options)


@pytest.mark.parametrize("form", FORMS)
def test_netcdf_as_people_save_it(tmp_path, form):
    air, (lon, lat) = loaded(FORMS[form](model_dataset()), tmp_path), GRID.mesh()
    np.testing.assert_allclose(air.temperature_at(400), 298 + 42 * np.log(0.4) - lat / 10, atol=0.01)
    np.testing.assert_allclose(air.u_ms[9], 30 * np.sin(np.radians(lon)), atol=0.05)
    np.testing.assert_allclose(air.v_ms[9], lat / 3, atol=0.01)


def test_two_steps_around_the_image_are_interpolated(tmp_path):
    air = loaded(model_dataset((0, 4, 10, 16)), tmp_path)
    np.testing.assert_allclose(air.temperature_k, loaded(model_dataset(), tmp_path).temperature_k, atol=0.01)
    assert [time.hour for time in air.model.valid] == [4, 10]


def test_a_wind_with_u_and_no_v_is_no_wind(shared):
    step = shared / "cases/grib-step-without-wind/gfs.f006"
    air = load_atmosphere(step, datetime(2015, 1, 25, 6, tzinfo=UTC), GRID)
    assert np.isnan(air.u_ms).all() and np.isnan(air.v_ms).all()


def test_of_two_steps_the_one_with_wind_is_used_unless_it_is_stale(shared):
    folder, time = shared / "cases/grib-step-without-wind", datetime(2015, 1, 25, 4, tzinfo=UTC)
    air, first = (load_atmosphere(nwp, time, GRID) for nwp in (folder, folder / "gfs.f000"))
    assert len(air.model.valid) == 2 and np.isfinite(air.v_ms[LEVELS_HPA == 250]).all()
    np.testing.assert_array_equal([air.u_ms, air.v_ms], [first.u_ms, first.v_ms])
    air = load_atmosphere(folder, time, GRID, max_age_h=3)
    assert len(air.model.valid) == 2 and np.isnan([air.u_ms, air.v_ms]).all()


def test_a_model_over_twelve_hours_away_is_stale(tmp_path):
    assert not loaded(model_dataset(), tmp_path, TIME + timedelta(hours=12)).model.stale
    late = TIME + timedelta(hours=12, minutes=10)
    with pytest.raises(InputError, match=r"2024-07-20 06:00 UTC.*2024-07-20 18:10 UTC.*--allow-stale-nwp"):
        loaded(model_dataset(), tmp_path, late)
    assert loaded(model_dataset(), tmp_path, late, allow_stale=True).model.stale


def test_climatology_takes_over_above_the_top_and_beyond_the_edge(tmp_path):
    air = loaded(model_dataset().sel(level=slice(1000, 300), lon=slice(120, 150)), tmp_path)
    anomaly = air.temperature_k - climatology(GRID, TIME).temperature_k
    assert np.all(anomaly[:, :, :20] == 0) and np.isnan(air.u_ms[:, :, :20]).all()
    assert np.all(np.diff(np.abs(anomaly[9:, 5, 45])) < 0)
    assert (air.model.top_hpa, air.covered.mean()) == (300, pytest.approx(0.36))
    with pytest.raises(InputError, match="does not cover"):
        loaded(model_dataset().sel(lon=slice(0, 40)), tmp_path)


def test_grib_round_trip_decodes_only_what_is_needed(tmp_path, monkeypatch):
    weather, decoded, decode = Weather(TIME, jet=Jet()), [], grib._decode
    monkeypatch.setattr(grib, "_decode", lambda *arguments: decoded.append(1) or decode(*arguments))
    path = write_model_grib(
        tmp_path / "gfs", weather, TIME - timedelta(hours=6), levels_hpa=[10, *LEVELS_HPA.tolist(), 975]
    )
    air, truth = load_atmosphere(path, TIME, GRID), atmosphere(weather, GRID)
    np.testing.assert_allclose(air.temperature_k, truth.temperature_k, atol=1.5)
    np.testing.assert_allclose(air.height_m, truth.height_m, atol=25)
    np.testing.assert_allclose(air.u_ms[9], truth.u_ms[9], atol=3)
    assert (air.model.run, air.model.valid, len(decoded)) == (
        TIME - timedelta(hours=6),
        (TIME,),
        15 + 4 + 20 + 5 + 1,  # the last tells the model's own spacing, for the turbulence
    )


@pytest.mark.parametrize(
    "name", ["gfs_20110115T12Z.grib2", "gfs.t00z.pgrb2.2p50.f000", "ecmwf_pl_8times.grib"]
)
def test_real_grib_agrees_with_eccodes_own_search(data, name):
    path, point = data / "nwp" / name, Grid(40.5, 179.5, 1, 1, 1, 1)
    time, expected = model_steps(path)[0].valid, {}
    eccodes.codes_grib_multi_support_on()
    with path.open("rb") as file:
        while handle := eccodes.codes_grib_new_from_file(file):
            if (eccodes.codes_get(handle, "typeOfLevel"), eccodes.codes_get(handle, "level")) == (
                "isobaricInhPa",
                500,
            ):
                value = eccodes.codes_grib_find_nearest(handle, 40, 180)[0].value
                expected.setdefault(eccodes.codes_get(handle, "shortName"), value)
            eccodes.codes_release(handle)
        eccodes.codes_grib_multi_support_reset_file(file)
    eccodes.codes_grib_multi_support_off()
    air = load_atmosphere(path, time, point)
    ours = [field[5, 0, 0] for field in (air.temperature_k, air.u_ms, air.v_ms, air.height_m)]
    assert ours == pytest.approx(
        [*(expected[k] for k in "tuv"), expected.get("gh") or expected["z"] / 9.80665], abs=0.01
    )


def test_real_era5_agrees_with_xarray(data):
    path = data / "nwp" / "era5_tl31_19590102T00.nc"
    with xr.open_dataset(path) as raw:
        column = raw.sel(level=500).isel(longitude=25, latitude=22).load()
    point = Grid(float(column.latitude) + 0.5, float(column.longitude) - 0.5, 1, 1, 1, 1)
    air = load_atmosphere(path, datetime(1959, 1, 2, tzinfo=UTC), point)
    expected = column.temperature, column.v_component_of_wind, column.geopotential / 9.80665
    assert [f[5, 0, 0] for f in (air.temperature_k, air.v_ms, air.height_m)] == pytest.approx(
        list(map(float, expected)), abs=0.01
    )


def test_a_fragment_is_refused_with_what_it_lacks(data):
    with pytest.raises(
        InputError, match=r"jma_meps.*temperature only at 975, 950, 925, 850, 500 hPa.*300 hPa"
    ):
        model_steps(data / "nwp" / "jma_meps_fragment.grib2")


@pytest.mark.parametrize(
    "name",
    [
        "gfs_20110115T12Z.grib2",
        "gfs.t00z.pgrb2.2p50.f000",
        "ecmwf_pl_8times.grib",
        "era5_tl31_19590102T00.nc",
    ],
)
def test_climatology_is_near_the_real_models_over_the_chart(data, name):
    mean_k, rms_k = climatology_error_k(data / "nwp" / name)
    assert abs(mean_k) < 2 and rms_k < 6.5


@pytest.mark.parametrize("with_valid_time", [True, False])
def test_a_forecast_is_valid_at_its_run_plus_its_step(tmp_path, with_valid_time):
    steps = model_dataset((6, 54)).rename(time="step").assign_coords(step=np.array([6, 54], "timedelta64[h]"))
    forecast = steps.expand_dims(time=[np.datetime64("2024-07-20", "ns")])
    if with_valid_time:
        forecast = forecast.assign_coords(valid_time=forecast.time + forecast.step)
    air = loaded(forecast, tmp_path, TIME + timedelta(hours=48))
    assert air.model.valid == (TIME + timedelta(hours=48),)
    np.testing.assert_allclose(air.temperature_k[0, -1], 295 + 27, atol=0.1)


def test_one_file_for_each_level(tmp_path):
    for level in model_dataset().level.values:
        model_dataset().sel(level=level).to_netcdf(tmp_path / f"{level}.nc")
    np.testing.assert_array_equal(
        load_atmosphere(tmp_path, TIME, GRID).u_ms, loaded(model_dataset(), tmp_path).u_ms
    )


def test_units_are_converted_or_refused_but_never_assumed(tmp_path):
    dataset = model_dataset()
    decametres = (dataset.t * 0 - 750 * np.log(dataset.level / 1000)).assign_attrs(units="dam")
    air = loaded(dataset.assign(gh=decametres, u=(dataset.u * 3.6).assign_attrs(units="km/h")), tmp_path)
    assert (air.height_m[5].mean(), np.nanmax(air.u_ms)) == pytest.approx((5199, 30), rel=0.01)
    with pytest.raises(InputError, match="u has units that scic does not know"):
        loaded(dataset.assign(u=dataset.u.assign_attrs(units="mph")), tmp_path)
    with pytest.raises(InputError, match="heights do not fit"):
        loaded(dataset.assign(gh=decametres.assign_attrs(units="m")), tmp_path)
