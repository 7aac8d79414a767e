"""Runs the five layers over a scene."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import TypeVar

import numpy as np

from scic.analysis.basic_grid import basic_grid
from scic.analysis.boundary.lines import boundaries, searchable
from scic.analysis.classification.classifier import classify
from scic.analysis.cloud_top import cloud_temperature_k, local_maxima
from scic.analysis.cumulonimbus.history import with_history
from scic.analysis.cumulonimbus.pixels import cb_areas, cb_cover, cb_pixels
from scic.analysis.schedule import schedule
from scic.analysis.status import layer_statuses
from scic.analysis.subsidence import subsidence
from scic.analysis.survey import survey
from scic.analysis.wind.vectors import cloud_winds
from scic.core.atmosphere import Atmosphere
from scic.core.features import Boundary, CloudType, Top, Wind
from scic.core.findings import Findings
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.settings import Settings
from scic.core.stopwatch import Stopwatch
from scic.core.threads import pool

T = TypeVar("T")
Point = TypeVar("Point", Top, Wind)


def find_layers(
    scene: Scene,
    earlier: Sequence[Scene],
    atmosphere: Atmosphere,
    settings: Settings,
    grid: Grid | None = None,
    stopwatch: Stopwatch | None = None,
) -> Findings:
    """The scenes and the atmosphere share one grid. `grid` is the part of it to report; the rest is margin."""
    grid = grid or scene.grid
    watch = stopwatch or Stopwatch()
    window = scene.grid.window(grid)
    past = {each.time: each for each in sorted(earlier, key=lambda each: each.time, reverse=True)}
    offers = {time: each.images.keys() for time, each in past.items()}
    plan = schedule(scene.time, scene.images.keys(), offers, scene.pixel_km, settings)

    with watch.stage("cell statistics"):
        look = survey(scene, atmosphere, settings)

    def start(executor: Executor, name: str, job: Callable[[], T]) -> Future[T]:
        def timed() -> T:
            with watch.stage(name):
                return job()

        return executor.submit(timed)

    with pool() as executor:
        hour_ago = past[plan.subsidence] if plan.subsidence else None
        tracked = [past[time] for time in plan.tracking]
        nothing = np.full(scene.grid.shape, np.nan, np.float32)
        sinking = start(
            executor, "subsidence", lambda: subsidence(look, hour_ago, window) if hour_ago else (nothing, [])
        )
        with watch.stage("cloud tops"):
            cloud_k, is_cb = cloud_temperature_k(look), cb_pixels(look)
        winds = start(
            executor,
            "winds",
            lambda: cloud_winds(look, cloud_k, tracked, plan.tracking_channel) if tracked else [],
        )
        with watch.stage("cloud types"):
            clouds = classify(look, is_cb, cloud_k)
            cloudy = ~np.isin(clouds.cloud_type, (CloudType.CLEAR, CloudType.MISSING))
            top_m, top_ft = (np.where(cloudy, top, np.nan) for top in look.profile.top(cloud_k))
            charted = (top_ft >= settings.cloud_top.min_top_ft) & (clouds.cloud_type != CloudType.FOG)
            tops = local_maxima(look, top_m, np.where(charted, top_ft, np.nan))
        with watch.stage("Cb areas"):
            cover = cb_cover(is_cb, look)
            history = [each for time, each in past.items() if time in plan.wanted]
            storms = with_history(cb_areas(cover.within(window), grid, settings.cb), look, history)
        with watch.stage("boundaries"):
            lines = boundaries(look, cover.fraction) if Channel.WV in scene.images else []
        fields = basic_grid(look, clouds, top_m, top_ft, cover)
        statuses = layer_statuses(look, past, plan, window)
        fields["subsidence_fraction"], sunk = sinking.result()
        fields["boundary_searched"] = (searchable(look) & look.has_data).astype(np.int8)
        vectors = winds.result()

    step = 2 if scene.n % 2 == 0 and scene.n * grid.columns > 3000 else 1  # no finer than a page
    infrared = scene.images[Channel.IR1][scene.raster.window(grid.refined(scene.n))]
    return Findings(
        time=scene.time,
        platform=scene.platform,
        model=atmosphere.model,
        settings=settings,
        grid=grid,
        fields={name: field[window] for name, field in fields.items()},
        infrared_k=infrared[step // 2 :: step, step // 2 :: step].copy(),
        tops=_inside(tops, grid),
        cb=tuple(storms),
        winds=_inside(vectors, grid),
        boundaries=tuple(piece for line in lines for piece in _clipped(line, grid)),
        subsidence=tuple(sunk),
        layers=statuses,
    )


def _inside(points: Iterable[Point], grid: Grid) -> tuple[Point, ...]:
    return tuple(point for point in points if grid.holds(point.lon, point.lat))


def _clipped(boundary: Boundary, grid: Grid) -> list[Boundary]:
    inside = np.flatnonzero(grid.holds(*boundary.line.T))
    runs = np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1)
    return [replace(boundary, line=boundary.line[run]) for run in runs if len(run) >= 4]
