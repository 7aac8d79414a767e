"""Jet boundaries: thick wavy lines."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Canvas
from scic.drawing.legend import MIDDLE_PX, SAMPLE_HEIGHT_PX, entry
from scic.drawing.painters.painter import Painter


class BoundaryPainter(Painter):
    """Draws every line."""

    @staticmethod
    def legend_entries(
        chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        sample = Canvas(84, SAMPLE_HEIGHT_PX)
        symbols.wavy_line(sample, np.array([(6, MIDDLE_PX), (78, MIDDLE_PX)]), style)
        yield entry(style, sample.ink, words.boundary)

    def shapes(self) -> None:
        for boundary in self.findings.boundaries:
            wave = symbols.wavy_line(self.canvas, self.view.points(boundary.line), self.style)
            self.placer.reserve_lines(wave, self.style.boundary_line_px)
            self.drawn.add(boundary)
