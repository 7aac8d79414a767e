"""The hazards on the part of a route that is still to be flown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from scic.briefing import phrases
from scic.briefing.corridor import Stretch, merged
from scic.briefing.dispatch import clear_sides
from scic.briefing.legs import Leg, in_space, leg_at, places_around
from scic.briefing.outlook import chance, local_probability
from scic.briefing.records import CYCLONE_REACH_NM
from scic.briefing.routes.typed_route import TypedRoute
from scic.briefing.timing import Progress, lead_for
from scic.briefing.watching.lookout import Beside, Lookout, Track
from scic.briefing.watching.places import AT_CYCLONE_NM
from scic.briefing.watching.records import Hazard, State
from scic.core import wording
from scic.core.findings import F
from scic.core.storm import Storm
from scic.core.times import minutes_between
from scic.core.units import Array


class Ahead:
    """The hazards ahead of one flight on one chart. Without `progress`, the whole route counts as ahead."""

    def __init__(
        self, lookout: Lookout, route: TypedRoute, legs: Sequence[Leg], progress: Progress | None
    ) -> None:
        self._lookout, self._route, self._legs, self._progress = lookout, route, legs, progress
        self._from_nm = progress.flown_nm(lookout.chart.time) if progress else 0
        self._track = Track.of(lookout.chart, legs, self._from_nm)
        self._levels_ft = np.array(route.levels_ft, float)[
            leg_at(legs, self._track.edges_nm[1:])
        ]  # by step; NaN if none
        self._passes: dict[Hazard, Stretch] = {}

    def hazards(self) -> list[Hazard]:
        """Returns the hazards ahead of the flight, in no particular order."""
        lookout, track = self._lookout, self._track
        crossed = list(lookout.storms.crossed(track))
        found = [each for storm, steps in crossed for each in self._storm(storm, steps)]
        stormy = (
            np.any([steps for _, steps in crossed], axis=0) if crossed else np.zeros(len(track.lon), bool)
        )
        near = lookout.storms.nearest(
            track, lookout.reach_nm, self._from_nm > 0, [storm for storm, _ in crossed]
        )
        if near:
            what = f"{near.feature.amount} {phrases.height(near.feature.top_ft)}"
            found.append(
                replace(self._beside(State.NEAR, what, near), top_ft=near.feature.top_ft, storm=near.feature)
            )
        return [
            *found,
            *self._cyclones(),
            *self._outlook(stormy, bool(crossed or near)),
            *self._low_storms(),
            *self._turbulence(),
            *self._gaps(),
        ]

    def with_sides(self, hazard: Hazard) -> Hazard:
        """Returns a storm on the track with its clear sides, and any other hazard as it is."""
        if (stretch := self._passes.get(hazard)) is None:
            return hazard
        eta = self._eta(stretch[0])
        lead_min = lead_for(minutes_between(self._lookout.chart.time, eta)) if eta else None
        sides = self._lookout.ways.sides(self._legs, stretch, lead_min)
        return replace(hazard, sides=sides, words=f"{hazard.words}: {clear_sides(*sides)}")

    def minutes_to(self, along_nm: float) -> int | None:
        """Returns the minutes from the chart's time until the flight reaches a distance along the route."""
        eta = self._eta(along_nm)
        return max(round(minutes_between(self._lookout.chart.time, eta)), 0) if eta else None

    def turbulence_notes(self, analysed_ft: tuple[int, int] | None) -> list[str]:
        """Returns notes on where turbulence is not known for this flight, although the chart has the layer."""
        flown = [level for level in dict.fromkeys(self._route.levels_ft) if level is not None]
        if analysed_ft is None:
            return []
        if not flown:
            return ["no level is given, so turbulence is NOT KNOWN"]
        if not all(analysed_ft[0] <= level <= analysed_ft[1] for level in flown):
            return [f"turbulence is NOT KNOWN outside {wording.level_range(*analysed_ft)}"]
        seen = self._lookout.is_seen("turbulence", self._track.lon, self._track.lat)
        return [] if seen.all() else ["turbulence is NOT KNOWN on a part of the track"]

    def _eta(self, along_nm: float) -> datetime | None:
        return self._progress.eta(along_nm) if self._progress else None

    def _where(self, along_nm: float) -> str:
        leg = next((leg for leg in self._legs if along_nm < leg.to_nm - 0.5), None)
        if leg is None:
            return f"at {self._legs[-1].end.name}"
        past_nm = round(along_nm - leg.from_nm)
        return f"{past_nm} NM after {leg.start.name}" if past_nm > 0 else f"at {leg.start.name}"

    def _on_track(self, state: State, what: str, stretches: Sequence[Stretch]) -> Hazard:
        from_nm, length_nm = stretches[0][0], sum(end - start for start, end in stretches)
        place = phrases.by_waypoints(places_around(self._legs, from_nm, stretches[-1][1]), self._eta(from_nm))
        words = f"{what} on track for {phrases.miles(length_nm)} NM {place}"
        return Hazard(state, words, self._where(from_nm), self.minutes_to(from_nm), extent_nm=length_nm)

    def _beside(self, state: State, what: str, found: Beside[F]) -> Hazard:
        """Returns the hazard for a feature beside the track. One past an end of the route is neither left nor right."""
        at_nm, away = found.along_nm, f"{phrases.roughly(abs(found.off_nm))} NM"
        if at_nm in (0, self._legs[-1].to_nm):
            where = f"{away} from {(self._legs[-1].end if at_nm else self._legs[0].start).name}"
        else:
            where = f"{away} {'R' if found.off_nm > 0 else 'L'}, {self._where(at_nm)}"
        place = phrases.by_waypoints(places_around(self._legs, at_nm, at_nm), self._eta(at_nm))
        return Hazard(state, f"{what} {away} off {place}", where, self.minutes_to(at_nm))

    def _storm(self, storm: Storm, steps: Array) -> Iterator[Hazard]:
        """Yields a hazard for each pass through a storm. A route that returns to it on a later leg meets it twice."""
        stretches = self._track.stretches(steps)
        passes = [[stretches[0]]]
        for before, after in pairwise(stretches):
            is_turned = any(before[1] < leg.to_nm < after[0] for leg in self._legs)
            if is_turned and after[0] - before[1] > 3 * self._lookout.reach_nm:
                passes.append([])
            passes[-1].append(after)
        for parts in passes:
            found = self._on_track(
                State(storm.amount.value), f"{storm.amount} {phrases.height(storm.top_ft)}", parts
            )
            found = replace(found, top_ft=storm.top_ft, storm=storm)
            self._passes[found] = parts[0][0], parts[-1][1]
            yield found

    def _cyclones(self) -> Iterator[Hazard]:
        for cyclone in self._lookout.cyclones:
            centre = in_space(np.array([cyclone.lon]), np.array([cyclone.lat]))
            away_nm = np.linalg.norm(self._track.space_nm - centre, axis=1)
            edge = int(away_nm.argmin())
            is_left_behind = edge == 0 and self._from_nm > 0
            if away_nm[edge] <= (AT_CYCLONE_NM if is_left_behind else CYCLONE_REACH_NM):
                at_nm, away = float(self._track.edges_nm[edge]), f"{phrases.roughly(away_nm[edge])} NM off"
                place = phrases.by_waypoints(places_around(self._legs, at_nm, at_nm), self._eta(at_nm))
                state = State.CYCLONE if away_nm[edge] <= AT_CYCLONE_NM else State.NEAR
                yield Hazard(
                    state, f"{cyclone.label} {away} {place}", f"cyclone {away}", self.minutes_to(at_nm)
                )

    def _outlook(self, stormy: Array, has_storm: bool) -> Iterator[Hazard]:
        """Yields the hazard for forecast Cb on or near the track.

        An outlook that only continues a storm on the track, or that lies beside a storm, is not reported again.
        """
        lookout, track = self._lookout, self._track
        fresh = [
            (area, steps) for area, steps in lookout.outlook.crossed(track) if not (steps & stormy).any()
        ]
        if fresh:
            area, steps = min(fresh, key=lambda pair: (pair[1].argmax(), pair[0].lead_min))
            local = local_probability(lookout.chart, area, track.lon[steps], track.lat[steps])
            valid = lookout.chart.time + timedelta(minutes=area.lead_min)
            what = f"Cb forecast for {valid:%H:%M} UTC, probability {chance([(area, local)])},"
            yield self._on_track(State.FORECAST, what, track.stretches(steps))
        elif not has_storm and (near := lookout.outlook.nearest(track, lookout.reach_nm, self._from_nm > 0)):
            yield self._beside(State.NEAR, "Cb forecast", near)

    def _low_storms(self) -> Iterator[Hazard]:
        lookout, track, what = self._lookout, self._track, "low storms possible"
        if crossed := list(lookout.low_risk.crossed(track)):
            found = self._on_track(
                State.LOW_CB, what, track.stretches(np.any([steps for _, steps in crossed], axis=0))
            )
            yield replace(found, top_ft=max(area.top_ft for area, _ in crossed))
        elif near := lookout.low_risk.nearest(track, lookout.reach_nm, self._from_nm > 0):
            yield replace(self._beside(State.LOW_CB, what, near), top_ft=near.feature.top_ft)

    def _turbulence(self) -> Iterator[Hazard]:
        met = [
            (area, at_level)
            for area, steps in self._lookout.turbulence.crossed(self._track)
            if (
                at_level := steps & (self._levels_ft >= area.base_ft) & (self._levels_ft <= area.top_ft)
            ).any()
        ]
        if met:
            first, _ = min(met, key=lambda pair: pair[1].argmax())
            stretches = self._track.stretches(np.any([steps for _, steps in met], axis=0))
            found = self._on_track(
                State.TURBULENCE, f"turbulence likely in {first.levels} (model guidance)", stretches
            )
            yield replace(found, top_ft=first.top_ft)

    def _gaps(self) -> Iterator[Hazard]:
        """Yields hazards for gaps anywhere across the corridor, and for airways that could not be followed."""
        lookout, track = self._lookout, self._track
        is_beside = np.isfinite(lookout.gap_edges.abreast(track, lookout.reach_nm, self._from_nm > 0).off_nm)
        is_unseen = ~lookout.is_seen("cb", track.lon, track.lat)
        if blind := track.stretches(is_unseen | is_beside[1:] | is_beside[:-1]):
            what = "Cb NOT KNOWN" if is_unseen.any() else "Cb NOT KNOWN beside the track"
            yield self._unknown(f"{what} {phrases.extent(blind)}", "no data", blind)
        lost = [
            (leg, names)
            for leg, names in zip(self._legs, self._route.unfollowed, strict=True)
            if names and leg.to_nm > self._from_nm
        ]
        if lost:
            airways = ", ".join(dict.fromkeys(name for _, names in lost for name in names))
            stretches = list(merged([(max(leg.from_nm, self._from_nm), leg.to_nm) for leg, _ in lost]))
            yield self._unknown(f"track NOT KNOWN on {airways}", "airway", stretches)

    def _unknown(self, words: str, cause: str, stretches: Sequence[Stretch]) -> Hazard:
        from_nm, length_nm = stretches[0][0], sum(end - start for start, end in stretches)
        return Hazard(
            State.NOT_KNOWN,
            words,
            f"{cause} {self._where(from_nm)}",
            self.minutes_to(from_nm),
            extent_nm=length_nm,
        )
