"""The chart's symbols, drawn alike on the map and in the legend. Points are x and y, with y downwards."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
import shapely

from scic.core.definitions import DotClass, Symbols
from scic.core.units import Array
from scic.core.wording import nearest_five
from scic.drawing.canvas import HALO_PX, Canvas, Ink
from scic.drawing.lettering import lettering

SLOWEST_ARROW_KT = 3


def resampled(line: Array, step_px: float, least: int = 1, multiple_of: int = 1) -> Array:
    """Returns evenly spaced points along a line, including both ends."""
    distance = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    steps = max(least, round(distance[-1] / step_px / multiple_of)) * multiple_of
    at = np.linspace(0, distance[-1], steps + 1)
    return np.column_stack([np.interp(at, distance, axis) for axis in line.T])


def left_normals(line: Array) -> Array:
    """Returns unit vectors to the left of a line's direction, as seen on the page."""
    dx, dy = np.gradient(line, axis=0).T
    return np.column_stack([dy, -dx]) / np.maximum(np.hypot(dx, dy), 1e-9)[:, None]


def rings(shape: shapely.Geometry, smallest_hole_px: float) -> list[Array]:
    """Returns the rings of a shape, without small holes. Each runs so that the outside of the shape is on its left."""
    found = []
    for polygon in shapely.get_parts(shape):
        if not polygon.is_empty:
            holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area >= smallest_hole_px**2]
            for ring, outer in ((polygon.exterior, True), *((hole, False) for hole in holes)):
                found.append(shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == outer else -1])
    return found


def scalloped(ring: Array, size_px: float) -> Array:
    """Returns a ring as a line of equal arcs that bulge to the left."""
    corners = resampled(ring, size_px, least=5)
    start, chord = corners[:-1], np.diff(corners, axis=0)
    angle = np.linspace(-1.3, 1.3, 9)[None, :, None]
    along, out = (1 + np.sin(angle) / np.sin(1.3)) / 2, (np.cos(angle) - np.cos(1.3)) / (2 * np.sin(1.3))
    return (start[:, None] + along * chord[:, None] + out * (chord[:, ::-1] * (1, -1))[:, None]).reshape(
        -1, 2
    )


def cb_outline(canvas: Canvas, shape: shapely.Geometry, style: Symbols) -> list[Array]:
    """Draws a shape in pixels with a scalloped edge and a white inside. Returns the lines drawn."""
    lines = [scalloped(ring, style.scallop_px) for ring in rings(shape, 2 * style.scallop_px)]
    canvas.stroke(lines, Ink.HALO, style.cb_line_px + 2 * HALO_PX)
    canvas.fill(lines, Ink.CLEARED)
    canvas.stroke(lines, Ink.CB, style.cb_line_px)
    return lines


@cache
def cb_symbol() -> Array:
    """Returns a mask of a dome under an anvil, after the WMO's sign for cumulonimbus."""
    canvas = Canvas(21, 21)
    angle = np.linspace(0, np.pi, 13)
    dome = np.column_stack([10 + 9 * np.cos(angle), 19 - 10 * np.sin(angle)])
    canvas.stroke([np.vstack([dome, dome[:1]])], Ink.CB, 3)
    canvas.fill([np.array([(0, 0), (20, 0), (14, 9), (6, 9)])], Ink.CB)
    return canvas.black


def cb_label(letter: str, top_ft: float, style: Symbols) -> Array:
    """Returns a mask with a Cb area's letter and top. The letter is white on black, so that O 45 is not read as 045."""
    tag = ~np.pad(lettering(letter, style.cb_text_px - 3, 3), ((3, 3), (4, 3)))
    return joined([tag, lettering(f"{top_ft / 1000:.0f}", style.cb_text_px, 3)], axis=1)


def motion_label(speed_kt: float, towards_deg: float, trend: str | None, style: Symbols) -> Array:
    """Returns a mask with an arrow and the speed, or STNR, and a sign for the trend."""
    sign = {"growing": " +", "decaying": " -"}.get(trend or "", "")
    if speed_kt < SLOWEST_ARROW_KT:
        return lettering("STNR" + sign, style.text_px)
    return joined([arrow(towards_deg), lettering(f"{speed_kt:.0f}{sign}", style.text_px)], axis=1)


def arrow(towards_deg: float) -> Array:
    """Returns a mask, 29 pixels square, of an arrow that points towards a bearing."""
    canvas = Canvas(29, 29)
    ahead, right = _axes(towards_deg)
    canvas.stroke([14 + np.outer((-12, 5), ahead)], Ink.CB, 3)
    canvas.fill([14 + np.array([14 * ahead, 2 * ahead + 6 * right, 2 * ahead - 6 * right])], Ink.CB)
    return canvas.black


def arrowhead(tail: Array, tip: Array, length_px: float) -> Array:
    """Returns a closed triangle, (4, 2), with its point at `tip`, for a line that comes from `tail`."""
    ahead = (tip - tail) / max(float(np.hypot(*(tip - tail))), 1e-9) * length_px
    side = 0.42 * ahead[::-1] * (1, -1)
    return np.array([tip, tip - ahead + side, tip - ahead - side, tip])


@cache
def cyclone_symbol(northern: bool, strong: bool) -> Array:
    """Returns a mask of the WMO's cyclone sign, 65 pixels high.

    It has two arms on a ring, or on a disc from hurricane force.
    """
    canvas, turn = Canvas(45, 65), np.linspace(0, 1, 12)
    outer = np.column_stack([-13 + 26 * turn**2.2, -29 * np.sin(turn * np.pi / 2)])
    inner = np.column_stack([-1 + 14 * turn**2, -11 - 18 * turn**0.9])
    for arm in (np.vstack([outer, inner[::-1]]), -np.vstack([outer, inner[::-1]])):
        canvas.fill([arm + np.array([22, 32])], Ink.CYCLONE)
    radius = np.hypot(*np.mgrid[-32:33, -22:23])
    mask = (canvas.black | (radius <= 14)) & (radius > (-1 if strong else 7.5))
    return mask if northern else mask[:, ::-1]


def grown(mask: Array, by_px: int) -> Array:
    """Returns a mask, widened by `by_px` pixels in every direction."""
    disc = np.hypot(*np.mgrid[-by_px : by_px + 1, -by_px : by_px + 1]) <= by_px + 0.3
    return cv2.dilate(mask.view(np.uint8), disc.view(np.uint8)).view(bool)


def joined(masks: Sequence[Array], axis: int, gap_px: int = 3) -> Array:
    """Joins masks in a row (axis 1) or a column (axis 0), centred on each other."""
    size = max(mask.shape[1 - axis] for mask in masks)
    parts = []
    for index, mask in enumerate(masks):
        spare = size - mask.shape[1 - axis]
        padding = [(spare // 2, spare - spare // 2), (gap_px if index else 0, 0)]
        parts.append(np.pad(mask, padding if axis else padding[::-1]))
    return np.concatenate(parts, axis=axis)


def feathers(speed_kt: float) -> tuple[int, int, int]:
    """Returns a barb's numbers of pennants (50 kt), whole feathers (10 kt) and half feathers (5 kt)."""
    pennants, rest = divmod(nearest_five(speed_kt) // 5, 10)
    return pennants, *divmod(rest, 2)


def barb(
    x: float, y: float, speed_kt: float, from_deg: float, northern: bool, style: Symbols
) -> tuple[list[Array], list[Array]]:
    """Returns the lines and solid shapes of a wind barb.

    The staff points upwind, and the feathers towards low pressure.
    """
    upwind, side = _axes(from_deg)
    side = side * (1 if northern else -1) * style.barb_px * 0.36
    pennants, whole, half = feathers(speed_kt)
    base, gap = style.barb_px * 0.2, style.barb_px * 0.125
    length = max(style.barb_px, pennants * (base + 2) + (whole + half) * gap + 16)
    origin = np.array([x, y])
    turn = np.linspace(0, 2 * np.pi, 9)
    lines, solids = (
        [origin + np.outer((0, length), upwind)],
        [origin + 4 * np.column_stack([np.cos(turn), np.sin(turn)])],
    )
    at = origin + upwind * (length if pennants or whole else length - gap)
    for _ in range(pennants):
        solids.append(np.array([at, at + side, at - base * upwind]))
        at = at - (base + 2) * upwind
    at = at - upwind * gap * 0.6 * bool(pennants)
    for size in [1.0] * whole + [0.55] * half:
        lines.append(np.array([at, at + size * (side + base * 0.6 * upwind)]))
        at = at - gap * upwind
    return lines, solids


def draw_barb(canvas: Canvas, lines: list[Array], solids: list[Array]) -> None:
    """Draws the lines and solid shapes of a wind barb, on a halo."""
    canvas.stroke([*lines, *solids], Ink.HALO, 3 + 2 * HALO_PX)
    canvas.stroke(lines, Ink.WIND, 3)
    for solid in solids:
        canvas.fill([solid], Ink.WIND)


def wavy_line(canvas: Canvas, line: Array, style: Symbols, width_px: int | None = None) -> list[Array]:
    """Draws a wave along a line of shape (point, 2). Returns the line drawn."""
    points = resampled(line, 3, multiple_of=12)
    wave = points + left_normals(points) * 5 * np.sin(np.arange(len(points)) * np.pi / 6)[:, None]
    canvas.stroke([wave], Ink.BOUNDARY, width_px or style.boundary_line_px, HALO_PX)
    return [wave]


def dashed_outline(canvas: Canvas, shape: shapely.Geometry, style: Symbols) -> list[Array]:
    """Draws the dashed edge of a shape in pixels. Returns its lines without the gaps."""
    lines = [resampled(ring, 4, least=3, multiple_of=6) for ring in rings(shape, 40)]
    canvas.stroke(lines, Ink.HALO, style.subsidence_line_px + 2 * HALO_PX)
    dashes = [line[at : at + 4] for line in lines for at in range(0, len(line) - 1, 6)]
    canvas.stroke(dashes, Ink.SUBSIDENCE, style.subsidence_line_px)
    return lines


def chain_outline(canvas: Canvas, shape: shapely.Geometry) -> list[Array]:
    """Draws the edge of a shape in pixels as a chain line, and returns its whole lines."""
    return chain_lines(canvas, rings(shape, 40))


def chain_lines(canvas: Canvas, whole: Sequence[Array]) -> list[Array]:
    """Draws light lines of dashes and dots, and returns them whole."""
    lines = [resampled(line, 2, least=2, multiple_of=15) for line in whole]
    canvas.stroke(lines, Ink.HALO, 7)
    parts = [
        line[at + first : at + last]
        for line in lines
        for at in range(0, len(line) - 1, 15)
        for first, last in ((0, 9), (11, 13))
    ]
    canvas.stroke(parts, Ink.CB, 2)
    return lines


def subsidence_label(warming_k: float, along_flow_k: float | None, style: Symbols) -> Array:
    """Returns a mask with words like SA 3.1 (0.4)."""
    along = "" if along_flow_k is None else f" ({round(along_flow_k, 1) + 0:.1f})"
    return lettering(f"SA {warming_k:.1f}{along}", style.text_px + 1, 3)


def combed_line(canvas: Canvas, line: Array) -> None:
    """Draws a line with teeth that point to its left."""
    points = resampled(line, 26)
    teeth = np.stack([points, points + 9 * left_normals(points)], axis=1)
    canvas.stroke([points, *teeth], Ink.GAP, 2, 2)


@cache
def airport_symbol() -> Array:
    """Returns a mask of the airport symbol: a dot in a ring."""
    radius = np.hypot(*np.mgrid[-7:8, -7:8])
    return (radius <= 2.3) | ((radius >= 5.2) & (radius <= 7.4))


def dot_centres(dots: DotClass, width: int, height: int) -> tuple[Array, Array]:
    """Returns x and y of a class's dots, which are fixed to the page. Only whole dots are included."""
    half = dots.pitch_px // 2
    row, column = np.mgrid[: (height - dots.size_px) // half + 1, : (width - dots.size_px) // half + 1]
    kept = (row + column) % 2 == 0
    return column[kept] * half + dots.size_px // 2, row[kept] * half + dots.size_px // 2


def draw_dots(canvas: Canvas, x: Array, y: Array, dots: DotClass) -> None:
    """Draws square dots centred on whole pixels."""
    for down, across in np.ndindex(dots.size_px, dots.size_px):
        canvas.ink[y - dots.size_px // 2 + down, x - dots.size_px // 2 + across] = Ink.DOTS


def draw_dashes(canvas: Canvas, x: Array, y: Array, dots: DotClass) -> None:
    """Draws horizontal dashes, each three dots long."""
    for step in range(3):
        draw_dots(canvas, np.minimum(x + step * dots.size_px, canvas.width - dots.size_px), y, dots)


def hatch(canvas: Canvas, mask: Array) -> None:
    """Hatches a mask with diagonal lines, and draws its rim so that even a thin gap shows."""
    stripe = np.arange(canvas.width + canvas.height) % 28 < 3
    diagonals = np.lib.stride_tricks.sliding_window_view(stripe, canvas.width)[: canvas.height]
    inner = cv2.erode(mask.view(np.uint8), np.ones((5, 5), np.uint8)).view(bool)
    canvas.ink[mask] = Ink.HALO
    canvas.ink[mask & (diagonals | ~inner)] = Ink.GAP


def light_hatch(canvas: Canvas, mask: Array) -> None:
    """Hatches a mask with thin lines that lean the opposite way to those of `hatch`, and hide nothing between them."""
    stripe = np.arange(canvas.width + canvas.height) % 20 < 2
    diagonals = np.lib.stride_tricks.sliding_window_view(stripe, canvas.width)[: canvas.height][::-1]
    canvas.ink[mask & diagonals] = Ink.GAP


def _axes(bearing_deg: float) -> tuple[Array, Array]:
    """Returns unit vectors along a bearing and to its right."""
    sin, cos = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    return np.array([sin, -cos]), np.array([cos, sin])
