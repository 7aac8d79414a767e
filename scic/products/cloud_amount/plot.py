"""A box's histograms, with their thresholds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from scic.core.times import time_text
from scic.core.units import Array
from scic.products.cloud_amount.ground_peak import CLASS_ALBEDO, CLASS_K
from scic.products.cloud_amount.product import CloudAmount, Thresholds
from scic.products.figures import as_png, credit

_IR, _ALBEDO = "IR1 (K)", "Normalised albedo"


def histogram_plot(result: CloudAmount) -> bytes:
    """Returns the result's histograms and thresholds as PNG bytes, with one panel for each estimate."""
    ir, albedo = result.pixels
    estimates = {name: estimate for name, estimate in result.estimates.items() if estimate}
    figure = Figure(figsize=(max(8, 4.2 * len(estimates)), 4), layout="constrained")
    panels = figure.subplots(1, len(estimates), squeeze=False)[0]
    for axes, (name, estimate) in zip(panels, estimates.items(), strict=True):
        t, a = estimate.temperature_k, estimate.albedo
        if t and a:
            lit = np.isfinite(albedo)
            edges = _edges(ir, CLASS_K), _edges(albedo, CLASS_ALBEDO)
            axes.hist2d(ir[lit], albedo[lit], edges, cmap="Greys", norm=LogNorm(vmin=0.3))
            axes.set(xlabel=_IR, ylabel=_ALBEDO)
            _mark(axes.axhline, a, "A", "{:.2f}")
        else:
            values, width, label = (ir, CLASS_K, _IR) if t else (albedo, CLASS_ALBEDO, _ALBEDO)
            axes.stairs(*np.histogram(values, _edges(values, width)), fill=True, color="0.65")
            axes.set(xlabel=label, ylabel="Samples")
        if t:
            _mark(axes.axvline, t, "T", "{:.1f} K")
        elif a:
            _mark(axes.axvline, a, "A", "{:.2f}")
        axes.autoscale()
        axes.set_title(f"{name.capitalize()}: cloud amount {estimate.amount:.2f}")
        axes.legend(fontsize=8, loc="upper left" if t else "upper right")
    heading = f"Area {result.area}, {time_text(result.time)}. {credit(result.platform)}"
    figure.suptitle(heading, fontsize=10, parse_math=False)
    return as_png(figure)


def _edges(values: Array, width: float) -> Array:
    return (
        np.arange(np.rint(np.nanmin(values) / width), np.rint(np.nanmax(values) / width) + 2) - 0.5
    ) * width


def _mark(line: Callable[..., Any], limits: Thresholds, letter: str, form: str) -> None:
    source = limits.source.replace("_", " ")
    line(limits.ground, color="#009e73", label=f"${letter}_G$ {form.format(limits.ground)} ({source})")
    line(limits.clear, color="#0072b2", ls="--", label=f"${letter}_1$ {form.format(limits.clear)}")
    line(limits.cloudy, color="#d55e00", ls=":", label=f"${letter}_2$ {form.format(limits.cloudy)}")
