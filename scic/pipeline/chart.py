"""The public function `analyse`, which accepts its arguments in many forms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.core.definitions import ChartDefinition, LegendDefinition, load_chart
from scic.core.grid import Area
from scic.core.records import parse
from scic.core.settings import Settings
from scic.ingest.catalogue import Paths
from scic.ingest.images.hints import Channels, Hints
from scic.ingest.images.store import ImageStore
from scic.ingest.lightning.hints import Columns, FeedHints
from scic.ingest.memory import Given
from scic.pipeline.analysis import Analysis
from scic.pipeline.maker import ChartMaker
from scic.runtime.stopwatch import Progress

if TYPE_CHECKING:
    import pandas

    from scic.results.result import Result

Name = str | PathLike[str]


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
    lightning_zone: str | None = None,
    lightning_columns: Columns | None = None,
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
    which is given like `area`, a storm with no flashes is left out of the outlook.
    `lightning_zone`, such as "+08:00" or "Asia/Taipei", is for the times in it that name no zone.
    `lightning_columns`, such as "time=A,lat=B,lon=C" or a dict, names its columns by heading, or by number from 1.
    `previous` is the chart before, or its report or folder. Storms keep their ids from it, and are smoothed with it.

    Raises InputError, which names the file and the cause, if no chart can be made.
    """
    chosen = as_settings(settings)
    definition = load_chart(chart) if area is None else load_chart(chart).over(Area.of(area))
    return ChartMaker(chosen, [definition], ImageStore(None if cache is None else Path(cache))).analyse(
        definition,
        inputs,
        nwp=nwp,
        time=time,
        legend=legend,
        allow_stale_nwp=allow_stale_nwp,
        reader=reader,
        progress=progress,
        cyclones=cyclones,
        hints=Hints.of(channels, satellite_lon),
        lightning=lightning,
        lightning_area=lightning_area,
        feed_hints=FeedHints.of(lightning_zone, lightning_columns),
        previous=previous,
    )


def as_settings(settings: Settings | Mapping[str, Any] | Name | None) -> Settings:
    """Returns the settings from a TOML file or a dict, or the defaults for None."""
    if isinstance(settings, str | PathLike):
        return Settings.load(settings)
    return parse(Settings, settings or {}, "settings")
