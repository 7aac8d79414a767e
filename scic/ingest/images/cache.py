"""Sampled image files on disk, so that each is unpacked once, however many charts use it."""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from threading import Lock

import numpy as np

from scic.core.grid import Grid
from scic.core.scene import COLD_SPOT, Platform
from scic.core.times import as_utc, stamp
from scic.core.units import Array
from scic.core.version import VERSION
from scic.ingest.images import compact
from scic.ingest.images.mosaic import Mosaic
from scic.ingest.images.pieces import Part, Piece
from scic.ingest.images.sampling import Sampler
from scic.ingest.images.source import Source
from scic.runtime.files import PARTIAL_SUFFIX
from scic.runtime.lazy import Notes

_SUFFIX = ".scic-image"
_MOST_NOTES = 6  # a chart has up to four earlier scenes
_LAYOUT = 2  # of an entry's parts
_ENTRY = re.compile(r"(\d{8}T\d{4}Z)-")


@dataclass(frozen=True)
class ImageCache:
    """A folder with one entry for each file and raster: 2 MB for a Far East segment, and 4 MB in WV.

    An entry is named after its file's size and date and carries checksums, so one that is stale, half-written or
    damaged is never used. Trouble with the cache never fails a chart.
    """

    folder: Path
    history: timedelta = timedelta(hours=1)  # how far back the next charts will look
    _mosaics: dict[tuple[datetime, str, Grid], Mosaic] = field(
        default_factory=dict, compare=False, repr=False
    )
    _notes: dict[Hashable, Notes] = field(default_factory=dict, compare=False, repr=False)
    _lock: Lock = field(default_factory=Lock, compare=False, repr=False)

    def __fspath__(self) -> str:
        """So that it can be given wherever the folder can."""
        return str(self.folder)

    def get(self, source: Source, raster: Grid) -> Piece | None:
        """The file as it was sampled on `raster`, or None. Its parts raise OSError if they prove damaged."""
        with suppress(OSError, ValueError), (path := self.entry(source, raster)).open("rb") as file:
            checksum, header = int(file.readline(20)), file.readline(1 << 16)
            if zlib.crc32(header) == checksum:
                notes, start = json.loads(header), file.tell()
                return Piece(
                    Platform(**notes["platform"]),
                    (slice(*notes["rows"]), slice(*notes["columns"])),
                    {name: partial(_read, path, start, name, **at) for name, at in notes["parts"].items()},
                    notes["has_values"],
                    tuple(notes["faults"]),
                    tuple(notes["remarks"]),
                    notes["texture"],
                )
        return None

    def put(self, source: Source, raster: Grid, piece: Piece) -> Piece | None:
        """Stores a piece, and gives it back with its parts on disk; or None if it could not be stored."""
        packed = {name: piece.compressed(name) for name in piece.parts}
        parts, offset = {}, 0
        for name, (data, shape) in packed.items():
            parts[name] = {"offset": offset, "size": len(data), "shape": shape}
            offset += len(data)
        rows, columns = ((part.start, part.stop) for part in piece.window)
        notes = {name: getattr(piece, name) for name in ("has_values", "faults", "remarks", "texture")}
        notes["platform"] = vars(piece.platform)
        header = json.dumps(notes | {"rows": rows, "columns": columns, "parts": parts}).encode() + b"\n"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            path = self.entry(source, raster)
            partial_path = path.with_name(path.name + PARTIAL_SUFFIX)
            try:
                with partial_path.open("wb") as file:
                    file.write(b"%d\n" % zlib.crc32(header) + header)
                    file.writelines(data for data, _ in packed.values())
                partial_path.replace(path)
            finally:
                partial_path.unlink(missing_ok=True)
            return self.get(source, raster)
        return None

    def prune(self, used: Iterable[datetime]) -> None:
        """Keeps the slots in `used`, and the history of the newest of them and of the newest of all."""
        used = set(used)
        with suppress(OSError, ValueError):
            slots = {
                path: as_utc(named[1]) if (named := _ENTRY.match(path.name)) else None
                for path in self.folder.glob(f"*{_SUFFIX}*")
            }
            ends = max(used), max([*used, *filter(None, slots.values())])
            for path, slot in slots.items():
                if not (slot and (slot in used or any(end - self.history <= slot <= end for end in ends))):
                    path.unlink(missing_ok=True)

    def mosaic(self, source: Source, sampler: Sampler) -> Mosaic:
        """The image of a source's band, which waits in memory for its chart. Those of any other slot are dropped."""
        with self._lock:
            if any(time != source.time for time, *_ in self._mosaics):
                self._mosaics.clear()
            if (key := (source.time, source.band, sampler.raster)) not in self._mosaics:
                self._mosaics[key] = Mosaic(sampler.blank)
            return self._mosaics[key]

    def take_mosaics(self) -> list[Mosaic]:
        """Removes the mosaics that wait, and gives them."""
        with self._lock:
            return [self._mosaics.pop(key) for key in list(self._mosaics)]

    def notes(self, key: Hashable) -> Notes:
        """The notes of the LazyImages that `key` stands for. The last few are kept, in memory."""
        with self._lock:
            notes = self._notes[key] = self._notes.pop(key, {})
            if len(self._notes) > _MOST_NOTES:
                del self._notes[next(iter(self._notes))]
            return notes

    def entry(self, source: Source, raster: Grid) -> Path:
        """Its name changes whenever the source's files do. Raises OSError if they have gone."""
        paths = source.path, *source.also_reads
        files = [(str(path.absolute()), (facts := path.stat()).st_size, facts.st_mtime_ns) for path in paths]
        image = source.band, source.channel, source.segment, source.delay
        digest = hashlib.sha256(
            repr((VERSION, _LAYOUT, Part, COLD_SPOT, raster, image, files)).encode()
        ).hexdigest()
        return self.folder / f"{stamp(source.time)}-{digest[:32]}{_SUFFIX}"


def _read(
    path: Path, start: int, name: str, offset: int, size: int, shape: list[int]
) -> Array | compact.CodedImage:
    with path.open("rb") as file:
        file.seek(start + offset)
        data = file.read(size)
    return compact.restored(data, tuple(shape), COLD_SPOT if name == "cold_spots" else np.dtype(np.float32))
