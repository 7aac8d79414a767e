"""Other imagers, through the optional satpy package."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from scic.core import limits
from scic.core.errors import InputError, suggestion
from scic.core.scene import Channel, channel_at
from scic.core.threads import NETCDF_LOCK
from scic.core.times import as_utc, nearest_minute
from scic.core.units import KM_PER_DEGREE
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.platforms import platform
from scic.ingest.images.source import Picture, Source, Wanted

INSTALL = "install scic's satpy extra (in a clone: pip install '.[satpy]')"
_NAMES = {
    "OR_ABI-L1B": "abi_l1b",
    "IMG_DK01": "ahi_hrit",
    "GK2A_AMI": "ami_l1b",
    "H-000-MSG": "seviri_l1b_hrit",
}


def advice(path: Path) -> str | None:
    """A message that says which --reader to use, if the file's name is one that satpy reads; else None."""
    reader = next((reader for start, reader in _NAMES.items() if path.name.upper().startswith(start)), None)
    if reader is None:
        return None
    steps = f"add --reader {reader}" if find_spec("satpy") else f"{INSTALL} and add --reader {reader}"
    return f"{path}: this format is read through satpy; {steps}"


def sources(paths: Sequence[Path], reader: str) -> tuple[list[Source], set[Path]]:
    """The sources that satpy's `reader` finds in these files, and the files that it accepted."""
    if not find_spec("satpy"):
        raise InputError(f"--reader {reader} needs satpy; {INSTALL}")
    import satpy
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.grouping import group_files
    from satpy.readers.core.loading import load_reader

    try:
        (configs,) = configs_for_reader(reader)
    except ValueError:
        known = [config.stem for config in (Path(satpy.__file__).parent / "etc" / "readers").glob("*.yaml")]
        raise InputError(f"satpy has no reader '{reader}'; {suggestion(reader, known)}") from None
    with _calling(paths[0], reader):
        names = sorted(load_reader(configs).filter_selected_filenames([str(path) for path in paths]))
        groups = group_files(names, reader=reader, time_threshold=30) if names else []
    found: list[Source] = []
    for group in groups:
        with _calling(Path(group[reader][0]), reader):
            found += _slot(satpy.Scene(filenames=group), tuple(map(Path, group[reader])), reader)
    return found, set(map(Path, names))


@contextmanager
def _calling(path: Path, reader: str) -> Iterator[None]:
    """Keeps satpy quiet and off the network, and turns whatever it raises into a plain message."""
    import dask
    import satpy

    logging.getLogger("satpy").addHandler(logging.NullHandler())
    with NETCDF_LOCK, satpy.config.set(download_aux=False), dask.config.set(scheduler="synchronous"):
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{path}: satpy's {reader} reader failed on this or a file of its time: {error}"
            ) from None


def scene_sources(scene: Any, label: Path) -> list[Source]:
    """The loaded bands of a caller's Scene. If it has none of use, they are loaded into a copy."""
    with _calling(label, "Scene"):
        if not any(map(_wavelength_um, scene)):
            readers, scene = scene._readers, scene.copy()
            scene._readers = scene._dependency_tree.readers = readers  # a copy comes without them
            _load(scene)
        return band_sources(list(scene), label)


def band_sources(bands: Sequence[Any], label: Path) -> list[Source]:
    """The sources among DataArrays that satpy made. None at all is an InputError."""
    reader = next((str(band.attrs["reader"]) for band in bands if band.attrs.get("reader")), "Scene")
    with _calling(label, reader):
        found = list(_sources(bands, (label,), reader))
    if not found:
        raise InputError(
            f"{label}: no band is a brightness temperature with a wavelength, an area and a time"
        )
    return found


def _slot(scene: Any, paths: tuple[Path, ...], reader: str) -> Iterator[Source]:
    _load(scene)
    return _sources(list(scene), paths, reader)


def _load(scene: Any) -> None:
    bands = {}
    for key in scene.available_dataset_ids():
        channel = channel_at(key["wavelength"].central) if key.get("wavelength") else None
        if channel and key.get("calibration") == (
            "reflectance" if channel is Channel.VIS else "brightness_temperature"
        ):
            bands[key["name"]] = key
    scene.load(list(bands.values()))


def _wavelength_um(band: Any) -> float | None:
    """None unless the band is one of scic's channels, in kelvin or as plain reflectance."""
    stated = band.attrs.get("wavelength")
    if stated is None or not {"area", "start_time"} <= band.attrs.keys() or band.squeeze().ndim != 2:
        return None
    wavelength = float(stated[1] if np.ndim(stated) else stated)
    if channel_at(wavelength) is Channel.VIS:
        return wavelength if band.attrs.get("units") == "%" and not band.attrs.get("modifiers") else None
    return wavelength if channel_at(wavelength) and band.attrs.get("units") == "K" else None


def _sources(bands: Sequence[Any], paths: tuple[Path, ...], reader: str) -> Iterator[Source]:
    usable = [(band, wavelength) for band in bands if (wavelength := _wavelength_um(band))]
    for band, wavelength in usable:
        start = min(as_utc(other.attrs["start_time"]) for other, _ in usable)
        slot, area = nearest_minute(start), band.attrs["area"]
        if not hasattr(area, "get_proj_vectors"):
            raise InputError(f"{paths[0]}: {reader} does not give a geostationary image")
        limits.check_image(paths[0], *area.shape)
        if band.squeeze().transpose("y", "x").shape != area.shape:
            raise InputError(
                f"{paths[0]}: a band no longer fits its `area`; cut a Scene with its crop method"
            )
        x, y = area.get_proj_vectors()
        navigation = Navigation(Axis(tuple(x)), Axis(tuple(y)), area.crs.to_wkt())
        km_per_unit = (
            KM_PER_DEGREE if area.crs.is_geographic else area.crs.axis_info[0].unit_conversion_factor / 1000
        )
        orbit = band.attrs.get("orbital_parameters", {})
        lon = orbit.get("satellite_nominal_longitude", orbit.get("projection_longitude"))
        satellite = platform(
            str(band.attrs.get("platform_name", "")), None if lon is None else round(float(lon), 2)
        )
        read = partial(_read, band, Picture(np.empty(0), navigation, satellite), paths[0], reader)
        name, pixel_km = str(band.attrs.get("name", band.name)), navigation.x.step * km_per_unit
        described = (f"satpy {reader}", slot, name, wavelength, satellite, pixel_km)
        yield Source(paths[0], *described, read, reader, start - slot, also_reads=paths[1:])


def _read(band: Any, empty: Picture, path: Path, reader: str, _: Wanted) -> Picture:
    with _calling(path, reader):
        values = np.array(
            band.squeeze().transpose("y", "x").values, np.float32
        )  # a copy: it may be a caller's
    return Picture(
        values / 100 if band.attrs.get("units") == "%" else values, empty.navigation, empty.platform
    )
