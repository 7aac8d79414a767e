"""Block matching between two images, for many targets at once.

Targets are cut out square in kilometres, whatever the latitude. Normalised cross-correlation searches the
whole reach, with no first guess. Least squares then finds the shift to a fraction of a pixel, and lets
the target stretch and turn, as cloud does in sheared flow (see `affine_fit`).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from scic.analysis.numerics.affine_fit import fit_affine
from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.patches import detail
from scic.core.units import Array
from scic.runtime.runs import runs

SIDE = 25  # samples along a target's side in the fit
_SEARCH_SIDE = 17  # and in the search, which only has to come near
_MARGIN = _SEARCH_SIDE // 4  # the reach of the search's high-pass filter
_CHUNK_SAMPLES = 500_000  # matched at once, which bounds the memory
_ITERATIONS = 5  # of the fit
_CHESSBOARD_K = 0.02
_TYPICAL_K = 250  # taken off a target whose centre is missing


@dataclass(frozen=True)
class Matches:
    """The match of each target, with places in pixels. The correlation is NaN where there is no match."""

    row: Array  # the centre of the pattern that was tracked, in the first image
    column: Array
    to_row: Array  # the same point in the second
    to_column: Array
    correlation: Array
    error_km: Array  # what the misfit and the pattern's sharpness say of the shift, in its worst direction
    contribution: Array  # (target, SIDE, SIDE): each cold sample's share of the correlation

    def at(self, chosen: Array) -> Matches:
        """Returns the matches of the targets that a mask or an index chooses."""
        return Matches(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True)
class Targets:
    """Patches of the first image, which is then no longer needed. Arrays have one entry for each target."""

    row: Array  # the centres, in pixels
    column: Array
    to_search: Array  # (target, y, x): with a margin for the filter, if they are to be refined
    to_fit: Array  # (target, SIDE, SIDE)
    box_km: float
    step_km: float  # between the samples of `to_search`
    refine: bool

    @classmethod
    def of(cls, first: Frame, row: Array, column: Array, box_km: float, *, refine: bool = True) -> Targets:
        """Cuts targets out of the first image.

        `row` and `column` are (target,), in pixels. Without `refine`, matching will be by whole pixels.
        """
        step_km = box_km / (_SEARCH_SIDE - 1) if refine else first.raster.dy_km
        side = (round(box_km / step_km) | 1) + 2 * _MARGIN * refine
        to_search, to_fit = (np.empty((len(row), size, size), np.float32) for size in (side, SIDE))
        for run in runs(len(row), max(1, _CHUNK_SAMPLES // max(side, SIDE) ** 2)):
            to_search[run] = first.square(row[run], column[run], side, step_km)
            to_fit[run] = first.square(row[run], column[run], SIDE, box_km / (SIDE - 1))
        return cls(row, column, to_search, to_fit, box_km, step_km, refine)

    def at(self, chosen: Array | slice) -> Targets:
        """Returns the targets that a mask or a slice chooses."""
        names = "row", "column", "to_search", "to_fit"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


def match(targets: Targets, second: Frame, reach_km: float, *, at_centre: bool = False) -> Matches:
    """Finds each target in the second image, up to `reach_km` away each way.

    A shift is best known where the pattern is, so it is given there, unless `at_centre`.
    """
    reach = int(np.ceil(reach_km / targets.step_km)) + 1
    size = max(1, _CHUNK_SAMPLES // max((targets.to_search.shape[1] + 2 * reach) ** 2, 4 * SIDE**2))
    none = np.empty(0)
    parts = [Matches(none, none, none, none, none, none, np.empty((0, SIDE, SIDE), np.float32))]
    for some in map(targets.at, runs(len(targets.row), size)):
        parts.append(_refined(some, second, _search(some, second, reach), at_centre))
    return Matches(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _search(targets: Targets, second: Frame, reach: int) -> Array:
    """Returns the shift of each target's best match, (target, 2), in km down and across.

    `reach` is counted in samples. The shift is NaN at the limit of the reach.
    """
    patches, step_km, margin = targets.to_search, targets.step_km, _MARGIN * targets.refine
    count, side = len(patches), patches.shape[1] - 2 * margin
    windows = second.square(targets.row, targets.column, side + 2 * reach, step_km)
    # Small numbers keep float32 exact enough, and a missing sample can then be filled with 0.
    centre = np.nan_to_num(patches[:, side // 2 + margin, side // 2 + margin], nan=_TYPICAL_K)[:, None, None]
    patches, windows = patches - centre, windows - centre
    for each in (patches, windows):
        cv2.patchNaNs(each.reshape(count, -1), 0)
    if targets.refine:  # broad gradients match anywhere along them; only the detail fixes a place
        patches = detail(patches, 2 * margin + 1)[:, margin:-margin, margin:-margin].copy()
        windows = detail(windows, 2 * margin + 1)
    # Over an even area the correlation would be only rounding error. A faint chessboard makes it zero.
    windows += np.indices(windows.shape[1:]).sum(axis=0) % 2 * np.float32(_CHESSBOARD_K)
    # skimage.feature.match_template takes 19 times as long.
    scores = np.stack(
        [cv2.matchTemplate(w, p, cv2.TM_CCOEFF_NORMED) for w, p in zip(windows, patches, strict=True)]
    )
    best = np.unravel_index(scores.reshape(count, -1).argmax(axis=1), scores.shape[1:])
    shift = np.stack(best, axis=1) - reach
    return np.where(np.abs(shift).max(axis=1, keepdims=True) < reach, shift * step_km, np.nan)


def _refined(targets: Targets, second: Frame, shift_km: Array, at_centre: bool) -> Matches:
    """Fits each target from the shift that the search found, and turns km back into pixels."""
    row, column, box_km = targets.row, targets.column, targets.box_km
    cut_second = partial(second.cut, row, column, step_km=box_km / (SIDE - 1))
    fit = fit_affine(targets.to_fit, cut_second, shift_km, box_km, _ITERATIONS * targets.refine)
    place = np.zeros_like(fit.centre) if at_centre else fit.centre
    start_km = place * box_km / 2
    end_km = start_km + fit.shift_km(place)
    dy_km, dx_km = second.raster.dy_km, second.dx_km(row)
    return Matches(
        row=row + start_km[:, 0] / dy_km,
        column=column + start_km[:, 1] / dx_km,
        to_row=row + end_km[:, 0] / dy_km,
        to_column=column + end_km[:, 1] / dx_km,
        correlation=fit.correlation,
        error_km=fit.error_km,
        contribution=fit.contribution,
    )
