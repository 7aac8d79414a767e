"""The map's projection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from scic.core.grid import Area
from scic.core.units import Array

# NumPy's tan and sinh differ in their last bit from one processor to another. That is enough to move the start of
# an outline, and so all of its scallops. Results are therefore rounded to this many decimals of a degree.
_DECIMALS = 8


def _northing(lat: Any) -> Any:
    """Returns the distance from the equator on the map, in degrees of longitude."""
    return np.round(np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -89, 89))))), _DECIMALS)


@dataclass(frozen=True)
class Mercator:
    """The Mercator projection of an area. Pixel (0, 0) has its outer corner at the area's north-west corner."""

    area: Area
    px_per_degree: float

    @classmethod
    def fitting(cls, area: Area, width: int, height: int) -> Mercator:
        """Returns the largest map of an area that fits in so many pixels."""
        tall = _northing(area.north) - _northing(area.south)
        return cls(area, float(min(width / (area.east - area.west), height / tall)))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        x, y = self.xy(self.area.east, self.area.south)
        return max(round(x + 0.5), 1), max(round(y + 0.5), 1)

    def xy(self, lon: Any, lat: Any) -> tuple[Any, Any]:
        """Converts longitude and latitude to pixels to the right and down: x ∝ longitude, y ∝ −asinh(tan latitude)."""
        x, y = lon - self.area.west, _northing(self.area.north) - _northing(lat)
        return x * self.px_per_degree - 0.5, y * self.px_per_degree - 0.5

    def points(self, lon_lat: Array) -> Array:
        """Converts longitudes and latitudes, with shape (point, 2), to x and y in pixels."""
        return np.column_stack(self.xy(lon_lat[:, 0], lon_lat[:, 1]))

    def shape(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Converts a shape from longitude and latitude to pixels."""
        return shapely.transform(geometry, self.points)

    def lon_lat(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Converts x and y in pixels to longitude and latitude. It is the inverse of `xy`."""
        northing = np.radians(_northing(self.area.north) - (y + 0.5) / self.px_per_degree)
        lat = np.round(np.degrees(np.arctan(np.sinh(northing))), _DECIMALS)
        return self.area.west + (x + 0.5) / self.px_per_degree, lat
