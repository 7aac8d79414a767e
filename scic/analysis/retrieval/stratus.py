"""Low cloud over land that is about as warm as ground could be. This method is ours.

IR1 alone takes such a deck for cold ground. Three signs tell them apart, and any one is enough:

    flatness   hills make clear ground uneven in IR1, by about 6.5 K/km. A deck hides them
    VIS        by day it is bright, where it is too warm for snow
    3.9 µm     by night water drops look colder there than at 11 µm

From those cells the deck is followed outwards while it stays flat, since it may also cover a plain.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import blur, smooth
from scic.analysis.retrieval.clear_sky import LAPSE_K_PER_M, PLATEAU_M
from scic.core.geometry import solar_zenith
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings
from scic.core.terrain import Terrain
from scic.core.units import Cells

_COLDEST_DECK_K = 260  # colder than this, snow fields are as flat as cloud
_AROUND_KM = 25  # one cell's roughness is too noisy to judge by
_LEAST_RELIEF_K = 0.8  # lower hills do not show in IR1
_LEAST_PIXELS = 9  # to a cell, for its roughness to mean anything
_FLAT_K = 0.8  # a deck goes on while IR1's standard deviation in a cell is under this
_NIGHT_SHARE = 0.5  # of both limits at night: cold air fills the valleys, so clear hills look flatter
_SPREAD_CELLS = 6  # for up to about 150 km
_SEED_SHARE = 0.5  # of the cells around: lone flat cells are chance
_BRIGHT = 0.5  # reflectance under an overhead sun; bare ground is darker
_SNOWLESS_K = 278  # no snow lies under air this warm


def stratus(
    scene: Scene, ground: Terrain, mean_k: Cells, deviation_k: Cells, expected_k: Cells, settings: Settings
) -> Cells:
    """Returns True under a deck of stratus.

    `mean_k` and `deviation_k` are of IR1, and `expected_k` is from `expected_ground_k`.
    """
    grid, limits = scene.grid, settings.cloud_top
    possible = (ground.land > 0) & (ground.height_m < PLATEAU_M) & (mean_k >= _COLDEST_DECK_K)
    possible &= (mean_k <= expected_k - limits.stratus_deficit_k) & limits.ground_screen
    if not possible.any():
        return possible
    relief_k, roughness_k = (
        smooth(field, grid, _AROUND_KM, ground.land)
        for field in (ground.relief_m * LAPSE_K_PER_M, deviation_k)
    )
    sunlit = solar_zenith(grid.lon, grid.lat[:, None], scene.time) <= settings.classifier.day_deg
    share = np.where(sunlit, 1, _NIGHT_SHARE)
    resolved = np.minimum(scene.pixels_per_cell, scene.n**2) >= _LEAST_PIXELS
    hides_hills = (
        resolved & (relief_k >= _LEAST_RELIEF_K) & (roughness_k <= share * limits.stratus_flatness * relief_k)
    )
    seeds = possible & (hides_hills | _by_other_channels(scene, mean_k, expected_k, settings))
    seeds &= blur(seeds, grid, _AROUND_KM) >= _SEED_SHARE
    flat = possible & resolved & (deviation_k <= share * _FLAT_K)
    return ndimage.binary_dilation(seeds, np.ones((3, 3)), _SPREAD_CELLS, mask=flat)


def _by_other_channels(scene: Scene, mean_k: Cells, expected_k: Cells, settings: Settings) -> Cells:
    """Returns True where VIS or 3.9 µm shows water cloud. It is False without those channels."""

    def mean(channel: Channel) -> Cells:
        values = cells.thinned(scene.images[channel], scene.n)
        return cells.mean_where(values, values == values)

    limits, zenith = settings.classifier, solar_zenith(scene.grid.lon, scene.grid.lat[:, None], scene.time)
    cloud = np.zeros(scene.grid.shape, bool)
    if Channel.VIS in scene.images:
        bright = mean(Channel.VIS) >= _BRIGHT * np.cos(np.radians(zenith))
        cloud |= bright & (zenith <= limits.day_deg) & (expected_k >= _SNOWLESS_K)
    if Channel.IR4 in scene.images:
        cloud |= (mean(Channel.IR4) - mean_k < limits.fog_ir4_k) & (zenith >= limits.night_deg)
    return cloud
