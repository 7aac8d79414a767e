"""Cloud amounts and types: the decision tree of JMA's 2007 cloud-grid note, sections 2.1 and 2.2.

Pixels fall into four strata by IR1: cold (to T400), middle (to T600), cool (to the clear-sky threshold)
and warm. Each stratum has a rule for day (VIS), for night (3.9 µm), and for infrared alone, which also
serves at twilight. The note's comparison signs are lost in print; they are restored here from the physics.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis import cells
from scic.analysis.cells import Histogram
from scic.analysis.clear_sky import attenuation_k
from scic.analysis.filters import smooth
from scic.analysis.survey import Survey
from scic.core.features import CloudType
from scic.core.geometry import solar_zenith
from scic.core.scene import Channel
from scic.core.units import Array, brightness_k, radiance


@dataclass(frozen=True)
class Classification:
    """Shares of each cell's valid pixels, NaN where there is no data."""

    convective: Array
    upper: Array
    middle: Array
    low: Array
    fog: Array
    cloud_type: Array  # uint8 CloudType
    day: Array  # where VIS was used
    night: Array  # where 3.9 µm was used

    @property
    def total(self) -> Array:
        return np.minimum(self.convective + self.upper + self.middle + self.low + self.fog, 1)


def level_brightness_k(survey: Survey, pressure_hpa: float) -> Array:
    """IR1 of an opaque cloud at a pressure level, such as the note's T400(IR1)."""
    air = survey.atmosphere.temperature_at(pressure_hpa)
    return air - attenuation_k(air, survey.zenith_deg)


def classify(survey: Survey, is_cb: Array, cloud_k: Array) -> Classification:
    """`is_cb` is the Cb test's mask; `cloud_k` is each cell's cloud temperature, corrected for thin cloud."""
    look, limits = _Look(survey), survey.settings.classifier
    day, night, sun, correlated = look.day, look.night, look.sun, look.wv_follows_ir()
    clear_k = survey.clear.threshold_k
    t400, t600 = (np.minimum(level_brightness_k(survey, hpa), clear_k) for hpa in (400, 600))
    cold, middle, cool, warm = (
        look.between(low, high) for low, high in ((0, t400), (t400, t600), (t600, clear_k), (clear_k, 999))
    )

    # (1) Cold pixels: ground under an inversion, Cb, or upper cloud.
    inversion = look.mode("wv", 0, t400) >= survey.atmosphere.temperature_at(400)
    n_cold = np.where(inversion, 0, look.count(cold))
    n_cb = np.where(
        inversion, 0, np.where(day, look.bright(is_cb & cold, 0.41 * sun), look.count(is_cb & cold))
    )
    n_upper = n_cold - n_cb

    # (2) Middle pixels.
    n_all, n_bright = look.count(middle), look.bright(middle, look.clear_albedo)
    by_day = day & (look.bright(middle, look.clear_albedo + limits.partly_albedo * sun) > 0)
    wv_mode = look.mode("wv", t400, t600)
    thin = look.mode("split", t400, t600) >= limits.upper_split_k * np.clip((clear_k - 230) / 60, 0.5, 1)
    is_clear = ~thin & (wv_mode >= look.mode("ir", t400, t600))
    n_cloud = np.where(by_day, n_bright, np.where(is_clear, 0, n_all))
    is_upper = np.where(by_day, correlated, thin | (wv_mode < limits.upper_wv_k))
    n_upper, n_middle = n_upper + n_cloud * is_upper, n_cloud * ~is_upper

    # (3) Cool pixels.
    like_ground = look.difference_within(cool, limits.clear_ir4_low_k, limits.clear_ir4_high_k)
    n_cloud = np.where(day, look.cloudy_by_day(cool), look.count(cool) - like_ground * (night & ~correlated))
    n_upper, n_low = n_upper + n_cloud * correlated, n_cloud * ~correlated

    # (4) Warm pixels. Only those with some effective emissivity are cirrus; the rest are the gaps in it.
    veil_k = _seen_through(clear_k + survey.settings.cloud_top.clear_margin_k, cloud_k, limits.min_emissivity)
    n_upper += look.count(look.between(clear_k, veil_k)) * correlated
    n_fog = ~correlated * np.select(
        [day, night, look.mode("split", clear_k, 999) <= limits.fog_split_k],
        [
            look.cloudy_by_day(warm),
            look.difference_within(warm, -999, limits.fog_ir4_k - 1e-4),
            look.count(warm),
        ],
    )

    # The emissivity correction: what looks middle or low under a thin sheet above 400 hPa is that sheet.
    sheet = (cloud_k <= t400) & (survey.cold_k > t400)
    n_upper, n_middle, n_low = n_upper + (n_middle + n_low) * sheet, n_middle * ~sheet, n_low * ~sheet

    valid = np.where(survey.has_data, survey.valid_count, np.nan)
    shares = np.array([n_cb, n_upper, n_middle, n_low, n_fog], np.float32) / valid
    types = _cloud_type(look, shares, n_cold / valid)
    return Classification(shares[0], shares[1], shares[2], shares[3], shares[4], types, day, night)


def _cloud_type(look: _Look, shares: Array, cold_share: Array) -> Array:
    survey, day, sun = look.survey, look.day, look.sun
    prevailing = np.nan_to_num(shares).argmax(axis=0)
    ir_range = survey.maximum_k - survey.minimum_k
    darkest, brightest = look.extremes("vis")
    split_low, split_high = look.extremes("split")
    ir4_low, ir4_high = look.extremes("ir4")

    flat = ~(look.mode("split") > 2) & (look.mode("ir_minus_wv") <= 8)
    dense = (
        (cold_share >= 0.7)
        & (look.wv_follows_ir(0.8, 0.1) | flat)
        & (~day | ((darkest >= 0.3) & (darkest <= 0.7)))
    )
    heaped = np.where(
        day,
        (darkest >= 0.15 * sun) & (brightest - darkest >= 0.08 * sun),
        (ir_range >= 3) & (ir_range <= 10) & ~(split_high > 2) & ~(split_high - split_low > 2),
    ) | (survey.maximum_k < level_brightness_k(survey, 775))
    uneven = np.select(
        [day, look.night], [brightest - darkest >= 0.06 * sun, ir4_high - ir4_low > 4], ir_range > 1
    )
    rules = (
        (~survey.has_data, CloudType.MISSING),
        (shares.sum(axis=0) < max(survey.settings.cloud_top.top_quantile, 1e-3) - 1e-6, CloudType.CLEAR),
        ((shares[0] >= 0.6) | (prevailing == 0), CloudType.CUMULONIMBUS),
        (dense, CloudType.DENSE),
        (prevailing == 1, CloudType.UPPER),
        (prevailing == 2, CloudType.MIDDLE),
        ((prevailing == 3) & heaped, CloudType.CUMULUS),
        ((prevailing == 3) | uneven, CloudType.STRATOCUMULUS),
    )
    return np.select([rule for rule, _ in rules], [int(kind) for _, kind in rules], CloudType.FOG).astype(
        np.uint8
    )


def _seen_through(ground_k: Array, cloud_k: Array, emissivity: float) -> Array:
    return brightness_k((1 - emissivity) * radiance(ground_k, 11) + emissivity * radiance(cloud_k, 11), 11)


class _Look:
    """The counts and statistics that the tree asks for. One that needs an absent channel is NaN, or zero."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        scene, limits = survey.scene, survey.settings.classifier
        zenith = solar_zenith(scene.grid.lon, scene.grid.lat[:, None], scene.time).astype(np.float32)
        self.sun = np.cos(np.radians(zenith))
        self.day = survey.has(Channel.VIS) & (zenith <= limits.day_deg)
        self.night = survey.has(Channel.IR4) & (zenith >= limits.night_deg) & ~self.day
        land = survey.terrain.land > 0
        self.clear_albedo = (
            np.where(land, limits.land_albedo, limits.sea_albedo).astype(np.float32) * self.sun
        )
        self._nothing = np.full(scene.grid.shape, np.nan, np.float32)
        few = {channel: cells.thinned(image, scene.n) for channel, image in scene.images.items()}
        ir, ir2, wv = few[Channel.IR1], few.get(Channel.IR2), few.get(Channel.WV)
        self._few = {
            "ir": ir,
            "wv": wv,
            "vis": few.get(Channel.VIS),
            "ir4": few.get(Channel.IR4),
            "split": None if ir2 is None else ir - ir2,
            "ir_minus_wv": None if wv is None else ir - wv,
        }
        self._correlation, self._slope = self._regression(ir, wv)

    count = staticmethod(cells.count)

    def between(self, low_k: Array | float, high_k: Array | float, ir: Array | None = None) -> Array:
        """The pixels with low < IR1 ≤ high."""
        ir = self.survey.strips(Channel.IR1) if ir is None else ir
        low, high = (
            k if np.ndim(k) == 0 else cells.spread(np.asarray(k), ir.shape[1]) for k in (low_k, high_k)
        )
        return (ir > low) & (ir <= high)

    def bright(self, pixels: Array, albedo: Array) -> Array:
        if not self.day.any():
            return np.zeros_like(self._nothing)
        return cells.count(pixels & (self.survey.strips(Channel.VIS) >= self.survey.spread(albedo)))

    def cloudy_by_day(self, pixels: Array) -> Array:
        """IVISCL + IVISCV/2 + IVISCV/2 × cos(zenith), where IVISCV counts the partly cloudy pixels."""
        limits = self.survey.settings.classifier
        cloudy, partly = (
            self.bright(pixels, self.clear_albedo + excess * self.sun)
            for excess in (limits.cloudy_albedo, limits.partly_albedo)
        )
        return cloudy + (partly - cloudy) * (1 + self.sun) / 2

    def difference_within(self, pixels: Array, low_k: float, high_k: float) -> Array:
        """How many of the pixels have low ≤ IR4 − IR1 ≤ high."""
        if not self.night.any():
            return np.zeros_like(self._nothing)
        difference = self.survey.strips(Channel.IR4) - self.survey.strips(Channel.IR1)
        return cells.count(pixels & (difference >= low_k) & (difference <= high_k))

    def mode(self, name: str, low_k: Array | float = 0, high_k: Array | float = 999) -> Array:
        """Over the pixels of one stratum."""
        if (values := self._few[name]) is None:
            return self._nothing
        return Histogram.of(
            np.where(self.between(low_k, high_k, self._few["ir"]), values, np.float32(np.nan))
        ).mode

    def extremes(self, name: str) -> tuple[Array, Array]:
        values = self._few[name]
        return (self._nothing, self._nothing) if values is None else cells.extremes(values)

    def wv_follows_ir(self, correlation: float | None = None, slope: float | None = None) -> Array:
        """The note's test on CC13 and SL13, by default with thresholds 4 and 5."""
        limits = self.survey.settings.classifier
        return (self._correlation >= (correlation or limits.min_correlation)) & (
            self._slope >= (slope or limits.min_slope)
        )

    def _regression(self, ir: Array, wv: Array | None) -> tuple[Array, Array]:
        """The slope is of WV on IR1: the other way round it would pass 0.1 for any cloud at all."""
        if wv is None:
            return self._nothing, self._nothing
        n, both = ir.shape[1], np.isfinite(ir + wv)
        alone = n >= 3  # else too few pixels, and the neighbouring cells join in
        ir_mean, wv_mean = (
            (self.survey.mean_k, self.survey.wv_k) if alone else (np.full_like(self._nothing, 240),) * 2
        )
        x, y = (
            np.where(both, v - cells.spread(mean, n), np.float32(0))
            for v, mean in ((ir, ir_mean), (wv, wv_mean))
        )
        number = cells.count(both)
        moments = [cells.ratio(cells.total(values), number) for values in (x, y, x * x, y * y, x * y)]
        mx, my, xx, yy, xy = moments if alone else (smooth(m, self.survey.scene.grid, 25) for m in moments)
        covariance, ir_variance = xy - mx * my, np.maximum(xx - mx**2, 0.05)
        return covariance / np.sqrt(ir_variance * np.maximum(yy - my**2, 1e-3)), covariance / ir_variance
