"""One stored chart: its report, features and grid, checked against each other."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
import shapely

from scic.core.errors import InputError
from scic.core.features import CloudType
from scic.core.findings import LAYERS, Layer
from scic.core.grid import Grid
from scic.core.units import Array
from scic.ingest.netcdf import numbers, opened
from scic.results.features import Cb, Feature, read_features
from scic.results.reports import Report

F = TypeVar("F", bound=Feature)
Cause = Literal["off_chart", "no_data", "subsidence_not_searched", "boundary_not_searched", "oblique_view"]
BLINDS: Mapping[Cause, tuple[Layer, ...]] = {  # the layers that could not be looked for in each kind of gap
    "off_chart": LAYERS,
    "no_data": LAYERS,
    "subsidence_not_searched": ("subsidence",),
    "boundary_not_searched": ("boundary",),
    "oblique_view": (),
}
_FIELDS = (
    "cloud_amount",
    "cloud_type",
    "cloud_top_pressure_altitude",
    "cb_fraction",
    "subsidence_fraction",
    "boundary_searched",
    "satellite_zenith_angle",
    "ir1_mean",
)


@dataclass(frozen=True)
class Result:
    report: Report
    features: list[Feature]
    grid: Grid
    top_ft: Array  # NaN where clear, and where there is no data
    infrared_k: Array
    gaps: Mapping[Cause, Array]  # masks on the grid

    def of(self, kind: type[F]) -> list[F]:
        return [feature for feature in self.features if isinstance(feature, kind)]

    def sample(self, lon: Array, lat: Array) -> tuple[Array, dict[Cause, Array]]:
        """The cloud top at each point, and whether the point is in each kind of gap."""
        lon = self.report.chart.area.to_area().unwrap(lon)
        inside, cell = self.grid.holds(lon, lat), self.grid.cell(lon, lat)
        gaps = {cause: mask[cell] & inside for cause, mask in self.gaps.items()}
        return np.where(inside, self.top_ft[cell], np.nan), {"off_chart": ~inside, **gaps}


def read_result(report: Report) -> Result:
    if report.lacks:
        raise InputError(
            f"{report.path}: this chart was written without {' and '.join(report.lacks)}, so what it found "
            "and where it had no data cannot be told; make it again with --formats png,fax,geojson,netcdf"
        )
    for name in ("geojson", "netcdf"):
        _check_file(report, name)
    grid = Grid.covering(report.chart.area.to_area())
    features, fields = read_features(report, grid), _read_fields(report, grid)

    stormy = fields["cb_fraction"] > report.settings.cb.isol + 1e-3
    outlines = shapely.STRtree([feature.shape for feature in features if isinstance(feature, Cb)])
    centres = shapely.points(*grid.position(*np.nonzero(stormy)))
    if len(set(outlines.query(centres, "within")[0])) < len(centres):
        raise InputError(
            f"{report.file('geojson')}: lacks Cb that {report.files['netcdf']} has; one is damaged"
        )

    top_ft = fields["cloud_top_pressure_altitude"]
    missing = np.isnan(fields["cloud_amount"] + fields["cb_fraction"])
    missing |= np.isnan(top_ft) & (fields["cloud_type"] != CloudType.CLEAR)
    gaps: dict[Cause, Array] = {"no_data": missing}
    if report.layers["subsidence"].status != "unavailable":
        gaps["subsidence_not_searched"] = np.isnan(fields["subsidence_fraction"]) & ~missing
    if report.layers["boundary"].status != "unavailable":
        gaps["boundary_not_searched"] = (fields["boundary_searched"] != 1) & ~missing
    gaps["oblique_view"] = (fields["satellite_zenith_angle"] > report.settings.grid.oblique_deg) & ~missing
    return Result(report, features, grid, top_ft, fields["ir1_mean"], gaps)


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


def _read_fields(report: Report, grid: Grid) -> dict[str, Array]:
    """North first, as on the grid."""
    path = report.file("netcdf")
    shapes: dict[str, tuple[int, ...]] = {"time": (), "lat": (grid.rows,), "lon": (grid.columns,)}
    with opened(path) as file:
        for name, shape in (shapes | dict.fromkeys(_FIELDS, grid.shape)).items():
            if name not in file.variables or file[name].shape != shape:
                raise InputError(f"{path}: not the basic grid of {report.path.name}; one is damaged")
        for name, values in (("time", report.time.timestamp()), ("lat", grid.lat[::-1]), ("lon", grid.lon)):
            if not np.allclose(numbers(file[name]), values, rtol=0, atol=1 if name == "time" else 1e-6):
                raise InputError(f"{path}: its {name} is not that of {report.path.name}; one is damaged")
        return {name: numbers(file[name], dtype=np.float32)[::-1] for name in _FIELDS}
