"""Which values of a NetCDF variable stand for no data.

netCDF4 takes every valid range for packed values, and xarray applies none. So both are only asked to unpack.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from scic.core.units import Array

_CODES = ("_fillvalue", "missing_value", "fill_value", "fillvalue", "nodata", "no_data_value")
_LEAST_TOP_COUNT = 1023
_FINE_STEP = 0.05
_CLOUD_K = 230, 245  # a range of temperatures that leaves these out is not meant


def is_no_data(
    values: Array, attributes: Mapping[str, Any], stored: np.dtype[Any], zero_k: float | None = None
) -> Array:
    """Returns a mask of the unpacked `values` that stand for no data.

    `stored` is the variable's type in the file. The names in `attributes` are in lower case.
    For a temperature, `zero_k` is what its value 0 is in kelvin.
    """
    from netCDF4 import default_fillvals

    scale, offset = (
        next(iter(_figures(attributes.get(name))), default)
        for name, default in (("scale_factor", 1.0), ("add_offset", 0.0))
    )
    whole = stored.kind in "iu"
    slack = abs(scale) / 2 if whole else 0.0
    counts = 1 << 8 * stored.itemsize
    unsigned = stored.kind == "u" or str(attributes.get("_unsigned")).lower() == "true"

    def unpacked(count: float) -> float:
        return (count + counts if whole and unsigned and count < 0 else count) * scale + offset

    codes = {code for name in _CODES for code in _figures(attributes.get(name))}
    if "_fillvalue" not in attributes and stored.itemsize > 1:
        codes |= set(_figures(default_fillvals.get(stored.str[1:])))  # what a part never written holds
    gaps = np.zeros(values.shape, bool)
    for code in map(unpacked, codes):
        margin = slack or 1e-7 * abs(code)
        gaps |= (values >= np.float64(code - margin)) & (values <= np.float64(code + margin))

    stated = attributes.get("valid_range", ())
    ends = (
        np.ravel(stated)
        if np.size(stated) == 2
        else [attributes.get(f"valid_{end}") for end in ("min", "max")]
    )
    low, high = (next(iter(_figures(end)), np.nan) for end in ends)
    # CF wants the range packed. One written as floats is unpacked, unless it is far past what can be packed.
    if any(np.asarray(end).dtype.kind == "f" for end in ends):
        fits_type = not high > (counts - 1 if unsigned else counts // 2 - 1)
        above_values = high >= max(unpacked(0), unpacked(counts - 1), _LEAST_TOP_COUNT)
        below_values = low < -max(counts / 4, _LEAST_TOP_COUNT)
        is_packed = fits_type and (above_values or below_values)
    else:  # a few fine counts that unpack to far outside themselves are whole kelvin, or the like
        few = abs(scale) < _FINE_STEP and 0 < high - low < _LEAST_TOP_COUNT and stored.itemsize > 1
        unpacks_elsewhere = unpacked(low) > high or unpacked(high) < low
        is_packed = not (few and unpacks_elsewhere)
    if is_packed or not whole:
        low, high = (unpacked(low), unpacked(high))[:: 1 if scale > 0 else -1]
    if zero_k is not None and (low + zero_k > _CLOUD_K[0] or high + zero_k < _CLOUD_K[1]):
        return gaps  # the range is left from before the values were unpacked, or changed to other units
    if not np.isnan(low):
        gaps |= values < low - slack
    if not np.isnan(high):
        gaps |= values > high + slack
    return gaps


def _figures(value: Any) -> list[float]:
    """Returns the finite numbers in an attribute, which some files write as text."""
    try:
        return [figure for figure in np.ravel(value).astype(float).tolist() if np.isfinite(figure)]
    except (TypeError, ValueError):
        return []
