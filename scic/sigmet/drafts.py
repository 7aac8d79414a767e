"""From a stored chart to the drafts of each region."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import shapely

from scic.core.errors import InputError
from scic.core.features import CbArea, Cyclone
from scic.core.firs import Fir, read_firs
from scic.core.grid import Area, Grid
from scic.results.reports import Report, newest_reports
from scic.results.result import Result, read_result
from scic.sigmet import criteria
from scic.sigmet.polygon import enclosing
from scic.sigmet.records import Draft, Drafts, OtherStorm, Region
from scic.sigmet.storms import Storm, find_storms
from scic.sigmet.unseen import beside_gap, extent, gaps_in

_CYCLONE_REACH_DEG = 5  # one this near a region is named
_NOTHING_DEG2 = 1e-6  # about a hectare: two outlines that share an edge can overlap by this much


def draft_sigmets(
    stored: Path, fir: Path | None = None, area: str | None = None, time: str | None = None
) -> Drafts:
    """`stored` is a report or a folder. Of several charts of one time, that which shows most of the regions is used."""
    box, firs = None if area is None else Area.of(area), read_firs(fir) if fir else []

    def shown(report: Report) -> float:
        grid = Grid.covering(report.chart.area.to_area())
        return round(sum(_part(shape, extent(grid)).area for _, shape in _regions(grid, firs, box)), 6)

    report = max(newest_reports(stored, time), key=lambda report: (not report.lacks, shown(report)))
    if not shown(report):
        fault = (
            f"{fir}: no FIR lies" + (f" in area {box} and" if box else "") if fir else f"area {box} is not"
        )
        raise InputError(f"{fault} on the chart, which covers {report.chart.area.to_area()} (S,N,W,E)")
    return drafts_of(read_result(report), firs, box)


def drafts_of(result: Result, firs: Sequence[Fir] = (), box: Area | None = None) -> Drafts:
    """Each FIR is a region, and the box cuts them all. Without FIRs, the one region is the box or the whole chart."""
    storms, regions, outside = find_storms(result.of(CbArea)), [], []
    for name, shape in _regions(result.grid, firs, box):
        if _part(shape, extent(result.grid)).is_empty:
            outside.append(name)
            continue
        found = [each for storm in storms for each in _judged(storm, shape, result)]
        found.sort(key=lambda each: -each.cb_km2)
        searched, gaps = gaps_in(shape, result)
        regions.append(
            Region(
                *(name, bool(firs), searched, gaps),
                tuple(each for each in found if isinstance(each, Draft)),
                tuple(each for each in found if isinstance(each, OtherStorm)),
                tuple(each for each in result.of(Cyclone) if shape.dwithin(each.shape, _CYCLONE_REACH_DEG)),
            )
        )
    return Drafts(result.report, result.layers["cb"].state, datetime.now(UTC), tuple(regions), tuple(outside))


def _regions(grid: Grid, firs: Sequence[Fir], box: Area | None) -> Iterator[tuple[str, shapely.Geometry]]:
    """Names and outlines, with longitudes numbered as the grid's are."""
    middle = (grid.west + grid.east) / 2
    half_turns, cut = (middle - 180, middle + 180), None
    if box:
        cut = Fir("", shapely.box(box.west, box.south, box.east, box.north)).between(*half_turns)
    if not firs:
        yield ("Whole chart", extent(grid)) if cut is None else (f"Area {box}", cut)
    for fir in firs:
        outline = fir.between(*half_turns)
        yield fir.name, outline if cut is None else _part(outline, cut)


def _judged(storm: Storm, region: shapely.Geometry, result: Result) -> list[Draft | OtherStorm]:
    """Its part in a region. The size that counts is the whole storm's, unless only its fringe is inside.

    If it is too scattered to qualify, one of its areas may do so alone.
    """
    part = _part(storm.outline, region)
    if part.is_empty:
        return []
    cb_km2 = criteria.cb_km2(part, result)
    top_ft = max(area.top_ft for area in storm.areas if area.outline.intersects(part))
    core_inside = any(not _part(core.outline, region).is_empty for core in storm.cores)
    if (criteria.cb_km2(storm.outline, result) if core_inside else cb_km2) >= criteria.LEAST_CB_KM2:
        chart, line = extent(result.grid), criteria.is_line(storm.outline)
        polygon = enclosing(part, _part(region, chart))
        cover, continues = criteria.cover_of(polygon, result), part.area < storm.outline.area - _NOTHING_DEG2
        word = criteria.phenomenon(cover, line)
        if continues and not word:  # the thin edge of a storm that qualifies next door
            whole = criteria.cover_of(enclosing(storm.outline, chart), result)
            word = criteria.phenomenon(whole, line) and "EMBD TS"
        if word:
            return [
                Draft(
                    *(word, polygon, top_ft, storm.motion, storm.trend, cover.cb, cb_km2),
                    *(_outside_nm(polygon, region), continues, beside_gap(part, result)),
                )
            ]
        if len(storm.areas) > 1:
            apart = [each for area in storm.areas for each in _judged(Storm((area,)), region, result)]
            if any(isinstance(each, Draft) for each in apart):
                return apart
    return [OtherStorm(part.centroid.x, part.centroid.y, top_ft, cb_km2)]


def _part(shape: shapely.Geometry, region: shapely.Geometry) -> shapely.MultiPolygon:
    """What the two share, without mere edges and corners."""
    shapely.prepare(region)
    pieces = shapely.get_parts(shape.intersection(region)) if region.intersects(shape) else []
    return shapely.MultiPolygon([piece for piece in pieces if piece.area > _NOTHING_DEG2])


def _outside_nm(polygon: shapely.Polygon, region: shapely.Geometry) -> float:
    """The furthest that its sides go beyond the region."""
    beyond = shapely.get_coordinates(polygon.exterior.difference(region).segmentize(1 / 30))
    if not len(beyond):
        return 0
    lines = shapely.shortest_line(region, shapely.points(beyond))
    east, north = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0].T
    return float(60 * np.hypot(east * np.cos(np.radians(beyond[:, 1])), north).max())
