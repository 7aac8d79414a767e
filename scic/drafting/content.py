"""Converts drafts to JSON types. docs/sigmet.md describes each field."""

from __future__ import annotations

from typing import Any

import shapely

from scic.core.features import DECIMALS, Motion
from scic.core.grid import wrapped
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.drafting.abbreviations import CHANGES, cyclone_name, lines, whole, words_of
from scic.drafting.issued import MOST_POINTS
from scic.drafting.notes import notes, warnings
from scic.drafting.records import Airspace, Blind, CycloneDraft, Draft, Drafts, InForce, Remark, Standing
from scic.export.geojson import cut_at_180


def as_dict(found: Drafts) -> dict[str, Any]:
    """Returns the drafts as a dict of JSON types. Its `drafts` is null, never empty, if Cb was not analysed at all."""
    report, seen, standing = (
        found.report,
        any(region.searched for region in found.regions),
        found.standing or Standing(),
    )
    drafts = [_draft(draft, region, found) for region in found.regions for draft in region.drafts]
    return {
        "format_version": FORMAT_VERSION,
        "status": "DRAFT",
        "chart": {
            "report": report.path.name or None,
            "time": iso(report.time),
            "age_min": found.age_min,
            "old": found.old,
            "amendment": report.amendment,
            "simulated": report.satellite.simulated,
        },
        "cb": found.cb.to_dict(),
        "complete": all(region.searched == 1 for region in found.regions) and not found.firs_outside,
        "warnings": list(warnings(found)),
        "drafts": drafts if seen else None,
        "cyclone_drafts": [
            _cyclone(each, region, found) for region in found.regions for each in region.cyclone_drafts
        ],
        "cancel": list(map(_remark, found.cancel)),
        "not_judged": list(map(_remark, found.unjudged)),
        "not_read": list(map(_remark, standing.not_read)),
        "expired": list(standing.expired),
        "numbers_used": [vars(each) | {"start": iso(each.start)} for each in found.numbers],
        "regions": [_region(region) for region in found.regions],
        "firs_outside": list(found.firs_outside),
    }


def _worded(
    draft: Draft | CycloneDraft, motion: Motion | None, region: Airspace, found: Drafts
) -> dict[str, Any]:
    text, old = words_of(draft, found.report.time, region.units), draft.in_force
    return {
        "id": draft.id,
        "action": draft.action,
        **({"replaces": old.id} if old and draft.action == "amend" else {}),
        **({"issued": old.issued} if old and old.issued and draft.action == "keep" else {}),
        **({"message": whole(draft.message)} if draft.message else {}),
        "text": text,
        "lines": lines(text),
        "fir": region.name if region.is_fir else None,
        "storm_ids": list(draft.storm_ids),
        "top_ft": round(draft.top_ft),
        "motion_speed_kt": round(motion.speed_kt, 1) if motion else None,
        "motion_towards_deg": round(motion.towards_deg) % 360 if motion else None,
        "notes": list(notes(draft, found.issue_time)),
    }


def _draft(draft: Draft, region: Airspace, found: Drafts) -> dict[str, Any]:
    return {
        **_worded(draft, draft.motion, region, found),
        "since": iso(draft.since),
        "until": draft.until and iso(draft.until),
        "phenomenon": draft.phenomenon,
        "points": _points(draft.polygon),
        "trend": draft.trend,
        "change": CHANGES[draft.change],
        "cb_cover": round(draft.cb_cover, 3),
        "cb_km2": round(draft.cb_km2),
    }


def _cyclone(draft: CycloneDraft, region: Airspace, found: Drafts) -> dict[str, Any]:
    cyclone = draft.cyclone
    place = _place(cyclone.lon, cyclone.lat) | {"radius_nm": draft.radius_nm}
    return {"name": cyclone_name(cyclone), **_worded(draft, cyclone.motion, region, found), **place}


def _remark(remark: Remark) -> dict[str, Any]:
    said = {"id": remark.id, "reason": remark.reason}
    said |= {"message": whole(remark.message)} if remark.message else {}
    if not (sigmet := remark.sigmet):
        return said | {"text": remark.text}
    said |= {"text": sigmet.text} | ({"issued": sigmet.issued} if sigmet.issued else {})
    if not isinstance(sigmet, InForce):
        return said | {
            "fir": sigmet.fir,
            "points": _points(sigmet.area or sigmet.centre.buffer(0.1, quad_segs=1)),
        }
    known = {
        "fir": sigmet.fir,
        "phenomenon": sigmet.phenomenon,
        "top_ft": sigmet.top_ft,
        "since": iso(sigmet.since),
        "until": sigmet.until and iso(sigmet.until),
        "moves_on": sigmet.moves_on,
    }
    return {**said, **known, "storm_ids": list(sigmet.storm_ids), "points": _points(sigmet.polygon)}


def _points(area: shapely.Geometry) -> list[dict[str, Any]]:
    """Returns the corners of a polygon. An area that a FIR cuts into parts is given by the largest."""
    polygon, tolerance = max(shapely.get_parts(area), key=lambda each: each.area), 0.005
    while len(polygon.exterior.coords) > MOST_POINTS:
        polygon, tolerance = polygon.simplify(tolerance), 2 * tolerance
    return [_place(lon, lat) for lon, lat in polygon.exterior.coords]


def as_geojson(found: Drafts) -> dict[str, Any]:
    """Returns the polygons and circles of the drafts, each with the fields that it has in `as_dict`."""
    content = as_dict(found)
    shapes = [each.polygon for region in found.regions for each in region.drafts]
    shapes += [each.circle for region in found.regions for each in region.cyclone_drafts]
    features = [
        {
            "type": "Feature",
            "geometry": cut_at_180(shape),
            "properties": {
                "kind": "cyclone_draft" if "radius_nm" in entry else "draft",
                "time": content["chart"]["time"],
            }
            | {key: value for key, value in entry.items() if key not in ("points", "lines")},
        }
        for shape, entry in zip(shapes, [*(content["drafts"] or ()), *content["cyclone_drafts"]], strict=True)
    ]
    shared = {
        key: content[key] for key in ("format_version", "status", "chart", "cb", "complete", "warnings")
    }
    return {"type": "FeatureCollection", **shared, "features": features}


def _region(region: Airspace) -> dict[str, Any]:
    others = [
        _place(storm.lon, storm.lat) | {"top_ft": round(storm.top_ft), "cb_km2": round(storm.cb_km2)}
        for storm in region.others
    ]
    return {
        "name": region.name,
        "coverage": "all" if region.searched == 1 else "part" if region.searched else "none",
        "gaps": [_gap(gap) for gap in region.gaps],
        "not_drafted": others if region.searched else None,
        "low_cb_risk": region.low_storms
        and {"share": round(region.low_storms.share, 3), "top_ft": round(region.low_storms.top_ft)},
        "cyclones": [_place(each.lon, each.lat) | {"name": each.name} for each in region.cyclones],
    }


def _gap(gap: Blind) -> dict[str, Any]:
    west, south, east, north = (round(float(edge), DECIMALS) for edge in gap.bounds)
    return {"cause": gap.cause, "share": float(f"{gap.share:.3g}"), "area": [south, north, west, east]}


def _place(lon: float, lat: float) -> dict[str, Any]:
    return {"lat": round(lat, 6), "lon": round(wrapped(lon), 6)}
