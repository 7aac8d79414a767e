"""Shows an xarray Dataset as netCDF4 would show its file, so that one reader serves both."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.errors import InputError
from scic.core.threads import NETCDF_LOCK
from scic.core.units import Array

_EPOCH = "seconds since 1970-01-01 00:00:00"
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_RANGE = ("valid_range", "valid_min", "valid_max")


@contextmanager
def viewed(dataset: Any, label: Path) -> Iterator[Any]:
    """Like `netcdf.opened`, for a Dataset. `label` stands for it in messages."""
    import xarray

    with NETCDF_LOCK:  # a lazy Dataset reads its file only now
        try:
            yield _Dataset(xarray.decode_cf(dataset.copy(), decode_times=False, decode_timedelta=False))
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(f"{label}: cannot be read ({error})") from None


class _Attributes:
    def __init__(self, attributes: Mapping[Any, Any]) -> None:
        self._attributes = {str(name): value for name, value in attributes.items()}

    def ncattrs(self) -> list[str]:
        return list(self._attributes)

    def getncattr(self, name: str) -> Any:
        return self._attributes[name]


class _Dataset(_Attributes):
    def __init__(self, dataset: Any) -> None:
        super().__init__(dataset.attrs)
        self.dimensions = {name: range(size) for name, size in dataset.sizes.items()}
        self.variables = {str(name): _Variable(dataset[name]) for name in dataset.variables}

    def __getitem__(self, name: str) -> _Variable:
        return self.variables[name]


class _Variable(_Attributes):
    """Values come unpacked and as a copy, with NaN for gaps. Times come as seconds."""

    def __init__(self, array: Any) -> None:
        self._variable = array.variable
        self.name, self.dimensions, self.dtype = str(array.name), array.dims, array.dtype
        self.ndim, self.shape, self.size = array.ndim, array.shape, array.size
        attributes = {"coordinates": " ".join(str(name) for name in array.coords if name not in array.dims)}
        attributes |= {
            key: array.encoding[key] for key in ("coordinates", "grid_mapping") if array.encoding.get(key)
        }
        attributes |= {key: value for key, value in array.attrs.items() if key not in (*_PACKING, *_RANGE)}
        self._calendar = None
        if array.dtype.kind == "O" and array.size and array.ndim < 2:
            self._calendar = getattr(np.ravel(array.values)[0], "calendar", None)
        if self._calendar:
            attributes |= {"units": _EPOCH, "calendar": self._calendar}
        elif array.dtype.kind in "Mm":
            attributes["units"] = _EPOCH if array.dtype.kind == "M" else "seconds"
        super().__init__(attributes)

    def __getitem__(self, where: Any) -> Array:
        import netCDF4

        values = np.array(self._variable[where].values, "M8[ns]" if self.dtype.kind == "M" else None)
        if self._calendar:
            return np.asarray(netCDF4.date2num(values, _EPOCH, self._calendar))
        if values.dtype.kind in "Mm":
            since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
            return np.asarray(since / np.timedelta64(1, "s"))
        if values.dtype.kind not in "fiu":
            return values
        low, high = _valid_range(self._variable)
        return np.ma.masked_where((values < low) | (values > high), values, copy=False)


def _valid_range(variable: Any) -> tuple[float, float]:
    """In the units of the unpacked values. xarray does not apply it, and leaves it in the packed units."""
    attributes, packing = variable.attrs, variable.encoding
    stated = attributes.get("valid_range", [attributes.get(key) for key in ("valid_min", "valid_max")])
    ends = [-np.inf, np.inf]
    scale, offset = float(packing.get("scale_factor", 1)), float(packing.get("add_offset", 0))
    for side, end in enumerate(stated if np.size(stated) == 2 else ()):
        end = np.asarray(end)
        if end.dtype.kind == "f":
            ends[side] = end.item()
        elif end.dtype.kind in "iu" and ("dtype" in packing or variable.dtype.kind != "f"):
            if str(packing.get("_Unsigned")).lower() == "true":
                end = end.astype(f"u{end.itemsize}")
            ends[side if scale > 0 else 1 - side] = (end.item() + side - 0.5) * scale + offset
    return ends[0], ends[1]
