"""The speed, level and direction of the jet along a boundary. This method is ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scic.analysis.numerics.cells import ratio
from scic.analysis.numerics.filters import local_max
from scic.analysis.numerics.neighbours import pairs_within
from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.features import Boundary, Wind
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid
from scic.core.settings import BoundarySettings, Settings
from scic.core.units import MS_PER_KT, Array, Cells, pressure_altitude_ft

_AXIS_KM = 600  # the axis is the strongest wind this near
_CLOUD_KM = 250  # jet cirrus lies within this of its boundary
_LEAST_VECTORS = 3  # one or two cloud winds could be another layer's


@dataclass(frozen=True)
class JetWind:
    """The model's strongest wind in the jet layer; NaN where it has none."""

    grid: Grid
    u_ms: Cells
    v_ms: Cells
    height_ft: Cells
    share_of_axis: Cells  # its speed over the strongest nearby

    @classmethod
    def of(cls, atmosphere: Atmosphere, settings: BoundarySettings) -> JetWind:
        """Returns the model's strongest wind on the levels between `wind_bottom_hpa` and `wind_top_hpa`."""
        best = np.full((3, *atmosphere.grid.shape), np.nan, np.float32)
        for level in np.flatnonzero(
            (settings.wind_bottom_hpa >= LEVELS_HPA) & (settings.wind_top_hpa <= LEVELS_HPA)
        ):
            u_ms, v_ms = atmosphere.u_ms[level], atmosphere.v_ms[level]
            stronger = np.hypot(u_ms, v_ms) > np.fmax(np.hypot(best[0], best[1]), -1)
            for field, value in zip(best, (u_ms, v_ms, pressure_altitude_ft(LEVELS_HPA[level])), strict=True):
                np.copyto(field, value, where=stronger, casting="same_kind")
        speed_ms = np.hypot(best[0], best[1])
        return cls(
            atmosphere.grid,
            best[0],
            best[1],
            best[2],
            ratio(speed_ms, local_max(speed_ms, atmosphere.grid, _AXIS_KM)),
        )

    def nearness_to_axis(self, boundary: Boundary) -> float:
        """Returns the mean `share_of_axis` along a line. It is 1 on the jet's axis, and also without a model."""
        return float(np.nan_to_num(self.share_of_axis[self.grid.cell(*boundary.line.T)], nan=1).mean())


def with_model_wind(boundary: Boundary, jet: JetWind) -> Boundary:
    """Returns the boundary with the strongest model wind along it, if the model has any there."""
    cell = jet.grid.cell(*boundary.line.T)
    known = np.flatnonzero(np.isfinite(jet.u_ms[cell]))
    wind_ms = np.array([jet.u_ms[cell], jet.v_ms[cell]])[:, known]
    return _with_strongest(boundary, known, wind_ms, jet.height_ft[cell][known]) if known.size else boundary


def with_cloud_wind(boundary: Boundary, winds: Sequence[Wind], settings: Settings) -> Boundary:
    """Returns the boundary with the strongest cloud wind beside it.

    Only winds of good quality that pass the paper's tests of speed and angle count.
    """
    limits = settings.boundary
    winds = [
        wind
        for wind in winds
        if wind.quality >= settings.wind.min_drawn_quality and wind.motion.speed_kt >= limits.min_wind_kt
    ]
    if not winds:
        return boundary
    table = np.array(
        [(wind.lon, wind.lat, wind.motion.u_ms, wind.motion.v_ms, wind.height_ft) for wind in winds]
    ).T
    vector, point, offset_km = pairs_within(
        table[:2], boundary.line.T, np.array(km_per_degree(table[1])), _CLOUD_KM
    )
    by_distance = np.argsort(np.hypot(*offset_km))
    vector, nearest = np.unique(vector[by_distance], return_index=True)
    point, wind_ms = point[by_distance][nearest], table[2:4, vector]
    along = np.abs((_tangents(boundary)[:, point] * wind_ms).sum(axis=0))
    kept = along >= np.hypot(*wind_ms) * np.cos(np.radians(limits.max_angle_deg))
    if kept.sum() < _LEAST_VECTORS:
        return boundary
    return _with_strongest(boundary, point[kept], wind_ms[:, kept], table[4, vector][kept])


def _with_strongest(boundary: Boundary, point: Array, wind_ms: Array, height_ft: Array) -> Boundary:
    """Returns the boundary with the speed and height of the strongest of some winds.

    `wind_ms` is (2, vector), and `point` is the index of each wind's place on the line.
    """
    strongest = np.hypot(*wind_ms).argmax()
    return replace(
        boundary,
        wind_kt=float(np.hypot(*wind_ms[:, strongest]) / MS_PER_KT),
        height_ft=float(height_ft[strongest]),
        wind_follows_line=bool((_tangents(boundary)[:, point] * wind_ms).sum() > 0),
    )


def _tangents(boundary: Boundary) -> Array:
    """Returns the unit tangents of a boundary, as east and north components: (2, point)."""
    step_km = np.gradient(boundary.line, axis=0).T * km_per_degree(boundary.line[:, 1])
    return step_km / np.maximum(np.hypot(*step_km), 1e-9)
