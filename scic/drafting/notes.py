"""What limits the drafts, in the words that the text, the JSON and the viewer share."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

from scic.drafting.fitting import ROUNDING_NM
from scic.drafting.records import CycloneDraft, Draft, Drafts

_MOST_NAMED = 5  # of FIRs off the chart


def warnings(found: Drafts) -> Iterator[str]:
    """Of all the drafts."""
    if found.report.satellite.simulated:
        yield "SIMULATED: this is not real weather."
    if found.old:
        yield "OUT OF DATE: this chart does not show the present weather."
    if found.cb.status != "ok":
        state = "NOT AVAILABLE" if found.cb.status == "unavailable" else "DEGRADED"
        yield f"{state} - Cb: {found.cb.reason or 'no reason given'}."
    if names := found.firs_outside:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        yield f"NOT KNOWN, outside the chart or the area: {', '.join(names[:_MOST_NAMED])}{more}."


def notes(draft: Draft | CycloneDraft) -> Iterator[str]:
    """Of one."""
    if isinstance(draft, CycloneDraft):
        fix = draft.cyclone
        yield f"The centre is {fix.source}'s fix of {fix.fix_time:%H%M}Z, moved on. Check it against the advisory."
        return
    if not draft.motion:
        yield "Add the motion: not measured."
    if draft.beside_gap:
        yield "The storm touches the edge of the data, and may reach further."
    if draft.continues:
        yield "The storm continues outside the region."
    if draft.outside_nm > ROUNDING_NM:
        yield f"Seven points cannot follow the boundary: up to {ceil(draft.outside_nm)} NM lie outside it."
