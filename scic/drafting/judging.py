"""Judges a thunderstorm SIGMET that is in force against one chart. The thresholds are ours."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import shapely

from scic.core.features import CbOutlook, LowCbRisk, Motion
from scic.core.reasons import LIGHTNING_FAULTS
from scic.core.storm import Storm
from scic.drafting.records import InForce
from scic.drafting.shapes import moved, part
from scic.drafting.systems import StormPart, pieces_in
from scic.drafting.unseen import gaps_in
from scic.results.result import Result

FEW_KM2 = 300  # with less Cb and no lightning, a SIGMET is no longer needed
TOP_SLACK_FT = 5000
_DRIFT_KT = 15  # how fast an area may go whose SIGMET gives a direction and no speed


class Case:
    """One SIGMET, in the region that it belongs to. `open_sky` is that region without the circles of cyclones."""

    def __init__(
        self, sigmet: InForce, result: Result, region: shapely.Geometry, open_sky: shapely.Geometry
    ) -> None:
        self.sigmet, self._result, self._region, self._open_sky = sigmet, result, region, open_sky
        self._age = result.time - (sigmet.seen_at or sigmet.since)
        self.area = self._moved(sigmet.motion)
        """Where the SIGMET puts the storms at the chart's time."""

    def _moved(self, motion: Motion | None) -> shapely.Geometry:
        sigmet = self.sigmet
        if not motion or self._age.total_seconds() <= 0:
            return sigmet.polygon
        shifted = moved(sigmet.uncut or sigmet.polygon, motion, self._age, sigmet.polygon.centroid.y)
        return part(shifted, self._region) if sigmet.uncut else shifted

    @cached_property
    def _swept(self) -> shapely.Geometry:
        """The whole area where the SIGMET has put the storms, or may have, up to the chart's time."""
        drift = self.sigmet.drift_deg
        ends = shapely.union(
            self.sigmet.polygon, self.area if drift is None else self._moved(Motion.of(_DRIFT_KT, drift))
        )
        return ends if self.sigmet.polygon.intersects(self.area) else ends.convex_hull

    @cached_property
    def pieces(self) -> list[StormPart]:
        """The parts of storms that lie in the SIGMET's area."""
        return pieces_in(part(self.area, self._open_sky), self._result.storms, self._result)

    @cached_property
    def pieces_on_its_way(self) -> list[StormPart]:
        """The parts of storms anywhere between the SIGMET's first position and its present area."""
        if not (self.sigmet.motion or self.sigmet.drift_deg is not None):
            return self.pieces
        return pieces_in(part(self._swept, self._open_sky), self._result.storms, self._result)

    @property
    def storms(self) -> set[Storm]:
        """The storms that have a part in the SIGMET's area."""
        return {piece.storm for piece in self.pieces}

    @property
    def storm_ids(self) -> set[str]:
        """The ids of the storms that it was drawn for, and of those that lie on its way."""
        return {*self.sigmet.storm_ids, *(piece.storm.id for piece in self.pieces_on_its_way)}

    @property
    def is_too_low(self) -> bool:
        """Whether a storm in the SIGMET's area is well above the top that the SIGMET gives."""
        top_ft = self.sigmet.top_ft
        return top_ft is not None and any(storm.top_ft > top_ft + TOP_SLACK_FT for storm in self.storms)

    @cached_property
    def is_seen(self) -> bool:
        """Whether Cb was analysed in all of the area that the SIGMET has passed over."""
        return gaps_in(self._swept, self._result)[0] == 1

    @cached_property
    def doubt(self) -> str | None:
        """The reason why the SIGMET must not be cancelled, whatever storms are left in it; or None."""
        if not self.is_seen:
            return "Cb is not known in all of it"
        if self.sigmet.is_forecast:
            return "it is a forecast, which a satellite image cannot refute"
        if self._age.total_seconds() < 0:
            return "it tells of a later time than this chart"
        beyond = pieces_in(self._swept.difference(self._region), self._result.storms, self._result)
        is_ours = (
            self.sigmet.is_in_its_fir
            or part(self.sigmet.polygon, self._region.buffer(0.5)).area > 0.99 * self.sigmet.polygon.area
        )
        return "it reaches beyond the region" if not is_ours or is_much(beyond) else None

    @property
    def doubt_if_empty(self) -> str | None:
        """The reason why the SIGMET must not be cancelled although no storm is detected in it; or None."""
        result = self._result
        if result.layers["cb"].state.has(*LIGHTNING_FAULTS):
            return "the lightning feed has failed"
        for kind, words in (
            (CbOutlook, "the outlook has storms in it"),
            (LowCbRisk, "low storms are possible in it"),
        ):
            outlines = [area.shape for area in result.of(kind)]
            if shapely.intersects(outlines, part(self.area, self._open_sky)).any():
                return words
        return None


def is_much(pieces: Sequence[StormPart]) -> bool:
    """Returns whether there is enough Cb, or any lightning, to keep a SIGMET in force."""
    return sum(piece.cb_km2 for piece in pieces) >= FEW_KM2 or any(piece.storm.flashes for piece in pieces)
