"""The turbulence layer: what it needs from the model, and the area it analyses."""

from __future__ import annotations

import numpy as np

from scic.analysis.contract import Finder, Found, Inputs, Offer
from scic.analysis.turbulence.areas import areas
from scic.analysis.turbulence.ellrod import ellrod_index
from scic.analysis.turbulence.levels import freezing_level_ft
from scic.core.layers import LayerState
from scic.core.reasons import Code, Reason
from scic.core.units import Cells
from scic.core.upper_air import GUIDANCE, SHEAR_LEVELS_HPA, level_ft, resolved_levels
from scic.core.variables import described
from scic.core.wording import level_range

_NEEDED_HPA = 400, 200  # the levels of the jets, and of most cruising
_COARSEST_DEG = 2  # a coarser model blurs the flanks of a jet
_INDEX_STEP, _LEVEL_STEP_FT = 1 / 8, 200  # stored values are rounded, so that they pack well


def _expect(offer: Offer) -> LayerState:
    return LayerState() if offer.has_model else LayerState.unavailable(Reason(Code.NO_MODEL, "no model"))


def _find(inputs: Inputs) -> Found:
    survey, air = inputs.survey, inputs.survey.atmosphere
    assert air.model  # or `_expect` would have said unavailable
    nowhere, settings = np.zeros(air.grid.shape, bool), survey.settings.turbulence
    if air.model.stale:
        return Found((), nowhere, [Reason(Code.MODEL_STALE, "stale model")])
    fields = {
        name: np.where(True if air.covered is None else air.covered, _rounded(feet, _LEVEL_STEP_FT), np.nan)
        for name, feet in (
            ("freezing_level", freezing_level_ft(air, survey.terrain.height_m)),
            ("tropopause_level", survey.profile.top(survey.profile.tropopause_k)[1]),
        )
    }
    levels = resolved_levels(air.model.wind_hpa)
    if not set(_NEEDED_HPA) <= set(levels):
        too_few = Reason(Code.MODEL_INCOMPLETE, "model has wind on too few levels from 400 to 200 hPa")
        return Found((), nowhere, [too_few], fields)

    index = ellrod_index(air, levels, settings.smoothing_km)
    searched = np.isfinite(index.sum(axis=0))
    span = level_range(level_ft(levels[0]), level_ft(levels[-1]))
    reasons = [
        Reason(Code.MODEL_INCOMPLETE, f"model has enough levels only for {span}").when(
            levels != SHEAR_LEVELS_HPA
        ),
        Reason(Code.MODEL_INCOMPLETE, f"model is coarse ({air.model.step_deg:.2g} deg)").when(
            air.model.step_deg > _COARSEST_DEG
        ),
        Reason(Code.NOT_ANALYSED, "not sought where the model has no upper wind").when(
            not searched[inputs.window].all()
        ),
    ]
    fields["turbulence_index"] = _rounded(index.max(axis=0), _INDEX_STEP)
    return Found(areas(np.where(searched, index, 0), levels, air.grid, settings), searched, reasons, fields)


def _rounded(field: Cells, step: float) -> Cells:
    return (np.rint(field / step) * step).astype(np.float32)


TURBULENCE = Finder(
    "turbulence",
    _expect,
    _find,
    {
        "turbulence_index": described("greatest Ellrod index TI1 of the column", "1e-7 s-2")
        | {"comment": f"This is {GUIDANCE}."},
        "freezing_level": described("pressure altitude of the model's highest air at 0 degC", "ft"),
        "tropopause_level": described("pressure altitude of the model's tropopause", "ft"),
    },
    uses_images=False,
)
