"""Reads imagery in NetCDF. The modules named cf_* identify its bands, times, origin and layout."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.scene import CHART_CHANNELS, WAVELENGTHS_UM, Channel, channel_at
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.images import cf_bands
from scic.ingest.images.cf_layout import Layout, layout
from scic.ingest.images.cf_names import standard_name
from scic.ingest.images.cf_origin import MERGED_IR, Origin, origin
from scic.ingest.images.cf_times import frames
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.source import Picture, Source, Wanted
from scic.ingest.netcdf import attribute, word
from scic.runtime import limits

_MERGED_IR_NO_DATA_K = 330  # count 255 of the archive's own bytes
_MOST_CANDIDATES = 12
_CEILING = re.compile(r"(\d{3}) ?k or (warmer|more|above)")  # wording of cold-cloud-only archives


@dataclass(frozen=True)
class _Band:
    variable: Any
    wavelength_um: float
    origin: Origin
    index: netcdf.Index = field(default_factory=dict)
    by_hint: bool = False


def sources(path: Path, opened: netcdf.Opener = netcdf.opened, hints: Hints = NO_HINTS) -> list[Source]:
    """Returns a source for each band and time in the file. The list is empty if no variable has a known wavelength."""
    with opened(path) as dataset:
        found: list[Source] = []
        layouts: dict[object, Layout] = {}
        for band in _bands(path, dataset, hints):
            key = band.variable.dimensions, word(band.variable, "grid_mapping")
            try:
                if key not in layouts:
                    layouts[key] = layout(path, dataset, band.variable)
                found += _sources(path, dataset, band, layouts[key], opened)
            except InputError:
                if channel_at(band.wavelength_um):  # a fault in a band of no use does not matter
                    raise
        return found


def why_unused(path: Path, opened: netcdf.Opener = netcdf.opened) -> tuple[str, bool]:
    """Returns why a file has no sources, and whether it is still likely to hold an image."""
    with opened(path) as dataset:
        temperatures = list(filter(cf_bands.is_temperature, dataset.variables.values()))
        candidates = [variable for variable in temperatures if not cf_bands.is_something_else(variable)]
        if candidates:
            example = candidates[0].name if len(candidates) == 1 else "VARIABLE"
            return (
                f"nothing tells the wavelength of {_listed(candidates)}; if you know which is the "
                f"11 µm brightness temperature, name it with --channel IR1={example}"
            ), any(map(cf_bands.is_image, candidates))
        others = temperatures or [variable for variable in dataset.variables.values() if variable.ndim >= 2]
        if not others:
            return "it has no variable with two dimensions, so no image", False
        return (
            f"no variable is a brightness temperature in K or °C with a known wavelength; it has {_listed(others)}. "
            "If one is the 11 µm image after all, name it with --channel IR1=VARIABLE"
        ), False


def _listed(variables: list[Any]) -> str:
    def described(variable: Any) -> str:
        about = " ".join(str(attribute(variable, "long_name", "standard_name") or "").split())[:60]
        return f"{variable.name} ({about})" if about else str(variable.name)

    more = ", and more" if variables[_MOST_CANDIDATES:] else ""
    return ", ".join(map(described, variables[:_MOST_CANDIDATES])) + more


def _bands(path: Path, dataset: Any, hints: Hints) -> Iterator[_Band]:
    """Yields the bands of a file. The user's hints never override a wavelength that the file gives."""
    name = standard_name(path, dataset)
    variables = [variable for variable in dataset.variables.values() if variable.ndim >= 2]
    images = [variable.name for variable in variables if cf_bands.is_image(variable)]
    told: dict[float, list[Any]] = {}
    for variable in variables:
        given, is_image = hints.channel_of(variable.name), variable.name in images
        stated = cf_bands.stated_wavelength_um(dataset, variable)
        if not given and (cf_bands.is_something_else(variable) or not (stated or is_image)):
            continue
        whence = origin(dataset, variable, name)
        if is_image and (stack := cf_bands.stacked_wavelengths_um(dataset, variable, whence)):
            yield from (_Band(variable, um, whence, at) for um, at in stack)
            continue
        wavelength = stated
        if not stated and is_image:
            wavelength = cf_bands.told_wavelength_um(dataset, variable, whence, alone=len(images) == 1)
            if (
                wavelength
                and (channel := channel_at(wavelength)) in CHART_CHANNELS
                and channel not in hints.variables
            ):
                told.setdefault(wavelength, []).append(variable)
        if wavelength and (given or _has_units_for(variable, wavelength)):
            yield _Band(variable, wavelength, whence)
        elif given:
            yield _Band(variable, WAVELENGTHS_UM[given][1], whence, by_hint=True)
    for wavelength, rivals in told.items():
        if len(rivals) > 1:
            raise InputError(
                f"{path}: {_listed(rivals)} are all at {wavelength:g} µm; "
                f"choose one with --channel {channel_at(wavelength)}=VARIABLE"
            )


def _has_units_for(variable: Any, wavelength_um: float) -> bool:
    """Returns whether a variable's units suit an image at this wavelength.

    It returns False for radiances, counts and flags, which a file may hold beside its images.
    """
    units = word(variable, "units")
    if wavelength_um < cf_bands.LONGEST_REFLECTED_UM:
        return not re.search(r"w[ /]?m|count", units) and not cf_bands.is_temperature(variable)
    return not re.search(r"w[ /]?m|count|^1?$", units)


def _sources(path: Path, dataset: Any, band: _Band, place: Layout, opened: netcdf.Opener) -> list[Source]:
    variable, channel = band.variable, channel_at(band.wavelength_um)
    if band.wavelength_um < cf_bands.LONGEST_REFLECTED_UM:
        scale, offset = 0.01 if word(variable, "units") in ("%", "percent") else 1.0, 0.0
    else:
        scale, offset = 1.0, netcdf.kelvin_offset(path, variable)
    if channel is Channel.IR1:  # any other band may never be read
        limits.check_image(path, *place.shape)
    name, satellite = variable.name, band.origin.platform(place.satellite_lon)
    times = frames(path, dataset, variable, place.plane, band.origin)
    known = {*place.plane, *band.index, *(times[0].index if times else ())}
    netcdf.refuse_other_dimensions(path, variable, known, "images")

    ceiling = _CEILING.search(word(variable, "comment"))

    def read(index: netcdf.Index, wanted: Wanted) -> Picture | None:
        limits.check_image(path, *place.shape)
        if not wanted(place.navigation, range(place.shape[0])):
            return None
        with opened(path) as again:
            values = netcdf.plane(again[name], *place.plane, index)
            _blank_flagged(values, again, again[name], place.plane, index)
        if place.first_column:
            values = np.roll(values, -place.first_column, axis=1)
        if satellite.name == MERGED_IR:
            values[values == _MERGED_IR_NO_DATA_K] = np.nan
        values = place.navigation.with_holes(values * np.float32(scale) + np.float32(offset), *place.places)
        return Picture(values, place.navigation, satellite, ceiling_k=float(ceiling[1]) if ceiling else None)

    scan = re.sub(r"^(JP|R\d)\d\d$", r"\1", band.origin.name.scan)
    return [
        Source(
            path,
            "CF NetCDF",
            frame.slot,
            name,
            band.wavelength_um,
            satellite,
            place.pixel_km,
            partial(read, frame.index | band.index),
            f"CF {satellite.lon} {scan}".strip(),
            frame.delay,
            footprint=place.footprint,
            by_hint=band.by_hint,
        )
        for frame in times
    ]


def _blank_flagged(
    values: Array, dataset: Any, variable: Any, plane: tuple[str, str], index: netcdf.Index
) -> None:
    """Sets to NaN each pixel that has no value according to the image's quality flags."""
    for name in str(attribute(variable, "ancillary_variables")).split():
        flags = dataset.variables.get(name)
        if flags is not None and flags.dimensions == variable.dimensions:
            meanings = zip(
                np.ravel(attribute(flags, "flag_values")), word(flags, "flag_meanings").split(), strict=False
            )
            if codes := [
                code for code, meaning in meanings if re.match("no_value|no_?data|missing", meaning)
            ]:
                values[np.isin(netcdf.plane(flags, *plane, index), codes)] = np.nan
