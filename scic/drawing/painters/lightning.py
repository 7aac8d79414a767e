"""Lightning, on the colour chart only. On a fax its cells are already Cb, and crosses would only hide them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import StruckCell
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.key import KeyEntry
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter


class LightningPainter(Painter):
    """Draws one cross for each cell with lightning."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        sample = Canvas(19, 19)
        _draw_crosses(sample, np.array([(9, 9)]))
        yield entry(
            legend.symbols,
            sample.ink,
            f"{legend.wording.lightning}, last {settings.lightning.window_min:g} min",
        )

    def shapes(self) -> None:
        _draw_crosses(
            self.canvas, np.array([self.view.xy(cell.lon, cell.lat) for cell in self.findings.of(StruckCell)])
        )

    def key(self) -> Iterator[KeyEntry]:
        if self.findings.of(StruckCell):
            sample, minutes = Canvas(19, 19), self.findings.settings.lightning.window_min
            _draw_crosses(sample, np.array([(9, 9)]))
            yield KeyEntry(sample.ink, f"{self.legend.wording.lightning}, last {minutes:g} min")


def _draw_crosses(canvas: Canvas, places: Array) -> None:
    arms = [place + np.outer((-4, 4), axis) for place in np.rint(places) for axis in np.eye(2)]
    canvas.stroke(arms, Ink.TEXT, 5)
    canvas.stroke(arms, Ink.LIGHTNING, 3)
