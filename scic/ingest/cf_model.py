"""Models in NetCDF, on pressure levels and a latitude-longitude grid."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any

from scic.core import limits
from scic.core.errors import InputError
from scic.core.units import GRAVITY, MS_PER_KT, Array
from scic.ingest import netcdf
from scic.ingest.model_field import ModelField, Quantity
from scic.ingest.netcdf import attribute, word

_NAMES: dict[Quantity, str] = {  # standard names, then usual variable names
    "temperature": "air_temperature|temperature(_isobaric)?|t|ta|temp|air|tmp(prs)?",
    "height": "geopotential(_height)?(_isobaric)?|gh|z|zg|hgt(prs)?",
    "u": "eastward_wind|u.component_of_wind(_isobaric)?|u|ua|uwnd|ugrd(prs)?",
    "v": "northward_wind|v.component_of_wind(_isobaric)?|v|va|vwnd|vgrd(prs)?",
}


def is_model(path: Path) -> bool:
    with netcdf.opened(path) as dataset:
        return any(_quantity(dataset, variable) for variable in dataset.variables.values())


def fields(path: Path) -> list[ModelField]:
    with netcdf.opened(path) as dataset:
        return [
            field
            for variable in dataset.variables.values()
            if (quantity := _quantity(dataset, variable))
            for field in _levels(path, dataset, variable, quantity)
        ]


def _quantity(dataset: Any, variable: Any) -> Quantity | None:
    if variable.ndim < 3 or not {"lon", "lat", "level"} <= netcdf.axes(dataset, variable).keys():
        return None
    names = word(variable, "standard_name"), variable.name.lower()
    return next((q for name in names for q, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def _levels(path: Path, dataset: Any, variable: Any, quantity: Quantity) -> list[ModelField]:
    axes = netcdf.axes(dataset, variable)
    limits.check(path, "grid points", int(axes["lon"].size) * int(axes["lat"].size), limits.MODEL_POINTS)
    dimension, times = netcdf.times(path, dataset, variable)
    limits.check(path, "levels × times", int(axes["level"].size) * max(len(times), 1), limits.AXIS_LENGTH)
    if not times:
        raise InputError(f"{path}: {variable.name} has no time coordinate")
    lon, lat = netcdf.axis_values(path, axes["lon"], True), netcdf.axis_values(path, axes["lat"])
    levels = netcdf.numbers(axes["level"])
    levels = levels / 100 if word(axes["level"], "units") == "pa" or levels.max() > 2000 else levels
    units, scale, offset = word(variable, "units"), 1.0, 0.0
    if quantity == "temperature" and units:
        offset = netcdf.kelvin_offset(path, variable)
    elif quantity == "height" and "2" in units:
        scale = 1 / GRAVITY
    elif units.startswith(("kt", "kn")):
        scale = MS_PER_KT
    name, (y, x, up) = variable.name, (axes[role].dimensions[0] for role in ("lat", "lon", "level"))

    def read(step: int, level: int) -> tuple[Array, Array, Array]:
        with netcdf.opened(path) as again:
            return lon, lat, netcdf.plane(again[name], y, x, {dimension: step, up: level}) * scale + offset

    model = " ".join(str(attribute(dataset, "model", "source", "institution") or "NetCDF").split())[:24]
    return [
        ModelField(path, model, quantity, float(level), time, None, partial(read, step, index))
        for step, time in enumerate(times)
        for index, level in enumerate(levels)
    ]
