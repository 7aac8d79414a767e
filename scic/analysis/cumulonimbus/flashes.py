"""Shared steps on the lightning feed: the flashes of the last minutes by cell, and how far they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from scic.analysis.contract import Inputs
from scic.analysis.cumulonimbus.detector import detection
from scic.analysis.cumulonimbus.feed_fit import Storms, feed_doubt
from scic.core.flashes import Flashes, totals
from scic.core.grid import Grid
from scic.core.reasons import Code, Reason
from scic.core.units import Array, Cells

_LIVE_S = 600  # a feed that has been silent for longer may have failed, so missing flashes prove nothing


@dataclass(frozen=True)
class Strikes:
    """Recent flashes on a grid. The first three fields have shape (record,)."""

    row: Array  # fractional
    column: Array
    count: Array
    by_cell: Cells  # how many
    heard: Cells  # bool: where the feed has coverage, so that the absence of flashes is evidence

    @property
    def counts(self) -> Cells:
        """The number of flashes in each cell. It is NaN in the cells without flashes outside a feed's stated area."""
        return np.where(self.heard | (self.by_cell > 0) | ~self.heard.any(), self.by_cell, np.nan)

    @classmethod
    def of(cls, flashes: Flashes, grid: Grid, heard: Cells) -> Strikes:
        """Returns the flashes that lie on the grid. `heard` marks the cells that the feed covers."""
        row, column = flashes.places(grid)
        kept = (flashes.count > 0) & grid.holds(*grid.position(row, column))
        row, column, count = row[kept], column[kept], flashes.count[kept]
        return cls(row, column, count, totals(row, column, count, grid), heard)


def strikes(inputs: Inputs) -> Strikes | None:
    """Returns the recent flashes, or None without a feed or if it has been silent for too long.

    Layers share this step.
    """
    scene, feed = inputs.survey.scene, inputs.feed
    if not feed or not len(recent := feed.flashes.before(scene.time, _window(inputs))):
        return None
    is_live = scene.time.timestamp() - recent.time_s[-1] <= _LIVE_S
    is_evidence = is_live and feed.is_whole and not inputs.shared(doubt_of_feed)
    heard = (
        feed.area.contains(*scene.grid.mesh())
        if feed.area and is_evidence
        else np.zeros(scene.grid.shape, bool)
    )
    return Strikes.of(recent, scene.grid, heard)


def doubt_of_feed(inputs: Inputs) -> Reason | None:
    """Returns why the feed does not fit the images, or None if it does.

    There must be a feed. Layers share this step.
    """
    assert inputs.feed
    survey = inputs.survey
    storms = Storms(survey.scene.grid, inputs.shared(detection).probability, survey.minimum_k)
    return feed_doubt(inputs.feed, survey.scene.time, _window(inputs), storms)


def feed_fault(inputs: Inputs) -> Reason | None:
    """Returns what is wrong with a feed that was given, if anything."""
    if not inputs.feed:
        return None
    if not inputs.shared(strikes):
        minutes = inputs.survey.settings.lightning.window_min
        return Reason(Code.LIGHTNING_STALE, f"lightning feed is stale or absent (nothing in {minutes:g} min)")
    if (doubt := inputs.shared(doubt_of_feed)) and doubt.code == Code.LIGHTNING_MISFIT:
        return doubt
    return Reason(Code.LIGHTNING_DAMAGED, "a lightning file is damaged or absent").when(
        not inputs.feed.is_whole
    )


def _window(inputs: Inputs) -> timedelta:
    return timedelta(minutes=inputs.survey.settings.lightning.window_min)
