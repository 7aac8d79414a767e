"""The foot of the chart: its warnings, a key of what is drawn, and its sources, all in aligned columns."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from scic.core.causes import Cause, causes
from scic.core.definitions import ChartDefinition
from scic.core.findings import Findings
from scic.core.layers import states
from scic.core.reasons import Code
from scic.core.units import Array
from scic.drawing import margins, symbols
from scic.drawing.canvas import Ink
from scic.drawing.margins import flowed, inked, tag

_COLUMN_CHARACTERS = 29  # of the key: its width is this many times the height of the text
_SAMPLE_PX, _GAP_PX = 132, 12
_USUAL_LINES, _USUAL_ROWS = 3, 4  # of warnings and of the key: so the map keeps its size from hour to hour


@dataclass(frozen=True)
class KeyEntry:
    """A sample of a mark in inks, (height, width), drawn by the code that draws the map; and its caption."""

    sample: Array
    caption: str

    @classmethod
    def of(cls, mask: Array, ink: Ink, caption: str) -> KeyEntry:
        """Returns the entry for a mask in one ink."""
        return cls(mask * np.uint8(ink), caption)


def likely_height(
    findings: Findings, chart: ChartDefinition, shown: Collection[str], text_px: int, width: int
) -> int:
    """Returns the height to keep free for the foot, before it is known which marks the key must explain."""
    blanks = [KeyEntry(np.zeros((1, 1), np.uint8), "")] * _USUAL_ROWS * _columns(text_px, width)
    return len(footing(findings, chart, shown, blanks, text_px, width))


def _columns(text_px: int, width: int) -> int:
    return max(width // (_COLUMN_CHARACTERS * text_px), 1)


def footing(
    findings: Findings,
    chart: ChartDefinition,
    shown: Collection[str],
    entries: Sequence[KeyEntry],
    text_px: int,
    width: int,
) -> Array:
    """Returns the whole foot in inks."""
    rule = np.pad(np.full((1, width), Ink.MAP, np.uint8), ((4, 4), (0, 0)))
    warnings, key = (
        np.pad(part, ((0, max(least_px - len(part), 0)), (0, 0)))
        for part, least_px in (
            (_warnings(findings, chart, shown, text_px, width), _USUAL_LINES * (text_px + 8)),
            (_key(entries, text_px, width), _USUAL_ROWS * _row_px(text_px)),
        )
    )
    return np.vstack([warnings, rule, key, rule, _text(" ".join(margins.sources(findings)), text_px, width)])


def _row_px(text_px: int) -> int:
    return 2 * text_px + 12


def chart_causes(findings: Findings, shown: Collection[str]) -> list[Cause]:
    """Returns the causes that the chart's warnings list.

    It leaves out the limb, which the key explains, and absent cyclone fixes, which are listed under `Not shown`.
    """
    told = {name: state for name, state in states(findings.all_layers).items() if name in shown}
    if "cyclone" in told and told["cyclone"].status == "unavailable":
        del told["cyclone"]
    return [cause for cause in causes(told) if cause.code != Code.PAST_LIMB or cause.unavailable]


def _warnings(
    findings: Findings, chart: ChartDefinition, shown: Collection[str], text_px: int, width: int
) -> Array:
    """Returns the blocks of warnings and notes in inks, each with its heading at the left."""
    head_px = tag("Not shown", text_px).shape[1] + 2 * _GAP_PX
    room = width - head_px
    columns = max(room // (52 * text_px), 1)
    rows = [_cause(cause, text_px, room // columns) for cause in chart_causes(findings, shown)]
    notes = f"{_left_off(chart)}{margins.not_shown(findings, shown)}. " + " ".join(
        f"Note: {each}" for each in margins.notes(findings, shown)
    )
    blocks = [
        (tag("Degraded", text_px), _in_columns(rows, columns, room)) if rows else None,
        (
            inked("Not shown:", text_px, 3),
            _text(notes + " All layers are complete." * (not rows), text_px, room),
        ),
    ]
    return np.vstack(
        [
            _side_by_side([(head, 0), (block, head_px)], width, text_px + 8)
            for head, block in filter(None, blocks)
        ]
    )


def _left_off(chart: ChartDefinition) -> str:
    """Returns words on the storms that this chart leaves off, with a comma after them."""
    if "cb" not in chart.layers:
        return "thunderstorms, "
    return "scattered Cb, low storms, " if chart.dense_cb_only else "isolated Cb, " * (not chart.draw_isol)


def _cause(cause: Cause, text_px: int, width: int) -> Array:
    words = [inked(word, text_px, 3) for word in f"{cause.text}:".split()]
    if cause.unavailable:
        words.append(tag(f"Not available: {cause.titles(cause.unavailable)}", text_px))
    if cause.degraded:
        words += [
            inked(word, text_px)
            for word in f"{'also ' * bool(cause.unavailable)}affects {cause.titles(cause.degraded)}".split()
        ]
    return flowed(words, width - 2 * _GAP_PX, 9, text_px + 8)


def _key(entries: Sequence[KeyEntry], text_px: int, width: int) -> Array:
    """Returns the key in inks, set in columns. An entry that is too wide for a column gets a row of its own."""
    columns = _columns(text_px, width)
    cells, wide = list[Array](), list[Array]()
    for entry in entries:
        left = max(entry.sample.shape[1], _SAMPLE_PX) + _GAP_PX
        is_wide = width // columns - left < 8 * text_px
        room = width if is_wide else width // columns - _GAP_PX
        sample = symbols.joined([entry.sample, np.zeros((0, left - _GAP_PX), np.uint8)], axis=0, gap_px=0)
        caption = _close_text(entry.caption, text_px, max(room - left, 1))
        (wide if is_wide else cells).append(
            symbols.joined([sample, caption], axis=1, gap_px=_GAP_PX)[:, :room]
        )
    row_px = max([_row_px(text_px), *map(len, cells)])
    cells = [
        np.pad(cell, (((row_px - len(cell)) // 2, (row_px - len(cell) + 1) // 2), (0, 0))) for cell in cells
    ]
    return np.vstack([_in_columns(cells, columns, width), *(_in_columns([each], 1, width) for each in wide)])


def _in_columns(cells: Sequence[Array], columns: int, width: int) -> Array:
    """Sets pictures from top to bottom, and then from left to right."""
    rows = ceil(len(cells) / columns)
    lines = (
        _side_by_side([(cell, at * (width // columns)) for at, cell in enumerate(cells[row::rows])], width, 0)
        for row in range(rows)
    )
    return np.vstack([np.zeros((0, width), np.uint8), *lines])


def _side_by_side(parts: Sequence[tuple[Array, int]], width: int, line_px: int) -> Array:
    """Sets pictures at their own distances from the left. One that is lower than `line_px` is centred in that."""
    line = np.zeros((max(line_px, *(len(part) for part, _ in parts)), width), np.uint8)
    for part, left in parts:
        top = max(line_px - len(part), 0) // 2
        line[top : top + len(part), left : left + part.shape[1]] = part[:, : width - left]
    return line


def _text(text: str, text_px: int, width: int, line_px: int | None = None) -> Array:
    return flowed([inked(word, text_px) for word in text.split()], width, 9, line_px or text_px + 8)


def _close_text(text: str, text_px: int, width: int) -> Array:
    """Returns text whose lines are as close as can be read: the room for commas and brackets is shared."""
    loose, line_px = _text(text, text_px, width, 2 * text_px), 2 * text_px
    lines = loose.reshape(-1, line_px, width)
    close = np.zeros(((len(lines) - 1) * (text_px + 4) + line_px, width), np.uint8)
    for at, line in enumerate(lines):
        close[at * (text_px + 4) :][:line_px] |= line
    return close[text_px // 2 - 4 : 4 - text_px // 2]
