"""The subsidence layer: the inputs it needs, and the area it analyses."""

from __future__ import annotations

import numpy as np

from scic.analysis import reasons
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.subsidence.areas import subsidence
from scic.analysis.subsidence.shear import shear_kt_per_kft
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel
from scic.core.variables import described


def _expect(offer: Offer) -> LayerState:
    limits = offer.settings.subsidence
    if Channel.WV not in offer.channels:
        return LayerState.unavailable(Reason(Code.NO_WV, "no WV"))
    if not offer.plan.subsidence:
        return LayerState.unavailable(
            Reason(
                Code.NO_EARLIER_IMAGE,
                f"no earlier image {limits.min_interval_min:g}-{limits.max_interval_min:g} min old",
            )
        )
    return LayerState.of(reasons.no_split_window(offer), reasons.no_model_for_wind(offer))


def _find(inputs: Inputs) -> Found:
    survey = inputs.survey
    assert inputs.plan.subsidence  # or `_expect` would have said unavailable
    earlier = inputs.earlier[inputs.plan.subsidence]
    allowed, without_wind = reasons.model_wind(
        inputs, shear_kt_per_kft(survey.atmosphere, survey.settings.subsidence)
    )
    share, areas = subsidence(survey, earlier, allowed)
    gaps = [reasons.channel_gaps(inputs, channel) for channel in (Channel.WV, Channel.IR2)]
    gaps += [reasons.channel_gaps(inputs, channel, earlier) for channel in survey.scene.images]
    return Found(
        areas,
        np.isfinite(share),
        [*gaps, reasons.limb(inputs)[1], without_wind],
        {"subsidence_fraction": share},
    )


SUBSIDENCE = Finder(
    "subsidence",
    _expect,
    _find,
    {"subsidence_fraction": described("share of the cell that passes the subsidence tests", "1")},
    looks_back=True,
)
