"""Sizes past which input is refused. Each is well above anything real."""

from __future__ import annotations

from pathlib import Path

from scic.errors import InputError

MIB = 1 << 20
TEXT_BYTES = 32 * MIB  # settings, definitions, calibration tables, station files
IMAGE_FILE_BYTES = 256 * MIB  # an HSD or PGM file, packed or not; a 0.5 km HSD segment has 93 MiB
LIGHTNING_BYTES = 256 * MIB  # one table of flashes, unpacked
LIGHTNING_RECORDS = 5_000_000  # in one file
BUNDLE_BYTES = 4096 * MIB  # all that one zip, tar, gzip or bzip2 file unpacks to on disk
BUNDLE_RATIO = 100  # unpacked over packed size; it applies past IMAGE_FILE_BYTES
BUNDLE_MEMBERS = 10_000
GRIB_MESSAGE_BYTES = 512 * MIB
IMAGE_PIXELS = 150_000_000  # of one image or segment; a 1 km full disk has 121 million
IMAGE_SIDE = 32_000
MODEL_POINTS = 30_000_000  # of one model field; a global 0.1° grid has 6.5 million
AXIS_LENGTH = 100_000  # times or levels in a NetCDF file


def check(path: Path, what: str, size: int, limit: int) -> None:
    """Raises InputError if a file holds more than `limit` of `what`."""
    if size > limit:
        raise InputError(f"{path}: too large: {size:,} {what}, and the limit is {limit:,}")


def check_image(path: Path, rows: int, columns: int) -> None:
    """Raises InputError if an image is too large."""
    check(path, "pixels", rows * columns, IMAGE_PIXELS)
    check(path, "pixels along one side", max(rows, columns), IMAGE_SIDE)
