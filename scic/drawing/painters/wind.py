"""Winds: barbs, each with its height."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import SAMPLE_HEIGHT_PX, entry
from scic.drawing.lettering import lettering
from scic.drawing.painters.painter import Painter, Spacing


class WindPainter(Painter):
    """Draws the fast and reliable winds where there is room, in the classic notation."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words = legend.symbols, legend.wording
        sample = _sample(style)
        yield entry(style, sample.ink, cls.height(35_000, style) * np.uint8(Ink.WIND), " " + words.wind)

    @staticmethod
    def height(height_ft: float, style: Symbols) -> Array:
        """Returns a barb's label, as a mask."""
        return lettering(f"{height_ft / 1000:.0f}", style.text_px)

    def fillers(self) -> None:
        """Draws the barbs, thinned to keep the fast and reliable ones. A barb is drawn only if its height fits too."""
        limits = self.findings.settings.wind
        winds = [
            wind
            for wind in self.findings.winds
            if wind.motion.speed_kt >= limits.min_drawn_kt and wind.quality >= limits.min_drawn_quality
        ]
        spacing = Spacing(self.style.barb_spacing_px)
        for wind in sorted(winds, key=lambda wind: -wind.motion.speed_kt * wind.quality):
            x, y = self.view.xy(wind.lon, wind.lat)
            if not spacing.allows(x, y) or self.placer.is_enclosed(x, y):
                continue
            lines, solids = symbols.barb(
                x, y, wind.motion.speed_kt, wind.motion.from_deg, wind.lat >= 0, self.style
            )
            mask = self.height(wind.height_ft, self.style)
            ahead = (lines[0][0] - lines[0][1]) / np.hypot(*(lines[0][0] - lines[0][1]))
            away = 11 + np.abs(ahead) @ (np.array(mask.shape[::-1]) / 2)
            box = Box.around(x + ahead[0] * away, y + ahead[1] * away, mask.shape)
            if self.placer.is_free(box) and self.placer.lines_are_free([*lines, *solids], 11):
                symbols.draw_barb(self.canvas, lines, solids)
                self.placer.reserve_lines([*lines, *solids], 5)
                self.placer.write(mask, box, Ink.WIND)
                spacing.add(x, y)
                self.drawn.add(wind)


class FlightLevelWindPainter(WindPainter):
    """Draws wind barbs in the standard notation. FL before a height sets it apart from a cloud top."""

    @staticmethod
    def height(height_ft: float, style: Symbols) -> Array:
        return labels.wind_level(height_ft, style)

    def key(self) -> Iterator[KeyEntry]:
        if self.drawn:
            yield KeyEntry(_sample(self.style).ink, self.legend.wording.wind)


def _sample(style: Symbols) -> Canvas:
    sample = Canvas(style.barb_px + 22, max(SAMPLE_HEIGHT_PX, round(style.barb_px * 0.36) + 18))
    symbols.draw_barb(sample, *symbols.barb(sample.width - 8, sample.height - 12, 75, 270, True, style))
    return sample
