"""The labels of the standard notation, as masks. Every height has three digits, as a flight level.

Each figure is first rounded as it is stored. So the viewer, which reads the stored chart, agrees with the paper.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scic.core.definitions import LegendDefinition, Symbols
from scic.core.features import JET_KT, Cyclone, Motion, SubsidenceArea, Trend
from scic.core.turbulence import Turbulence
from scic.core.units import Array
from scic.core.wording import nearest_five
from scic.drawing import symbols
from scic.drawing.lettering import lettering

_TRENDS = {"growing": " INTSF", "decaying": " WKN"}


def level(height_ft: float) -> str:
    """Returns a height as a flight level, such as 560: in hundreds of feet, to the nearest thousand feet."""
    return f"{max(round(round(height_ft, -1) / 1000), 0) * 10:03d}"


def boxed(lines: Sequence[Array]) -> Array:
    """Stacks masks above one another, and puts a frame around them."""
    return np.pad(np.pad(symbols.joined(lines, axis=0, gap_px=4), ((4, 4), (5, 3))), 2, constant_values=True)


def arrow_kt(moving: Motion) -> int | None:
    """Returns the speed to write beside an arrow, or None if the motion is too slow for one."""
    speed_kt = round(moving.speed_kt, 1)
    return round(speed_kt) if speed_kt >= symbols.SLOWEST_ARROW_KT else None


def motion(moving: Motion, style: Symbols, trend: Trend | None = None) -> Array:
    """Returns a mask with an arrow and the speed, or STNR, and the trend if there is one."""
    change = _TRENDS.get(trend or "", "")
    if (speed_kt := arrow_kt(moving)) is None:
        return lettering("STNR" + change, style.text_px)
    speed = lettering(f"{speed_kt}KT{change}", style.text_px)
    return symbols.joined([symbols.arrow(moving.towards_deg), speed], axis=1)


def storm_words(amount: str, top_ft: float) -> str:
    """Returns words like OCNL 560."""
    return f"{amount} {level(top_ft)}"


def storm(amount: str, top_ft: float, style: Symbols) -> Array:
    """Returns the label of a dense storm, such as OCNL 560, as a mask without its box."""
    return lettering(storm_words(amount, top_ft), style.cb_text_px, 3)


def scattered(amount: str, top_ft: float, style: Symbols) -> Array:
    """Returns the label of scattered storms as a mask. It is lighter than a dense storm's, and has no box."""
    return np.pad(lettering(storm_words(amount, top_ft), style.text_px, 3), 3)


def bare_top(top_ft: float, style: Symbols) -> Array:
    """Returns a mask with only the top, like 450."""
    return np.pad(lettering(level(top_ft), style.text_px + 1, 3), 2)


def cyclone(fix: Cyclone, style: Symbols) -> Array:
    """Returns a box with the name in white on black, above the wind and the motion as far as they are known."""
    lines = (
        [lettering(f"MAX {fix.max_wind_kt:.0f}KT", style.cb_text_px, 3)]
        if fix.max_wind_kt is not None
        else []
    )
    lines += [motion(fix.motion, style)] if fix.motion else []
    name = np.pad(lettering(fix.label, style.cb_text_px + 6, 4), 6)
    facts = np.pad(symbols.joined(lines, axis=0, gap_px=4), 4) if lines else np.zeros((0, 0), bool)
    whole = symbols.joined([name, facts], axis=0, gap_px=0)
    whole[: len(name)] ^= True
    return np.pad(whole, 4, constant_values=True)


def low_storms_words(top_ft: float) -> str:
    """Returns words like LOW CB? 140."""
    return f"LOW CB? {level(top_ft)}"


def low_storms(top_ft: float, style: Symbols) -> Array:
    """Returns a mask with words like LOW CB? 140."""
    return lettering(low_storms_words(top_ft), style.text_px)


def jet_words(wind_kt: float | None, height_ft: float | None, jet_kt: float = JET_KT) -> str:
    """Returns words like JET 120KT FL340, but without JET for a wind under `jet_kt`."""
    if wind_kt is None or height_ft is None:
        return "SPEED UNKNOWN" if jet_kt else "JET? SPEED UNKNOWN"
    speed_kt = nearest_five(wind_kt)
    return f"{'JET ' * (speed_kt >= jet_kt)}{speed_kt}KT FL{level(height_ft)}"


def jet(wind_kt: float | None, height_ft: float | None, legend: LegendDefinition) -> Array:
    """Returns a jet's label as a mask. The first edition calls every boundary a jet."""
    words, text_px = jet_words(wind_kt, height_ft, JET_KT * (legend.look > 1)), legend.symbols.text_px
    return (
        lettering(words, text_px)
        if wind_kt is None or height_ft is None
        else lettering(words, text_px + 1, 3)
    )


def sinking_words(area: SubsidenceArea, along_flow: bool = True) -> str:
    """Returns words like SA 2.4K/H."""
    along_k = area.warming_along_flow_k if along_flow else None
    return f"SA {round(area.warming_k if along_k is None else along_k, 2):.1f}K/H"


def sinking(area: SubsidenceArea, along_flow: bool, style: Symbols) -> Array:
    """Returns a mask with words like SA 2.4K/H, above the area's flight levels if they are known."""
    lines = [lettering(sinking_words(area, along_flow), style.text_px + 1, 3)]
    if area.base_ft is not None and area.top_ft is not None:
        lines.append(lettering(f"FL{level(area.base_ft)}-{level(area.top_ft)}", style.text_px))
    return symbols.joined(lines, axis=0, gap_px=5)


def turbulence(area: Turbulence, style: Symbols) -> Array:
    """Returns a mask with words like CAT? FL300-390, and a second line if the images support it."""
    lines = [lettering(area.label, style.text_px + 1, 3), *[images_agree(style)] * bool(area.evidence)]
    return symbols.joined(lines, axis=0, gap_px=5)


def images_agree(style: Symbols) -> Array:
    """Returns the mask "+ IMAGE", which marks turbulence that the images show a sign of."""
    return lettering("+ IMAGE", style.text_px)


def top_words(top_ft: float) -> str:
    """Returns words like TOP 380."""
    return f"TOP {level(top_ft)}"


def top(top_ft: float, style: Symbols) -> Array:
    """Returns a mask with words like TOP 380."""
    return lettering(top_words(top_ft), style.text_px)


def wind_level_words(height_ft: float) -> str:
    """Returns words like FL350."""
    return f"FL{level(height_ft)}"


def wind_level(height_ft: float, style: Symbols) -> Array:
    """Returns a mask with words like FL350."""
    return lettering(wind_level_words(height_ft), style.text_px)
