"""Coastlines, from a built-in file."""

from __future__ import annotations

from functools import cache
from importlib.resources import files

import numpy as np

from scic.core.grid import Area, Grid
from scic.core.units import Array


def coastlines(area: Area | Grid, smallest_deg: float = 0) -> list[Array]:
    """Returns the lines that reach into an area, uncut, each as (point, 2) longitudes and latitudes.

    Longitudes are numbered as the area's are. Islands less than `smallest_deg` across are left out.
    """
    lines, bounds = _stored_lines()
    large = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) >= smallest_deg
    found = []
    for turn in (-360, 0, 360, 720):
        west, south, east, north = (bounds + np.array([turn, 0, turn, 0])).T
        near = (east >= area.west) & (west <= area.east) & (north >= area.south) & (south <= area.north)
        found += [lines[index] + (turn, 0) for index in np.flatnonzero(near & large)]
    return found


@cache
def _stored_lines() -> tuple[list[Array], Array]:
    """Returns the lines of (longitude, latitude), and the west, south, east and north bounds of each."""
    with files("scic.assets").joinpath("coast.npz").open("rb") as file, np.load(file) as stored:
        points, lengths = stored["steps"].cumsum(axis=0) / 100, stored["lengths"]
    starts = lengths.cumsum() - lengths
    bounds = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    return np.split(points, starts[1:]), bounds
