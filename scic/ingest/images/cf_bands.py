"""Which variables of a NetCDF file are images, and at what wavelength. What a file does not say is not guessed."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from scic.ingest import netcdf
from scic.ingest.images.cf_origin import MERGED_IR, Origin
from scic.ingest.images.platforms import BANDS_UM
from scic.ingest.netcdf import attribute, word
from scic.runtime import limits

LONGEST_REFLECTED_UM = 3.0
_WAVELENGTH = (
    "wavelength",
    "central_wavelength",
    "center_wavelength",
    "band_wavelength",
    "wavelength_um",
    "channel_center_wavelength",
)
_NUMBER = ("band_id", "band", "band_number", "channel_id", "channel", "channel_number")
_MICROMETRES = {"nm": 1e-3, "nanometers": 1e-3, "nanometres": 1e-3, "m": 1e6}
_IN_TEXT = re.compile(r"(\d+\.?\d*)(?: ?(?:-|to) ?(\d+\.?\d*))?[ -]?(?:[uµμ]m\b|microns?\b|micromet)")
_BAND_IN_TEXT = re.compile(r"\b(?:band|channel|ch|b|c)[ #.-]*(\d\d?)(?![\w]|\.\d)")
_BAND_NAME = re.compile(r"(?:(?:tbb?|bt|cmi|albedo)_?(?:b|c|ch|band)?|b|c|ch|band|channel)_?(\d\d?)")
_TENTHS_NAME = re.compile(r"(?:ir|wv|sw)_?(\d{3})")  # IR_108, as EUMETSAT and KMA name their bands
_GRIDSAT_UM = {"irwin_cdr": 11.0, "irwin": 11.0, "irwvp": 6.7, "irspl": 12.0}
_BRIGHTNESS = re.compile(r"brightness.?temp|black.?body|\b(tbb?|bt)\b")
_REFLECTANCE = re.compile(r"reflect|albedo")
_OTHER_TEMPERATURE = re.compile(r"surface|skin|\b[sl]st\b|air temp|cloud top|\bctt\b|clear sky|dew ?point")
_DERIVED = re.compile(
    r"differen|minus|\bbtd\b|deviation|\bstd|\bsd\b|varia[nb]|error|uncertain|anomal|adjustment|\bbias\b(?! corr)"
    r"|\b(second|third|2nd|3rd)\b|\b(irwin|irwvp) \d"  # GridSat's views from farther satellites
)


def is_temperature(variable: Any) -> bool:
    """Returns whether a variable has two dimensions or more, and is in K or °C."""
    return variable.ndim >= 2 and netcdf.zero_k(word(variable, "units")) is not None


def is_something_else(variable: Any) -> bool:
    """Returns whether a variable says that it is not a plain image, but a surface temperature, difference or flag."""
    text = _description(variable)
    if attribute(variable, "flag_values", "flag_masks", "flag_meanings") is not None:
        return True
    if re.fullmatch(
        r"toa_(brightness_temperature|bidirectional_reflectance)", word(variable, "standard_name")
    ):
        return bool(_DERIVED.search(text) or "clear sky" in text)
    return bool(_DERIVED.search(text) or _OTHER_TEMPERATURE.search(text))


def is_image(variable: Any) -> bool:
    """Returns whether a variable says that it is a brightness temperature or a reflectance, by its names."""
    if variable.ndim < 2 or is_something_else(variable):
        return False
    name, text = variable.name.lower(), _description(variable)
    if not is_temperature(variable):
        return bool(_REFLECTANCE.search(text)) and word(variable, "units") in (
            "",
            "1",
            "%",
            "percent",
            "none",
        )
    standard = word(variable, "standard_name")
    if standard and not _BRIGHTNESS.search(standard):
        return False
    by_name = (
        _BAND_NAME.fullmatch(name)
        or _TENTHS_NAME.fullmatch(name)
        or name in (*_GRIDSAT_UM, "cmi", "sectorized_cmi")
    )
    return bool(by_name or _BRIGHTNESS.search(text))


def stated_wavelength_um(dataset: Any, variable: Any) -> float | None:
    """Returns the wavelength in µm from the variable's own attribute or from a coordinate that it lists, or None."""
    if wavelength := _attribute_um(variable):
        return wavelength
    listed = (dataset.variables.get(name) for name in str(attribute(variable, "coordinates")).split())
    return _companion_um([holder for holder in listed if holder is not None and _is_single(holder)])


def told_wavelength_um(dataset: Any, variable: Any, origin: Origin, alone: bool) -> float | None:
    """Returns the wavelength in µm that names, band numbers or other metadata imply, or None.

    If the image is `alone` in its file, the metadata of the whole file apply to it too.
    """
    name, long_name = variable.name.lower(), word(variable, "long_name").replace("_", " ")
    bands = BANDS_UM.get(origin.imager, {})
    named = _BAND_NAME.fullmatch(name)
    number = _number(variable) or (int(named[1]) if named else _number_in(long_name))
    if number in bands:
        return bands[number]
    if is_temperature(variable):
        if wavelength := _text_um(long_name) or _GRIDSAT_UM.get(name):
            return wavelength
        if tenths := _TENTHS_NAME.fullmatch(name):
            return int(tenths[1]) / 10
        if origin.satellite == MERGED_IR and (alone or name == "tb"):
            return 11.0
    if not alone:
        return None
    singles = [holder for holder in dataset.variables.values() if _is_single(holder)]
    if wavelength := _attribute_um(dataset) or _companion_um(singles):
        return wavelength
    if number:
        return None
    title = word(dataset, "title")
    companion = next(
        (_whole(np.ravel(holder[...])[0]) for holder in singles if holder.name.lower() in _NUMBER), None
    )
    number = _number(dataset) or companion or _number_in(title) or origin.name.band
    return bands.get(number or 0) or (_text_um(title) if is_temperature(variable) else None)


def stacked_wavelengths_um(dataset: Any, variable: Any, origin: Origin) -> list[tuple[float, netcdf.Index]]:
    """Returns the wavelength and index of each band of a variable that has several along one dimension.

    The list is empty for any other variable.
    """
    for axis in dataset.variables.values():
        if axis.ndim != 1 or axis.dimensions[0] not in variable.dimensions or not 1 < axis.size <= 64:
            continue
        found: list[float | None] = []
        if _is_wavelength(axis):
            found = [_um(value, word(axis, "units")) for value in netcdf.numbers(axis)]
        elif axis.name.lower() in _NUMBER:
            numbers, bands = [_whole(value) for value in axis[...]], BANDS_UM.get(origin.imager, {})
            counts_from_start = numbers[0] in (0, 1) and len(numbers) != len(bands)  # perhaps only an index
            found = (
                [] if counts_from_start or 0 in numbers else [bands.get(number or 0) for number in numbers]
            )
        if len(set(found)) > 1:
            return [(um, {axis.dimensions[0]: at}) for at, um in enumerate(found) if um]
    return []


def _is_single(holder: Any) -> bool:
    """Returns whether a band's wavelength or number has one value. Files that are joined in time repeat it."""
    if holder.size == 1 or not (_is_wavelength(holder) or holder.name.lower() in _NUMBER):
        return bool(holder.size == 1)
    return holder.size <= limits.AXIS_LENGTH and len(np.unique(holder[...])) == 1


def _description(variable: Any) -> str:
    text = f"{variable.name.lower()}, {word(variable, 'standard_name')}, {word(variable, 'long_name')}"
    return re.sub(r"[_-]", " ", text)


def _attribute_um(holder: Any) -> float | None:
    value = attribute(holder, *_WAVELENGTH)
    return None if value is None else _um(value, word(holder, "wavelength_units", "wavelength_unit"))


def _is_wavelength(holder: Any) -> bool:
    return "wavelength" in holder.name.lower() + word(holder, "standard_name")


def _companion_um(holders: list[Any]) -> float | None:
    """Returns the wavelength in µm that these variables give, or None if they give none or disagree."""
    found = {_um(netcdf.numbers(one), word(one, "units")) for one in holders if _is_wavelength(one)}
    return found.pop() if len(found) == 1 else None


def _um(value: Any, units: str) -> float | None:
    """Returns a wavelength in µm from a number, satpy's three numbers, or text."""
    text = " ".join(str(part) for part in np.ravel(value))
    figures = [float(figure) for figure in re.findall(r"\d+\.?\d*(?:e-?\d+)?", text)]
    if not figures:
        return None
    middle = figures[0] if "(" in text else float(np.median(figures))
    return round(middle * _MICROMETRES.get(units or ("nm" if "nm" in text else ""), 1.0), 4)


def _text_um(text: str) -> float | None:
    """Returns the wavelength in µm in text such as "near 11 microns" or "10.3-11.3 um".

    It returns None unless the text has exactly one wavelength or range.
    """
    found = _IN_TEXT.findall(text)
    if len(found) != 1:
        return None
    low, high = float(found[0][0]), float(found[0][1] or found[0][0])
    return round((low + high) / 2, 4) if 0 <= high - low <= 2 else None


def _number(holder: Any) -> int | None:
    return _whole(attribute(holder, *_NUMBER))


def _whole(value: Any) -> int | None:
    """Returns a band's number, from 13, 13.0 or B13."""
    found = re.fullmatch(r"(?:b|c|ch|band)? ?(\d\d?)(?:\.0)?", " ".join(map(str, np.ravel(value))).lower())
    return int(found[1]) if found else None


def _number_in(text: str) -> int | None:
    found = set(_BAND_IN_TEXT.findall(text))
    return int(found.pop()) if len(found) == 1 else None
