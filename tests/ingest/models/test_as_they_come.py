"""Models in the layouts that people download, and folders of them with faulty files."""

from contextlib import nullcontext
from datetime import UTC, datetime

import netCDF4
import numpy as np
import pytest
import xarray as xr

from scic import InputError
from scic.core.atmosphere import LEVELS_HPA
from scic.core.grid import Area, Grid
from scic.core.times import as_utc
from scic.export.report import model_report
from scic.ingest.models.atmosphere import load_atmosphere
from tests.files import RESAVED, model_dataset

TIME, CASE_TIME = datetime(2024, 7, 20, 6, tzinfo=UTC), datetime(2015, 1, 25, 2, 30, tzinfo=UTC)
GRID = Grid.covering(Area(10, 50, 120, 190), 2)


def model(hours=(6,)):
    dataset = model_dataset(hours)
    return dataset.assign(gh=(dataset.t * 0 - 7200 * np.log(dataset.level / 1000)).assign_attrs(units="m"))


def loaded(tmp_path, dataset=None, **files):
    for name, one in ({"model": dataset} if dataset is not None else files).items():
        one.to_netcdf(tmp_path / f"{name}.nc")
    return load_atmosphere(tmp_path, TIME, GRID)


def assert_same(air, truth, kelvin=0.02):
    np.testing.assert_allclose(air.temperature_k, truth.temperature_k, atol=kelvin)
    np.testing.assert_allclose([air.u_ms, air.v_ms], [truth.u_ms, truth.v_ms], atol=0.1)
    np.testing.assert_allclose(air.height_m, truth.height_m, atol=3)


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("truth"), model())


@pytest.mark.parametrize(
    "case",
    ["era5-expver", "era5-across-180", "era5-zip-named-nc/era5.nc", "wgrib2-netcdf", "ncep-reanalysis"],
)
def test_downloads_agree_with_the_same_values_in_grib(shared, case):
    air, grib = (
        load_atmosphere(shared / "cases" / name, CASE_TIME, GRID) for name in (case, "reference-grib")
    )
    assert_same(air, grib, kelvin=0.1)
    assert not air.warnings and not air.model_faults() and len(air.model.valid) == 2


def test_the_heights_of_merra_are_used(shared):
    air = load_atmosphere(shared / "cases/merra2", CASE_TIME, Grid(35.5, 139.5, 1, 1, 1, 1))
    assert air.height_m[LEVELS_HPA == 250].item() == pytest.approx(10_148, abs=3)
    assert model_report(air.model)["heights"] == "model"


def test_inspect_takes_one_quantity_a_file_as_one_model(cli, shared):
    folder = shared / "cases/ncep-reanalysis"
    for given in ([folder], sorted(folder.iterdir())):
        heading, *quantities = cli("inspect", *given).stdout.splitlines()
        assert heading.startswith("Model air.2015.nc, hgt.2015.nc, uwnd.2015.nc, vwnd.2015.nc: ")
        assert [line.split()[0] for line in quantities] == ["height", "temperature", "u", "v"]


def by_level(name, **attributes):
    """A variable for each level, among others that only look like one."""

    def form(dataset):
        variables = {
            name(key, int(level)): array.sel(level=level, drop=True).assign_attrs(
                {label: text.format(int(level)) for label, text in attributes.items()}
            )
            for key, array in dataset.items()
            for level in dataset.level.values
        }
        wrong = dataset.u.isel(level=0, drop=True) * 0 + 99
        others = dict.fromkeys(("u10", "t2m", "U50M", "TMP_30M0mbaboveground", "UGRD_100maboveground"), wrong)
        return xr.Dataset(others | {"u150": wrong.assign_attrs(long_name="150 metre U wind")} | variables)

    return form


def east_of(dataset, *spans):
    within_180 = RESAVED["longitude within 180"](dataset).sortby("lon")
    return xr.concat([within_180.sel(lon=slice(*span)) for span in spans], "lon")


WGRIB2 = {"t": "TMP", "gh": "HGT", "u": "UGRD", "v": "VGRD"}
FORMS = {
    "early data only": lambda d: xr.concat(
        [d * np.nan, d], xr.DataArray([1, 5], dims="expver"), combine_attrs="drop_conflicts"
    ),
    "cut across 180": lambda d: east_of(d, (-180, -160), (100, 175)),
    "cut across 180, westwards": lambda d: east_of(d, (-180, -160), (100, 175)).isel(
        lon=slice(None, None, -1)
    ),
    "wide cut across 180": lambda d: east_of(d, (-180, -30), (20, 175)),
    "first meridian twice": lambda d: xr.concat([d, d.isel(lon=[0]).assign_coords(lon=[360.0])], "lon"),
    "TMP_500mb": by_level(lambda key, level: f"{WGRIB2[key]}_{level}mb", level="{} mb"),
    "t500": by_level(lambda key, level: f"{key}{level}"),
    "t_500hPa": by_level(lambda key, level: f"{key}_{level}hPa"),
    "kilopascals": lambda d: d.assign_coords(level=("level", d.level.values / 10, {"units": "kPa"})),
    "long names": lambda d: d.rename(gh="var156").assign(
        var156=d.gh.assign_attrs(long_name="Geopotential Height")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, truth, form):
    air = loaded(tmp_path, FORMS[form](model()))
    assert_same(air, truth)
    assert not air.warnings


def test_a_cut_across_180_is_not_stretched_over_its_gap(tmp_path):
    air = loaded(tmp_path, east_of(model(), (-180, -160), (150, 175)))
    np.testing.assert_array_equal(air.covered[0], GRID.lon >= 147.5)


def test_a_file_for_each_side_of_180(tmp_path, truth):
    air = loaded(tmp_path, west=east_of(model(), (100, 175)), east=east_of(model(), (-180, -160)))
    np.testing.assert_allclose(air.temperature_k, truth.temperature_k, atol=0.02)


def test_levels_in_metres_are_not_taken_for_pressures(tmp_path):
    with pytest.raises(InputError, match="no temperature on pressure levels"):
        loaded(tmp_path, model().assign_coords(level=("level", model().level.values, {"units": "m"})))


@pytest.mark.parametrize(
    "valid",
    [
        {"valid_range": np.float32([150, 350])},
        {"valid_range": np.int16([150, 350])},
        {"valid_min": 150.0, "valid_max": 350.0},
        {"valid_range": np.int16([-32765, -12765])},
        {"valid_range": np.float32([-32765, -12765])},
    ],
    ids=["kelvin", "whole kelvin", "two ends", "counts", "counts as floats"],
)
def test_packed_values_with_a_valid_range_in_either_units(tmp_path, truth, valid):
    packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 477.65, "_FillValue": 32766}
    model().to_netcdf(tmp_path / "a.nc", encoding={"t": packing})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["t"][0, :, 12, 30] = 500  # at 30N 150E
        file["t"].setncatts(valid)
    air = load_atmosphere(tmp_path / "a.nc", TIME, GRID)
    assert 0.9 < air.covered.mean() < 1
    np.testing.assert_allclose(
        air.temperature_k[:, air.covered], truth.temperature_k[:, air.covered], atol=0.02
    )


def test_tightly_packed_heights_keep_their_low_levels(tmp_path, truth):
    dataset, packing = (
        model(),
        {"dtype": "i2", "scale_factor": 0.3, "add_offset": 8000.0, "_FillValue": 32766},
    )
    dataset.gh.attrs["valid_range"] = np.float32([-700, 35_000])
    dataset.to_netcdf(tmp_path / "a.nc", encoding={"gh": packing})
    assert_same(load_atmosphere(tmp_path, TIME, GRID), truth)


@pytest.mark.parametrize(
    "partly", [lambda d: d.sel(level=[850, 200]), lambda d: d.isel(time=[0])], ids=["levels", "steps"]
)
def test_heights_are_used_wherever_there_are_any(tmp_path, partly):
    whole = model((4, 10))
    air = loaded(tmp_path, rest=whole.drop_vars("gh"), heights=partly(whole[["gh"]]))
    assert air.model.has_heights and not air.warnings
    np.testing.assert_allclose(air.height_m[LEVELS_HPA == 200], -7200 * np.log(0.2), atol=1)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda d: d.rename(gh="altura"), "altura is not known as a height"),
        (lambda d: d.assign(gh=d.gh.where(d.lat < 0)), "no values over the chart"),
        (lambda d: d.assign_coords(time=d.time + np.timedelta64(1, "D")), "not of the time"),
    ],
    ids=["name", "gap", "time"],
)
def test_the_report_says_why_heights_are_not_used(tmp_path, change, why):
    air = loaded(tmp_path, rest=model().drop_vars("gh"), heights=change(model()[["u", "gh"]]))
    (warning,) = air.warnings
    assert warning.startswith(f"{tmp_path}/heights.nc: ") and why in warning
    assert model_report(air.model)["heights"] == "from temperature"


FAULTS = {
    "cut short": lambda path: (model().to_netcdf(path), path.write_bytes(path.read_bytes()[:9000])),
    "empty": lambda path: path.write_bytes(b""),
    "a web page": lambda path: path.write_text("<html>404</html>"),
    "cut GRIB": lambda path: path.write_bytes(b"GRIB\0\0\0\2" + (999).to_bytes(8) + bytes(99)),
    "cut zip": lambda path: path.write_bytes(b"PK\3\4" + bytes(99)),
    "impossible values": lambda path: model().assign(t=model().t + 300).to_netcdf(path),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_file_is_left_out_of_a_folder_but_refused_by_name(tmp_path, truth, fault):
    FAULTS[fault](bad := tmp_path / "a.nc")
    (tmp_path / "a.grib2.idx").write_text("1:0:d=2024072000:TMP:500 mb:anl:")
    with pytest.raises(InputError, match=f"^{bad}: "):
        load_atmosphere(bad, TIME, GRID)
    alone = load_atmosphere(tmp_path, TIME, GRID)
    assert alone.model is None and "climatology is used" in alone.warnings[1]
    air = loaded(tmp_path, model())
    assert_same(air, truth)
    assert air.warnings == alone.warnings[:1] and air.warnings[0].startswith(f"{bad}: ")


def test_a_model_of_another_area_does_not_hide_the_right_one(tmp_path, truth):
    europe = model().sel(lon=slice(0, 40)).assign_attrs(source="Europe")
    assert_same(loaded(tmp_path, a=europe, b=model()), truth)


def test_an_ensembles_spread_is_no_forecast(shared):
    folder, time = shared / "cases" / "gefs-spread", as_utc("2021-01-01T12:30Z")
    spread, mean = sorted(folder.iterdir())
    both, alone = (
        load_atmosphere(given, time, Grid(44, 130, 1, 1, 14, 20)) for given in ([spread, mean], mean)
    )
    assert np.array_equal(both.u_ms, alone.u_ms, equal_nan=True) and "spread" in both.warnings[0]
    with pytest.raises(InputError, match="an ensemble's spread"):
        load_atmosphere(spread, time, alone.grid)


@pytest.mark.parametrize("is_twice", [False, True])
def test_fields_of_different_members_are_read_if_each_occurs_once(shared, tmp_path, is_twice):
    import eccodes

    (mean,), path = (shared / "cases" / "gefs-spread").glob("*geavg*"), tmp_path / "members.grib2"
    with mean.open("rb") as source, path.open("wb") as out:
        while (message := eccodes.codes_grib_new_from_file(source)) is not None:
            eccodes.codes_set(message, "productDefinitionTemplateNumber", 1)
            for member in (1, 2) if is_twice else [1 + (eccodes.codes_get(message, "shortName") == "gh")]:
                eccodes.codes_set(message, "perturbationNumber", member)
                eccodes.codes_write(message, out)
            eccodes.codes_release(message)
    with pytest.raises(InputError, match="several members") if is_twice else nullcontext():
        air = load_atmosphere(path, as_utc("2021-01-01T12:30Z"), Grid(44, 130, 1, 1, 14, 20))
        assert air.model.has_heights and "different members" in air.warnings[0]


def test_inspect_names_a_model_in_whole_words_and_knows_model_levels(cli, data, tmp_path):
    model = xr.load_dataset(data / "nwp-jets" / "erai_eastasia_winter_20050123T00.nc").drop_encoding()
    model.assign_attrs(source="European Centre for Medium-Range Weather Forecasts").to_netcdf(
        tmp_path / "a.nc"
    )
    assert ": European Centre for Medium-Range Weather, " in cli("inspect", tmp_path / "a.nc").stdout
    level = next(name for name in model.dims if model.sizes[name] == 28)
    hybrid = model.assign_coords({level: (level, np.arange(28) + 60, {"long_name": "model_level_number"})})
    hybrid.to_netcdf(tmp_path / "b.nc")
    assert "a weather model on model levels" in cli("inspect", tmp_path / "b.nc").output
