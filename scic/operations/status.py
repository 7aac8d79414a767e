"""`scic status`: the state of an output folder. It takes no lock and changes nothing."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from scic.core.errors import InputError
from scic.core.times import minutes_between, time_text
from scic.operations.delivery.outbox import deliveries
from scic.operations.latest import newest_report
from scic.operations.state import STATE, ConfiguredCharts, load
from scic.operations.timetable import HOUR, current_until
from scic.results.reports import reports_in


@dataclass(frozen=True)
class FolderStatus:
    """Whether any chart is late, and the lines that `scic status` prints."""

    late: bool
    lines: tuple[str, ...]  # the first is the verdict


def status(out: Path, now: datetime) -> FolderStatus:
    """The newest charts and the unfinished deliveries of the folder `out`, at the time `now`."""
    found, configured = reports_in(out), load(ConfiguredCharts, out / STATE / "duty.json")
    late, lines = [], []
    for prefix in configured.prefixes if configured else found:
        try:
            report = newest_report(out, prefix, now)
        except InputError as error:
            late.append(str(error))
            continue
        if report is None:
            late.append(f"there is no chart of {prefix}")
            continue
        if now >= (due := current_until(report.time)):
            late.append(f"a chart of {prefix} was due at {time_text(due)}")
        amended = f", amended ({report.amendment})" if report.amendment else ""
        lines.append(f"{prefix}: {time_text(report.time)}, {_age(report.time, now)} old{amended}")
        lines += [
            f"  {name} is {layer.status}: {layer.reason}"
            for name, layer in report.states.items()
            if layer.status != "ok"
        ] or ["  all layers ok"]
    if not (configured or found):
        late.append(f"{out} holds no chart")
    verdict = f"LATE: {'; '.join(late)}" if late else "OK"
    return FolderStatus(bool(late), (verdict, *lines, *(_undelivered(out, now) or ["no pending deliveries"])))


def _undelivered(out: Path, now: datetime) -> list[str]:
    """A line for each delivery that is pending, or was given up in the last day."""
    undelivered = []
    for delivery in deliveries(out).values():
        why = f"; tried {delivery.tries}×: {delivery.error}" if delivery.error else ""
        if delivery.state == "pending" and now < delivery.expires:
            undelivered.append(f"pending: {delivery.title}{why}")
        elif delivery.state in ("pending", "dropped") and now < delivery.expires + 24 * HOUR:
            undelivered.append(f"given up: {delivery.title}{why}")
    return undelivered


def _age(time: datetime, now: datetime) -> str:
    minutes = int(minutes_between(time, now))
    return (
        f"{minutes} min"
        if minutes < 180
        else f"{minutes // 60} h"
        if minutes < 2880
        else f"{minutes // 1440} days"
    )
