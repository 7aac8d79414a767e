"""Quality control of one band of one file: impossible values, stuck lines and blocks, and stripes."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from scic.core.reasons import Code, Reason
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.units import Array
from scic.ingest.images.source import Picture, Source, Texture, Wanted
from scic.ingest.quality.noise import noise_k

_IMPOSSIBLE = Reason(Code.IMAGE_IMPOSSIBLE, "has impossible values")
_STUCK_LINES = Reason(Code.IMAGE_STUCK, "has stuck lines")
_STUCK_BLOCK = Reason(Code.IMAGE_STUCK, "has a stuck block")
_STRIPES = Reason(Code.IMAGE_STRIPED, "has stripes")
_CLIPPED = Reason(Code.IMAGE_CLIPPED, "has its coldest tops cut off")
_STEP = Reason(Code.IMAGE_STEP, "has a step across it")  # it is not known which side is wrong

_POSSIBLE = {
    Channel.IR1: (160, 350),
    Channel.IR2: (160, 350),
    Channel.WV: (160, 300),
    Channel.IR4: (160, 420),
    Channel.VIS: (-0.1, 2),
}
_ALONG = 64  # a line is judged by at least this many of its pixels, if it has them
_FEWEST = 24  # and by no fewer valid ones
_RIM_VALUES, _RIM_K = 5, 3  # the rim of a stuck part has this many values, and a tenth are this far from it
_BACKGROUND = 0.05  # a value with this share of the other pixels is one that an archive fills clear sky with
_BLOCK_SIDE, _BLOCK_FILL = 6, 0.95  # in samples; the share of its box that a stuck block fills
_SEAM_K, _SEAM_SHARE = 2, 0.7  # across a seam, this share of the pixels steps by this much in one direction
_STEP_K = 5  # mosaics have smaller steps between their satellites
_WIDEST_STRIPE = 32  # lines
_ROUGH = 0.1  # the share of local extremes from which a picture has the noise of a real one
_CLIPPED_K = 195, 240  # a colder floor hides no storm, and a warmer one may be a level deck
_MANY = 0.01  # a smaller share of impossible values is a few bad pixels, and needs no notice


def sound_picture(source: Source, wanted: Wanted) -> Picture | None:
    """Decodes a source, with NaN where it fails quality control, and with the faults that were found."""
    if not (picture := source.read(wanted)) or not source.channel:
        return picture
    values, (low, high) = picture.values, _POSSIBLE[source.channel]
    impossible = (values < low) | (values > high)
    faults = [_IMPOSSIBLE] if _share_on_earth(impossible, picture) > _MANY else []
    np.copyto(values, np.nan, where=impossible)
    if source.channel not in CHART_CHANNELS:
        return picture
    for image in (values, values.T):
        for fault, find in ((_STUCK_LINES, _stuck_lines), (_STRIPES, _stripes)):
            if (lines := find(image[:, :: max(1, image.shape[1] // _ALONG)])).any():
                image[lines] = np.nan
                faults.append(fault)
        if source.channel is Channel.IR1 and _has_step(image[:, :: max(1, image.shape[1] // _ALONG)]):
            faults.append(_STEP)
    if source.channel is Channel.IR1 and _is_clipped(values):
        faults.append(_CLIPPED)
    if source.channel is Channel.IR1 and _blank_stuck_blocks(values, picture.ceiling_k):
        faults.append(_STUCK_BLOCK)
    return replace(
        picture,
        faults=tuple(dict.fromkeys((*picture.faults, *faults))),
        texture=_texture(picture),
        noise_k=noise_k(values),
    )


def _share_on_earth(mask: Array, picture: Picture) -> float:
    """Returns the share of the picture that is in the mask and on the earth. Space is colder than any cloud."""
    step = max(1, min(mask.shape) // _ALONG) | 1
    rows, columns = np.nonzero(mask[::step, ::step])
    some = slice(None, None, max(1, len(rows) // 100) | 1)
    lon, _ = picture.navigation.position(columns[some] * step, rows[some] * step + picture.first_row)
    return float(np.isfinite(lon).mean() * len(rows) / mask[::step, ::step].size) if len(rows) else 0.0


def _stuck_lines(lines: Array) -> Array:
    """Returns which lines of (line, sample) have one value throughout, in a run that cuts through the scene."""
    low, high = np.fmin.reduce(lines, axis=1), np.fmax.reduce(lines, axis=1)
    stuck = np.zeros(len(lines), bool)
    flat, varied = np.flatnonzero(low == high), np.flatnonzero(high > low)
    flat = flat[np.isfinite(lines[flat]).sum(axis=1) >= _FEWEST]
    if flat.size and varied.size:
        others = lines[varied]
        for run in np.split(flat, np.flatnonzero((np.diff(flat) > 1) | (np.diff(low[flat]) != 0)) + 1):
            at = np.searchsorted(varied, run[0])
            stuck[run] = _cuts_through(low[run[0]], others[max(at - 2, 0) : at + 2], others)
    return stuck


def _cuts_through(value: float, rim: Array, others: Array) -> bool:
    """Returns whether a part that has one `value` stands out from the pixels of its `rim`, and from all `others`."""
    rim = rim[np.isfinite(rim)]
    is_foreign = len(np.unique(rim)) >= _RIM_VALUES and np.quantile(np.abs(rim - value), 0.9) > _RIM_K
    return bool(is_foreign and np.count_nonzero(others == value) <= _BACKGROUND * others.size)


def _seams(lines: Array, least_k: float) -> dict[int, int]:
    """Returns the lines of (line, sample) that are sharply warmer (1) or colder (−1) than the line before."""
    step = np.diff(lines, axis=0)
    valid = np.count_nonzero(step == step, axis=1)
    enough = np.where(valid >= 2 * _FEWEST, _SEAM_SHARE * valid, np.inf)
    seams = {}
    for sign, steps in ((1, step > least_k), (-1, step < -least_k)):
        for at in np.flatnonzero(np.count_nonzero(steps, axis=1) >= enough):
            beside = np.nan_to_num(step.take([at - 1, at + 1], axis=0, mode="clip")).mean(axis=0)
            if (
                np.count_nonzero(sign * (step[at] - beside) > least_k) >= enough[at]
            ):  # a cloud's edge is wider
                seams[int(at) + 1] = sign
    return seams


def _has_step(lines: Array) -> bool:
    return bool(_seams(lines, _STEP_K)) and len(np.unique(lines)) > _ALONG


def _stripes(lines: Array) -> Array:
    """Returns which lines of (line, sample) lie in a narrow run between a step up and a step down."""
    seams = _seams(lines, _SEAM_K)
    edges, striped = sorted(seams), np.zeros(len(lines), bool)
    widths = np.array([np.inf, *np.diff(edges), np.inf])
    for number, (start, stop) in enumerate(pairwise(edges)):
        is_narrowest = stop - start <= min(_WIDEST_STRIPE, *widths[number : number + 3])
        striped[start:stop] = is_narrowest and seams[start] != seams[stop]
    return striped


def _blank_stuck_blocks(values: Array, ceiling_k: float | None) -> bool:
    """Blanks each rectangle of one value that is warmer than some of its rim, and so may hide cloud."""
    step = max(1, min(values.shape) // _ALONG)
    thin = np.ascontiguousarray(values[::step, ::step])
    level = (thin[:-1, :-1] == thin[1:, :-1]) & (thin[:-1, :-1] == thin[:-1, 1:])
    level &= thin[:-1, :-1] != ceiling_k
    cores = cv2.morphologyEx(level.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    if not cores.any():
        return False
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(cores, connectivity=4)
    found = False
    for label, (left, top, width, height, area) in enumerate(boxes[1:], 1):
        if min(width, height) < _BLOCK_SIDE:
            continue
        box = np.s_[top : top + height, left : left + width]
        if area < _BLOCK_FILL * np.isfinite(thin[box]).sum():
            continue
        value = thin[box][labels[box] == label][0]
        around = np.s_[max(top - 2, 0) : top + height + 3, max(left - 2, 0) : left + width + 3]
        rim, others = thin[around][thin[around] != value], thin.copy()
        others[around] = np.nan
        if np.any(rim < value - _RIM_K) and _cuts_through(value, rim, others[np.isfinite(others)]):
            block = values[tuple(slice(part.start * step, part.stop * step) for part in around)]
            block[block == value], found = np.nan, True
    return found


def _is_clipped(values: Array) -> bool:
    """Returns whether far more pixels have the coldest value than have any of those just above it."""
    step = max(1, min(values.shape) // (2 * _ALONG))
    thin = values[::step, ::step]
    coldest_k = np.fmin.reduce(thin, axis=None)
    at_floor = np.count_nonzero(thin == coldest_k)
    if not _CLIPPED_K[0] < coldest_k < _CLIPPED_K[1] or at_floor < 2 * _FEWEST:
        return False
    _, counts = np.unique(thin[(thin > coldest_k) & (thin < coldest_k + 2 * _RIM_K)], return_counts=True)
    return bool(len(counts) >= _RIM_VALUES and at_floor > counts.sum() / 2 and at_floor > 5 * counts.max())


def _texture(picture: Picture) -> Texture:
    step = max(1, min(picture.values.shape) // _ALONG)
    thin = picture.values[::step, ::step]
    change = np.diff(thin, axis=1)
    turns, changes = (
        np.count_nonzero(change[:, 1:] * change[:, :-1] < 0),
        np.count_nonzero(np.abs(change) > 0),
    )
    if turns > max(_ROUGH * changes, _FEWEST):
        return "rough"
    low, high = (pick.reduce(picture.values, axis=None) for pick in (np.fmin, np.fmax))
    return "flat" if low == high != picture.ceiling_k and np.isfinite(thin).sum() >= _FEWEST else "smooth"
