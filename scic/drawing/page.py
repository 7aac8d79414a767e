"""Puts the whole page together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from PIL import Image

from scic.core.airports import airport
from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.errors import InputError
from scic.core.features import CbAmount, Feature
from scic.core.findings import Findings
from scic.core.units import Array
from scic.drawing import basemap, margins, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import entries
from scic.drawing.lettering import lettering
from scic.drawing.marks import Marks
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer

_EDGE_PX = 10  # of bare paper around everything
_FRAME_PX = 3
_SMALLEST_MAP_PX = 400


@dataclass(frozen=True)
class Drawing:
    ink: Array  # the page, as Ink
    view: Mercator
    map_box: Box  # on the page
    labels: tuple[Box, ...]  # on the map
    drawn: frozenset[Feature]

    def bitmap(self) -> Image.Image:
        return Image.fromarray(self.ink < Ink.TEXT)


def draw_page(
    findings: Findings,
    chart: ChartDefinition,
    legend: LegendDefinition,
    size: tuple[int, int] | None = None,
    amendment: int = 0,
) -> Drawing:
    """`size` is the width and height, if they are not to be the definition's own."""
    width, height = size or (chart.page.width, chart.page.height)
    inner = width - 2 * _EDGE_PX
    oblique = bool(np.any(findings.fields["satellite_zenith_angle"] > findings.settings.grid.oblique_deg))
    heading = margins.heading(findings, chart, amendment, inner)
    key = entries(chart, legend, findings.settings, oblique)
    footing = margins.footing(findings, chart, key, legend.symbols.text_px, inner)

    room = Box(_EDGE_PX, _EDGE_PX + len(heading) + 2, width - _EDGE_PX, height - _EDGE_PX - len(footing) - 4)
    room = room.grown(-_FRAME_PX)
    if room.bottom - room.top < _SMALLEST_MAP_PX:
        raise InputError(f"the legend leaves no room for the map on a page of {width} × {height}")
    view = Mercator.fitting(chart.area.to_area(), room.right - room.left, room.bottom - room.top)
    placer = Placer(Canvas(*view.size))
    drawn = _draw_map(placer, view, findings, chart, legend, oblique)

    ink = np.zeros((height, width), np.uint8)
    box = Box.around((room.left + room.right) / 2, (room.top + room.bottom) / 2, placer.canvas.ink.shape)
    ink[box.grown(_FRAME_PX).slices] = Ink.TEXT
    ink[box.slices] = placer.canvas.ink
    ink[_EDGE_PX : _EDGE_PX + len(heading), _EDGE_PX:-_EDGE_PX] = heading
    ink[-_EDGE_PX - len(footing) : -_EDGE_PX, _EDGE_PX:-_EDGE_PX] = footing
    return Drawing(ink, view, box, tuple(placer.labels), frozenset(drawn))


def _draw_map(
    placer: Placer,
    view: Mercator,
    findings: Findings,
    chart: ChartDefinition,
    legend: LegendDefinition,
    oblique: bool,
) -> set[Feature]:
    canvas, style, settings, shown = placer.canvas, legend.symbols, findings.settings, chart.layers
    if "cloud_top" in shown:
        basemap.draw_cloud_tops(canvas, view, findings, legend.dots)
    basemap.draw_gaps(canvas, view, findings)
    graticule = basemap.graticule(view.area, chart.page.graticule_deg)
    basemap.draw_graticule(canvas, view, *graticule)
    basemap.draw_coasts(canvas, view)
    if oblique and findings.platform.lon is not None:
        basemap.draw_oblique_limit(canvas, view, findings.platform.lon, settings.grid.oblique_deg)

    storms = [a for a in findings.cb if "cb" in shown and (chart.draw_isol or a.amount is not CbAmount.ISOL)]
    organised = [area for area in storms if area.amount is not CbAmount.ISOL]
    sinking = findings.subsidence if "subsidence" in shown else ()
    marks = Marks(placer, view, style, findings.grid.dlon)
    marks.subsidence_outlines(sinking)
    marks.boundaries(findings.boundaries if "boundary" in shown else ())
    marks.cb_shapes(organised)
    isolated = marks.isol_symbols([area for area in storms if area.amount is CbAmount.ISOL])
    if findings.platform.simulated:
        mask = lettering("SIMULATED", 64, 8)
        any(
            placer.write_at(mask, canvas.width * x, y, Ink.TEXT)
            for y in range(90, canvas.height, 60)
            for x in (0.5, 0.2, 0.8)
        )
    spots = _draw_airports(placer, view, chart)
    marks.cb_labels([*organised, *isolated])
    marks.subsidence_labels(sinking)
    for code, (x, y) in spots.items():
        placer.write_near(lettering(code, style.text_px), x, y, Ink.TEXT, 8, 50)
    basemap.label_graticule(placer, view, *graticule, style.text_px)
    fast = (wind for wind in findings.winds if wind.motion.speed_kt >= settings.wind.min_drawn_kt)
    marks.winds(
        [wind for wind in fast if "wind" in shown and wind.quality >= settings.wind.min_drawn_quality]
    )
    marks.tops(findings.tops if "cloud_top" in shown else ())
    return marks.drawn


def _draw_airports(placer: Placer, view: Mercator, chart: ChartDefinition) -> dict[str, tuple[float, float]]:
    """Gives their places. One in a storm matters most, so it is drawn over an outline, but not over a symbol."""
    spots = {}
    for found in map(airport, chart.airports):
        x, y = view.xy(view.area.unwrap(found.lon), found.lat)
        box = Box.around(x, y, symbols.airport_symbol().shape)
        if placer.is_free(box, of_lines=False):
            placer.canvas.stamp(symbols.airport_symbol(), box, Ink.TEXT)
            placer.reserve(box)
            spots[found.code] = x, y
    return spots
