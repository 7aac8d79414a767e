"""The wind layer: the inputs it needs, and the area it analyses."""

from __future__ import annotations

from datetime import timedelta

from scic.analysis import reasons
from scic.analysis.cloud_top.layer import cloud_temperature
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.wind.vectors import CloudWinds, cloud_winds
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel

# Our limits, as (targets, share): with this many targets, good images give winds for more than this share of them.
# The share is lower for long tracks and in IR1, where few patterns last.
_SHORT_TRACK = timedelta(minutes=45)
_SHORT_IN_VAPOUR, _LONG_IN_VAPOUR, _IN_INFRARED = (30, 0.05), (100, 0.02), (200, 0.005)


def winds(inputs: Inputs) -> CloudWinds:
    """Returns the cloud winds. There are none without an earlier image. Layers share this step."""
    earlier, channel = [inputs.earlier[time] for time in inputs.plan.tracking], inputs.plan.tracking_channel
    if not earlier:
        return CloudWinds([], 0)
    return cloud_winds(inputs.survey, inputs.shared(cloud_temperature), earlier, channel)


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
    found = inputs.shared(winds)
    in_vapour = _SHORT_IN_VAPOUR if survey.scene.time - earlier[-1].time <= _SHORT_TRACK else _LONG_IN_VAPOUR
    fewest_targets, least_share = in_vapour if channel is Channel.WV else _IN_INFRARED
    is_lost = found.targets >= fewest_targets and len(found.passed) < least_share * found.targets
    lost = Reason(Code.FEW_WINDS, "nearly all vectors failed quality control").when(is_lost)
    gaps = (reasons.channel_gaps(inputs, channel, scene) for scene in (None, *earlier))
    return Found(found.passed, searched, [*gaps, past_limb, lost])


WIND = Finder("winds", _expect, _find, looks_back=True)
