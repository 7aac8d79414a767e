"""Chooses a model's steps and levels, and puts them on a grid. Climatology fills what the model lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scic.core.atmosphere import LEVELS_HPA, Atmosphere, ModelRun, at_pressure, hydrostatic_height_m
from scic.core.climatology import climatology
from scic.core.errors import InputError
from scic.core.grid import Grid
from scic.core.times import time_text
from scic.core.units import Array
from scic.ingest import netcdf
from scic.ingest.catalogue import files_in
from scic.ingest.memory import Given, separate
from scic.ingest.models import cf as cf_model
from scic.ingest.models import grib
from scic.ingest.models.field import ModelField, ModelQuantity
from scic.ingest.packing import is_packed

NEEDED_HPA: dict[ModelQuantity, tuple[float, ...]] = {
    "temperature": tuple(LEVELS_HPA.tolist()),
    "height": (1000, 500, 200, 100),  # the levels between follow from temperature
    "u": (700, 500, 450, 400, 350, 300, 250, 200, 150, 100),
    "v": (700, 500, 450, 400, 350, 300, 250, 200, 150, 100),
}
"""The only fields that are decoded, or fetched."""

_PLAUSIBLE: dict[ModelQuantity, tuple[float, float]] = {
    "temperature": (150, 350),
    "height": (-1500, 60_000),
    "u": (-200, 200),
    "v": (-200, 200),
}
_LEAST_LEVELS, _BOTTOM_HPA, _TOP_HPA = 3, 700, 300  # a profile must span the middle and upper cloud
_MOST_DEPARTURE_M = 4000  # from hydrostatic balance
_BLEND_SCALE = 0.35  # above its top, a model's anomaly fades by 1/e in this much ln(pressure)


class NotAModelError(InputError):
    """A file that is neither GRIB nor NetCDF."""


@dataclass(frozen=True)
class Step:
    """One valid time of a model. `fields` is keyed by quantity, and then by pressure in hPa."""

    valid: datetime
    fields: dict[ModelQuantity, dict[float, ModelField]]

    @property
    def lead(self) -> ModelField:
        """One temperature field; its file, model name and run are taken as the step's."""
        return next(iter(self.fields["temperature"].values()))


_WeightedSteps = Sequence[tuple[Step, float]]
"""One step, or two, with weights that add up to 1."""


def model_steps(nwp: Given) -> list[Step]:
    """The usable steps in model files, folders or Datasets, in order of time. None at all is an InputError.

    Where two runs have one time, the newer is taken. A folder may hold other files.
    """
    paths, held = separate(nwp, "nwp")
    offered = {path: _fields(path, named) for path, named in files_in(paths).items()}
    offered |= {one.label: one.fields() for one in held}
    runs: dict[tuple[datetime, datetime], dict[ModelQuantity, dict[float, ModelField]]] = {}
    for found in offered.values():
        for field in found:
            by_quantity = runs.setdefault((field.valid, field.run or field.valid), defaultdict(dict))
            if field.level_hpa > 0:
                by_quantity[field.quantity].setdefault(field.level_hpa, field)
    steps, lack = {}, "it has no temperature on pressure levels"
    for (valid, _), fields in sorted(runs.items()):
        levels = sorted(fields["temperature"], reverse=True)
        if len(levels) >= _LEAST_LEVELS and levels[0] >= _BOTTOM_HPA and levels[-1] <= _TOP_HPA:
            steps[valid] = Step(valid, fields)
        elif levels:
            lack = f"it has temperature only at {', '.join(f'{level:g}' for level in levels)} hPa"
    if not steps:
        where = ", ".join(map(str, list(offered)[:3] or paths))
        raise InputError(f"{where}: {lack}; a chart needs three levels or more, from 700 up to 300 hPa")
    return list(steps.values())


def load_atmosphere(
    nwp: Given | None, time: datetime, grid: Grid, *, allow_stale: bool = False, max_age_h: float = 12
) -> Atmosphere:
    """The model at `time` on `grid`, or climatology if `nwp` is empty. Arrays are (level, row, column).

    Steps at t0 and t1, on either side of `time`, are interpolated:

        x = (1 − w) x0 + w x1, with w = (time − t0) / (t1 − t0)

    A model more than `max_age_h` from `time` is an InputError, unless `allow_stale`.
    """
    normal = climatology(grid, time)
    paths, held = separate(nwp, "nwp")
    if not paths and not held:
        return normal
    max_age = timedelta(hours=max_age_h)
    weighted, stale = _choose(model_steps([*paths, *held]), time, max_age, allow_stale)
    steps = [step for step, _ in weighted]
    temperature, known = _temperature_k(weighted, normal)
    height = _height_m(weighted, temperature, grid)
    u_ms, v_ms = _wind_ms(weighted, grid, time, max_age)
    files = {field.path for step in steps for levels in step.fields.values() for field in levels.values()}
    run = ModelRun(
        steps[0].lead.model,
        tuple(sorted(files)),
        steps[-1].lead.run,
        tuple(step.valid for step in steps),
        stale,
        max(min(step.fields["temperature"]) for step in steps),
    )
    return Atmosphere(grid, temperature, height, u_ms, v_ms, run, known)


def _temperature_k(weighted: _WeightedSteps, normal: Atmosphere) -> tuple[Array, Array]:
    """Temperature (level, row, column), with gaps filled from `normal`; and the cells that the model covers."""
    temperature = _blended(weighted, "temperature", normal.grid)
    known = np.asarray(np.isfinite(temperature).any(axis=0))
    if not known.any():
        raise InputError(
            f"{weighted[0][0].lead.path}: the model does not cover the chart's area, or has no values there"
        )
    return normal.temperature_k + _filled(temperature - normal.temperature_k, fade_aloft=True), known


def _height_m(weighted: _WeightedSteps, temperature_k: Array, grid: Grid) -> Array:
    """Hydrostatic heights (level, row, column), corrected to the model's own where it has them."""
    height = hydrostatic_height_m(temperature_k)
    departure = _filled(_blended(weighted, "height", grid) - height, fade_aloft=False)
    if np.abs(departure).max() > _MOST_DEPARTURE_M:
        raise InputError(
            f"{weighted[0][0].lead.path}: its heights do not fit its temperatures; are their units right?"
        )
    height += departure
    return height


def _wind_ms(weighted: _WeightedSteps, grid: Grid, time: datetime, max_age: timedelta) -> Array:
    """u and v as (2, level, row, column). Where either is not known, both are NaN.

    Where only one of two steps has wind, that step is used alone, if it is within `max_age` of `time`.
    """
    winds = [np.stack([_on_levels(step, "u", grid), _on_levels(step, "v", grid)]) for step, _ in weighted]
    for wind in winds:
        np.copyto(wind, np.nan, where=np.isnan(wind).any(axis=0))
    if len(winds) == 1:
        return winds[0]
    blend = winds[0] * np.float32(weighted[0][1])
    blend += winds[1] * np.float32(weighted[1][1])
    for wind, (step, _) in zip(winds, weighted, strict=True):
        if abs(step.valid - time) <= max_age:
            np.copyto(blend, wind, where=np.isnan(blend))
    return blend


def _blended(weighted: _WeightedSteps, quantity: ModelQuantity, grid: Grid) -> Array:
    """The weighted sum of the steps, (level, row, column); NaN where any of them is."""
    first, *rest = (_on_levels(step, quantity, grid) * np.float32(weight) for step, weight in weighted)
    return first + rest[0] if rest else first


def _fields(path: Path, named: bool) -> list[ModelField]:
    try:
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if netcdf.is_netcdf(head):
        return cf_model.fields(path)
    if grib.is_grib(head):
        return grib.fields(path)
    if named:
        cause = (
            "unpack it first" if is_packed(head) else "not GRIB or NetCDF" if head else "the file is empty"
        )
        raise NotAModelError(f"{path}: cannot be used as a model: {cause}")
    return []


def _choose(
    steps: Sequence[Step], time: datetime, max_age: timedelta, allow_stale: bool
) -> tuple[_WeightedSteps, bool]:
    """The steps with their weights, and whether they are stale."""
    nearest = min(steps, key=lambda step: abs(step.valid - time))
    stale = abs(nearest.valid - time) > max_age
    if stale and not allow_stale:
        raise InputError(
            f"{nearest.lead.path}: the model is valid at {time_text(nearest.valid)}, more than "
            f"{max_age / timedelta(hours=1):g} hours from the chart's {time_text(time)}; "
            "--allow-stale-nwp takes it anyway"
        )
    before, after = [s for s in steps if s.valid < time], [s for s in steps if s.valid > time]
    if (
        nearest.valid != time
        and before
        and after
        and (gap := after[0].valid - before[-1].valid) <= 2 * max_age
    ):
        late = (time - before[-1].valid) / gap
        return [(before[-1], 1 - late), (after[0], late)], False
    return [(nearest, 1.0)], stale


def _on_levels(step: Step, quantity: ModelQuantity, grid: Grid) -> Array:
    """On LEVELS_HPA; NaN at levels that are not needed or that the model does not span."""
    result = np.full((len(LEVELS_HPA), *grid.shape), np.nan, np.float32)
    offered = step.fields[quantity]
    decoded: dict[float, Array] = {}
    for target in NEEDED_HPA[quantity]:
        below = min((level for level in offered if level >= target), default=None)
        above = max((level for level in offered if level <= target), default=None)
        if below and above:
            for level in {below, above} - decoded.keys():
                decoded[level] = _regridded(offered[level], grid)
            pair = np.stack([decoded[below], decoded[above]])
            result[target == LEVELS_HPA] = at_pressure(pair, np.array([below, above]), target)
    return result


def _regridded(field: ModelField, grid: Grid) -> Array:
    """Bilinear, as float32 (row, column); NaN more than half a step outside the model's own grid."""
    lon, lat, values = field.read()
    rows, columns = np.argsort(lat), np.argsort(lon)
    lat, lon = lat[rows], lon[columns]
    half_step = (lon[1] - lon[0]) / 2
    if 0 < lon[0] + 360 - lon[-1] < 3 * half_step:  # global: close the circle
        lon, columns, half_step = np.append(lon, lon[0] + 360), np.append(columns, columns[0]), 0
    wanted_lon = (grid.lon - lon[0] + half_step) % 360 + lon[0] - half_step
    values = _interpolated(values, 0, rows, lat, grid.lat)
    values = _interpolated(values, 1, columns, lon, wanted_lon)
    low, high = _PLAUSIBLE[field.quantity]
    if np.any((values < low) | (values > high)):
        raise InputError(
            f"{field.path}: {field.quantity} at {field.level_hpa:g} hPa is out of any real range"
        )
    return values.astype(np.float32)


def _interpolated(values: Array, axis: int, order: Array, coordinates: Array, wanted: Array) -> Array:
    """Linear along one axis of a 2-D field; NaN more than half a step beyond its ends.

    `coordinates` rise, and `order` gives the index in `values` of each.

    This is written by hand because one axis at a time is quicker than scipy's point by point. A chart's 39
    fields, from 0.25° to 240 × 400 cells, take 0.3 s; with ndimage.map_coordinates they take 0.8 s, and with
    RegularGridInterpolator 1.0 s.
    """
    place = np.interp(wanted, coordinates, np.arange(len(coordinates)))
    first = np.minimum(place.astype(int), len(coordinates) - 2)
    beyond = np.abs(wanted - wanted.clip(coordinates[0], coordinates[-1]))
    outside = beyond > (coordinates[1] - coordinates[0]) / 2 + 1e-6
    weight = np.expand_dims(np.where(outside, np.nan, place - first), 1 - axis)
    with np.errstate(all="ignore"):
        return values.take(order[first], axis) * (1 - weight) + values.take(order[first + 1], axis) * weight


def _filled(anomaly: Array, fade_aloft: bool) -> Array:
    """Fills missing levels: in log pressure between known ones, and from the nearest beyond. Else zero."""
    log_p = np.log(LEVELS_HPA)[:, None, None]
    ends = []
    for order in (slice(None), slice(None, None, -1)):
        value, at = anomaly[order].copy(), np.where(np.isnan(anomaly), np.nan, log_p)[order]
        for level in range(1, len(value)):
            gap = np.isnan(value[level])
            np.copyto(value[level], value[level - 1], where=gap)
            np.copyto(at[level], at[level - 1], where=gap)
        ends.append((value[order], at[order]))
    (low, low_at), (high, high_at) = ends
    between = low + (high - low) * (low_at - log_p) / np.maximum(low_at - high_at, 1e-6)
    aloft = low * np.exp((log_p - low_at) / _BLEND_SCALE) if fade_aloft else low
    filled = np.where(np.isnan(high), aloft, np.where(np.isnan(low), high, between))
    return np.where(np.isnan(filled), 0, filled)
