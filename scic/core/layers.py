"""The table of layers, and the form of result that they all give.

A layer gives its features, a mask of where it analysed, and its reasons for being degraded. Its status follows from the
last two. So "not analysed" can never be reported as "none found".
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from scic.core.features import (
    Boundary,
    CbArea,
    CbOutlook,
    Cyclone,
    Feature,
    LowCbRisk,
    StruckCell,
    SubsidenceArea,
    Top,
    Wind,
)
from scic.core.reasons import Code, Reason
from scic.core.storm import Storm
from scic.core.turbulence import Turbulence
from scic.core.units import Cells
from scic.core.wording import percent

MainLayer = Literal["cloud_top", "cb", "wind", "boundary", "subsidence"]
MAIN_LAYERS: tuple[MainLayer, ...] = get_args(MainLayer)
"""The paper's five layers, which will always be the keys of a report's `layers`. Any other is a supplement."""

Status = Literal["ok", "degraded", "unavailable"]


@dataclass(frozen=True)
class Layer:
    """What a layer is called, and what it finds."""

    feature: type[Feature]
    title: str  # in a sentence
    short_title: str  # where room is short
    derived: tuple[type[Feature], ...] = ()  # further kinds that it makes of those features
    is_extra: bool = False  # it only adds to what another layer shows, so what it leaves out is not a gap

    @property
    def kinds(self) -> tuple[type[Feature], ...]:
        """All the kinds of feature that the layer gives."""
        return self.feature, *self.derived


LAYERS: dict[str, Layer] = {
    "cloud_top": Layer(Top, "cloud tops", "tops"),
    "cb": Layer(CbArea, "Cb", "Cb", (Storm,)),
    "wind": Layer(Wind, "winds", "winds"),
    "boundary": Layer(Boundary, "jet boundaries", "boundaries"),
    "subsidence": Layer(SubsidenceArea, "subsidence", "subsidence"),
    "cb_outlook": Layer(CbOutlook, "Cb outlook (forecast)", "Cb outlook"),
    "cyclone": Layer(Cyclone, "tropical cyclones", "cyclones"),
    "low_cb_risk": Layer(LowCbRisk, "risk of low storms", "low storms"),
    "turbulence": Layer(Turbulence, "clear-air turbulence", "turbulence"),
    "lightning": Layer(StruckCell, "lightning", "lightning", is_extra=True),
}


@dataclass(frozen=True)
class LayerState:
    """A layer's status and the reasons for it, each short enough to print on the chart."""

    status: Status = "ok"
    reasons: tuple[Reason, ...] = ()

    @classmethod
    def of(cls, *reasons: Reason | None) -> LayerState:
        """Returns a degraded state with the reasons that are not None, or an ok state if there are none."""
        given = tuple(dict.fromkeys(filter(None, reasons)))
        return cls("degraded" if given else "ok", given)

    @classmethod
    def unavailable(cls, reason: Reason) -> LayerState:
        """Returns the state of a layer that analysed no cell."""
        return cls("unavailable", (reason,))

    def has(self, *codes: Code) -> bool:
        """Returns whether any reason has one of these codes."""
        return any(reason.code in codes for reason in self.reasons)

    def to_dict(self) -> dict[str, Any]:
        """Returns the state as every JSON output gives it."""
        reasons = [{"code": str(each.code), "text": each.text} for each in self.reasons]
        return {"status": self.status, "reason": self.reason, "reasons": reasons}

    @property
    def reason(self) -> str:
        """All the reasons in one line."""
        return "; ".join(reason.text for reason in self.reasons)


@dataclass(frozen=True)
class LayerResult:
    """The result of one layer. A mask with holes always has a reason: one is supplied if the layer gave none."""

    features: tuple[Feature, ...] = field(repr=False)
    searched: Cells = field(repr=False)  # bool: where a feature would have been found
    reasons: tuple[Reason, ...] = ()

    def __post_init__(self) -> None:
        if not self.reasons and not self.searched.all():
            object.__setattr__(self, "reasons", (not_sought(self.searched),))

    @classmethod
    def unavailable(cls, shape: tuple[int, int], reason: Reason) -> LayerResult:
        """Returns the result of a layer that analysed no cell of a grid with this shape."""
        return cls((), np.zeros(shape, bool), (reason,))

    @property
    def status(self) -> Status:
        """The layer's status: unavailable if it analysed no cell, degraded if it has a reason, and otherwise ok."""
        return "unavailable" if not self.searched.any() else "degraded" if self.reasons else "ok"

    @property
    def reason(self) -> str:
        """All the reasons in one line."""
        return self.state.reason

    @property
    def state(self) -> LayerState:
        """The status and reasons alone."""
        return LayerState(self.status, self.reasons)


def not_sought(searched: Cells) -> Reason:
    """Returns the reason for a mask with holes, where no better one is known."""
    return Reason(Code.NOT_ANALYSED, f"not sought in {percent(1 - searched.mean())} of the area")


def states(layers: Mapping[str, LayerResult]) -> dict[str, LayerState]:
    """Returns each layer's status and reasons."""
    return {name: layer.state for name, layer in layers.items()}


def notices(layers: Mapping[str, LayerState], status: Status, short: bool = False) -> list[str]:
    """Returns sentences like "winds, subsidence: no WV" for the layers with a status. Each reason is given once."""
    names_by_reason: dict[str, list[str]] = {}
    for name, layer in layers.items():
        is_told = layer.status == status and not LAYERS[name].is_extra
        for reason in ([each.text for each in layer.reasons] or ["no reason given"]) if is_told else ():
            names_by_reason.setdefault(reason, []).append(name)
    reasons_by_titles: dict[str, list[str]] = {}
    for reason, names in names_by_reason.items():
        titles = ", ".join(LAYERS[name].short_title if short else LAYERS[name].title for name in names)
        reasons_by_titles.setdefault("all layers" if set(names) >= set(MAIN_LAYERS) else titles, []).append(
            reason
        )
    return [f"{titles}: {'; '.join(reasons)}" for titles, reasons in reasons_by_titles.items()]
