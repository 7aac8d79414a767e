"""A picture of the vertical section along a route."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scic.briefing import phrases
from scic.briefing.cloud import thickness
from scic.briefing.corridor import Corridor, Passage, Swath
from scic.briefing.records import RouteBrief
from scic.briefing.section_air import draw_upper_air
from scic.briefing.summary import summary
from scic.briefing.text import chart_lines, limit_lines, thinned_winds
from scic.core import wording
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW, hides
from scic.core.times import nearest_minute
from scic.drawing.canvas import Ink
from scic.drawing.colour import hex_colour

_CB, _WIND, _SUBSIDENCE = map(hex_colour, (Ink.CB, Ink.WIND, Ink.SUBSIDENCE))
_STYLES: dict[str, dict[str, Any]] = {
    "Cloud on track": {"facecolor": "#8d99a8"},
    "Thin cirrus on track": {"facecolor": "#d5d2df"},
    "Highest top in corridor": {
        "facecolor": "none",
        "edgecolor": "#556070",
        "linewidth": 0.8,
        "linestyle": ":",
    },
    "Cb on track": {"facecolor": _CB, "edgecolor": "#7d3700"},
    "Cb beside track": {"facecolor": _CB + "30", "edgecolor": _CB},
    "No data on track": {"facecolor": "#ffffff90", "edgecolor": "#333333", "hatch": "////", "linewidth": 0},
    "No data beside track": {"facecolor": "none", "edgecolor": "#777777", "hatch": "//", "linewidth": 0},
    "Unsure: cloud or cold ground": {
        "facecolor": "none",
        "edgecolor": "#556070",
        "hatch": "xx",
        "linewidth": 0,
    },
}
_CYCLONE = "#7b1fa2"
_UNSURE_TOP_FL = 240  # of middle cloud, at 400 hPa
_BANNER = "Cyclone", "Cb now", "Turbulence"  # the lines of the summary that the picture repeats
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1.2, "alpha": 0.9}
_NOTE_COLOURS = {"WARNING": "#b3261e", "Limit": "#424b55"}
_LINE_IN = 0.19


def section_picture(brief: RouteBrief, corridor: Corridor) -> bytes:
    """Returns a PNG picture of a brief, with the cloud and the upper air along its corridor."""
    told = summary(brief)
    lines = [*chart_lines(brief), *((label, f"{label}: {told[label]}") for label in _BANNER)]
    lines.append(("Limit", " ".join(words.rstrip(".") + "." for _, words in limit_lines(brief))))
    notes = [
        (line, label) for label, words in lines for line in textwrap.wrap(_latin(words), 150, max_lines=5)
    ]
    head_in = 0.5 + _LINE_IN * len(notes) + 0.45
    figure = Figure(figsize=(12, height := head_in + 7.1), dpi=110)
    side = figure.add_axes((0.145, 3.25 / height, 0.8, 3.85 / height))
    strips = figure.add_axes((0.145, 2.0 / height, 0.8, 1.18 / height), sharex=side)
    route = " - ".join(place.name for place in brief.places)
    title = (
        f"{textwrap.shorten(route, 75, placeholder=' ...')}, corridor {brief.corridor_nm / 2:g} NM each side"
    )
    figure.text(0.015, 1 - 0.32 / height, _latin(title), size=13, weight="bold", parse_math=False)
    for number, (line, label) in enumerate(notes):
        style: dict[str, Any] = {
            "color": _NOTE_COLOURS.get(label, "black"),
            "weight": "bold" if label == "WARNING" else "normal",
        }
        figure.text(0.015, 1 - (0.56 + _LINE_IN * number) / height, line, size=9, parse_math=False, **style)

    _draw_clouds(side, brief, corridor.swaths)
    upper_key = draw_upper_air(side, brief, corridor)
    _draw_gaps(side, brief)
    _draw_flight(side, brief)
    _draw_cyclones(side, brief)
    _draw_strips(strips, brief)
    key: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items()]
    key.append(Line2D([], [], color=_WIND, marker=">", linestyle="", label="Cloud wind: Head, Tail, kt"))
    key += upper_key
    figure.legend(
        handles=key,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.42 / height),
        ncols=4,
        frameon=False,
        fontsize=8.5,
    )
    footing = (
        "Only tops are seen from above: bases and lower layers are not known. "
        "Cb is labelled with its class and the flight level of its top.\n"
        f"Pale marks in the strips are beside the track. {wording.DISCLAIMER}"
    )
    figure.text(0.5, 0.1 / height, footing, size=8.5, ha="center", color="#424b55")
    figure.savefig(picture := BytesIO(), format="png")
    return picture.getvalue()


def _draw_clouds(side: Axes, brief: RouteBrief, swaths: Sequence[Swath]) -> None:
    storms = [(storm.feature, storm.where) for storm in brief.storms or ()]
    along = np.concatenate([swath.along_nm for swath in swaths])
    top_fl = np.nan_to_num(np.concatenate([swath.top_ft for swath in swaths])) / 100
    on_track = np.concatenate([swath.on_track for swath in swaths])
    side.fill_between(along, top_fl.max(axis=1), step="mid", **_STYLES["Highest top in corridor"])
    thin = np.concatenate([thickness(swath.samples) for swath in swaths])[on_track] == "thin"
    centres, tops = along[on_track.any(axis=1)], top_fl[on_track]
    for name, shown in (("Cloud on track", ~thin), ("Thin cirrus on track", thin)):
        side.fill_between(centres, tops * shown, step="mid", linewidth=0, **_STYLES[name])
    highest = max(
        [
            top_fl.max(),
            *((leg.level_ft or 0) / 100 for leg in brief.legs),
            *(cb.top_ft / 100 for cb, _ in storms),
        ]
    )
    side.set(xlim=(0, along[-1]), ylim=(0, max(500, highest + 110)))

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
        x = float(np.clip((at.from_nm + at.to_nm) / 2 / along[-1], 0.04, 0.96))
        covered = not at.on_track_nm and cb.amount == "ISOL" and len(storms) > 10
        if not covered and all(abs(x - left) > 0.075 or abs(top - y) > 28 for left, y in labelled):
            labelled.append((x, top))
            label = f"{cb.amount} {phrases.height(cb.top_ft)[2:]}"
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
        elif gap.cause == CLOUD_UNSURE:
            side.broken_barh(whole, (0, _UNSURE_TOP_FL), zorder=2, **_STYLES["Unsure: cloud or cold ground"])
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
        steps = np.array([(at, leg.level_ft) for leg in brief.legs for at in (leg.from_nm, leg.to_nm)], float)
        side.plot(
            steps[:, 0], steps[:, 1] / 100, color="black", linestyle=(0, (6, 3)), linewidth=1.4, zorder=5
        )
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
        [at for at, _ in named],
        [_latin(name).replace(" ", "\n") for _, name in named],
        size=9,
        parse_math=False,
    )
    side.yaxis.set_major_formatter(lambda level, _: wording.flight_level(level * 100))
    side.tick_params(labelbottom=False, bottom=False, labelsize=9)
    side.grid(axis="y", color="#00000018")


def _draw_cyclones(side: Axes, brief: RouteBrief) -> None:
    length, ceiling = side.get_xlim()[1], side.get_ylim()[1]
    for each in brief.others.get("cyclone") or ():
        at_nm = each.where.along_nm
        side.axvline(at_nm, linestyle="-.", linewidth=1.2, color=_CYCLONE, zorder=6)
        side.text(
            at_nm,
            0.985 * ceiling,
            f" {each.feature.label}, {phrases.miles(abs(each.where.off_nm))} NM away ",
            ha="right" if at_nm > length / 2 else "left",
            va="top",
            size=9,
            weight="bold",
            parse_math=False,
            bbox=_BACKING,
            color=_CYCLONE,
            zorder=9,
        )


def _strips(brief: RouteBrief) -> Iterator[tuple[str, str, str, list[Passage]]]:
    """Yields the title, layer, colour and passages of each strip, from the lowest up."""
    yield "Jet boundary", "boundary", "#000000", [each.where for each in brief.boundaries or ()]
    rough = [each.where for each in brief.others["turbulence"] or ()]
    yield "Turbulence, any level", "turbulence", hex_colour(Ink.TURBULENCE), rough
    areas = brief.subsidence or ()
    yield (
        "Dry air, drift only",
        "subsidence",
        "#8a8a8a",
        [a.where for a in areas if a.feature.sinking is False],
    )
    yield "Subsidence", "subsidence", _SUBSIDENCE, [a.where for a in areas if a.feature.sinking is not False]
    outlook: Sequence[Any] = brief.others.get("cb_outlook") or ()
    for lead_min in (60, 30):
        passages = [each.where for each in outlook if each.feature.lead_min == lead_min]
        yield f"Cb FORECAST +{lead_min} min", "cb_outlook", _CB, passages


def _draw_strips(strips: Axes, brief: RouteBrief) -> None:
    """Draws the strips under the section, for features that are not drawn by height. Each shows its own gaps."""
    length, rows = brief.legs[-1].to_nm, list(_strips(brief))
    for row, (_, layer, colour, passages) in enumerate(rows):
        strips.axhline(row, color="black", linewidth=0.6)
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
    strips.set(ylim=(0, len(rows)), yticks=np.arange(len(rows)) + 0.5, yticklabels=[row[0] for row in rows])
    strips.set_xlabel("NM along track" + ", and the time in UTC" * bool(brief.progress), size=9, labelpad=2)
    if progress := brief.progress:
        strips.xaxis.set_major_formatter(lambda nm, _: f"{nm:.0f}\n{nearest_minute(progress.eta(nm)):%H:%M}")
    strips.tick_params(left=False, labelsize=9)


def _bars(stretches: Sequence[tuple[float, float]], length_nm: float) -> list[tuple[float, float]]:
    """Returns the start and width of a bar for each stretch. Every bar is wide enough to see, even at a route's end."""
    widths = [max(end - start, 0.004 * length_nm) for start, end in stretches]
    return [
        (min(start, length_nm - width), width) for (start, _), width in zip(stretches, widths, strict=True)
    ]


def _latin(text: str) -> str:
    """Returns the text in ASCII, because the built-in font has no Japanese."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()
