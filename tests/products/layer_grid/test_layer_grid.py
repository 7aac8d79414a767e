import csv
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import eccodes
import numpy as np
import pytest
import xarray

from scic.analysis.survey import survey
from scic.core.atmosphere import LEVELS_HPA, Atmosphere, hydrostatic_height_m
from scic.core.grid import Grid
from scic.core.scene import Channel, Platform, Scene
from scic.core.settings import Settings
from scic.products import make_layer_grid
from scic.products.layer_grid.product import LAYERS, as_csv, cloud_base_k, layer_fields
from scic.products.settings import LayerGridSettings

CELL, TIME = Grid(1, 170, 1, 1, 1, 1), datetime(2024, 1, 1, tzinfo=UTC)
AIR = LayerGridSettings(surface="air")


def survey_of(*runs):
    """16 pixels as (count, kelvin). The air is 250, 260, 270 and 280 K at 400 to 700 hPa, and 299 K at 1000."""
    ir = np.repeat(np.float32([k for _, k in runs]), [n for n, _ in runs]).reshape(4, 4)
    scene = Scene(TIME, Platform(), CELL, 4, {Channel.IR1: ir}, {Channel.IR1: 11}, 25, np.full((1, 1), 16))
    air = np.interp(LEVELS_HPA, (100, 400, 700, 1000), (200, 250, 280, 299)).astype(np.float32)[:, None, None]
    return survey(scene, Atmosphere(CELL, air, hydrostatic_height_m(air), 0 * air, 0 * air), Settings())


def values(surveyed, settings=AIR):
    return {name: field.item() for name, field in layer_fields(surveyed, settings).items()}


def test_a_cell_worked_by_hand():
    found = values(survey_of((1, 230), (2, 255), (3, 265), (1, 275), (1, 285), (2, 295), (6, np.nan)))
    layers = dict(zip(LAYERS, (10, 20, 30, 10, 10), strict=True))
    assert found == pytest.approx(layers | {"total": 80, "tmean": 2095 / 8, "tmin": 230, "tsig": 360.25**0.5})


def test_the_thresholds_are_corrected_for_attenuation():
    """3.5 K at 299 K, and 0.9 K at 280 K."""
    surveyed = survey_of((4, 279.0), (4, 279.2), (4, 290.5), (4, 290.6))
    assert cloud_base_k(surveyed, AIR).item() == pytest.approx(299 - 3.5 - 5)
    assert [values(surveyed)[name] for name in ("mc700", "mcs", "total")] == [25, 50, 75]


def test_half_the_pixels_are_too_few():
    assert np.isnan(list(values(survey_of((8, 230), (8, np.nan))).values())).all()
    assert values(survey_of((9, 230), (7, np.nan)))["mc400"] == 100


def test_ground_colder_than_a_level_is_no_cloud():
    surveyed = survey_of((4, 240), (4, 255), (8, 262))
    surveyed = replace(surveyed, clear=replace(surveyed.clear, threshold_k=np.float32([[256]])))
    assert [values(surveyed, LayerGridSettings())[name] for name in (*LAYERS, "total")] == [
        25,
        25,
        0,
        0,
        0,
        50,
    ]


@pytest.mark.parametrize(
    ("runs", "row"),
    [
        ([(16, 295)], "0.0,0.0,0.0,0.0,0.0,0.0,,295.0,0.0"),
        ([(16, np.nan)], "/,/,/,/,/,/,/,/,/"),
        ([(3, 245), (3, 255), (3, 265), (7, np.nan)], "33.3,33.4,33.3,0.0,0.0,100.0,255.0,245.0,8.2"),
    ],
)
def test_text(runs, row):
    assert as_csv(layer_fields(survey_of(*runs), AIR), CELL, TIME).splitlines() == [
        "time,lat,lon,mc400,mc500,mc600,mc700,mcs,total,tmean,tmin,tsig",
        f"2024-01-01T00:00:00Z,0.5,170.5,{row}",
    ]


def test_the_command_with_a_model(simulated, cli, tmp_path):
    result = cli("layer-grid", simulated[0], "--nwp", simulated[1], "--out", tmp_path)
    table, netcdf = map(Path, result.stdout.splitlines())
    assert (table.name, netcdf.suffix) == ("scic-layer-grid_20240920T0200Z.csv", ".nc")
    assert "climatology" not in result.stderr
    grid = xarray.load_dataset(netcdf)
    assert (grid.lat[0], grid.lat[-1], grid.lon[0], grid.lon[-1]) == (-49.5, 49.5, 90.5, 189.5)
    assert grid.mc600.sel(lat=35.5, lon=152.5) > 90  # the sheet at 5,500 m
    assert grid.mc400.sel(lat=30.5, lon=152.5) > 70
    assert grid.total.sel(lat=29.5, lon=160.5) == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (len(rows), sum(row["total"] != "/" for row in rows)) == (10_000, 120)


def test_a_real_scene_with_climatology(data, tmp_path):
    written = make_layer_grid(data / "kochi-2021-07-23", tmp_path)
    assert written.warnings == ("no model: temperatures are from climatology",)
    grid = xarray.load_dataset(written.paths[1])
    np.testing.assert_allclose(sum(grid[name] for name in LAYERS), grid.total, atol=1e-4, equal_nan=False)
    assert grid.mc400.sel(lat=slice(23, 27), lon=slice(123, 127)).mean() > 70  # Typhoon In-fa
    assert grid.total.sel(lat=slice(-25, -17), lon=slice(125, 140)).mean() < 10  # Australia's desert


def test_eccodes_reads_the_grib2_as_the_netcdf_has_it(simulated, cli, tmp_path):
    (config := tmp_path / "s.toml").write_text("[layer_grid]\ncentre = 250\noperational = true")
    assert cli("layer-grid", simulated[0], "--out", tmp_path, "--grib2", "--config", config).exit_code == 0
    grid, told = xarray.load_dataset(next(tmp_path.glob("*.nc"))), []
    with next(tmp_path.glob("*.grib2")).open("rb") as file:
        for name in (*LAYERS, "total", "tmean", "tmin", "tsig"):
            handle = eccodes.codes_grib_new_from_file(file)
            eccodes.codes_set(handle, "missingValue", -1)
            lat, lon, values = (
                eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes", "values")
            )
            expected = grid[name].sel(lat=xarray.DataArray(lat), lon=xarray.DataArray(lon)).values
            np.testing.assert_allclose(values, np.nan_to_num(expected, nan=-1), atol=0.006)
            assert 0 < (values >= 0).sum() < 200
            keys = "validityDate", "validityTime", "centre", "productionStatusOfProcessedData"
            assert [eccodes.codes_get(handle, key, int) for key in keys] == [20240920, 200, 250, 1]
            keys = "parameterName", "parameterUnits", "nameOfFirstFixedSurface", "nameOfSecondFixedSurface"
            told.append([eccodes.codes_get(handle, key) for key in keys])
            more = {"mc500": ("topLevel", "bottomLevel"), "tsig": ("statisticalProcess",)}.get(name, ())
            told[-1] += [eccodes.codes_get(handle, key, int) for key in more]
            eccodes.codes_release(handle)
        assert not file.read()
    assert told[1] == ["Cloud cover", "%", "Isobaric surface", "Isobaric surface", 400, 500]
    assert told[4][2:] == ["Isobaric surface", "Ground or water surface"]
    assert told[5][:2] == ["Total cloud cover", "%"]
    assert told[6][:3] == ["Brightness temperature", "K", "Level of cloud tops"] and told[8][-1] == 6
