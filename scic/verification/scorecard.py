"""All the scores of a run of charts, and their baselines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from scic.core.features import CbArea, CbOutlook, LowCbRisk
from scic.core.findings import Findings
from scic.core.grid import Grid, wrapped
from scic.core.units import Cells
from scic.results.result import Result
from scic.verification.scores import Reliability, Tally, block, marked

LEADS = {"now": 0, "30min": 30, "60min": 60}
COLD_K = 230  # the simplest detector: a cell's coldest pixel is at most this
CHART, COLD_CLOUD, HELD_STILL, FLASHES_HELD_STILL = "chart", "cold_cloud", "held_still", "flashes_held_still"
LOW_RISK, WITH_LOW_RISK = "low_cb_risk", "cb_or_low_cb_risk"


@dataclass
class Scorecard:
    """The scores of many charts on one grid. The keys of `tallies` are the name of a lead and what was scored."""

    grid: Grid
    tallies: defaultdict[tuple[str, str], Tally] = field(default_factory=lambda: defaultdict(Tally))
    reliability: defaultdict[str, Reliability] = field(default_factory=lambda: defaultdict(Reliability))

    def add(self, chart: Result | Findings, struck: Mapping[str, Cells], with_gaps: bool = False) -> None:
        """Adds one chart to the scores.

        `struck` has a mask for each lead, on the grid with one more cell on every side. It lacks the leads at which the
        feed had a gap. `with_gaps` also scores the cells that a layer did not analyse.
        """
        cb, inner = (
            marked(chart.of(CbArea), self.grid),
            {lead: wider[1:-1, 1:-1] for lead, wider in struck.items()},
        )
        for lead, wider in struck.items():
            layer = chart.all_layers["cb_outlook" if LEADS[lead] else "cb"]
            if layer.status == "unavailable":
                continue
            known = self._sampled(chart, layer.searched | with_gaps) == 1
            for name, cells in self._marks(chart, lead, cb, inner.get("now")).items():
                self.tallies[lead, name].add(cells, inner[lead], known)
            variable = f"cb_probability_{lead}" if LEADS[lead] else "cb_probability"
            probability = self._sampled(chart, chart.fields.get(variable, np.nan))
            self.reliability[lead].add(np.where(known, probability, np.nan), block(wider)[1:-1, 1:-1])

    def __add__(self, other: Scorecard) -> Scorecard:
        both = Scorecard(self.grid)
        for part in (self, other):
            for key, tally in part.tallies.items():
                both.tallies[key] += tally
            for lead, table in part.reliability.items():
                both.reliability[lead] += table
        return both

    def _marks(
        self, chart: Result | Findings, lead: str, cb: Cells, struck_now: Cells | None
    ) -> dict[str, Cells]:
        if LEADS[lead]:
            outlook = marked(
                (area for area in chart.of(CbOutlook) if area.lead_min == LEADS[lead]), self.grid
            )
            return {CHART: outlook, HELD_STILL: cb} | (
                {} if struck_now is None else {FLASHES_HELD_STILL: struck_now}
            )
        marks = {CHART: cb, COLD_CLOUD: self._sampled(chart, chart.fields["ir1_minimum"]) <= COLD_K}
        if chart.all_layers["low_cb_risk"].status != "unavailable":
            risk = marked(chart.of(LowCbRisk), self.grid)
            marks |= {LOW_RISK: risk, WITH_LOW_RISK: cb | risk}
        return marks

    def _sampled(self, chart: Result | Findings, values: Cells | float) -> Cells:
        """Returns a field of the chart on the grid of the scores, with NaN outside the chart."""
        lon, lat = self.grid.mesh()
        middle = (chart.grid.west + chart.grid.east) / 2
        lon = middle + wrapped(lon - middle)
        on_chart = np.broadcast_to(values, chart.grid.shape)[chart.grid.cell(lon, lat)]
        return np.where(chart.grid.holds(lon, lat), on_chart, np.nan)
