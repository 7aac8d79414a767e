"""Files of other imagers, through satpy's readers.

A file's name gives its bands and its time, so one that is not needed is never opened. satpy is handed one file
at a time, so a fault costs only that file, and the message names it.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.scene import Channel, Platform, channel_at
from scic.core.times import as_utc
from scic.core.units import KM_PER_DEGREE
from scic.errors import InputError, suggestion
from scic.ingest import netcdf
from scic.ingest.bundles import write_plain
from scic.ingest.hdf5 import check_heaps
from scic.ingest.images import chiba, hsd
from scic.ingest.images.platforms import platform
from scic.ingest.images.satpy_names import CHIBA, spellings, why_unusable
from scic.ingest.images.satpy_reader import (
    calling,
    is_usable,
    navigation_of,
    nominal_slot,
    platform_of,
    require_satpy,
    within_limits,
)
from scic.ingest.images.source import Picture, Source, Wanted
from scic.ingest.packing import first_bytes, is_packed
from scic.runtime.netcdf_lock import call_locked

_SECTOR_KEYS = "scene_abbr", "area", "sector_info", "observation_type"
_FULL_DISKS = ("", "F", "FLDK", "fd", "fld", "DISK")
_ONE_SCAN = timedelta(seconds=10)  # the bands of a scan start this close together


@dataclass(frozen=True)
class File:
    """A file whose name a reader knows."""

    path: Path
    reader: str
    name: str  # as satpy spells it
    kind: str  # satpy's file type
    facts: dict[str, Any]  # from the name
    needs: tuple[File, ...] = ()  # such as a prologue

    @property
    def sector(self) -> str:
        """The kind of scan, without its number; "" for the full disk."""
        stated = next((str(self.facts[key]) for key in _SECTOR_KEYS if key in self.facts), "")
        return "" if (sector := stated.rstrip("0123456789")) in _FULL_DISKS else sector


def known_files(paths: Sequence[Path], reader: str) -> dict[Path, File]:
    """Returns those of `paths` whose names `reader` knows. Raises InputError if the reader is unavailable."""
    require_satpy(paths[0], reader)
    with calling(paths[0], reader):
        satpy_reader, owners = _new_reader(reader), dict[str, list[Path]]()
        for path in paths:
            for name in [] if why_unusable(path) else spellings(path):
                owners.setdefault(str(path.with_name(name)), []).append(path)
        matches = [
            File(path, reader, Path(name).name, kind, facts)
            for kind, about in satpy_reader.sorted_filetype_items()
            for name, facts in satpy_reader.filename_items_for_filetype(set(owners), about)
            for path in owners[name]
        ]
    files = {file.path: file for file in sorted(matches, key=lambda file: -len(file.name))}  # the barest wins
    for path, file in files.items():
        if required := _config(reader)["file_types"][file.kind].get("requires"):
            needs = [
                one
                for one in files.values()
                if one.kind in required and one.facts.items() <= file.facts.items()
            ]
            files[path] = replace(file, needs=tuple(needs))
    return files


def sources(file: File, trust_name: bool = True) -> list[Source]:
    """Returns a source for each band in a file that scic uses.

    The file is opened only without `trust_name`, or if its name says too little.
    """
    path, facts = file.path, file.facts
    if not first_bytes(path, 1):
        raise InputError(f"{path}: the file is empty")
    listed = _listed_bands(file.reader, file.kind)
    if listed == []:
        return []
    if lacking := set(_config(file.reader)["file_types"][file.kind].get("requires", ())) - {
        other.kind for other in file.needs
    }:
        raise InputError(f"{path}: its {' and '.join(sorted(lacking))} file is not among the input")
    table = chiba.table_for(path, file.kind, as_utc(facts["start_time"])) if file.reader == CHIBA else None
    satellite = platform(str(facts.get("platform_shortname") or facts.get("platform_id") or ""))
    if trust_name and listed and "start_time" in facts and all(key.get("resolution") for key in listed):
        bands = [(key, _nominal_km(key["resolution"]), facts["start_time"], satellite) for key in listed]
    else:
        bands = call_locked(list, _opened_bands(file, listed))
    found = []
    for key, pixel_km, start, satellite in bands:
        slot, delay = nominal_slot(as_utc(start))
        found.append(
            Source(
                path,
                f"satpy {file.reader}",
                slot,
                key["name"],
                float(key["wavelength"].central),
                satellite,
                pixel_km,
                partial(call_locked, _read, file, key, table),
                f"{file.reader} {file.sector}",  # the full disk sorts first, and so is preferred
                delay + hsd.scan_delay(str(facts.get("area"))),
                also_reads=(table,) if table else tuple(other.path for other in file.needs),
            )
        )
    return found


def in_scans(found: Sequence[Source]) -> list[Source]:
    """Returns the sources, each with the slot of the first band of its scan, even if it starts in the next minute."""
    first: dict[tuple[str, str], Source] = {}
    joined = []
    for source in sorted(found, key=lambda source: source.time + source.delay):
        lead = first.get(scan := (source.platform.name, source.view))
        if lead is None or (source.time + source.delay) - (lead.time + lead.delay) > _ONE_SCAN:
            lead = first[scan] = source
        joined.append(replace(source, time=lead.time, delay=lead.delay))
    return joined


def _nominal_km(resolution: float) -> float:
    """Converts satpy's resolution to km. satpy gives metres, or degrees for a latitude-longitude grid."""
    return resolution * KM_PER_DEGREE if resolution < 1 else resolution / 1000


@cache
def _config(reader: str) -> dict[str, Any]:
    import satpy
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.yaml_reader import load_yaml_configs

    try:
        (files,) = configs_for_reader(reader)
    except ValueError:
        known = [config.stem for config in (Path(satpy.__file__).parent / "etc" / "readers").glob("*.yaml")]
        raise InputError(f"satpy has no reader '{reader}'; {suggestion(reader, known)}") from None
    return load_yaml_configs(*files)


def _new_reader(reader: str) -> Any:
    config = deepcopy(_config(reader))
    return config["reader"]["reader"](config)


@cache
def _listed_bands(reader: str, kind: str) -> list[Any] | None:
    """Returns satpy's keys for the usable bands in files of this kind, or None if only the file itself can tell."""
    with calling(Path(kind), reader):
        datasets = _new_reader(reader).all_ids
    if not any(key.get("wavelength") for key in datasets):
        return None
    return [key for key, about in datasets.items() if kind in np.ravel(about["file_type"]) and is_usable(key)]


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    """Yields a satpy reader that holds the file. A file that is packed, or has another name, is copied first."""
    with tempfile.TemporaryDirectory(prefix="scic-", ignore_cleanup_errors=True) as scratch:
        names = []
        for one in (file, *file.needs):
            plain, head = one.path, first_bytes(one.path, 8)
            must_unpack = is_packed(head) and not re.search(r"\.(bz2|gz)$", one.name)
            if must_unpack or one.name != one.path.name:
                write_plain(one.path, plain := Path(scratch, one.name))
            if netcdf.is_netcdf(first_bytes(plain, 8)):
                check_heaps(plain, one.path)
            names.append(str(plain))
        with calling(file.path, file.reader, scratch):
            reader = _new_reader(file.reader)
            reader.create_filehandlers(names)
            yield reader


def _loaded(file: File, reader: Any, key: Any) -> Any:
    """Returns one band, not yet computed. A segment is not padded to the full disk."""
    loaded = reader.load([key], pad_data=False)
    if key not in loaded or "area" not in loaded[key].attrs:
        raise InputError(f"{file.path}: satpy's {file.reader} reader finds no image of {key['name']} in it")
    return within_limits(loaded[key].drop_vars(["x", "y"], errors="ignore"), file.path)


def _counts_key(reader: Any, key: Any) -> Any | None:
    counts = key.from_dict(key.to_dict() | {"calibration": "counts"})
    return counts if counts in reader.all_ids else None


def _opened_bands(file: File, listed: list[Any] | None) -> Iterator[tuple[Any, float, datetime, Platform]]:
    with _opened(file) as reader:
        for key in listed or filter(is_usable, list(reader.available_dataset_ids)):
            band = _loaded(file, reader, _counts_key(reader, key) if file.reader == CHIBA else key)
            start = file.facts.get("start_time") or band.attrs["start_time"]
            yield key, navigation_of(band, file.path)[1], start, platform_of(band, file.reader)


def _read(file: File, key: Any, table: Path | None, wanted: Wanted) -> Picture | None:
    import dask

    visible = channel_at(key["wavelength"].central) is Channel.VIS
    with _opened(file) as reader:
        counts_key = _counts_key(reader, key)
        band = _loaded(file, reader, counts_key if table else key)
        navigation, *_ = navigation_of(band, file.path)
        if not wanted(navigation, range(len(navigation.y.centres))):
            return None
        if table:
            counts = band.values
            values = chiba.calibrated(counts, table)
        else:
            has_counts = counts_key is not None and not visible
            values, counts = dask.compute(
                band.data, _loaded(file, reader, counts_key).data if has_counts else None
            )
        values = np.array(values, np.float32)
        if counts is not None and not visible:
            values[counts == 0] = np.nan  # lost data is filled with zeros, which would be hot clear ground
        return Picture(values / 100 if visible else values, navigation, platform_of(band, file.reader))
