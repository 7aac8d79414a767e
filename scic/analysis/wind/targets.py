"""Chooses the cloud to track."""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics.filters import blur
from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.matching import SIDE, Targets
from scic.analysis.numerics.patches import detail
from scic.analysis.survey import Survey
from scic.core.units import Cells

_SITES_PER_BOX = 2.5  # ours: closer targets share nearly all their pixels
_COVER_SIGMA_BOXES = 0.25  # ours: a Gaussian of this width covers about one target


def lattice_step(survey: Survey, box_km: float) -> int:
    """The distance between sites, in cells, for targets `box_km` wide. `max_sites` can widen it."""
    grid = survey.scene.grid
    affordable = np.sqrt(grid.rows * grid.columns / survey.settings.wind.max_sites)
    return max(1, int(affordable), round(box_km / grid.dy_km / _SITES_PER_BOX))


def choose_targets(survey: Survey, cloud_k: Cells, frame: Frame, box_km: float) -> Targets:
    """Sites on a lattice that is fixed to the earth, kept where there is upper cloud with a pattern.

    `cloud_k` is each cell's true cloud temperature.
    """
    grid, settings, n = survey.scene.grid, survey.settings.wind, survey.scene.n
    upper = (cloud_k <= survey.atmosphere.temperature_at(settings.level_hpa)) & (
        survey.cold_k <= survey.clear.threshold_k
    )
    eligible = (blur(upper, grid, box_km * _COVER_SIGMA_BOXES) >= settings.min_cloud) & (
        survey.zenith_deg <= survey.settings.grid.limb_deg
    )
    stride = lattice_step(survey, box_km)
    on_lattice = [np.floor(centres / grid.dlat) % stride == 0 for centres in (grid.lat, grid.lon)]
    row, column = ((index + 0.5) * n - 0.5 for index in np.nonzero(eligible & np.outer(*on_lattice)))
    sites = Targets.of(frame, row, column, box_km, refine=settings.refine)
    complete = sites.at(np.isfinite(sites.to_fit.sum(axis=(1, 2))))
    if not complete.row.size:
        return complete
    return complete.at(detail(complete.to_fit, SIDE // 2 + 1).std(axis=(1, 2)) >= settings.min_contrast_k)
