"""Himawari Standard Data, plain or packed.

Unpacking even a header costs a whole bzip2 block, so a standard file name is taken as a hint of slot and
band. The header decides: it places the segment, and a contradiction raises MislabelledError.
"""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from scic.core.reasons import Code, Reason
from scic.core.scene import Platform
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.images.hsd_format import (
    FAULT_FLAGS,
    FLAGS_INVALID,
    HEADER,
    LAST_LIT_BAND,
    MJD_EPOCH,
    SIMULATOR_CENTRE,
    STRAY_LIGHT_FLAGS,
    TEST_FLAG,
    WAVELENGTHS_UM,
)
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.platforms import platform
from scic.ingest.images.source import MislabelledError, Picture, Source, Wanted
from scic.ingest.packing import unpack
from scic.runtime import limits

NAME = re.compile(r"HS_H(\d\d)_(\d{8}_\d{4})_B(\d\d)_(\w{4})_R(\d\d)_S(\d\d)\d\d\.DAT", re.IGNORECASE)
_RAPID_AREA = re.compile(r"(JP|R3)0[1-4]")
_CFAC_AT_2KM = 20466275
_RAPID_SCAN = timedelta(seconds=150)  # the Japan and target areas are scanned four times in a slot


def is_hsd(head: bytes) -> bool:
    """Returns whether a file's first bytes, once unpacked, start an HSD header of either byte order."""
    return head[:5] in (b"\x01\x1a\x01\x0b\x00", b"\x01\x01\x1a\x00\x0b")


def source_from_name(path: Path) -> Source | None:
    """Returns the source that a standard file name describes, or None. The file is not opened."""
    if not (name := NAME.match(path.name)) or int(name[3]) not in WAVELENGTHS_UM:
        return None
    try:
        time = datetime.strptime(name[2], "%Y%m%d_%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    satellite = platform(f"Himawari-{int(name[1])}")
    return _source(path, time, int(name[3]), name[4].upper(), satellite, int(name[5]) / 10, int(name[6]))


def source_from_header(path: Path) -> Source:
    """Returns the source that the file's header describes. A damaged header is an InputError."""
    return _described(path, _header(path, unpack(path, HEADER.itemsize)))


def scan_delay(area: str) -> timedelta:
    """Returns how long after its slot the scan of an area, such as JP02, starts."""
    return (int(area[3]) - 1) * _RAPID_SCAN if _RAPID_AREA.fullmatch(area) else timedelta()


def _described(path: Path, header: Any) -> Source:
    basic, projection = header["basic"], header["projection"]
    satellite = platform(
        basic["satellite"].split(b"\0")[0].decode("ascii", "replace"),
        float(projection["sub_lon"]),
        basic["centre"] == SIMULATOR_CENTRE,
    )
    area, band = basic["area"].decode("ascii", "replace"), int(header["calibration"]["band"])
    pixel_km = round(2 * _CFAC_AT_2KM / int(projection["cfac"]), 1)
    return _source(path, _slot(basic), band, area, satellite, pixel_km, int(header["segment"]["segment"]))


def _source(
    path: Path, time: datetime, band: int, area: str, satellite: Platform, pixel_km: float, segment: int
) -> Source:
    view, delay = area[:2] if _RAPID_AREA.fullmatch(area) else area, scan_delay(area)

    def read(wanted: Wanted) -> Picture | None:
        return _read(source, wanted)

    name, wavelength = f"B{band:02}", WAVELENGTHS_UM[band]
    source = Source(path, "HSD", time, name, wavelength, satellite, pixel_km, read, view, delay, segment)
    return source


def _read(source: Source, wanted: Wanted) -> Picture | None:
    path = source.path
    # A northern chart does not need the southern segments, so only their headers are unpacked at first.
    data = unpack(path, HEADER.itemsize if source.segment > 5 else None)
    header = _header(path, data)
    actual = _described(path, header)
    if any(
        getattr(actual, key) != getattr(source, key) for key in ("time", "band", "view", "delay", "pixel_km")
    ):
        raise MislabelledError(
            f"{path}: the header gives another time, band, area or resolution than the name"
        )
    stride = max(1, round(2 / actual.pixel_km))  # visible bands are thinned to the infrared's 2 km
    lines, columns = int(header["data"]["lines"]), int(header["data"]["columns"])
    navigation, first_row = _navigation(header, stride), (int(header["segment"]["first_line"]) - 1) // stride
    if not wanted(navigation, range(first_row, first_row + lines // stride)):
        return None
    if len(data) <= HEADER.itemsize:
        data = unpack(path)
    start = _data_start(path, data, header)
    if len(data) != start + 2 * lines * columns:
        raise InputError(
            f"{path}: HSD holds {len(data) - start:,} bytes of image, not {2 * lines * columns:,}"
        )
    counts = np.frombuffer(data, header["data"].dtype["bits"], lines * columns, start).reshape(lines, columns)
    counts = counts[stride // 2 :: stride, stride // 2 :: stride]
    values = _table(path, header["calibration"]).take(counts, mode="wrap")
    _blank_garbage(values, counts, header["calibration"])
    flags = int(header["basic"]["flags"][0])
    flags = 0 if flags & FLAGS_INVALID else flags
    faults = tuple(Reason(Code.IMAGE_FLAGGED, words) for bit, words in FAULT_FLAGS.items() if flags & bit)
    remarks = ("is under test, as its quality flags say",) * bool(flags & TEST_FLAG) + tuple(
        f"may have stray {light} in {actual.band}, as its quality flags say"
        for bit, light in STRAY_LIGHT_FLAGS.items()
        if flags & bit and header["calibration"]["band"] <= LAST_LIT_BAND
    )
    return Picture(values, navigation, actual.platform, first_row, faults, remarks)


def _blank_garbage(values: Array, counts: Array, calibration: Any) -> None:
    """Sets to NaN the pixels at and beside counts that are too big to be real.

    Such counts show damage, so the plausible counts among them cannot be trusted either.
    """
    codes = min(calibration["error_count"], calibration["outside_count"])
    impossible = np.flatnonzero((counts >= 1 << min(int(calibration["valid_bits"]), 14)) & (counts < codes))
    if impossible.size:
        mask = np.zeros(counts.shape, np.uint8)
        mask.ravel()[impossible] = 1
        values[cv2.dilate(mask, np.ones((1, 15), np.uint8)) > 0] = np.nan


def _header(path: Path, data: bytes) -> Any:
    if not is_hsd(data):
        raise InputError(f"{path}: not Himawari Standard Data" if data else f"{path}: the file is empty")
    if len(data) < HEADER.itemsize:
        raise InputError(f"{path}: the HSD header is cut short")
    header = np.frombuffer(data, HEADER.newbyteorder(">") if data[1] == 1 else HEADER, 1)[0]
    for number, block in enumerate(header, 1):
        if block["number"] != number or block["length"] != block.dtype.itemsize:
            raise InputError(f"{path}: HSD header block {number} is corrupt")
    image, view, segment = header["data"], header["projection"], header["segment"]
    limits.check_image(path, int(image["lines"]), int(image["columns"]))
    expected_line = (int(segment["segment"]) - 1) * int(image["lines"]) + 1
    nadir_offset = (header["navigation"]["lon"] % 360) - (view["sub_lon"] % 360) if _finite(header) else 0
    checks = {
        "image layout": image["bits"] == 16
        and not image["compression"]
        and min(image["lines"], image["columns"]) > 7,
        "projection": _finite(header)
        and abs(view["sub_lon"]) <= 360
        and (abs(nadir_offset) < 1 or not 0 < abs(header["navigation"]["lon"]) <= 360)
        and _CFAC_AT_2KM / 20 < view["cfac"] == view["lfac"] < _CFAC_AT_2KM * 5
        and max(abs(view["coff"]), abs(view["loff"])) < 30_000
        and abs(view["distance_km"] - 42164) < 10
        and abs(view["equator_km"] - 6378.1) < 1
        and abs(view["pole_km"] - 6356.7) < 1,
        "band": header["calibration"]["band"] in WAVELENGTHS_UM,
        "observation time": 40_000 < header["basic"]["start_mjd"] < 90_000,
        "segment number": 1 <= segment["segment"] <= segment["segments"]
        and segment["first_line"] == expected_line,
    }
    if wrong := [name for name, sound in checks.items() if not sound]:
        raise InputError(f"{path}: the HSD header has an impossible {wrong[0]}")
    return header


def _finite(header: Any) -> bool:
    view = header["projection"]
    return bool(np.isfinite([view["sub_lon"], view["coff"], view["loff"], header["navigation"]["lon"]]).all())


def _data_start(path: Path, data: bytes, header: Any) -> int:
    """Returns the offset of the image data, by stepping through header blocks 8 to 11, whose lengths vary."""
    offset = HEADER.itemsize
    for number in range(8, 12):
        if data[offset : offset + 1] != bytes([number]):
            raise InputError(f"{path}: HSD header block {number} is corrupt or cut short")
        length = data[offset + 1 : offset + (5 if number == 10 else 3)]
        offset += int.from_bytes(length, "big" if data[1] == 1 else "little")
    if offset != header["basic"]["header_bytes"]:
        raise InputError(f"{path}: the HSD header's blocks do not add up to its length")
    return offset


def _slot(basic: Any) -> datetime:
    """Returns the nominal slot of a header.

    That is its timeline on the day nearest the scan, because slot 0000 can start at 23:59. If the timeline is a fill
    value or far from the scan, the slot comes from the scan's start.
    """
    start = MJD_EPOCH + timedelta(days=float(basic["start_mjd"]))
    hour, minute = divmod(int(basic["timeline"]), 100)
    if hour < 24 and minute < 60:
        slot = start.replace(hour=hour, minute=minute, second=0, microsecond=0)
        slot += timedelta(days=round((start - slot) / timedelta(days=1)))
        if abs(start - slot) < timedelta(minutes=30):
            return slot
    late_segment = basic["area"] == b"FLDK" and start.minute % 10 == 9 and start.second < 45
    start += timedelta(seconds=0 if late_segment else 20)
    return start.replace(minute=start.minute // 10 * 10, second=0, microsecond=0)


def _navigation(header: Any, stride: int) -> Navigation:
    view = header["projection"]
    rows = int(header["data"]["lines"]) * int(header["segment"]["segments"])
    keys = ("sub_lon", "cfac", "coff", "loff", "distance_km", "equator_km", "pole_km")
    return _geostationary(rows, int(header["data"]["columns"]), stride, *(float(view[key]) for key in keys))


def _geostationary(rows: int, columns: int, stride: int, *view: float) -> Navigation:
    """Returns the navigation for the CGMS normalised projection.

    In it, column = COFF + scan angle in degrees × CFAC / 2¹⁶, counted from 1.
    """
    sub_lon, factor, column_offset, line_offset, distance_km, equator_km, pole_km = view
    height_m = (distance_km - equator_km) * 1000
    step, first = float(np.radians(2**16 / factor)) * height_m, 1 + stride // 2
    return Navigation(
        Axis.regular((first - column_offset) * step, step * stride, columns // stride),
        Axis.regular((line_offset - first) * step, -step * stride, rows // stride),
        f"+proj=geos +lon_0={sub_lon} +h={height_m} +a={equator_km * 1000} +b={pole_km * 1000} +sweep=y",
    )


def _table(path: Path, calibration: Any) -> Array:
    """Returns kelvin, or reflectance, for each of the 65,536 counts. Error counts and radiance ≤ 0 give NaN.

        I = gain × count + offset
        Te = (hc / kλ) / ln(1 + 2hc² / (λ⁵ I))
        Tb = c0 + c1 Te + c2 Te²

    In bands 1 to 6, reflectance is I times the header's coefficient.
    """
    counts = np.arange(1 << min(int(calibration["valid_bits"]), 14))
    band, forward = int(calibration["band"]), calibration["forward"]
    with np.errstate(all="ignore"):
        radiance = counts * calibration["gain"] + calibration["offset"]  # W/(m² sr µm)
        if band < 7:
            if forward[2] > 0:
                radiance = counts * forward[2] + calibration["backward"][0]
            values = np.maximum(radiance * forward[0], 0)
            sound = 0.5 < values.max() < 3
        else:
            c, h, k = (calibration[name] for name in ("light_speed", "planck", "boltzmann"))
            metres = calibration["wavelength_um"] * 1e-6
            effective = h * c / (k * metres) / np.log1p(2 * h * c**2 / (metres**5 * radiance * 1e6))
            values = np.where(radiance > 0, np.polyval(forward[::-1], effective), np.nan)
            sound = (
                abs(calibration["wavelength_um"] / WAVELENGTHS_UM[band] - 1) < 0.1
                and abs(h * c / k / 0.0143878 - 1) < 1e-3
                and abs(np.polyval(forward[::-1], 250) - 250) < 2
                and np.any(values < 240)
                and 290 < np.fmax.reduce(values) < 450
            )
            values[0] = np.nan  # a run of zero bytes is damage, not hot clear ground
    if not sound:
        raise InputError(f"{path}: the HSD header has an impossible calibration")
    table = np.full(1 << 16, np.nan, np.float32)
    table[counts] = values
    table[[calibration["error_count"], calibration["outside_count"]]] = np.nan
    return table
