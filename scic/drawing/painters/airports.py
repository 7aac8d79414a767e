"""The airports that a chart's definition names."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from scic.core.airports import airports
from scic.drawing import symbols
from scic.drawing.callouts import Callouts
from scic.drawing.canvas import Box, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.lettering import lettering
from scic.drawing.painters.painter import Painter

_RADIUS_PX, _REACHES_PX = 9, (50, 140, 400)


class AirportPainter(Painter):
    """Draws and names every airport, because one in a storm matters most. On a black core its ring is white."""

    def shapes(self) -> None:
        places = {
            each.code: self.view.xy(self.view.area.unwrap(each.lon), each.lat)
            for each in airports(self.chart.airports)
        }
        width, height = self.view.size
        self._spots = {
            code: (x, y) for code, (x, y) in places.items() if 8 <= x < width - 9 and 8 <= y < height - 9
        }
        for x, y in self._spots.values():
            self.placer.reserve(Box.around(x, y, symbols.airport_symbol().shape))

    def labels(self) -> None:
        for code, (x, y) in self._spots.items():
            mask, around = (
                lettering(code, self.style.text_px),
                shapely.Point(x, y).buffer(_RADIUS_PX, quad_segs=3),
            )
            if not self.placer.write_near(mask, x, y, Ink.TEXT, 8):
                any(
                    Callouts(self.placer).beside(mask, around, Ink.TEXT, px, may_cross=True)
                    for px in _REACHES_PX
                )

    def finish(self) -> None:
        ring = symbols.airport_symbol()
        for x, y in self._spots.values():
            box = Box.around(x, y, ring.shape)
            on_core, under = self.placer.solid[box.slices].mean() > 0.5, self.canvas.ink[box.grown(2).slices]
            under[under == Ink.DOTS] = Ink.PAPER
            self.canvas.stamp(ring, box, Ink.HALO if on_core else Ink.TEXT, halo=False)

    def key(self) -> Iterator[KeyEntry]:
        if self._spots:
            yield KeyEntry.of(symbols.airport_symbol(), Ink.TEXT, self.legend.wording.airport)
