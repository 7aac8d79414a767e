"""Follows the edges of a smooth image as long, smooth lines.

As in Canny's detector, a line starts where the gradient is strong and goes on while it is at least weak.
Walking along the crest, rather than thinning a mask, gives ordered points between cells and no branches.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import cv2
import numpy as np

from scic.analysis.filters import sample
from scic.core.grid import Grid
from scic.core.settings import BoundarySettings
from scic.core.units import Array

_CORRIDOR_KM = 130  # a line ends this near another
_GAP_STEPS = 6  # it coasts straight across a faint stretch of up to this many steps
_BEND_STEPS = 8  # over which its curvature is judged
_ACROSS = np.linspace(-1, 1, 5)


def trace_edges(image: Array, grid: Grid, step_km: float, settings: BoundarySettings) -> Iterator[Array]:
    """Each line as (point, 2) rows and columns, `step_km` apart, with the warm side on its left."""
    if min(grid.shape) < 3:
        return
    down, across = np.gradient(image)
    gradient = np.dstack([across / grid.dx_km, -down / grid.dy_km]).astype(np.float32) * 100  # east, north
    strength = np.nan_to_num(np.hypot(gradient[:, :, 0], gradient[:, :, 1]))
    rows, columns = np.nonzero(
        (strength >= settings.strong_k_per_100km) & (strength == cv2.dilate(strength, None))
    )
    gradient = np.nan_to_num(gradient)
    taken = np.zeros(grid.shape, np.uint8)
    for seed in np.argsort(-strength[rows, columns], kind="stable"):
        row, column = rows[seed], columns[seed]
        if taken[row, column]:
            continue
        back, on = (_walk(gradient, taken, grid, row, column, sense, step_km, settings) for sense in (-1, 1))
        line = np.array([*back[::-1], (row, column), *on], np.float32)
        points = [np.rint(line[:, ::-1]).astype(np.int32)]
        if len(line) * step_km >= settings.min_length_km:
            cv2.polylines(taken, points, False, 1, 2 * round(_CORRIDOR_KM / grid.dy_km))
            yield _smoothed(line)


def _walk(
    gradient: Array,
    taken: Array,
    grid: Grid,
    row: float,
    column: float,
    sense: int,
    step_km: float,
    settings: BoundarySettings,
) -> list[tuple[float, float]]:
    east, north = gradient[int(row), int(column)]
    headings = [math.atan2(-east * sense, north * sense)]  # anticlockwise from east
    most_bend = _BEND_STEPS * step_km / settings.min_radius_km
    dx_km, kept = grid.dx_km[:, 0], 0
    points: list[tuple[float, float]] = []
    while (
        len(points) - kept <= _GAP_STEPS and abs(headings[-1] - headings[0]) < math.pi and len(points) < 2000
    ):
        cos, sin, dx = math.cos(headings[-1]), math.sin(headings[-1]), dx_km[round(row)]
        rows = row - (sin + cos * _ACROSS) * step_km / grid.dy_km
        columns = column + (cos - sin * _ACROSS) * step_km / dx
        found = np.nan_to_num(sample(gradient, rows[None], columns[None])[0])
        warming_left = (found[:, 1] * cos - found[:, 0] * sin) * sense
        strong = warming_left[2] >= settings.weak_k_per_100km
        # Slide up the slope towards the crest, but by no more than a third of a step.
        slide = (
            float(np.clip(3 * (warming_left[4] - warming_left[0]) / warming_left[2], -0.35, 0.35))
            if strong
            else 0
        )
        row, column = (float(np.interp(slide, _ACROSS, places)) for places in (rows, columns))
        if (
            not (0 <= row <= grid.rows - 1 and 0 <= column <= grid.columns - 1)
            or taken[round(row), round(column)]
        ):
            break
        turn = math.atan2(-found[2, 0] * sense, found[2, 1] * sense) - headings[-1] if strong else 0
        headings.append(headings[-1] + 0.4 * ((turn + math.pi) % math.tau - math.pi))
        if abs(headings[-1] - headings[max(0, len(headings) - 1 - _BEND_STEPS)]) > most_bend:
            break
        points.append((row, column))
        kept = len(points) if strong else kept
    return points[:kept]


def _smoothed(line: Array) -> Array:
    """Reflection through the ends keeps them in place."""
    padded = np.pad(line, ((6, 6), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 13), 0, sigmaY=2.5)[6:-6]
