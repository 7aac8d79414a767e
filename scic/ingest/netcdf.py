"""What the two NetCDF readers share: opening, attributes, axes and times."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.times import as_utc
from scic.core.units import ZERO_CELSIUS_K, Array
from scic.errors import InputError
from scic.ingest.hdf5 import check_heaps
from scic.ingest.no_data import is_no_data
from scic.ingest.packing import is_packed
from scic.runtime import limits
from scic.runtime.netcdf_lock import netcdf_lock

Index = dict[str, int]
Opener = Callable[[Path], AbstractContextManager[Any]]  # `opened`, or its like for a Dataset in memory
METRES = "|m|met(er|re)s?"  # or no units at all
_SECONDS = {"nano": 1e-9, "s": 1, "min": 60, "h": 3600, "d": 86_400}
_LEAD = re.compile(
    r"step|prediction_timedelta|(forecast_?)?lead(_?time)?|forecast_(period|hour|time|step)|fhr"
)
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
    """Returns whether a file's first bytes are those of classic NetCDF or of HDF5."""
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
    """Returns the least size that the classic format's header and values can have."""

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
    """Returns the first of these attributes that is present, in any letter case, or None."""
    present = {name.lower(): name for name in holder.ncattrs()}
    return next((holder.getncattr(present[name]) for name in names if name in present), None)


def word(holder: Any, *names: str) -> str:
    """Returns the first of these attributes that is present, as trimmed lower-case text, or an empty string."""
    value = attribute(holder, *names)
    return "" if value is None else str(value).strip().lower()


def numbers(variable: Any, where: Any = ..., dtype: Any = np.float64) -> Array:
    """Returns `variable[where]` as an array of `dtype`, in the file's units, with NaN for no data."""
    values = np.asarray(variable[where])
    gaps = None
    if values.dtype.kind in "fiu":
        attributes = {name.lower(): variable.getncattr(name) for name in variable.ncattrs()}
        gaps = is_no_data(values, attributes, np.dtype(variable.dtype), zero_k(word(variable, "units")))
    values = values.astype(dtype)
    if gaps is not None:
        values[gaps] = np.nan
    return values


def zero_k(units: str) -> float | None:
    """Returns what to add to values in these units to get kelvin: 0 for K, 273.15 for °C, or None for other units."""
    plain = re.sub(r"deg(rees?)?|[\s_°.]", "", units.lower())
    return (
        0.0
        if plain in ("k", "kelvin", "kelvins")
        else ZERO_CELSIUS_K
        if plain in ("c", "celsius", "℃")
        else None
    )


def kelvin_offset(path: Path, variable: Any) -> float:
    """Returns what to add to a variable's values to get kelvin. Raises InputError unless its units are K or °C."""
    if (offset := zero_k(word(variable, "units"))) is None:
        raise InputError(f"{path}: {variable.name} needs units of K or °C, not '{word(variable, 'units')}'")
    return offset


def axes(dataset: Any, variable: Any) -> dict[str, Any]:
    """Returns the one-dimensional and scalar coordinates of a variable, keyed lon, lat, x, y and level."""
    found: dict[str, Any] = {}
    for candidate in sorted(dataset.variables.values(), key=lambda one: one.dimensions != (one.name,)):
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


def prime_meridian_deg(path: Path, dataset: Any, variable: Any) -> float:
    """Returns the prime meridian of a variable on a plain latitude-longitude grid, in degrees east of Greenwich."""
    mapping = dataset.variables.get(str(attribute(variable, "grid_mapping")).split(":")[0].strip())
    if mapping is None or word(mapping, "grid_mapping_name") not in ("", "latitude_longitude"):
        return 0.0
    written = re.search(r'PRIMEM\["[^"]*",\s*([-\d.]+)', str(attribute(mapping, "crs_wkt", "spatial_ref")))
    stated = attribute(mapping, "longitude_of_prime_meridian"), written and written[1]
    meridians = {round(float(np.ravel(each)[0]) % 360, 4) for each in stated if each is not None}
    if len(meridians) > 1:
        raise InputError(f"{path}: the grid mapping {mapping.name} gives two different prime meridians")
    return meridians.pop() if meridians else 0.0


def refuse_other_dimensions(path: Path, variable: Any, known: Collection[str], what: str) -> None:
    """Raises InputError if the variable has several entries along a dimension that is not `known`."""
    for name, size in zip(variable.dimensions, variable.shape, strict=True):
        if name not in known and size > 1:
            raise InputError(
                f"{path}: {variable.name} holds several {what} along '{name}', which is no CF time axis; "
                "choose one of them"
            )


def axis_values(path: Path, axis: Any, is_longitude: bool = False, first: int = 0) -> Array:
    """Returns a coordinate's values (n,), which must strictly rise or fall. Longitudes are made continuous.

    The values start at index `first`, and wrap round.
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
    """Returns the variable that best gives another's times, or None. It lies along none of the dimensions `besides`."""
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
    """Returns each time at which a variable is valid, with its index along the variable's dimensions."""
    axis, fitting = time_axis(dataset, variable, besides), _fitting(dataset, variable, besides)
    if axis is None:
        return []
    limits.check(path, "times", int(axis.size), limits.AXIS_LENGTH)
    found = [
        (date(path, axis, value), dict(zip(axis.dimensions, at, strict=True)))
        for at, value in np.ndenumerate(numbers(axis))
    ]
    listed = (*variable.dimensions, *str(attribute(variable, "coordinates")).split())
    leads = [one for one in fitting if _is_lead(one)]
    if len(leads) > 1:
        leads = [one for one in leads if one.name in listed] or leads
    if not leads or not _is_start_of_run(axis, leads[0]):
        return found
    if len(leads) > 1:
        raise InputError(f"{path}: both {leads[0].name} and {leads[1].name} are forecast steps; drop one")
    (lead,) = leads
    limits.check(path, "times", len(found) * int(lead.size), limits.AXIS_LENGTH)
    unit = next((seconds for name, seconds in _SECONDS.items() if word(lead, "units").startswith(name)), None)
    if unit is None:
        raise InputError(f"{path}: the forecast step {lead.name} needs units such as hours")
    steps = [
        (value, dict(zip(lead.dimensions, at, strict=True))) for at, value in np.ndenumerate(numbers(lead))
    ]
    newest_run = {
        time + timedelta(seconds=value * unit): index | step
        for time, index in sorted(found, key=lambda each: each[0])
        for value, step in steps
        if index | step == step | index
    }
    return list(newest_run.items())


def _is_lead(holder: Any) -> bool:
    is_named = word(holder, "standard_name") == "forecast_period" or _LEAD.fullmatch(holder.name.lower())
    return bool(is_named or word(holder, "dtype").startswith("timedelta")) and " since " not in word(
        holder, "units"
    )


def _is_start_of_run(axis: Any, lead: Any) -> bool:
    """Returns whether a time axis gives the start of the run, so that the lead time must still be added.

    A valid time changes with the lead, so it has the lead's dimensions.
    """
    if axis.name == "valid_time":
        return False
    has_own_dimension = lead.size > 1 and not set(lead.dimensions) <= set(axis.dimensions)
    return has_own_dimension or lead.name == "prediction_timedelta" or word(axis, "standard_name") != "time"


def date(path: Path, axis: Any, value: float) -> datetime:
    """Converts one value of a time variable to a UTC time, rounded to the second."""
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
    """Returns the scale factor for a variable's units. Raises InputError if they are unknown.

    `scales` maps patterns of units, without spaces, to factors.
    """
    units = re.sub(r"[\s*^_.]", "", word(variable, "units"))
    scale = next((scale for pattern, scale in scales.items() if re.fullmatch(pattern, units)), None)
    if scale is None:
        raise InputError(
            f"{path}: {variable.name} has units that scic does not know: '{word(variable, 'units')}'"
        )
    return scale


def plane(variable: Any, y: str, x: str, fixed: Index) -> Array:
    """Returns one field as float32 (y, x), whatever the order in the file.

    Along any other dimension it takes the index in `fixed`, or 0.
    """
    where = tuple(slice(None) if name in (y, x) else fixed.get(name, 0) for name in variable.dimensions)
    values = numbers(variable, where, np.float32)
    return values if variable.dimensions.index(y) < variable.dimensions.index(x) else values.T
