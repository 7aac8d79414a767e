"""The paper's rule for Cb pixels (Kurino and Fuchita 1997, section 2.2).

A pixel is Cb when it is cold, opaque, and so high that no vapour dims it:

    IR1 ≤ T(500 hPa)    IR1 − IR2 ≤ 2.0 K    IR1 − WV ≤ 0.0 K
"""

from __future__ import annotations

import numpy as np

from scic.analysis.cumulonimbus.shield_screen import convective_cells
from scic.analysis.numerics.cells import count, ratio
from scic.analysis.survey import Survey
from scic.core.scene import Channel
from scic.core.units import Array, Strips

_NEAR_TROPOPAUSE_K = 8  # without WV, a top this near the tropopause counts as above the vapour


def cb_pixels(survey: Survey) -> Strips:
    """Returns a mask of the pixels that pass the paper's Cb rule. Where IR2 is missing its test is skipped."""
    scene, settings = survey.scene, survey.settings

    def limit(name: str, unset: Array | None = None) -> Array:
        return survey.spread(settings.threshold("cb", name, scene.grid, scene.time, unset))

    ir1 = survey.strips(Channel.IR1)
    is_cb = ir1 <= limit("max_ir1_k", survey.atmosphere.temperature_at(settings.cb.level_hpa))
    if Channel.IR2 in scene.images:
        is_cb &= ~(ir1 - survey.strips(Channel.IR2) > limit("max_split_k"))
    is_cb &= _above_the_vapour(is_cb, survey, limit("max_ir1_minus_wv_k"))

    if settings.cloud_top.ground_screen:  # under an inversion, frozen ground is colder than the vapour too
        is_cb &= ir1 < survey.spread(survey.clear.coldest_k)
    if settings.cb.shield_screen:
        is_cb &= survey.spread(convective_cells(is_cb, survey))
    return is_cb


def _above_the_vapour(candidates: Array, survey: Survey, limit_k: Array) -> Array:
    """Returns the pixels that pass the IR1 − WV test.

    A pixel without WV gets the result of most of its cell. If no candidate in the cell has WV, the pixel must be near
    the tropopause.
    """
    ir1 = survey.strips(Channel.IR1)
    wv = (
        survey.strips(Channel.WV)
        if Channel.WV in survey.scene.images
        else np.broadcast_to(np.float32(np.nan), ir1.shape)
    )
    passed, untested = ir1 - wv <= limit_k, candidates & np.isnan(wv)
    if untested.any():
        share = ratio(count(candidates & passed), count(candidates & ~untested))
        alone_k = np.maximum(survey.settings.cb.ir_only_k, survey.profile.tropopause_k + _NEAR_TROPOPAUSE_K)
        passed |= untested & (
            ir1 <= survey.spread(np.where(np.isnan(share), alone_k, np.where(share >= 0.5, np.inf, 0)))
        )
    return passed
