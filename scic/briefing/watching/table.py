"""A watch as plain text of at most 100 columns."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from scic.briefing import phrases
from scic.briefing.encounters import Side
from scic.briefing.timing import OUTLOOK_MIN
from scic.briefing.watching.changes import Change
from scic.briefing.watching.records import Watched
from scic.text.decoding import printable

COLUMNS = 100
_HEADS = "Flight", "State", "Min", "Where", "Top", "Clear side", "Also"
_WIDEST = 14, 10, 6, 32, 5, 12, COLUMNS
_MOST_NAMES = 12  # beside one note


def wrapped(line: str) -> list[str]:
    """Returns a line wrapped to the width of the table."""
    return textwrap.wrap(printable(line), COLUMNS, subsequent_indent="    ", break_on_hyphens=False)


def table_lines(rows: Sequence[Watched]) -> Iterator[str]:
    """Yields what all the rows share, then the table, and then the notes on single rows."""
    flights = [row for row in rows if row.kind == "flight" and row.ends]
    names: dict[str, list[str]] = {}
    for row in rows:
        for note in dict.fromkeys(filter(None, (row.error, *row.notes))):
            names.setdefault(note, []).append(row.name)
    shared = [note for note in names if len(flights) > 1 and all(note in row.notes for row in flights)]
    for note in shared:
        yield from wrapped(f"All flights: {note}.")
    if any(row.past_outlook for row in rows):
        yield from wrapped(
            f"Storms are as on the chart. Those over {OUTLOOK_MIN} minutes ahead will have changed by then."
        )
    cells = [_HEADS, *map(_cells, rows)]
    widths = [
        min(max(map(_width, column)), most)
        for column, most in zip(zip(*cells, strict=True), _WIDEST, strict=True)
    ]
    widths[-1] = COLUMNS - sum(widths[:-1]) - 2 * len(widths[:-1])
    yield ""
    for row_cells in cells:
        *first, also = row_cells
        yield "  ".join([*map(_fitted, first, widths), _fewer(also.split(", "), widths[-1])]).rstrip()
    if own := {note: who for note, who in names.items() if note not in shared}:
        yield from ("", "NOTES")
    for note, who in own.items():
        more = f" and {len(who) - _MOST_NAMES} more" * (len(who) > _MOST_NAMES)
        yield from wrapped(f"{', '.join(who[:_MOST_NAMES])}{more}: {note}.")


def change_lines(changes: Sequence[Change], since: str) -> Iterator[str]:
    """Yields the list of changes."""
    yield from ("", f"CHANGES since the chart of {since}" + ": none" * (not changes))
    for change in changes:
        yield from wrapped(str(change))


def _cells(row: Watched) -> tuple[str, ...]:
    if not row.hazards:
        return row.name, row.state.value, "", "", "", "", ""
    first = row.hazards[0]
    others = {each.state: each.state.value for each in row.hazards if each.state is not first.state}
    if (highest := row.highest_storm) and highest is not first:
        others.pop(highest.state, None)
        others = {highest.state: f"{highest.state} {phrases.height(highest.top_ft or 0)}", **others}
    return (
        row.name,
        row.state.value,
        "-" if first.minutes is None else str(first.minutes or "now"),
        printable(first.where),
        "" if first.top_ft is None else phrases.height(first.top_ft),
        _sides(*first.sides) if first.sides else "",
        ", ".join(others.values()),
    )


def _sides(left: Side, right: Side) -> str:
    clear = [
        f"{side.off_nm} {letter}" for letter, side in (("L", left), ("R", right)) if side.state == "clear"
    ]
    return ", ".join(clear) or ("NEITHER" if left.state == right.state == "blocked" else "NOT KNOWN")


def _fewer(states: Sequence[str], width: int) -> str:
    """Returns as many of the states as fit, with a count of the rest."""
    choices = (
        f"{', '.join(states[:count])} +{len(states) - count}".removesuffix(" +0").strip()
        for count in range(len(states), -1, -1)
    )
    return next(each for each in choices if len(each) <= width)


def _width(text: str) -> int:
    """Returns the width of a text in columns. Japanese and Chinese characters take two each."""
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def _fitted(text: str, width: int) -> str:
    if _width(text) > width:
        text = text[:width]
        while text and _width(text) > width - 2:
            text = text[:-1]
        text += ".."
    return text + " " * (width - _width(text))
