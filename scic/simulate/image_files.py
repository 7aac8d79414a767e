"""Simulated images as CF NetCDF."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.runtime.netcdf_lock import netcdf_lock
from scic.runtime.threads import pool
from scic.simulate.imager import WAVELENGTHS_UM, observe
from scic.simulate.weather import Weather


def write_images_netcdf(
    path: Path,
    weather: Weather,
    raster: Grid,
    minutes_before: Sequence[float] = (0,),
    channels: Sequence[Channel] = CHART_CHANNELS,
) -> Path:
    """Writes images on `raster` as CF NetCDF, at each of `minutes_before` the weather's time. Returns `path`."""
    import netCDF4

    times = [weather.time - timedelta(minutes=minutes) for minutes in sorted(minutes_before, reverse=True)]
    with pool() as executor:
        frames = list(executor.map(lambda time: observe(weather, raster, time, channels), times))
    with netcdf_lock(), netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "platform": "Simulated imager"})
        if weather.satellite_lon is not None:
            file.nominal_satellite_subpoint_lon = weather.satellite_lon
        for name, values, units in (
            ("time", [time.timestamp() for time in times], "seconds since 1970-01-01"),
            ("lat", raster.lat, "degrees_north"),
            ("lon", raster.lon, "degrees_east"),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).units = units
            file[name][:] = values
        for channel in channels:
            variable = file.createVariable(channel.lower(), "f4", ("time", "lat", "lon"))
            variable.setncatts(
                {"units": "1" if channel is Channel.VIS else "K", "wavelength": WAVELENGTHS_UM[channel]}
            )
            for index, frame in enumerate(frames):
                variable[index] = frame[channel]
    return path
