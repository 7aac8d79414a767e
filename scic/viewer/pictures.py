"""The pictures under the marks, in the map's Mercator projection. They are transparent where there is no data."""

from __future__ import annotations

import hashlib
import io
import math

import numpy as np
from PIL import Image

from scic.core.grid import Area, Grid
from scic.core.units import ZERO_CELSIUS_K, Array, Cells
from scic.drawing.mercator import Mercator
from scic.errors import InputError
from scic.export import infrared
from scic.results.reports import Report
from scic.results.result import Result

_FEWEST_PER_CELL = 3  # pixels along a cell's side; with fewer, the projection would shift rows visibly
_TOP_COLOURS = {  # from this many feet
    -math.inf: (214, 219, 223),
    10_000: (198, 219, 239),
    20_000: (140, 190, 225),
    30_000: (90, 145, 205),
    40_000: (128, 105, 195),
    50_000: (84, 39, 143),
}
_CLEAR = (250, 250, 247)
_CHANCE_COLOURS = {  # from this many per cent
    0: _CLEAR,
    10: (254, 237, 170),
    30: (254, 196, 79),
    50: (236, 130, 20),
    70: (180, 70, 2),
    90: (92, 33, 6),
}


def sharp_infrared(report: Report) -> bytes:
    """Returns the infrared PNG from the chart set's own image. Raises InputError if that is missing or damaged."""
    path, grid = report.file("infrared"), Grid.covering(report.chart.area.to_area())
    try:
        data = path.read_bytes()
        if report.sha256.get("infrared") not in (None, hashlib.sha256(data).hexdigest()):
            raise InputError(f"{path}: damaged or changed: its checksum is not that in {report.path.name}")
        with Image.open(io.BytesIO(data), formats=["GIF"]) as image:
            if image.size[::-1] not in [grid.refined(n + 1).shape for n in range(infrared.MOST_PER_CELL)]:
                raise InputError(f"{path}: not the image of {report.path.name}; one is damaged")
            return _infrared(np.asarray(image), grid)
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or 'damaged'}") from None


def coarse_infrared(result: Result) -> bytes:
    """Returns the infrared PNG from the cells' means, for a chart set without an image of its own."""
    return _infrared(infrared.indices(result.fields["ir1_mean"]), result.grid)


def cloud_tops(result: Result) -> bytes:
    """Returns a PNG of the cloud tops, with the cells coloured in bands of height."""
    top_ft = result.fields["cloud_top_pressure_altitude"]
    bands = np.where(np.isnan(top_ft), 0, np.digitize(top_ft, list(_TOP_COLOURS))) + 1
    return _cells(bands * result.layers["cloud_top"].searched, result.grid, [_CLEAR, *_TOP_COLOURS.values()])


def chance_percent(probability: Cells) -> Cells:
    """Returns a probability as the viewer gives it: to the nearest 5%, and never as a certainty."""
    return 5 * np.rint(20 * probability).clip(0, 19)


def storm_chance(result: Result) -> bytes:
    """Returns a PNG of the storm probability, in bands. It is all transparent for a result of the first release."""
    percent = chance_percent(result.fields.get("cb_probability", np.full(result.grid.shape, np.nan)))
    bands = np.digitize(percent, list(_CHANCE_COLOURS)) * (
        np.isfinite(percent) & result.layers["cb"].searched
    )
    return _cells(bands, result.grid, list(_CHANCE_COLOURS.values()))


def _cells(bands: Cells, grid: Grid, colours: list[tuple[int, int, int]]) -> bytes:
    """Returns a PNG of cells coloured by band. Band 0 has no data, and band 1 has the first colour."""
    fine = bands.astype(np.uint8).repeat(_FEWEST_PER_CELL, axis=0).repeat(_FEWEST_PER_CELL, axis=1)
    return _projected(fine, grid, np.array([_CLEAR, *colours]))


def scales() -> dict[str, list[tuple[str, list[list[int]]]]]:
    """Returns the legend of each picture: its parts from left to right, each with a label and a run of colours."""
    return {
        "infrared": [
            (
                f"{warm}".replace("-", "−"),
                infrared.colours()[infrared.indices(warm + ZERO_CELSIUS_K - np.arange(21))].tolist(),
            )
            for warm in range(30, -90, -20)
        ],
        "tops": [("Clear", [list(_CLEAR)])]
        + [(f"{max(feet, 0) // 100:03d}", [list(colour)]) for feet, colour in _TOP_COLOURS.items()],
        "chance": [(f"{percent}%", [list(colour)]) for percent, colour in _CHANCE_COLOURS.items()],
    }


def _infrared(indices: Array, grid: Grid) -> bytes:
    if (times := math.ceil(_FEWEST_PER_CELL * grid.rows / len(indices))) > 1:
        values = Image.fromarray(np.where(indices == 0, np.nan, indices).astype(np.float32))
        values = values.resize((times * values.width, times * values.height), Image.Resampling.BILINEAR)
        indices = np.nan_to_num(np.rint(np.asarray(values))).astype(np.uint8)
    return _projected(indices, grid, infrared.colours())


def _projected(indices: Array, grid: Grid, colours: Array) -> bytes:
    """Returns an image of colour indices as a PNG in the Mercator projection.

    Only rows move. None is left out, because Mercator's scale grows away from the equator.
    """
    raster = grid.refined(len(indices) // grid.rows)
    view = Mercator(Area(grid.south, grid.north, grid.west, grid.east), 1 / raster.dlon)
    height = view.xy(grid.east, grid.south)[1] + 0.5
    count = math.ceil(height)
    rows = raster.cell(*view.lon_lat(0, (np.arange(count) + 0.5) * height / count - 0.5))[0]
    image, encoded = Image.fromarray(indices[rows]), io.BytesIO()
    image.putpalette(colours.astype(np.uint8).tobytes())
    image.save(encoded, "PNG", compress_level=3, transparency=0)
    return encoded.getvalue()
