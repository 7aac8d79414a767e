"""Models in NetCDF, on pressure levels and a latitude-longitude grid."""

from __future__ import annotations

import re
import textwrap
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.units import GRAVITY, M_PER_FT, MS_PER_KT, Array
from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.models import names
from scic.ingest.models.field import SURFACE_HPA, ModelField, ModelQuantity, UnusedModelError
from scic.ingest.netcdf import attribute, word
from scic.runtime import limits

_SPEEDS = {
    "|m/s(ec)?|ms-1|met(er|re)s?(/|per)s(econd)?": 1,
    "kts?|kn(ots?)?": MS_PER_KT,
    "km/h|kmh-1": 1 / 3.6,
}
_HEIGHTS = {
    f"{netcdf.METRES}|gpm|geopotentialmet(er|re)s?": 1,
    "(gp)?dam": 10,
    "km": 1000,
    "ft|feet": M_PER_FT,
    "m2/s2|m2s-2|j/kg|jkg-1": 1 / GRAVITY,
}
_HUMIDITIES = {"%": 1, "percent": 1, "1": 100, "0-1": 100, "fraction": 100}
_PRESSURES = {"|hpa|hectopascals?|mb|mbar|millibars?": 1, "pa|pascals?": 0.01, "kpa": 10}
_MODEL_LEVELS = re.compile("hybrid|sigma|model.level")
_OTHER_LEVELS = re.compile(rf"{_MODEL_LEVELS.pattern}|^(m?lev|eta$|pfull|bottom_top|height|altitude|z$)")
_LONGEST_NAME = 40
_MOST_VERSIONS = 10  # of ERA5's `expver`; there are two


def is_model(path: Path) -> bool:
    """Returns whether a NetCDF file has temperature, height or wind on levels of any kind."""
    with netcdf.opened(path) as dataset:
        found = filter(None, (_identity(dataset, variable) for variable in dataset.variables.values()))
        return any(quantity != "surface" for quantity, _ in found) or bool(_other_levels(dataset))


def fields(path: Path, opened: netcdf.Opener = netcdf.opened) -> list[ModelField]:
    """Returns the fields that scic uses in a NetCDF file, one for each quantity, level and time, not yet decoded."""
    with opened(path) as dataset:
        found = [
            field
            for variable in dataset.variables.values()
            if (identity := _identity(dataset, variable))
            for field in _levels(path, dataset, variable, *identity, opened)
        ]
        if all(field.quantity == "surface" for field in found) and (levels := _other_levels(dataset)):
            raise UnusedModelError(
                f"{path}: it is a weather model on model levels or heights ('{levels}'), "
                "with no temperature on pressure levels"
            )
        return found


def _other_levels(dataset: Any) -> str | None:
    """Returns the name of a vertical axis that is not pressure, along which there is temperature or wind."""
    for variable in dataset.variables.values():
        for name in variable.dimensions if variable.ndim >= 3 and names.quantity_of(variable) else ():
            axis = dataset.variables.get(name)
            is_vertical = _OTHER_LEVELS.search(name.lower()) or (axis is not None and word(axis, "positive"))
            if is_vertical and variable.shape[variable.dimensions.index(name)] > 2 and not _is_pressure(axis):
                return str(name)
    return None


def possible_heights(path: Path, opened: netcdf.Opener = netcdf.opened) -> list[str]:
    """Returns the variables on pressure levels that have the units of a height, but no name that scic knows."""
    with opened(path) as dataset:
        return [
            variable.name
            for variable in dataset.variables.values()
            if (units := _units(variable))
            and any(re.fullmatch(pattern, units) for pattern in _HEIGHTS)
            and {"lon", "lat"} <= (axes := netcdf.axes(dataset, variable)).keys()
            and (_is_pressure(axes.get("level")) or re.search(r"\d_?(mb|hpa)$", variable.name.lower()))
            and not _identity(dataset, variable)
        ]


def _units(variable: Any) -> str:
    return re.sub(r"[\s*^_.]", "", word(variable, "units"))


def _is_pressure(axis: Any) -> bool:
    if axis is None or any(_MODEL_LEVELS.search(word(axis, key)) for key in ("standard_name", "long_name")):
        return False
    return any(re.fullmatch(pattern, _units(axis)) for pattern in _PRESSURES)


def _identity(dataset: Any, variable: Any) -> tuple[ModelQuantity, float | None] | None:
    """Returns a variable's quantity and its pressure in hPa, or None if scic does not use it.

    The pressure is None if a coordinate gives it.
    """
    quantity = "surface" if names.is_surface(variable) else names.quantity_of(variable)
    if variable.ndim < 2 or not quantity or (quantity == "humidity" and _units(variable) not in _HUMIDITIES):
        return None
    axes = netcdf.axes(dataset, variable)
    if not all(role in axes and axes[role].ndim for role in ("lon", "lat")):
        return None
    if quantity == "surface":
        is_usable = (
            netcdf.zero_k(word(variable, "units")) is not None
            and netcdf.time_axis(dataset, variable) is not None
        )
        return (quantity, SURFACE_HPA) if is_usable and not _is_pressure(axes.get("level")) else None
    if "level" not in axes:
        return names.single_level(dataset, variable)
    return (quantity, None) if _is_pressure(axes["level"]) else None


def _levels(
    path: Path,
    dataset: Any,
    variable: Any,
    quantity: ModelQuantity,
    level_hpa: float | None,
    opened: netcdf.Opener,
) -> list[ModelField]:
    axes = netcdf.axes(dataset, variable)
    limits.check(path, "grid points", int(axes["lon"].size) * int(axes["lat"].size), limits.MODEL_POINTS)
    times = netcdf.times(path, dataset, variable)
    if not times:
        raise InputError(f"{path}: {variable.name} has no time coordinate")
    if level_hpa is None:
        limits.check(path, "levels × times", int(axes["level"].size) * len(times), limits.AXIS_LENGTH)
        levels, up = np.atleast_1d(netcdf.numbers(axes["level"])), axes["level"].dimensions
        levels = levels * (0.01 if levels.max() > 2000 else netcdf.scale_of(path, axes["level"], _PRESSURES))
    else:
        levels, up = np.array([level_hpa]), ()
    lon = _longitudes(path, axes["lon"]) + netcdf.prime_meridian_deg(path, dataset, variable)
    lat = netcdf.axis_values(path, axes["lat"])
    scale, offset = 1.0, 0.0
    if quantity == "humidity":
        scale = _HUMIDITIES[_units(variable)]
    elif quantity not in ("temperature", "surface"):
        scale = netcdf.scale_of(path, variable, _HEIGHTS if quantity == "height" else _SPEEDS)
    elif word(variable, "units"):
        offset = netcdf.kelvin_offset(path, variable)
    name, y, x = variable.name, axes["lat"].dimensions[0], axes["lon"].dimensions[0]
    netcdf.refuse_other_dimensions(path, variable, {y, x, *up, *times[0][1], "expver"}, "fields")
    # ERA5 has final and early data side by side along `expver`. Each time is in one of them.
    versions = min(
        dict(zip(variable.dimensions, variable.shape, strict=True)).get("expver", 1), _MOST_VERSIONS
    )

    def read(step: netcdf.Index, level: int) -> tuple[Array, Array, Array]:
        at = step | dict.fromkeys(up, level)
        with opened(path) as again:
            values = netcdf.plane(again[name], y, x, at)
            for version in range(1, versions):
                other = netcdf.plane(again[name], y, x, {"expver": version} | at)
                values = np.where(np.isnan(values), other, values)
        return lon, lat, values * scale + offset

    model = _short_name(str(attribute(dataset, "model", "source", "institution") or "NetCDF"))
    return [
        ModelField(path, model, quantity, round(float(level), 4), time, None, partial(read, step, index))
        for time, step in times
        for index, level in enumerate(levels)
    ]


def _short_name(text: str) -> str:
    """Shortens a model's name to as many whole words as the chart's margin has room for."""
    first = re.split(r"(?<=\w) ?[,;(]|\. ", " ".join(text.split()))[0] or "NetCDF"
    return (
        textwrap.shorten(first, _LONGEST_NAME, placeholder="", break_on_hyphens=False)
        or first.split()[0][:60]
    )


def _longitudes(path: Path, axis: Any) -> Array:
    """Returns the longitudes of an axis. They may jump once, as in a cut across the edge of a global grid."""
    lon = netcdf.numbers(axis)
    steps = np.diff(lon)
    if len(lon) < 2 or not np.isfinite(lon).all():
        raise InputError(f"{path}: the coordinate {axis.name} is too short or has gaps")
    if min(np.sum(steps <= 0), np.sum(steps >= 0)) > 1 or len(np.unique(lon % 360)) < 2:
        raise InputError(f"{path}: the coordinate {axis.name} neither rises nor falls throughout")
    return lon
