"""What a watch holds, and the order of its rows. For its JSON, see docs/watching.md."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from math import inf
from typing import Any, Literal

from scic.briefing.encounters import Side
from scic.briefing.timing import OUTLOOK_MIN
from scic.briefing.watching.flights import Flight
from scic.core import wording
from scic.core.storm import Storm
from scic.text.decoding import printable

Phase = Literal["planned", "airborne", "landed"]
_SOON_MIN = 120  # anything that is reached in this time ranks above all that is reached later


class State(StrEnum):
    """The states of a flight or an airport, with the worst first."""

    CYCLONE = "CYCLONE"
    FRQ = "FRQ"
    OCNL = "OCNL"
    ISOL = "ISOL"
    LIGHTNING = "LIGHTNING"
    NOT_KNOWN = "NOT KNOWN"
    FORECAST = "FORECAST"
    TURBULENCE = "TURBULENCE"
    NEAR = "NEAR"
    LOW_CB = "LOW CB?"
    NONE_SEEN = "NONE SEEN"
    LANDED = "LANDED"

    @property
    def rank(self) -> int:
        """The state's place in the order, which is 0 for the worst."""
        return _RANKS[self]

    @property
    def is_storm(self) -> bool:
        """Whether the state means a storm that is seen on the track or at the airport, or that will arrive there."""
        return self.rank <= State.LIGHTNING.rank


_RANKS = {state: rank for rank, state in enumerate(State)}


@dataclass(frozen=True)
class Hazard:
    """One thing that lies ahead of a flight, or around an airport."""

    state: State
    words: str  # for the summary
    where: str  # for the table
    minutes: int | None = None  # from the chart's time until it is reached; None if that is not known
    top_ft: float | None = None
    storm: Storm | None = None
    extent_nm: float = (
        0  # of the track that it covers; for a gap at an airport, how far it reaches into the circle
    )
    airport: str | None = None  # for a flight, the airport at which it lies
    sides: tuple[Side, Side] | None = None  # left and right; found only for a flight's first hazard

    def is_within(self, minutes: int) -> bool:
        """Returns whether the hazard may be reached within some minutes. One with no time may be reached at once."""
        return self.minutes is None or self.minutes <= minutes

    @property
    def precedence(self) -> tuple[bool, bool, int, float, float]:
        """The sort key within one row: storms of the next hour, then later storms, then all else."""
        is_storm, minutes = self.state.is_storm, inf if self.minutes is None else self.minutes
        severity = self.storm.severity if self.storm and is_storm else 0
        return not is_storm, is_storm and not self.is_within(OUTLOOK_MIN), self.state.rank, minutes, -severity

    @property
    def urgency(self) -> tuple[int, int, float]:
        """The sort key between rows. A storm that is hours ahead ranks lower, because it will have changed by then."""
        band = (
            0
            if self.state.is_storm and self.is_within(OUTLOOK_MIN)
            else 1
            if self.is_within(_SOON_MIN)
            else 2
        )
        return band, self.state.rank, inf if self.minutes is None else self.minutes

    def to_dict(self) -> dict[str, Any]:
        """Returns the hazard as a dict of JSON types."""
        storm = self.storm.properties() if self.storm else {}
        left, right = map(vars, self.sides) if self.sides else (None, None)
        return {
            "state": self.state.value,
            "summary": printable(self.words),
            "where": printable(self.where),
            "minutes": self.minutes,
            "top_ft": None if self.top_ft is None else round(self.top_ft),
            "extent_nm": round(self.extent_nm, 1),
            "storm_id": storm.get("id"),
            "motion_speed_kt": storm.get("motion_speed_kt"),
            "motion_towards_deg": storm.get("motion_towards_deg"),
            "left": left,
            "right": right,
        }


@dataclass(frozen=True)
class Watched:
    """One row: a flight or an airport, with its hazards in order of precedence."""

    flight: Flight
    hazards: Sequence[Hazard]
    kind: Literal["flight", "airport"] = "flight"
    ends: tuple[str, ...] = ()  # the names of its first and its last place
    phase: Phase | None = None
    all_clear: str = ""  # the summary if there is no hazard
    error: str | None = None
    notes: Sequence[str] = ()
    past_outlook: str = ""  # which part of it is flown after the outlook's hour

    @property
    def name(self) -> str:
        """The name to show. A row without one is called by its airport, or by its line in the file."""
        place = self.ends[0] if self.kind == "airport" else f"line {self.flight.line}"
        return printable(self.flight.flight or place)

    @property
    def state(self) -> State:
        """The state of the row's first hazard."""
        if self.hazards:
            return self.hazards[0].state
        return State.LANDED if self.phase == "landed" else State.NONE_SEEN

    @property
    def urgency(self) -> tuple[int, int, float]:
        """The row's sort key, which is that of its most urgent hazard."""
        return min((each.urgency for each in self.hazards), default=(3, self.state.rank, 0))

    @property
    def highest_storm(self) -> Hazard | None:
        """The storm with the highest top that it will meet, which need not be the first."""
        met = (each for each in self.hazards if each.storm and each.state.is_storm)
        return max(met, key=lambda each: round(each.top_ft or 0, -3), default=None)

    @property
    def news(self) -> str:
        """Its weather in one line.

        That is the first hazard of each state, on the track and at each of its airports, and the highest storm.
        """
        first: dict[tuple[State, str | None], Hazard] = {}
        for each in self.hazards:
            first.setdefault((each.state, each.airport), each)
        told = list(first.values())
        if (highest := self.highest_storm) and highest not in told:
            told.insert(1, highest)
        others = {each.storm for each in self.hazards if each.storm and each.state.is_storm} - {
            each.storm for each in told
        }
        more = [wording.counted(len(others), "more storm")] * bool(others)
        return printable("; ".join([*(each.words for each in told), *more]) or self.all_clear)

    def to_dict(self) -> dict[str, Any]:
        """Returns the row as a dict of JSON types."""
        hazards, warnings = (
            [each.to_dict() for each in self.hazards],
            [*filter(None, [self.past_outlook]), *self.notes],
        )
        return {
            "flight": self.flight.flight,
            "line": self.flight.line,
            "kind": self.kind,
            "ends": list(self.ends),
            "phase": self.phase,
            "state": self.state.value,
            "minutes_to_hazard": hazards[0]["minutes"] if hazards else None,
            "top_ft": hazards[0]["top_ft"] if hazards else None,
            "summary": printable("; ".join(dict.fromkeys(filter(None, [self.news, self.error, *warnings])))),
            "error": self.error,
            "warnings": warnings,
            "hazards": hazards,
        }
