"""The layer of jet boundaries: the inputs it needs, and the area it analyses."""

from __future__ import annotations

from scic.analysis import reasons
from scic.analysis.boundary.jet import JetWind, with_cloud_wind, with_model_wind
from scic.analysis.boundary.lines import boundaries, searchable
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.layer import cb_by_cell
from scic.analysis.wind.layer import winds
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel


def _expect(offer: Offer) -> LayerState:
    if Channel.WV not in offer.channels:
        return LayerState.unavailable(Reason(Code.NO_WV, "no WV"))
    return LayerState.of(reasons.no_model_for_wind(offer))


def _find(inputs: Inputs) -> Found:
    survey = inputs.survey
    jet = JetWind.of(survey.atmosphere, survey.settings.boundary)
    allowed, without_wind = reasons.model_wind(inputs, jet.u_ms)
    whole = boundaries(survey, jet, inputs.shared(cb_by_cell).fraction, allowed)
    lines = [with_model_wind(part, jet) for line in whole for part in line.within(inputs.grid)]
    return Found(
        [
            line
            if line.wind_kt is not None
            else with_cloud_wind(line, inputs.shared(winds).passed, survey.settings)
            for line in lines
        ],
        searchable(survey) & allowed,
        [reasons.channel_gaps(inputs, Channel.WV), reasons.limb(inputs)[1], without_wind],
    )


BOUNDARY = Finder("boundaries", _expect, _find)
