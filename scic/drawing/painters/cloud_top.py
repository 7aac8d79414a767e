"""Cloud tops: dots, and the highest top nearby in figures."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from scic.core.cloud_type import CloudType
from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import entry, framed
from scic.drawing.lettering import lettering
from scic.drawing.painters.painter import Painter, Spacing


class CloudTopPainter(Painter):
    """Dots every cell with a charted top, and writes local maxima as there is room."""

    @staticmethod
    def legend_entries(
        chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        parts: list[Array | str] = [words.tops]
        for dots, above in zip(legend.dots, [*legend.dots[1:], None], strict=True):
            if above and above.from_ft <= settings.cloud_top.min_top_ft:
                continue
            sample = Canvas(58, 36)
            symbols.draw_dots(sample, *symbols.dot_centres(dots, sample.width, sample.height), dots)
            upper = f"-{above.from_ft / 1000:g}" if above else "+"
            parts += [framed(sample), f"{max(dots.from_ft, settings.cloud_top.min_top_ft) / 1000:g}{upper}"]
        yield entry(style, *parts)
        yield entry(style, f"38: {words.top}")

    def background(self) -> None:
        """Each dot is there or not by the class that prevails around it, which rounds off the cells' steps."""
        canvas, view, findings, classes = self.canvas, self.view, self.findings, self.legend.dots
        top_ft = np.nan_to_num(findings.fields["cloud_top_pressure_altitude"], nan=-1)
        shown = (top_ft >= findings.settings.cloud_top.min_top_ft) & (
            findings.fields["cloud_type"] != CloudType.FOG
        )
        index = np.digitize(top_ft, [dots.from_ft for dots in classes]) * shown
        shares = [
            cv2.GaussianBlur((index == i).astype(np.float32), (5, 5), 0.8) for i in range(len(classes) + 1)
        ]
        cloudy = np.dstack([1 - shares[0], *shares[1:]])
        cloudy = cv2.resize(cloudy, None, fx=4, fy=4, interpolation=cv2.INTER_LINEAR)
        fine = np.where(cloudy[:, :, 0] >= 0.45, cloudy[:, :, 1:].argmax(axis=2), -1)
        for number, dots in enumerate(classes):
            x, y = symbols.dot_centres(dots, canvas.width, canvas.height)
            here = fine[findings.grid.refined(4).cell(*view.lon_lat(x, y))] == number
            symbols.draw_dots(canvas, x[here], y[here], dots)

    def fillers(self) -> None:
        spacing = Spacing(self.style.top_spacing_px)
        for top in sorted(self.findings.tops, key=lambda top: -top.top_ft):
            x, y = self.view.xy(top.lon, top.lat)
            if not spacing.allows(x, y):
                continue
            # Even if it cannot be written it keeps its room, lest a lower figure pass for the highest.
            spacing.add(x, y)
            mask = lettering(f"{top.top_ft / 1000:.0f}", self.style.text_px)
            apart = self.placer.is_free(
                Box.around(x, y, mask.shape).grown(12), of_lines=False
            )  # from other figures
            if apart and not self.placer.is_enclosed(x, y) and self.placer.write_at(mask, x, y, Ink.TEXT):
                self.drawn.add(top)
