"""The brief for a route."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from scic.briefing import records
from scic.briefing.airport import airport_brief
from scic.briefing.cloud import below_tops
from scic.briefing.corridor import Corridor, Passage, Swath
from scic.briefing.encounters import encounters
from scic.briefing.outlook import with_local_probability
from scic.briefing.records import (
    CYCLONE_REACH_NM,
    Abeam,
    LayerCoverage,
    Located,
    ModelWind,
    RouteBrief,
    RouteGap,
    RouteLeg,
)
from scic.briefing.routes.typed_route import TypedRoute
from scic.briefing.timing import TrackWind, fresh_wind
from scic.briefing.upper_air import analysed_levels_ft, free_levels, rough_stretches, with_local_winds
from scic.core.features import Boundary, CbArea, CbOutlook, Cyclone, Feature, SubsidenceArea, Wind
from scic.core.findings import F
from scic.core.storm import moving_as_storms
from scic.core.turbulence import Turbulence
from scic.results.result import Result

_CYCLONE_STEP_NM = 10  # only to tell whether the chart reaches so far


def route_brief(corridor: Corridor, route: TypedRoute, now: datetime) -> RouteBrief:
    """Returns the brief of what lies in the corridor of a route. `now` gives the chart's age."""
    result, swaths, level_ft = corridor.result, corridor.swaths, route.level_ft
    wide = Corridor(result, corridor.places, 2 * CYCLONE_REACH_NM, corridor.progress, _CYCLONE_STEP_NM)
    layers = _coverage(corridor) | {"cyclone": _coverage(wide)["cyclone"]}

    def known(layer: str, passages: Sequence[tuple[F, Passage]]) -> list[Located[F, Passage]] | None:
        found = [Located(feature, passage) for feature, passage in passages]
        return found if found or layers[layer].coverage != "none" else None

    def passed(layer: str, kind: type[F]) -> list[Located[F, Passage]] | None:
        return known(layer, corridor.passing(result.of(kind)))

    storms = corridor.passing(result.storms)
    ends = route.places[0], route.places[-1], *route.alternates
    departure, destination, *alternates = (
        airport_brief(result, at, 2 * corridor.reach_nm, None, now) for at in ends
    )
    winds, lines = passed("wind", Wind), passed("boundary", Boundary)
    wind, rough = (
        TrackWind.of(result, corridor.legs, route.levels_ft),
        corridor.passing(result.of(Turbulence)),
    )
    met = rough_stretches(corridor, rough, route.levels_ft)
    below = None if level_ft is None else below_tops(result, corridor.legs, route.levels_ft)
    return RouteBrief(
        kind="route",
        chart=records.ChartUsed.of(result.report, now),
        places=list(corridor.places),
        corridor_nm=2 * corridor.reach_nm,
        level_ft=level_ft,
        layers=layers,
        legs=[
            replace(
                _leg(swath),
                level_ft=route.levels_ft[at],
                unfollowed=route.unfollowed[at],
                head_kt=wind.mean_head_kt(at),
            )
            for at, swath in enumerate(swaths)
        ],
        gaps=_gaps(corridor),
        below_tops_nm=None if below is None else float(sum(each.to_nm - each.from_nm for each in below)),
        below_tops=below,
        storms=known("cb", storms),
        cb=known("cb", corridor.passing(moving_as_storms(result.of(CbArea), result.storms))),
        subsidence=passed("subsidence", SubsidenceArea),
        boundaries=None
        if lines is None
        else [Located(each.feature, with_local_winds(corridor, each.where)) for each in lines],
        winds=None if winds is None else [_abeam(wind, corridor) for wind in winds],
        others={
            name: known(name, _cyclones(wide) if name == "cyclone" else _passing(corridor, layer.features))
            for name, layer in result.supplements.items()
        },
        encounters=list(encounters(corridor, storms)),
        turbulence_levels_ft=analysed_levels_ft(result),
        turbulence_at_level=None if level_ft is None or layers["turbulence"].coverage == "none" else met,
        turbulence_free=free_levels(result, rough, met[0].level_ft, (0, corridor.legs[-1].to_nm))
        if met
        else None,
        model_wind=ModelWind(
            records.coverage(np.isfinite(wind.head_kt)), _why_no_wind(result, level_ft, wind)
        ),
        progress=corridor.progress,
        etas=corridor.etas,
        departure=departure,
        destination=destination,
        alternates=alternates,
        warnings=route.warnings,
    )


def _passing(corridor: Corridor, features: Sequence[Feature]) -> list[tuple[Feature, Passage]]:
    return [
        (each, with_local_probability(corridor, each, at) if isinstance(each, CbOutlook) else at)
        for each, at in corridor.passing(features)
    ]


def _why_no_wind(result: Result, level_ft: int | None, wind: TrackWind) -> str | None:
    if fresh_wind(result) is None:
        return "the chart has no wind from a fresh model"
    if level_ft is None:
        return "no flight level was given"
    return "the chart has no wind at that place and level" if np.isnan(wind.head_kt).any() else None


def _coverage(corridor: Corridor) -> dict[str, LayerCoverage]:
    result, swaths = corridor.result, corridor.swaths
    return records.layer_coverage(
        result,
        np.concatenate([swath.inside for swath in swaths]),
        {name: np.concatenate([s.samples.searched[name] for s in swaths]) for name in result.all_layers},
    )


def _cyclones(wide: Corridor) -> list[tuple[Feature, Passage]]:
    """Returns each cyclone once, with the passage where the route comes nearest to it."""
    passes = wide.passing(wide.result.of(Cyclone))
    nearest = dict(sorted(passes, key=lambda pair: -abs(pair[1].off_nm)))
    return sorted(nearest.items(), key=lambda pair: pair[1].along_nm)


def _abeam(wind: Located[Wind, Passage], corridor: Corridor) -> Located[Wind, Abeam]:
    """Returns a wind with its components along and across the track.

    Headwind = V cos(θ − course) and crosswind = V sin(θ − course), where the wind blows from θ.
    """
    motion, at = wind.feature.motion, wind.where
    angle = np.radians(motion.from_deg - corridor.course_deg(at))
    head_kt, cross_kt = float(motion.speed_kt * np.cos(angle)), float(motion.speed_kt * np.sin(angle))
    return Located(wind.feature, Abeam(at.along_nm, at.off_nm, head_kt, cross_kt))


def _leg(swath: Swath) -> RouteLeg:
    leg, coverage = swath.leg, records.coverage(swath.samples.searched["cloud_top"][swath.inside])
    if np.isnan(swath.top_ft).all():
        return RouteLeg(leg.from_nm, leg.to_nm, leg.course_deg, coverage, None, None, None, None, None)
    top_ft = float(np.nanmax(swath.top_ft))
    at = np.unravel_index(
        np.where(swath.top_ft == top_ft, swath.away_nm, np.inf).argmin(), swath.inside.shape
    )
    where = (
        swath.along_nm[at[0]],
        np.copysign(swath.away_nm[at], swath.off_nm[at[1]]),
        swath.lat[at],
        swath.lon[at],
    )
    return RouteLeg(
        leg.from_nm, leg.to_nm, leg.course_deg, coverage, int(round(top_ft, -1)), *map(float, where)
    )


def _gaps(corridor: Corridor) -> list[RouteGap]:
    gaps = []
    for cause in corridor.swaths[0].gaps:
        on_track = corridor.stretches(cause, on_track=True)
        for start, end in corridor.stretches(cause):
            gaps.append(
                RouteGap(cause, start, end, tuple(each for each in on_track if start <= each[0] <= end))
            )
    return sorted(gaps, key=lambda gap: gap.from_nm)
