"""Prints the tables on Cb in docs/accuracy.md:  python -m benchmarks.storms

Each day of lightning is scored with models that were fitted to the other eleven.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from datetime import datetime
from itertools import product

import numpy as np

import scic
from benchmarks import fitting as fit
from benchmarks import lightning, storm_scenes
from benchmarks.lightning import GRID, Day, inner
from benchmarks.tables import table
from scic.analysis.cumulonimbus.coefficients import Logistic
from scic.analysis.cumulonimbus.cover import detected_cover, paper_cover
from scic.analysis.cumulonimbus.detector import detect
from scic.analysis.cumulonimbus.paper_rule import cb_pixels
from scic.analysis.survey import survey
from scic.core.climatology import climatology
from scic.verification.scorecard import CHART, FLASHES_HELD_STILL, HELD_STILL, LEADS, Scorecard
from scic.verification.scores import Tally, marked

DATA = lightning.FOLDER.parent
PAPER = scic.Settings(cb={"method": "paper"})
AS_WITH_WV = scic.Settings(cb={"deep_k": 217})  # undoes the 4 K that deep cloud must add without WV and IR2
THRESHOLDS_K = range(210, 241, 5)
TITLES = {CHART: "scic", HELD_STILL: "Its Cb held still", FLASHES_HELD_STILL: "The flashes held still"}


def scored_day(day: Day, models: Mapping[str, Logistic]) -> tuple[Scorecard, Scorecard, dict[str, Tally]]:
    """From images alone; with flashes too; and other detectors. No cell is left out as a gap."""
    alone, with_flashes, others = Scorecard(GRID), Scorecard(GRID), defaultdict(Tally)
    with fit.using(models):
        for now, struck in day.struck.items():
            analysis = day.analyse(now)
            alone.add(analysis, day.struck_by_lead(now), with_gaps=True)
            with_flashes.add(day.analyse(now, with_flashes=True), day.struck_by_lead(now), with_gaps=True)
            others["What the chart draws"].add(marked(storm_scenes.drawn(analysis), GRID), inner(struck))
            for kelvin in THRESHOLDS_K:
                others[f"Coldest pixel ≤ {kelvin} K"].add(
                    analysis.fields["ir1_minimum"] <= kelvin, inner(struck)
                )
        for name, now, cells in with_less_to_go_on(day):
            others[name].add(cells[fit.WINDOW], inner(day.struck[now]))
    return alone, with_flashes, others


def with_less_to_go_on(day: Day) -> Iterator[tuple[str, datetime, np.ndarray]]:
    """These call the Cb layer's own steps, on images made coarser or taken alone."""
    fine, air = fit.scenes(day), climatology(fit.GRID, day.times[0])
    for now in day.struck:
        recent, old = (fine.get(time) for time in fit.earlier_times(day, now))
        paper = survey(fine[now], air, PAPER)
        yield "The paper's rule", now, paper_cover(cb_pixels(paper), paper).marked
        for name, n, earlier, settings in (
            ("Deep cloud as with WV", 10, recent, AS_WITH_WV),
            ("2.4 km, one image", 10, None, fit.SETTINGS),
            ("5 km, 15 min apart", 5, recent, fit.SETTINGS),
            ("5 km, one image", 5, None, fit.SETTINGS),
            ("0.25°, an hour apart", 1, old, fit.SETTINGS),
            ("0.25°, one image", 1, None, fit.SETTINGS),
        ):
            surveyed = survey(fit.coarser(fine[now], n), air, settings)
            found = detect(surveyed, earlier and fit.coarser(earlier, n))
            yield name, now, detected_cover(found, surveyed).marked


def left_out(cases: list[fit.Cases]) -> list[dict[str, Logistic]]:
    """For each day, the models of all the others."""
    return [fit.fitted(fit.joined(cases[:day] + cases[day + 1 :])) for day in range(len(cases))]


def models_without_each_day(days: list[Day], pool: Executor) -> list[dict[str, Logistic]]:
    """For each day, the detector and the outlook that are fitted to all the others."""
    detectors = left_out(list(pool.map(fit.detector_cases, days)))
    outlooks = left_out(list(pool.map(fit.outlook_cases, days, detectors)))
    return list(map(dict.__or__, detectors, outlooks))


def print_lightning() -> None:
    days = lightning.days()
    with fit.workers() as pool:
        by_day = list(pool.map(scored_day, days, models_without_each_day(days, pool)))
    alone, with_flashes = (sum((day[index] for day in by_day), Scorecard(GRID)) for index in (0, 1))
    tallies = {name: sum((day[2][name] for day in by_day), Tally()) for name in by_day[0][2]}
    for lead, (name, title) in product(LEADS, TITLES.items()):
        tallies[f"{lead}: {title}"] = alone.tallies[lead, name]
        if name == CHART and LEADS[lead]:
            tallies[f"{lead}: scic with flashes"] = with_flashes.tallies[lead, name]
    rows = [
        (name, *(f"{x:.3f}" for x in each.scores), each.charts)
        for name, each in tallies.items()
        if each.charts
    ]
    table("Against lightning", ("", "POD", "FAR", "CSI", "Bias", "Images"), rows)

    tables = [*alone.reliability.values(), *(with_flashes.reliability[lead] for lead in LEADS if LEADS[lead])]
    rows = [
        (
            f"{100 * tenth[0]['from']:.0f}–{tenth[0]['to']:.0%}",
            *(f"{row['observed']:.0%} of {row['cells']:,}" if row["cells"] else "-" for row in tenth),
        )
        for tenth in zip(*(each.rows() for each in tables), strict=True)
    ]
    heads = "Probability given", "Now", "30 min", "60 min", "30 min, with flashes", "60 min, with flashes"
    table("Cells with a flash in or next to them", heads, rows)


def print_scenes() -> None:
    columns = []
    for settings in (PAPER, scic.Settings()):
        figures = storm_scenes.full_disk(DATA, settings) | storm_scenes.by_bands(DATA, settings)
        figures["In-fa"] = storm_scenes.typhoon(scic.analyse(DATA / "kochi-2021-07-23", settings=settings))
        for name, case in (("stale model", (True,)), ("no model", (False,)), ("low split", (True, 0.5))):
            figures[f"COMS north of 35N, {name}"] = storm_scenes.shield(DATA, settings, *case)
        columns.append(
            {name: f"{x:.0%}" if isinstance(x, float) else f"{x:,}" for name, x in figures.items()}
        )
    table(
        "Real scenes",
        ("", "The paper's rule", "The detector"),
        [(key, *(c[key] for c in columns)) for key in columns[0]],
    )


if __name__ == "__main__":
    print_scenes()
    print_lightning()
