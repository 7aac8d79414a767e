"""Where a NetCDF image lies: on latitude and longitude axes, or on any CF grid mapping."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.units import KM_PER_DEGREE, M_PER_FT, Array
from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.netcdf import attribute, word
from scic.runtime import limits

_SPELLINGS = {"semi_major": "semi_major_axis", "semi_minor": "semi_minor_axis"}  # in NOAA's tiles


@dataclass(frozen=True)
class Layout:
    """An image's navigation, the names of its y and x dimensions, and a geostationary origin's longitude."""

    navigation: Navigation
    plane: tuple[str, str]
    pixel_km: float
    satellite_lon: float | None
    first_column: int  # the file's column at which the image starts; earlier columns follow the last
    places: tuple[
        Array, Array
    ]  # of the file's rows and columns on the axes, which have any dropped lines back

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.navigation.y.centres), len(self.navigation.x.centres)

    @property
    def footprint(self) -> tuple[float, ...]:
        """The ends of the axes, which tell one tile from another."""
        return tuple(axis.centres[end] for axis in (self.navigation.x, self.navigation.y) for end in (0, -1))


def layout(path: Path, dataset: Any, variable: Any) -> Layout:
    """Returns the layout of an image variable. Raises InputError if it cannot be placed on the earth."""
    axes = netcdf.axes(dataset, variable)
    mapping = dataset.variables.get(str(attribute(variable, "grid_mapping")).split(":")[0].strip())
    kind = word(mapping, "grid_mapping_name") if mapping is not None else "latitude_longitude"
    projected = mapping is not None and "x" in axes and "y" in axes
    geographic = "lon" in axes and "lat" in axes and not (projected and _is_track(axes["lon"], axes["lat"]))
    if not geographic and not projected:
        raise InputError(
            f"{path}: {variable.name} has neither latitude and longitude axes nor a grid mapping"
        )
    across, down = (axes["lon"], axes["lat"]) if geographic else (axes["x"], axes["y"])
    if max(down.size, across.size) > limits.IMAGE_SIDE:
        limits.check_image(path, int(down.size), int(across.size))
    if _is_track(across, down):
        raise InputError(f"{path}: {variable.name} is a list of points, not an image")
    geographic = geographic or kind == "latitude_longitude"
    first_column = _first_column(netcdf.numbers(across)) if geographic else 0
    x, y = netcdf.axis_values(path, across, geographic, first_column), netcdf.axis_values(path, down)
    crs, km_per_unit, satellite_lon = None, KM_PER_DEGREE, None
    if geographic:
        x = x + netcdf.prime_meridian_deg(path, dataset, variable)
    else:
        parameters = {name: np.asarray(mapping.getncattr(name)).tolist() for name in mapping.ncattrs()}
        parameters = {_SPELLINGS.get(name, name): value for name, value in parameters.items()}
        try:
            projection = _projection(json.dumps(parameters))
        except (RuntimeError, KeyError) as error:  # pyproj's own errors are RuntimeErrors
            raise InputError(f"{path}: the grid mapping is incomplete: {error}") from None
        crs = projection.to_wkt()
        if not projection.is_geographic:
            scales = {netcdf.METRES: 1, "km|kilomet(er|re)s?": 1000, "ft|feet": M_PER_FT}
            if kind == "geostationary":
                satellite_lon = float(parameters["longitude_of_projection_origin"])
                height_m = float(parameters["perspective_point_height"])
                scales |= {
                    "rad(ians?)?": height_m,
                    "(micro|u|µ)rad(ians?)?": height_m / 1e6,
                    "deg(rees?)?": np.radians(height_m),
                }
            km_per_unit = projection.axis_info[0].unit_conversion_factor / 1000
            scale = netcdf.scale_of(path, across, scales) / 1000 / km_per_unit
            x, y = x * scale, y * scale
    (x_axis, columns), (y_axis, rows) = Axis.mended(x, path), Axis.mended(y, path)
    navigation = Navigation(x_axis, y_axis, crs)
    pixel_km = min(navigation.x.step, navigation.y.step) * km_per_unit
    return Layout(
        navigation,
        (down.dimensions[0], across.dimensions[0]),
        pixel_km,
        satellite_lon,
        first_column,
        (rows, columns),
    )


def _is_track(across: Any, down: Any) -> bool:
    """Returns whether two coordinates list points, such as the satellite's position at each time, and span no plane."""
    return not down.ndim or not across.ndim or down.dimensions == across.dimensions


def _first_column(lon: Array) -> int:
    """Returns the index of the column at which the area starts, which is usually 0.

    An area cut across the edge of a global grid keeps the grid's order, and so starts in the middle of the file.
    """
    steps = np.abs(np.diff(lon))
    if len(steps) < 3:
        return 0
    usual, across_edge = np.median(steps), 360 - abs(lon[-1] - lon[0])
    return int(steps.argmax()) + 1 if 0 < across_edge < 2 * usual < steps.max() else 0


@lru_cache(maxsize=4)
def _projection(parameters: str) -> Any:
    """Returns the pyproj CRS for CF grid mapping parameters, given as JSON.

    Naming the prime meridian saves pyproj a search of its database that takes half a second.
    """
    import pyproj

    defaults = {"prime_meridian_name": "undefined", "longitude_of_prime_meridian": 0.0}
    return pyproj.CRS.from_cf(defaults | json.loads(parameters))
