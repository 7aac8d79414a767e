"""The parts of a legend entry, and the entries that belong to no layer."""

from __future__ import annotations

import numpy as np

from scic.core.definitions import LegendDefinition, Symbols
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.lettering import lettering

SAMPLE_HEIGHT_PX = 42
MIDDLE_PX = SAMPLE_HEIGHT_PX // 2


def entry(style: Symbols, *parts: Array | str) -> Array:
    """Returns a legend entry: samples in inks, and captions, side by side."""
    inked = [
        lettering(part, style.text_px) * np.uint8(Ink.TEXT) if isinstance(part, str) else part
        for part in parts
    ]
    return symbols.joined(inked, axis=1, gap_px=8)


def framed(sample: Canvas) -> Array:
    """Returns a sample of a fill in a thin frame."""
    return np.pad(sample.ink, 1, constant_values=Ink.MAP)


def map_key(
    legend: LegendDefinition, no_data: bool, partly_sought: bool, oblique: bool, limits: str
) -> list[KeyEntry]:
    """Returns the entries for gaps and the oblique view. `limits` names the layers that end at the limb."""
    words, entries = legend.wording, []
    unsought = f"{words.not_searched}: {limits}" if limits else words.not_searched
    for is_wanted, draw, caption in (
        (no_data, symbols.hatch, words.no_data),
        (partly_sought, symbols.light_hatch, unsought),
    ):
        if is_wanted:
            draw(sample := Canvas(58, 36), np.ones((36, 58), bool))
            entries.append(KeyEntry(framed(sample), caption))
    if oblique:
        sample = Canvas(58, SAMPLE_HEIGHT_PX)
        symbols.combed_line(sample, np.array([(3, MIDDLE_PX + 5), (55, MIDDLE_PX + 5)]))
        entries.append(KeyEntry(sample.ink, words.oblique))
    return entries
