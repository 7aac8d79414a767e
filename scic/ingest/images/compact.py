"""Sampled images, made small for the disk with nothing lost.

An imager of 12 bits has only 4,096 temperatures, its *levels*. A sample is then kept as round(128 × kelvin) in 16 bits,
beside a table of what that rounding took off. With Zstandard, a Far East slot takes a quarter of its size in float32.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import zstandard

from scic.core.units import Array
from scic.runtime.runs import runs

_STEPS_PER_K, _CODES = 128, 1 << 16
_STEPS_K = np.append(np.nan, np.arange(1, _CODES) / _STEPS_PER_K).astype(np.float32)  # by code
_TABLE_BYTES = 4 * _CODES
_RUN = 1 << 16  # samples at a time, so that NumPy's working arrays stay in the processor's cache
_PLAIN, _CODED = b"p", b"c"


@dataclass(frozen=True)
class CodedImage:
    """Gives kelvin for the rows that are asked for, so that no whole copy is needed."""

    table: Array
    planes: Array  # (2, row, column): the low and high bytes of each code

    def __getitem__(self, rows: slice) -> Array:
        low, high = self.planes[:, rows]
        return looked_up(self.table, high.astype(np.uint16) << 8 | low)


def looked_up(table: Array, keys: Array) -> Array:
    """table[keys], for 16-bit keys and a table of 65,536. All at once, NumPy would copy the keys into 64 bits."""
    values, flat = np.empty(keys.size, table.dtype), keys.ravel()
    for run in runs(keys.size, _RUN):
        table.take(flat[run], out=values[run], mode="wrap")
    return values.reshape(keys.shape)


def levels_among(values: Array) -> Array | None:
    """The distinct temperatures among these. None if they are too close together, or too odd, for 16 bits."""
    levels = np.unique(values[np.isfinite(values)])
    fits = levels.size and levels[0] > 1 and levels[-1] < _CODES / _STEPS_PER_K - 1
    return levels if fits and np.diff(_codes(levels)).all() else None


def rounded_to_levels(kelvin: Array) -> Array:
    """Rounds interpolated temperatures in place, by at most 0.004 K. They then need no levels: it gives none."""
    kelvin *= _STEPS_PER_K
    np.rint(kelvin, out=kelvin)
    kelvin /= _STEPS_PER_K
    return np.empty(0, np.float32)


def compressed(array: Array, levels: Array | None = None) -> bytes:
    """With `levels`, the array must be float32, and hold only those, whole steps of 1/128 K, and NaN."""
    compressor, flat = zstandard.ZstdCompressor(level=1, write_checksum=True), array.ravel()
    if levels is None:
        return _PLAIN + compressor.compress(flat.view(np.uint8).data)
    content = np.empty(_TABLE_BYTES + 2 * flat.size, np.uint8)
    rest_k, (low, high) = _parts(content)
    rest_k[:] = 0
    rest_k[_codes(levels)] = levels - _STEPS_K[_codes(levels)]
    for run in runs(flat.size, _RUN):
        codes = _codes(flat[run])
        low[run], high[run] = codes, codes >> 8
    return _CODED + compressor.compress(content.data)


def restored(data: bytes, shape: tuple[int, ...], dtype: np.dtype) -> Array | CodedImage:
    """The array, which is read-only. Raises OSError if the data is damaged or cut short."""
    size, frame = int(np.prod(shape)), memoryview(data)[1:]
    expected = {_PLAIN: size * dtype.itemsize, _CODED: _TABLE_BYTES + 2 * size}.get(data[:1])
    try:
        if zstandard.frame_content_size(frame) != expected:
            raise OSError("a stored image has the wrong size")
        content = np.frombuffer(zstandard.decompress(frame), np.uint8)
    except zstandard.ZstdError:
        raise OSError("a stored image is damaged") from None
    if data[:1] == _PLAIN:
        return content.view(dtype).reshape(shape)
    rest_k, planes = _parts(content)
    return CodedImage(_STEPS_K + rest_k, planes.reshape(2, *shape))


def _parts(content: Array) -> tuple[Array, Array]:
    """The table; and all the low bytes, then all the high ones, which compress better apart."""
    return content[:_TABLE_BYTES].view(np.float32), content[_TABLE_BYTES:].reshape(2, -1)


def _codes(kelvin: Array) -> Array:
    """0 for NaN."""
    return np.rint(np.fmax(kelvin, 0) * _STEPS_PER_K).astype(np.uint16)
