"""One stored chart: its report, features and grid, checked against each other."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from scic.analysis.storms.grouping import grouped
from scic.core.cloud_type import CloudType
from scic.core.features import CbArea, Feature
from scic.core.findings import Findings, LayerSet
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW, OFF_CHART, Gap, find_gaps
from scic.core.grid import Grid
from scic.core.layers import LAYERS, MAIN_LAYERS, LayerResult
from scic.core.storm import Storm
from scic.core.units import Array, Cells
from scic.core.upper_air import WIND_LEVELS_HPA, UpperWind
from scic.errors import InputError
from scic.export.basic_grid import mask_name
from scic.export.netcdf import WIND_GROUP, WIND_NAMES
from scic.ingest.netcdf import numbers, opened
from scic.results.features import read_features
from scic.results.reports import Report, newest_reports
from scic.runtime.netcdf_lock import netcdf_lock
from scic.text.decoding import read_text

if TYPE_CHECKING:
    import xarray

_FIELDS = (
    "cloud_amount",
    "cloud_type",
    "cloud_top_pressure_altitude",
    "cb_fraction",
    "subsidence_fraction",
    "boundary_searched",
    "satellite_zenith_angle",
    "ir1_mean",
    "ir1_minimum",
)
_LATER_FIELDS = (  # older results lack them
    "cloud_unsure",
    "cloud_emissivity",
    "cb_probability",
    "cb_probability_30min",
    "cb_probability_60min",
    "freezing_level",
    "tropopause_level",
)


@dataclass(frozen=True)
class Samples:
    """The values of a result at some points. Every array has the points' shape."""

    top_ft: Array  # NaN where clear, and where there is no data
    searched: Mapping[str, Array]  # by layer: whether it analysed the point
    gaps: Mapping[str, Array]  # by cause: whether the point is in such a gap
    emissivity: Array  # of the highest cloud; NaN without one, and in results that were stored without it


@dataclass(frozen=True, kw_only=True)
class Result(LayerSet):
    """A stored chart, with the same layers and features as when it was analysed."""

    report: Report
    drawn: frozenset[Feature] = field(repr=False)
    fields: Mapping[str, Cells] = field(repr=False)  # those of the NetCDF file that briefs and the viewer use

    @property
    def time(self) -> datetime:
        """The chart's time, in UTC."""
        return self.report.time

    def to_dataset(self) -> xarray.Dataset:
        """Returns the basic grid, read from the NetCDF file."""
        import xarray

        with netcdf_lock():
            return xarray.load_dataset(self._unchanged("netcdf"))

    def to_geojson(self) -> dict[str, Any]:
        """Returns the features, read from the GeoJSON file."""
        return json.loads(read_text(self._unchanged("geojson")))

    def to_report(self) -> dict[str, Any]:
        """Returns the report, read from its file."""
        return json.loads(read_text(self.report.path))

    def _unchanged(self, name: str) -> Path:
        """Returns the path of a file after checking it, because the chart may have been amended since it was loaded."""
        _check_file(self.report, name)
        return self.report.file(name)

    @cached_property
    def gaps(self) -> list[Gap]:
        """The areas that layers did not analyse, followed by those where the analysis is less certain."""
        gaps, has_data = find_gaps(self.all_layers), self.layers["cloud_top"].searched
        doubts = {
            CLOUD_UNSURE: self.fields.get("cloud_unsure", 0) == 1,
            OBLIQUE_VIEW: self.fields["satellite_zenith_angle"] > self.report.settings.grid.oblique_deg,
        }
        return gaps + [
            Gap(cause, (), cells & has_data) for cause, cells in doubts.items() if (cells & has_data).any()
        ]

    def sample(self, lon: Array, lat: Array) -> Samples:
        """Returns the chart's values at some points, which may lie outside the chart."""
        lon = self.report.chart.area.to_area().unwrap(lon)
        inside, cell = self.grid.holds(lon, lat), self.grid.cell(lon, lat)
        emissivity = self.fields.get("cloud_emissivity", np.full(self.grid.shape, np.nan))
        return Samples(
            np.where(inside, self.fields["cloud_top_pressure_altitude"][cell], np.nan),
            {name: layer.searched[cell] & inside for name, layer in self.all_layers.items()},
            {OFF_CHART: ~inside} | {gap.cause: gap.cells[cell] & inside for gap in self.gaps},
            np.where(inside, emissivity[cell], np.nan),
        )


def load(
    path: str | PathLike[str],
    *,
    time: datetime | str | None = None,
    holding: Sequence[tuple[float, float]] = (),
) -> Result:
    """Reads a stored chart back, from its report or from a folder.

    A folder gives its newest chart; with `time`, that of the time or less than an hour before it. Of several
    charts of one time it gives the one that holds most of the (lat, lon) in `holding`, and then the largest.

    Raises InputError, which names the file and the cause, if the result is missing or damaged.
    """
    return read_result(best_report(newest_reports(Path(path), time), holding))


def best_report(reports: Sequence[Report], holding: Sequence[tuple[float, float]] = ()) -> Report:
    """Returns the report of the chart that holds most of some (lat, lon), and then of the largest."""

    def suitability(report: Report) -> tuple[bool, int, float]:
        area = report.chart.area.to_area()
        held = sum(bool(area.contains(lon, lat)) for lat, lon in holding)
        return not report.lacks, held, (area.north - area.south) * (area.east - area.west)

    return max(reports, key=suitability)


def in_hand(given: Any, time: datetime | str | None = None) -> Result:
    """Returns a loaded result or an analysis as a Result. Giving a `time` raises InputError."""
    if not isinstance(given, Result) and not (isinstance(given, Findings) and hasattr(given, "to_report")):
        raise InputError(f"a {type(given).__name__} is no chart; give what `load` or `analyse` returns")
    if time is not None:
        raise InputError("`time` chooses a chart in a folder; this chart is already chosen")
    return given if isinstance(given, Result) else as_result(given, given.to_report())


def as_result(findings: Findings, report: Mapping[str, Any]) -> Result:
    """Returns a fresh analysis and its report as a Result, with features rounded as if stored.

    It has no files, and nothing drawn.
    """

    def rounded(layers: Mapping[str, LayerResult]) -> dict[str, LayerResult]:
        return {
            name: replace(
                layer, features=tuple(f.from_geojson(f.shape, f.properties()) for f in layer.features)
            )
            for name, layer in layers.items()
        }

    return Result(
        grid=findings.grid,
        layers=rounded(findings.layers),
        supplements=rounded(findings.supplements),
        report=Report.model_validate({**report, "path": Path(), "files": {}}),
        drawn=frozenset(),
        fields=findings.fields,
        upper_wind=findings.upper_wind,
    )


def read_result(report: Report) -> Result:
    """Reads the chart of a report. Raises InputError if its data files are missing, damaged or of another chart."""
    if report.lacks:
        raise InputError(
            f"{report.path}: this chart was written without {' and '.join(report.lacks)}, so what it found "
            "and where it had no data cannot be told; make it again with --formats png,fax,geojson,netcdf"
        )
    for name in ("geojson", "netcdf"):
        _check_file(report, name)
    grid = Grid.covering(report.chart.area.to_area())
    features, (fields, upper_wind) = read_features(report, grid), _read_fields(report, grid)
    masks = _masks(report, fields)
    layers = {
        name: LayerResult(
            tuple(feature for feature in features if isinstance(feature, LAYERS[name].kinds)),
            masks[name] & (state.status != "unavailable"),
            state.reasons,
        )
        for name, state in report.states.items()
    }
    result = Result(
        grid=grid,
        layers={name: layer for name, layer in layers.items() if name in MAIN_LAYERS},
        supplements={name: layer for name, layer in layers.items() if name not in MAIN_LAYERS},
        report=report,
        drawn=frozenset(feature for feature, drawn in features.items() if drawn),
        fields=fields,
        upper_wind=upper_wind,
    )
    _check_storms(result)
    whole = grouped(result, fields["cb_fraction"], report.time)
    if whole is result:
        return result
    shown = {area.outline for area in result.drawn if isinstance(area, CbArea)}
    ids = {area.storm_id for area in whole.of(CbArea) if area.outline in shown}
    again = [area for area in whole.of(CbArea) if area.outline in shown] + [
        s for s in whole.storms if s.id in ids
    ]
    return replace(whole, drawn=result.drawn.union(again))


def read_storms(report: Report) -> tuple[Storm, ...]:
    """Returns a stored chart's storms, which is much quicker than `read_result`. It raises the same errors."""
    if "geojson" in report.sha256 and not report.lacks:
        _check_file(report, "geojson")
        features = read_features(report, Grid.covering(report.chart.area.to_area()), only=Storm)
        if storms := tuple(each for each in features if isinstance(each, Storm)):
            return storms
    return read_result(report).of(Storm)  # an older result has only Cb areas, from which storms are made


def _masks(report: Report, fields: Mapping[str, Cells]) -> dict[str, Cells]:
    """Returns the mask of the cells that each layer analysed.

    A cell with a missing cloud amount, or with cloud but no height, has no data.
    """
    has_data = np.isfinite(fields["cloud_amount"] + fields["cb_fraction"])
    has_data &= np.isfinite(fields["cloud_top_pressure_altitude"]) | (fields["cloud_type"] == CloudType.CLEAR)
    implied = {  # for files that hold no mask of these layers
        "cloud_top": has_data,
        "cb": has_data,
        "wind": ~(fields["satellite_zenith_angle"] > report.settings.grid.limb_deg),
        "subsidence": np.isfinite(fields["subsidence_fraction"]),
    }
    masks = {}
    for name in LAYERS:
        stored = fields.get(mask_name(name))
        mask = implied.get(name, np.zeros_like(has_data)) if stored is None else stored == 1
        masks[name] = mask & has_data if name in MAIN_LAYERS else mask
    return masks


def _check_storms(result: Result) -> None:
    report, cells = result.report, Counter[str | None]()
    for area in result.of(CbArea):
        cells[area.storm_id] += area.cells
    if result.of(Storm) and sorted(cells.items(), key=str) != sorted(
        ((each.id, each.cells) for each in result.of(Storm)), key=str
    ):
        raise InputError(f"{report.file('geojson')}: lacks Cb: its storms are not made of its Cb areas")
    stormy = result.fields["cb_fraction"] > report.settings.cb.isol + 1e-3
    outlines = shapely.STRtree([area.outline for area in result.of(CbArea)])
    centres = shapely.points(*result.grid.position(*np.nonzero(stormy)))
    if len(set(outlines.query(centres, "within")[0])) < len(centres):
        raise InputError(
            f"{report.file('geojson')}: lacks Cb that {report.files['netcdf']} has; one is damaged"
        )


def _check_file(report: Report, name: str) -> None:
    path = report.file(name)
    if not path.is_file():
        raise InputError(f"{path}: missing, though {report.path.name} lists it")
    if name in report.sha256:
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != report.sha256[name]:
                raise InputError(
                    f"{path}: damaged or changed: its checksum is not that in {report.path.name}"
                )


def _read_fields(report: Report, grid: Grid) -> tuple[dict[str, Cells], UpperWind | None]:
    """Returns the fields with north first, as on the grid, and the model's wind if that was stored."""
    path = report.file("netcdf")
    shapes: dict[str, tuple[int, ...]] = {"time": (), "lat": (grid.rows,), "lon": (grid.columns,)}
    with opened(path) as file:
        names = {*_FIELDS, *(file.variables.keys() & {*_LATER_FIELDS, *map(mask_name, LAYERS)})}
        for name, shape in (shapes | dict.fromkeys(names, grid.shape)).items():
            if name not in file.variables or file[name].shape != shape:
                raise InputError(f"{path}: not the basic grid of {report.path.name}; one is damaged")
        for name, values in (("time", report.time.timestamp()), ("lat", grid.lat[::-1]), ("lon", grid.lon)):
            if not np.allclose(numbers(file[name]), values, rtol=0, atol=1 if name == "time" else 1e-6):
                raise InputError(f"{path}: its {name} is not that of {report.path.name}; one is damaged")
        fields = {name: numbers(file[name], dtype=np.float32)[::-1] for name in names}
        if WIND_GROUP not in file.groups:
            return fields, None
        parts, coarse = file[WIND_GROUP].variables, UpperWind.grid_for(grid)
        if any(
            name not in parts or parts[name].shape != (len(WIND_LEVELS_HPA), *coarse.shape)
            for name in WIND_NAMES
        ):
            raise InputError(f"{path}: its {WIND_GROUP} is not that of {report.path.name}; one is damaged")
        return fields, UpperWind(coarse, np.array([numbers(parts[name])[:, ::-1] for name in WIND_NAMES]))
