"""The pixels that are cold enough to be a storm's top, and the cells on the ground beneath them.

The lightning that the detector was fitted to lies under a tropical tropopause. Under a lower one, a storm's top
is warmer. So temperatures are counted as a *depth* below a limit that follows the tropopause:

    depth = max(limit − IR1, 0)        limit = 250 K + max(tropopause − 209 K, 0)

Tropical anvils spread near 209 K (150 hPa), well below the tropopause itself. Nothing warmer than the limit
enters any term. These values are ours.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import blur, held_inside, local_max, sample, smooth
from scic.analysis.numerics.flow import coarsened
from scic.analysis.survey import Survey
from scic.core.geometry import remove_parallax
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.units import Array, Cells, Pixels
from scic.runtime.runs import runs

TROPICAL_LIMIT_K = 250  # the lightning set's images hold nothing warmer
_TROPICAL_ANVIL_K = 209
_TROPOPAUSE_KM = 200  # the tropopause steps from level to level, and a step must not look like a cloud's edge
_LEVEL_HPA = 500  # as in the paper, no lower top is Cb
_MOST_SAMPLES = 5  # along a cell's side, for the surroundings of a pixel: about 5 km
_RUN_PIXELS = 1 << 17
_ROW = 1024  # pixels are sampled in rows of this length, since long rows are quick
_STORM_KM = 30  # a pixel is moved for parallax with the highest top this near, so that a storm moves as one


@dataclass(frozen=True)
class ColdCloud:
    """The cold pixels of a scene, and the cells beneath them.

    Fields of type Array have shape (pixel,) unless a comment says otherwise. In winter they can hold a third of the
    image.
    """

    grid: Grid
    n: int  # the scene's samples along a cell's side
    limit_k: Cells
    image: Pixels  # of depth in K, with at most 5 × 5 means to a cell
    parallax: Array  # (2, cell): rows and columns from where a cell's cloud is seen to the ground beneath it
    sample: Array  # each pixel's flat index on the scene's raster
    ir1_k: Array
    depth_k: Array
    cell: Array  # the flat index of the cell beneath it
    is_moved: Array  # for parallax; the other pixels fill the holes that this leaves

    @property
    def raster(self) -> Grid:
        """The grid of `image`."""
        return self.grid.refined(len(self.image) // self.grid.rows)

    def ground(self) -> Array:
        """Returns the fractional row and column on `grid` of the ground beneath each pixel: (2, pixel)."""
        seen_at, own_cell = _seen(self.sample, self.grid, self.n)
        return seen_at + self.parallax.take(own_cell, axis=1) * self.is_moved

    def values(self, field: Pixels) -> Array:
        """Interpolates a field bilinearly to each pixel. The field may have any number of samples per cell."""
        at = np.zeros((2, -(-self.sample.size // _ROW) or 1, _ROW), np.float32)
        scale = np.float32(len(field) / (self.grid.rows * self.n))
        for fine, coarse, size in zip(_pixel(self.sample, self.grid, self.n), at, field.shape, strict=True):
            coarse.ravel()[: fine.size] = held_inside((fine.astype(np.float32) + 0.5) * scale - 0.5, size)
        return sample(field, *at).ravel()[: self.sample.size]

    def greatest(self, of: Callable[[ColdCloud], Array]) -> Cells:
        """Returns the greatest value that `of` gives for the pixels above each cell, or NaN where there are none."""
        result = np.full(self.grid.rows * self.grid.columns, -np.inf, np.float32)
        for part in self.parts():
            np.maximum.at(result, part.cell, np.fmax(of(part), -np.inf, dtype=np.float32))
        return np.where(np.isneginf(result), np.float32(np.nan), result).reshape(self.grid.shape)

    def add_to(self, sums: Array, quantities: Sequence[Array]) -> None:
        """Adds each pixel's quantities to the sums of the cell beneath it, which are (quantity, row, column)."""
        # Neighbours in a row mostly share their cell, so they are added up first.
        firsts = np.flatnonzero(np.diff(self.cell, prepend=-1))
        for total, values in zip(sums, quantities, strict=True):
            np.add.at(total.reshape(-1), self.cell[firsts], np.add.reduceat(values, firsts, dtype=float))

    def from_cells(self, field: Cells) -> Array:
        """Returns, for each pixel, the value of the cell beneath it."""
        return field.ravel()[self.cell]

    def only(self, chosen: slice | Array) -> ColdCloud:
        """Returns a copy that holds only the chosen pixels."""
        names = "sample", "ir1_k", "depth_k", "cell", "is_moved"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def parts(self) -> Iterator[ColdCloud]:
        """Returns the pixels in batches, which keep a calculation's temporary arrays small."""
        return map(self.only, runs(self.sample.size, _RUN_PIXELS))


def _pixel(samples: Array, grid: Grid, n: int) -> tuple[Array, Array]:
    """Converts flat indices on the raster to rows and columns. np.divmod is slower."""
    row = samples // (grid.columns * n)
    return row, samples - row * (grid.columns * n)


def _seen(samples: Array, grid: Grid, n: int) -> tuple[Array, Array]:
    """Returns where the satellite sees some samples, and the flat indices of their cells.

    The places are fractional rows and columns on `grid`, with shape (2, sample).
    """
    row, column = _pixel(samples, grid, n)
    return (np.array([row, column], np.float32) + 0.5) / n - 0.5, row // n * grid.columns + column // n


def cold_cloud(survey: Survey) -> ColdCloud:
    """Returns the pixels with positive depth that are above 500 hPa and colder than ground can be.

    The scene's cold spots are included.
    """
    scene, grid, n = survey.scene, survey.scene.grid, survey.scene.n
    tropopause_k = smooth(survey.profile.tropopause_k, grid, _TROPOPAUSE_KM)
    limit_k = TROPICAL_LIMIT_K + np.maximum(tropopause_k - _TROPICAL_ANVIL_K, 0)
    warmest_k = np.minimum(
        limit_k, np.fmin(survey.atmosphere.temperature_at(_LEVEL_HPA), survey.clear.coldest_k)
    )
    index, kelvin = _colder_than(scene, warmest_k.astype(np.float32))
    parallax = _parallax_cells(survey).reshape(2, -1)
    own_cell, cell = np.empty_like(index), np.empty_like(index)
    for run in runs(index.size, _RUN_PIXELS):
        seen_at, own_cell[run] = _seen(index[run], grid, n)
        row, column = np.floor(seen_at + parallax.take(own_cell[run], axis=1) + 0.5).astype(np.int32)
        inside = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
        cell[run] = np.where(inside, row * grid.columns + column, -1)
    moved = cell >= 0
    stayed = np.flatnonzero(_left_empty(grid, cell[moved]).ravel()[own_cell])
    cell = np.concatenate([cell[moved], own_cell[stayed]])
    index = np.concatenate([index[moved], index[stayed]])
    kelvin = np.concatenate([kelvin[moved], kelvin[stayed]])
    own_cell = np.concatenate([own_cell[moved], own_cell[stayed]])
    depth_k = limit_k.ravel()[own_cell] - kelvin
    is_moved = np.repeat([True, False], [cell.size - stayed.size, stayed.size])
    return ColdCloud(
        grid, n, limit_k, depth_image(scene, limit_k), parallax, index, kelvin, depth_k, cell, is_moved
    )


def _colder_than(scene: Scene, warmest_k: Cells) -> tuple[Array, Array]:
    """Returns the sorted flat indices, and the IR1, of the samples colder than `warmest_k`.

    A cold spot takes its sample's place.
    """
    ir1, spots = scene.images[Channel.IR1], scene.cold_spots
    cold = cells.strips(ir1, scene.n) < cells.spread(warmest_k, scene.n)
    row, column = _pixel(spots["sample"], scene.grid, scene.n)
    spots = spots[spots["ir1_k"] < warmest_k[row // scene.n, column // scene.n]]
    cold.flat[spots["sample"]] = True
    index = np.flatnonzero(cold).astype(np.int32)
    kelvin = ir1.ravel()[index]
    np.fmin.at(kelvin, np.searchsorted(index, spots["sample"]), spots["ir1_k"])
    return index, kelvin


def depth_image(scene: Scene, limit_k: Cells) -> Pixels:
    """Returns a scene's depth in K, with at most 5 × 5 means to a cell."""
    ir1, limit = cells.strips(scene.images[Channel.IR1], scene.n), cells.spread(limit_k, scene.n)
    return coarsened(
        lambda rows: np.maximum(limit[rows] - ir1[rows], 0), scene.grid, min(scene.n, _MOST_SAMPLES)
    )


def _parallax_cells(survey: Survey) -> Array:
    """Returns the shift from where each cell's highest cloud is seen to the ground beneath it.

    It is in rows and columns, with shape (2, row, column).
    """
    grid = survey.scene.grid
    top_m = np.maximum(local_max(survey.highest_m, grid, _STORM_KM), 0)
    ground = grid.place(*remove_parallax(*grid.mesh(), top_m, survey.satellite_lon))
    return np.nan_to_num(np.array(ground) - np.indices(grid.shape)).clip(-99, 99).astype(np.float32)


def _left_empty(grid: Grid, cell: Array) -> Cells:
    """Returns the cells amid cold cloud that no pixel was moved into.

    That happens with coarse pixels, and is not a real hole.
    """
    filled = np.zeros(grid.shape, np.float32)
    filled.ravel()[cell] = 1
    return (filled == 0) & (blur(filled, grid, grid.dy_km) > 0.5)
