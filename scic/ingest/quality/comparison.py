"""Compares two images. Faults of position, time and calibration are all detected from this comparison.

It looks at about thirty square patches, and each measure is a median over them. So a fault of the whole image shows,
and a storm that grows in a few patches does not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array, Cells

_PATCH_KM, _FEWEST_SAMPLES = 110, 12  # along a patch's side
_MOST_PATCHES, _FEWEST_PATCHES = 30, 4
_FASTEST_KM_PER_MIN, _SLACK_KM, _FURTHEST_KM = 5, 100, 450  # limits of the search for a patch
_LEAST_CORRELATION, _LEAST_DETAIL_K = 0.6, 0.1  # of a patch that counts as found
_AGREEING_SHARE, _AGREEING_SPREAD = 0.6, 0.4  # so many patches lie within this share of a common displacement
_FLAT_SHARE, _FEWEST_FLAT = 0.2, 200  # of the samples
_LOCAL_MEAN = np.full(7, 1 / 7, np.float32)


@dataclass(frozen=True)
class Patches:
    """Squares of `side` × `side` samples on `raster`. `corners` has the top row and left column of each: (patch, 2)."""

    raster: Grid
    side: int
    corners: Array

    @classmethod
    def spread_over(cls, valid: Cells, grid: Grid, n: int, side_km: float = _PATCH_KM) -> Patches:
        """Returns patches that lie wholly in the `valid` cells, for images with n × n samples in each cell."""
        cells = min(math.ceil(max(side_km / grid.dy_km, _FEWEST_SAMPLES / n)), *grid.shape)
        square = np.ones((cells, cells), np.uint8)
        corners = np.argwhere(cv2.erode(valid.astype(np.uint8), square, anchor=(0, 0), borderValue=0))
        step = max(min(cells // 2, 3), math.ceil(math.sqrt(len(corners) / _MOST_PATCHES)), 1)
        on_lattice = ((corners - corners[len(corners) // 2 :][:1]) % step == 0).all(axis=1)
        return cls(grid.refined(n), cells * n, corners[on_lattice] * n)

    def of(self, image: Array) -> Array:
        """Returns an image's samples in the patches, as (patch, side, side)."""
        squares = np.lib.stride_tricks.sliding_window_view(image, (self.side, self.side))
        return squares[self.corners[:, 0], self.corners[:, 1]]


@dataclass(frozen=True)
class Comparison:
    """Two smoothed images in kelvin, of which `new` was taken `minutes` after `old`."""

    new: Array
    old: Array
    minutes: float
    patches: Patches

    @cached_property
    def moved_km(self) -> Array:
        """How far each patch has moved to the south and to the east: (patch, 2). NaN where it is not found."""
        raster, side = self.patches.raster, self.patches.side
        reach_km = min(_FASTEST_KM_PER_MIN * self.minutes + _SLACK_KM, _FURTHEST_KM)
        moved_km, dx_km = np.full(self.patches.corners.shape, np.nan), raster.dx_km[:, 0]
        for number, (corner, square) in enumerate(
            zip(self.patches.corners, self.patches.of(self.new), strict=True)
        ):
            spacing_km = np.array([raster.dy_km, dx_km[corner[0] + side // 2]])
            reach = np.ceil(reach_km / spacing_km).astype(int)
            (top, left), (bottom, right) = np.maximum(corner - reach, 0), corner + side + reach
            found = _found(square, self.old[top:bottom, left:right])
            moved_km[number] = (corner - (top, left) - found) * spacing_km
        return moved_km

    @cached_property
    def difference_k(self) -> Array:
        """How unlike the two images are in each patch: the standard deviation of their difference, (patch,)."""
        return (self.patches.of(self.new) - self.patches.of(self.old)).std(axis=(1, 2))

    def coarse(self, patches: Patches) -> Comparison:
        """Returns the comparison of the same images, averaged to the raster of other patches."""
        new, old = (
            cv2.resize(each, patches.raster.shape[::-1], interpolation=cv2.INTER_AREA)
            for each in (self.new, self.old)
        )
        return Comparison(new, old, self.minutes, patches)

    def warming_k(self, chosen: Array) -> float:
        """Returns the median warming of the flattest fifth of the `chosen` samples, which are (patch, side, side).

        Moving cloud changes flat places least. The result is NaN if too few samples are chosen.
        """
        new, old = self.patches.of(self.new), self.patches.of(self.old)
        slope = np.maximum(*(np.hypot(*np.gradient(each, axis=(1, 2))) for each in (new, old)))
        chosen = chosen & np.isfinite(slope + new + old)
        if chosen.sum() * _FLAT_SHARE < _FEWEST_FLAT:
            return np.nan
        return float(np.median((new - old)[chosen & (slope <= np.quantile(slope[chosen], _FLAT_SHARE))]))


def common_km(displacements_km: Array) -> float:
    """Returns the length of a displacement that most patches share, 0 if they share none, or NaN if too few were found.

    The argument is (patch, 2), with NaN for a patch that was not found.
    """
    known = displacements_km[np.isfinite(displacements_km).all(axis=1)]
    if len(known) < _FEWEST_PATCHES:
        return np.nan
    middle = np.median(known, axis=0)
    length_km = float(np.hypot(*middle))
    agrees = np.hypot(*(known - middle).T) <= _AGREEING_SPREAD * length_km
    return length_km if agrees.sum() >= max(_AGREEING_SHARE * len(known), _FEWEST_PATCHES) else 0


def _found(square: Array, around: Array) -> Array:
    """Returns the fractional row and column in `around` where the square's detail matches best, or NaN."""
    pattern = _detail(square)
    if pattern.std() >= _LEAST_DETAIL_K:
        scores = cv2.matchTemplate(detail := _detail(around), pattern, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        matched = detail[row : row + len(pattern), column : column + len(pattern)]
        if best >= _LEAST_CORRELATION and matched.std() >= _LEAST_DETAIL_K:  # a flat place scores at random
            return np.array([_peak(scores[:, column], row), _peak(scores[row], column)])
    return np.full(2, np.nan)


def _peak(scores: Array, at: int) -> float:
    """Returns the place of the vertex of a parabola through the greatest score and its two neighbours."""
    if not 0 < at < len(scores) - 1:
        return at
    before, best, after = scores[at - 1 : at + 2]
    return at + (after - before) / max(2 * (2 * best - before - after), 1e-6)


def _detail(image: Array) -> Array:
    """Returns an image less its local mean, and 0 in and beside gaps. A broad slope would match anywhere."""
    detail = image - cv2.sepFilter2D(image, -1, _LOCAL_MEAN, _LOCAL_MEAN)
    cv2.patchNaNs(detail, 0)
    return detail
