"""The cloud grid's quick look: the five elements beside the infrared image."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from scic.core.cloud_type import CloudType
from scic.core.coast import coastlines
from scic.core.scene import Channel, Scene
from scic.core.times import time_text
from scic.core.units import Array
from scic.products.figures import as_png, credit

_TYPES = {  # Okabe and Ito's palette
    CloudType.CLEAR: ("clear", "#ffffff"),
    CloudType.FOG: ("fog, St", "#f0e442"),
    CloudType.STRATOCUMULUS: ("Sc", "#e69f00"),
    CloudType.CUMULUS: ("Cu", "#cc79a7"),
    CloudType.MIDDLE: ("middle", "#009e73"),
    CloudType.UPPER: ("upper", "#56b4e9"),
    CloudType.DENSE: ("dense", "#0072b2"),
    CloudType.CUMULONIMBUS: ("Cb", "#d52000"),
}


def quick_look(scene: Scene, fields: Mapping[str, Array]) -> bytes:
    """Returns the scene's IR1 and the result of `cloud_fields`, as PNG bytes. Cells without data are hatched."""
    grid, kind = scene.grid, fields["cloud_type"]
    types = np.select([kind == code for code in _TYPES], range(len(_TYPES)), np.nan)
    palette = ListedColormap([colour for _, colour in _TYPES.values()])
    top_km = np.where(kind == CloudType.CLEAR, 0, fields["cloud_top_height"] / 1000)
    panels = (
        ("IR1 (K)", scene.images[Channel.IR1], "gray_r", 200, 305),
        ("Cloud type", types, palette, -0.5, len(_TYPES) - 0.5),
        ("Top height (km)", top_km, colormaps["viridis_r"].with_extremes(under="white"), 0.05, 18),
        ("Total amount (%)", fields["total_cloud_amount"], "Blues", 0, 100),
        ("Upper amount (%)", fields["upper_cloud_amount"], "Blues", 0, 100),
        ("Convective amount (%)", fields["convective_cloud_amount"], "Reds", 0, 100),
    )
    shore = coastlines(grid, smallest_deg=0.3)
    figure = Figure(figsize=(16, 8.4))
    figure.subplots_adjust(0.025, 0.04, 0.955, 0.91, 0.24, 0.16)
    extent = grid.west, grid.east, grid.south, grid.north
    for axes, (title, values, colours, low, high) in zip(figure.subplots(2, 3).flat, panels, strict=True):
        axes.add_patch(
            Rectangle((0, 0), 1, 1, transform=axes.transAxes, fc="0.8", ec="0.4", hatch="xx", zorder=-1)
        )
        image = axes.imshow(values, colours, vmin=low, vmax=high, extent=extent, interpolation="nearest")
        axes.add_collection(LineCollection(shore, colors="black", linewidths=0.4), autolim=False)
        axes.set_title(title)
        axes.label_outer()
        bar = figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.03, 1)))
        if values is types:
            bar.set_ticks(range(len(_TYPES)), labels=[name for name, _ in _TYPES.values()])
    heading = f"Cloud grid, {time_text(scene.time)}. {credit(scene.platform)}. Hatched: no data."
    figure.suptitle(heading, parse_math=False)
    return as_png(figure)
