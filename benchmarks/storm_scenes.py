"""Cb on the real scenes that have no lightning: what can be asked of it without knowing the truth."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

import scic
from scic.analysis.layers import find_layers
from scic.core.features import Feature
from scic.core.findings import Findings
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load
from scic.verification.scores import block, marked

TROPICS = Area(0, 23.5, 90, 190)
IN_FA = 125, 24  # longitude and latitude


def drawn(analysis: scic.Analysis) -> list[Feature]:
    """The Cb areas that the chart shows."""
    listed = [
        each["properties"] for each in analysis.to_geojson()["features"] if each["properties"]["kind"] == "cb"
    ]
    return [area for area, properties in zip(analysis.cb, listed, strict=True) if properties["drawn"]]


def full_disk(data: Path, settings: scic.Settings) -> dict[str, float]:
    """Shares of the tropical systems that reach 200 K, and of the tropical cells that reach 235 K."""
    analysis = scic.analyse(data / "hsd-2021-01-01", settings=settings)
    grid, coldest_k = analysis.grid, analysis.fields["ir1_minimum"]
    tropical, cb = TROPICS.contains(*grid.mesh()), marked(analysis.cb, grid)
    systems, count = ndimage.label(tropical & (coldest_k <= 200), np.ones((3, 3)))
    return {
        "systems": count,
        "found": len(set(systems[block(cb)]) - {0}) / count,
        "drawn": len(set(systems[block(marked(drawn(analysis), grid))]) - {0}) / count,
        "Cb of cold": (cb & tropical).sum() / (tropical & (coldest_k <= 235)).sum(),
    }


def by_bands(data: Path, settings: scic.Settings) -> dict[str, int]:
    """The number of tropical Cb cells from different bands of one scene."""
    folder, grid = data / "hsd-2021-01-01", Grid.covering(TROPICS)
    b13, b14 = (load([*folder.glob(f"*_{band}_*"), *folder.glob("*_B08_*")], grid) for band in ("B13", "B14"))
    ir1, wv = b13.scene.images[Channel.IR1], b13.scene.images[Channel.WV]
    scenes = {
        "B13 and WV": b13.scene,
        "B14 and WV": b14.scene,
        "B13 alone": replace(b13.scene, images={Channel.IR1: ir1}),
        "WV 1 K warmer": replace(b13.scene, images={Channel.IR1: ir1, Channel.WV: wv + 1}),
        "WV 1 K colder": replace(b13.scene, images={Channel.IR1: ir1, Channel.WV: wv - 1}),
    }
    return {
        name: sum(area.cells for area in find_layers(scene, (), b13.atmosphere, settings).cb)
        for name, scene in scenes.items()
    }


def typhoon(kochi: Findings) -> float:
    """The share that is Cb of the cells colder than 215 K within 3.5° of In-fa."""
    lon, lat = kochi.grid.mesh()
    cold = (np.hypot(lon - IN_FA[0], lat - IN_FA[1]) <= 3.5) & (kochi.fields["ir1_minimum"] < 215)
    return marked(kochi.cb, kochi.grid)[cold].mean()


def shield(data: Path, settings: scic.Settings, with_model: bool, split_k: float | None = None) -> int:
    """Cb cells of any class north of 35N in the COMS scene, optionally with a made-up IR2."""
    model = data / "nwp" / "gfs_20110115T12Z.grib2" if with_model else None
    loaded = load(
        data / "coms-2012-01-01", Grid.covering(Area(35, 60, 90, 190)), nwp=model, allow_stale_nwp=True
    )
    scene = loaded.scene
    if split_k is not None:
        images = {**scene.images, Channel.IR2: scene.images[Channel.IR1] - np.float32(split_k)}
        scene = replace(scene, images=images, wavelength_um={**scene.wavelength_um, Channel.IR2: 12.0})
    return sum(area.cells for area in find_layers(scene, (), loaded.atmosphere, settings).cb)
