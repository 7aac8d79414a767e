"""The risk of low storms: a light chain line, as stored legends draw it."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import LowCbRisk
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing import labels, outlines, symbols
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.legend import entry
from scic.drawing.painters.painter import Painter, Spacing

_JOIN_PX = 16  # showers less than about twice this apart share an outline
_LABEL_SPACING_PX = 300


class ChainLinePainter(Painter):
    """Draws a chain line around every area at risk of low storms. The largest outlines get their labels first."""

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        sample = Canvas(66, 40)
        symbols.chain_outline(sample, shapely.box(14, 14, 51, 25).buffer(11))
        yield entry(legend.symbols, sample.ink, legend.wording.low_cb_risk)

    def shapes(self) -> None:
        areas = self.findings.of(LowCbRisk)
        fields = outlines.gathered([self.view.shape(area.outline) for area in areas], _JOIN_PX, 3)
        self._tops_ft = {field: max(areas[index].top_ft for index in members) for field, members in fields}
        self._areas = {field: [areas[index] for index in members] for field, members in fields}
        for field in self._tops_ft:
            self.placer.reserve_lines(symbols.chain_outline(self.canvas, field), 2)
        self.drawn.update(areas)

    def labels(self) -> None:
        """Labels the outlines. A wide one gets several labels, so that its inside can be told from its outside."""
        spacing = Spacing(_LABEL_SPACING_PX)
        for field in sorted(self._tops_ft, key=lambda field: -field.area):
            mask, before = labels.low_storms(self._tops_ft[field], self.style), len(self.placer.labels)
            spots = self.placer.spots_inside(field, mask.shape)
            for x, y in spots:
                if spacing.allows(x, y) and self.placer.write_at(mask, x, y, Ink.CB):
                    spacing.add(x, y)
            x, y = outlines.anchor(field, field.centroid.x, field.centroid.y)
            is_wanted = spacing.allows(x, y) or (field.area > mask.size and not len(spots))
            if is_wanted and self.placer.write_near(mask, x, y, Ink.CB, 0, 120):
                spacing.add(x, y)
            if len(self.placer.labels) > before:
                self.printed |= dict.fromkeys(
                    self._areas[field], labels.low_storms_words(self._tops_ft[field])
                )
