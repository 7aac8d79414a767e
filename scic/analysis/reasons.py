"""Reasons that several layers give, in words short enough to print on the chart. Each is None if it does not apply."""

from __future__ import annotations

import numpy as np

from scic.analysis.contract import Inputs, Offer
from scic.analysis.numerics.filters import touching
from scic.analysis.survey import is_enough
from scic.core.grid import lat_name
from scic.core.reasons import Code, Reason
from scic.core.scene import Channel, Scene
from scic.core.units import Cells
from scic.core.wording import percent

_NEGLIGIBLE = 0.002  # share of the cells with data: bands end a pixel or two apart


def no_model_for_heights(offer: Offer) -> Reason | None:
    """Returns the reason that a layer with heights gives when there is no model."""
    return None if offer.has_model else Reason(Code.NO_MODEL, "no model (heights from climatology)")


def no_model_for_wind(offer: Offer) -> Reason | None:
    """Returns the reason that a layer checked against the model's wind gives when there is no model."""
    return None if offer.has_model else Reason(Code.NO_MODEL, "no model (not checked against wind)")


def no_split_window(offer: Offer) -> Reason | None:
    """Returns the reason that a layer which finds thin cirrus by IR1 − IR2 gives when there is no IR2."""
    return None if Channel.IR2 in offer.channels else Reason(Code.NO_IR2, "no IR2 (no cirrus test)")


def image_faults(inputs: Inputs, looks_back: bool) -> list[Reason]:
    """Returns the faults that quality control found in the chart's own images.

    For a layer that `looks_back`, those of the earlier images are included.
    """
    scenes = [inputs.survey.scene, *(inputs.earlier.values() if looks_back else ())]
    return [
        fault.reason(None if scene is scenes[0] else scene.time)
        for scene in scenes
        for fault in scene.doubts.faults
    ]


def no_data(inputs: Inputs) -> Reason | None:
    """Returns a reason if IR1 is missing from a part of the chart."""
    missing = 1 - inputs.survey.has_data[inputs.window].mean()
    return Reason(Code.NO_DATA, f"no data over {percent(missing)} of the area (hatched)").when(missing)


def rim(inputs: Inputs) -> Cells:
    """Returns the cells without data and those next to them, on the chart's own grid.

    The bands end a little apart there.
    """
    return touching(~inputs.survey.has_data)[inputs.window]


def channel_gaps(inputs: Inputs, channel: Channel, scene: Scene | None = None) -> Reason | None:
    """Returns a reason if a channel of this scene, or of an earlier one, is missing where IR1 is present now."""
    survey, window = inputs.survey, inputs.window
    if channel not in survey.scene.images:
        return None
    has_data, valid = survey.has_data[window], survey.valid_share(channel, scene)[window]
    absent = has_data & ~is_enough(valid, survey.settings)
    # Lost lines count too, but not at the rim of the data.
    lost = np.where(absent, 1, (1 - valid) * ~rim(inputs))
    if lost.sum() <= _NEGLIGIBLE * has_data.sum():
        return None
    name = channel if scene is None else f"{channel} of {scene.time:%H:%M}"
    if absent.sum() == has_data.sum():
        return Reason(Code.BAND_GAPS, f"{name} has no data here")
    lat = inputs.grid.lat[lost.any(axis=1)]
    south, north = lat_name(np.floor(lat.min())), lat_name(np.ceil(lat.max()))
    return Reason(Code.BAND_GAPS, f"{name} has gaps in {south}-{north}")


def limb(inputs: Inputs) -> tuple[Cells, Reason | None]:
    """Returns the cells that are seen steeply enough for patterns in WV, and a reason if some are not."""
    survey, limit_deg = inputs.survey, inputs.survey.settings.grid.limb_deg
    steep = survey.zenith_deg <= limit_deg
    lost = (survey.has_data & ~steep)[inputs.window].any()
    return steep, Reason(Code.PAST_LIMB, f"not sought past {limit_deg:g} deg of zenith").when(lost)


def model_wind(inputs: Inputs, values: Cells) -> tuple[Cells, Reason | None]:
    """Returns the cells that a layer checked against the model's wind may analyse, and a reason if wind is missing.

    `values` are NaN where there is no wind. With no wind anywhere on the chart, the layer analyses all of it,
    unchecked. With wind in a part, it analyses only that part: checked and unchecked features would look alike on one
    chart.
    """
    known = np.isfinite(values)
    if not known[inputs.window].any():
        has_model = inputs.survey.atmosphere.model is not None
        unchecked = Reason(Code.MODEL_INCOMPLETE, "model has no upper wind (not checked)")
        return np.ones_like(known), unchecked.when(has_model)
    left_out = Reason(Code.NOT_ANALYSED, "not sought where the model has no upper wind")
    return known, left_out.when(not known[inputs.window].all())
