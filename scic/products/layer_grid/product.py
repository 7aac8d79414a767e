"""The 1° grid of cloud amounts by layer (Maeda and Takahashi 1984)."""

from __future__ import annotations

from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from scic.analysis.classification.classifier import level_brightness_k
from scic.analysis.numerics import cells
from scic.analysis.survey import Survey
from scic.core.grid import Grid
from scic.core.scene import Channel
from scic.core.times import iso, stamp
from scic.core.units import Array
from scic.core.variables import CLOUD_UNSURE, described
from scic.export import grib2_fields as grib
from scic.export.netcdf import GridFile
from scic.ingest.catalogue import Paths
from scic.products.settings import LayerGridSettings, Name, load_settings
from scic.products.surveying import Written, gap_warnings, provenance, survey_fixed_grid
from scic.runtime.files import write_bytes

GRID = Grid(north=50, west=90, dlat=1, dlon=1, rows=100, columns=100)
LAYERS = ("mc400", "mc500", "mc600", "mc700", "mcs")
_LEVELS_HPA = 400, 500, 600, 700  # the paper's limits between the layers
_SURFACE_HPA = 1000  # the paper takes the air at this level as the surface over land
_LEAST_VALID_SHARE = 0.5  # the paper's limit on IA / IAE

_VARIABLES = {
    "mc400": described("amount of cloud with tops above 400 hPa", "%"),
    "mc500": described("amount of cloud with tops from 500 to 400 hPa", "%"),
    "mc600": described("amount of cloud with tops from 600 to 500 hPa", "%"),
    "mc700": described("amount of cloud with tops from 700 to 600 hPa", "%"),
    "mcs": described("amount of cloud with tops below 700 hPa", "%"),
    "total": described("total cloud amount", "%", "cloud_area_fraction"),
    "tmean": described("mean IR1 of the cloudy pixels", "K"),
    "tmin": described("least IR1", "K"),
    "tsig": described("standard deviation of IR1", "K"),
}
_COVER, _TOTAL_COVER, _BRIGHTNESS = (6, 22), (6, 1), (5, 7)  # category and number in GRIB2
_LIMITS = grib.TOP_OF_ATMOSPHERE, *map(grib.isobar, _LEVELS_HPA), grib.GROUND
_QUANTITIES = {
    **{name: grib.Quantity(*_COVER, *limits) for name, limits in zip(LAYERS, pairwise(_LIMITS), strict=True)},
    "total": grib.Quantity(*_TOTAL_COVER, grib.GROUND, grib.TOP_OF_ATMOSPHERE),
    "tmean": grib.Quantity(*_BRIGHTNESS, grib.CLOUD_TOPS, statistic=grib.MEAN),
    "tmin": grib.Quantity(*_BRIGHTNESS, grib.TOP_OF_ATMOSPHERE, statistic=grib.MINIMUM),
    "tsig": grib.Quantity(*_BRIGHTNESS, grib.TOP_OF_ATMOSPHERE, statistic=grib.STANDARD_DEVIATION),
}


def make_layer_grid(
    inputs: Paths,
    out: Name,
    *,
    nwp: Paths | None = None,
    time: datetime | str | None = None,
    config: Name | None = None,
    allow_stale_nwp: bool = False,
    reader: str | None = None,
    grib2: bool = False,
) -> Written:
    """Writes the layer grid of the images `inputs` into the folder `out`, as CSV and NetCDF.

    With `grib2`, it also writes GRIB2. It returns the `paths` written and any `warnings`. `config` is a settings file.
    The other arguments are those of `scic.analyse`.
    """
    settings, products = load_settings(config)
    options = {"nwp": nwp, "time": time, "allow_stale_nwp": allow_stale_nwp, "reader": reader}
    channels = Channel.IR1, Channel.WV  # WV only helps to tell frozen ground from cloud
    survey, warnings, faulty_files = survey_fixed_grid(inputs, GRID, settings, channels=channels, **options)
    fields, scene = layer_fields(survey, products.layer_grid), survey.scene
    warnings += gap_warnings(np.isfinite(fields["total"]))
    stem = Path(out) / f"scic-layer-grid_{stamp(scene.time)}"
    variables = {name: (fields[name], notes) for name, notes in _VARIABLES.items()}
    unsure = survey.clear.unsure & (fields["total"] < 50)
    variables["cloud_unsure"] = unsure.astype(np.int8), CLOUD_UNSURE
    notes = provenance(survey, warnings)
    file = GridFile("Cloud amounts by layer", scene.time, scene.platform, GRID, variables, notes)
    table = write_bytes(stem.with_suffix(".csv"), as_csv(fields, GRID, scene.time).encode())
    paths = [table, file.write(stem.with_suffix(".nc"))]
    if grib2:
        labels = products.layer_grid.centre, products.layer_grid.operational and not scene.platform.simulated
        messages = (
            grib.encode(what, fields[name], GRID, scene.time, *labels) for name, what in _QUANTITIES.items()
        )
        paths.append(write_bytes(stem.with_suffix(".grib2"), b"".join(messages)))
    return Written(tuple(paths), tuple(warnings), faulty_files)


def layer_fields(survey: Survey, settings: LayerGridSettings) -> dict[str, Array]:
    """Returns the fields by name, each float32 (row, column): amounts in percent, and temperatures in kelvin.

    Section 2.2. With IC the number of pixels at most as warm as a level, and IA of all valid ones:

        MC400 = 100 IC400 / IA    MC500 = 100 (IC500 − IC400) / IA    ...    MCS = 100 (ICS − IC700) / IA

    TMEAN is over the ICS cloudy pixels; TMIN and TSIG are over all. A cell is NaN unless IA / IAE > 0.5.
    """
    ir, base_k = survey.strips(Channel.IR1), cloud_base_k(survey, settings)
    levels_k = np.array([*(level_brightness_k(survey, hpa) for hpa in _LEVELS_HPA), base_k])
    # High or frozen ground can be colder than a level. The layer beneath that level is then empty.
    limits_k = np.minimum.accumulate(levels_k[::-1])[::-1]
    counts = np.array([cells.count(ir <= survey.spread(limit)) for limit in limits_k])
    valid = survey.valid_count > survey.scene.n**2 * _LEAST_VALID_SHARE
    fields = dict(
        zip(LAYERS, cells.ratio(100 * np.diff(counts, axis=0, prepend=0), survey.valid_count), strict=True)
    )
    fields |= {
        "total": cells.ratio(100 * counts[-1], survey.valid_count),
        "tmean": cells.mean_where(ir, ir <= survey.spread(base_k)),
        "tmin": survey.minimum_k,
        "tsig": survey.deviation_k,
    }
    return {name: np.where(valid, field, np.nan).astype(np.float32) for name, field in fields.items()}


def cloud_base_k(survey: Survey, settings: LayerGridSettings) -> Array:
    """Returns the IR1 in kelvin, (row, column), at or below which a pixel is cloudy.

    CT_L: the chart's clear-sky threshold, or the paper's TS − ΔT_B − ΔTS with the air at 1000 hPa as TS.
    """
    if settings.surface == "image":
        return survey.clear.threshold_k
    return level_brightness_k(survey, _SURFACE_HPA) - settings.surface_margin_k


def as_csv(fields: dict[str, Array], grid: Grid, time: datetime) -> str:
    """Returns the result of `layer_fields` as CSV text, with a line for each cell.

    The northern cells come first. An invalid cell has / throughout, and a clear one has no TMEAN.
    """
    # Rounding the running totals makes the printed layers add up to the printed total.
    running = np.cumsum([fields[name] for name in LAYERS], axis=0, dtype=float).round(1)
    columns = [
        *np.diff(running, axis=0, prepend=0),
        running[-1],
        *(fields[n] for n in ("tmean", "tmin", "tsig")),
    ]
    lon, lat = grid.mesh()
    lines = [",".join(("time", "lat", "lon", *_VARIABLES))]
    for north, east, *values in np.reshape([lat, lon, *columns], (len(columns) + 2, -1)).T.tolist():
        blank = "" if values[0] == values[0] else "/"
        words = (f"{value:.1f}" if value == value else blank for value in values)
        lines.append(",".join((iso(time), f"{north:g}", f"{east:g}", *words)))
    return "\n".join(lines) + "\n"
