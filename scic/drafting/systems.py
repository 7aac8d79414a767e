"""Groups the storms of one region into the few systems that a forecaster would draw. The thresholds are ours."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from heapq import heappop, heappush
from itertools import compress
from math import log10

import numpy as np
import shapely

from scic.core.features import CbAmount, Motion, Trend
from scic.core.geometry import km_per_degree
from scic.core.storm import Storm
from scic.core.units import KM_PER_DEGREE
from scic.drafting.shapes import NOTHING_DEG2, cell_areas_km2, km2, moved, part
from scic.results.result import Result

_AHEAD = timedelta(minutes=45)  # a polygon has room for this much of its storms' motion
_LEAST_CB_KM2 = 2500  # less is a single storm, which can be flown around
_SURE = 0.8  # a storm with this probability counts like one with lightning
_REACH = 2  # a system looks further for neighbours by this many times the square root of its Cb area
# The storm-free area that a join may take in: between any storms, between notable systems, and to make them fewer.
_FREE_KM2, _FREE_NOTABLE_KM2, _FREE_FORCED_KM2 = 4000, 30_000, 100_000
_MOST_GROWTH = 0.3  # and this share of the two areas more
_LARGEST_KM2 = 400_000
_CLEAR_HISTORY, _CLEAR_CHANGE = (
    timedelta(minutes=50),
    1.5,
)  # one trend for so long, and the size changed by this factor
_GROWTH_WORTH = {"growing": 1.5, "decaying": 0.7}


@dataclass(frozen=True, eq=False)
class StormPart:
    """The part of one storm that is to be drafted."""

    storm: Storm
    cells: shapely.Geometry
    cb_km2: float

    @property
    def activity(self) -> float:
        """The part's activity: Cb area × probability × a factor for growth × (1 + log₁₀(1 + flashes))."""
        storm = self.storm
        growth = _GROWTH_WORTH.get(storm.trend or "", 1)
        return self.cb_km2 * (storm.probability or 1) * growth * (1 + log10(1 + (storm.flashes or 0)))

    @property
    def swept(self) -> shapely.Geometry:
        """The convex hull of where the part is now and where it is going."""
        hull, motion = self.cells.convex_hull, self.storm.motion
        return _hull([hull, moved(hull, motion, _AHEAD, self.storm.lat)]) if motion else hull


@dataclass(frozen=True, eq=False)
class System:
    """Pieces of storms that share a polygon."""

    pieces: tuple[StormPart, ...]
    hull: shapely.Polygon  # of where they are and are going

    @cached_property
    def cb_km2(self) -> float:
        """The area under Cb."""
        return sum(piece.cb_km2 for piece in self.pieces)

    @property
    def activity(self) -> float:
        """The total activity of the system's pieces, by which systems are ranked."""
        return sum(piece.activity for piece in self.pieces)

    @cached_property
    def cells(self) -> shapely.Geometry:
        """The union of the cells of all the system's pieces."""
        return shapely.union_all([piece.cells for piece in self.pieces])

    @property
    def storms(self) -> list[Storm]:
        """The system's storms, with the worst first."""
        return sorted(dict.fromkeys(piece.storm for piece in self.pieces), key=lambda storm: -storm.severity)

    @cached_property
    def is_notable(self) -> bool:
        """Whether the system has enough Cb for a draft.

        Half is enough for a storm with lightning or a high probability, or for the edge of a large one.
        """
        storms = self.storms
        has_more = any(
            storm.flashes
            or (storm.probability or 0) >= _SURE
            or km2(storm.outline) * storm.cover > 2 * _LEAST_CB_KM2
            for storm in storms
        )
        is_organised = any(storm.amount is not CbAmount.ISOL or storm.flashes for storm in storms)
        return self.cb_km2 >= _LEAST_CB_KM2 * (0.5 if has_more else 1 if is_organised else 2)

    @property
    def motion(self) -> Motion | None:
        """The mean motion, weighted by Cb area. It is None if the motion of most of the Cb is not known."""
        known = [(piece.storm.motion, piece.cb_km2) for piece in self.pieces if piece.storm.motion]
        weights = [weight for _, weight in known]
        if not known or 2 * sum(weights) < self.cb_km2:
            return None
        return Motion(*np.average([(each.u_ms, each.v_ms) for each, _ in known], axis=0, weights=weights))

    @property
    def trend(self) -> Trend | None:
        """The measured trend of most of the system's Cb. It is "decaying" only if none of its cores grows."""
        trends: tuple[Trend | None, ...] = "growing", "steady", "decaying", None
        trend = max(trends, key=lambda each: sum(p.cb_km2 for p in self.pieces if p.storm.trend == each))
        grows = any(storm.trend == "growing" and storm.amount is not CbAmount.ISOL for storm in self.storms)
        return "steady" if trend == "decaying" and grows else trend

    def change(self, now: datetime) -> Trend:
        """Returns the forecast trend: steady, unless two thirds of the Cb have a clear history of one trend."""
        for trend in ("growing", "decaying"):
            clear_km2 = sum(piece.cb_km2 for piece in self.pieces if _is_clear(piece.storm, trend, now))
            if trend == self.trend and 3 * clear_km2 >= 2 * self.cb_km2:
                return trend
        return "steady"


def pieces_in(region: shapely.Geometry, storms: Iterable[Storm], result: Result) -> list[StormPart]:
    """Returns the parts of storms in a region. A storm that is cut into distant parts gives a piece for each."""
    found = []
    storms = list(storms)
    shapely.prepare(region)
    for storm in compress(storms, shapely.intersects(region, [storm.outline for storm in storms])):
        cells = part(storm.outline, region)
        if cells.area > storm.outline.area - NOTHING_DEG2:
            found.append(StormPart(storm, storm.outline, km2(storm.outline) * storm.cover))
        elif not cells.is_empty:
            for clump in shapely.get_parts(cells.buffer(0.3, quad_segs=1)):
                cut = part(cells, clump)
                window, weights = cell_areas_km2(cut, result.grid)
                cover = np.nan_to_num(result.fields["cb_fraction"][window], nan=storm.cover)
                found.append(StormPart(storm, cut, float((weights * cover).sum())))
    return found


def system_of(pieces: Sequence[StormPart]) -> System:
    """Returns one system of these pieces, however far apart they are."""
    return System(tuple(pieces), _hull([piece.swept for piece in pieces]))


def gather(pieces: Sequence[StormPart], keep_out: shapely.Geometry, most: int | None = None) -> list[System]:
    """Returns systems that hold every piece once, with the most active first.

    Neighbours join, the closest fit first, while the hull of both takes in little storm-free area, and does not newly
    reach into `keep_out`. The notable ones join further, and further again if there are more than `most`.
    """
    systems = _joined([system_of([piece]) for piece in pieces], keep_out, _FREE_KM2)
    notable = _joined([system for system in systems if system.is_notable], keep_out, _FREE_NOTABLE_KM2)
    if most and len(notable) > most:
        notable = _joined(notable, keep_out, _FREE_FORCED_KM2, most)
    return sorted(
        [*notable, *(each for each in systems if not each.is_notable)], key=lambda each: -each.activity
    )


def _joined(
    given: Sequence[System], keep_out: shapely.Geometry, free_km2: float, most: int = 0
) -> list[System]:
    """Returns the systems with neighbours joined. The joining stops when only `most` are left.

    A join may add `free_km2` of storm-free area, and more between large systems.
    """
    systems, queue = dict(enumerate(given)), list[tuple[float, int, int, shapely.Polygon]]()
    hulls, cb_km2 = np.full(2 * len(given), None), np.zeros(2 * len(given))

    def offer(new: int) -> None:
        """Queues the possible joins of one system with the systems before it."""
        system = systems[new]
        hulls[new], cb_km2[new] = system.hull, system.cb_km2
        reach_km = np.sqrt(2 * free_km2) + _REACH * np.sqrt(np.maximum(cb_km2[:new], system.cb_km2))
        for old in np.flatnonzero(
            shapely.dwithin(hulls[:new], system.hull, reach_km / KM_PER_DEGREE)
        ).tolist():
            both, apart = _hull([hulls[old], system.hull]), hulls[old].union(system.hull)
            per_deg2 = np.prod(km_per_degree(both.centroid.y))
            growth_km2 = (both.area - apart.area) * per_deg2
            allowed_km2 = free_km2 + _MOST_GROWTH * apart.area * per_deg2
            is_small = both.area * per_deg2 <= _LARGEST_KM2 * (2 if most else 1)
            is_fit = growth_km2 <= (allowed_km2 if is_small else _FREE_KM2)
            if is_fit and not _intrudes(both, apart, keep_out):
                heappush(queue, (growth_km2 / allowed_km2, old, new, both))

    for index in range(len(given)):
        offer(index)
    index = len(given)
    while queue and len(systems) > (most or 1):
        _, first, second, hull = heappop(queue)
        if first in systems and second in systems:
            systems[index] = System(systems.pop(first).pieces + systems.pop(second).pieces, hull)
            hulls[[first, second]] = None
            offer(index)
            index += 1
    return list(systems.values())


def _intrudes(both: shapely.Polygon, apart: shapely.Geometry, keep_out: shapely.Geometry) -> bool:
    """Returns whether a join newly takes in more than a fifth of any one shape of `keep_out`."""
    shapes = shapely.get_parts(keep_out)
    shapes = shapes[shapely.intersects(shapes, both)]
    return bool(len(shapes)) and bool(
        (
            shapely.area(shapely.intersection(shapes, both.difference(apart))) > 0.2 * shapely.area(shapes)
        ).any()
    )


def _is_clear(storm: Storm, trend: str, now: datetime) -> bool:
    """Returns whether every chart of about the last hour measured this trend, and the storm's size confirms it."""
    start = max((each.time for each in storm.track if now - each.time >= _CLEAR_HISTORY), default=now)
    since = [each for each in storm.track if each.time >= start]
    if not since or {storm.measured_trend, *(each.trend for each in since)} != {trend}:
        return False
    ratio = storm.cells / max(since[0].cells, 1)
    return ratio >= _CLEAR_CHANGE if trend == "growing" else ratio <= 1 / _CLEAR_CHANGE


def _hull(shapes: Iterable[shapely.Geometry]) -> shapely.Polygon:
    return shapely.GeometryCollection(list(shapes)).convex_hull
