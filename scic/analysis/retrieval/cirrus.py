"""The true temperature of thin cloud, by the water-vapour intercept (Szejwach 1982).

A thin sheet lets part of the warm background through, by the same share in IR1 and WV. So in a plot of
WV against IR1 radiance its pixels lie on the line from the background to the opaque cloud. We extend
that line until it meets the curve on which all opaque cloud lies.

The line's slope comes from the sheet's own pixels where their thickness varies. Under an even sheet it comes
from the nearest clear air instead, which is less certain, since that air may be drier. Where WV shows too
little, the split window is used (Inoue 1987): the thinner and colder the ice, the greater IR1 − IR2.

The thresholds are ours.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import first_known, smooth
from scic.core.scene import Channel, Scene
from scic.core.settings import CloudTopSettings
from scic.core.units import Array, Cells, Strips, brightness_k, radiance

_VAPOUR_SCALE_K = 7  # the vapour above a cloud thins by e for each such fall in its temperature
_COLDEST_K = 205  # below this the line and the curve are all but parallel
_LEAST_EMISSIVITY = 0.15  # fainter cloud gives no reliable answer
_MOST_EMISSIVITY = 0.965  # thicker cloud is opaque
_UNCONFIRMED_EMISSIVITY = 0.27  # with neither a slope of its own nor a split, moist air could be the cause
_ICE_RATIO = 1.12  # of optical depth, 12 µm to 11 µm
_WV_AGREEMENT_K = 2.5  # the split window's answer must predict WV this well
_LEAST_ICE_SPLIT_K = 1  # above clear air's split; vapour alone could add less
_LEAST_CORRELATION = 0.75  # of WV with IR1, for the pixels to lie on one line
_LEAST_WV_SPREAD = 0.025  # as a share of its radiance: about 0.6 K
_LEAST_CONTRAST_K = 10  # of cloud with clear air in IR1; a shorter line has no reliable slope
_SPLIT_CONTRAST_SHARE = 0.6  # of that, where the split window can tell low cloud from cirrus
_SHEET_KM = 28  # about a cell: near enough to be one sheet
_REFERENCES_K = {Channel.IR1: 260, Channel.WV: 235}  # typical values, which scale the radiances
_OVERSTEEP = 1.12  # a line this much too steep ever to meet the curve is not from one sheet
_CLEAR_AIR_KM = 40, 130, 300  # radii of the search for clear air; the nearest is most like the air below
_WARM_SCALE_K, _TYPICAL_K = 4, 270  # the weights exp((IR1 − typical) / scale) pick out the warmest cells
_NEAR_CONTRAST_SHARE = 0.7  # of the far air's contrast with the cloud: with less, the near air is not clear
_BISECTIONS = 9  # narrow 100 K to 0.2 K


def opaque_wv_k(cloud_k: Array, clear_wv_k: Array) -> Array:
    """Returns the WV over opaque cloud: the cloud's temperature T if it is high, and the clear sky's WV if it is low.

    WV = T − s ln(1 + exp((T − clear WV) / s)), where s is _VAPOUR_SCALE_K. Any shape.
    """
    return cloud_k - _VAPOUR_SCALE_K * np.log1p(np.exp((cloud_k - clear_wv_k) / _VAPOUR_SCALE_K))


@dataclass(frozen=True)
class Brightness:
    """Brightness temperatures of the same pixels; NaN for a channel that is absent."""

    ir_k: Array
    wv_k: Array
    split_k: Array  # IR1 − IR2

    def at(self, where: Any) -> Brightness:
        """Returns the values at a NumPy index, such as (rows, columns)."""
        return Brightness(self.ir_k[where], self.wv_k[where], self.split_k[where])


@dataclass(frozen=True)
class Intercept:
    """The clear air and the slope around each cell, which the water-vapour intercept needs."""

    clear: Brightness  # the warmest pixels nearby
    slope: Cells  # from `sheet_slope`
    wavelength_um: Mapping[Channel, float]

    @classmethod
    def of(cls, scene: Scene, cloud_k: Cells, warm: Brightness) -> Intercept:
        """Finds the clear air and the slope. `cloud_k` is the cold end of each cell, and `warm` its warm end."""
        weight = np.where(np.isfinite(warm.wv_k), np.exp((warm.ir_k - _TYPICAL_K) / _WARM_SCALE_K), 0)
        near, far, furthest = (
            np.array([smooth(field, scene.grid, reach_km, weight) for field in vars(warm).values()])
            for reach_km in _CLEAR_AIR_KM
        )
        far = np.where(far[0] - cloud_k >= _LEAST_CONTRAST_K, far, furthest)  # from under a wide sheet
        clear = np.where(near[0] - cloud_k >= _NEAR_CONTRAST_SHARE * (far[0] - cloud_k), near, far)
        return cls(Brightness(*clear), sheet_slope(scene), scene.wavelength_um)

    def cloud_k(
        self, observed: Brightness, ceiling_k: Array, settings: CloudTopSettings, where: Any
    ) -> Array:
        """Returns the true temperature of the `observed` cloud, or its IR1 if it is opaque.

        `where` is (rows, columns) of its cells, and the arrays have one value for each of them.
        `ceiling_k` is the temperature of the highest level that cirrus may be raised to.
        """
        clear, coldest = self.clear.at(where), np.minimum(np.maximum(ceiling_k, _COLDEST_K), observed.ir_k)

        unconfirmed = np.isnan(self.slope[where]) & np.isnan(observed.split_k)

        def is_cirrus(cloud_k: Array) -> Array:
            # Low cloud under moist air can mimic a faint sheet. But it has less split than clear air; ice has more.
            emissivity = self._emissivity(observed, clear, cloud_k)
            opaque = observed.split_k < (1 - emissivity) * clear.split_k + settings.opaque_split_k
            thin = (emissivity >= np.where(unconfirmed, _UNCONFIRMED_EMISSIVITY, _LEAST_EMISSIVITY)) & (
                emissivity <= _MOST_EMISSIVITY
            )
            return (cloud_k <= settings.warmest_cirrus_k) & thin & ~opaque

        true_k = self._by_vapour(observed, clear, self.slope[where], coldest, settings)
        found = is_cirrus(true_k)
        if Channel.IR2 in self.wavelength_um:
            true_k = np.where(found, true_k, self._by_split(observed, clear, coldest))
            found = is_cirrus(true_k)
        return np.where(found, true_k, observed.ir_k)

    def _by_vapour(
        self,
        observed: Brightness,
        clear: Brightness,
        own_slope: Array,
        coldest: Array,
        settings: CloudTopSettings,
    ) -> Array:
        """Returns the T at which the line R_wv − slope × (R_ir − B_ir(T)) meets the curve B_wv(opaque_wv_k(T))."""
        ir, wv = self._radiance(observed.ir_k, Channel.IR1), self._radiance(observed.wv_k, Channel.WV)
        to_clear = cells.ratio(
            self._radiance(clear.wv_k, Channel.WV) - wv, self._radiance(clear.ir_k, Channel.IR1) - ir
        )
        dimmed = (clear.wv_k - observed.wv_k >= settings.cirrus_signal_k) & (
            clear.ir_k - observed.ir_k >= self._least_contrast_k
        )
        unit_ir, unit_wv = (
            float(self._radiance(kelvin, channel)) for channel, kelvin in _REFERENCES_K.items()
        )
        slope = first_known(own_slope * (unit_wv / unit_ir), np.where(dimmed, to_clear, np.nan))

        def short_of_curve(cloud_k: Array, slope: Array = slope) -> Array:
            on_line = wv - slope * (ir - self._radiance(cloud_k, Channel.IR1))
            return on_line < self._radiance(
                opaque_wv_k(cloud_k, np.maximum(clear.wv_k, observed.wv_k)), Channel.WV
            )

        # Where the method fails, WV itself is the most that can be said: a sheet that dims it is no warmer.
        at_most = np.where(np.isnan(own_slope), observed.ir_k, np.minimum(observed.ir_k, observed.wv_k))
        return np.where(
            short_of_curve(coldest, slope / _OVERSTEEP),
            at_most,
            _bisected(observed.ir_k, coldest, short_of_curve),
        )

    def _by_split(self, observed: Brightness, clear: Brightness, coldest: Array) -> Array:
        """Returns the cloud's temperature from the split window.

        This serves for cloud about as cold as the vapour, which WV cannot see. WV must still agree with the answer.
        """

        def through(channel: Channel, clear_k: Array, cloud_k: Array, emissivity: Array) -> Array:
            behind = self._radiance(clear_k, channel)
            return brightness_k(
                behind + emissivity * (self._radiance(cloud_k, channel) - behind), self.wavelength_um[channel]
            )

        def too_little_split(cloud_k: Array) -> Array:
            emissivity = 1 - (1 - self._emissivity(observed, clear, cloud_k).clip(0, 1)) ** _ICE_RATIO
            return (
                observed.ir_k - through(Channel.IR2, clear.ir_k - clear.split_k, cloud_k, emissivity)
                < observed.split_k
            )

        cloud_k = _bisected(observed.ir_k, coldest, too_little_split)
        emissivity = self._emissivity(observed, clear, cloud_k).clip(0, 1)
        wv_k = through(Channel.WV, clear.wv_k, opaque_wv_k(cloud_k, clear.wv_k), emissivity)
        confirmed = (np.abs(wv_k - observed.wv_k) <= _WV_AGREEMENT_K) & (
            clear.ir_k - observed.ir_k >= self._least_contrast_k
        )
        return np.where(
            confirmed & (observed.split_k >= clear.split_k + _LEAST_ICE_SPLIT_K), cloud_k, observed.ir_k
        )

    @property
    def _least_contrast_k(self) -> float:
        """The least IR1 contrast of cirrus with clear air.

        It is smaller when the split window can rule out low cloud.
        """
        return _LEAST_CONTRAST_K * (_SPLIT_CONTRAST_SHARE if Channel.IR2 in self.wavelength_um else 1)

    def _emissivity(self, observed: Brightness, clear: Brightness, cloud_k: Array) -> Array:
        """Returns ε = (B(clear) − B(observed)) / (B(clear) − B(cloud)), where B is the radiance in IR1."""
        behind, here, cloud = (
            self._radiance(kelvin, Channel.IR1) for kelvin in (clear.ir_k, observed.ir_k, cloud_k)
        )
        return cells.ratio(behind - here, behind - cloud)

    def _radiance(self, kelvin: Array | float, channel: Channel) -> Array:
        return radiance(kelvin, self.wavelength_um[channel])


def _bisected(warm: Array, cold: Array, too_warm: Callable[[Array], Array]) -> Array:
    """Returns the temperature between `warm` and `cold` at which `too_warm` stops being true."""
    for _ in range(_BISECTIONS):
        middle = (warm + cold) / 2
        go_colder = too_warm(middle)
        warm, cold = np.where(go_colder, middle, warm), np.where(go_colder, cold, middle)
    return warm


def sheet_slope(scene: Scene) -> Cells:
    """Returns the slope of WV against IR1 around each cell, in radiances relative to those of _REFERENCES_K.

    It is NaN where the pixels lie on no line. Low cloud under a sheet scatters IR1 but not WV, so the fit leans
    towards IR1 regressed on WV: slope = std(WV) / std(IR1) / √correlation.
    """
    images, n = {channel: scene.images[channel] for channel in _REFERENCES_K}, scene.n

    def scaled(rows: slice) -> tuple[Strips, Strips]:
        x, y = (
            radiance(
                cells.thinned(images[c][rows.start * n : rows.stop * n], n), um := scene.wavelength_um[c]
            )
            / float(radiance(kelvin, um))
            - 1
            for c, kelvin in _REFERENCES_K.items()
        )
        return x, y

    mx, my, xx, yy, xy = (
        smooth(mean, scene.grid, _SHEET_KM) for mean in cells.moments(scaled, scene.grid.shape)
    )
    spread_x, spread_y = np.sqrt(np.maximum(xx - mx**2, 1e-8)), np.sqrt(np.maximum(yy - my**2, 1e-8))
    correlation = (xy - mx * my) / (spread_x * spread_y)
    on_a_line = (correlation >= _LEAST_CORRELATION) & (spread_y >= _LEAST_WV_SPREAD * (1 + my))
    return spread_y / spread_x / np.sqrt(np.where(on_a_line, correlation, np.nan))
