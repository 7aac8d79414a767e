"""The risk of low storms: a light chain line, with the sign for showers all over its inside."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from scipy import ndimage

from scic.core.features import LowCbRisk
from scic.core.units import Array
from scic.drawing import dividing, labels, outlines, symbols
from scic.drawing.callouts import Callouts
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.painters.painter import Painter
from scic.drawing.placement import Taken

_JOIN_PX = 16  # showers less than about twice this apart share an outline
_MARK_PITCH_PX = 12  # of the points by which an outline is divided
_LIMITS = dividing.Limits(near_px=3 * _JOIN_PX, longest_px=700, tops_ft=2000, fewest=25)
_LEAST_HOLE_PX, _LEAST_PX = 90, 32  # a smaller hole would look like an area; an outline has room for its sign
_SIGN_PITCH_PX = 46
_SIGN = np.array([(-6, -5), (6, -5), (0, 6), (-6, -5)])  # the WMO's triangle for showers
_LEAST_LABELLED_PX = 40  # an outline smaller than a square of this side is left to the key


class LowCbRiskPainter(Painter):
    """Draws an outline around every area at risk of low storms. Areas with different tops get separate outlines."""

    def shapes(self) -> None:
        areas = self.findings.of(LowCbRisk)
        shapes = [self.view.shape(area.outline) for area in areas]
        self._parts: list[tuple[shapely.Polygon, list[LowCbRisk], float]] = []
        for joined, members in outlines.gathered(shapes, _JOIN_PX, 3):
            holes = [ring for ring in joined.interiors if shapely.Polygon(ring).area > _LEAST_HOLE_PX**2]
            field = shapely.Polygon(joined.exterior, holes)
            field = field if field.area > _LEAST_PX**2 else field.union(field.centroid.buffer(_LEAST_PX / 2))
            points = [_marks(shapes[at]) for at in members]
            marks, owners = np.concatenate(points), np.repeat(np.arange(len(points)), list(map(len, points)))
            tops_ft = np.array([areas[at].top_ft for at in members])
            parts = dividing.divided(
                field, marks, dividing.groups_of(marks, owners, tops_ft, _LIMITS)[owners]
            )
            part_of = shapely.STRtree(parts).nearest(shapely.points(marks))
            home = [np.bincount(part_of[at]).argmax() for at in ndimage.value_indices(owners).values()]
            for part, at in ndimage.value_indices(part_of).items():
                own = [areas[members[owner]] for owner in np.unique(owners[at]) if home[owner] == part]
                self._parts.append((parts[part], own, tops_ft[owners[at]].max()))
            self._draw(field, parts)
        self.drawn.update(areas)

    def _draw(self, field: shapely.Polygon, parts: list[shapely.Polygon]) -> None:
        lines = symbols.rings(field, 40)
        self.placer.topped.fill(lines, 1)
        if len(parts) > 1:
            edges = shapely.union_all(shapely.boundary(parts), grid_size=1 / 8).intersection(field.buffer(-2))
            borders = [
                line.normalize() for line in shapely.get_parts(shapely.line_merge(edges)) if line.length > 20
            ]
            lines += [shapely.get_coordinates(line) for line in sorted(borders, key=lambda line: line.bounds)]
        self.placer.reserve_lines(symbols.chain_lines(self.canvas, lines), 0, is_faint=True)

    def lesser_labels(self) -> None:
        callouts = Callouts(self.placer)
        for shape, areas, top_ft in sorted(self._parts, key=lambda part: -part[0].area):
            mask = labels.low_storms(top_ft, self.style)
            is_wanted = shape.area >= _LEAST_LABELLED_PX**2 or not self.printed
            if is_wanted and (
                callouts.inside(mask, shape, Ink.CB) or callouts.beside(mask, shape, Ink.CB, 120)
            ):
                self.printed |= dict.fromkeys(areas, labels.low_storms_words(top_ft))

    def finish(self) -> None:
        """Draws the shower signs last, wherever the space is free."""
        for shape, _, _ in self._parts:
            for spot in outlines.spots_in(shape, _SIGN_PITCH_PX, 9):
                if (
                    self.placer.taken.ink[Box.around(spot[0], spot[1], (14, 14)).slices].max(initial=0)
                    < Taken.LINE
                ):
                    _draw_sign(self.canvas, spot)

    def key(self) -> Iterator[KeyEntry]:
        if self._parts:
            sample = Canvas(76, 42)
            symbols.chain_outline(sample, shapely.box(14, 14, 61, 27).buffer(11))
            for x in (26, 50):
                _draw_sign(sample, np.array([x, 20]))
            yield KeyEntry(sample.ink, self.legend.wording.low_cb_risk)


def _marks(shape: shapely.Geometry) -> Array:
    """Returns points all over a shape, (point, 2)."""
    west, north, east, south = (np.array(shape.bounds) // _MARK_PITCH_PX).astype(int)
    x, y = _MARK_PITCH_PX * np.mgrid[west : east + 1, north : south + 1].reshape(2, -1)
    inside = np.column_stack([x, y])[shapely.contains_xy(shape, x, y)]
    return inside if len(inside) else np.round(shape.representative_point().coords, 1)


def _draw_sign(canvas: Canvas, spot: Array) -> None:
    canvas.erase_dots([spot + _SIGN], 9)
    canvas.stroke([spot + _SIGN], Ink.CB, 2)
