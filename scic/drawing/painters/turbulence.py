"""Clear-air turbulence: a beaded outline, with small waves all over its inside."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.turbulence import Turbulence
from scic.core.units import Array
from scic.drawing import labels, outlines, symbols
from scic.drawing.callouts import Callouts
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter

_BEAD_PITCH_PX, _BEAD_PX = 8, 4
_SIGN_PITCH_PX = 44
_SIGN = np.array(
    [(-9, 2), (-6, -2), (-3, -2), (3, 2), (6, 2), (9, -2)]
)  # ICAO's signs would claim a severity


class TurbulencePainter(Painter):
    """Draws every area, with its base and top."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        yield entry(legend.symbols, _sample(), legend.wording.turbulence)

    def shapes(self) -> None:
        cell_px = self.findings.grid.dlon * self.view.px_per_degree
        areas = sorted(self.findings.of(Turbulence), key=lambda area: -area.cells)
        self._shapes = {area: outlines.smoothed(self.view.shape(area.outline), cell_px) for area in areas}
        done: list[shapely.Geometry] = []
        for shape in self._shapes.values():  # two areas that adjoin share one line
            lines = [symbols.resampled(ring, _BEAD_PITCH_PX, 3) for ring in symbols.rings(shape, 40)]
            beads = np.concatenate([np.empty((0, 2)), *lines])
            shared = shapely.STRtree(done).query(
                shapely.points(beads), "dwithin", max(cell_px, _BEAD_PITCH_PX)
            )[0]
            _draw_beads(self.canvas, np.delete(beads, shared, axis=0))
            self.placer.reserve_lines(lines, 0, is_faint=True)
            done.append(shape)
        self.drawn.update(areas)

    def labels(self) -> None:
        masks = {area: labels.turbulence(area, self.style) for area in self._shapes}
        for area, shape in self._shapes.items():
            others = shapely.union_all([each for other, each in self._shapes.items() if other is not area])
            mask, callouts = masks[area], Callouts(self.placer, others)
            if not (
                callouts.inside(mask, shape, Ink.TURBULENCE)
                or callouts.beside(mask, shape, Ink.TURBULENCE, 140)
                or Callouts(self.placer).beside(mask, shape, Ink.TURBULENCE, 400, may_cross=True)
            ):
                inner = shape.representative_point()
                self.placer.write_near(mask, inner.x, inner.y, Ink.TURBULENCE, 0, 600)

    def finish(self) -> None:
        for shape in self._shapes.values():
            for spot in outlines.spots_in(shape, _SIGN_PITCH_PX, 13):
                if self.placer.is_free(Box.around(spot[0], spot[1], (6, 18))):
                    _draw_sign(self.canvas, spot)

    def key(self) -> Iterator[KeyEntry]:
        if self._shapes:
            yield KeyEntry(_sample(), self.legend.wording.turbulence)
        if any(area.evidence for area in self._shapes):
            yield KeyEntry.of(
                labels.images_agree(self.style), Ink.TURBULENCE, self.legend.wording.images_agree
            )


def _sample() -> Array:
    sample = Canvas(76, 42)
    (ring,) = symbols.rings(shapely.box(18, 18, 57, 23).buffer(14), 0)
    _draw_beads(sample, symbols.resampled(ring, _BEAD_PITCH_PX))
    for x in (25, 51):
        _draw_sign(sample, np.array([x, 20]))
    return sample.ink


def _draw_beads(canvas: Canvas, places: Array) -> None:
    beads = [np.array([at, at]) for at in np.rint(places)]
    canvas.erase_dots(beads, 3 * _BEAD_PX)
    canvas.stroke(beads, Ink.TURBULENCE, _BEAD_PX)


def _draw_sign(canvas: Canvas, spot: Array) -> None:
    canvas.erase_dots([spot + _SIGN], 9)
    canvas.stroke([spot + _SIGN], Ink.TURBULENCE, 2)
