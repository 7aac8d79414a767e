"""Chooses a model's steps and levels, and puts them on a grid. Climatology fills what the model lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from scic.core.atmosphere import (
    HUMIDITY_HPA,
    LEVELS_HPA,
    Atmosphere,
    ModelRun,
    at_pressure,
    hydrostatic_height_m,
)
from scic.core.climatology import climatology
from scic.core.grid import Grid
from scic.core.times import time_text
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.memory import Given
from scic.ingest.models.field import SURFACE_HPA, ModelQuantity
from scic.ingest.models.regridding import FileFault, latitude_step_deg, regridded
from scic.ingest.models.steps import ModelFiles, Step

NEEDED_HPA: dict[ModelQuantity, tuple[float, ...]] = {
    "temperature": tuple(LEVELS_HPA.tolist()),
    "height": (1000, 500, 200, 100),  # the levels between follow from temperature
    "u": (700, 500, 450, 400, 350, 300, 250, 200, 150, 100),
    "v": (700, 500, 450, 400, 350, 300, 250, 200, 150, 100),
    "humidity": HUMIDITY_HPA,
    "surface": (SURFACE_HPA,),
}
"""The only fields that are decoded, or fetched."""

_JET_HPA = 250
_MOST_DEPARTURE_M = 4000  # from hydrostatic balance
_BLEND_SCALE = 0.35  # above its top, a model's anomaly fades by 1/e in this much ln(pressure)

_WeightedSteps = Sequence[tuple[Step, float]]
"""One step, or two, with weights that add up to 1."""


class _Elsewhere(FileFault):
    """A model file is valid, but covers another area."""


def model_steps(nwp: Given) -> list[Step]:
    """Returns the usable steps in model files, folders or Datasets, in time order.

    Raises InputError if there is none.
    """
    return ModelFiles.of(nwp).steps()


def load_atmosphere(
    nwp: Given | None, time: datetime, grid: Grid, *, allow_stale: bool = False, max_age_h: float = 12
) -> Atmosphere:
    """Returns the model at `time` on `grid`, or climatology if `nwp` is empty. Arrays are (level, row, column).

    Steps at t0 and t1, on either side of `time`, are interpolated:

        x = (1 − w) x0 + w x1, with w = (time − t0) / (t1 − t0)

    A model more than `max_age_h` from `time` is an InputError, unless `allow_stale`.

    A faulty file in a folder is left out with a warning. If that leaves no model, climatology is used.
    """
    normal, files = climatology(grid, time), ModelFiles.of(nwp)
    if not files.given:
        return normal
    elsewhere: list[InputError] = []
    while True:
        try:
            air = _from_model(files, time, normal, timedelta(hours=max_age_h), allow_stale)
            break
        except FileFault as fault:
            if isinstance(fault, _Elsewhere) and fault.path not in files.named:
                elsewhere.append(fault)
                del files.fields[fault.path]
            else:
                files.leave_out(fault.path, fault)
        except InputError as error:
            if files.has_only_unused or not all(path.is_dir() for path in files.given):
                raise (elsewhere[0] if elsewhere else error) from None
            cause = "" if str(error) in files.faults.values() else f"{error}; "
            air = replace(normal, warnings=(f"{cause}no usable model is left, so climatology is used",))
            break
    left_out = [f"{fault}; it is left out" for fault in files.faults.values()]
    return replace(air, warnings=(*left_out, *air.warnings))


def _from_model(
    files: ModelFiles, time: datetime, normal: Atmosphere, max_age: timedelta, allow_stale: bool
) -> Atmosphere:
    weighted, stale = _choose(files.steps(), time, max_age, allow_stale)
    steps, grid = [step for step, _ in weighted], normal.grid
    temperature, known = _temperature_k(weighted, normal)
    height, has_heights = _height_m(weighted, temperature, grid)
    u_ms, v_ms = _wind_ms(weighted, grid, time, max_age)
    unused = None if has_heights else _unused_heights(files, steps)
    run = ModelRun(
        steps[0].lead.model,
        tuple(sorted({path for step in steps for path in step.files})),
        steps[-1].lead.run,
        tuple(step.valid for step in steps),
        stale,
        max(min(step.fields["temperature"]) for step in steps),
        has_heights,
        *_wind_resolution([step for step in steps if step.fields["u"] and step.fields["v"]]),
    )
    warnings: tuple[str, ...] = (f"{unused}, so heights are worked out from temperature",) if unused else ()
    if mixed := next((step for step in steps if step.mixes_members), None):
        warnings += (f"{mixed.lead.path}: the model's fields are of different members of an ensemble",)
    air = Atmosphere(grid, temperature, height, u_ms, v_ms, run, known, warnings)
    return air if stale else _with_lowest_air(air, max(weighted, key=lambda pair: pair[1])[0])


def _with_lowest_air(air: Atmosphere, step: Step) -> Atmosphere:
    """Adds the humidity and the surface temperature of the nearest step. A fault in those gives only a warning."""
    try:
        humidity = _on_levels(step, "humidity", air.grid)[: len(HUMIDITY_HPA)] / 100
        surface_k = regridded(step.fields["surface"].get(SURFACE_HPA, ()), air.grid)
    except FileFault as fault:
        return replace(air, warnings=(*air.warnings, f"{fault}, so its humidity and surface are not used"))
    humidity_or_none, surface_or_none = (
        each if np.isfinite(each).any() else None for each in (humidity, surface_k)
    )
    return replace(air, humidity=humidity_or_none, surface_k=surface_or_none)


def _temperature_k(weighted: _WeightedSteps, normal: Atmosphere) -> tuple[Array, Array]:
    """Returns temperature (level, row, column), with gaps filled from `normal`, and the cells that the model covers."""
    parts = [_on_levels(step, "temperature", normal.grid) * np.float32(weight) for step, weight in weighted]
    temperature = parts[0] + parts[1] if len(parts) > 1 else parts[0]
    known = np.asarray(np.isfinite(temperature).any(axis=0))
    if not known.any():
        path = weighted[int(np.argmin([np.isfinite(part).any() for part in parts]))][0].lead.path
        raise _Elsewhere.of(
            path, f"{path}: the model does not cover the chart's area, or has no values there"
        )
    return normal.temperature_k + _filled(temperature - normal.temperature_k, fade_aloft=True), known


def _height_m(weighted: _WeightedSteps, temperature_k: Array, grid: Grid) -> tuple[Array, bool]:
    """Returns hydrostatic heights (level, row, column), corrected to the model's own, and whether the model has any.

    Where only one of two steps has heights, that step is used alone.
    """
    height = hydrostatic_height_m(temperature_k)
    departures = [_on_levels(step, "height", grid) - height for step, _ in weighted]
    for (step, _), departure in zip(weighted, departures, strict=True):
        if np.any(np.abs(departure) > _MOST_DEPARTURE_M):
            path = next(iter(step.fields["height"].values()))[0].path
            raise FileFault.of(
                path, f"{path}: its heights do not fit its temperatures; are their units right?"
            )
    first, last = departures[0], departures[-1]
    blend = first + (last - first) * np.float32(weighted[-1][1])
    blend = np.where(np.isnan(blend), np.fmax(first, last), blend)
    return height + _filled(blend, fade_aloft=False), bool(np.isfinite(blend).any())


def _unused_heights(files: ModelFiles, steps: Sequence[Step]) -> str | None:
    """Returns why no heights were taken from files that seem to have some, or None."""
    for step in steps:
        for parts in step.fields["height"].values():
            return f"{parts[0].path}: its heights have no values over the chart between 1000 and 70 hPa"
    for path, offered in files.fields.items():
        if any(field.quantity == "height" for field in offered):
            return f"{path}: its heights are not of the time and run of the temperatures that are used"
    for path, find in files.possible_heights.items():
        if path in files.fields and (names := find()):
            return f"{path}: {names[0]} is not known as a height (its standard_name would be geopotential_height)"
    return None


def _wind_ms(weighted: _WeightedSteps, grid: Grid, time: datetime, max_age: timedelta) -> Array:
    """Returns u and v in m/s, as (2, level, row, column). Where either is not known, both are NaN.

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


def _wind_resolution(steps: Sequence[Step]) -> tuple[tuple[float, ...], float]:
    """Returns the levels on which all these steps have wind, and the step of their grid in degrees."""
    if not steps:
        return (), 0
    levels = set.intersection(*(step.fields["u"].keys() & step.fields["v"].keys() for step in steps))
    own = steps[0].fields["u"]
    sample = own[min(own, key=lambda level: abs(level - _JET_HPA))][0]
    return tuple(sorted(levels, reverse=True)), latitude_step_deg(sample)


def _choose(
    steps: Sequence[Step], time: datetime, max_age: timedelta, allow_stale: bool
) -> tuple[_WeightedSteps, bool]:
    """Returns the one or two steps for `time` with their weights, and whether they are stale."""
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
    """Returns a quantity on LEVELS_HPA, with NaN at levels that are not needed or that the model does not span."""
    result = np.full((len(LEVELS_HPA), *grid.shape), np.nan, np.float32)
    offered = step.fields[quantity]
    decoded: dict[float, Array] = {}
    targets = NEEDED_HPA[quantity]
    if quantity == "height" and not set(targets) <= offered.keys():
        targets = (
            tuple(level for level in LEVELS_HPA.tolist() if level in offered) or NEEDED_HPA["temperature"]
        )
    for target in targets:
        below = min((level for level in offered if level >= target), default=None)
        above = max((level for level in offered if level <= target), default=None)
        if below and above:
            for level in {below, above} - decoded.keys():
                decoded[level] = regridded(offered[level], grid)
            pair = np.stack([decoded[below], decoded[above]])
            result[target == LEVELS_HPA] = at_pressure(pair, np.array([below, above]), target)
    return result


def _filled(anomaly: Array, fade_aloft: bool) -> Array:
    """Fills the missing levels of an anomaly.

    It interpolates in log pressure between known levels, and uses the nearest known level beyond them. A column with no
    known level becomes zero. With `fade_aloft`, the anomaly fades above the highest known level.
    """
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
