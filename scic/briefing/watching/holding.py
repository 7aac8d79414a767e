"""Decides which changes are sent at once, and which must first persist, so that alerts do not go on and off."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from scic.briefing.watching.changes import Change, Grade, in_order, keyed
from scic.briefing.watching.records import Watched

HOLD = timedelta(minutes=20)


@dataclass(frozen=True)
class Told:
    """What the last alert said of one row. The times are those of charts."""

    grade: Grade = field(default_factory=Grade)
    better_since: datetime | None = None  # every chart from this one has been better than `grade`, or clear
    clear_since: datetime | None = None


def alerts_due(
    told: Mapping[str, Told], rows: Sequence[Watched], time: datetime
) -> tuple[list[Change], dict[str, Told]]:
    """Returns the changes to send after the chart of `time`, and what the office will then have been told."""
    changes, after = [], {}
    for key, row in keyed(rows).items():
        before, grade, has_landed = told.get(key, Told()), Grade.of_row(row), row.phase == "landed"
        kind = before.grade.change_to(grade, has_landed)
        if kind in ("better", "cleared"):
            better_since = before.better_since or time
            clear_since = (before.clear_since or time) if kind == "cleared" else None
            if time - (clear_since or better_since) < HOLD:
                after[key] = replace(before, better_since=better_since, clear_since=clear_since)
                continue
        if kind:
            changes.append(Change(kind, row))
        after[key] = Told(grade)
    return in_order(changes), after
