"""Arithmetic between an image of n × n samples per cell and the cells themselves.

An image is handled in "strips" of shape (cell row, n, sample column). A cell field spread to
(cell row, 1, sample column) broadcasts against that with long, fast inner loops. A sum over strips is four
times as fast as NumPy's over the axes of (row, n, column, n).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scic.core.units import Array, Cells, Pixels, Strips
from scic.runtime.runs import runs

_FEWEST_THINNED = 4  # samples along a cell's side
_BLOCK_ROWS = 16


def strips(image: Pixels, n: int) -> Strips:
    """Returns a view of an image with n × n samples per cell, as strips."""
    return image.reshape(-1, n, image.shape[1])


def spread(field: Cells, n: int) -> Strips:
    """Repeats each cell's value to (row, 1, column × n), which broadcasts against strips."""
    return np.repeat(field, n, axis=1)[:, None, :]


def blocks(rows: int) -> list[slice]:
    """Returns slices of cell rows. Pixels are processed one slice at a time, so that temporary arrays stay small."""
    return runs(rows, _BLOCK_ROWS)


def _across(operation: np.ufunc, rows: Array, n: int) -> Cells:
    """Finishes a reduction that has been done down each strip."""
    result = rows[:, ::n].copy()
    for offset in range(1, n):
        operation(result, rows[:, offset::n], out=result)
    return result


def count(mask: Strips) -> Cells:
    """Returns how many of each cell's samples are true, as float32."""
    n = mask.shape[1]
    down = mask.view(np.uint8).sum(axis=1, dtype=np.min_scalar_type(n * n))
    return _across(np.add, down, n).astype(np.float32)


def total(values: Strips) -> Cells:
    """Returns the sum of each cell's samples; NaN if any is missing."""
    return _across(np.add, values.sum(axis=1), values.shape[1])


def extremes(values: Strips) -> tuple[Cells, Cells]:
    """Returns the least and the greatest of each cell's samples, skipping missing values."""
    low, high = (_across(pick, pick.reduce(values, axis=1), values.shape[1]) for pick in (np.fmin, np.fmax))
    return low, high


def mean_where(values: Strips, mask: Strips) -> Cells:
    """Returns the mean of each cell's samples in the mask, or NaN if none. The mask must leave out missing values."""
    return ratio(total(zero_outside(mask, values)), count(mask))


def zero_outside(mask: Array, values: Array) -> Array:
    """Returns np.where(mask, values, 0) as float32, in any shape.

    With a ragged mask, `where` takes ten times as long.
    """
    return (values.astype(np.float32, copy=False).view(np.int32) * mask).view(np.float32)


def ratio(part: Array, whole: Array) -> Array:
    """Returns part / whole for arrays of any shape, and NaN where `whole` is not positive."""
    return part / np.where(whole > 0, whole, np.float32(np.nan))


def moments(pair: Callable[[slice], tuple[Strips, Strips]], shape: tuple[int, int]) -> Array:
    """Returns each cell's means of x, y, x², y² and xy, over the samples that have both: (5, row, column).

    `pair` gives x and y for a run of cell rows.
    """
    means = np.empty((5, *shape), np.float32)
    for rows in blocks(shape[0]):
        x, y = pair(rows)
        known = np.isfinite(x + y)
        x, y, number = zero_outside(known, x), zero_outside(known, y), count(known)
        means[:, rows] = [ratio(total(values), number) for values in (x, y, x * x, y * y, x * y)]
    return means


def thinned(image: Pixels, n: int) -> Strips:
    """Returns an image as strips with about 5 × 5 samples per cell.

    That is enough for modes, means and correlations.
    """
    step = max(
        step for step in range(1, n + 1) if n % step == 0 and (step == 1 or n // step >= _FEWEST_THINNED)
    )
    return strips(np.ascontiguousarray(image[step // 2 :: step, step // 2 :: step]), n // step)


@dataclass(frozen=True)
class Histogram:
    """Each cell's samples in rising order, missing ones last."""

    ordered: Array  # (row, column, sample)
    valid: Cells  # how many are not missing

    @classmethod
    def of(cls, samples: Strips) -> Histogram:
        """Sorts the samples of each cell."""
        rows, n, width = samples.shape
        ordered = (
            samples.reshape(rows, n, width // n, n).transpose(0, 2, 1, 3).copy().reshape(rows, -1, n * n)
        )
        ordered.sort(axis=2)
        return cls(ordered, count(samples == samples))

    def quantile(self, share: float) -> Cells:
        """Returns the sample of rank ⌊share × valid⌋, for a share from 0 to 1. NaN in an empty cell."""
        return self._at((self.valid * share).astype(int))

    @property
    def minimum(self) -> Cells:
        """The least valid sample."""
        return self.ordered[:, :, 0]

    @property
    def maximum(self) -> Cells:
        """The greatest valid sample."""
        return self.quantile(1)

    @property
    def mode(self) -> Cells:
        """The mode, taken as the middle of the narrowest fifth of the samples, which needs no choice of bin."""
        size = self.ordered.shape[2]
        span, step = size // 5, max(1, size // 25)
        if span < 2:
            return self.quantile(0.5)
        widths = self.ordered[:, :, span::step] - self.ordered[:, :, : size - span : step]
        narrowest = np.fmin(widths, np.float32(np.inf), out=widths).argmin(axis=2) * step + span // 2
        return self._at(np.where(self.valid > span, narrowest, self.valid.astype(int) // 2))

    def _at(self, rank: Cells) -> Cells:
        rank = np.clip(rank, 0, np.maximum(self.valid - 1, 0).astype(int))
        return np.take_along_axis(self.ordered, rank[:, :, None], 2)[:, :, 0]


def mean_and_deviation(samples: Strips, histogram: Histogram) -> tuple[Cells, Cells]:
    """Returns the mean and the standard deviation, √(mean(x²) − mean(x)²), of each cell's valid samples."""
    sums, least = (
        np.empty((2, *histogram.valid.shape), np.float32),
        spread(histogram.minimum, samples.shape[1]),
    )
    for rows in blocks(len(samples)):
        excess = np.fmax(samples[rows] - least[rows], 0)  # small numbers keep float32 exact enough
        sums[:, rows] = total(excess), total(np.square(excess))
    mean = ratio(sums[0], histogram.valid)
    variance = ratio(sums[1], histogram.valid) - mean**2
    return histogram.minimum + mean, np.sqrt(np.maximum(variance, 0))
