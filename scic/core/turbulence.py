"""An area in which the model makes clear-air turbulence likely."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from scic.core.features import AreaFeature, Feet, Properties
from scic.core.upper_air import GUIDANCE
from scic.core.wording import level_range

Evidence = Literal["subsidence", "boundary"]
_SIGNS: dict[Evidence, str] = {"subsidence": "sinking air", "boundary": "a water-vapour edge"}


def signs(evidence: Iterable[Evidence]) -> str:
    """Returns what the images show, in words."""
    return " and ".join(_SIGNS[each] for each in evidence)


@dataclass(frozen=True, eq=False)
class Turbulence(AreaFeature):
    """An area of likely clear-air turbulence.

    This is model guidance that has not been scored. It says nothing of how severe the turbulence is.
    """

    kind = "turbulence"

    base_ft: Feet
    top_ft: Feet
    index: Annotated[float, Field(ge=0)]  # the greatest in the area, in 10⁻⁷ s⁻²
    evidence: tuple[Evidence, ...] = ()  # the signs of it that the images show

    @property
    def levels(self) -> str:
        """The area's base and top, like FL300-390."""
        return level_range(self.base_ft, self.top_ft)

    @property
    def title(self) -> str:
        return f"Clear-air turbulence likely ({GUIDANCE})"

    @property
    def label(self) -> str:
        return f"CAT? {self.levels}"

    def holds(self, level_ft: float) -> bool:
        """Returns whether a flight level lies in the area, including its base and its top."""
        return self.base_ft <= level_ft <= self.top_ft

    def facts(self) -> dict[str, str]:
        return {"Levels": self.levels, "Images show": signs(self.evidence) or "no sign"}

    def properties(self) -> Properties:
        return {
            "base_ft": round(self.base_ft),
            "top_ft": round(self.top_ft),
            "index": round(self.index, 1),
            "evidence": list(self.evidence),
            "note": GUIDANCE,
            **super().properties(),
        }
