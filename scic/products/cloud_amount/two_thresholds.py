"""The formulae of Xie and Mitsuta's two-threshold method. Pixels are arrays of any shape; NaN is missing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from scic.core.units import Array
from scic.errors import InputError

_MODE_CLASS_K = 0.5  # about one of GMS's counts at the ground's temperature


def normalised_albedo(
    reflectance: ArrayLike, solar_zenith_deg: ArrayLike, satellite_zenith_deg: ArrayLike
) -> Array:
    """Returns the normalised albedo, A = a / (cos z cos θ), by the paper's equation 1.

    It is NaN where the sun or the satellite is below the horizon.
    """
    sun, view = np.asarray(solar_zenith_deg), np.asarray(satellite_zenith_deg)
    light = np.where((sun < 90) & (view < 90), np.cos(np.radians(sun)) * np.cos(np.radians(view)), np.nan)
    return np.asarray(reflectance) / light


def two_threshold_amount(
    temperature_k: ArrayLike | None = None,
    albedo: ArrayLike | None = None,
    *,
    limits_k: tuple[float, float] | None = None,
    limits_albedo: tuple[float, float] | None = None,
) -> float:
    """Returns the cloud amount, from 0 to 1: the mean of the pixels' cloud fraction f (equations 6 to 9).

    `limits_k` is (T1, T2) and `limits_albedo` is (A1, A2). f rises linearly from 0 at the first limit to 1
    at the second; equal limits make a single threshold. With both channels f is the greater of the two,
    which is what equation 9's five cases come to. NaN if no pixel is valid.
    """
    fractions = []
    for values, limits, sign in ((temperature_k, limits_k, -1), (albedo, limits_albedo, 1)):
        if values is None:
            continue
        if limits is None or not sign * (limits[1] - limits[0]) >= 0:
            raise InputError("each channel needs its limits: T1 ≥ T2 for temperature, and A1 ≤ A2 for albedo")
        beyond, width = sign * (np.asarray(values, float) - limits[0]), abs(limits[1] - limits[0])
        fractions.append(np.clip(beyond / width, 0, 1) if width else np.heaviside(beyond, 1))
    if not fractions:
        raise InputError("give temperature_k, albedo or both")
    known = _valid(np.max(fractions, axis=0))
    return float(known.mean()) if known.size else np.nan


def histogram_parameters(temperature_k: ArrayLike) -> dict[str, float]:
    """Returns the twelve histogram parameters of the paper's Table 6, in kelvin.

    Frequencies accumulate from the cold end. The mode uses 0.5 K classes.
    """
    values = _valid(temperature_k)
    if not values.size:
        raise InputError("the histogram has no valid pixel")
    classes, counts = np.unique(np.rint(values / _MODE_CLASS_K), return_counts=True)
    percents = (1, 5, 10, 90, 95, 99)
    points = np.percentile(values, percents, method="inverted_cdf")
    found = {
        "mode": classes[counts.argmax()] * _MODE_CLASS_K,
        "median": np.median(values),
        "mean": values.mean(),
        "maximum": values.max(),
        "minimum": values.min(),
        **{f"p{percent}": point for percent, point in zip(percents, points, strict=True)},
        "standard_deviation": values.std(),
    }
    return {name: float(value) for name, value in found.items()}


def fisher_distance(first: ArrayLike, second: ArrayLike) -> float:
    """Returns Fisher's distance (equation 10), which measures how well one parameter separates two cloud types.

    `first` and `second` are the parameter's values in the cases of each type.
    J = |mean₁ − mean₂| / (deviation₁ + deviation₂), with standard deviations over N.
    """
    one, other = _valid(first), _valid(second)
    if not (one.size and other.size):
        raise InputError("Fisher's distance needs at least one value of each type")
    gap, spread = abs(one.mean() - other.mean()), one.std() + other.std()
    return float(gap / spread) if spread else np.inf if gap else 0.0


def _valid(values: ArrayLike) -> Array:
    array = np.asarray(values, float)
    return array[np.isfinite(array)]
