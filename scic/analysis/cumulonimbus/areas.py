"""Cb areas (Kurino and Fuchita 1997, section 2.2).

A cell with 1-2 oktas of Cb pixels is ISOL, with 3-5 OCNL, and with 6-8 FRQ. Adjacent OCNL and FRQ cells
join into one area. ISOL cells do not join them.
"""

from __future__ import annotations

import numpy as np

from scic.analysis.cumulonimbus.cover import ROUNDING, CbCover
from scic.analysis.numerics.regions import regions
from scic.core.features import CbAmount, CbArea
from scic.core.grid import Grid
from scic.core.settings import CbSettings
from scic.core.units import Cells


def cb_areas(cover: CbCover, probability: Cells, grid: Grid, settings: CbSettings) -> list[CbArea]:
    """Returns the OCNL and FRQ areas of `cover`, and then the ISOL ones. All fields are on `grid`.

    By our rule, an area is FRQ when at least half of its Cb lies in FRQ cells, so that its ragged rim does not decide.
    """
    fraction = cover.fraction + ROUNDING
    organised = cover.marked & (fraction >= settings.ocnl)
    areas = []
    for mask in (organised, cover.marked & ~organised):
        for region in regions(mask):
            share = region.of(fraction)
            solid = share[share >= settings.frq].sum() >= (0.5 - ROUNDING) * share.sum()
            amount = CbAmount.ISOL if mask is not organised else CbAmount.FRQ if solid else CbAmount.OCNL
            lon, lat = grid.position(
                *(np.average(region.of(at), weights=share) for at in (cover.row, cover.column))
            )
            areas.append(
                CbArea(
                    region.outline(grid),
                    float(lon),
                    float(lat),
                    len(region),
                    amount,
                    top_ft=float(np.fmax.reduce(region.of(cover.top_ft))),
                    probability=float(region.of(probability).max()),
                )
            )
    return areas
