"""The true temperature of thin cloud, by the water-vapour intercept (Szejwach 1982).

A thin sheet lets part of the warm background through, by the same share in IR1 and WV. So in a plot of
WV against IR1 radiance its pixels lie on the line from the background to the opaque cloud. We extend
that line until it meets the curve on which all opaque cloud lies.

The line's slope comes from the sheet's own pixels where their thickness varies. Under an even sheet it comes
from the nearest clear air instead, which is less sure, since that air may be drier.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from scic.analysis import cells
from scic.analysis.filters import first_known, smooth
from scic.core.scene import Channel, Scene
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, brightness_k, radiance

_VAPOUR_SCALE_K = 7  # the vapour above a cloud thins by e for each such fall in its temperature
_COLDEST_K = 205  # below this the line and the curve are all but parallel
_LEAST_EMISSIVITY = 0.15
_LEAST_CORRELATION = 0.75
_LEAST_WV_SPREAD = 0.025  # as a share of its radiance: about 0.6 K
_LEAST_CONTRAST_K = 10
_SHEET_KM = 28
_REFERENCES_K = {Channel.IR1: 260, Channel.WV: 235}
_OVERSTEEP = 1.2  # a line this much too steep ever to meet the curve is not from one sheet


def opaque_wv_k(cloud_k: Array, clear_wv_k: Array) -> Array:
    """WV over opaque cloud: its own temperature if it is high, the clear sky's if it is low."""
    return cloud_k - _VAPOUR_SCALE_K * np.log1p(np.exp((cloud_k - clear_wv_k) / _VAPOUR_SCALE_K))


@dataclass(frozen=True)
class Intercept:
    """What the method needs to know around each cell."""

    clear_ir_k: Array  # of the warmest pixels nearby
    clear_wv_k: Array
    clear_split_k: Array  # their IR1 − IR2; NaN without IR2
    slope: Array  # from `sheet_slope`
    ir_um: float
    wv_um: float

    @classmethod
    def of(
        cls, scene: Scene, cloud_k: Array, warm_ir_k: Array, warm_wv_k: Array, warm_split_k: Array
    ) -> Intercept:
        """`cloud_k` is the cold end of each cell, and the others are read at its warm end."""
        ir_um, wv_um = scene.wavelength_um[Channel.IR1], scene.wavelength_um[Channel.WV]
        weight = np.where(np.isfinite(warm_wv_k), np.exp((warm_ir_k - 270) / 4), 0)
        (near_ir, near_wv), (far_ir, far_wv) = (
            [
                brightness_k(smooth(radiance(values, um) * 1e3, scene.grid, reach_km, weight) / 1e3, um)
                for values, um in ((warm_ir_k, ir_um), (warm_wv_k, wv_um))
            ]
            for reach_km in (40, 130)
        )
        near = near_ir - cloud_k >= 0.7 * (far_ir - cloud_k)
        clear = np.where(near, near_ir, far_ir), np.where(near, near_wv, far_wv)
        return cls(*clear, smooth(warm_split_k, scene.grid, 130, weight), sheet_slope(scene), ir_um, wv_um)

    def cloud_k(
        self,
        ir_k: Array,
        wv_k: Array,
        split_k: Array,
        tropopause_k: Array,
        settings: CloudTopSettings,
        where: Any,
    ) -> Array:
        """The temperature of cloud that gives these readings in the cells `where`; `ir_k` if it is opaque."""
        clear_ir_k, clear_wv_k = self.clear_ir_k[where], self.clear_wv_k[where]
        ir, wv = radiance(ir_k, self.ir_um), radiance(wv_k, self.wv_um)
        clear_ir = radiance(clear_ir_k, self.ir_um)
        to_clear = cells.ratio(radiance(clear_wv_k, self.wv_um) - wv, clear_ir - ir)
        dimmed = (clear_wv_k - wv_k >= settings.cirrus_signal_k) & (clear_ir_k - ir_k >= _LEAST_CONTRAST_K)
        scale = radiance(_REFERENCES_K[Channel.WV], self.wv_um) / radiance(
            _REFERENCES_K[Channel.IR1], self.ir_um
        )
        slope = first_known(self.slope[where] * float(scale), np.where(dimmed, to_clear, np.nan))

        def short_of_curve(cloud_k: Array, slope: Array) -> Array:
            on_line = wv - slope * (ir - radiance(cloud_k, self.ir_um))
            return on_line < radiance(opaque_wv_k(cloud_k, np.maximum(clear_wv_k, wv_k)), self.wv_um)

        coldest = np.minimum(np.maximum(tropopause_k, _COLDEST_K), ir_k)
        warm, cold = ir_k, coldest
        for _ in range(10):
            middle = (warm + cold) / 2
            short = short_of_curve(middle, slope)
            warm, cold = np.where(short, middle, warm), np.where(short, cold, middle)
        # Where the method fails, WV itself is the most that can be said: a sheet that dims it is no warmer.
        failed = short_of_curve(coldest, slope / _OVERSTEEP)
        true_k = np.where(failed, np.where(np.isnan(self.slope[where]), ir_k, np.minimum(ir_k, wv_k)), warm)
        # Low cloud under moist air can mimic a faint sheet. But it has less split than clear air, and ice has more.
        emissivity = cells.ratio(clear_ir - ir, clear_ir - radiance(true_k, self.ir_um))
        opaque = split_k < (1 - emissivity) * self.clear_split_k[where] + settings.opaque_split_k
        is_cirrus = (true_k <= settings.warmest_cirrus_k) & (emissivity >= _LEAST_EMISSIVITY) & ~opaque
        return np.where(is_cirrus, true_k, ir_k)


def sheet_slope(scene: Scene) -> Array:
    """WV against IR1 among the pixels around each cell, as radiances relative to those of _REFERENCES_K.

    NaN where they lie on no line. Low cloud under a sheet scatters IR1 but not WV, so the fit leans
    towards IR1 regressed on WV.
    """
    scaled = []
    for channel, kelvin in _REFERENCES_K.items():
        um = scene.wavelength_um[channel]
        scaled.append(
            radiance(cells.thinned(scene.images[channel], scene.n), um) / float(radiance(kelvin, um)) - 1
        )
    both = np.isfinite(scaled[0] + scaled[1])
    x, y = (np.where(both, values, np.float32(0)) for values in scaled)
    count = cells.count(both)
    mx, my, xx, yy, xy = (
        smooth(cells.ratio(cells.total(values), count), scene.grid, _SHEET_KM)
        for values in (x, y, x * x, y * y, x * y)
    )
    spread_x, spread_y = np.sqrt(np.maximum(xx - mx**2, 1e-8)), np.sqrt(np.maximum(yy - my**2, 1e-8))
    correlation = (xy - mx * my) / (spread_x * spread_y)
    on_a_line = (correlation >= _LEAST_CORRELATION) & (spread_y >= _LEAST_WV_SPREAD * (1 + my))
    return spread_y / spread_x / np.sqrt(np.where(on_a_line, correlation, np.nan))
