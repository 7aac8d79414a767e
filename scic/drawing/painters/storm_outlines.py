"""Which storms share which outline on the page. Sizes are in pixels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import ndimage

from scic.core.definitions import ChartDefinition
from scic.core.features import CbAmount
from scic.core.storm import Storm
from scic.core.units import Array
from scic.drawing import dividing, outlines
from scic.drawing.mercator import Mercator

_DENSE_CELLS, _DENSE_PX = 10, 19  # a dense OCNL storm has so many cells, and Cb to fill a square of this side
_HEAVY_JOIN_PX, _LIGHT_JOIN_PX = 9, 28  # shapes less than about twice this apart share an outline
_MAP_SHARE = 0.81  # of a page's height
_ON_SCALLOPS_PX, _USUAL_CELL_PX = 6, 6
_LIGHT = dividing.Limits(near_px=70, longest_px=480, tops_ft=7000, fewest=10)


@dataclass(frozen=True, eq=False)
class Outline:
    """A heavy or a light outline, and the storms that are drawn in it, with the worst first."""

    shape: shapely.Polygon
    storms: Sequence[Storm]
    top_ft: float  # of all that is drawn in it

    @property
    def cells(self) -> int:
        """The number of its storms' cells."""
        return sum(storm.cells for storm in self.storms)


def dense_storms(storms: Sequence[Storm], chart: ChartDefinition) -> set[Storm]:
    """Returns the storms that get a heavy outline. They are the same on every size of paper."""
    view = Mercator.fitting(chart.area.to_area(), chart.page.width, round(_MAP_SHARE * chart.page.height))
    large = {each for each in storms if each.amount is CbAmount.OCNL and each.cells >= _DENSE_CELLS}
    full = {each for each in large if view.shape(each.outline).area * each.cover >= _DENSE_PX**2}
    return full | {each for each in storms if each.amount is CbAmount.FRQ}


def heavy_outlines(shapes: Mapping[Storm, shapely.Geometry], dense: Set[Storm]) -> list[Outline]:
    """Returns the outlines around the dense storms. A small storm that would stand on their scallops joins them."""
    storms, every = list(shapes), np.array(list(shapes.values()), object)
    inside = np.array([storm in dense for storm in storms], bool)
    found = outlines.gathered(list(every[inside]), _HEAVY_JOIN_PX, 3)
    small = np.flatnonzero(~inside & (shapely.area(every) < _DENSE_PX**2 / 3))
    inside[
        small[
            shapely.STRtree([shape for shape, _ in found]).query(every[small], "dwithin", _ON_SCALLOPS_PX)[0]
        ]
    ] = True
    chosen, envelopes = np.flatnonzero(inside), outlines.gathered(list(every[inside]), _HEAVY_JOIN_PX, 3)
    tree, found_outlines = shapely.STRtree(every), []
    for shape, members in envelopes:
        filled = shapely.Polygon(shape.exterior).normalize()
        held = [at for at in tree.query(filled, "contains").tolist() if not inside[at]]
        own = [storms[at] for at in sorted([*chosen[members].tolist(), *held])]
        touching = (storms[at] for at in tree.query(filled, "intersects"))
        found_outlines.append(Outline(filled, own, max(storm.top_ft for storm in (*own, *touching))))
    return sorted(found_outlines, key=lambda each: -each.storms[0].severity)


def light_outlines(dots: Mapping[Storm, Array], heavy: shapely.Geometry, cell_px: float) -> list[Outline]:
    """Returns outlines around the dots of the other storms, the fullest first. They keep out of the `heavy` ones."""
    if not dots:
        return []
    storms, marks = list(dots), np.concatenate(list(dots.values()))
    owners = np.repeat(np.arange(len(storms)), [len(each) for each in dots.values()])
    tops_ft = np.array([storm.top_ft for storm in storms])
    scale = float(np.clip(cell_px / _USUAL_CELL_PX, 1, 2))  # on a close-up, the same storms lie further apart
    limits = replace(_LIGHT, near_px=scale * _LIGHT.near_px, longest_px=scale**0.5 * _LIGHT.longest_px)
    groups = dividing.groups_of(marks, owners, tops_ft, limits)
    fields = outlines.gathered(
        list(shapely.points(marks)), scale * _LIGHT_JOIN_PX, max(10 * scale, cell_px / 2 + 6)
    )
    parts = [
        part
        for field, at in fields
        for part in dividing.divided(
            shapely.Polygon(field.exterior).difference(heavy), marks[at], groups[owners[at]]
        )
    ]
    if not parts:
        return []
    part_of = shapely.STRtree(parts).nearest(shapely.points(marks))
    home = [np.bincount(part_of[at]).argmax() for at in ndimage.value_indices(owners).values()]
    found = [
        Outline(parts[part], own, float(tops_ft[owners[at]].max()))
        for part, at in ndimage.value_indices(part_of).items()
        if (own := [storms[owner] for owner in np.unique(owners[at]) if home[owner] == part])
    ]
    return sorted(found, key=lambda each: -each.cells)
