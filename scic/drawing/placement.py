"""Keeps labels off each other, off symbols and inside the frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from scic.core.units import Array
from scic.drawing.canvas import HALO_PX, Box, Canvas, Ink

_FRAME_PX = 5
_NEXT_TO_PX = 7  # a label this near its point needs no leader
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_LINE, _SOLID = 1, 2  # a leader may cross a line, but not a label or a small symbol


class Placer:
    """Writes on a canvas, and remembers what room is taken. All sizes are in pixels."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.labels: list[Box] = []
        self._taken = Canvas(canvas.width, canvas.height)
        self._enclosed = Canvas(canvas.width, canvas.height)

    def enclose(self, rings: Sequence[Array]) -> None:
        """Keeps the inside of these outlines for their own labels."""
        self._enclosed.fill(rings, 1)

    def is_enclosed(self, x: float, y: float) -> bool:
        """Whether a point is inside such an outline."""
        return bool(self._enclosed.ink[Box.around(x, y, (1, 1)).slices].any())

    def reserve_lines(self, lines: Sequence[Array], width_px: int) -> None:
        """Keeps labels off lines, each (point, 2)."""
        self._taken.stroke(lines, _LINE, width_px + 2)

    def reserve(self, box: Box) -> None:
        """Keeps labels and leaders out of a box."""
        self._taken.ink[box.slices] = _SOLID

    def is_free(self, box: Box, of_lines: bool = True) -> bool:
        """Whether a box is inside the frame and clear of symbols and labels, and with `of_lines` of lines too."""
        room = box.grown(_FRAME_PX)
        inside = (
            room.left >= 0
            and room.top >= 0
            and room.right <= self.canvas.width
            and room.bottom <= self.canvas.height
        )
        return inside and int(self._taken.ink[box.grown(HALO_PX).slices].max()) < (
            _LINE if of_lines else _SOLID
        )

    def lines_are_free(self, lines: Sequence[Array], width_px: int) -> bool:
        """Whether lines of this width would touch nothing."""
        points = np.concatenate(lines)
        low, high = (
            np.floor(points.min(axis=0)).astype(int) - width_px,
            np.ceil(points.max(axis=0)).astype(int) + width_px,
        )
        if low.min() < 0 or high[0] > self.canvas.width or high[1] > self.canvas.height:
            return False
        trial = Canvas(*(high - low))
        trial.stroke([line - low for line in lines], 1, width_px)
        return not self._taken.ink[Box(*low, *high).slices][trial.ink > 0].any()

    def write(self, mask: Array, box: Box, ink: Ink) -> None:
        """Stamps a label into a box, and reserves it."""
        self.canvas.stamp(mask, box, ink)
        self.reserve(box.grown(1))
        self.labels.append(box)

    def write_at(self, mask: Array, x: float, y: float, ink: Ink) -> bool:
        """Centred on a point, or not at all."""
        box = Box.around(x, y, mask.shape)
        if free := self.is_free(box):
            self.write(mask, box, ink)
        return free

    def write_near(
        self, mask: Array, x: float, y: float, ink: Ink, radius_px: float = 0, reach_px: float = 0
    ) -> bool:
        """On a point, beside the symbol of `radius_px` there, or up to `reach_px` away with a leader line."""
        if not radius_px and self.write_at(mask, x, y, ink):
            return True
        point = np.array([x, y])
        for gap, box in self._around(mask, point, radius_px, reach_px):
            if not self.is_free(box):
                continue
            end = np.clip(point, (box.left - 3, box.top - 3), (box.right + 2, box.bottom + 2))
            length = float(np.hypot(*(end - point)))
            if gap > _NEXT_TO_PX and length > radius_px + 2:
                leader = point + np.outer(np.linspace((radius_px + 1) / length, 1, int(length)), end - point)
                columns, rows = np.rint(leader).astype(int).T
                beyond = np.hypot(*(leader - point).T) > 1.45 * radius_px
                crossed = self._taken.ink[
                    rows.clip(0, self.canvas.height - 1), columns.clip(0, self.canvas.width - 1)
                ]
                if np.any((crossed == _SOLID) & beyond):
                    continue
                self.canvas.stroke([leader[[0, -1]]], ink, 2)
                self._taken.stroke([leader[[0, -1]]], _SOLID, 3)
            self.write(mask, box, ink)
            return True
        return False

    @staticmethod
    def _around(mask: Array, point: Array, radius_px: float, reach_px: float) -> Iterator[tuple[float, Box]]:
        half = np.array(mask.shape[::-1]) / 2
        for gap in np.arange(HALO_PX + 2, max(reach_px, _NEXT_TO_PX), 14):
            for direction in np.array(_DIRECTIONS):
                x, y = point + direction * (half + (radius_px + gap) / np.hypot(*direction))
                yield gap, Box.around(x, y, mask.shape)
