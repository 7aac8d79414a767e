"""Refines a match to a fraction of a pixel, by least squares (Lucas and Kanade 1981).

A target T may shift, stretch and turn. With y and x running from −1 to 1 across it, the sample at p moves by

    d(p) = W · (1, y, x)        W is the warp: 2 × 3 numbers, in km down and across

Gauss-Newton steps find the W, and a gain g in contrast, that minimise

    Σ [(1 − g) T(p) − S(p + d(p))]²  +  λ Σ W[:, 1:]²

S is the second image, and both are band-passed and tapered. λ resists deformation. The slopes of T stand in
for those of S, so the normal equations are inverted only once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from scic.analysis.numerics.patches import band_passed
from scic.core.units import Array

_STIFFNESS = 0.02  # λ, as a share of the target's squared slopes
_DEFORMS = np.array([0, 1, 1, 0, 1, 1, 0])  # which of the unknowns (W row by row, then g) λ acts on
_LARGEST_STEP = 1.5  # in samples: the slopes say nothing of what lies further away
_SAMPLES_PER_ERROR = 8  # neighbouring samples share their noise


@dataclass(frozen=True)
class Fit:
    """The result of the fit for each target."""

    warp_km: Array  # (target, 2, 3): W
    centre: Array  # (target, 2): y and x of the pattern, which is the mean place weighted by |∇T|²
    correlation: Array  # (target,): Σ T S / √(Σ T² Σ S²); NaN where there is no match
    error_km: Array  # (target,): the standard error of the shift, in its worst direction
    contribution: Array  # (target, y, x): each cold sample's share of the correlation

    def shift_km(self, place: Array) -> Array:
        """Returns the shift d at one place (y, x) in each target. Both have shape (target, 2)."""
        terms = np.insert(place, 0, 1, axis=1)
        return (self.warp_km @ terms[:, :, None])[:, :, 0]


def fit_affine(
    patches: Array,
    cut_second: Callable[[Array, Array], Array],
    shift_km: Array,
    box_km: float,
    iterations: int,
) -> Fit:
    """Fits the square `patches` (target, y, x), `box_km` wide, starting from `shift_km` (target, 2).

    `cut_second` samples the second image at offsets in km down and across, each shaped like `patches`.
    A target has no match if its shift is NaN, or if it meets a missing sample in either image.
    """
    count, side, _ = patches.shape
    step_km, basis = box_km / (side - 1), _basis(side)
    target, complete = _prepared(patches)
    slopes = [_prepared(slope / np.float32(step_km))[0] for slope in np.gradient(patches, axis=(1, 2))]
    equations = _NormalEquations(target, slopes, basis)

    usable = complete & np.isfinite(shift_km[:, 0])
    warp_km = np.zeros((count, 2, 3))
    warp_km[:, :, 0] = np.nan_to_num(shift_km)
    unmoved_km = basis[1:] * np.float32(box_km / 2)
    for iteration in range(iterations + 1):
        moved_km = (unmoved_km + warp_km.astype(np.float32) @ basis).reshape(count, 2, side, side)
        found, complete = _prepared(cut_second(moved_km[:, 0], moved_km[:, 1]))
        usable &= complete
        if iteration < iterations:
            change_km = equations.solve(target - found, warp_km)
            warp_km += np.clip(change_km, -_LARGEST_STEP * step_km, _LARGEST_STEP * step_km)

    norm = np.sqrt((target**2).sum(axis=1) * (found**2).sum(axis=1))
    products = target * found / np.maximum(norm, 1e-9)[:, None]
    weight = slopes[0] ** 2 + slopes[1] ** 2
    return Fit(
        warp_km=warp_km,
        centre=(weight @ basis.T)[:, 1:] / np.maximum(weight.sum(axis=1, keepdims=True), 1e-12),
        correlation=np.where(usable & (norm > 1e-6), products.sum(axis=1), np.nan),
        error_km=_error_km(target.reshape(patches.shape), found.reshape(patches.shape), step_km),
        contribution=(np.maximum(products, 0) * (target < 0)).reshape(patches.shape),
    )


class _NormalEquations:
    """The normal equations of the fit, (J Jᵀ + λ) Δ = J (T − S) − λ W.

    The rows of J are ∂T/∂y (1, y, x), ∂T/∂x (1, y, x) and T.
    """

    def __init__(self, target: Array, slopes: list[Array], basis: Array) -> None:
        down, across = (slope[:, None] * basis for slope in slopes)
        self._jacobian = np.concatenate([down, across, target[:, None]], axis=1)  # (target, 7, sample)
        normal = (self._jacobian @ self._jacobian.transpose(0, 2, 1)).astype(np.float64)
        squared_slopes = (normal[:, 0, 0] + normal[:, 3, 3]) / 2
        self._stiffness = squared_slopes[:, None] * _DEFORMS * _STIFFNESS
        self._inverse = np.linalg.inv(normal + (self._stiffness + 1e-9)[:, None] * np.eye(7))

    def solve(self, residual: Array, warp_km: Array) -> Array:
        """Returns the change in W, (target, 2, 3), for the residual T − S, (target, sample). The gain is dropped."""
        right = (self._jacobian @ residual[:, :, None])[:, :, 0].astype(np.float64)
        right[:, :6] -= self._stiffness[:, :6] * warp_km.reshape(-1, 6)
        return (self._inverse @ right[:, :, None])[:, :6, 0].reshape(-1, 2, 3)


@cache
def _basis(side: int) -> Array:
    """Returns the basis functions 1, y and x at each sample of a target: (3, sample)."""
    unit = np.linspace(-1, 1, side, dtype=np.float32)
    return np.stack(np.broadcast_arrays(np.float32(1), unit[:, None], unit[None, :])).reshape(3, -1)


def _prepared(patches: Array) -> tuple[Array, Array]:
    """Returns the patches band-passed and tapered, (target, sample), and which are complete. The others become 0."""
    passed = band_passed(patches - patches[:, :1, :1]).reshape(len(patches), -1)
    passed *= _taper(patches.shape[1])
    complete = np.isfinite(passed.sum(axis=1))
    passed[~complete] = 0
    return passed, complete


@cache
def _taper(side: int) -> Array:
    _, y, x = _basis(side)
    return np.exp(-(y**2 + x**2) / 2)


def _error_km(target: Array, found: Array, step_km: float) -> Array:
    """Returns the standard error of each shift, √(_SAMPLES_PER_ERROR × var(T − S) / e).

    Here e is the smaller eigenvalue of Σ ∇T ∇Sᵀ. Slopes are multiplied across the two images, so that noise, which they
    do not share, adds no sharpness.
    """
    (ay, ax), (by, bx) = (np.gradient(patches, step_km, axis=(1, 2)) for patches in (target, found))
    yy, xx, xy = (product.sum(axis=(1, 2)) for product in (ay * by, ax * bx, (ay * bx + ax * by) / 2))
    weakest = (yy + xx) / 2 - np.hypot((yy - xx) / 2, xy)
    return np.sqrt(_SAMPLES_PER_ERROR * (target - found).var(axis=(1, 2)) / np.maximum(weakest, 1e-12))
