"""From a cloud top's temperature to its height, through the temperature profile."""

from __future__ import annotations

from typing import Any

import numpy as np

from scic.core.atmosphere import LEVELS_HPA, Atmosphere, at_level, level_of, pressure_at_level
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, pressure_altitude_ft

_LOWEST_TROPOPAUSE_HPA = 450
_STABLE_K_PER_M = 0.002
_SHARP_HPA = (
    150  # a tropopause up to here is a kink; a higher one is rounded, unless the cooling plainly breaks off
)


def tropopause_level(temperature_k: Array, height_m: Array) -> Array:
    """The WMO's: the lowest level above which cooling stays under 2 K/km, at once and through 2 km."""
    found = np.full(temperature_k.shape[1:], len(LEVELS_HPA) - 1)
    for level in np.flatnonzero(LEVELS_HPA <= _LOWEST_TROPOPAUSE_HPA)[-2::-1]:
        stable = np.ones(found.shape, bool)
        for above in range(level + 1, min(level + 4, len(LEVELS_HPA))):
            beyond = height_m[above - 1] - height_m[level] > 2000
            cooling, depth = temperature_k[level] - temperature_k[above], height_m[above] - height_m[level]
            stable &= beyond | (cooling < _STABLE_K_PER_M * depth)
        found[stable] = level
    return found


def _with_kink(temperature_k: Array, height_m: Array, tropopause: Array) -> Array:
    """The heights at which the levels' temperatures are reached.

    A last layer that cools less than the one below holds the true tropopause somewhere inside it.
    The cooling from below is carried on up to there.
    """
    levels = tropopause - np.arange(3)[:, None, None]
    kelvin, metres = (np.take_along_axis(field, levels, 0) for field in (temperature_k, height_m))
    last, below = -np.diff(kelvin, axis=0) / np.diff(metres, axis=0)
    share = last / np.maximum(below, _STABLE_K_PER_M)
    rounded = np.interp(share, (0, 0.55, 0.68), (0, 0.55, 1))
    share = np.clip(np.where(LEVELS_HPA[tropopause] >= _SHARP_HPA, share, rounded), 0.05, 1)
    reached = np.array(height_m)
    kink_m = metres[1] + (metres[0] - metres[1]) * share
    np.put_along_axis(reached, levels[:1], kink_m[None], 0)
    return reached


class Profile:
    """A top stands at the lowest height where the air is as cold as it is.

    A ground inversion is skipped, and the search ends at the tropopause. A top that is colder still
    overshoots, by a bounded amount.
    """

    def __init__(self, atmosphere: Atmosphere, ground_m: Array, settings: CloudTopSettings) -> None:
        self._height_m, self._settings = atmosphere.height_m, settings
        self._ground_m = ground_m * settings.ground_screen
        temperature = atmosphere.temperature_k
        tropopause = tropopause_level(temperature, atmosphere.height_m)
        coldness = -np.array(temperature)
        warmest = coldness[: list(LEVELS_HPA).index(600)].argmin(axis=0)
        for level in range(1, len(coldness)):
            searched = (level > warmest) & (level <= tropopause)
            rising = np.where(searched, np.maximum(coldness[level], coldness[level - 1]), coldness[level - 1])
            coldness[level] = np.where(level <= warmest, coldness[level], rising)
        for level in range(len(coldness) - 2, -1, -1):
            np.minimum(coldness[level], coldness[level + 1], out=coldness[level])
        self._coldness = coldness
        self._reached_m = _with_kink(temperature, atmosphere.height_m, tropopause)
        self.tropopause_k: Array = -coldness[-1]

    def top(self, temperature_k: Array, cells: Any = (...,)) -> tuple[Array, Array]:
        """Metres above sea level, and pressure altitude in feet. `cells` is (rows, columns) for points."""
        coldness, heights = self._coldness[:, *cells], self._height_m[:, *cells]
        coldest = self.tropopause_k[cells]
        height = at_level(self._reached_m[:, *cells], level_of(coldness, -np.maximum(temperature_k, coldest)))
        overshoot = (coldest - temperature_k) / self._settings.overshoot_k_per_km * 1000
        height = np.maximum(
            height + np.clip(overshoot, 0, self._settings.max_overshoot_m), self._ground_m[cells]
        )
        height = np.minimum(height, heights[-1])
        return height, pressure_altitude_ft(pressure_at_level(level_of(heights, height)))
