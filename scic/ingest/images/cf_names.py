"""What the standard name of a NetCDF image file says."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scic.ingest.netcdf import attribute

_START = r"_(?P<satellite>G\d\d|GH\d)_s(?P<ordinal>\d{13})"
_NAMES = (
    r"NC_(?P<satellite>H\d\d)_(?P<date>\d{8}_\d{4})_(B(?P<band>\d\d)|R\d\d)_(?P<scan>FLDK|JP\d\d|R\d{3})",  # JMA, JAXA
    rf"_ABI-L2-M?CMIP(?P<scan>F|C|M\d)-M\d(C(?P<band>\d\d))?{_START}",  # NOAA's level 2 imagery
    rf"_(?P<scan>[A-Z]+)-\d{{3}}-B\d\d-(.*-)?M\dC(?P<band>\d\d)-T\w+?{_START}",  # NOAA's tiles
    r"GRIDSAT-B1\.(?P<hour>\d{4}\.\d\d\.\d\d\.\d\d)",
    r"GridSat-(GOES|CONUS)\.(?P<satellite>goes\d\d)\.",
)
_TIMES = {"date": "%Y%m%d_%H%M", "ordinal": "%Y%j%H%M%S", "hour": "%Y.%m.%d.%H"}
_FULL_DISKS = ("F", "HFD", "EFD", "WFD")


@dataclass(frozen=True)
class StandardName:
    """The parts of a file's name. A name that is not standard has none."""

    text: str = ""  # every name that the file has or had
    satellite: str = ""
    band: int | None = None
    time: datetime | None = None
    scan: str = ""  # FLDK, or an area such as JP02 or M1


def standard_name(path: Path, dataset: Any) -> StandardName:
    """Parses a file's name. It prefers the original name, if an attribute keeps that, to the present name."""
    kept = (attribute(dataset, key) for key in ("dataset_name", "id", "file_name"))
    text = " ".join(
        [*(name for name in kept if isinstance(name, str)), Path(dataset.filepath() or path).name]
    )
    found = next(filter(None, (re.search(pattern, text, re.IGNORECASE) for pattern in _NAMES)), None)
    parts = {key: value for key, value in found.groupdict().items() if value} if found else {}
    time, scan = None, parts.get("scan", "").upper()
    for key in _TIMES.keys() & parts.keys():
        with suppress(ValueError):
            time = datetime.strptime(parts[key], _TIMES[key]).replace(tzinfo=UTC)
    band = int(parts["band"]) if "band" in parts else None
    return StandardName(text, parts.get("satellite", ""), band, time, "FLDK" if scan in _FULL_DISKS else scan)
