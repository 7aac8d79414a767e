"""Cb in the first edition of the standard notation: heavy scallops around all storms, with near ones together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np
import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.storm import Storm
from scic.core.units import Array
from scic.drawing.canvas import Ink
from scic.drawing.legend import entry
from scic.drawing.painters.frozen.storms import SecondStormPainter, draw_heavy

_JOIN_PX = 12  # areas less than about twice this apart share an envelope
_MARGIN_PX = 3  # between an area and its envelope
_SMALLEST_PX = 8  # an envelope's least radius
_CORE_PX = 3  # the least radius of a core


class EnvelopePainter(SecondStormPainter):
    """Draws Cb for legends that were stored in the first edition, so that they keep their look."""

    @classmethod
    def further_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        ocnl, frq = (ceil(8 * share) for share in (settings.cb.ocnl, settings.cb.frq))
        least = f"ISOL under {ocnl}/8" if chart.draw_isol else "less not shown"
        yield entry(
            legend.symbols, f"Cb cover of 15 NM cells: FRQ {frq}-8/8, OCNL {ocnl}-{frq - 1}/8, {least}"
        )

    def draw_storms(self, storms: Sequence[Storm]) -> None:
        if not storms:
            return
        envelopes = self._joined({storm.id for storm in storms})
        lines = draw_heavy(self.canvas, shapely.MultiPolygon(envelopes), self.style)
        self.placer.reserve_lines(lines, self.style.cb_line_px)
        self.placer.reserve_inside(lines)
        self.placer.enclose(lines)
        self.canvas.ink[self.cores(envelopes)] = Ink.CB
        inner = shapely.point_on_surface([self.shapes_px[storm] for storm in storms])
        owners = shapely.STRtree(envelopes).nearest(inner)
        for storm, owner in zip(storms, owners, strict=True):
            self.labeller.add(storm, self.shapes_px[storm], envelopes[owner])
        for first in (
            () if self.over_image else np.unique(owners, return_index=True)[1]
        ):  # so that none is empty
            self.canvas.fill([shapely.get_coordinates(inner[first].buffer(_CORE_PX))], Ink.CB)

    def _joined(self, ids: set[str]) -> list[shapely.Polygon]:
        shapes = self.view.shape(
            np.array([area.outline for area in self.findings.cb if area.storm_id in ids], object)
        )
        join_px = max(_JOIN_PX, 1.2 * self.findings.grid.dlon * self.view.px_per_degree)
        grown = np.maximum(_MARGIN_PX, _SMALLEST_PX - np.sqrt(shapely.area(shapes)) / 2) + join_px
        joined = shapely.union_all(shapely.buffer(shapes, grown, quad_segs=4)).buffer(-join_px, quad_segs=4)
        # Scallops bulge outwards, so envelopes that all but touch are joined as well.
        reach_px = self.style.scallop_px / 2
        necks = joined.buffer(reach_px, quad_segs=3).buffer(-reach_px + 1, quad_segs=3)
        return list(shapely.get_parts(necks.union(joined)))
