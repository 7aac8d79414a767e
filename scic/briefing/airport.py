"""The brief for one place."""

from __future__ import annotations

from datetime import datetime, timedelta
from math import ceil

import numpy as np
import shapely

from scic.briefing import records
from scic.briefing.corridor import STEP_NM
from scic.briefing.legs import around, travel
from scic.briefing.places import Place
from scic.briefing.records import AirportBrief, Approach, Located, Nearby, NearbyGap
from scic.core.features import CbArea, Feature
from scic.core.findings import F
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW, hides
from scic.core.layers import LAYERS
from scic.core.units import bearing_deg
from scic.results.result import Result

STEADY_KT = 2  # a storm that nears or leaves more slowly keeps its distance
_LONGEST_APPROACH_H = 2  # an arrival is given no further ahead of the chart: storms do not keep their motion
_OUTER_RINGS = 150
_HERE = shapely.Point(0, 0)


def airport_brief(
    result: Result, place: Place, width_nm: float, level_ft: int | None, now: datetime
) -> AirportBrief:
    """What lies within half of `width_nm` of a place, and the storms beyond it that matter."""
    reach_nm = width_nm / 2
    storms = _storms(result, place, reach_nm)

    # Gaps are sought as far as the nearest Cb, since one of them could hold a nearer.
    furthest_nm = max(reach_nm, storms[0].where.distance_nm if storms else 0)
    radii = np.union1d(np.arange(0, reach_nm, STEP_NM), np.linspace(reach_nm, furthest_nm, _OUTER_RINGS))
    bearings = np.linspace(0, 360, min(ceil(2 * np.pi * furthest_nm / STEP_NM), 1000), endpoint=False)
    samples = result.sample(*travel(place.lon, place.lat, bearings, radii[:, None])[:2])
    inside = np.broadcast_to(radii[:, None] <= reach_nm, samples.top_ft.shape)
    briefed = "cloud_top", "cb", *result.supplements
    layers = records.layer_coverage(result, inside, samples.searched)
    gaps = []
    for cause, mask in samples.gaps.items():
        rings = np.flatnonzero((mask if hides(cause, "cb") else mask & inside).any(axis=1))
        if len(rings) and (
            cause in (OBLIQUE_VIEW, CLOUD_UNSURE) or any(hides(cause, layer) for layer in briefed)
        ):
            gaps.append(NearbyGap(cause, float(radii[max(rings[0] - 1, 0)])))

    def within_reach(layer: str) -> list[Located[Feature, Nearby]] | None:
        found = [Located(each, _nearby(flat)) for each, flat in _around(result, place, LAYERS[layer].feature)]
        found = [each for each in found if each.where.distance_nm <= reach_nm]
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
        cb=None if layers["cb"].coverage == "none" else storms,
        top_ft=None if np.isnan(highest_ft) else int(round(float(highest_ft), -1)),
        others={name: within_reach(name) for name in result.supplements},
    )


def _around(result: Result, place: Place, kind: type[F]) -> list[tuple[F, shapely.Geometry]]:
    """The features of a kind, nearest first, each with its shape in NM east and north of the place."""
    features = result.of(kind)
    shapes = around(place, np.array([feature.shape for feature in features], object))
    pairs = [(feature, flat) for feature, flat in zip(features, shapes, strict=True) if flat]
    return sorted(pairs, key=lambda pair: _HERE.distance(pair[1]))


def _storms(result: Result, place: Place, reach_nm: float) -> list[Located[CbArea, Approach]]:
    """Every Cb within reach, the nearest in any case, and any that is due to arrive."""
    storms = [
        Located(area, _approach(area, flat, result.report.time))
        for area, flat in _around(result, place, CbArea)
    ]
    nearest_nm = storms[0].where.distance_nm if storms else 0
    strong = next((storm for storm in storms if storm.feature.amount != "ISOL"), None)
    return [
        storm
        for storm in storms
        if storm.where.distance_nm <= max(reach_nm, nearest_nm)
        or storm.where.arrival
        # A fringe must not hide its storm.
        or (storm is strong and storm.where.distance_nm <= nearest_nm + reach_nm)
    ]


def _nearby(flat: shapely.Geometry) -> Nearby:
    line = shapely.shortest_line(_HERE, flat)
    return Nearby(line.length, float(bearing_deg(*line.coords[1])) if line.length else None)


def _approach(area: CbArea, flat: shapely.Geometry, time: datetime) -> Approach:
    """The closing speed is −V cos(heading − bearing), for an area at that bearing from the place."""
    where, motion = _nearby(flat), area.motion
    if where.bearing_deg is None or motion is None:
        return Approach(**vars(where), closing=None, closing_kt=None, arrival=None)
    closing_kt = -motion.speed_kt * float(np.cos(np.radians(motion.towards_deg - where.bearing_deg)))
    heading, run_nm = np.radians(motion.towards_deg), motion.speed_kt * _LONGEST_APPROACH_H
    upstream = shapely.LineString([(0, 0), (-run_nm * np.sin(heading), -run_nm * np.cos(heading))])
    arrival = None
    if motion.speed_kt >= STEADY_KT and upstream.intersects(flat):
        hours = _HERE.distance(upstream.intersection(flat)) / motion.speed_kt
        arrival = time + timedelta(minutes=int(60 * hours))
    closing = closing_kt >= STEADY_KT or arrival is not None
    return Approach(**vars(where), closing=closing, closing_kt=closing_kt, arrival=arrival)
