"""Finds the reports in a folder, and reads what briefings and the viewer need of one."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json

from scic.core.definitions import Edges
from scic.core.layers import LAYERS, LayerState, Status
from scic.core.reasons import Code, Reason
from scic.core.times import as_utc, stamp, time_text
from scic.core.version import FORMAT_VERSION
from scic.errors import InputError
from scic.results.old_reasons import old_reasons
from scic.text.decoding import printable, read_text

OLD_AFTER_MIN = 120  # by then an hourly chart has been missed
_IN_FORCE = timedelta(minutes=59)  # a chart stands until the next hour's is due
_REPORT_NAME = re.compile(r"(?P<prefix>[A-Za-z0-9][A-Za-z0-9-]*)_(?P<stamp>\d{8}T\d{4}Z)\.json")


class FilePart(BaseModel):
    """A part of a stored file. Fields that a later scic adds are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=FilePart)
Line = Annotated[str, AfterValidator(printable)]


_NOT_STORED = LayerState.unavailable(Reason(Code.NOT_STORED, "not in this result"))


class _ReasonEntry(FilePart):
    code: Line
    text: Line


class _LayerEntry(FilePart):
    status: Status
    reason: Line = ""
    reasons: tuple[_ReasonEntry, ...] | None = None  # None in an older result

    @property
    def state(self) -> LayerState:
        if self.reasons is None:
            return LayerState(self.status, old_reasons(self.reason))
        return LayerState(self.status, tuple(Reason(each.code, each.text) for each in self.reasons))


class WithLayers(FilePart):
    """The part that a report and its GeoJSON share."""

    layers: Mapping[str, _LayerEntry]
    supplements: Mapping[str, _LayerEntry] = {}

    @property
    def states(self) -> dict[str, LayerState]:
        """The state of every layer that this scic knows. A layer that the file lacks is unavailable."""
        stored = {**self.supplements, **self.layers}
        return {name: stored[name].state if name in stored else _NOT_STORED for name in LAYERS}


class _Chart(FilePart):
    title: Line
    region: Line
    area: Edges


class _Satellite(FilePart):
    name: Line
    credit: Line | None
    simulated: bool


class _GridSettings(FilePart):
    oblique_deg: float = Field(ge=0, le=90)
    limb_deg: float = Field(ge=0, le=90)


class _CbSettings(FilePart):
    isol: float = Field(gt=0, le=1)


class _LightningSettings(FilePart):
    window_min: float = Field(15, gt=0)


class _BoundarySettings(FilePart):
    wind_bottom_hpa: float = 300
    wind_top_hpa: float = 200


class _Model(FilePart):
    files: tuple[str, ...] = ()
    stale: bool = False
    wind_levels_hpa: tuple[Annotated[float, Field(gt=0)], ...] = ()


class _Settings(FilePart):
    boundary: _BoundarySettings = _BoundarySettings()
    lightning: _LightningSettings = _LightningSettings()
    grid: _GridSettings
    cb: _CbSettings


class Report(WithLayers):
    """The parts of a chart's report that briefs, the viewer and the hourly run need."""

    path: Path
    time: Annotated[
        AwareDatetime, Field(gt=datetime(1970, 1, 1, tzinfo=UTC), lt=datetime(3000, 1, 1, tzinfo=UTC))
    ]
    amendment: int = Field(ge=0)
    chart: _Chart
    satellite: _Satellite
    settings: _Settings
    nwp: _Model = _Model()
    files: Mapping[str, Annotated[str, Field(pattern=r"^[^./\\\x00][^/\\\x00]{0,99}$")]]
    sha256: Mapping[str, str] = {}  # of the files, by format

    @property
    def title(self) -> str:
        """The title, as it is printed on the chart."""
        return f"{self.chart.title} for {self.chart.region}" if self.chart.region else self.chart.title

    @property
    def lacks(self) -> list[str]:
        """The missing formats that a brief or a map of this chart would need."""
        return [name for name in ("geojson", "netcdf") if name not in self.files]

    def file(self, name: str) -> Path:
        """Returns the path of the chart's file in one format."""
        return self.path.parent / self.files[name]


def read_stored(kind: type[S], path: Path, what: str, /, **more: Any) -> S:
    """Reads a JSON file that scic wrote. `what` names its kind in messages."""
    text = read_text(path)
    try:
        content = from_json(text)
    except ValueError as error:
        raise InputError(f"{path}: not {what}, or damaged or cut short ({error})") from None
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{path}: not {what}: it has no format_version")
    if (version := content["format_version"]) != FORMAT_VERSION:
        raise InputError(f"{path}: format_version is {version!r}; this scic reads {FORMAT_VERSION}")
    try:
        return kind.model_validate(content | more)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg'].removeprefix('Value error, ')}"
        raise InputError(f"{path}: not {what}, or damaged ({cause})") from None


def read_report(path: Path) -> Report:
    """Reads a chart's report. Raises InputError if the file is not a report, or is damaged."""
    if path.suffix.lower() in (".png", ".tif", ".geojson", ".nc"):
        raise InputError(f"{path}: not a chart's report; give the .json file beside it, or the folder")
    report = read_stored(Report, path, "a chart's report", path=path)
    report = report.model_copy(update={"time": report.time.astimezone(UTC)})
    if (named := _REPORT_NAME.fullmatch(path.name)) and named["stamp"] != stamp(report.time):
        raise InputError(f"{path}: damaged or renamed: the time inside is {stamp(report.time)}")
    return report


def reports_in(folder: Path) -> dict[str, list[Path]]:
    """Returns the paths of a folder's reports by prefix, oldest first.

    Only names are read, so a year of results costs little.
    """
    try:
        names = os.listdir(folder)  # noqa: PTH208 (a Path for each of 50,000 files is slow)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    found: dict[str, list[Path]] = {}
    for named in filter(
        None, map(_REPORT_NAME.fullmatch, sorted(name for name in names if name.endswith("Z.json")))
    ):
        found.setdefault(named["prefix"], []).append(folder / named[0])
    return found


def newest_reports(result: Path, time: datetime | str | None = None, prefix: str = "") -> list[Report]:
    """Reads a report file, or a folder's reports of its newest time.

    A damaged report is an error, and no older one is used in its place. With `time`, it reads the newest reports of
    that time or less than an hour before it. With `prefix`, only a folder's charts of that prefix count.
    """
    wanted = None if time is None else as_utc(time)
    if result.is_dir():
        listed = reports_in(result)
        if prefix and prefix not in listed:
            raise InputError(f"{result}: holds no chart with the prefix {prefix[:40]!r}")
        lists = [listed[prefix]] if prefix else listed.values()
        found = [(path.stem.split("_")[1], path) for paths in lists for path in paths]
    else:
        found = [(stamp(read_report(result).time), result)]
    stamps = sorted({name for name, _ in found})
    if not stamps:
        raise InputError(f"{result}: holds no chart's report (a file like scic-fe_20210723T1300Z.json)")
    if wanted:
        held = " to ".join(dict.fromkeys((stamps[0], stamps[-1])))
        stamps = [name for name in stamps if name <= stamp(wanted) and wanted.year >= 1970]
        if not stamps or stamps[-1] < stamp(wanted - _IN_FORCE):
            raise InputError(f"{result}: no chart of {time_text(wanted)} or the hour before; it has {held}")
    return [read_report(path) for name, path in found if name == stamps[-1]]
