"""The names of output formats and files."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime

from scic.core.times import stamp
from scic.errors import InputError, suggestion

ENDINGS = {
    "png": ".png",
    "fax": ".tif",
    "fax-a4": ".a4.tif",
    "colour": ".colour.png",
    "geojson": ".geojson",
    "netcdf": ".nc",
    "infrared": ".ir.gif",
}
REPORT_ENDING = ".json"
DEFAULT_FORMATS = ("png", "fax", "geojson", "netcdf")


def as_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """From a list, or from text with commas. "all" stands for every format."""
    given = formats.replace(",", " ").split() if isinstance(formats, str) else formats
    names = [name.strip().lower().replace("_", "-").replace("color", "colour") for name in given]
    for name in names:
        if name not in (*ENDINGS, "all"):
            raise InputError(f"no format is called '{name}'; {suggestion(name, ENDINGS)}")
    return tuple(name for name in ENDINGS if name in names or "all" in names)


def written_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """Those asked for, and the infrared image with every set that the viewer can show.

    The image is no default format, because then every office that takes the defaults would be sent it.
    """
    names = as_formats(formats)
    return as_formats((*names, "infrared")) if {"geojson", "netcdf"} <= set(names) else names


def file_stem(prefix: str, time: datetime) -> str:
    """Like scic-fe_20210723T1300Z."""
    return f"{prefix}_{stamp(time)}"
