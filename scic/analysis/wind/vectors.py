"""Upper cloud motion (Kurino and Fuchita 1997, section 2.3).

Targets are upper cloud, chosen in IR1 at the chart's time. They are tracked back through the two earlier
water-vapour images by block matching, and then quality-controlled. The model never guides the search.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.matching import Matches, Targets, match
from scic.analysis.survey import Survey
from scic.analysis.wind.heights import target_heights
from scic.analysis.wind.quality import Vectors, quality
from scic.analysis.wind.smoothing import smoothed_wind
from scic.analysis.wind.targets import choose_targets, lattice_step
from scic.core.atmosphere import at_level, level_of
from scic.core.features import Motion, Wind
from scic.core.geometry import km_per_degree, remove_parallax
from scic.core.scene import Channel, Scene
from scic.core.units import MS_PER_KT, Array, Cells, pressure_altitude_ft

# These values are ours.
_FEWEST_PIXELS = 10  # along a target's side; fewer make no pattern
# Small patterns do not last, so a target is `box_km` × (start + interval / scale) wide, within the limits.
_BOX_START, _BOX_SCALE_S, _BOX_LIMITS = 0.9, 6000, (1, 1.6)
_AVERAGED_SPAN_S = 45 * 60  # over a longer track the older pair only checks the newer
_HEIGHT_SLACK_FT = 4000  # the tracked pixels may lie this far below the level at which targets are chosen
_NEIGHBOUR_BOXES = 1.5  # the search for neighbours reaches far enough to share no pixels,
_NEIGHBOUR_STEPS = 1.6  # and to take in the next sites of the lattice


@dataclass(frozen=True)
class CloudWinds:
    """The winds that passed quality control, and the number of targets of upper cloud that were tracked."""

    passed: list[Wind]
    targets: int


def cloud_winds(survey: Survey, cloud_k: Cells, earlier: Sequence[Scene], channel: Channel) -> CloudWinds:
    """Tracks upper cloud, and returns the winds corrected for parallax.

    `cloud_k` is each cell's true cloud temperature. `earlier` is one or two smoothed scenes, newest first, and
    `channel` is the one to track in.
    """
    settings = survey.settings.wind
    newer = _ImagePair(survey, channel, survey.smooth, earlier[0])
    older = _ImagePair(survey, channel, earlier[0], earlier[1]) if len(earlier) > 1 else None
    tracks = _track(survey, cloud_k, newer, older)
    vectors, box_km = tracks.vectors, newer.box_km

    spacing_km = lattice_step(survey, box_km) * survey.scene.grid.dy_km
    radius_km = max(_NEIGHBOUR_BOXES * box_km, _NEIGHBOUR_STEPS * spacing_km)
    model = _model_wind_ms(survey, vectors)
    scores = quality(vectors, tracks.correlation, tracks.change_ms, model, box_km, radius_km, settings)
    place, wind, height_ft = vectors.place, vectors.wind, tracks.height_ft
    if settings.smoothing_km:
        wind = smoothed_wind(vectors, scores, tracks.correlation, settings)
    passed = [
        Wind(float(lon), float(lat), Motion(float(u), float(v)), float(feet), float(score))
        for lon, lat, u, v, feet, score in zip(*place, *wind, height_ft, scores, strict=True)
        if score >= max(settings.min_quality, 1e-6)
    ]
    return CloudWinds(passed, tracks.targets)


@dataclass(frozen=True)
class _ImagePair:
    """Two scenes. Targets are tracked back from the late one to the early one."""

    survey: Survey
    channel: Channel
    late: Scene
    early: Scene

    @property
    def seconds(self) -> float:
        return self.late.seconds_since(self.early)

    @property
    def box_km(self) -> float:
        growth = np.clip(_BOX_START + self.seconds / _BOX_SCALE_S, *_BOX_LIMITS)
        return max(self.survey.settings.wind.box_km * growth, _FEWEST_PIXELS * self.late.raster.dy_km)

    def match(self, targets: Targets, early: Frame) -> Matches:
        """Finds targets of the late image in the early one."""
        return match(targets, early, self.survey.settings.wind.max_speed_kt * MS_PER_KT * self.seconds / 1000)

    def vectors(self, matches: Matches, height_m: Array) -> Vectors:
        """Returns the winds, (end − start) / seconds, at the middle of each track.

        Both ends are corrected for parallax.
        """
        end, start = (
            np.array(remove_parallax(*self.late.raster.position(*pixel), height_m, self.survey.satellite_lon))
            for pixel in ((matches.row, matches.column), (matches.to_row, matches.to_column))
        )
        middle = (start + end) / 2
        return Vectors(middle, (end - start) * km_per_degree(middle[1]) * 1000 / self.seconds, height_m)


@dataclass(frozen=True)
class _Tracks:
    """Vectors before quality control. The arrays are (vector,)."""

    vectors: Vectors
    height_ft: Array
    correlation: Array  # the worse of the two pairs'
    change_ms: Array | None  # between the two pairs' winds; None with only one pair
    targets: int  # with those that were not found again


def _track(survey: Survey, cloud_k: Cells, newer: _ImagePair, older: _ImagePair | None) -> _Tracks:
    """Tracks targets through the newer pair, and those that match well and are high through the older."""
    settings = survey.settings.wind
    targets = choose_targets(survey, cloud_k, Frame.of(newer.late, newer.channel), newer.box_km)
    middle = Frame.of(newer.early, newer.channel)
    row, column, matches = targets.row, targets.column, newer.match(targets, middle)
    height_m, height_ft = target_heights(survey, row, column, newer.box_km, matches.contribution)
    good = (
        (matches.correlation >= settings.min_correlation)
        & ((matches.error_km * 1000 / newer.seconds <= settings.max_error_ms) | (not settings.refine))
        & (height_ft >= pressure_altitude_ft(settings.level_hpa) - _HEIGHT_SLACK_FT)
    )
    count = len(row)
    row, column, height_m, height_ft = (values[good] for values in (row, column, height_m, height_ft))
    matches = matches.at(good)
    vectors = newer.vectors(matches, height_m)
    if older is None:
        return _Tracks(vectors, height_ft, matches.correlation, None, count)

    moved = row + matches.to_row - matches.row, column + matches.to_column - matches.column
    targets = Targets.of(middle, *moved, older.box_km, refine=settings.refine)
    older_matches = older.match(targets, Frame.of(older.early, older.channel))
    before = older.vectors(older_matches, height_m)
    change_ms = np.hypot(*(vectors.wind - before.wind))
    if (span_s := newer.seconds + older.seconds) <= _AVERAGED_SPAN_S:
        share = older.seconds / span_s
        place = vectors.place + share * (before.place - vectors.place)
        vectors = Vectors(place, vectors.wind + share * (before.wind - vectors.wind), height_m)
    return _Tracks(
        vectors, height_ft, np.minimum(matches.correlation, older_matches.correlation), change_ms, count
    )


def _model_wind_ms(survey: Survey, vectors: Vectors) -> Array:
    """Returns the model's u and v at each vector's place and height: (2, vector)."""
    air, cells = survey.atmosphere, survey.scene.grid.cell(*np.nan_to_num(vectors.place))
    level = level_of(air.height_m[:, *cells], vectors.height_m)
    return np.array([at_level(component[:, *cells], level) for component in (air.u_ms, air.v_ms)])
