"""All that the page needs from one result, except the pictures."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scic.core.causes import causes, of_today
from scic.core.layers import LayerState, states
from scic.core.units import Cells
from scic.drafting.offices import WatchOffice
from scic.ingest.firs import Fir
from scic.results.result import Result
from scic.viewer.drafts import fir_data
from scic.viewer.marks import feature_marks, gap_mark
from scic.viewer.pictures import chance_percent

_CLEAR, _UNKNOWN = 254, 255  # among the cells' values; readout.js has the same
_PROBABILITIES = {
    "cb_probability": "cb",
    "cb_probability_30min": "cb_outlook",
    "cb_probability_60min": "cb_outlook",
}


def hour_data(
    result: Result, firs: Sequence[Fir] = (), offices: Mapping[str, WatchOffice] | None = None
) -> dict[str, Any]:
    """Returns a result's marks and notices, and the values that are shown under the pointer."""
    drafts, regions = fir_data(result, firs, offices or {})
    return {
        "features": feature_marks(result) + drafts,
        "regions": regions,
        "gaps": [gap_mark(gap, result.grid) | {"cells": _packed(gap.cells)} for gap in result.gaps],
        "notices": layer_notices(states(result.all_layers)),
        "grid": vars(result.grid),
        "cells": {name: _packed(values) for name, values in _cell_values(result).items()},
    }


def layer_notices(layers: Mapping[str, LayerState]) -> dict[str, Any]:
    """Returns each layer's status, and a sentence for each cause. Limits that every chart has show only as gaps."""
    layers = {name: of_today(layer) for name, layer in layers.items()}
    return {
        "status": {name: layer.status for name, layer in layers.items()},
        "causes": [cause.sentence for cause in causes(layers)],
    }


def _cell_values(result: Result) -> dict[str, Cells]:
    """Returns each cell's top in thousands of feet, and its probabilities in per cent.

    Results of the first release have no probabilities.
    """
    layers = result.all_layers
    top = np.nan_to_num((result.fields["cloud_top_pressure_altitude"] / 1000).clip(0, 100), nan=_CLEAR)
    values = {"top": np.where(layers["cloud_top"].searched, top, np.nan)}
    for name in filter(result.fields.__contains__, _PROBABILITIES):
        percent = chance_percent(result.fields[name])
        values[name] = np.where(layers[_PROBABILITIES[name]].searched, percent, np.nan)
    return values


def _packed(values: Cells) -> str:
    """Returns the values as one byte for each cell, deflated and in base64."""
    whole = np.nan_to_num(np.rint(values), nan=_UNKNOWN).astype(np.uint8)
    return base64.b64encode(zlib.compress(whole.tobytes())).decode()
