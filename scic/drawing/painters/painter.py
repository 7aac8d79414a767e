"""What every painter is given, and the rounds in which it draws."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import Feature
from scic.core.findings import Findings
from scic.core.settings import Settings
from scic.core.units import Array
from scic.drawing.key import KeyEntry
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer


class Painter:
    """Draws one layer. The page calls each round for all painters before the next round begins."""

    def __init__(
        self,
        findings: Findings,
        chart: ChartDefinition,
        legend: LegendDefinition,
        placer: Placer,
        view: Mercator,
        over_image: bool = False,
    ) -> None:
        self.findings, self.chart, self.legend, self.style = findings, chart, legend, legend.symbols
        self.placer, self.canvas, self.view = placer, placer.canvas, view
        self.over_image = over_image  # the infrared image will show through, and must not be hidden
        self.drawn: set[Feature] = set()
        self.printed: dict[Feature, str] = {}  # the label of the outline that each feature is drawn in

    @classmethod
    def legend_entries(
        cls, chart: ChartDefinition, legend: LegendDefinition, settings: Settings
    ) -> Iterator[Array]:
        """Yields the legend of the older editions: small pictures in inks, each (height, width)."""
        yield from ()

    def background(self) -> None:
        """Round 1: draws what lies under the coasts."""

    def shapes(self) -> None:
        """Round 2: draws lines and symbols. The most important layer comes last, on top."""

    def labels(self) -> None:
        """Round 3: writes the labels of those shapes. The most important layer takes its room first."""

    def lesser_labels(self) -> None:
        """Round 4: writes the labels of light outlines."""

    def fillers(self) -> None:
        """Round 5: draws the marks that appear only where there is room left."""

    def finish(self) -> None:
        """Round 6: draws what no other mark may hide. The most important layer comes last, on top."""

    def key(self) -> Iterator[KeyEntry]:
        """Yields the key of the marks that were drawn."""
        yield from ()


class Spacing:
    """Keeps marks at least a given number of pixels apart.

    Marks come one at a time, and a KDTree cannot grow, so this compares each with the few hundred that were kept.
    """

    def __init__(self, least_px: float) -> None:
        self._least_px = least_px
        self._points: Array = np.empty((0, 2))

    def allows(self, x: float, y: float) -> bool:
        """Returns whether a point is far enough from all that were added."""
        return not np.any(np.hypot(*(self._points - (x, y)).T) < self._least_px)

    def add(self, x: float, y: float) -> None:
        """Keeps later marks away from a point."""
        self._points = np.vstack([self._points, (x, y)])
