"""Cloud amounts: the decision tree of JMA's 2007 cloud-grid note, section 2.1.

Pixels fall into four strata by IR1: cold (to T400), middle (to T600), cool (to the clear-sky threshold)
and warm. Each stratum has a rule for day (VIS), for night (3.9 µm), and for infrared alone, which also
serves at twilight. The note's comparison signs are lost in print; they are restored here from the physics.

With `cloud_top.ground_screen` we add three guards. The inversion tests clear only land that could be so cold.
VIS and 3.9 µm clear no pixel that is colder than ground can look. Brightness alone makes no fog
of what may be snow.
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
from scic.core.units import Cells, Strips, brightness_k, radiance

# The note's values
_UPPER_HPA, _MIDDLE_HPA = 400, 600  # the lowest tops of upper and of middle cloud
_CUMULUS_HPA = 775  # low cloud that is all above this is cumulus
_INVERSION_MARGIN_K = 2  # ours: what is almost too cold for ground counts as cloud
_CB_REFLECTANCE = 0.41  # × cos(solar zenith): darker cloud is not Cb

# Ours
_IR1_UM = 11  # near enough for every imager
# Cirrus shows a smaller split over cold ground. The limit is scaled by (clear threshold − zero) / range.
_SPLIT_ZERO_K, _SPLIT_RANGE_K, _LEAST_SPLIT_SHARE = 230, 60, 0.5
_ICE_SPLIT_KM = 30  # takes in the neighbouring cells
_ICE_SPLIT_SLACK_K = 1  # one cell's split is noisier than their mean


@dataclass(frozen=True)
class Classification:
    """The cloud amounts and type of each cell. Amounts are shares of its valid pixels, and NaN without data."""

    convective: Cells
    upper: Cells
    middle: Cells
    low: Cells
    fog: Cells
    cloud_type: Cells  # uint8 CloudType
    day: Cells  # where VIS was used
    night: Cells  # where 3.9 µm was used

    @property
    def total(self) -> Cells:
        """The share of all cloud, from 0 to 1."""
        return np.minimum(self.convective + self.upper + self.middle + self.low + self.fog, 1)


def level_brightness_k(survey: Survey, pressure_hpa: float) -> Cells:
    """Returns the IR1 of opaque cloud at a pressure level, T − attenuation, such as the note's T400(IR1)."""
    air = survey.atmosphere.temperature_at(pressure_hpa)
    return air - attenuation_k(air, survey.zenith_deg)


def classify(survey: Survey, is_cb: Strips, cloud_k: Cells, *, albedo: Cells | None = None) -> Classification:
    """Returns each cell's cloud amounts and cloud type.

    `is_cb` is the Cb test's mask; `cloud_k` is each cell's cloud temperature, corrected for thin cloud.
    `albedo` is that of clear ground on earlier days, under an overhead sun; NaN where it is not known.
    """
    evidence, limits = Evidence(survey, albedo), survey.settings.classifier
    clear_k = survey.clear.threshold_k
    t400, t600 = (np.minimum(level_brightness_k(survey, hpa), clear_k) for hpa in (_UPPER_HPA, _MIDDLE_HPA))
    to_400, to_600, to_clear = (evidence.up_to(limit) for limit in (t400, t600, clear_k))
    follows = evidence.wv_follows_ir(limits.min_correlation, limits.min_slope)

    n_cb, n_cold = _cold(evidence, (np.zeros_like(t400), t400), to_400, is_cb)
    n_middle, is_upper = _middle(evidence, (t400, t600), to_600 - to_400, follows)
    n_cool = _cool(evidence, (t600, clear_k), to_clear - to_600, follows)
    n_veil, n_fog = _warm(evidence, (clear_k, np.full_like(clear_k, np.inf)), to_clear, follows, cloud_k)

    # The emissivity correction: what looks middle or low through a thin sheet above 400 hPa is that sheet.
    sheet = (cloud_k <= t400) & (cloud_k < survey.cold_k)
    middle_is_upper, cool_is_upper = is_upper | sheet, follows | sheet
    cool_is_upper |= _split_by_ice(evidence, (t600, clear_k), n_cool > 0)
    n_upper = n_cold - n_cb + n_middle * middle_is_upper + n_cool * cool_is_upper + n_veil

    valid = np.where(survey.has_data, survey.valid_count, np.float32(np.nan))
    counts = [n_cb, n_upper, n_middle * ~middle_is_upper, n_cool * ~cool_is_upper, n_fog]
    shares = np.array(counts, np.float32) / valid
    types = cloud_type(evidence, shares, n_cold / valid, level_brightness_k(survey, _CUMULUS_HPA))
    return Classification(
        shares[0], shares[1], shares[2], shares[3], shares[4], types, evidence.day, evidence.night
    )


def _cold(evidence: Evidence, stratum: Stratum, number: Cells, is_cb: Strips) -> tuple[Cells, Cells]:
    """Counts the Cb pixels and all cloudy pixels of stratum 1. MIR3 ≥ T400 shows ground under an inversion."""
    survey = evidence.survey
    wv_mode = evidence.mode(Channel.WV, (number > 0) & _may_be_inversion(survey), stratum)
    inversion = wv_mode >= survey.atmosphere.temperature_at(_UPPER_HPA)
    cloud = ~(inversion & _as_warm_as_ground(survey, evidence.mode(Channel.IR1, inversion, stratum)))
    candidates = is_cb & (survey.strips(Channel.IR1) <= survey.spread(stratum[1]))
    n_cb = cells.count(candidates)
    if evidence.day.any():
        n_cb -= evidence.day * evidence.below(candidates, _CB_REFLECTANCE * evidence.sun)
    return n_cb * cloud, number * cloud


def _middle(evidence: Evidence, stratum: Stratum, number: Cells, follows: Cells) -> tuple[Cells, Cells]:
    """Returns the count of cloudy pixels in stratum 2, and a mask of the cells where they are upper cloud."""
    survey, limits = evidence.survey, evidence.survey.settings.classifier
    wv_mode = evidence.mode(Channel.WV, number > 0, stratum)
    warmth = (survey.clear.threshold_k - _SPLIT_ZERO_K) / _SPLIT_RANGE_K
    split_k = limits.upper_split_k * np.clip(warmth, _LEAST_SPLIT_SHARE, 1)
    thin = evidence.mode("IR1-IR2", number > 0, stratum) >= split_k
    ir_mode = evidence.mode(Channel.IR1, (number > 0) & ~thin & _may_be_inversion(survey), stratum)
    inversion = (wv_mode >= ir_mode) & _as_warm_as_ground(survey, ir_mode)
    n_cloud, is_upper = number * ~inversion, thin | (wv_mode < limits.upper_wv_k)
    if evidence.day.any():
        lit = evidence.day & (evidence.darker(evidence.pixels(stratum), limits.partly_albedo) < number)
        n_cloud = np.where(lit, number - evidence.darker(_may_be_ground(evidence, stratum)), n_cloud)
        is_upper = np.where(lit, follows, is_upper)
    return n_cloud, is_upper


def _cool(evidence: Evidence, stratum: Stratum, number: Cells, follows: Cells) -> Cells:
    """Counts the cloudy pixels of stratum 3. They are upper cloud where WV follows IR1, and low cloud elsewhere."""
    limits = evidence.survey.settings.classifier
    if evidence.day.any():
        number = number - evidence.day * _clear_by_day(evidence, _may_be_ground(evidence, stratum))
    if evidence.night.any():
        excess = evidence.ir4_excess_k()
        like_ground = (excess >= limits.clear_ir4_low_k) & (excess <= limits.clear_ir4_high_k)
        number = number - (evidence.night & ~follows) * cells.count(
            like_ground & _may_be_ground(evidence, stratum)
        )
    return number


def _warm(
    evidence: Evidence, stratum: Stratum, n_colder: Cells, follows: Cells, cloud_k: Cells
) -> tuple[Cells, Cells]:
    """Counts the pixels of upper cloud, and those of fog or stratus, in stratum 4."""
    survey, settings, limits = evidence.survey, evidence.survey.settings, evidence.survey.settings.classifier
    number, infrared = survey.valid_count - n_colder, ~evidence.day & ~evidence.night

    # Only pixels with some effective emissivity are cirrus; the rest are the gaps in it.
    ground, share = radiance(stratum[0] + settings.cloud_top.clear_margin_k, _IR1_UM), limits.min_emissivity
    veil_k = brightness_k(ground + share * (radiance(cloud_k, _IR1_UM) - ground), _IR1_UM)
    n_veil = np.maximum(evidence.up_to(veil_k) - n_colder, 0) * (follows & ~evidence.day)

    unsure = infrared & ~follows & (number > 0)
    unsure &= evidence.extremes("IR1-IR2", unsure)[0] <= limits.fog_split_k  # spares most cells the sorting
    n_fog = number * (evidence.mode("IR1-IR2", unsure, stratum) <= limits.fog_split_k)
    if evidence.day.any():
        lit = evidence.pixels(stratum) & np.isfinite(survey.strips(Channel.VIS))
        trusted = evidence.day & ~(evidence.may_be_snow & settings.cloud_top.ground_screen)
        n_fog += trusted * (cells.count(lit) - _clear_by_day(evidence, lit))
    if evidence.night.any():
        n_fog += evidence.night * cells.count(
            evidence.pixels(stratum) & (evidence.ir4_excess_k() < limits.fog_ir4_k)
        )
    return n_veil, np.minimum(n_fog, number - n_veil)


def _split_by_ice(evidence: Evidence, stratum: Stratum, where: Cells) -> Cells:
    """Returns True where IR1 − IR2 is more than vapour explains.

    This finds cirrus that is too even, or in air too moist, for WV to follow IR1. The neighbouring cells must agree,
    since the edges of low cloud have such a split as well.
    """
    survey, settings = evidence.survey, evidence.survey.settings
    limit_k = settings.classifier.upper_split_k + attenuation_k(survey.clear.ground_k, survey.zenith_deg)
    split_k = evidence.mode("IR1-IR2", where & settings.cloud_top.cirrus_correction, stratum)
    return (smooth(split_k, survey.scene.grid, _ICE_SPLIT_KM) >= limit_k) & (
        split_k >= limit_k - _ICE_SPLIT_SLACK_K
    )


def _clear_by_day(evidence: Evidence, pixels: Strips) -> Cells:
    """Counts the clear pixels: all but the note's IVISCL + IVISCV/2 + IVISCV/2 × cos(solar zenith).

    IVISCV counts the pixels between the two thresholds; with those above both, amounts would pass 100%.
    """
    limits = evidence.survey.settings.classifier
    dark, dim = (
        evidence.darker(pixels, excess) for excess in sorted((limits.partly_albedo, limits.cloudy_albedo))
    )
    return dark + (dim - dark) * (1 - evidence.sun) / 2


def _may_be_inversion(survey: Survey) -> Cells:
    """Returns the cells that the inversion tests may clear."""
    return (survey.terrain.land > 0) | (not survey.settings.cloud_top.ground_screen)


def _as_warm_as_ground(survey: Survey, ir_k: Cells) -> Cells:
    """Returns True where ground under an inversion could look this cold, and everywhere without the ground screen."""
    floor_k = np.minimum(survey.clear.coldest_k + _INVERSION_MARGIN_K, survey.clear.threshold_k)
    return (ir_k >= floor_k) | (not survey.settings.cloud_top.ground_screen)


def _may_be_ground(evidence: Evidence, stratum: Stratum) -> Strips:
    """Returns the stratum's pixels that are warm enough for VIS or 3.9 µm to clear."""
    floor_k = evidence.survey.clear.coldest_k if evidence.survey.settings.cloud_top.ground_screen else 0
    return evidence.pixels((np.maximum(stratum[0], floor_k), stratum[1]))
