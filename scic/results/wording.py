"""The words that the text brief, the section and the viewer share."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil
from typing import Protocol

from scic.core.findings import Layer
from scic.results.result import Cause

DISCLAIMER = "Made by scic: not an official aviation product."
LAYER_NAMES: Mapping[Layer, str] = {
    "cloud_top": "cloud tops",
    "cb": "Cb",
    "wind": "winds",
    "boundary": "jet boundaries",
    "subsidence": "subsidence",
}
GAP_NAMES: Mapping[Cause, str] = {
    "off_chart": "No data: outside the chart",
    "no_data": "No data: no satellite image",
    "subsidence_not_searched": "Subsidence not looked for",
    "boundary_not_searched": "Boundaries not looked for",
    "oblique_view": "Oblique view, less sure",
}


class _Status(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def reason(self) -> str: ...


def shortfalls(layers: Mapping[Layer, _Status], status: str) -> list[str]:
    """A sentence for each set of layers with this status that share reasons."""
    names: dict[str, list[str]] = {}
    for name, layer in layers.items():
        for reason in layer.reason.split("; ") if layer.status == status else ():
            names.setdefault(reason or "no reason given", []).append(LAYER_NAMES[name])
    reasons: dict[str, list[str]] = {}
    for reason, sharing in names.items():
        reasons.setdefault(
            "all layers" if len(sharing) == len(LAYER_NAMES) else ", ".join(sharing), []
        ).append(reason)
    return [f"{sharing}: {'; '.join(causes)}" for sharing, causes in reasons.items()]


def flight_level(height_ft: float) -> str:
    """Rounded up, so that a top is never printed lower than it was found."""
    return f"FL{max(ceil(height_ft / 100), 0):03d}"


def direction(degrees: float) -> str:
    return f"{round(degrees) % 360 or 360:03d}"


def motion(speed_kt: float | None, towards_deg: float | None) -> str:
    if speed_kt is None or towards_deg is None:
        return "unknown"
    return f"to {direction(towards_deg)}/{speed_kt:.0f} kt" if speed_kt >= 2 else "stationary"


def position(lat: float, lon: float) -> str:
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.2f}{'S' if lat < 0 else 'N'} {abs(lon):.2f}{'W' if lon < 0 else 'E'}"


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{hours // 24:,} days" if hours >= 48 else f"{hours} h {rest:02d} min" if hours else f"{rest} min"


def imagery(name: str, credit: str | None) -> str:
    return f"{name} (imagery: {credit})" if credit else name
