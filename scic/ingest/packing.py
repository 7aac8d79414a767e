"""Reads files that may be packed with bzip2 or gzip, in memory and within the size limit."""

from __future__ import annotations

import bz2
import zlib
from pathlib import Path
from typing import Any

from scic.core import limits
from scic.core.errors import InputError

_CHUNK = 1 << 20


def is_packed(head: bytes) -> bool:
    return head.startswith((b"BZh", b"\x1f\x8b"))


def unpack(path: Path, first: int | None = None, limit: int = limits.IMAGE_FILE_BYTES) -> bytes:
    """The whole content, or only its `first` bytes. Files of several streams, as pbzip2 writes, are fine."""
    wanted = first or limit + 1
    try:
        with path.open("rb") as file:
            if not first:
                limits.check(path, "bytes", path.stat().st_size, limit)
            data = file.read(_CHUNK if first else wanted)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not is_packed(data):
        return data[:wanted]
    parts = []
    while is_packed(data) and wanted:
        stream: Any = bz2.BZ2Decompressor() if data.startswith(b"BZh") else zlib.decompressobj(31)
        try:
            parts.append(stream.decompress(data, wanted))
        except (OSError, zlib.error):
            raise InputError(f"{path}: the compressed data is corrupt") from None
        wanted -= len(parts[-1])
        if wanted and not stream.eof:
            raise InputError(f"{path}: the compressed data is cut short")
        data = stream.unused_data
    if not wanted and not first:
        raise InputError(f"{path}: too large: it unpacks to more than the limit of {limit:,} bytes")
    return b"".join(parts)
