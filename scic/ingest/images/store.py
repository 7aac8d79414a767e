"""Gives files as pieces and pieces as images, and usually unpacks each file only once."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from scic.core.scene import Channel
from scic.core.units import Array
from scic.ingest.gate.picture import sound_picture
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.mosaic import Mosaic
from scic.ingest.images.pieces import Part, Piece, Scratch, piece_of
from scic.ingest.images.sampling import Sampler
from scic.ingest.images.selection import Slot
from scic.ingest.images.source import Picture, Source
from scic.runtime.heap import release_free_memory
from scic.runtime.lazy import LazyImages, Loader, while_used

_LARGE_SAMPLES = 2_000_000  # from this size on, images that are not in use wait on disk

Used = list[tuple[Source, Piece]]


class PieceStore:
    """Pieces wait in the `cache` if there is one, and else in memory or in a temporary file."""

    def __init__(self, sampler: Sampler, cache: ImageCache | None) -> None:
        self.sampler, self.cache, self._scratch = sampler, cache, Scratch()

    @property
    def is_large(self) -> bool:
        """Whether the images are large enough for memory to matter."""
        return self.sampler.raster.rows * self.sampler.raster.columns >= _LARGE_SAMPLES

    def mosaics(self, slot: Slot) -> dict[Channel, Mosaic]:
        """For each band, the one that `decode_ahead` began if its files are still the same, or else a new one."""
        begun, mosaics = self.cache.take_mosaics() if self.cache else [], {}
        for channel, band in slot.bands.items():
            keys = set(map(self._key, band))
            fitting = (each for each in begun if each.keys and each.keys <= keys)
            mosaics[channel] = next(fitting, None) or Mosaic(self.sampler.blank)
        return mosaics

    def lazy(self, found: Mapping[Channel, Used], blends: Mapping[Channel, Loader]) -> LazyImages[Channel]:
        """The nearest pixels, except for the channels in `blends`."""
        nearest = {c: while_used(partial(self.joined, used, "nearest")) for c, used in found.items()}
        key = frozenset((self._key(source), c in blends) for c, used in found.items() for source, _ in used)
        return LazyImages({**nearest, **blends}, self.cache.notes(key) if self.cache else None)

    def _key(self, source: Source) -> Hashable:
        """It is the same only for the same pixels."""
        with suppress(OSError):
            if self.cache:
                return self.cache.entry(source, self.sampler.raster)
        return source.read

    def piece(self, source: Source, tracked: bool, mosaic: Mosaic | None) -> Piece:
        """From the cache, or else decoded. Only a band of the current slot has a `mosaic`."""
        piece = self.cache.get(source, self.sampler.raster) if self.cache else None
        if not piece or (tracked and piece.parts and "bilinear" not in piece.parts):
            return self._decoded(source, tracked, mosaic)
        if mosaic and (key := self._key(source)) not in mosaic.keys:
            with suppress(OSError):  # `joined` will mend that
                mosaic.offer(key, piece)
        return piece

    def _decoded(self, source: Source, tracked: bool, mosaic: Mosaic | None = None) -> Piece:
        picture = sound_picture(source, self.sampler.reaches)
        if self.cache:
            piece = _for_any_chart(source, picture, self.sampler, tracked)
        else:
            piece = piece_of(source, picture, self.sampler, bilinear=tracked, spots=bool(mosaic))
        is_joined = mosaic and mosaic.offer(self._key(source), piece)
        if self.cache and (stored := self.cache.put(source, self.sampler.raster, piece)):
            return stored
        if is_joined and not self.cache:
            piece = replace(
                piece, parts={name: part for name, part in piece.parts.items() if name != "nearest"}
            )
        return self._scratch.put(piece, "nearest", "bilinear") if self.is_large else piece

    def part(self, source: Source, piece: Piece, name: Part) -> Array:
        """The file is decoded again if the copy on disk is damaged or has gone."""
        try:
            return piece.parts[name]()
        except OSError:
            return self._decoded(source, "bilinear" in piece.parts).parts[name]()

    def joined(self, used: Used, name: Part, begun: Mosaic | None = None) -> Array:
        """One part of all these pieces as an image. Pieces that are in `begun` are not read again."""
        if self.is_large and not begun and name != "overview":
            release_free_memory()  # a chart's memory peaks as such an image is loaded
        mosaic = begun or Mosaic(partial(self.sampler.blank, overview=name == "overview"))
        for source, piece in used:
            if not begun or self._key(source) not in begun.keys:
                window = self.sampler.overview_window(piece.window) if name == "overview" else piece.window
                mosaic.add(None, window, self.part(source, piece, name))
        return mosaic.image


def decode_ahead(source: Source, targets: Sequence[tuple[Sampler, ImageCache]], is_current: bool) -> bool:
    """Puts a file into each cache that lacks it, and unpacks it only once. A faulty file is an InputError.

    A file of the next chart's own slot is also joined to its band's image, for the first of the `targets`.
    False if it reaches a raster but has no valid pixel on any.
    """
    pieces = [cache.get(source, sampler.raster) for sampler, cache in targets]
    if lacking := [target for target, piece in zip(targets, pieces, strict=True) if not piece]:
        picture = sound_picture(source, lambda *rows: any(sampler.reaches(*rows) for sampler, _ in lacking))
        for sampler, cache in lacking:
            pieces.append(piece := _for_any_chart(source, picture, sampler))
            if cache.put(source, sampler.raster, piece) and is_current and cache is targets[0][1]:
                with suppress(OSError):
                    cache.mosaic(source, sampler).offer(cache.entry(source, sampler.raster), piece)
    valid = [piece.has_values for piece in pieces if piece and piece.parts]
    return any(valid) or not valid


def _for_any_chart(source: Source, picture: Picture | None, sampler: Sampler, tracked: bool = False) -> Piece:
    """With the parts that a chart usually wants, whether this is its own slot or an earlier one."""
    return piece_of(source, picture, sampler, bilinear=tracked or source.channel is Channel.WV, spots=True)
