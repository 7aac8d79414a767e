"""What an imager would see of a Weather: simple radiative transfer, with parallax and noise.

Layers are laid on the clear sky from the lowest up. Each is grey: it emits a share (its emissivity) of its
own radiance and passes the rest. Ice absorbs a little more at 12 µm than at 11 µm, which gives thin cirrus
its split; water vapour does so too, which gives humid clear air one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import cv2
import numpy as np

from scic.core.geometry import km_per_degree, remove_parallax, satellite_zenith, solar_zenith
from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel, Platform, Scene
from scic.core.terrain import terrain
from scic.core.units import KM_PER_DEGREE, Array, brightness_k, radiance
from scic.simulate.texture import soft, texture
from scic.simulate.weather import Patch, Sheet, Thunderstorm, Typhoon, Weather

WAVELENGTHS_UM = {
    Channel.IR1: 10.41,
    Channel.IR2: 12.38,
    Channel.WV: 6.24,
    Channel.IR4: 3.89,
    Channel.VIS: 0.64,
}
_ICE_RATIO = 1.1  # of optical depth, 12 µm to 11 µm
_VAPOUR_HEIGHT_M = 8000
_VAPOUR_SCALE_K = 8

Window = tuple[slice, slice]


def observe(
    weather: Weather, raster: Grid, time: datetime | None = None, channels: Sequence[Channel] = CHART_CHANNELS
) -> dict[Channel, Array]:
    """Returns an image of each channel at `time`: float32 (row, column) on `raster`, in kelvin or reflectance.

    The raster's positions are where the lines of sight meet sea level. A layer of emissivity ε and
    temperature T changes the radiance I from below to (1 − ε) I + ε B(T).
    """
    sky = _Sky(weather, raster, time or weather.time)
    if weather.low_cloud:
        sky.add_low_cloud()
    for number, sheet in sorted(enumerate(weather.sheets), key=lambda pair: pair[1].top_m):
        sky.add_sheet(sheet, weather.seed + 5 + number)
    for typhoon in weather.typhoons:
        sky.add_typhoon(typhoon)
    for part in ("anvil", "core"):
        for number, storm in enumerate(weather.storms):
            sky.add_storm(storm, weather.seed + 50 + number, core=part == "core")
    return {channel: sky.image(channel) for channel in channels}


def scene(
    weather: Weather,
    grid: Grid,
    n: int = 5,
    time: datetime | None = None,
    channels: Sequence[Channel] = CHART_CHANNELS,
) -> Scene:
    """Returns the images of `observe` as a Scene, with `n` × `n` samples in each cell of `grid`. Writes no file."""
    raster, satellite = grid.refined(n), Platform("Simulated imager", weather.satellite_lon, simulated=True)
    images, wavelengths = observe(weather, raster, time, channels), {c: WAVELENGTHS_UM[c] for c in channels}
    density = np.full(grid.shape, n**2, np.float32)
    return Scene(time or weather.time, satellite, grid, n, images, wavelengths, raster.dy_km, density)


class _Sky:
    def __init__(self, weather: Weather, raster: Grid, time: datetime) -> None:
        self.weather, self.raster, self.time = weather, raster, time
        self.seconds = (time - weather.time).total_seconds()
        self.age = self.seconds / 60 / weather.evolution_min
        self.whole = slice(0, raster.rows), slice(0, raster.columns)
        self.lat = raster.lat.astype(np.float32)[:, None]
        lon = raster.lon.astype(np.float32)
        zenith = (
            0 * (lon + self.lat)
            if weather.satellite_lon is None
            else satellite_zenith(lon, self.lat, weather.satellite_lon)
        )
        self.slant = (1 / np.cos(np.radians(np.minimum(zenith, 82)))).astype(np.float32)

        ground = terrain(raster)
        height_m, land = (
            cv2.GaussianBlur(field, (0, 0), 0.05 / raster.dlat) for field in (ground.height_m, ground.land)
        )
        air_k = weather.temperature_k(self.lat, height_m).astype(np.float32)
        rough = texture(*self._km(lon, self.lat), weather.seed + 1)
        surface_k = air_k + land * (
            rough - weather.ground_chill_k * soft((280 - air_k) / 15) * (1 + 0.15 * rough)
        )
        self.clear_wv_k = np.minimum(self._vapour_k(), surface_k + 6)
        self.albedo = 0.05 + 0.08 * land
        self.radiance: dict[Channel, Array] = {
            channel: np.zeros(raster.shape, np.float32)
            for channel in WAVELENGTHS_UM
            if channel is not Channel.VIS
        }
        self._add_layer(self.whole, np.float32(1), surface_k, reflectance=None)

    def image(self, channel: Channel) -> Array:
        if channel is Channel.VIS:
            sun = np.cos(np.radians(solar_zenith(self.raster.lon, self.lat, self.time)))
            return (self.albedo * np.maximum(sun, 0)).astype(np.float32)
        seed = (self.weather.seed, list(Channel).index(channel), int(self.time.timestamp()) % 2**32)
        noise = (
            np.random.default_rng(seed).standard_normal(self.raster.shape, np.float32) * self.weather.noise_k
        )
        return (brightness_k(self.radiance[channel], WAVELENGTHS_UM[channel]) + noise).astype(np.float32)

    def add_low_cloud(self) -> None:
        x, y = self._km(*self._places(self.whole, 1500))
        x = x - 0.005 * self.seconds
        pattern = texture(x, y, self.weather.seed + 2, 22) + 0.5 * texture(
            x, y, self.weather.seed + 3, 3, self.age
        )
        cover = soft((pattern - 2.6 * (0.5 - self.weather.low_cloud)) / 0.5)
        top_k = self.weather.temperature_k(self.lat, 1500 + 250 * pattern)
        above_ground = top_k < brightness_k(self.radiance[Channel.IR1], WAVELENGTHS_UM[Channel.IR1])
        self._add_layer(self.whole, cover * above_ground, top_k, reflectance=0.5, water=True)

    def add_sheet(self, sheet: Sheet, seed: int) -> None:
        travel_km = 0.11 * abs(self.seconds) * (not sheet.anchored)
        if not (
            window := self._window(
                sheet.lon, sheet.lat, 1.5 * max(sheet.length_km, sheet.width_km) + travel_km
            )
        ):
            return
        lon, lat = self._places(window, sheet.top_m, carried=not sheet.anchored)
        along, across = sheet.axes_km(lon, lat)
        fine, broad = (
            texture(along / 1.7, across, seed, 3.5, self.age),
            texture(along / 2.5, across, seed + 1, 14, self.age / 3),
        )
        pattern = 0.6 * fine + 0.8 * broad
        inside = soft(
            (1 - sheet.radius(lon, lat) + sheet.ragged * np.tanh(pattern) * 1.4) / max(sheet.ragged, 0.04)
        )
        low, high = sheet.emissivity
        top_k = self.weather.temperature_k(
            self.lat[window[0]], sheet.top_m + sheet.relief_m * np.tanh(pattern)
        )
        emissivity = inside * (low + (high - low) * soft(0.5 + pattern / 3.5))
        self._add_layer(window, emissivity, top_k, reflectance=0.65, wv_excess_k=sheet.wv_excess_k)

    def add_storm(self, storm: Thunderstorm, seed: int, core: bool) -> None:
        per_lon, per_lat = km_per_degree(storm.lat)
        lon, lat = (
            storm.lon + storm.u_ms * self.seconds / 1000 / per_lon,
            storm.lat + storm.v_ms * self.seconds / 1000 / per_lat,
        )
        radius_km = storm.radius_km * float(np.exp(storm.growth_per_h * self.seconds / 7200))
        if not (window := self._window(lon, lat, (1.5 + storm.ragged) * storm.anvil * radius_km)):
            return
        top_m = self.weather.storm_top_m(storm)
        x, y = Patch(float(lon), float(lat), 1, 1).axes_km(*self._places(window, top_m - 300))
        radius, lumps = np.hypot(x, y) / radius_km, texture(x, y, seed, 3, self.age)
        if storm.ragged:
            self._add_towers(window, (x, y), radius_km, (lat, top_m), seed, core)
        elif core:
            # Lobes that are the same on opposite sides leave the centroid where it was planted.
            turn = np.arctan2(y, x) + seed
            radius = radius * (1 + 0.13 * np.cos(2 * turn) + 0.06 * np.cos(4 * turn + seed))
            top_k = self.weather.temperature_k(lat, top_m - 500 * radius**2 - 60 * np.abs(lumps))
            self._add_layer(window, soft((1.03 - radius) / 0.06), top_k, reflectance=0.85, wv_excess_k=1.2)
        else:
            spread = (storm.anvil - radius * (1 + 0.12 * texture(x, y, seed + 1, 8, self.age))) / max(
                storm.anvil - 1, 0.01
            )
            self._add_layer(
                window, 0.92 * soft(spread), self.weather.temperature_k(lat, top_m - 1300), reflectance=0.65
            )

    def _add_towers(
        self,
        window: Window,
        place_km: tuple[Array, Array],
        radius_km: float,
        top: tuple[Any, float],
        seed: int,
        core: bool,
    ) -> None:
        """Adds towers 10 to 30 km wide on an uneven mass if `core` is true, or else the anvil that streams west.

        `top` is the latitude and the height in metres.
        """
        (x, y), (lat, top_m) = place_km, top
        outline = texture(x, y, seed + 1, max(radius_km / 9, 4), self.age / 2, longest=24)
        if core:
            inside = 1 - np.hypot(x / 1.2, y * 1.15) / radius_km + 0.33 * outline
            towers = np.tanh(0.6 * texture(x, y, seed, 3, 3 * self.age, longest=9) + 1.1 * inside - 0.9)
            top_k = self.weather.temperature_k(lat, top_m - 1500 + 1500 * towers)
            self._add_layer(window, soft(inside / 0.14 + 0.5), top_k, reflectance=0.85)
        else:
            fibres = texture(x / 3, y, seed + 2, 3, self.age)
            inside = (
                1
                - np.hypot(x / 1.6 + 0.45 * radius_km, y) / (1.7 * radius_km)
                + 0.2 * outline
                + 0.07 * fibres
            )
            top_k = self.weather.temperature_k(lat, top_m - 2300)
            self._add_layer(window, 0.9 * soft(inside / 0.75), top_k, reflectance=0.65)

    def add_typhoon(self, typhoon: Typhoon) -> None:
        if not (window := self._window(typhoon.lon, typhoon.lat, 5 * typhoon.radius_km)):
            return
        top_m = float(self.weather.tropopause_m(typhoon.lat)) - 500
        x, y = Patch(typhoon.lon, typhoon.lat, 1, 1).axes_km(*self._places(window, top_m))
        radius = np.hypot(x, y) / typhoon.radius_km + 1e-3
        turn = (
            np.arctan2(y, x) * float(np.sign(typhoon.lat))
            + 2.1 * np.log(radius)
            - self.seconds / 12_000 / (0.6 + radius)
        )
        x, y = radius * typhoon.radius_km * np.array([np.cos(turn), np.sin(turn)])
        wound = texture(x, y, self.weather.seed + 4, 6, self.age)
        arms = np.cos(2 * turn) + 0.45 * wound
        eye = soft((radius - 0.1) / 0.07)
        veil = soft((3.4 - radius + 0.8 * arms) / 2.2) * eye
        self._add_layer(
            window,
            0.93 * veil,
            self.weather.temperature_k(typhoon.lat, top_m - 900 - 700 * radius),
            reflectance=0.65,
        )
        deep = (
            np.maximum(soft((1 - radius + 0.15 * arms) / 0.08), soft((arms - 0.2 - 0.38 * radius) / 0.15))
            * eye
        )
        top_k = self.weather.temperature_k(typhoon.lat, top_m - 900 * radius - 450 * np.abs(wound))
        self._add_layer(window, deep, top_k, reflectance=0.85, wv_excess_k=1.2)

    def _vapour_k(self) -> Array:
        weather = self.weather
        here, carried = (
            self._places(self.whole, _VAPOUR_HEIGHT_M),
            self._places(self.whole, _VAPOUR_HEIGHT_M, carried=True),
        )
        x, y = self._km(*carried)
        wv_k = 240 - 0.15 * np.maximum(np.abs(self.lat) - 25, 0) - 4 * np.log(self.slant)
        wv_k = wv_k + 0.5 * texture(x / 2, y, weather.seed, 14, self.age / 4)
        if jet := weather.jet:
            poleward = (here[1] - jet.axis_lat(here[0])) * float(np.sign(jet.lat))
            wv_k += jet.contrast_k / 2 * np.tanh(poleward / 0.5) * np.exp(-((poleward / 9) ** 2))
        for edge in weather.edges:
            along, across = edge.axes_km(*here)
            fading = soft((1.3 - np.abs(along) / edge.length_km) / 0.6) * np.exp(
                -((across / edge.width_km) ** 2)
            )
            wv_k += edge.contrast_k / 2 * np.tanh(across / 50) * fading
        for patch in weather.darkenings:
            inside = soft((1.2 - patch.radius(*(carried if patch.drifting else here))) / 0.4)
            wv_k += inside * (
                patch.depth_k + (not patch.drifting) * patch.warming_k_per_h * self.seconds / 3600
            )
        return wv_k.astype(np.float32)

    def _add_layer(
        self,
        window: Window,
        emissivity: Any,
        top_k: Any,
        reflectance: float | None,
        wv_excess_k: float = 0,
        water: bool = False,
    ) -> None:
        top_k = np.asarray(top_k, np.float32)
        humid_k = 3.2 * np.exp((np.minimum(top_k, 302) - 300) / 13) * self.slant[window] ** 0.6
        # Vapour above the top, of this optical depth, emits from where it is colder.
        depth = np.exp(np.minimum((top_k - self.clear_wv_k[window]) / _VAPOUR_SCALE_K - 0.577, 20))
        dimming = np.where(
            depth < 1, depth - depth**2 / 4 + depth**3 / 21, np.log(depth) + 0.577 + 0.22 / depth**2
        )
        thick = emissivity > 0.97
        brightness_by_channel = {
            Channel.IR1: top_k - humid_k,
            Channel.IR2: top_k - 2.1 * humid_k - 0.2,
            Channel.WV: np.where(
                thick & (wv_excess_k > 0), top_k + wv_excess_k, top_k - _VAPOUR_SCALE_K * dimming - 0.8
            ),
            Channel.IR4: top_k - humid_k - 3.5 * water,
        }
        for channel, kelvin in brightness_by_channel.items():
            share = 1 - (1 - emissivity) ** _ICE_RATIO if channel is Channel.IR2 and not water else emissivity
            below = self.radiance[channel][window]
            below += share * (radiance(kelvin, WAVELENGTHS_UM[channel]) - below)
        if reflectance is not None:
            self.albedo[window] += emissivity**2 * (reflectance - self.albedo[window])

    def _window(self, lon: Any, lat: Any, reach_km: float) -> Window | None:
        raster, reach = self.raster, reach_km / KM_PER_DEGREE + 1.2
        across = reach / np.cos(np.radians(min(abs(lat) + reach / 2, 80)))
        lon = lon - 360 * round((lon - (raster.west + raster.east) / 2) / 360)
        (top, left), (bottom, right) = (
            raster.cell(lon - across, lat + reach),
            raster.cell(lon + across, lat - reach),
        )
        return (slice(top, bottom + 1), slice(left, right + 1)) if bottom > top and right > left else None

    def _places(self, window: Window, height_m: float, carried: bool = False) -> tuple[Array, Array]:
        """Returns the longitudes and latitudes where the lines of sight cross a height.

        If `carried` is true, it returns where that air is at the weather's own time.
        """
        raster, step = self.raster, max(1, round(0.2 / self.raster.dlat))
        rows, columns = (
            part.start + (np.arange(-1, (part.stop - part.start) // step + 2) + 0.5) * step - 0.5
            for part in window
        )
        lon, lat = np.meshgrid(*raster.position(rows, columns))
        place = np.array(remove_parallax(lon, lat, height_m, self.weather.satellite_lon))
        for seconds in _steps(-self.seconds if carried else 0):
            middle = place + self._degrees_per_second(place) * seconds / 2
            place = place + self._degrees_per_second(middle) * seconds
        inner = tuple(slice(step, step + part.stop - part.start) for part in window)
        lon, lat = (cv2.resize(field.astype(np.float32), None, fx=step, fy=step)[inner] for field in place)
        return lon, lat

    def _degrees_per_second(self, place: Array) -> Array:
        lat = place[1].clip(-85, 85)
        return np.array(self.weather.upper_wind_ms(place[0], lat)) / km_per_degree(lat) / 1000

    @staticmethod
    def _km(lon: Array, lat: Array) -> tuple[Array, Array]:
        return lon * 0.85 * KM_PER_DEGREE, lat * KM_PER_DEGREE


def _steps(seconds: float) -> Iterable[float]:
    count = min(int(np.ceil(abs(seconds) / 900)), 12)
    return [seconds / count] * count if count else []
