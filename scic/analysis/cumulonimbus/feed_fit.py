"""Checks whether a lightning feed fits the images. This method is ours.

True flashes lie where the detector gives storms a high probability. So flashes are scored by that probability's mean
over the struck cells. The feed is then scored again as if it had one of the usual faults. If that fits clearly
better, it has the fault.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from scic.analysis.numerics.filters import touching
from scic.core.flashes import Feed, Flashes
from scic.core.grid import Grid, wrapped
from scic.core.reasons import Code, Reason
from scic.core.units import Cells

_LEAST_SCORE = 0.25  # the least score of a feed that fits
_RIVAL_SCORE, _RIVAL_GAIN, _FEWEST_CELLS = 0.55, 0.2, 3  # for a corrected feed to fit clearly better
_MANY_CELLS = 10  # of very likely storms, which are seldom all without a flash
_STORM, _SURE_STORM = 0.57, 0.7  # probabilities
_CLEAR_K, _CLEAR_SHARE, _FEWEST_CLEAR = 270, 0.7, 5  # so many struck cells have no colder cloud beside them
_ZONE_SLACK_H, _LEAST_ZONE_H = 2.5, 3  # clocks differ from the sun by this; storms outlast a smaller error


@dataclass(frozen=True)
class Storms:
    """The storms that the images alone show. The fields are on `grid`, with NaN where there is no image."""

    grid: Grid
    probability: Cells
    coldest_k: Cells

    def struck(self, flashes: Flashes) -> Cells:
        """Returns the weight of each cell that has an image: ln(1 + its flashes)."""
        return np.log1p(flashes.by_cell(self.grid)) * np.isfinite(self.probability + self.coldest_k)

    def score(self, struck: Cells) -> float:
        """Returns the mean probability of a storm in the `struck` cells, or 0 if there are none."""
        return float(np.nansum(struck * self.probability) / max(struck.sum(), 1e-9))

    def reach(self, struck: Cells) -> int:
        """Returns the number of cells with a very likely storm that have a flash in or next to them."""
        return int(np.sum(touching(struck > 0) & (self.probability >= _SURE_STORM)))


def feed_doubt(feed: Feed, time: datetime, window: timedelta, storms: Storms) -> Reason | None:
    """Returns None if the flashes of the `window` before `time` are shown to fit the images, or else why not.

    A feed is also taken to fit if its area has no storm in the images, for then it contradicts nothing.
    """
    recent = feed.flashes.before(time, window)
    if fault := _fault(feed, recent, time, window, storms):
        return Reason(Code.LIGHTNING_MISFIT, f"lightning does not fit the images ({fault})")
    covered = feed.area.contains(*storms.grid.mesh()) if feed.area else True
    has_storms = np.any(covered & (storms.probability >= _STORM))
    unconfirmed = Reason(Code.LIGHTNING_UNCONFIRMED, "the flashes do not confirm the storms in the images")
    struck = storms.struck(recent)
    misses_all = np.sum(covered & (storms.probability >= _SURE_STORM)) >= _MANY_CELLS and not np.any(
        struck * covered
    )
    return unconfirmed.when(misses_all or (has_storms and storms.score(struck) < _LEAST_SCORE))


def _fault(feed: Feed, recent: Flashes, time: datetime, window: timedelta, storms: Storms) -> str | None:
    real = recent[recent.count > 0]
    if len(real) and np.mean((real.lon == 0) & (real.lat == 0)) > 0.5:
        return "its positions are 0, 0"
    own = storms.struck(real)
    to_beat = max(_RIVAL_SCORE, storms.score(own) + _RIVAL_GAIN)
    for fault, flashes in _rivals(feed, real, time, window, storms.grid):
        struck = storms.struck(flashes)
        if storms.score(struck) >= to_beat and storms.reach(struck) >= storms.reach(own) + _FEWEST_CELLS:
            return fault
    in_clear_sky = np.count_nonzero((own > 0) & ~touching(touching(storms.coldest_k < _CLEAR_K)))
    is_in_clear_sky = in_clear_sky >= max(_CLEAR_SHARE * np.count_nonzero(own), _FEWEST_CLEAR)
    return "most of it is in clear sky" if is_in_clear_sky else None


def _rivals(
    feed: Feed, recent: Flashes, time: datetime, window: timedelta, grid: Grid
) -> Iterator[tuple[str, Flashes]]:
    """Yields each usual fault of a feed, with the flashes corrected for that fault."""
    yield "is west positive?", replace(recent, lon=-recent.lon)
    yield "is south positive?", replace(recent, lat=-recent.lat)
    yield "are lat and lon swapped?", replace(recent, lon=recent.lat, lat=recent.lon)
    west, east = (feed.area or grid).west, (feed.area or grid).east
    for hours in np.arange(-12, 14.5, 0.5).tolist():
        apart_deg = abs(wrapped(15 * hours - (west + east) / 2)) - (east - west) / 2
        if abs(hours) >= _LEAST_ZONE_H and apart_deg <= 15 * _ZONE_SLACK_H:
            yield "is it in local time?", feed.other_hours.before(time + timedelta(hours=hours), window)
