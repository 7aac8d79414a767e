"""The boundary layer: what it needs, and where it looks."""

from __future__ import annotations

from scic.analysis import reasons
from scic.analysis.boundary.lines import boundaries, searchable, strongest_wind_ms
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.layer import cb_by_cell
from scic.core.layers import LayerState
from scic.core.scene import Channel


def _expect(offer: Offer) -> LayerState:
    if Channel.WV not in offer.channels:
        return LayerState.unavailable("no WV")
    return LayerState.of(reasons.no_model_for_wind(offer))


def _find(inputs: Inputs) -> Found:
    survey = inputs.survey
    u_ms, v_ms = strongest_wind_ms(survey.atmosphere, survey.settings.boundary)
    allowed, without_wind = reasons.model_wind(inputs, u_ms + v_ms)
    return Found(
        boundaries(survey, inputs.shared(cb_by_cell).fraction, allowed),
        searchable(survey) & allowed,
        [reasons.channel_gaps(inputs, Channel.WV), reasons.limb(inputs)[1], without_wind],
    )


BOUNDARY = Finder("boundaries", _expect, _find)
