"""Groups the paper's Cb areas into storms.

Each OCNL or FRQ area is the core of one storm. An ISOL area next to cores is the fringe of the one it touches
most. Any other ISOL area is a storm of its own. So ISOL cells never join two cores.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

import numpy as np
import shapely
from scipy import ndimage

from scic.analysis.numerics.regions import Region
from scic.core.features import CbAmount, CbArea, Feature
from scic.core.findings import LayerSet
from scic.core.grid import Grid, wrapped
from scic.core.storm import FRQ_CELLS, FRQ_COVER, Storm
from scic.core.times import stamp
from scic.core.units import Cells

L = TypeVar("L", bound=LayerSet)
_FRINGE_CELLS = 2.3  # half of a fringe lies this near to a core


def families(areas: Sequence[CbArea], grid: Grid) -> list[list[CbArea]]:
    """Returns the areas of each storm, with its core first."""
    cells = [Region.inside(area.outline, grid) for area in areas]
    cores = np.full(grid.shape, -1)
    for index, area in enumerate(areas):
        if area.amount is not CbAmount.ISOL:
            cores[cells[index].rows, cells[index].columns] = index
    found = {index: [area] for index, area in enumerate(areas) if area.amount is not CbAmount.ISOL}
    distance, nearest = ndimage.distance_transform_edt(cores < 0, return_indices=True)
    has_cores = bool(found)
    for index, (area, region) in enumerate(zip(areas, cells, strict=True)):
        if area.amount is CbAmount.ISOL:
            away, owners = region.of(distance), cores[tuple(region.of(nearest))]
            touched = owners[away < 1.5] if has_cores else ()
            is_fringe = len(touched) and np.median(away) <= _FRINGE_CELLS
            if is_fringe:
                candidates, counts = np.unique(touched, return_counts=True)
                index = int(candidates[counts.argmax()])
            found.setdefault(index, []).append(area)
    return list(found.values())


def on_chart(groups: Sequence[Sequence[CbArea]], chart: Grid) -> list[list[CbArea]]:
    """Returns the `families` whose core reaches a chart. If only a fringe does, it is a storm of its own there."""
    found: list[list[CbArea]] = []
    for core, *fringe in groups:
        found += (
            [[core, *fringe]] if core.within(chart) else [[area] for area in fringe if area.within(chart)]
        )
    return found


def cut_to(features: Sequence[Feature], chart: Grid) -> list[Feature]:
    """Returns the parts of Cb areas and their storms that lie on a chart."""
    parts = [part for feature in features for part in feature.within(chart)]
    isolated = Counter[str | None]()
    for area in parts:
        if isinstance(area, CbArea) and area.amount is CbAmount.ISOL:
            isolated[area.storm_id] += area.cells
    return [
        replace(each, fringe_cells=isolated[each.id])
        if isinstance(each, Storm) and each.fringe_cells
        else each
        for each in parts
    ]


def with_storms(
    groups: Sequence[Sequence[CbArea]],
    grid: Grid,
    fraction: Cells,
    time: datetime,
    flashes: Cells | None = None,
) -> list[Feature]:
    """Returns the areas of the `families`, each naming its storm, with the ISOL ones last; and then the storms.

    `fraction` is each cell's cover by Cb. `flashes` is NaN without lightning data.
    """
    storms = [_storm(group, grid, fraction, time, flashes) for group in groups]
    areas = [
        replace(area, storm_id=storm.id)
        for storm, group in zip(storms, groups, strict=True)
        for area in group
    ]
    return [*sorted(areas, key=lambda area: (area.amount is CbAmount.ISOL, *_reading_order(area))), *storms]


def grouped(chart: L, fraction: Cells, time: datetime) -> L:
    """Returns the chart with its storms.

    If it has none, as in a chart of an earlier release, they are made from its Cb areas.
    """
    if chart.of(Storm) or not chart.of(CbArea):
        return chart
    return chart.with_cb(with_storms(families(chart.of(CbArea), chart.grid), chart.grid, fraction, time))


def _reading_order(area: CbArea) -> tuple[float, float]:
    """Returns a sort key from an area's north-western corner: north to south, then west to east."""
    return min((-lat, lon) for lon, lat in shapely.get_coordinates(area.outline).tolist())


def _storm(
    areas: Sequence[CbArea], grid: Grid, fraction: Cells, time: datetime, flashes: Cells | None
) -> Storm:
    core, sizes = areas[0], [area.cells for area in areas]
    outline = shapely.union_all([area.outline for area in areas]).simplify(0) if areas[1:] else core.outline
    region = Region.inside(outline, grid)
    shares = np.nan_to_num(region.of(fraction), nan=1 / 8)  # a struck cell may have no image
    cover = float(shares.mean()) if len(region) else 0.0
    is_slight = sum(sizes) < FRQ_CELLS or cover < FRQ_COVER
    amount = CbAmount.OCNL if is_slight else CbAmount.FRQ
    amount = amount if sum(sizes) > 1 and core.amount is not CbAmount.ISOL else CbAmount.ISOL
    weights = [area.cells * (1 + area.amount.rank) for area in areas]
    lon, lat = np.average([(area.lon, area.lat) for area in areas], axis=0, weights=weights).tolist()
    counts = np.full(1, np.nan) if flashes is None else region.of(flashes)
    return Storm(
        *(outline, lon, lat, sum(sizes), amount, max(area.top_ft for area in areas), core.motion, core.trend),
        probability=max((area.probability for area in areas if area.probability is not None), default=None),
        id=_name(core, time),
        since=time,
        flashes=None if np.isnan(counts).all() else int(np.nansum(counts)),
        cover=cover,
        fringe_cells=sum(sizes[1:]),
        measured_amount=amount,
        measured_trend=core.trend,
    )


def _name(core: CbArea, time: datetime) -> str:
    """Returns a unique id from when and where a storm was first seen, like 20210723T1300Z-N2450E12525."""
    south, lon = _reading_order(core)
    lon = wrapped(lon)
    return f"{stamp(time)}-{'NS'[south > 0]}{abs(south) * 100:04.0f}{'EW'[lon < 0]}{abs(lon) * 100:05.0f}"
