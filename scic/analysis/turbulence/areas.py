"""Turns the index into a few areas that do not overlap, each with one base and one top. This method is ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import shapely
from scipy import ndimage

from scic.analysis.numerics.regions import Region, label
from scic.core.features import Boundary, SubsidenceArea
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid
from scic.core.settings import TurbulenceSettings
from scic.core.turbulence import Evidence, Turbulence
from scic.core.units import Array, Cells
from scic.core.upper_air import level_ft

_CHEAP_JOIN_KM2 = 250_000  # two parts are joined if that adds no more air than this area, one layer deep
_SLIVER_KM = 160  # a part that is narrower than this is joined to a neighbour in any case
_NEAR_DEG, _ALONG_KM = 0.5, 300  # a boundary agrees with an area if it stays so near for so far


@dataclass(frozen=True)
class _Part:
    """Adjacent cells, and the indices of the lowest and the highest layer that is marked in them."""

    area_km2: float
    base: int
    top: int
    bounds: tuple[float, float, float, float]  # west, south, east, north

    def joined(self, other: _Part) -> _Part:
        west, south = np.minimum(self.bounds, other.bounds)[:2]
        east, north = np.maximum(self.bounds, other.bounds)[2:]
        base, top = min(self.base, other.base), max(self.top, other.top)
        return _Part(self.area_km2 + other.area_km2, base, top, (west, south, east, north))

    @property
    def width_km(self) -> float:
        """The part's area divided by its length."""
        west, south, east, north = self.bounds
        diagonal = np.multiply(km_per_degree((south + north) / 2), (east - west, north - south))
        return self.area_km2 / float(np.hypot(*diagonal))

    @property
    def volume(self) -> float:
        return self.area_km2 * (self.top - self.base + 1)


def areas(
    index: Array, levels_hpa: Sequence[float], grid: Grid, settings: TurbulenceSettings
) -> Iterator[Turbulence]:
    """Yields the areas in which `index`, of shape (layer, row, column), reaches its threshold."""
    cell_km2 = np.broadcast_to(grid.dx_km * grid.dy_km, grid.shape)
    marked = np.array(
        [_large(layer >= settings.min_index, cell_km2, settings.min_area_km2) for layer in index]
    )
    base, top = marked.argmax(axis=0), len(marked) - 1 - marked[::-1].argmax(axis=0)
    owners, parts = np.zeros(grid.shape, int), dict[int, _Part]()
    for low, high in product(range(len(marked)), repeat=2):
        if (alike := marked.any(axis=0) & (base == low) & (top == high)).any():
            for cells in ndimage.value_indices(label(alike)[1], ignore_value=0).values():
                owners[cells] = len(parts) + 1
                lon, lat = grid.position(*cells)
                bounds = lon.min(), lat.min(), lon.max() + grid.dlon, lat.max() + grid.dlat
                parts[len(parts) + 1] = _Part(cell_km2[cells].sum(), low, high, bounds)
    owners = _join(owners, parts)
    for owner, cells in ndimage.value_indices(owners, ignore_value=0).items():
        region, part = Region(*cells), parts[owner]
        yield Turbulence(
            region.outline(grid),
            *region.centroid(grid),
            len(region),
            level_ft(levels_hpa[part.base]),
            level_ft(levels_hpa[part.top + 1]),
            float(np.nanmax(region.of(index))),
        )


def _large(mask: Cells, cell_km2: Cells, least_km2: float) -> Cells:
    labels = label(mask)[1]
    return mask & (np.bincount(labels.ravel(), cell_km2.ravel()) >= least_km2)[labels]


def _join(owners: Cells, parts: dict[int, _Part]) -> Cells:
    """Joins neighbouring `parts` in place, first those that add the least air. Returns each cell's new owner."""
    padded = np.pad(owners, 1)
    beside = (padded[1:-1, 2:], padded[2:, :-2], padded[2:, 1:-1], padded[2:, 2:])
    pairs = {
        (min(pair), max(pair))
        for other in beside
        for pair in np.stack([owners, other], axis=-1)[(owners != other) & (owners * other > 0)].tolist()
    }

    @cache
    def cost(one: _Part, other: _Part) -> float:
        added = round(one.joined(other).volume - one.volume - other.volume)
        return added if added <= _CHEAP_JOIN_KM2 or min(one.width_km, other.width_km) < _SLIVER_KM else np.inf

    new = np.arange(len(parts) + 1)
    while pairs:
        least, kept, lost = min((cost(parts[one], parts[other]), one, other) for one, other in pairs)
        if least == np.inf:
            break
        parts[kept], new[new == lost] = parts[kept].joined(parts.pop(lost)), kept
        renamed = (sorted((int(new[one]), int(new[other]))) for one, other in pairs)
        pairs = {(one, other) for one, other in renamed if one != other}
    return new[owners]


def with_evidence(
    area: Turbulence, sinking: Sequence[SubsidenceArea], lines: Sequence[Boundary]
) -> Turbulence:
    """Returns the area with the signs of turbulence that the images show in it."""
    near, found = area.outline.buffer(_NEAR_DEG), list[Evidence]()
    if any(each.sinking is not False and each.outline.intersection(area.outline).area for each in sinking):
        found.append("subsidence")
    scale = np.array(km_per_degree(area.lat))
    inside = shapely.transform(
        shapely.intersection(near, [each.path for each in lines if not each.secondary]), scale.__mul__
    )
    if (shapely.length(inside) >= _ALONG_KM).any():
        found.append("boundary")
    return replace(area, evidence=tuple(found))
