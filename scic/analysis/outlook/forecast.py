"""The probability of a thunderstorm some minutes ahead. This method is ours.

Each field of the detection is carried along the cloud's own motion (backward advection). A logistic model, fitted
to the lightning at that lead, then lets storms grow and decay. Its terms, all after the carrying, are:

    storm    the fitted probability now
    height   the detector's term: of two storms that are alike otherwise, the higher is the older
    growth   the mean over 170 km of the detector's `cooling`: storms last where those around them are growing

Deep cloud that is not warming keeps most of its own probability, as it does in the detector.

With a lightning feed, each flash is carried along too, and a second model has three more terms:

    flash    1 if the cell then holds a flash
    nearby   ln(1 + the flashes in it and its eight neighbours)
    around   ln(1 + the flashes within about 60 km)
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.special import expit

from scic.analysis.cumulonimbus import coefficients
from scic.analysis.cumulonimbus.detector import Detection
from scic.analysis.cumulonimbus.flashes import Strikes
from scic.analysis.numerics.filters import blur, smooth
from scic.analysis.numerics.flow import carried
from scic.core.flashes import totals
from scic.core.grid import Grid
from scic.core.settings import Settings
from scic.core.units import Array, Cells

LEADS_MIN = 30, 60
# A storm lags behind its cloud, by up to 5 kt, because new cells form on its rear flank.
_LAG_SHARE, _MOST_LAG_KM_PER_MIN = 0.5, 0.15
_DEEP_SHARE = 0.85
_VERY_DEEP = 0.75  # such cloud, as in a typhoon, is a storm with or without lightning
_GROWTH_KM, _AROUND_KM, _AROUND_CELLS = 170, 60, 25
_SWEPT = 0, 0.5, 1  # the parts of its way at which a flash marks its cell
_NEAR_KM, _NEAR_PROBABILITY = 40, 0.1  # the fit holds in full where storms give this mean over this distance


def storm_flow(cloud_flow: Array, grid: Grid) -> Array:
    """Returns the flow of the storms, from that of their cloud.

    Both are rows and columns per minute: (2, row, column).
    """
    speed = np.hypot(cloud_flow[0] * grid.dy_km, cloud_flow[1] * grid.dx_km)
    lag = _MOST_LAG_KM_PER_MIN / np.maximum(speed, _MOST_LAG_KM_PER_MIN / _LAG_SHARE)
    return (cloud_flow * (1 - lag)).astype(np.float32)


def outlook_terms(found: Detection, shift: Array) -> dict[str, Cells]:
    """Returns the terms of the outlook model, advected by `shift`, which is the flow times the lead.

    What would come from outside the grid counts as no storm.
    """
    storm, height_k, cooling = (
        np.nan_to_num(carried(field, shift)) for field in (found.fitted, found.height_k, found.cooling)
    )
    return {"storm": storm, "height": height_k, "growth": smooth(cooling, found.cloud.grid, _GROWTH_KM)}


def nearness(storm: Cells, grid: Grid) -> Cells:
    """Returns a weight that is 1 near storms and falls to 0 far from them.

    Far from storms, the fit would only give the climate of the region that it was fitted in.
    """
    return np.minimum(np.maximum(blur(storm, grid, _NEAR_KM), storm) / _NEAR_PROBABILITY, 1)


def moved_flashes(strikes: Strikes, shift: Array, grid: Grid) -> Cells:
    """Returns the number of flashes in each cell after they have been advected."""
    down, across = (
        ndimage.map_coordinates(part, (strikes.row, strikes.column), order=1, mode="nearest")
        for part in shift
    )
    return totals(strikes.row - down, strikes.column - across, strikes.count, grid)


def flash_terms(strikes: Strikes, shift: Array, grid: Grid) -> dict[str, Cells]:
    """Returns the lightning terms of the outlook model. `shift` is the flow times the lead."""
    count = moved_flashes(strikes, shift, grid)
    return {
        "flash": (count > 0).astype(np.float32),
        "nearby": np.log1p(ndimage.correlate(count, np.ones((3, 3)), mode="constant")),
        "around": np.log1p(_AROUND_CELLS * blur(count, grid, _AROUND_KM)),
    }


def ahead(
    found: Detection, strikes: Strikes | None, flow: Array, lead_min: int, settings: Settings
) -> tuple[Cells, Cells]:
    """Returns the probability of a storm at one of LEADS_MIN, and where storms are likely enough to be shown.

    The cells that flashes pass through are always shown. Where the lightning feed has coverage, the model with flashes
    replaces the other. Elsewhere, and over very deep cloud, it can only raise the probability.
    """
    grid, shift, models = found.cloud.grid, flow * lead_min, coefficients.models()
    terms = outlook_terms(found, shift)
    fitted = expit(models[coefficients.outlook_name(lead_min)].log_odds(terms)) * nearness(
        terms["storm"], grid
    )
    deep = np.nan_to_num(carried(found.deep, shift))
    probability = np.maximum(fitted, _DEEP_SHARE * deep).astype(np.float32)
    likely = probability >= settings.cb.outlook_threshold(lead_min)
    if not strikes:
        return probability, likely
    terms |= flash_terms(strikes, shift, grid)
    with_flashes = expit(models[coefficients.outlook_name(lead_min, True)].log_odds(terms))
    with_flashes *= nearness(np.maximum(terms["storm"], terms["nearby"] > 0), grid)
    heard = strikes.heard & (deep < _VERY_DEEP)
    swept = np.any([moved_flashes(strikes, shift * part, grid) > 0 for part in _SWEPT], axis=0)
    return (
        np.where(heard, with_flashes, np.maximum(with_flashes * (terms["around"] > 0), probability)).astype(
            np.float32
        ),
        swept | (with_flashes >= settings.lightning.outlook_threshold(lead_min)) | (likely & ~heard),
    )
