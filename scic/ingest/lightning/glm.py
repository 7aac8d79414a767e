"""Flashes from the Geostationary Lightning Mapper's level 2 files (OR_GLM-L2-LCFA_...)."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.flashes import Flashes
from scic.core.times import as_utc
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest import netcdf
from scic.runtime import limits

_NAME = re.compile(r"GLM-L2-LCFA_G\d\d_s(\d{13})\d_e(\d{13})\d")
_SLACK_S = 10  # a flash may begin a little before its file
_TIME = "flash_time_offset_of_first_event"


class NotLightningError(InputError):
    """A file holds something other than lightning. In a folder this is not a fault."""


def span_from_name(path: Path) -> tuple[float, float] | None:
    """Returns the first and last second since 1970 that a file can hold, or None if its name is not standard."""
    if named := _NAME.search(path.name):
        with suppress(ValueError):
            start, end = (datetime.strptime(at, "%Y%j%H%M%S").replace(tzinfo=UTC) for at in named.groups())
            return start.timestamp() - _SLACK_S, end.timestamp() + _SLACK_S
    return None


def read_glm(path: Path) -> Flashes:
    """Reads the flashes of a GLM level 2 file.

    It adds a record of zero flashes at the file's start, so that a time without lightning is not taken for an outage.
    """
    with netcdf.opened(path) as file:
        if not file.variables.keys() >= {"flash_lat", "flash_lon", _TIME}:
            raise NotLightningError(f"{path}: not GLM level 2: it lacks flash_lat, flash_lon or {_TIME}")
        limits.check(path, "flashes", file[_TIME].size, limits.LIGHTNING_RECORDS)
        lon, lat, offset = (netcdf.numbers(file[name]) for name in ("flash_lon", "flash_lat", _TIME))
        offset = _unsigned(file[_TIME], offset)
        zero, later = (netcdf.date(path, file[_TIME], value) for value in (0, 1000))
        start = as_utc(netcdf.word(file, "time_coverage_start") or zero)
    time_s = zero.timestamp() + offset * (later - zero).total_seconds() / 1000
    if not (np.isfinite(time_s) & (np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
        raise InputError(f"{path}: damaged: a flash has no time or no position")
    alive = Flashes(np.array([start.timestamp()]), *np.zeros((3, 1)))
    return Flashes.joined([alive, Flashes(time_s, lon, lat, np.ones(len(lon)))])


def _unsigned(variable: Any, values: Array) -> Array:
    """Mends the files of late 2018, whose 16-bit times are unsigned and do not say so.

    Their `add_offset` is negative, so that every time can be stored as a positive count.
    """
    least, step = (float(netcdf.attribute(variable, name) or 0) for name in ("add_offset", "scale_factor"))
    return np.where(values < least - step / 2, values + 2**16 * step, values) if least < 0 else values
