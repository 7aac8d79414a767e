"""Simulated images as full-disk Himawari Standard Data."""

from __future__ import annotations

import bz2
import struct
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from scic.core.grid import Area, Grid
from scic.core.scene import channel_at
from scic.core.units import KM_PER_DEGREE, Array
from scic.ingest.images.hsd_format import HEADER, MJD_EPOCH, SIMULATOR_CENTRE, WAVELENGTHS_UM
from scic.runtime.threads import pool
from scic.simulate.imager import observe
from scic.simulate.weather import Weather

SUB_LON = 140.7
_DISTANCE_KM, _EQUATOR_KM, _POLE_KM = 42164.0, 6378.137, 6356.7523
_LIGHT, _PLANCK, _BOLTZMANN = 299792458.0, 6.62606957e-34, 1.3806488e-23
_ERROR, _OUTSIDE = 65535, 65534


def write_full_disk(
    folder: Path,
    weather: Weather,
    time: datetime | None = None,
    *,
    bands: Iterable[int] = (8, 13, 15),
    segments: Iterable[int] = range(1, 6),
    size: int = 5500,
    satellite: int = 9,
    packed: bool = True,
    area: Area | None = None,
    noise_counts: Mapping[int, float] | None = None,
) -> list[Path]:
    """Writes one slot's HSD segments, named as in NOAA's buckets, and returns their paths.

    `size` is the disk's side, a multiple of 10; below 5500 the pixels are coarser than the name's R20.
    Outside `area`, if one is given, every pixel is an error count, which is quick to simulate and to pack.
    `noise_counts`, by band, adds grain that is shared by the window bands and strongest over warm ground.
    """
    time, segments = time or weather.time, list(segments)
    channels = {band: channel for band in bands if (channel := channel_at(WAVELENGTHS_UM[band]))}
    south, north = (-81 if max(segments) > 5 else -1), (81 if min(segments) <= 5 else 1)
    step = max(0.04, 11_000 / size / KM_PER_DEGREE)
    raster = Grid.covering(area or Area(south, north, SUB_LON - 82, SUB_LON + 82), step)
    images = observe(weather, raster, time, tuple(channels.values()))
    folder.mkdir(parents=True, exist_ok=True)

    def write(segment: int) -> list[Path]:
        lon, lat = _positions(size, segment)
        row, column = (
            np.nan_to_num(index, nan=-9)
            for index in raster.place(raster.west + (lon - raster.west) % 360, lat)
        )
        paths = []
        for band, channel in channels.items():
            values = cv2.remap(images[channel], column, row, cv2.INTER_LINEAR, borderValue=np.nan)
            name = f"HS_H{satellite:02}_{time:%Y%m%d_%H%M}_B{band:02}_FLDK_R20_S{segment:02}10.DAT"
            header = _header(name, time, satellite, band, size, segment)
            counts = _counts(values, header["calibration"][0])
            if noise := (noise_counts or {}).get(band):
                random = np.random.default_rng((band in (13, 14, 15), segment, time.minute))
                warmth = np.clip((values - 200) / 80, 0.1, 1) if band > 10 else 1
                counts += noise * warmth * random.standard_normal(counts.shape)
            most = 2 ** int(header["calibration"]["valid_bits"][0]) - 1
            counts = np.where(
                np.isnan(lon), _OUTSIDE, np.nan_to_num(np.rint(counts).clip(1, most), nan=_ERROR)
            )
            data = header.tobytes() + _last_blocks() + counts.astype("<u2").tobytes()
            paths.append(folder / (name + ".bz2" * packed))
            paths[-1].write_bytes(bz2.compress(data) if packed else data)
        return paths

    with pool() as executor:
        return sorted(path for paths in executor.map(write, segments) for path in paths)


def _factor(size: int) -> int:
    return round(20466275 * size / 5500)


@lru_cache(maxsize=10)
def _positions(size: int, segment: int) -> tuple[Array, Array]:
    """Returns the longitude and latitude of a segment's pixels, by the CGMS formulae. They are NaN in space."""
    angles = np.radians((np.arange(1, size + 1) - (size + 1) / 2) * 2**16 / _factor(size))
    x, y = angles[None, :], angles[(segment - 1) * size // 10 : segment * size // 10, None]
    flattening = (_EQUATOR_KM / _POLE_KM) ** 2
    inward, shape = _DISTANCE_KM * np.cos(x) * np.cos(y), np.cos(y) ** 2 + flattening * np.sin(y) ** 2
    with np.errstate(invalid="ignore"):
        slant = (inward - np.sqrt(inward**2 - shape * (_DISTANCE_KM**2 - _EQUATOR_KM**2))) / shape
    out, east, north = (
        _DISTANCE_KM - slant * np.cos(x) * np.cos(y),
        slant * np.sin(x) * np.cos(y),
        -slant * np.sin(y),
    )
    lon, lat = (
        SUB_LON + np.degrees(np.arctan2(east, out)),
        np.degrees(np.arctan(flattening * north / np.hypot(out, east))),
    )
    return lon.astype(np.float32), lat.astype(np.float32)


def _radiance(kelvin: Array | float, wavelength_um: float) -> Array:
    metres = wavelength_um * 1e-6
    return (
        2e-6 * _PLANCK * _LIGHT**2 / metres**5 / np.expm1(_PLANCK * _LIGHT / (_BOLTZMANN * metres) / kelvin)
    )


def _counts(values: Array, calibration: np.void) -> Array:
    if calibration["band"] < 7:
        radiance = values / calibration["forward"][0]
    else:
        radiance = _radiance(values.astype(float), calibration["wavelength_um"])
    return (radiance - calibration["offset"]) / calibration["gain"]


def _header(name: str, time: datetime, satellite: int, band: int, size: int, segment: int) -> Array:
    lines, middle, wavelength = size // 10, (size + 1) / 2, WAVELENGTHS_UM[band]
    start = (time + timedelta(seconds=20) - MJD_EPOCH) / timedelta(days=1)
    if band < 7:
        bits, gain, offset, forward = 11, 0.3, -6.0, (0.002, 0, 0)
    else:
        bits = {7: 14, 8: 11, 9: 11}.get(band, 12)
        offset = float(_radiance({7: 400, 8: 300, 9: 300}.get(band, 330), wavelength))
        gain, forward = -offset / (2**bits - 20), (0, 1, 0)
    blocks: dict[str, dict[str, object]] = {
        "basic": {
            "blocks": 11,
            "satellite": f"Himawari-{satellite}",
            "centre": SIMULATOR_CENTRE,
            "area": "FLDK",
            "timeline": time.hour * 100 + time.minute,
            "start_mjd": start,
            "end_mjd": start + 0.006,
            "created_mjd": start + 0.007,
            "header_bytes": HEADER.itemsize + len(_last_blocks()),
            "data_bytes": 2 * lines * size,
            "version": "1.3",
            "file_name": name,
        },
        "data": {"bits": 16, "columns": size, "lines": lines},
        "projection": {
            "sub_lon": SUB_LON,
            "cfac": _factor(size),
            "lfac": _factor(size),
            "coff": middle,
            "loff": middle,
            "distance_km": _DISTANCE_KM,
            "equator_km": _EQUATOR_KM,
            "pole_km": _POLE_KM,
        },
        "navigation": {"time_mjd": start, "lon": SUB_LON, "distance_km": _DISTANCE_KM, "nadir_lon": SUB_LON},
        "calibration": {
            "band": band,
            "wavelength_um": wavelength,
            "valid_bits": bits,
            "error_count": _ERROR,
            "outside_count": _OUTSIDE,
            "gain": gain,
            "offset": offset,
            "forward": forward,
            "backward": forward if band >= 7 else 0,
            "light_speed": _LIGHT,
            "planck": _PLANCK,
            "boltzmann": _BOLTZMANN,
        },
        "intercalibration": {},
        "segment": {"segments": 10, "segment": segment, "first_line": (segment - 1) * lines + 1},
    }
    header = np.zeros(1, HEADER)
    for number, (block, fields) in enumerate(blocks.items(), 1):
        for field, value in ({"number": number, "length": HEADER[block].itemsize} | fields).items():
            header[block][field] = value
    return header


def _last_blocks() -> bytes:
    """Returns header blocks 8 to 11, with no corrections, line times or errors in them."""
    layouts = {8: "<BH58x", 9: "<BH42x", 10: "<BI42x", 11: "<BH256x"}
    return b"".join(
        struct.pack(layout, number, struct.calcsize(layout)) for number, layout in layouts.items()
    )
