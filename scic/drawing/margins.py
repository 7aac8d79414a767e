"""What every edition writes around the map: title, time, sources and notes."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from scic.core import layers, wording
from scic.core.definitions import ChartDefinition
from scic.core.features import Cyclone
from scic.core.findings import Findings
from scic.core.reasons import Code
from scic.core.times import time_text
from scic.core.units import Array
from scic.core.upper_air import GUIDANCE
from scic.drawing.canvas import Ink
from scic.drawing.lettering import lettering

_UNSURE_SHARE = 0.01  # of the chart: less is only scattered cells


def heading(findings: Findings, chart: ChartDefinition, amendment: int, width: int) -> Array:
    """Returns the chart's title, time and tags in inks, with shape (height, width)."""
    title = f"{chart.title} for {chart.region}" if chart.region else chart.title
    parts = [inked(time_text(findings.time), 30, 4)]
    if amendment:
        parts.append(tag(f"Amended {amendment}", 26))
    if findings.platform.simulated:
        parts.append(tag("Simulated", 26))
    room = width - sum(part.shape[1] + 40 for part in parts)
    words = [inked(title, 26, 3)]
    if words[0].shape[1] > room:
        words = [inked(word + " ", 22, 3) for word in title.split()]
    return flowed([flowed(words, width, 0, 30, trim=True), *parts], width, 40, 40, justify=True)


def sources(findings: Findings) -> list[str]:
    """Returns sentences that name the satellite, the model and the maker."""
    satellite, model = findings.platform, findings.model
    if model:
        run = f" run {model.run:%Y-%m-%d %HZ}," if model.run else ""
        valid = " to ".join(f"{time:%Y-%m-%d %HZ}" for time in model.valid)
        basis = f"Model: {model.name}{run} valid {valid}" + (" - stale" if model.stale else "")
    else:
        basis = "No model: climatology"
    centres = ", ".join(dict.fromkeys(cyclone.source for cyclone in findings.of(Cyclone)))
    basis += f". Cyclone fixes: {centres}" if centres else ""
    basis += ". With lightning" * (findings.supplements["lightning"].status != "unavailable")
    return [f"{wording.imagery(satellite.name, satellite.credit)}.", f"{basis}.", wording.DISCLAIMER]


def limb_limits(findings: Findings, shown: Collection[str]) -> str:
    """Returns words on the layers that are never analysed near the limb, if any are shown."""
    titles = [
        layers.LAYERS[name].short_title
        for name, layer in findings.all_layers.items()
        if name in shown and layer.status == "degraded" and layer.state.has(Code.PAST_LIMB)
    ]
    return f"{', '.join(titles)} past {findings.settings.grid.limb_deg:g} deg" if titles else ""


def not_shown(findings: Findings, shown: Collection[str]) -> str:
    """Returns the hazards of which the chart says nothing."""
    cyclones = findings.supplements["cyclone"]
    lacks_cyclones = "cyclone" in shown and cyclones.status == "unavailable"
    return f"tropical cyclones ({cyclones.reason}), " * lacks_cyclones + "icing, volcanic ash"


def notes(findings: Findings, shown: Collection[str]) -> list[str]:
    """Returns sentences on what else limits this chart."""
    grid, fields = findings.settings.grid, findings.fields
    found = {
        "over cold ground, low and middle cloud may be missed.": (
            "cloud_top" in shown and fields["cloud_unsure"].mean() > _UNSURE_SHARE
        ),
        "satellite position unknown: parallax not corrected.": grid.parallax
        and findings.platform.lon is None,
        "the whole area is in oblique view.": np.all(fields["satellite_zenith_angle"] > grid.oblique_deg),
        f"turbulence is {GUIDANCE}.": "turbulence" in shown
        and findings.supplements["turbulence"].status != "unavailable",
        "the 1997 rules, taken literally.": findings.settings.preset == "literal",
    }
    return [sentence for sentence, applies in found.items() if applies]


def flowed(
    parts: list[Array], width: int, gap_px: int, line_px: int, justify: bool = False, trim: bool = False
) -> Array:
    """Sets pictures side by side, wrapping into lines like words. One that is wider than a line is folded."""
    lines: list[list[Array]] = [[]]
    for part in (whole[:, at : at + width] for whole in parts for at in range(0, whole.shape[1], width)):
        if lines[-1] and sum(each.shape[1] + gap_px for each in lines[-1]) + part.shape[1] > width:
            lines.append([])
        lines[-1].append(part)
    rows, widest = [], 1
    for line in lines:
        row = np.zeros((max([line_px, *map(len, line)]), width), np.uint8)
        spare = width - sum(part.shape[1] for part in line)
        gap = (
            spare // (len(line) - 1)
            if justify and len(line) > 1 and (len(lines) == 1 or spare < width / 3)
            else gap_px
        )
        left = 0
        for part in line:
            top = (len(row) - len(part)) // 2
            row[top : top + len(part), left : left + part.shape[1]] = part
            widest, left = max(widest, left + part.shape[1]), left + part.shape[1] + gap
        rows.append(row)
    return np.vstack(rows)[:, : widest if trim else width]


def inked(text: str, height_px: int, stroke_px: int = 2) -> Array:
    """Returns lettering in the ink of text."""
    return lettering(text, height_px, stroke_px) * np.uint8(Ink.TEXT)


def tag(text: str, height_px: int) -> Array:
    """Returns lettering in white on black."""
    return ~np.pad(lettering(text, height_px, 3), ((3, 3), (6, 6))) * np.uint8(Ink.TEXT)
