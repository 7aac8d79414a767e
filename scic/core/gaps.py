"""The gaps in a chart, found from the layers' masks alone. The chart, the brief and the viewer all show these."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from scic.core.layers import LAYERS, MAIN_LAYERS, LayerResult
from scic.core.units import Cells

NO_DATA, OFF_CHART, OBLIQUE_VIEW = "no_data", "off_chart", "oblique_view"
CLOUD_UNSURE = "cloud_unsure"
_NOT_SEARCHED = "_not_searched"
_TITLES = {
    OFF_CHART: "No data: outside the chart",
    NO_DATA: "No data: no satellite image",
    OBLIQUE_VIEW: "Oblique view, less sure",
    CLOUD_UNSURE: "Unsure whether cloud or cold ground",
}


@dataclass(frozen=True)
class Gap:
    """The cells that one cause leaves unknown."""

    cause: str  # as in a brief's JSON
    layers: tuple[str, ...]  # the layers that did not analyse these cells
    cells: Cells = field(repr=False)  # bool


def find_gaps(layers: Mapping[str, LayerResult]) -> list[Gap]:
    """Returns the gaps: first the cells that no main layer analysed, then the other cells that each layer left out.

    A layer that analysed no cell has no gap of its own, because its notice covers the whole area.
    """
    no_data = ~np.any([layers[name].searched for name in MAIN_LAYERS], axis=0)
    without_data = tuple(name for name, layer in layers.items() if not layer.searched[no_data].any())
    gaps = [Gap(NO_DATA, without_data, no_data)] + [
        Gap(name + _NOT_SEARCHED, (name,), ~layer.searched & ~no_data)
        for name, layer in layers.items()
        if layer.status != "unavailable" and not LAYERS[name].is_extra
    ]
    return [gap for gap in gaps if gap.cells.any()]


def gap_title(cause: str) -> str:
    """Returns the title of a gap with this cause."""
    if cause in _TITLES:
        return _TITLES[cause]
    title = LAYERS[cause.removesuffix(_NOT_SEARCHED)].short_title
    return f"{title[0].upper()}{title[1:]} not looked for"


def hides(cause: str, layer: str) -> bool:
    """Returns whether a gap of this cause makes a layer unknown. The layer must be one that is found in the images."""
    return cause in (OFF_CHART, NO_DATA, layer + _NOT_SEARCHED)
