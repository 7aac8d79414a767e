"""Subsidence areas (Kurino and Fuchita 1997, section 2.5).

A pixel is sinking when

    IR1 ≥ T(500 hPa) and IR1 − IR2 < 2.0 K, both now and an hour ago    (no upper or middle cloud)
    WV has warmed by 1.5 K or more in that hour
    the model's vertical shear exceeds 5 kt per 1,000 ft

Cells with 50% of such pixels join, then take in adjacent cells with 30%. Areas under 50 cells are dropped.

We add a test, because dry air that drifts in also warms a place. The same tests are made on each parcel of air against
itself an hour before. It sinks if it warmed by 1 K, and by the paper's 1.5 K either in place or along the flow. What is
left of the paper's areas is kept too, as drift.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import touching
from scic.analysis.numerics.flow import resampled
from scic.analysis.numerics.regions import Region, regions
from scic.analysis.subsidence.clear_air import clear_air, local_limit
from scic.analysis.subsidence.shear import shear_kt_per_kft, sheared_layer_ft
from scic.analysis.subsidence.upstream import upstream
from scic.analysis.survey import Survey
from scic.core.features import SubsidenceArea
from scic.core.scene import Channel, Scene
from scic.core.settings import SubsidenceSettings
from scic.core.units import Cells, Pixels, Strips

_LEAST_KNOWN_SHARE = 0.5  # of an area's pixels, for a mean to represent the area
_WHOLLY_CLEAR = 0.9  # of an upstream sample, which is a mean of pixels


@dataclass(frozen=True)
class _Passing:
    """Sums over each cell's pixels that pass one set of tests."""

    count: Cells
    warming_k: Cells  # per hour, in place
    followed: Cells  # how many of them could be followed back
    along_flow_k: Cells  # per hour, of those


def subsidence(survey: Survey, earlier: Scene, allowed: Cells) -> tuple[Cells, list[SubsidenceArea]]:
    """Returns each cell's share of pixels that pass the paper's tests, and the subsidence areas.

    `earlier` is a smoothed scene about an hour old, and both scenes have WV. Nothing is analysed outside `allowed`;
    inside it, a cell without a model wind is not tested for shear. The share is NaN where it is not known.
    """
    settings = survey.settings.subsidence
    in_place, along_flow, valid = _passing_pixels(survey, earlier, allowed)
    limits = survey.settings.grid
    searched = (
        allowed & (valid >= limits.min_valid * survey.smooth.n**2) & (survey.zenith_deg <= limits.limb_deg)
    )
    share, sinking_share = (
        np.where(searched, cells.ratio(each.count, valid), np.nan) for each in (in_place, along_flow)
    )

    found, taken = [], np.zeros(share.shape, bool)
    for region in _regions(sinking_share, settings) if settings.follow_flow else ():
        found.append((region, along_flow))
        taken[region.rows, region.columns] = True
    found += [(region, in_place) for region in _regions(np.where(taken, 0, share), settings)]
    return share, [_area(survey, region, passing) for region, passing in found]


def _passing_pixels(survey: Survey, earlier: Scene, allowed: Cells) -> tuple[_Passing, _Passing, Cells]:
    """Returns sums over the pixels that pass the paper's tests, and over those that pass along the flow.

    The third result is the number of pixels that could be tested.
    """
    now, settings, n = survey.smooth, survey.settings.subsidence, survey.smooth.n
    per_hour = np.float32(3600 / now.seconds_since(earlier))
    least_k = cells.spread(local_limit(survey, "min_warming_k"), n)
    shear = shear_kt_per_kft(survey.atmosphere, settings)
    clear, was_clear = clear_air(survey, now, earlier)
    clear &= cells.spread(np.where(np.isnan(shear), allowed, shear > settings.min_shear_kt_per_kft), n)
    before = upstream(survey, earlier, was_clear)
    surest_k = np.where(before.clear >= _WHOLLY_CLEAR, before.warmest_wv_k, np.float32(np.inf))
    sinking_k = np.minimum(surest_k, 999) + settings.min_sinking_k / per_hour

    def strips(image: Pixels) -> Strips:
        return cells.strips(resampled(image, now.raster.shape), n)

    wv = strips(now.images[Channel.WV])
    warming_k = (wv - strips(earlier.images[Channel.WV])) * per_hour
    along_flow_k = (wv - strips(before.wv_k)) * per_hour
    known = (warming_k == warming_k) & strips(
        np.isfinite(now.images[Channel.IR1] + earlier.images[Channel.IR1])
    )
    warms = warming_k >= least_k
    sinks = known & (wv >= strips(sinking_k)) & (warms | (along_flow_k >= least_k))
    in_place, along_flow = (
        _sums(clear & each, warming_k, along_flow_k) for each in (was_clear & warms, sinks)
    )
    return in_place, along_flow, cells.count(known)


def _sums(passing: Strips, warming_k: Strips, along_flow_k: Strips) -> _Passing:
    followed = passing & (along_flow_k == along_flow_k)
    return _Passing(
        cells.count(passing),
        cells.total(cells.zero_outside(passing, warming_k)),
        cells.count(followed),
        cells.total(cells.zero_outside(followed, along_flow_k)),
    )


def _regions(share: Cells, settings: SubsidenceSettings) -> list[Region]:
    """Joins the core cells and their fringe, and keeps what is large enough."""
    core = share >= settings.core_share - 1e-6
    joined = core | (touching(core) & (share >= settings.fringe_share - 1e-6))
    return [region for region in regions(joined) if len(region) >= settings.min_cells]


def _area(survey: Survey, region: Region, passing: _Passing) -> SubsidenceArea:
    grid, settings = survey.scene.grid, survey.settings.subsidence
    count, warming_k, followed, along_flow_k = (
        float(region.of(field).sum()) for field in vars(passing).values()
    )
    along_k = along_flow_k / followed if followed >= _LEAST_KNOWN_SHARE * count else None
    return SubsidenceArea(
        region.outline(grid),
        *region.centroid(grid),
        len(region),
        warming_k / count,
        along_k,
        None if along_k is None else along_k >= settings.min_sinking_k,
        *sheared_layer_ft(survey.atmosphere, settings, region),
    )
