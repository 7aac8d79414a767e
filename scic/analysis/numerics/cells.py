"""Arithmetic between an image of n × n samples per cell and the cells themselves.

An image is handled in "strips" of shape (cell row, n, sample column). A cell field spread to
(cell row, 1, sample column) broadcasts against that with long, fast inner loops.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.core.units import Array


def strips(image: Array, n: int) -> Array:
    return image.reshape(-1, n, image.shape[1])


def spread(field: Array, n: int) -> Array:
    return np.repeat(field, n, axis=1)[:, None, :]


def _across(operation: np.ufunc, rows: Array, n: int) -> Array:
    """Finishes a reduction that has been done down each strip."""
    result = rows[:, ::n].copy()
    for offset in range(1, n):
        operation(result, rows[:, offset::n], out=result)
    return result


def count(mask: Array) -> Array:
    return _across(np.add, mask.view(np.uint8).sum(axis=1, dtype=np.uint16), mask.shape[1]).astype(np.float32)


def total(values: Array) -> Array:
    return _across(np.add, values.sum(axis=1), values.shape[1])


def extremes(values: Array) -> tuple[Array, Array]:
    """Least and greatest, skipping missing values."""
    low, high = (_across(pick, pick.reduce(values, axis=1), values.shape[1]) for pick in (np.fmin, np.fmax))
    return low, high


def mean_where(values: Array, mask: Array) -> Array:
    """NaN in cells where the mask is empty. The mask must leave out missing values."""
    return ratio(total(np.where(mask, values, np.float32(0))), count(mask))


def ratio(part: Array, whole: Array) -> Array:
    """NaN where `whole` is not positive."""
    return part / np.where(whole > 0, whole, np.float32(np.nan))


def thinned(image: Array, n: int) -> Array:
    """Strips with about 5 × 5 samples per cell, which is enough for modes, means and correlations."""
    step = max(step for step in range(1, n + 1) if n % step == 0 and (step == 1 or n // step >= 4))
    return strips(np.ascontiguousarray(image[step // 2 :: step, step // 2 :: step]), n // step)


@dataclass(frozen=True)
class Histogram:
    """Each cell's samples in rising order, missing ones last."""

    ordered: Array  # (row, column, sample)
    valid: Array

    @classmethod
    def of(cls, samples: Array) -> Histogram:
        rows, n, width = samples.shape
        ordered = (
            samples.reshape(rows, n, width // n, n).transpose(0, 2, 1, 3).copy().reshape(rows, -1, n * n)
        )
        ordered.sort(axis=2)
        return cls(ordered, count(samples == samples))

    def quantile(self, share: float) -> Array:
        return self._at((self.valid * share).astype(int))

    @property
    def minimum(self) -> Array:
        return self.ordered[:, :, 0]

    @property
    def maximum(self) -> Array:
        return self.quantile(1)

    @property
    def mode(self) -> Array:
        """The middle of the narrowest fifth of the samples, which needs no choice of bin."""
        size = self.ordered.shape[2]
        span, step = size // 5, max(1, size // 25)
        if span < 2:
            return self.quantile(0.5)
        widths = self.ordered[:, :, span::step] - self.ordered[:, :, : size - span : step]
        narrowest = np.fmin(widths, np.float32(np.inf), out=widths).argmin(axis=2) * step + span // 2
        return self._at(np.where(self.valid > span, narrowest, self.valid.astype(int) // 2))

    def _at(self, rank: Array) -> Array:
        rank = np.clip(rank, 0, np.maximum(self.valid - 1, 0).astype(int))
        return np.take_along_axis(self.ordered, rank[:, :, None], 2)[:, :, 0]


def mean_and_deviation(samples: Array, histogram: Histogram) -> tuple[Array, Array]:
    excess = samples - spread(histogram.minimum, samples.shape[1])  # small numbers keep float32 exact enough
    np.fmax(excess, 0, out=excess)
    mean = ratio(total(excess), histogram.valid)
    variance = ratio(total(np.square(excess, out=excess)), histogram.valid) - mean**2
    return histogram.minimum + mean, np.sqrt(np.maximum(variance, 0))
