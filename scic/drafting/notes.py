"""The warnings and notes on drafts, in the words that the text, the JSON and the viewer share."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from math import ceil

from scic.drafting.abbreviations import level
from scic.drafting.fitting import ROUNDING_NM
from scic.drafting.records import CycloneDraft, Draft, Drafts

_ENDING = timedelta(hours=1)
_MOST_NAMED = 5  # of FIRs off the chart


def warnings(found: Drafts) -> Iterator[str]:
    """Yields the warnings that apply to all the drafts."""
    if found.report.satellite.simulated:
        yield "SIMULATED: this is not real weather."
    if found.old:
        yield "OUT OF DATE: this chart does not show the present weather."
    if found.cb.status != "ok":
        state = "NOT AVAILABLE" if found.cb.status == "unavailable" else "DEGRADED"
        yield f"{state} - Cb: {found.cb.reason or 'no reason given'}."
    if any(each.message and each.message.is_test for each in (*found.entries, *found.cancel)):
        yield "The messages are marked TEST, and are valid from the chart's time."
    if names := found.firs_outside:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        yield f"NOT KNOWN, outside the chart or the area: {', '.join(names[:_MOST_NAMED])}{more}."


def notes(draft: Draft | CycloneDraft, issue_time: datetime) -> Iterator[str]:
    """Yields the notes for the forecaster on one draft."""
    first = draft.in_force.first if draft.in_force and draft.action == "keep" else None
    if first and first.end - issue_time <= _ENDING:
        yield f"It ends at {first.end:%H%M}Z, and may need a successor."
    if isinstance(draft, CycloneDraft):
        fix = draft.cyclone
        if draft.action != "keep":
            yield f"The centre is {fix.source}'s fix of {fix.fix_time:%H%M}Z, moved on. Check it against the advisory."
        if draft.message:
            yield (
                "The forecast centre only continues the present motion."
                if draft.forecast
                else "Add the forecast centre: the fix has no motion."
            )
        return
    if round(draft.measured_top_ft, -3) > round(draft.top_ft, -3):
        yield f"Tops are now measured to {level(draft.measured_top_ft)}."
    if draft.action == "amend" and draft.in_force and "TSGR" in draft.in_force.text:
        yield "The SIGMET that this replaces tells of hail, which a satellite cannot see. Add GR if it still holds."
    if not draft.motion and draft.action != "keep":
        yield "Add the motion: not measured."
    if draft.beside_gap:
        yield "The storm touches the edge of the data, and may reach further."
    if draft.continues:
        yield "The storm continues outside the region."
    if draft.outside_nm > ROUNDING_NM:
        yield f"Seven points cannot follow the boundary: up to {ceil(draft.outside_nm)} NM lie outside it."
