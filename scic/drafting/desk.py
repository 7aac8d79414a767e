"""What the forecaster's desk knows apart from the chart: the time, the FIRs and their watch offices."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from scic.drafting.offices import WatchOffice
from scic.drafting.records import FirstLine, Kind
from scic.ingest.firs import Fir
from scic.results.reports import OLD_AFTER_MIN, Report

VALIDITY: dict[Kind, timedelta] = {"WS": timedelta(hours=4), "WC": timedelta(hours=6)}
AHEAD: dict[Kind, timedelta] = {
    "WS": timedelta(hours=4),
    "WC": timedelta(hours=12),
    "WV": timedelta(hours=12),
}
"""How long before its validity a SIGMET of each series may be issued."""

_CHART_DELAY = timedelta(minutes=30)  # a SIGMET that is drafted from a chart is valid within this time of it
_CLOCK_ERROR = timedelta(minutes=10)


@dataclass(frozen=True)
class Desk:
    """The time, FIRs and watch offices for which drafts are made.

    `now` is when new messages would be issued. For a trial, it is the chart's own `time`.
    """

    time: datetime
    now: datetime
    is_test: bool = True
    firs: Sequence[Fir] = ()
    offices: Mapping[str, WatchOffice] = field(default_factory=dict)  # by the name of the FIR

    @classmethod
    def of(
        cls, report: Report, clock: datetime, firs: Sequence[Fir], offices: Mapping[str, WatchOffice]
    ) -> Desk:
        """Returns the desk for a chart. A chart that is simulated, out of date or dated in the future gives a trial."""
        is_current = -_CLOCK_ERROR <= clock - report.time < timedelta(minutes=OLD_AFTER_MIN + 1)
        if report.satellite.simulated or not is_current:
            return cls(report.time, report.time, True, firs, offices)
        return cls(
            report.time, max(clock.replace(second=0, microsecond=0), report.time), False, firs, offices
        )

    def has_begun(self, start: datetime) -> bool:
        """Returns whether a message with this start is valid now, or will be by the time the chart is available."""
        return start <= max(self.now, self.time + _CHART_DELAY)

    def fir_of(self, first: FirstLine | None) -> Fir | None:
        """Returns the FIR that a message names, by its location indicator or by its name."""
        if first is None:
            return None
        indicator, _, name = first.fir.partition(" ")
        return next(filter(None, map(self._named.get, (indicator, name, first.fir, first.unit))), None)

    @cached_property
    def _named(self) -> dict[str, Fir]:
        named: dict[str, Fir] = {}
        for fir in self.firs:
            words = [
                word for word in re.findall(r"[A-Z]+", fir.name.upper()) if word not in ("FIR", "UIR", "CTA")
            ]
            if words and len(words[0]) == 4 and fir.name[:4].isupper():  # like RPHI, or RPHI MANILA
                named |= {words[0]: fir, " ".join(words[1:]): fir}
            named[" ".join(words)] = fir
        units = {self.offices[fir.name].unit: fir for fir in self.firs if fir.name in self.offices}
        return {name: fir for name, fir in (named | units).items() if name}
