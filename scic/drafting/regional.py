"""The drafts of one region, and what becomes of the SIGMETs that are in force there. The figures are ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import shapely

from scic.core.features import CbAmount
from scic.core.reasons import LIGHTNING_FAULTS
from scic.drafting import criteria
from scic.drafting.criteria import Phenomenon
from scic.drafting.fitting import polygon_for
from scic.drafting.records import Draft, InForce, OtherStorm, Remark
from scic.drafting.shapes import NOTHING_DEG2, extent, outside_nm, part
from scic.drafting.systems import Scale, StormPart, System, gather, pieces_in, system_of
from scic.drafting.unseen import beside_gap, gaps_in
from scic.results.result import Result

_HELD = (
    0.7  # a SIGMET holds its storms while this share of their Cb lies in it, or in others that are in force
)
_FEW_KM2 = 300  # with less Cb and no lightning it is no longer needed
_TOP_SLACK_FT = 5000
_URGENT_KM2 = 10_000  # a system with so much Cb is drafted even if that takes an amendment of another


@dataclass
class RegionalAdvice:
    """For one region. New drafts have no id yet."""

    drafts: list[Draft] = field(default_factory=list)
    others: list[OtherStorm] = field(default_factory=list)
    cancel: list[Remark] = field(default_factory=list)
    unjudged: list[Remark] = field(default_factory=list)


class RegionDrafter:
    """`cyclones` are the circles that have drafts of their own. `most` is the limit on the number of the others."""

    def __init__(
        self, result: Result, region: shapely.Geometry, cyclones: shapely.Geometry, most: int | None
    ) -> None:
        self._result, self._region, self._most = result, region, most
        self._limit = part(region, extent(result.grid))
        self._scale = Scale.of(self._limit, result)
        self._eyes = cyclones.buffer(-0.5)
        self._open = self._limit.difference(cyclones)
        self._pieces = pieces_in(self._open, result.storms, result)
        self._storms = list(dict.fromkeys(piece.storm for piece in self._pieces))
        self._inside = cache(self._pieces_inside)

    def outcome(self, sigmets: Sequence[InForce]) -> RegionalAdvice:
        """A SIGMET is kept, amended or cancelled, or else not judged. Only what those leave out is drafted."""
        covered = shapely.union_all([sigmet.polygon for sigmet in sigmets])
        kept = [sigmet for sigmet in sigmets if self._holds(sigmet, covered)]
        drafts, left = self._beside(kept)
        for _ in range(len(kept)):
            urgent = [
                system for system in left if system.is_notable(self._scale) and system.cb_km2 >= _URGENT_KM2
            ]
            if not urgent or self._most is None or len(kept) + len(drafts) < self._most:
                break
            kept.remove(min(kept, key=lambda sigmet: sigmet.polygon.distance(urgent[0].hull)))
            drafts, left = self._beside(kept)

        found = RegionalAdvice([self._kept(sigmet) for sigmet in kept])
        for sigmet in sorted(
            (each for each in sigmets if each not in kept), key=lambda each: -self._cb_km2(each)
        ):
            self._settle(sigmet, drafts, found)
        standing = shapely.union_all([draft.polygon for draft in (*found.drafts, *drafts)])
        found.drafts = sorted(found.drafts + drafts, key=lambda draft: -draft.activity)
        found.others = [
            OtherStorm(
                each.cells.centroid.x,
                each.cells.centroid.y,
                max(storm.top_ft for storm in each.storms),
                each.cb_km2,
            )
            for each in sorted(left, key=lambda each: -each.cb_km2)
            if not standing.covers(each.cells)
        ]
        return found

    def _pieces_inside(self, sigmet: InForce) -> list[StormPart]:
        return pieces_in(part(sigmet.polygon, self._open), self._storms, self._result)

    def _cb_km2(self, sigmet: InForce) -> float:
        return sum(piece.cb_km2 for piece in self._inside(sigmet))

    def _is_needed(self, sigmet: InForce) -> bool:
        return self._cb_km2(sigmet) >= _FEW_KM2 or any(piece.storm.flashes for piece in self._inside(sigmet))

    def _holds(self, sigmet: InForce, covered: shapely.Geometry) -> bool:
        if not self._is_needed(sigmet):
            return False
        touched = {piece.storm for piece in self._inside(sigmet)}
        own = [
            piece for piece in self._pieces if piece.storm in touched or piece.storm.id in sigmet.storm_ids
        ]
        held_km2 = sum(piece.cb_km2 * _share(piece.cells, covered) for piece in own)
        is_high_enough = (
            sigmet.top_ft is None or max(s.top_ft for s in touched) <= sigmet.top_ft + _TOP_SLACK_FT
        )
        return is_high_enough and held_km2 >= _HELD * sum(piece.cb_km2 for piece in own)

    def _beside(self, kept: Sequence[InForce]) -> tuple[list[Draft], list[System]]:
        """The drafts of what the kept SIGMETs do not hold, and the systems that get none."""
        polygons = [sigmet.polygon for sigmet in kept]
        covered = shapely.union_all(polygons)
        loose = [piece for piece in self._pieces if _share(piece.cells, covered) < _HELD]
        if kept:
            loose = pieces_in(
                self._open.difference(covered), dict.fromkeys(piece.storm for piece in loose), self._result
            )
        room = None if self._most is None else max(self._most - len(kept), 0)
        keep_out = shapely.GeometryCollection([*polygons, *shapely.get_parts(self._eyes)])
        drafts, left = list[Draft](), []
        for system in gather(loose, keep_out, self._scale, room):
            if (
                system.is_notable(self._scale)
                and (room is None or len(drafts) < room)
                and (draft := self._new(system))
            ):
                drafts.append(draft)
            else:
                left.append(system)
        return drafts, left

    def _new(self, system: System) -> Draft | None:
        polygon = polygon_for(system, self._limit.difference(self._eyes), self._scale.margin_km)
        if polygon is None:
            return None
        has_core = any(storm.amount is not CbAmount.ISOL or storm.flashes for storm in system.storms)
        word = criteria.phenomenon(polygon, system.cells, has_core, self._result)
        return self._draft(system, polygon, word) if word else None

    def _kept(self, sigmet: InForce) -> Draft:
        draft = self._draft(system_of(self._inside(sigmet)), sigmet.polygon, sigmet.phenomenon)
        return replace(
            draft,
            id=sigmet.id,
            action="keep",
            since=sigmet.since,
            until=sigmet.until,
            top_ft=max(draft.top_ft, sigmet.top_ft or 0),
        )

    def _settle(self, sigmet: InForce, drafts: list[Draft], found: RegionalAdvice) -> None:
        """For one that does not hold its storms as it is. The new draft that amends it is taken out of `drafts`."""
        ids = {*sigmet.storm_ids, *(piece.storm.id for piece in self._inside(sigmet))}
        heirs = [draft for draft in drafts if ids.intersection(draft.storm_ids)]
        is_seen = gaps_in(sigmet.polygon, self._result)[0] == 1
        replacing = shapely.union_all([draft.polygon for draft in (*found.drafts, *drafts)])
        remains_km2 = sum(
            piece.cb_km2 * (1 - _share(piece.cells, replacing)) for piece in self._inside(sigmet)
        )
        if not is_seen:
            found.unjudged.append(Remark(sigmet.id, "Cb is not known in all of it", sigmet))
        elif heirs:
            drafts.remove(
                heir := max(heirs, key=lambda draft: draft.polygon.intersection(sigmet.polygon).area)
            )
            found.drafts.append(replace(heir, id=sigmet.id, action="amend"))
        elif doubt := self._doubt(sigmet):
            found.unjudged.append(Remark(sigmet.id, doubt, sigmet))
        elif not self._is_needed(sigmet):
            is_cyclones = sigmet.polygon.intersects(self._eyes)
            found.cancel.append(
                Remark(
                    sigmet.id,
                    "its Cb is a cyclone's" if is_cyclones else "little or no Cb is left in it",
                    sigmet,
                )
            )
        elif remains_km2 < _FEW_KM2:
            found.cancel.append(Remark(sigmet.id, "its storms are now in another draft", sigmet))
        else:
            kept = self._kept(sigmet)
            is_higher = kept.top_ft > (sigmet.top_ft or kept.top_ft) + _TOP_SLACK_FT
            found.drafts.append(
                replace(kept, action="amend", since=self._result.time, until=None) if is_higher else kept
            )

    def _doubt(self, sigmet: InForce) -> str | None:
        """Why no cancellation may be advised, though all of it was seen."""
        result = self._result
        beyond = pieces_in(sigmet.polygon.difference(self._region), result.storms, result)
        if (
            _share(sigmet.polygon, self._region.buffer(0.5)) < 0.99
            or sum(each.cb_km2 for each in beyond) >= _FEW_KM2
        ):
            return "it reaches beyond the region"
        if self._is_needed(sigmet):
            return None
        if sigmet.since > result.time or sigmet.moves_on:
            return "it forecasts storms for a later time"
        return "the lightning feed has failed" if result.layers["cb"].state.has(*LIGHTNING_FAULTS) else None

    def _draft(self, system: System, polygon: shapely.Polygon, word: Phenomenon) -> Draft:
        result, storms = self._result, system.storms
        return Draft(
            id="",
            action="new",
            since=result.time,
            phenomenon=word,
            polygon=polygon,
            storm_ids=tuple(storm.id for storm in storms),
            top_ft=max(storm.top_ft for storm in storms),
            motion=system.motion,
            trend=system.trend,
            change=system.change(result.time),
            activity=system.activity,
            cb_cover=criteria.cover_of(polygon, result).cb,
            cb_km2=system.cb_km2,
            outside_nm=outside_nm(polygon, self._region),
            continues=any(storm.outline.difference(self._region).area > NOTHING_DEG2 for storm in storms),
            beside_gap=beside_gap(system.cells, result),
        )


def _share(shape: shapely.Geometry, cover: shapely.Geometry) -> float:
    """Of `shape`."""
    return part(shape, cover).area / shape.area
