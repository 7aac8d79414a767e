"""The pixels that are cold enough to be a storm's top, and the cells on the ground beneath them.

The lightning that the detector was fitted to lies under a tropical tropopause. Under a lower one, a storm's top
is warmer. So temperatures are counted as a *depth* below a limit that follows the tropopause:

    depth = max(limit − IR1, 0)        limit = 250 K + max(tropopause − 209 K, 0)

Tropical anvils spread near 209 K (150 hPa), well below the tropopause itself. Nothing warmer than the limit
enters any term. These figures are ours.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import blur, local_max, sample, smooth
from scic.analysis.numerics.flow import coarsened
from scic.analysis.survey import Survey
from scic.core.geometry import remove_parallax
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.units import Array, Cells, Pixels

TROPICAL_LIMIT_K = 250  # the lightning set's images hold nothing warmer
_TROPICAL_ANVIL_K = 209
_TROPOPAUSE_KM = 200  # the tropopause steps from level to level, and a step must not look like a cloud's edge
_LEVEL_HPA = 500  # as in the paper, no lower top is Cb
_MOST_SAMPLES = 5  # along a cell's side, for the surroundings of a pixel: about 5 km
_STORM_KM = 30  # a pixel is moved for parallax with the highest top this near, so that a storm moves as one


@dataclass(frozen=True)
class ColdCloud:
    """Arrays with no other type have shape (pixel,)."""

    grid: Grid
    limit_k: Cells
    image: Pixels  # of depth in K, with at most 5 × 5 means to a cell
    sample: Array  # each pixel's flat index on the scene's raster
    ir1_k: Array
    depth_k: Array
    seen_at: Array  # (2, pixel): fractional row and column on `grid`, where the satellite sees it
    ground_at: Array  # the same for the ground beneath it
    cell: Array  # the flat index of that cell

    @property
    def raster(self) -> Grid:
        """The grid of `image`."""
        return self.grid.refined(len(self.image) // self.grid.rows)

    def values(self, field: Array) -> Array:
        """At each pixel, from a field with any number of samples to a cell. Bilinear."""
        if not self.sample.size:
            return np.empty(0, np.float32)
        size = np.array(field.shape, np.float32)[:, None]
        at = ((self.seen_at + 0.5) * (len(field) // self.grid.rows) - 0.5).clip(0, size - 1.04)
        at = np.pad(at, ((0, 0), (0, -at.shape[1] % 1024))).reshape(
            2, -1, 1024
        )  # long rows are quick to sample
        return sample(field, *at).ravel()[: self.sample.size]

    def greatest(self, values: Array) -> Cells:
        """Of the pixels above each cell; NaN where there are none."""
        result = np.full(self.grid.rows * self.grid.columns, np.nan, np.float32)
        np.fmax.at(result, self.cell, values.astype(np.float32))
        return result.reshape(self.grid.shape)

    def total(self, values: Array) -> Cells:
        """Of the pixels above each cell."""
        return np.bincount(self.cell, values, self.grid.rows * self.grid.columns).reshape(self.grid.shape)

    def from_cells(self, field: Cells) -> Array:
        """For each pixel, the value of the cell beneath it."""
        return field.take(self.cell)


def cold_cloud(survey: Survey) -> ColdCloud:
    """The pixels with some depth that are above 500 hPa and colder than ground can be, with the cold spots."""
    scene, grid, n = survey.scene, survey.scene.grid, survey.scene.n
    tropopause_k = smooth(survey.profile.tropopause_k, grid, _TROPOPAUSE_KM)
    limit_k = TROPICAL_LIMIT_K + np.maximum(tropopause_k - _TROPICAL_ANVIL_K, 0)
    warmest_k = np.minimum(
        limit_k, np.fmin(survey.atmosphere.temperature_at(_LEVEL_HPA), survey.clear.coldest_k)
    )
    index, kelvin = _colder_than(scene, warmest_k.astype(np.float32))
    pixel = np.array(np.divmod(index, scene.raster.columns), np.int32)
    own_cell = pixel[0] // n * grid.columns + pixel[1] // n
    seen_at = (pixel.astype(np.float32) + 0.5) / n - 0.5
    ground_at = seen_at + _parallax_cells(survey).reshape(2, -1).take(own_cell, axis=1)
    row, column = np.floor(ground_at + 0.5).astype(np.int32)
    cell = row * grid.columns + column
    moved = np.flatnonzero((row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns))
    stayed = np.flatnonzero(_left_empty(grid, cell[moved]).take(own_cell))
    chosen = np.concatenate([moved, stayed])
    return ColdCloud(
        grid,
        limit_k,
        depth_image(scene, limit_k),
        index[chosen],
        kelvin[chosen],
        (limit_k.take(own_cell) - kelvin)[chosen],
        seen_at[:, chosen],
        np.hstack([ground_at[:, moved], seen_at[:, stayed]]),
        np.concatenate([cell[moved], own_cell[stayed]]),
    )


def _colder_than(scene: Scene, warmest_k: Cells) -> tuple[Array, Array]:
    """The flat indices, in order, and the IR1 of such samples. A cold spot takes its sample's place."""
    ir1, spots = scene.images[Channel.IR1], scene.cold_spots
    cold = cells.strips(ir1, scene.n) < cells.spread(warmest_k, scene.n)
    row, column = np.divmod(spots["sample"], scene.raster.columns)
    spots = spots[spots["ir1_k"] < warmest_k[row // scene.n, column // scene.n]]
    cold.flat[spots["sample"]] = True
    index = np.flatnonzero(cold).astype(np.int32)
    kelvin = ir1.take(index)
    np.fmin.at(kelvin, np.searchsorted(index, spots["sample"]), spots["ir1_k"])
    return index, kelvin


def depth_image(scene: Scene, limit_k: Cells) -> Pixels:
    """A scene's depth in K, with at most 5 × 5 means to a cell."""
    ir1, limit = cells.strips(scene.images[Channel.IR1], scene.n), cells.spread(limit_k, scene.n)
    return coarsened(
        lambda rows: np.maximum(limit[rows] - ir1[rows], 0), scene.grid, min(scene.n, _MOST_SAMPLES)
    )


def _parallax_cells(survey: Survey) -> Array:
    """Rows and columns from where each cell's highest cloud is seen to the ground beneath it: (2, row, column)."""
    grid = survey.scene.grid
    top_m = np.maximum(local_max(survey.profile.top(survey.minimum_k)[0], grid, _STORM_KM), 0)
    ground = grid.place(*remove_parallax(*grid.mesh(), top_m, survey.satellite_lon))
    return np.nan_to_num(np.array(ground) - np.indices(grid.shape)).clip(-99, 99).astype(np.float32)


def _left_empty(grid: Grid, cell: Array) -> Cells:
    """Cells amid cold cloud that no pixel was moved into. That happens with coarse pixels, and is no real hole."""
    filled = np.zeros(grid.shape, np.float32)
    filled.flat[cell] = 1
    return (filled == 0) & (blur(filled, grid, grid.dy_km) > 0.5)
