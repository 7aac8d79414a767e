"""Prints the tables on Cb in docs/accuracy.md:  python -m benchmarks.storms

Each day of lightning is scored with models that were fitted to the other eleven.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

import scic
from benchmarks import lightning, storm_scenes
from benchmarks.lightning import GRID, Day, block, inner, scores
from benchmarks.storm_scenes import marked
from benchmarks.tables import table
from scic.analysis.cumulonimbus.coefficients import Logistic
from scic.analysis.cumulonimbus.cover import detected_cover, paper_cover
from scic.analysis.cumulonimbus.detector import detect
from scic.analysis.cumulonimbus.paper_rule import cb_pixels
from scic.analysis.outlook.forecast import LEADS_MIN
from scic.analysis.survey import survey
from scic.core.climatology import climatology
from scic.core.features import CbOutlook
from scripts import fit_storms as fit

DATA = lightning.FOLDER.parent
PAPER = scic.Settings(cb={"method": "paper"})
AS_WITH_WV = scic.Settings(cb={"deep_k": 217})  # undoes the 4 K that deep cloud must add without WV and IR2
FEW_WINDS = {"wind": {"max_sites": 1}}  # they take most of the time, and Cb does not use them
THRESHOLDS_K = range(210, 241, 5)

Pairs = dict[str, list[tuple[np.ndarray, np.ndarray]]]
"""For each method, pairs of what it gave and what was struck."""


def through_analyse(day: Day) -> Pairs:
    pairs: Pairs = defaultdict(list)
    for now, struck in day.struck.items():
        analysis = scic.analyse(day.path, time=now, area=lightning.AREA, settings=FEW_WINDS)
        cb = marked(analysis.cb, GRID)
        pairs["The detector"].append((cb, struck))
        pairs["What the chart draws"].append((marked(storm_scenes.drawn(analysis), GRID), struck))
        pairs["probability 0"].append((analysis.fields["cb_probability"], struck))
        for kelvin in THRESHOLDS_K:
            pairs[f"{kelvin} K"].append((analysis.fields["ir1_minimum"] <= kelvin, struck))
        for lead in LEADS_MIN if analysis.supplements["cb_outlook"].status != "unavailable" else ():
            if later := day.later(now, lead):
                areas = [area for area in analysis.of(CbOutlook) if area.lead_min == lead]
                pairs[f"The outlook, {lead} min"].append((marked(areas, GRID), day.struck[later]))
                pairs[f"The detection held still, {lead} min"].append((cb, day.struck[later]))
                pairs[f"probability {lead}"].append(
                    (analysis.fields[f"cb_probability_{lead}min"], day.struck[later])
                )
    return pairs


def with_less_to_go_on(day: Day) -> Pairs:
    """These call the Cb layer's own steps, on images made coarser or taken alone."""
    pairs: Pairs = defaultdict(list)
    fine, air = fit.scenes(day), climatology(fit.GRID, day.times[0])
    for now, struck in day.struck.items():
        recent, old = (fine.get(time) for time in fit.earlier_times(day, now))
        paper = survey(fine[now], air, PAPER)
        pairs["The paper's rule"].append((paper_cover(cb_pixels(paper), paper).marked[fit.WINDOW], struck))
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
            pairs[name].append((detected_cover(found, surveyed).marked[fit.WINDOW], struck))
    return pairs


def scored_day(day: Day, models: Mapping[str, Logistic]) -> Pairs:
    with fit.using(models):
        return through_analyse(day) | with_less_to_go_on(day)


def left_out(cases: list[fit.Cases]) -> list[dict[str, Logistic]]:
    """For each day, the models of all the others."""
    return [fit.fitted(fit.joined(cases[:day] + cases[day + 1 :])) for day in range(len(cases))]


def print_lightning() -> None:
    days = lightning.days()
    with fit.workers() as pool:
        detectors = left_out(list(pool.map(fit.detector_cases, days)))
        outlooks = left_out(list(pool.map(fit.outlook_cases, days, detectors)))
        by_day = list(pool.map(scored_day, days, map(dict.__or__, detectors, outlooks)))
    pairs = {name: [pair for day in by_day for pair in day[name]] for name in by_day[0]}
    stacked = {name: tuple(map(np.array, zip(*each, strict=True))) for name, each in pairs.items()}
    results = {
        name: scores(given, inner(struck)) for name, (given, struck) in stacked.items() if given.dtype == bool
    }
    thresholds = {kelvin: results.pop(f"{kelvin} K") for kelvin in THRESHOLDS_K}
    best = max(thresholds, key=lambda kelvin: thresholds[kelvin].csi)
    results[f"Coldest pixel ≤ {best} K, the best single threshold"] = thresholds[best]
    rows = [(name, *(f"{figure:.3f}" for figure in each)) for name, each in results.items()]
    table(f"Against lightning: {len(pairs['The detector'])} images", ("", "POD", "FAR", "CSI", "Bias"), rows)

    columns = []
    for lead in (0, *LEADS_MIN):
        probability, struck = stacked[f"probability {lead}"]
        near, tenth = inner(block(struck)), np.minimum(probability // 0.1, 9)
        columns.append(
            [
                f"{near[tenth == at].mean():.0%} of {(tenth == at).sum():,}" if (tenth == at).any() else "-"
                for at in range(10)
            ]
        )
    rows = [(f"{10 * at}–{10 * at + 10}%", *cells) for at, cells in enumerate(zip(*columns, strict=True))]
    table("Cells with a flash in or next to them", ("Probability given", "Now", "30 min", "60 min"), rows)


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
