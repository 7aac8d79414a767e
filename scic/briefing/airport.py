"""The brief for one place."""

from __future__ import annotations

from datetime import datetime, timedelta
from math import ceil

import numpy as np
import shapely

from scic.briefing import records as briefs
from scic.briefing.corridor import STEP_NM
from scic.briefing.legs import around, travel
from scic.briefing.places import Place
from scic.core.units import bearing_deg
from scic.results.features import Cb
from scic.results.result import BLINDS, Result

STEADY_KT = 2  # a storm that nears or leaves more slowly keeps its distance
_FORESIGHT_H = 2  # an arrival is given no further ahead of the chart: storms do not keep their motion
_OUTER_RINGS = 150
_HERE = shapely.Point(0, 0)


def airport_brief(
    result: Result, place: Place, width_nm: float, level_ft: int | None, now: datetime
) -> briefs.AirportBrief:
    """Every Cb within half of `width_nm`, the nearest in any case, and any that is due to arrive."""
    reach_nm, areas = width_nm / 2, result.of(Cb)
    outlines = around(place, np.array([area.shape for area in areas], object))
    storms = [
        _nearby(area, flat, level_ft, result.report.time)
        for area, flat in zip(areas, outlines, strict=True)
        if flat
    ]
    storms.sort(key=lambda storm: storm.distance_nm)
    nearest_nm = storms[0].distance_nm if storms else 0
    strong = next((storm for storm in storms if storm.amount != "ISOL"), None)
    storms = [
        storm
        for storm in storms
        if storm.distance_nm <= max(reach_nm, nearest_nm)
        or storm.arrival
        or (
            storm is strong and storm.distance_nm <= nearest_nm + reach_nm
        )  # a fringe must not hide its storm
    ]

    # Gaps are sought as far as the nearest Cb, since one of them could hold a nearer.
    furthest_nm = max(reach_nm, nearest_nm)
    radii = np.union1d(np.arange(0, reach_nm, STEP_NM), np.linspace(reach_nm, furthest_nm, _OUTER_RINGS))
    bearings = np.linspace(0, 360, min(ceil(2 * np.pi * furthest_nm / STEP_NM), 1000), endpoint=False)
    top_ft, masks = result.sample(*travel(place.lon, place.lat, bearings, radii[:, None])[:2])
    inside = np.broadcast_to(radii[:, None] <= reach_nm, top_ft.shape)
    layers = briefs.layer_states(result.report, inside, masks)
    gaps = []
    for cause, mask in masks.items():
        rings = np.flatnonzero((mask if "cb" in BLINDS[cause] else mask & inside).any(axis=1))
        if len(rings) and ("cb" in BLINDS[cause] or cause == "oblique_view"):
            gaps.append(briefs.NearbyGap(cause, float(radii[max(rings[0] - 1, 0)])))
    highest_ft = np.fmax.reduce(top_ft[inside])
    return briefs.AirportBrief(
        kind="airport",
        chart=briefs.ChartUsed.of(result.report, now),
        places=[place],
        corridor_nm=width_nm,
        level_ft=level_ft,
        layers={name: layers[name] for name in ("cloud_top", "cb")},
        gaps=sorted(gaps, key=lambda gap: gap.distance_nm),
        cb=None if layers["cb"].coverage == "none" else storms,
        top_ft=None if np.isnan(highest_ft) else int(round(float(highest_ft), -1)),
    )


def _nearby(area: Cb, flat: shapely.Geometry, level_ft: int | None, time: datetime) -> briefs.NearbyCb:
    line = shapely.shortest_line(_HERE, flat)
    bearing = float(bearing_deg(*line.coords[1])) if line.length else None
    closing_kt = arrival = None
    if bearing is not None and area.motion_speed_kt is not None and area.motion_towards_deg is not None:
        closing_kt = -area.motion_speed_kt * float(np.cos(np.radians(area.motion_towards_deg - bearing)))
        heading, run_nm = np.radians(area.motion_towards_deg), area.motion_speed_kt * _FORESIGHT_H
        upstream = shapely.LineString([(0, 0), (-run_nm * np.sin(heading), -run_nm * np.cos(heading))])
        if area.motion_speed_kt >= STEADY_KT and upstream.intersects(flat):
            hours = _HERE.distance(upstream.intersection(flat)) / area.motion_speed_kt
            arrival = time + timedelta(minutes=int(60 * hours))
    return briefs.NearbyCb(
        **briefs.Storm.facts(area, level_ft),
        distance_nm=line.length,
        bearing_deg=bearing,
        closing=None if closing_kt is None else closing_kt >= STEADY_KT or arrival is not None,
        closing_kt=closing_kt,
        arrival=arrival,
    )
