"""The parts of a legend entry, and the entries that belong to no layer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition, Symbols
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.lettering import lettering

SAMPLE_HEIGHT_PX = 42
MIDDLE_PX = SAMPLE_HEIGHT_PX // 2


def entry(style: Symbols, *parts: Array | str) -> Array:
    """Samples in inks, and captions, side by side."""
    inked = [
        lettering(part, style.text_px) * np.uint8(Ink.TEXT) if isinstance(part, str) else part
        for part in parts
    ]
    return symbols.joined(inked, axis=1, gap_px=8)


def framed(sample: Canvas) -> Array:
    """A sample of a fill, in a thin frame."""
    return np.pad(sample.ink, 1, constant_values=Ink.MAP)


def map_entries(
    chart: ChartDefinition, legend: LegendDefinition, oblique: bool, partly_sought: bool, limits: str
) -> Iterator[Array]:
    """For gaps, the oblique view and airports. `limits` says which layers are never sought in the light hatching."""
    style, words = legend.symbols, legend.wording
    sample = Canvas(58, 36)
    symbols.hatch(sample, np.ones((36, 58), bool))
    yield entry(style, framed(sample), words.no_data)
    if partly_sought:
        sample = Canvas(58, 36)
        symbols.light_hatch(sample, np.ones((36, 58), bool))
        yield entry(
            style, framed(sample), f"{words.not_searched}: {limits}" if limits else words.not_searched
        )
    if oblique:
        sample = Canvas(58, SAMPLE_HEIGHT_PX)
        symbols.combed_line(sample, np.array([(3, MIDDLE_PX + 5), (55, MIDDLE_PX + 5)]))
        yield entry(style, sample.ink, words.oblique)
    if chart.airports:
        yield entry(style, symbols.airport_symbol() * np.uint8(Ink.TEXT), words.airport)
