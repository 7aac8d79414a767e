"""The model's part of the vertical section: turbulence, wind, the freezing level and the tropopause."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scic.briefing.corridor import Corridor
from scic.briefing.legs import track_points
from scic.briefing.records import Located, RouteBrief
from scic.briefing.timing import fresh_wind
from scic.core.units import MS_PER_KT
from scic.drawing.canvas import Ink
from scic.drawing.colour import hex_colour

_POINTS, _ISOTACH_STEP_KT, _LEAST_ISOTACH_KT = 240, 25, 50
_WIND = "#1b4f72"
_TURBULENCE: dict[str, Any] = {
    "facecolor": hex_colour(Ink.TURBULENCE) + "38",
    "edgecolor": hex_colour(Ink.TURBULENCE),
    "linestyle": "--",
}
_LEVELS: dict[str, dict[str, Any]] = {
    "freezing_level": {"label": "Freezing level (model)", "color": "#0b8fb0", "linestyle": "--"},
    "tropopause_level": {"label": "Tropopause (model)", "color": "#2e7d32", "linestyle": "-."},
}


def draw_upper_air(side: Axes, brief: RouteBrief, corridor: Corridor) -> list[Artist]:
    """Draws the model's upper air on axes of NM and flight levels. Returns the entries for the legend."""
    result, key = corridor.result, list[Artist]()
    along_nm = np.linspace(0, brief.legs[-1].to_nm, _POINTS)
    lon, lat, _ = track_points(corridor.legs, along_nm)
    lon = result.report.chart.area.to_area().unwrap(lon)
    areas: Sequence[Located[Any, Any]] = brief.others["turbulence"] or ()
    for each in areas:
        bars = [(start, end - start) for start, end in each.where.on_track_nm]
        base, top = each.feature.base_ft / 100, each.feature.top_ft / 100
        side.broken_barh(bars, (base, top - base), zorder=2.5, **_TURBULENCE)
    if brief.layers["turbulence"].coverage != "none":
        key.append(Patch(label="Turbulence: model guidance, not scored", **_TURBULENCE))
    for name, style in _LEVELS.items():
        if name in result.fields:
            feet = np.where(
                result.grid.holds(lon, lat), result.fields[name][result.grid.cell(lon, lat)], np.nan
            )
            key += side.plot(along_nm, feet / 100, linewidth=1.5, zorder=5, **style)[
                : int(np.isfinite(feet).any())
            ]
    if wind := fresh_wind(result):
        levels = np.arange(100, side.get_ylim()[1], 10)
        speed_kt = np.array([np.hypot(*wind.at(lon, lat, 100 * level)) for level in levels]) / MS_PER_KT
        isotachs = np.arange(_LEAST_ISOTACH_KT, np.nan_to_num(speed_kt).max(), _ISOTACH_STEP_KT)
        if len(isotachs):
            lines = side.contour(
                along_nm, levels, speed_kt, isotachs, colors=_WIND, linewidths=0.7, zorder=4.5
            )
            side.clabel(lines, fontsize=8, fmt="%d")
        key.append(
            Line2D([], [], color=_WIND, linewidth=0.7, label=f"Model wind from {_LEAST_ISOTACH_KT} kt")
        )
    return key
