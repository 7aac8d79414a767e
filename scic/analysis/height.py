"""From a cloud top's temperature to its height, through the temperature profile."""

from __future__ import annotations

from typing import Any

import numpy as np

from scic.core.atmosphere import LEVELS_HPA, Atmosphere, at_level, level_of, pressure_at_level
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, pressure_altitude_ft

_LOWEST_TROPOPAUSE_HPA = 450
_STABLE_K_PER_M = 0.002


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


class Profile:
    """A top stands at the lowest height where the air is as cold as it is.

    A ground inversion is skipped, and the search ends at the tropopause. A top that is colder still
    overshoots, by a bounded amount.
    """

    def __init__(self, atmosphere: Atmosphere, ground_m: Array, settings: CloudTopSettings) -> None:
        self._height_m, self._ground_m, self._settings = atmosphere.height_m, ground_m, settings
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
        self.tropopause_k: Array = -coldness[-1]

    def top(self, temperature_k: Array, cells: Any = (...,)) -> tuple[Array, Array]:
        """Metres above sea level, and pressure altitude in feet. `cells` is (rows, columns) for points."""
        coldness, heights = self._coldness[:, *cells], self._height_m[:, *cells]
        coldest = self.tropopause_k[cells]
        height = at_level(heights, level_of(coldness, -np.maximum(temperature_k, coldest)))
        overshoot = (coldest - temperature_k) / self._settings.overshoot_k_per_km * 1000
        height = np.maximum(
            height + np.clip(overshoot, 0, self._settings.max_overshoot_m), self._ground_m[cells]
        )
        height = np.minimum(height, heights[-1])
        return height, pressure_altitude_ft(pressure_at_level(level_of(heights, height)))
