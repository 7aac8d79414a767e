"""Keeps labels off each other, off symbols and inside the frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from itertools import product

import numpy as np
import shapely

from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import HALO_PX, Box, Canvas, Ink

_ARROWHEAD_PX = 11
FRAME_PX = 5
_SPOT_PX = 16
_NEXT_TO_PX = 7  # a label this near its point needs no leader
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class Taken(IntEnum):
    """The kinds of mark that take up room. A leader may cross a line, but not an area's inside, a label or a symbol."""

    FAINT = 1
    LINE = 2
    AREA = 3
    SOLID = 4


class Placer:
    """Writes on a canvas, and remembers what room is taken. All sizes are in pixels."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.labels: list[Box] = []
        self.coast: Array | None = None  # a mask of the page, which pointing labels keep off if they can
        self._lightest_line = Taken.FAINT  # that a label must keep off
        self.taken = Canvas(canvas.width, canvas.height)
        self.keep_clear = np.zeros(
            canvas.ink.shape, bool
        )  # what no label may hide, such as coasts and Cb cells
        self.solid = np.zeros(canvas.ink.shape, bool)  # where the page is all black
        self._boxes: list[Box] = []  # of labels and symbols
        self._enclosed = Canvas(canvas.width, canvas.height)
        self.topped = Canvas(
            canvas.width, canvas.height
        )  # outlines whose own top no other figure may contradict

    @contextmanager
    def covering_faint_lines(self) -> Iterator[None]:
        """Lets the labels that are written within the block lie on faint lines."""
        self._lightest_line = Taken.LINE
        try:
            yield
        finally:
            self._lightest_line = Taken.FAINT

    def enclose(self, rings: Sequence[Array]) -> None:
        """Keeps the inside of these outlines for their own labels."""
        self._enclosed.fill(rings, 1)

    def reserve_inside(self, rings: Sequence[Array]) -> None:
        """Keeps labels and leaders out of these outlines."""
        self.taken.fill(rings, Taken.AREA)

    def write_pointing(
        self, mask: Array, tips: Array, outwards: Array, ink: Ink, gaps_px: Sequence[float]
    ) -> bool:
        """Writes a label beside a shape, with an arrow to it. Returns False if there is no room.

        `tips` are places on the shape's edge, best first, and `outwards` unit vectors from them: both (place, 2).
        The arrow may cross a line, but no label, symbol or reserved inside.
        """
        half = np.array(mask.shape[::-1]) / 2
        tries = [self.coast] * (self.coast is not None) + [None]
        for coast, gap, (tip, away) in product(tries, gaps_px, zip(tips, outwards, strict=True)):
            tail = tip + away * gap
            x, y = tail + away * np.min(half / np.maximum(np.abs(away), 1e-9))
            box = Box.around(x, y, mask.shape)
            hides_coast = coast is not None and coast[box.slices].any()
            if (
                not hides_coast
                and self.is_free(box.grown(2))
                and not self._crosses_solid(tip + 3 * away, tail)
            ):
                head = symbols.arrowhead(tail, tip, _ARROWHEAD_PX)
                self.canvas.stroke([np.array([tail, tip + 4 * away]), head[1:3]], Ink.HALO, 7)
                self.write(mask, box, ink)
                self.canvas.stroke([np.array([tail - 2 * away, tip + 4 * away])], ink, 2)
                self.canvas.fill([head], ink)
                self.taken.stroke([np.array([tail, tip]), head], Taken.SOLID, 5)
                return True
        return False

    def write_inside(self, mask: Array, shape: shapely.Geometry, x: float, y: float, ink: Ink) -> bool:
        """Writes a label wholly within a shape and the frame, clear of labels and symbols. Returns whether it did.

        It takes the place that hides least and, of equal ones, the nearest to `x`, `y`.
        """
        left, top, right, bottom = shape.bounds
        spots = np.mgrid[left:right:25j, top:bottom:25j].reshape(2, -1).T
        page = shapely.box(FRAME_PX, FRAME_PX, self.canvas.width - FRAME_PX, self.canvas.height - FRAME_PX)
        room = shape.intersection(page).difference(
            shapely.union_all([shapely.box(*box) for box in self._boxes])
        )
        spots = spots[np.argsort(np.hypot(*(spots - (x, y)).T), kind="stable")]
        boxes = [Box.around(spot[0], spot[1], mask.shape) for spot in spots]
        boxes = [box for box in boxes if room.contains(shapely.box(*box.grown(HALO_PX)))]
        if boxes:
            self.write(mask, min(boxes, key=lambda box: (self.canvas.ink[box.slices] >= Ink.TEXT).sum()), ink)
        return bool(boxes)

    @staticmethod
    def spots_inside(shape: shapely.Geometry, size: tuple[int, ...]) -> Array:
        """Returns the centres, (spot, 2), of boxes of this height and width that fit in a shape, from west to east."""
        left, top, right, bottom = shape.bounds
        x, y = np.mgrid[left:right:_SPOT_PX, top:bottom:_SPOT_PX].reshape(2, -1)
        shapely.prepare(shape)
        fits = shapely.contains(
            shape, shapely.box(x - size[1] / 2, y - size[0] / 2, x + size[1] / 2, y + size[0] / 2)
        )
        return np.column_stack([x, y])[fits]

    def _crosses_solid(self, start: Array, end: Array) -> bool:
        return bool(
            (self.taken_at(np.linspace(start, end, int(np.hypot(*(end - start))) + 2)) >= Taken.AREA).any()
        )

    def taken_at(self, points: Array) -> Array:
        """Returns what takes the room at each of some points, (point, 2)."""
        columns, rows = np.rint(points).astype(int).clip(0, (self.canvas.width - 1, self.canvas.height - 1)).T
        return self.taken.ink[rows, columns]

    def labelled(self) -> Array:
        """Returns a mask of the page: the boxes of its labels."""
        mask = np.zeros(self.canvas.ink.shape, bool)
        for box in self.labels:
            mask[box.slices] = True
        return mask

    def is_enclosed(self, x: float, y: float) -> bool:
        """Returns whether a point is inside an outline that was given to `enclose`."""
        return bool(self._enclosed.ink[Box.around(x, y, (1, 1)).slices].any())

    def reserve_lines(self, lines: Sequence[Array], width_px: int, is_faint: bool = False) -> None:
        """Keeps labels off lines, each (point, 2). Faint ones must be reserved first."""
        self.taken.stroke(lines, Taken.FAINT if is_faint else Taken.LINE, width_px + 2)

    def reserve(self, box: Box) -> None:
        """Keeps labels and leaders out of a box."""
        self.taken.ink[box.slices] = Taken.SOLID
        self._boxes.append(box)

    def is_free(self, box: Box, of_lines: bool = True, of_areas: bool = True) -> bool:
        """Returns whether a box is inside the frame and clear of symbols and labels.

        By default it must be clear of lines and areas too.
        """
        room = box.grown(FRAME_PX)
        inside = (
            room.left >= 0
            and room.top >= 0
            and room.right <= self.canvas.width
            and room.bottom <= self.canvas.height
        )
        bar = self._lightest_line if of_lines else Taken.AREA if of_areas else Taken.SOLID
        around = box.grown(HALO_PX).slices
        return inside and int(self.taken.ink[around].max()) < bar and not self.keep_clear[around].any()

    def lines_are_free(self, lines: Sequence[Array], width_px: int) -> bool:
        """Returns whether lines of this width would touch nothing."""
        points = np.concatenate(lines)
        low, high = (
            np.floor(points.min(axis=0)).astype(int) - width_px,
            np.ceil(points.max(axis=0)).astype(int) + width_px,
        )
        if low.min() < 0 or high[0] > self.canvas.width or high[1] > self.canvas.height:
            return False
        trial = Canvas(*(high - low))
        trial.stroke([line - low for line in lines], 1, width_px)
        window = Box(*low, *high).slices
        return not (self.taken.ink[window] | self.keep_clear[window])[trial.ink > 0].any()

    def write(self, mask: Array, box: Box, ink: Ink) -> None:
        """Stamps a label into a box, and reserves it."""
        self.canvas.stamp(mask, box, ink)
        self.reserve(box.grown(1))
        self.labels.append(box)

    def write_at(self, mask: Array, x: float, y: float, ink: Ink) -> bool:
        """Writes a label centred on a point if that place is free. Returns whether it did."""
        box = Box.around(x, y, mask.shape)
        if free := self.is_free(box):
            self.write(mask, box, ink)
        return free

    def write_near(
        self,
        mask: Array,
        x: float,
        y: float,
        ink: Ink,
        radius_px: float = 0,
        reach_px: float = 0,
        across_areas: bool = False,
        avoiding: shapely.Geometry | None = None,
    ) -> bool:
        """Writes a label near a point, and returns whether there was room.

        It goes on the point, beside the symbol of `radius_px` there, or up to `reach_px` away with a leader line.
        The leader does not touch `avoiding`.
        """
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
                crossed = self.taken.ink[
                    rows.clip(0, self.canvas.height - 1), columns.clip(0, self.canvas.width - 1)
                ]
                if np.any((crossed >= (Taken.SOLID if across_areas else Taken.AREA)) & beyond):
                    continue
                if shapely.intersects(avoiding, shapely.LineString([point, end])):
                    continue
                self.canvas.stroke([leader[[0, -1]]], ink, 2, 2 * across_areas)
                self.taken.stroke([leader[[0, -1]]], Taken.SOLID, 3)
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
