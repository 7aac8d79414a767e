"""Block matching between two images, for many targets at once.

Targets are cut out square in kilometres, whatever the latitude. Normalised cross-correlation searches the
whole reach, with no first guess. Least squares then finds the shift to a fraction of a pixel, and lets
the target stretch and turn, as cloud does in sheared flow (see `affine_fit`).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from scic.analysis.numerics.affine_fit import fit_affine
from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.patches import detail
from scic.core.units import Array

SIDE = 25  # samples along a target's side in the fit
_SEARCH_SIDE = 17  # and in the search, which only has to come near
_CHUNK_SAMPLES = 500_000  # matched at once, which bounds the memory
_ITERATIONS = 5  # of the fit
_TYPICAL_K = 250  # taken off a target whose centre is missing


@dataclass(frozen=True)
class Matches:
    """One entry for each target, with places in pixels. The correlation is NaN where there is no match."""

    row: Array  # the centre of the pattern that was tracked, in the first image
    column: Array
    to_row: Array  # the same point in the second
    to_column: Array
    correlation: Array
    error_km: Array  # what the misfit and the pattern's sharpness say of the shift, in its worst direction
    contribution: Array  # (target, SIDE, SIDE): each cold sample's share of the correlation

    def at(self, chosen: Array) -> Matches:
        """The matches of the targets that a mask or an index chooses."""
        return Matches(*(values[chosen] for values in vars(self).values()))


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

    `row` and `column` are (target,), in pixels. A target is `box_km` wide, and may move `reach_km` each way.
    A shift is best known where the pattern is, so it is given there, unless `at_centre`. Without
    `refine` this is plain whole-pixel matching.
    """
    step_km = box_km / (_SEARCH_SIDE - 1) if refine else first.raster.dy_km
    side, reach = round(box_km / step_km) | 1, int(np.ceil(reach_km / step_km)) + 1
    size = max(1, _CHUNK_SAMPLES // max((side + 2 * reach) ** 2, 4 * SIDE**2))
    none = np.empty(0)
    parts = [Matches(none, none, none, none, none, none, np.empty((0, SIDE, SIDE), np.float32))]
    for start in range(0, len(row), size):
        targets = _Targets(first, row[start : start + size], column[start : start + size])
        shift_km = _search(targets, second, side, reach, step_km, high_pass=refine)
        parts.append(_refined(targets, second, shift_km, box_km, _ITERATIONS * refine, at_centre))
    return Matches(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True)
class _Targets:
    frame: Frame
    row: Array  # (target,): the centres, in pixels
    column: Array


def _search(
    targets: _Targets, second: Frame, side: int, reach: int, step_km: float, high_pass: bool
) -> Array:
    """The shift of each target's best match: (target, 2), km down and across. NaN at the limit of the reach.

    `side` and `reach` are counted in samples, which are `step_km` apart.
    """
    count, margin = len(targets.row), side // 4 if high_pass else 0
    patches = targets.frame.square(targets.row, targets.column, side + 2 * margin, step_km)
    windows = second.square(targets.row, targets.column, side + 2 * reach, step_km)
    # Small numbers keep float32 exact enough, and a missing sample can then be filled with 0.
    centre = np.nan_to_num(patches[:, side // 2 + margin, side // 2 + margin], nan=_TYPICAL_K)[:, None, None]
    patches, windows = patches - centre, windows - centre
    for each in (patches, windows):
        cv2.patchNaNs(each.reshape(count, -1), 0)
    if high_pass:  # broad gradients match anywhere along them; only the detail fixes a place
        patches = detail(patches, 2 * margin + 1)[:, margin:-margin, margin:-margin].copy()
        windows = detail(windows, 2 * margin + 1)
    # skimage.feature.match_template takes 19 times as long.
    scores = np.stack(
        [cv2.matchTemplate(w, p, cv2.TM_CCOEFF_NORMED) for w, p in zip(windows, patches, strict=True)]
    )
    best = np.unravel_index(scores.reshape(count, -1).argmax(axis=1), scores.shape[1:])
    shift = np.stack(best, axis=1) - reach
    return np.where(np.abs(shift).max(axis=1, keepdims=True) < reach, shift * step_km, np.nan)


def _refined(
    targets: _Targets, second: Frame, shift_km: Array, box_km: float, iterations: int, at_centre: bool
) -> Matches:
    """Fits each target from the shift that the search found, and turns km back into pixels."""
    first, row, column, step_km = targets.frame, targets.row, targets.column, box_km / (SIDE - 1)
    cut_second = partial(second.cut, row, column, step_km=step_km)
    fit = fit_affine(first.square(row, column, SIDE, step_km), cut_second, shift_km, box_km, iterations)
    place = np.zeros_like(fit.centre) if at_centre else fit.centre
    start_km = place * box_km / 2
    end_km = start_km + fit.shift_km(place)
    dy_km, dx_km = first.raster.dy_km, first.dx_km(row)
    return Matches(
        row=row + start_km[:, 0] / dy_km,
        column=column + start_km[:, 1] / dx_km,
        to_row=row + end_km[:, 0] / dy_km,
        to_column=column + end_km[:, 1] / dx_km,
        correlation=fit.correlation,
        error_km=fit.error_km,
        contribution=fit.contribution,
    )
