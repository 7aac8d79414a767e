"""The Cb layer: what it needs, and its steps in order."""

from __future__ import annotations

import numpy as np

from scic.analysis import reasons
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.areas import cb_areas
from scic.analysis.cumulonimbus.cover import CbCover, detected_cover, paper_cover, too_coarse, with_flashes
from scic.analysis.cumulonimbus.detector import detection
from scic.analysis.cumulonimbus.doubt import in_doubt
from scic.analysis.cumulonimbus.flashes import feed_fault, strikes
from scic.analysis.cumulonimbus.history import cloud_flow, moving_with, with_history
from scic.analysis.cumulonimbus.paper_rule import cb_pixels
from scic.analysis.storms.grouping import cut_to, families, on_chart, with_storms
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel
from scic.core.storm import Storm, moving_as_storms
from scic.core.units import Array, Cells, Strips
from scic.core.variables import described

_MOSTLY_FINE = 0.25  # with a smaller share of coarse cells they are only those at the limb


def motion_of_cloud(inputs: Inputs) -> Array:
    """Returns the `cloud_flow` since the image that is about an hour old, which must exist. Layers share this step."""
    assert inputs.plan.history
    earlier = inputs.earlier[inputs.plan.history]
    return cloud_flow(inputs.shared(detection), inputs.survey.smooth, earlier)


def cb_by_pixel(inputs: Inputs) -> Strips:
    """Returns the mask of Cb pixels, where the satellite sees them. Layers share this step."""
    if inputs.survey.settings.cb.method == "paper":
        return cb_pixels(inputs.survey)
    found, mask = inputs.shared(detection), np.zeros(inputs.survey.strips(Channel.IR1).shape, bool)
    mask.flat[found.cloud.sample] = True
    return mask


def cb_by_cell(inputs: Inputs) -> CbCover:
    """Returns the Cb cover of each cell, corrected for parallax. Layers share this step."""
    survey, flashes = inputs.survey, inputs.shared(strikes)
    if survey.settings.cb.method == "paper":
        cover = paper_cover(inputs.shared(cb_by_pixel), survey)
    else:
        cover = detected_cover(inputs.shared(detection), survey)
    return with_flashes(cover, flashes.by_cell > 0, survey) if flashes else cover


def cb_searched(inputs: Inputs) -> Cells:
    """Returns the cells that have Cb, or that are known to have none. Layers share this step."""
    scenes = inputs.survey.scene, *inputs.earlier.values()
    was_replaced = any(Channel.IR1 in scene.doubts.lost for scene in scenes)
    doubt = in_doubt(inputs.shared(detection), inputs.survey, inputs.recent, was_replaced)
    return inputs.survey.has_data & (inputs.shared(cb_by_cell).marked | ~doubt)


def _expect(offer: Offer) -> LayerState:
    fitted = offer.settings.cb.method == "probability"
    return LayerState.of(
        Reason(Code.PAPER_RULE, "by the 1997 paper's rule, which misses most storms").when(not fitted),
        Reason(Code.NO_WV, "no WV (IR1 only)").when(Channel.WV not in offer.channels),
        reasons.no_split_window(offer),
        Reason(Code.NO_EARLIER_IMAGE, "no earlier image (growth not seen)").when(
            fitted and not offer.plan.recent
        ),
        reasons.no_model_for_heights(offer),
    )


def cb_reasons(inputs: Inputs) -> list[Reason | None]:
    """Returns the reasons that say what the decoded input lacks for Cb. Layers share this step."""
    survey, window = inputs.survey, inputs.window
    has_data = survey.has_data[window]
    coarse = (too_coarse(survey)[window] & has_data).sum() > _MOSTLY_FINE * has_data.sum()
    recent = inputs.recent if survey.settings.cb.method == "probability" else None
    undecided = has_data & ~inputs.shared(cb_searched)[window]
    return [
        *(reasons.channel_gaps(inputs, channel) for channel in (Channel.IR1, Channel.WV, Channel.IR2)),
        reasons.channel_gaps(inputs, Channel.IR1, recent) if recent else None,
        Reason(Code.COARSE_PIXELS, "coarse pixels (towers not resolved)").when(coarse),
        Reason(Code.IN_DOUBT, "not sought where faulty images leave doubt (hatched)").when(undecided.any()),
        feed_fault(inputs),
    ]


def _find(inputs: Inputs) -> Found:
    survey, cover, grid = inputs.survey, inputs.shared(cb_by_cell), inputs.survey.scene.grid
    probability, flashes = inputs.shared(detection).probability, inputs.shared(strikes)
    probability = np.where(flashes.by_cell > 0, 1, probability) if flashes else probability
    groups = on_chart(families(cb_areas(cover, probability, grid, survey.settings.cb), grid), inputs.grid)
    history = [scene for time, scene in inputs.earlier.items() if time in inputs.plan.wanted]
    groups = with_history(groups, survey, history)
    features = with_storms(
        groups, grid, cover.fraction, survey.scene.time, flashes.counts if flashes else None
    )
    if inputs.plan.history:
        followed = survey.has_data & survey.has(Channel.IR1, inputs.earlier[inputs.plan.history])
        flow = np.where(followed, inputs.shared(motion_of_cloud), np.nan)
        features = [moving_with(each, flow, grid) if isinstance(each, Storm) else each for each in features]
    features = moving_as_storms(features, features)
    return Found(
        cut_to(features, inputs.grid),
        inputs.shared(cb_searched),
        inputs.shared(cb_reasons),
        {
            name: np.where(survey.has_data, field, np.nan).astype(np.float32)
            for name, field in (("cb_fraction", cover.fraction), ("cb_probability", probability))
        },
    )


CB = Finder(
    "Cb areas",
    _expect,
    _find,
    {
        "cb_fraction": described("share of the cell under Cb", "1", "convective_cloud_area_fraction"),
        "cb_probability": described("probability of a thunderstorm in the cell or next to it", "1"),
    },
    looks_back=True,
)
