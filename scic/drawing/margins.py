"""What is written above and below the map: title, time, sources, notices and legend."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import filterfalse

import numpy as np

from scic.core import layers, wording
from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.features import Cyclone
from scic.core.findings import Findings
from scic.core.reasons import Code, Reason
from scic.core.times import time_text
from scic.core.units import Array
from scic.drawing.canvas import Ink
from scic.drawing.lettering import lettering

_UNSURE_SHARE = 0.01  # of the chart: less is only scattered cells


def heading(findings: Findings, chart: ChartDefinition, amendment: int, width: int) -> Array:
    """Title, time and tags, in inks: shape (height, width)."""
    title = f"{chart.title} for {chart.region}" if chart.region else chart.title
    parts = [_inked(time_text(findings.time), 30, 4)]
    if amendment:
        parts.append(_tag(f"Amended {amendment}", 26))
    if findings.platform.simulated:
        parts.append(_tag("Simulated", 26))
    room = width - sum(part.shape[1] + 40 for part in parts)
    words = [_inked(title, 26, 3)]
    if words[0].shape[1] > room:
        words = [_inked(word + " ", 22, 3) for word in title.split()]
    return flowed([flowed(words, width, 0, 30, trim=True), *parts], width, 40, 40, justify=True)


def sources(findings: Findings) -> list[str]:
    """Sentences that name the satellite, the model and the maker."""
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


def limits(findings: Findings, shown: Collection[str], legend: LegendDefinition) -> str:
    """For the legend, from edition 2: the layers that are never sought near the limb."""
    titles = [
        layers.LAYERS[name].short_title
        for name, layer in findings.all_layers.items()
        if name in shown and layer.status == "degraded" and any(map(_is_standing, layer.reasons))
    ]
    return (
        f"{', '.join(titles)} past {findings.settings.grid.limb_deg:g} deg"
        if titles and legend.look > 1
        else ""
    )


def _is_standing(reason: Reason) -> bool:
    return reason.code == Code.PAST_LIMB


def notices(findings: Findings, shown: Collection[str], with_standing: bool = True) -> dict[str, list[str]]:
    """Sentences on the layers that are `shown`, by heading: "Not available", "Degraded" and so on."""
    states = {name: layer.state for name, layer in findings.all_layers.items() if name in shown}
    for name, state in states.items():
        if state.status == "degraded" and not with_standing:
            states[name] = layers.LayerState.of(*filterfalse(_is_standing, state.reasons))
    not_shown = "icing, volcanic ash"
    if (cyclones := states.get("cyclone")) and cyclones.status == "unavailable":
        not_shown = f"tropical cyclones ({states.pop('cyclone').reason}), {not_shown}"
    found = {
        "Not available": [f"{sentence}." for sentence in layers.notices(states, "unavailable", short=True)],
        "Degraded": [f"{sentence}." for sentence in layers.notices(states, "degraded", short=True)],
    }
    found["Not shown"], found["Note"] = [f"{not_shown}."], []
    if "cloud_top" in shown and findings.fields["cloud_unsure"].mean() > _UNSURE_SHARE:
        found["Note"].append("over cold ground, low and middle cloud may be missed.")
    if findings.settings.grid.parallax and findings.platform.lon is None:
        found["Note"].append("satellite position unknown: parallax not corrected.")
    if np.all(findings.fields["satellite_zenith_angle"] > findings.settings.grid.oblique_deg):
        found["Note"].append("the whole area is in oblique view.")
    if findings.settings.preset == "literal":
        found["Note"].append("the 1997 rules, taken literally.")
    return {title: sentences for title, sentences in found.items() if sentences}


def footing(
    findings: Findings, shown: Collection[str], entries: Iterable[Array], legend: LegendDefinition, width: int
) -> Array:
    """The notices get two lines even when they need fewer, so that the map keeps its size from hour to hour."""
    text_px = legend.symbols.text_px

    def words(sentences: Iterable[str]) -> Iterator[Array]:
        for sentence in sentences:
            yield from (_inked(word, text_px) for word in sentence.split())
            yield np.zeros((1, 8), np.uint8)

    line_px = text_px + 8
    sentences_by_title = notices(findings, shown, with_standing=legend.look < 2)
    parts = [
        part
        for title, sentences in sentences_by_title.items()
        for part in (_tag(title, text_px), *words(sentences))
    ]
    if not sentences_by_title.keys() & {"Not available", "Degraded"}:
        parts = [*words(["All layers complete."]), *parts]
    warnings = flowed(parts, width, 8, line_px)
    warnings = np.pad(warnings, ((0, max(0, 2 * line_px - len(warnings))), (0, 0)))
    rule = np.pad(np.full((1, width), Ink.MAP, np.uint8), ((2, 2), (0, 0)))
    key = flowed(list(entries), width, 22, 42, justify=True)
    return np.vstack([warnings, rule, key, rule, flowed(list(words(sources(findings))), width, 8, line_px)])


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


def _inked(text: str, height_px: int, stroke_px: int = 2) -> Array:
    return lettering(text, height_px, stroke_px) * np.uint8(Ink.TEXT)


def _tag(text: str, height_px: int) -> Array:
    """White on black."""
    return ~np.pad(lettering(text, height_px, 3), ((3, 3), (6, 6))) * np.uint8(Ink.TEXT)
