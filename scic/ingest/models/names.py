"""Tells the quantity and the pressure level of a variable in a NetCDF model."""

from __future__ import annotations

import re
from typing import Any

from scic.ingest.models.field import ModelQuantity
from scic.ingest.netcdf import word

_NAMES: dict[ModelQuantity, str] = {  # standard names, long names and usual variable names
    "temperature": "(air_)?temperature|t|ta|tt|tk|temp|air|tmp",
    "height": "geopotential(_height)?|(edge_)?heights?|gh|z|zg|h|hgt|ght|gph|geopt",
    "u": "(eastward|zonal)_wind|u_component_of_wind|u_?wind|u|ua|uu|uwnd|ugrd",
    "v": "(northward|meridional)_wind|v_component_of_wind|v_?wind|v|va|vv|vwnd|vgrd",
    "humidity": "relative_humidity|r|rh|hur|rhum",
}
_SURFACE = re.compile("skt|skin_temperature|surface_temperature|tmp_surface|temperature_surface|tmpsfc|ts")
_ON_LEVELS = r"(_isobaric(_surface)?|_?prs|_p0_l100_\w+|_\w+_isbl\w*)?"  # as THREDDS, GrADS and NCL add it
_HPA = "(?:hpa|mb|mbar|millibars?)"
_LEVEL_IN_NAME = re.compile(rf"(.+?)_?(?:at_)?(\d+)_?({_HPA})?")
_LEVEL_IN_TEXT = re.compile(rf"(?:^|(.+?)_(?:at_)?)(\d+(?:\.\d+)?)_?({_HPA}|pa)(?:_pressure_surface)?")
_NOT_A_LEVEL = re.compile(
    r"\d_?(m|met(er|re)s?)(_|$)|above|anomal|tendency|variance|spread|deviation|increment"
)
_STATISTIC = re.compile("spread|deviation|variance|standard_error|^es$")  # of an ensemble, as a rule
_WIND_MASTS_M = 200  # u10, u100 and u200 are winds at these heights above the ground


def quantity_of(variable: Any) -> ModelQuantity | None:
    """Returns the quantity that a variable's names indicate, or None. It does not check the variable's level."""
    if re.search("omega|vertical", _words(variable, "long_name")):  # some models call it VV
        return None
    if any(
        _STATISTIC.search(_words(variable, key)) for key in ("long_name", "cell_methods", "GRIB_dataType")
    ):
        return None
    stems = _words(variable, "standard_name"), _stem(variable.name), _words(variable, "long_name")
    return next(filter(None, map(_quantity, stems)), None)


def is_surface(variable: Any) -> bool:
    """Returns whether a variable is the surface temperature of the sea and the ground."""
    return any(map(_SURFACE.fullmatch, (variable.name.lower(), _words(variable, "standard_name"))))


def single_level(dataset: Any, variable: Any) -> tuple[ModelQuantity, float] | None:
    """Returns the quantity and the pressure in hPa of a variable for one level, such as TMP_500mb or z500, or None."""
    if _NOT_A_LEVEL.search(_words(variable, "long_name")) or not (quantity := quantity_of(variable)):
        return None
    for key in ("level", "long_name"):
        if stated := _LEVEL_IN_TEXT.fullmatch(_words(variable, key)):
            return quantity, float(stated[2]) / (100 if stated[3] == "pa" else 1)
    if not (named := _LEVEL_IN_NAME.fullmatch(variable.name.lower())):
        return None
    level = int(named[2])
    if not named[3]:  # a bare number must look like a standard level
        if not 50 <= level <= 1000 or (level % 25 and level != 70):
            return None
        if quantity in ("u", "v") and level <= _WIND_MASTS_M and not _has_temperature(dataset, level):
            return None
    return quantity, level


def _has_temperature(dataset: Any, level: int) -> bool:
    return any(
        re.fullmatch(rf"({_NAMES['temperature']})_?{level}", name.lower()) for name in dataset.variables
    )


def _stem(name: str) -> str:
    named = _LEVEL_IN_NAME.fullmatch(name.lower())
    return named[1] if named and (named[3] or int(named[2]) >= 50) else name.lower()


def _quantity(stem: str) -> ModelQuantity | None:
    return next(
        (
            q
            for q, pattern in _NAMES.items()
            if re.fullmatch(f"({pattern}){_ON_LEVELS}", stem.replace("-", "_"))
        ),
        None,
    )


def _words(variable: Any, key: str) -> str:
    return re.sub(r"[\s@-]+", "_", word(variable, key))
