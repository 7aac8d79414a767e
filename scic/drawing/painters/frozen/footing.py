"""The foot of the chart, as stored legends have it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import filterfalse

import numpy as np

from scic.core import layers
from scic.core.definitions import LegendDefinition
from scic.core.findings import Findings
from scic.core.reasons import Code, Reason
from scic.core.units import Array
from scic.drawing.canvas import Ink
from scic.drawing.margins import flowed, inked, limb_limits, not_shown, notes, sources, tag


def limits(findings: Findings, shown: Collection[str], legend: LegendDefinition) -> str:
    """Returns words on the layers that are not analysed near the limb. They are empty before edition 2."""
    return limb_limits(findings, shown) if legend.look > 1 else ""


def _is_standing(reason: Reason) -> bool:
    return reason.code == Code.PAST_LIMB


def notices(findings: Findings, shown: Collection[str], with_standing: bool = True) -> dict[str, list[str]]:
    """Returns sentences on the layers that are `shown`, by heading: "Not available", "Degraded" and so on."""
    states = {name: layer.state for name, layer in findings.all_layers.items() if name in shown}
    for name, state in states.items():
        if state.status == "degraded" and not with_standing:
            states[name] = layers.LayerState.of(*filterfalse(_is_standing, state.reasons))
    if "cyclone" in states and states["cyclone"].status == "unavailable":
        del states["cyclone"]
    found = {
        "Not available": [f"{sentence}." for sentence in layers.notices(states, "unavailable", short=True)],
        "Degraded": [f"{sentence}." for sentence in layers.notices(states, "degraded", short=True)],
        "Not shown": [f"{not_shown(findings, shown)}."],
        "Note": notes(findings, shown),
    }
    return {title: sentences for title, sentences in found.items() if sentences}


def footing(
    findings: Findings, shown: Collection[str], entries: Iterable[Array], legend: LegendDefinition, width: int
) -> Array:
    """Returns the foot of the chart in inks: its notices, key and sources.

    The notices get two lines even when they need fewer, so that the map keeps its size from hour to hour.
    """
    text_px = legend.symbols.text_px

    def words(sentences: Iterable[str]) -> Iterator[Array]:
        for sentence in sentences:
            yield from (inked(word, text_px) for word in sentence.split())
            yield np.zeros((1, 8), np.uint8)

    line_px = text_px + 8
    sentences_by_title = notices(findings, shown, with_standing=legend.look < 2)
    parts = [
        part
        for title, sentences in sentences_by_title.items()
        for part in (tag(title, text_px), *words(sentences))
    ]
    if not sentences_by_title.keys() & {"Not available", "Degraded"}:
        parts = [*words(["All layers complete."]), *parts]
    warnings = flowed(parts, width, 8, line_px)
    warnings = np.pad(warnings, ((0, max(0, 2 * line_px - len(warnings))), (0, 0)))
    rule = np.pad(np.full((1, width), Ink.MAP, np.uint8), ((2, 2), (0, 0)))
    key = flowed(list(entries), width, 22, 42, justify=True)
    return np.vstack([warnings, rule, key, rule, flowed(list(words(sources(findings))), width, 8, line_px)])
