"""What the two NetCDF readers share: opening, attributes, axes and times."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.netcdf_lock import netcdf_lock
from scic.core.times import as_utc
from scic.core.units import ZERO_CELSIUS_K, Array
from scic.ingest.hdf5 import check_heaps
from scic.ingest.no_data import is_no_data
from scic.ingest.packing import is_packed

Index = dict[str, int]
Opener = Callable[[Path], AbstractContextManager[Any]]  # `opened`, or its like for a Dataset in memory
METRES = "|m|met(er|re)s?"  # or no units at all
_SECONDS = {"nano": 1e-9, "s": 1, "min": 60, "h": 3600, "d": 86_400}
_ZONE = re.compile(r"\d:\d+(?:\.\d*)?\s*(([+-])(\d\d?):?(\d\d)?|[A-Za-z]+)$")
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
    """Whether a file's first bytes are those of classic NetCDF or of HDF5."""
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Opens a netCDF4.Dataset under the library's lock. Damage found within the block becomes an InputError."""
    import netCDF4

    with netcdf_lock():
        try:
            with path.open("rb") as file:
                if is_packed(file.read(3)):
                    raise InputError(f"{path}: a NetCDF file must be unpacked first")
            check_heaps(path)
            with netCDF4.Dataset(path) as dataset:
                # A classic file that is cut short would read as zeros, with no error.
                if dataset.data_model.startswith("NETCDF3") and path.stat().st_size < _classic_bytes(dataset):
                    raise InputError(f"{path}: the NetCDF file is cut short")
                dataset.set_auto_mask(False)  # `numbers` does it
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
    """The first of these attributes that is present, as trimmed text in small letters; else ""."""
    value = attribute(holder, *names)
    return "" if value is None else str(value).strip().lower()


def numbers(variable: Any, where: Any = ..., dtype: Any = np.float64) -> Array:
    """`variable[where]` as an array of `dtype`, in the file's units, with NaN for no data."""
    values = np.asarray(variable[where])
    gaps = None
    if values.dtype.kind in "fiu":
        attributes = {name.lower(): variable.getncattr(name) for name in variable.ncattrs()}
        gaps = is_no_data(values, attributes, np.dtype(variable.dtype))
    values = values.astype(dtype)
    if gaps is not None:
        values[gaps] = np.nan
    return values


def temperature_scale(variable: Any) -> str | None:
    """Gives "K" or "C" for a variable in those units; else None."""
    units = re.sub(r"deg(rees?)?|[\s_°.]", "", word(variable, "units"))
    return "K" if units in ("k", "kelvin", "kelvins") else "C" if units in ("c", "celsius", "℃") else None


def kelvin_offset(path: Path, variable: Any) -> float:
    """What to add to the variable to get kelvin: 0 or 273.15. Other units than K and °C are an InputError."""
    if not (scale := temperature_scale(variable)):
        raise InputError(f"{path}: {variable.name} needs units of K or °C, not '{word(variable, 'units')}'")
    return 0.0 if scale == "K" else ZERO_CELSIUS_K


def axes(dataset: Any, variable: Any) -> dict[str, Any]:
    """The one-dimensional and scalar coordinates of a variable, keyed lon, lat, x, y and level."""
    found: dict[str, Any] = {}
    for candidate in dataset.variables.values():
        along = candidate.ndim == 1 and candidate.dimensions[0] in variable.dimensions
        if along or (
            candidate.ndim == 0 and candidate.name in str(attribute(variable, "coordinates")).split()
        ):
            names = (word(candidate, "standard_name"), candidate.name.lower())
            for role, (name, units) in _AXES.items():
                if any(re.fullmatch(name, n) for n in names) or re.fullmatch(units, word(candidate, "units")):
                    found.setdefault(role, candidate)
                    break
    return found


def axis_values(path: Path, axis: Any, is_longitude: bool = False, first: int = 0) -> Array:
    """A coordinate's values (n,), which must strictly rise or fall. Longitudes are made continuous.

    They start at index `first`, and go round.
    """
    values = np.roll(np.atleast_1d(numbers(axis)), -first)
    if len(values) < 2 or not np.isfinite(values).all():
        raise InputError(f"{path}: the coordinate {axis.name} is too short or has gaps")
    values = np.unwrap(values, period=360) if is_longitude else values
    if not (np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0)):
        raise InputError(f"{path}: the coordinate {axis.name} neither rises nor falls throughout")
    return values


def _fitting(dataset: Any, variable: Any, besides: Collection[str]) -> list[Any]:
    along = set(variable.dimensions).difference(besides)
    return [v for v in dataset.variables.values() if set(v.dimensions) <= along and v.ndim <= 2]


def time_axis(dataset: Any, variable: Any, besides: Collection[str] = ()) -> Any:
    """The variable that best gives another's times, or None. It lies along none of the dimensions `besides`."""
    listed = str(attribute(variable, "coordinates")).split()

    def rank(axis: Any) -> tuple[bool, ...]:
        standard, name = word(axis, "standard_name"), axis.name.lower()
        related = axis.name in (*variable.dimensions, *listed)
        is_end = bool(re.search("(^|_)(end|stop)", name))
        return (
            name != "valid_time",
            is_end,
            standard != "time",
            name != "time",
            not related,
            "start" not in name,
            not axis.ndim,
        )

    fitting = _fitting(dataset, variable, besides)
    return min((v for v in fitting if " since " in word(v, "units")), key=rank, default=None)


def times(
    path: Path, dataset: Any, variable: Any, besides: Collection[str] = ()
) -> list[tuple[datetime, Index]]:
    """Each time at which a variable is valid, with its place along the variable's dimensions."""
    axis, fitting = time_axis(dataset, variable, besides), _fitting(dataset, variable, besides)
    if axis is None:
        return []
    limits.check(path, "times", int(axis.size), limits.AXIS_LENGTH)
    found = [
        (date(path, axis, value), dict(zip(axis.dimensions, at, strict=True)))
        for at, value in np.ndenumerate(numbers(axis))
    ]
    lead = next(
        (v for v in fitting if word(v, "standard_name") == "forecast_period" or v.name == "step"), None
    )
    is_valid_time = axis.name == "valid_time" or word(axis, "standard_name") == "time"
    if lead is None or is_valid_time:
        return found
    limits.check(path, "times", len(found) * int(lead.size), limits.AXIS_LENGTH)
    unit = next((seconds for name, seconds in _SECONDS.items() if word(lead, "units").startswith(name)), None)
    if unit is None:
        raise InputError(f"{path}: the forecast step {lead.name} needs units such as hours")
    steps = [
        (value, dict(zip(lead.dimensions, at, strict=True))) for at, value in np.ndenumerate(numbers(lead))
    ]
    return [
        (time + timedelta(seconds=value * unit), index | step)
        for time, index in found
        for value, step in steps
        if index | step == step | index
    ]


def date(path: Path, axis: Any, value: float) -> datetime:
    """One value of a time variable, to the second."""
    import netCDF4

    units, zone = str(attribute(axis, "units")).strip(), "Z"
    if stated := _ZONE.search(units):  # the library passes over most spellings of it
        units = units[: stated.start(1)].strip()
        zone = f"{stated[2]}{stated[3]:0>2}:{stated[4] or '00'}" if stated[2] else stated[1]
    if units.startswith("nanoseconds"):
        value, units = value / 1e9, units.removeprefix("nano")
    try:
        if not np.isfinite(value):
            raise ValueError("a time is missing")
        time = as_utc(netCDF4.num2date(value, units, word(axis, "calendar") or "standard").isoformat() + zone)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: cannot read the times in {axis.name}: {error}") from None
    return (time + timedelta(milliseconds=500)).replace(microsecond=0)


def scale_of(path: Path, variable: Any, scales: Mapping[str, float]) -> float:
    """The factor for the variable's units. `scales` maps patterns of units, without spaces, to factors.

    Unknown units are an InputError.
    """
    units = re.sub(r"[\s*^_.]", "", word(variable, "units"))
    scale = next((scale for pattern, scale in scales.items() if re.fullmatch(pattern, units)), None)
    if scale is None:
        raise InputError(
            f"{path}: {variable.name} has units that scic does not know: '{word(variable, 'units')}'"
        )
    return scale


def plane(variable: Any, y: str, x: str, fixed: Index) -> Array:
    """One field as float32 (y, x), whatever the order in the file. Other dimensions give their first entry."""
    where = tuple(slice(None) if name in (y, x) else fixed.get(name, 0) for name in variable.dimensions)
    values = numbers(variable, where, np.float32)
    return values if variable.dimensions.index(y) < variable.dimensions.index(x) else values.T
