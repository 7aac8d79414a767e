"""The labels of storms. All of a label belongs to the one storm that its arrow points at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from scic.core.definitions import Symbols
from scic.core.features import CbAmount
from scic.core.storm import Storm
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.canvas import Ink
from scic.drawing.placement import Placer

_LARGE_CELLS = 25  # from this size, a storm is labelled by a long arrow if need be
_SPACING_PX = 150, 90  # from a label that says as much: for a small dense storm, and for a large one
_DOT_SPACING_PX = 240
_GAPS_PX = 20, 36, 58  # lengths of a label's arrow, tried in turn
_LONG_GAPS_PX = 80, 110, 145, 180
_LONGEST_LEADER_PX = 260
_MOST_TIPS = 24  # places on an outline that are tried for one label
_SAME_TOP_FT = 2000
_FIELD_EDGE_PX = (
    70  # a light outline is labelled ISOL, with the top of its highest storm, this near to that storm
)
_OWN_EDGE_PX = 9  # an envelope is a storm's own where it is no further from it


@dataclass(frozen=True)
class _Drawn:
    storm: Storm
    shape: shapely.Geometry  # in pixels
    envelope: shapely.Polygon | None  # its heavy outline, which it may share with others
    field: shapely.Polygon | None  # or the light one that it lies in

    @property
    def amount(self) -> CbAmount:
        """The Cb amount of what the label points at: ISOL for a light outline, or else the storm's own."""
        return CbAmount.ISOL if self.field else self.storm.amount


class StormLabeller:
    """Collects the storms as they are drawn, and then labels them, the worst first."""

    def __init__(self, placer: Placer, style: Symbols) -> None:
        self._placer, self._style = placer, style
        self._drawn: list[_Drawn] = []
        self.printed: dict[Storm, str] = {}

    def add(
        self,
        storm: Storm,
        shape: shapely.Geometry,
        envelope: shapely.Polygon | None = None,
        field: shapely.Polygon | None = None,
    ) -> None:
        """Adds a storm to be labelled. If it has neither outline, the arrow points at the storm itself."""
        self._drawn.append(_Drawn(storm, shape, envelope, field))

    def write(self) -> None:
        """Writes the labels of the storms.

        A storm is skipped if one nearby is as high and as dense, whether that one got a label or had no room for it. So
        no label is lower than an unlabelled storm beside it, except slightly for a small storm.
        """
        told = np.empty((0, 4))  # x, y, top and class
        dense = sorted((each for each in self._drawn if each.envelope), key=lambda each: -each.storm.severity)
        others = sorted(
            (each for each in self._drawn if not each.envelope), key=lambda each: -each.storm.top_ft
        )
        for each in dense + others:
            is_large = bool(each.envelope) and each.storm.cells >= _LARGE_CELLS
            row = *each.shape.centroid.coords[0], round(each.storm.top_ft, -3), each.amount.rank
            is_near = np.hypot(*(told[:, :2] - row[:2]).T) < (
                _SPACING_PX[is_large] if each.envelope else _DOT_SPACING_PX
            )
            says_as_much = told[:, 2] >= row[2] - _SAME_TOP_FT
            if is_large:
                says_as_much = (told[:, 2] >= row[2]) & (told[:, 3] >= row[3])
            if not (is_near & says_as_much).any():
                before = len(self._placer.labels)
                self._label(each, is_large)
                if len(self._placer.labels) > before:
                    self.printed[each.storm] = labels.storm_words(each.amount, each.storm.top_ft)
                told = np.vstack([told, row])

    def _label(self, drawn: _Drawn, is_large: bool) -> None:
        storm, (tips, outwards) = drawn.storm, self._tips(drawn)
        gaps_px = _GAPS_PX + _LONG_GAPS_PX * (is_large or drawn.amount is CbAmount.FRQ)
        lines = [labels.storm(drawn.amount, storm.top_ft, self._style)]
        if drawn.envelope and storm.cells >= self._style.cb_motion_cells and storm.motion:
            lines.append(labels.motion(storm.motion, self._style, storm.trend))
        masks = [labels.boxed(lines[:count]) for count in range(len(lines), 0, -1)]
        masks = masks if drawn.envelope else [labels.scattered(drawn.amount, storm.top_ft, self._style)]
        placer, (x, y) = self._placer, drawn.shape.representative_point().coords[0]

        def pointed() -> bool:
            return any(placer.write_pointing(mask, tips, outwards, Ink.CB, gaps_px) for mask in masks)

        if pointed() or not drawn.envelope:
            return
        # A dense storm's label matters more than a piece of a light outline.
        with placer.covering_faint_lines():
            if pointed() or not is_large:
                return
            # It is hemmed in, so the leader runs to its middle.
            apart = [each.shape for each in self._drawn if each.envelope not in (None, drawn.envelope)]
            others = shapely.GeometryCollection(apart)
            led = (
                placer.write_near(mask, x, y, Ink.CB, 1, _LONGEST_LEADER_PX, True, others) for mask in masks
            )
            if not any(led):
                placer.write_inside(masks[-1], drawn.shape.buffer(_OWN_EDGE_PX), x, y, Ink.CB)

    def _tips(self, drawn: _Drawn) -> tuple[Array, Array]:
        """Returns places for an arrow's tip, nearest to the storm's middle first, and their outward unit vectors."""
        style, outline = self._style, drawn.envelope or drawn.field or drawn.shape.convex_hull.buffer(2)
        edge = symbols.resampled(symbols.rings(outline, np.inf)[0], style.scallop_px, least=12)
        outwards, edge = symbols.left_normals(np.vstack([edge[-2:-1], edge]))[1:-1], edge[:-1]
        away_px = shapely.distance(drawn.shape, points := shapely.points(edge))
        is_own = away_px <= (_FIELD_EDGE_PX if drawn.field else _OWN_EDGE_PX)
        rivals = [
            each.shape
            for each in self._drawn
            if each.envelope and each is not drawn and (drawn.field or each.envelope is outline)
        ]
        if rivals:
            is_own &= np.minimum(away_px + 3, 2 * style.scallop_px) < shapely.distance(
                shapely.GeometryCollection(rivals), points
            )
        own = np.flatnonzero(is_own)
        own = own[np.argsort(shapely.distance(drawn.shape.centroid, points[own]), kind="stable")]
        own = own[:: -(-len(own) // _MOST_TIPS) or 1]
        return edge[own] + outwards[own] * (0.38 * style.scallop_px + style.cb_line_px / 2 + 1), outwards[own]
