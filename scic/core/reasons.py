"""Why a layer is degraded or unavailable. Programs read a reason's code, and people read its text."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Code(StrEnum):
    """The causes. Reports store these values, so none may change. docs/outputs.md lists them."""

    # An input is absent.
    NO_WV = "no_wv"
    NO_IR2 = "no_ir2"
    NO_EARLIER_IMAGE = "no_earlier_image"
    NO_DATA = "no_data"
    BAND_GAPS = "band_gaps"
    COARSE_PIXELS = "coarse_pixels"
    # An image failed quality control.
    IMAGE_IMPOSSIBLE = "image_impossible"
    IMAGE_STUCK = "image_stuck"
    IMAGE_STRIPED = "image_striped"
    IMAGE_STEP = "image_step"
    IMAGE_CLIPPED = "image_clipped"
    IMAGE_FLAGGED = "image_flagged"
    IMAGE_MISCALIBRATED = "image_miscalibrated"
    IMAGE_REPEATED = "image_repeated"
    IMAGE_JUMP = "image_jump"
    IMAGE_OFFSET = "image_offset"
    IMAGE_DISPLACED = "image_displaced"
    IMAGE_NOISY = "image_noisy"
    BANDS_APART = "bands_apart"
    BANDS_DISAGREE = "bands_disagree"
    BAND_REPLACED = "band_replaced"
    # The weather model.
    NO_MODEL = "no_model"
    MODEL_STALE = "model_stale"
    MODEL_INCOMPLETE = "model_incomplete"
    # Lightning and cyclone fixes.
    NO_LIGHTNING = "no_lightning"
    LIGHTNING_STALE = "lightning_stale"
    LIGHTNING_DAMAGED = "lightning_damaged"
    LIGHTNING_MISFIT = "lightning_misfit"
    LIGHTNING_UNCONFIRMED = "lightning_unconfirmed"
    NO_FIXES = "no_fixes"
    FIXES_STALE = "fixes_stale"
    FIXES_DAMAGED = "fixes_damaged"
    FIX_WITHOUT_MOTION = "fix_without_motion"
    # The layer left a part of the chart out.
    PAST_LIMB = "past_limb"
    DOWNSTREAM = "downstream"
    IN_DOUBT = "in_doubt"
    NOT_ANALYSED = "not_analysed"
    # Others.
    FEW_WINDS = "few_winds"
    PAPER_RULE = "paper_rule"
    NOT_STORED = "not_stored"
    OTHER = "other"


_ONLY_WHERE = Code.PAST_LIMB, Code.DOWNSTREAM, Code.IN_DOUBT, Code.NOT_ANALYSED
LIGHTNING_FAULTS = Code.LIGHTNING_STALE, Code.LIGHTNING_DAMAGED, Code.LIGHTNING_MISFIT


@dataclass(frozen=True)
class Reason:
    """A cause, and a few words about it that are short enough to print on the chart."""

    code: str  # a Code; a report from a later scic may hold others
    text: str

    def __str__(self) -> str:
        return self.text

    @property
    def casts_doubt(self) -> bool:
        """Whether the reason affects the analysed area. It is False if it only says which area the layer left out."""
        return self.code not in _ONLY_WHERE

    def when(self, applies: object) -> Reason | None:
        """Returns this reason if `applies` is true, and otherwise None."""
        return self if applies else None
