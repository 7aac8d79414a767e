"""The layer for the risk of low storms: what it needs, and its areas."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage

from scic.analysis import reasons
from scic.analysis.cloud_top.layer import cloud_temperature
from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.cumulonimbus.layer import cb_by_cell
from scic.analysis.low_cb_risk.risk import at_risk, gathered
from scic.analysis.numerics.filters import local_max, smooth
from scic.analysis.numerics.regions import Region, label, regions
from scic.core.features import LowCbRisk
from scic.core.grid import Grid
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.units import Cells
from scic.core.variables import described

_TOP_QUANTILE = 0.95  # of an area's cells: one shred of cirrus does not give its top
_SHOWER_KM, _FIELD_KM, _STEP_FT = 50, 200, 5000
_STRAIT_CELLS, _CORE_CELLS = 2, 20  # half the width of a strait; the least that lies further from all edges


def _expect(offer: Offer) -> LayerState:
    return LayerState.of(reasons.no_model_for_heights(offer))


def _fields(risk: Cells, is_sea: Cells) -> Iterator[Region]:
    """Yields the fields of showers. Two that meet only through a strait, or over land, are kept apart."""
    from skimage.segmentation import watershed

    inwards = ndimage.distance_transform_edt(risk & is_sea)
    cores = label(inwards > _STRAIT_CELLS)[1]
    cores[np.bincount(cores.ravel())[cores] < _CORE_CELLS] = 0
    basins = watershed(-inwards, cores, connectivity=2, mask=risk)
    for basin in np.unique(basins[risk]):
        yield from regions(risk & (basins == basin))


def _by_height(fields: Iterable[Region], top_ft: Cells, grid: Grid) -> Iterator[Region]:
    """Yields the fields as areas. One whose tops differ much is divided, so that one height fits each part."""
    highest_ft = local_max(top_ft, grid, _SHOWER_KM)
    field_ft = np.nan_to_num(smooth(np.where(highest_ft > 0, highest_ft, np.nan), grid, _FIELD_KM))
    for region in fields:
        own_ft = region.of(field_ft)
        if np.ptp(own_ft) <= 0.6 * _STEP_FT:
            yield region
            continue
        steps = np.full(grid.shape, -1.0)
        steps[region.rows, region.columns] = own_ft // _STEP_FT
        for step in np.unique(region.of(steps)):
            yield from regions(steps == step)


def _find(inputs: Inputs) -> Found:
    survey, grid, air = inputs.survey, inputs.survey.scene.grid, inputs.survey.atmosphere
    showers = at_risk(survey, inputs.shared(cloud_temperature))
    risk = gathered(showers, survey) & survey.has_data & ~inputs.shared(cb_by_cell).marked
    top_ft = survey.profile.top(np.where(showers, survey.minimum_k, np.nan))[1]
    areas = [
        LowCbRisk(
            region.outline(grid),
            *region.centroid(grid),
            len(region),
            float(np.nanquantile(region.of(top_ft), _TOP_QUANTILE)),
        )
        for region in _by_height(_fields(risk, survey.terrain.land < 0.5), top_ft, grid)
        if region.of(showers).any()
    ]
    lacks = ["surface"] * (air.surface_k is None) + ["humidity"] * (air.humidity is None)
    is_fresh = air.model and not air.model.stale
    reason = Reason(Code.MODEL_INCOMPLETE, f"model has no {' or '.join(lacks)} (estimated)").when(
        lacks and is_fresh
    )
    field = np.where(survey.has_data, risk, np.nan).astype(np.float32)
    return Found(
        areas, survey.has_data & ~np.asarray(survey.scene.doubts.unsure), [reason], {"low_cb_risk": field}
    )


LOW_CB_RISK = Finder(
    "low storms",
    _expect,
    _find,
    {"low_cb_risk": described("1 where low storms are possible: a caution, and not a detection", "1")},
)
