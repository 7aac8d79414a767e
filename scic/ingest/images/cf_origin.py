"""Which satellite and imager a NetCDF image comes from."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from scic.core.scene import Platform
from scic.ingest import netcdf
from scic.ingest.images.cf_names import StandardName
from scic.ingest.images.platforms import BANDS_UM, imager_of, platform, satellites_in
from scic.ingest.netcdf import attribute, word

MERGED_IR = "Merged IR"
_MOSAICS = {  # of several satellites, so they have no longitude
    "GridSat-B1": r"gridsat.?b1|isccp.b1",
    MERGED_IR: r"merg_\d{10}_4km|mergir|ncep/cpc.*\bir\b",
}
_PLATFORM = ("platform", "platform_name", "satellite", "platform_id", "satellite_id", "satellite_name")
_SUBPOINT = ("nominal_satellite_subpoint_lon", "satellite_longitude", "sub_satellite_longitude", "sub_lon")


@dataclass(frozen=True)
class Origin:
    """A file's name, satellite and imager. `imager` is a key of BANDS_UM, or ""."""

    name: StandardName
    satellite: str
    imager: str
    lon: float | None  # only if the file states it
    simulated: bool

    def platform(self, projection_lon: float | None) -> Platform:
        """Returns the image's satellite.

        `projection_lon` is the origin of a geostationary grid, if the image has one.
        """
        if self.satellite in _MOSAICS:
            return Platform(self.satellite, self.lon, "NOAA")
        return platform(self.satellite, projection_lon if self.lon is None else self.lon, self.simulated)


def origin(dataset: Any, variable: Any, name: StandardName) -> Origin:
    """Returns the satellite and imager that a variable comes from.

    Attributes count first, then the file's name, then a title that mentions exactly one satellite.
    """
    described = " ".join(word(dataset, key) for key in ("source", "title"))
    about = f"{name.text} {described} {word(dataset, 'shortname', 'short_name')}".lower()
    stated = str(attribute(dataset, *_PLATFORM) or attribute(variable, "platform_name", "platform") or "")
    mentioned = satellites_in(described)
    mosaic = next((mosaic for mosaic, sign in _MOSAICS.items() if re.search(sign, about)), "")
    if not mosaic and "irwin_cdr" in dataset.variables:
        mosaic = "GridSat-B1"
    if len(satellites_in(stated)) > 1:
        stated, mentioned = "several satellites", []
    satellite = mosaic or stated or name.satellite or (mentioned[0] if len(mentioned) == 1 else "")
    sensors = " ".join(
        word(holder, "sensor", "instrument", "instrument_name") for holder in (dataset, variable)
    )
    imagers = [imager for imager in BANDS_UM if re.search(rf"\b{imager.lower()}\b", f"{sensors} {described}")]
    imager = imager_of(satellite) or imager_of(name.satellite) or (imagers[0] if len(imagers) == 1 else "")
    return Origin(name, satellite, "" if mosaic else imager, _stated_lon(dataset), "simulat" in described)


def _stated_lon(dataset: Any) -> float | None:
    stated = attribute(dataset, *_SUBPOINT)
    if stated is None:
        stated = next(
            (netcdf.numbers(dataset[name]) for name in _SUBPOINT if name in dataset.variables), None
        )
    with suppress(TypeError, ValueError, IndexError):
        lons = np.ravel(stated).astype(float)
        if abs(lons[0]) <= 360 and np.ptp(lons) < 1:
            return round(float(lons[0]), 4)
    return None
