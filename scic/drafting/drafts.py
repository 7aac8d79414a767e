"""Makes the drafts of each region from a chart."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count, filterfalse

import shapely
from shapely.affinity import translate

from scic.core.features import Cyclone, LowCbRisk
from scic.core.grid import Area, Grid
from scic.drafting.cyclones import CycloneWatch
from scic.drafting.desk import Desk
from scic.drafting.messages import Composer
from scic.drafting.offices import Units
from scic.drafting.records import (
    Airspace,
    CycloneDraft,
    Draft,
    Drafts,
    InForce,
    LowStorms,
    Remark,
    Standing,
    UsedNumber,
)
from scic.drafting.regional import RegionDrafter
from scic.drafting.shapes import extent, km2, part
from scic.drafting.unseen import gaps_in
from scic.ingest.firs import Fir
from scic.results.result import Result

MOST_IN_A_FIR = 5
_CYCLONE_REACH_DEG = 5  # one this near a region is named


def drafts_of(
    result: Result,
    desk: Desk | None = None,
    box: Area | None = None,
    standing: Standing | None = None,
    units: Units = "kt",
) -> Drafts:
    """Returns the SIGMET drafts of a chart, by region.

    Each FIR is a region, and is clipped to the box. Without FIRs, the one region is the box or the whole chart.
    """
    desk, known = desk or Desk(result.time, result.time), standing or Standing()
    shapes, chart = dict(regions_of(result.grid, desk.firs, box)), extent(result.grid)
    outside = [name for name, shape in shapes.items() if part(shape, chart).is_empty]
    shapes = {name: shape for name, shape in shapes.items() if name not in outside}
    homes, unjudged = _homes(known.sigmets, shapes, desk, chart.centroid.x, box)
    cyclones, taken = (
        CycloneWatch(result, known.cyclones, shapes, desk),
        {sigmet.id for sigmet in known.sigmets},
    )
    new_ids = filterfalse(taken.__contains__, (f"{result.time:%d%H%M}-{number}" for number in count(1)))
    regions, cancel, numbers = [], list[Remark](), list[UsedNumber]()
    for name, shape in shapes.items():
        circles = cyclones.drafts(name)
        drafter = RegionDrafter(
            result, shape, cyclones.covered(circles), MOST_IN_A_FIR if desk.firs else None
        )
        found = drafter.outcome(homes[name])
        drafts = [draft if draft.id else replace(draft, id=next(new_ids)) for draft in found.drafts]
        if office := desk.offices.get(name):
            composer = Composer(office, desk, known, units)
            circles, drafts = list(map(composer.for_cyclone, circles)), list(map(composer.for_storms, drafts))
            entries: list[Draft | CycloneDraft] = [*circles, *drafts]
            replaced = [
                Remark(old.id, f"{each.id} replaces it", old)
                for each in entries
                if each.action == "amend" and (old := each.in_force) and old.first
            ]
            found.cancel = list(map(composer.for_cancelling, replaced + found.cancel))
            numbers += composer.used
        cancel, unjudged = cancel + found.cancel, unjudged + found.unjudged
        near = tuple(each for each in result.of(Cyclone) if shape.dwithin(each.shape, _CYCLONE_REACH_DEG))
        regions.append(
            Airspace(
                *(name, bool(desk.firs), *gaps_in(shape, result), tuple(drafts), tuple(found.others)),
                *(near, tuple(circles), _low_storms(shape, result), (office and office.units) or units),
            )
        )
    standing = standing and replace(standing, not_read=(*standing.not_read, *cyclones.unmatched()))
    return Drafts(
        *(result.report, result.layers["cb"].state, datetime.now(UTC), tuple(regions), tuple(outside)),
        *(standing, tuple(cancel), tuple(unjudged), desk.now),
        tuple(dict.fromkeys(each for each in numbers if (desk.now - each.start).days < 1)),
    )


def regions_of(grid: Grid, firs: Sequence[Fir], box: Area | None) -> Iterator[tuple[str, shapely.Geometry]]:
    """Yields the name and outline of each region, with longitudes numbered as the grid's are."""
    middle = (grid.west + grid.east) / 2
    half_turns, cut = (middle - 180, middle + 180), None
    if box:
        cut = Fir("", shapely.box(box.west, box.south, box.east, box.north)).between(*half_turns)
    if not firs:
        yield ("Whole chart", extent(grid)) if cut is None else (f"Area {box}", cut)
    for fir in firs:
        outline = fir.between(*half_turns)
        yield fir.name, outline if cut is None else part(outline, cut)


def _homes(
    sigmets: Sequence[InForce],
    shapes: Mapping[str, shapely.Geometry],
    desk: Desk,
    middle_lon: float,
    box: Area | None,
) -> tuple[dict[str, list[InForce]], list[Remark]]:
    """Returns the SIGMETs of each region, with the chart's longitudes; and those that no region can judge.

    A SIGMET belongs to the FIR that it names, or else to the region that holds most of it.
    """
    homes, unjudged = {name: list[InForce]() for name in shapes}, []
    tree, names, firs = shapely.STRtree(list(shapes.values())), list(shapes), {fir.name for fir in desk.firs}
    for given in sigmets:
        turn = 360 * round((middle_lon - given.polygon.centroid.x) / 360)
        sigmet = replace(
            given, polygon=translate(given.polygon, turn), uncut=given.uncut and translate(given.uncut, turn)
        )
        near = [names[at] for at in sorted(tree.query(sigmet.polygon, "intersects"))]
        if sigmet.fir in firs:
            home = sigmet.fir if sigmet.fir in (near if box else shapes) else None
        else:
            home = max(near, key=lambda name: part(sigmet.polygon, shapes[name]).area, default=None)
        office = desk.offices.get(home or "")
        if home is None:
            unjudged.append(Remark(sigmet.id, "it lies outside the chart or the regions", sigmet))
        elif not desk.has_begun(sigmet.since):
            unjudged.append(Remark(sigmet.id, f"it is not valid until {sigmet.since:%H%M}Z", sigmet))
        elif office and sigmet.first and sigmet.first.unit not in ("", office.unit):
            unjudged.append(Remark(sigmet.id, "it is of another FIR", sigmet))
        else:
            homes[home].append(replace(sigmet, is_in_its_fir=sigmet.fir == home and not box))
    return homes, unjudged


def _low_storms(region: shapely.Geometry, result: Result) -> LowStorms | None:
    areas = {area: km2(part(area.outline, region)) for area in result.of(LowCbRisk)}
    tops_ft = [area.top_ft for area, inside_km2 in areas.items() if inside_km2]
    return LowStorms(sum(areas.values()) / km2(region), max(tops_ft)) if tops_ft else None
