"""Drafts in the types of JSON. docs/sigmet.md gives each field."""

from __future__ import annotations

from typing import Any

import shapely

from scic.core.features import DECIMALS, Motion
from scic.core.grid import wrapped
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.drafting.abbreviations import CHANGES, cyclone_name, lines, message
from scic.drafting.notes import notes, warnings
from scic.drafting.records import Airspace, Blind, CycloneDraft, Draft, Drafts, Remark, Standing


def as_dict(found: Drafts) -> dict[str, Any]:
    """A list of drafts is null, never empty, where Cb was not looked for at all."""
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
        "regions": [_region(region) for region in found.regions],
        "firs_outside": list(found.firs_outside),
    }


def _worded(
    draft: Draft | CycloneDraft, motion: Motion | None, region: Airspace, found: Drafts
) -> dict[str, Any]:
    text = message(draft, found.report.time, found.units)
    return {
        "action": draft.action,
        "text": text,
        "lines": lines(text),
        "fir": region.name if region.is_fir else None,
        "storm_ids": list(draft.storm_ids),
        "top_ft": round(draft.top_ft),
        "motion_speed_kt": round(motion.speed_kt, 1) if motion else None,
        "motion_towards_deg": round(motion.towards_deg) % 360 if motion else None,
        "notes": list(notes(draft)),
    }


def _draft(draft: Draft, region: Airspace, found: Drafts) -> dict[str, Any]:
    return {
        "id": draft.id,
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
    if not (sigmet := remark.sigmet):
        return said | {"text": remark.text}
    known = {
        "fir": sigmet.fir,
        "phenomenon": sigmet.phenomenon,
        "top_ft": sigmet.top_ft,
        "since": iso(sigmet.since),
        "until": sigmet.until and iso(sigmet.until),
        "moves_on": sigmet.moves_on,
    }
    return {**said, **known, "storm_ids": list(sigmet.storm_ids), "points": _points(sigmet.polygon)}


def _points(polygon: shapely.Polygon) -> list[dict[str, Any]]:
    return [_place(lon, lat) for lon, lat in polygon.exterior.coords]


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
        "cyclones": [_place(each.lon, each.lat) | {"name": each.name} for each in region.cyclones],
    }


def _gap(gap: Blind) -> dict[str, Any]:
    west, south, east, north = (round(float(edge), DECIMALS) for edge in gap.bounds)
    return {"cause": gap.cause, "share": float(f"{gap.share:.3g}"), "area": [south, north, west, east]}


def _place(lon: float, lat: float) -> dict[str, Any]:
    return {"lat": round(lat, 6), "lon": round(wrapped(lon), 6)}
