"""The wind layer: what it needs, and where it looks."""

from __future__ import annotations

from scic.analysis import reasons
from scic.analysis.cloud_top.layer import cloud_temperature
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.wind.vectors import cloud_winds
from scic.core.features import Wind
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel


def winds(inputs: Inputs) -> list[Wind]:
    """A shared step: the cloud winds; none without an earlier image."""
    earlier, channel = [inputs.earlier[time] for time in inputs.plan.tracking], inputs.plan.tracking_channel
    return cloud_winds(inputs.survey, inputs.shared(cloud_temperature), earlier, channel) if earlier else []


def _expect(offer: Offer) -> LayerState:
    plan = offer.plan
    if not plan.tracking:
        return LayerState.unavailable(
            Reason(
                Code.NO_EARLIER_IMAGE, f"no earlier image within {offer.settings.wind.max_interval_min:g} min"
            )
        )
    without_wv = "no earlier WV (tracked in IR1)" if Channel.WV in offer.channels else "no WV (IR1 only)"
    return LayerState.of(
        Reason(Code.NO_WV, without_wv).when(plan.tracking_channel is Channel.IR1),
        Reason(Code.NO_EARLIER_IMAGE, "only two images").when(len(plan.tracking) == 1),
        reasons.no_model_for_heights(offer),
    )


def _find(inputs: Inputs) -> Found:
    survey, channel = inputs.survey, inputs.plan.tracking_channel
    earlier = [inputs.earlier[time] for time in inputs.plan.tracking]
    searched, past_limb = reasons.limb(inputs)
    for scene in (None, *earlier):
        searched = searched & survey.has(channel, scene)
    return Found(
        inputs.shared(winds),
        searched,
        [*(reasons.channel_gaps(inputs, channel, scene) for scene in (None, *earlier)), past_limb],
    )


WIND = Finder("winds", _expect, _find, looks_back=True)
