"""Capitals from the Hershey simplex strokes, rasterised here so that they depend on no system font or library."""

from __future__ import annotations

import json
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np

from scic.core.units import Array

_CAP_HEIGHT = 21  # in the font's units
_NARROWING = 0.8
# The I has serifs, so that I for ISOL with a top of 41 is not read as 141.
_SERIFED_I: dict[str, Any] = {
    "width": 14,
    "strokes": [[[7, 0], [7, 21]], [[3, 0], [11, 0]], [[3, 21], [11, 21]]],
}


@lru_cache(maxsize=256)
def lettering(text: str, height_px: int, stroke_px: int = 2) -> Array:
    """Returns a mask of the text, with capitals `height_px` high. It has equal room above and below for brackets."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).upper()
    mask = np.hstack([_glyph(letter, height_px, stroke_px) for letter in plain or " "])
    inked = np.flatnonzero(mask.sum(axis=1)).tolist()
    spare = min(height_px // 4, *inked[:1], *(len(mask) - 1 - row for row in inked[-1:]), len(mask))
    return mask[spare : len(mask) - spare]


@cache
def _font() -> dict[str, Any]:
    return json.loads(files("scic.assets").joinpath("font.json").read_text("utf-8"))


@cache
def _glyph(letter: str, height_px: int, stroke_px: int) -> Array:
    glyph = _SERIFED_I if letter == "I" else _font().get(letter, _font()["?"])
    room, scale = height_px // 4, (height_px - stroke_px) / _CAP_HEIGHT
    width = round(glyph["width"] * scale * _NARROWING * (0.75 if letter == " " else 1)) + stroke_px - 1
    pixels = np.dstack(np.meshgrid(np.arange(width), np.arange(height_px + 2 * room))) + 0.5
    mask = np.zeros(pixels.shape[:2], bool)
    for stroke in glyph["strokes"]:
        # Snapped so that upright and level strokes are exactly `stroke_px` wide.
        points = np.rint(np.array(stroke) * (scale * _NARROWING, scale)) + np.array(
            [stroke_px / 2 - 1, room + stroke_px / 2]
        )
        for start, end in pairwise(points):
            run = end - start
            along = np.clip((pixels - start) @ run / max(run @ run, 1e-9), 0, 1)
            mask |= np.linalg.norm(pixels - start - along[:, :, None] * run, axis=2) <= stroke_px / 2 + 0.13
    return mask
