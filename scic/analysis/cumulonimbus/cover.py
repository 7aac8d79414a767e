"""Converts Cb pixels, where the satellite sees them, to the Cb cover of the cells beneath them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from scic.analysis.cumulonimbus.detector import Detection
from scic.analysis.numerics.cells import ratio
from scic.analysis.survey import Survey
from scic.core.geometry import remove_parallax
from scic.core.scene import Channel
from scic.core.units import Array, Cells, Strips

ROUNDING = 1e-5  # so that a cover of exactly 3/8 is not lost in float32
_WARMEST_CHARGED_K = 253  # a cloud with lightning reaches about −20 °C, though a pixel may not show it
_NEIGHBOUR_WEIGHTS = np.array([0.25, 0.5, 0.25], np.float32)  # along each axis: one pixel then gives 2 oktas


@dataclass(frozen=True)
class CbCover:
    """The Cb cover and tops of each cell, corrected for parallax."""

    fraction: Cells  # 0 to 1
    marked: Cells  # bool: the cells that belong to an area
    top_m: Cells  # of the highest Cb pixel; NaN where there is none
    top_ft: Cells
    row: Cells  # where within the grid the cell's Cb is centred
    column: Cells


@dataclass(frozen=True)
class _Tops:
    """Cb pixels, moved to the ground beneath them. Each array has shape (pixel,)."""

    row: Array  # fractional, on the grid of cells
    column: Array
    height_m: Array
    height_ft: Array


def detected_cover(detection: Detection, survey: Survey) -> CbCover:
    """Returns each cell's share of its valid pixels that the detector calls Cb.

    A cell with any such pixel is marked.
    """
    sums = np.zeros((3, *survey.scene.grid.shape))
    for part in detection.cloud.parts():
        part.add_to(sums, [np.ones(part.cell.size), *part.ground()])
    count, *places = sums
    marked = (count > 0) & survey.has_data
    fraction = np.where(marked, np.minimum(ratio(count, survey.valid_count), 1), 0).astype(np.float32)
    mean = cv2.sepFilter2D(fraction, -1, _NEIGHBOUR_WEIGHTS, _NEIGHBOUR_WEIGHTS)
    fraction = np.where(too_coarse(survey) & marked, mean, fraction)
    row, column = np.where(marked, ratio(np.array(places), count), np.indices(count.shape))
    top_m, top_ft = survey.profile.top(np.where(marked, detection.coldest_k, np.nan))
    return CbCover(fraction, marked, top_m, top_ft, row, column)


def paper_cover(is_cb: Strips, survey: Survey) -> CbCover:
    """Returns each cell's share of its valid pixels that is Cb, after each pixel is moved by its own parallax.

    As in the paper, a cell with less than an okta is not marked.
    """
    cover = _shared_among_cells(_without_parallax(is_cb, survey), survey)
    coarse = too_coarse(survey)
    cover = _with_neighbours(cover, coarse) if coarse.any() else cover
    return replace(cover, marked=cover.fraction + ROUNDING >= survey.settings.cb.isol)


def with_flashes(cover: CbCover, struck: Cells, survey: Survey) -> CbCover:
    """Returns the cover with every cell that has lightning marked as at least ISOL, however warm its top is.

    An added cell takes the highest top around it, since parallax moves a top by about a cell. Where there is no image,
    its top is the tropopause.
    """
    added = struck & ~cover.marked
    coldest_k = -cv2.dilate(np.fmax(-survey.minimum_k, -np.inf).astype(np.float32), None)
    top_k = np.where(survey.has_data, np.minimum(coldest_k, _WARMEST_CHARGED_K), survey.profile.tropopause_k)
    top_m, top_ft = survey.profile.top(np.where(added, top_k, np.nan))
    row, column = np.indices(struck.shape)
    return CbCover(
        np.where(added, np.maximum(cover.fraction, np.float32(survey.settings.cb.isol)), cover.fraction),
        cover.marked | struck,
        *(
            np.where(added, new, old)
            for new, old in (
                (top_m, cover.top_m),
                (top_ft, cover.top_ft),
                (row, cover.row),
                (column, cover.column),
            )
        ),
    )


def too_coarse(survey: Survey) -> Cells:
    """Returns True where a cell holds too few of the imager's pixels for oktas to mean anything."""
    return np.minimum(survey.scene.pixels_per_cell, survey.scene.n**2) < survey.settings.cb.min_pixels - 0.01


def _without_parallax(is_cb: Strips, survey: Survey) -> _Tops:
    scene = survey.scene
    rows, columns = np.divmod(np.flatnonzero(is_cb), scene.raster.columns)
    height_m, height_ft = survey.profile.top(
        scene.images[Channel.IR1][rows, columns], (rows // scene.n, columns // scene.n)
    )
    lon, lat = remove_parallax(*scene.raster.position(rows, columns), height_m, survey.satellite_lon)
    row, column = scene.grid.place(lon, lat)
    return _Tops(row, column, height_m.astype(np.float32), height_ft.astype(np.float32))


def _shared_among_cells(tops: _Tops, survey: Survey) -> CbCover:
    """Returns the cover that the moved pixels give.

    A pixel overlaps up to four cells, and each gets its part of the pixel's area.
    """
    grid, n = survey.scene.grid, survey.scene.n
    sums = np.zeros((3, grid.rows * grid.columns))  # of area, and of area times row and column
    highest = np.full((2, grid.rows * grid.columns), np.nan, np.float32)
    for cell_row, row_share in _overlaps(tops.row, n):
        for cell_column, column_share in _overlaps(tops.column, n):
            share = row_share * column_share / n**2
            inside = (
                (cell_row >= 0) & (cell_row < grid.rows) & (cell_column >= 0) & (cell_column < grid.columns)
            )
            hit = np.flatnonzero(inside & (share > 1e-7))
            cell = cell_row[hit] * grid.columns + cell_column[hit]
            for total, weight in zip(sums, (1, tops.row[hit], tops.column[hit]), strict=True):
                total += np.bincount(cell, share[hit] * weight, total.size)
            for top, height in zip(highest, (tops.height_m, tops.height_ft), strict=True):
                np.fmax.at(top, cell, height[hit])
    area, *moments = sums.reshape(3, *grid.shape)
    row, column = np.where(area > 0, ratio(np.array(moments), area), np.indices(grid.shape))
    valid = np.where(survey.has_data, survey.valid_count / n**2, 1)
    top_m, top_ft = highest.reshape(2, *grid.shape)
    return CbCover(np.minimum(area / valid, 1).astype(np.float32), area > 0, top_m, top_ft, row, column)


def _overlaps(place: Array, n: int) -> tuple[tuple[Array, Array], ...]:
    """Returns the two cells along one axis that a sample centred at `place` may touch, each with its share."""
    edge = place + 0.5 - 0.5 / n
    cell = np.floor(edge)
    spill = np.clip((edge - cell) * n + 1 - n, 0, 1)
    return (cell.astype(int), 1 - spill), (cell.astype(int) + 1, spill)


def _with_neighbours(cover: CbCover, coarse: Cells) -> CbCover:
    """Gives each coarse cell the weighted mean cover of its 3 × 3 block, so that one pixel is not FRQ."""
    mean = cv2.sepFilter2D(cover.fraction, -1, _NEIGHBOUR_WEIGHTS, _NEIGHBOUR_WEIGHTS)
    fraction = np.where(coarse, mean, cover.fraction)
    borrowed = coarse & (cover.fraction == 0) & (fraction > 0)
    top_m, top_ft = (
        np.where(borrowed, cv2.dilate(np.fmax(top, -np.inf), None), top)
        for top in (cover.top_m, cover.top_ft)
    )
    return replace(cover, fraction=fraction, top_m=top_m, top_ft=top_ft)
