"""The 0.25° basic grid: what is known of each cell, with cloud moved to the ground beneath it."""

from __future__ import annotations

import numpy as np

from scic.analysis.classification.classifier import Classification
from scic.analysis.cumulonimbus.cover import CbCover
from scic.analysis.numerics.cells import ratio
from scic.analysis.survey import Survey
from scic.core.cloud_type import CloudType
from scic.core.geometry import remove_parallax, solar_zenith
from scic.core.units import Cells, radiance
from scic.core.variables import CLOUD_TYPE, CLOUD_UNSURE, described

VARIABLES = {
    "cloud_top_height": described("cloud-top height above sea level", "m", "cloud_top_altitude"),
    "cloud_top_pressure_altitude": described("cloud-top pressure altitude", "ft"),
    "cloud_amount": described("share of the cell under cloud", "1", "cloud_area_fraction"),
    "upper_cloud_amount": described("share under upper cloud other than Cb", "1"),
    "middle_cloud_amount": described("share under middle cloud, as seen from above", "1"),
    "low_cloud_amount": described("share under low cloud or fog, as seen from above", "1"),
    "cloud_type": CLOUD_TYPE,
    "cloud_unsure": CLOUD_UNSURE,
    "cloud_emissivity": described("effective emissivity of the highest cloud at 11 µm", "1"),
    "ir1_mean": described("mean IR1 brightness temperature", "K", "toa_brightness_temperature"),
    "ir1_standard_deviation": described("standard deviation of IR1", "K"),
    "ir1_minimum": described("least IR1", "K"),
    "ir1_maximum": described("greatest IR1", "K"),
    "ir1_mode": described("most frequent IR1", "K"),
    "clear_sky_threshold": described("IR1 up to which a pixel is cloud", "K"),
    "pixel_count": described("imager pixels sampled in the cell", "1"),
    "valid_pixel_count": described("those with valid IR1", "1"),
    "solar_zenith_angle": described("solar zenith angle", "degree", "solar_zenith_angle"),
    "satellite_zenith_angle": described("satellite zenith angle", "degree", "sensor_zenith_angle"),
}


def basic_grid(
    survey: Survey, clouds: Classification, cloud_k: Cells, top_m: Cells, top_ft: Cells, cb: CbCover
) -> dict[str, Cells]:
    """Returns the fields of VARIABLES. `cloud_k`, `top_m` and `top_ft` are where the satellite sees the cloud.

    Tops, amounts and types are moved for parallax. The IR1 statistics stay where the satellite saw them.
    """
    scene, grid = survey.scene, survey.scene.grid
    source = _parallax_source(survey, top_m)

    def moved(field: Cells) -> Cells:
        return field.ravel()[source]

    has_cb = cb.marked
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
        "upper_cloud_amount": np.maximum(total - cb.fraction - (middle + low) * squeeze, 0),
        "middle_cloud_amount": middle * squeeze,
        "low_cloud_amount": low * squeeze,
        "cloud_emissivity": np.where(
            has_cb, 1, np.where(np.isnan(top_m), np.nan, moved(_emissivity(survey, cloud_k)))
        ),
        "ir1_mean": survey.mean_k,
        "ir1_standard_deviation": survey.deviation_k,
        "ir1_minimum": _minimum_k(survey),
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
        "cloud_unsure": (moved(survey.clear.unsure) & (kind == CloudType.CLEAR) & survey.has_data).astype(
            np.int8
        ),
        "pixel_count": np.full(grid.shape, scene.n**2, np.int16),
        "valid_pixel_count": survey.valid_count.astype(np.int16),
        "solar_zenith_angle": solar_zenith(grid.lon, grid.lat[:, None], scene.time).astype(np.float32),
        "satellite_zenith_angle": survey.zenith_deg + np.float32(unknown),
    }


def _parallax_source(survey: Survey, top_m: Cells) -> Cells:
    """Returns, for each cell, the flat index of the cell in which the satellite sees what is above it.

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


def _minimum_k(survey: Survey) -> Cells:
    """Returns each cell's lowest IR1, from its samples and from the cold spots between them."""
    scene, minimum_k = survey.scene, survey.minimum_k.copy()
    rows, columns = np.divmod(scene.cold_spots["sample"], scene.raster.columns)
    np.fmin.at(minimum_k, (rows // scene.n, columns // scene.n), scene.cold_spots["ir1_k"])
    return minimum_k


def _emissivity(survey: Survey, cloud_k: Cells) -> Cells:
    """Returns the effective emissivity of each cell's coldest cloud.

    It is ε = (B(ground) − B(IR1)) / (B(ground) − B(cloud)), from the cold end of the cell's histogram. Low cloud
    beneath raises it.
    """
    ground, observed, cloud = (radiance(k, 11) for k in (survey.clear.ground_k, survey.cold_k, cloud_k))
    return np.nan_to_num(ratio(ground - observed, ground - cloud), nan=1).clip(0, 1)
