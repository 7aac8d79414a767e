"""Converts a cloud top's temperature to its height, through the temperature profile."""

from __future__ import annotations

from typing import Any

import numpy as np

from scic.core.atmosphere import LEVELS_HPA, Atmosphere, at_level, level_of, pressure_at_level
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, Cells, pressure_altitude_ft

_STABLE_K_PER_M, _STABLE_DEPTH_M = 0.002, 2000  # the WMO's definition of the tropopause
# The rest are ours.
_LOWEST_TROPOPAUSE_HPA = 450  # a stable layer below this is a front or an inversion
_INVERSION_TOP_HPA = 600  # a ground inversion ends below this
_SHARP_HPA = 150  # a tropopause up to here is a kink; a higher one is rounded
# A rounded one lies at the top of its layer, unless the cooling plainly breaks off. These are the layer's
# cooling as a share of that below, and the tropopause's height as a share of the layer's depth.
_ROUNDED_COOLING, _ROUNDED_DEPTH = (0, 0.55, 0.68), (0, 0.55, 1)
_LEAST_DEPTH = 0.05  # keeps the heights rising


def tropopause_level(temperature_k: Array, height_m: Array) -> Cells:
    """Returns the WMO tropopause: the lowest level above which cooling stays under 2 K/km, at once and through 2 km.

    Takes fields of shape (level, row, column), and gives an index into LEVELS_HPA.
    """
    found = np.full(temperature_k.shape[1:], len(LEVELS_HPA) - 1)
    for level in np.flatnonzero(LEVELS_HPA <= _LOWEST_TROPOPAUSE_HPA)[-2::-1]:
        stable = np.ones(found.shape, bool)
        for above in range(level + 1, min(level + 4, len(LEVELS_HPA))):
            beyond = height_m[above - 1] - height_m[level] > _STABLE_DEPTH_M
            cooling, depth = temperature_k[level] - temperature_k[above], height_m[above] - height_m[level]
            stable &= beyond | (cooling < _STABLE_K_PER_M * depth)
        found[stable] = level
    return found


def _with_kink(temperature_k: Array, height_m: Array, tropopause: Cells) -> Array:
    """Returns the heights at which the levels' temperatures are reached.

    A last layer that cools less than the one below holds the true tropopause somewhere inside it.
    The cooling from below is carried on up to there.
    """
    levels = tropopause - np.arange(3)[:, None, None]
    kelvin, metres = (np.take_along_axis(field, levels, 0) for field in (temperature_k, height_m))
    last, below = -np.diff(kelvin, axis=0) / np.diff(metres, axis=0)
    share = last / np.maximum(below, _STABLE_K_PER_M)
    rounded = np.interp(share, _ROUNDED_COOLING, _ROUNDED_DEPTH)
    share = np.clip(np.where(LEVELS_HPA[tropopause] >= _SHARP_HPA, share, rounded), _LEAST_DEPTH, 1)
    reached = np.array(height_m)
    kink_m = metres[1] + (metres[0] - metres[1]) * share
    np.put_along_axis(reached, levels[:1], kink_m[None], 0)
    return reached


class Profile:
    """A temperature profile, which puts a cloud top at the lowest height where the air is as cold as the top.

    A ground inversion is skipped, and the search ends at the tropopause. A top that is colder still
    overshoots, by a bounded amount.
    """

    def __init__(self, atmosphere: Atmosphere, ground_m: Cells, settings: CloudTopSettings) -> None:
        self._height_m, self._settings = atmosphere.height_m, settings
        self._ground_m = ground_m * settings.ground_screen
        temperature = atmosphere.temperature_k
        tropopause = tropopause_level(temperature, atmosphere.height_m)
        # −T, made never to fall with height, so that each temperature has one level.
        coldness = -np.array(temperature)
        warmest = coldness[: list(LEVELS_HPA).index(_INVERSION_TOP_HPA)].argmin(axis=0)
        for level in range(1, len(coldness)):
            searched = (level > warmest) & (level <= tropopause)
            rising = np.where(searched, np.maximum(coldness[level], coldness[level - 1]), coldness[level - 1])
            coldness[level] = np.where(level <= warmest, coldness[level], rising)
        for level in range(len(coldness) - 2, -1, -1):
            np.minimum(coldness[level], coldness[level + 1], out=coldness[level])
        self._coldness = coldness
        self._reached_m = _with_kink(temperature, atmosphere.height_m, tropopause)
        self.tropopause_k: Cells = -coldness[-1]

    def top(self, temperature_k: Array, cells: Any = (...,)) -> tuple[Array, Array]:
        """Returns the height of tops at `temperature_k`, in metres above sea level and as pressure altitude in feet.

        All three are fields of cells, or (point,) if `cells` gives the (rows, columns) of some points.
        A top colder than the tropopause stands (T_tropopause − T) / overshoot_k_per_km above it.
        """
        coldness, heights = self._coldness[:, *cells], self._height_m[:, *cells]
        coldest = self.tropopause_k[cells]
        height = at_level(self._reached_m[:, *cells], level_of(coldness, -np.maximum(temperature_k, coldest)))
        overshoot = (coldest - temperature_k) / self._settings.overshoot_k_per_km * 1000
        height = np.maximum(
            height + np.clip(overshoot, 0, self._settings.max_overshoot_m), self._ground_m[cells]
        )
        height = np.minimum(height, heights[-1])
        return height, pressure_altitude_ft(pressure_at_level(level_of(heights, height)))
