"""Subsidence areas: dashed outlines."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import outlines, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter


class SubsidencePainter(Painter):
    """Draws every area, with its warming."""

    @staticmethod
    def legend_entries(
        chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        label = symbols.subsidence_label(2.4, 1.8, style)
        sample = Canvas(label.shape[1] + 32, len(label) + 18)
        symbols.dashed_outline(
            sample, shapely.box(12, 12, sample.width - 13, sample.height - 13).buffer(9), style
        )
        sample.stamp(
            label, Box.around(sample.width / 2, sample.height / 2, label.shape), Ink.SUBSIDENCE, halo=False
        )
        yield entry(style, sample.ink, words.subsidence)

    def shapes(self) -> None:
        cell_px = self.findings.grid.dlon * self.view.px_per_degree
        for area in self.findings.subsidence:
            shape = outlines.rounded([self.view.shape(area.outline)], cell_px, 1)
            self.placer.reserve_lines(
                symbols.dashed_outline(self.canvas, shape, self.style), self.style.subsidence_line_px
            )
            self.drawn.add(area)

    def labels(self) -> None:
        for area in self.findings.subsidence:
            mask = symbols.subsidence_label(area.warming_k, area.warming_along_flow_k, self.style)
            x, y = outlines.anchor(self.view.shape(area.outline), *self.view.xy(area.lon, area.lat))
            self.placer.write_near(mask, x, y, Ink.SUBSIDENCE, 0, 160)
