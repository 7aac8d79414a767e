"""Subsidence areas: dashed outlines."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.features import SubsidenceArea
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, outlines, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter

_SAMPLE = SubsidenceArea(shapely.Polygon(), 0, 0, 0, 2.4, 1.8)


class SubsidencePainter(Painter):
    """Draws the areas that are not mere drift, in the classic notation."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style = legend.symbols
        label = cls.label(_SAMPLE, settings, style)
        sample = Canvas(label.shape[1] + 32, len(label) + 18)
        symbols.dashed_outline(
            sample, shapely.box(12, 12, sample.width - 13, sample.height - 13).buffer(9), style
        )
        sample.stamp(
            label, Box.around(sample.width / 2, sample.height / 2, label.shape), Ink.SUBSIDENCE, halo=False
        )
        yield entry(style, sample.ink, legend.wording.subsidence)

    @staticmethod
    def label(area: SubsidenceArea, settings: Settings, style: Symbols) -> Array:
        """Returns an area's label, as a mask."""
        return symbols.subsidence_label(area.warming_k, area.warming_along_flow_k, style)

    def shapes(self) -> None:
        cell_px = self.findings.grid.dlon * self.view.px_per_degree
        follow_flow = self.findings.settings.subsidence.follow_flow
        self._areas = [
            area for area in self.findings.subsidence if area.sinking is not False or not follow_flow
        ]
        for area in self._areas:
            shape = outlines.rounded([self.view.shape(area.outline)], cell_px, 1)
            self.placer.reserve_lines(
                symbols.dashed_outline(self.canvas, shape, self.style), self.style.subsidence_line_px
            )
        self.drawn.update(self._areas)

    def labels(self) -> None:
        for area in self._areas:
            x, y = outlines.anchor(self.view.shape(area.outline), *self.view.xy(area.lon, area.lat))
            self.placer.write_near(
                self.label(area, self.findings.settings, self.style), x, y, Ink.SUBSIDENCE, 0, 160
            )


class SinkingPainter(SubsidencePainter):
    """Draws subsidence areas in the standard notation, each with the air's own warming and the sheared layer."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        yield entry(legend.symbols, _sample(legend.symbols), f"SA: {legend.wording.subsidence}")

    @staticmethod
    def label(area: SubsidenceArea, settings: Settings, style: Symbols) -> Array:
        return labels.sinking(area, settings.subsidence.follow_flow, style)

    def key(self) -> Iterator[KeyEntry]:
        if self.drawn:
            yield KeyEntry(_sample(self.style), f"SA: {self.legend.wording.subsidence}")


def _sample(style: Symbols) -> Array:
    sample = Canvas(66, 40)
    symbols.dashed_outline(sample, shapely.box(14, 14, 51, 25).buffer(9), style)
    return sample.ink
