"""Chooses the cloud to track."""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics.filters import blur
from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.matching import SIDE, Targets
from scic.analysis.numerics.patches import detail
from scic.analysis.survey import Survey
from scic.core.units import Cells
from scic.runtime.runs import runs

_SITES_PER_BOX = 2.5  # ours: closer targets share nearly all their pixels
_COVER_SIGMA_BOXES = 0.25  # ours: a Gaussian of this width covers about one target
_RUN_SITES = 200


def lattice_step(survey: Survey, box_km: float) -> int:
    """Returns the distance between sites, in cells, for targets `box_km` wide. `max_sites` can widen it."""
    grid = survey.scene.grid
    affordable = np.sqrt(survey.scene.image_cells / survey.settings.wind.max_sites)
    return max(1, int(affordable), round(box_km / grid.dy_km / _SITES_PER_BOX))


def choose_targets(survey: Survey, cloud_k: Cells, frame: Frame, box_km: float) -> Targets:
    """Returns targets on a lattice that is fixed to the earth, where there is upper cloud with a pattern.

    `cloud_k` is each cell's true cloud temperature.
    """
    grid, settings, n = survey.scene.grid, survey.settings.wind, survey.smooth.n
    upper = (cloud_k <= survey.atmosphere.temperature_at(settings.level_hpa)) & (
        survey.cold_k <= survey.clear.threshold_k
    )
    eligible = (blur(upper, grid, box_km * _COVER_SIGMA_BOXES) >= settings.min_cloud) & (
        survey.zenith_deg <= survey.settings.grid.limb_deg
    )
    on_lattice = grid.lattice(lattice_step(survey, box_km))
    row, column = ((index + 0.5) * n - 0.5 for index in np.nonzero(eligible & on_lattice))
    sites = Targets.of(frame, row, column, box_km, refine=settings.refine)
    contrast_k = np.empty(len(row))  # NaN if a sample is missing
    for run in runs(len(row), _RUN_SITES):
        patches = sites.to_fit[run]
        spread_k = detail(np.nan_to_num(patches), SIDE // 2 + 1).std(axis=(1, 2))
        contrast_k[run] = np.where(np.isfinite(patches).all(axis=(1, 2)), spread_k, np.nan)
    return sites.at(contrast_k >= settings.min_contrast_k)
