"""Scenes built pixel by pixel, for tests that stand on either side of a threshold."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from scic.analysis.layers import find_layers
from scic.core.atmosphere import LEVELS_HPA, Atmosphere, ModelRun, hydrostatic_height_m
from scic.core.grid import Area, Grid
from scic.core.scene import Channel, Platform, Scene
from scic.core.settings import Settings
from scic.core.units import M_PER_FT, MS_PER_KT

TIME = datetime(2024, 7, 20, 6, tzinfo=UTC)
GRID = Grid.covering(Area(12, 18, 177, 183))  # open sea, across 180°
N = 4
CLEAR = {"IR1": 296.0, "IR2": 295.0, "WV": 245.0}
CB = {"IR1": 205.0, "IR2": 204.5, "WV": 206.0}
PROFILE_K = np.float32([300, 295, 291, 283, 275, 266, 261, 255, 248, 240, 231, 220, 207, 195, 200])
T500 = 266.0


def scene(grid=GRID, minutes_ago=0, n=N, without=(), **values):
    images = {
        Channel(name): np.full(grid.refined(n).shape, value, np.float32)
        for name, value in (CLEAR | values).items()
        if name not in without
    }
    wavelengths = {Channel.IR1: 10.4, Channel.IR2: 12.4, Channel.WV: 6.2}
    time, density = TIME - timedelta(minutes=minutes_ago), np.full(grid.shape, n * n, np.float32)
    return Scene(time, Platform("Test"), grid, n, images, wavelengths, grid.dy_km / n, density)


def paint(scene, rows, columns, pixels=None, **values):
    """Sets the first `pixels` samples (by default all) of each of some cells."""
    n = scene.n
    cells = np.zeros(scene.grid.shape, bool)
    cells[rows, columns] = True
    mask = np.kron(cells, np.arange(n * n).reshape(n, n) < (n * n if pixels is None else pixels))
    for name, value in values.items():
        if Channel(name) in scene.images:
            scene.images[Channel(name)][mask] = value
    return scene


def air(grid=GRID, profile=PROFILE_K, wind_kt=0.0, towards_deg=90.0, shear=10.0):
    """The wind is uniform from 300 hPa up. It grows by `shear` kt per 1,000 ft from 500 to 450 hPa."""
    shape = (len(LEVELS_HPA), *grid.shape)
    temperature = np.broadcast_to(np.float32(profile)[:, None, None], shape).copy()
    height = hydrostatic_height_m(temperature)
    speed = np.full(shape, wind_kt * MS_PER_KT, np.float32)
    speed[:6] -= shear * MS_PER_KT * (height[6] - height[5]) / M_PER_FT / 1000
    u, v = speed * np.sin(np.radians(towards_deg)), speed * np.cos(np.radians(towards_deg))
    return Atmosphere(grid, temperature, height, u, v, ModelRun("Test", (), None, (TIME,)))


def found(now, *earlier, atmosphere=None, time=None, **settings):
    now = replace(now, time=time or now.time)
    return find_layers(now, earlier, atmosphere or air(now.grid), Settings(**settings))
