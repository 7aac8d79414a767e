"""The parts of the JSON report."""

from __future__ import annotations

from typing import Any

from scic.core.atmosphere import ModelRun
from scic.core.findings import Findings
from scic.core.times import iso


def layer_report(findings: Findings) -> dict[str, dict[str, dict[str, Any]]]:
    """Returns the `layers` and `supplements` of the report and the GeoJSON. A layer that is ok has no `reason`."""
    return {
        group: {
            name: {key: value for key, value in layer.state.to_dict().items() if value != ""}
            for name, layer in layers.items()
        }
        for group, layers in (("layers", findings.layers), ("supplements", findings.supplements))
    }


def model_report(model: ModelRun | None) -> dict[str, Any]:
    """Returns the report's `nwp` entry, which describes the weather model."""
    return {
        "source": model.name if model else "climatology",
        "files": [str(path) for path in model.files] if model else [],
        "run": iso(model.run) if model and model.run else None,
        "valid": [iso(time) for time in model.valid] if model else [],
        "stale": bool(model and model.stale),
        "wind_levels_hpa": list(model.wind_hpa) if model else [],
        "heights": "model" if model and model.has_heights else "from temperature",
    }
