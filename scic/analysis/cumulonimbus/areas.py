"""Cb areas (Kurino and Fuchita 1997, section 2.2).

A cell with 1-2 oktas of Cb pixels is ISOL, with 3-5 OCNL, and with 6-8 FRQ. Adjacent OCNL and FRQ cells
join into one area. ISOL cells do not join them.
"""

from __future__ import annotations

import numpy as np

from scic.analysis.cumulonimbus.cover import CbCover
from scic.analysis.numerics.regions import regions
from scic.core.features import CbAmount, CbArea
from scic.core.grid import Grid
from scic.core.settings import CbSettings

_ROUNDING = 1e-5  # so that a cover of exactly 3/8 is not lost in float32


def cb_areas(cover: CbCover, grid: Grid, settings: CbSettings) -> list[CbArea]:
    """The OCNL and FRQ areas of `cover`, which is on `grid`, and then the ISOL ones."""
    fraction = cover.fraction + _ROUNDING
    organised = fraction >= settings.ocnl
    areas = []
    for mask in (organised, (fraction >= settings.isol) & ~organised):
        for region in regions(mask):
            share = region.of(fraction)
            amount = CbAmount.FRQ if share.mean() >= settings.frq else CbAmount.OCNL
            lon, lat = grid.position(
                *(np.average(region.of(at), weights=share) for at in (cover.row, cover.column))
            )
            top_ft = float(np.fmax.reduce(region.of(cover.top_ft)))
            amount = amount if mask is organised else CbAmount.ISOL
            areas.append(CbArea(region.outline(grid), float(lon), float(lat), len(region), amount, top_ft))
    return areas
