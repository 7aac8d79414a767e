"""Draws the features. Lines come first; then labels and barbs take the room that is left, by importance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from scic.core.definitions import Symbols
from scic.core.features import Boundary, CbArea, Feature, SubsidenceArea, Top, Wind
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.lettering import lettering
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer

_SYMBOL_RADIUS_PX = 12


class Marks:
    def __init__(self, placer: Placer, view: Mercator, style: Symbols, cell_deg: float) -> None:
        self.drawn: set[Feature] = set()
        self._placer, self._canvas, self._view, self._style = placer, placer.canvas, view, style
        self._cell_px = cell_deg * view.px_per_degree
        self._inside_cb = Canvas(placer.canvas.width, placer.canvas.height)
        self._cb_outlines = shapely.Polygon()
        self._shapes: dict[Feature, shapely.Geometry] = {}
        self._as_symbol: dict[Feature, tuple[float, float]] = {}

    def boundaries(self, lines: Sequence[Boundary]) -> None:
        for boundary in lines:
            wave = symbols.wavy_line(self._canvas, self._view.points(boundary.line), self._style)
            self._placer.reserve_lines(wave, self._style.boundary_line_px)
            self.drawn.add(boundary)

    def subsidence_outlines(self, areas: Sequence[SubsidenceArea]) -> None:
        for area in areas:
            lines = symbols.dashed_outline(self._canvas, self._rounded([area], 1), self._style)
            self._placer.reserve_lines(lines, self._style.subsidence_line_px)
            self.drawn.add(area)

    def cb_shapes(self, areas: Sequence[CbArea]) -> None:
        """A small area gets the symbol. If there is no room for that it gets an outline, like a large one."""
        small = [area for area in areas if self._on_page(area).area < self._style.cb_outline_px**2]
        places = np.array([self._view.xy(area.lon, area.lat) for area in small]).reshape(-1, 2)
        boxes = [Box.around(x, y, symbols.cb_symbol().shape) for x, y in places]
        spots = shapely.STRtree(
            shapely.box(*np.array([box.grown(1) for box in boxes], float).reshape(-1, 4).T)
        )
        roomy = np.bincount(spots.query(spots.geometries)[0], minlength=len(small)) == 1
        roomy &= np.array([self._placer.is_free(box, of_lines=False) for box in boxes], bool)
        while True:  # each new outline may crowd out another symbol
            self._as_symbol = {
                area: (x, y) for area, (x, y), fits in zip(small, places, roomy, strict=True) if fits
            }
            self._cb_outlines = self._rounded([area for area in areas if area not in self._as_symbol], 2)
            crowded = spots.query(self._cb_outlines, "dwithin", distance=self._style.scallop_px / 2)
            if not roomy[crowded].any():
                break
            roomy[crowded] = False
        lines = symbols.cb_outline(self._canvas, self._cb_outlines, self._style)
        self._placer.reserve_lines(lines, self._style.cb_line_px)
        self._inside_cb.fill(lines, 1)
        for box in compress(boxes, roomy):
            self._canvas.stamp(symbols.cb_symbol(), box, Ink.CB)
            self._placer.reserve(box)
        self.drawn.update(areas)

    def isol_symbols(self, areas: Sequence[CbArea]) -> list[CbArea]:
        """Where there is room. One that only fringes an outlined area is left out. Gives those drawn."""
        shown = []
        for area in _by_importance(areas):
            x, y = self._anchor(area)
            box = Box.around(x, y, symbols.cb_symbol().shape)
            if self._placer.is_free(box.grown(4)) and not self._in_cb(x, y):
                self._canvas.stamp(symbols.cb_symbol(), box, Ink.CB)
                self._placer.reserve(box)
                self._as_symbol[area] = x, y
                shown.append(area)
        self.drawn.update(shown)
        return shown

    def cb_labels(self, areas: Sequence[CbArea]) -> None:
        """Areas that share an outline get a second label only if it says more: a higher top, or FRQ."""
        labelled: dict[int, list[CbArea]] = defaultdict(list)
        outlines = shapely.STRtree(shapely.get_parts(self._cb_outlines))
        for area in _by_importance(areas):
            x, y = self._anchor(area)
            label = symbols.cb_label(area.amount[0], area.top_ft, self._style)
            if area in self._as_symbol:
                self._placer.write_near(label, x, y, Ink.CB, _SYMBOL_RADIUS_PX, 25)
                continue
            index = int(outlines.nearest(shapely.Point(x, y)))
            large = area.cells >= self._style.cb_motion_cells
            wanted = large or not any(_says_as_much(other, area) for other in labelled[index])
            if wanted and self._label_outline(area, label, x, y, outlines.geometries[index], large):
                labelled[index].append(area)

    def _label_outline(
        self, area: CbArea, label: Array, x: float, y: float, outline: shapely.Geometry, large: bool
    ) -> bool:
        """Inside the outline if there is room, else outside on a leader line."""
        choices = [label]
        if large and area.motion:
            motion = symbols.motion_label(
                area.motion.speed_kt, area.motion.towards_deg, area.trend, self._style
            )
            choices.insert(0, symbols.joined([label, motion], axis=0))
        size_px = np.sqrt(self._on_page(area).area)
        if outline.area > choices[0].size:
            offsets = np.mgrid[-4:5, -4:5].reshape(2, -1).T * size_px / 9
            spots = np.array([x, y]) + offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
            for spot_x, spot_y in spots[shapely.contains_xy(outline, *spots.T)]:
                if self._placer.write_at(choices[0], spot_x, spot_y, Ink.CB):
                    return True
        reach_px = size_px + (110 if large else 40)
        return any(self._placer.write_near(mask, x, y, Ink.CB, 1, reach_px) for mask in choices)

    def subsidence_labels(self, areas: Sequence[SubsidenceArea]) -> None:
        for area in areas:
            mask = symbols.subsidence_label(area.warming_k, area.warming_along_flow_k, self._style)
            self._placer.write_near(mask, *self._anchor(area), Ink.SUBSIDENCE, 0, 160)

    def winds(self, winds: Sequence[Wind]) -> None:
        """Thinned, keeping the fast and sure ones. A barb is drawn only if its height fits too."""
        spacing = _Spacing(self._style.barb_spacing_px)
        for wind in sorted(winds, key=lambda wind: -wind.motion.speed_kt * wind.quality):
            x, y = self._view.xy(wind.lon, wind.lat)
            if not spacing.allows(x, y) or self._in_cb(x, y):
                continue
            lines, solids = symbols.barb(
                x, y, wind.motion.speed_kt, wind.motion.from_deg, wind.lat >= 0, self._style
            )
            mask = lettering(f"{wind.height_ft / 1000:.0f}", self._style.text_px)
            ahead = (lines[0][0] - lines[0][1]) / np.hypot(*(lines[0][0] - lines[0][1]))
            away = 11 + np.abs(ahead) @ (np.array(mask.shape[::-1]) / 2)
            box = Box.around(x + ahead[0] * away, y + ahead[1] * away, mask.shape)
            if self._placer.is_free(box) and self._placer.lines_are_free([*lines, *solids], 11):
                symbols.draw_barb(self._canvas, lines, solids)
                self._placer.reserve_lines([*lines, *solids], 5)
                self._placer.write(mask, box, Ink.WIND)
                spacing.add(x, y)
                self.drawn.add(wind)

    def tops(self, tops: Sequence[Top]) -> None:
        spacing = _Spacing(self._style.top_spacing_px)
        for top in sorted(tops, key=lambda top: -top.top_ft):
            x, y = self._view.xy(top.lon, top.lat)
            if not spacing.allows(x, y):
                continue
            # Even if it cannot be written it keeps its room, lest a lower figure pass for the highest.
            spacing.add(x, y)
            mask = lettering(f"{top.top_ft / 1000:.0f}", self._style.text_px)
            apart = self._placer.is_free(
                Box.around(x, y, mask.shape).grown(12), of_lines=False
            )  # from other figures
            if apart and not self._in_cb(x, y) and self._placer.write_at(mask, x, y, Ink.TEXT):
                self.drawn.add(top)

    def _on_page(self, area: CbArea | SubsidenceArea) -> shapely.Geometry:
        if area not in self._shapes:
            self._shapes[area] = shapely.transform(area.outline, self._view.points)
        return self._shapes[area]

    def _rounded(self, areas: Sequence[CbArea | SubsidenceArea], margin_px: float) -> shapely.Geometry:
        """The areas' union without the cells' steps. It is never smaller than the areas."""
        radius = max(7.0, 1.2 * self._cell_px)
        shapes = [self._on_page(area) for area in areas]
        grown = [max(margin_px, 9 - np.sqrt(shape.area) / 2) + radius for shape in shapes]
        return (
            shapely.union_all(shapely.buffer(shapes, grown, quad_segs=4))
            .buffer(-radius, quad_segs=4)
            .simplify(0.7)
        )

    def _anchor(self, area: CbArea | SubsidenceArea) -> tuple[float, float]:
        """The centroid, or a point inside if the area curves away from its centroid."""
        x, y = self._as_symbol.get(area) or self._view.xy(area.lon, area.lat)
        shape = self._on_page(area)
        if area in self._as_symbol or shapely.contains_xy(shape, x, y):
            return x, y
        inner = max(shapely.get_parts(shape), key=lambda part: part.area).representative_point()
        return inner.x, inner.y

    def _in_cb(self, x: float, y: float) -> bool:
        return bool(self._inside_cb.ink[Box.around(x, y, (1, 1)).slices].any())


def _by_importance(areas: Sequence[CbArea]) -> list[CbArea]:
    """The largest and highest first: doubling an area counts as much as 3,000 ft."""
    return sorted(areas, key=lambda area: (area.amount == "ISOL", -area.top_ft - 3000 * np.log2(area.cells)))


def _says_as_much(one: CbArea, other: CbArea) -> bool:
    return round(one.top_ft, -3) >= round(other.top_ft, -3) and (one.amount == "FRQ" or other.amount != "FRQ")


class _Spacing:
    def __init__(self, least_px: float) -> None:
        self._least_px = least_px
        self._points: Array = np.empty((0, 2))

    def allows(self, x: float, y: float) -> bool:
        return not np.any(np.hypot(*(self._points - (x, y)).T) < self._least_px)

    def add(self, x: float, y: float) -> None:
        self._points = np.vstack([self._points, (x, y)])
