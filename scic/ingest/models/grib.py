"""Models in GRIB 1 and 2.

A GRIB2 message may hold several fields, as GFS's u and v do. ecCodes finds them only through a
process-wide switch, so we cut the file into single fields ourselves. That also lets us pass over most of
a 500 MB file without reading it. ecCodes does all the decoding.
"""

from __future__ import annotations

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from scic.core.units import GRAVITY, Array
from scic.errors import InputError
from scic.ingest.models.field import SURFACE_HPA, ModelField, ModelQuantity, UnusedModelError
from scic.ingest.models.grib_decoder import get_keys
from scic.runtime import limits

Spans = tuple[tuple[int, int], ...]
"""The byte ranges of one field's sections, from section 0 on."""

_SHORT_NAMES: dict[str, ModelQuantity] = {
    "t": "temperature",
    "gh": "height",
    "z": "height",
    "u": "u",
    "v": "v",
    "r": "humidity",
    "skt": "surface",
}
_GRIB2_PARAMETERS = {
    b"\0\0": "t",
    b"\3\5": "gh",
    b"\3\4": "z",
    b"\2\2": "u",
    b"\2\3": "v",
    b"\1\1": "r",
    b"\0\x11": "skt",
}
_CENTRES = {"kwbc": "NCEP", "ecmf": "ECMWF", "rjtd": "JMA", "edzw": "DWD", "egrr": "UKMO", "rksl": "KMA"}
_GROUND, _ISOBARIC = b"\1", b"\x64"  # kinds of level
_SPACE_PRODUCTS = 3  # the discipline of satellite images
_ENSEMBLE_TEMPLATES = b"\0\1", b"\0\x0b"
_DERIVED_TEMPLATES, _MEANS = (b"\0\2", b"\0\3", b"\0\4", b"\0\x0c"), (b"\0", b"\1", b"\6")  # code table 4.7
_STATISTICS_TEMPLATES = (
    b"\0\5",
    b"\0\6",
    b"\0\7",
    b"\0\x09",
    b"\0\x0a",
)  # probabilities, percentiles and errors
_ERROR_PROCESSES = b"\6", b"\7"  # code table 4.3
_NO_VALUES = b"\0\0\0\5\7"  # an empty section 7
_LABEL_KEYS = (
    "gridType",
    "typeOfLevel",
    "level",
    "centre",
    "validityDate",
    "validityTime",
    "dataDate",
    "dataTime",
)
_GRID_KEYS = (
    *("Ni", "Nj", "iScansNegatively", "jPointsAreConsecutive"),
    *(f"{axis}Of{end}GridPointInDegrees" for axis in ("longitude", "latitude") for end in ("First", "Last")),
)


def is_grib(head: bytes) -> bool:
    """Returns whether a file's first 1,024 bytes start a GRIB 1 or 2 message. A bulletin's heading may come first."""
    return bool(re.search(rb"(?s)GRIB...[\x01\x02]", head[:1024]))


def refuse_image(path: Path, head: bytes) -> None:
    """Raises InputError if a file that starts so holds a satellite image in GRIB2."""
    if re.search(rb"(?s)GRIB..%c\x02" % _SPACE_PRODUCTS, head[:1024]):
        raise InputError(
            f"{path}: it is a satellite image in GRIB2, and scic reads only models from GRIB; "
            "give the image as CF NetCDF, or in its imager's own format"
        )


def fields(path: Path) -> list[ModelField]:
    """Returns the fields that scic uses in a GRIB file, not yet decoded."""
    found, has_statistics = [], False
    with _mapped(path) as data:
        refuse_image(path, data[:1024])
        for spans in _split(path, data):
            start = spans[0][0]
            name, member = None, b""
            if data[start + 7] == 2:
                product = data[slice(*spans[3])]
                name = _GRIB2_PARAMETERS.get(product[9:11])
                at_ground = name in ("t", "skt") and product[22:23] == _GROUND
                if data[start + 6] or not name or not (at_ground or product[22:23] == _ISOBARIC):
                    continue
                if not _is_forecast(product):
                    has_statistics = True
                    continue
                member = product[34:36] if product[7:9] in _ENSEMBLE_TEMPLATES else b""
                member = b"mean" if product[7:9] in _DERIVED_TEMPLATES else member
            elif _is_spread_in_grib1(data[start + 8 : start + 60]):
                has_statistics = True
                continue
            keys = get_keys(
                path, _message(data, spans, with_values=False), *_LABEL_KEYS, *([] if name else ["shortName"])
            )
            name, kind = name or keys["shortName"], keys["typeOfLevel"]
            name = "skt" if (name, kind) == ("t", "surface") else name
            if name not in _SHORT_NAMES or not kind.startswith("surface" if name == "skt" else "isobaricIn"):
                continue
            if keys["gridType"] not in ("regular_ll", "regular_gg"):
                raise InputError(
                    f"{path}: the grid is {keys['gridType']}; a regular latitude-longitude grid is needed"
                )
            level, centre = keys["level"] / (100 if kind.endswith("InPa") else 1), str(keys["centre"])
            level = SURFACE_HPA if name == "skt" else level
            valid, run = (_time(path, keys[f"{key}Date"], keys[f"{key}Time"]) for key in ("validity", "data"))
            read = partial(_decode, path, spans, 1 / GRAVITY if name == "z" else 1)
            model = _CENTRES.get(centre, centre.upper())
            found.append(ModelField(path, model, _SHORT_NAMES[name], level, valid, run, read, member))
    if has_statistics and not found:
        raise UnusedModelError(f"{path}: it holds an ensemble's spread or probabilities, and no forecast")
    return found


def _is_forecast(product: bytes) -> bool:
    """Returns whether a GRIB2 section 4 describes the quantity itself, and not its spread, error or probability."""
    template = product[7:9]
    if template in _DERIVED_TEMPLATES:
        return product[34:35] in _MEANS
    return template not in _STATISTICS_TEMPLATES and product[11:12] not in _ERROR_PROCESSES


def _is_spread_in_grib1(product: bytes) -> bool:
    """Returns whether a GRIB1 field is an ensemble spread, from ECMWF's or NCEP's own additions to section 1."""
    if int.from_bytes(product[:3]) < len(product) - 7:
        return False
    return (product[4], product[42]) == (98, 18) or (product[4], product[40], product[43]) in (
        (7, 1, 11),
        (7, 1, 12),
    )


@contextmanager
def _mapped(path: Path) -> Iterator[mmap.mmap]:
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _split(path: Path, data: mmap.mmap) -> Iterator[Spans]:
    def number(at: int, size: int) -> int:
        return int.from_bytes(data[at : at + size], "big")

    end = 0
    while (start := data.find(b"GRIB", end)) >= 0:
        edition = number(start + 7, 1)
        length = number(start + 8, 8) if edition == 2 else number(start + 4, 3)
        end = start + length
        if edition not in (1, 2) or length < 20 or data[end - 4 : end] != b"7777":
            raise InputError(f"{path}: the GRIB message at byte {start:,} is cut short or corrupt")
        limits.check(path, "bytes in one message", length, limits.GRIB_MESSAGE_BYTES)
        if edition == 1:
            yield ((start, end),)
            continue
        sections, at = {0: (start, start + 16)}, start + 16
        while at < end - 4:
            size, section = number(at, 4), number(at + 4, 1)
            if not (5 <= size <= end - 4 - at and 1 <= section <= 7) or (section == 7 and len(sections) < 6):
                raise InputError(f"{path}: the GRIB message at byte {start:,} is corrupt")
            if section != 2 and not (section == 6 and number(at + 5, 1) == 254):  # 254: the last bitmap again
                sections[section] = (at, at + size)
            at += size
            if section == 7:
                yield tuple(sections[key] for key in sorted(sections))


def _message(data: mmap.mmap, spans: Spans, with_values: bool = True) -> bytes:
    """Returns one field as a GRIB message. Its values are nearly all of its size, and in GRIB2 they can be left out."""
    if len(spans) == 1:
        return data[slice(*spans[0])]
    start, *sections = (data[slice(*span)] for span in spans[:-1])
    sections += [data[slice(*spans[-1])] if with_values else _NO_VALUES, b"7777"]
    return b"".join([start[:8], (len(start) + sum(map(len, sections))).to_bytes(8), *sections])


def _time(path: Path, date: int, clock: int) -> datetime:
    try:
        return datetime.strptime(f"{date:08}{clock:04}", "%Y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        raise InputError(f"{path}: a GRIB message is corrupt (its time is {date} {clock})") from None


def _decode(path: Path, spans: Spans, scale: float) -> tuple[Array, Array, Array]:
    with _mapped(path) as data:
        heading, message = _message(data, spans, with_values=False), _message(data, spans)
    sizes = get_keys(path, heading, "numberOfDataPoints", "numberOfValues").values()
    limits.check(path, "grid points", max(sizes), limits.MODEL_POINTS)
    columns, rows, westwards, by_column, west, east, first, last, values = get_keys(
        path, message, *_GRID_KEYS, "values"
    ).values()
    if min(columns, rows) < 2 or columns * rows != values.size or not 0 < abs(first - last) <= 180:
        raise InputError(f"{path}: a GRIB message is corrupt (its grid does not fit its size)")
    sign = -1 if westwards else 1
    lon = west + sign * np.linspace(0, (sign * (east - west)) % 360 or 360, columns)
    values = values.reshape(columns, rows).T if by_column else values.reshape(rows, columns)
    return lon, np.linspace(first, last, rows), values if scale == 1 else values * scale
