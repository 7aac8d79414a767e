"""The outlook layer: what it needs, and where it can tell."""

from __future__ import annotations

import numpy as np

from scic.analysis import reasons
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.layer import detection
from scic.analysis.numerics.flow import carried
from scic.analysis.numerics.regions import regions
from scic.analysis.outlook.forecast import LEADS_MIN, probability_ahead, storm_flow
from scic.core.features import CbOutlook
from scic.core.layers import NOT_SOUGHT, LayerState
from scic.core.scene import Channel
from scic.core.variables import described


def _variable(lead_min: int) -> str:
    return f"cb_probability_{lead_min}min"


def _expect(offer: Offer) -> LayerState:
    return (
        LayerState() if offer.plan.history else LayerState.unavailable("no earlier image (motion not seen)")
    )


def _find(inputs: Inputs) -> Found:
    assert inputs.plan.history  # or `_expect` would have said unavailable
    survey, found, earlier = inputs.survey, inputs.shared(detection), inputs.earlier[inputs.plan.history]
    flow = storm_flow(found, earlier, survey.scene.seconds_since(earlier) / 60)
    tracked = survey.has_data & survey.has(Channel.IR1, earlier)
    # Air that is now in a gap may hold a storm, so a gap moves downstream too.
    searched = tracked.copy()
    for lead_min in LEADS_MIN:
        searched &= ~(carried(survey.has_data.astype(np.float32), flow * lead_min) < 0.5)
    fields, areas = {}, []
    for lead_min in LEADS_MIN:
        probability = probability_ahead(found, flow, lead_min)
        likely = (probability >= survey.settings.cb.outlook_probability) & tracked
        fields[_variable(lead_min)] = np.where(searched | likely, probability, np.nan)
        areas += [
            CbOutlook(
                region.outline(inputs.grid),
                *region.centroid(inputs.grid),
                len(region),
                lead_min,
                float(region.of(probability[inputs.window]).max()),
            )
            for region in regions(likely[inputs.window])
        ]
    downstream = f"{NOT_SOUGHT} downstream of gaps" if (tracked & ~searched)[inputs.window].any() else None
    return Found(areas, searched, [reasons.channel_gaps(inputs, Channel.IR1, earlier), downstream], fields)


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
)
