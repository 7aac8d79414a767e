"""Where the satellite and the sun stand, and distances on the ellipsoid. Angles are in degrees."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

import numpy as np

from scic.core.units import Array

EQUATOR_RADIUS_KM = 6378.137
ECCENTRICITY_SQUARED = 0.00669438
ORBIT_RADIUS_KM = 42164.0


def km_per_degree(lat: Any) -> tuple[Array, Array]:
    """Returns the lengths of a degree of longitude and of latitude on WGS 84, each in the shape of `lat`.

    They are (π/180) a cos φ / w and (π/180) a (1 − e²) / w³, where w = √(1 − e² sin² φ).
    """
    angle = np.radians(lat)
    w = np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
    degree = np.radians(EQUATOR_RADIUS_KM)
    return degree * np.cos(angle) / w, degree * (1 - ECCENTRICITY_SQUARED) / w**3


def towards_satellite(lon: Any, lat: Any, satellite_lon: float) -> tuple[Array, Array, Array]:
    """Returns the east, north and up components, in km, of the line from the ground to the satellite."""
    sin_lat, cos_lat = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    offset = np.radians(lon - satellite_lon)
    normal = EQUATOR_RADIUS_KM / np.sqrt(1 - ECCENTRICITY_SQUARED * sin_lat**2)
    outward = ORBIT_RADIUS_KM * np.cos(offset) - normal * cos_lat
    axial = -normal * (1 - ECCENTRICITY_SQUARED) * sin_lat
    east = -ORBIT_RADIUS_KM * np.sin(offset) + 0 * outward
    return east, axial * cos_lat - outward * sin_lat, outward * cos_lat + axial * sin_lat


def satellite_zenith(lon: Any, lat: Any, satellite_lon: float) -> Array:
    """Returns the angle between the vertical and the line to the satellite: atan(√(east² + north²) / up)."""
    east, north, up = towards_satellite(lon, lat, satellite_lon)
    return np.degrees(np.arctan2(np.hypot(east, north), up))


def remove_parallax(lon: Any, lat: Any, height_m: Any, satellite_lon: float | None) -> tuple[Array, Array]:
    """Returns the point beneath a cloud top that is seen at `lon`, `lat`. Without a satellite, the point is not moved.

    The top lies s = √(R² cos² θ + h (2R + h)) − R cos θ along the line to the satellite, for a height h,
    the earth's radius R and the zenith angle θ. The arrays broadcast together.
    """
    if satellite_lon is None:
        return lon, lat
    east, north, up = towards_satellite(lon, lat, satellite_lon)
    slant = np.sqrt(east**2 + north**2 + up**2)
    height, rise = np.maximum(height_m, 0) / 1000, EQUATOR_RADIUS_KM * np.maximum(up, 0) / slant
    along_ray = np.sqrt(rise**2 + height * (2 * EQUATOR_RADIUS_KM + height)) - rise
    per_lon, per_lat = km_per_degree(lat)
    return lon + along_ray * east / slant / per_lon, lat + along_ray * north / slant / per_lat


def solar_zenith(lon: Any, lat: Any, time: datetime) -> Array:
    """Returns the solar zenith angle to about 0.02°, by the Astronomical Almanac's low-precision formulae."""
    days = (time - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86400
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour_angle = np.radians((280.46061837 + 360.98564736629 * days) % 360 + lon) - ascension
    angle = np.radians(lat)
    cosine = np.sin(angle) * np.sin(declination) + np.cos(angle) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))
