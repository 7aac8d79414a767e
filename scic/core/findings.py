"""Everything that the analysis of one time yields."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self, TypeVar

from scic.core.atmosphere import ModelRun
from scic.core.features import Boundary, CbArea, Feature, SubsidenceArea, Top, Wind
from scic.core.grid import Grid
from scic.core.layers import LayerResult
from scic.core.scene import Platform
from scic.core.settings import Settings
from scic.core.storm import Storm
from scic.core.units import Cells, Pixels
from scic.core.upper_air import UpperWind
from scic.core.variables import Attributes

F = TypeVar("F", bound=Feature)


@dataclass(frozen=True, kw_only=True)
class LayerSet:
    """The result of every layer on one grid, fresh from the analysis or read back from files."""

    grid: Grid
    layers: Mapping[str, LayerResult]  # the paper's five
    supplements: Mapping[str, LayerResult]  # all others
    upper_wind: UpperWind | None = field(default=None, repr=False)  # the model's, even if that is stale

    @property
    def all_layers(self) -> dict[str, LayerResult]:
        """The main layers and then the supplements, by name."""
        return {**self.layers, **self.supplements}

    @property
    def features(self) -> tuple[Feature, ...]:
        """The features of every layer. Cloud tops, which matter least, come last."""
        in_order = sorted(self.all_layers.items(), key=lambda item: item[0] == "cloud_top")
        return tuple(feature for _, layer in in_order for feature in layer.features)

    def of(self, kind: type[F]) -> tuple[F, ...]:
        """Returns the features of one kind."""
        return tuple(feature for feature in self.features if isinstance(feature, kind))

    @property
    def storms(self) -> tuple[Storm, ...]:
        """The storms, with the most severe first."""
        return tuple(sorted(self.of(Storm), key=lambda storm: -storm.severity))

    def with_cb(self, features: Iterable[Feature]) -> Self:
        """Returns a copy with the Cb areas and storms replaced by `features`."""
        return replace(
            self, layers={**self.layers, "cb": replace(self.layers["cb"], features=tuple(features))}
        )


@dataclass(frozen=True, kw_only=True)
class Findings(LayerSet):
    """The layers of one time, with their grids and what they were made from."""

    time: datetime
    platform: Platform
    model: ModelRun | None
    settings: Settings
    fields: Mapping[str, Cells] = field(repr=False)  # named as in the NetCDF file
    attributes: Mapping[str, Attributes] = field(repr=False)  # of each field
    infrared_k: Pixels = field(repr=False)  # IR1 over the grid's extent, at a finer spacing

    @property
    def tops(self) -> tuple[Top, ...]:
        """The cloud tops, highest first."""
        return self.of(Top)

    @property
    def cb(self) -> tuple[CbArea, ...]:
        """The OCNL and FRQ areas, then the ISOL ones."""
        return self.of(CbArea)

    @property
    def winds(self) -> tuple[Wind, ...]:
        """All winds that passed quality control, including slow ones."""
        return self.of(Wind)

    @property
    def boundaries(self) -> tuple[Boundary, ...]:
        """The boundaries, with the most distinct first."""
        return self.of(Boundary)

    @property
    def subsidence(self) -> tuple[SubsidenceArea, ...]:
        """The subsidence areas, from north to south."""
        return self.of(SubsidenceArea)
