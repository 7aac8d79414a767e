"""Follows the edges of a smooth image as long, smooth lines.

As in Canny's detector, a line starts where the gradient is strong and goes on while it is at least weak.
Walking along the crest, rather than thinning a mask, gives ordered points between cells and no branches.
The thresholds are ours.
"""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from scic.analysis.numerics.filters import sample
from scic.core.grid import Grid
from scic.core.settings import BoundarySettings
from scic.core.units import Array, Cells

_CORRIDOR_KM = 130  # a line ends this near another
_GAP_STEPS = 6  # it goes straight on across a faint stretch of up to this many steps
_BEND_STEPS = 8  # over which its curvature is judged
_MOST_SEEDS, _MOST_STEPS = 3000, 800  # bound the time that a noisy image takes
_SLIDE_GAIN, _MOST_SLIDE = 3, 0.35  # a walk slides sideways to the crest, by no more than a third of a step
_TURN_SHARE = 0.4  # of the turn that the gradient asks for; the whole would follow its noise
_SMOOTHING_STEPS, _SMOOTHING_REACH = 2.5, 6  # the width and the reach of the Gaussian that evens out a line


def trace_edges(image: Cells, grid: Grid, step_km: float, settings: BoundarySettings) -> Iterator[Array]:
    """Yields the edges of an image in K, strongest first.

    Each is (point, 2): fractional rows and columns, `step_km` apart, with the warm side on its left.
    """
    if min(grid.shape) < 3:
        return
    down, across = np.gradient(image)
    gradient = np.nan_to_num(np.dstack([across / grid.dx_km, -down / grid.dy_km]) * 100).astype(np.float32)
    strength = np.hypot(gradient[:, :, 0], gradient[:, :, 1])
    seeds = np.argwhere((strength >= settings.strong_k_per_100km) & (strength == cv2.dilate(strength, None)))
    seeds = seeds[np.argsort(-strength[tuple(seeds.T)], kind="stable")[:_MOST_SEEDS]]
    backward, forward = (_walks(gradient, grid, seeds, sense, step_km, settings) for sense in (-1, 1))
    taken = np.zeros(grid.shape, np.uint8)

    def until_taken(walk: Array) -> Array:
        return walk[: np.argmax(np.append(taken[tuple(np.rint(walk).astype(int).T)], 1))]

    for before, after in zip(backward, forward, strict=True):
        if (len(before) + len(after)) * step_km >= settings.min_length_km:
            line = np.vstack([until_taken(before)[:0:-1], until_taken(after)]).astype(np.float32)
            if len(line) * step_km >= settings.min_length_km and len(line) > 1:
                width = 2 * round(_CORRIDOR_KM / grid.dy_km)
                cv2.polylines(taken, [np.rint(line[:, ::-1]).astype(np.int32)], False, 1, width)
                yield _smoothed(line)


def _walks(
    gradient: Array, grid: Grid, seeds: Array, sense: int, step_km: float, settings: BoundarySettings
) -> list[Array]:
    """Follows the edge from all seeds at once. Returns (point, 2) rows and columns for each, the seed first.

    `gradient` is (row, column, 2): east and north, in K per 100 km. The warm side is on the left if `sense`
    is 1, and on the right if it is −1. A walk stops at the grid's border, at a tight bend, when it has
    turned back, or after a long faint stretch. It is then cut back to its last point on the edge.
    """
    gradient = gradient * sense
    places = np.empty((_MOST_STEPS, len(seeds), 2))
    headings = np.empty((_MOST_STEPS, len(seeds)), np.float32)
    places[0], headings[0] = seeds, _edge_heading(gradient[tuple(seeds.T)])
    lengths = np.ones(len(seeds), int)  # up to the last point on the edge
    walking = np.arange(len(seeds))
    most_bend = _BEND_STEPS * step_km / settings.min_radius_km
    for step in range(1, _MOST_STEPS):
        if not walking.size:
            break
        place, heading, on_edge = _step(
            gradient, grid, places[step - 1, walking], headings[step - 1, walking], step_km, settings
        )
        places[step, walking], headings[step, walking] = place, heading
        inside = np.all((place >= 0) & (place <= np.array(grid.shape) - 1), axis=1)
        gentle = np.abs(heading - headings[max(0, step - _BEND_STEPS), walking]) <= most_bend
        onward = np.abs(heading - headings[0, walking]) < np.pi
        allowed = inside & gentle & onward
        lengths[walking[allowed & on_edge]] = step + 1
        faint_steps = step + 1 - lengths[walking]
        walking = walking[allowed & (faint_steps <= _GAP_STEPS)]
    return [places[:length, seed] for seed, length in enumerate(lengths)]


def _step(
    gradient: Array, grid: Grid, place: Array, heading: Array, step_km: float, settings: BoundarySettings
) -> tuple[Array, Array, Array]:
    """Advances each walk one step. Returns the new place (walk, 2), the new heading, and whether it is on the edge.

    The gradient across the path is read a step ahead, and a step to each side of that. On the edge, the
    walk slides to the stronger side and turns towards the edge's direction. Off it, it goes straight on.
    """
    cos, sin = np.cos(heading), np.sin(heading)
    dx_km = grid.dx_km[np.rint(place[:, 0]).astype(int), 0]
    cells_per_step = step_km / np.column_stack([np.full(len(place), grid.dy_km), dx_km])
    ahead = place + np.column_stack([-sin, cos]) * cells_per_step
    left = np.column_stack([-cos, -sin]) * cells_per_step
    probes = np.stack([ahead - left, ahead, ahead + left], axis=1)
    probed = np.nan_to_num(sample(gradient, probes[:, :, 0], probes[:, :, 1]))  # (walk, probe, 2)
    to_right, middle, to_left = (probed[:, :, 1] * cos[:, None] - probed[:, :, 0] * sin[:, None]).T
    on_edge = middle >= settings.weak_k_per_100km
    slide = np.clip(_SLIDE_GAIN * (to_left - to_right) / np.maximum(middle, 1e-6), -_MOST_SLIDE, _MOST_SLIDE)
    turn = (_edge_heading(probed[:, 1]) - heading + np.pi) % (2 * np.pi) - np.pi
    return ahead + left * (slide * on_edge)[:, None], heading + _TURN_SHARE * turn * on_edge, on_edge


def _edge_heading(gradient: Array) -> Array:
    """Returns the direction that has a gradient (point, 2) on its left, in radians anticlockwise from east."""
    east, north = gradient.T
    return np.arctan2(-east, north)


def _smoothed(line: Array) -> Array:
    """Returns a line (point, 2) smoothed with a Gaussian. Reflection through the ends keeps them in place."""
    reach = _SMOOTHING_REACH
    padded = np.pad(line, ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    return cv2.GaussianBlur(padded, (1, 2 * reach + 1), 0, sigmaY=_SMOOTHING_STEPS)[reach:-reach]
