"""Samples one file's picture on the cells of a latitude-longitude grid.

A projection is worked out on a mesh of about 0.25° and interpolated between its nodes. On Himawari's
grid that errs by about a hundredth of a pixel, and is a hundred times less work.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import cv2
import numpy as np

from scic.core.grid import CELL_DEG, Area, Grid
from scic.core.reasons import Reason
from scic.core.scene import CHART_CHANNELS, COLD_SPOT, Channel, Platform, smooth_samples
from scic.core.units import KM_PER_DEGREE, Array
from scic.ingest.images.navigation import Navigation
from scic.ingest.images.source import Picture, Source, Texture

STEPS_PER_K, MISSING = 128, 65_535  # a tile's smooth samples are whole numbers of these steps
_MOST_SAMPLES = 50_000_000  # in one image; the largest chart has fewer with the default settings
_FAR_PIXELS = 300
_OFF_IMAGE = -9
_WARMEST_SPOT_K = 245  # a warmer minimum is no storm's top, and there are very many
_MOST_MESHES = 8  # the bands and times of one imager share a mesh, but a target area moves
_BLUR_SHARE, _LEAST_BLUR_PIXELS = 0.25, 0.4  # of the smooth samples' spacing; less has no effect

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Detail:
    """The part of a tile that only the chart's own time needs. The last three fields are as in a Scene."""

    pixels: Array  # float32, with n × n nearest pixels in each cell of the tile
    cold_spots: Array
    pixels_per_cell: Array
    image_km2: float


@dataclass(frozen=True)
class Tile:
    """One file's image, on the `rows` and `columns` of cells that it reaches. It may reach none."""

    platform: Platform
    rows: range = range(0)
    columns: range = range(0)
    has_values: bool = False
    faults: tuple[Reason, ...] = ()  # these four are its picture's
    remarks: tuple[str, ...] = ()
    texture: Texture = "smooth"
    noise_k: float | None = None
    smooth: Array | None = None  # uint16; only the chart's channels have it
    detail: Detail | None = None

    def window(self, n: int) -> Window:
        """Returns its place in an image that has n × n samples in each cell."""
        return slice(self.rows.start * n, self.rows.stop * n), slice(
            self.columns.start * n, self.columns.stop * n
        )


def samples_per_side(grid: Grid, pixel_km: float, most: int) -> int:
    """Returns how many samples lie along a cell's side: one for each pixel, but no more than `most` in 0.25°."""
    needed = math.ceil(grid.dlon * KM_PER_DEGREE / pixel_km - 0.02)
    affordable = math.isqrt(_MOST_SAMPLES // (grid.rows * grid.columns))
    return max(1, min(needed, round(most * grid.dlon / CELL_DEG), affordable))


class Sampler:
    """Samples pictures on `grid`, with `n` × `n` pixels in each cell."""

    def __init__(self, grid: Grid, n: int) -> None:
        self.grid, self.n, self.smooth_n = grid, n, smooth_samples(n)
        self._nodes = max(1, round(grid.dlon / CELL_DEG))  # along a cell's side
        self._mesh = lru_cache(_MOST_MESHES)(partial(_mesh, grid.padded(1, 1, 1).refined(self._nodes)))
        self._density = lru_cache(_MOST_MESHES)(partial(_pixels_per_cell, grid))

    def reaches(self, navigation: Navigation, rows: range) -> bool:
        """Returns whether these rows of an image touch any cell."""
        return all(self._cells(navigation, rows))

    def tile(self, source: Source, picture: Picture | None, with_detail: bool) -> Tile:
        """Samples a source's picture."""
        if picture is None:
            return Tile(source.platform)
        values, navigation = np.ascontiguousarray(picture.values), picture.navigation
        rows, columns = self._cells(navigation, range(picture.first_row, picture.first_row + len(values)))
        if not (rows and columns):
            return Tile(source.platform)
        places = self._places(picture, rows, columns, self.smooth_n)
        if not cv2.inRange(places, (-0.5, -0.5), (values.shape[1] - 0.5, len(values) - 0.5)).any():
            return Tile(source.platform)
        nearest, smooth, detail = _nearest(values, places), None, None
        if source.channel in CHART_CHANNELS:
            blur = _BLUR_SHARE * self.grid.dy_km / self.smooth_n / source.pixel_km
            smooth = _in_steps(_interpolated(values, places, blur), nearest)
        if with_detail:
            pixels = (
                nearest
                if self.n == self.smooth_n
                else _nearest(values, self._places(picture, rows, columns, self.n))
            )
            skips_pixels = source.channel is Channel.IR1 and source.pixel_km < 0.98 * self.grid.dy_km / self.n
            detail = Detail(
                pixels,
                self._cold_spots(picture) if skips_pixels else np.empty(0, COLD_SPOT),
                self._density(navigation),
                len(navigation.x.centres) * len(navigation.y.centres) * source.pixel_km**2,
            )
        has_values = bool(np.isfinite(nearest).any())
        return Tile(
            picture.platform,
            rows,
            columns,
            has_values,
            picture.faults,
            picture.remarks,
            picture.texture,
            picture.noise_k,
            smooth,
            detail,
        )

    def _cells(self, navigation: Navigation, rows: range) -> tuple[range, range]:
        """Returns the rows and the columns of cells that hold all that these rows of an image touch."""
        if not navigation.crs:
            raster = self.grid.refined(self.n)
            column, row = navigation.pixel(raster.lon, raster.lat)
            down = np.flatnonzero((row > rows.start - 0.501) & (row < rows.stop - 0.499)) // self.n
            across = (
                np.flatnonzero((column > -0.501) & (column < len(navigation.x.centres) - 0.499)) // self.n
            )
        else:
            _, low, high = self._mesh(navigation)
            touched = (high[0] >= -0.5) & (low[0] < len(navigation.x.centres) - 0.5)
            touched &= (high[1] >= rows.start - 0.5) & (low[1] < rows.stop - 0.5)
            inner = touched[self._nodes : -self._nodes, self._nodes : -self._nodes]
            down, across = (np.flatnonzero(inner.any(axis=axis)) // self._nodes for axis in (1, 0))
        if not (down.size and across.size):
            return range(0), range(0)
        return range(down[0], down[-1] + 1), range(across[0], across[-1] + 1)

    def _places(self, picture: Picture, rows: range, columns: range, n: int) -> Array:
        """Returns the picture's column and row under n × n samples in each of some cells: float32 (row, column, 2)."""
        if not picture.navigation.crs:
            raster = self.grid.refined(n)
            lon, lat = (
                raster.lon[columns.start * n : columns.stop * n],
                raster.lat[rows.start * n : rows.stop * n],
            )
            # A sample that is midway between two pixels takes the first, however the figures were rounded.
            column, row = (
                np.where(np.abs(at % 1 - 0.5) < 0.002, np.floor(at) + 0.49, at).clip(_OFF_IMAGE, 32_000)
                for at in picture.navigation.pixel(lon, lat)
            )
            return np.dstack(
                np.meshgrid(column.astype(np.float32), (row - picture.first_row).astype(np.float32))
            )
        ringed = tuple(
            slice(part.start * self._nodes, (part.stop + 2) * self._nodes) for part in (rows, columns)
        )
        nodes = self._mesh(picture.navigation)[0][ringed] - np.array([0, picture.first_row], np.float32)
        places = cv2.resize(
            nodes, ((len(columns) + 2) * n, (len(rows) + 2) * n), interpolation=cv2.INTER_LINEAR
        )
        cv2.patchNaNs(places, _OFF_IMAGE)
        return places[n:-n, n:-n]

    def _cold_spots(self, picture: Picture) -> Array:
        """Returns the picture's cold local minima that fall on the grid, as an array of COLD_SPOT."""
        raster, values = self.grid.refined(self.n), np.ascontiguousarray(picture.values).copy()
        cv2.patchNaNs(values, _WARMEST_SPOT_K)
        is_minimum = values == cv2.erode(values, np.ones((3, 3), np.uint8))
        rows, columns = np.nonzero((values < _WARMEST_SPOT_K) & is_minimum)
        lon, lat = picture.navigation.position(columns, rows + picture.first_row)
        lon = (lon - raster.west) % 360 + raster.west
        inside = raster.holds(lon, lat)
        spots = np.empty(inside.sum(), COLD_SPOT)
        spots["sample"] = np.ravel_multi_index(raster.cell(lon[inside], lat[inside]), raster.shape)
        spots["ir1_k"] = values[rows[inside], columns[inside]]
        return spots


def _nearest(values: Array, places: Array) -> Array:
    return cv2.remap(values, places, None, cv2.INTER_NEAREST, borderValue=np.nan)


def _interpolated(values: Array, places: Array, blur_pixels: float) -> Array:
    """Returns bilinear samples. The picture is blurred first, so that the pixels between the samples count too."""
    if blur_pixels >= _LEAST_BLUR_PIXELS:
        side = 2 * math.ceil(blur_pixels) + 1
        values = cv2.GaussianBlur(values, (side, side), blur_pixels, borderType=cv2.BORDER_REPLICATE)
    return cv2.remap(values, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _in_steps(kelvin: Array, nearest: Array) -> Array:
    """Converts kelvin to uint16 steps. The nearest pixel decides where there is a gap, and is used beside one."""
    np.copyto(kelvin, nearest, where=np.isnan(kelvin + nearest))
    return np.fmin(kelvin * STEPS_PER_K + 0.5, MISSING).astype(np.uint16)


def _mesh(nodes: Grid, navigation: Navigation) -> tuple[Array, Array, Array]:
    """Returns an image's column and row at each node, (row, column, 2).

    It also returns their least and their greatest among each node and its neighbours, each (2, row, column).
    """
    places = np.array(navigation.pixel(*nodes.mesh()), np.float32)
    # Far from its image a projection may jump, and interpolation across the jump would hit it.
    half = np.array([len(navigation.x.centres), len(navigation.y.centres)])[:, None, None] / 2
    places[:, (np.abs(places - half) > half + _FAR_PIXELS).any(axis=0)] = np.nan
    low = np.array([cv2.erode(np.fmin(each, np.inf), None) for each in places])
    high = np.array([cv2.dilate(np.fmax(each, -np.inf), None) for each in places])
    return np.dstack(list(places)), low, high


def _pixels_per_cell(grid: Grid, navigation: Navigation) -> Array:
    """Returns how many image pixels each cell holds, as float32 (cell row, cell column).

    N = |∂column/∂x × ∂row/∂y − ∂row/∂x × ∂column/∂y|, with x and y in cells
    """
    pixel = np.array(navigation.pixel(*grid.padded(0, 1, 1).mesh()), np.float32)
    east, south = np.diff(pixel, axis=2)[:, :-1, 1:], np.diff(pixel, axis=1)[:, :, 1:-1]
    return np.abs(east[0] * south[1] - east[1] * south[0])


def extent(pictures: list[Picture]) -> Area | None:
    """Returns an area in whole degrees around the valid pixels, or None if there are none."""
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
