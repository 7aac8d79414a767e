"""The infrared enhancement: grey for ground and lower cloud, and colours for tops colder than −32 °C.

On a page its steps are numbered after the inks, so that one palette serves both.
"""

from __future__ import annotations

import numpy as np

from scic.core.definitions import Symbols
from scic.core.units import ZERO_CELSIUS_K, Array
from scic.drawing.canvas import Ink
from scic.drawing.legend import entry
from scic.drawing.lettering import lettering

_ANCHORS = {  # by kelvin. Among the colours, lightness alone tells cold from colder until the last step
    305: (92, 100, 112),
    241.5: (236, 238, 241),
    241: (196, 232, 255),
    228: (96, 172, 240),
    218: (70, 200, 160),
    210: (250, 232, 70),
    202: (244, 120, 40),
    194: (190, 20, 50),
    183: (240, 150, 245),
}
STEPS = 240
_WARMEST_K, _COLDEST_K = max(_ANCHORS), min(_ANCHORS)


def step(temperature_k: Array) -> Array:
    """Returns the colour step of temperatures of any shape: from 0 for the warmest, and for NaN, to STEPS − 1."""
    share = (_WARMEST_K - np.nan_to_num(temperature_k, nan=_WARMEST_K)) / (_WARMEST_K - _COLDEST_K)
    return np.rint(share.clip(0, 1) * (STEPS - 1)).astype(np.uint8)


def palette() -> Array:
    """Returns red, green and blue for each step, with shape (STEPS, 3)."""
    kelvin, anchors = np.linspace(_WARMEST_K, _COLDEST_K, STEPS), sorted(_ANCHORS)
    return np.column_stack(
        [np.interp(kelvin, anchors, part) for part in np.array([_ANCHORS[k] for k in anchors]).T]
    )


def legend_entry(style: Symbols) -> Array:
    """Returns the legend entry of the colour scale, with a figure in °C before each part of it."""
    parts: list[Array | str] = ["Infrared, deg C"]
    for warm, cold in ((20, -20), (-20, -40), (-40, -60), (-60, -80)):
        kelvin = np.linspace(warm, cold, 70) + ZERO_CELSIUS_K
        parts += [
            lettering(str(warm), style.text_px) * np.uint8(Ink.TEXT),
            np.tile(step(kelvin) + len(Ink), (28, 1)),
        ]
    return entry(style, *parts, "-80")
