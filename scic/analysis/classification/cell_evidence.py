"""The pixel counts and cell statistics that the classifier's decision tree asks for."""

from __future__ import annotations

from typing import Literal

import numpy as np

from scic.analysis.classification.clear_albedo import default_albedo
from scic.analysis.numerics import cells
from scic.analysis.numerics.cells import Histogram
from scic.analysis.numerics.filters import first_known, smooth
from scic.analysis.survey import Survey
from scic.core.geometry import solar_zenith
from scic.core.scene import Channel
from scic.core.units import Array, Cells, Strips

Stratum = tuple[Cells, Cells]
"""The IR1 limits (low, high) in each cell. They select the pixels with low < IR1 ≤ high."""

Quantity = Channel | Literal["IR1-IR2", "IR1-WV"]

# These values are ours.
_FREEZING_K = 273  # colder land may lie under snow
_FEWEST_SAMPLES = 3  # along a cell's side, for a regression of its own
_POOLED_KM = 25  # with fewer, the cells this near join in
_TYPICAL_K = 240  # taken off, so that squares stay exact enough in float32
_IR_NOISE_K2, _WV_NOISE_K2 = (
    0.05,
    1e-3,
)  # least variances: an even cell's noise must not pass for a correlation


class Evidence:
    """The tests' inputs for one scene. A statistic is NaN where its channel is absent.

    A pixel that lacks the channel of a test fails that test, so ask for the pixels that would be cleared:
    then a gap clears nothing.
    """

    def __init__(self, survey: Survey, albedo: Cells | None = None) -> None:
        """Prepares the tests' inputs from a survey.

        `albedo` is that of clear ground under an overhead sun, from 0 to 1; NaN where it is not known.
        """
        scene, limits = survey.scene, survey.settings.classifier
        zenith = solar_zenith(scene.grid.lon, scene.grid.lat[:, None], scene.time).astype(np.float32)
        self.survey = survey
        self.sun = np.cos(np.radians(zenith))
        self.day = survey.has(Channel.VIS) & (zenith <= limits.day_deg)
        self.night = survey.has(Channel.IR4) & (zenith >= limits.night_deg) & ~self.day
        remembered = np.full(zenith.shape, np.nan, np.float32) if albedo is None else albedo
        self.clear_albedo = self.sun * (
            first_known(remembered, default_albedo(survey, self.sun)) if self.day.any() else 0
        )
        self.may_be_snow = (
            (survey.terrain.land > 0) & (survey.clear.ground_k < _FREEZING_K) & np.isnan(remembered)
        )
        self._thinned = {channel: cells.thinned(image, scene.n) for channel, image in scene.images.items()}
        self._correlation, self._slope = self._regression()

    def pixels(self, stratum: Stratum) -> Strips:
        """Returns the mask of a stratum's pixels."""
        ir = self.survey.strips(Channel.IR1)
        return (ir > self.survey.spread(stratum[0])) & (ir <= self.survey.spread(stratum[1]))

    def up_to(self, limit_k: Cells) -> Cells:
        """Returns the number of pixels in each cell whose IR1 is at most `limit_k`."""
        return cells.count(self.survey.strips(Channel.IR1) <= self.survey.spread(limit_k))

    def darker(self, pixels: Strips, excess: float = 0) -> Cells:
        """Returns how many of the pixels reflect less than ALBCLR + excess × cos(solar zenith)."""
        return self.below(pixels, self.clear_albedo + excess * self.sun)

    def below(self, pixels: Strips, reflectance: Cells) -> Cells:
        """Returns how many of the pixels reflect less than their cell's `reflectance`."""
        return cells.count(pixels & (self.survey.strips(Channel.VIS) < self.survey.spread(reflectance)))

    def ir4_excess_k(self) -> Strips:
        """Returns IR4 − IR1, which the note calls IR41."""
        return self.survey.strips(Channel.IR4) - self.survey.strips(Channel.IR1)

    def mode(self, quantity: Quantity, where: Cells, stratum: Stratum | None = None) -> Cells:
        """Returns the commonest value in each cell, or in a stratum of it. NaN outside the mask `where`."""
        result = np.full(where.shape, np.nan, np.float32)
        values = self._samples(quantity, where)
        if values is not None and values.size:
            if stratum:
                ir, (low, high) = self._gather(Channel.IR1, where), (k[where][:, None] for k in stratum)
                values[(ir <= low) | ~(ir <= high)] = np.nan
            values.sort(axis=1)
            result[where] = Histogram(values[None], (values == values).sum(axis=1)[None]).mode[0]
        return result

    def extremes(self, quantity: Quantity, where: Cells) -> tuple[Cells, Cells]:
        """Returns the least and the greatest value in each cell. NaN outside the mask `where`."""
        low, high = np.full((2, *where.shape), np.nan, np.float32)
        if (values := self._samples(quantity, where)) is not None:
            across = np.ascontiguousarray(values.T)
            low[where], high[where] = np.fmin.reduce(across), np.fmax.reduce(across)
        return low, high

    def wv_follows_ir(self, correlation: float, slope: float) -> Cells:
        """Returns True where WV follows IR1 by the note's test: CC13 ≥ `correlation` and SL13 ≥ `slope`.

        The slope is in K of WV per K of IR1.
        """
        return (self._correlation >= correlation) & (self._slope >= slope)

    def _samples(self, quantity: Quantity, where: Cells) -> Array | None:
        first, *rest = (Channel(name) for name in quantity.split("-"))
        if not self._thinned.keys() >= {first, *rest}:
            return None
        values = self._gather(first, where)
        return values - self._gather(rest[0], where) if rest else values

    def _gather(self, channel: Channel, where: Cells) -> Array:
        """Returns a copy of a channel's samples in the chosen cells, with shape (cell, sample)."""
        rows, n, _ = self._thinned[channel].shape
        return self._thinned[channel].reshape(rows, n, -1, n).transpose(0, 2, 1, 3)[where].reshape(-1, n * n)

    def _regression(self) -> tuple[Cells, Cells]:
        """Returns the correlation CC13 and the slope SL13 of WV regressed on IR1.

        The note names IR1 as the dependent variable, but any cloud would then pass the limit of 0.1.
        """
        survey, ir, wv = self.survey, self._thinned[Channel.IR1], self._thinned.get(Channel.WV)
        if wv is None:
            return (np.full(self.sun.shape, np.nan, np.float32),) * 2
        n = ir.shape[1]
        alone = n >= _FEWEST_SAMPLES
        origins = (survey.mean_k, survey.wv_k) if alone else (np.full_like(self.sun, _TYPICAL_K),) * 2
        x0, y0 = (cells.spread(origin, n) for origin in origins)
        moments = cells.moments(lambda rows: (ir[rows] - x0[rows], wv[rows] - y0[rows]), self.sun.shape)
        mx, my, xx, yy, xy = moments if alone else (smooth(m, survey.scene.grid, _POOLED_KM) for m in moments)
        covariance, ir_variance = xy - mx * my, np.maximum(xx - mx**2, _IR_NOISE_K2)
        return covariance / np.sqrt(
            ir_variance * np.maximum(yy - my**2, _WV_NOISE_K2)
        ), covariance / ir_variance
