"""Temperature, height and wind on pressure levels, for each cell of a grid."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.core.grid import Grid
from scic.core.reasons import Code, Reason
from scic.core.units import DRY_AIR_CONSTANT, GRAVITY, Array, Cells

LEVELS_HPA = np.array([1000, 925, 850, 700, 600, 500, 450, 400, 350, 300, 250, 200, 150, 100, 70], np.float32)
HUMIDITY_HPA = 1000, 925, 850, 700  # the first of LEVELS_HPA
_HIGH_ENOUGH_HPA = 150  # a model that reaches this level holds all but the highest tops


@dataclass(frozen=True)
class ModelRun:
    """Where an atmosphere came from, and what it lacks."""

    name: str
    files: tuple[Path, ...]
    run: datetime | None
    valid: tuple[datetime, ...]  # one step, or the two that were interpolated
    stale: bool = False
    top_hpa: float = float(LEVELS_HPA[-1])
    has_heights: bool = True  # else they follow from temperature alone
    wind_hpa: tuple[float, ...] = tuple(LEVELS_HPA.tolist())  # the levels on which it has wind
    step_deg: float = 0  # of its own grid, from north to south


@dataclass(frozen=True)
class Atmosphere:
    """The temperature, height and wind over a grid.

    Arrays have shape (level, row, column) on LEVELS_HPA. Wind is NaN where it is not known.
    """

    grid: Grid
    temperature_k: Array
    height_m: Array
    u_ms: Array
    v_ms: Array
    model: ModelRun | None = None  # None for climatology
    covered: Cells | None = None  # bool: where the model has values; None if that is everywhere
    warnings: tuple[str, ...] = ()  # of model files or fields that were left out
    # These two are None unless a fresh model has them.
    humidity: Array | None = None  # relative, 0 to 1, on HUMIDITY_HPA
    surface_k: Cells | None = None  # of the sea or the ground

    def model_faults(self, window: tuple[slice, slice] = (slice(None), slice(None))) -> list[Reason]:
        """Returns the model's faults within a part of the grid, in a few words each. Climatology has none."""
        if self.model is None:
            return []
        partial = self.covered is not None and not self.covered[window].all()
        faults = (
            Reason(Code.MODEL_STALE, "stale model").when(self.model.stale),
            Reason(Code.MODEL_INCOMPLETE, "model covers only part (climatology elsewhere)").when(partial),
            Reason(
                Code.MODEL_INCOMPLETE, f"model ends at {self.model.top_hpa:g} hPa (climatology above)"
            ).when(self.model.top_hpa > _HIGH_ENOUGH_HPA),
        )
        return list(filter(None, faults))

    def temperature_at(self, pressure_hpa: float) -> Cells:
        """Returns the temperature on a pressure level, in kelvin."""
        return at_pressure(self.temperature_k, LEVELS_HPA, pressure_hpa)

    def humidity_at(self, pressure_hpa: Cells | float) -> Cells:
        """Returns the relative humidity, 0 to 1, at the nearest of HUMIDITY_HPA. It is NaN where it is not known."""
        if self.humidity is None:
            return np.full(self.grid.shape, np.nan, np.float32)
        nearest = np.abs(np.subtract.outer(HUMIDITY_HPA, pressure_hpa)).argmin(axis=0)
        return np.take_along_axis(self.humidity, np.broadcast_to(nearest, (1, *self.grid.shape)), 0)[0]

    def temperature_at_height(self, height_m: Array) -> Array:
        """Returns the temperature at a height. Below the lowest level, it is that level's temperature."""
        return at_level(self.temperature_k, level_of(self.height_m, height_m))


def at_pressure(field: Array, levels_hpa: Array, pressure_hpa: float) -> Array:
    """Interpolates a field to a pressure, linearly in the logarithm of pressure.

    Levels run upwards. Beyond the first or last level, the result is that level's value.
    """
    level = float(np.interp(-np.log(pressure_hpa), -np.log(levels_hpa), np.arange(len(levels_hpa))))
    if abs(level - round(level)) < 1e-4:
        return field[round(level)]
    below = int(level)
    return field[below] + (field[below + 1] - field[below]) * (level - below)


def level_of(rising: Array, value: Array) -> Array:
    """Returns the lowest fractional level at which a profile that never falls reaches `value`, within its ends."""
    below = np.clip((rising < value).view(np.int8).sum(axis=0, dtype=np.int8) - 1, 0, len(rising) - 2)
    low, high = _around(rising, below)
    return below.astype(np.float32) + np.clip((value - low) / np.maximum(high - low, 1e-6), 0, 1)


def at_level(field: Array, level: Array) -> Array:
    """Returns each profile's value at its own fractional level. Past the top level it is extrapolated."""
    below = np.clip(np.nan_to_num(level).astype(int), 0, len(field) - 2)
    low, high = _around(field, below)
    return np.where(level == below, low, low + (high - low) * (level - below.astype(np.float32)))


def _around(field: Array, below: Array) -> tuple[Array, Array]:
    """Returns each profile's values at its own whole level, and at the next. np.take_along_axis is slower."""
    profiles = field[0].size
    at = below.astype(np.intp) * profiles + np.arange(profiles).reshape(field.shape[1:])
    return (flat := field.ravel()).take(at), flat[profiles:].take(at)


def pressure_at_level(level: Array) -> Array:
    """Returns the pressure in hPa at fractional indices of LEVELS_HPA. It is interpolated in its logarithm."""
    return np.exp(np.interp(level, np.arange(len(LEVELS_HPA)), np.log(LEVELS_HPA))).astype(np.float32)


def hydrostatic_height_m(temperature_k: Array) -> Array:
    """Returns the heights of LEVELS_HPA by the hypsometric equation, Δz = (R T̄ / g) ln(p₁ / p₂).

    1000 hPa stands at its standard 111 m. Input in kelvin and output in metres have shape (level, ...).
    """
    depth = np.log(LEVELS_HPA[:-1] / LEVELS_HPA[1:]).reshape(-1, *[1] * (temperature_k.ndim - 1))
    thickness = (temperature_k[:-1] + temperature_k[1:]) * (
        depth * np.float32(DRY_AIR_CONSTANT / GRAVITY / 2)
    )
    return np.cumsum(np.concatenate([np.full_like(temperature_k[:1], 111), thickness]), axis=0)
