"""One file's share of a sampled image. Files are decoded one by one, and joined when the image is needed."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Lock
from typing import Any, Literal

import numpy as np

from scic.core.scene import Channel, Platform
from scic.core.units import Array
from scic.ingest.images import compact
from scic.ingest.images.sampling import Sampler
from scic.ingest.images.source import Picture, Source, Texture

Part = Literal["nearest", "bilinear", "overview", "cold_spots", "pixels_per_cell"]
PartLoader = Callable[[], Any]  # gives an array; or, of an image that has levels, perhaps a CodedImage


@dataclass(frozen=True)
class Piece:
    """`nearest` and `bilinear` are float32 over `window` of the raster. The others are as in a Scene.

    A file that does not reach the raster has no parts.
    """

    platform: Platform
    window: tuple[slice, slice]
    parts: Mapping[Part, PartLoader]
    has_values: bool
    faults: tuple[str, ...] = ()  # these three are its picture's
    remarks: tuple[str, ...] = ()
    texture: Texture = "smooth"
    levels: Mapping[Part, Array] = field(default_factory=dict)  # of the parts that hold few temperatures

    def compressed(self, name: Part) -> tuple[bytes, tuple[int, ...]]:
        """One part, for the disk, and its shape."""
        array = self.parts[name]()
        return compact.compressed(array, self.levels.get(name)), array.shape


def piece_of(source: Source, picture: Picture | None, sampler: Sampler, bilinear: bool, spots: bool) -> Piece:
    """Samples a source's picture. Cold spots are sought only in IR1, and only if the raster skips pixels."""
    if picture is None or not (sampled := sampler.sample(picture, bilinear)):
        return Piece(source.platform, (slice(0), slice(0)), {}, False)
    window, nearest, blend = sampled
    levels: dict[Part, Array] = {}
    if picture.levels is not None:
        levels = {"nearest": picture.levels, "overview": picture.levels}
        levels |= {} if blend is None else {"bilinear": compact.rounded_to_levels(blend, picture.levels)}
    arrays: dict[Part, Array | None] = {"nearest": nearest, "bilinear": blend}
    arrays["overview"] = sampler.overview(window, nearest)
    if spots and source.channel is Channel.IR1 and source.pixel_km < 0.98 * sampler.raster.dy_km:
        arrays["cold_spots"] = sampler.cold_spots(picture)
    parts: dict[Part, PartLoader] = {name: array.view for name, array in arrays.items() if array is not None}
    parts["pixels_per_cell"] = partial(sampler.pixels_per_cell, picture.navigation)
    has_values = any(np.isfinite(rows).any() for rows in (nearest[::16], nearest))
    return Piece(
        picture.platform, window, parts, has_values, picture.faults, picture.remarks, picture.texture, levels
    )


class Scratch:
    """Keeps large images out of memory, in a temporary file that has no name and so cannot be left behind."""

    def __init__(self) -> None:
        self._file: Any = None
        self._end, self._lock = 0, Lock()

    def put(self, piece: Piece, *names: Part) -> Piece:
        """The same piece with these parts on disk; or in memory, if the disk has no room."""
        try:
            moved = {name: self._write(*piece.compressed(name)) for name in names if name in piece.parts}
        except OSError:
            return piece
        return replace(piece, parts={**piece.parts, **moved})

    def _write(self, data: bytes, shape: tuple[int, ...]) -> PartLoader:
        with self._lock:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (it lives as long as its pieces)
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(self._end)
            if self._file.write(data) != len(data):
                raise OSError("the disk is full")
            self._end += len(data)
        return partial(self._read, offset, len(data), shape)

    def _read(self, offset: int, size: int, shape: tuple[int, ...]) -> Array | compact.CodedImage:
        with self._lock:
            self._file.seek(offset)
            data = self._file.read(size)
        return compact.restored(data, shape, np.dtype(np.float32))
