"""The legend's entries. Every sample is drawn by the code that draws the map."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

import numpy as np
import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.lettering import lettering

_HEIGHT_PX = 42
_MIDDLE = _HEIGHT_PX // 2


def entries(
    chart: ChartDefinition, legend: LegendDefinition, settings: Settings, oblique: bool
) -> Iterator[Array]:
    """Each a small picture in inks."""
    style, words = legend.symbols, legend.wording

    def text(caption: str) -> Array:
        return lettering(caption, style.text_px) * np.uint8(Ink.TEXT)

    def entry(*parts: Array | str) -> Array:
        return symbols.joined([text(p) if isinstance(p, str) else p for p in parts], axis=1, gap_px=8)

    if "cb" in chart.layers:
        label = symbols.cb_label("F", 45_000, style)
        sample = Canvas(label.shape[1] + 42, len(label) + 31)
        symbols.cb_outline(
            sample, shapely.box(15, 15, sample.width - 16, sample.height - 16).buffer(6), style
        )
        sample.stamp(label, Box.around(sample.width / 2, sample.height / 2, label.shape), Ink.CB, halo=False)
        yield entry(sample.ink, words.cb)
        yield entry(symbols.cb_symbol() * np.uint8(Ink.CB), words.cb_small)
        yield entry(_cover_classes(settings, chart.draw_isol))
        yield entry(symbols.motion_label(15, 70, None, style) * np.uint8(Ink.CB), words.cb_motion)
    if "wind" in chart.layers:
        sample = Canvas(style.barb_px + 22, max(_HEIGHT_PX, round(style.barb_px * 0.36) + 18))
        symbols.draw_barb(sample, *symbols.barb(sample.width - 8, sample.height - 12, 75, 270, True, style))
        yield entry(sample.ink, lettering("35", style.text_px) * np.uint8(Ink.WIND), " " + words.wind)
    if "boundary" in chart.layers:
        sample = Canvas(84, _HEIGHT_PX)
        symbols.wavy_line(sample, np.array([(6, _MIDDLE), (78, _MIDDLE)]), style)
        yield entry(sample.ink, words.boundary)
    if "subsidence" in chart.layers:
        label = symbols.subsidence_label(2.4, 1.8, style)
        sample = Canvas(label.shape[1] + 32, len(label) + 18)
        symbols.dashed_outline(
            sample, shapely.box(12, 12, sample.width - 13, sample.height - 13).buffer(9), style
        )
        sample.stamp(
            label, Box.around(sample.width / 2, sample.height / 2, label.shape), Ink.SUBSIDENCE, halo=False
        )
        yield entry(sample.ink, words.subsidence)
    if "cloud_top" in chart.layers:
        parts: list[Array | str] = [words.tops]
        for dots, above in zip(legend.dots, [*legend.dots[1:], None], strict=True):
            if above and above.from_ft <= settings.cloud_top.min_top_ft:
                continue
            sample = Canvas(58, 36)
            symbols.draw_dots(sample, *symbols.dot_centres(dots, sample.width, sample.height), dots)
            upper = f"-{above.from_ft / 1000:g}" if above else "+"
            parts += [_framed(sample), f"{max(dots.from_ft, settings.cloud_top.min_top_ft) / 1000:g}{upper}"]
        yield entry(*parts)
        yield entry(f"38: {words.top}")
    sample = Canvas(58, 36)
    symbols.hatch(sample, np.ones((36, 58), bool))
    yield entry(_framed(sample), words.no_data)
    if oblique:
        sample = Canvas(58, _HEIGHT_PX)
        symbols.combed_line(sample, np.array([(3, _MIDDLE + 5), (55, _MIDDLE + 5)]))
        yield entry(sample.ink, words.oblique)
    if chart.airports:
        yield entry(symbols.airport_symbol() * np.uint8(Ink.TEXT), words.airport)


def _cover_classes(settings: Settings, with_isol: bool) -> str:
    isol, ocnl, frq = (ceil(8 * share) for share in (settings.cb.isol, settings.cb.ocnl, settings.cb.frq))
    least = f"I {isol}-{ocnl - 1}/8" if with_isol else "less not shown"
    return f"Cb cover per 0.25 deg cell: F {frq}-8/8, O {ocnl}-{frq - 1}/8, {least}"


def _framed(sample: Canvas) -> Array:
    return np.pad(sample.ink, 1, constant_values=Ink.MAP)
