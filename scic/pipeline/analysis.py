"""The result of analysing one chart's inputs, and its picture."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.analysis.storms.grouping import grouped
from scic.core.definitions import ChartDefinition, LegendDefinition
from scic.core.findings import Findings
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION, VERSION
from scic.drawing.colour import colour_image
from scic.drawing.page import Drawing, draw_page
from scic.export.basic_grid import basic_grid_file
from scic.export.geojson import feature_collection
from scic.export.report import layer_report, model_report

if TYPE_CHECKING:
    import xarray
    from PIL import Image


@dataclass(frozen=True, kw_only=True)
class Analysis(Findings):
    """The findings for one chart, and how they came about. `analyse` makes it.

    `time` is that of the image, in UTC. `layers` has the paper's five by name, each with `status` and `reason`.
    `warnings` lists input that was left out, and degraded layers.
    """

    chart: ChartDefinition
    legend: LegendDefinition = field(repr=False)
    inputs: tuple[Path, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    faulty_files: Mapping[Path, str] = field(default_factory=dict, repr=False)  # each with its warning
    doubted_files: tuple[Path, ...] = field(default=(), repr=False)  # their bands failed quality control
    timings: Mapping[str, float] = field(default_factory=dict, repr=False)  # seconds; stages overlap
    lightning_files: tuple[Path, ...] = field(default=(), repr=False)
    amendment: int = 0  # how many charts of this time were issued before

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", grouped(self, self.fields["cb_fraction"], self.time).layers)

    def to_dataset(self) -> xarray.Dataset:
        """Returns the basic grid as an xarray Dataset, with the same content as the NetCDF file."""
        return basic_grid_file(self).to_dataset()

    def to_geojson(self) -> dict[str, Any]:
        """Returns the features as a dict, with the same content as the GeoJSON file."""
        return feature_collection(self, self._drawing.drawn, self._drawing.printed)

    def to_report(self) -> dict[str, Any]:
        """Returns the report as a dict, without the list of files written."""
        return {
            "format_version": FORMAT_VERSION,
            "software": f"scic {VERSION}",
            "time": iso(self.time),
            "amendment": self.amendment,
            "chart": self.chart.model_dump(mode="json"),
            "satellite": vars(self.platform).copy(),
            "inputs": [str(path) for path in self.inputs],
            "lightning_files": [str(path) for path in self.lightning_files],
            "nwp": model_report(self.model),
            **layer_report(self),
            "warnings": list(self.warnings),
            "settings": self.settings.model_dump(mode="json"),
            "timings": dict(self.timings),
        }

    def _repr_png_(self) -> bytes:
        """Returns the chart as a PNG, which a notebook shows in place of the analysis."""
        encoded = io.BytesIO()
        render(self).save(encoded, "PNG")
        return encoded.getvalue()

    @cached_property
    def _drawing(self) -> Drawing:
        return draw_page(self, self.chart, self.legend, amendment=self.amendment)


def render(analysis: Analysis, *, colour: bool = False) -> Image.Image:
    """Returns the chart as a PIL image in mode "1", or with `colour` in mode "RGB" over the infrared image."""
    if colour:
        page = draw_page(
            analysis, analysis.chart, analysis.legend, amendment=analysis.amendment, over_image=True
        )
        return colour_image(page, analysis)
    return analysis._drawing.bitmap()
