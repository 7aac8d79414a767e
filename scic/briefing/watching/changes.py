"""What has changed for each flight and airport between two watches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import AwareDatetime

from scic.briefing.timing import OUTLOOK_MIN
from scic.briefing.watching.records import State, Watched
from scic.results.reports import FilePart, read_stored

ChangeKind = Literal["worse", "new", "unknown", "better", "cleared"]
CHANGE_ORDER: tuple[ChangeKind, ...] = "worse", "new", "unknown", "better", "cleared"
_GAP_GROWTH_NM = 20  # a gap that grows by more than this counts as a change
_NOTHING = State.NONE_SEEN


@dataclass(frozen=True)
class Grade:
    """How bad the weather of one row is. Only a difference in this is a change."""

    worst: State = _NOTHING  # of all that is known to lie ahead
    soon: State = _NOTHING  # the worst storm that is reached within the outlook's hour
    has_lightning: bool = False
    unknown_nm: float | None = None  # the extent of what is not known; None if all is known

    @classmethod
    def of(cls, hazards: Iterable[tuple[State, int | None, float]]) -> Grade:
        """Returns the grade of some hazards, each of which is given as its state, minutes and extent."""
        listed = list(hazards)
        known = [state for state, _, _ in listed if state not in (State.NOT_KNOWN, State.LANDED)]
        soon = [state for state, minutes, _ in listed if state.is_storm and (minutes or 0) <= OUTLOOK_MIN]
        unknown = [extent_nm for state, _, extent_nm in listed if state is State.NOT_KNOWN]
        worst, worst_soon = (
            min(states, key=lambda state: state.rank, default=_NOTHING) for states in (known, soon)
        )
        return cls(worst, worst_soon, State.LIGHTNING in soon, sum(unknown) if unknown else None)

    @classmethod
    def of_row(cls, row: Watched) -> Grade:
        """Returns the grade of a row."""
        return cls.of((each.state, each.minutes, each.extent_nm) for each in row.hazards)

    def change_to(self, now: Grade, has_landed: bool = False) -> ChangeKind | None:
        """Returns the change from this grade to a later one. A hazard that a gap hides is not better or cleared."""
        steps = (
            self.worst.rank - now.worst.rank,
            self.soon.rank - now.soon.rank,
            now.has_lightning - self.has_lightning,
        )
        if max(steps) > 0:
            return "new" if self.worst is _NOTHING else "worse"
        if now.unknown_nm is not None:
            if self.unknown_nm is None or now.unknown_nm > self.unknown_nm + _GAP_GROWTH_NM:
                return "unknown"
            if min(steps) < 0:
                return (
                    "better"
                    if now.worst.rank < State.NOT_KNOWN.rank
                    else "unknown"
                    if self.worst.is_storm
                    else None
                )
            return None
        if self.worst is _NOTHING and (self.unknown_nm is None or has_landed):
            return None
        if now.worst is _NOTHING:
            return "cleared"
        return "better" if min(steps) < 0 or self.unknown_nm is not None else None


@dataclass(frozen=True)
class Change:
    """One change, with the row as it is now."""

    kind: ChangeKind
    row: Watched

    def __str__(self) -> str:
        return f"{self.kind.upper()} {self.row.name}: {self.row.news}"

    def to_dict(self) -> dict[str, Any]:
        """Returns the change as a dict of JSON types."""
        row = self.row.to_dict()
        kept = {name: row[name] for name in ("kind", "state", "minutes_to_hazard", "top_ft")}
        return {
            "flight": self.row.flight.flight or self.row.name,
            "change": self.kind,
            "summary": self.row.news,
            **kept,
        }


def in_order(changes: Iterable[Change]) -> list[Change]:
    """Returns the changes with bad news first."""
    return sorted(changes, key=lambda each: (CHANGE_ORDER.index(each.kind) // 2, each.row.urgency))


def identities(rows: Sequence[tuple[int, str, Sequence[str]]]) -> list[str]:
    """Returns the key by which each row, given as its line, name and ends, is found again in another watch.

    It is the name. Rows that share a name, or have none, are told apart by their ends, and then by their order.
    """
    counts, seen, keys = Counter(name.upper() for _, name, _ in rows), Counter[str](), {}
    for line, name, ends in sorted(rows, key=lambda row: row[0]):
        key = " ".join([name.upper(), *(() if name and counts[name.upper()] == 1 else ends)])
        seen[key] += 1
        keys[line, name] = key if seen[key] == 1 else f"{key} #{seen[key]}"
    return [keys[line, name] for line, name, _ in rows]


def keyed(rows: Sequence[Watched]) -> dict[str, Watched]:
    """Returns the rows of a watch by their keys."""
    return dict(
        zip(identities([(row.flight.line, row.flight.flight, row.ends) for row in rows]), rows, strict=True)
    )


def changes_since(earlier: Mapping[str, Grade], rows: Sequence[Watched]) -> list[Change]:
    """Returns the changes. A row that the earlier watch lacks is compared with clear sky."""
    return in_order(
        Change(kind, row)
        for key, row in keyed(rows).items()
        if (kind := earlier.get(key, Grade()).change_to(Grade.of_row(row), row.phase == "landed"))
    )


class _StoredHazard(FilePart):
    state: State
    minutes: int | None = None
    extent_nm: float = 0


class _StoredRow(FilePart):
    flight: str
    line: int
    state: State
    ends: tuple[str, ...] = ()
    hazards: tuple[_StoredHazard, ...] | None = None  # up to scic 0.3.0, a row had only its state


class _StoredChart(FilePart):
    time: AwareDatetime


class _StoredWatch(FilePart):
    chart: _StoredChart
    flights: tuple[_StoredRow, ...]


def read_earlier(path: Path) -> tuple[datetime, dict[str, Grade]]:
    """Returns the chart's time and the grades in a stored output of `scic watch --json`."""
    stored = read_stored(_StoredWatch, path, "the JSON of scic watch")
    keys = identities([(row.line, row.flight, row.ends) for row in stored.flights])
    hazards = (
        [_StoredHazard(state=row.state)] if row.hazards is None else row.hazards for row in stored.flights
    )
    grades = (Grade.of((each.state, each.minutes, each.extent_nm) for each in found) for found in hazards)
    return stored.chart.time, dict(zip(keys, grades, strict=True))
