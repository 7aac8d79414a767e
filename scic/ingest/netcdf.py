"""What the two NetCDF readers share: opening, attributes, axes and times."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.threads import NETCDF_LOCK
from scic.core.units import ZERO_CELSIUS_K, Array
from scic.ingest.hdf5 import check_heaps

_AXES = {  # standard names and variable names; units
    "lon": ("longitude|lon|lons|nav_lon", "degrees?_?e(ast)?"),
    "lat": ("latitude|lat|lats|nav_lat", "degrees?_?n(orth)?"),
    "x": ("projection_x(_angular)?_coordinate|grid_longitude|x|rlon", "(?!)"),
    "y": ("projection_y(_angular)?_coordinate|grid_latitude|y|rlat", "(?!)"),
    "level": (
        "air_pressure|level|levels|lev|plev|pressure|pressure_level|isobaric.*",
        "h?pa|mb|mbar|millibars?",
    ),
}


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    import netCDF4

    with NETCDF_LOCK:
        try:
            check_heaps(path)
            with netCDF4.Dataset(path) as dataset:
                # A classic file that is cut short would read as zeros, with no error.
                if dataset.data_model.startswith("NETCDF3") and path.stat().st_size < _classic_bytes(dataset):
                    raise InputError(f"{path}: the NetCDF file is cut short")
                yield dataset
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: the NetCDF file is damaged or cut short ({cause})") from None


def _classic_bytes(dataset: Any) -> int:
    """The least size that the classic format's header and values can have."""

    def counted(value: Any) -> int:
        size = len(value.encode()) if isinstance(value, str) else np.asarray(value).nbytes
        return 4 + size + -size % 4

    def attributes(holder: Any) -> int:
        return 8 + sum(counted(name) + 4 + counted(holder.getncattr(name)) for name in holder.ncattrs())

    header = 24 + sum(counted(name) + 4 for name in dataset.dimensions) + attributes(dataset)
    return header + sum(
        counted(name)
        + 16
        + 4 * variable.ndim
        + attributes(variable)
        + int(variable.size) * variable.dtype.itemsize
        for name, variable in dataset.variables.items()
    )


def attribute(holder: Any, *names: str) -> Any:
    """The first of these attributes that is present, in any letter case; else None."""
    present = {name.lower(): name for name in holder.ncattrs()}
    return next((holder.getncattr(present[name]) for name in names if name in present), None)


def word(holder: Any, *names: str) -> str:
    value = attribute(holder, *names)
    return "" if value is None else str(value).strip().lower()


def numbers(variable: Any, where: Any = ..., dtype: Any = np.float64) -> Array:
    return np.ma.filled(np.ma.asarray(variable[where]).astype(dtype), np.nan)


def kelvin_offset(path: Path, variable: Any) -> float:
    units = re.sub(r"deg(rees?)?|[\s_°]", "", word(variable, "units"))
    if units not in ("k", "kelvin", "c", "celsius", "℃"):
        raise InputError(f"{path}: {variable.name} needs units of K or °C, not '{word(variable, 'units')}'")
    return 0.0 if units[0] == "k" else ZERO_CELSIUS_K


def axes(dataset: Any, variable: Any) -> dict[str, Any]:
    """The one-dimensional coordinates of a variable, keyed lon, lat, x, y and level."""
    found: dict[str, Any] = {}
    for candidate in dataset.variables.values():
        if candidate.ndim == 1 and candidate.dimensions[0] in variable.dimensions:
            names = (word(candidate, "standard_name"), candidate.name.lower())
            for role, (name, units) in _AXES.items():
                if any(re.fullmatch(name, n) for n in names) or re.fullmatch(units, word(candidate, "units")):
                    found.setdefault(role, candidate)
                    break
    return found


def axis_values(path: Path, axis: Any, is_longitude: bool = False) -> Array:
    """Strictly rising or falling. Longitudes are made continuous where they wrap."""
    values = numbers(axis)
    if len(values) < 2 or not np.isfinite(values).all():
        raise InputError(f"{path}: the coordinate {axis.name} is too short or has gaps")
    values = np.unwrap(values, period=360) if is_longitude else values
    if not (np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0)):
        raise InputError(f"{path}: the coordinate {axis.name} neither rises nor falls throughout")
    return values


def times(path: Path, dataset: Any, variable: Any) -> tuple[str | None, list[datetime]]:
    """The name of a variable's time dimension, if it has one, and its times (none if the file gives none)."""
    import netCDF4

    candidates = [
        v
        for v in dataset.variables.values()
        if " since " in word(v, "units") and v.ndim <= 1 and set(v.dimensions) <= set(variable.dimensions)
    ]
    if not candidates:
        return None, []
    axis = min(
        candidates, key=lambda v: (v.name != "valid_time", "reference" in word(v, "standard_name"), -v.ndim)
    )
    limits.check(path, "times", int(axis.size), limits.AXIS_LENGTH)
    values = np.atleast_1d(numbers(axis))
    try:
        units = str(attribute(axis, "units"))
        if units.startswith("nanoseconds"):
            values, units = values / 1e9, units.removeprefix("nano")
        calendar = word(axis, "calendar") or "standard"
        if not np.isfinite(values).all():
            raise ValueError("a time is missing")
        dates = [
            datetime.fromisoformat(d.isoformat()).replace(tzinfo=UTC)
            for d in netCDF4.num2date(values, units, calendar)
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: cannot read the times in {axis.name}: {error}") from None
    rounded = [(date + timedelta(milliseconds=500)).replace(microsecond=0) for date in dates]
    return (axis.dimensions[0] if axis.ndim else None), rounded


def plane(variable: Any, y: str, x: str, fixed: dict[str | None, int]) -> Array:
    """One field as float32 (y, x), whatever the order in the file. Other dimensions give their first entry."""
    where = tuple(slice(None) if name in (y, x) else fixed.get(name, 0) for name in variable.dimensions)
    values = numbers(variable, where, np.float32)
    return values if variable.dimensions.index(y) < variable.dimensions.index(x) else values.T
