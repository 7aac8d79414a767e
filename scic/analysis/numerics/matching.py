"""Block matching between two images, for many targets at once.

Targets are cut out square in kilometres, whatever the latitude. Normalised cross-correlation searches the
whole reach, with no first guess. Least squares then finds the shift to a fraction of a pixel, and lets
the target stretch and turn, as cloud does in sheared flow (Lucas and Kanade 1981).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from threading import Lock

import cv2
import numpy as np

from scic.analysis.numerics.filters import sample
from scic.core.grid import Grid
from scic.core.units import Array

SIDE = 25  # samples along a target's side
_SEARCH_SIDE = 17
_CHUNK_SAMPLES = 1_000_000
_ITERATIONS = 5
_SAMPLES_PER_ERROR = 8  # neighbouring samples share their noise
_STIFFNESS = 0.02  # against deformation that the pattern does not ask for


class Frame:
    """An image that can be sampled at any spacing without aliasing."""

    def __init__(self, image: Array, raster: Grid) -> None:
        self.raster = raster
        self._levels = [image]
        self._lock = Lock()

    def cut(self, row: Array, column: Array, down_km: Array, across_km: Array, step_km: float) -> Array:
        """Samples at offsets from each place: `row` and `column` are (target,), the offsets (…, y, x)."""
        level = max(0, round(float(np.log2(step_km / self.raster.dy_km)) - 0.3))
        scale = 2.0**-level
        per_km = np.float32(scale / self.raster.dy_km)
        stretch = (self.raster.dy_km / self.dx_km(row)).astype(np.float32)[:, None, None]
        rows, columns = np.broadcast_arrays(
            (row * scale).astype(np.float32)[:, None, None] + down_km * per_km,
            (column * scale).astype(np.float32)[:, None, None] + across_km * (per_km * stretch),
        )
        flat = (-1, rows.shape[2])
        return sample(self._level(level), rows.reshape(flat), columns.reshape(flat)).reshape(rows.shape)

    def square(self, row: Array, column: Array, side: int, step_km: float) -> Array:
        offsets = (np.arange(side, dtype=np.float32) - (side - 1) / 2) * np.float32(step_km)
        return self.cut(row, column, offsets[:, None], offsets[None, :], step_km)

    def dx_km(self, row: Array) -> Array:
        return np.interp(row, np.arange(self.raster.rows), self.raster.dx_km[:, 0])

    def _level(self, level: int) -> Array:
        with self._lock:
            while len(self._levels) <= level:
                self._levels.append(cv2.pyrDown(self._levels[-1]))
            return self._levels[level]


@dataclass(frozen=True)
class Matches:
    """One entry for each target; the correlation is NaN where there is no match."""

    row: Array  # the centre of the pattern that was tracked, in the first image
    column: Array
    to_row: Array  # the same point in the second
    to_column: Array
    correlation: Array
    error_km: Array  # what the misfit and the pattern's sharpness say of the shift, in its worst direction
    contribution: Array  # (target, SIDE, SIDE): each cold sample's share of the correlation


def match(
    first: Frame,
    second: Frame,
    row: Array,
    column: Array,
    box_km: float,
    reach_km: float,
    *,
    refine: bool = True,
    at_centre: bool = False,
) -> Matches:
    """Finds the targets centred at `row`, `column` of the first image in the second.

    A shift is best known where the pattern is, so it is given there, unless `at_centre`. Without
    `refine` this is plain whole-pixel matching.
    """
    step_km = box_km / (_SEARCH_SIDE - 1) if refine else first.raster.dy_km
    side, reach = round(box_km / step_km) | 1, int(np.ceil(reach_km / step_km)) + 1
    size = max(1, _CHUNK_SAMPLES // max((side + 2 * reach) ** 2, 4 * SIDE**2))
    parts: list[tuple[Array, ...]] = [(*np.empty((6, 0)), np.empty((0, SIDE, SIDE), np.float32))]
    for start in range(0, len(row), size):
        places = row[start : start + size], column[start : start + size]
        shift_km = _search(first, second, *places, side, reach, step_km, sharpen=refine)
        parts.append(_fit(first, second, *places, shift_km, box_km, _ITERATIONS * refine, at_centre))
    return Matches(*map(np.concatenate, zip(*parts, strict=True)))


def detail(patches: Array, width: int) -> Array:
    """What is left of (target, y, x) patches after a running mean. Missing values must be filled first."""
    side = patches.shape[1]
    across = cv2.blur(patches.reshape(-1, side), (width, 1)).reshape(patches.shape)
    return patches - _filters(side, width)[0] @ across


def _band_passed(patches: Array) -> Array:
    """The detail of a target, without the noise of single pixels."""
    broad, fine = _filters(SIDE, SIDE // 2 + 1)
    return fine @ patches @ fine.T - broad @ patches @ broad.T


@cache
def _filters(side: int, width: int) -> tuple[Array, Array]:
    """A running mean and a slight blur along one axis, as matrices."""
    unit = np.eye(side, dtype=np.float32)
    return cv2.blur(unit, (1, width)), cv2.GaussianBlur(unit, (1, 5), 0, sigmaY=0.8)


def _search(
    first: Frame,
    second: Frame,
    row: Array,
    column: Array,
    side: int,
    reach: int,
    step_km: float,
    sharpen: bool,
) -> Array:
    """The shift (down, across) in km of each target's best match; NaN if that lies at the limit of the reach."""
    margin = side // 4 if sharpen else 0
    targets = first.square(row, column, side + 2 * margin, step_km)
    level = np.nan_to_num(targets[:, side // 2 + margin, side // 2 + margin], nan=250)[:, None, None]
    windows = second.square(row, column, side + 2 * reach, step_km)
    targets, windows = targets - level, windows - level
    for patches in (targets, windows):
        cv2.patchNaNs(patches.reshape(len(row), -1), 0)
    if sharpen:  # broad gradients match anywhere along them; only the detail fixes a place
        targets = detail(targets, 2 * margin + 1)[:, margin:-margin, margin:-margin].copy()
        windows = detail(windows, 2 * margin + 1)
    scores = np.stack(
        [cv2.matchTemplate(w, t, cv2.TM_CCOEFF_NORMED) for w, t in zip(windows, targets, strict=True)]
    )
    peak = (
        np.stack(np.unravel_index(scores.reshape(len(row), -1).argmax(axis=1), scores.shape[1:]), axis=1)
        - reach
    )
    return np.where(np.abs(peak).max(axis=1, keepdims=True) < reach, peak * step_km, np.nan)


def _fit(
    first: Frame,
    second: Frame,
    row: Array,
    column: Array,
    shift_km: Array,
    box_km: float,
    iterations: int,
    at_centre: bool,
) -> tuple[Array, ...]:
    count, step_km = len(row), box_km / (SIDE - 1)
    unit = np.linspace(-1, 1, SIDE, dtype=np.float32)
    basis = np.stack(np.broadcast_arrays(np.float32(1), unit[:, None], unit[None, :])).reshape(
        3, -1
    )  # 1, y, x
    taper = np.exp(-(basis[1] ** 2 + basis[2] ** 2) / 2)

    def sharpened(patches: Array) -> tuple[Array, Array]:
        whole: Array = np.isfinite(patches.sum(axis=(1, 2)))
        patches = np.where(whole[:, None, None], patches - patches[:, :1, :1], np.float32(0))
        return _band_passed(patches).reshape(count, -1) * taper, whole

    raw = first.square(row, column, SIDE, step_km)
    target, usable = sharpened(raw)
    slopes = [sharpened(slope / np.float32(step_km))[0] for slope in np.gradient(raw, axis=(1, 2))]
    design = np.concatenate([slopes[0][:, None] * basis, slopes[1][:, None] * basis, target[:, None]], axis=1)
    normal = (design @ design.transpose(0, 2, 1)).astype(np.float64)
    energy = (normal[:, 0, 0] + normal[:, 3, 3]) / 2
    stiffness = energy[:, None] * np.array([0, 1, 1, 0, 1, 1, 0]) * _STIFFNESS
    inverse = np.linalg.inv(normal + (stiffness + 1e-9)[:, None] * np.eye(7))

    usable &= np.isfinite(shift_km[:, 0])
    warp = np.zeros((count, 2, 3))  # km down and across, for each of 1, y and x
    warp[:, :, 0] = np.nan_to_num(shift_km)
    place = basis[1:] * np.float32(box_km / 2)
    for iteration in range(iterations + 1):
        offsets = (place + warp.astype(np.float32) @ basis).reshape(count, 2, SIDE, SIDE)
        found, whole = sharpened(second.cut(row, column, offsets[:, 0], offsets[:, 1], step_km))
        usable &= whole
        if iteration < iterations:
            pull = (design @ (target - found)[:, :, None])[:, :, 0].astype(np.float64)
            pull[:, :6] -= stiffness[:, :6] * warp.reshape(count, 6)
            change = (inverse @ pull[:, :, None])[:, :6, 0].reshape(count, 2, 3)
            warp += np.clip(change, -1.5 * step_km, 1.5 * step_km)

    norm = np.sqrt((target**2).sum(axis=1) * (found**2).sum(axis=1))
    products = target * found / np.maximum(norm, 1e-9)[:, None]
    weight = slopes[0] ** 2 + slopes[1] ** 2
    centre = (weight @ basis.T) / np.maximum(weight.sum(axis=1, keepdims=True), 1e-12)
    centre[:, 0] = 1
    centre[:, 1:] *= not at_centre
    start_km = centre[:, 1:] * box_km / 2
    end_km = start_km + (warp @ centre[:, :, None])[:, :, 0]
    dy_km, dx_km = first.raster.dy_km, first.dx_km(row)
    return (
        row + start_km[:, 0] / dy_km,
        column + start_km[:, 1] / dx_km,
        row + end_km[:, 0] / dy_km,
        column + end_km[:, 1] / dx_km,
        np.where(usable & (norm > 1e-6), products.sum(axis=1), np.nan),
        _error_km(target.reshape(count, SIDE, SIDE), found.reshape(count, SIDE, SIDE), step_km),
        (np.maximum(products, 0) * (target < 0)).reshape(count, SIDE, SIDE),
    )


def _error_km(target: Array, found: Array, step_km: float) -> Array:
    """Slopes are multiplied across the two images, so that noise, which they do not share, adds no sharpness."""
    (ay, ax), (by, bx) = (np.gradient(patches, step_km, axis=(1, 2)) for patches in (target, found))
    yy, xx, xy = (product.sum(axis=(1, 2)) for product in (ay * by, ax * bx, (ay * bx + ax * by) / 2))
    weakest = (yy + xx) / 2 - np.hypot((yy - xx) / 2, xy)
    return np.sqrt(_SAMPLES_PER_ERROR * (target - found).var(axis=(1, 2)) / np.maximum(weakest, 1e-12))
