"""Cb in the standard notation: one heavy scalloped envelope for each cluster, with black cores and a boxed label."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from math import ceil

import numpy as np
import shapely
from scipy import ndimage

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.features import CbAmount, CbArea, Motion
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.canvas import HALO_PX, Box, Canvas, Ink
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter

_JOIN_PX = 12  # areas less than about twice this apart share an envelope
_MARGIN_PX = 3  # between an area and its envelope
_SMALLEST_PX = 8  # an envelope's least radius
_CORE_PX = 3  # the least radius of a core
_CLASS_SHARE = 1 / 3  # of a cluster's cells, for it to take a class
_SMALL_CELLS, _SMALL_SPACING_PX = 6, 130  # a smaller cluster is labelled only this far from any higher label
_LARGE_CELLS = 25  # from this size, a cluster is labelled first, and by a long arrow if need be
_GAPS_PX = 20, 36, 58  # lengths of a label's arrow, tried in turn
_LONG_GAPS_PX = 75, 95, 120, 150, 180
_MOST_TIPS = 40  # places on an envelope that are tried for one label
_LABEL_SPAN_PX = 330  # a longer cluster is labelled again this far along


@dataclass(frozen=True)
class _Cluster:
    envelope: shapely.Polygon  # in pixels
    areas: Sequence[CbArea]

    @property
    def cells(self) -> int:
        return sum(area.cells for area in self.areas)

    @property
    def importance(self) -> float:
        """Doubling the area counts as much as 3,000 ft of height."""
        return max(area.top_ft for area in self.areas) + 3000 * np.log2(self.cells)


class CbClusterPainter(Painter):
    """Every area is inside an envelope, however crowded the chart. Only labels are left out for want of room."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        sample = Canvas(70, 44)
        _draw_envelopes(sample, shapely.box(22, 21, 47, 22).buffer(10), style)
        sample.fill([shapely.get_coordinates(shapely.box(27, 21, 42, 22).buffer(4))], Ink.CB)
        yield entry(
            style,
            sample.ink,
            labels.boxed([labels.storm("OCNL", 45_000, style)]) * np.uint8(Ink.CB),
            words.cb,
        )
        ocnl, frq = (ceil(8 * share) for share in (settings.cb.ocnl, settings.cb.frq))
        least = f"ISOL under {ocnl}/8" if chart.draw_isol else "less not shown"
        yield entry(style, f"Cb cover of 15 NM cells: FRQ {frq}-8/8, OCNL {ocnl}-{frq - 1}/8, {least}")
        yield entry(style, labels.motion(Motion.of(15, 70), style) * np.uint8(Ink.CB), words.cb_motion)

    def shapes(self) -> None:
        areas = [
            area for area in self.findings.cb if self.chart.draw_isol or area.amount is not CbAmount.ISOL
        ]
        self._clusters = self._clustered(areas)
        lines = _draw_envelopes(
            self.canvas, shapely.MultiPolygon([c.envelope for c in self._clusters]), self.style
        )
        self.placer.reserve_lines(lines, self.style.cb_line_px)
        self.placer.reserve_inside(lines)
        self.placer.enclose(lines)
        if areas and not self.over_image:
            self._draw_cores()
        self.drawn.update(areas)

    def labels(self) -> None:
        """Short arrows before long ones, and large clusters before small. Second labels come last."""
        self._labelled: list[tuple[float, float, float]] = []
        large = [cluster for cluster in self._clusters if cluster.cells >= _LARGE_CELLS]
        for cluster in [each for each in large if not self._label(each, each.areas, _GAPS_PX)]:
            if not self._label(cluster, cluster.areas, _LONG_GAPS_PX):
                self._label_inside(cluster, cluster.areas)
        for cluster in filter(lambda each: 0 < each.cells < _LARGE_CELLS, self._clusters):
            if cluster.cells >= _SMALL_CELLS or not self._is_beside_higher(cluster):
                self._label(cluster, cluster.areas, _GAPS_PX)
        for cluster in large:
            for areas in self._far_parts(cluster):
                if not self._label(cluster, areas, _GAPS_PX):
                    self._label_inside(cluster, areas)

    def _clustered(self, areas: Sequence[CbArea]) -> list[_Cluster]:
        """The most important first."""
        if not areas:
            return []
        shapes = self.view.shape(np.array([area.outline for area in areas], object))
        join_px = max(_JOIN_PX, 1.2 * self.findings.grid.dlon * self.view.px_per_degree)
        grown = np.maximum(_MARGIN_PX, _SMALLEST_PX - np.sqrt(shapely.area(shapes)) / 2) + join_px
        joined = shapely.union_all(shapely.buffer(shapes, grown, quad_segs=4)).buffer(-join_px, quad_segs=4)
        # Scallops bulge outwards, so envelopes that all but touch are joined as well.
        reach_px = self.style.scallop_px / 2
        necks = joined.buffer(reach_px, quad_segs=3).buffer(-reach_px + 1, quad_segs=3)
        envelopes = shapely.get_parts(necks.union(joined).simplify(0.7))
        members = defaultdict(list)
        for area, index in zip(
            areas, shapely.STRtree(envelopes).nearest(shapely.point_on_surface(shapes)), strict=True
        ):
            members[index].append(area)
        clusters = [_Cluster(envelope, members[index]) for index, envelope in enumerate(envelopes)]
        return sorted(clusters, key=lambda cluster: -cluster.importance if cluster.areas else np.inf)

    def _draw_cores(self) -> None:
        """Black where a cell is OCNL or FRQ, with smooth edges; and a dot in each cluster, so that none is empty."""
        canvas, findings = self.canvas, self.findings
        solid = np.nan_to_num(findings.fields["cb_fraction"]) >= findings.settings.cb.ocnl - 1e-5
        row, column = findings.grid.place(
            *self.view.lon_lat(np.arange(canvas.width), np.arange(canvas.height))
        )
        for cluster in filter(lambda each: each.areas, self._clusters):
            left, top, right, bottom = np.rint(cluster.envelope.bounds).astype(int)
            rows, columns = Box(left, top, right + 1, bottom + 1).slices
            at = np.meshgrid(row[rows], column[columns], indexing="ij")
            core = (
                ndimage.map_coordinates(solid.view(np.uint8), at, np.float32, order=1, mode="nearest") >= 0.45
            )
            canvas.ink[rows, columns][core] = Ink.CB
            main = max(cluster.areas, key=lambda area: (area.amount is not CbAmount.ISOL, area.cells))
            inner = self.view.shape(main.outline).representative_point()
            canvas.fill([shapely.get_coordinates(inner.buffer(_CORE_PX))], Ink.CB)

    def _far_parts(self, cluster: _Cluster) -> list[list[CbArea]]:
        """The groups of areas that lie far from a long cluster's highest top, and from each other."""
        areas = sorted(cluster.areas, key=lambda area: -area.top_ft)
        places = np.array([self.view.xy(area.lon, area.lat) for area in areas])
        parts, is_far = [], np.ones(len(areas), bool)
        while is_far.any():
            distance = np.hypot(*(places - places[is_far.argmax()]).T)
            parts.append(list(compress(areas, distance < _LABEL_SPAN_PX / 2)))
            is_far &= distance >= _LABEL_SPAN_PX
        return parts[1:]

    def _place(self, areas: Sequence[CbArea]) -> tuple[float, float]:
        highest = max(areas, key=lambda area: area.top_ft)
        x, y = self.view.xy(highest.lon, highest.lat)
        return float(x), float(y)

    def _is_beside_higher(self, cluster: _Cluster) -> bool:
        (x, y), top_ft = self._place(cluster.areas), max(area.top_ft for area in cluster.areas)
        return any(
            np.hypot(x - at_x, y - at_y) < _SMALL_SPACING_PX and other_ft >= top_ft
            for at_x, at_y, other_ft in self._labelled
        )

    def _choices(self, cluster: _Cluster, areas: Sequence[CbArea]) -> list[Array]:
        """The label with motion, for the whole of a large cluster, and then without."""
        line = labels.storm(_amount(areas), max(area.top_ft for area in areas), self.style)
        largest = max(areas, key=lambda area: area.cells)
        if areas is cluster.areas and cluster.cells >= self.style.cb_motion_cells and largest.motion:
            return [
                labels.boxed([line, labels.motion(largest.motion, self.style, largest.trend)]),
                labels.boxed([line]),
            ]
        return [labels.boxed([line])]

    def _label_inside(self, cluster: _Cluster, areas: Sequence[CbArea]) -> None:
        """The last resort, for a cluster so wide that it leaves no room outside."""
        place = self._place(areas)
        near = cluster.envelope.intersection(shapely.Point(place).buffer(_LABEL_SPAN_PX / 2))
        self.placer.write_inside(self._choices(cluster, areas)[-1], near, *place, Ink.CB)

    def _label(self, cluster: _Cluster, areas: Sequence[CbArea], gaps_px: Sequence[int]) -> bool:
        """Labels all of a cluster's areas, or a part of them. Gives False if there is no room."""
        (ring, *_) = symbols.rings(cluster.envelope, np.inf)
        edge = symbols.resampled(ring, self.style.scallop_px, least=12)
        outwards = symbols.left_normals(np.vstack([edge[-2:-1], edge]))[1:-1]
        tips = edge[:-1] + outwards * (0.38 * self.style.scallop_px + self.style.cb_line_px / 2 + 1)
        place = self._place(areas)
        distance = np.hypot(*(tips - place).T)
        order = np.argsort(distance, kind="stable")[:_MOST_TIPS]
        order = order[(distance[order] < _LABEL_SPAN_PX / 2) | (areas is cluster.areas)]
        for mask in self._choices(cluster, areas):
            if self.placer.write_pointing(mask, tips[order], outwards[order], Ink.CB, gaps_px):
                self._labelled.append((*place, max(area.top_ft for area in areas)))
                return True
        return False


def _amount(areas: Sequence[CbArea]) -> CbAmount:
    """The highest class that a third of the cells reach: neither a ragged rim nor one dense cell decides."""
    reached, needed = 0, _CLASS_SHARE * sum(area.cells for area in areas)
    for amount in (CbAmount.FRQ, CbAmount.OCNL):
        reached += sum(area.cells for area in areas if area.amount is amount)
        if reached >= needed:
            return amount
    return CbAmount.ISOL


def _draw_envelopes(canvas: Canvas, shape: shapely.Geometry, style: Symbols) -> list[Array]:
    """Clears the dots inside, and leaves coasts and gaps to be seen. Gives the lines drawn."""
    lines = [symbols.scalloped(ring, style.scallop_px) for ring in symbols.rings(shape, 2 * style.scallop_px)]
    inside = Canvas(canvas.width, canvas.height)
    inside.fill(lines, 1)
    canvas.ink[inside.ink.view(bool) & (canvas.ink == Ink.DOTS)] = Ink.PAPER
    canvas.stroke(lines, Ink.CB, style.cb_line_px, HALO_PX - 1)
    return lines
