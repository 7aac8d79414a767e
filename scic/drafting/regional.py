"""Makes the drafts of one region, and judges the SIGMETs that are in force there. The thresholds are ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import shapely

from scic.drafting import criteria
from scic.drafting.criteria import Phenomenon
from scic.drafting.judging import FEW_KM2, Case, is_much
from scic.drafting.layout import DraftLayout, laid_out
from scic.drafting.polygon import enclosing
from scic.drafting.records import Draft, InForce, OtherStorm, Remark
from scic.drafting.shapes import NOTHING_DEG2, outside_nm, part
from scic.drafting.systems import System, pieces_in, system_of
from scic.drafting.unseen import beside_gap
from scic.results.result import Result

_HELD = (
    0.7  # a SIGMET holds its storms while this share of their Cb lies in it, or in others that are in force
)
_MOST_RELEASES = 5  # of SIGMETs that hold their storms, but are in the way of a new polygon


@dataclass
class RegionalAdvice:
    """The drafts, cancellations and remarks for one region. New drafts have no id yet."""

    drafts: list[Draft] = field(default_factory=list)
    others: list[OtherStorm] = field(default_factory=list)
    cancel: list[Remark] = field(default_factory=list)
    unjudged: list[Remark] = field(default_factory=list)


class RegionDrafter:
    """Drafts the thunderstorm SIGMETs of one region.

    `cyclones` are the areas that have SIGMETs of their own. `most` is the wanted limit on the number of the others.
    """

    def __init__(
        self, result: Result, region: shapely.Geometry, cyclones: shapely.Geometry, most: int | None
    ) -> None:
        self._result, self._region, self._most = result, region, most
        self._eyes, self._open = cyclones.buffer(-0.5), region.difference(cyclones)
        self._pieces = pieces_in(self._open, result.storms, result)

    def outcome(self, sigmets: Sequence[InForce]) -> RegionalAdvice:
        """Returns the advice for the region, given the SIGMETs that are in force.

        Each SIGMET is kept, amended or cancelled, or else not judged. Only storms that they leave out are drafted.
        """
        cases = [Case(sigmet, self._result, self._region, self._open) for sigmet in sigmets]
        kept, layout = self._arranged(self._holding(cases))
        staying = set(kept)
        left_over = [case for case in cases if case not in staying and self._still_needed(case, layout)]
        if left_over:
            kept += left_over
            layout = self._layout(kept)
            staying.update(left_over)
        drafts = [self._draft(system, polygon, word) for system, polygon, word in layout.placed]
        found = RegionalAdvice([self._kept(case) for case in kept])
        for case in sorted(set(cases) - staying, key=lambda each: (-len(each.pieces), each.sigmet.id)):
            self._settle(case, drafts, found)
        found.drafts = sorted(found.drafts + drafts, key=lambda draft: -draft.activity)
        found.others = [
            OtherStorm(
                each.cells.centroid.x,
                each.cells.centroid.y,
                max(storm.top_ft for storm in each.storms),
                each.cb_km2,
            )
            for each in sorted(layout.left, key=lambda each: -each.cb_km2)
        ]
        return found

    def _holding(self, cases: Sequence[Case]) -> list[Case]:
        """Returns the SIGMETs that still cover their storms. One that must not be cancelled stays if it has any."""
        covered = shapely.union_all([case.area for case in cases])
        held_km2 = {piece: piece.cb_km2 * _share(piece.cells, covered) for piece in self._pieces if cases}

        def holds(case: Case) -> bool:
            storms, ids = case.storms, case.sigmet.storm_ids
            own = [piece for piece in self._pieces if piece.storm in storms or piece.storm.id in ids]
            is_held = sum(held_km2[piece] for piece in own) >= _HELD * sum(piece.cb_km2 for piece in own)
            return (is_held and not case.is_too_low) or bool(case.doubt)

        return [case for case in cases if is_much(case.pieces) and holds(case)]

    def _arranged(self, kept: list[Case]) -> tuple[list[Case], DraftLayout]:
        """Returns the SIGMETs that are still kept, and the new polygons. A SIGMET in their way is replaced."""
        layout = self._layout(kept)
        for _ in range(_MOST_RELEASES if len(kept) <= (self._most or 2 * _MOST_RELEASES) else 0):
            polygons, free = (
                [each.polygon for each in layout.placed],
                [each for each in kept if not each.doubt],
            )
            crossed = [each for each in free if any(_overlap(each, polygon) for polygon in polygons)]
            is_crowded = self._most and polygons and len(kept) + len(polygons) > self._most
            if not (choice := crossed or (free if is_crowded else [])):
                break
            kept.remove(min(choice, key=lambda each: each.area.distance(polygons[-1])))
            layout = self._layout(kept)
        return kept, layout

    def _layout(self, kept: Sequence[Case]) -> DraftLayout:
        """Returns the polygons for the storms that the kept SIGMETs do not cover."""
        covered, loose = shapely.union_all([case.area for case in kept]), self._pieces
        if kept:
            storms = dict.fromkeys(each.storm for each in loose if _share(each.cells, covered) < _HELD)
            loose = pieces_in(self._open.difference(covered), storms, self._result)
        taken = shapely.union_all([covered, self._eyes, *(case.sigmet.polygon for case in kept)])
        room = None if self._most is None else max(self._most - len(kept), 1)
        return laid_out(loose, self._region, taken, room, self._result)

    def _still_needed(self, case: Case, layout: DraftLayout) -> bool:
        """Returns whether a SIGMET has storms that no new polygon takes over."""
        if any(self._is_heir(each.system, case) for each in layout.placed):
            return False
        return is_much(case.pieces)

    @staticmethod
    def _is_heir(system: System, case: Case) -> bool:
        return not case.storm_ids.isdisjoint(piece.storm.id for piece in system.pieces)

    def _kept(self, case: Case) -> Draft:
        """Returns the SIGMET as it is. If its top is too low, it is to be issued again with a higher one."""
        sigmet, system = case.sigmet, system_of(case.pieces)
        if case.is_too_low and case.is_seen:
            polygon = enclosing(part(case.area, self._region), self._region)
            higher = self._draft(system, polygon, sigmet.phenomenon)
            if sigmet.is_forecast:  # only its top is shown to be wrong
                higher = replace(higher, motion=sigmet.motion or higher.motion, change=sigmet.change)
            return replace(
                higher, id=sigmet.id, action="amend", in_force=sigmet, is_forecast=sigmet.is_forecast
            )
        draft = self._draft(system, sigmet.polygon, sigmet.phenomenon, case.area)
        draft = replace(draft, motion=sigmet.motion, change=sigmet.change) if sigmet.text else draft
        return replace(
            draft,
            id=sigmet.id,
            action="keep",
            since=sigmet.since,
            until=sigmet.until,
            top_ft=sigmet.top_ft or draft.top_ft,
            in_force=sigmet,
        )

    def _settle(self, case: Case, drafts: list[Draft], found: RegionalAdvice) -> None:
        """Amends, cancels or leaves unjudged a SIGMET that no longer covers its storms, and adds that to `found`.

        The new draft that replaces it is taken out of `drafts`.
        """
        sigmet, on_its_way = case.sigmet, case.pieces_on_its_way
        ids = case.storm_ids
        heirs = [draft for draft in drafts if ids.intersection(draft.storm_ids)]
        if case.doubt:
            found.unjudged.append(Remark(sigmet.id, case.doubt, sigmet))
        elif heirs:
            drafts.remove(heir := max(heirs, key=lambda draft: draft.polygon.intersection(case.area).area))
            found.drafts.append(replace(heir, id=sigmet.id, action="amend", in_force=sigmet))
        elif is_much(on_its_way):
            new = shapely.union_all(
                [draft.polygon for draft in (*found.drafts, *drafts) if draft.action != "keep"]
            )
            if sum(
                piece.cb_km2 * (1 - _share(piece.cells, new)) for piece in on_its_way
            ) < FEW_KM2 or is_much(case.pieces):
                found.cancel.append(Remark(sigmet.id, "its storms are now in another draft", sigmet))
            else:
                found.unjudged.append(Remark(sigmet.id, "its storms have not moved as it says", sigmet))
        elif doubt := case.doubt_if_empty:
            found.unjudged.append(Remark(sigmet.id, doubt, sigmet))
        else:
            why = (
                "its Cb is a cyclone's"
                if case.area.intersects(self._eyes)
                else "little or no Cb is left in it"
            )
            found.cancel.append(Remark(sigmet.id, why, sigmet))

    def _draft(
        self, system: System, polygon: shapely.Geometry, word: Phenomenon, now: shapely.Geometry | None = None
    ) -> Draft:
        """Returns a new draft for a system. `now` is where a polygon that is in force has moved to."""
        result, storms = self._result, system.storms
        return Draft(
            id="",
            action="new",
            since=result.time,
            phenomenon=word,
            polygon=polygon,
            storm_ids=tuple(storm.id for storm in storms),
            top_ft=(top_ft := max(storm.top_ft for storm in storms)),
            measured_top_ft=top_ft,
            motion=system.motion,
            trend=system.trend,
            change=system.change(result.time),
            activity=system.activity,
            cb_cover=criteria.cover_of(now or polygon, result).cb,
            cb_km2=system.cb_km2,
            outside_nm=0 if now else outside_nm(polygon, self._region),
            continues=any(storm.outline.difference(self._region).area > NOTHING_DEG2 for storm in storms),
            beside_gap=beside_gap(system.cells, result),
        )


def _overlap(case: Case, polygon: shapely.Polygon) -> bool:
    return any(not part(shape, polygon).is_empty for shape in (case.area, case.sigmet.polygon))


def _share(shape: shapely.Geometry, cover: shapely.Geometry) -> float:
    """Returns the share of `shape` that lies in `cover`."""
    return part(shape, cover).area / shape.area
