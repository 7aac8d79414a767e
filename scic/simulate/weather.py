"""A made-up state of the atmosphere: the truth against which the analysis is scored.

Positions are those at `Weather.time`. Angles are anticlockwise from east.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from scic.core.geometry import km_per_degree
from scic.core.units import DRY_AIR_CONSTANT, GRAVITY, Array, pressure_altitude_ft

LAPSE_K_PER_M = 0.0064


@dataclass(frozen=True)
class Thunderstorm:
    """An opaque Cb core with a domed top, inside a thinning anvil."""

    lon: float
    lat: float
    radius_km: float = 60
    top_m: float | None = None  # by default just under the tropopause
    u_ms: float = 0
    v_ms: float = 0
    growth_per_h: float = 0  # of its area
    anvil: float = 1.9  # radii
    ragged: bool = (
        False  # a cluster of towers under a streaming anvil, as real storms are; else one smooth dome
    )


@dataclass(frozen=True)
class Patch:
    """An ellipse with soft edges; the sizes are half-axes."""

    lon: float
    lat: float
    length_km: float
    width_km: float
    angle_deg: float = 0

    def axes_km(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Returns the distances in km from the centre, along and across the long axis, of points in degrees."""
        per_lon, per_lat = (float(length) for length in km_per_degree(self.lat))
        x, y = ((lon - self.lon + 180) % 360 - 180) * per_lon, (lat - self.lat) * per_lat
        cos, sin = float(np.cos(np.radians(self.angle_deg))), float(np.sin(np.radians(self.angle_deg)))
        return x * cos + y * sin, y * cos - x * sin

    def radius(self, lon: Array, lat: Array) -> Array:
        """Returns √((along / length)² + (across / width)²) for points in degrees: 0 at the centre, 1 on the ellipse."""
        along, across = self.axes_km(lon, lat)
        return np.hypot(along / self.length_km, across / self.width_km)


@dataclass(frozen=True)
class Sheet(Patch):
    """Layer cloud that drifts with the flow and changes as it goes."""

    top_m: float = 10_000
    emissivity: tuple[float, float] = (0.3, 0.8)  # its range within the sheet
    relief_m: float = 0  # of its top
    ragged: float = 0.25  # how far the texture eats into its edge
    wv_excess_k: float = 0  # a shield at the tropopause can read warmer in WV than in IR1
    anchored: bool = False  # a wave cloud stands still


@dataclass(frozen=True)
class Darkening(Patch):
    """A patch of dry air that warms in WV. With `drifting`, it only moves with the flow."""

    warming_k_per_h: float = 3
    depth_k: float = 4
    drifting: bool = False


@dataclass(frozen=True)
class Edge(Patch):
    """A step in WV along the patch's axis, dark to the left."""

    contrast_k: float = 10


@dataclass(frozen=True)
class Typhoon:
    """An eye, a central overcast and two turning spiral bands, centred at a place in degrees."""

    lon: float
    lat: float
    radius_km: float = 190  # of its central overcast


@dataclass(frozen=True)
class Jet:
    """A meandering westerly, with dry air on its poleward side."""

    lat: float = 38
    speed_ms: float = 60
    width_deg: float = 6
    meander_deg: float = 4
    wavelength_deg: float = 65
    trough_lon: float = 130
    contrast_k: float = 11

    def axis_lat(self, lon: Any) -> Any:
        """Returns the jet's latitude at each longitude, in degrees.

        It is lat − meander × cos(2π (lon − trough) / wavelength).
        """
        return self.lat - self.meander_deg * np.cos(2 * np.pi * (lon - self.trough_lon) / self.wavelength_deg)


@dataclass(frozen=True)
class Weather:
    """Everything in the simulated sky at `time`. Its methods take degrees, as numbers or arrays that broadcast."""

    time: datetime = datetime(2024, 9, 20, 6, tzinfo=UTC)
    seed: int = 0
    jet: Jet | None = None
    drift_ms: tuple[float, float] = (0, 0)  # a uniform wind, beside the jet
    storms: tuple[Thunderstorm, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    darkenings: tuple[Darkening, ...] = ()
    edges: tuple[Edge, ...] = ()
    typhoons: tuple[Typhoon, ...] = ()
    low_cloud: float = 0.0  # rough share of the sky
    ground_chill_k: float = 0  # frozen land is this much colder than the air above it
    evolution_min: float = 200  # in this time a cloud's fine texture changes beyond recognition
    noise_k: float = 0.1
    satellite_lon: float | None = 140.7
    share_above_jet: float = (
        1  # of the jet's wind, from 200 to 150 hPa; less than 1 gives shear at cruising levels
    )

    def upper_wind_ms(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Returns (u, v) in m/s of the steady flow from 400 hPa up, which carries the sheets and the vapour.

        It is the drift, plus a wind along the jet of speed / cosh((lat − axis) / width).
        """
        u, v = np.zeros_like(lon + lat), np.zeros_like(lon + lat)
        if jet := self.jet:
            speed = jet.speed_ms / np.cosh((lat - jet.axis_lat(lon)) / jet.width_deg)
            slope = (jet.axis_lat(lon + 0.05) - jet.axis_lat(lon - 0.05)) * 10 / np.cos(np.radians(lat))
            u = speed / np.hypot(1, slope)
            v = u * slope
        return u + self.drift_ms[0], v + self.drift_ms[1]

    def wind_ms(self, lon: Array, lat: Array, pressure_hpa: float) -> tuple[Array, Array]:
        """Returns (u, v) in m/s at one pressure, as a share of the upper wind.

        The share is 1 from 250 to 400 hPa, and falls to 0.1 at 1000 hPa. From 150 to 200 hPa it is
        `share_above_jet`, and it is less above that.
        """
        above = self.share_above_jet * np.array([0.3, 0.8, 1, 1])
        share = float(
            np.interp(pressure_hpa, (50, 100, 150, 200, 250, 400, 500, 1000), (*above, 1, 1, 0.5, 0.1))
        )
        u, v = self.upper_wind_ms(lon, lat)
        return u * share, v * share

    def tropopause_m(self, lat: Any) -> Any:
        """Returns the height of the tropopause in metres.

        It is 16,300 − (6800 − 2200 s) (1 + tanh((|lat| − 32 − 9 s) / 6)) / 2, with s from 0 in winter to 1 in
        summer.
        """
        summer = self._summer(lat)
        return 16_300 - (6800 - 2200 * summer) * (1 + np.tanh((np.abs(lat) - 32 - 9 * summer) / 6)) / 2

    def temperature_k(self, lat: Any, height_m: Any) -> Any:
        """Returns the temperature in K at the height z: T = T0 − Γ min(z, zt) + 0.0005 K/m × max(z − zt, 0).

        Γ is LAPSE_K_PER_M and zt the tropopause. T0 is 301 K in the tropics, and falls towards the poles.
        """
        summer, tropopause = self._summer(lat), self.tropopause_m(lat)
        cooling = (0.75 - 0.42 * summer) * np.logaddexp(0, (np.abs(lat) - 14 - 8 * summer) / 4) * 4
        return (
            301
            - cooling
            - LAPSE_K_PER_M * np.minimum(height_m, tropopause)
            + 0.0005 * np.maximum(height_m - tropopause, 0)
        )

    def pressure_hpa(self, lat: Any, height_m: Any) -> Any:
        """Returns the hydrostatic pressure in hPa at the height z.

        It is p = 1012 (T / T0)^(g / RΓ) up to the tropopause zt, times exp(−g (z − zt) / RT) above it.
        """
        sea, below = self.temperature_k(lat, 0), np.minimum(height_m, self.tropopause_m(lat))
        pressure = 1012 * (self.temperature_k(lat, below) / sea) ** (
            GRAVITY / DRY_AIR_CONSTANT / LAPSE_K_PER_M
        )
        aloft_k = self.temperature_k(lat, (below + height_m) / 2)
        return pressure * np.exp(-GRAVITY * (height_m - below) / DRY_AIR_CONSTANT / aloft_k)

    def altitude_ft(self, lat: Any, height_m: Any) -> Any:
        """Returns the pressure altitude in feet, in the standard atmosphere, of a true height."""
        return pressure_altitude_ft(self.pressure_hpa(lat, height_m))

    def storm_top_m(self, storm: Thunderstorm) -> float:
        """Returns the height of a storm's top in metres: its own, or else 700 m under the tropopause."""
        return storm.top_m or float(self.tropopause_m(storm.lat)) - 700

    def _summer(self, lat: Any) -> Any:
        """Returns the season, from 0 in winter to 1 in summer.

        In the north it is 0 in late January and 1 in late July.
        """
        swing = float(np.cos(2 * np.pi * (self.time.timetuple().tm_yday - 205) / 365))
        return (1 + swing * np.tanh(lat / 5)) / 2
