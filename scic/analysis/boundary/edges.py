"""Follows the edges of a smooth image as long, smooth lines.

As in Canny's detector, a line starts where the gradient is strong and goes on while it is at least weak.
Walking along the crest, rather than thinning a mask, gives ordered points between cells and no branches.
"""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from scic.analysis.numerics.filters import sample
from scic.core.grid import Grid
from scic.core.settings import BoundarySettings
from scic.core.units import Array

_CORRIDOR_KM = 130  # a line ends this near another
_GAP_STEPS = 6  # it coasts straight across a faint stretch of up to this many steps
_BEND_STEPS = 8  # over which its curvature is judged
_MOST_SEEDS, _MOST_STEPS = 3000, 800


def trace_edges(image: Array, grid: Grid, step_km: float, settings: BoundarySettings) -> Iterator[Array]:
    """Each line as (point, 2) rows and columns, `step_km` apart, with the warm side on its left."""
    if min(grid.shape) < 3:
        return
    down, across = np.gradient(image)
    gradient = np.nan_to_num(np.dstack([across / grid.dx_km, -down / grid.dy_km]) * 100).astype(np.float32)
    strength = np.hypot(gradient[:, :, 0], gradient[:, :, 1])
    seeds = np.argwhere((strength >= settings.strong_k_per_100km) & (strength == cv2.dilate(strength, None)))
    seeds = seeds[np.argsort(-strength[tuple(seeds.T)], kind="stable")[:_MOST_SEEDS]]
    back, on = (_walks(gradient, grid, seeds, sense, step_km, settings) for sense in (-1, 1))
    taken = np.zeros(grid.shape, np.uint8)

    def until_taken(walk: Array) -> Array:
        return walk[: np.argmax(np.append(taken[tuple(np.rint(walk).astype(int).T)], 1))]

    for before, after in zip(back, on, strict=True):
        if (len(before) + len(after)) * step_km >= settings.min_length_km:
            line = np.vstack([until_taken(before)[:0:-1], until_taken(after)]).astype(np.float32)
            if len(line) * step_km >= settings.min_length_km and len(line) > 1:
                width = 2 * round(_CORRIDOR_KM / grid.dy_km)
                cv2.polylines(taken, [np.rint(line[:, ::-1]).astype(np.int32)], False, 1, width)
                yield _smoothed(line)


def _walks(
    gradient: Array, grid: Grid, seeds: Array, sense: int, step_km: float, settings: BoundarySettings
) -> list[Array]:
    """From all seeds at once; `gradient` is east and north in K per 100 km. Each walk starts with its seed."""
    east, north = gradient[tuple(seeds.T)].T * sense
    places, headings = [seeds.astype(float)], [np.arctan2(-east, north)]  # anticlockwise from east
    kept, walking = np.ones(len(seeds), int), np.arange(len(seeds))
    most_bend, dx_km = _BEND_STEPS * step_km / settings.min_radius_km, grid.dx_km[:, 0]
    while walking.size and len(places) < _MOST_STEPS:
        place, heading = places[-1][walking], headings[-1][walking]
        cos, sin = np.cos(heading), np.sin(heading)
        scale = step_km / np.column_stack(
            [np.full(len(place), grid.dy_km), dx_km[np.rint(place[:, 0]).astype(int)]]
        )
        ahead, left = place + np.column_stack([-sin, cos]) * scale, np.column_stack([-cos, -sin]) * scale
        probes = ahead[:, None] + left[:, None] * np.array([-1, 0, 1])[:, None]
        found = np.nan_to_num(sample(gradient, probes[:, :, 0], probes[:, :, 1])) * sense
        to_right, middle, to_left = (found[:, :, 1] * cos[:, None] - found[:, :, 0] * sin[:, None]).T
        strong = middle >= settings.weak_k_per_100km
        # Slide up the slope towards the crest, but by no more than a third of a step.
        slide = np.clip(3 * (to_left - to_right) / np.maximum(middle, 1e-6), -0.35, 0.35) * strong
        turn = (np.arctan2(-found[:, 1, 0], found[:, 1, 1]) - heading + np.pi) % (2 * np.pi) - np.pi
        place, heading = ahead + left * slide[:, None], heading + 0.4 * turn * strong
        goes_on = (
            np.all((place >= 0) & (place <= np.array(grid.shape) - 1), axis=1)
            & (np.abs(heading - headings[max(0, len(headings) - _BEND_STEPS)][walking]) <= most_bend)
            & (np.abs(heading - headings[0][walking]) < np.pi)
        )
        places.append(places[-1].copy())
        headings.append(headings[-1].copy())
        places[-1][walking], headings[-1][walking] = place, heading
        kept[walking[goes_on & strong]] = len(places)
        walking = walking[goes_on & (len(places) - kept[walking] <= _GAP_STEPS)]
    tracks = np.stack(places, axis=1)
    return [track[:length] for track, length in zip(tracks, kept, strict=True)]


def _smoothed(line: Array) -> Array:
    """Reflection through the ends keeps them in place."""
    padded = np.pad(line, ((6, 6), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 13), 0, sigmaY=2.5)[6:-6]
