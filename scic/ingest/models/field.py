"""The types that both model readers return."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from scic.core.units import Array
from scic.errors import InputError

ModelQuantity = Literal["temperature", "height", "u", "v", "humidity", "surface"]
SURFACE_HPA = 1100  # stands for the level of the sea's or the ground's own temperature


class UnusedModelError(InputError):
    """A model file is valid, but scic cannot use it.

    Even for a named file, this is an error only if there is no other.
    """


@dataclass(frozen=True)
class ModelField:
    """One quantity on one pressure level, not yet decoded."""

    path: Path
    model: str
    quantity: ModelQuantity
    level_hpa: float
    valid: datetime
    run: datetime | None
    read: Callable[[], tuple[Array, Array, Array]] = field(compare=False, repr=False)
    """Gives longitudes, latitudes, and values (latitude, longitude) in K, m, m/s or per cent."""
    member: bytes = b""  # tells the forecasts of an ensemble apart
