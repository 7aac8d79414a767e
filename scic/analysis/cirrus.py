"""The true temperature of thin cloud, by the water-vapour intercept (Szejwach 1982).

A thin sheet lets part of the warm background through, by the same share in IR1 and WV. So in a plot of
WV against IR1 radiance its pixels lie on the line from the background to the opaque cloud. We extend
that line until it meets the curve on which all opaque cloud lies.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from scic.analysis.filters import smooth
from scic.core.grid import Grid
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, brightness_k, radiance

_VAPOUR_SCALE_K = 6.5  # the vapour above a cloud thins by e for each such fall in its temperature
_COLDEST_K = 203  # below this the line and the curve are all but parallel
_LEAST_EMISSIVITY = 0.15
_LEAST_CONTRAST_K = 8  # between a cloud and what is taken for its background


def opaque_wv_k(cloud_k: Array, clear_wv_k: Array) -> Array:
    """WV over opaque cloud: its own temperature if it is high, the clear sky's if it is low."""
    return cloud_k - _VAPOUR_SCALE_K * np.log1p(np.exp((cloud_k - clear_wv_k) / _VAPOUR_SCALE_K))


@dataclass(frozen=True)
class Background:
    """For each cell, the nearest pixels that are clearly warmer than its cloud."""

    ir_k: Array
    wv_k: Array
    ir_um: float
    wv_um: float

    @classmethod
    def around(
        cls, cloud_k: Array, warm_ir_k: Array, warm_wv_k: Array, grid: Grid, ir_um: float, wv_um: float
    ) -> Background:
        weight = np.where(np.isfinite(warm_wv_k), np.exp((warm_ir_k - 270) / 4), 0)
        ir, wv = np.full((2, *grid.shape), np.nan, np.float32)
        for reach_km in (20, 50, 130):
            near_ir, near_wv = (
                brightness_k(smooth(radiance(values, um) * 1e3, grid, reach_km, weight) / 1e3, um)
                for values, um in ((warm_ir_k, ir_um), (warm_wv_k, wv_um))
            )
            take = np.isnan(ir) & (near_ir - cloud_k >= _LEAST_CONTRAST_K)
            ir[take], wv[take] = near_ir[take], near_wv[take]
        return cls(ir, wv, ir_um, wv_um)

    def cloud_k(
        self, ir_k: Array, wv_k: Array, tropopause_k: Array, settings: CloudTopSettings, cells: Any
    ) -> Array:
        """The temperature of cloud that reads `ir_k` and `wv_k` in `cells`; `ir_k` itself if it is opaque."""
        back_ir_k, back_wv_k = self.ir_k[cells], self.wv_k[cells]
        back_ir, back_wv = radiance(back_ir_k, self.ir_um), radiance(back_wv_k, self.wv_um)
        drop_ir, drop_wv = back_ir - radiance(ir_k, self.ir_um), back_wv - radiance(wv_k, self.wv_um)
        warm, cold = ir_k, np.minimum(np.maximum(tropopause_k, _COLDEST_K), ir_k)
        for _ in range(10):
            middle = (warm + cold) / 2
            opaque_ir = back_ir - radiance(middle, self.ir_um)
            opaque_wv = back_wv - radiance(opaque_wv_k(middle, back_wv_k), self.wv_um)
            too_warm = opaque_wv * drop_ir < drop_wv * opaque_ir
            warm, cold = np.where(too_warm, middle, warm), np.where(too_warm, cold, middle)
        thin = (back_wv_k - wv_k >= settings.cirrus_signal_k) & (drop_ir >= _LEAST_EMISSIVITY * opaque_ir)
        return np.where(thin & (back_ir_k - ir_k >= _LEAST_CONTRAST_K / 2), warm, ir_k)
