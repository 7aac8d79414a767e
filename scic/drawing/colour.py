"""The chart in colour, over the infrared image."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from PIL import Image

from scic.core.findings import Findings
from scic.drawing import enhancement
from scic.drawing.canvas import Ink
from scic.drawing.page import Drawing

# From Okabe and Ito's palette for colour-blind readers. The layers differ in shape as well.
COLOURS = {
    Ink.PAPER: (255, 255, 255),
    Ink.HALO: (255, 255, 255),
    Ink.CLEARED: (255, 255, 255),
    Ink.TEXT: (0, 0, 0),
    Ink.MAP: (25, 25, 25),
    Ink.DOTS: (105, 115, 130),
    Ink.GAP: (60, 60, 60),
    Ink.CB: (213, 94, 0),
    Ink.WIND: (0, 114, 178),
    Ink.BOUNDARY: (0, 0, 0),
    Ink.SUBSIDENCE: (0, 158, 115),
    Ink.CYCLONE: (160, 0, 110),
    Ink.LIGHTNING: (255, 245, 60),
    Ink.TURBULENCE: (90, 50, 190),
}


def colour_image(drawing: Drawing, findings: Findings) -> Image.Image:
    """Returns a page that was drawn `over_image` as an "RGB" image, with the infrared image behind the marks.

    Each pixel of the map shows the nearest infrared pixel.
    The image lies as the satellite saw it, while the features are corrected for parallax.
    """
    width, height = drawing.view.size
    grid, (rows, columns) = findings.grid, findings.infrared_k.shape
    raster = replace(
        grid,
        rows=rows,
        columns=columns,
        dlat=grid.dlat * grid.rows / rows,
        dlon=grid.dlon * grid.columns / columns,
    )
    row, column = raster.cell(*drawing.view.lon_lat(np.arange(width), np.arange(height)))
    steps = enhancement.step(findings.infrared_k[row][:, column]) + np.uint8(len(Ink))
    page = drawing.ink.copy()
    on_map = page[drawing.map_box.slices]
    np.copyto(on_map, steps, where=np.isin(on_map, (Ink.PAPER, Ink.CLEARED)))
    image = Image.fromarray(page)
    image.putpalette(
        np.vstack([[COLOURS[ink] for ink in Ink], enhancement.palette()]).astype(np.uint8).tobytes()
    )
    return image.convert("RGB")


def hex_colour(ink: Ink) -> str:
    """Returns an ink's colour as text, like #d55e00."""
    return "#{:02x}{:02x}{:02x}".format(*COLOURS[ink])
