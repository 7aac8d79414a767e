"""The probability of a thunderstorm in each cell, and the pixels that make it. This method is ours.

    log odds = max(fitted, deep cloud) + cirrus + layer cloud + frozen air

`fitted` is a logistic model of the terms in `terms.py`. It gives the probability that lightning strikes within 15
minutes, in the cell or in one next to it. The others are in `physics.py`.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.special import expit

from scic.analysis.contract import Inputs
from scic.analysis.cumulonimbus import coefficients, physics
from scic.analysis.cumulonimbus.coefficients import RECENT_MIN, History, detector_name
from scic.analysis.cumulonimbus.cold_cloud import TROPICAL_LIMIT_K, ColdCloud, cold_cloud
from scic.analysis.cumulonimbus.terms import growth_terms, shape_terms
from scic.analysis.survey import Survey
from scic.core.scene import Scene
from scic.core.units import Array, Cells

_BODY_K = 12  # a storm's body is within this of its highest top; the rest is its thinning rim
_ANVIL_K = 216  # or, in the tropics, colder than this: an overshoot does not make its anvil less of a storm


@dataclass(frozen=True)
class Detection:
    """The detector's result. Its fields are for the cells on the ground, and are 0 where there is no cold cloud."""

    cloud: ColdCloud  # with only the pixels that are Cb
    probability: Cells
    fitted: Cells  # the probability by the fit alone, and by deep cloud alone; `probability` is the greater
    deep: Cells
    deep_at_most: Cells  # `deep`, if WV showed every top to be above the vapour
    height_k: Cells  # the term `height`
    cooling: Cells  # the term `cooling`, of cloud that may be convective; 0 where it is not known
    coldest_k: Cells  # of all cold pixels; NaN where there are none


def detection(inputs: Inputs) -> Detection:
    """Returns the probability of a storm. Layers share this step, and it runs under the paper's rule too."""
    return detect(inputs.survey, inputs.recent)


def detect(survey: Survey, earlier: Scene | None = None) -> Detection:
    """Detects storms in the survey's scene. `earlier`, if given, is a scene with IR1 that is up to 80 minutes older."""
    scene, settings, cloud = survey.scene, survey.settings.cb, cold_cloud(survey)
    terms, pixel_km = shape_terms(cloud), max(scene.pixel_km, scene.raster.dy_km)
    height_k, cooling = terms["height"], np.full(scene.grid.shape, np.nan, np.float32)
    fitted = coefficients.models()[detector_name(pixel_km, "none")].log_odds(terms)
    if earlier and cloud.sample.size:
        minutes = scene.seconds_since(earlier) / 60
        history: History = "recent" if minutes <= RECENT_MIN else "old"
        terms |= growth_terms(cloud, survey.smooth, earlier.smoothed())
        with_growth = coefficients.models()[detector_name(pixel_km, history)].log_odds(terms)
        fitted, cooling = np.where(np.isnan(with_growth), fitted, with_growth), terms["cooling"]

    cold, stable = height_k > 0, physics.stable_air(survey)
    thin, above, tested, is_opaque = physics.opacity(cloud, survey, height_k)
    standing, plain = physics.standing_out(height_k, stable, above, survey)
    doubt = (
        physics.cirrus(thin)
        + physics.layer_cloud(stable, standing)
        + physics.frozen_air(survey) * (1 - plain)
    )
    too_cold = -physics.VETO * (1 - np.maximum(physics.warm_air(survey), plain))
    deep, at_most = (
        physics.deep_cloud(survey, height_k, compact, seen, cooling * np.abs(cooling)) + too_cold
        for compact, seen in ((above * standing, tested), (standing, True))
    )
    fitted, deep, at_most = (
        (expit(odds + doubt) * cold).astype(np.float32) for odds in (fitted, deep, at_most)
    )
    probability = np.maximum(fitted, deep)
    return Detection(
        cloud.only(is_opaque & _in_bodies(cloud, height_k, probability >= settings.min_probability)),
        probability,
        fitted,
        deep,
        at_most,
        height_k,
        np.nan_to_num(cooling * np.exp(doubt)).astype(np.float32),
        -cloud.greatest(lambda part: -part.ir1_k),
    )


def _in_bodies(cloud: ColdCloud, height_k: Cells, likely: Cells) -> Array:
    """Returns True for the pixels of likely cells that are about as high as the highest likely top of their 3 × 3."""
    body_k = np.minimum(cv2.dilate(height_k * likely, None) - _BODY_K, TROPICAL_LIMIT_K - _ANVIL_K)
    return cloud.depth_k >= cloud.from_cells(np.where(likely, body_k, np.inf))
