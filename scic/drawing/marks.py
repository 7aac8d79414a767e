"""Draws the features. Lines come first; then labels and barbs take the room that is left, by importance."""

from __future__ import annotations

from collections.abc import Sequence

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
        small = {area for area in areas if self._on_page(area).area < self._style.cb_outline_px**2}
        crowd = Placer(self._canvas)
        near_large = self._rounded([area for area in areas if area not in small], 2).buffer(
            _SYMBOL_RADIUS_PX + 10
        )
        shapely.prepare(near_large)
        boxes = []
        for area in _by_importance(areas):
            x, y = self._view.xy(area.lon, area.lat)
            box = Box.around(x, y, symbols.cb_symbol().shape)
            if area in small and crowd.is_free(box) and not shapely.contains_xy(near_large, x, y):
                crowd.reserve(box)
                boxes.append(box)
                self._as_symbol[area] = x, y
        outlined = [area for area in areas if area not in self._as_symbol]
        lines = symbols.cb_outline(self._canvas, self._rounded(outlined, 2), self._style)
        self._placer.reserve_lines(lines, self._style.cb_line_px)
        self._inside_cb.fill(lines, 1)
        for box in boxes:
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
        for area in _by_importance(areas):
            choices = [symbols.cb_label(area.amount[0], area.top_ft, self._style)]
            large = area.cells >= self._style.cb_motion_cells
            if large and area.motion:
                motion = symbols.motion_label(
                    area.motion.speed_kt, area.motion.towards_deg, area.trend, self._style
                )
                choices.insert(0, symbols.joined([choices[0], motion], axis=0))
            x, y = self._anchor(area)
            if area in self._as_symbol:
                self._placer.write_near(choices[-1], x, y, Ink.CB, _SYMBOL_RADIUS_PX, 25)
            else:
                reach_px = np.sqrt(self._on_page(area).area) + (110 if large else 35)
                any(self._placer.write_near(mask, x, y, Ink.CB, 0, reach_px) for mask in choices)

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
            if not self._in_cb(x, y) and self._placer.write_at(mask, x, y, Ink.TEXT):
                self.drawn.add(top)

    def _on_page(self, area: CbArea | SubsidenceArea) -> shapely.Geometry:
        return shapely.transform(area.outline, self._view.points)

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


class _Spacing:
    def __init__(self, least_px: float) -> None:
        self._least_px = least_px
        self._points: Array = np.empty((0, 2))

    def allows(self, x: float, y: float) -> bool:
        return not np.any(np.hypot(*(self._points - (x, y)).T) < self._least_px)

    def add(self, x: float, y: float) -> None:
        self._points = np.vstack([self._points, (x, y)])
