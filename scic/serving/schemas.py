"""The requests and answers of the API, for its OpenAPI schema.

An answer is made by the command's own code, and is only described here. It may have more fields than these.
"""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from scic.briefing.watching.records import State

_Number = Annotated[float | None, BeforeValidator(lambda typed: None if typed == "" else typed)]
_Coverage = Literal["all", "part", "none"]
_NOT_KNOWN = "It is null if this could not be looked for."


class ChartQuery(BaseModel):
    """Chooses a chart. An empty parameter is the same as none."""

    time: str = Field(
        "", max_length=100, description="The chart of this time, or the last in the hour before it"
    )
    chart: str = Field("", max_length=100, description="The prefix of a chart, if the folder has several")


class WatchQuery(ChartQuery):
    """The options of a watch."""

    corridor: _Number = Field(None, description="The whole width in NM; by default 100")


class BriefQuery(WatchQuery):
    """The options of a brief."""

    route: str = Field(description="One place, several, the route field of a flight plan, or an FPL message")
    level: str = Field("", max_length=100, description="Like 350, FL350 or 35000")
    departure: str = Field("", max_length=100, description="ISO 8601, or a time of day in UTC like 1330")
    speed: _Number = Field(None, description="The true airspeed in knots")
    alternate: list[Annotated[str, Field(max_length=100)]] = Field(
        [], max_length=10, description="May be repeated"
    )


class _Answer(BaseModel):
    model_config = ConfigDict(extra="allow")


class ErrorAnswer(_Answer):
    """Why a request was refused."""

    detail: str


class ChartListing(_Answer):
    """One chart of the folder. If its report cannot be read, it has `error` in place of its facts."""

    prefix: str
    report: str
    time: str | None = None
    amendment: int | None = None
    title: str | None = None
    simulated: bool | None = None
    files: dict[str, str] | None = Field(None, description="By format, the names under which they are served")
    error: str | None = None


class ChartAnswer(_Answer):
    """The chart that an answer comes from."""

    report: str
    time: str
    age_min: int
    old: bool
    amendment: int
    simulated: bool


class LayerAnswer(_Answer):
    """The state of one layer. An empty list of hazards means none only if its coverage is all."""

    status: Literal["ok", "degraded", "unavailable"]
    reason: str
    coverage: _Coverage


class PointAnswer(_Answer):
    """A point, in degrees."""

    lat: float
    lon: float


class PlaceAnswer(PointAnswer):
    """A place of a route."""

    name: str
    airport: str | None
    eta: str | None = None


class HazardAnswer(_Answer):
    """A feature with its GeoJSON properties. A route gives distances along the track, and an airport a bearing."""

    from_nm: float | None = None
    to_nm: float | None = None
    off_nm: float | None = None
    on_track_nm: list[tuple[float, float]] | None = None
    distance_nm: float | None = None
    bearing_deg: float | None = None


class StormAnswer(HazardAnswer):
    """A storm."""

    id: str
    amount: Literal["ISOL", "OCNL", "FRQ"]
    top_ft: int
    motion_speed_kt: float | None
    motion_towards_deg: float | None


class GapAnswer(HazardAnswer):
    """A place where something is not known."""

    cause: str


class BriefAnswer(_Answer):
    """The output of `scic brief --json`."""

    format_version: int
    kind: Literal["route", "airport"]
    chart: ChartAnswer
    summary: dict[str, str]
    warnings: list[str]
    places: list[PlaceAnswer]
    corridor_nm: float
    level_ft: int | None
    layers: dict[str, LayerAnswer]
    supplements: dict[str, LayerAnswer]
    gaps: list[GapAnswer]
    storms: list[StormAnswer] | None = Field(description=_NOT_KNOWN)
    cb_outlook: list[HazardAnswer] | None = Field(description=_NOT_KNOWN)
    cyclone: list[HazardAnswer] | None = Field(description=_NOT_KNOWN)
    low_cb_risk: list[HazardAnswer] | None = Field(description=_NOT_KNOWN)
    turbulence: list[HazardAnswer] | None = Field(description=_NOT_KNOWN)
    flashes: int | None = Field(description=_NOT_KNOWN)


class RowAnswer(_Answer):
    """One flight or airport of a watch."""

    flight: str
    line: int
    kind: Literal["flight", "airport"]
    phase: Literal["planned", "airborne", "landed"] | None
    state: State
    minutes_to_hazard: int | None
    top_ft: int | None
    summary: str
    error: str | None
    warnings: list[str]


class WatchAnswer(_Answer):
    """The output of `scic watch --json`."""

    format_version: int
    chart: ChartAnswer
    warnings: list[str]
    flights: list[RowAnswer]


class DraftAnswer(_Answer):
    """A draft of a SIGMET, which is not issued."""

    id: str | None
    text: str
    message: str | None = Field(None, description="The whole message, if the server has an office file")
    fir: str | None
    top_ft: int
    storm_ids: list[str]
    notes: list[str]
    points: list[PointAnswer] | None = Field(None, description="A cyclone's draft has none")


class RegionAnswer(_Answer):
    """A FIR, or the whole chart."""

    name: str
    coverage: _Coverage
    not_drafted: list[PointAnswer] | None = Field(description=_NOT_KNOWN)


class SigmetAnswer(_Answer):
    """The output of `scic sigmet --json`."""

    format_version: int
    status: Literal["DRAFT"]
    chart: ChartAnswer
    complete: bool
    warnings: list[str]
    drafts: list[DraftAnswer] | None = Field(description=_NOT_KNOWN)
    cyclone_drafts: list[DraftAnswer]
    regions: list[RegionAnswer]


class StatusAnswer(_Answer):
    """The output of `scic status --json`. The HTTP status is 200 even if charts are late."""

    format_version: int
    time: str
    status: Literal["ok", "warning", "late"]
    late: bool
    problems: list[str]
    every_min: int
    charts: list[dict[str, object]]
    service: dict[str, object]
    offices: list[dict[str, object]]
    undelivered: list[dict[str, object]]
