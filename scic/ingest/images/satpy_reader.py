"""Bands that the optional satpy package has loaded, from files or in a caller's Scene."""

from __future__ import annotations

import logging
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.netcdf_lock import netcdf_lock
from scic.core.scene import Channel, Platform, channel_at
from scic.core.times import as_utc
from scic.core.units import KM_PER_DEGREE
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.platforms import platform
from scic.ingest.images.satpy_names import CHIBA
from scic.ingest.images.source import Picture, Source, Wanted

INSTALL = "install scic's satpy extra (in a clone: pip install '.[satpy]')"
_IN_EXTRA = ("h5py", "pyspectral")
_EARLY_START = timedelta(seconds=2)  # a scan may start this long before its slot
_HIMAWARI_9_SINCE = datetime(2022, 12, 13, tzinfo=UTC)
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
    """The slot in which a scan starts, and how long after the slot's beginning that is."""
    slot = (start + _EARLY_START).replace(second=0, microsecond=0)
    slot -= timedelta(minutes=slot.minute % every_min)
    return slot, start - slot


def is_usable(key: Any) -> bool:
    """Whether satpy's key is for one of scic's channels, in kelvin or as plain reflectance."""
    channel = channel_at(key["wavelength"].central) if key.get("wavelength") else None
    wanted = "reflectance" if channel is Channel.VIS else "brightness_temperature"
    return bool(channel and key.get("calibration") == wanted and not key.get("modifiers"))


def within_limits(band: Any, path: Path) -> Any:
    """The band as (y, x). A fine visible band that is past the size limit is thinned; others are refused."""
    area, band = band.attrs["area"], band.squeeze()
    if not hasattr(area, "get_proj_vectors"):
        raise InputError(f"{path}: satpy does not give a geostationary or gridded image for it")
    band = band.transpose("y", "x")
    if band.shape != area.shape:
        raise InputError(f"{path}: a band no longer fits its `area`; cut a Scene with its crop method")
    if limits.IMAGE_PIXELS < math.prod(area.shape) <= limits.IMAGE_PIXELS * _MOST_THINNING**2:
        every = slice(_MOST_THINNING // 2, None, _MOST_THINNING)
        x, y = area.get_proj_vectors()
        band = band[every, every].assign_attrs(thinned_axes=(x[every], y[every]))
    limits.check_image(path, *band.shape)
    return band


def navigation_of(band: Any) -> tuple[Navigation, float]:
    """For a band from `within_limits`. Also the size of its pixels in km."""
    area = band.attrs["area"]
    x, y = band.attrs.get("thinned_axes") or area.get_proj_vectors()
    plain = area.crs.is_geographic and not area.crs.is_derived
    navigation = Navigation(Axis(tuple(x)), Axis(tuple(y)), None if plain else area.crs.to_wkt())
    km_per_unit = (
        KM_PER_DEGREE if area.crs.is_geographic else area.crs.axis_info[0].unit_conversion_factor / 1000
    )
    return navigation, navigation.x.step * km_per_unit


def platform_of(band: Any, reader: str) -> Platform:
    """The band's satellite."""
    orbit = band.attrs.get("orbital_parameters", {})
    lon = orbit.get("satellite_nominal_longitude", orbit.get("projection_longitude"))
    name = "Himawari-8" if reader == CHIBA else str(band.attrs.get("platform_name") or "")
    satellite = platform(name, None if lon is None else round(float(lon), 2))
    if reader in (CHIBA, "ahi_hrit") and as_utc(band.attrs["start_time"]) >= _HIMAWARI_9_SINCE:
        return replace(satellite, name="Himawari")  # these formats do not say which of the two it is
    return satellite


def scene_sources(scene: Any, label: Path) -> list[Source]:
    """The loaded bands of a caller's Scene. If it has none of use, they are loaded into a copy."""
    with calling(label, "Scene"):
        if not any(map(_wavelength_um, scene)):
            if CHIBA in scene._readers:
                raise InputError(
                    f"{label}: satpy might download tables for it; give its files, or load its bands"
                )
            readers, scene = scene._readers, scene.copy()
            scene._readers = scene._dependency_tree.readers = readers  # a copy comes without them
            scene.load(
                list({key["name"]: key for key in scene.available_dataset_ids() if is_usable(key)}.values())
            )
        return band_sources(list(scene), label)


def band_sources(bands: Sequence[Any], label: Path) -> list[Source]:
    """The sources among DataArrays that satpy made. None at all is an InputError."""
    reader = next((str(band.attrs["reader"]) for band in bands if band.attrs.get("reader")), "Scene")
    with calling(label, reader):
        found = list(_sources(bands, label, reader))
    if not found:
        raise InputError(
            f"{label}: no band is a brightness temperature with a wavelength, an area and a time"
        )
    return found


def _wavelength_um(band: Any) -> float | None:
    """None unless the band is one of scic's channels, in kelvin or as plain reflectance."""
    stated = band.attrs.get("wavelength")
    if stated is None or not {"area", "start_time"} <= band.attrs.keys() or band.squeeze().ndim != 2:
        return None
    wavelength = float(stated[1] if np.ndim(stated) else stated)
    if channel_at(wavelength) is Channel.VIS:
        return wavelength if band.attrs.get("units") == "%" and not band.attrs.get("modifiers") else None
    return wavelength if channel_at(wavelength) and band.attrs.get("units") == "K" else None


def _sources(bands: Sequence[Any], label: Path, reader: str) -> Iterator[Source]:
    usable = [(band, wavelength) for band in bands if (wavelength := _wavelength_um(band))]
    for band, wavelength in usable:
        start = min(as_utc(other.attrs["start_time"]) for other, _ in usable)
        slot, delay = nominal_slot(start, 10 if reader == "ahi_hsd" else 1)  # its Japan scans share a slot
        band = within_limits(band, label)
        (navigation, pixel_km), satellite = navigation_of(band), platform_of(band, reader)
        read = partial(_read, band, Picture(np.empty(0), navigation, satellite), label, reader)
        described = (f"satpy {reader}", slot, str(band.attrs.get("name", band.name)), wavelength, satellite)
        yield Source(label, *described, pixel_km, read, reader, delay)


def _read(band: Any, empty: Picture, label: Path, reader: str, _: Wanted) -> Picture:
    with calling(label, reader):
        values = np.array(band.values, np.float32)  # a copy, for it is the caller's
    if reader == CHIBA and (hottest := np.fmax.reduce(values, None)) > _HOTTEST_COUNT_K:
        values[values == hottest] = np.nan  # satpy has given "no data" the temperature of count 0
    return replace(empty, values=values / 100 if band.attrs.get("units") == "%" else values)
