"""The scores as JSON and as text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from scic.core.times import iso, time_text
from scic.core.version import FORMAT_VERSION
from scic.verification.scorecard import (
    CHART,
    COLD_CLOUD,
    COLD_K,
    FLASHES_HELD_STILL,
    HELD_STILL,
    LEADS,
    LOW_RISK,
    WITH_LOW_RISK,
    Scorecard,
)

_TITLES = {
    ("now", CHART): "Cb now",
    ("now", COLD_CLOUD): f"  baseline: cloud colder than {COLD_K} K",
    **{
        (lead, name): title
        for lead, minutes in LEADS.items()
        if minutes
        for name, title in (
            (CHART, f"Outlook, {minutes} min"),
            (HELD_STILL, "  baseline: Cb held still"),
            (FLASHES_HELD_STILL, "  baseline: flashes held still"),
        )
    },
    ("now", LOW_RISK): "Risk of low storms, alone",
    ("now", WITH_LOW_RISK): "  together with Cb",
}


@dataclass(frozen=True, repr=False)
class Verification:
    """Scores against lightning: `str()` gives their text, and `to_dict()` their JSON."""

    card: Scorecard
    first: datetime
    last: datetime
    charts: int  # in the folder
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Returns the scores as the dictionary that `scic verify --json` prints."""
        grid = self.card.grid
        return {
            "format_version": FORMAT_VERSION,
            "first": iso(self.first),
            "last": iso(self.last),
            "charts": self.charts,
            "area": {"south": grid.south, "north": grid.north, "west": grid.west, "east": grid.east},
            **{lead: self._row(lead, CHART) for lead in LEADS},
            "baselines": {
                lead: {
                    name: self._row(lead, name)
                    for name in ((HELD_STILL, FLASHES_HELD_STILL) if at else (COLD_CLOUD,))
                }
                for lead, at in LEADS.items()
            },
            **{name: self._row("now", name) for name in (LOW_RISK, WITH_LOW_RISK)},
            "reliability": {lead: self.card.reliability[lead].rows() for lead in LEADS},
            "warnings": list(self.warnings),
        }

    def to_json(self) -> str:
        """Returns the scores as JSON text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)

    def _row(self, lead: str, name: str) -> dict[str, Any]:
        tally = self.card.tallies[lead, name]
        scores = {key: value and round(value, 4) for key, value in tally.scores._asdict().items()}
        return scores | {"charts": tally.charts} | tally.totals

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"CB AGAINST LIGHTNING: {time_text(self.first)} to {time_text(self.last)}"
        yield from ("", f"{'':38}{'POD':>6}{'FAR':>6}{'CSI':>6}{'Bias':>6}{'Charts':>8}{'Struck':>9}")
        for key, title in _TITLES.items():
            tally = self.card.tallies[key]
            figures = "".join("     -" if score is None else f" {score:5.2f}" for score in tally.scores)
            yield f"{title:38}{figures}{tally.charts:8,}{tally.totals['struck']:9,}"
        yield from ("", "RELIABILITY: cells with a flash in or next to them")
        yield f"{'Probability':12}" + "".join(f"{lead:>21}" for lead in LEADS)
        for rows in zip(*(self.card.reliability[lead].rows() for lead in LEADS), strict=True):
            cells = (f"{row['observed']:.0%} of {row['cells']:,}" if row["cells"] else "-" for row in rows)
            yield f"{rows[0]['from']:4.0%} -{rows[0]['to']:5.0%} " + "".join(f"{cell:>21}" for cell in cells)
        yield from ("", "A hit may be one 0.25° cell off. Gaps in the charts and the feed are left out.")
