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
    """Returns the format names in a list, or in text with commas. "all" stands for every format."""
    given = formats.replace(",", " ").split() if isinstance(formats, str) else formats
    names = [name.strip().lower().replace("_", "-").replace("color", "colour") for name in given]
    for name in names:
        if name not in (*ENDINGS, "all"):
            raise InputError(f"no format is called '{name}'; {suggestion(name, ENDINGS)}")
    return tuple(name for name in ENDINGS if name in names or "all" in names)


def written_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """Returns the formats to write: those asked for, plus the infrared image if the viewer can show the set.

    The image is not a default format, because then it would be sent to every office that takes the defaults.
    """
    names = as_formats(formats)
    return as_formats((*names, "infrared")) if {"geojson", "netcdf"} <= set(names) else names


def file_stem(prefix: str, time: datetime) -> str:
    """Returns the stem of a chart's file names, like scic-fe_20210723T1300Z."""
    return f"{prefix}_{stamp(time)}"
