"""The pixels in which WV shows the air itself, and not upper or middle cloud."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import first_known, smooth
from scic.analysis.retrieval.cirrus import sheet_slope
from scic.analysis.survey import Survey
from scic.core.scene import Channel, Scene
from scic.core.units import Cells, Strips

# These values are ours.
_DRY_K, _HUMID_K = 268, 295  # IR1 of clear air with no split of its own, and with the most
_CLEAR_SPLITS_K = 1, 7  # the most IR1 − IR2 that is believed of clear air at those two
_CIRRUS_SLOPE = 0.3  # of `sheet_slope`; sheets that dim WV less are low
_CLEAR_DEFICIT_K = 4  # pixels this near the ground's IR1 show the split of clear air
_FIRST_BACKGROUND_KM, _BACKGROUND_KM = 300, 200  # about the size of an air mass
_BACKGROUND_NOISE_K = 0.5  # a split further above the first estimate is faint cirrus
# A cell is allowed the share (start − (ground − IR1) / scale) of clear air's split: all to 5 K, none from 17 K.
_ALLOWED_START, _ALLOWED_SCALE_K = 1.4, 12


def local_limit(survey: Survey, name: str, unset: Cells | None = None) -> Cells:
    """Returns a subsidence threshold for each cell, from the local table if that has one."""
    return survey.settings.threshold("subsidence", name, survey.scene.grid, survey.scene.time, unset)


def clear_air(survey: Survey, *scenes: Scene) -> Iterator[Strips]:
    """Yields, for each scene, a mask of the pixels that show no upper or middle cloud.

    We add a test. Over cold ground or low cloud, cirrus has little split, but WV follows IR1 under it. Such pixels are
    left out too. One pixel to a cell is too few to tell that from chance.
    """
    settings = survey.settings.subsidence
    coldest_k = local_limit(survey, "min_ir1_k", survey.atmosphere.temperature_at(settings.level_hpa))
    cirrus_k = _cirrus_split_k(survey)
    for scene in scenes:
        ir1, n = cells.strips(scene.images[Channel.IR1], scene.n), scene.n
        clear = ir1 >= cells.spread(coldest_k, n)
        if Channel.IR2 in scene.images:
            clear &= ~(ir1 - cells.strips(scene.images[Channel.IR2], n) >= cells.spread(cirrus_k, n))
        if settings.follow_background and n > 1:
            veiled = sheet_slope(scene) >= _CIRRUS_SLOPE
            clear &= ir1 > cells.spread(np.where(veiled, survey.clear.threshold_k, np.float32(0)), n)
        yield clear


def _cirrus_split_k(survey: Survey) -> Cells:
    """Returns the IR1 − IR2 from which a pixel is thin cirrus. The limit is ours, unless `follow_background` is off.

    Vapour gives clear air a split of its own, which depends on the imager and the air mass. It is measured
    on the clear pixels around. Colder pixels lie above most of that vapour, so they are allowed less of it.
    """
    settings, grid = survey.settings.subsidence, survey.scene.grid
    published_k = local_limit(survey, "cirrus_split_k")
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
