"""Cb areas: scalloped outlines, or a symbol for a small one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from math import ceil

import numpy as np
import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import CbAmount, CbArea
from scic.core.settings import Settings
from scic.core.storm import Storm
from scic.core.units import Array
from scic.drawing import outlines, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter

_SYMBOL_RADIUS_PX = 12


class CbPainter(Painter):
    """Draws every OCNL and FRQ area, and ISOL ones as there is room."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        label = symbols.cb_label("F", 45_000, style)
        sample = Canvas(label.shape[1] + 42, len(label) + 31)
        symbols.cb_outline(
            sample, shapely.box(15, 15, sample.width - 16, sample.height - 16).buffer(6), style
        )
        sample.stamp(label, Box.around(sample.width / 2, sample.height / 2, label.shape), Ink.CB, halo=False)
        yield entry(style, sample.ink, words.cb)
        yield entry(style, symbols.cb_symbol() * np.uint8(Ink.CB), words.cb_small)
        yield entry(style, _cover_classes(settings, chart.draw_isol))
        yield entry(style, symbols.motion_label(15, 70, None, style) * np.uint8(Ink.CB), words.cb_motion)

    def shapes(self) -> None:
        areas = [
            area for area in self.findings.cb if self.chart.draw_isol or area.amount is not CbAmount.ISOL
        ]
        self._shapes = {area: self.view.shape(area.outline) for area in areas}
        self._draw_areas([area for area in areas if area.amount is not CbAmount.ISOL])
        self._draw_isolated([area for area in areas if area.amount is CbAmount.ISOL])

    def _draw_areas(self, areas: Sequence[CbArea]) -> None:
        """Draws OCNL and FRQ areas. A small one gets the symbol if there is room, and the others get an outline."""
        cell_px = self.findings.grid.dlon * self.view.px_per_degree
        small = [area for area in areas if self._shapes[area].area < self.style.cb_outline_px**2]
        places = np.array([self.view.xy(area.lon, area.lat) for area in small]).reshape(-1, 2)
        boxes = [Box.around(x, y, symbols.cb_symbol().shape) for x, y in places]
        spots = shapely.STRtree(
            shapely.box(*np.array([box.grown(1) for box in boxes], float).reshape(-1, 4).T)
        )
        roomy = np.bincount(spots.query(spots.geometries)[0], minlength=len(small)) == 1
        roomy &= np.array([self.placer.is_free(box, of_lines=False) for box in boxes], bool)
        while True:  # each new outline may crowd out another symbol
            self._as_symbol = {
                area: (x, y) for area, (x, y), fits in zip(small, places, roomy, strict=True) if fits
            }
            self._cb_outlines = outlines.rounded(
                [self._shapes[area] for area in areas if area not in self._as_symbol], cell_px, 2
            )
            crowded = spots.query(self._cb_outlines, "dwithin", distance=self.style.scallop_px / 2)
            if not roomy[crowded].any():
                break
            roomy[crowded] = False
        lines = symbols.cb_outline(self.canvas, self._cb_outlines, self.style)
        self.placer.reserve_lines(lines, self.style.cb_line_px)
        self.placer.enclose(lines)
        for box in compress(boxes, roomy):
            self.canvas.stamp(symbols.cb_symbol(), box, Ink.CB)
            self.placer.reserve(box)
        self.drawn.update(areas)

    def _draw_isolated(self, areas: Sequence[CbArea]) -> None:
        """Draws the symbols of ISOL areas where there is room. One at the edge of an outlined area is left out."""
        for area in _by_importance(areas):
            x, y = self._anchor(area)
            box = Box.around(x, y, symbols.cb_symbol().shape)
            if self.placer.is_free(box.grown(4)) and not self.placer.is_enclosed(x, y):
                self.canvas.stamp(symbols.cb_symbol(), box, Ink.CB)
                self.placer.reserve(box)
                self._as_symbol[area] = x, y
                self.drawn.add(area)

    def labels(self) -> None:
        """Labels the Cb areas. A shared outline gets a second label only for a large area, a higher top, or FRQ."""
        labelled: dict[int, list[CbArea]] = defaultdict(list)
        parts = shapely.STRtree(shapely.get_parts(self._cb_outlines))
        for area in _by_importance([area for area in self.findings.cb if area in self.drawn]):
            x, y = self._anchor(area)
            label = symbols.cb_label(area.amount[0], area.top_ft, self.style)
            if area in self._as_symbol:
                if self.placer.write_near(label, x, y, Ink.CB, _SYMBOL_RADIUS_PX, 25):
                    self._note(area)
                continue
            index = int(parts.nearest(shapely.Point(x, y)))
            large = area.cells >= self.style.cb_motion_cells
            wanted = large or not any(_says_as_much(other, area) for other in labelled[index])
            if wanted and self._label_outline(area, label, x, y, parts.geometries[index], large):
                labelled[index].append(area)
                self._note(area)

    def _note(self, area: CbArea) -> None:
        if storm := next((each for each in self.findings.of(Storm) if each.id == area.storm_id), None):
            self.printed.setdefault(storm, area.label)

    def _label_outline(
        self, area: CbArea, label: Array, x: float, y: float, outline: shapely.Geometry, large: bool
    ) -> bool:
        """Writes a label inside the outline if there is room, else outside on a leader line. Returns whether it did."""
        choices = [label]
        if large and area.motion:
            motion = symbols.motion_label(
                area.motion.speed_kt, area.motion.towards_deg, area.trend, self.style
            )
            choices.insert(0, symbols.joined([label, motion], axis=0))
        size_px = np.sqrt(self._shapes[area].area)
        if outline.area > choices[0].size:
            offsets = np.mgrid[-4:5, -4:5].reshape(2, -1).T * size_px / 9
            spots = np.array([x, y]) + offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
            for spot_x, spot_y in spots[shapely.contains_xy(outline, *spots.T)]:
                if self.placer.write_at(choices[0], spot_x, spot_y, Ink.CB):
                    return True
        reach_px = size_px + (110 if large else 40)
        return any(self.placer.write_near(mask, x, y, Ink.CB, 1, reach_px) for mask in choices)

    def _anchor(self, area: CbArea) -> tuple[float, float]:
        return self._as_symbol.get(area) or outlines.anchor(
            self._shapes[area], *self.view.xy(area.lon, area.lat)
        )


def _by_importance(areas: Sequence[CbArea]) -> list[CbArea]:
    """Sorts areas with the largest and highest first, and ISOL last. Doubling an area counts as much as 3,000 ft."""
    return sorted(areas, key=lambda area: (area.amount == "ISOL", -area.top_ft - 3000 * np.log2(area.cells)))


def _says_as_much(one: CbArea, other: CbArea) -> bool:
    return round(one.top_ft, -3) >= round(other.top_ft, -3) and (one.amount == "FRQ" or other.amount != "FRQ")


def _cover_classes(settings: Settings, with_isol: bool) -> str:
    isol, ocnl, frq = (ceil(8 * share) for share in (settings.cb.isol, settings.cb.ocnl, settings.cb.frq))
    least = f"I {isol}-{ocnl - 1}/8" if with_isol else "less not shown"
    return f"Cb cover per 0.25 deg cell: F {frq}-8/8, O {ocnl}-{frq - 1}/8, {least}"
