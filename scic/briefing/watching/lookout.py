"""One chart, with its features indexed so that many tracks can be judged against it quickly."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, cos, radians
from typing import Generic

import numpy as np
import shapely
from scipy.spatial import KDTree

from scic.briefing.corridor import Stretch, runs
from scic.briefing.encounters import ClearWays
from scic.briefing.legs import Leg, in_space, track_points
from scic.briefing.places import Place
from scic.core.features import CbArea, CbOutlook, Cyclone, LowCbRisk, StruckCell
from scic.core.findings import F
from scic.core.turbulence import Turbulence
from scic.core.units import Array
from scic.results.result import Result

_STEP_NM = 5  # between the points of a track, which is a third of a cell
_EDGE_STEP_DEG = 0.05  # between the points of an outline
_LEAST_NM_PER_DEGREE = 59


@dataclass(frozen=True)
class Track:
    """The part of a route that is still to be flown, cut into steps that each lie in one cell of the grid."""

    edges_nm: Array  # (step + 1,): distances from the start of the route
    lon: Array  # (step,): the middle of each step, as the chart numbers longitudes
    lat: Array
    space_nm: Array  # (step + 1, 3): the edges, as `in_space` gives them

    @classmethod
    def of(cls, chart: Result, legs: Sequence[Leg], from_nm: float) -> Track:
        """Returns the track from `from_nm` to the end of the last leg."""
        grid, area, end_nm = chart.grid, chart.report.chart.area.to_area(), legs[-1].to_nm
        turns_nm = [leg.to_nm for leg in legs if leg.to_nm > from_nm]
        along_nm = np.union1d(np.linspace(from_nm, end_nm, ceil((end_nm - from_nm) / _STEP_NM) + 1), turns_nm)
        lon, lat, _ = track_points(legs, along_nm)
        lon, cuts = np.unwrap(lon, period=360), [along_nm]
        for cells in ((lon - grid.west) / grid.dlon, (lat - grid.north) / grid.dlat):
            steps = np.flatnonzero(np.diff(np.floor(cells)))
            border = np.maximum(np.floor(cells[steps]), np.floor(cells[steps + 1]))
            share = (border - cells[steps]) / np.diff(cells)[steps]
            cuts.append(along_nm[steps] + share * np.diff(along_nm)[steps])
        edges_nm = np.unique(np.concatenate(cuts).clip(from_nm, end_nm))
        lon, lat = np.interp(edges_nm, along_nm, lon), np.interp(edges_nm, along_nm, lat)
        return cls(
            edges_nm, area.unwrap((lon[1:] + lon[:-1]) / 2), (lat[1:] + lat[:-1]) / 2, in_space(lon, lat)
        )

    @cached_property
    def line(self) -> shapely.Geometry:
        """The line through the middles of the steps."""
        points = np.column_stack([self.lon, self.lat])
        return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])

    def stretches(self, steps: Array) -> list[Stretch]:
        """Returns the stretches that a mask of the steps marks."""
        return [(float(self.edges_nm[first]), float(self.edges_nm[end])) for first, end in runs(steps)]


@dataclass(frozen=True)
class Abreast:
    """For each edge of a track, the nearest point of some set."""

    off_nm: Array  # infinite where none is within reach
    index: Array  # of the point
    is_right: Array


class Points:
    """Points on the Earth, indexed for finding the nearest to a track."""

    def __init__(self, lon: Array, lat: Array) -> None:
        self._tree = KDTree(in_space(lon, lat), balanced_tree=False) if len(lon) else None

    def distance_nm(self, space_nm: Array) -> float:
        """Returns the distance in NM from one point in space to the nearest of these points."""
        return np.inf if self._tree is None else float(self._tree.query(space_nm)[0])

    def abreast(self, track: Track, reach_nm: float, is_airborne: bool) -> Abreast:
        """Returns the nearest point to each step edge of a track. Points behind an airborne flight are left out."""
        edges = track.space_nm
        off_nm, index, is_right = (
            np.full(len(edges), np.inf),
            np.zeros(len(edges), int),
            np.zeros(len(edges), bool),
        )
        if self._tree is not None:
            off_nm, index = self._tree.query(edges, distance_upper_bound=reach_nm)
            if len(near := np.flatnonzero(np.isfinite(off_nm))):
                points, forward = self._tree.data[index[near]], np.gradient(edges, axis=0)
                is_right[near] = (np.cross(forward[near], edges[near]) * (points - edges[near])).sum(
                    axis=1
                ) > 0
                is_behind = ((points - edges[0]) @ forward[0] < 0) & (
                    track.edges_nm[near] < track.edges_nm[0] + reach_nm
                )
                off_nm[near[is_behind & is_airborne]] = np.inf
        return Abreast(off_nm, index, is_right)


@dataclass(frozen=True)
class Beside(Generic[F]):
    """A feature beside a track, at the place where the track comes nearest to it."""

    feature: F
    along_nm: float
    off_nm: float  # positive to the right


class Index(Generic[F]):
    """A spatial index of the features of one kind."""

    def __init__(self, features: Sequence[F]) -> None:
        self.features, self._shapes = features, np.array([each.shape for each in features], object)
        self._tree = shapely.STRtree(self._shapes)
        shapely.prepare(self._shapes)

    @cached_property
    def _outlines(self) -> tuple[Points, Array]:
        """The points of all the outlines, and the feature to which each belongs."""
        points, owners = shapely.get_coordinates(
            shapely.segmentize(self._shapes, _EDGE_STEP_DEG), return_index=True
        )
        return Points(*points.T), owners

    def crossed(self, track: Track) -> Iterator[tuple[F, Array]]:
        """Yields each area that the track enters, with a mask of the steps that lie in it."""
        if not self.features:
            return
        for index in self._tree.query(track.line, "intersects"):
            if (steps := shapely.intersects_xy(self._shapes[index], track.lon, track.lat)).any():
                yield self.features[index], steps

    def nearest(
        self, track: Track, reach_nm: float, is_airborne: bool, but: Sequence[F] = ()
    ) -> Beside[F] | None:
        """Returns the feature that comes nearest to the track, other than those in `but`."""
        if not self.features:
            return None
        points, owners = self._outlines
        found = points.abreast(track, reach_nm, is_airborne)
        near = np.flatnonzero(np.isfinite(found.off_nm))
        for edge in near[np.argsort(found.off_nm[near])]:
            if (feature := self.features[owners[found.index[edge]]]) not in but:
                off_nm = float(found.off_nm[edge]) * (1 if found.is_right[edge] else -1)
                return Beside(feature, float(track.edges_nm[edge]), off_nm)
        return None

    def around(self, lon: float, lat: float, reach_nm: float) -> list[F]:
        """Returns all features within reach of a point, and perhaps some that are a little further."""
        north = reach_nm / _LEAST_NM_PER_DEGREE
        east = north / cos(radians(min(abs(lat) + north, 89.9)))
        found = self._tree.query(shapely.box(lon - east, lat - north, lon + east, lat + north))
        return [self.features[index] for index in sorted(found)]


class Lookout:
    """The indexes of one chart. `reach_nm` is half the width of the corridor."""

    def __init__(self, chart: Result, reach_nm: float) -> None:
        self.chart, self.reach_nm, self._area = chart, reach_nm, chart.report.chart.area.to_area()
        self.storms = Index(chart.storms)
        self.cores: dict[str | None, list[CbArea]] = {}  # by storm
        for area in chart.of(CbArea):
            self.cores.setdefault(area.storm_id, []).append(area)
        self.outlook, self.low_risk = Index(chart.of(CbOutlook)), Index(chart.of(LowCbRisk))
        self.turbulence, self.cyclones = Index(chart.of(Turbulence)), chart.of(Cyclone)
        self.flashes, self.ways = Index(chart.of(StruckCell)), ClearWays(chart)
        self.fastest_kt = max(
            (each.motion.speed_kt for each in self.storms.features if each.motion), default=0
        )

    def around(self, index: Index[F], place: Place, reach_nm: float) -> list[F]:
        """Returns the features of one index that may be within reach of a place."""
        return index.around(float(self._area.unwrap(place.lon)), place.lat, reach_nm)

    def is_seen(self, layer: str, lon: Array, lat: Array) -> Array:
        """Returns whether a layer was analysed at each of some points."""
        grid, lon = self.chart.grid, self._area.unwrap(lon)
        return self.chart.all_layers[layer].searched[grid.cell(lon, lat)] & grid.holds(lon, lat)

    @cached_property
    def gap_edges(self) -> Points:
        """Points along the edge of the region in which Cb was analysed."""
        seen, shares = np.pad(self.chart.layers["cb"].searched, 1), np.linspace(-0.5, 0.5, 6)
        rows, columns = (each[:, None] - 1.0 for each in np.nonzero(seen[1:] != seen[:-1]))
        level = np.broadcast_arrays(rows + 0.5, columns + shares)
        rows, columns = (each[:, None] - 1.0 for each in np.nonzero(seen[:, 1:] != seen[:, :-1]))
        upright = np.broadcast_arrays(rows + shares, columns + 0.5)
        return Points(*self.chart.grid.position(*np.concatenate([level, upright], axis=1).reshape(2, -1)))
