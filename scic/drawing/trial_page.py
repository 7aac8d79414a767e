"""The page that `scic check --send` delivers. Nobody must be able to take it for a chart of clear sky."""

from __future__ import annotations

from datetime import datetime

import numpy as np
from PIL import Image

from scic.core.times import time_text
from scic.drawing.lettering import lettering

_EDGE_PX, _FRAME_PX, _STRIPES_PX = 40, 8, 120


def trial_page(size: tuple[int, int], time: datetime) -> Image.Image:
    """Returns the test page as an image in mode "1".

    Its frame shows whether the page is cut, and its stripes whether it is scaled.
    """
    width, height = size
    ink = np.zeros((height, width), bool)
    ink[_EDGE_PX:-_EDGE_PX, _EDGE_PX:-_EDGE_PX] = True
    inner = _EDGE_PX + _FRAME_PX
    ink[inner:-inner, inner:-inner] = False

    def write(text: str, top: int, height_px: int, stroke_px: int) -> None:
        mask = lettering(text, height_px, stroke_px) > 0
        left = (width - mask.shape[1]) // 2
        ink[top : top + len(mask), left : left + mask.shape[1]] |= mask

    write("TEST PAGE", height // 7, 200, 24)
    write("NOT A WEATHER CHART", height // 7 + 330, 100, 12)
    write(f"Sent by scic check at {time_text(time)}", height // 7 + 540, 40, 4)
    write("The frame should be whole, and the lines below even and apart.", height - 480, 24, 3)
    across = np.arange(600) % 4 < 2
    ink[height - 400 : height - 400 + _STRIPES_PX, width // 2 - 620 : width // 2 - 20] = across
    ink[height - 400 : height - 400 + _STRIPES_PX, width // 2 + 20 : width // 2 + 620] = across[
        :_STRIPES_PX, None
    ]
    return Image.fromarray(~ink)
