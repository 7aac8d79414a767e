"""What lies within a given distance of a route: the grid sampled, and the features that it passes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil

import numpy as np
import shapely

from scic.briefing.legs import Leg, legs_between, places_around
from scic.briefing.places import Place
from scic.briefing.timing import Progress
from scic.core.findings import F
from scic.core.grid import wrapped
from scic.core.units import Array
from scic.results.result import Result, Samples

STEP_NM = 2.0  # between samples; a grid cell is 15 NM from north to south
Stretch = tuple[float, float]


@dataclass(frozen=True)
class Swath:
    """Samples of one leg's corridor, with its round ends. Fields are shaped (along, off)."""

    leg: Leg
    along_nm: Array  # those before the start and past the end count as at the start and the end
    off_nm: Array
    away_nm: Array  # from the nearest point of the leg
    lon: Array
    lat: Array
    inside: Array
    top_ft: Array  # NaN outside the corridor
    samples: Samples
    gaps: Mapping[str, Array]  # by cause; False outside the corridor

    @property
    def on_track(self) -> Array:
        """A mask of the samples that lie on the leg itself."""
        return self.away_nm == 0


@dataclass(frozen=True)
class Passage:
    """How the route passes a feature."""

    from_nm: float  # the stretch over which it is in the corridor
    to_nm: float
    along_nm: float  # where the track first meets it, or comes nearest
    off_nm: float  # to its nearest edge, positive to the right
    on_track_nm: tuple[Stretch, ...]
    nearest_lat: float  # the point of the feature that `along_nm` and `off_nm` give
    nearest_lon: float
    between: tuple[str, str] = ("", "")  # the waypoints before and after it
    eta: datetime | None = None  # at `along_nm`


class Corridor:
    """A band `width_nm` wide along the legs between places, over one result."""

    def __init__(
        self,
        result: Result,
        places: Sequence[Place],
        width_nm: float,
        progress: Progress | None = None,
        step_nm: float = STEP_NM,
    ) -> None:
        self.result, self.places, self.reach_nm = result, places, width_nm / 2
        self.legs = legs_between(places)
        self.swaths = [self._swath(leg, step_nm) for leg in self.legs]
        self.progress = progress  # None if the flight has no times
        self.etas = [progress.eta(nm) for nm in (0, *(leg.to_nm for leg in self.legs))] if progress else None

    def between(self, from_nm: float, to_nm: float) -> tuple[str, str]:
        """Returns the names of the last place before a stretch, and of the first after it."""
        return places_around(self.legs, from_nm, to_nm)

    def eta(self, along_nm: float) -> datetime | None:
        """Returns when the flight reaches a distance along the route, or None if it has no times."""
        return self.progress.eta(along_nm) if self.progress else None

    def passing(self, features: Sequence[F]) -> list[tuple[F, Passage]]:
        """Returns the features in the corridor, each with its passage, in flight order.

        A feature at a turn is listed once. One that the route comes back to is listed again.
        """
        passes: list[list[Passage]] = [[] for _ in features]
        shapes = np.array([feature.shape for feature in features], object)
        west, south, east, north = shapely.bounds(shapes).T
        area = self.result.report.chart.area.to_area()
        for swath in self.swaths if features else ():
            leg, lon = swath.leg, area.unwrap(swath.lon)
            is_near = (
                (east >= lon.min() - 1)
                & (west <= lon.max() + 1)
                & (north >= swath.lat.min() - 1)
                & (south <= swath.lat.max() + 1)
            )
            if not len(near := np.flatnonzero(is_near)):
                continue
            flat = leg.flatten(shapes[near], self.reach_nm)
            for index in np.flatnonzero(shapely.dwithin(flat, leg.track, self.reach_nm)):
                new, earlier = self._passage(leg, flat[index]), passes[near[index]]
                if earlier and new.from_nm - earlier[-1].to_nm <= self.reach_nm:
                    new = _joined(earlier.pop(), new, leg.from_nm)
                earlier.append(new)
        found = [
            (feature, self._placed(each))
            for feature, several in zip(features, passes, strict=True)
            for each in several
        ]
        return sorted(found, key=lambda pair: (pair[1].from_nm, abs(pair[1].off_nm)))

    def _placed(self, at: Passage) -> Passage:
        ends = (at.on_track_nm[0][0], at.on_track_nm[-1][1]) if at.on_track_nm else (at.along_nm, at.along_nm)
        return replace(at, between=self.between(*ends), eta=self.eta(at.along_nm))

    def course_deg(self, passage: Passage) -> float:
        """Returns the true course of the route abeam a feature."""
        leg = next(leg for leg in self.legs if passage.along_nm <= leg.to_nm)
        return float(leg.locate(passage.along_nm, passage.off_nm)[2])

    def stretches(self, cause: str, on_track: bool = False) -> list[Stretch]:
        """Returns the stretches where any part of the corridor's width, or the track itself, is in a gap.

        Their ends are rounded outwards.
        """
        found = []
        for swath in self.swaths:
            if cause in swath.gaps:
                hit = swath.gaps[cause] & swath.on_track if on_track else swath.gaps[cause]
                found += [
                    (float(swath.along_nm[max(first - 1, 0)]), float(swath.along_nm[min(end, len(hit) - 1)]))
                    for first, end in runs(np.any(hit, axis=1))
                ]
        return list(merged(found))

    def _swath(self, leg: Leg, step_nm: float) -> Swath:
        side = np.linspace(0, self.reach_nm, ceil(self.reach_nm / step_nm) + 1)[1:]
        track = np.linspace(leg.from_nm, leg.to_nm, ceil((leg.to_nm - leg.from_nm) / step_nm) + 1)
        along = np.concatenate([leg.from_nm - side[::-1], track, leg.to_nm + side])
        off, counted = np.concatenate([-side[::-1], [0], side]), along.clip(leg.from_nm, leg.to_nm)
        away = np.hypot((along - counted)[:, None], off)
        inside = away <= self.reach_nm + step_nm
        # Samples just outside a round end are drawn in to its rim, which would otherwise be missed.
        shrink = self.reach_nm / np.maximum(away, self.reach_nm)
        lon, lat, _ = leg.locate(counted[:, None] + (along - counted)[:, None] * shrink, off * shrink)
        samples = self.result.sample(lon, lat)
        gaps = {cause: mask & inside for cause, mask in samples.gaps.items()}
        top_ft = np.where(inside, samples.top_ft, np.nan)
        return Swath(leg, counted, off, away * shrink, lon, lat, inside, top_ft, samples, gaps)

    def _passage(self, leg: Leg, flat: shapely.Geometry) -> Passage:
        crossings = shapely.bounds(shapely.get_parts(flat.intersection(leg.track)))[:, ::2]
        on_track = tuple(merged([(a, b) for a, b in crossings.tolist() if a <= b]))  # NaN if there are none
        nearest = shapely.shortest_line(leg.track, flat)
        (along_nm, _), (x, side) = nearest.coords
        along_nm = on_track[0][0] if on_track else min(along_nm, leg.to_nm)
        within = flat.intersection(leg.track.buffer(self.reach_nm, quad_segs=32))
        extent = np.clip(shapely.get_coordinates(within)[:, 0], leg.from_nm, leg.to_nm).tolist()
        off_nm = 0.0 if on_track else float(np.copysign(nearest.length, side))
        lon, lat, _ = leg.locate(along_nm, 0) if on_track else leg.locate(x, side)
        stretch = min([along_nm, *extent]), max([along_nm, *extent])
        return Passage(*stretch, along_nm, off_nm, on_track, float(lat), wrapped(float(lon)))


def runs(mask: Array) -> list[tuple[int, int]]:
    """Returns the start of each run of True, and the index just past its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def merged(stretches: Sequence[Stretch], gap_nm: float = 1e-6) -> Iterator[Stretch]:
    """Yields the stretches in order, and joins those that are at most `gap_nm` apart."""
    ordered = sorted(stretches)
    while ordered:
        start, end = ordered.pop(0)
        while ordered and ordered[0][0] <= end + gap_nm:
            end = max(end, ordered.pop(0)[1])
        yield start, end


def _joined(before: Passage, after: Passage, turn_nm: float) -> Passage:
    """Returns one passage that joins a feature's passages before and after a turn.

    A leg that has the feature only in the round end of its corridor does not extend the stretch.
    """
    nearer = min(before, after, key=lambda each: abs(each.off_nm))
    alongside = [each for each in (before, after) if not each.from_nm == each.to_nm == turn_nm] or [nearer]
    on_track = tuple(merged(before.on_track_nm + after.on_track_nm))
    return replace(nearer, from_nm=alongside[0].from_nm, to_nm=alongside[-1].to_nm, on_track_nm=on_track)
