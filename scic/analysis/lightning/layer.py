"""The lightning layer: the flashes of the last minutes, by cell."""

from __future__ import annotations

import numpy as np

from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.flashes import doubt_of_feed, feed_fault, strikes
from scic.core.features import StruckCell
from scic.core.flashes import totals
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.variables import described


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
    has_area = inputs.feed and inputs.feed.area
    doubt = inputs.shared(doubt_of_feed) if has_area else None
    unknown = (
        "not analysed outside the feed's area"
        if has_area
        else "no --lightning-area, so only struck cells are known"
    )
    reasons = [
        feed_fault(inputs),
        doubt,
        Reason(Code.NOT_ANALYSED, unknown).when(not doubt and not known[inputs.window].all()),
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
