"""Findings kept in golden_images/findings/: the features, and the few fields that a chart is drawn from.

The drawing is tested from them and the analysis against them. They hold no satellite image.
"""

import json
from dataclasses import replace

import numpy as np
import shapely
from pydantic import TypeAdapter

from scic import Settings
from scic.core.atmosphere import ModelRun
from scic.core.findings import Findings
from scic.core.grid import Grid
from scic.core.layers import LAYERS, MAIN_LAYERS, LayerResult
from scic.core.reasons import Reason
from scic.core.scene import Platform
from scic.core.times import as_utc, iso
from tests.golden.pictures import FOLDER

# Each is kept as a whole number of these steps.
_STEPS = {
    "cloud_top_pressure_altitude": 100,
    "cloud_emissivity": 0.05,
    "cloud_type": 1,
    "cloud_unsure": 1,
    "cb_fraction": 0.01,
    "satellite_zenith_angle": 1,
}
_MISSING = -999
_MODEL = TypeAdapter(ModelRun | None)


def save(findings, name):
    def packed(feature):
        return feature.kind, shapely.to_wkt(feature.shape, 4), feature.properties()

    layers = findings.all_layers
    notes = {
        "time": iso(findings.time),
        "grid": vars(findings.grid),
        "platform": vars(findings.platform),
        "model": _MODEL.dump_python(findings.model and replace(findings.model, files=()), mode="json"),
        "layers": {
            key: [layer.state.to_dict()["reasons"], list(map(packed, layer.features))]
            for key, layer in layers.items()
        },
    }
    fields = {
        key: np.nan_to_num(np.rint(findings.fields[key] / step), nan=_MISSING).astype(np.int16)
        for key, step in _STEPS.items()
    }
    masks = {key: layer.searched for key, layer in layers.items()}
    _path(name).parent.mkdir(exist_ok=True)
    np.savez_compressed(_path(name), notes=json.dumps(notes).encode(), **fields, **masks)


def load(name):
    with np.load(_path(name)) as file:
        notes, arrays = json.loads(file["notes"].item()), dict(file)
    layers = {}
    for key, (reasons, packed) in notes["layers"].items():
        kinds = {kind.kind: kind for kind in LAYERS[key].kinds}
        features = (kinds[kind].from_geojson(shapely.from_wkt(wkt), facts) for kind, wkt, facts in packed)
        layers[key] = LayerResult(tuple(features), arrays[key], tuple(Reason(**each) for each in reasons))
    return Findings(
        grid=Grid(**notes["grid"]),
        layers={key: layer for key, layer in layers.items() if key in MAIN_LAYERS},
        supplements={key: layer for key, layer in layers.items() if key not in MAIN_LAYERS},
        time=as_utc(notes["time"]),
        platform=Platform(**notes["platform"]),
        model=_MODEL.validate_python(notes["model"]),
        settings=Settings(),
        fields={
            key: np.where(arrays[key] == _MISSING, np.nan, arrays[key] * float(step))
            for key, step in _STEPS.items()
        },
        attributes={},
        infrared_k=np.empty((0, 0)),
    )


def with_features(findings, layer, features):
    """The same findings, but for one of the main layers."""
    changed = replace(findings.layers[layer], features=tuple(features))
    return replace(findings, layers={**findings.layers, layer: changed})


def _path(name):
    return FOLDER / "findings" / f"{name}.npz"
