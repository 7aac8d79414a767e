"""The image store: it turns files into tiles, and keeps them so that each file is unpacked only once."""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from threading import Lock

import numpy as np

from scic.core.reasons import Reason
from scic.core.scene import Platform
from scic.core.times import as_utc, stamp
from scic.core.version import VERSION
from scic.ingest.images.sampling import Sampler, Tile
from scic.ingest.images.source import Source
from scic.ingest.quality.picture import sound_picture
from scic.runtime.files import PARTIAL_SUFFIX, FileVersion

_SUFFIX = ".scic-image"
_LAYOUT = 4  # of a stored tile
_SLOT_IN_NAME = re.compile(r"(\d{8}T\d{4}Z)-")
_MOST_SAMPLERS = 32


class ImageStore:
    """Keeps tiles in `folder`, without their detail. With no folder, it keeps nothing.

    A stored tile is named after its file's version and has a checksum, so one that is out of date, half-written
    or damaged is never used. Trouble with the folder never fails a chart: the file is unpacked again.
    `history` is how far back later charts will look.
    """

    def __init__(self, folder: Path | None = None, history: timedelta = timedelta(hours=1)) -> None:
        self._folder, self._history = folder, history
        self._waiting: dict[Path, Tile] = {}  # with their detail, until the chart of their own time is made
        self._lock = Lock()
        self.sampler = lru_cache(_MOST_SAMPLERS)(Sampler)

    def put(self, source: Source, samplers: Sequence[Sampler], with_detail: bool) -> list[Tile]:
        """Stores a file ahead of its charts, and returns its tile for each sampler.

        Raises InputError if the file is faulty.
        """
        tiles = {sampler: self._stored(source, sampler) for sampler in samplers}
        if lacking := [sampler for sampler, tile in tiles.items() if not tile]:
            picture = sound_picture(source, lambda *rows: any(each.reaches(*rows) for each in lacking))
            for sampler in lacking:
                tiles[sampler] = tile = sampler.tile(source, picture, with_detail)
                if path := self._path(source, sampler):
                    _write(path, tile)
                    if with_detail:
                        self._keep_waiting(path, tile)
        return [tile for tile in tiles.values() if tile]

    def take(self, source: Source, sampler: Sampler, with_detail: bool) -> Tile:
        """Returns a file's tile, and unpacks the file if that is needed. Raises InputError if it is faulty."""
        path = self._path(source, sampler)
        tile = (path and self._waiting.pop(path, None)) or self._stored(source, sampler)
        if tile and (tile.detail or not tile.rows or not with_detail):
            return tile
        decoded = sampler.tile(source, sound_picture(source, sampler.reaches), with_detail)
        if path and not tile:
            _write(path, decoded)
        return decoded

    def prune(self, used: Iterable[datetime]) -> None:
        """Deletes the stored tiles that are no longer needed.

        It keeps the slots in `used`, the history of the newest of them, and the history of the newest slot of all.
        """
        kept = set(used)
        with suppress(OSError, ValueError):
            paths = self._folder.glob(f"*{_SUFFIX}*") if self._folder else ()
            slots = {path: _slot_of(path) for path in paths}
            ends = max(kept), max([*kept, *filter(None, slots.values())])
            for path, slot in slots.items():
                if not (slot and (slot in kept or any(end - self._history <= slot <= end for end in ends))):
                    path.unlink(missing_ok=True)

    def _keep_waiting(self, path: Path, tile: Tile) -> None:
        """Keeps a tile in memory, and drops those of other slots. Only the tiles of one slot wait in memory."""
        with self._lock:
            for other in [each for each in list(self._waiting) if _slot_of(each) != _slot_of(path)]:
                self._waiting.pop(other, None)
            self._waiting[path] = tile

    def _stored(self, source: Source, sampler: Sampler) -> Tile | None:
        path = self._path(source, sampler)
        return (self._waiting.get(path) or _read(path, sampler.smooth_n)) if path else None

    def _path(self, source: Source, sampler: Sampler) -> Path | None:
        """Returns where a tile is stored. The name changes whenever the source's files do."""
        with suppress(OSError):
            if self._folder:
                files = [FileVersion.of(path) for path in (source.path, *source.also_reads)]
                image = source.band, source.channel, source.segment, source.delay
                origin = VERSION, _LAYOUT, sampler.grid, sampler.n, image, files
                digest = hashlib.sha256(repr(origin).encode()).hexdigest()
                return self._folder / f"{stamp(source.time)}-{digest[:32]}{_SUFFIX}"
        return None


def _slot_of(path: Path) -> datetime | None:
    return as_utc(named[1]) if (named := _SLOT_IN_NAME.match(path.name)) else None


def _write(path: Path, tile: Tile) -> None:
    """Writes a line with a checksum of the rest, a line of JSON, and the smooth samples."""
    notes = vars(replace(tile, smooth=None, detail=None)) | {
        "platform": vars(tile.platform),
        "rows": (tile.rows.start, tile.rows.stop),
        "columns": (tile.columns.start, tile.columns.stop),
        "faults": [vars(fault) for fault in tile.faults],
    }
    content = json.dumps(notes).encode() + b"\n" + (b"" if tile.smooth is None else tile.smooth.tobytes())
    unfinished = path.with_name(path.name + PARTIAL_SUFFIX)
    with suppress(OSError):  # `prune` removes what is left of a failure
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(b"%d\n" % zlib.crc32(content) + content)
        unfinished.replace(path)


def _read(path: Path, n: int) -> Tile | None:
    """Reads a stored tile. Returns None if it is absent or damaged."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        checksum, header, samples = int(file.readline(20)), file.readline(), file.read()
        if zlib.crc32(samples, zlib.crc32(header)) == checksum:
            notes = json.loads(header)
            rows, columns = range(*notes["rows"]), range(*notes["columns"])
            return Tile(
                Platform(**notes["platform"]),
                rows,
                columns,
                notes["has_values"],
                tuple(Reason(**fault) for fault in notes["faults"]),
                tuple(notes["remarks"]),
                notes["texture"],
                notes["noise_k"],
                np.frombuffer(samples, np.uint16).reshape(len(rows) * n, len(columns) * n)
                if samples
                else None,
            )
    return None
