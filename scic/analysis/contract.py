"""The inputs that each layer receives, and the results that it must return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from datetime import datetime
from threading import RLock
from typing import Any, TypeVar

from scic.analysis.schedule import Schedule
from scic.analysis.survey import Survey
from scic.core.features import CycloneFixes, Feature
from scic.core.flashes import Feed
from scic.core.grid import Grid
from scic.core.layers import LayerState
from scic.core.reasons import Reason
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings
from scic.core.units import Cells
from scic.core.variables import Attributes
from scic.runtime.stopwatch import Stopwatch

T = TypeVar("T")


@dataclass(frozen=True)
class Offer:
    """What is known of the input before any image is decoded."""

    channels: Set[Channel]  # at the chart's time
    plan: Schedule
    has_model: bool
    settings: Settings
    has_cyclones: bool = False
    has_lightning: bool = False


@dataclass(frozen=True)
class Inputs:
    """The decoded input. Its grid is the survey's: the chart's own with a margin."""

    survey: Survey
    earlier: Mapping[datetime, Scene]  # smoothed, and the newest first
    plan: Schedule
    grid: Grid  # the chart's own
    stopwatch: Stopwatch
    cyclones: CycloneFixes | None = None
    feed: Feed | None = None  # of lightning
    _results: dict[object, Any] = field(default_factory=dict, init=False)
    _locks: dict[object, RLock] = field(default_factory=dict, init=False)

    @property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the survey's grid that are the chart's own."""
        return self.survey.scene.grid.window(self.grid)

    @property
    def recent(self) -> Scene | None:
        """The earlier scene that shows how towers are growing, if there is one."""
        return self.earlier[self.plan.recent] if self.plan.recent else None

    def shared(self, step: Callable[[Inputs], T]) -> T:
        """Returns the result of a step that several layers need. It runs once, whichever thread asks first."""
        with self._locks.setdefault(step, RLock()):
            if step not in self._results:
                self._results[step] = step(self)
            return self._results[step]


@dataclass(frozen=True)
class Found:
    """A layer's features, mask and reasons, on the survey's grid. The loop cuts them to the chart."""

    features: Iterable[Feature]
    searched: Cells  # bool
    reasons: Iterable[Reason | None] = ()  # None stands for a reason that does not apply
    fields: Mapping[str, Cells] = field(default_factory=dict)  # for the NetCDF file


@dataclass(frozen=True)
class Finder:
    """The functions that find one layer, and their options."""

    stage: str  # its name in the timings
    expect: Callable[[Offer], LayerState]  # `find` is not called if this says unavailable
    find: Callable[[Inputs], Found]
    variables: Mapping[str, Attributes] = field(default_factory=dict)  # a field that `find` leaves out is NaN
    uses_images: bool = True  # if so, gaps in IR1 and faults of the model hold for it too
    looks_back: bool = False  # it uses earlier images, so their faults hold for it as well
