"""The hazards at one airport. The distances and times that set the states are ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from scic.briefing import phrases
from scic.briefing.airport import LONGEST_APPROACH_H, approaches, with_core, within
from scic.briefing.legs import in_space
from scic.briefing.outlook import chance
from scic.briefing.places import Place
from scic.briefing.records import CYCLONE_REACH_NM, Located, Nearby, NearbyOutlook
from scic.briefing.timing import OUTLOOK_MIN
from scic.briefing.watching.lookout import Index, Lookout
from scic.briefing.watching.records import Hazard, State
from scic.core import wording
from scic.core.features import CbOutlook, Feature
from scic.core.findings import F
from scic.core.times import minutes_between

AT_AIRPORT_NM, AT_CYCLONE_NM = 10, 150


def around_airport(lookout: Lookout, place: Place) -> list[Hazard]:
    """Returns the hazards that are overhead, near or closing, for an airport that has a row of its own."""
    reach_nm, chart = max(lookout.reach_nm, AT_AIRPORT_NM), lookout.chart
    outlook = _within(lookout, lookout.outlook, place, reach_nm)
    found = [
        *_storms(lookout, place, reach_nm, outlook, lookout.fastest_kt * LONGEST_APPROACH_H),
        *_lightning(lookout, place, reach_nm),
        *_outlook(lookout, outlook),
        *_low_storms(lookout, place, reach_nm),
        *_gap(lookout, place, lookout.reach_nm),
    ]
    for each in within(chart, lookout.cyclones, place, CYCLONE_REACH_NM):
        where, is_here = phrases.from_place(each.where), each.where.distance_nm <= AT_CYCLONE_NM
        state = State.CYCLONE if is_here else State.NEAR
        found.append(
            Hazard(state, f"{each.feature.label}: centre {where}", f"cyclone {where}", 0 if is_here else None)
        )
    return found


def at_airport(lookout: Lookout, place: Place) -> list[Hazard]:
    """Returns only the hazards at the airport itself, for a flight that uses it."""
    return [
        *_storms(lookout, place, AT_AIRPORT_NM, _within(lookout, lookout.outlook, place, 0)),
        *_lightning(lookout, place, AT_AIRPORT_NM),
        *_low_storms(lookout, place, AT_AIRPORT_NM),
        *_gap(lookout, place, lookout.reach_nm),
    ]


def _within(lookout: Lookout, index: Index[F], place: Place, reach_nm: float) -> list[Located[F, Nearby]]:
    return within(lookout.chart, lookout.around(index, place, reach_nm), place, reach_nm)


def _storms(
    lookout: Lookout,
    place: Place,
    reach_nm: float,
    outlook: Sequence[Located[Feature, Nearby]],
    run_nm: float = 0,
) -> Iterator[Hazard]:
    """Yields a hazard for each storm that is within reach of a place, or is due to arrive there.

    `run_nm` is the distance from which a storm could still arrive.
    """
    time = lookout.chart.time
    for each in approaches(lookout.around(lookout.storms, place, max(reach_nm, run_nm)), place, time):
        storm, at = each.feature, each.where
        due_min = round(minutes_between(time, at.arrival)) if at.arrival and run_nm else None
        if at.distance_nm > reach_nm and due_min is None:
            continue
        minutes = 0 if at.distance_nm <= AT_AIRPORT_NM else due_min
        state = State(storm.amount.value) if minutes is not None and minutes <= OUTLOOK_MIN else State.NEAR
        words = phrases.storm_near(with_core(each, place, lookout.cores.get(storm.id, ())), outlook).rstrip(
            "."
        )
        where = phrases.from_place(at) + ", closing" * bool(at.closing)
        yield Hazard(state, words, where, minutes, storm.top_ft, storm)


def _lightning(lookout: Lookout, place: Place, reach_nm: float) -> Iterator[Hazard]:
    struck = _within(lookout, lookout.flashes, place, reach_nm)
    here = [each for each in struck if each.where.distance_nm <= AT_AIRPORT_NM]
    if told := here or struck:
        count, where = (
            wording.flashes(sum(each.feature.flashes for each in told)),
            phrases.from_place(told[0].where),
        )
        words = f"lightning: {count} within {AT_AIRPORT_NM if here else reach_nm:g} NM, the nearest {where}"
        yield Hazard(
            State.LIGHTNING if here else State.NEAR, words, f"lightning {where}", 0 if here else None
        )


def _outlook(lookout: Lookout, found: Sequence[Located[CbOutlook, Nearby]]) -> Iterator[Hazard]:
    here = [each for each in found if each.where.distance_nm <= AT_AIRPORT_NM]
    for each in sorted(here, key=lambda each: each.feature.lead_min)[:1] or found[:1]:
        area, where = each.feature, phrases.from_place(each.where)
        local = each.where.local_probability if isinstance(each.where, NearbyOutlook) else None
        valid = lookout.chart.time + timedelta(minutes=area.lead_min)
        words = f"Cb forecast {where} for {valid:%H:%M} UTC, probability {chance([(area, local)])}"
        yield Hazard(
            State.FORECAST if here else State.NEAR,
            words,
            f"forecast {where}",
            area.lead_min if here else None,
        )


def _low_storms(lookout: Lookout, place: Place, reach_nm: float) -> Iterator[Hazard]:
    for each in _within(lookout, lookout.low_risk, place, reach_nm)[:1]:
        where, minutes = (
            phrases.from_place(each.where),
            0 if each.where.distance_nm <= AT_AIRPORT_NM else None,
        )
        yield Hazard(State.LOW_CB, f"low storms possible {where}", where, minutes, each.feature.top_ft)


def _gap(lookout: Lookout, place: Place, reach_nm: float) -> Iterator[Hazard]:
    lon, lat = np.array([place.lon]), np.array([place.lat])
    if not lookout.is_seen("cb", lon, lat)[0]:
        yield Hazard(State.NOT_KNOWN, "Cb NOT KNOWN at this place", "no data here", 0, extent_nm=reach_nm)
    elif (away_nm := lookout.gap_edges.distance_nm(in_space(lon, lat)[0])) <= reach_nm:
        where = f"{phrases.roughly(away_nm)} NM away"
        yield Hazard(
            State.NOT_KNOWN, f"Cb NOT KNOWN from {where}", f"no data {where}", extent_nm=reach_nm - away_nm
        )
