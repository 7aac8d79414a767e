"""Jet boundaries: thick wavy lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.features import JET_KT, Boundary
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.canvas import HALO_PX, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import MIDDLE_PX, SAMPLE_HEIGHT_PX, entry
from scic.drawing.painters.painter import Painter

_ARROWHEAD_PX = 26


class BoundaryPainter(Painter):
    """Draws the most distinct lines, in the classic notation."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        sample = Canvas(84, SAMPLE_HEIGHT_PX)
        symbols.wavy_line(sample, np.array([(6, MIDDLE_PX), (78, MIDDLE_PX)]), legend.symbols)
        yield entry(legend.symbols, sample.ink, legend.wording.boundary)

    def shapes(self) -> None:
        primary = [boundary for boundary in self.findings.boundaries if not boundary.secondary]
        self.lines = primary[: self.findings.settings.boundary.max_lines]
        for boundary in self.lines:
            self.placer.reserve_lines(self.draw_line(boundary), self.style.boundary_line_px)
        self.drawn.update(self.lines)

    def draw_line(self, boundary: Boundary) -> list[Array]:
        """Draws one boundary, and returns the lines drawn."""
        return symbols.wavy_line(self.canvas, self.view.points(boundary.line), self.style)


class JetPainter(BoundaryPainter):
    """Draws boundaries in the standard notation, each with an arrowhead, its speed and its level."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        sample = Canvas(110, SAMPLE_HEIGHT_PX)
        _draw_jet(sample, np.array([(6, MIDDLE_PX), (104, MIDDLE_PX)]), legend.symbols)
        yield entry(legend.symbols, sample.ink, legend.wording.boundary)

    def draw_line(self, boundary: Boundary) -> list[Array]:
        if boundary.wind_follows_line is None:
            return super().draw_line(boundary)
        points = self.view.points(boundary.line)
        return _draw_jet(self.canvas, points if boundary.wind_follows_line else points[::-1], self.style)

    def labels(self) -> None:
        self.label_lines(self.lines)

    def label_lines(self, lines: Sequence[Boundary]) -> None:
        """Writes a label beside each line, as near its middle as there is room."""
        for boundary in lines:
            mask = np.pad(labels.jet(boundary.wind_kt, boundary.height_ft, self.legend), 4)
            points = symbols.resampled(self.view.points(boundary.line), 24, least=2)
            order = np.argsort(np.abs(np.arange(len(points)) - len(points) / 2), kind="stable")
            sides = symbols.left_normals(points)[order, None] * np.array([1, -1])[:, None]
            tips = points[order, None] + 9 * sides
            self.placer.write_pointing(
                mask, tips.reshape(-1, 2), sides.reshape(-1, 2), Ink.BOUNDARY, (18, 40, 80, 140)
            )


class GradedJetPainter(JetPainter):
    """Draws only jets in bold. A weaker wind is lighter, and an edge that no wind confirms is thin and has no label."""

    def draw_line(self, boundary: Boundary) -> list[Array]:
        points, width_px = self.view.points(boundary.line), self._width_px(boundary)
        if boundary.wind_follows_line is None:
            return symbols.wavy_line(self.canvas, points, self.style, width_px)
        return _draw_jet(
            self.canvas, points if boundary.wind_follows_line else points[::-1], self.style, width_px
        )

    def _width_px(self, boundary: Boundary) -> int:
        return self.style.boundary_line_px if boundary.is_jet else 2 if boundary.wind_kt is None else 3

    def labels(self) -> None:
        self.label_lines([line for line in self.lines if line.wind_kt is not None])

    def key(self) -> Iterator[KeyEntry]:
        words, across = self.legend.wording, np.array([(6, MIDDLE_PX), (104, MIDDLE_PX)])
        for line in {
            self._width_px(line): line for line in sorted(self.lines, key=self._width_px, reverse=True)
        }.values():
            sample = Canvas(110, SAMPLE_HEIGHT_PX)
            draw = symbols.wavy_line if line.wind_kt is None else _draw_jet
            draw(sample, across, self.style, self._width_px(line))
            caption = (
                words.edge if line.wind_kt is None else words.boundary if line.is_jet else words.weak_wind
            )
            yield KeyEntry(sample.ink, caption.replace("{jet_kt}", str(JET_KT)))


def _draw_jet(canvas: Canvas, line: Array, style: Symbols, width_px: int | None = None) -> list[Array]:
    """Draws a wave that ends in an arrowhead, and returns the lines drawn."""
    points = symbols.resampled(line, 2, least=_ARROWHEAD_PX)
    shaft = points[: -(_ARROWHEAD_PX // 2 - 2)]
    head = symbols.arrowhead(points[-1 - _ARROWHEAD_PX // 2], points[-1], _ARROWHEAD_PX)
    canvas.stroke([head], Ink.HALO, 2 * HALO_PX + 1)
    wave = symbols.wavy_line(canvas, shaft, style, width_px)
    canvas.fill([head], Ink.BOUNDARY)
    return [*wave, head]
