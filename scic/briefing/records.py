"""What a brief holds. For its JSON, see docs/briefing.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, is_dataclass
from datetime import datetime
from math import floor
from typing import Any, Generic, Literal, TypeVar

from scic.briefing.cloud import Cloud, CloudStretch
from scic.briefing.corridor import Passage, Stretch
from scic.briefing.encounters import Encounter
from scic.briefing.places import Place
from scic.briefing.timing import Progress
from scic.briefing.upper_air import FreeLevels, JetPassage, RoughStretch
from scic.core.features import Boundary, CbArea, CbFeature, Feature, SubsidenceArea, Wind
from scic.core.layers import MAIN_LAYERS, LayerState
from scic.core.storm import Storm
from scic.core.times import iso, minutes_between
from scic.core.units import Array
from scic.core.version import FORMAT_VERSION
from scic.results.reports import OLD_AFTER_MIN, Report
from scic.results.result import Result

F = TypeVar("F", bound=Feature, covariant=True)
Where = TypeVar("Where", covariant=True)
Coverage = Literal["all", "part", "none"]

CYCLONE_REACH_NM = 300
_DECIMALS = {"nm": 1, "kt": 1, "deg": 1, "lat": 4, "lon": 4}  # in JSON, by the last word of the name


def reach_nm(layer: str, corridor_nm: float) -> float:
    """Returns how far from the track or place a layer's features are listed, in NM."""
    return CYCLONE_REACH_NM if layer == "cyclone" else corridor_nm / 2


@dataclass(frozen=True)
class ChartUsed:
    """The chart that a brief was made from."""

    report: str | None  # None for an analysis that is not stored
    title: str
    time: datetime
    age_min: int
    old: bool
    amendment: int
    satellite: str
    credit: str | None
    simulated: bool
    lightning_min: float | None  # flashes are counted over this long before its time; None without a feed

    @classmethod
    def of(cls, report: Report, now: datetime) -> ChartUsed:
        """Returns the record of a report's chart, with its age at `now`."""
        age_min, source = floor(minutes_between(report.time, now)), report.satellite
        return cls(
            *(report.path.name or None, report.title, report.time, age_min, age_min > OLD_AFTER_MIN),
            *(report.amendment, source.name, source.credit, source.simulated),
            None
            if report.states["lightning"].status == "unavailable"
            else report.settings.lightning.window_min,
        )


@dataclass(frozen=True)
class LayerCoverage:
    """A layer's state, and how much of the corridor or circle it looked at."""

    state: LayerState
    coverage: Coverage


def coverage(searched: Array) -> Coverage:
    """Returns whether all, part or none of some samples of a layer's mask were analysed."""
    return "all" if searched.all() else "part" if searched.any() else "none"


def layer_coverage(result: Result, inside: Array, searched: Mapping[str, Array]) -> dict[str, LayerCoverage]:
    """Returns each layer's state and coverage.

    `inside` marks the samples that count, and `searched` marks those that each layer analysed.
    """
    return {
        name: LayerCoverage(layer.state, coverage(searched[name][inside]))
        for name, layer in result.all_layers.items()
    }


@dataclass(frozen=True)
class Located(Generic[F, Where]):
    """A feature, and where it lies from the route or place. Its JSON has the fields of both."""

    feature: F
    where: Where


@dataclass(frozen=True)
class Abeam:
    """Where a wind vector lies relative to the route, and its components along and across the track."""

    along_nm: float
    off_nm: float
    head_kt: float  # negative for a tailwind
    cross_kt: float  # positive from the right


@dataclass(frozen=True)
class RouteLeg:
    """One leg, with its highest cloud."""

    from_nm: float
    to_nm: float
    course_deg: float
    coverage: Coverage
    top_ft: int | None  # the highest cloud in its corridor; None if none was seen
    top_along_nm: float | None
    top_off_nm: float | None  # from the nearest point of the leg, positive to the right
    top_lat: float | None
    top_lon: float | None
    _: KW_ONLY
    level_ft: int | None = None
    unfollowed: tuple[str, ...] = ()  # the airways that were replaced by a straight line
    head_kt: float | None = None  # the model's mean headwind at that level; negative for a tailwind


@dataclass(frozen=True)
class ModelWind:
    """How much of the track was timed with the model's wind, and the reason if not all of it was."""

    coverage: Coverage
    reason: str | None


@dataclass(frozen=True)
class RouteGap:
    """A stretch over which some of the corridor's width is in a gap."""

    cause: str
    from_nm: float
    to_nm: float
    on_track_nm: tuple[Stretch, ...]


@dataclass(frozen=True)
class Nearby:
    """Where a feature lies from a place."""

    distance_nm: float  # to its nearest edge
    bearing_deg: float | None  # None if it is overhead


@dataclass(frozen=True)
class Approach(Nearby):
    """Where a storm lies from a place, and how it moves towards the place."""

    closing: bool | None  # None if it is overhead or its motion is unknown
    closing_kt: float | None
    arrival: datetime | None  # if it holds its motion
    core_nm: float | None = None  # of a storm whose fringe is the nearest part


@dataclass(frozen=True)
class NearbyOutlook(Nearby):
    """Where an outlook lies from a place, with its probability at the place, or else at its nearest point."""

    local_probability: float | None


@dataclass(frozen=True)
class NearbyGap:
    """The nearest part of a gap."""

    cause: str
    distance_nm: float


@dataclass(frozen=True)
class Brief:
    """The fields that route and airport briefs share.

    A list of hazards is None, not empty, if they could not be analysed anywhere nearby.
    """

    kind: Literal["route", "airport"]
    chart: ChartUsed
    places: list[Place]
    corridor_nm: float
    level_ft: int | None
    layers: Mapping[str, LayerCoverage]  # the supplements' too
    warnings: list[str] = field(default_factory=list, kw_only=True)  # on how the route was understood

    @property
    def flashes(self) -> int | None:
        """The number of lightning flashes in the corridor or circle, or None without lightning data."""
        found = vars(self)["others"].get("lightning")
        return None if found is None else sum(cell.flashes for cell in {each.feature for each in found})

    def level_at(self, where: object) -> int | None:
        """Returns the flight's level in feet as it passes a feature."""
        return self.level_ft

    def clearance_ft(self, storm: CbFeature, where: object) -> int | None:
        """Returns the flight's level minus a storm's top, in feet, or None without a level."""
        level_ft = self.level_at(where)
        return None if level_ft is None else level_ft - round(storm.top_ft)

    def to_dict(self) -> dict[str, Any]:
        """Returns the brief as a dict of JSON types."""
        content = self._plain("", self)
        layers = content["layers"]
        content["supplements"] = {name: layers.pop(name) for name in list(layers) if name not in MAIN_LAYERS}
        content |= content.pop("others")
        return {"format_version": FORMAT_VERSION, **content, "flashes": self.flashes}

    def _plain(self, name: str, value: Any) -> Any:
        """Returns a value in JSON types. Records become dicts; distances, speeds and angles are rounded to 0.1."""
        if isinstance(value, Located):
            feature = value.feature
            clearance = (
                {"clearance_ft": self.clearance_ft(feature, value.where)}
                if isinstance(feature, CbFeature)
                else {}
            )
            return feature.properties() | clearance | self._plain(name, value.where)
        if isinstance(value, Brief | Progress) and value is not self:
            return None  # `Briefing` puts a brief in, with its own summary
        if isinstance(value, LayerCoverage):
            return value.state.to_dict() | {"coverage": value.coverage}
        if is_dataclass(value):
            value = vars(value)
        if isinstance(value, Mapping):
            return {key: self._plain(key, inner) for key, inner in value.items()}
        if isinstance(value, tuple | list):
            return [self._plain(name, each) for each in value]
        if isinstance(value, float) and "_" in name and (digits := _DECIMALS.get(name.rpartition("_")[2])):
            return round(float(value), digits) + 0.0
        return iso(value) if isinstance(value, datetime) else value


@dataclass(frozen=True)
class RouteBrief(Brief):
    """What lies along a route, each list in flight order."""

    legs: list[RouteLeg]
    gaps: list[RouteGap]
    below_tops_nm: float | None  # None without a level, and if the track has no data
    below_tops: list[CloudStretch] | None
    storms: list[Located[Storm, Passage]] | None
    cb: list[Located[CbArea, Passage]] | None
    subsidence: list[Located[SubsidenceArea, Passage]] | None
    boundaries: list[Located[Boundary, JetPassage]] | None
    winds: list[Located[Wind, Abeam]] | None
    others: Mapping[str, list[Located[Feature, Passage]] | None]  # by supplement
    encounters: list[Encounter]
    turbulence_levels_ft: tuple[int, int] | None  # the lowest and the highest that were analysed
    turbulence_at_level: list[RoughStretch] | None  # None without a level, and if it could not be analysed
    turbulence_free: FreeLevels | None  # along the whole track; None if the flight meets no turbulence
    model_wind: ModelWind
    progress: Progress | None
    etas: Sequence[datetime] | None  # at each place
    departure: AirportBrief
    destination: AirportBrief
    alternates: list[AirportBrief]

    def level_at(self, where: object) -> int | None:
        along_nm = where.along_nm if isinstance(where, Passage | Abeam) else 0
        return next((leg for leg in self.legs if along_nm < leg.to_nm), self.legs[-1]).level_ft

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        del content["progress"]
        for place, eta in zip(content["places"], content.pop("etas") or (), strict=False):
            place["eta"] = eta
        return content


@dataclass(frozen=True)
class AirportBrief(Brief):
    """What lies around a place, each list with the nearest first."""

    gaps: list[NearbyGap]
    storms: list[Located[Storm, Approach]] | None
    cb: list[Located[CbArea, Approach]] | None
    overhead: Cloud | None
    top_ft: int | None
    others: Mapping[str, list[Located[Feature, Nearby]] | None]  # by supplement
