"""Bands that the optional satpy package has loaded, from files or in a caller's Scene."""

from __future__ import annotations

import logging
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.reasons import Code, Reason
from scic.core.scene import Channel, Platform, channel_at
from scic.core.times import as_utc
from scic.core.units import KM_PER_DEGREE, Array
from scic.errors import InputError
from scic.ingest.images import chiba
from scic.ingest.images.navigation import Axis, Navigation, prime_meridian_deg
from scic.ingest.images.platforms import platform
from scic.ingest.images.satpy_names import CHIBA
from scic.ingest.images.source import Picture, Source, Wanted
from scic.ingest.netcdf import zero_k
from scic.runtime import limits
from scic.runtime.netcdf_lock import netcdf_lock

INSTALL = "install scic's satpy extra (in a clone: pip install '.[satpy]')"
_IN_EXTRA = ("h5py", "pyspectral")
_EARLY_START = timedelta(seconds=2)  # a scan may start this long before its slot
_ONE_SCAN = timedelta(seconds=25)  # the bands of a scan start this close together; GOES can scan every 30 s
_SAME_PIXEL = 0.05  # of a pixel: between a coordinate and the area's own
_BAND_NAME = re.compile(r"[BC]\d\d|(IR|WV)_?\d{3}")
_MOST_THINNING = 4  # from 0.5 km to the infrared's 2 km
_HOTTEST_COUNT_K = 320

logging.getLogger("satpy").addHandler(logging.NullHandler())


def require_satpy(path: Path, reader: str) -> None:
    """Raises InputError unless satpy is installed."""
    if not find_spec("satpy"):
        raise InputError(f"{path}: the {reader} reader needs satpy; {INSTALL}")


@contextmanager
def calling(path: Path, reader: str, scratch: str | None = None) -> Iterator[None]:
    """Keeps satpy quiet and off the network, and turns whatever it raises into a plain message.

    `scratch` is a folder of copies, which the message does not mention.
    """
    import dask
    import satpy

    with netcdf_lock(), satpy.config.set(download_aux=False), dask.config.set(scheduler="synchronous"):
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:
            if missing := re.search(r"No module named '(\w+)", str(error)):
                cure = INSTALL if missing[1] in _IN_EXTRA else "install it"
                raise InputError(f"{path}: satpy's {reader} reader needs {missing[1]}; {cure}") from None
            cause = (
                str(getattr(error, "strerror", None) or error).partition("\n")[0][:120]
                or type(error).__name__
            )
            cause = cause.replace(f"{scratch}{os.sep}", "") if scratch else cause
            raise InputError(
                f"{path}: damaged, cut short, or not what satpy's {reader} reader expects ({cause})"
            ) from None


def nominal_slot(start: datetime, every_min: int = 1) -> tuple[datetime, timedelta]:
    """Returns the slot in which a scan starts, and how long after the slot's beginning that is."""
    slot = (start + _EARLY_START).replace(second=0, microsecond=0)
    slot -= timedelta(minutes=slot.minute % every_min)
    return slot, start - slot


def is_usable(key: Any) -> bool:
    """Returns whether satpy's key is for one of scic's channels, in kelvin or as plain reflectance."""
    channel = channel_at(key["wavelength"].central) if key.get("wavelength") else None
    wanted = "reflectance" if channel is Channel.VIS else "brightness_temperature"
    return bool(channel and key.get("calibration") == wanted and not key.get("modifiers"))


def within_limits(band: Any, path: Path) -> Any:
    """Returns the band as (y, x), with its own coordinates.

    A fine visible band that exceeds the size limit is thinned.
    """
    area = band.attrs["area"]
    if not hasattr(area, "get_proj_vectors") or not {"x", "y"} <= set(band.dims):
        raise InputError(f"{path}: satpy does not give a geostationary or gridded image for it")
    if others := [name for name, size in band.sizes.items() if size > 1 and name not in ("x", "y")]:
        raise InputError(
            f"{path}: {_name(band)} holds several images along '{others[0]}'; choose one of them"
        )
    band = band.squeeze([name for name in band.dims if name not in ("x", "y")]).transpose("y", "x")
    band = band.assign_coords(
        {
            name: _centres(band, name, of_area, path)
            for name, of_area in zip("xy", area.get_proj_vectors(), strict=True)
        }
    )
    if limits.IMAGE_PIXELS < math.prod(band.shape) <= limits.IMAGE_PIXELS * _MOST_THINNING**2:
        every = slice(_MOST_THINNING // 2, None, _MOST_THINNING)
        band = band[every, every]
    limits.check_image(path, *band.shape)
    return band


def _centres(band: Any, name: str, of_area: Array, path: Path) -> Array:
    """Returns the coordinates of a band's pixel centres along one axis.

    xarray sorts and cuts the coordinates with the values, but leaves the `area` as it was.
    """
    own = np.asarray(band[name], float)  # 0, 1, 2 and so on, if it has none
    if np.array_equal(own, np.arange(len(of_area))):
        return of_area
    if str(band[name].attrs.get("units")).startswith("rad"):
        own = own * band.attrs["area"].crs.to_cf().get("perspective_point_height", np.nan)
    index = (own - of_area[0]) / (of_area[1] - of_area[0])
    whole = np.rint(np.nan_to_num(index, nan=-1)).astype(int)
    is_on_area = np.all((np.abs(index - whole) < _SAME_PIXEL) & (whole >= 0) & (whole < len(of_area)))
    is_in_order = len(whole) > 1 and (np.all(np.diff(whole) > 0) or np.all(np.diff(whole) < 0))
    if name not in band.coords or not is_on_area or not is_in_order:
        raise InputError(
            f"{path}: the {name} coordinate of {_name(band)} no longer fits its `area`; "
            "cut a Scene with its crop method"
        )
    return of_area[whole]


def _name(band: Any) -> str:
    return str(band.attrs.get("name", band.name))


def navigation_of(band: Any, path: Path) -> tuple[Navigation, float, tuple[Array, Array]]:
    """Returns a band's navigation, its pixel size in km, and the indices of its rows and columns on the axes.

    The band must come from `within_limits`.
    """
    crs = band.attrs["area"].crs
    plain = crs.is_geographic and not crs.is_derived
    x, columns = Axis.mended(band["x"].values + (prime_meridian_deg(crs) if plain else 0), path)
    y, rows = Axis.mended(band["y"].values, path)
    km_per_unit = KM_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor / 1000
    return Navigation(x, y, None if plain else crs.to_wkt()), x.step * km_per_unit, (rows, columns)


def platform_of(band: Any, reader: str) -> Platform:
    """Returns the band's satellite."""
    orbit = band.attrs.get("orbital_parameters", {})
    lon = orbit.get("satellite_nominal_longitude", orbit.get("projection_longitude"))
    name = "Himawari-8" if reader == CHIBA else str(band.attrs.get("platform_name") or "")
    satellite = platform(name, None if lon is None else round(float(lon), 2))
    if reader in (CHIBA, "ahi_hrit") and as_utc(band.attrs["start_time"]) >= chiba.HIMAWARI_9_SINCE:
        return replace(satellite, name="Himawari")  # these formats do not say which of the two it is
    return satellite


def scene_sources(scene: Any, label: Path) -> list[Source]:
    """Returns the sources among the loaded bands of a caller's Scene.

    If it has no usable band loaded, the bands are loaded and then removed from it again.
    """
    with calling(label, "Scene"):
        if any(map(_wavelength_um, scene)):
            return band_sources(list(scene), label)
        with suppress(KeyError):  # it has no such reader
            scene.available_dataset_names(reader_name=CHIBA)
            raise InputError(
                f"{label}: satpy might download tables for it; give its files, or load its bands"
            )
        own, usable = set(scene.keys()), filter(is_usable, scene.available_dataset_ids())
        try:
            scene.load(list({key["name"]: key for key in usable}.values()), generate=False, unload=False)
            return band_sources(list(scene), label)
        finally:
            for key in set(scene.keys()) - own:
                del scene[key]


def band_sources(bands: Sequence[Any], label: Path) -> list[Source]:
    """Returns the sources among DataArrays that satpy made. Raises InputError if there is none."""
    reader = next((str(band.attrs["reader"]) for band in bands if band.attrs.get("reader")), "Scene")
    with calling(label, reader):
        found = list(_sources(bands, label, reader))
    if not found:
        raise InputError(
            f"{label}: no band is a brightness temperature with a wavelength, an area and a time"
        )
    return found


def _wavelength_um(band: Any) -> float | None:
    """Returns a band's wavelength in µm, or None unless it is a scic channel as temperature or plain reflectance."""
    stated, units = band.attrs.get("wavelength"), str(band.attrs.get("units"))
    if stated is None or not {"area", "start_time"} <= band.attrs.keys():
        return None
    wavelength = float(stated[1] if np.ndim(stated) else stated)
    if channel_at(wavelength) is Channel.VIS:
        return wavelength if units == "%" and not band.attrs.get("modifiers") else None
    is_temperature = zero_k(units) is not None or band.attrs.get("calibration") == "brightness_temperature"
    return wavelength if channel_at(wavelength) and is_temperature else None


def _frames(band: Any) -> list[tuple[datetime, Any]]:
    """Returns the start time and the data of each image in a band.

    The time coordinate is preferred, because an image taken from a series keeps the `start_time` of the series.
    """
    times = band.coords.get("time")
    if times is None or times.dtype.kind != "M" or times.ndim > 1 or {"x", "y"} & set(times.dims):
        return [(as_utc(band.attrs["start_time"]), band)]
    frames = [band.isel({times.dims[0]: at}) for at in range(times.size)] if times.ndim else [band]
    return [(as_utc(str(frame["time"].values.astype("M8[ms]"))), frame) for frame in frames]


def _sources(bands: Sequence[Any], label: Path, reader: str) -> Iterator[Source]:
    for band in bands:
        if (
            _BAND_NAME.fullmatch(_name(band))
            and not {"area", "start_time", "wavelength"} <= band.attrs.keys()
        ):
            raise InputError(
                f"{label}: {_name(band)} has lost its `wavelength`, `area` or `start_time`, as arithmetic can make it"
            )
    frames = [(*frame, um) for band in bands if (um := _wavelength_um(band)) for frame in _frames(band)]
    first = None
    for start, band, wavelength in sorted(frames, key=lambda frame: frame[0]):
        first = first if first and start - first < _ONE_SCAN else start
        slot, delay = nominal_slot(first, 10 if reader == "ahi_hsd" else 1)  # its Japan scans share a slot
        band, units = within_limits(band, label), str(band.attrs.get("units"))
        if units != "%" and zero_k(units) is None:
            raise InputError(
                f"{label}: {_name(band)} needs units of K or °C, not '{band.attrs.get('units', '')}'"
            )
        (navigation, pixel_km, places), satellite = navigation_of(band, label), platform_of(band, reader)
        is_miscalibrated = (
            reader == CHIBA and start >= chiba.HIMAWARI_9_SINCE
        )  # satpy has only the older tables
        faults = (
            (Reason(Code.IMAGE_MISCALIBRATED, "has Himawari-8's calibration"),) if is_miscalibrated else ()
        )
        read = partial(
            _read, band, Picture(np.empty(0), navigation, satellite, 0, faults), places, label, reader
        )
        yield Source(
            label, f"satpy {reader}", slot, _name(band), wavelength, satellite, pixel_km, read, reader, delay
        )


def _read(
    band: Any, empty: Picture, places: tuple[Array, Array], label: Path, reader: str, _: Wanted
) -> Picture:
    with calling(label, reader):
        values = np.array(band.values, np.float32)  # a copy, for it is the caller's
    units = band.attrs["units"]
    values /= 100 if units == "%" else 1
    values += zero_k(units) or 0
    if reader == CHIBA and (hottest := np.fmax.reduce(values, None)) > _HOTTEST_COUNT_K:
        values[values == hottest] = np.nan  # satpy has given "no data" the temperature of count 0
    return replace(empty, values=empty.navigation.with_holes(values, *places))
