"""The outlook layer: the inputs it needs, and the area it can forecast."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from scic.analysis import reasons
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.detector import detection
from scic.analysis.cumulonimbus.flashes import strikes
from scic.analysis.cumulonimbus.layer import CB, cb_reasons, cb_searched, motion_of_cloud
from scic.analysis.numerics.filters import touching
from scic.analysis.numerics.flow import carried
from scic.analysis.numerics.regions import regions
from scic.analysis.outlook.forecast import LEADS_MIN, ahead, storm_flow
from scic.core.features import CbOutlook
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel
from scic.core.units import Array, Cells
from scic.core.variables import described

_UNSEEN_REACH_CELLS = 3  # that a storm at 45 kt crosses in an hour


def _variable(lead_min: int) -> str:
    return f"cb_probability_{lead_min}min"


def _expect(offer: Offer) -> LayerState:
    return (
        CB.expect(offer)
        if offer.plan.history
        else LayerState.unavailable(Reason(Code.NO_EARLIER_IMAGE, "no earlier image (motion not seen)"))
    )


def _seen_upstream(known: Cells, flow: Array) -> Cells:
    """Returns True where the air that will arrive is now in `known` cells, and not in a gap or outside the images.

    The motion of a storm that is not seen cannot be measured, so the cells near any gap are left out too.
    """
    seen = ndimage.minimum_filter(known, 2 * _UNSEEN_REACH_CELLS + 1, mode="constant")
    for lead_min in LEADS_MIN:
        seen &= carried(known.astype(np.float32), flow * lead_min) >= 0.5
    return seen


def _find(inputs: Inputs) -> Found:
    assert inputs.plan.history  # or `_expect` would have said unavailable
    survey, found, earlier = inputs.survey, inputs.shared(detection), inputs.earlier[inputs.plan.history]
    flow = storm_flow(inputs.shared(motion_of_cloud), survey.scene.grid)
    tracked = survey.has_data & survey.has(Channel.IR1, earlier)
    searched = tracked & _seen_upstream(inputs.shared(cb_searched), flow)
    fields, areas, flashes = {}, [], inputs.shared(strikes)
    for lead_min in LEADS_MIN:
        probability, likely = ahead(found, flashes, flow, lead_min, survey.settings)
        likely &= tracked | (touching(flashes.by_cell > 0) if flashes else False)
        fields[_variable(lead_min)] = np.where(searched | likely, probability, np.nan)
        areas += [
            CbOutlook(
                region.outline(survey.scene.grid),
                *region.centroid(survey.scene.grid),
                len(region),
                lead_min,
                float(region.of(probability).max()),
            )
            for region in regions(likely)
        ]
    lost = (tracked & ~searched)[inputs.window].any()
    downstream = Reason(Code.DOWNSTREAM, "not sought downstream of gaps and of the images' edge").when(lost)
    own = reasons.channel_gaps(inputs, Channel.IR1, earlier), downstream
    return Found(areas, searched, [*inputs.shared(cb_reasons), *own], fields)


CB_OUTLOOK = Finder(
    "Cb outlook",
    _expect,
    _find,
    {
        _variable(lead_min): described(
            f"forecast probability of a thunderstorm in the cell or next to it, {lead_min} minutes ahead", "1"
        )
        for lead_min in LEADS_MIN
    },
    looks_back=True,
)
