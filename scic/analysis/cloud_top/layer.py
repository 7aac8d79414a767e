"""The cloud-top layer: what it needs, and its steps in order."""

from __future__ import annotations

import numpy as np

from scic.analysis import reasons
from scic.analysis.classification.classifier import classify
from scic.analysis.cloud_top.basic_grid import VARIABLES, basic_grid
from scic.analysis.cloud_top.tops import cloud_temperature_k, local_maxima
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.layer import cb_by_cell, cb_by_pixel
from scic.core.cloud_type import CloudType
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel
from scic.core.units import Cells


def cloud_temperature(inputs: Inputs) -> Cells:
    """Returns the true temperature of each cell's highest cloud, in kelvin. Layers share this step."""
    return cloud_temperature_k(inputs.survey)


def _expect(offer: Offer) -> LayerState:
    return LayerState.of(
        Reason(Code.NO_WV, "no WV (thin cirrus too low)").when(Channel.WV not in offer.channels),
        reasons.no_model_for_heights(offer),
    )


def _find(inputs: Inputs) -> Found:
    survey, cloud_k = inputs.survey, inputs.shared(cloud_temperature)
    is_cb = inputs.shared(cb_by_pixel)
    with inputs.stopwatch.stage("cloud types"):
        clouds = classify(survey, is_cb, cloud_k)
    cloudy = ~np.isin(clouds.cloud_type, (CloudType.CLEAR, CloudType.MISSING))
    top_m, top_ft = (np.where(cloudy, top, np.nan) for top in survey.profile.top(cloud_k))
    charted = (top_ft >= survey.settings.cloud_top.min_top_ft) & (clouds.cloud_type != CloudType.FOG)
    return Found(
        local_maxima(survey, top_m, np.where(charted, top_ft, np.nan)),
        survey.has_data,
        [reasons.channel_gaps(inputs, Channel.WV)],
        basic_grid(survey, clouds, cloud_k, top_m, top_ft, inputs.shared(cb_by_cell)),
    )


CLOUD_TOP = Finder("cloud tops", _expect, _find, VARIABLES)
