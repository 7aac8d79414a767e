"""Prints the table on alerts in docs/accuracy.md:  python -m benchmarks.alerts

Each day of lightning is watched with models that were fitted to the other eleven.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from benchmarks import fitting as fit
from benchmarks import lightning
from benchmarks.lightning import GRID, Day
from benchmarks.storms import models_without_each_day
from benchmarks.tables import table
from scic.analysis.cumulonimbus.coefficients import Logistic
from scic.briefing.brief import chart_for
from scic.briefing.legs import in_space
from scic.briefing.routes.navdata import NavData
from scic.briefing.watch import DEFAULT_CORRIDOR_NM, judged
from scic.briefing.watching.flights import Flight
from scic.briefing.watching.holding import Told, alerts_due
from scic.briefing.watching.places import AT_AIRPORT_NM
from scic.briefing.watching.records import Hazard, State, Watched

# These places are more than 50 NM inside the chart, so that its edge is not a gap for them.
LON, LAT = (each.ravel() for each in np.meshgrid(np.arange(-103, -101.4, 0.3), np.arange(21.12, 22.65, 0.3)))
PLACES = [
    Flight(at, str(at), f"{lat:.2f},{lon:.2f}") for at, (lon, lat) in enumerate(zip(LON, LAT, strict=True))
]
COLD_K = 230
PERIOD, HOUR = timedelta(minutes=15), timedelta(hours=1)
# By title: which watch is scored, and the mildest state that counts as a warning.
SCORED = {
    "scic: ISOL or worse": ("scic", State.ISOL),
    "scic: FORECAST or worse": ("scic", State.FORECAST),
    f"Cloud colder than {COLD_K} K within 10 NM": ("cold", State.ISOL),
    "scic: NEAR or worse, which is any alert": ("scic", State.NEAR),
    f"Cloud colder than {COLD_K} K within 50 NM": ("cold", State.NEAR),
}
Figures = dict[str, list[float]]


def distances_nm(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """From each of PLACES to the nearest of some points."""
    between = np.linalg.norm(in_space(LON, LAT)[:, None] - in_space(lon, lat)[None], axis=2)
    return between.min(axis=1, initial=np.inf)


def cold_rows(coldest_k: np.ndarray) -> Iterator[Watched]:
    """The baseline. Like scic, it measures to the nearest edge of a cell."""
    rows, columns = np.nonzero(coldest_k < COLD_K)
    down, across = (each.ravel() for each in np.meshgrid(*[np.linspace(-0.5, 0.5, 7)] * 2))
    points = GRID.position((rows[:, None] + down).ravel(), (columns[:, None] + across).ravel())
    for place, away_nm in zip(PLACES, distances_nm(*points), strict=True):
        state = State.ISOL if away_nm <= AT_AIRPORT_NM else State.NEAR
        yield Watched(place, [Hazard(state, "", "", 0)] * bool(away_nm <= DEFAULT_CORRIDOR_NM / 2), "airport")


def figures_of(warned: Mapping[datetime, bool], struck: Mapping[datetime, bool]) -> Figures:
    """For one place. `warned` is by the time of a chart, and `struck` by the end of a period of 15 minutes."""
    began: dict[datetime, datetime | None] = {}
    start = None
    for now, is_warned in warned.items():
        start = began[now] = (start or now) if is_warned else None
    figures: Figures = defaultdict(list)
    for end in (at for at in struck if struck[at] and at != min(warned)):
        last_chart = max(at for at in warned if at < end)
        hour_before = [struck[at] for at in struck if end - HOUR <= at < end]
        figures["all"].append(warned[last_chart])
        if len(hour_before) >= 3 and not any(hour_before):
            figures["first"].append(warned[last_chart])
            if since := began[last_chart]:
                figures["minutes"].append(max((end - PERIOD - since).total_seconds() / 60, 0))
    for now in (at for at, since in began.items() if at == since):
        figures["warnings"].append(1)
        next_hour = [struck[at] for at in struck if now < at <= now + HOUR]
        if len(next_hour) >= 3:
            figures["false"].append(not any(next_hour))
    return figures


def scored_day(day: Day, models: Mapping[str, Logistic]) -> dict[str, Figures]:
    told: dict[str, Mapping[str, Told]] = {"scic": {}, "cold": {}}
    ranks: dict[str, dict[datetime, list[int]]] = {name: {} for name in told}
    sent, chart = dict.fromkeys(told, 0), None
    with fit.using(models):
        for now in day.times:
            chart = day.analyse(now, previous=chart)
            watch = judged(chart_for(chart, None), PLACES, NavData(), {}, DEFAULT_CORRIDOR_NM, now)
            for name, rows in (
                ("scic", watch.flights),
                ("cold", list(cold_rows(chart.fields["ir1_minimum"]))),
            ):
                changes, told[name] = alerts_due(told[name], rows, now)
                ranks[name][now] = [told[name][place.flight].grade.worst.rank for place in PLACES]
                sent[name] += len(changes)
    struck = {
        at: distances_nm(each.lon[each.count > 0], each.lat[each.count > 0]) <= AT_AIRPORT_NM
        for at, each in day.flashes.items()
    }
    watched = sum((min(after - before, HOUR) for before, after in pairwise(day.times)), PERIOD)
    scores = {}
    for title, (name, mildest) in SCORED.items():
        by_place = [
            figures_of(
                {now: each[at] <= mildest.rank for now, each in ranks[name].items()},
                {end: each[at] for end, each in struck.items()},
            )
            for at in range(len(PLACES))
        ]
        totals = {"sent": [sent[name]], "days": [len(PLACES) * watched / timedelta(days=1)]}
        scores[title] = joined([*by_place, totals])
    return scores


def joined(parts: Sequence[Figures]) -> Figures:
    return {name: [x for part in parts for x in part.get(name, ())] for name in set().union(*parts)}


def main() -> None:
    days = lightning.days()
    with fit.workers() as pool:
        by_day = list(pool.map(scored_day, days, models_without_each_day(days, pool)))
    rows = []
    for title in SCORED:
        found = joined([day[title] for day in by_day])
        shares = (f"{np.mean(found[name]):.0%} of {len(found[name]):,}" for name in ("all", "first", "false"))
        daily = (f"{sum(found[name]) / sum(found['days']):.1f}" for name in ("warnings", "sent"))
        rows.append((title, *shares, f"{np.median(found['minutes']):.0f}", *daily))
    heads = (
        "Lightning warned",
        "First flashes warned",
        "False",
        "Warning, min",
        "Warnings a day",
        "All alerts a day",
    )
    table(f"Alerts at {len(PLACES)} places", ("", *heads), rows)


if __name__ == "__main__":
    main()
