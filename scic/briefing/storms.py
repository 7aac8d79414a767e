"""Cb areas joined into storms, so that a reader meets each storm once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from scic.core.features import CbAmount, CbArea, Properties


@dataclass(frozen=True, eq=False, kw_only=True)
class Storm(CbArea):
    """An area with the ISOL areas on its rim. Class, motion and trend are the core's; the rest is of them all."""

    core: CbArea

    def properties(self) -> Properties:
        return super().properties() | {"fringe_cells": self.cells - self.core.cells}


def storms(areas: Sequence[CbArea]) -> list[Storm]:
    """An ISOL area belongs to the largest OCNL or FRQ area that it touches. If it touches none it stands alone."""
    cores = [area for area in areas if area.amount is not CbAmount.ISOL]
    tree, parts = shapely.STRtree([core.outline for core in cores]), {core: [core] for core in cores}
    for area in areas:
        if area.amount is CbAmount.ISOL:
            touched = (cores[index] for index in sorted(tree.query(area.outline, "intersects")))
            parts.setdefault(max(touched, key=lambda core: core.cells, default=area), []).append(area)
    return [_joined(core, members) for core, members in parts.items()]


def _joined(core: CbArea, parts: Sequence[CbArea]) -> Storm:
    whole = {
        "outline": shapely.union_all([part.outline for part in parts]) if parts[1:] else core.outline,
        "cells": sum(part.cells for part in parts),
        "top_ft": max(part.top_ft for part in parts),
        "probability": max((p.probability for p in parts if p.probability is not None), default=None),
    }
    return Storm(**vars(core) | whole, core=core)
