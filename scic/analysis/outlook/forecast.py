"""The probability of a thunderstorm some minutes ahead. The whole of this is ours.

Each field of the detection is carried along the cloud's own motion (backward advection). A logistic model, fitted
to the lightning at that lead, then lets storms grow and decay. Its terms, all after the carrying, are:

    storm    the fitted probability now
    height   the detector's term: of two storms that are alike otherwise, the higher is the older
    growth   the mean over 110 km of the detector's `cooling`: storms last where those around them are growing

Deep cloud that is not warming keeps its own probability, as it does in the detector.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from scic.analysis.cumulonimbus import coefficients
from scic.analysis.cumulonimbus.cold_cloud import depth_image
from scic.analysis.cumulonimbus.detector import Detection
from scic.analysis.numerics.filters import blur, smooth
from scic.analysis.numerics.flow import carried, dense_flow
from scic.core.grid import Grid
from scic.core.scene import Scene
from scic.core.units import Array, Cells

LEADS_MIN = 30, 60
_GROWTH_KM = 110
_NEAR_KM, _NEAR_PROBABILITY = 40, 0.1  # the fit holds in full where storms give this mean over this distance


def storm_flow(found: Detection, earlier: Scene, minutes: float) -> Array:
    """Rows and columns per minute, upstream: (2, row, column).

    `earlier` is best an hour old. Over a short time the anvil's drift shows; over an hour, the storm's own track.
    """
    cloud = found.cloud
    return dense_flow(cloud.image, depth_image(earlier, cloud.limit_k), cloud.grid) / np.float32(minutes)


def outlook_terms(found: Detection, shift: Array) -> dict[str, Cells]:
    """`shift` is the flow times the lead. What would come from outside the grid counts as no storm."""
    storm, height_k, cooling = (
        np.nan_to_num(carried(field, shift)) for field in (found.fitted, found.height_k, found.cooling)
    )
    return {"storm": storm, "height": height_k, "growth": smooth(cooling, found.cloud.grid, _GROWTH_KM)}


def nearness(storm: Cells, grid: Grid) -> Cells:
    """1 near storms, falling to 0 far from them. There the fit would only give the climate of its own region."""
    return np.minimum(np.maximum(blur(storm, grid, _NEAR_KM), storm) / _NEAR_PROBABILITY, 1)


def probability_ahead(found: Detection, flow: Array, lead_min: int) -> Cells:
    """From 0 to 1, at one of LEADS_MIN."""
    shift = flow * lead_min
    terms = outlook_terms(found, shift)
    fitted = expit(coefficients.models()[coefficients.outlook_name(lead_min)].log_odds(terms))
    deep = np.nan_to_num(carried(found.deep, shift))
    return np.maximum(fitted * nearness(terms["storm"], found.cloud.grid), deep).astype(np.float32)
