"""The brief for one place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import compress
from math import ceil
from typing import TypeVar

import numpy as np
import shapely

from scic.briefing import records
from scic.briefing.cloud import overhead
from scic.briefing.corridor import STEP_NM
from scic.briefing.legs import MOST_NM_PER_DEGREE, around, sight, travel
from scic.briefing.outlook import local_probability
from scic.briefing.places import Place
from scic.briefing.records import (
    CYCLONE_REACH_NM,
    AirportBrief,
    Approach,
    LayerCoverage,
    Located,
    Nearby,
    NearbyGap,
    NearbyOutlook,
)
from scic.core.features import CbArea, CbFeature, CbOutlook, Feature
from scic.core.findings import F
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW, hides
from scic.core.storm import Storm, moving_as_storms
from scic.core.units import Array, bearing_deg
from scic.results.result import Result

STEADY_KT = 2  # a storm that nears or leaves more slowly keeps its distance
LONGEST_APPROACH_H = 2  # an arrival is given no further ahead of the chart: storms do not keep their motion
_OUTER_RINGS = 150
_HERE = shapely.Point(0, 0)
Cb = TypeVar("Cb", bound=CbFeature)


def airport_brief(
    result: Result, place: Place, width_nm: float, level_ft: int | None, now: datetime
) -> AirportBrief:
    """Returns the brief of what lies within half of `width_nm` of a place, and of the relevant storms beyond."""
    reach_nm = width_nm / 2
    cores = moving_as_storms(
        result.of(CbArea), result.storms
    )  # an earlier release stored each area's own motion
    areas = _that_matter(cores, place, reach_nm, result.time)
    joined = [
        with_core(each, place, cores) for each in _that_matter(result.storms, place, reach_nm, result.time)
    ]

    # Gaps are listed as far out as the nearest Cb, because a gap could hide a nearer one.
    furthest_nm = max(reach_nm, areas[0].where.distance_nm if areas else 0)
    radii = np.union1d(np.arange(0, reach_nm, STEP_NM), np.linspace(reach_nm, furthest_nm, _OUTER_RINGS))
    bearings = np.linspace(0, 360, min(ceil(2 * np.pi * furthest_nm / STEP_NM), 1000), endpoint=False)
    samples = result.sample(*travel(place.lon, place.lat, bearings, radii[:, None])[:2])
    inside = np.broadcast_to(radii[:, None] <= reach_nm, samples.top_ft.shape)
    briefed = "cloud_top", "cb", *result.supplements
    layers = records.layer_coverage(result, inside, samples.searched) | {
        "cyclone": _cyclone_coverage(result, place)
    }
    gaps = []
    for cause, mask in samples.gaps.items():
        rings = np.flatnonzero((mask if hides(cause, "cb") else mask & inside).any(axis=1))
        if len(rings) and (
            cause in (OBLIQUE_VIEW, CLOUD_UNSURE) or any(hides(cause, layer) for layer in briefed)
        ):
            gaps.append(NearbyGap(cause, float(radii[max(rings[0] - 1, 0)])))

    def within_reach(layer: str) -> list[Located[Feature, Nearby]] | None:
        found = within(result, result.supplements[layer].features, place, records.reach_nm(layer, width_nm))
        return found if found or layers[layer].coverage != "none" else None

    highest_ft = np.fmax.reduce(samples.top_ft[inside])
    return AirportBrief(
        kind="airport",
        chart=records.ChartUsed.of(result.report, now),
        places=[place],
        corridor_nm=width_nm,
        level_ft=level_ft,
        layers={name: layers[name] for name in briefed},
        gaps=sorted(gaps, key=lambda gap: gap.distance_nm),
        storms=None if layers["cb"].coverage == "none" else joined,
        cb=None if layers["cb"].coverage == "none" else areas,
        overhead=overhead(result, place.lon, place.lat),
        top_ft=None if np.isnan(highest_ft) else int(round(float(highest_ft), -1)),
        others={name: within_reach(name) for name in result.supplements},
    )


def within(result: Result, features: Sequence[F], place: Place, reach_nm: float) -> list[Located[F, Nearby]]:
    """Returns the features that are within reach of a place, with the nearest first."""
    found = []
    for feature, flat in _around(
        place, list(compress(features, _distance_range_nm(place, features)[0] <= reach_nm))
    ):
        if (where := _nearby(flat)).distance_nm > reach_nm:
            break
        if isinstance(feature, CbOutlook):
            lon, lat, _ = travel(place.lon, place.lat, where.bearing_deg or 0, [where.distance_nm])
            where = NearbyOutlook(
                **vars(where), local_probability=local_probability(result, feature, lon, lat)
            )
        found.append(Located(feature, where))
    return found


def approaches(areas: Sequence[Cb], place: Place, time: datetime) -> list[Located[Cb, Approach]]:
    """Returns each storm's position and motion relative to a place, with the nearest first."""
    return [Located(area, _approach(area, flat, time)) for area, flat in _around(place, areas)]


def with_core(
    found: Located[Storm, Approach], place: Place, areas: Sequence[CbArea]
) -> Located[Storm, Approach]:
    """Returns the storm with the distance to its core, if its fringe is nearer. `areas` must hold the storm's own."""
    cores = [area for area in areas if area.storm_id == found.feature.id and area.amount != "ISOL"]
    core_nm = min((_HERE.distance(flat) for _, flat in _around(place, cores)), default=0)
    return (
        Located(found.feature, replace(found.where, core_nm=core_nm))
        if core_nm > found.where.distance_nm + 1
        else found
    )


def _cyclone_coverage(result: Result, place: Place) -> LayerCoverage:
    radii, bearings = np.linspace(0, CYCLONE_REACH_NM, 31)[:, None], np.arange(0, 360, 2)
    searched = result.sample(*travel(place.lon, place.lat, bearings, radii)[:2]).searched
    return records.layer_coverage(result, np.ones_like(searched["cyclone"]), searched)["cyclone"]


def _distance_range_nm(place: Place, features: Sequence[F]) -> tuple[Array, Array]:
    """Returns, for each feature, two distances between which all of it lies. This is much quicker than `_around`."""
    west, south, east, north = shapely.bounds(np.array([each.shape for each in features], object)).T
    _, middle_nm = sight(place.lon, place.lat, (west + east) / 2, (south + north) / 2)
    radius_nm = MOST_NM_PER_DEGREE * np.hypot(east - west, north - south) / 2 + 1
    return middle_nm - radius_nm, middle_nm + radius_nm


def _around(place: Place, features: Sequence[F]) -> list[tuple[F, shapely.Geometry]]:
    """Returns the features, nearest first, each with its shape in NM east and north of the place."""
    if not features:
        return []
    shapes = around(place, np.array([feature.shape for feature in features], object))
    pairs = [(feature, flat) for feature, flat in zip(features, shapes, strict=True) if flat]
    return sorted(pairs, key=lambda pair: _HERE.distance(pair[1]))


def _that_matter(
    areas: Sequence[Cb], place: Place, reach_nm: float, time: datetime
) -> list[Located[Cb, Approach]]:
    """Returns every Cb within reach, the nearest one at any distance, and any that is due to arrive."""
    least_nm, most_nm = _distance_range_nm(place, areas)
    run_nm = np.array([each.motion.speed_kt if each.motion else 0 for each in areas]) * LONGEST_APPROACH_H
    may_matter = least_nm <= np.maximum(most_nm.min(initial=np.inf) + reach_nm, run_nm)
    found = approaches(list(compress(areas, may_matter)), place, time)
    nearest_nm = found[0].where.distance_nm if found else 0
    strong = next((each for each in found if each.feature.amount != "ISOL"), None)
    return [
        each
        for each in found
        if each.where.distance_nm <= max(reach_nm, nearest_nm)
        or each.where.arrival
        # A small cell must not hide the large storm behind it.
        or (each is strong and each.where.distance_nm <= nearest_nm + reach_nm)
    ]


def _nearby(flat: shapely.Geometry) -> Nearby:
    line = shapely.shortest_line(_HERE, flat)
    return Nearby(line.length, float(bearing_deg(*line.coords[1])) if line.length else None)


def _approach(area: CbFeature, flat: shapely.Geometry, time: datetime) -> Approach:
    """Returns an area's position, closing speed and arrival time, as seen from the place.

    The closing speed is −V cos(heading − bearing), for an area at that bearing from the place.
    """
    where, motion = _nearby(flat), area.motion
    if where.bearing_deg is None or motion is None:
        return Approach(**vars(where), closing=None, closing_kt=None, arrival=None)
    closing_kt = -motion.speed_kt * float(np.cos(np.radians(motion.towards_deg - where.bearing_deg)))
    heading, run_nm = np.radians(motion.towards_deg), motion.speed_kt * LONGEST_APPROACH_H
    upstream = shapely.LineString([(0, 0), (-run_nm * np.sin(heading), -run_nm * np.cos(heading))])
    arrival = None
    if motion.speed_kt >= STEADY_KT and upstream.intersects(flat):
        hours = _HERE.distance(upstream.intersection(flat)) / motion.speed_kt
        arrival = time + timedelta(minutes=int(60 * hours))
    closing = closing_kt >= STEADY_KT or arrival is not None
    return Approach(**vars(where), closing=closing, closing_kt=closing_kt, arrival=arrival)
