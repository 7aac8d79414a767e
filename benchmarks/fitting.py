"""Fits the storm detector and its outlook to lightning, for `scripts.fit_storms` and for scores on days left out.

A detector is fitted for each spacing of pixels, by making the images coarser, and for each age of the earlier
image. Its weights are fitted to flashes in the cell itself, which places storms best. One factor and an offset then
turn that into the probability of a flash in the cell or next to it, which is what the scores count as a hit. The
outlook with flashes is fitted to that directly, since the flashes themselves place it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from multiprocessing import get_context
from unittest.mock import patch

import cv2
import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks import lightning
from benchmarks.lightning import Day
from scic import Settings
from scic.analysis.cumulonimbus import coefficients
from scic.analysis.cumulonimbus.coefficients import PIXELS_KM, Logistic, detector_name, outlook_name
from scic.analysis.cumulonimbus.cold_cloud import cold_cloud
from scic.analysis.cumulonimbus.detector import detect
from scic.analysis.cumulonimbus.flashes import Strikes
from scic.analysis.cumulonimbus.history import cloud_flow
from scic.analysis.cumulonimbus.terms import growth_terms, shape_terms
from scic.analysis.numerics.flow import resampled
from scic.analysis.outlook.forecast import LEADS_MIN, flash_terms, nearness, outlook_terms, storm_flow
from scic.analysis.schedule import schedule
from scic.analysis.survey import survey
from scic.core.climatology import climatology
from scic.core.grid import CELL_DEG
from scic.core.scene import Channel, Scene
from scic.core.times import minutes_between
from scic.core.units import KM_PER_DEGREE
from scic.pipeline.loading import load
from scic.verification.scores import block

GRID = lightning.GRID.padded(2, 2, 4)  # about all that the images cover
WINDOW = GRID.window(lightning.GRID)
SETTINGS = Settings()

Cases = dict[str, dict[str, np.ndarray]]
"""For each model, its terms and the outcomes "struck" and "struck_near", each of shape (case,)."""


def scenes(day: Day) -> dict[datetime, Scene]:
    return {at: load(day.path, GRID, time=at).scene for at in day.times}


def coarser(scene: Scene, n: int) -> Scene:
    """As an imager with larger pixels would see it. One pixel to a cell is a sample of a 5 km image, not a mean."""
    if n == scene.n:
        return scene
    image = resampled(scene.images[Channel.IR1], GRID.refined(5 if n == 1 else n).shape)
    image = np.ascontiguousarray(image[2::5, 2::5]) if n == 1 else image
    images, pixel_km = {Channel.IR1: image}, GRID.dy_km / n
    return replace(scene, n=n, images=images, smooth={}, pixel_km=pixel_km, cold_spots=scene.cold_spots[:0])


def earlier_times(day: Day, now: datetime) -> tuple[datetime | None, datetime | None]:
    """The recent image and the hour-old one, as the analysis would choose them."""
    plan = schedule(now, {Channel.IR1}, {at: {Channel.IR1} for at in day.times if at < now}, 2, SETTINGS)
    return plan.recent, plan.history


def cases_of(terms: Mapping[str, np.ndarray], struck: np.ndarray, where: np.ndarray) -> dict[str, np.ndarray]:
    table = {name: field[WINDOW] for name, field in terms.items()}
    where = where[WINDOW] & np.isfinite(sum(table.values()))
    table |= {"struck": lightning.inner(struck), "struck_near": lightning.inner(block(struck))}
    return {name: field[where] for name, field in table.items()}


def joined(parts: Sequence[Cases]) -> Cases:
    columns = defaultdict(lambda: defaultdict(list))
    for part in parts:
        for model, table in part.items():
            for name, values in table.items():
                columns[model][name].append(values)
    return {model: {name: np.concatenate(v) for name, v in table.items()} for model, table in columns.items()}


def detector_cases(day: Day) -> Cases:
    """Every cell with cold cloud, at every spacing."""
    parts, fine, air = [], scenes(day), climatology(GRID, day.times[0])
    for pixel_km in PIXELS_KM:
        images = {
            at: coarser(scene, round(CELL_DEG * KM_PER_DEGREE / pixel_km)) for at, scene in fine.items()
        }
        for now, struck in day.struck.items():
            cloud = cold_cloud(survey(images[now], air, SETTINGS))
            terms = shape_terms(cloud)
            cold = terms["height"] > 0
            parts.append({detector_name(pixel_km, "none"): cases_of(terms, struck, cold)})
            for then in set(filter(None, earlier_times(day, now))) if cold.any() else ():
                minutes = minutes_between(then, now)
                name = detector_name(pixel_km, "recent" if minutes <= coefficients.RECENT_MIN else "old")
                parts.append(
                    {
                        name: cases_of(
                            terms | growth_terms(cloud, images[now].smoothed(), images[then].smoothed()),
                            struck,
                            cold,
                        )
                    }
                )
    return joined(parts)


def outlook_cases(day: Day, detectors: Mapping[str, Logistic]) -> Cases:
    """Every cell near a storm, after the storms have been carried along."""
    parts, images, air = [], scenes(day), climatology(GRID, day.times[0])
    with using(detectors):
        for now in day.struck:
            recent, history = earlier_times(day, now)
            if not history:
                continue
            found = detect(survey(images[now], air, SETTINGS), images[recent])
            flow = storm_flow(cloud_flow(found, images[now].smoothed(), images[history].smoothed()), GRID)
            for lead_min in LEADS_MIN:
                if later := day.later(now, lead_min):
                    terms = outlook_terms(found, flow * lead_min)
                    near = nearness(terms["storm"], GRID) > 0.25
                    parts.append({outlook_name(lead_min): cases_of(terms, day.struck[later], near)})
                    if len(day.flashes[now]):
                        strikes = Strikes.of(day.flashes[now], GRID, np.ones(GRID.shape, bool))
                        terms |= flash_terms(strikes, flow * lead_min, GRID)
                        near = nearness(np.maximum(terms["storm"], terms["nearby"] > 0), GRID) > 0.25
                        parts.append({outlook_name(lead_min, True): cases_of(terms, day.struck[later], near)})
    return joined(parts)


def fitted(cases: Cases) -> dict[str, Logistic]:
    """Nothing is tuned by hand: each model is a plain logistic regression."""
    models = {}
    for model, table in sorted(cases.items()):
        names = [name for name in table if name not in ("struck", "struck_near")]
        low, high = np.quantile([table[name] for name in names], (0.001, 0.999), axis=1).round(2).tolist()
        terms = np.column_stack([table[name] for name in names]).astype(float).clip(low, high)
        own = LogisticRegression(solver="newton-cholesky").fit(
            terms, table["struck_near" if "nearby" in names else "struck"]
        )
        near = LogisticRegression(solver="newton-cholesky").fit(
            own.decision_function(terms)[:, None], table["struck_near"]
        )
        factor, offset = near.coef_.item(), near.intercept_.item()
        models[model] = Logistic(
            round(factor * own.intercept_.item() + offset, 3),
            dict(zip(names, (factor * own.coef_[0]).round(4).tolist(), strict=True)),
            dict(zip(names, zip(low, high, strict=True), strict=True)),
        )
    return models


@contextmanager
def using(models: Mapping[str, Logistic]) -> Iterator[None]:
    """Within the block, the analysis takes these models in place of its own."""
    with patch.object(coefficients, "models", lambda: models):
        yield


def workers() -> ProcessPoolExecutor:
    """They are not forked, since a copy of a process that has used OpenCV's threads can hang."""
    return ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=cv2.setNumThreads, initargs=(1,))
