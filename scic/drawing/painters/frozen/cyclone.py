"""Tropical cyclones: the standard symbol, with name and motion, as stored legends draw it."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np
import shapely
from scipy import ndimage

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import Cyclone
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, symbols
from scic.drawing.canvas import Box, Ink
from scic.drawing.legend import entry
from scic.drawing.lettering import lettering
from scic.drawing.painters.painter import Painter

_HALO_PX = 8  # wide, since it often stands on a black core
_REACH_PX = 420  # of its label, which must get clear of the storms around it


class HaloCyclonePainter(Painter):
    """Draws every cyclone, on top of all else."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        small = symbols.cyclone_symbol(True, True)[::3, ::3].repeat(2, axis=0).repeat(2, axis=1)
        yield entry(legend.symbols, small * np.uint8(Ink.CYCLONE), legend.wording.cyclone)

    def shapes(self) -> None:
        for cyclone in self.findings.of(Cyclone):
            symbol = np.pad(symbols.cyclone_symbol(cyclone.lat >= 0, cyclone.is_hurricane), _HALO_PX)
            box = Box.around(*self.view.xy(cyclone.lon, cyclone.lat), symbol.shape)
            around = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _HALO_PX + 1,) * 2)
            halo = ndimage.binary_fill_holes(cv2.dilate(symbol.view(np.uint8), around))
            self.canvas.stamp(halo, box, Ink.HALO, halo=False)
            self.canvas.stamp(symbol, box, Ink.CYCLONE, halo=False)
            self.placer.reserve(box)
            self.drawn.add(cyclone)

    def labels(self) -> None:
        for cyclone in self.findings.of(Cyclone):
            lines = [lettering(cyclone.label, self.style.cb_text_px + 2, 3)]
            lines += [labels.motion(cyclone.motion, self.style)] if cyclone.motion else []
            mask, (x, y) = labels.boxed(lines), self.view.xy(cyclone.lon, cyclone.lat)
            if not self.placer.write_near(mask, x, y, Ink.CYCLONE, 30, _REACH_PX, across_areas=True):
                self.placer.write_inside(mask, shapely.Point(x, y).buffer(_REACH_PX), x, y, Ink.CYCLONE)
