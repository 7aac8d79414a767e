"""A tropical cyclone's draft, from its fix and the Cb around it. The figures are ours."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

import numpy as np
import shapely

from scic.core.features import CbAmount, Cyclone
from scic.core.geometry import km_per_degree
from scic.core.units import KM_PER_NM
from scic.drafting.records import CycloneDraft
from scic.drafting.shapes import grown
from scic.results.result import Result

_GALE_KT = 34  # a weaker one gets no SIGMET of its own
_OWN_NM, _LEAST_NM, _MOST_NM = 150, 60, 250  # a core this near is the cyclone's; the limits of the radius


def cyclone_drafts(result: Result) -> Iterator[CycloneDraft]:
    """Of each cyclone that has Cb near its centre."""
    for cyclone in result.of(Cyclone):
        if (cyclone.max_wind_kt or _GALE_KT) < _GALE_KT:
            continue
        near = [storm for storm in result.storms if storm.outline.intersects(circle(cyclone, _OWN_NM))]
        own = [storm for storm in near if storm.amount is not CbAmount.ISOL] or near
        if own:
            corners = shapely.get_coordinates([storm.outline for storm in own]) - (cyclone.lon, cyclone.lat)
            reach_nm = np.hypot(*(corners * km_per_degree(cyclone.lat)).T).max() / KM_PER_NM
            radius_nm = int(np.clip(10 * ceil(reach_nm / 10), _LEAST_NM, _MOST_NM))
            area = circle(cyclone, radius_nm)
            inside = [storm for storm in result.storms if storm.outline.intersects(area)]
            top_ft = max(storm.top_ft for storm in inside or own)
            yield CycloneDraft(cyclone, radius_nm, area, top_ft, tuple(storm.id for storm in inside))


def circle(cyclone: Cyclone, radius_nm: float) -> shapely.Polygon:
    """Around its centre."""
    return grown(cyclone.shape, radius_nm * KM_PER_NM, cyclone.lat, quad_segs=12)
