"""The chart's Cb areas, joined into the storm areas that a forecaster would put in one polygon."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush
from math import ceil

import numpy as np
import shapely

from scic.core.features import CbAmount, CbArea, Motion, Trend
from scic.core.grid import CELL_DEG

_NEAR_DEG = 0.6  # areas with two clear cells between them may join
_FREE_DEG2 = 0.5  # eight cells of other sky may always be taken in by a join
_MOST_GROWTH = 0.25  # or this share of the two convex hulls, but no more than the smaller of them


@dataclass(frozen=True)
class Storm:
    """One or more of the chart's Cb areas."""

    areas: tuple[CbArea, ...]

    @cached_property
    def outline(self) -> shapely.Geometry:
        """All of their cells."""
        return shapely.union_all([area.outline for area in self.areas])

    @property
    def motion(self) -> Motion | None:
        """The mean over its cells. None if that of most is not known."""
        known = [(area.motion, area.cells) for area in self.cores if area.motion]
        if 2 * sum(cells for _, cells in known) < sum(area.cells for area in self.cores):
            return None
        weights = [cells for _, cells in known]
        return Motion(*np.average([(each.u_ms, each.v_ms) for each, _ in known], axis=0, weights=weights))

    @property
    def trend(self) -> Trend | None:
        """That of most cells. It decays only if none of its cores grows."""
        cells: Counter[Trend | None] = Counter()
        for area in self.cores:
            cells[area.trend] += area.cells
        trend = cells.most_common(1)[0][0]
        return "steady" if trend == "decaying" and cells["growing"] else trend

    @property
    def cores(self) -> Sequence[CbArea]:
        """The areas that speak for it: not the fringe, unless that is all there is."""
        return [area for area in self.areas if area.amount is not CbAmount.ISOL] or self.areas


def find_storms(areas: Sequence[CbArea]) -> list[Storm]:
    """Every cell is in one storm, and an OCNL or FRQ area is never parted, nor taken from its fringe.

    Neighbours join, the closest fit first, as long as a polygon around both takes in little other sky.
    """
    storms = dict(enumerate(_with_fringes(areas)))
    outlines = np.array([storm.outline for storm in storms.values()], object)
    hulls = list(shapely.convex_hull(outlines))
    near: defaultdict[int, set[int]] = defaultdict(set)
    queue: list[tuple[float, int, int, shapely.Polygon]] = []

    def offer(first: int, second: int) -> None:
        near[first].add(second)
        near[second].add(first)
        both = shapely.GeometryCollection([hulls[first], hulls[second]]).convex_hull
        apart = hulls[first].area, hulls[second].area
        growth = both.area - sum(apart)
        if growth <= max(_FREE_DEG2, min(*apart, _MOST_GROWTH * sum(apart))):
            heappush(queue, (growth / sum(apart), first, second, both))

    for first, second in shapely.STRtree(outlines).query(outlines, "dwithin", _NEAR_DEG).T.tolist():
        if first < second:
            offer(first, second)
    while queue:
        _, first, second, hull = heappop(queue)
        if first in storms and second in storms:
            storms[len(hulls)] = Storm(storms.pop(first).areas + storms.pop(second).areas)
            hulls.append(hull)
            for neighbour in sorted((near[first] | near[second]) & storms.keys()):
                offer(neighbour, len(hulls) - 1)
    return list(storms.values())


def _with_fringes(areas: Sequence[CbArea]) -> Iterator[Storm]:
    """Each OCNL or FRQ area with the ISOL cells that touch it; then the other ISOL cells, which can straggle far."""
    cores = sorted((area for area in areas if area.amount is not CbAmount.ISOL), key=lambda area: -area.cells)
    members = [[core] for core in cores]
    tree = shapely.STRtree([core.outline for core in cores])
    for area in areas:
        if area.amount is CbAmount.ISOL:
            rest = area.outline
            for index in sorted(tree.query(rest, "intersects")):
                reach = cores[index].outline.buffer(CELL_DEG, join_style="mitre")
                members[index] += _pieces(area, rest.intersection(reach))
                rest = rest.difference(reach)
            yield from (Storm((piece,)) for piece in _pieces(area, rest))
    yield from (Storm(tuple(each)) for each in members)


def _pieces(area: CbArea, shape: shapely.Geometry) -> list[CbArea]:
    """The polygons of `shape`, each with all else that is known of the area."""
    parts = [part for part in shapely.get_parts(shape) if part.area > 0]
    return [replace(area, outline=part, cells=ceil(part.area / CELL_DEG**2)) for part in parts]
