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


def _slot(scene: Any, paths: tuple[Path, ...], reader: str) -> Iterator[Source]:
    bands = {}
    for key in scene.available_dataset_ids():
        channel = channel_at(key["wavelength"].central) if key.get("wavelength") else None
        if channel and key.get("calibration") == (
            "reflectance" if channel is Channel.VIS else "brightness_temperature"
        ):
            bands[key["name"]] = key
    scene.load(list(bands.values()))
    start = as_utc(scene.start_time)
    slot = nearest_minute(start)
    for band in scene:
        area = band.attrs["area"]
        if not hasattr(area, "get_proj_vectors"):
            raise InputError(f"{paths[0]}: {reader} does not give a geostationary image")
        limits.check_image(paths[0], *area.shape)
        x, y = area.get_proj_vectors()
        navigation = Navigation(Axis(tuple(x)), Axis(tuple(y)), area.crs.to_wkt())
        orbit = band.attrs.get("orbital_parameters", {})
        lon = orbit.get("satellite_nominal_longitude", orbit.get("projection_longitude"))
        satellite = platform(
            str(band.attrs.get("platform_name", "")), None if lon is None else round(float(lon), 2)
        )
        read = partial(_read, band, Picture(np.empty(0), navigation, satellite), paths[0], reader)
        name, wavelength = band.attrs["name"], float(band.attrs["wavelength"].central)
        described = (f"satpy {reader}", slot, name, wavelength, satellite, navigation.x.step / 1000)
        yield Source(paths[0], *described, read, reader, start - slot, also_reads=paths[1:])


def _read(band: Any, empty: Picture, path: Path, reader: str, _: Wanted) -> Picture:
    with _calling(path, reader):
        values = np.asarray(band.values, np.float32)
    return Picture(
        values / 100 if band.attrs.get("units") == "%" else values, empty.navigation, empty.platform
    )
