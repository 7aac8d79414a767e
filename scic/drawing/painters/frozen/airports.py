"""Airports, as stored legends draw them."""

from __future__ import annotations

from scic.core.airports import airports
from scic.core.definitions import ChartDefinition
from scic.drawing import symbols
from scic.drawing.canvas import Box, Ink
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer


def draw_airports(placer: Placer, view: Mercator, chart: ChartDefinition) -> dict[str, tuple[float, float]]:
    """Draws the airports, and returns their positions by code.

    An airport in a storm matters most, so it is drawn over an outline, but not over a symbol.
    """
    spots = {}
    for found in airports(chart.airports):
        x, y = view.xy(view.area.unwrap(found.lon), found.lat)
        box = Box.around(x, y, symbols.airport_symbol().shape)
        if placer.is_free(box, of_lines=False, of_areas=False):
            placer.canvas.stamp(symbols.airport_symbol(), box, Ink.TEXT)
            placer.reserve(box)
            spots[found.code] = x, y
    return spots
