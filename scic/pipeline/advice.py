"""The warnings about a new chart. Each cause is given once, with what it affects and how to fix it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from scic.core.causes import causes, of_today
from scic.core.definitions import ChartDefinition
from scic.core.findings import Findings
from scic.core.reasons import Code

_CURES: Mapping[str, str] = {
    Code.NO_MODEL: "Give a GRIB or NetCDF forecast for the chart's time with --nwp.",
    Code.MODEL_STALE: "Give a forecast that is valid within 12 hours of the chart.",
    Code.MODEL_INCOMPLETE: "A whole GFS file has all that scic uses.",
    Code.NO_WV: "Add the 6.2 µm band, which is B08 on Himawari.",
    Code.NO_IR2: "Add the 12.4 µm band, which is B15 on Himawari.",
    Code.NO_EARLIER_IMAGE: "Add the images of 10, 20 and 60 minutes before.",
    Code.NO_DATA: "Add the missing segments, or choose a smaller --area.",
    Code.COARSE_PIXELS: "Use the satellite's own 2 km files, such as Himawari's HSD.",
    Code.FIXES_STALE: "Give a newer file with --cyclones.",
    Code.LIGHTNING_STALE: "Check that the feed is running, and that its times are read rightly.",
}


def chart_warnings(findings: Findings, chart: ChartDefinition) -> Iterator[str]:
    """Yields the warnings about the settings, and about the layers that are degraded or unavailable."""
    settings = findings.settings
    if settings.grid.parallax and findings.platform.lon is None:
        yield "the files do not say where the satellite is, so parallax is not corrected; --satellite-lon gives it"
    if settings.cb.method == "paper" and settings.preset != "literal":
        yield (
            "Cb is by the paper's rule, which misses most storms on Himawari; "
            'method = "probability" under [cb] selects the fitted detector'
        )
    elif settings.cb.method == "probability" and settings.tunes_paper_rule:
        yield 'the thresholds of the paper\'s Cb rule have no effect with method = "probability"'
    if (lightning := findings.supplements["lightning"]).state.has(Code.LIGHTNING_UNCONFIRMED):
        yield f"lightning: {lightning.reason}, so missing flashes do not count against them"
    # Missing cyclones get no warning. Nor does missing input for an optional layer that the chart does not show.
    unasked = {"low_cb_risk", "turbulence"} - set(chart.layers)
    states = {
        name: of_today(layer.state)
        for name, layer in findings.all_layers.items()
        if name not in unasked and not layer.state.has(Code.NO_FIXES)
    }
    for cause in causes(states):
        yield f"{cause}. {_CURES.get(cause.code, '')}".strip()
