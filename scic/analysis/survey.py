"""A first look at a scene, cell by cell and where the satellite sees things. Every layer starts from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.cells import Histogram
from scic.analysis.numerics.matching import Frame
from scic.analysis.retrieval.cirrus import Intercept, Reading
from scic.analysis.retrieval.clear_sky import ClearSky, find_clear_sky, veiled_by_cloud
from scic.analysis.retrieval.height import Profile
from scic.core.atmosphere import Atmosphere
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings
from scic.core.terrain import Terrain, terrain
from scic.core.units import Array

_HIGHEST_CIRRUS_HPA = 140  # above this, cirrus is seldom thick enough to see


@dataclass(frozen=True)
class Survey:
    """Arrays are on the scene's grid."""

    scene: Scene
    atmosphere: Atmosphere
    settings: Settings
    terrain: Terrain
    zenith_deg: Array
    profile: Profile
    clear: ClearSky
    valid_count: Array
    has_data: Array
    mean_k: Array
    deviation_k: Array
    minimum_k: Array
    maximum_k: Array
    mode_k: Array
    cold_k: Array  # the cold end of the histogram, from which the top is found
    wv_k: Array  # the mean; NaN without WV
    intercept: Intercept | None
    _frames: dict[tuple[datetime, Channel], Frame] = field(default_factory=dict, init=False)

    @property
    def satellite_lon(self) -> float | None:
        """None if parallax is not to be, or cannot be, corrected."""
        return self.scene.platform.lon if self.settings.grid.parallax else None

    def strips(self, channel: Channel) -> Array:
        return cells.strips(self.scene.images[channel], self.scene.n)

    def spread(self, values: Array) -> Array:
        return cells.spread(values, self.scene.n)

    def frame(self, channel: Channel, scene: Scene) -> Frame:
        """An image of this scene or an earlier one, for matching. The layers share them, for they are large."""
        image = scene.interpolated.get(channel, scene.images[channel])
        return self._frames.setdefault((scene.time, channel), Frame(image, scene.raster))

    def valid_share(self, channel: Channel, scene: Scene | None = None) -> Array:
        """Of each cell's pixels of a channel, in this scene or another."""
        scene = scene or self.scene
        if channel not in scene.images:
            return np.zeros(scene.grid.shape, np.float32)
        samples = cells.strips(scene.images[channel], scene.n)
        return cells.count(samples == samples) / scene.n**2

    def has(self, channel: Channel, scene: Scene | None = None) -> Array:
        return is_enough(self.valid_share(channel, scene), self.settings)

    def cloud_k(self, seen: Reading, where: Any) -> Array:
        """The true temperature of the cloud that is `seen` in the cells `where`."""
        if self.intercept is None:
            return seen.ir_k
        ceiling_k = np.maximum(self.profile.tropopause_k, self.atmosphere.temperature_at(_HIGHEST_CIRRUS_HPA))
        return self.intercept.cloud_k(seen, ceiling_k[where], self.settings.cloud_top, where)

    def means(self, low_k: Array | float, high_k: Array | float) -> Reading:
        """The means of each cell's pixels with IR1 between two limits; NaN if there are none."""
        images, n, shape = self.scene.images, self.scene.n, self.scene.grid.shape
        ir = cells.thinned(images[Channel.IR1], n)
        low, high = (
            cells.spread(np.broadcast_to(np.float32(k), shape), ir.shape[1]) for k in (low_k, high_k)
        )
        chosen = (ir >= low) & (ir <= high)

        def mean(channel: Channel) -> Array:
            if channel not in images:
                return np.full(shape, np.nan, np.float32)
            values = cells.thinned(images[channel], n)
            return cells.mean_where(values, chosen & (values == values))

        mean_ir = cells.mean_where(ir, chosen)
        return Reading(mean_ir, mean(Channel.WV), mean_ir - mean(Channel.IR2))


def survey(scene: Scene, atmosphere: Atmosphere, settings: Settings) -> Survey:
    samples = cells.strips(scene.images[Channel.IR1], scene.n)
    histogram = Histogram.of(samples)
    mean_k, deviation_k = cells.mean_and_deviation(samples, histogram)
    has_data = is_enough(histogram.valid / scene.n**2, settings)
    ground, zenith = terrain(scene.grid), scene.zenith_deg()
    warm_k = np.where(has_data, histogram.quantile(0.8), np.nan)
    wv_k = np.full(scene.grid.shape, np.nan, np.float32)
    if Channel.WV in scene.images:
        vapour = cells.thinned(scene.images[Channel.WV], scene.n)
        wv_k = cells.mean_where(vapour, vapour == vapour)
    veiled = veiled_by_cloud(mean_k, wv_k, scene.grid, settings.cloud_top)
    first = Survey(
        scene,
        atmosphere,
        settings,
        ground,
        zenith,
        Profile(atmosphere, ground.height_m, settings.cloud_top),
        find_clear_sky(warm_k, veiled, atmosphere, ground, zenith, settings.cloud_top),
        histogram.valid,
        has_data,
        mean_k,
        deviation_k,
        histogram.minimum.copy(),
        histogram.maximum,
        histogram.mode,
        histogram.quantile(settings.cloud_top.top_quantile),
        wv_k,
        None,
    )
    if Channel.WV not in scene.images or not settings.cloud_top.cirrus_correction:
        return first
    return replace(first, intercept=Intercept.of(scene, first.cold_k, first.means(warm_k, np.inf)))


def is_enough(valid_share: Array, settings: Settings) -> Array:
    return (valid_share >= settings.grid.min_valid - 1e-6) & (valid_share > 0)
