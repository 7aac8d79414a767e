"""Everything that the analysis of one time yields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, get_args

from scic.core.atmosphere import ModelRun
from scic.core.features import Boundary, CbArea, Feature, SubsidenceArea, Top, Wind
from scic.core.grid import Grid
from scic.core.scene import Platform
from scic.core.settings import Settings
from scic.core.units import Array

Layer = Literal["cloud_top", "cb", "wind", "boundary", "subsidence"]
LAYERS: tuple[Layer, ...] = get_args(Layer)


@dataclass(frozen=True)
class LayerStatus:
    status: Literal["ok", "degraded", "unavailable"] = "ok"
    reasons: tuple[str, ...] = ()

    @property
    def reason(self) -> str:
        return "; ".join(self.reasons)


@dataclass(frozen=True, kw_only=True)
class Findings:
    time: datetime
    platform: Platform
    model: ModelRun | None
    settings: Settings
    grid: Grid
    fields: Mapping[str, Array] = field(repr=False)  # on `grid`, named as in the NetCDF file
    infrared_k: Array = field(repr=False)  # IR1 over the same extent, at a finer spacing
    tops: tuple[Top, ...] = field(repr=False)
    cb: tuple[CbArea, ...] = field(repr=False)
    winds: tuple[Wind, ...] = field(repr=False)
    boundaries: tuple[Boundary, ...] = field(repr=False)
    subsidence: tuple[SubsidenceArea, ...] = field(repr=False)
    layers: Mapping[Layer, LayerStatus]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (*self.cb, *self.winds, *self.boundaries, *self.subsidence, *self.tops)
