"""After every chart, tells each office that has a `watch` what has changed for its flights and airports.

What an office has been told is saved together with the alert that tells it. Only then is the alert put in the outbox,
which takes each alert once. So a kill at any moment neither loses an alert nor makes a second one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from secrets import token_hex
from typing import Literal

from pydantic import AwareDatetime

from scic.briefing.routes.fixes import Fixes, read_fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.watch import DEFAULT_CORRIDOR_NM, Watch, judged
from scic.briefing.watching.changes import Change, Grade, keyed
from scic.briefing.watching.flights import Flight, read_flights
from scic.briefing.watching.holding import Told, alerts_due
from scic.briefing.watching.records import Hazard, State, Watched
from scic.core.times import stamp, time_text
from scic.errors import ScicError
from scic.operations.alert_messages import Event, alert_message
from scic.operations.config import Config, Order
from scic.operations.delivery.outbox import Outbox
from scic.operations.delivery.records import Delivery, office_id
from scic.operations.faults import FaultLog, cause_of
from scic.operations.housekeeping import BEAT
from scic.operations.issued import report_of
from scic.operations.latest import newest_report
from scic.operations.state import STATE, StateFile, load
from scic.operations.timetable import Clock
from scic.results.reports import Report
from scic.results.result import read_result
from scic.runtime.files import write_bytes

_KEPT = timedelta(hours=24)  # for so long an alert is tried again
_FIRST_CHART = timedelta(minutes=5)
_BLIND = Told(Grade(unknown_nm=0))


class AlertRecord(StateFile):
    """`alerts/<id>.json`: what one office has been told."""

    serial: int = 0  # of the last alert
    chart: tuple[AwareDatetime, int] | None = (
        None  # the time and the amendment of the last chart that was judged
    )
    told: Mapping[str, Told] = {}  # by the key of each row
    active: Mapping[
        str, tuple[str, Literal["flight", "airport"]]
    ] = {}  # the name and kind of each that has not landed
    silence: Literal["charts_stopped", "watch_failed"] | None = (
        None  # why nothing is known, if the office has been told so
    )
    unposted: tuple[AwareDatetime, str] | None = (
        None  # an alert that may not be in the outbox yet, with its time
    )


def navigation(config: Config) -> tuple[NavData, Fixes]:
    """Returns the airways and the named points of [run]."""
    run = config.run
    return NavData(Path(run.navdata) if run.navdata else None), read_fixes(*map(Path, run.fixes))


class Alerter:
    """Sends the alerts of all offices that have a `watch`. No failure here stops a run."""

    def __init__(self, out: Path, config: Config, clock: Clock, outbox: Outbox, faults: FaultLog) -> None:
        self._out, self._config, self._clock, self._outbox, self._faults = out, config, clock, outbox, faults
        self._orders = [order for order in config.orders if order.office.watch]
        self._navigation = navigation(config) if self._orders else (NavData(), {})
        self._records: dict[str, AlertRecord] = {}
        self._started = clock.now()
        self._looked: datetime | None = None

    def renew(self, changed: bool, asked: datetime | None, is_busy: bool) -> None:
        """Checks the watch lists against the newest chart if it is new, or tells the offices that there is none.

        It looks at once if the charts have `changed`, and otherwise on every beat. The chart of the slot `asked` is
        judged however old it is. A service that has just started, and `is_busy`, is given time to make its chart.
        """
        now = self._clock.now()
        if not changed and self._looked and self._looked <= now < self._looked + BEAT:
            return
        self._looked, is_busy = now, is_busy and now < self._started + _FIRST_CHART
        for order in self._orders:
            with self._faults.step(f"alerts for '{order.office.name}'"):
                self._post(order)
                self._renew(order, asked, is_busy)
        if self._orders:
            self._outbox.dispatch()

    def _renew(self, order: Order, asked: datetime | None, is_busy: bool) -> None:
        now, record, timetable = self._clock.now(), self._record(order), self._config.timetable
        try:
            report = (
                report_of(self._out, order.prefix, asked)
                if asked
                else newest_report(self._out, order.prefix, now)
            )
            if report and (asked or now < timetable.current_until(report.time)):
                is_old = asked and record.chart and report.time < record.chart[0]
                if not is_old and ((report.time, report.amendment) != record.chart or record.silence):
                    self._judge(order, report)
                return
        except Exception as error:
            self._fall_silent(order, "watch_failed", f"The watch has FAILED: {cause_of(error)}.")
            raise
        first_is_due = timetable.current_until(timetable.own_slot(timetable.last_issue(self._started)))
        if not (asked or is_busy) and (report or now >= first_is_due):
            last = f"The newest is of {time_text(report.time)}." if report else "None has been made."
            self._fall_silent(order, "charts_stopped", f"Charts have STOPPED. {last}")

    def _judge(self, order: Order, report: Report) -> None:
        record, flights = self._record(order), read_flights(Path(order.office.watch or ""))
        watch = judged(
            read_result(report), flights, *self._navigation, DEFAULT_CORRIDOR_NM, self._clock.now()
        )
        changes, told = alerts_due(record.told, watch.flights, report.time)
        update = {
            "chart": (report.time, report.amendment),
            "told": told,
            "active": _active(watch),
            "silence": None,
        }
        chart = f"chart of {time_text(report.time)}" + ", amended" * bool(report.amendment)
        events: dict[str | None, tuple[Event, str]] = {
            None: ("changes", f"Changes on the {chart}:"),
            "charts_stopped": ("charts_resumed", f"Charts have resumed, with the {chart}."),
            "watch_failed": ("watch_resumed", f"The watch works again, with the {chart}."),
        }
        event, headline = events[record.silence]
        if changes or record.silence:
            self._send(
                order,
                update,
                lambda id_: alert_message(
                    id_, event, order.office.name, report.time, f"scic: {headline}", changes, watch.warnings
                ),
            )
        else:
            self._save(order, record.model_copy(update=update))

    def _fall_silent(self, order: Order, why: Literal["charts_stopped", "watch_failed"], words: str) -> None:
        """Tells the office once that the weather is not known. What it was told before is no longer valid."""
        record = self._record(order)
        if record.silence == why:
            return
        unknown = [Hazard(State.NOT_KNOWN, words, "")]
        changes = [
            Change("unknown", Watched(Flight(0, name, ""), unknown, kind, (name,)))
            for name, kind in record.active.values()
        ]
        headline = f"scic: {words} The weather of all watched flights and airports is NOT KNOWN."
        update = {"silence": why, "told": {**record.told, **dict.fromkeys(record.active, _BLIND)}}
        last = record.chart[0] if record.chart else None
        self._send(
            order, update, lambda id_: alert_message(id_, why, order.office.name, last, headline, changes)
        )

    def _send(self, order: Order, update: Mapping[str, object], message: Callable[[str], str]) -> None:
        record, now = self._record(order), self._clock.now()
        if record.unposted:
            raise ScicError("an earlier alert could not be queued")
        content = message(f"{stamp(now)}-{record.serial + 1}-{token_hex(6)}")
        self._save(
            order,
            record.model_copy(update={**update, "serial": record.serial + 1, "unposted": (now, content)}),
        )
        self._post(order)

    def _post(self, order: Order) -> None:
        record = self._record(order)
        if record.unposted:
            time, content = record.unposted
            file = self._path(order).with_name(f"scic-alert_{stamp(time)}-{record.serial}.json")
            delivery = Delivery(
                office=order.office.name,
                prefix="scic-alert",
                time=time,
                amendment=record.serial,
                files=(file.name,),
                expires=time + _KEPT,
                is_alert=True,
            )
            write_bytes(file, content.encode())
            self._outbox.post(delivery, [file])
            file.unlink()
            self._save(order, record.model_copy(update={"unposted": None}))

    def _path(self, order: Order) -> Path:
        return self._out / STATE / "alerts" / f"{office_id(order.office.name)}.json"

    def _record(self, order: Order) -> AlertRecord:
        if order.office.name not in self._records:
            self._records[order.office.name] = load(AlertRecord, self._path(order)) or AlertRecord()
        return self._records[order.office.name]

    def _save(self, order: Order, record: AlertRecord) -> None:
        """Saves what an office has been told.

        If the disk is full, nothing changes, and the same chart is judged again later.
        """
        record.save(self._path(order))
        self._records[order.office.name] = record


def _active(watch: Watch) -> dict[str, tuple[str, str]]:
    return {key: (row.name, row.kind) for key, row in keyed(watch.flights).items() if row.phase != "landed"}
