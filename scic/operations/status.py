"""`scic status`: the state of an output folder. It changes nothing, and never holds up a run."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from scic.core.layers import LAYERS
from scic.core.times import iso, minutes_between, time_text
from scic.core.version import FORMAT_VERSION
from scic.errors import InputError
from scic.operations.delivery.records import Delivery, OfficeRecord, deliveries, office_path
from scic.operations.heartbeat import Heartbeat, heartbeat_path, is_alive
from scic.operations.latest import newest_report
from scic.operations.state import ConfiguredCharts, duty_path, load
from scic.operations.timetable import HOUR, Timetable
from scic.pipeline.formats import file_stem
from scic.results.reports import reports_in

_OVERDUE_RUN = timedelta(minutes=15)
_HUNG = timedelta(minutes=10)  # no step of a healthy run takes so long


@dataclass
class _StatusPart:
    """What one section adds to the status."""

    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    entries: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class FolderStatus:
    """The status of an output folder, as lines for people and as details for programs."""

    late: bool  # any chart
    healthy: bool  # nothing is late, a run is alive, and no office fails
    lines: tuple[str, ...]  # the first is the verdict
    details: dict[str, Any]  # for --json


def status(out: Path, now: datetime, strict: bool = False) -> FolderStatus:
    """Returns the status of the folder `out` at `now`: its newest charts, heartbeat, offices and unfinished deliveries.

    A folder in which no run has worked needs no heartbeat, unless `strict`.
    """
    found, duty = reports_in(out), load(ConfiguredCharts, duty_path(out))
    timetable, queued = duty.timetable if duty else Timetable(), list(deliveries(out).values())
    charts = _charts(out, duty.prefixes if duty else tuple(found), timetable, now)
    service = _service(out, timetable, now, needed=strict or bool(duty))
    names = duty.offices if duty and duty.offices else ()
    if not heartbeat_path(out).exists():  # an older scic wrote the folder, and did not list its offices
        names = tuple(dict.fromkeys(each.office for each in queued))
    offices, undelivered = _offices(out, names, queued, now), _undelivered(queued, now)
    warnings = service.problems + offices.problems
    verdict = "LATE" if charts.problems else "WARNING" if warnings else "OK"
    problems = charts.problems + warnings
    lines = (*charts.lines, *service.lines, *offices.lines, *(undelivered.lines or ["no pending deliveries"]))
    details = {
        "format_version": FORMAT_VERSION,
        "time": iso(now),
        "status": verdict.lower(),
        "late": bool(charts.problems),
        "problems": problems,
        "every_min": timetable.every_min,
        "charts": charts.entries,
        "service": service.entries[0],
        "offices": offices.entries,
        "undelivered": undelivered.entries,
    }
    headline = f"{verdict}: {'; '.join(charts.problems or warnings)}" if problems else verdict
    return FolderStatus(bool(charts.problems), not problems, (headline, *lines), details)


def _charts(out: Path, prefixes: tuple[str, ...], timetable: Timetable, now: datetime) -> _StatusPart:
    part = _StatusPart(problems=[] if prefixes else [f"{out} holds no chart"])
    for prefix in prefixes:
        try:
            report, why = newest_report(out, prefix, now), f"there is no chart of {prefix}"
        except InputError as error:
            report, why = None, str(error)
        if report is None:
            part.problems.append(why)
            part.entries.append({"prefix": prefix, "time": None, "late": True})
            continue
        if late := now >= (due := timetable.current_until(report.time)):
            part.problems.append(f"a chart of {prefix} was due at {time_text(due)}")
        amended = f", amended ({report.amendment})" if report.amendment else ""
        lacking = {
            name: layer
            for name, layer in report.states.items()
            if layer.status != "ok" and not LAYERS[name].is_extra
        }
        part.lines.append(f"{prefix}: {time_text(report.time)}, {_age(report.time, now)} old{amended}")
        part.lines += [f"  {name} is {layer.status}: {layer.reason}" for name, layer in lacking.items()]
        part.lines += [] if lacking else ["  all layers ok"]
        part.entries.append(
            {
                "prefix": prefix,
                "time": iso(report.time),
                "late": late,
                "age_min": int(minutes_between(report.time, now)),
                "current_until": iso(due),
                "amendment": report.amendment,
                "layers": {name: each.to_dict() for name, each in report.states.items()},
            }
        )
    return part


def _service(out: Path, timetable: Timetable, now: datetime, needed: bool) -> _StatusPart:
    """Returns the status of the service. Runs with --once count as alive while they keep to the timetable."""
    beat, running = load(Heartbeat, heartbeat_path(out)), is_alive(out)
    if beat is None:
        entry = {"state": "unknown", "alive": False, "heartbeat": None, "faults": []}
        problems = ["there is no heartbeat of a run"] if needed else []
        return _StatusPart(["service: no heartbeat"], problems, [entry])
    silence, seen = now - beat.time, f"last heartbeat {time_text(beat.time)}, {_age(beat.time, now)} ago"
    if running or (running is None and not beat.ended):
        state = "running" if silence < _HUNG else "hung"
    elif beat.mode == "once" and beat.ended and silence < timetable.interval + _OVERDUE_RUN:
        state = "between runs"
    else:
        state = "stopped" if beat.ended else "dead"
    alive = state in ("running", "between runs")
    entry = {"state": state, "alive": alive, "heartbeat": iso(beat.time), "faults": list(beat.faults)}
    lines = [f"service: {state}; {seen}", *(f"  fault: {fault}" for fault in beat.faults)]
    problems = [] if alive else [f"the service is {state}"]
    problems += ["charts cannot be queued for the offices"] * beat.cannot_queue
    return _StatusPart(lines, problems, [entry])


def _offices(out: Path, names: tuple[str, ...], queued: list[Delivery], now: datetime) -> _StatusPart:
    part = _StatusPart()
    for name in names:
        record = load(OfficeRecord, office_path(out, name)) or OfficeRecord()
        pending = [each for each in queued if each.office == name and each.state == "pending"]
        error = record.error or next((each.error for each in pending if each.error), "")
        if not error and any(each.under_way and now >= each.expires for each in pending):
            error = "a delivery hangs"
        success, since = record.last_success, record.failing_since
        line = (
            f"last success {time_text(success)}, {_age(success, now)} ago"
            if success
            else "no success recorded"
        )
        if error:
            line += f"; failing{f' since {time_text(since)}' if since else ''}: {error}"
            part.problems.append(f"office '{name}' is failing")
        part.lines.append(f"office {name}: {line}")
        times = {"last_success": success and iso(success), "failing_since": since and iso(since)}
        part.entries.append(
            {"name": name, "failing": bool(error), **times, "error": error or None, "pending": len(pending)}
        )
    return part


def _undelivered(queued: list[Delivery], now: datetime) -> _StatusPart:
    """Lists each delivery that is pending, or waits in a fax queue, or was given up in the last day."""
    part = _StatusPart()
    for each in queued:
        if (each.jobs or each.state in ("pending", "dropped")) and now < each.expires + 24 * HOUR:
            state = "pending" if each.state == "pending" and now < each.expires else "given up"
            state = "queued" if each.state == "sent" else state
            part.lines.append(
                f"{state}: {each.title}" + (f"; tried {each.tries}×: {each.error}" if each.error else "")
            )
            facts = {
                "office": each.office,
                "chart": file_stem(each.prefix, each.time),
                "amendment": each.amendment,
            }
            part.entries.append({**facts, "state": state, "tries": each.tries, "error": each.error or None})
    return part


def _age(time: datetime, now: datetime) -> str:
    minutes = max(0, int(minutes_between(time, now)))
    return (
        f"{minutes} min"
        if minutes < 180
        else f"{minutes // 60} h"
        if minutes < 2880
        else f"{minutes // 1440} days"
    )
