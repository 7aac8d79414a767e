"""Sampled images on disk, so that the next hour need not unpack this hour's files again."""

from __future__ import annotations

import hashlib
import json
import math
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scic.core.files import PARTIAL_SUFFIX
from scic.core.grid import Grid
from scic.core.scene import COLD_SPOT, Platform
from scic.core.units import Array
from scic.core.version import VERSION
from scic.ingest.images.selection import Band

_SUFFIX = ".scic-image"


@dataclass(frozen=True)
class Sampled:
    """One band on a raster.

    `image` is float32 (raster row, raster column), in kelvin or reflectance. `pixels_per_cell` is float32
    (cell row, cell column), and counts the imager's pixels.
    """

    image: Array
    pixels_per_cell: Array
    cold_spots: Array  # of COLD_SPOT
    platform: Platform
    paths: tuple[Path, ...]  # the files that went into it


@dataclass(frozen=True)
class ImageCache:
    """A folder that keeps the last `entries` sampled bands.

    An entry is named after its files' sizes and dates and carries a checksum, so one that is stale,
    half-written or damaged is a miss. Trouble with the cache never fails a chart.
    """

    folder: Path
    entries: int = 6  # about 40 MB each for the Far East

    def get(self, band: Band, raster: Grid) -> Sampled | None:
        """The band as it was sampled on `raster`, or None if there is no valid entry."""
        with (
            suppress(OSError, ValueError, KeyError, TypeError, MemoryError),
            self._path(band, raster).open("rb") as file,
        ):
            checksum, header = int(file.readline(20)), file.readline(1 << 20)
            image = np.fromfile(file, np.float32, raster.rows * raster.columns).reshape(raster.shape)
            notes = json.loads(header)
            density = np.fromfile(file, np.float32, math.prod(notes["cells"])).reshape(notes["cells"])
            spots = np.fromfile(file, COLD_SPOT)
            if _checksum(header, image, density, spots) == checksum:
                paths = tuple(map(Path, notes["paths"]))
                return Sampled(image, density, spots, Platform(**notes["platform"]), paths)
        return None

    def put(self, band: Band, raster: Grid, sampled: Sampled) -> None:
        """Stores the band as sampled on `raster`, and deletes the oldest entries to make room."""
        notes = {"platform": vars(sampled.platform), "paths": list(map(str, sampled.paths))}
        header = json.dumps(notes | {"cells": sampled.pixels_per_cell.shape}).encode() + b"\n"
        arrays = sampled.image, sampled.pixels_per_cell, sampled.cold_spots
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            held = sorted(self.folder.glob(f"*{_SUFFIX}*"), key=lambda path: path.stat().st_mtime_ns)
            for old in held[: max(0, len(held) + 1 - self.entries)]:
                old.unlink(missing_ok=True)
            path = self._path(band, raster)
            partial = path.with_name(path.name + PARTIAL_SUFFIX)
            try:
                with partial.open("wb") as file:
                    file.write(b"%d\n" % _checksum(header, *arrays) + header)
                    file.writelines(array.data for array in arrays)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, band: Band, raster: Grid) -> Path:
        paths = [path for source in band for path in (source.path, *source.also_reads)]
        files = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
        key = repr((VERSION, COLD_SPOT, raster, band[0].time, band[0].band, files))
        return self.folder / (hashlib.sha256(key.encode()).hexdigest()[:32] + _SUFFIX)


def _checksum(header: bytes, *arrays: Array) -> int:
    checksum = zlib.crc32(header)
    for array in arrays:
        checksum = zlib.crc32(array.data, checksum)
    return checksum
