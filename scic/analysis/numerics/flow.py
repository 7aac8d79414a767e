"""Dense optical flow between two images, and advection of a field along it."""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np

from scic.analysis.numerics.cells import blocks
from scic.analysis.numerics.filters import blur, held_inside, sample, touching
from scic.core.grid import Grid
from scic.core.units import Array, Cells, Pixels, Strips
from scic.runtime.runs import runs

_PER_CELL = 3  # samples along a cell's side
_PATCH, _STRIDE, _STEPS = 8, 4, 12  # samples along a pattern (75 km) and between patterns; steps of descent
_HALVINGS = 3  # of the image, for fast motion; the widest pattern then spans 600 km
_PERIOD = _STRIDE << _HALVINGS  # samples between the widest patterns
_GREYS_PER_UNIT = 4
_SMOOTHING_KM, _FILLING_KM = 40, 200  # about one storm; and how far its motion is lent to featureless places
_FILLING_WEIGHT = 1e-3
_RUN_ROWS = 64


def resampled(image: Array, shape: tuple[int, int]) -> Array:
    """Resamples an image to a coarser or finer raster of the same extent. Means skip missing values."""
    if image.shape == shape:
        return image
    how = cv2.INTER_AREA if shape[0] < len(image) else cv2.INTER_LINEAR
    known = image == image
    if known.all():
        return cv2.resize(image, shape[::-1], interpolation=how)
    total, share = (
        cv2.resize(field, shape[::-1], interpolation=how)
        for field in (np.where(known, image, np.float32(0)), known.astype(np.float32))
    )
    return total / np.where(share > 0.3, share, np.float32(np.nan))


def coarsened(strips_of: Callable[[slice], Strips], grid: Grid, n: int) -> Pixels:
    """Returns an image `resampled` to n × n means in each cell.

    `strips_of` gives the fine samples of a run of cell rows.
    """
    image = np.empty(grid.refined(n).shape, np.float32)
    for rows in blocks(grid.rows):
        fine, coarse = strips_of(rows), image[rows.start * n : rows.stop * n]
        coarse[:] = resampled(fine.reshape(-1, fine.shape[2]).astype(np.float32, copy=False), coarse.shape)
    return image


def dense_flow(now: Array, then: Array, grid: Grid, smoothing_km: float = _SMOOTHING_KM) -> Array:
    """Returns, for each cell, the rows and columns from it to where its pattern was: shape (2, row, column).

    The images have any number of samples to a cell, and values from 0 (no pattern) to about 60. The method is
    dense inverse search (Kroeger et al. 2016). Its vectors are averaged with the weight gradient × value,
    since only an edge shows motion, and high values matter most. Far from any pattern the result is 0.

    The flow at a place does not depend on the grid's extent: the patterns stand on a lattice that is fixed to the
    earth, their greatest size is fixed, and none starts from its neighbour's vector.
    """
    raster = grid.refined(_PER_CELL)
    now, then = (resampled(image, raster.shape) for image in (now, then))
    missing = np.isnan(now + then)
    first, second = (
        np.where(missing, 0, image * _GREYS_PER_UNIT).clip(0, 255).astype(np.uint8) for image in (now, then)
    )
    corner = round((90 - raster.north) / raster.dlat), round(raster.west % 360 / raster.dlon)
    # There is at least one period of blank samples on each side, so that the widest pattern always fits.
    spare = [
        (_PERIOD + at % _PERIOD, _PERIOD + -(at + size) % _PERIOD)
        for at, size in zip(corner, raster.shape, strict=True)
    ]
    method = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    method.setFinestScale(0)
    method.setCoarsestScale(_HALVINGS)
    method.setPatchSize(_PATCH)
    method.setPatchStride(_STRIDE)
    method.setGradientDescentIterations(_STEPS)
    method.setVariationalRefinementIterations(0)
    method.setUseSpatialPropagation(False)
    inner = tuple(slice(before, -after) for before, after in spare)
    across, down = np.moveaxis(method.calc(np.pad(first, spare), np.pad(second, spare), None)[inner], 2, 0)
    weight = np.hypot(*np.gradient(first.astype(np.float32))) * first * ~touching(missing)

    def spread(field: Array) -> Cells:
        cells = resampled(field, grid.shape)
        return blur(cells, grid, smoothing_km) + _FILLING_WEIGHT * blur(cells, grid, _FILLING_KM)

    return (
        np.array([spread(down * weight), spread(across * weight)])
        / np.maximum(spread(weight), 1e-9)
        / _PER_CELL
    )


def carried(field: Array, flow: Array) -> Array:
    """Advects a field along a flow: it returns field(x + flow(x)), interpolated bilinearly.

    The result is NaN where the upstream point is off the grid. `field` has any whole number of samples to a cell, and
    `flow` is as `dense_flow` gives it.
    """
    n = len(field) // flow.shape[1]
    down, across = (resampled(part.astype(np.float32) * n, field.shape) for part in flow)
    moved, columns = np.empty_like(field), np.arange(field.shape[1], dtype=np.float32)
    for rows in runs(len(field), _RUN_ROWS):
        at = down[rows] + np.arange(rows.start, rows.stop, dtype=np.float32)[:, None], across[rows] + columns
        places = list(zip(at, field.shape, strict=True))
        outside = np.logical_or(*(np.abs(index - (size - 1) / 2) > size / 2 for index, size in places))
        moved[rows] = sample(field, *(held_inside(index, size) for index, size in places))
        moved[rows][outside] = np.nan
    return moved
