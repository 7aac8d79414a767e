"""The Cb layer: what it needs, and its steps in order."""

from __future__ import annotations

import numpy as np

from scic.analysis import reasons
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.areas import cb_areas
from scic.analysis.cumulonimbus.cover import CbCover, cb_cover, too_coarse
from scic.analysis.cumulonimbus.history import with_history
from scic.analysis.cumulonimbus.pixels import cb_pixels
from scic.core.layers import LayerState
from scic.core.scene import Channel
from scic.core.units import Strips
from scic.core.variables import described

_MOSTLY_FINE = 0.25  # with a smaller share of coarse cells they are only those at the limb


def cb_by_pixel(inputs: Inputs) -> Strips:
    """A shared step: the mask of Cb pixels, where the satellite sees them."""
    return cb_pixels(inputs.survey)


def cb_by_cell(inputs: Inputs) -> CbCover:
    """A shared step: Cb in each cell, at the ground beneath it."""
    return cb_cover(inputs.shared(cb_by_pixel), inputs.survey)


def _expect(offer: Offer) -> LayerState:
    return LayerState.of(
        None if Channel.WV in offer.channels else "no WV (IR1 only)",
        reasons.no_split_window(offer),
        reasons.no_model_for_heights(offer),
    )


def _find(inputs: Inputs) -> Found:
    survey, cover = inputs.survey, inputs.shared(cb_by_cell)
    areas = cb_areas(cover.within(inputs.window), inputs.grid, survey.settings.cb)
    history = [scene for time, scene in inputs.earlier.items() if time in inputs.plan.wanted]
    has_data = survey.has_data[inputs.window]
    coarse = (too_coarse(survey)[inputs.window] & has_data).sum() > _MOSTLY_FINE * has_data.sum()
    return Found(
        with_history(areas, survey, history),
        survey.has_data,
        [
            reasons.channel_gaps(inputs, Channel.WV),
            reasons.channel_gaps(inputs, Channel.IR2),
            "coarse pixels (cover judged with neighbours)" if coarse else None,
        ],
        {"cb_fraction": np.where(survey.has_data, cover.fraction, np.nan).astype(np.float32)},
    )


CB = Finder(
    "Cb areas",
    _expect,
    _find,
    {"cb_fraction": described("share of the cell under Cb", "1", "convective_cloud_area_fraction")},
)
