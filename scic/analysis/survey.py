"""What all layers share: a scene's statistics for each cell, its clear sky and its temperature profile."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.cells import Histogram
from scic.analysis.retrieval.cirrus import Brightness, Intercept
from scic.analysis.retrieval.clear_sky import ClearSky, expected_ground_k, find_clear_sky, veiled_by_cloud
from scic.analysis.retrieval.height import Profile
from scic.analysis.retrieval.parcel import Parcel
from scic.analysis.retrieval.stability import most_unstable, stability_k
from scic.analysis.retrieval.stratus import stratus
from scic.core.atmosphere import Atmosphere
from scic.core.scene import CHART_CHANNELS, Channel, Scene
from scic.core.settings import Settings
from scic.core.terrain import Terrain, terrain
from scic.core.units import Array, Cells, Strips

_HIGHEST_CIRRUS_HPA = 140  # above this, cirrus is seldom thick enough to see
_DECK_K = 2  # pixels warmer than a deck's mean by more than this are holes in it
_WARM_QUANTILE = 0.8  # ours: a cell's warm end, which is ground if a fifth of the cell is clear


@dataclass(frozen=True)
class Survey:
    """Fields on the scene's grid. Cloud is where the satellite sees it, not yet corrected for parallax."""

    scene: Scene
    atmosphere: Atmosphere
    settings: Settings
    terrain: Terrain
    zenith_deg: Cells  # of the satellite
    profile: Profile
    clear: ClearSky
    valid_count: Cells  # of IR1 samples
    has_data: Cells  # true where there are enough of them
    mean_k: Cells  # this and the next five are statistics of IR1
    deviation_k: Cells
    minimum_k: Cells
    maximum_k: Cells
    mode_k: Cells
    cold_k: Cells  # the cold end of the histogram, from which the top is found
    warm_k: Cells  # the warm end; NaN without data
    wv_k: Cells  # the mean; NaN without WV

    @property
    def satellite_lon(self) -> float | None:
        """The satellite's longitude in degrees east, or None if parallax is not to be, or cannot be, corrected."""
        return self.scene.platform.lon if self.settings.grid.parallax else None

    @cached_property
    def intercept(self) -> Intercept | None:
        """The water-vapour intercept, or None without WV or without the cirrus correction."""
        if Channel.WV not in self.scene.images or not self.settings.cloud_top.cirrus_correction:
            return None
        return Intercept.of(self.scene, self.cold_k, self.means(self.warm_k, np.inf))

    @cached_property
    def smooth(self) -> Scene:
        """The scene in the form in which it is compared with earlier ones."""
        return self.scene.smoothed()

    @cached_property
    def _valid_shares(self) -> dict[Channel, Cells]:
        return {channel: _valid_share(self.scene, channel) for channel in self.scene.images}

    @cached_property
    def parcel(self) -> Parcel:
        """The most unstable air in each cell."""
        return most_unstable(self.atmosphere, self.terrain.height_m)

    @cached_property
    def highest_m(self) -> Cells:
        """The height of each cell's coldest sample, above sea level."""
        return self.profile.top(self.minimum_k)[0]

    def strips(self, channel: Channel) -> Strips:
        """Returns a channel's image, in K or as reflectance."""
        return cells.strips(self.scene.images[channel], self.scene.n)

    def spread(self, values: Cells) -> Strips:
        """Returns a field of cells, shaped to broadcast against `strips`."""
        return cells.spread(values, self.scene.n)

    def valid_share(self, channel: Channel, scene: Scene | None = None) -> Cells:
        """Returns the share, 0 to 1, of each cell's pixels that a channel has, in this scene or another."""
        scene = scene or self.scene
        if channel not in scene.images:
            return np.zeros(scene.grid.shape, np.float32)
        return self._valid_shares[channel] if scene is self.scene else _valid_share(scene, channel)

    def has(self, channel: Channel, scene: Scene | None = None) -> Cells:
        """Returns True where a channel has enough valid pixels, in this scene or another."""
        return is_enough(self.valid_share(channel, scene), self.settings)

    def cloud_k(self, observed: Brightness, where: Any) -> Array:
        """Returns the true temperature, (point,), of the cloud `observed` in the cells `where`: (rows, columns)."""
        if self.intercept is None:
            return observed.ir_k
        ceiling_k = np.maximum(self.profile.tropopause_k, self.atmosphere.temperature_at(_HIGHEST_CIRRUS_HPA))
        return self.intercept.cloud_k(observed, ceiling_k[where], self.settings.cloud_top, where)

    def means(self, low_k: Cells | float, high_k: Cells | float) -> Brightness:
        """Returns the means of each cell's pixels with IR1 between two limits; NaN if there are none."""
        images, n, shape = self.scene.images, self.scene.n, self.scene.grid.shape
        low, high = (np.broadcast_to(np.float32(k), shape) for k in (low_k, high_k))
        means = {channel: np.full(shape, np.nan, np.float32) for channel in CHART_CHANNELS}
        for rows in cells.blocks(shape[0]):
            pixels = slice(rows.start * n, rows.stop * n)
            thinned = {c: cells.thinned(images[c][pixels], n) for c in CHART_CHANNELS if c in images}
            ir = thinned[Channel.IR1]
            chosen = (ir >= cells.spread(low[rows], ir.shape[1])) & (
                ir <= cells.spread(high[rows], ir.shape[1])
            )
            for channel, values in thinned.items():
                means[channel][rows] = cells.mean_where(values, chosen & (values == values))
        return Brightness(means[Channel.IR1], means[Channel.WV], means[Channel.IR1] - means[Channel.IR2])


def survey(scene: Scene, atmosphere: Atmosphere, settings: Settings) -> Survey:
    """Surveys a scene, which must have IR1. The atmosphere is on the same grid."""
    samples = cells.strips(scene.images[Channel.IR1], scene.n)
    histogram = Histogram.of(samples)
    mean_k, deviation_k = cells.mean_and_deviation(samples, histogram)
    has_data = is_enough(histogram.valid / scene.n**2, settings)
    ground, zenith = terrain(scene.grid), scene.zenith_deg()
    warm_k = np.where(has_data, histogram.quantile(_WARM_QUANTILE), np.nan)
    wv_k = np.full(scene.grid.shape, np.nan, np.float32)
    if Channel.WV in scene.images:
        vapour = cells.thinned(scene.images[Channel.WV], scene.n)
        wv_k = cells.mean_where(vapour, vapour == vapour)
    veiled = veiled_by_cloud(mean_k, wv_k, scene.grid, settings.cloud_top)
    deck = stratus(
        scene, ground, mean_k, deviation_k, expected_ground_k(atmosphere, ground, zenith), settings
    )
    deck_k = np.where(deck, np.minimum(histogram.maximum, mean_k + _DECK_K), np.nan)
    return Survey(
        scene=scene,
        atmosphere=atmosphere,
        settings=settings,
        terrain=ground,
        zenith_deg=zenith,
        profile=Profile(atmosphere, ground.height_m, settings.cloud_top),
        clear=find_clear_sky(warm_k, veiled, deck_k, atmosphere, ground, zenith, settings.cloud_top),
        valid_count=histogram.valid,
        has_data=has_data,
        mean_k=mean_k,
        deviation_k=deviation_k,
        minimum_k=histogram.minimum.copy(),
        maximum_k=histogram.maximum,
        mode_k=histogram.mode,
        cold_k=histogram.quantile(settings.cloud_top.top_quantile),
        warm_k=warm_k,
        wv_k=wv_k,
    )


def _valid_share(scene: Scene, channel: Channel) -> Cells:
    samples = cells.strips(scene.images[channel], scene.n)
    return cells.count(samples == samples) / scene.n**2


def stable_air(survey: Survey) -> Cells:
    """Returns True where no air can rise freely, by `stability_k`."""
    return stability_k(survey.atmosphere, survey.parcel) > survey.settings.cb.stable_k


def is_enough(valid_share: Cells, settings: Settings) -> Cells:
    """Returns True where a cell's share of valid pixels, 0 to 1, is enough for it to have data."""
    return (valid_share >= settings.grid.min_valid - 1e-6) & (valid_share > 0)
