"""The cloud grid's GRIB2 files, in the layout of JMA's 2007 note: one field, one octet a point.

The note fixes every octet, reserved and missing ones too, so the header is one NumPy record, for writing
and for reading. Negative numbers are sign and magnitude. There is no bitmap: the value 255 is missing,
which a general decoder takes for data.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from pathlib import Path

import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array
from scic.errors import InputError
from scic.runtime import limits

MISSING = 255
NO_CENTRE = 0xFFFF
_MOST_BYTES = 16 * limits.MIB  # the note's files have 69,344
_LEADING = slice(16, 16 + 21 + 72)  # the octets of sections 1 and 3
_MICRO = 1_000_000


class Element(IntEnum):
    """An element of the cloud grid.

    Its name is the code in the file's name, and its value is the parameter number in category 6.
    """

    TAC = 1  # total amount, %
    AHC = 5  # upper amount, %
    CVC = 2  # convective amount, %
    CLC = 8  # type
    HTC = 12  # top height, m


# Name, type, and the value that the note prescribes. -1 is missing: every bit set.
# fmt: off
_LAYOUT = (
    ("start", "S4", b"GRIB"), ("reserved", ">i2", -1), ("discipline", "u1", 0), ("edition", "u1", 2),
    ("length", ">u8", 0),

    ("length_1", ">u4", 21), ("section_1", "u1", 1), ("centre", ">u2", 0), ("subcentre", ">u2", 0),
    ("master_table", "u1", 2), ("local_table", "u1", 1), ("time_meaning", "u1", 3), ("year", ">u2", 0),
    ("month_to_second", "5u1", 0), ("status", "u1", 0), ("data_kind", "u1", 6),

    ("length_3", ">u4", 72), ("section_3", "u1", 3), ("grid_source", "u1", 0), ("points", ">u4", 0),
    ("row_lists", "2u1", 0), ("template_3", ">u2", 0), ("earth", "u1", 4), ("radius", "5i1", -1),
    ("major_scale", "u1", 1), ("major_axis", ">u4", 63781370),
    ("minor_scale", "u1", 1), ("minor_axis", ">u4", 63567523),
    ("columns", ">u4", 0), ("rows", ">u4", 0), ("basic_angle", ">u4", 0), ("subdivisions", ">i4", -1),
    ("north", ">u4", 0), ("west", ">u4", 0), ("flags", "u1", 0x30), ("south", ">u4", 0), ("east", ">u4", 0),
    ("dlon", ">u4", 0), ("dlat", ">u4", 0), ("scanning", "u1", 0),

    ("length_4", ">u4", 34), ("section_4", "u1", 4), ("coordinates", ">u2", 0), ("template_4", ">u2", 0),
    ("category", "u1", 6), ("parameter", "u1", 0), ("process", "u1", 0), ("process_names", "2i1", -1),
    ("cutoff_h", ">u2", 0), ("cutoff_min", "u1", 10), ("time_unit", "u1", 0), ("forecast", ">u4", 0),
    ("surface", "u1", 3), ("surface_values", "11i1", -1),

    ("length_5", ">u4", 21), ("section_5", "u1", 5), ("values", ">u4", 0), ("template_5", ">u2", 0),
    ("reference", ">f4", 0), ("binary_scale", ">u2", 0), ("decimal_scale", ">u2", 0), ("bits", "u1", 8),
    ("value_kind", "u1", 1),

    ("length_6", ">u4", 6), ("section_6", "u1", 6), ("bitmap", "u1", 255),

    ("length_7", ">u4", 0), ("section_7", "u1", 7),
)
_HEADER = np.dtype([(name, kind) for name, kind, _ in _LAYOUT])
_FREE = (
    "reserved", "centre", "subcentre", "master_table", "local_table", "time_meaning", "status", "data_kind",
    "earth", "radius", "major_scale", "major_axis", "minor_scale", "minor_axis", "subdivisions", "process",
    "process_names", "cutoff_h", "cutoff_min", "time_unit", "surface", "surface_values", "value_kind",
)
"""The header fields that may differ between producers without changing the meaning of a value."""
# fmt: on


@dataclass(frozen=True)
class Message:
    """One element of a cloud grid at one time."""

    element: Element
    time: datetime
    grid: Grid
    values: Array  # north first; NaN where missing

    def name(self, originator: str) -> str:
        """Returns the file's name, as JMA forms it."""
        code = self.element.name.lower()
        return f"Z__C_{originator}_{self.time:%Y%m%d%H%M%S}_OBS_SAT_PS{code}_RDnwp_grib2.bin"

    def encode(self, centre: int = NO_CENTRE, operational: bool = False) -> bytes:
        """Returns the bytes of the whole file, with one octet for each value."""
        header = _header(self.element, self.time, self.grid)
        header["centre"], header["status"] = centre, 0 if operational else 1
        steps = np.clip(np.floor(self.values / _step(self.element) + 0.5), 0, MISSING - 1)
        return header.tobytes() + np.nan_to_num(steps, nan=MISSING).astype(np.uint8).tobytes() + b"7777"


def element_of(path: Path) -> Element | None:
    """Returns the element that a file holds, from its first octets, or None if it is not a cloud grid."""
    data = _read(path, _HEADER.itemsize)
    if not data.startswith(b"GRIB"):
        return None
    if len(data) < _HEADER.itemsize:
        raise InputError(f"{path}: the GRIB message is cut short")
    found = np.frombuffer(data, _HEADER)[0]
    ours = (found["edition"], found["section_4"], found["category"]) == (2, 4, 6)
    return Element(found["parameter"]) if ours and found["parameter"] in list(Element) else None


def read(path: Path) -> Message:
    """Reads a cloud grid that scic or JMA wrote. The header must agree with the file's own grid and time."""
    if (element := element_of(path)) is None:
        raise InputError(f"{path}: not a cloud grid in the GRIB2 layout of JMA's 2007 note")
    limits.check(path, "bytes", path.stat().st_size, _MOST_BYTES)
    data = _read(path, _MOST_BYTES)
    found = np.frombuffer(data, _HEADER, 1)[0]
    rows, columns = int(found["rows"]), int(found["columns"])
    if len(data) != _HEADER.itemsize + rows * columns + 4 or not data.endswith(b"7777"):
        raise InputError(f"{path}: the GRIB message is cut short or corrupt")
    north, west, dlat, dlon = (int(found[name]) / _MICRO for name in ("north", "west", "dlat", "dlon"))
    grid = Grid(north + dlat / 2, west - dlon / 2, dlat, dlon, rows, columns)
    month, day, hour, minute, second = found["month_to_second"]
    try:
        time = datetime(found["year"], month, day, hour, minute, second, tzinfo=UTC)
    except ValueError as error:
        raise InputError(f"{path}: the GRIB message is corrupt ({error})") from None
    if not (1970 <= time.year < 2200 and min(dlat, dlon, rows, columns) > 0 and north <= 90):
        raise InputError(f"{path}: the GRIB message is corrupt (an impossible time or grid)")
    expected = _header(element, time, grid)
    for name, _, _ in _LAYOUT:
        if name not in _FREE and np.any(found[name] != expected[name]):
            raise InputError(f"{path}: corrupt, or not in the layout of JMA's 2007 note ({name} differs)")
    steps = np.frombuffer(data, np.uint8, rows * columns, _HEADER.itemsize).reshape(grid.shape)
    if element not in (Element.CLC, Element.HTC) and np.any((steps > 100) & (steps != MISSING)):
        raise InputError(f"{path}: the GRIB message is corrupt (amounts over 100%)")
    return Message(element, time, grid, np.where(steps == MISSING, np.nan, steps * float(_step(element))))


def leading_sections(time: datetime, grid: Grid, **labels: int) -> bytes:
    """Returns sections 1 and 3, the identification and the grid, which serve for any field.

    `labels` replace the note's values.
    """
    header = _header(Element.TAC, time, grid)
    for name, value in labels.items():
        header[name] = value
    return header.tobytes()[_LEADING]


def _step(element: Element) -> int:
    return 100 if element is Element.HTC else 1


def _header(element: Element, time: datetime, grid: Grid) -> Array:
    points = grid.rows * grid.columns
    (west, north), (east, south) = grid.position(0, 0), grid.position(grid.rows - 1, grid.columns - 1)
    angles = {
        "north": north,
        "south": south,
        "west": west,
        "east": east,
        "dlat": grid.dlat,
        "dlon": grid.dlon,
    }
    given = {
        "length": _HEADER.itemsize + points + 4,
        "year": time.year,
        "month_to_second": time.timetuple()[1:6],
        "points": points,
        "columns": grid.columns,
        "rows": grid.rows,
        "parameter": element,
        "values": points,
        "decimal_scale": 0x8002 if element is Element.HTC else 0,  # −2
        "length_7": 5 + points,
    } | {name: round(abs(angle) * _MICRO) % 2**31 | (angle < -1e-7) << 31 for name, angle in angles.items()}
    return np.array(tuple(given.get(name, value) for name, _, value in _LAYOUT), _HEADER)


def _read(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
