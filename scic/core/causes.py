"""Each cause of a chart's warnings once, with the layers that it affects. Every view prints these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scic.core.layers import LAYERS, MAIN_LAYERS, LayerState
from scic.core.reasons import Code, Reason

# Each layer words these causes in its own way. Where several do, these words stand for all.
_SHARED_WORDS: Mapping[str, str] = {
    Code.NO_MODEL: "no model (heights from climatology, no check of the wind)",
    Code.NO_WV: "no WV image",
    Code.NO_IR2: "no IR2 (no cirrus test)",
    Code.NO_EARLIER_IMAGE: "earlier images are missing",
}


@dataclass(frozen=True)
class Cause:
    """One cause, and the names of the layers that are degraded, and unavailable, with it among their reasons."""

    code: str
    text: str
    degraded: tuple[str, ...]
    unavailable: tuple[str, ...]

    @staticmethod
    def titles(names: Sequence[str]) -> str:
        """Returns the short titles of some layers, like "tops, Cb"."""
        return (
            "all layers"
            if set(names) >= set(MAIN_LAYERS)
            else ", ".join(LAYERS[name].short_title for name in names)
        )

    @property
    def sentence(self) -> str:
        """The cause as a sentence: `str()` with a capital letter and a full stop."""
        return f"{str(self)[0].upper()}{str(self)[1:]}."

    def __str__(self) -> str:
        groups = (self.degraded, "degraded"), (self.unavailable, "NOT AVAILABLE")
        return f"{self.text}: " + "; ".join(
            f"{self.titles(names)} {state}" for names, state in groups if names
        )


def doubts(state: LayerState) -> LayerState:
    """Returns a layer's state within the area that it analysed.

    Reasons that only say which area was left out are dropped.
    """
    return (
        state
        if state.status == "unavailable"
        else LayerState.of(*(each for each in state.reasons if each.casts_doubt))
    )


def of_today(state: LayerState) -> LayerState:
    """Returns a layer's state without the limits that every chart has: the limb, and the edge of the outlook."""
    if state.status == "unavailable":
        return state
    return LayerState.of(
        *(each for each in state.reasons if each.code not in (Code.PAST_LIMB, Code.DOWNSTREAM))
    )


def causes(layers: Mapping[str, LayerState]) -> list[Cause]:
    """Returns the causes, with those that make a layer unavailable first."""
    found: dict[tuple[str, str], list[tuple[str, Reason]]] = {}
    for name, layer in layers.items():
        if layer.status != "ok" and not LAYERS[name].is_extra:
            for reason in layer.reasons or [Reason(Code.OTHER, "no reason given")]:
                found.setdefault(
                    (reason.code, "" if reason.code in _SHARED_WORDS else reason.text), []
                ).append((name, reason))
    listed = []
    for (code, _), affected in found.items():
        texts, names = {reason.text for _, reason in affected}, dict(affected)
        degraded, unavailable = (
            tuple(name for name in names if layers[name].status == status)
            for status in ("degraded", "unavailable")
        )
        listed.append(
            Cause(code, texts.pop() if len(texts) == 1 else _SHARED_WORDS[code], degraded, unavailable)
        )
    return sorted(listed, key=lambda cause: not cause.unavailable)
