"""From a chart to the drafts of each region."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count

import shapely
from shapely.affinity import translate

from scic.core.features import Cyclone
from scic.core.grid import Area, Grid, wrapped
from scic.drafting.abbreviations import cyclone_name
from scic.drafting.cyclones import cyclone_drafts
from scic.drafting.records import Airspace, CycloneDraft, Drafts, InForce, Remark, Standing
from scic.drafting.regional import RegionDrafter
from scic.drafting.shapes import extent, part
from scic.drafting.unseen import gaps_in
from scic.ingest.firs import Fir
from scic.results.result import Result

MOST_IN_A_FIR = 5
_CYCLONE_REACH_DEG = 5  # one this near a region is named
_CYCLONE_MOVED_DEG = 1  # from where its SIGMET places it, which then needs amending


def drafts_of(
    result: Result, firs: Sequence[Fir] = (), box: Area | None = None, standing: Standing | None = None
) -> Drafts:
    """Each FIR is a region, and the box cuts them all. Without FIRs, the one region is the box or the whole chart."""
    shapes, chart = dict(regions_of(result.grid, firs, box)), extent(result.grid)
    outside = [name for name, shape in shapes.items() if part(shape, chart).is_empty]
    shapes = {name: shape for name, shape in shapes.items() if name not in outside}
    homes = _homes(standing.sigmets if standing else (), shapes, chart.centroid.x)
    cyclones = list(cyclone_drafts(result))
    circles = shapely.union_all([each.circle for each in cyclones])
    taken = {sigmet.id for sigmet in homes}
    new_ids = (name for number in count(1) if (name := f"{result.time:%d%H%M}-{number}") not in taken)
    regions, cancel = [], list[Remark]()
    unjudged = [
        Remark(sigmet.id, "it lies outside the chart or the regions", sigmet)
        for sigmet, home in homes.items()
        if home is None
    ]
    for name, shape in shapes.items():
        drafter = RegionDrafter(result, shape, circles, MOST_IN_A_FIR if firs else None)
        found = drafter.outcome([sigmet for sigmet, home in homes.items() if home == name])
        cancel, unjudged = cancel + found.cancel, unjudged + found.unjudged
        regions.append(
            Airspace(
                *(name, bool(firs), *gaps_in(shape, result)),
                tuple(draft if draft.id else replace(draft, id=next(new_ids)) for draft in found.drafts),
                tuple(found.others),
                tuple(each for each in result.of(Cyclone) if shape.dwithin(each.shape, _CYCLONE_REACH_DEG)),
                tuple(
                    _watched(each, standing or Standing(), name, shapes)
                    for each in cyclones
                    if _concerns(each, shape, result)
                ),
            )
        )
    return Drafts(
        *(result.report, result.layers["cb"].state, datetime.now(UTC), tuple(regions), tuple(outside)),
        *(standing, tuple(cancel), tuple(unjudged)),
    )


def regions_of(grid: Grid, firs: Sequence[Fir], box: Area | None) -> Iterator[tuple[str, shapely.Geometry]]:
    """Names and outlines, with longitudes numbered as the grid's are."""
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
    sigmets: Sequence[InForce], shapes: dict[str, shapely.Geometry], middle_lon: float
) -> dict[InForce, str | None]:
    """Each SIGMET, with the chart's longitudes, and the region that it names or that holds most of it."""
    homes: dict[InForce, str | None] = {}
    for given in sigmets:
        polygon = translate(given.polygon, 360 * round((middle_lon - given.polygon.centroid.x) / 360))
        shares = {name: part(polygon, shape).area for name, shape in shapes.items()}
        shared = [name for name in shares if shares[name]]
        home = given.fir if given.fir in shared else max(shared, key=shares.__getitem__, default=None)
        homes[replace(given, polygon=polygon)] = home
    return homes


def _watched(
    draft: CycloneDraft, standing: Standing, region: str, shapes: dict[str, shapely.Geometry]
) -> CycloneDraft:
    """Each FIR issues its own. A SIGMET that names none of the regions is that of the one nearest to the centre."""
    cyclone = draft.cyclone
    nearest = min(shapes, key=lambda name: shapes[name].distance(cyclone.shape))

    def homes(issuer: str) -> list[str]:
        return [name for name in shapes if name.upper() in issuer.upper()] or [nearest]

    own = [
        each
        for each in standing.cyclones
        if each.name == cyclone_name(cyclone) and region in homes(each.issuer)
    ]
    if not own:
        return draft
    was = own[-1].centre
    has_moved = max(abs(wrapped(was.x - cyclone.lon)), abs(was.y - cyclone.lat)) > _CYCLONE_MOVED_DEG
    return replace(draft, action="amend" if has_moved else "keep")


def _concerns(draft: CycloneDraft, region: shapely.Geometry, result: Result) -> bool:
    """Whether the region holds its centre, or any of its Cb."""
    inside = part(draft.circle, region)
    return region.intersects(draft.cyclone.shape) or any(
        not part(s.outline, inside).is_empty for s in result.storms
    )
