"""Samples pictures on a latitude-longitude raster, by nearest pixel and, for tracking, bilinearly.

A projection is worked out on a mesh of about 0.25° and interpolated between its nodes. On Himawari's
grid that errs by about a hundredth of a pixel, and is a hundred times less work.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import RLock

import cv2
import numpy as np

from scic.core.grid import CELL_DEG, Area, Grid
from scic.core.scene import COLD_SPOT
from scic.core.units import Array
from scic.ingest.images.navigation import Navigation
from scic.ingest.images.source import Picture
from scic.runtime.heap import is_keeping

_FAR_PIXELS = 300
_WARMEST_SPOT_K = 245  # a warmer minimum is no storm's top, and there are very many
_MOST_KEPT = 20  # meshes and densities
_MOST_PATCH_BYTES = 100 << 20
_OVERVIEW_SIDE, _OVERVIEW_SAMPLES = 4, 450_000  # the most along a cell, and about the most in all


@dataclass(frozen=True)
class _Patch:
    """The part of the raster that a run of image rows reaches, and the pixel under each of its samples."""

    window: tuple[slice, slice]
    pixels: Array  # (row, column, 2) int16: column, then row within the run
    places: Callable[[], Array]  # the same as float32, worked out anew, for it is twice the size


class Sampler:
    """Samples pictures on `raster`, which has `n` × `n` samples in each cell of `grid`.

    Keeps what it works out, since the bands and times of one imager share their navigation.
    """

    def __init__(self, grid: Grid, n: int) -> None:
        self.grid, self.raster = grid, grid.refined(n)
        self._step = max(1, round(CELL_DEG / self.raster.dlon))
        side = min(n, _OVERVIEW_SIDE, max(1, math.isqrt(_OVERVIEW_SAMPLES // (grid.rows * grid.columns))))
        self._overview_at = [((np.arange(size * side) + 0.5) * n / side).astype(int) for size in grid.shape]
        self._meshes: dict[Navigation, Array] = {}
        self._densities: dict[Navigation, Array] = {}
        self._patches: dict[tuple[Navigation, range], _Patch | None] = {}
        self._lock = RLock()

    def blank(self, overview: bool = False) -> Array:
        """A new image of NaN, float32: (raster row, raster column), or in the shape of an overview."""
        return np.full(
            tuple(map(len, self._overview_at)) if overview else self.raster.shape, np.nan, np.float32
        )

    def overview_window(self, window: tuple[slice, slice]) -> tuple[slice, ...]:
        """The part of an overview that lies in a window of the raster."""
        return tuple(
            slice(*np.searchsorted(at, part.indices(size)[:2]))
            for at, part, size in zip(self._overview_at, window, self.raster.shape, strict=True)
        )

    def overview(self, window: tuple[slice, slice], samples: Array) -> Array:
        """A few of each cell's samples, from those of a window of the raster."""
        rows, columns = (
            at[inside] - (part.start or 0)
            for at, inside, part in zip(self._overview_at, self.overview_window(window), window, strict=True)
        )
        return samples[rows][:, columns]

    def reaches(self, navigation: Navigation, rows: range) -> bool:
        """Whether any sample of the raster falls in these rows of an image."""
        return self._patch(navigation, rows) is not None

    def sample(
        self, picture: Picture, bilinear: bool = False
    ) -> tuple[tuple[slice, slice], Array, Array | None] | None:
        """The window of the raster that the picture reaches, its nearest pixels there, and bilinear values if asked.

        Both are float32, with NaN where the picture does not cover the window. None if it reaches no sample.
        """
        rows = range(picture.first_row, picture.first_row + len(picture.values))
        if not (patch := self._patch(picture.navigation, rows)):
            return None
        values, blend = np.ascontiguousarray(picture.values), None
        nearest = cv2.remap(values, patch.pixels, None, cv2.INTER_NEAREST, borderValue=np.nan)
        if bilinear:
            blend = cv2.remap(values, patch.places(), None, cv2.INTER_LINEAR, borderValue=np.nan)
            np.copyto(blend, nearest, where=np.isnan(blend + nearest))  # beside a gap or a seam
        return patch.window, nearest, blend

    def forget_pixels(self) -> None:
        """Frees the maps from samples to pixels, which are as large as an image and quick to make again.

        A process that `is_keeping` its memory keeps them too.
        """
        if not is_keeping():
            with self._lock:
                self._patches.clear()

    def cold_spots(self, picture: Picture) -> Array:
        """The picture's cold local minima that fall on the raster, as an array of COLD_SPOT."""
        values, around = np.ascontiguousarray(picture.values).copy(), np.ones((3, 3), np.uint8)
        cv2.patchNaNs(values, _WARMEST_SPOT_K)
        rows, columns = np.nonzero((values < _WARMEST_SPOT_K) & (values == cv2.erode(values, around)))
        lon, lat = picture.navigation.position(columns, rows + picture.first_row)
        lon = (lon - self.raster.west) % 360 + self.raster.west
        inside = self.raster.holds(lon, lat)
        spots = np.empty(inside.sum(), COLD_SPOT)
        spots["sample"] = np.ravel_multi_index(self.raster.cell(lon[inside], lat[inside]), self.raster.shape)
        spots["ir1_k"] = values[rows[inside], columns[inside]]
        return spots

    def pixels_per_cell(self, navigation: Navigation) -> Array:
        """How many image pixels each cell holds, as float32 (cell row, cell column).

        N = |∂column/∂x × ∂row/∂y − ∂row/∂x × ∂column/∂y|, with x and y in cells
        """
        with self._lock:
            if navigation not in self._densities:
                pixel = np.array(navigation.pixel(*self.grid.padded(0, 1, 1).mesh()), np.float32)
                east, south = np.diff(pixel, axis=2)[:, :-1, 1:], np.diff(pixel, axis=1)[:, :, 1:-1]
                self._densities[navigation] = np.abs(east[0] * south[1] - east[1] * south[0])
            return self._densities[navigation]

    def _mesh(self, navigation: Navigation) -> Array:
        """Column and row at the centres of blocks of samples, with a ring of blocks outside the raster."""
        if navigation not in self._meshes:
            step = self._step
            rows, columns = (
                (np.arange(-1, size // step + 2) + 0.5) * step - 0.5 for size in self.raster.shape
            )
            nodes = np.dstack(navigation.pixel(*np.meshgrid(*self.raster.position(rows, columns))))
            # Far from its image a projection may jump, and interpolation across the jump would hit it.
            size = np.array([len(navigation.x.centres), len(navigation.y.centres)])
            nodes[(np.abs(nodes - size / 2) > size / 2 + _FAR_PIXELS).any(axis=2)] = np.nan
            self._meshes[navigation] = nodes.astype(np.float32)
        return self._meshes[navigation]

    def _patch(self, navigation: Navigation, rows: range) -> _Patch | None:
        with self._lock:
            if (navigation, rows) not in self._patches:
                if len(self._meshes) + len(self._densities) >= _MOST_KEPT:  # a target area moves
                    self._meshes.clear()
                    self._densities.clear()
                if sum(patch.pixels.nbytes for patch in self._patches.values() if patch) > _MOST_PATCH_BYTES:
                    self._patches.clear()
                find = self._projected if navigation.crs else self._geographic
                self._patches[navigation, rows] = find(navigation, rows)
            return self._patches[navigation, rows]

    def _geographic(self, navigation: Navigation, rows: range) -> _Patch | None:
        exact_column, exact_row = navigation.pixel(self.raster.lon, self.raster.lat)
        column, row = (
            np.floor(at + 0.499).clip(-1, 32_000).astype(np.int16) for at in (exact_column, exact_row)
        )
        down = np.flatnonzero((row >= rows.start) & (row < rows.stop))
        if not down.size or not np.any((column >= 0) & (column < len(navigation.x.centres))):
            return None
        window = slice(int(down[0]), int(down[-1]) + 1)

        def pairs(across: Array, down: Array) -> Array:
            return np.dstack(np.meshgrid(across, down[window] - rows.start))

        exact = exact_column.astype(np.float32), exact_row.astype(np.float32)
        return _Patch((window, slice(None)), pairs(column, row), lambda: pairs(*exact))

    def _projected(self, navigation: Navigation, rows: range) -> _Patch | None:
        mesh, step = self._mesh(navigation), self._step
        corners = np.stack([mesh[:-1, :-1], mesh[1:, :-1], mesh[:-1, 1:], mesh[1:, 1:]])
        low, high = corners.min(axis=0), corners.max(axis=0)
        touched = (high >= (-0.5, rows.start - 0.5)) & (
            low < (len(navigation.x.centres) - 0.5, rows.stop - 0.5)
        )
        down, across = np.nonzero(touched.all(axis=2))
        if not down.size:
            return None
        top, left = int(down.min()), int(across.min())
        nodes = mesh[top : down.max() + 2, left : across.max() + 2] - np.array([0, rows.start], np.float32)
        # Only samples between the outermost nodes are interpolated; node 0 stands outside the raster.
        window, inner = [], []
        for first, count, limit in zip((top, left), nodes.shape, self.raster.shape, strict=False):
            origin = (first - 1) * step
            start, stop = max(origin + step // 2, 0), min(origin + count * step - step // 2, limit)
            if stop <= start:
                return None
            window.append(slice(start, stop))
            inner.append(slice(start - origin, stop - origin))

        def places() -> Array:
            fine = cv2.resize(nodes, None, fx=step, fy=step, interpolation=cv2.INTER_LINEAR)
            cv2.patchNaNs(fine, -9)
            return fine[inner[0], inner[1]]

        pixels = cv2.convertMaps(places(), None, cv2.CV_16SC2, nninterpolation=True)[0]
        if not cv2.inRange(pixels, (0, 0), (len(navigation.x.centres) - 1, len(rows) - 1)).any():
            return None
        return _Patch((window[0], window[1]), pixels, places)


@lru_cache(maxsize=4)
def sampler_for(grid: Grid, n: int) -> Sampler:
    """The Sampler for this grid and `n`. It is kept, since the next slot has the same navigation."""
    return Sampler(grid, n)


def extent(pictures: list[Picture]) -> Area | None:
    """An area in whole degrees around the valid pixels, or None if there are none."""
    lons, lats = [], []
    for picture in pictures:
        stride = max(1, min(picture.values.shape) // 200)
        row, column = np.nonzero(np.isfinite(picture.values[::stride, ::stride]))
        lon, lat = picture.navigation.position(column * stride, row * stride + picture.first_row)
        lons.append(lon[np.isfinite(lon)])
        lats.append(lat[np.isfinite(lon)])
    if not sum(map(len, lons)):
        return None
    lon, lat = np.concatenate(lons), np.concatenate(lats).clip(-79, 79)
    middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    lon = middle + ((lon - middle + 180) % 360 - 180).clip(-89, 89)
    west, south = (float(np.floor(edge.min())) for edge in (lon, lat))
    east, north = (float(np.floor(edge.max()) + 1) for edge in (lon, lat))
    return Area(south, north, west, east)
