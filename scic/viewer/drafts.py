"""The user's FIRs as the viewer shows them: their SIGMET drafts, their worst storms, and what was not drafted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import shapely

from scic.core import wording
from scic.drafting.abbreviations import lines, words_of
from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of, regions_of
from scic.drafting.notes import notes
from scic.drafting.offices import WatchOffice
from scic.drafting.records import Airspace, CycloneDraft, Draft
from scic.drafting.shapes import part
from scic.drafting.text import limits, not_drafted
from scic.ingest.firs import Fir
from scic.results.result import Result
from scic.viewer.marks import Mark
from scic.viewer.outlines import packed

_WORST_STORMS = 5


def fir_data(
    result: Result, firs: Sequence[Fir], offices: Mapping[str, WatchOffice]
) -> tuple[list[Mark], list[dict[str, Any]]]:
    """Returns the marks of all drafts, and what the panel says of each FIR. An office gives only its word and units."""
    if not firs:
        return [], []
    marks, panels, storms = list[Mark](), [], result.storms
    shapes, index = (
        dict(regions_of(result.grid, firs, None)),
        shapely.STRtree([each.outline for each in storms]),
    )
    for region in drafts_of(result, Desk(result.time, result.time, firs=firs, offices=offices)).regions:
        shape = shapes[region.name]
        near = (storms[at] for at in sorted(index.query(shape, "intersects")))
        inside = [
            each.id for each in near if shape.covers(each.outline) or not part(each.outline, shape).is_empty
        ]
        panels.append(
            {
                "name": region.name,
                "limits": list(limits(region)),
                "storms": inside[:_WORST_STORMS],
                "storm_count": len(inside),
                "not_drafted": not_drafted(region),
            }
        )
        marks += [_mark(each, number, region, result) for number, each in enumerate(region.entries, 1)]
    return marks, panels


def _mark(draft: Draft | CycloneDraft, number: int, region: Airspace, result: Result) -> Mark:
    """Returns the mark of one draft. Its label stands at the northernmost corner, clear of the storms."""
    shape = draft.polygon if isinstance(draft, Draft) else draft.circle
    lon, lat = max(shape.exterior.coords, key=lambda corner: corner[1])
    facts = {
        "Cb covers": f"{wording.percent(draft.cb_cover)} of the polygon" if isinstance(draft, Draft) else "",
        "Note": " ".join(notes(draft, result.time)),
    }
    return {
        "layer": "sigmet",
        "key": f"{result.time:%d%H%M}-{region.name}-{number}",
        "fir": region.name,
        "title": f"SIGMET draft {number} for {region.name}: not issued",
        "label": "DRAFT",
        "facts": {name: words for name, words in facts.items() if words},
        "text": "\n".join(lines(words_of(draft, result.time, region.units))),
        "at": [round(lat, 4), round(lon, 4)],
        "rings": packed(shape.segmentize(1)),
    }
