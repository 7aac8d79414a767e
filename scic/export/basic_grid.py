"""The basic grid's NetCDF variables."""

from __future__ import annotations

import numpy as np

from scic.core.findings import Findings
from scic.export.netcdf import CLOUD_TYPE, GridFile, described

_VARIABLES = {
    "cloud_top_height": described("cloud-top height above sea level", "m", "cloud_top_altitude"),
    "cloud_top_pressure_altitude": described("cloud-top pressure altitude", "ft"),
    "cloud_amount": described("share of the cell under cloud", "1", "cloud_area_fraction"),
    "cb_fraction": described("share of the cell under Cb", "1", "convective_cloud_area_fraction"),
    "upper_cloud_amount": described("share under upper cloud other than Cb", "1"),
    "middle_cloud_amount": described("share under middle cloud, as seen from above", "1"),
    "low_cloud_amount": described("share under low cloud or fog, as seen from above", "1"),
    "subsidence_fraction": described("share of the cell that passes the subsidence tests", "1"),
    "cloud_type": CLOUD_TYPE,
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
    "boundary_searched": {
        "long_name": "whether boundaries could be looked for",
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": "no yes",
    },
}


def basic_grid_file(findings: Findings) -> GridFile:
    fields = {name: (findings.fields[name], notes) for name, notes in _VARIABLES.items()}
    statuses = {
        f"status_{name}": ": ".join(filter(None, (layer.status, layer.reason)))
        for name, layer in findings.layers.items()
    }
    title = "Basic grid of the Satellite Cloud Information Chart"
    return GridFile(title, findings.time, findings.platform, findings.grid, fields, statuses)
