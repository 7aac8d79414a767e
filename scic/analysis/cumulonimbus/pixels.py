"""Cb areas (Kurino and Fuchita 1997, section 2.2).

A pixel is Cb when it is cold, opaque, and so high that no vapour dims it:

    IR1 ≤ T(500 hPa)    IR1 − IR2 ≤ 2.0 K    IR1 − WV ≤ 0.0 K

A cell with 1-2 oktas of such pixels is ISOL, with 3-5 OCNL, and with 6-8 FRQ. Adjacent OCNL and FRQ cells
join into one area. ISOL cells do not join them.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from scic.analysis.cumulonimbus.shield_screen import convective_cells
from scic.analysis.numerics.cells import count, ratio
from scic.analysis.numerics.regions import regions
from scic.analysis.survey import Survey
from scic.core.features import CbAmount, CbArea
from scic.core.geometry import remove_parallax
from scic.core.grid import Grid
from scic.core.scene import Channel
from scic.core.settings import CbSettings
from scic.core.units import Array

_ROUNDING = 1e-5
_NEAR_TROPOPAUSE_K = 8


def cb_pixels(survey: Survey) -> Array:
    """A mask in strips. Where IR2 is missing its test is skipped."""
    scene, settings = survey.scene, survey.settings

    def limit(name: str, unset: Array | None = None) -> Array:
        return survey.spread(settings.threshold("cb", name, scene.grid, scene.time, unset))

    ir1 = survey.strips(Channel.IR1)
    is_cb = ir1 <= limit("max_ir1_k", survey.atmosphere.temperature_at(settings.cb.level_hpa))
    if Channel.IR2 in scene.images:
        is_cb &= ~(ir1 - survey.strips(Channel.IR2) > limit("max_split_k"))
    is_cb &= _above_the_vapour(is_cb, survey, limit("max_ir1_minus_wv_k"))

    if settings.cloud_top.ground_screen:  # under an inversion, frozen ground is colder than the vapour too
        is_cb &= ir1 < survey.spread(survey.clear.coldest_k)
    if settings.cb.shield_screen:
        is_cb &= survey.spread(convective_cells(is_cb, survey))
    return is_cb


def _above_the_vapour(candidates: Array, survey: Survey, limit_k: Array) -> Array:
    """A pixel without WV goes with most of its cell. If none there has WV, it must be near the tropopause."""
    ir1 = survey.strips(Channel.IR1)
    wv = (
        survey.strips(Channel.WV)
        if Channel.WV in survey.scene.images
        else np.broadcast_to(np.float32(np.nan), ir1.shape)
    )
    passed, untested = ir1 - wv <= limit_k, candidates & np.isnan(wv)
    if untested.any():
        share = ratio(count(candidates & passed), count(candidates & ~untested))
        alone_k = np.maximum(survey.settings.cb.ir_only_k, survey.profile.tropopause_k + _NEAR_TROPOPAUSE_K)
        passed |= untested & (
            ir1 <= survey.spread(np.where(np.isnan(share), alone_k, np.where(share >= 0.5, np.inf, 0)))
        )
    return passed


@dataclass(frozen=True)
class CbCover:
    """Cb by cell, at the ground beneath it."""

    fraction: Array
    top_m: Array  # of the highest Cb pixel; NaN where there is none
    top_ft: Array
    row: Array  # where within the grid the cell's Cb is centred
    column: Array

    def within(self, window: tuple[slice, slice]) -> CbCover:
        fraction, top_m, top_ft, row, column = (field[window] for field in vars(self).values())
        return CbCover(fraction, top_m, top_ft, row - window[0].start, column - window[1].start)


def cb_areas(cover: CbCover, grid: Grid, settings: CbSettings) -> list[CbArea]:
    fraction = cover.fraction + _ROUNDING
    organised = fraction >= settings.ocnl
    areas = []
    for mask in (organised, (fraction >= settings.isol) & ~organised):
        for region in regions(mask):
            share = region.of(fraction)
            amount = CbAmount.FRQ if share.mean() >= settings.frq else CbAmount.OCNL
            lon, lat = grid.position(
                *(np.average(region.of(at), weights=share) for at in (cover.row, cover.column))
            )
            top_ft = float(np.fmax.reduce(region.of(cover.top_ft)))
            amount = amount if mask is organised else CbAmount.ISOL
            areas.append(CbArea(region.outline(grid), float(lon), float(lat), amount, top_ft, len(region)))
    return areas


def cb_cover(is_cb: Array, survey: Survey) -> CbCover:
    """Moves each Cb pixel by its own parallax, and shares its area among the cells that it then overlaps."""
    scene, n, grid = survey.scene, survey.scene.n, survey.scene.grid
    rows, columns = np.divmod(np.flatnonzero(is_cb), scene.raster.columns)
    height_m, height_ft = survey.profile.top(
        scene.images[Channel.IR1][rows, columns], (rows // n, columns // n)
    )
    row, column = grid.place(
        *remove_parallax(*scene.raster.position(rows, columns), height_m, survey.satellite_lon)
    )

    area, row_sum, column_sum = np.zeros((3, grid.rows * grid.columns))
    top_m, top_ft = np.full((2, grid.rows * grid.columns), -np.inf, np.float32)
    for cell_row, row_share in _overlaps(row, n):
        for cell_column, column_share in _overlaps(column, n):
            share = row_share * column_share / n**2
            inside = (
                (cell_row >= 0) & (cell_row < grid.rows) & (cell_column >= 0) & (cell_column < grid.columns)
            )
            hit = np.flatnonzero(inside & (share > 1e-7))
            cell, share = cell_row[hit] * grid.columns + cell_column[hit], share[hit]
            for total, weight in (
                (area, share),
                (row_sum, share * row[hit]),
                (column_sum, share * column[hit]),
            ):
                total += np.bincount(cell, weight, total.size)
            np.maximum.at(top_m, cell, height_m[hit].astype(np.float32))
            np.maximum.at(top_ft, cell, height_ft[hit].astype(np.float32))
    area, row_sum, column_sum = (total.reshape(grid.shape) for total in (area, row_sum, column_sum))
    top_m, top_ft = top_m.reshape(grid.shape), top_ft.reshape(grid.shape)

    valid = np.where(survey.has_data, survey.valid_count / n**2, 1)
    fraction = np.minimum(area / valid, 1).astype(np.float32)
    own_row, own_column = np.indices(grid.shape)
    centre = [
        np.where(area > 0, ratio(total, area), own)
        for total, own in ((row_sum, own_row), (column_sum, own_column))
    ]
    coarse = too_coarse(survey)
    if coarse.any():  # so that one pixel is not FRQ
        weights = np.array([0.25, 0.5, 0.25], np.float32)
        fraction = np.where(coarse, cv2.sepFilter2D(fraction, -1, weights, weights), fraction)
        top_m, top_ft = (
            np.where(coarse & (area == 0), cv2.dilate(top, None), top) for top in (top_m, top_ft)
        )
    top_m, top_ft = (np.where(fraction > 0, top, np.nan) for top in (top_m, top_ft))
    return CbCover(fraction, top_m, top_ft, centre[0], centre[1])


def too_coarse(survey: Survey) -> Array:
    return np.minimum(survey.scene.pixels_per_cell, survey.scene.n**2) < survey.settings.cb.min_pixels - 0.01


def _overlaps(place: Array, n: int) -> tuple[tuple[Array, Array], ...]:
    """The two cells along one axis that a sample centred at `place` may touch, each with its share."""
    edge = place + 0.5 - 0.5 / n
    cell = np.floor(edge)
    spill = np.clip((edge - cell) * n + 1 - n, 0, 1)
    return (cell.astype(int), 1 - spill), (cell.astype(int) + 1, spill)
