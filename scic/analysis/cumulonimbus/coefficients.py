"""The logistic models that were fitted to lightning. `scripts/fit_storms.py` writes their file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from scic.core.units import Array

History = Literal["none", "recent", "old"]
"""Which earlier image the growth terms come from."""

RECENT_MIN = 30  # an older image is "old"
PIXELS_KM = 2.8, 5.6, 14, 28  # the spacings of samples that were fitted: 10, 5, 2 and 1 to a cell's side


@dataclass(frozen=True)
class Logistic:
    """log(p / (1 − p)) = intercept + Σ weight × term. A term is held within the range that the fit saw."""

    intercept: float
    weights: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]

    def log_odds(self, terms: Mapping[str, Array]) -> Array:
        """Returns the log odds, in the shape of the terms. They are NaN where any term is NaN."""
        parts = [weight * np.clip(terms[name], *self.ranges[name]) for name, weight in self.weights.items()]
        return (self.intercept + np.sum(parts, axis=0)).astype(np.float32)


def detector_name(pixel_km: float, history: History) -> str:
    """Returns the key of the model that was fitted at the spacing nearest to `pixel_km`."""
    nearest_km = min(PIXELS_KM, key=lambda fitted: abs(np.log(fitted / pixel_km)))
    return f"{nearest_km:g} km, {history}"


def outlook_name(lead_min: int, with_flashes: bool = False) -> str:
    """Returns the key of the outlook model for one lead time."""
    return f"outlook, {lead_min} min" + ", with flashes" * with_flashes


@cache
def models() -> Mapping[str, Logistic]:
    """Returns the fitted models, by key."""
    stored = json.loads(files("scic.assets").joinpath("storms.json").read_text("utf-8"))
    return {name: Logistic(**model) for name, model in stored["models"].items()}
