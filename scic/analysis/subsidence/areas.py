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
from scic.core.units import M_PER_FT, MS_PER_KT, Array, Cells, Strips

# These figures are ours.
_DRY_K, _HUMID_K = 268, 295  # IR1 of clear air with no split of its own, and with the most
_CLEAR_SPLITS_K = 1, 7  # the most IR1 − IR2 that is believed of clear air at those two
_CIRRUS_SLOPE = 0.3  # of `sheet_slope`; sheets that dim WV less are low
_CLEAR_DEFICIT_K = 4  # pixels this near the ground's IR1 show the split of clear air
_FIRST_BACKGROUND_KM, _BACKGROUND_KM = 300, 200  # about the size of an air mass
_BACKGROUND_NOISE_K = 0.5  # a split further above the first estimate is faint cirrus
# A cell is allowed the share (start − (ground − IR1) / scale) of clear air's split: all to 5 K, none from 17 K.
_ALLOWED_START, _ALLOWED_SCALE_K = 1.4, 12
_LEAST_KNOWN_SHARE = 0.5  # of a region's cells, for a figure to stand for the region
_TARGETS = 12  # about this many give a steady median of a region's motion
_TARGET_KM = 350  # clear air has only broad patterns in WV
_FASTEST_KM_PER_S = 0.07  # the reach of the search: 136 kt
_OUTSIDE = -9  # an index off the image, where a sample is NaN


def subsidence(
    survey: Survey, earlier: Scene, window: tuple[slice, slice], allowed: Cells
) -> tuple[Cells, list[SubsidenceArea]]:
    """Each cell's share of sinking pixels, and the areas, cut to the rows and columns of `window`.

    `earlier` is about an hour old, and both scenes have WV. Nothing is sought outside `allowed`; inside it, a
    cell without a model wind is not tested for shear. The share is NaN where it cannot be told.
    """
    scene, settings = survey.scene, survey.settings.subsidence

    hours = scene.seconds_since(earlier) / 3600
    warming = survey.strips(Channel.WV) - cells.strips(earlier.images[Channel.WV], scene.n)
    warming /= np.float32(hours)
    sinking = warming >= survey.spread(_limit(survey, "min_warming_k"))
    shear = shear_kt_per_kft(survey.atmosphere, settings)
    sinking &= survey.spread(np.where(np.isnan(shear), allowed, shear > settings.min_shear_kt_per_kft))

    known = warming == warming
    for each, clear in zip((scene, earlier), free_of_upper_cloud(survey, earlier), strict=True):
        ir1 = cells.strips(each.images[Channel.IR1], scene.n)
        known &= ir1 == ir1
        sinking &= clear

    count = cells.count(sinking)
    share = np.where(allowed, _share(survey, count, cells.count(known)), np.nan)
    found = _areas(share, window, settings)
    summed = cells.total(np.where(sinking, warming, np.float32(0))) if found else count
    return share, [
        SubsidenceArea(
            region.outline(scene.grid),
            *region.centroid(scene.grid),
            len(region),
            float(region.of(summed).sum() / region.of(count).sum()),
            _warming_along_flow_k(survey, earlier, region),
        )
        for region in found
    ]


def _limit(survey: Survey, name: str, unset: Cells | None = None) -> Cells:
    """A threshold for each cell, from the local table if that has one."""
    return survey.settings.threshold("subsidence", name, survey.scene.grid, survey.scene.time, unset)


def _share(survey: Survey, count: Cells, valid: Cells) -> Cells:
    """count / valid; NaN where too few pixels are valid, or the satellite's view is too oblique."""
    limits = survey.settings.grid
    searched = (valid >= limits.min_valid * survey.scene.n**2) & (survey.zenith_deg <= limits.limb_deg)
    return np.where(searched, cells.ratio(count, valid), np.nan)


def _areas(share: Cells, window: tuple[slice, slice], settings: SubsidenceSettings) -> list[Region]:
    """Joins the core cells and their fringe. An area's size is judged before it is cut to the window."""
    core = share >= settings.core_share - 1e-6
    joined = core | (touching(core) & (share >= settings.fringe_share - 1e-6))
    large = (region.within(window) for region in regions(joined) if len(region) >= settings.min_cells)
    return [region for region in large if len(region)]


def free_of_upper_cloud(survey: Survey, *earlier: Scene) -> Iterator[Strips]:
    """Masks of the pixels with no upper or middle cloud: for the survey's scene, then each earlier one."""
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
            intercept = survey.intercept if scene is survey.scene else None
            veiled = (intercept.slope if intercept else sheet_slope(scene)) >= _CIRRUS_SLOPE
            clear &= ir1 > survey.spread(np.where(veiled, survey.clear.threshold_k, np.float32(0)))
        yield clear


def _cirrus_split_k(survey: Survey) -> Cells:
    """The IR1 − IR2 from which a pixel is thin cirrus. Ours, unless `follow_background` is off.

    Vapour gives clear air a split of its own, which depends on the imager and the air mass. It is measured
    on the clear pixels around. Colder pixels lie above most of that vapour, so they are allowed less of it.
    """
    settings, grid = survey.settings.subsidence, survey.scene.grid
    published_k = _limit(survey, "cirrus_split_k")
    if not settings.follow_background or Channel.IR2 not in survey.scene.images:
        return published_k
    ground_k = survey.clear.ground_k
    clear = survey.means(np.maximum(ground_k - _CLEAR_DEFICIT_K, survey.clear.threshold_k), np.inf).split_k
    background = smooth(clear, grid, _FIRST_BACKGROUND_KM)
    # Faint cirrus passes for clear and can only raise the split, so cells above the first estimate are left out.
    background = first_known(
        smooth(np.where(clear <= background + _BACKGROUND_NOISE_K, clear, np.nan), grid, _BACKGROUND_KM),
        background,
        0,
    )
    possible = np.interp(ground_k, (_DRY_K, _HUMID_K), _CLEAR_SPLITS_K)
    excess = np.maximum(np.minimum(background, possible) + settings.background_margin_k - published_k, 0)
    allowed = np.clip(_ALLOWED_START - (ground_k - survey.mean_k) / _ALLOWED_SCALE_K, 0, 1)
    return (published_k + excess * allowed).astype(np.float32)


def shear_kt_per_kft(atmosphere: Atmosphere, settings: SubsidenceSettings) -> Cells:
    """The largest √(Δu² + Δv²) / Δz between adjacent levels of the layer; NaN where the model has no wind."""
    layer = (settings.shear_bottom_hpa >= LEVELS_HPA) & (settings.shear_top_hpa <= LEVELS_HPA)
    du, dv, dz = (
        np.diff(field[layer], axis=0) for field in (atmosphere.u_ms, atmosphere.v_ms, atmosphere.height_m)
    )
    return np.fmax.reduce(np.hypot(du, dv) / dz, axis=0, initial=np.nan) * (1000 * M_PER_FT / MS_PER_KT)


def _warming_along_flow_k(survey: Survey, earlier: Scene, region: Region) -> float | None:
    """The hourly warming of the air now in the region: the mean of WV(x) − earlier WV(x − wind × time).

    None if the air's motion is not known, or most of it came from outside the image.
    """
    scene = survey.scene
    seconds = scene.seconds_since(earlier)
    row, column = ((index + 0.5) * scene.n - 0.5 for index in (region.rows, region.columns))
    shift = _shift_by_model(survey, region, seconds) or _shift_by_tracking(survey, earlier, row, column)
    if shift is None:
        return None
    origin = (np.nan_to_num(at, nan=_OUTSIDE)[:, None] for at in (row + shift[0], column + shift[1]))
    now = sample(scene.images[Channel.WV], row[:, None], column[:, None])
    then = sample(earlier.images[Channel.WV], *origin)
    change = (now - then)[np.isfinite(now - then)]
    return float(change.mean() * 3600 / seconds) if change.size >= len(region) * _LEAST_KNOWN_SHARE else None


def _shift_by_model(survey: Survey, region: Region, seconds: float) -> tuple[Array, Array] | None:
    """Pixels down and across, each (cell,), back along the wind where WV emits. None without a current model."""
    grid, n, air = survey.scene.grid, survey.scene.n, survey.atmosphere
    level = level_of(np.maximum.accumulate(-region.of(air.temperature_k), axis=0), -region.of(survey.wv_k))
    u_ms, v_ms = (at_level(region.of(component), level) for component in (air.u_ms, air.v_ms))
    if not air.model or air.model.stale or np.isfinite(u_ms).mean() <= _LEAST_KNOWN_SHARE:
        return None
    return v_ms * seconds / 1000 / grid.dy_km * n, -u_ms * seconds / 1000 / grid.dx_km[region.rows, 0] * n


def _shift_by_tracking(
    survey: Survey, earlier: Scene, row: Array, column: Array
) -> tuple[Array, Array] | None:
    """Pixels down and across to the same WV pattern in the earlier image, as a median. None if none matches."""
    some = slice(None, None, max(1, len(row) // _TARGETS))
    frames = survey.frame(Channel.WV, survey.scene), survey.frame(Channel.WV, earlier)
    reach_km = _FASTEST_KM_PER_S * survey.scene.seconds_since(earlier)
    matches = match(*frames, row[some], column[some], _TARGET_KM, reach_km)
    good = matches.at(matches.correlation >= survey.settings.wind.min_correlation)
    if not good.row.size:
        return None
    return np.median(good.to_row - good.row), np.median(good.to_column - good.column)
