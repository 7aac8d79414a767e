"""A check for the one kind of damage on which the HDF5 library was seen to loop for ever.

A NetCDF-4 file keeps its links from variables to dimensions in a global heap, which has no checksum. The
library steps through the heap by each object's stated size, and never gets past one of size zero.
"""

from __future__ import annotations

import mmap
import re
import struct
from pathlib import Path

from scic.errors import InputError
from scic.runtime import limits

_SEARCHED_BYTES = 64 * limits.MIB  # the heaps are written with the definitions, near the start
_HEAP = re.compile(rb"GCOL\x01...(.{8})", re.DOTALL)  # signature, version, reserved, size
_OBJECT = struct.Struct("<H6xQ")  # index and size; index 0 is the free space, whose size includes this header


def check_heaps(path: Path, original: Path | None = None) -> None:
    """Raises InputError if the file has a heap on which the HDF5 library would never finish.

    If the file is a copy, the message names its `original`.
    """
    if (size_bytes := path.stat().st_size) and _has_broken_heap(path, size_bytes):
        raise InputError(f"{original or path}: the NetCDF file is damaged (a broken heap)")


def _has_broken_heap(path: Path, size_bytes: int) -> bool:
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), min(size_bytes, _SEARCHED_BYTES), access=mmap.ACCESS_READ) as data,
    ):
        for at, end in [
            (heap.end(), heap.start() + int.from_bytes(heap[1], "little")) for heap in _HEAP.finditer(data)
        ]:
            while at + _OBJECT.size <= end <= len(data):
                index, size = _OBJECT.unpack_from(data, at)
                at += size if index == 0 else _OBJECT.size + size + -size % 8
                if at > end or (index == 0 and size < _OBJECT.size):
                    return True
    return False
