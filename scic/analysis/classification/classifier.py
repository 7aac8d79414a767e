"""Cloud amounts: the decision tree of JMA's 2007 cloud-grid note, section 2.1.

Pixels fall into four strata by IR1: cold (to T400), middle (to T600), cool (to the clear-sky threshold)
and warm. Each stratum has a rule for day (VIS), for night (3.9 µm), and for infrared alone, which also
serves at twilight. The note's comparison signs are lost in print; they are restored here from the physics.

With `cloud_top.ground_screen` we add three guards. The inversion tests clear land only. VIS and 3.9 µm
clear no pixel that is colder than ground can look. Brightness alone makes no fog of what may be snow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.classification.cell_evidence import Evidence, Stratum
from scic.analysis.classification.cloud_types import cloud_type
from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import smooth
from scic.analysis.retrieval.clear_sky import attenuation_k
from scic.analysis.survey import Survey
from scic.core.scene import Channel
from scic.core.units import Array, brightness_k, radiance

_CB_REFLECTANCE = 0.41  # × cos(solar zenith)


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


def classify(survey: Survey, is_cb: Array, cloud_k: Array, *, albedo: Array | None = None) -> Classification:
    """`is_cb` is the Cb test's mask; `cloud_k` is each cell's cloud temperature, corrected for thin cloud.

    `albedo` is that of clear ground on earlier days, under an overhead sun; NaN where it is not known.
    """
    seen, limits = Evidence(survey, albedo), survey.settings.classifier
    clear_k = survey.clear.threshold_k
    t400, t600 = (np.minimum(level_brightness_k(survey, hpa), clear_k) for hpa in (400, 600))
    to_400, to_600, to_clear = (seen.up_to(limit) for limit in (t400, t600, clear_k))
    follows = seen.wv_follows_ir(limits.min_correlation, limits.min_slope)

    n_cb, n_cold = _cold(seen, (np.zeros_like(t400), t400), to_400, is_cb)
    n_middle, is_upper = _middle(seen, (t400, t600), to_600 - to_400, follows)
    n_cool = _cool(seen, (t600, clear_k), to_clear - to_600, follows)
    n_veil, n_fog = _warm(seen, (clear_k, np.full_like(clear_k, np.inf)), to_clear, follows, cloud_k)

    # The emissivity correction: what looks middle or low through a thin sheet above 400 hPa is that sheet.
    sheet = (cloud_k <= t400) & (cloud_k < survey.cold_k)
    middle_is_upper, cool_is_upper = is_upper | sheet, follows | sheet
    cool_is_upper |= _split_by_ice(seen, (t600, clear_k), n_cool > 0)
    n_upper = n_cold - n_cb + n_middle * middle_is_upper + n_cool * cool_is_upper + n_veil

    valid = np.where(survey.has_data, survey.valid_count, np.float32(np.nan))
    counts = [n_cb, n_upper, n_middle * ~middle_is_upper, n_cool * ~cool_is_upper, n_fog]
    shares = np.array(counts, np.float32) / valid
    types = cloud_type(seen, shares, n_cold / valid, level_brightness_k(survey, 775))
    return Classification(shares[0], shares[1], shares[2], shares[3], shares[4], types, seen.day, seen.night)


def _cold(seen: Evidence, stratum: Stratum, number: Array, is_cb: Array) -> tuple[Array, Array]:
    """(1) The Cb pixels, and all the cloudy ones. MIR3 ≥ T400 shows ground under an inversion."""
    survey = seen.survey
    wv_mode = seen.mode(Channel.WV, (number > 0) & _may_be_inversion(survey), stratum)
    cloud = ~(wv_mode >= survey.atmosphere.temperature_at(400))
    candidates = is_cb & (survey.strips(Channel.IR1) <= survey.spread(stratum[1]))
    n_cb = cells.count(candidates)
    if seen.day.any():
        n_cb -= seen.day * seen.below(candidates, _CB_REFLECTANCE * seen.sun)
    return n_cb * cloud, number * cloud


def _middle(seen: Evidence, stratum: Stratum, number: Array, follows: Array) -> tuple[Array, Array]:
    """(2) The cloudy pixels, and where they are upper cloud."""
    survey, limits = seen.survey, seen.survey.settings.classifier
    wv_mode = seen.mode(Channel.WV, number > 0, stratum)
    # Cirrus shows a smaller split over cold ground, so the limit falls with the clear-sky threshold.
    split_k = limits.upper_split_k * np.clip((survey.clear.threshold_k - 230) / 60, 0.5, 1)
    thin = seen.mode("IR1-IR2", number > 0, stratum) >= split_k
    inversion = wv_mode >= seen.mode(Channel.IR1, (number > 0) & ~thin & _may_be_inversion(survey), stratum)
    n_cloud, is_upper = number * ~inversion, thin | (wv_mode < limits.upper_wv_k)
    if seen.day.any():
        lit = seen.day & (seen.darker(seen.pixels(stratum), limits.partly_albedo) < number)
        n_cloud = np.where(lit, number - seen.darker(_may_be_ground(seen, stratum)), n_cloud)
        is_upper = np.where(lit, follows, is_upper)
    return n_cloud, is_upper


def _cool(seen: Evidence, stratum: Stratum, number: Array, follows: Array) -> Array:
    """(3) The cloudy pixels: upper cloud where WV follows IR1, and low cloud elsewhere."""
    limits = seen.survey.settings.classifier
    if seen.day.any():
        number = number - seen.day * _clear_by_day(seen, _may_be_ground(seen, stratum))
    if seen.night.any():
        excess = seen.ir4_excess_k()
        like_ground = (excess >= limits.clear_ir4_low_k) & (excess <= limits.clear_ir4_high_k)
        number = number - (seen.night & ~follows) * cells.count(like_ground & _may_be_ground(seen, stratum))
    return number


def _warm(
    seen: Evidence, stratum: Stratum, n_colder: Array, follows: Array, cloud_k: Array
) -> tuple[Array, Array]:
    """(4) The pixels of upper cloud, and of fog or stratus."""
    survey, settings, limits = seen.survey, seen.survey.settings, seen.survey.settings.classifier
    number, infrared = survey.valid_count - n_colder, ~seen.day & ~seen.night

    # Only pixels with some effective emissivity are cirrus; the rest are the gaps in it.
    ground, share = radiance(stratum[0] + settings.cloud_top.clear_margin_k, 11), limits.min_emissivity
    veil_k = brightness_k(ground + share * (radiance(cloud_k, 11) - ground), 11)
    n_veil = np.maximum(seen.up_to(veil_k) - n_colder, 0) * (follows & ~seen.day)

    unsure = infrared & ~follows & (number > 0)
    unsure &= seen.extremes("IR1-IR2", unsure)[0] <= limits.fog_split_k  # spares most cells the sorting
    n_fog = number * (seen.mode("IR1-IR2", unsure, stratum) <= limits.fog_split_k)
    if seen.day.any():
        lit = seen.pixels(stratum) & np.isfinite(survey.strips(Channel.VIS))
        trusted = seen.day & ~(seen.may_be_snow & settings.cloud_top.ground_screen)
        n_fog += trusted * (cells.count(lit) - _clear_by_day(seen, lit))
    if seen.night.any():
        n_fog += seen.night * cells.count(seen.pixels(stratum) & (seen.ir4_excess_k() < limits.fog_ir4_k))
    return n_veil, np.minimum(n_fog, number - n_veil)


def _split_by_ice(seen: Evidence, stratum: Stratum, where: Array) -> Array:
    """Where IR1 − IR2 is more than vapour explains: cirrus too even, or in air too moist, for WV to follow.

    The neighbouring cells must agree, since the edges of low cloud have such a split as well.
    """
    survey, settings = seen.survey, seen.survey.settings
    limit_k = settings.classifier.upper_split_k + attenuation_k(survey.clear.ground_k, survey.zenith_deg)
    split_k = seen.mode("IR1-IR2", where & settings.cloud_top.cirrus_correction, stratum)
    return (smooth(split_k, survey.scene.grid, 30) >= limit_k) & (split_k >= limit_k - 1)


def _clear_by_day(seen: Evidence, pixels: Array) -> Array:
    """What is left of the pixels after the note's IVISCL + IVISCV/2 + IVISCV/2 × cos(solar zenith).

    IVISCV counts the pixels between the two thresholds; with those above both, amounts would pass 100%.
    """
    limits = seen.survey.settings.classifier
    dark, dim = (
        seen.darker(pixels, excess) for excess in sorted((limits.partly_albedo, limits.cloudy_albedo))
    )
    return dark + (dim - dark) * (1 - seen.sun) / 2


def _may_be_inversion(survey: Survey) -> Array:
    return (survey.terrain.land > 0) | (not survey.settings.cloud_top.ground_screen)


def _may_be_ground(seen: Evidence, stratum: Stratum) -> Array:
    floor_k = seen.survey.clear.coldest_k if seen.survey.settings.cloud_top.ground_screen else 0
    return seen.pixels((np.maximum(stratum[0], floor_k), stratum[1]))
