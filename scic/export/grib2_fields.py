"""Fields as plain GRIB2 (WMO FM 92), which any decoder reads: the WMO's own tables, simple packing and a bitmap."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array
from scic.export.grib2 import leading_sections

Surface = tuple[int, int | None]  # its type in code table 4.5, and its value
GROUND, CLOUD_TOPS, TOP_OF_ATMOSPHERE, NO_SURFACE = ((kind, None) for kind in (1, 3, 8, 255))
MEAN, MINIMUM, STANDARD_DEVIATION = 0, 3, 6  # code table 4.10

_MASTER_TABLE, _OBSERVATION, _DECIMALS = 21, 8, 2
_START = struct.Struct(">4s2xBBQ")


def isobar(pressure_hpa: int) -> Surface:
    """Returns an isobaric surface, with its pressure in pascals as GRIB requires."""
    return 100, 100 * pressure_hpa


@dataclass(frozen=True)
class Quantity:
    """A meteorological parameter (code table 4.2), at one surface or between two."""

    category: int
    number: int
    first: Surface
    second: Surface = NO_SURFACE
    statistic: int | None = None  # over each cell's area

    def section(self) -> bytes:
        """Returns section 4, in product definition template 4.0, or 4.15 with a statistic.

        The count of pixels varies, so it is coded as missing.
        """
        surfaces = b"".join(
            bytes([kind]) + (b"\xff" * 5 if value is None else struct.pack(">BI", 0, value))
            for kind, value in (self.first, self.second)
        )
        template, more = (0, b"") if self.statistic is None else (15, bytes([self.statistic, 0, 255]))
        what = struct.pack(">HHBBB", 0, template, self.category, self.number, _OBSERVATION)
        return _section(4, what + b"\xff" * 5 + struct.pack(">BI", 1, 0) + surfaces + more)


def encode(
    quantity: Quantity, values: Array, grid: Grid, time: datetime, centre: int, operational: bool
) -> bytes:
    """Encodes a field as one GRIB2 message.

    `values` are north first, from 0 to 655 or NaN, and are kept to two decimals.
    """
    known = np.isfinite(values)
    steps = np.rint(values[known] * 10**_DECIMALS).astype(">u2")
    labels = {
        "centre": centre,
        "status": 0 if operational else 1,
        "master_table": _MASTER_TABLE,
        "local_table": 0,
    }
    body = b"".join(
        (
            leading_sections(time, grid, **labels),
            quantity.section(),
            _section(5, struct.pack(">IHfHHBB", steps.size, 0, 0, 0, _DECIMALS, 16, 0)),
            _section(6, b"\0" + np.packbits(known).tobytes()),
            _section(7, steps.tobytes()),
            b"7777",
        )
    )
    return _START.pack(b"GRIB", 0, 2, _START.size + len(body)) + body


def _section(number: int, content: bytes) -> bytes:
    return struct.pack(">IB", 5 + len(content), number) + content
