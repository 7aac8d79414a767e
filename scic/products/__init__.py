"""The companion products: cloud grid, layer grid, two-threshold cloud amount, and fair or cloudy.

The names in `__all__` are the public interface. They are imported on first use, to keep the command quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scic.products.cloud_amount.product import measure_cloud_amount
    from scic.products.cloud_amount.two_thresholds import (
        fisher_distance,
        histogram_parameters,
        normalised_albedo,
        two_threshold_amount,
    )
    from scic.products.cloud_grid.product import make_cloud_grid
    from scic.products.layer_grid.product import make_layer_grid
    from scic.products.sky.product import judge_sky
    from scic.products.sky.rules import a2_thresholds, hybrid_a, hybrid_b

__all__ = [
    "a2_thresholds",
    "fisher_distance",
    "histogram_parameters",
    "hybrid_a",
    "hybrid_b",
    "judge_sky",
    "make_cloud_grid",
    "make_layer_grid",
    "measure_cloud_amount",
    "normalised_albedo",
    "two_threshold_amount",
]

_HOMES = {
    "cloud_amount.product": ("measure_cloud_amount",),
    "cloud_grid.product": ("make_cloud_grid",),
    "layer_grid.product": ("make_layer_grid",),
    "sky.product": ("judge_sky",),
    "sky.rules": ("a2_thresholds", "hybrid_a", "hybrid_b"),
    "cloud_amount.two_thresholds": (
        "fisher_distance",
        "histogram_parameters",
        "normalised_albedo",
        "two_threshold_amount",
    ),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
