"""Models in NetCDF, on pressure levels and a latitude-longitude grid."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.units import GRAVITY, M_PER_FT, MS_PER_KT, Array
from scic.ingest import netcdf
from scic.ingest.models.field import ModelField, ModelQuantity
from scic.ingest.netcdf import attribute, word

_NAMES: dict[ModelQuantity, str] = {  # standard names, then usual variable names
    "temperature": "air_temperature|temperature(_isobaric)?|t|ta|temp|air|tmp(prs)?",
    "height": "geopotential(_height)?(_isobaric)?|gh|z|zg|hgt(prs)?",
    "u": "eastward_wind|u.component_of_wind(_isobaric)?|u|ua|uwnd|ugrd(prs)?",
    "v": "northward_wind|v.component_of_wind(_isobaric)?|v|va|vwnd|vgrd(prs)?",
}


_SPEEDS = {
    "|m/s(ec)?|ms-1|met(er|re)s?(/|per)s(econd)?": 1,
    "kts?|kn(ots?)?": MS_PER_KT,
    "km/h|kmh-1": 1 / 3.6,
}
_HEIGHTS = {
    f"{netcdf.METRES}|gpm": 1,
    "(gp)?dam": 10,
    "km": 1000,
    "ft|feet": M_PER_FT,
    "m2/s2|m2s-2|j/kg": 1 / GRAVITY,
}


def is_model(path: Path) -> bool:
    """Whether a NetCDF file has temperature, height or wind on pressure levels."""
    with netcdf.opened(path) as dataset:
        return any(_quantity(dataset, variable) for variable in dataset.variables.values())


def fields(path: Path, opened: netcdf.Opener = netcdf.opened) -> list[ModelField]:
    """The temperature, height and wind fields in a NetCDF file, one for each level and time; not yet decoded."""
    with opened(path) as dataset:
        return [
            field
            for variable in dataset.variables.values()
            if (quantity := _quantity(dataset, variable))
            for field in _levels(path, dataset, variable, quantity, opened)
        ]


def _quantity(dataset: Any, variable: Any) -> ModelQuantity | None:
    if variable.ndim < 2 or not {"lon", "lat", "level"} <= netcdf.axes(dataset, variable).keys():
        return None
    names = word(variable, "standard_name"), variable.name.lower()
    return next((q for name in names for q, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def _levels(
    path: Path, dataset: Any, variable: Any, quantity: ModelQuantity, opened: netcdf.Opener
) -> list[ModelField]:
    axes = netcdf.axes(dataset, variable)
    limits.check(path, "grid points", int(axes["lon"].size) * int(axes["lat"].size), limits.MODEL_POINTS)
    times = netcdf.times(path, dataset, variable)
    limits.check(path, "levels × times", int(axes["level"].size) * max(len(times), 1), limits.AXIS_LENGTH)
    if not times:
        raise InputError(f"{path}: {variable.name} has no time coordinate")
    lon, lat = netcdf.axis_values(path, axes["lon"], True), netcdf.axis_values(path, axes["lat"])
    levels = np.atleast_1d(netcdf.numbers(axes["level"]))
    levels = levels / 100 if word(axes["level"], "units") == "pa" or levels.max() > 2000 else levels
    scale, offset = 1.0, 0.0
    if quantity != "temperature":
        scale = netcdf.scale_of(path, variable, _HEIGHTS if quantity == "height" else _SPEEDS)
    elif word(variable, "units"):
        offset = netcdf.kelvin_offset(path, variable)
    name, up, (y, x) = (
        variable.name,
        axes["level"].dimensions,
        (axes[role].dimensions[0] for role in ("lat", "lon")),
    )

    def read(step: netcdf.Index, level: int) -> tuple[Array, Array, Array]:
        with opened(path) as again:
            return lon, lat, netcdf.plane(again[name], y, x, step | dict.fromkeys(up, level)) * scale + offset

    model = " ".join(str(attribute(dataset, "model", "source", "institution") or "NetCDF").split())[:24]
    return [
        ModelField(path, model, quantity, float(level), time, None, partial(read, step, index))
        for time, step in times
        for index, level in enumerate(levels)
    ]
