"""Tropical cyclones: the standard symbol, and a bold box with name, wind and motion."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from scic.core.features import Cyclone
from scic.drawing import labels, symbols
from scic.drawing.callouts import Callouts
from scic.drawing.canvas import Box, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.painters.painter import Painter

_EDGE_PX = 2  # of white, which parts the symbol from a black eyewall and hides no cell
_RADIUS_PX, _REACHES_PX = 24, (120, 260, 600)


class CyclonePainter(Painter):
    """Draws every cyclone, on top of all else."""

    def shapes(self) -> None:
        self.drawn.update(self.findings.of(Cyclone))
        for box in map(self._box, self.findings.of(Cyclone)):
            self.placer.reserve(box.grown(-12))

    def _box(self, cyclone: Cyclone) -> Box:
        return Box.around(*self.view.xy(cyclone.lon, cyclone.lat), self._symbol(cyclone).shape)

    def _symbol(self, cyclone: Cyclone) -> np.ndarray:
        return np.pad(symbols.cyclone_symbol(cyclone.lat >= 0, cyclone.is_hurricane), _EDGE_PX)

    def labels(self) -> None:
        callouts = Callouts(self.placer)
        for cyclone in self.findings.of(Cyclone):
            mask, (x, y) = labels.cyclone(cyclone, self.style), self.view.xy(cyclone.lon, cyclone.lat)
            around = shapely.Point(x, y).buffer(_RADIUS_PX, quad_segs=4)
            if not any(callouts.beside(mask, around, Ink.CYCLONE, px, may_cross=True) for px in _REACHES_PX):
                self.placer.write_inside(mask, around.buffer(_REACHES_PX[-1]), x, y, Ink.CYCLONE)

    def finish(self) -> None:
        for cyclone in self.findings.of(Cyclone):
            symbol, box = self._symbol(cyclone), self._box(cyclone)
            self.canvas.stamp(symbols.grown(symbol, _EDGE_PX), box, Ink.HALO, halo=False)
            self.canvas.stamp(symbol, box, Ink.CYCLONE, halo=False)

    def key(self) -> Iterator[KeyEntry]:
        if self.drawn:
            small = symbols.cyclone_symbol(True, True)[::3, ::3].repeat(2, axis=0).repeat(2, axis=1)
            yield KeyEntry.of(small, Ink.CYCLONE, self.legend.wording.cyclone)
