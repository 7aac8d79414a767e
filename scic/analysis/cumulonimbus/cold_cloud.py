"""The pixels that are cold enough to be a storm's top, and the cells on the ground beneath them.

The lightning that the detector was fitted to lies under a tropical tropopause. Under a lower one, a storm's top
is warmer. So temperatures are counted as a *depth* below a limit that follows the tropopause:

    depth = max(limit − IR1, 0)        limit = 250 K + max(tropopause − 209 K, 0)

Tropical anvils spread near 209 K (150 hPa), well below the tropopause itself. Nothing warmer than the limit
enters any term. These figures are ours.
"""

from __future__ import annotations

from collections.abc import Iterator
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
_RUN_PIXELS = 1 << 18
_STORM_KM = 30  # a pixel is moved for parallax with the highest top this near, so that a storm moves as one


@dataclass(frozen=True)
class ColdCloud:
    """Arrays with no other type have shape (pixel,). In winter a third of the image can be in them."""

    grid: Grid
    n: int  # the scene's samples along a cell's side
    limit_k: Cells
    image: Pixels  # of depth in K, with at most 5 × 5 means to a cell
    parallax: Array  # (2, cell): rows and columns from where a cell's cloud is seen to the ground beneath it
    sample: Array  # each pixel's flat index on the scene's raster
    ir1_k: Array
    depth_k: Array
    cell: Array  # the flat index of the cell beneath it
    moved: int  # so many pixels, the first, are moved for parallax; the rest fill the holes that this leaves

    @property
    def raster(self) -> Grid:
        """The grid of `image`."""
        return self.grid.refined(len(self.image) // self.grid.rows)

    def ground_at(self, chosen: Array) -> Array:
        """Fractional row and column on `grid` of the ground beneath the pixels with these indices: (2, chosen)."""
        seen_at, own_cell = _seen(self.sample[chosen], self.grid, self.n)
        return seen_at + self.parallax.take(own_cell, axis=1) * (chosen < self.moved)

    def values(self, field: Array) -> Array:
        """At each pixel, from a field with any number of samples to a cell. Bilinear."""
        size, values = np.array(field.shape, np.float32)[:, None], np.empty(self.sample.size, np.float32)
        for run in runs(self.sample.size, _RUN_PIXELS):
            seen_at, _ = _seen(self.sample[run], self.grid, self.n)
            at = held_inside((seen_at + 0.5) * (len(field) // self.grid.rows) - 0.5, size)
            rows = np.pad(at, ((0, 0), (0, -at.shape[1] % 1024))).reshape(2, -1, 1024)  # long rows are quick
            values[run] = sample(field, *rows).ravel()[: at.shape[1]]
        return values

    def greatest(self, values: Array) -> Cells:
        """Of the pixels above each cell; NaN where there are none."""
        result = np.full(self.grid.rows * self.grid.columns, np.nan, np.float32)
        for run in runs(self.cell.size, _RUN_PIXELS):
            np.fmax.at(result, self.cell[run], values[run].astype(np.float32))
        return result.reshape(self.grid.shape)

    def total(self, values: Array) -> Cells:
        """Of the pixels above each cell."""
        result = np.zeros(self.grid.rows * self.grid.columns)
        for run in runs(self.cell.size, _RUN_PIXELS):
            result += np.bincount(self.cell[run], values[run], result.size)
        return result.reshape(self.grid.shape)

    def from_cells(self, field: Cells) -> Array:
        """For each pixel, the value of the cell beneath it."""
        return field.ravel()[self.cell]

    def only(self, chosen: slice | Array) -> ColdCloud:
        """Some of the pixels, for sums over cells. `ground_at` does not hold for it."""
        names = "sample", "ir1_k", "depth_k", "cell"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def parts(self) -> Iterator[tuple[slice, ColdCloud]]:
        """Runs of pixels, which keep a calculation's temporary arrays small."""
        return ((run, self.only(run)) for run in runs(self.sample.size, _RUN_PIXELS))


def _seen(samples: Array, grid: Grid, n: int) -> tuple[Array, Array]:
    """Where the satellite sees these samples: fractional row and column on `grid`, (2, sample); and their cells."""
    pixel = np.array(np.divmod(samples, grid.columns * n), np.int32)
    return (pixel.astype(np.float32) + 0.5) / n - 0.5, pixel[0] // n * grid.columns + pixel[1] // n


def cold_cloud(survey: Survey) -> ColdCloud:
    """The pixels with some depth that are above 500 hPa and colder than ground can be, with the cold spots."""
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
    stayed = _left_empty(grid, cell[moved]).ravel()[own_cell]
    cell = np.concatenate([cell[moved], own_cell[stayed]])
    depth_k = limit_k.ravel()[own_cell] - kelvin
    del own_cell
    index, kelvin, depth_k = (
        np.concatenate([each[moved], each[stayed]]) for each in (index, kelvin, depth_k)
    )
    image = depth_image(scene, limit_k)
    return ColdCloud(grid, n, limit_k, image, parallax, index, kelvin, depth_k, cell, int(moved.sum()))


def _colder_than(scene: Scene, warmest_k: Cells) -> tuple[Array, Array]:
    """The flat indices, in order, and the IR1 of such samples. A cold spot takes its sample's place."""
    ir1, spots = scene.images[Channel.IR1], scene.cold_spots
    cold = cells.strips(ir1, scene.n) < cells.spread(warmest_k, scene.n)
    row, column = np.divmod(spots["sample"], scene.raster.columns)
    spots = spots[spots["ir1_k"] < warmest_k[row // scene.n, column // scene.n]]
    cold.flat[spots["sample"]] = True
    index = np.flatnonzero(cold).astype(np.int32)
    kelvin = ir1.ravel()[index]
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
    filled.ravel()[cell] = 1
    return (filled == 0) & (blur(filled, grid, grid.dy_km) > 0.5)
