"""The 0.25° basic grid: what is known of each cell, with cloud moved to the ground beneath it."""

from __future__ import annotations

import numpy as np

from scic.analysis.classification.classifier import Classification
from scic.analysis.cumulonimbus.pixels import CbCover
from scic.analysis.survey import Survey
from scic.core.features import CloudType
from scic.core.geometry import remove_parallax, solar_zenith
from scic.core.units import Array


def basic_grid(
    survey: Survey, clouds: Classification, top_m: Array, top_ft: Array, cb: CbCover
) -> dict[str, Array]:
    """Keyed by the NetCDF file's names. The IR1 statistics stay where the satellite saw them."""
    scene, grid = survey.scene, survey.scene.grid
    source = _seen_from(survey, top_m)

    def moved(field: Array) -> Array:
        return field.ravel()[source]

    has_cb = cb.fraction >= survey.settings.cb.isol - 1e-5
    top_m, top_ft = (
        np.where(has_cb, np.fmax(moved(a), b), moved(a)) for a, b in ((top_m, cb.top_m), (top_ft, cb.top_ft))
    )
    kind = moved(clouds.cloud_type)
    total = np.maximum(moved(clouds.total), cb.fraction)
    middle, low = moved(clouds.middle), moved(clouds.low + clouds.fog)
    # Cb is placed pixel by pixel and other cloud cell by cell, so the layers are fitted around the Cb.
    squeeze = np.minimum(1, (total - cb.fraction) / np.maximum(middle + low, 1e-6))
    fields = {
        "cloud_top_height": top_m,
        "cloud_top_pressure_altitude": top_ft,
        "cloud_amount": total,
        "cb_fraction": cb.fraction,
        "upper_cloud_amount": np.maximum(total - cb.fraction - (middle + low) * squeeze, 0),
        "middle_cloud_amount": middle * squeeze,
        "low_cloud_amount": low * squeeze,
        "ir1_mean": survey.mean_k,
        "ir1_standard_deviation": survey.deviation_k,
        "ir1_minimum": survey.minimum_k,
        "ir1_maximum": survey.maximum_k,
        "ir1_mode": survey.mode_k,
        "clear_sky_threshold": survey.clear.threshold_k,
    }
    kind = np.where(has_cb & (kind == CloudType.CLEAR), CloudType.CUMULONIMBUS, kind)
    unknown = np.nan if scene.platform.lon is None else 0
    return {
        name: np.where(survey.has_data, field, np.nan).astype(np.float32) for name, field in fields.items()
    } | {
        "cloud_type": np.where(survey.has_data, kind, CloudType.MISSING).astype(np.uint8),
        "pixel_count": np.full(grid.shape, scene.n**2, np.int16),
        "valid_pixel_count": survey.valid_count.astype(np.int16),
        "solar_zenith_angle": solar_zenith(grid.lon, grid.lat[:, None], scene.time).astype(np.float32),
        "satellite_zenith_angle": survey.zenith_deg + np.float32(unknown),
    }


def _seen_from(survey: Survey, top_m: Array) -> Array:
    """For each cell, the flat index of the cell in which the satellite sees what is above it.

    Where two clouds land in one cell the higher wins. The strip that a cloud hides is never seen; it is
    given what lies just behind it.
    """
    grid = survey.scene.grid
    own = np.arange(top_m.size).reshape(grid.shape)
    rows, columns = np.nonzero(np.isfinite(top_m))
    order = np.argsort(top_m[rows, columns], kind="stable")
    rows, columns = rows[order], columns[order]
    lon, lat = grid.position(rows, columns)
    true_lon, true_lat = remove_parallax(lon, lat, top_m[rows, columns], survey.satellite_lon)
    behind = grid.cell(2 * lon - true_lon, 2 * lat - true_lat)
    source = own.copy()
    source[rows, columns] = np.where(survey.has_data[behind], own[behind], own[rows, columns])
    winner = np.full(top_m.size, -1)
    np.maximum.at(winner, own[grid.cell(true_lon, true_lat)], np.arange(rows.size))
    landed = np.flatnonzero(winner >= 0)
    source.ravel()[landed] = own[rows, columns][winner[landed]]
    return source
