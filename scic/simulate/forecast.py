"""A simulated weather model with a chosen wind error, in memory or as files."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scic.core.atmosphere import LEVELS_HPA, Atmosphere, ModelRun
from scic.core.grid import Grid
from scic.core.units import Array
from scic.runtime.netcdf_lock import netcdf_lock
from scic.simulate.weather import Weather

_GRIB_NAMES = {"t": "TMP", "gh": "HGT", "u": "UGRD", "v": "VGRD", "r": "RH"}


def level_fields(
    weather: Weather, lon: Array, lat: Array, pressure_hpa: float, wind_error_ms: float = 0
) -> dict[str, Array]:
    """Returns t (K), gh (m), u and v (m/s) at one pressure, as float32 (lat, lon), for axes in degrees.

    The wind's error has the size `wind_error_ms`, and turns slowly from place to place.
    """
    heights = np.linspace(-500, 32_000, 651)
    pressures = weather.pressure_hpa(lat[:, None], heights)
    height = np.array([np.interp(-np.log(pressure_hpa), -np.log(column), heights) for column in pressures])
    u, v = weather.wind_ms(lon[None, :], lat[:, None].clip(-85, 85), pressure_hpa)
    turn = np.radians(lon[None, :] * 9 + lat[:, None] * 11) + weather.seed
    fields = {
        "t": weather.temperature_k(lat, height)[:, None],
        "gh": height[:, None],
        "u": u + wind_error_ms * np.cos(turn),
        "v": v + wind_error_ms * np.sin(turn),
    }
    return {name: np.broadcast_to(values, u.shape).astype(np.float32) for name, values in fields.items()}


def atmosphere(weather: Weather, grid: Grid, wind_error_ms: float = 0) -> Atmosphere:
    """Returns the weather on `grid` and LEVELS_HPA, as a model whose wind is wrong by `wind_error_ms`."""
    levels = [level_fields(weather, grid.lon, grid.lat, float(hpa), wind_error_ms) for hpa in LEVELS_HPA]
    t, gh, u, v = (np.stack([level[name] for level in levels]) for name in ("t", "gh", "u", "v"))
    return Atmosphere(grid, t, gh, u, v, ModelRun("Simulated", (), None, (weather.time,)))


def write_model_netcdf(
    path: Path, weather: Weather, grid: Grid, wind_error_ms: float = 0, is_whole: bool = False
) -> Path:
    """Writes what `atmosphere` gives as CF NetCDF, with one time, and returns `path`.

    A model that `is_whole` also has humidity and the temperature of the surface.
    """
    import netCDF4

    air = atmosphere(weather, grid, wind_error_ms)
    with netcdf_lock(), netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "source": "Simulated"})
        for name, values, units in (
            ("time", [weather.time.timestamp()], "seconds since 1970-01-01"),
            ("level", LEVELS_HPA, "hPa"),
            ("lat", grid.lat, "degrees_north"),
            ("lon", grid.lon, "degrees_east"),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).units = units
            file[name][:] = values
        for name, field, units in (
            ("air_temperature", air.temperature_k, "K"),
            ("geopotential_height", air.height_m, "m"),
            ("eastward_wind", air.u_ms, "m s-1"),
            ("northward_wind", air.v_ms, "m s-1"),
            *[("relative_humidity", np.full_like(air.temperature_k, 75), "%")] * is_whole,
        ):
            file.createVariable(name, "f4", tuple(file.dimensions)).setncatts(
                {"standard_name": name, "units": units}
            )
            file[name][0] = field
        if is_whole:
            surface = file.createVariable("surface_temperature", "f4", ("time", "lat", "lon"))
            surface.setncatts({"standard_name": "surface_temperature", "units": "K"})
            surface[0] = np.broadcast_to(weather.temperature_k(grid.lat, 0)[:, None], grid.shape)
    return path


def write_model_grib(
    path: Path,
    weather: Weather,
    run: datetime | None = None,
    *,
    step_deg: float = 2.5,
    levels_hpa: Sequence[float] = tuple(LEVELS_HPA.tolist()),
    roughness: float = 0,
) -> Path:
    """Writes a global GRIB2 file like GFS's, with its `.idx` beside it, and returns `path`.

    It is valid at the weather's time. `roughness` adds noise, so that it packs like a real file.
    """
    import eccodes

    run = run or weather.time
    hours = round((weather.time - run) / timedelta(hours=1))
    lon, lat = np.arange(0, 360, step_deg), np.linspace(90, -90, round(180 / step_deg) + 1)
    keys = {
        "centre": "kwbc",
        "dataDate": int(f"{run:%Y%m%d}"),
        "dataTime": run.hour * 100,
        "forecastTime": hours,
        "Ni": len(lon),
        "Nj": len(lat),
        "latitudeOfFirstGridPointInDegrees": 90.0,
        "latitudeOfLastGridPointInDegrees": -90.0,
        "longitudeOfFirstGridPointInDegrees": 0.0,
        "longitudeOfLastGridPointInDegrees": float(lon[-1]),
        "iDirectionIncrementInDegrees": float(step_deg),
        "jDirectionIncrementInDegrees": float(step_deg),
    }
    random = np.random.default_rng(weather.seed)
    index: list[str] = []
    with path.open("wb") as file:
        for hpa in levels_hpa:
            fields = level_fields(weather, lon, lat, hpa)
            records = [
                (name, hpa, values)
                for name, values in (fields | {"r": 30 + hpa / 20 + fields["u"] / 5}).items()
            ]
            for name, level, values in records + [("t", 0, fields["t"] + 1)] * (
                hpa == 1000
            ):  # 0 is the surface
                when, where = (
                    f"{hours} hour fcst" if hours else "anl",
                    f"{level:g} mb" if level else "surface",
                )
                index.append(
                    f"{len(index) + 1}:{file.tell()}:d={run:%Y%m%d%H}:{_GRIB_NAMES[name]}:{where}:{when}:\n"
                )
                handle = eccodes.codes_grib_new_from_samples(f"regular_ll_{'pl' if level else 'sfc'}_grib2")
                packing = {"packingType": "grid_complex_spatial_differencing", "bitsPerValue": 14}
                eccodes.codes_set_key_vals(handle, keys | {"level": int(level), "shortName": name} | packing)
                noise = roughness * random.standard_normal(values.shape) if roughness else 0
                eccodes.codes_set_values(handle, (values + noise).astype(float).ravel())
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)
    path.with_name(path.name + ".idx").write_text("".join(index))
    return path
