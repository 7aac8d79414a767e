"""Measures how far the weather at a place depends on the chart's area:  python -m benchmarks.areas

Random areas are cut from each series, and compared with the whole chart from 2° inside their edges.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import scic
from benchmarks import full_size
from benchmarks.tables import table
from scic.analysis.numerics.regions import Region
from scic.core.features import Boundary, CbArea, CbOutlook, LowCbRisk, SubsidenceArea, Top, Wind
from scic.core.grid import Area, Grid
from scic.core.storm import Storm

DATA = Path(__file__).parents[2] / "shared" / "data"
EDGE_DEG = 2
_SAME_FT, _SAME_KT, _SAME_DEG = 500, 2, 0.05


def random_areas(
    whole: Area, seed: int, count: int, sides_deg: tuple[float, float] = (6, 30)
) -> Iterator[Area]:
    """Yields areas inside `whole`, with edges on quarter degrees."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        edges = []
        for low, high in ((whole.south, whole.north), (whole.west, whole.east)):
            side = min(random.uniform(*sides_deg), high - low)
            start = random.uniform(low, high - side)
            edges += [round(4 * start) / 4, round(4 * (start + side)) / 4]
        yield Area(*edges)


def differences(whole: scic.Analysis, part: scic.Analysis) -> dict[str, np.ndarray]:
    """Returns, for each kind of weather, how many cases differ and how many there are on either chart."""
    grid = part.grid
    inner = Grid.covering(
        Area(grid.south + EDGE_DEG, grid.north - EDGE_DEG, grid.west + EDGE_DEG, grid.east - EDGE_DEG)
    )
    charts = whole, part

    def painted(chart: scic.Analysis, kind: type, value: Any, only: Any = lambda _: True) -> np.ndarray:
        field = np.full(inner.shape, np.nan)
        for each in filter(only, chart.of(kind)):
            region = Region.inside(each.outline, inner)
            field[region.rows, region.columns] = value(each)
        return field

    def cells(first: np.ndarray, second: np.ndarray, slack: float = 0) -> np.ndarray:
        cases = np.isfinite(first) | np.isfinite(second)
        return np.array([np.sum(cases & ~(np.abs(first - second) <= slack)), cases.sum()])

    def areas(kind: type, value: Any = lambda _: 1, slack: float = 0, **more: Any) -> np.ndarray:
        return cells(*(painted(chart, kind, value, **more) for chart in charts), slack)

    def points(rows: Any, slack: tuple[float, ...]) -> np.ndarray:
        tables = [np.reshape(rows(chart), (-1, len(slack))) for chart in charts]
        lone = [
            not (np.abs(other - row) <= slack).all(axis=1).any()
            for own, other in (tables, tables[::-1])
            for row in own[inner.holds(own[:, 0], own[:, 1])]
        ]
        return np.array([sum(lone), len(lone)])

    def wind(each: Wind) -> tuple[float, ...]:
        return each.lon, each.lat, each.motion.u_ms, each.motion.v_ms, each.height_ft

    tops = (chart.fields["cloud_top_pressure_altitude"][chart.grid.window(inner)] for chart in charts)
    return {
        "Cb cells": areas(CbArea),
        "Class": areas(Storm, lambda storm: storm.amount.rank),
        "Storm top": areas(Storm, lambda storm: storm.top_ft, _SAME_FT),
        "Storm speed": areas(Storm, lambda storm: storm.motion.speed_kt if storm.motion else -9, _SAME_KT),
        "Outlook": sum(
            areas(CbOutlook, only=lambda each, lead=lead: each.lead_min == lead) for lead in (30, 60)
        ),
        "Cloud tops": cells(*tops, _SAME_FT),
        "Printed tops": points(
            lambda chart: [(t.lon, t.lat, t.top_ft) for t in chart.of(Top)], (_SAME_DEG, _SAME_DEG, _SAME_FT)
        ),
        "Winds": points(lambda chart: list(map(wind, chart.winds)), (_SAME_DEG, _SAME_DEG, 1, 1, _SAME_FT)),
        "Subsidence": areas(SubsidenceArea),
        "Low storms": areas(LowCbRisk),
        "Boundaries": points(
            lambda chart: [at for line in chart.of(Boundary) for at in line.line], (0.25, 0.25)
        ),
    }


def over_areas(whole: Area, areas: Iterator[Area], *inputs: Any, **options: Any) -> dict[str, np.ndarray]:
    """Returns the sums of `differences` over some areas."""
    reference, totals = scic.analyse(*inputs, area=whole, **options), defaultdict(lambda: np.zeros(2, int))
    for area in areas:
        for name, counts in differences(reference, scic.analyse(*inputs, area=area, **options)).items():
            totals[name] += counts
    return totals


def main() -> None:
    far_east, model = Area(0, 60, 90, 190), full_size.model(0.25)
    series = {
        "Kochi": (DATA / "kochi-2021-07-23", None),
        "Summer mosaic": (DATA / "gmgsi-2026-07-24", None),
        "COMS": (DATA / "coms-2012-01-01", None),
        "HSD, shifted": ([path for age in (0, 10, 20, 60) for path in full_size.real_slot(-age)], None),
        "Simulated": ([path for age in (0, 30, 60) for path in full_size.slot(-age)], model),
    }
    columns = [
        over_areas(far_east, random_areas(far_east, 0, 20), files, nwp=nwp) for files, nwp in series.values()
    ]
    rows = [(name, *("{:,} of {:,}".format(*each[name]) for each in columns)) for name in columns[0]]
    table("What differs from the Far East chart, in 20 random areas", ("", *series), rows)


if __name__ == "__main__":
    main()
