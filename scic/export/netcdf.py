"""Writes grids as CF NetCDF files, or returns them as xarray Datasets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scic.core.grid import Grid
from scic.core.scene import Platform
from scic.core.times import iso
from scic.core.units import Array
from scic.core.upper_air import WIND_LEVELS_HPA, UpperWind
from scic.core.variables import Attributes, described
from scic.core.version import FORMAT_VERSION, VERSION
from scic.runtime.files import replacing
from scic.runtime.netcdf_lock import netcdf_lock

if TYPE_CHECKING:
    import xarray

WIND_GROUP, WIND_NAMES = "model_wind", ("eastward_wind", "northward_wind")
_NO_WIND = -9999
_TIME_UNITS = "seconds since 1970-01-01 00:00:00"
_CRS = {
    "grid_mapping_name": "latitude_longitude",
    "long_name": "coordinate reference system",
    "semi_major_axis": 6_378_137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
        'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
    ),
}


@dataclass(frozen=True)
class GridFile:
    """The contents of a NetCDF file. Fields have the grid's shape, north first. In the file latitude rises."""

    title: str
    time: datetime
    platform: Platform
    grid: Grid
    fields: Mapping[str, tuple[Array, Attributes]]
    attributes: Attributes
    upper_wind: UpperWind | None = None  # in a group of its own, so that all other variables keep one shape

    def to_dataset(self) -> xarray.Dataset:
        """Returns the Dataset that xarray would read from the file."""
        import xarray

        coordinates: dict[str, Any] = {name: (name, *axis) for name, axis in _axes(self.grid).items()}
        coordinates["time"] = (
            (),
            np.datetime64(self.time.replace(tzinfo=None), "ns"),
            {"standard_name": "time"},
        )
        coordinates["crs"] = (), np.int32(0), dict(_CRS)
        variables = {
            name: (("lat", "lon"), _stored(values).copy(), {**notes, "grid_mapping": "crs"})
            for name, (values, notes) in self.fields.items()
        }
        return xarray.Dataset(variables, coordinates, self._global_attributes())

    def write(self, path: Path) -> Path:
        """Writes the file atomically, and returns its path."""
        import netCDF4

        with replacing(path) as partial, netcdf_lock():
            try:
                with netCDF4.Dataset(partial, "w") as file:
                    self._fill(file)
            except RuntimeError as error:  # how the library reports a full disk
                raise OSError(f"{error} (is the disk full?)") from error
        return path

    def _fill(self, file: Any) -> None:
        file.setncatts(self._global_attributes())
        time = file.createVariable("time", "f8")
        time.setncatts({"standard_name": "time", "units": _TIME_UNITS, "calendar": "standard"})
        time.assignValue(self.time.timestamp())
        file.createVariable("crs", "i4").setncatts(_CRS)
        file["crs"].assignValue(0)
        for name, (values, notes) in _axes(self.grid).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).setncatts(notes)
            file[name][:] = values
        for name, (values, notes) in self.fields.items():
            values = _stored(values)
            fill = np.nan if values.dtype.kind == "f" else False
            variable = file.createVariable(
                name, values.dtype, ("lat", "lon"), "zlib", complevel=1, fill_value=fill
            )
            variable.setncatts({**notes, "coordinates": "time crs", "grid_mapping": "crs"})
            variable.set_auto_mask(False)
            variable[:] = values
        if self.upper_wind:
            _fill_wind(file.createGroup(WIND_GROUP), self.upper_wind)

    def _global_attributes(self) -> dict[str, Any]:
        credit = f" ({self.platform.credit})" if self.platform.credit else ""
        return {
            "Conventions": "CF-1.8",
            "title": self.title,
            "source": f"{'simulated ' if self.platform.simulated else ''}{self.platform.name} imagery{credit}",
            "history": f"made by scic {VERSION}",
            "comment": "Not an official aviation product.",
            "format_version": np.int32(FORMAT_VERSION),
            "time_coverage_start": iso(self.time),
            **self.attributes,
        }


def _axes(grid: Grid) -> dict[str, tuple[Array, Attributes]]:
    return {
        "lat": (grid.lat[::-1].round(9), described("latitude", "degrees_north", "latitude") | {"axis": "Y"}),
        "lon": (grid.lon.round(9), described("longitude", "degrees_east", "longitude") | {"axis": "X"}),
    }


def _fill_wind(group: Any, wind: UpperWind) -> None:
    levels = np.array(WIND_LEVELS_HPA), described("pressure", "hPa", "air_pressure")
    for name, (values, notes) in {"level": levels, **_axes(wind.grid)}.items():
        group.createDimension(name, len(values))
        group.createVariable(name, "f4", (name,)).setncatts(notes)
        group[name][:] = values
    for name, values in zip(WIND_NAMES, wind.uv_ms[:, :, ::-1], strict=True):
        variable = group.createVariable(name, "i2", tuple(group.dimensions), "zlib", fill_value=_NO_WIND)
        variable.setncatts(described(f"the model's {name.replace('_', ' ')}", "m s-1", name))
        variable[:] = np.nan_to_num(values, nan=_NO_WIND).astype(np.int16)


def _stored(values: Array) -> Array:
    """Returns a field as it is stored: south first, and in a type that CF 1.8 allows."""
    return values[::-1].astype(np.int16) if values.dtype == np.uint8 else values[::-1]
