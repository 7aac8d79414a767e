"""Cloud tops: dots, and the highest top nearby in figures."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import cv2
import numpy as np

from scic.core.cloud_type import LOWEST_CIRRUS_FT, CloudType
from scic.core.definitions import ChartDefinition, DotClass, LegendDefinition, Symbols
from scic.core.settings import Settings
from scic.core.units import Array, Cells
from scic.drawing import labels, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import entry, framed
from scic.drawing.lettering import lettering
from scic.drawing.painters.painter import Painter, Spacing

# A Gaussian of 0.8 cells. With these weights no sum is rounded, so every library and processor gets the same.
_BLUR = np.array([1, 15, 32, 15, 1], np.float32) / 64


class CloudTopPainter(Painter):
    """Dots every cell with a charted top, and writes local maxima as there is room, in the classic notation."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        yield entry(
            legend.symbols,
            legend.wording.tops,
            *_dot_samples(legend, settings, lambda feet: f"{feet / 1000:g}"),
        )
        yield entry(legend.symbols, f"38: {legend.wording.top}")

    @staticmethod
    def figure(top_ft: float, style: Symbols) -> Array:
        """Returns a top's label, as a mask."""
        return lettering(f"{top_ft / 1000:.0f}", style.text_px)

    def background(self) -> None:
        if not self.over_image:
            self.draw_classes(self.class_index(), self.legend.dots)

    def class_index(self) -> Cells:
        """Returns each cell's class of dots, counted from 1, or 0 for none."""
        fields, least_ft = self.findings.fields, self.findings.settings.cloud_top.min_top_ft
        top_ft = np.nan_to_num(fields["cloud_top_pressure_altitude"], nan=-1)
        shown = (top_ft >= least_ft) & (fields["cloud_type"] != CloudType.FOG)
        return np.digitize(top_ft, [dots.from_ft for dots in self.legend.dots]) * shown

    def draw_classes(self, index: Cells, classes: Sequence[DotClass], dashed: DotClass | None = None) -> None:
        """Draws the dots of each class where that class prevails around them, which rounds off the cells' steps."""
        shares = [
            cv2.sepFilter2D((index == i).astype(np.float32), -1, _BLUR, _BLUR)
            for i in range(len(classes) + 1)
        ]
        cloudy = cv2.resize(
            np.dstack([1 - shares[0], *shares[1:]]), None, fx=4, fy=4, interpolation=cv2.INTER_LINEAR
        )
        for number, dots in enumerate(classes):
            x, y = symbols.dot_centres(dots, self.canvas.width, self.canvas.height)
            around = cloudy[self.findings.grid.refined(4).cell(*self.view.lon_lat(x, y))]
            here = (around[..., 0] >= 0.45) & (around[..., 1:].argmax(axis=-1) == number)
            (symbols.draw_dashes if dots is dashed else symbols.draw_dots)(
                self.canvas, x[here], y[here], dots
            )

    def fillers(self) -> None:
        spacing = Spacing(self.style.top_spacing_px)
        for top in sorted(self.findings.tops, key=lambda top: -top.top_ft):
            x, y = self.view.xy(top.lon, top.lat)
            if not spacing.allows(x, y):
                continue
            # Even if it cannot be written it keeps its room, so that a lower figure is not taken for the highest.
            spacing.add(x, y)
            mask = self.figure(top.top_ft, self.style)
            apart = self.placer.is_free(
                Box.around(x, y, mask.shape).grown(12), of_lines=False
            )  # from other figures
            apart &= not self.placer.topped.ink[Box.around(x, y, mask.shape).slices].any()
            if apart and not self.placer.is_enclosed(x, y) and self.placer.write_at(mask, x, y, Ink.TEXT):
                self.drawn.add(top)


class ThickAndThinPainter(CloudTopPainter):
    """Draws cloud in the standard notation: thick cloud is dotted by its height, and thin cirrus gets sparse dashes."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        style, words, sample = legend.symbols, legend.wording, Canvas(58, 36)
        symbols.draw_dashes(
            sample, *symbols.dot_centres(_thin(legend), sample.width, sample.height), _thin(legend)
        )
        yield entry(style, words.tops, *_dot_samples(legend, settings, labels.level))
        yield entry(style, framed(sample), words.thin)
        yield entry(style, labels.top(38_000, style) * np.uint8(Ink.TEXT), f"= {words.top}")

    @staticmethod
    def figure(top_ft: float, style: Symbols) -> Array:
        return labels.top(top_ft, style)

    def background(self) -> None:
        self._classes: set[int] = set()
        if self.over_image:
            return
        fields, index, dashes = self.findings.fields, self.class_index(), _thin(self.legend)
        thin = (index > 0) & (fields["cloud_emissivity"] < self.legend.thin.emissivity)
        thin &= fields["cloud_top_pressure_altitude"] >= LOWEST_CIRRUS_FT
        index = np.where(thin, len(self.legend.dots) + 1, index)
        self.draw_classes(index, [*self.legend.dots, dashes], dashes)
        self._classes = set(np.unique(index).tolist()) - {0}

    def key(self) -> Iterator[KeyEntry]:
        legend, words, least_ft = (
            self.legend,
            self.legend.wording,
            self.findings.settings.cloud_top.min_top_ft,
        )
        parts = []
        for dots in (each for at, each in enumerate(legend.dots, 1) if at in self._classes):
            sample = Canvas(40, 36)
            symbols.draw_dots(sample, *symbols.dot_centres(dots, sample.width, sample.height), dots)
            parts += [
                framed(sample),
                lettering(labels.level(max(dots.from_ft, least_ft)), self.style.text_px) * np.uint8(Ink.TEXT),
            ]
        if parts:
            yield KeyEntry(symbols.joined(parts, axis=1, gap_px=6), words.tops)
        if len(legend.dots) + 1 in self._classes:
            sample = Canvas(76, 36)
            symbols.draw_dashes(
                sample, *symbols.dot_centres(_thin(legend), sample.width, sample.height), _thin(legend)
            )
            yield KeyEntry(framed(sample), words.thin)
        if self.drawn:
            yield KeyEntry.of(labels.top(38_000, self.style), Ink.TEXT, words.top)


def _thin(legend: LegendDefinition) -> DotClass:
    return DotClass(from_ft=LOWEST_CIRRUS_FT, size_px=2, pitch_px=legend.thin.pitch_px)


def _dot_samples(
    legend: LegendDefinition, settings: Settings, height: Callable[[float], str]
) -> Iterator[Array | str]:
    """Yields a sample and its range of heights, for each class that can be drawn."""
    least_ft = settings.cloud_top.min_top_ft
    for dots, above in zip(legend.dots, [*legend.dots[1:], None], strict=True):
        if not above or above.from_ft > least_ft:
            sample = Canvas(58, 36)
            symbols.draw_dots(sample, *symbols.dot_centres(dots, sample.width, sample.height), dots)
            yield framed(sample)
            yield height(max(dots.from_ft, least_ft)) + (f"-{height(above.from_ft)}" if above else "+")
