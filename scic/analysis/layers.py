"""The table of how each layer is found, and the loop over it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scic.analysis import reasons
from scic.analysis.boundary.layer import BOUNDARY
from scic.analysis.cloud_top.layer import CLOUD_TOP
from scic.analysis.contract import Finder, Inputs, Offer
from scic.analysis.cumulonimbus.layer import CB
from scic.analysis.cyclone.layer import CYCLONE
from scic.analysis.lightning.layer import LIGHTNING
from scic.analysis.low_cb_risk.layer import LOW_CB_RISK
from scic.analysis.outlook.layer import CB_OUTLOOK
from scic.analysis.schedule import schedule
from scic.analysis.subsidence.layer import SUBSIDENCE
from scic.analysis.survey import survey
from scic.analysis.turbulence.areas import with_evidence
from scic.analysis.turbulence.layer import TURBULENCE
from scic.analysis.wind.layer import WIND
from scic.core.atmosphere import Atmosphere
from scic.core.features import CycloneFixes
from scic.core.findings import Findings
from scic.core.flashes import Feed
from scic.core.grid import Grid
from scic.core.layers import LAYERS, MAIN_LAYERS, LayerResult, LayerState, not_sought
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings
from scic.core.turbulence import Turbulence
from scic.core.units import Cells
from scic.core.upper_air import UpperWind
from scic.runtime.stopwatch import Stopwatch
from scic.runtime.threads import pool

# They start in this order, with the longest first.
FINDERS: dict[str, Finder] = {
    "cb": CB,
    "wind": WIND,
    "subsidence": SUBSIDENCE,
    "cloud_top": CLOUD_TOP,
    "boundary": BOUNDARY,
    "low_cb_risk": LOW_CB_RISK,
    "turbulence": TURBULENCE,
    "cb_outlook": CB_OUTLOOK,
    "cyclone": CYCLONE,
    "lightning": LIGHTNING,
}
_MOST_CORES = 2  # Cb takes about as long as all other layers together


def expected_states(offer: Offer) -> dict[str, LayerState]:
    """Returns each layer's state, as far as it can be told before any image is decoded."""
    return {name: FINDERS[name].expect(offer) for name in LAYERS}


def find_layers(
    scene: Scene,
    earlier: Sequence[Scene],
    atmosphere: Atmosphere,
    settings: Settings,
    grid: Grid | None = None,
    stopwatch: Stopwatch | None = None,
    cyclones: CycloneFixes | None = None,
    feed: Feed | None = None,
) -> Findings:
    """Runs every layer.

    The scenes and the atmosphere share one grid. `grid` is the part of it to report; the rest is margin.
    """
    grid, stopwatch = grid or scene.grid, stopwatch or Stopwatch()
    past = {each.time: each.smoothed() for each in sorted(earlier, key=lambda each: each.time, reverse=True)}
    channels = {time: each.images.keys() for time, each in past.items()}
    plan = schedule(scene.time, scene.images.keys(), channels, scene.pixel_km, settings)
    expected = expected_states(
        Offer(scene.images.keys(), plan, atmosphere.model is not None, settings, bool(cyclones), bool(feed))
    )
    with stopwatch.stage("cell statistics"):
        inputs = Inputs(survey(scene, atmosphere, settings), past, plan, grid, stopwatch, cyclones, feed)
    with pool(_MOST_CORES) as executor:
        jobs = {name: executor.submit(_run, FINDERS[name], expected[name], inputs) for name in FINDERS}
        results = {name: jobs[name].result() for name in LAYERS}
    findings = Findings(
        time=scene.time,
        platform=scene.platform,
        model=atmosphere.model,
        settings=settings,
        grid=grid,
        layers={name: layer for name, (layer, _) in results.items() if name in MAIN_LAYERS},
        supplements={name: layer for name, (layer, _) in results.items() if name not in MAIN_LAYERS},
        upper_wind=UpperWind.of(atmosphere, grid),
        fields={name: field for _, fields in results.values() for name, field in fields.items()},
        attributes={name: notes for layer in LAYERS for name, notes in FINDERS[layer].variables.items()},
        infrared_k=inputs.survey.scene.images[Channel.IR1][scene.raster.window(grid.refined(scene.n))],
    )
    guidance = tuple(
        with_evidence(each, findings.subsidence, findings.boundaries) for each in findings.of(Turbulence)
    )
    turbulence = replace(findings.supplements["turbulence"], features=guidance)
    return replace(findings, supplements={**findings.supplements, "turbulence": turbulence})


def _run(finder: Finder, expected: LayerState, inputs: Inputs) -> tuple[LayerResult, dict[str, Cells]]:
    """Runs one layer, and returns its result and fields cut to the chart.

    The reasons that hold for every layer are added.
    """
    grid, window = inputs.grid, inputs.window
    fields = {name: np.full(grid.shape, np.nan, np.float32) for name in finder.variables}
    faults = reasons.image_faults(inputs, finder.looks_back) if finder.uses_images else []
    if expected.status == "unavailable":
        return LayerResult((), np.zeros(grid.shape, bool), (*expected.reasons, *faults)), fields
    with inputs.stopwatch.stage(finder.stage):
        found = finder.find(inputs)
    fields |= {name: field[window] for name, field in found.fields.items()}

    features = tuple(part for feature in found.features for part in feature.within(grid))
    if not finder.uses_images:
        return LayerResult(features, found.searched[window], LayerState.of(*found.reasons).reasons), fields
    has_data = inputs.survey.has_data[window]
    searched, own = found.searched[window] & has_data, LayerState.of(*found.reasons).reasons
    if not own and (has_data & ~searched & ~reasons.rim(inputs)).any():
        own = (not_sought(searched),)
    if not searched.any():
        return LayerResult(
            (), searched, LayerState.of(*faults, *own, reasons.no_data(inputs)).reasons
        ), fields
    state = LayerState.of(
        *faults,
        *expected.reasons,
        reasons.no_data(inputs),
        *own,
        *inputs.survey.atmosphere.model_faults(window),
    )
    return LayerResult(features, searched, state.reasons), fields
