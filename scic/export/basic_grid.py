"""The basic grid as a NetCDF file: each layer's fields, and the cells that it analysed."""

from __future__ import annotations

import numpy as np

from scic.core.findings import Findings
from scic.core.layers import LAYERS
from scic.core.variables import flag
from scic.export.netcdf import GridFile


def mask_name(layer: str) -> str:
    """Returns the name of the variable that holds a layer's mask."""
    return f"{layer}_searched"


def basic_grid_file(findings: Findings) -> GridFile:
    """Returns the basic grid of some findings, ready to write or to turn into a Dataset."""
    fields = {name: (findings.fields[name], notes) for name, notes in findings.attributes.items()}
    statuses = {}
    for name, layer in findings.all_layers.items():
        notes = flag(f"whether {LAYERS[name].title} could be looked for")
        fields[mask_name(name)] = layer.searched.astype(np.int8), notes
        statuses[f"status_{name}"] = ": ".join(filter(None, (layer.status, layer.reason)))
    title = "Basic grid of the Satellite Cloud Information Chart"
    return GridFile(
        title, findings.time, findings.platform, findings.grid, fields, statuses, findings.upper_wind
    )
