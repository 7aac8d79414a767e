"""The flashes of the last minutes, by cell. No image is used."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.core.features import StruckCell
from scic.core.flashes import Flashes, totals
from scic.core.grid import Grid
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.units import Array, Cells
from scic.core.variables import described

_LIVE_S = 600  # a feed that has been silent for longer may have died, so its silence is no evidence


@dataclass(frozen=True)
class Strikes:
    """Recent flashes on a grid. The first three have shape (record,)."""

    row: Array  # fractional
    column: Array
    count: Array
    by_cell: Cells  # how many
    heard: Cells  # bool: where the want of a flash is evidence

    @property
    def counts(self) -> Cells:
        """`by_cell`, but NaN in the unstruck cells outside a feed's stated area."""
        return np.where(self.heard | (self.by_cell > 0) | ~self.heard.any(), self.by_cell, np.nan)

    @classmethod
    def of(cls, flashes: Flashes, grid: Grid, heard: Cells) -> Strikes:
        """Those that lie on the grid."""
        row, column = flashes.places(grid)
        kept = (flashes.count > 0) & grid.holds(*grid.position(row, column))
        row, column, count = row[kept], column[kept], flashes.count[kept]
        return cls(row, column, count, totals(row, column, count, grid), heard)


def strikes(inputs: Inputs) -> Strikes | None:
    """A shared step. None without a feed, or if it has been silent for too long."""
    scene, feed = inputs.survey.scene, inputs.feed
    window = timedelta(minutes=inputs.survey.settings.lightning.window_min)
    if not feed or not len(recent := feed.flashes.before(scene.time, window)):
        return None
    is_evidence = feed.is_whole and scene.time.timestamp() - recent.time_s[-1] <= _LIVE_S
    heard = (
        feed.area.contains(*scene.grid.mesh())
        if feed.area and is_evidence
        else np.zeros(scene.grid.shape, bool)
    )
    return Strikes.of(recent, scene.grid, heard)


def feed_fault(inputs: Inputs) -> Reason | None:
    """What is wrong with a feed that was given."""
    if not inputs.feed:
        return None
    if not inputs.shared(strikes):
        minutes = inputs.survey.settings.lightning.window_min
        return Reason(Code.LIGHTNING_STALE, f"lightning feed is stale or absent (nothing in {minutes:g} min)")
    return (
        None
        if inputs.feed.is_whole
        else Reason(Code.LIGHTNING_DAMAGED, "a lightning file is damaged or absent")
    )


def _expect(offer: Offer) -> LayerState:
    return (
        LayerState()
        if offer.has_lightning
        else LayerState.unavailable(Reason(Code.NO_LIGHTNING, "no feed given"))
    )


def _find(inputs: Inputs) -> Found:
    grid, found = inputs.survey.scene.grid, inputs.shared(strikes)
    if not found:
        return Found((), np.zeros(grid.shape, bool), [feed_fault(inputs)])
    struck = found.by_cell > 0
    row, column = (
        totals(found.row, found.column, found.count * at, grid)[struck] / found.by_cell[struck]
        for at in (found.row, found.column)
    )
    cells = [
        StruckCell(float(lon), float(lat), int(count))
        for lon, lat, count in zip(*grid.position(row, column), found.by_cell[struck], strict=True)
    ]
    known = found.heard | struck
    reasons = [
        feed_fault(inputs),
        Reason(Code.NOT_ANALYSED, "not sought outside the feed's area").when(not known[inputs.window].all()),
    ]
    return Found(
        cells, known, reasons, {"flash_count": np.where(known, found.by_cell, np.nan).astype(np.float32)}
    )


LIGHTNING = Finder(
    "lightning",
    _expect,
    _find,
    {"flash_count": described("flashes of the user's feed in the minutes before the chart's time", "1")},
    uses_images=False,
)
