"""The albedo of clear ground, where it is not known from earlier days. This method is ours."""

from __future__ import annotations

import numpy as np

from scic.analysis.survey import Survey
from scic.core.geometry import EQUATOR_RADIUS_KM, ORBIT_RADIUS_KM, solar_zenith
from scic.core.scene import Scene
from scic.core.units import Cells

_HAZE = 0.017  # the air's own reflectance at 0.65 µm, with sun and satellite overhead
_WATER_REFLECTANCE = 0.021  # Fresnel's F, for light that falls straight on water
_SLOPE_VARIANCES = (0.013, 0.04)  # of waves in winds of 2 and 7 m/s
_LEAST_COSINE, _LEAST_COSINE_PRODUCT = 0.1, 0.05  # keep glint and haze finite near the horizon


def default_albedo(survey: Survey, sun: Cells) -> Cells:
    """Returns the reflectance of clear ground divided by `sun`, the cosine of the solar zenith angle.

    albedo = the brighter of land and glinting sea + _HAZE × (1 / (sun × cos(satellite zenith)) − 1)
    """
    limits, land = survey.settings.classifier, survey.terrain.land
    sea = limits.sea_albedo + sun_glint(survey.scene)
    haze = _HAZE / np.maximum(sun * np.cos(np.radians(survey.zenith_deg)), _LEAST_COSINE_PRODUCT) - _HAZE
    return (np.maximum(limits.land_albedo * (land > 0), sea * (land < 1)) + haze).astype(np.float32)


def sun_glint(scene: Scene) -> Cells:
    """Returns the albedo of sun glint, for the brighter of two sea states. It is 0 if the satellite's place is unknown.

    The formula is Cox and Munk's F exp(−tan²β / σ²) / (4 σ² cos θs cos θv cos⁴β). β is the tilt of the wave facet that
    mirrors the sun into the imager, and θs and θv are the zenith angles of the sun and the satellite.
    """
    if scene.platform.lon is None:
        return np.zeros(scene.grid.shape)
    lon, lat = scene.grid.mesh()
    east, north = np.radians(lon - scene.platform.lon), np.radians(lat)
    x = ORBIT_RADIUS_KM / EQUATOR_RADIUS_KM - np.cos(north) * np.cos(east)
    y, z = -np.cos(north) * np.sin(east), -np.sin(north)
    # The angle between sun and satellite is the sun's zenith angle where the vertical points that way.
    parallel = scene.platform.lon + np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    between, sun, view = (
        np.cos(np.radians(angle))
        for angle in (
            solar_zenith(*parallel, scene.time),
            solar_zenith(lon, lat, scene.time),
            scene.zenith_deg(),
        )
    )
    sun, view = np.maximum(sun, _LEAST_COSINE), np.maximum(view, _LEAST_COSINE)
    cos2 = np.minimum((sun + view) ** 2 / np.maximum(2 + 2 * between, 1e-6), 1)
    facets = np.max([np.exp((1 - 1 / cos2) / variance) / variance for variance in _SLOPE_VARIANCES], axis=0)
    return _WATER_REFLECTANCE * facets / (4 * sun * view * cos2**2)
