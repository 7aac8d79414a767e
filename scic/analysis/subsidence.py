"""Subsidence areas (Kurino and Fuchita 1997, section 2.5).

A pixel is sinking when

    IR1 ≥ T(500 hPa) and IR1 − IR2 < 2.0 K, both now and an hour ago    (no upper or middle cloud)
    WV has warmed by 1.5 K or more in that hour
    the model's vertical shear exceeds 5 kt per 1,000 ft

Cells with 50% of such pixels join, then take in adjacent cells with 30%. Areas under 50 cells are dropped.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import first_known, sample, smooth, touching
from scic.analysis.numerics.matching import match
from scic.analysis.numerics.regions import Region, regions
from scic.analysis.retrieval.cirrus import sheet_slope
from scic.analysis.survey import Survey
from scic.core.atmosphere import LEVELS_HPA, Atmosphere, at_level, level_of
from scic.core.features import SubsidenceArea
from scic.core.scene import Channel, Scene
from scic.core.settings import SubsidenceSettings
from scic.core.units import M_PER_FT, MS_PER_KT, Array

_DRY_K, _HUMID_K = 268, 295  # IR1 of clear air with no split of its own, and with the most
_MOST_CLEAR_SPLIT_K = 7
_CIRRUS_SLOPE = 0.3  # of `sheet_slope`; sheets that dim WV less are low


def subsidence(
    survey: Survey, earlier: Scene, window: tuple[slice, slice]
) -> tuple[Array, list[SubsidenceArea]]:
    """Each cell's share of sinking pixels (NaN where that cannot be told), and the areas, cut to `window`."""
    scene, settings = survey.scene, survey.settings.subsidence

    hours = scene.seconds_since(earlier) / 3600
    warming = survey.strips(Channel.WV) - cells.strips(earlier.images[Channel.WV], scene.n)
    warming /= np.float32(hours)
    sinking = warming >= survey.spread(_limit(survey, "min_warming_k"))
    sinking &= survey.spread(
        ~(shear_kt_per_kft(survey.atmosphere, settings) <= settings.min_shear_kt_per_kft)
    )

    known = warming == warming
    for each, clear in zip((scene, earlier), free_of_upper_cloud(survey, earlier), strict=True):
        ir1 = cells.strips(each.images[Channel.IR1], scene.n)
        known &= ir1 == ir1
        sinking &= clear

    count, valid = cells.count(sinking), cells.count(known)
    told = (valid >= survey.settings.grid.min_valid * scene.n**2) & (
        survey.zenith_deg <= survey.settings.grid.limb_deg
    )
    share = np.where(told, cells.ratio(count, valid), np.nan)
    core = share >= settings.core_share - 1e-6
    joined = core | (touching(core) & (share >= settings.fringe_share - 1e-6))

    large = (region.within(window) for region in regions(joined) if len(region) >= settings.min_cells)
    found = [region for region in large if len(region)]
    summed = cells.total(np.where(sinking, warming, np.float32(0))) if found else count
    return share, [
        SubsidenceArea(
            region.outline(scene.grid),
            *region.centroid(scene.grid),
            float(region.of(summed).sum() / region.of(count).sum()),
            len(region),
            _warming_along_flow_k(survey, earlier, region),
        )
        for region in found
    ]


def free_of_upper_cloud(survey: Survey, *earlier: Scene) -> Iterator[Array]:
    """A mask in strips for the survey's scene, and then for each earlier one."""
    settings, n = survey.settings.subsidence, survey.scene.n
    coldest = survey.spread(_limit(survey, "min_ir1_k", survey.atmosphere.temperature_at(settings.level_hpa)))
    cirrus_k = survey.spread(_cirrus_split_k(survey))
    for scene in (survey.scene, *earlier):
        ir1 = cells.strips(scene.images[Channel.IR1], n)
        clear = ir1 >= coldest
        if Channel.IR2 in scene.images:
            clear &= ~(ir1 - cells.strips(scene.images[Channel.IR2], n) >= cirrus_k)
        # Ours: over cold ground or low cloud cirrus has little split, but WV follows IR1 under it.
        # One pixel to a cell is too few to tell that from chance.
        if settings.follow_background and n > 1:
            known = survey.intercept if scene is survey.scene else None
            veiled = (known.slope if known else sheet_slope(scene)) >= _CIRRUS_SLOPE
            clear &= ir1 > survey.spread(np.where(veiled, survey.clear.threshold_k, np.float32(0)))
        yield clear


def _limit(survey: Survey, name: str, unset: Array | None = None) -> Array:
    return survey.settings.threshold("subsidence", name, survey.scene.grid, survey.scene.time, unset)


def shear_kt_per_kft(atmosphere: Atmosphere, settings: SubsidenceSettings) -> Array:
    """The largest between adjacent levels of the layer; NaN where the model has no wind."""
    layer = (settings.shear_bottom_hpa >= LEVELS_HPA) & (settings.shear_top_hpa <= LEVELS_HPA)
    du, dv, dz = (
        np.diff(field[layer], axis=0) for field in (atmosphere.u_ms, atmosphere.v_ms, atmosphere.height_m)
    )
    return np.fmax.reduce(np.hypot(du, dv) / dz, axis=0, initial=np.nan) * (1000 * M_PER_FT / MS_PER_KT)


def _cirrus_split_k(survey: Survey) -> Array:
    """The IR1 − IR2 from which a pixel is thin cirrus. Ours, unless `follow_background` is off.

    Vapour gives clear air a split of its own, which depends on the imager and the air mass. It is measured
    on the clear pixels around. Colder pixels lie above most of that vapour, so they are allowed less of it.
    """
    settings, grid = survey.settings.subsidence, survey.scene.grid
    published_k = _limit(survey, "cirrus_split_k")
    if not settings.follow_background or Channel.IR2 not in survey.scene.images:
        return published_k
    ground_k = survey.clear.ground_k
    clear = survey.means(np.maximum(ground_k - 4, survey.clear.threshold_k), np.inf).split_k
    background = smooth(clear, grid, 300)
    # Faint cirrus passes for clear and can only raise the split, so cells above the first estimate are left out.
    background = first_known(
        smooth(np.where(clear <= background + 0.5, clear, np.nan), grid, 200), background, 0
    )
    possible = np.interp(ground_k, (_DRY_K, _HUMID_K), (1, _MOST_CLEAR_SPLIT_K))
    excess = np.maximum(np.minimum(background, possible) + settings.background_margin_k - published_k, 0)
    return (published_k + excess * np.clip(1.4 - (ground_k - survey.mean_k) / 12, 0, 1)).astype(np.float32)


def _warming_along_flow_k(survey: Survey, earlier: Scene, region: Region) -> float | None:
    """The hourly warming of the air that is now in the region, against where it was in the earlier image."""
    scene, grid, air = survey.scene, survey.scene.grid, survey.atmosphere
    seconds = scene.seconds_since(earlier)
    row, column = ((index + 0.5) * scene.n - 0.5 for index in (region.rows, region.columns))
    level = level_of(np.maximum.accumulate(-region.of(air.temperature_k), axis=0), -region.of(survey.wv_k))
    u_ms, v_ms = (at_level(region.of(component), level) for component in (air.u_ms, air.v_ms))
    if air.model and not air.model.stale and np.isfinite(u_ms).mean() > 0.5:  # the wind where WV emits
        down = v_ms * seconds / 1000 / grid.dy_km * scene.n
        across = -u_ms * seconds / 1000 / grid.dx_km[region.rows, 0] * scene.n
    else:  # the pattern's own motion
        some = slice(None, None, max(1, len(region) // 12))
        frames = survey.frame(Channel.WV, scene), survey.frame(Channel.WV, earlier)
        found = match(*frames, row[some], column[some], 350, 0.07 * seconds)
        good = found.correlation >= survey.settings.wind.min_correlation
        if not good.any():
            return None
        down, across = (
            np.median((found.to_row - found.row)[good]),
            np.median((found.to_column - found.column)[good]),
        )
    now = sample(scene.images[Channel.WV], row[:, None], column[:, None])
    then = sample(
        earlier.images[Channel.WV],
        *(np.nan_to_num(at, nan=-9)[:, None] for at in (row + down, column + across)),
    )
    change = (now - then)[np.isfinite(now - then)]
    return float(change.mean() * 3600 / seconds) if change.size >= len(region) / 2 else None
