"""Cloud-like noise that can be read at any place and time."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from scic.core.units import Array

_SIDE = 1024


@lru_cache(maxsize=16)
def _tile(seed: int, shortest: float, longest: float) -> Array:
    """Returns two periodic fields of unit variance, with a power-law spectrum between two wavelengths."""
    frequency = np.hypot(np.fft.fftfreq(_SIDE)[:, None], np.fft.fftfreq(_SIDE)).astype(np.float32)
    amplitude = np.exp(-((frequency * shortest) ** 2)) * frequency / (frequency**2 + longest**-2) ** 1.25
    phase = np.random.default_rng(seed).standard_normal((_SIDE, 2 * _SIDE), np.float32).view(np.complex64)
    field = np.fft.ifft2(amplitude * phase)
    return (np.dstack([field.real, field.imag]) / field.real.std()).astype(np.float32)


def texture(
    x_km: Array, y_km: Array, seed: int, grain_km: float = 4, age: float = 0, longest: float = 60
) -> Array:
    """Returns float32 noise of mean 0 and standard deviation 1, at positions that broadcast to (row, column).

    The pattern at `age` 1 is independent of that at 0. `longest` is a wavelength, in grains.
    """
    x, y = (
        ((km / grain_km + 211.0 * seed) % _SIDE).astype(np.float32) for km in np.broadcast_arrays(x_km, y_km)
    )
    both = cv2.remap(_tile(seed % 3, 4, longest), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    return both[:, :, 0] * float(np.cos(age * np.pi / 2)) + both[:, :, 1] * float(np.sin(age * np.pi / 2))


def soft(value: Array) -> Array:
    """Returns the smooth step 3x² − 2x³, where x is `value` clipped to 0 to 1. It has the shape of `value`."""
    value = np.clip(value, 0, 1)
    return value * value * (3 - 2 * value)
