"""A parcel of air that is lifted: dry to its cloud base, and then along a pseudoadiabat (Bolton 1980)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from scic.core.atmosphere import LEVELS_HPA
from scic.core.units import DRY_AIR_CONSTANT, ZERO_CELSIUS_K, Array

_KAPPA = 0.2854  # R / cp
_TABLE_K = np.arange(150, 315, 0.5)


@dataclass(frozen=True)
class Parcel:
    """Any number of parcels where they start. All fields have one shape."""

    temperature_k: Array
    pressure_hpa: Array
    base_k: Array  # the temperature at which it saturates
    theta_e_k: Array

    @classmethod
    def of(cls, temperature_k: Array, pressure_hpa: Array | float, humidity: Array | float) -> Parcel:
        """Returns parcels with a relative humidity from 0 to 1, by Bolton's equations 10, 22 and 43 (r is in kg/kg):

        e = humidity × 6.112 exp(17.67 t / (t + 243.5)),  r = 0.622 e / (p − e)
        T_base = 55 + 1 / (1 / (T − 55) − ln(humidity) / 2840)
        θe = T (1000 / p)^(0.2854 (1 − 0.28 r)) exp((3376 / T_base − 2.54) r (1 + 0.81 r))
        """
        celsius, humidity = temperature_k - ZERO_CELSIUS_K, np.clip(humidity, 0.01, 1).astype(np.float32)
        vapour_hpa = np.minimum(
            humidity * 6.112 * np.exp(17.67 * celsius / (celsius + 243.5)), pressure_hpa / 5
        )
        r = 0.622 * vapour_hpa / (pressure_hpa - vapour_hpa)
        base_k = 55 + 1 / (1 / (temperature_k - 55) - np.log(humidity) / 2840)
        theta_k = temperature_k * (1000 / pressure_hpa) ** (_KAPPA * (1 - 0.28 * r))
        theta_e_k = theta_k * np.exp((3376 / base_k - 2.54) * r * (1 + 0.81 * r))
        return cls(*np.broadcast_arrays(temperature_k, pressure_hpa, base_k, theta_e_k))

    def warmer(self, other: Parcel, where: Array | bool = True) -> Parcel:
        """Returns, in each place, the parcel with the higher θe. `other` counts only `where` it is allowed."""
        taken = where & (other.theta_e_k > self.theta_e_k)
        return Parcel(
            *(np.where(taken, b, a) for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def at(self, pressure_hpa: float) -> Array:
        """Returns the parcel's temperature when it has been lifted to a pressure level."""
        dry_k = self.temperature_k * (pressure_hpa / self.pressure_hpa) ** _KAPPA
        return np.maximum(dry_k, np.interp(self.theta_e_k, _saturated_theta_e_k(pressure_hpa), _TABLE_K))

    def ascent(self, air_k: Array) -> tuple[Array, Array]:
        """Lifts the parcel, and returns its CAPE in J/kg and its temperature at its equilibrium level.

        `air_k` is the air's temperature on LEVELS_HPA, (level, ...). The returned temperature is NaN if the parcel is
        nowhere warmer than the air above its base.

        CAPE = R ∫ max(T_parcel − T_air, 0) d ln p, from cloud base up
        """
        cape, top_k = np.zeros(self.base_k.shape), np.full(self.base_k.shape, np.nan)
        below = None
        for level, pressure_hpa in enumerate(LEVELS_HPA.tolist()):
            parcel_k = self.at(pressure_hpa)
            excess_k = np.where(
                parcel_k <= self.base_k, parcel_k - air_k[level], np.minimum(parcel_k - air_k[level], 0)
            )
            if below:
                low_k, low_excess_k = below
                warm_k = np.maximum(low_excess_k, 0) + np.maximum(excess_k, 0)
                warm_share = warm_k / np.maximum(np.abs(low_excess_k) + np.abs(excess_k), 1e-6)
                cape += (
                    DRY_AIR_CONSTANT * np.log(LEVELS_HPA[level - 1] / pressure_hpa) * warm_share * warm_k / 2
                )
                top_k = np.where(
                    excess_k > 0,
                    parcel_k,
                    np.where(warm_k > 0, low_k + warm_share * (parcel_k - low_k), top_k),
                )
            below = parcel_k, excess_k
        return cape, top_k


@cache
def _saturated_theta_e_k(pressure_hpa: float) -> Array:
    return np.maximum.accumulate(Parcel.of(_TABLE_K, pressure_hpa, 1.0).theta_e_k)
