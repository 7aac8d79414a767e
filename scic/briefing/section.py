"""A picture of the vertical section along a route."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scic.briefing.corridor import Swath
from scic.briefing.records import RouteBrief
from scic.briefing.text import chart_lines, thinned_winds
from scic.core import wording
from scic.core.files import replacing
from scic.core.gaps import OBLIQUE_VIEW, hides
from scic.drawing.canvas import Ink
from scic.drawing.colour import COLOURS

_CB, _WIND, _SUBSIDENCE = (
    "#{:02x}{:02x}{:02x}".format(*COLOURS[ink]) for ink in (Ink.CB, Ink.WIND, Ink.SUBSIDENCE)
)
_STYLES: dict[str, dict[str, Any]] = {
    "Cloud top on track": {"facecolor": "#aab4c0"},
    "Highest top in corridor": {"facecolor": "#e1e6ec"},
    "Cb on track": {"facecolor": _CB, "edgecolor": "#7d3700"},
    "Cb beside track": {"facecolor": _CB + "30", "edgecolor": _CB},
    "No data on track": {"facecolor": "#ffffff90", "edgecolor": "#333333", "hatch": "////", "linewidth": 0},
    "No data beside track": {"facecolor": "none", "edgecolor": "#777777", "hatch": "//", "linewidth": 0},
}
_STRIPS: dict[str, str] = {"boundary": "Jet boundary", "subsidence": "Subsidence"}
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1.2, "alpha": 0.9}
_LINE_IN = 0.19


def write_section(brief: RouteBrief, swaths: Sequence[Swath], path: Path) -> Path:
    """Writes a PNG picture of the brief. `swaths` hold the cloud tops along its legs."""
    notes = [
        (line, label == "WARNING")
        for label, words in chart_lines(brief)
        for line in textwrap.wrap(_latin(words), 150, max_lines=3)
    ]
    head_in = 0.5 + _LINE_IN * len(notes) + 0.45
    figure = Figure(figsize=(12, height := head_in + 5.7), dpi=110)
    side = figure.add_axes((0.085, 1.85 / height, 0.86, 3.85 / height))
    strips = figure.add_axes((0.085, 1.3 / height, 0.86, 0.48 / height), sharex=side)
    route = " - ".join(place.name for place in brief.places)
    title = (
        f"{textwrap.shorten(route, 75, placeholder=' ...')}, corridor {brief.corridor_nm / 2:g} NM each side"
    )
    figure.text(0.015, 1 - 0.32 / height, title, size=13, weight="bold")
    for number, (line, loud) in enumerate(notes):
        style: dict[str, Any] = {"color": "#b3261e", "weight": "bold"} if loud else {}
        figure.text(0.015, 1 - (0.56 + _LINE_IN * number) / height, line, size=9, parse_math=False, **style)

    _draw_clouds(side, brief, swaths)
    _draw_gaps(side, brief)
    _draw_flight(side, brief)
    _draw_strips(strips, brief)
    key: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items()]
    key.append(Line2D([], [], color=_WIND, marker=">", linestyle="", label="Wind: Head, Tail, kt"))
    figure.legend(
        handles=key,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.42 / height),
        ncols=7,
        frameon=False,
        fontsize=8.5,
    )
    footing = (
        "Only tops are seen from above: bases and lower layers are not known. "
        "F, O, I: FRQ, OCNL, ISOL, with the top in 1,000 ft.\n"
        f"Pale marks in the strips are beside the track. {wording.DISCLAIMER}"
    )
    figure.text(0.5, 0.1 / height, footing, size=8.5, ha="center", color="#424b55")
    with replacing(path) as partial:
        figure.savefig(partial, format="png")
    return path


def _draw_clouds(side: Axes, brief: RouteBrief, swaths: Sequence[Swath]) -> None:
    storms = [(storm.feature, storm.where) for storm in brief.cb or ()]
    along = np.concatenate([swath.along_nm for swath in swaths])
    top_fl = np.nan_to_num(np.concatenate([swath.top_ft for swath in swaths])) / 100
    on_track = np.concatenate([swath.on_track for swath in swaths])
    side.fill_between(along, top_fl.max(axis=1), step="mid", **_STYLES["Highest top in corridor"])
    side.fill_between(
        along[on_track.any(axis=1)], top_fl[on_track], step="mid", **_STYLES["Cloud top on track"]
    )
    highest = max([top_fl.max(), (brief.level_ft or 0) / 100, *(cb.top_ft / 100 for cb, _ in storms)])
    side.set(xlim=(0, along[-1]), ylim=(0, max(500, highest + 70)))

    labelled: list[tuple[float, float]] = []
    for cb, at in sorted(
        storms, key=lambda pair: (pair[0].amount == "ISOL", not pair[1].on_track_nm, -pair[0].top_ft)
    ):
        top = cb.top_ft / 100
        for name, stretches in (
            ("Cb beside track", [(at.from_nm, at.to_nm)]),
            ("Cb on track", at.on_track_nm),
        ):
            side.broken_barh(
                _bars(stretches, along[-1]), (0, top), zorder=3 + (name == "Cb on track"), **_STYLES[name]
            )
        x = float(np.clip((at.from_nm + at.to_nm) / 2 / along[-1], 0.02, 0.98))
        covered = cb.amount == "ISOL" and any(
            other.amount != "ISOL" and beside.from_nm <= at.to_nm and at.from_nm <= beside.to_nm
            for other, beside in storms
        )
        if not covered and all(abs(x - left) > 0.04 or abs(top - y) > 28 for left, y in labelled):
            labelled.append((x, top))
            label = f"{cb.amount[0]} {top / 10:.0f}"
            side.text(
                x * along[-1],
                top + 10,
                label,
                ha="center",
                size=9,
                weight="bold",
                color="#9c4200",
                bbox=_BACKING,
                zorder=8,
            )


def _draw_gaps(side: Axes, brief: RouteBrief) -> None:
    length, ceiling = side.get_xlim()[1], side.get_ylim()[1]
    for gap in brief.gaps:
        whole, middle = _bars([(gap.from_nm, gap.to_nm)], length), (gap.from_nm + gap.to_nm) / 2
        wide = gap.to_nm - gap.from_nm > 0.1 * length
        if hides(gap.cause, "cb"):
            side.broken_barh(whole, (0, ceiling), zorder=2, **_STYLES["No data beside track"])
            side.broken_barh(
                _bars(gap.on_track_nm, length), (0, ceiling), zorder=2, **_STYLES["No data on track"]
            )
            if wide:
                side.text(
                    middle,
                    ceiling / 2,
                    "NO DATA",
                    ha="center",
                    size=13,
                    weight="bold",
                    bbox=_BACKING,
                    zorder=8,
                )
        elif gap.cause == OBLIQUE_VIEW:
            side.broken_barh(whole, (0.95 * ceiling, ceiling), facecolor="#f0e442", zorder=2)
            side.text(
                middle,
                0.962 * ceiling,
                "Oblique view" if wide else "Oblique",
                ha="center",
                size=8,
            )


def _draw_flight(side: Axes, brief: RouteBrief) -> None:
    length = brief.legs[-1].to_nm
    if brief.level_ft is not None:
        side.axhline(brief.level_ft / 100, color="black", linestyle=(0, (6, 3)), linewidth=1.4, zorder=5)
        side.secondary_yaxis("right").set_yticks(
            [brief.level_ft / 100], [wording.flight_level(brief.level_ft)], size=9, weight="bold"
        )
    written = -np.inf
    for wind in thinned_winds(brief):
        if wind.where.along_nm - written > 0.04 * length:
            written, y, head = wind.where.along_nm, wind.feature.height_ft / 100, wind.where.head_kt > 0
            side.plot(
                written,
                y,
                "<" if head else ">",
                color=_WIND,
                markeredgecolor="white",
                markersize=9,
                zorder=7,
                clip_on=False,
            )
            label = f"{'H' if head else 'T'}{abs(wind.where.head_kt):.0f}"
            side.text(written, y - 28, label, ha="center", size=8, color=_WIND, bbox=_BACKING, zorder=7)
    named = [(0.0, brief.places[0].name)]
    for leg, place in zip(brief.legs, brief.places[1:], strict=True):
        side.axvline(leg.to_nm, color="#555555", linewidth=0.7, zorder=5)
        if leg is brief.legs[-1] or min(leg.to_nm - named[-1][0], length - leg.to_nm) > 0.06 * length:
            named.append((leg.to_nm, place.name))
    side.secondary_xaxis("top").set_xticks(
        [at for at, _ in named], [name.replace(" ", "\n") for _, name in named], size=9
    )
    side.yaxis.set_major_formatter(lambda level, _: wording.flight_level(level * 100))
    side.tick_params(labelbottom=False, bottom=False, labelsize=9)
    side.grid(axis="y", color="#00000018")


def _draw_strips(strips: Axes, brief: RouteBrief) -> None:
    """Subsidence and boundaries have no height, so each gets a strip of its own, with its own gaps."""
    length = brief.legs[-1].to_nm
    found = [each.where for each in brief.boundaries or ()], [each.where for each in brief.subsidence or ()]
    for row, (layer, passages, colour) in enumerate(
        zip(_STRIPS, found, ("#000000", _SUBSIDENCE), strict=True)
    ):
        blind = [(gap.from_nm, gap.to_nm) for gap in brief.gaps if hides(gap.cause, layer)]
        if brief.layers[layer].coverage == "none":
            blind = [(0, length)]
            strips.text(
                length / 2,
                row + 0.5,
                "NOT KNOWN",
                ha="center",
                va="center",
                size=8,
                weight="bold",
                bbox=_BACKING,
            )
        strips.broken_barh(_bars(blind, length), (row, 1), **_STYLES["No data on track"])
        for each in passages:
            for stretches, fill in (
                ([(each.from_nm, each.to_nm)], colour + "40"),
                (each.on_track_nm, colour),
            ):
                strips.broken_barh(_bars(stretches, length), (row + 0.15, 0.7), facecolor=fill)
    strips.axhline(1, color="black", linewidth=0.6)
    strips.set(ylim=(0, 2), yticks=(0.5, 1.5), yticklabels=list(_STRIPS.values()))
    strips.set_xlabel("NM along track", size=9, labelpad=2)
    strips.tick_params(left=False, labelsize=9)


def _bars(stretches: Sequence[tuple[float, float]], length_nm: float) -> list[tuple[float, float]]:
    """Starts and widths. None is too thin to see, even at an end of the route."""
    widths = [max(end - start, 0.004 * length_nm) for start, end in stretches]
    return [
        (min(start, length_nm - width), width) for (start, _), width in zip(stretches, widths, strict=True)
    ]


def _latin(text: str) -> str:
    """The built-in font has no Japanese."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()
