"""Which pixels lines and polygons cover. OpenCV's answer changes between its versions, so it is worked out here.

Lines and rings are (point, 2) arrays of x and y, with the middles of pixels at whole numbers. Points are first
rounded to eighths of a pixel, and all that follows is in integers.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from scic.core.units import Array

_FINE = 8  # steps in a pixel
_SQUARE = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.int32).T


def stroke(page: Array, lines: Sequence[Array], value: int, width_px: int) -> None:
    """Sets the pixels under a round pen. A width is 2, or else is rounded up to be odd."""
    if not len(lines):
        return
    start, end = _segments([np.rint(line - 0.5) for line in lines] if width_px == 2 else lines)
    size, reach = np.array(page.shape[::-1])[:, None] * _FINE, (width_px + 1) * _FINE
    is_seen = ((np.maximum(start, end) > -reach) & (np.minimum(start, end) < size + reach)).all(axis=0)
    start, run = start[:, is_seen], (end - start)[:, is_seen]
    steps = np.maximum(-(-np.abs(run).max(axis=0) // _FINE), 1)  # none is longer than a pixel
    segment, step = _counted(steps + 1)
    along = (2 * run[:, segment] * step + steps[segment]) // (2 * steps[segment])
    pixel, phase = np.divmod((start[:, segment] + along + _FINE // 2).astype(np.int32), _FINE)
    pen = _SQUARE[:, None] if width_px == 2 else _pen(width_px // 2)[:, phase[0], phase[1]]
    x, y = (pixel[:, :, None] + pen).reshape(2, -1)
    inside = (x >= 0) & (x < page.shape[1]) & (y >= 0) & (y < page.shape[0])
    page[y[inside], x[inside]] = value


def fill(page: Array, rings: Sequence[Array], value: int) -> None:
    """Sets the pixels inside the rings and on them. Rings inside others are holes."""
    closed = [np.vstack([ring, ring[:1]]) for ring in rings]
    if not closed:
        return
    (x0, y0), (x1, y1) = _segments(closed)
    first, stop = ((-(-y // _FINE)).clip(0, len(page)) for y in (np.minimum(y0, y1), np.maximum(y0, y1)))
    edge, row = _counted(stop - first)
    row += first[edge]
    x = x0[edge] + (row * _FINE - y0[edge]) * (x1 - x0)[edge] // (y1 - y0)[edge]
    column = (-(-x // _FINE)).clip(0, page.shape[1])
    order = np.lexsort((column, row))  # each row's crossings then come in pairs: in, and out
    left, right = column[order].reshape(-1, 2).T
    span, across = _counted(right - left)
    page[row[order][::2][span], left[span] + across] = value
    stroke(page, closed, value, 1)


def _segments(lines: Sequence[Array]) -> tuple[Array, Array]:
    """Returns the starts and ends of the lines' segments in eighths of a pixel, each (2, segment)."""
    points = np.rint(np.concatenate(lines).T * _FINE).astype(np.int64)
    is_joined = np.diff(np.repeat(np.arange(len(lines)), [len(line) for line in lines])) == 0
    return points[:, :-1][:, is_joined], points[:, 1:][:, is_joined]


def _counted(counts: Array) -> tuple[Array, Array]:
    """Returns the group of each item and its number in the group. Counts of 2 and 3 give 0 0 1 1 1 and 0 1 0 1 2."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


@cache
def _pen(radius_px: int) -> Array:
    """Returns the offsets of the pixels within radius + ½, for each place of the pen in its pixel: (2, x, y, offset).

    Places that cover fewer pixels are padded with the pen's own pixel.
    """
    offsets = np.mgrid[-radius_px - 1 : radius_px + 2, -radius_px - 1 : radius_px + 2].reshape(2, 1, 1, -1)
    places = np.mgrid[:_FINE, :_FINE][..., None] - (_FINE - 1) / 2
    is_under = ((offsets * _FINE - places) ** 2).sum(axis=0) <= ((radius_px + 0.5) * _FINE) ** 2
    order = np.argsort(~is_under, kind="stable")[..., : is_under.sum(axis=2).max()]
    return np.take_along_axis(offsets * is_under, order[None], axis=3).astype(np.int32)
