"""The first steps of every product that reads images, and the warnings that they share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scic.analysis.survey import Survey, survey
from scic.core.grid import Grid
from scic.core.reasons import Code
from scic.core.settings import Settings
from scic.core.times import time_text
from scic.core.units import Array
from scic.core.wording import percent
from scic.ingest.catalogue import Paths
from scic.pipeline.loading import load

_MOST_SAMPLES_PER_SIDE = 5  # of a 0.25° cell: pixels about 5 km apart, as in both grid papers


@dataclass(frozen=True)
class Written:
    """The files of one product, and what their user should know."""

    paths: tuple[Path, ...]
    warnings: tuple[str, ...]
    faulty_files: Mapping[Path, str] = field(default_factory=dict, repr=False, compare=False)  # and why


def survey_fixed_grid(
    inputs: Paths, grid: Grid, settings: Settings, **options: Any
) -> tuple[Survey, list[str], Mapping[Path, str]]:
    """Reads images onto `grid`. Returns their survey, the warnings, and the faulty files.

    `options` are those of `load`.
    """
    loaded = load(
        inputs,
        grid,
        settings=with_samples(settings, min(settings.grid.max_samples, _MOST_SAMPLES_PER_SIDE)),
        **options,
    )
    surveyed = survey(loaded.scene, loaded.atmosphere, settings)
    return surveyed, [*loaded.warnings, *model_warnings(surveyed)], loaded.faulty_files


def with_samples(settings: Settings, per_cell_side: int) -> Settings:
    """Returns a copy of the settings with at most `per_cell_side` samples along the side of a 0.25° cell."""
    return settings.model_copy(
        update={"grid": settings.grid.model_copy(update={"max_samples": per_cell_side})}
    )


def model_warnings(survey: Survey) -> list[str]:
    """Returns warnings about the model, in the chart's own words.

    A product has no margin that names the model, so the warning of a stale model gives its date.
    """
    model = survey.atmosphere.model
    if model is None:
        return ["no model: temperatures are from climatology"]
    date = f", valid {time_text(model.valid[0])}"
    return [
        fault.text + date * (fault.code == Code.MODEL_STALE) for fault in survey.atmosphere.model_faults()
    ]


def gap_warnings(has_data: Array) -> list[str]:
    """Returns a list with one warning if any of the boolean array `has_data` is False, or else an empty list."""
    return [] if has_data.all() else [f"no data over {percent(1 - has_data.mean())} of the area"]


def provenance(survey: Survey, warnings: list[str]) -> dict[str, str]:
    """Returns global attributes for NetCDF: the model's name and the warnings."""
    model = survey.atmosphere.model
    return {"nwp": model.name if model else "climatology", "warnings": "\n".join(warnings) or "none"}
