"""The brief for a route."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from scic.briefing import records
from scic.briefing.corridor import Corridor, Passage, Swath
from scic.briefing.records import Abeam, Located, RouteBrief, RouteGap, RouteLeg
from scic.core.features import Boundary, CbArea, SubsidenceArea, Wind
from scic.core.findings import F
from scic.core.layers import LAYERS


def route_brief(corridor: Corridor, level_ft: int | None, now: datetime) -> RouteBrief:
    """What lies in a corridor. `now` gives the chart's age."""
    result, swaths = corridor.result, corridor.swaths
    layers = records.layer_coverage(
        result,
        np.concatenate([swath.inside for swath in swaths]),
        {name: np.concatenate([swath.searched[name] for swath in swaths]) for name in result.all_layers},
    )

    def passed(layer: str, kind: type[F]) -> list[Located[F, Passage]] | None:
        found = [Located(feature, passage) for feature, passage in corridor.passing(kind)]
        return found if found or layers[layer].coverage != "none" else None

    winds = passed("wind", Wind)
    return RouteBrief(
        kind="route",
        chart=records.ChartUsed.of(result.report, now),
        places=list(corridor.places),
        corridor_nm=2 * corridor.reach_nm,
        level_ft=level_ft,
        layers=layers,
        legs=[_leg(swath) for swath in swaths],
        gaps=_gaps(corridor),
        cb=passed("cb", CbArea),
        subsidence=passed("subsidence", SubsidenceArea),
        boundaries=passed("boundary", Boundary),
        winds=None if winds is None else [_abeam(wind, corridor) for wind in winds],
        others={name: passed(name, LAYERS[name].feature) for name in result.supplements},
    )


def _abeam(wind: Located[Wind, Passage], corridor: Corridor) -> Located[Wind, Abeam]:
    """Headwind = V cos(θ − course) and crosswind = V sin(θ − course), where the wind blows from θ."""
    motion, at = wind.feature.motion, wind.where
    angle = np.radians(motion.from_deg - corridor.course_deg(at))
    head_kt, cross_kt = float(motion.speed_kt * np.cos(angle)), float(motion.speed_kt * np.sin(angle))
    return Located(wind.feature, Abeam(at.along_nm, at.off_nm, head_kt, cross_kt))


def _leg(swath: Swath) -> RouteLeg:
    leg, coverage = swath.leg, records.coverage(swath.searched["cloud_top"][swath.inside])
    if np.isnan(swath.top_ft).all():
        return RouteLeg(leg.from_nm, leg.to_nm, leg.course_deg, coverage, None, None, None)
    top_ft = float(np.nanmax(swath.top_ft))
    row, column = min(np.argwhere(swath.top_ft == top_ft), key=lambda at: abs(swath.off_nm[at[1]]))
    where = float(swath.along_nm[row]), float(swath.off_nm[column])
    return RouteLeg(leg.from_nm, leg.to_nm, leg.course_deg, coverage, int(round(top_ft, -1)), *where)


def _gaps(corridor: Corridor) -> list[RouteGap]:
    gaps = []
    for cause in corridor.swaths[0].gaps:
        on_track = corridor.stretches(cause, on_track=True)
        for start, end in corridor.stretches(cause):
            gaps.append(
                RouteGap(cause, start, end, tuple(each for each in on_track if start <= each[0] <= end))
            )
    return sorted(gaps, key=lambda gap: gap.from_nm)
