"""Imagery in CF NetCDF: a latitude-longitude grid or any grid mapping, with channels told by wavelength."""

from __future__ import annotations

import json
import re
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.scene import Channel, Platform, channel_at
from scic.core.times import as_utc, nearest_minute
from scic.core.units import KM_PER_DEGREE, M_PER_FT
from scic.ingest import netcdf
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.platforms import platform
from scic.ingest.images.source import Picture, Source, Wanted
from scic.ingest.netcdf import attribute, word

_SUBPOINT = ("nominal_satellite_subpoint_lon", "satellite_longitude", "sub_satellite_longitude", "sub_lon")
_MICROMETRES = {"nm": 1e-3, "nanometers": 1e-3, "nanometres": 1e-3, "m": 1e6}


def sources(path: Path, opened: netcdf.Opener = netcdf.opened) -> list[Source]:
    """A source for each usable band and time in the file; empty if no variable has a wavelength."""
    with opened(path) as dataset:
        found = []
        for variable in dataset.variables.values():
            if variable.ndim >= 2 and (wavelength := _wavelength_um(dataset, variable)):
                found += _band(path, dataset, variable, wavelength, opened) if channel_at(wavelength) else []
        return found


def _band(path: Path, dataset: Any, variable: Any, wavelength: float, opened: netcdf.Opener) -> list[Source]:
    if channel_at(wavelength) is Channel.VIS:
        scale, offset = 0.01 if word(variable, "units") in ("%", "percent") else 1.0, 0.0
    elif re.search(r"w[ /]?m|count|^1?$", word(variable, "units")):
        return []  # radiances, counts or flags, which may stand beside the temperatures
    else:
        scale, offset = 1.0, netcdf.kelvin_offset(path, variable)
    navigation, y, x, pixel_km, satellite_lon = _navigation(path, dataset, variable)
    satellite = _platform(dataset, variable, satellite_lon)
    times, name = netcdf.times(path, dataset, variable), variable.name
    known = {y, x, *(times[0][1] if times else ())}
    if others := [d for d in variable.dimensions if d not in known and len(dataset.dimensions[d]) > 1]:
        raise InputError(f"{path}: {name} holds several images along '{others[0]}', which is no CF time axis")

    def read(index: netcdf.Index, _: Wanted) -> Picture:
        with opened(path) as again:
            values = netcdf.plane(again[name], y, x, index)
        return Picture(values * np.float32(scale) + np.float32(offset), navigation, satellite)

    found = []
    for time, index in times or [(_attribute_time(path, dataset, variable), {})]:
        slot, view = nearest_minute(time), f"CF {satellite.lon}"
        found.append(
            Source(
                path,
                "CF NetCDF",
                slot,
                name,
                wavelength,
                satellite,
                pixel_km,
                partial(read, index),
                view,
                time - slot,
            )
        )
    return found


def _wavelength_um(dataset: Any, variable: Any) -> float | None:
    """From an attribute (a number, satpy's three numbers, or text), or from a scalar coordinate."""
    value = attribute(variable, "wavelength", "central_wavelength", "band_wavelength", "wavelength_um")
    units = word(variable, "wavelength_units", "wavelength_unit")
    if value is None:
        for name in str(attribute(variable, "coordinates")).split():
            holder = dataset.variables.get(name)
            if (
                holder is not None
                and holder.size == 1
                and "wavelength" in name + word(holder, "standard_name")
            ):
                value, units = netcdf.numbers(holder), word(holder, "units")
    if value is None:
        return None
    text = " ".join(str(part) for part in np.ravel(value))
    figures = [float(figure) for figure in re.findall(r"\d+\.?\d*(?:e-?\d+)?", text)]
    if not figures:
        return None
    middle = figures[0] if "(" in text else float(np.median(figures))
    return round(middle * _MICROMETRES.get(units or ("nm" if "nm" in text else ""), 1.0), 4)


def _navigation(path: Path, dataset: Any, variable: Any) -> tuple[Navigation, str, str, float, float | None]:
    """Also the names of the y and x dimensions, the pixel's size, and a geostationary origin's longitude."""
    axes = netcdf.axes(dataset, variable)
    mapping = dataset.variables.get(str(attribute(variable, "grid_mapping")).split(":")[0].strip())
    kind = word(mapping, "grid_mapping_name") if mapping is not None else "latitude_longitude"
    geographic = "lon" in axes and "lat" in axes
    if not geographic and (mapping is None or "x" not in axes or "y" not in axes):
        raise InputError(
            f"{path}: {variable.name} has neither latitude and longitude axes nor a grid mapping"
        )
    across, down = (axes["lon"], axes["lat"]) if geographic else (axes["x"], axes["y"])
    limits.check_image(path, int(down.size), int(across.size))
    geographic = geographic or kind == "latitude_longitude"
    x, y = netcdf.axis_values(path, across, geographic), netcdf.axis_values(path, down)
    crs, km_per_unit, satellite_lon = None, KM_PER_DEGREE, None
    if not geographic:
        parameters = {name: np.asarray(mapping.getncattr(name)).tolist() for name in mapping.ncattrs()}
        projection = _projection(path, json.dumps(parameters))
        crs = projection.to_wkt()
        if not projection.is_geographic:
            scales = {netcdf.METRES: 1, "km|kilomet(er|re)s?": 1000, "ft|feet": M_PER_FT}
            if kind == "geostationary":
                satellite_lon = float(parameters["longitude_of_projection_origin"])
                height_m = float(parameters["perspective_point_height"])
                scales |= {
                    "rad(ians?)?": height_m,
                    "(micro|u|µ)rad(ians?)?": height_m / 1e6,
                    "deg(rees?)?": np.radians(height_m),
                }
            km_per_unit = projection.axis_info[0].unit_conversion_factor / 1000
            scale = netcdf.scale_of(path, across, scales) / 1000 / km_per_unit
            x, y = x * scale, y * scale
    navigation = Navigation(Axis(tuple(x)), Axis(tuple(y)), crs)
    pixel_km = min(navigation.x.step, navigation.y.step) * km_per_unit
    return navigation, down.dimensions[0], across.dimensions[0], pixel_km, satellite_lon


@lru_cache(maxsize=4)
def _projection(path: Path, parameters: str) -> Any:
    """Naming the prime meridian spares pyproj a search of its database that takes half a second."""
    import pyproj

    defaults = {"prime_meridian_name": "undefined", "longitude_of_prime_meridian": 0.0}
    try:
        return pyproj.CRS.from_cf(defaults | json.loads(parameters))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise InputError(f"{path}: the grid mapping is incomplete: {error}") from None


def _platform(dataset: Any, variable: Any, satellite_lon: float | None) -> Platform:
    stated = attribute(dataset, *_SUBPOINT)
    if stated is None:
        stated = next(
            (netcdf.numbers(dataset[name]) for name in _SUBPOINT if name in dataset.variables), None
        )
    if stated is not None and np.isfinite(lon := float(np.ravel(stated)[0])):
        satellite_lon = lon
    name = attribute(dataset, "platform", "platform_name", "satellite") or attribute(
        variable, "platform_name"
    )
    described = " ".join(word(dataset, key) for key in ("source", "title"))
    return platform(str(name or ""), satellite_lon, "simulat" in described)


def _attribute_time(path: Path, dataset: Any, variable: Any) -> datetime:
    stated = attribute(variable, "start_time") or attribute(
        dataset, "time_coverage_start", "start_time", "time"
    )
    if stated is None:
        raise InputError(f"{path}: {variable.name} has no time coordinate")
    try:
        return as_utc(str(stated))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
