"""Ellrod's index against MetPy and an analytic jet, and the areas that real models give."""

from dataclasses import replace
from itertools import combinations, pairwise

import metpy.calc
import numpy as np
import pytest
import shapely
import xarray as xr
from metpy.units import units

from scic.analysis.turbulence.areas import areas, with_evidence
from scic.analysis.turbulence.ellrod import deformation, ellrod_index
from scic.core.atmosphere import LEVELS_HPA
from scic.core.features import Boundary, SubsidenceArea
from scic.core.grid import Area, Grid
from scic.core.settings import Settings
from scic.core.turbulence import Turbulence
from scic.core.units import pressure_altitude_ft
from scic.core.upper_air import SHEAR_LEVELS_HPA, resolved_levels
from scic.ingest.models.atmosphere import load_atmosphere, model_steps
from tests.scenes import air, found, scene

SETTINGS = Settings().turbulence
MODELS = {
    "erai_eastasia_winter_20050123T00": Area(0, 60, 90, 190),
    "erai_australia_summer_20050123T00": Area(-60, 0, 90, 190),
    "era5_us_winter_20200223T16": Area(30, 54, -100, -75),
}
EAST_ASIA, _, UNITED_STATES = MODELS


def on_grid(model, area):
    return load_atmosphere(model, model_steps(model)[0].valid, Grid.covering(area))


def opened(data, name):
    return xr.load_dataset(data / "nwp-jets" / f"{name}.nc")


def by_metpy(model):
    """The column's greatest index, on the model's own grid and without smoothing."""
    model = (
        model.isel(time=0, drop=True)
        .sortby("latitude")
        .metpy.assign_crs(grid_mapping_name="latitude_longitude")
    )
    layers = []
    for low, high in pairwise(SHEAR_LEVELS_HPA):
        below, above = model.sel(level=low, drop=True), model.sel(level=high, drop=True)
        u, v = (((below[name] + above[name]) / 2).assign_attrs(units="m/s") for name in "uv")
        column = model.t.sel(level=slice(high, low) if model.level[0] < model.level[-1] else slice(low, high))
        depth_m = 287.05 / 9.80665 * column.mean("level") * np.log(low / high)
        shear = np.hypot(above.u - below.u, above.v - below.v) / depth_m
        layers.append(
            metpy.calc.total_deformation(u, v).metpy.convert_units(1 / units.s).metpy.dequantify() * shear
        )
    return xr.concat(layers, "layer").max("layer") / 1e-7


@pytest.mark.parametrize("name", MODELS)
def test_the_index_is_that_of_metpy(data, name):
    model = opened(data, name)
    if name == UNITED_STATES:  # MetPy's is not smoothed, so the detail of this fine grid is taken out first
        model = model.rolling(latitude=7, longitude=7, center=True, min_periods=1).mean(keep_attrs=True)
    atmosphere, theirs = on_grid(model, MODELS[name]), by_metpy(model)[3:-3, 3:-3]
    ours = ellrod_index(atmosphere, SHEAR_LEVELS_HPA, 30).max(axis=0)
    lon, lat = np.meshgrid(MODELS[name].unwrap(theirs.longitude.values), theirs.latitude.values)
    ours, theirs = ours[atmosphere.grid.cell(lon, lat)].ravel(), theirs.values.ravel()
    assert np.corrcoef(ours, theirs)[0, 1] > 0.97
    assert np.polyfit(theirs, ours, 1)[0] == pytest.approx(1, abs=0.08)


def jet(grid, lat, peak_ms=80, width_km=500):
    """A westerly that is strongest at 250 hPa, and has 0.6 of that at 300 and at 200 hPa."""
    calm, north_km = air(grid, shear=0), (grid.mesh()[1] - lat) * 111.2
    share = np.select([LEVELS_HPA == 250, np.isin(LEVELS_HPA, (300, 200))], [1, 0.6], 0.55)[:, None, None]
    return replace(calm, u_ms=np.float32(share * peak_ms * np.exp(-((north_km / width_km) ** 2))))


@pytest.mark.parametrize("lat", [35, -35])
def test_an_analytic_jet_across_180(lat):
    grid = Grid.covering(Area(lat - 15, lat + 15, 170, 190))
    atmosphere, north_m = jet(grid, lat), (grid.lat - lat) * 111_200
    u_ms = 80 * np.exp(-((north_m / 500e3) ** 2))
    shearing = np.abs(-2 * north_m / 500e3**2 + np.tan(np.radians(grid.lat)) / 6.371e6) * 0.8 * u_ms
    low, high = (LEVELS_HPA.tolist().index(each) for each in (300, 250))
    exact = shearing * 0.4 * u_ms / (atmosphere.height_m[high] - atmosphere.height_m[low])[:, 0] / 1e-7
    index = ellrod_index(atmosphere, SHEAR_LEVELS_HPA, 30)
    np.testing.assert_allclose(index[2], np.broadcast_to(exact[:, None], grid.shape), atol=0.04 * exact.max())

    flanks = found(scene(grid, n=1), atmosphere=atmosphere).of(Turbulence)
    assert sorted(np.sign(each.lat - lat) for each in flanks) == [-1, 1]
    assert {(each.base_ft, each.top_ft, *each.outline.bounds[::2]) for each in flanks} == {
        (30_000, 39_000, 170, 190)
    }


def test_air_that_turns_with_the_earth_is_not_deformed():
    grid = Grid.covering(Area(-60, 60, 170, 190))
    u_ms = 100 * np.cos(np.radians(grid.mesh()[1]))
    assert deformation(u_ms, 0 * u_ms, grid)[1:-1].max() < 1e-8


def marked_share(model, area):
    atmosphere = on_grid(model, area)
    index = np.nan_to_num(ellrod_index(atmosphere, SHEAR_LEVELS_HPA, SETTINGS.smoothing_km))
    outlines = [each.outline for each in areas(index, SHEAR_LEVELS_HPA, atmosphere.grid, SETTINGS)]
    assert 1 <= len(outlines) <= 15
    assert not any(one.intersection(other).area for one, other in combinations(outlines, 2))
    lon, lat = atmosphere.grid.mesh()
    weights = np.cos(np.radians(lat)) * (np.abs(lat) > 20)
    return np.average(shapely.contains_xy(shapely.union_all(outlines), lon, lat), weights=weights)


@pytest.mark.parametrize("name", [EAST_ASIA, UNITED_STATES])
def test_winter_has_a_likely_share(data, name):
    assert 0.03 <= marked_share(opened(data, name), MODELS[name]) <= 0.12


def test_a_coarse_model_marks_about_as_much(data):
    fine, area = opened(data, UNITED_STATES), MODELS[UNITED_STATES]
    thinned, averaged = (
        fine.thin(latitude=6, longitude=6),
        fine.coarsen(latitude=6, longitude=6, boundary="trim").mean(),
    )
    for coarse in (thinned, averaged):
        assert marked_share(coarse, area) == pytest.approx(marked_share(fine, area), rel=1 / 3)


@pytest.mark.parametrize(
    ("own", "resolved"),
    [
        ((850, 500, 400, 300, 250, 200, 150, 100), SHEAR_LEVELS_HPA),
        ((550, 450, 350, 275, 225, 175, 140), SHEAR_LEVELS_HPA),
        ((400, 300, 250, 200), (400, 300, 250, 200)),
        ((850, 500, 300, 250, 200), (300, 250, 200)),
        ((850, 500, 250), ()),
        ((), ()),
    ],
)
def test_which_levels_show_shear(own, resolved):
    assert resolved_levels(own) == resolved


@pytest.mark.parametrize(
    ("change", "status", "code"),
    [
        (None, "unavailable", "no_model"),
        ({"stale": True}, "unavailable", "model_stale"),
        ({"wind_hpa": (850, 500, 300, 200)}, "unavailable", "model_incomplete"),
        ({"wind_hpa": (400, 300, 250, 200)}, "degraded", "model_incomplete"),
        ({"step_deg": 2.5}, "degraded", "model_incomplete"),
    ],
)
def test_a_poor_model_never_gives_a_plain_none(change, status, code):
    atmosphere = jet(grid := Grid.covering(Area(25, 45, 175, 185)), 35)
    model = change and replace(atmosphere.model, **change)
    layer = found(scene(grid, n=1), atmosphere=replace(atmosphere, model=model)).supplements["turbulence"]
    assert (layer.status, layer.reasons[0].code, bool(layer.features)) == (status, code, status == "degraded")


def test_a_file_with_few_levels_is_noticed(data):
    few = opened(data, EAST_ASIA).sel(level=[1000, 850, 700, 500, 300, 200, 100])
    grid = Grid.covering(area := Area(25, 40, 130, 150))
    assert (
        found(scene(grid, n=1), atmosphere=on_grid(few, area)).supplements["turbulence"].status
        == "unavailable"
    )


def test_the_freezing_level_and_the_tropopause():
    fields = found(scene()).fields  # 275 K at 600 hPa and 266 K at 500; the coldest air is at 100 hPa
    assert fields["freezing_level"].mean() == pytest.approx(pressure_altitude_ft(578), abs=150)
    assert fields["tropopause_level"].mean() == pytest.approx(pressure_altitude_ft(100), abs=1000)


def test_only_what_lies_in_an_area_is_evidence():
    area = Turbulence(shapely.box(175, 30, 185, 33), 180, 31.5, 480, 30_000, 34_000, 9)
    sinking = SubsidenceArea(shapely.box(184, 32, 187, 35), 185, 33, 144, 2, 2, True)
    along, across = (
        Boundary(shapely.LineString(ends), 5) for ends in ([(170, 31), (190, 32)], [(184, 33), (186, 45)])
    )
    assert with_evidence(area, [sinking], [along]).evidence == ("subsidence", "boundary")
    assert with_evidence(area, [replace(sinking, sinking=False)], [across]).evidence == ()
