"""Prints the table on following storms in docs/accuracy.md:  python -m benchmarks.tracks"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import shapely
from shapely.affinity import translate

from benchmarks import lightning
from benchmarks.fitting import workers
from benchmarks.lightning import GRID, Day, inner
from benchmarks.tables import table
from scic.analysis.storms.linking import Past, links
from scic.core.features import CbAmount, CbArea, CbFeature, Motion
from scic.core.findings import Findings
from scic.core.geometry import km_per_degree
from scic.core.grid import Area, Grid
from scic.core.storm import Storm
from scic.core.units import MS_PER_KT
from scic.verification.scores import Tally, marked

LEAST_CELLS = 6
Figures = dict[str, list[float]]


def chain(day: Day, times: Sequence[datetime]) -> Iterator[tuple[Findings, Findings]]:
    """Each chart as it is when linked to the one before, and that one."""
    before = None
    for now in times:
        chart = day.analyse(now, previous=before)
        if before and now - before.time <= timedelta(minutes=25):
            yield chart, before
        before = chart


def steadiness(pairs: Sequence[tuple[Findings, Findings]]) -> Figures:
    """Of the storms that overlap one of the chart before. The baseline is each chart's cores, taken alone."""
    figures: Figures = defaultdict(list)
    for chart, before in pairs:
        for name, kind in (("storms", Storm), ("cores", CbArea)):
            for new in (each for each in chart.of(kind) if each.cells >= LEAST_CELLS and _counts(each)):
                shared = {
                    old: old.outline.intersection(new.outline).area for old in before.of(kind) if _counts(old)
                }
                if not any(shared.values()):
                    continue
                old = max(shared, key=shared.__getitem__)
                if kind is Storm:
                    figures[name, "keep"].append(new.id == old.id)
                figures[name, "class"].append(new.amount != old.amount)
                figures[name, "motion"].append(new.motion is not None)
                if new.motion and old.motion:
                    change_ms = np.hypot(new.motion.u_ms - old.motion.u_ms, new.motion.v_ms - old.motion.v_ms)
                    figures[name, "change"].append(change_ms / MS_PER_KT)
    return figures


def _counts(feature: CbFeature) -> bool:
    return isinstance(feature, Storm) or feature.amount is not CbAmount.ISOL


def moved(feature: CbFeature, minutes: float) -> CbFeature:
    if not feature.motion:
        return feature
    km = np.array([feature.motion.u_ms, feature.motion.v_ms]) * minutes * 0.06
    return replace(feature, outline=translate(feature.outline, *km / km_per_degree(feature.lat)))


def scored_day(day: Day) -> tuple[Figures, dict[str, Tally]]:
    pairs, tallies = list(chain(day, day.times)), defaultdict(Tally)
    for chart, _ in pairs:
        if later := day.later(chart.time, 30):
            for name, features, minutes in (
                ("storms", chart.storms, 30),
                ("cores", chart.cb, 30),
                ("still", chart.cb, 0),
            ):
                tallies[name].add(
                    marked([moved(each, minutes) for each in features], GRID), inner(day.struck[later])
                )
    return steadiness(pairs), tallies


def linking_seconds(count: int) -> float:
    """For so many storms of 3 × 3 cells, as crowded whatever their number. The best of three."""
    side, now = int(np.ceil(np.sqrt(count))), datetime.now().astimezone()
    storms = [
        Storm(
            *(shapely.box(x, y, x + 0.75, y + 0.75), x, y, 9, CbAmount.OCNL, 40_000, Motion(8, 0)),
            id=f"{x},{y}",
            since=now,
            cover=0.5,
            fringe_cells=0,
            measured_amount=CbAmount.OCNL,
            measured_trend=None,
        )
        for x, y in ((1.25 * (at % side), at // side - 40.0) for at in range(count))
    ]
    grid, took = Grid.covering(Area(-40, side - 40, 0, 1.25 * side)), []
    for _ in range(3):
        began = time.process_time()
        links([moved(storm, 60) for storm in storms], Past(now, storms), now + timedelta(hours=1), grid)
        took.append(time.process_time() - began)
    return min(took)


def main() -> None:
    with workers() as pool:
        days = list(pool.map(scored_day, lightning.days()))
    rows = []
    for name, title in (
        ("storms", "Storms, followed"),
        ("cores", "Cores, each chart alone"),
        ("still", "Held still"),
    ):
        keep, other, motion, change = (
            [x for figures, _ in days for x in figures[name, key]]
            for key in ("keep", "class", "motion", "change")
        )
        shares = (f"{np.mean(each):.1%}" if each else "-" for each in (keep, other, motion))
        pod, far, csi, _ = sum((tallies[name] for _, tallies in days), Tally()).scores
        rows.append(
            (
                title,
                len(other) or "-",
                *shares,
                f"{np.median(change):.1f}" if change else "-",
                f"{pod:.3f} / {far:.3f} / {csi:.3f}",
            )
        )
    heads = (
        "",
        "Cases",
        "Keep their id",
        "Change class",
        "Have a motion",
        "Its median change, kt",
        "Moved 30 min: POD / FAR / CSI",
    )
    table("Following storms", heads, rows)
    print(
        f"\nLinking 5,000 storms takes {linking_seconds(5000) / linking_seconds(500):.1f} times as long as 500."
    )


if __name__ == "__main__":
    main()
