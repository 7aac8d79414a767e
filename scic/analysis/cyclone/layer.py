"""Chooses each cyclone's fix, and moves it along its own motion to the chart's time. No image is used."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.core.features import Cyclone
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid, wrapped
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason


def _expect(offer: Offer) -> LayerState:
    return (
        LayerState()
        if offer.has_cyclones
        else LayerState.unavailable(Reason(Code.NO_FIXES, "no fixes given"))
    )


def _find(inputs: Inputs) -> Found:
    assert inputs.cyclones  # or `_expect` would have said unavailable
    scene, settings, given = inputs.survey.scene, inputs.survey.settings.cyclone, inputs.cyclones
    oldest = scene.time - timedelta(hours=settings.max_age_h)
    newest = scene.time + timedelta(hours=settings.max_ahead_h)
    chosen = [
        _best([fix for fix in fixes if oldest <= fix.fix_time <= newest], scene.time)
        for fixes in given.fixes.values()
    ]
    cyclones = [_moved(fix, scene.time, inputs.grid) for fix in chosen if fix]
    damaged = any(day is None or oldest.date() <= day <= scene.time.date() for day in given.damaged_days)
    # An empty file says that there is no cyclone. One of another date says nothing.
    current = any(oldest <= time <= newest for time in given.times) or not (given.times or given.damaged_days)
    unmoved = any(
        not each.motion and each.fix_time != scene.time and each.within(inputs.grid) for each in cyclones
    )
    return Found(
        sorted(cyclones, key=lambda cyclone: -(cyclone.max_wind_kt or 0)),
        np.full(scene.grid.shape, current),
        [
            Reason(Code.FIXES_STALE, f"no fix within {settings.max_age_h:g} h").when(not current),
            Reason(Code.FIXES_DAMAGED, "a damaged fix is left out").when(damaged),
            Reason(Code.FIX_WITHOUT_MOTION, "a fix has no motion (shown where it was)").when(unmoved),
        ],
    )


def _best(fixes: Sequence[Cyclone], time: datetime) -> Cyclone | None:
    """Returns the newest fix that is not after `time`, or else the first after it.

    Of two fixes at one time, the later line wins.
    """
    return min(reversed(fixes), key=lambda fix: (fix.fix_time > time, abs(fix.fix_time - time)), default=None)


def _moved(fix: Cyclone, time: datetime, grid: Grid) -> Cyclone:
    """Returns the fix moved to position + motion × (time − fix time), with its longitude in the grid's range."""
    lon, lat = fix.lon, fix.lat
    if fix.motion:
        east_km, north_km = (
            np.array([fix.motion.u_ms, fix.motion.v_ms]) * (time - fix.fix_time).total_seconds() / 1000
        )
        lat += float(north_km / km_per_degree(lat)[1])
        lon += float(east_km / km_per_degree((lat + fix.lat) / 2)[0])
    middle = (grid.west + grid.east) / 2
    return replace(fix, lon=middle + wrapped(lon - middle), lat=lat)


CYCLONE = Finder("cyclones", _expect, _find, uses_images=False)
