"""Shows that cost grows no faster than the job. `benchmarks.speed` runs it too."""

from __future__ import annotations

from datetime import timedelta
from time import perf_counter

import numpy as np

from benchmarks.tables import table
from scic.analysis.layers import find_layers
from scic.core.definitions import load_chart, load_legend
from scic.core.grid import Grid
from scic.core.settings import Settings
from scic.drawing.page import draw_page
from scic.runtime.stopwatch import Stopwatch
from scic.simulate.forecast import atmosphere
from scic.simulate.imager import scene
from scic.simulate.weather import Sheet, Thunderstorm, Weather

CHART = load_chart("far-east")
GRID = Grid.covering(CHART.area.to_area())


def _row(name: str, weather: Weather, settings: Settings, stage: str) -> tuple[object, ...]:
    now, *earlier = (scene(weather, GRID, 5, weather.time - timedelta(minutes=m)) for m in (0, 20, 40))
    watch = Stopwatch()
    findings = find_layers(now, earlier, atmosphere(weather, GRID), settings, stopwatch=watch)
    start = perf_counter()
    draw_page(findings, CHART, load_legend("standard"))
    count = len(findings.winds if stage == "winds" else findings.cb)
    return name, f"{count:,}", f"{watch.seconds[stage]:.2f}", f"{perf_counter() - start:.2f}"


def main() -> None:
    random = np.random.default_rng(0)
    sites = random.permutation(np.mgrid[92:189:1.9, 2:40:1.9].reshape(2, -1).T)
    rows = []
    for count in (100, 1000):
        storms = tuple(
            Thunderstorm(lon, lat, random.uniform(20, 45), u_ms=5, anvil=1.3) for lon, lat in sites[:count]
        )
        rows.append(_row("Cb areas", Weather(storms=storms), Settings(wind={"max_sites": 1}), "Cb areas"))
    overcast = Weather(drift_ms=(35, 0), sheets=(Sheet(140, 30, 6000, 3000, 0, 11_000),))
    for sites_tried in (1000, 10_000):
        rows.append(_row("Wind vectors", overcast, Settings(wind={"max_sites": sites_tried}), "winds"))
    table("Ten times the job", ("", "Number", "Finding them, s", "Drawing the chart, s"), rows)


if __name__ == "__main__":
    main()
