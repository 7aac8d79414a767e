"""Shows an xarray Dataset as netCDF4 would show its file, so that one reader serves both."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.units import Array
from scic.errors import InputError
from scic.runtime.netcdf_lock import netcdf_lock

_EPOCH = "seconds since 1970-01-01 00:00:00"
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_RANGE = ("valid_range", "valid_min", "valid_max")


@contextmanager
def viewed(dataset: Any, label: Path) -> Iterator[Any]:
    """Like `netcdf.opened`, for a Dataset. `label` stands for it in messages."""
    import xarray

    with netcdf_lock():  # a lazy Dataset reads its file only now
        try:
            with warnings.catch_warnings(action="ignore", category=xarray.SerializationWarning):
                decoded = xarray.decode_cf(dataset.copy(), decode_times=False, decode_timedelta=False)
            yield _Dataset(decoded)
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
        self._source = str(dataset.encoding.get("source", ""))
        self.dimensions = {name: range(size) for name, size in dataset.sizes.items()}
        self.variables = {str(name): _Variable(dataset[name]) for name in dataset.variables}

    def filepath(self) -> str:
        return self._source

    def __getitem__(self, name: str) -> _Variable:
        return self.variables[name]


class _Variable(_Attributes):
    """An xarray variable with netCDF4's interface.

    Values come unpacked and as a copy, and times as seconds. `dtype` is that of the file.
    """

    def __init__(self, array: Any) -> None:
        self._variable = array.variable
        self.name, self.dimensions, self.dtype = str(array.name), array.dims, array.dtype
        self.ndim, self.shape, self.size = array.ndim, array.shape, array.size
        attributes = {"coordinates": " ".join(str(name) for name in array.coords if name not in array.dims)}
        attributes |= {
            key: array.encoding[key] for key in ("coordinates", "grid_mapping") if array.encoding.get(key)
        }
        attributes |= array.attrs
        if array.dtype.kind in "fiu" and "dtype" in array.encoding:
            self.dtype = np.dtype(array.encoding["dtype"])
            attributes |= {
                key: array.encoding[key] for key in _PACKING if array.encoding.get(key) is not None
            }
        elif (
            array.dtype.kind == "f"
        ):  # arithmetic drops the packing, and a range in counts then means nothing
            attributes = {
                key: value
                for key, value in attributes.items()
                if key not in _RANGE or np.asarray(value).dtype.kind == "f"
            }
        self._calendar = None
        if array.dtype.kind == "O" and array.size and array.ndim < 2:
            self._calendar = getattr(np.ravel(array.values)[0], "calendar", None)
        if self._calendar:
            attributes |= {"units": _EPOCH, "calendar": self._calendar}
        elif array.dtype.kind in "Mm":
            attributes["units"] = _EPOCH if array.dtype.kind == "M" else "seconds"
            attributes["dtype"] = str(array.dtype)  # as xarray marks a duration in a file
        super().__init__(attributes)

    def __getitem__(self, where: Any) -> Array:
        import netCDF4

        values = np.array(self._variable[where].values, "M8[ns]" if self.dtype.kind == "M" else None)
        if self._calendar:
            return np.asarray(netCDF4.date2num(values, _EPOCH, self._calendar))
        if values.dtype.kind in "Mm":
            since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
            return np.asarray(since / np.timedelta64(1, "s"))
        return values
