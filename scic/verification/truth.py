"""The flashes that score a chart, and whether the feed was working then. The thresholds are ours."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

import numpy as np

from scic.core.flashes import Flashes

WINDOW = timedelta(minutes=15)
CONTEXT = timedelta(minutes=90)  # before and after, from which the usual rate is taken
_NEAREST_PERIOD_S = 300
_BUSY_FLASHES, _DIP = 100, 0.1  # in a window: between two busy times, this share of their rate is an outage
_SILENCE_S, _SILENCE_RECORDS = 300, 100  # so is a silence this long, if this many records were expected


def flashes_for(flashes: Flashes, time: datetime) -> Flashes | None:
    """Returns the flashes of the 15 minutes up to `time`, or None if the feed had a gap then.

    If the feed gives counts for whole periods, it takes the period that ends nearest to `time`, within 5 minutes.
    """
    end_s, window_s, context_s = time.timestamp(), WINDOW.total_seconds(), CONTEXT.total_seconds()
    around = flashes.between(end_s - window_s - context_s, end_s + context_s)
    if around.period_s:
        nearest_s = float(around.time_s[np.abs(around.time_s - end_s).argmin()])
        if abs(nearest_s - end_s) > _NEAREST_PERIOD_S:
            return None
        end_s = nearest_s
    found = around.before(datetime.fromtimestamp(end_s, UTC), WINDOW)
    if not len(found):
        return None
    sides = around.between(-np.inf, end_s - window_s), around.between(end_s, np.inf)
    busiest = min(_busiest(side) for side in sides)
    is_dip = busiest >= _BUSY_FLASHES and found.count.sum() < _DIP * busiest
    silence_s = np.diff([end_s - window_s, *found.time_s, end_s]).max()
    was_due = silence_s * max(len(found) / window_s, min(map(len, sides)) / context_s)
    is_cut = (
        not around.period_s
        and len(np.unique(found.time_s)) > 1
        and silence_s > _SILENCE_S
        and was_due >= _SILENCE_RECORDS
    )
    return None if is_dip or is_cut else found


def _busiest(flashes: Flashes) -> float:
    """Returns the greatest number of flashes in one window."""
    return float(
        np.bincount((flashes.time_s // WINDOW.total_seconds() % 1000).astype(int), flashes.count, 1).max()
    )
