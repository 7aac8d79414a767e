"""What each layer lacks, in words short enough to print on the chart."""

from __future__ import annotations

from collections.abc import Mapping, Set
from datetime import datetime

import numpy as np

from scic.analysis.boundary.lines import strongest_wind_ms
from scic.analysis.cumulonimbus.pixels import too_coarse
from scic.analysis.numerics.filters import touching
from scic.analysis.schedule import Schedule
from scic.analysis.subsidence import shear_kt_per_kft
from scic.analysis.survey import Survey, is_enough
from scic.core.findings import LAYERS, Layer, LayerStatus
from scic.core.grid import lat_name
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings

_NEGLIGIBLE = 0.002  # share of the cells with data
_HIGH_ENOUGH_HPA = 150


class Shortfalls:
    def __init__(self) -> None:
        self._degraded: dict[Layer, list[str]] = {layer: [] for layer in LAYERS}
        self._unavailable: dict[Layer, str] = {}

    def degrade(self, reason: str, *layers: Layer) -> None:
        for layer in layers:
            self._degraded[layer].append(reason)

    def lose(self, reason: str, *layers: Layer) -> None:
        for layer in layers:
            self._unavailable.setdefault(layer, reason)

    def statuses(self) -> dict[Layer, LayerStatus]:
        return {
            layer: LayerStatus("unavailable", (self._unavailable[layer],))
            if layer in self._unavailable
            else LayerStatus("degraded" if reasons else "ok", tuple(reasons))
            for layer, reasons in self._degraded.items()
        }


def from_channels(channels: Set[Channel], plan: Schedule, has_model: bool, settings: Settings) -> Shortfalls:
    """What can be told before any image is decoded."""
    lacks = Shortfalls()
    if Channel.WV not in channels:
        lacks.degrade("no WV (thin cirrus too low)", "cloud_top")
        lacks.degrade("no WV (IR1 only)", "cb", "wind")
        lacks.lose("no WV", "boundary", "subsidence")
    elif plan.tracking_channel is Channel.IR1:
        lacks.degrade("no earlier WV (tracked in IR1)", "wind")
    if Channel.IR2 not in channels:
        lacks.degrade("no IR2 (no cirrus test)", "cb", "subsidence")
    if not plan.tracking:
        lacks.lose(f"no earlier image within {settings.wind.max_interval_min:g} min", "wind")
    elif len(plan.tracking) == 1:
        lacks.degrade("only two images", "wind")
    if not plan.subsidence:
        limits = settings.subsidence
        lacks.lose(
            f"no earlier image {limits.min_interval_min:g}-{limits.max_interval_min:g} min old", "subsidence"
        )
    if not has_model:
        lacks.degrade("no model (heights from climatology)", "cloud_top", "cb", "wind")
        lacks.degrade("no model (not checked against wind)", "boundary", "subsidence")
    return lacks


def layer_statuses(
    survey: Survey, earlier: Mapping[datetime, Scene], plan: Schedule, window: tuple[slice, slice]
) -> dict[Layer, LayerStatus]:
    """`window` is the chart's own part of the survey's grid."""
    scene, settings, model = survey.scene, survey.settings, survey.atmosphere.model
    lacks = from_channels(scene.images.keys(), plan, model is not None, settings)
    has_data, lat = survey.has_data[window], scene.grid.lat[window[0]]

    inland = ~touching(~survey.has_data)[window]

    def check(channel: Channel, when: Scene, *layers: Layer) -> None:
        valid = survey.valid_share(channel, when)[window]
        absent = has_data & ~is_enough(valid, settings)
        # Lost lines count too, but not at the rim of the data, where bands end a pixel or two apart.
        lost = np.where(absent, 1, (1 - valid) * inland)
        if lost.sum() > _NEGLIGIBLE * has_data.sum():
            rows = lat[lost.any(axis=1)]
            name = channel if when is scene else f"{channel} of {when.time:%H:%M}"
            span = f"{lat_name(np.floor(rows.min()))}-{lat_name(np.ceil(rows.max()))}"
            lacks.degrade(f"{name} has gaps in {span}", *layers)
            if absent.sum() == has_data.sum() and channel is not Channel.IR2:
                lacks.lose(
                    f"{name} has no data here",
                    *(layer for layer in layers if layer not in ("cloud_top", "cb")),
                )

    # Beyond the limb there is nothing to miss in a whole image; it is hatched all the same.
    if np.any(~has_data & (survey.zenith_deg[window] < 80)):
        lacks.degrade(
            f"no data over {max(1, round(100 * (1 - has_data.mean())))}% of the area (hatched)", *LAYERS
        )
    if plan.tracking_channel is Channel.IR1:
        check(Channel.IR1, scene, "wind")
    if Channel.WV in scene.images:
        check(
            Channel.WV,
            scene,
            *(layer for layer in LAYERS if layer != "wind" or plan.tracking_channel is Channel.WV),
        )
    if Channel.IR2 in scene.images:
        check(Channel.IR2, scene, "cb", "subsidence")
    for time in plan.tracking:
        check(plan.tracking_channel, earlier[time], "wind")
    if plan.subsidence:
        for channel in scene.images:
            check(channel, earlier[plan.subsidence], "subsidence")
    if (too_coarse(survey)[window] & has_data).sum() > 0.25 * has_data.sum():
        lacks.degrade("coarse pixels (cover judged with neighbours)", "cb")

    if model:
        if model.stale:
            lacks.degrade("stale model", *LAYERS)
        if model.coverage < 0.9:
            lacks.degrade("model covers only part (climatology elsewhere)", *LAYERS)
        if model.top_hpa > _HIGH_ENOUGH_HPA:
            lacks.degrade(f"model ends at {model.top_hpa:g} hPa (climatology above)", *LAYERS)
        if np.isnan(strongest_wind_ms(survey.atmosphere, settings.boundary)[0]).all():
            lacks.degrade("model has no upper wind (not checked)", "boundary")
        if np.isnan(shear_kt_per_kft(survey.atmosphere, settings.subsidence)).all():
            lacks.degrade("model has no upper wind (not checked)", "subsidence")
    return lacks.statuses()
