"""Reads files that may be packed with bzip2 or gzip, in memory and within the size limit."""

from __future__ import annotations

import bz2
import gzip
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from scic.errors import InputError
from scic.runtime import limits

_FIRST_BLOCK_BYTES = limits.MIB  # holds a whole bzip2 block
_PIECE_BYTES = 16 * limits.MIB
_MOST_STREAMS = 2000


def is_packed(head: bytes) -> bool:
    """Returns whether a file's first bytes are those of bzip2 or gzip."""
    return head.startswith((b"BZh", b"\x1f\x8b"))


def is_zarr(folder: Path) -> bool:
    """Returns whether a folder is a Zarr store."""
    return any((folder / name).is_file() for name in (".zgroup", ".zarray", ".zmetadata", "zarr.json"))


def _unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, IsADirectoryError) and is_zarr(path):
        return InputError(
            f"{path}: it is a Zarr store, which scic does not open; save it as NetCDF or, in Python, "
            "give the Dataset from xarray.open_zarr"
        )
    return InputError(f"{path}: {error.strerror}")


def first_bytes(path: Path, count: int) -> bytes:
    """Returns the first `count` bytes of a file as it is stored. Raises InputError if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def opener(path: Path) -> Callable[..., Any]:
    """Returns the `open` function that gives the file's unpacked content."""
    head = first_bytes(path, 3)
    return bz2.open if head == b"BZh" else gzip.open if is_packed(head) else open


def unpack(path: Path, first: int | None = None, limit: int = limits.IMAGE_FILE_BYTES) -> bytes:
    """Returns a file's unpacked content, or only its `first` bytes. Raises InputError for more than `limit` bytes.

    Files of several streams, as pbzip2 writes, are read too.
    """
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if not first:
                limits.check(path, "bytes", size, limit)
            data = file.read(min(size, _FIRST_BLOCK_BYTES) if first else size)
    except OSError as error:
        raise _unreadable(path, error) from None
    if not is_packed(data):
        return data[:first]
    parts, total = [], 0
    for part in _pieces(path, data, first or _PIECE_BYTES):
        parts.append(part)
        total += len(part)
        if first and total >= first:
            break
        if total > limit:
            raise InputError(f"{path}: too large: it unpacks to more than the limit of {limit:,} bytes")
    return b"".join(parts)[:first]


def _pieces(path: Path, data: bytes, piece_bytes: int) -> Iterator[bytes]:
    for _ in range(_MOST_STREAMS):
        stream: Any = bz2.BZ2Decompressor() if data.startswith(b"BZh") else zlib.decompressobj(31)
        while not stream.eof:
            try:
                piece = stream.decompress(data, piece_bytes)
            except (OSError, zlib.error):
                raise InputError(f"{path}: the compressed data is corrupt") from None
            if not piece and not stream.eof:
                raise InputError(f"{path}: the compressed data is cut short")
            yield piece
            data = getattr(stream, "unconsumed_tail", b"")
        if not is_packed(data := stream.unused_data):
            return
    raise InputError(f"{path}: too large: it has more than {_MOST_STREAMS:,} compressed streams")
