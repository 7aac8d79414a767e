"""Puts the whole page together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from PIL import Image

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import Feature
from scic.core.findings import Findings
from scic.core.gaps import NO_DATA, find_gaps
from scic.core.layers import MAIN_LAYERS
from scic.core.units import Array
from scic.drawing import basemap, enhancement, key, margins, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.legend import entry, map_key
from scic.drawing.lettering import lettering
from scic.drawing.mercator import Mercator
from scic.drawing.painters.airports import AirportPainter
from scic.drawing.painters.boundary import BoundaryPainter, GradedJetPainter, JetPainter
from scic.drawing.painters.cloud_top import CloudTopPainter, ThickAndThinPainter
from scic.drawing.painters.cyclone import CyclonePainter
from scic.drawing.painters.frozen import footing as stored_footing
from scic.drawing.painters.frozen.airports import draw_airports
from scic.drawing.painters.frozen.cb import CbPainter
from scic.drawing.painters.frozen.cb_envelopes import EnvelopePainter
from scic.drawing.painters.frozen.cyclone import HaloCyclonePainter
from scic.drawing.painters.frozen.low_cb_risk import ChainLinePainter
from scic.drawing.painters.frozen.storms import SecondStormPainter
from scic.drawing.painters.lightning import LightningPainter
from scic.drawing.painters.low_cb_risk import LowCbRiskPainter
from scic.drawing.painters.painter import Painter
from scic.drawing.painters.storms import StormPainter
from scic.drawing.painters.subsidence import SinkingPainter, SubsidencePainter
from scic.drawing.painters.turbulence import TurbulencePainter
from scic.drawing.painters.wind import FlightLevelWindPainter, WindPainter
from scic.drawing.placement import Placer
from scic.errors import InputError

# For each layer, the most important first: its painters, each under the first `look` that it serves.
PAINTERS: dict[str, dict[int, type[Painter]]] = {
    "cyclone": {0: HaloCyclonePainter, 3: CyclonePainter},
    "lightning": {0: LightningPainter},
    "cb": {0: CbPainter, 1: EnvelopePainter, 2: SecondStormPainter, 3: StormPainter},
    "wind": {0: WindPainter, 1: FlightLevelWindPainter},
    "boundary": {0: BoundaryPainter, 1: JetPainter, 3: GradedJetPainter},
    "turbulence": {0: TurbulencePainter},
    "low_cb_risk": {0: ChainLinePainter, 3: LowCbRiskPainter},
    "subsidence": {0: SubsidencePainter, 1: SinkingPainter},
    "cloud_top": {0: CloudTopPainter, 1: ThickAndThinPainter},
}
_FIRST_KEYED_LOOK = 3  # from this look on, the key lists what was drawn, and no label hides a coast or Cb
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
    printed: Mapping[
        Feature, str
    ]  # the label of the outline that a storm, or a risk of low storms, is drawn in

    def bitmap(self) -> Image.Image:
        """Returns the page as a black-and-white image, in mode "1"."""
        return Image.fromarray(self.ink < Ink.TEXT)


def shown_layers(chart: ChartDefinition, over_image: bool = False) -> list[str]:
    """Returns the layers that the chart asks for, and those that go with them. Cyclones are on every chart."""
    has_cb = "cb" in chart.layers
    along = {
        "cyclone": True,
        "low_cb_risk": has_cb and not chart.dense_cb_only,
        "lightning": has_cb and over_image,
    }
    return [name for name in PAINTERS if name in chart.layers or along.get(name)]


def draw_page(
    findings: Findings,
    chart: ChartDefinition,
    legend: LegendDefinition,
    size: tuple[int, int] | None = None,
    amendment: int = 0,
    over_image: bool = False,
) -> Drawing:
    """Draws the chart of some findings. `size` is the width and height, if they differ from the chart definition's.

    With `over_image` there are no dots or fills, and the page is for `colour_image`.
    """
    width, height = size or (chart.page.width, chart.page.height)
    inner, sheet = width - 2 * _EDGE_PX, _Sheet(findings, chart, legend, over_image)
    heading = margins.heading(findings, chart, amendment, inner)
    footing = None if sheet.is_keyed else sheet.stored_footing(inner)
    foot_px = sheet.likely_foot_px(inner) if footing is None else len(footing)
    while True:
        room = Box(_EDGE_PX, _EDGE_PX + len(heading) + 2, width - _EDGE_PX, height - _EDGE_PX - foot_px - 4)
        room = room.grown(-_FRAME_PX)
        if room.bottom - room.top < _SMALLEST_MAP_PX:
            raise InputError(f"the legend leaves no room for the map on a page of {width} × {height}")
        view = Mercator.fitting(chart.area.to_area(), room.right - room.left, room.bottom - room.top)
        placer, painters = sheet.draw_map(view)
        footing = sheet.footing(painters, inner) if sheet.is_keyed or footing is None else footing
        if len(footing) <= foot_px:
            break
        foot_px = len(footing)  # an unusually long foot takes room from the map

    ink = np.zeros((height, width), np.uint8)
    box = Box.around((room.left + room.right) / 2, (room.top + room.bottom) / 2, placer.canvas.ink.shape)
    ink[box.grown(_FRAME_PX).slices] = Ink.TEXT
    ink[box.slices] = placer.canvas.ink
    ink[_EDGE_PX : _EDGE_PX + len(heading), _EDGE_PX:-_EDGE_PX] = heading
    ink[-_EDGE_PX - len(footing) : -_EDGE_PX, _EDGE_PX:-_EDGE_PX] = footing
    drawn = frozenset(feature for painter in painters for feature in painter.drawn)
    printed = {feature: text for painter in painters for feature, text in painter.printed.items()}
    return Drawing(ink, view, box, tuple(placer.labels), drawn, printed)


class _Sheet:
    """What is to go on one page."""

    def __init__(
        self, findings: Findings, chart: ChartDefinition, legend: LegendDefinition, over_image: bool
    ) -> None:
        self._findings, self._chart, self._legend, self._over_image = findings, chart, legend, over_image
        self._shown = shown_layers(chart, over_image)
        self._kinds = {
            name: PAINTERS[name][max(look for look in PAINTERS[name] if look <= legend.look)]
            for name in self._shown
        }
        self._gaps = [gap for gap in find_gaps(findings.all_layers) if set(gap.layers) & set(self._shown)]
        self._is_partly_sought = any(gap.cause != NO_DATA for gap in self._gaps)
        self.is_keyed = legend.look >= _FIRST_KEYED_LOOK

    def draw_map(self, view: Mercator) -> tuple[Placer, list[Painter]]:
        """Draws the map, in the rounds that `Painter` describes."""
        findings, chart, legend = self._findings, self._chart, self._legend
        placer, kinds = Placer(canvas := Canvas(*view.size)), list(self._kinds.values())
        kinds[1:1] = [AirportPainter] * self.is_keyed
        painters = [kind(findings, chart, legend, placer, view, self._over_image) for kind in kinds]
        text_px, standard = legend.symbols.text_px, legend.notation == "standard"
        for painter in painters:
            painter.background()
        basemap.draw_gaps(canvas, view, findings.grid, self._gaps)
        graticule = basemap.graticule(view.area, chart.page.graticule_deg)
        basemap.draw_graticule(canvas, view, *graticule, dotted=standard)
        basemap.draw_coasts(canvas, view, firm=standard)
        placer.keep_clear.put(basemap.coast_pixels(view, 3), self.is_keyed)
        if _is_oblique(findings) and findings.platform.lon is not None:
            basemap.draw_oblique_limit(
                canvas, view, findings.platform.lon, findings.settings.grid.oblique_deg
            )
        for painter in reversed(painters):
            painter.shapes()
        if findings.platform.simulated:
            _write_simulated(placer)
        spots = {} if self.is_keyed else draw_airports(placer, view, chart)
        for painter in painters:
            painter.labels()
        for code, (x, y) in spots.items():
            placer.write_near(lettering(code, text_px), x, y, Ink.TEXT, 8, 50)
        basemap.label_graticule(placer, view, *graticule, text_px, 200 if self.is_keyed else 30)
        for painter in painters:
            painter.lesser_labels()
        for painter in painters:
            painter.fillers()
        for painter in reversed(painters):
            painter.finish()
        if self.is_keyed:
            basemap.restore_coasts(canvas, view, placer.solid, placer.labelled())
        return placer, painters

    def likely_foot_px(self, width: int) -> int:
        """Returns the height that `footing` is likely to have."""
        return key.likely_height(
            self._findings, self._chart, self._shown, self._legend.symbols.text_px, width
        )

    def footing(self, painters: Sequence[Painter], width: int) -> Array:
        """Returns the foot, with the key of what these painters drew."""
        findings, legend = self._findings, self._legend
        airports_last = sorted(painters, key=lambda painter: isinstance(painter, AirportPainter))
        entries = [each for painter in airports_last for each in painter.key()]
        has_no_data = any(gap.cause == NO_DATA for gap in self._gaps)
        has_limit = _is_oblique(findings) and not np.all(_oblique(findings))
        limits = margins.limb_limits(findings, self._shown)
        entries += map_key(legend, has_no_data, self._is_partly_sought, has_limit, limits)
        entries += [key.KeyEntry(enhancement.legend_entry(legend.symbols), "")] * self._over_image
        return key.footing(findings, self._chart, self._shown, entries, legend.symbols.text_px, width)

    def stored_footing(self, width: int) -> Array:
        """Returns the foot of the older editions, which is known before the map is drawn."""
        findings, chart, legend, entries = self._findings, self._chart, self._legend, []
        for name, kind in self._kinds.items():
            if name in MAIN_LAYERS or findings.supplements[name].features:
                own = list(kind.legend_entries(chart, legend, findings.settings))
                entries += (
                    own[-1:] if name == "cloud_top" and self._over_image else own
                )  # there it has no dots
        entries += [enhancement.legend_entry(legend.symbols)] * self._over_image
        limits = stored_footing.limits(findings, self._shown, legend)
        others = map_key(legend, True, self._is_partly_sought, _is_oblique(findings), limits)
        others += [key.KeyEntry.of(symbols.airport_symbol(), Ink.TEXT, legend.wording.airport)] * bool(
            chart.airports
        )
        entries += [entry(legend.symbols, each.sample, each.caption) for each in others]
        return stored_footing.footing(findings, self._shown, entries, legend, width)


def _oblique(findings: Findings) -> Array:
    return findings.fields["satellite_zenith_angle"] > findings.settings.grid.oblique_deg


def _is_oblique(findings: Findings) -> bool:
    return bool(_oblique(findings).any())


def _write_simulated(placer: Placer) -> None:
    """Writes SIMULATED in large type, at the first free place from the top."""
    mask, canvas = lettering("SIMULATED", 64, 8), placer.canvas
    for y, x in product(range(90, canvas.height, 60), (0.5, 0.2, 0.8)):
        if placer.write_at(mask, canvas.width * x, y, Ink.TEXT):
            return
