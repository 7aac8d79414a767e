"""A picture of where the misses and the false alarms lie."""

from __future__ import annotations

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scic.core.coast import coastlines
from scic.core.grid import Area, lat_name, lon_name
from scic.core.times import time_text
from scic.runtime.files import write_bytes
from scic.verification.output import Verification
from scic.verification.scorecard import CHART, LEADS

_ROWS = ("Misses", 1, "Reds"), ("False alarms", 3, "Blues")  # with their places in a Tally's counts


def write_plot(result: Verification, path: Path) -> None:
    """Writes a PNG with maps of the misses and false alarms, in one column for each lead."""
    grid = result.card.grid
    counts = {
        lead: np.broadcast_to(result.card.tallies[lead, CHART].counts, (4, *grid.shape)) for lead in LEADS
    }
    coasts = list(
        coastlines(Area(grid.south, grid.north, grid.west, grid.east), (grid.east - grid.west) / 200)
    )
    aspect = 1 / np.cos(np.radians((grid.north + grid.south) / 2))
    figure = Figure(
        (15, 1.5 + 8.4 * np.clip(aspect * grid.rows / grid.columns, 0.4, 1.3)), layout="constrained"
    )
    for row, (what, index, colours) in zip(figure.subplots(2, len(LEADS)), _ROWS, strict=True):
        most = max(1, *(each[index].max() for each in counts.values()))
        for axes, (lead, minutes) in zip(row, LEADS.items(), strict=True):
            extent = grid.west, grid.east, grid.south, grid.north
            cells = np.ma.masked_equal(counts[lead][index], 0)
            image = axes.imshow(
                cells, colours, vmin=0, vmax=most, extent=extent, aspect=aspect, interpolation="nearest"
            )
            for line in coasts:
                axes.plot(*line.T, color="0.25", linewidth=0.6)
            total = (
                f"{counts[lead][index].sum():,}" if result.card.tallies[lead, CHART].charts else "NOT SCORED"
            )
            axes.set(
                xlim=extent[:2],
                ylim=extent[2:],
                title=f"{what}, {f'+{minutes} min' if minutes else 'now'}: {total}",
            )
            axes.xaxis.set_major_locator(MaxNLocator(5))
            axes.xaxis.set_major_formatter(lambda lon, _: lon_name(lon))
            axes.yaxis.set_major_formatter(lambda lat, _: lat_name(lat))
        figure.colorbar(image, ax=row, label="charts", ticks=MaxNLocator(integer=True))
    figure.suptitle(f"Cb against lightning, {time_text(result.first)} to {time_text(result.last)}")
    encoded = BytesIO()
    figure.savefig(encoded, format="png", dpi=100)
    write_bytes(path, encoded.getvalue())
