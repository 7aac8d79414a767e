"""Cb in the second edition of the standard notation, in which a label belongs to one storm and not to its outline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.features import CbAmount, Motion
from scic.core.settings import Settings
from scic.core.storm import FRQ_COVER, Storm
from scic.core.units import Array
from scic.drawing import basemap, labels, outlines, symbols
from scic.drawing.canvas import HALO_PX, Canvas, Ink
from scic.drawing.legend import entry
from scic.drawing.painters.frozen.storm_labels import StormLabeller
from scic.drawing.painters.painter import Painter
from scic.drawing.painters.storm_marks import DOT_PITCH_PX, DOT_PX, core_mask, dots_of, draw_dots

_LEAST_DENSE_CELLS, _LEAST_DENSE_PX = (
    4,
    19,
)  # a dense OCNL storm has so many cells, and Cb to fill a square of this side
_DENSE_JOIN_PX, _FIELD_JOIN_PX = 5, 24  # shapes less than about twice this apart share an outline
_LEAST_FIELD_STORMS = 3


class SecondStormPainter(Painter):
    """Draws every storm, however crowded the chart. Only labels are left out when there is no room."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        sample = Canvas(70, 44)
        draw_heavy(sample, shapely.box(22, 21, 47, 22).buffer(10), style)
        sample.fill([shapely.get_coordinates(shapely.box(27, 21, 42, 22).buffer(4))], Ink.CB)
        yield entry(
            style,
            sample.ink,
            labels.boxed([labels.storm("OCNL", 45_000, style)]) * np.uint8(Ink.CB),
            words.cb,
        )
        yield from cls.further_entries(chart, legend, settings)
        yield entry(style, labels.motion(Motion.of(15, 70), style) * np.uint8(Ink.CB), words.cb_motion)

    @classmethod
    def further_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        """Yields the legend entries that stand between those of the storm and of its motion."""
        sample = Canvas(70, 44)
        _draw_light(sample, shapely.box(20, 21, 49, 22).buffer(13))
        draw_dots(sample, np.array([(21, 24), (35, 18), (49, 24)]))
        yield entry(
            legend.symbols,
            sample.ink,
            labels.scattered("ISOL", 45_000, legend.symbols) * np.uint8(Ink.CB),
            legend.wording.cb_scattered,
        )
        yield entry(
            legend.symbols,
            f"FRQ: Cb covers {FRQ_COVER:.0%} or more. OCNL: less"
            + ". ISOL not shown" * (not chart.draw_isol),
        )

    def shapes(self) -> None:
        storms = [
            each for each in self.findings.storms if self.chart.draw_isol or each.amount is not CbAmount.ISOL
        ]
        self.shapes_px = dict(
            zip(storms, self.view.shape(np.array([s.outline for s in storms], object)), strict=True)
        )
        self.labeller = StormLabeller(self.placer, self.style)
        self.draw_storms(storms)
        ids = {storm.id for storm in storms}
        self.drawn.update(storms, (area for area in self.findings.cb if area.storm_id in ids))

    def labels(self) -> None:
        self.labeller.write()
        self.printed.update(self.labeller.printed.items())

    def draw_storms(self, storms: Sequence[Storm]) -> None:
        """Draws the outlines, cores and dots of the storms, which are given with the worst first."""
        envelopes = self._envelopes(storms)
        heavy, enclosed = shapely.MultiPolygon(list(envelopes)), set().union(*envelopes.values())
        scattered = [storm for storm in storms if storm not in enclosed]
        marks = {storm: dots_of(storm, self.findings.grid, self.view) for storm in scattered}
        fields = self._fields(scattered, list(envelopes))
        light = shapely.MultiPolygon(list(dict.fromkeys(fields.values())))
        self.placer.reserve_lines(_draw_light(self.canvas, light, heavy), 0, is_faint=True)
        lines = draw_heavy(self.canvas, heavy, self.style)
        self.placer.reserve_lines(lines, self.style.cb_line_px)
        self.placer.reserve_inside(lines)
        self.placer.enclose(lines)
        cores = self.cores(list(envelopes))
        draw_dots(self.canvas, np.concatenate([np.empty((0, 2)), *marks.values()]))
        self.canvas.ink[cores] = Ink.CB
        self._draw_coasts(cores)
        self.placer.reserve_lines([np.array([at, at]) for each in marks.values() for at in each], 2 * DOT_PX)
        for envelope, members in envelopes.items():
            for storm in members:
                self.labeller.add(storm, self.shapes_px[storm], envelope)
        for storm, places in marks.items():
            self.labeller.add(storm, shapely.multipoints(places), field=fields.get(storm))

    def _envelopes(self, storms: Sequence[Storm]) -> dict[shapely.Polygon, list[Storm]]:
        """Returns the heavy outlines, each with its storms.

        They enclose the dense storms, and the small ones that would stand on their scallops.
        """
        dense = np.array([self._is_dense(storm) for storm in storms], bool)
        shapes = np.array([self.shapes_px[storm] for storm in storms], object)
        small = np.flatnonzero(shapely.area(shapes) < _LEAST_DENSE_PX**2 / 3)
        dense[small[shapely.STRtree(shapes[dense]).query(shapes[small], "dwithin", DOT_PITCH_PX / 2)[0]]] = (
            True
        )
        chosen = np.flatnonzero(dense)
        found = outlines.gathered(list(shapes[chosen]), _DENSE_JOIN_PX, 3)
        return {envelope: [storms[at] for at in chosen[members]] for envelope, members in found}

    def _fields(
        self, scattered: Sequence[Storm], envelopes: Sequence[shapely.Polygon]
    ) -> dict[Storm, shapely.Polygon]:
        """Returns the light outline of each scattered storm that is one of several.

        It continues behind heavy outlines.
        """
        shapes = [self.shapes_px[storm] for storm in scattered]
        fields: dict[Storm, shapely.Polygon] = {}
        for field, members in outlines.gathered(
            [*shapes, *shapely.buffer(envelopes, -4, quad_segs=2)], _FIELD_JOIN_PX, 6
        ):
            storms = [scattered[index] for index in members if index < len(shapes)]
            fields |= dict.fromkeys(storms if len(storms) >= _LEAST_FIELD_STORMS else (), field)
        return fields

    def cores(self, envelopes: Sequence[shapely.Polygon]) -> Array:
        """Returns a mask of the black cores inside the envelopes. It is empty on a chart over an image."""
        return core_mask(self.findings, self.view, [] if self.over_image else envelopes)

    def _is_dense(self, storm: Storm) -> bool:
        is_large = (
            storm.cells >= _LEAST_DENSE_CELLS
            and self.shapes_px[storm].area * storm.cover >= _LEAST_DENSE_PX**2
        )
        return storm.amount is CbAmount.FRQ or (storm.amount is CbAmount.OCNL and is_large)

    def _draw_coasts(self, cores: Array) -> None:
        """Draws the coasts again over the halos, and in white through the cores."""
        on_coast = self.placer.coast = np.zeros(cores.shape, bool)
        on_coast.put(basemap.coast_pixels(self.view, 3), True)
        self.canvas.ink[on_coast & (self.canvas.ink < Ink.TEXT)] = Ink.MAP
        self.canvas.ink[on_coast & cores] = Ink.HALO


def draw_heavy(canvas: Canvas, shape: shapely.Geometry, style: Symbols) -> list[Array]:
    """Draws heavy scallops around a shape, and returns the lines drawn.

    It clears the dots inside, and leaves coasts and gaps visible.
    """
    lines = [symbols.scalloped(ring, style.scallop_px) for ring in symbols.rings(shape, 2 * style.scallop_px)]
    _clear_dots(canvas, lines)
    canvas.stroke(lines, Ink.CB, style.cb_line_px, HALO_PX - 1)
    return lines


def _draw_light(
    canvas: Canvas, shape: shapely.Geometry, heavy: shapely.Geometry | None = None
) -> list[Array]:
    """Draws thin, separate scallops that cannot be taken for a coast, and returns them. They stop at `heavy` shapes."""
    lines = [symbols.scalloped(ring, 14) for ring in symbols.rings(shape, 60)]
    _clear_dots(canvas, lines)
    arcs = np.concatenate([np.empty((0, 9, 2)), *(line.reshape(-1, 9, 2) for line in lines)])[:, 2:-1]
    if heavy is not None:
        shapely.prepare(heavy)
        arcs = arcs[~shapely.dwithin(heavy, shapely.points(arcs[:, 3]), 9)]
    canvas.stroke(list(arcs), Ink.CB, 2)
    return list(arcs)


def _clear_dots(canvas: Canvas, rings: Sequence[Array]) -> None:
    inside = Canvas(canvas.width, canvas.height)
    inside.fill(rings, 1)
    canvas.ink[inside.ink.view(bool) & (canvas.ink == Ink.DOTS)] = Ink.PAPER
