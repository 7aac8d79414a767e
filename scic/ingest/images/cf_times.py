"""The nominal slot of each image in a NetCDF variable."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.times import as_utc, nearest_minute
from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.images.cf_origin import Origin
from scic.ingest.netcdf import attribute

_STARTS = ("time_coverage_start", "start_time", "time", "start_date_time", "observation_start_time")
_DIGITS = {12: "%Y%m%d%H%M", 13: "%Y%j%H%M%S", 14: "%Y%m%d%H%M%S"}
_TIMELINE = timedelta(minutes=10)  # Himawari's slots are this far apart
_LONGEST_SCAN = timedelta(minutes=15)
_EARLY = timedelta(seconds=30)  # one of Himawari's scans may start this long before its slot


@dataclass(frozen=True)
class TimeStep:
    """One image of a variable: its slot, how much later it was scanned, and its place along the dimensions."""

    slot: datetime
    delay: timedelta
    index: netcdf.Index


def frames(path: Path, dataset: Any, variable: Any, plane: tuple[str, str], origin: Origin) -> list[TimeStep]:
    """Returns the slot, scan delay and index of each image in a variable.

    The time comes from a time coordinate; else from a variable or an attribute for the start; else from the file's
    standard name. `plane` names the image's own dimensions. A time along those is that of a line or a pixel.
    """
    axis = netcdf.time_axis(dataset, variable, besides=plane)
    if axis is not None and not re.search("(^|_)(end|stop|creat)", axis.name.lower()):
        times = netcdf.times(path, dataset, variable, besides=plane)
        starts = [
            (_scan_start(path, dataset, axis, time, index) if origin.imager == "ABI" else time, index)
            for time, index in times
        ]
    else:
        starts = [(_stated_start(path, dataset, variable, origin), {})]
    on_axis = axis is not None and "start" not in axis.name.lower()
    found = []
    for start, index in starts:
        slot = _slot(start, origin, is_label=on_axis and start.second == 0)
        found.append(TimeStep(slot, start - slot, index))
    return found


def _slot(start: datetime, origin: Origin, is_label: bool) -> datetime:
    """Returns the nominal slot of a scan that starts at `start`.

    `is_label` marks a time coordinate on a whole minute. That is already a slot, unless the file's name gives another.
    """
    named = origin.name.time
    if origin.imager == "AHI":
        if named and origin.name.scan[:2] in ("JP", "R3") and -_EARLY <= start - named < _TIMELINE:
            return named  # the last scan of a small area starts just before the next slot
        if not is_label:
            slot = (start + _EARLY).replace(second=0, microsecond=0)
            return slot - timedelta(minutes=slot.minute % 10)
    if origin.imager in ("ABI", "AMI"):  # these start up to a minute after their slot
        return (start + timedelta(seconds=2)).replace(second=0, microsecond=0)
    return nearest_minute(start)


def _scan_start(path: Path, dataset: Any, axis: Any, time: datetime, index: netcdf.Index) -> datetime:
    """Returns the start of a GOES scan. Its files give the middle of the scan, which differs from band to band."""
    if axis.name != "t" and time.second == 0:
        return time
    first, last = (
        _attribute_time(path, attribute(dataset, f"time_coverage_{end}")) for end in ("start", "end")
    )
    second = timedelta(seconds=1)
    if (
        axis.size == 1
        and first
        and last
        and first - second <= time <= last + second
        and last - first <= _LONGEST_SCAN
    ):
        return first
    bounds = dataset.variables.get(str(attribute(axis, "bounds")))
    if bounds is not None:
        ends = netcdf.numbers(bounds, tuple(index.get(name, slice(None)) for name in bounds.dimensions))
        start = netcdf.date(path, bounds if attribute(bounds, "units") else axis, float(np.min(ends)))
        return start if timedelta() <= time - start <= _LONGEST_SCAN else time
    return time


def _stated_start(path: Path, dataset: Any, variable: Any, origin: Origin) -> datetime:
    for holder in dataset.variables.values():
        is_start = holder.name.lower() in _STARTS and holder.size == 1
        if is_start and " since " in netcdf.word(holder, "units"):
            return netcdf.date(path, holder, netcdf.numbers(holder).item())
    stated = attribute(variable, "start_time") or attribute(dataset, *_STARTS)
    if start := _attribute_time(path, stated):
        return start
    if not origin.name.time:
        raise InputError(f"{path}: {variable.name} has no time coordinate")
    number = re.fullmatch(r"(JP|R3)0([1-4])", origin.name.scan)
    return origin.name.time + (int(number[2]) - 1 if number else 0) * _TIMELINE / 4


def _attribute_time(path: Path, stated: Any) -> datetime | None:
    if stated is None:
        return None
    try:
        if (text := str(stated).strip()).isdigit() and len(text) in _DIGITS:
            return datetime.strptime(text, _DIGITS[len(text)]).replace(tzinfo=UTC)
        return as_utc(str(stated))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
