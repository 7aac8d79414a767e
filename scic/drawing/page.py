"""Puts the whole page together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from PIL import Image

from scic.core.airports import airports
from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import Feature
from scic.core.findings import Findings
from scic.core.gaps import NO_DATA, Gap, find_gaps
from scic.core.layers import MAIN_LAYERS
from scic.core.units import Array
from scic.drawing import basemap, enhancement, margins, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import map_entries
from scic.drawing.lettering import lettering
from scic.drawing.mercator import Mercator
from scic.drawing.painters.boundary import BoundaryPainter, JetPainter
from scic.drawing.painters.cloud_top import CloudTopPainter, ThickAndThinPainter
from scic.drawing.painters.cyclone import CyclonePainter
from scic.drawing.painters.frozen.cb import CbPainter
from scic.drawing.painters.frozen.cb_envelopes import EnvelopePainter
from scic.drawing.painters.lightning import LightningPainter
from scic.drawing.painters.low_cb_risk import LowCbRiskPainter
from scic.drawing.painters.painter import Painter
from scic.drawing.painters.storms import StormPainter
from scic.drawing.painters.subsidence import SinkingPainter, SubsidencePainter
from scic.drawing.painters.wind import FlightLevelWindPainter, WindPainter
from scic.drawing.placement import Placer
from scic.errors import InputError

# For each layer, the most important first: by the legend's `look`. The last serves for all later looks.
PAINTERS: dict[str, tuple[type[Painter], ...]] = {
    "cyclone": (CyclonePainter,),
    "lightning": (LightningPainter,),
    "cb": (CbPainter, EnvelopePainter, StormPainter),
    "wind": (WindPainter, FlightLevelWindPainter),
    "boundary": (BoundaryPainter, JetPainter),
    "low_cb_risk": (LowCbRiskPainter,),
    "subsidence": (SubsidencePainter, SinkingPainter),
    "cloud_top": (CloudTopPainter, ThickAndThinPainter),
}
_EDGE_PX = 10  # of bare paper around everything
_FRAME_PX = 3
_SMALLEST_MAP_PX = 400


@dataclass(frozen=True)
class Drawing:
    """A finished page, and what is on it."""

    ink: Array  # the page, as Ink
    view: Mercator
    map_box: Box  # on the page
    labels: tuple[Box, ...]  # on the map
    drawn: frozenset[Feature]

    def bitmap(self) -> Image.Image:
        """In mode "1"."""
        return Image.fromarray(self.ink < Ink.TEXT)


def shown_layers(chart: ChartDefinition, over_image: bool = False) -> list[str]:
    """The layers that the chart asks for, and every supplement that has a painter. Two of those go with Cb."""
    wanted = {"low_cb_risk": "cb" in chart.layers, "lightning": "cb" in chart.layers and over_image}
    return [name for name in PAINTERS if wanted.get(name, name in chart.layers or name not in MAIN_LAYERS)]


def draw_page(
    findings: Findings,
    chart: ChartDefinition,
    legend: LegendDefinition,
    size: tuple[int, int] | None = None,
    amendment: int = 0,
    over_image: bool = False,
) -> Drawing:
    """The chart of some findings. `size` is the width and height, if they are not to be the definition's own.

    With `over_image` there are no dots or fills, and the page is for `colour_image`.
    """
    width, height = size or (chart.page.width, chart.page.height)
    inner = width - 2 * _EDGE_PX
    shown = shown_layers(chart, over_image)
    kinds = {name: PAINTERS[name][: legend.look + 1][-1] for name in shown}
    gaps = [gap for gap in find_gaps(findings.all_layers) if set(gap.layers) & set(shown)]
    key = []
    for name, kind in kinds.items():
        if (
            name == "cloud_top" and over_image
        ):  # the image stands in for the dots, and only the figures are left
            key += list(kind.legend_entries(chart, legend, findings.settings))[-1:]
        elif name in MAIN_LAYERS or findings.supplements[name].features:
            key += kind.legend_entries(chart, legend, findings.settings)
    key += [enhancement.legend_entry(legend.symbols)] * over_image
    key += map_entries(
        chart,
        legend,
        _is_oblique(findings),
        any(gap.cause != NO_DATA for gap in gaps),
        margins.limits(findings, shown, legend),
    )
    heading = margins.heading(findings, chart, amendment, inner)
    footing = margins.footing(findings, shown, key, legend, inner)

    room = Box(_EDGE_PX, _EDGE_PX + len(heading) + 2, width - _EDGE_PX, height - _EDGE_PX - len(footing) - 4)
    room = room.grown(-_FRAME_PX)
    if room.bottom - room.top < _SMALLEST_MAP_PX:
        raise InputError(f"the legend leaves no room for the map on a page of {width} × {height}")
    view = Mercator.fitting(chart.area.to_area(), room.right - room.left, room.bottom - room.top)
    placer = Placer(Canvas(*view.size))
    painters = [kind(findings, chart, legend, placer, view, over_image) for kind in kinds.values()]
    _draw_map(placer, view, findings, chart, painters, gaps, legend)
    drawn = [feature for painter in painters for feature in painter.drawn]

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
    painters: Sequence[Painter],
    gaps: Sequence[Gap],
    legend: LegendDefinition,
) -> None:
    canvas, satellite_lon = placer.canvas, findings.platform.lon
    text_px, standard = legend.symbols.text_px, legend.notation == "standard"
    for painter in painters:
        painter.background()
    basemap.draw_gaps(canvas, view, findings.grid, gaps)
    graticule = basemap.graticule(view.area, chart.page.graticule_deg)
    basemap.draw_graticule(canvas, view, *graticule, dotted=standard)
    basemap.draw_coasts(canvas, view, firm=standard)
    if _is_oblique(findings) and satellite_lon is not None:
        basemap.draw_oblique_limit(canvas, view, satellite_lon, findings.settings.grid.oblique_deg)
    for painter in reversed(painters):
        painter.shapes()
    if findings.platform.simulated:
        _write_simulated(placer)
    spots = _draw_airports(placer, view, chart)
    for painter in painters:
        painter.labels()
    for code, (x, y) in spots.items():
        placer.write_near(lettering(code, text_px), x, y, Ink.TEXT, 8, 50)
    basemap.label_graticule(placer, view, *graticule, text_px)
    for painter in painters:
        painter.fillers()


def _is_oblique(findings: Findings) -> bool:
    return bool(np.any(findings.fields["satellite_zenith_angle"] > findings.settings.grid.oblique_deg))


def _write_simulated(placer: Placer) -> None:
    """In large type, at the first free place from the top."""
    mask, canvas = lettering("SIMULATED", 64, 8), placer.canvas
    for y, x in product(range(90, canvas.height, 60), (0.5, 0.2, 0.8)):
        if placer.write_at(mask, canvas.width * x, y, Ink.TEXT):
            return


def _draw_airports(placer: Placer, view: Mercator, chart: ChartDefinition) -> dict[str, tuple[float, float]]:
    """Gives their places. One in a storm matters most, so it is drawn over an outline, but not over a symbol."""
    spots = {}
    for found in airports(chart.airports):
        x, y = view.xy(view.area.unwrap(found.lon), found.lat)
        box = Box.around(x, y, symbols.airport_symbol().shape)
        if placer.is_free(box, of_lines=False, of_areas=False):
            placer.canvas.stamp(symbols.airport_symbol(), box, Ink.TEXT)
            placer.reserve(box)
            spots[found.code] = x, y
    return spots
