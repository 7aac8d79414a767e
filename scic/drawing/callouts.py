"""Finds room for a label near its outline, and draws the arrow from one to the other. Sizes are in pixels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import HALO_PX, Box, Ink
from scic.drawing.placement import FRAME_PX, Placer, Taken

_STEP_PX, _STEPS_IN_REACH = 5, 30  # between the places that are tried
_SHORTEST_ARROW_PX, _HEAD_PX = 20, 12
_MOST_TRIES, _MOST_TIPS = 120, 80
_SHUNNED_PX = 24
# The costs of a place are in pixels of arrow.
_FAINT_COST = 0.25  # for each pixel of a faint line that the label covers
_LINE_COST = 8  # for each step of the arrow across a line, a coast or a storm
_NEIGHBOUR_COST, _NEIGHBOUR_PX = 0.5, 14  # for each pixel of another storm or label that lies so near
_MOST_COST = 110  # beyond this, a reader may take the label for that of another storm


@dataclass(frozen=True)
class Callouts:
    """Writes labels through a Placer. A label never covers a line, another label, or what must be kept clear."""

    placer: Placer
    shunned: shapely.Geometry | None = None  # no arrow ends near this, or it would seem to point at it

    def inside(self, mask: Array, shape: shapely.Geometry, ink: Ink) -> bool:
        """Writes a label wholly within a shape, as near its middle as there is room. Returns whether it did."""
        boxes, cost = self._free_boxes(mask, shape, 0)
        shapely.prepare(shape)
        fits = np.flatnonzero(shapely.contains(shape, shapely.box(*(boxes + np.array([-3, -3, 3, 3])).T)))
        if fits.size:
            away = np.hypot(*((boxes[fits, :2] + boxes[fits, 2:]) / 2 - shape.centroid.coords[0]).T)
            self.placer.write(mask, Box(*boxes[fits[np.argmin(np.rint(away + cost[fits]))]].tolist()), ink)
        return bool(fits.size)

    def beside(
        self, mask: Array, shape: shapely.Geometry, ink: Ink, reach_px: int, may_cross: bool = False
    ) -> bool:
        """Writes a label outside a shape, with an arrow to its edge. Returns whether there was room.

        The arrow crosses no label, and only with `may_cross` another storm's outline or a tangle of coasts.
        """
        for box, tail, tip in self._choices(mask, shape, reach_px, Taken.SOLID if may_cross else Taken.AREA):
            head, canvas = symbols.arrowhead(tail, tip, _HEAD_PX), self.placer.canvas
            canvas.erase_dots([np.array([tail, tip])], 9)
            self.placer.write(mask, box, ink)
            canvas.stroke([np.array([tail, (head[1] + head[2]) / 2])], ink, 2)
            canvas.fill([head], ink)
            self.placer.taken.stroke([np.array([tail, tip])], Taken.SOLID, 5)
            return True
        return False

    def _choices(
        self, mask: Array, shape: shapely.Geometry, reach_px: int, barred: Taken
    ) -> Iterator[tuple[Box, Array, Array]]:
        """Yields boxes with their arrows' two ends, the best first."""
        boxes, cost = self._free_boxes(mask, shape, reach_px)
        rings = symbols.rings(shape, np.inf)
        tips = np.concatenate(
            [symbols.resampled(ring, max(6, shape.length / _MOST_TIPS), 8) for ring in rings]
        )
        tips = tips[((tips > 0) & (tips < self.placer.canvas.ink.shape[::-1])).all(axis=1)].round(1)
        tips = tips[~shapely.dwithin(self.shunned, shapely.points(tips), _SHUNNED_PX)]
        if not (len(boxes) and len(tips)):
            return
        tails = np.clip(tips, boxes[:, None, :2] - 1, boxes[:, None, 2:])  # (box, tip, 2)
        lengths = np.hypot(*np.moveaxis(tails - tips, 2, 0))
        nearest, length = lengths.argmin(axis=1), lengths.min(axis=1)
        usable = (length >= _SHORTEST_ARROW_PX) & (length <= reach_px)
        usable &= ~shapely.contains_xy(shape, boxes[:, 0], boxes[:, 1])
        order = np.flatnonzero(usable)[np.argsort(np.rint(length + cost)[usable], kind="stable")]
        order = order[:: -(-len(order) // (4 * _MOST_TRIES)) or 1][: _MOST_TRIES * 4]
        found: list[tuple[int, int, Box, Array, Array]] = []
        for at in order:
            tail, tip = tails[at, nearest[at]], tips[nearest[at]]
            along = np.linspace(tail, tip, int(length[at]) // 2 + 2)[1:-2]
            crossed = self.placer.taken_at(along)
            steps = np.count_nonzero(
                (crossed >= Taken.LINE) | self.placer.keep_clear[*along.astype(int).T[::-1]]
            )
            doubt = cost[at] + _LINE_COST * steps
            if crossed.max() < barred and (doubt <= _MOST_COST or barred is Taken.SOLID):
                found.append((round(length[at] + doubt), len(found), Box(*boxes[at].tolist()), tail, tip))
            if len(found) >= 30:
                break
        yield from (each[2:] for each in sorted(found, key=lambda each: each[:2]))

    def _free_boxes(self, mask: Array, shape: shapely.Geometry, reach_px: int) -> tuple[Array, Array]:
        """Returns the boxes within reach that hide nothing important, (box, 4), and the cost of what they do cover."""
        canvas, (height, width), pad = self.placer.canvas, mask.shape, HALO_PX
        west, north, east, south = np.rint(shape.bounds).astype(int).tolist()
        window = Box(
            max(west - reach_px - width, FRAME_PX - pad),
            max(north - reach_px - height, FRAME_PX - pad),
            min(east + reach_px + width, canvas.width - FRAME_PX + pad),
            min(south + reach_px + height, canvas.height - FRAME_PX + pad),
        )
        step, taken = max(_STEP_PX, reach_px // _STEPS_IN_REACH), self.placer.taken.ink[window.slices]
        top, left = np.mgrid[
            : len(taken) - height - 2 * pad + 1 : step, : taken.shape[1] - width - 2 * pad + 1 : step
        ]
        top, left = top.ravel(), left.ravel()
        if not top.size:
            return np.empty((0, 4), int), np.empty(0)

        def covered(pixels: Array, beyond_px: int = 0) -> Array:
            total = cv2.integral(np.pad(pixels.view(np.uint8), beyond_px))
            bottom, right = top + height + 2 * (pad + beyond_px), left + width + 2 * (pad + beyond_px)
            return total[bottom, right] - total[top, right] - total[bottom, left] + total[top, left]

        is_free = covered((taken >= Taken.LINE) | self.placer.keep_clear[window.slices]) == 0
        corners = np.column_stack([left + window.left + pad, top + window.top + pad])[is_free]
        cost = _FAINT_COST * covered(taken > 0) + _NEIGHBOUR_COST * covered(
            taken >= Taken.AREA, _NEIGHBOUR_PX
        )
        return np.hstack([corners, corners + np.array([width, height])]), cost[is_free]
