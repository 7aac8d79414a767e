"""Sampled images, made small for the disk with nothing lost.

An imager of 12 bits has only 4,096 temperatures, its *levels*. A sample is kept as the number of its level, in 16 bits.
With Zstandard, a Far East slot then takes a quarter of its size in float32.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import zstandard

from scic.core.units import Array
from scic.runtime.runs import runs

# No two levels are in one step, so a table by step finds a level's number.
_STEPS_PER_K, _MOST_STEPS = 128, 1 << 16
_RUN = 1 << 16  # samples at a time, so that NumPy's working arrays stay in the processor's cache
_EFFORT = -1  # level 1 saves under a tenth, and is slower to read
_COUNT_BYTES = 2


@dataclass(frozen=True)
class CodedImage:
    """Gives kelvin for the rows that are asked for, so that no whole copy is needed."""

    table: Array  # NaN, and then the levels
    planes: Array  # (2, row, column): the low and high bytes of each sample's index in the table

    def __getitem__(self, rows: slice) -> Array:
        low, high = self.planes[:, rows]
        return looked_up(self.table, high.astype(np.uint16) << 8 | low)


def looked_up(table: Array, keys: Array) -> Array:
    """table[keys], for 16-bit keys. All at once, NumPy would copy the keys into 64 bits."""
    values, flat = np.empty(keys.size, table.dtype), keys.ravel()
    for run in runs(keys.size, _RUN):
        table.take(flat[run], out=values[run], mode="wrap")
    return values.reshape(keys.shape)


def levels_among(values: Array) -> Array | None:
    """The distinct temperatures among these, rising. None if they are too close together, or too odd, for 16 bits."""
    levels = np.unique(values[np.isfinite(values)])
    fits = levels.size and levels[0] > 1 and levels[-1] < _MOST_STEPS / _STEPS_PER_K - 1
    return levels if fits and np.diff(_steps(levels)).all() else None


def rounded_to_levels(kelvin: Array, levels: Array) -> Array:
    """Rounds temperatures that lie between `levels` in place, by at most 0.004 K. Gives their new, finer levels."""
    kelvin *= _STEPS_PER_K
    np.rint(kelvin, out=kelvin)
    kelvin /= _STEPS_PER_K
    lowest, highest = _steps(levels[[0, -1]])
    return np.arange(lowest - 1, highest + 2, dtype=np.float32) / _STEPS_PER_K


def compressed(array: Array, levels: Array | None = None) -> bytes:
    """With `levels`, the array must be float32, and hold only those and NaN."""
    compressor, flat = zstandard.ZstdCompressor(level=_EFFORT, write_checksum=True), array.ravel()
    if levels is None:
        return bytes(_COUNT_BYTES) + compressor.compress(flat.view(np.uint8).data)
    numbers = np.zeros(_MOST_STEPS, np.uint16)
    numbers[_steps(levels)] = np.arange(1, len(levels) + 1)
    content = np.empty(_coded_bytes(len(levels), flat.size), np.uint8)
    table, (low, high) = _parts(content, len(levels))
    table[0], table[1:] = np.nan, levels
    for run in runs(flat.size, _RUN):
        number = numbers.take(_steps(flat[run]), mode="wrap")
        low[run], high[run] = number, number >> 8
    return len(levels).to_bytes(_COUNT_BYTES) + compressor.compress(content.data)


def restored(data: bytes, shape: tuple[int, ...], dtype: np.dtype) -> Array | CodedImage:
    """The array, which is read-only. Raises OSError if the data is damaged or cut short."""
    size, count = int(np.prod(shape)), int.from_bytes(data[:_COUNT_BYTES])
    frame = memoryview(data)[_COUNT_BYTES:]
    expected = _coded_bytes(count, size) if count else size * dtype.itemsize
    try:
        if zstandard.frame_content_size(frame) != expected:
            raise OSError("a stored image has the wrong size")
        content = np.frombuffer(zstandard.decompress(frame), np.uint8)
    except zstandard.ZstdError:
        raise OSError("a stored image is damaged") from None
    if not count:
        return content.view(dtype).reshape(shape)
    table, planes = _parts(content, count)
    return CodedImage(table, planes.reshape(2, *shape))


def _coded_bytes(levels: int, samples: int) -> int:
    return 4 * (levels + 1) + 2 * samples


def _parts(content: Array, levels: int) -> tuple[Array, Array]:
    """The table; and all the low bytes, then all the high ones, which compress better apart."""
    table, planes = np.split(content, [_coded_bytes(levels, 0)])
    return table.view(np.float32), planes.reshape(2, -1)


def _steps(kelvin: Array) -> Array:
    """0 for NaN."""
    return np.rint(np.fmax(kelvin, 0) * _STEPS_PER_K).astype(np.int32)
