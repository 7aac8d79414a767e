"""Cb: heavy scallops around dense storms, and dots in light scallops for the others. Each outline has one label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import shapely

from scic.core.features import CbAmount, Cyclone, Motion
from scic.core.storm import FRQ_RULE
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.callouts import Callouts
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.painters.painter import Painter
from scic.drawing.painters.storm_marks import DOT_PX, cell_mask, core_mask, dots_of, draw_dots
from scic.drawing.painters.storm_outlines import Outline, dense_storms, heavy_outlines, light_outlines

_BOXED_CELLS = 16  # a smaller outline gets only its top
_LARGE_CELLS = 45  # a larger one gets its box even at the end of a long arrow
_EYEWALL_DEG = 1.5  # so does one that lies this near to a cyclone's centre
_ROOM_FOR_NAME = 8  # an outline so many times the size of its label may carry it inside
_FEWEST_DOTS = 10  # fewer get no outline, unless too few cells would then have a label
_FEWEST_HIGH_DOTS, _HIGH_FT = 4, 50_000
_LABELLED_SHARE, _FEW_LABELS = 0.88, 12  # of all Cb cells; a chart with so few labels has room for more
_LIGHT_SCALLOP_PX, _APART_PX = 14, 9
_NEAR_PX, _FAR_PX, _FURTHEST_PX = 70, 200, 480


class StormPainter(Painter):
    """Draws every storm, however crowded the chart, and labels every heavy outline with its top."""

    def shapes(self) -> None:
        self._forms: set[str] = set()  # of the labels that were written, for the key
        storms = [
            each for each in self.findings.storms if self.chart.draw_isol or each.amount is not CbAmount.ISOL
        ]
        shapes = dict(
            zip(storms, self.view.shape(np.array([s.outline for s in storms], object)), strict=True)
        )
        self._heavy = heavy_outlines(shapes, dense_storms(storms, self.chart))
        enclosed = {storm for outline in self._heavy for storm in outline.storms}
        storms = [each for each in storms if each in enclosed or not self.chart.dense_cb_only]
        self._dots = {
            storm: dots_of(storm, self.findings.grid, self.view) for storm in storms if storm not in enclosed
        }
        self._heavy_shape = shapely.union_all([outline.shape for outline in self._heavy])
        shapely.prepare(self._heavy_shape)
        cell_px = self.findings.grid.dlon * self.view.px_per_degree
        self._light = self._worth_drawing(light_outlines(self._dots, self._heavy_shape, cell_px))
        self._draw_light()
        self._draw_heavy()
        self._cores = core_mask(
            self.findings, self.view, [] if self.over_image else [o.shape for o in self._heavy]
        )
        self._draw_storms()
        self.placer.keep_clear |= cell_mask(storms, self.findings.grid, self.view)
        ids = {storm.id for storm in storms}
        self.drawn.update(storms, (area for area in self.findings.cb if area.storm_id in ids))

    def _worth_drawing(self, outlines: Sequence[Outline]) -> list[Outline]:
        """Returns the light outlines that hold enough dots, and as many more as are needed to label most cells."""
        cells, kept = sum(outline.cells for outline in self._heavy), list[Outline]()
        wanted = _LABELLED_SHARE * (cells + sum(storm.cells for storm in self._dots))
        for outline in outlines:
            is_roomy = len(self._heavy) + len(kept) < _FEW_LABELS
            fewest = _FEWEST_HIGH_DOTS if outline.top_ft >= _HIGH_FT else _FEWEST_DOTS
            if self._count_dots(outline) >= fewest or cells < wanted or is_roomy:
                kept.append(outline)
                cells += outline.cells
        return kept

    def _count_dots(self, outline: Outline) -> int:
        return sum(len(self._dots[storm]) for storm in outline.storms)

    def _draw_light(self) -> None:
        """Draws the light outlines. Two that adjoin share one line, and none runs along a heavy one."""
        shapes = [outline.shape for outline in self._light]
        tree = shapely.STRtree([*shapely.get_parts(self._heavy_shape), *shapes])
        first = len(tree.geometries) - len(shapes)
        for at, outline in enumerate(self._light, first):
            if self._count_dots(outline) > 1:
                arcs = light_arcs(outline.shape)
                arc, other = tree.query(shapely.points(arcs[:, 3]), "dwithin", _APART_PX)
                arcs = np.delete(arcs, arc[other < at], axis=0)
                self.canvas.erase_dots(list(arcs), 9)
                self.canvas.stroke(list(arcs), Ink.CB, 2)
                self.placer.reserve_lines(list(arcs), 0, is_faint=True)
                self.placer.topped.fill([shapely.get_coordinates(outline.shape.exterior)], 1)

    def _draw_heavy(self) -> None:
        lines = [
            symbols.scalloped(ring, self.style.scallop_px)
            for each in self._heavy
            for ring in symbols.rings(each.shape, 0)
        ]
        self.canvas.stroke(lines, Ink.CB, self.style.cb_line_px, 2)
        self.placer.reserve_lines(lines, self.style.cb_line_px)
        for line in lines:
            self.placer.reserve_inside([line])
            self.placer.enclose([line])

    def _draw_storms(self) -> None:
        places = np.concatenate([np.empty((0, 2)), *self._dots.values()])
        self.canvas.erase_dots([np.array([at, at]) for at in places], 4 * DOT_PX + 1)
        draw_dots(self.canvas, places)
        self.placer.reserve_lines([np.array([at, at]) for at in places], 2 * DOT_PX)
        self.canvas.ink[self._cores] = Ink.CB
        self.placer.solid |= self._cores
        self._marks = self.canvas.ink == Ink.CB

    def labels(self) -> None:
        for outline in self._heavy:
            self._label_heavy(outline)

    def lesser_labels(self) -> None:
        for outline in self._light:
            self._label_light(outline)

    def finish(self) -> None:
        """Restores the parts of storms that the halo of a later mark has hidden."""
        self.canvas.ink[self._marks & (self.canvas.ink == Ink.HALO) & ~self.placer.labelled()] = Ink.CB

    def _label_heavy(self, outline: Outline) -> None:
        """Labels a heavy outline. It tries a box nearby, then a bare top, then longer arrows.

        If all those fail, it writes the top in white on the storm.
        """
        worst, style, callouts = outline.storms[0], self.style, Callouts(self.placer)
        whole, top = labels.storm_words(worst.amount, outline.top_ft), labels.level(outline.top_ft)
        name = labels.storm(worst.amount, outline.top_ft, style)
        masks = {"box": labels.boxed([name]), "bare": labels.bare_top(outline.top_ft, style)}
        is_chief = outline.cells >= _LARGE_CELLS or any(
            worst.outline.distance(each.shape) < _EYEWALL_DEG for each in self.findings.of(Cyclone)
        )
        forms = ["box"] * (is_chief or outline.cells >= _BOXED_CELLS)
        if worst.cells >= max(style.cb_motion_cells, outline.cells / 2) and worst.motion:
            masks["motion"] = labels.boxed([name, labels.motion(worst.motion, style, worst.trend)])
            forms = ["motion", "box"]
        tries = [*product(forms, (_NEAR_PX, _FAR_PX) if is_chief else (_NEAR_PX,))]
        tries += [("bare", _NEAR_PX), ("bare", _FAR_PX)]
        edge = outline.shape.buffer(0.38 * style.scallop_px + style.cb_line_px / 2 + 2, quad_segs=3)
        for form, reach_px in [*tries, ("bare", _FURTHEST_PX)]:
            if callouts.beside(masks[form], edge, Ink.CB, reach_px):
                return self._note(outline, form, top if form == "bare" else whole)
        if outline.shape.area > _ROOM_FOR_NAME * masks["box"].size:
            self._write_on(outline, ~masks["box"])
            return self._note(outline, "box", whole)
        if not callouts.beside(masks["bare"], edge, Ink.CB, _FAR_PX, may_cross=True):
            self._write_on(outline, ~masks["bare"])
        return self._note(outline, "bare", top)

    def _write_on(self, outline: Outline, mask: Array) -> None:
        """Writes a label inside the outline, at the place where it covers the least of any label or coast."""
        west, north, east, south = outline.shape.bounds
        x, y = np.mgrid[west:east:9j, north:south:9j].reshape(2, -1)
        spots = [
            outline.shape.representative_point().coords[0],
            *np.column_stack([x, y])[shapely.contains_xy(outline.shape, x, y)],
        ]
        half, size = np.array(mask.shape[::-1]) / 2 + 3, np.array(self.canvas.ink.shape[::-1])
        boxes = [Box.around(x, y, mask.shape) for x, y in np.clip(spots, half, size - half)]
        covered = 100 * self.placer.labelled() + (self.canvas.ink == Ink.MAP)
        self.placer.write(mask, min(boxes, key=lambda box: covered[box.slices].sum()), Ink.CB)

    def _label_light(self, outline: Outline) -> None:
        callouts = Callouts(self.placer, self._heavy_shape)
        mask = labels.scattered(CbAmount.ISOL, outline.top_ft, self.style)
        bare, edge = labels.bare_top(outline.top_ft, self.style), outline.shape.buffer(2, quad_segs=2)
        if self._count_dots(outline) == 1:
            edge = shapely.Point(self._dots[outline.storms[0]][0]).buffer(DOT_PX + 4, quad_segs=3)
        elif callouts.inside(mask, outline.shape, Ink.CB) or callouts.beside(mask, edge, Ink.CB, _NEAR_PX):
            return self._note(outline, "scattered", labels.storm_words(CbAmount.ISOL, outline.top_ft))
        if callouts.inside(bare, outline.shape, Ink.CB) or any(
            callouts.beside(bare, edge, Ink.CB, reach_px, may_cross=reach_px > _FAR_PX)
            for reach_px in (_FAR_PX, _FURTHEST_PX)
        ):
            self._note(outline, "bare", labels.level(outline.top_ft))
        return None

    def _note(self, outline: Outline, form: str, text: str) -> None:
        self._forms.add(form)
        self.printed |= dict.fromkeys(outline.storms, text)

    def key(self) -> Iterator[KeyEntry]:
        style, words = self.style, self.legend.wording
        if self._heavy:
            sample, shape = Canvas(70, 44), shapely.box(22, 21, 47, 22)
            sample.stroke(
                [symbols.scalloped(symbols.rings(shape.buffer(10), 0)[0], style.scallop_px)],
                Ink.CB,
                style.cb_line_px,
            )
            sample.fill([shapely.get_coordinates(shapely.box(27, 21, 42, 22).buffer(4))], Ink.CB)
            yield KeyEntry(sample.ink, words.cb)
        if self._forms & {"box", "motion"}:
            yield KeyEntry.of(
                labels.boxed([labels.storm("FRQ", 45_000, style)]), Ink.CB, f"{FRQ_RULE}. OCNL: less"
            )
        if "motion" in self._forms:
            yield KeyEntry.of(labels.motion(Motion.of(15, 70), style), Ink.CB, words.cb_motion)
        if self._dots:
            sample = Canvas(70, 44)
            if any(self._count_dots(outline) > 1 for outline in self._light):
                sample.stroke(list(light_arcs(shapely.box(20, 21, 49, 22).buffer(13))), Ink.CB, 2)
            draw_dots(sample, np.array([(21, 24), (35, 18), (49, 24)]))
            yield KeyEntry(sample.ink, words.cb_scattered)
        if self._forms:
            yield KeyEntry.of(labels.bare_top(45_000, style), Ink.CB, words.cb_top)


def light_arcs(shape: shapely.Geometry) -> Array:
    """Returns thin, separate scallops that cannot be taken for a coast, as (arc, point, 2)."""
    lines = [symbols.scalloped(ring, _LIGHT_SCALLOP_PX) for ring in symbols.rings(shape, 60)]
    return np.concatenate([np.empty((0, 9, 2)), *(line.reshape(-1, 9, 2) for line in lines)])[:, 2:-1]
