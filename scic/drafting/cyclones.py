"""Drafts a tropical cyclone's SIGMET, from its fix and the Cb around it. The thresholds are ours."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil

import numpy as np
import shapely
from shapely.affinity import translate

from scic.core.features import CbAmount, Cyclone, Motion
from scic.core.geometry import km_per_degree
from scic.core.units import KM_PER_NM
from scic.drafting.abbreviations import cyclone_name
from scic.drafting.desk import Desk
from scic.drafting.judging import TOP_SLACK_FT
from scic.drafting.records import CycloneDraft, CycloneInForce, Remark
from scic.drafting.shapes import grown, moved, part
from scic.results.result import Result

_GALE_KT = 34  # a weaker one gets no SIGMET of its own
_MOVED_DEG = 1  # from where its SIGMET places it, which must then be replaced
_LEAST_HELD = 0.5  # of its Cb, which a SIGMET must hold to be kept
_OWN_NM, _LEAST_NM, _MOST_NM = 150, 60, 250  # a core this near is the cyclone's; the limits of the radius


class CycloneWatch:
    """The cyclones of a chart, compared with their SIGMETs that are in force. Each FIR issues its own."""

    def __init__(
        self,
        result: Result,
        in_force: Sequence[CycloneInForce],
        regions: Mapping[str, shapely.Geometry],
        desk: Desk,
    ) -> None:
        self._desk = desk
        self._result, self._in_force, self._regions = result, in_force, regions
        self._found, self._matched = list(cyclone_drafts(result)), set[int]()

    def drafts(self, region: str) -> list[CycloneDraft]:
        """Returns the drafts for the cyclones whose centre, or any of whose Cb, is in the region."""
        shape = self._regions[region]
        return [
            self._watched(each, region)
            for each in self._found
            if shape.intersects(each.cyclone.shape)
            or any(
                not part(storm.outline, part(each.circle, shape)).is_empty for storm in self._result.storms
            )
        ]

    def covered(self, drafts: Sequence[CycloneDraft]) -> shapely.Geometry:
        """Returns the area whose Cb a region's cyclone SIGMETs cover, so that no other SIGMET is needed there."""
        kept = [(each, each.in_force) for each in drafts if each.action == "keep" and each.in_force]
        issued = {each.cyclone: self._now(old.area, old, each.cyclone) for each, old in kept if old.area}
        return shapely.union_all([issued.get(each.cyclone, each.circle) for each in drafts])

    def unmatched(self) -> list[Remark]:
        """Returns the SIGMETs that no call of `drafts` has judged. They are never to be cancelled."""
        why = "it is of a cyclone, and is not yet valid or has no draft in its FIR; it stays as it is"
        return [
            Remark(each.id, why, text=each.issued)
            for at, each in enumerate(self._in_force)
            if at not in self._matched and each.issued
        ]

    def _watched(self, draft: CycloneDraft, region: str) -> CycloneDraft:
        """Returns a cyclone's draft, marked "keep" or "amend" if the region has a SIGMET in force for it.

        A SIGMET that names none of the regions belongs to the one nearest to the centre.
        """
        cyclone = draft.cyclone
        nearest = min(self._regions, key=lambda name: self._regions[name].distance(cyclone.shape))
        own = [
            at
            for at, each in enumerate(self._in_force)
            if each.name.replace("-", "") == cyclone_name(cyclone).replace("-", "")
            and region == (each.fir or nearest)
            and (each.first is None or self._desk.has_begun(each.first.start))
        ]
        if not own:
            return draft
        self._matched.add(latest := max(own, key=lambda at: (self._in_force[at].seen_at, at)))
        old = self._in_force[latest]
        said = self._now(old.centre, old, cyclone)
        has_moved = max(abs(said.x - cyclone.lon), abs(said.y - cyclone.lat)) > _MOVED_DEG
        is_too_low = old.top_ft is not None and draft.top_ft > old.top_ft + TOP_SLACK_FT
        is_outdated = has_moved or is_too_low or self._is_too_small(old, draft, self._regions[region])
        return replace(draft, action="amend" if is_outdated else "keep", id=old.id, in_force=old)

    def _is_too_small(self, old: CycloneInForce, draft: CycloneDraft, region: shapely.Geometry) -> bool:
        """Returns whether a SIGMET leaves out most of the cyclone's Cb in a region."""
        if old.area is None:
            return False
        own = shapely.union_all(
            [storm.outline for storm in self._result.storms if storm.id in draft.storm_ids]
        )
        cb = part(own, part(draft.circle, region))
        return part(cb, self._now(old.area, old, draft.cyclone)).area < _LEAST_HELD * cb.area

    def _now(self, shape: shapely.Geometry, old: CycloneInForce, cyclone: Cyclone) -> shapely.Geometry:
        """Returns a SIGMET's shape, moved by its stated motion to the chart's time, in the chart's longitudes."""
        shape = translate(shape, 360 * round((cyclone.lon - old.centre.x) / 360))
        return moved(shape, old.motion or Motion(0, 0), self._result.time - old.seen_at, old.centre.y)


def cyclone_drafts(result: Result) -> Iterator[CycloneDraft]:
    """Yields a draft for each cyclone that has Cb near its centre, unless its wind is known to be below gale force."""
    for cyclone in result.of(Cyclone):
        if (cyclone.max_wind_kt or _GALE_KT) < _GALE_KT:
            continue
        near = [storm for storm in result.storms if storm.outline.intersects(circle(cyclone, _OWN_NM))]
        own = [storm for storm in near if storm.amount is not CbAmount.ISOL] or near
        if own:
            corners = shapely.get_coordinates([storm.outline for storm in own]) - (cyclone.lon, cyclone.lat)
            reach_nm = np.hypot(*(corners * km_per_degree(cyclone.lat)).T).max() / KM_PER_NM
            radius_nm = int(np.clip(10 * ceil(reach_nm / 10), _LEAST_NM, _MOST_NM))
            area = circle(cyclone, radius_nm)
            inside = [storm for storm in result.storms if storm.outline.intersects(area)]
            top_ft = max(storm.top_ft for storm in inside or own)
            yield CycloneDraft(cyclone, radius_nm, area, top_ft, tuple(storm.id for storm in inside))


def circle(cyclone: Cyclone, radius_nm: float) -> shapely.Polygon:
    """Returns a circle around a cyclone's centre, in degrees."""
    return grown(cyclone.shape, radius_nm * KM_PER_NM, cyclone.lat, quad_segs=12)
