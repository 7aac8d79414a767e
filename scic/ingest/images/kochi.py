"""Kochi University's archive: 8-bit PGM images on a latitude-longitude grid, and their calibration tables.

The comment line gives the outer edges, as in `#N70N-70E70E210 0.250 0.250`. Satellite, hour and channel
are only in the name, as in HMW821072313IR1.pgm.gz.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from scic.core.units import KM_PER_DEGREE, Array
from scic.errors import InputError
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.platforms import platform
from scic.ingest.images.source import Picture, Source, Wanted
from scic.ingest.packing import unpack
from scic.runtime import limits
from scic.text.decoding import decode

_NAME = re.compile(r"([A-Z]{2}[A-Z0-9]{2})(\d{8})(IR[1-4]|VIS)", re.IGNORECASE)
_GAP = rb"(?:\s|#[^\n]*\n)+"
_HEADER = re.compile(rb"P5" + _GAP + rb"(\d{1,9})" + _GAP + rb"(\d{1,9})" + _GAP + rb"(\d{1,5})\s")
_EXTENT = re.compile(rb"#\s*" + rb"\s*".join(rb"%c(-?\d+\.?\d*)" % letter for letter in b"NNEE"))
_ENTRY = re.compile(r"(?im)^\W{0,8}(IR[1-4])\s+Temperature\s+of\s+(\d{1,4})\s+pixval\s*:\s*(\d+[.,]\d+|\d+)")
_SATELLITES = {
    "HMW8": "Himawari-8",
    "HMW9": "Himawari-9",
    "MTS2": "MTSAT-2",
    "MT1R": "MTSAT-1R",
    "MTS1": "MTSAT-1R",
    "GOE9": "GOES-9",
    "GMS5": "GMS-5",
}
_WAVELENGTHS_UM = {"IR1": 10.8, "IR2": 12.0, "IR3": 6.75, "IR4": 3.75}
_HIMAWARI_UM = {"IR1": 10.41, "IR2": 12.38, "IR3": 6.24, "IR4": 3.89}


def is_pgm(head: bytes) -> bool:
    """Returns whether a file's first bytes, once unpacked, are those of a binary PGM."""
    return head[:2] == b"P5" and head[2:3].isspace()


def is_table(head: bytes) -> bool:
    """Returns whether a file's first bytes, once unpacked, hold a line of a calibration table."""
    return bool(_ENTRY.search(head.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "replace")))


def sources(path: Path, head: bytes, tables: Sequence[Path]) -> list[Source]:
    """Returns a list with the one source in a PGM file whose first bytes are `head`. It is empty for a visible image.

    `tables` are the calibration files available; the one for this hour is preferred.
    """
    name = _NAME.search(path.name)
    try:
        time = datetime.strptime(name[2] if name else "", "%y%m%d%H").replace(tzinfo=UTC)
    except ValueError:
        raise InputError(
            f"{path}: a PGM's time comes from its name, which must be like HMW821072313IR1"
        ) from None
    assert name
    code, band = name[1].upper(), name[3].upper()
    if band == "VIS":
        return []  # its table is not in kelvin, and no layer of the chart uses it
    navigation, _ = _layout(path, head)
    table = _table_for(path, code, name[2], tables)
    satellite = platform(_SATELLITES.get(code, code))

    def read(_: Wanted) -> Picture:
        data = unpack(path)
        shape = len(navigation.y.centres), len(navigation.x.centres)
        counts = np.frombuffer(data, np.uint8)[_layout(path, data[: len(head)])[1] :]
        if not 0 <= counts.size - shape[0] * shape[1] <= 2:
            raise InputError(f"{path}: holds {counts.size:,} pixels, not {shape[1]} × {shape[0]}")
        values = _kelvin(table, band)[counts[: shape[0] * shape[1]].reshape(shape)]
        return Picture(values, navigation, satellite)

    wavelength = (_HIMAWARI_UM if code.startswith("HMW") else _WAVELENGTHS_UM)[band]
    pixel_km = navigation.x.step * KM_PER_DEGREE
    view = f"Kochi {navigation.x.step:g}°"
    return [
        Source(
            path, "Kochi PGM", time, band, wavelength, satellite, pixel_km, read, view, also_reads=(table,)
        )
    ]


def _layout(path: Path, head: bytes) -> tuple[Navigation, int]:
    """Returns the navigation of a PGM image, and the offset at which its pixels start."""
    header = _HEADER.match(head)
    if not header or int(header[3]) != 255 or min(int(header[1]), int(header[2])) < 2:
        raise InputError(f"{path}: not an 8-bit PGM image")
    columns, rows = int(header[1]), int(header[2])
    limits.check_image(path, rows, columns)
    if not (extent := _EXTENT.search(header[0])):
        raise InputError(f"{path}: the PGM header gives no extent, such as #N70N-70E70E210")
    north, south, west, east = (float(edge) for edge in extent.groups())
    dlat, dlon = (north - south) / rows, ((east - west) % 360 or 360) / columns
    stated = [float(step) for step in re.findall(rb"[ \t](\d\.\d+)", header[0][extent.end() :])[:2]]
    fits = all(min(abs(step - dlat), abs(step - dlon)) < 6e-4 for step in stated)
    if not (-90 <= south < north <= 90 and fits):
        raise InputError(f"{path}: the PGM header's extent does not fit its size and spacing")
    axes = Axis.regular(west + dlon / 2, dlon, columns), Axis.regular(north - dlat / 2, -dlat, rows)
    return Navigation(*axes), header.end()


def _table_for(path: Path, code: str, hour: str, tables: Sequence[Path]) -> Path:
    def misfit(table: Path) -> tuple[bool, int, bool]:
        name = table.name.upper()
        dated = re.search(r"(\d{8})CAL", name)
        return (
            code not in name,
            2 * abs(int(dated[1]) - int(hour)) if dated else 1,
            table.parent != path.parent,
        )

    others = set(_SATELLITES) - {code}
    usable = [table for table in tables if table.name[:4].upper() not in others]
    if not usable:
        raise InputError(
            f"{path}: its calibration table ({code}{hour}CAL.dat or {code}.txt) is not beside it"
        )
    return min(usable, key=misfit)


def _kelvin(table: Path, band: str) -> Array:
    values = np.full(256, np.nan, np.float32)
    for name, count, kelvin in _ENTRY.findall(decode(unpack(table, limit=limits.TEXT_BYTES), table)):
        if name.upper() == band and int(count) < 256:
            values[int(count)] = min(float(kelvin.replace(",", ".")), 1e6)
    if missing := int(np.isnan(values).sum()):
        raise InputError(f"{table}: the calibration table lacks {missing} of the 256 counts of {band}")
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    if steps.min() < 0 or steps[8:-8].max() > 10:
        raise InputError(f"{table}: the calibration table of {band} is corrupt: it does not run one way")
    values[[0, 255]] = np.nan  # the archive's gaps are filled with these
    return values
