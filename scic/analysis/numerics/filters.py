"""Neighbourhood filters on a latitude-longitude grid, sized in kilometres.

They use OpenCV for speed. On the Far East grid scipy.ndimage takes 4 times as long for `blur` and
`local_max`, and 30 times as long for `touching`.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import cv2
import numpy as np

from scic.analysis.numerics.cells import zero_outside
from scic.core.grid import Grid
from scic.core.units import KM_PER_DEGREE, Array, Cells

_BAND_ROWS = 12  # rows that share one east-west width
_EDGE_MARGIN = 1.04  # the last index is size − 1; OpenCV rounds to 1/32, and must not reach past it
LONGEST_SIDE = 32_000  # of the samples that OpenCV remaps at once


def _by_band(field: Cells, grid: Grid, apply: Callable[[Array, float], Array]) -> Cells:
    """Filters each band of rows in place, with its own cell width: `apply(band, dx_km)`."""
    above = (
        round((90 - grid.north) / grid.dlat) % _BAND_ROWS
    )  # bands start at the pole, so all grids share them
    for top in range(-above, grid.rows, _BAND_ROWS):
        band, lat = slice(max(top, 0), top + _BAND_ROWS), grid.north - (top + _BAND_ROWS / 2) * grid.dlat
        field[band] = apply(
            field[band], grid.dlon * KM_PER_DEGREE * math.cos(math.radians(min(abs(lat), 88)))
        )
    return field


def blur(field: Cells, grid: Grid, sigma_km: float) -> Cells:
    """Convolves with the Gaussian exp(−r² / 2 sigma²), scaled to sum to 1. Beyond the grid the field is 0."""

    def kernel(step_km: float) -> Array:
        sigma = sigma_km / step_km
        return cv2.getGaussianKernel(2 * int(3 * sigma + 1) + 1, sigma, cv2.CV_32F)

    def convolve(part: Array, weights: tuple[Array, Array]) -> Array:
        return cv2.sepFilter2D(part, -1, *weights, borderType=cv2.BORDER_CONSTANT)

    one = np.ones(1, np.float32)
    field = convolve(np.ascontiguousarray(field, np.float32), (one, kernel(grid.dy_km)))
    return _by_band(field, grid, lambda band, dx_km: convolve(band, (kernel(dx_km), one)))


def smooth(field: Cells, grid: Grid, sigma_km: float, weight: Cells | None = None) -> Cells:
    """Returns the local mean blur(weight × field) / blur(weight). It skips missing values; NaN if none is in reach."""
    known = np.isfinite(field)
    weighted = zero_outside(known, field)
    if weight is not None:
        weighted *= (weight := zero_outside(known, weight))
    mean = blur(weighted, grid, sigma_km)
    del weighted
    whole = blur(known if weight is None else weight, grid, sigma_km)
    whole[~(whole > 0)] = np.nan
    return np.divide(mean, whole, out=mean)  # `ratio` would take two more fields of memory


def first_known(*fields: Array | float) -> Array:
    """Returns, at each place, the first of the fields that is not NaN. They broadcast together."""
    result = np.asarray(fields[-1], np.float32)
    for field in fields[-2::-1]:
        result = np.where(np.isnan(field), result, field)
    return result


def local_max(field: Cells, grid: Grid, radius_km: float) -> Cells:
    """Returns the greatest value in a box that reaches `radius_km` each way. Missing values count as −∞."""

    def size(step_km: float) -> int:
        return 2 * round(radius_km / step_km) + 1

    field = cv2.dilate(np.fmax(field.astype(np.float32), -np.inf), np.ones((size(grid.dy_km), 1), np.uint8))
    return _by_band(field, grid, lambda band, dx_km: cv2.dilate(band, np.ones((1, size(dx_km)), np.uint8)))


def touching(mask: Cells) -> Cells:
    """Returns the cells of the mask and their eight neighbours."""
    return cv2.dilate(mask.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0


def held_inside(index: Array, size: Array | int) -> Array:
    """Clips fractional indices, so that `sample` needs no value from outside a field of this size."""
    return index.clip(0, size - _EDGE_MARGIN)


def sample(field: Array, row: Array, column: Array) -> Array:
    """Interpolates a field (row, column), or (row, column, component), bilinearly. It gives NaN outside the field.

    `row` and `column` are fractional indices that broadcast to two dimensions, the shape of the result.
    Wind tracking samples millions of points, and ndimage.map_coordinates takes 8 times as long.
    """
    rows, columns = (np.ascontiguousarray(index, np.float32) for index in np.broadcast_arrays(row, column))
    parts = [
        cv2.remap(
            field,
            columns[at : at + LONGEST_SIDE],
            rows[at : at + LONGEST_SIDE],
            cv2.INTER_LINEAR,
            borderValue=np.nan,
        )
        for at in range(0, len(rows), LONGEST_SIDE)
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
