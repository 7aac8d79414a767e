"""What does not change from hour to hour: coasts, FIRs and airports."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import shapely

from scic.core.airports import read_airports
from scic.core.coast import coastlines
from scic.core.definitions import load_chart
from scic.core.grid import Area, Grid
from scic.ingest.firs import Fir
from scic.viewer.outlines import packed


def base_map(area: Area, firs: Sequence[Fir]) -> dict[str, Any]:
    """Returns the map's bounds, its coasts, and the whole outline of each FIR that reaches into the area."""
    grid = Grid.covering(area)
    edges, middle = (grid.west, grid.south, grid.east, grid.north), (grid.west + grid.east) / 2
    shores = np.array(list(map(shapely.LineString, coastlines(grid))), object)
    regions = []
    for fir in firs:
        outline = fir.between(middle - 180, middle + 180)
        if (inside := outline.intersection(shapely.box(*edges))).area:
            at = inside.point_on_surface()
            rings = packed(outline.simplify(0.002).segmentize(1))  # a long side bends on the map
            regions.append({"layer": "fir", "label": fir.name, "at": [at.y, at.x], "rings": rings})
    return {
        "bounds": [[grid.south, grid.west], [grid.north, grid.east]],
        "coast": [line for shore in shapely.clip_by_rect(shores, *edges) for line in packed(shore)],
        "firs": regions,
    }


def airports() -> list[tuple[str, str, str, str, float, float, int]]:
    """Returns the code, IATA code, name, city, latitude, longitude and rank of each airport.

    The list covers the world, because a route may end anywhere. The table gives no sizes, so rank 0 is on a
    built-in chart, 1 is called international, 2 has an IATA code, and 3 has none.
    """
    charts = [path.name for path in files("scic.charts").iterdir() if path.name.endswith(".toml")]
    charted = {code for name in charts for code in load_chart(name.removesuffix(".toml")).airports}
    rows = []
    for entry in read_airports():
        code, iata, name = entry.code, entry.iata, entry.name
        if iata or code.isalpha():
            rank = 0 if code in charted else 3 if not iata else 1 if "International" in name else 2
            rows.append((code, iata, name, entry.city, round(entry.lat, 3), round(entry.lon, 3), rank))
    return sorted(rows, key=lambda row: row[-1])
