"""The chart's public functions: `analyse`, then `render` or the methods of its result."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.analysis.layers import find_layers
from scic.analysis.schedule import Schedule, schedule
from scic.analysis.storms.grouping import grouped
from scic.core.definitions import ChartDefinition, LegendDefinition, load_chart, load_legend
from scic.core.findings import Findings
from scic.core.flashes import Feed
from scic.core.grid import Area, Grid
from scic.core.layers import DOWNSTREAM, PAST_LIMB
from scic.core.records import parse
from scic.core.settings import Settings
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION, VERSION
from scic.drawing.colour import colour_image
from scic.drawing.page import Drawing, draw_page
from scic.errors import InputError
from scic.export.basic_grid import basic_grid_file
from scic.export.geojson import feature_collection
from scic.export.report import layer_report, model_report
from scic.ingest.catalogue import Paths, files_in
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.hints import Channels, Hints
from scic.ingest.images.selection import Slot
from scic.ingest.memory import Given
from scic.ingest.tcvitals import read_fixes
from scic.pipeline.loading import load
from scic.runtime.stopwatch import Progress, Stopwatch

if TYPE_CHECKING:
    import pandas
    import xarray
    from PIL import Image

    from scic.results.result import Result

Name = str | PathLike[str]
_MARGIN_CELLS = 4  # parallax brings in cloud from outside the chart
_WINDOWS_READ = 4  # of lightning: enough to tell whether a table holds counts for whole periods
_LEAST_CELLS = 48  # a small chart needs this much around it to hold a boundary or a subsidence area


@dataclass(frozen=True, kw_only=True)
class Analysis(Findings):
    """The findings for one chart, and how they came about. `analyse` makes it.

    `time` is that of the image, in UTC. `layers` has the paper's five by name, each with `status` and `reason`.
    `warnings` tells of input that was left out, and of degraded layers.
    """

    chart: ChartDefinition
    legend: LegendDefinition = field(repr=False)
    inputs: tuple[Path, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    faulty_files: Mapping[Path, str] = field(default_factory=dict, repr=False)  # each with its warning
    doubted_files: tuple[Path, ...] = field(default=(), repr=False)  # the gate found fault with their bands
    timings: Mapping[str, float] = field(default_factory=dict, repr=False)  # seconds; stages overlap
    lightning_files: tuple[Path, ...] = field(default=(), repr=False)
    amendment: int = 0  # how many charts of this time were issued before

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", grouped(self, self.fields["cb_fraction"], self.time).layers)

    def to_dataset(self) -> xarray.Dataset:
        """The basic grid, as in the NetCDF file."""
        return basic_grid_file(self).to_dataset()

    def to_geojson(self) -> dict[str, Any]:
        """The features, as in the GeoJSON file."""
        return feature_collection(self, self._drawing.drawn)

    def to_report(self) -> dict[str, Any]:
        """The report, without the list of files written."""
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
        """The chart, which a notebook shows in place of the analysis."""
        encoded = io.BytesIO()
        render(self).save(encoded, "PNG")
        return encoded.getvalue()

    @cached_property
    def _drawing(self) -> Drawing:
        return draw_page(self, self.chart, self.legend, amendment=self.amendment)


def analyse(
    inputs: Given,
    *,
    nwp: Given | None = None,
    time: datetime | str | None = None,
    settings: Settings | Mapping[str, Any] | Name | None = None,
    chart: ChartDefinition | Name = "far-east",
    area: Area | str | Sequence[float] | None = None,
    legend: LegendDefinition | Name | None = None,
    allow_stale_nwp: bool = False,
    reader: str | None = None,
    cache: Name | None = None,
    progress: Progress | None = None,
    cyclones: Paths | None = None,
    channels: Channels | None = None,
    satellite_lon: float | None = None,
    lightning: Paths | pandas.DataFrame | None = None,
    lightning_area: Area | str | Sequence[float] | None = None,
    previous: Analysis | Result | Name | None = None,
) -> Analysis:
    """Reads images and a model, and finds the five layers.

    `inputs` and `nwp` are files, folders or xarray Datasets, one or several; images may also be satpy Scenes.
    `time` defaults to the newest image.
    `settings` may be a TOML file or a dict. `area` is (south, north, west, east) and replaces the chart's.
    `reader` names a satpy reader. `cache` is a folder in which decoded images are kept for the next hour.
    `progress` is called with the name of each stage as it starts. `cyclones` is a tcvitals file, or several.
    `channels`, such as {"IR1": "Tb"}, names variables whose wavelength the images do not tell.
    `satellite_lon`, in degrees east, takes the place of what they say.
    `lightning` is tables of flashes, GLM files or folders of them, or a DataFrame. Inside `lightning_area`,
    which is given like `area`, the want of a flash counts against a storm in the outlook.
    `previous` is the chart before, or its report or folder. Storms keep their ids from it, and are steadied by it.

    Raises InputError, which names the file and the cause, if no chart can be made.
    """
    chosen = as_settings(settings)
    definition = load_chart(chart) if area is None else load_chart(chart).over(Area.of(area))
    key = load_legend(legend or definition.legend)
    region = definition.area.to_area()
    grid, watch = Grid.covering(region), Stopwatch(progress)

    with watch.stage("reading"):
        fixes, damaged_lines = read_fixes(files_in(cyclones)) if cyclones else (None, [])
        loaded = load(
            inputs,
            with_margin(grid),
            area=region,
            plan=partial(schedule_for, settings=chosen),
            nwp=nwp,
            time=time,
            settings=chosen,
            allow_stale_nwp=allow_stale_nwp,
            reader=reader,
            cache=cache if cache is None or isinstance(cache, ImageCache) else ImageCache(Path(cache)),
            hints=Hints.of(channels, satellite_lon),
        )
        feed = _feed(lightning, lightning_area, loaded.scene.time, chosen)
    findings = find_layers(loaded.scene, loaded.earlier, loaded.atmosphere, chosen, grid, watch, fixes, feed)
    warnings = [*loaded.warnings, *damaged_lines, *(feed.warnings if feed else ())]
    if previous is not None:
        from scic.pipeline.previous import followed_from  # scipy.optimize is slow to import

        try:
            findings = followed_from(previous, findings, definition.prefix)
        except InputError as error:
            warnings.append(f"{error}; storms are not linked to it")
    if chosen.grid.parallax and findings.platform.lon is None:
        warnings.append(
            "the files do not say where the satellite is, so parallax is not corrected; --satellite-lon gives it"
        )
    if chosen.cb.method == "paper" and chosen.preset != "literal":
        warnings.append(
            "Cb is by the paper's rule, which misses most storms on Himawari; "
            'method = "probability" under [cb] selects the fitted detector'
        )
    elif chosen.cb.method == "probability" and chosen.tunes_paper_rule:
        warnings.append('the thresholds of the paper\'s Cb rule have no effect with method = "probability"')
    # Cb tells of the lightning, and a plain model is enough for a caution.
    # The chart itself says where the limb and the edge are, and that no cyclones were given: these are no faults.
    warnings += [
        f"{name} is {layer.status}: {layer.reason}"
        for name, layer in findings.all_layers.items()
        if not all(reason.startswith((PAST_LIMB, DOWNSTREAM)) for reason in layer.reasons)
        and (fixes or name != "cyclone")
        and name not in ("lightning", "low_cb_risk")
    ]
    return Analysis(
        **vars(findings),
        chart=definition,
        legend=key,
        inputs=loaded.paths,
        warnings=tuple(warnings),
        faulty_files=loaded.faulty_files,
        doubted_files=loaded.doubted_files,
        timings=watch.seconds,
        lightning_files=feed.paths if feed else (),
    )


def _feed(
    given: Any, area: Area | str | Sequence[float] | None, time: datetime, settings: Settings
) -> Feed | None:
    if given is None or (isinstance(given, tuple | list) and not given):
        if area is not None:
            raise InputError("the lightning area is given, but no lightning")
        return None
    from scic.ingest.lightning.feed import read_feed  # pandas is slow to import

    return read_feed(
        given, time - _WINDOWS_READ * timedelta(minutes=settings.lightning.window_min), time, area
    )


def render(analysis: Analysis, *, colour: bool = False) -> Image.Image:
    """The chart, as a PIL image in mode "1"; or with `colour`, in mode "RGB" over the infrared image."""
    if colour:
        page = draw_page(
            analysis, analysis.chart, analysis.legend, amendment=analysis.amendment, over_image=True
        )
        return colour_image(page, analysis)
    return analysis._drawing.bitmap()


def as_settings(settings: Settings | Mapping[str, Any] | Name | None) -> Settings:
    """From a TOML file or a dict; the defaults for None."""
    if isinstance(settings, str | PathLike):
        return Settings.load(settings)
    return parse(Settings, settings or {}, "settings")


def with_margin(grid: Grid) -> Grid:
    """A chart that ends at the equator gets no margin there: parallax never crosses it, and it would cost a segment."""
    rows, columns = (max(_MARGIN_CELLS, (_LEAST_CELLS - size) // 2) for size in grid.shape)
    return grid.padded(rows * (grid.north != 0), rows * (grid.south != 0), columns)


def schedule_for(now: Slot, earlier: Sequence[Slot], settings: Settings) -> Schedule:
    """Which of the earlier slots the layers want."""
    offers = {slot.time: slot.bands.keys() for slot in earlier}
    return schedule(now.time, now.bands.keys(), offers, now.lead.pixel_km, settings)
