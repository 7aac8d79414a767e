"""Areas and regular latitude-longitude grids. Longitude rises through 180; row 0 is the northernmost."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scic.core.units import KM_PER_DEGREE, Array
from scic.errors import InputError

CELL_DEG = 0.25
POLAR_LIMIT_DEG = 82  # no geostationary imager sees further


@dataclass(frozen=True)
class Area:
    """Area(south, north, west, east), in degrees. `west` is kept within ±180, and `east` is greater than it."""

    south: float
    north: float
    west: float
    east: float

    def __post_init__(self) -> None:
        if not all(math.isfinite(edge) and abs(edge) <= 360 for edge in vars(self).values()):
            raise InputError(f"area {self}: the edges must be degrees")
        if not -POLAR_LIMIT_DEG <= self.south < self.north <= POLAR_LIMIT_DEG:
            raise InputError(f"area {self}: give S,N,W,E with south below north, within ±{POLAR_LIMIT_DEG}°")
        width = round((self.east - self.west) % 360, 9)
        if not 0 < width <= 180:
            raise InputError(f"area {self}: east must lie up to 180° east of west")
        west = round((self.west + 180) % 360 - 180, 9)
        object.__setattr__(self, "west", west)
        object.__setattr__(self, "east", west + width)

    @classmethod
    def of(cls, edges: Area | str | Sequence[float]) -> Area:
        """Returns the area given by the text 'S,N,W,E' or by four numbers."""
        if isinstance(edges, Area):
            return edges
        parts: Sequence[Any] = edges
        if isinstance(edges, str):
            parts = re.split(r"\s*[,;\s]\s*", unicodedata.normalize("NFKC", edges).replace("−", "-").strip())
        try:
            south, north, west, east = (float(part) for part in parts)
        except (TypeError, ValueError):
            raise InputError(f"area '{edges}': give four numbers S,N,W,E, like 20,50,120,150") from None
        return cls(south, north, west, east)

    def __str__(self) -> str:
        return ",".join(f"{edge:g}" for edge in (self.south, self.north, self.west, self.east))

    def unwrap(self, lon: Any) -> Any:
        """Returns a longitude shifted by a multiple of 360°, so that it lies nearest this area."""
        middle = (self.west + self.east) / 2
        return lon - 360 * np.round((lon - middle) / 360)

    def contains(self, lon: Any, lat: Any) -> Any:
        """Returns whether points lie in the area. Their longitudes may be in any convention."""
        lon = self.unwrap(lon)
        return (lat >= self.south) & (lat <= self.north) & (lon >= self.west) & (lon <= self.east)


@dataclass(frozen=True)
class Grid:
    """Regular cells of latitude and longitude. `north` and `west` are outer edges; `lat` and `lon` are centres."""

    north: float
    west: float
    dlat: float
    dlon: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, area: Area, step: float = CELL_DEG) -> Grid:
        """Returns the smallest grid on whole multiples of `step` that holds the area."""
        north, east = (math.ceil(edge / step - 1e-6) for edge in (area.north, area.east))
        south, west = (math.floor(edge / step + 1e-6) for edge in (area.south, area.west))
        return cls(north * step, west * step, step, step, max(north - south, 1), max(east - west, 1))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.rows, self.columns

    @property
    def south(self) -> float:
        """The latitude of the southern outer edge."""
        return self.north - self.rows * self.dlat

    @property
    def east(self) -> float:
        """The longitude of the eastern outer edge."""
        return self.west + self.columns * self.dlon

    @property
    def lat(self) -> Array:
        """The latitudes of the cell centres, from north to south, with shape (rows,)."""
        return self.north - (np.arange(self.rows) + 0.5) * self.dlat

    @property
    def lon(self) -> Array:
        """The longitudes of the cell centres, from west to east, with shape (columns,)."""
        return self.west + (np.arange(self.columns) + 0.5) * self.dlon

    @property
    def dy_km(self) -> float:
        """A cell's length from north to south."""
        return self.dlat * KM_PER_DEGREE

    @property
    def dx_km(self) -> Array:
        """A cell's width in each row: shape (rows, 1)."""
        return self.dlon * KM_PER_DEGREE * np.cos(np.radians(self.lat))[:, None]

    def mesh(self) -> tuple[Array, Array]:
        """Returns the longitude and latitude of every cell centre."""
        lon, lat = np.meshgrid(self.lon, self.lat)
        return lon, lat

    def lattice(self, step: int) -> Array:
        """Returns a mask of every `step`th cell each way. The lattice is fixed to the earth, so all grids share it."""
        down, across = np.floor(self.lat / self.dlat), np.floor(self.lon % 360 / self.dlon)
        return np.outer(down % step == 0, across % step == 0)

    def refined(self, n: int) -> Grid:
        """Returns the grid with each cell cut into n × n."""
        return Grid(self.north, self.west, self.dlat / n, self.dlon / n, self.rows * n, self.columns * n)

    def padded(self, north: int, south: int, sides: int) -> Grid:
        """Returns the grid with more cells to the north, to the south, and on both sides."""
        return replace(
            self,
            north=self.north + north * self.dlat,
            west=self.west - sides * self.dlon,
            rows=self.rows + north + south,
            columns=self.columns + 2 * sides,
        )

    def window(self, inner: Grid) -> tuple[slice, slice]:
        """Returns the slices of rows and columns that an inner grid of the same spacing covers."""
        row, column = (
            round((self.north - inner.north) / self.dlat),
            round((inner.west - self.west) / self.dlon),
        )
        return slice(row, row + inner.rows), slice(column, column + inner.columns)

    def holds(self, lon: Any, lat: Any) -> Any:
        """Returns whether points lie on the grid. Their longitudes must be in the grid's own convention."""
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    def position(self, row: Any, column: Any) -> tuple[Any, Any]:
        """Returns the longitude and latitude at a row and column, which may be fractions."""
        return self.west + (column + 0.5) * self.dlon, self.north - (row + 0.5) * self.dlat

    def place(self, lon: Any, lat: Any) -> tuple[Any, Any]:
        """Returns the fractional row and column of a point. It is the inverse of `position`."""
        return (self.north - lat) / self.dlat - 0.5, (lon - self.west) / self.dlon - 0.5

    def cell(self, lon: Any, lat: Any) -> tuple[Any, Any]:
        """Returns the row and column of the cell that holds a point, or of the nearest cell at the edge."""
        row, column = self.place(lon, lat)
        return (
            np.clip(np.rint(row), 0, self.rows - 1).astype(int),
            np.clip(np.rint(column), 0, self.columns - 1).astype(int),
        )


def wrapped(lon: Any) -> Any:
    """Returns a longitude wrapped into the range from −180 up to 180."""
    return (lon + 180) % 360 - 180


def lat_name(lat: float) -> str:
    """Formats a latitude like 30N or EQ."""
    return f"{abs(lat):g}{'N' if lat > 0 else 'S'}" if lat else "EQ"


def lon_name(lon: float) -> str:
    """Formats a longitude like 140E, 180 or 170W."""
    lon = wrapped(lon)
    return f"{abs(lon):g}" + ("" if abs(lon) in (0, 180) else "E" if lon > 0 else "W")
