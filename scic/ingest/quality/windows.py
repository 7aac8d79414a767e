"""Evidence from a few samples of each cell, pooled over windows of cells."""

from __future__ import annotations

import math

import cv2
import numpy as np
from scipy import ndimage

from scic.core.grid import Grid
from scic.core.scene import Scene
from scic.core.units import Array, Cells

_REACH_CELLS = 80  # a fault is taken to go on for up to 20°, unless the band is seen to be sound
_OVERVIEW_SIDE, _OVERVIEW_SAMPLES = 4, 450_000  # the most along a cell, and about the most in a whole image


def overview_side(scene: Scene) -> int:
    """Returns how many samples along a cell's side are enough to judge the scene by."""
    return min(scene.n, _OVERVIEW_SIDE, max(1, math.isqrt(int(_OVERVIEW_SAMPLES / scene.image_cells))))


def overview(image: Array, grid: Grid, side: int) -> Array:
    """Returns `side` × `side` of the samples in each cell of an image."""
    rows, columns = (
        ((np.arange(size * side) + 0.5) * len(image) / grid.rows / side).astype(int) for size in grid.shape
    )
    return image.take(rows, axis=0).take(columns, axis=1)


def count(mask: Array, grid: Grid, radius: int = 0) -> Cells:
    """Counts the true samples within `radius` cells each way. `mask` has any whole number of samples to a cell."""
    each = cv2.resize(mask.astype(np.float32), grid.shape[::-1], interpolation=cv2.INTER_AREA)
    box = (2 * radius + 1,) * 2
    total = cv2.boxFilter(each, -1, box, normalize=False, borderType=cv2.BORDER_CONSTANT)
    return np.rint(total * (mask.size / each.size))


def prevails(evidence: Array, cases: Array, share: float, fewest: float, grid: Grid, radius: int) -> Cells:
    """Returns the cells whose window has at least `fewest` samples of `evidence`, and at least `share` of `cases`.

    The cell itself must hold some evidence too.
    """
    if np.count_nonzero(evidence) < fewest:
        return np.zeros(grid.shape, bool)
    found = count(evidence, grid, radius)
    return (found >= fewest) & (found >= share * count(cases, grid, radius)) & (count(evidence, grid) > 0)


def widened(cells: Cells, radius: int) -> Cells:
    """Returns the mask, widened by `radius` cells each way."""
    return cv2.dilate(cells.astype(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8)) > 0


def extent_of(fault: Cells, sound: Cells, radius: int) -> Cells:
    """Returns the cells within `radius` of a fault, and those nearer to a fault than to any `sound` cell.

    Most cells hold no cloud that could reveal the fault, and a storm may well be in one of them.
    """
    if not fault.any():
        return fault
    near = widened(fault, radius)
    away = ndimage.distance_transform_edt(~near)
    sound = sound & ~near
    return (
        (away < np.minimum(ndimage.distance_transform_edt(~sound), _REACH_CELLS)) if sound.any() else ~sound
    )
