"""Decides which charts each office gets, and puts their files in the outbox."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import product
from pathlib import Path

from scic.errors import ScicError
from scic.operations import cloud_grid, sigmets
from scic.operations.config import Config, Order
from scic.operations.delivery.outbox import Outbox
from scic.operations.delivery.records import POSTING, Delivery
from scic.operations.faults import FaultLog
from scic.operations.issued import is_complete, report_of
from scic.operations.offices import CLOUD_GRID
from scic.operations.state import IssueRecord, issue_path, load
from scic.operations.timetable import Clock

_Parcel = tuple[str, int, list[Path]]
"""The prefix, the amendment number and the files of one delivery."""


class Poster:
    """Queues the charts for the offices that ordered them.

    An office with a longer interval than the run's gets one chart in each interval, from its own slot if possible.
    """

    def __init__(self, out: Path, config: Config, clock: Clock, faults: FaultLog) -> None:
        self._out, self._config, self._clock, self._faults = out, config, clock, faults
        self.outbox = Outbox(out, config, clock, faults)
        self.asked: datetime | None = None  # the slot of --time, which is delivered however old it is

    def post(self, *slots: datetime) -> None:
        """Puts these slots' finished files in the outbox, unless they are stale, and then starts the deliveries."""
        for slot, order in product(slots, self._config.orders):
            if self._clock.now() < self._expires(order, slot):
                for parcel in (
                    *(self._chart(order, slot) if self._takes(order, slot) else ()),
                    *self._grid(order, slot),
                ):
                    self._queue(order, slot, *parcel)
        self.outbox.dispatch()
        for slot, order in product(
            slots, self._config.orders
        ):  # these take some seconds, so the charts go first
            if (
                order.wants_drafts
                and self._clock.now() < self._expires(order, slot)
                and self._takes(order, slot)
            ):
                self._post_drafts(order, slot)

    def post_substitutes(self, after: datetime | None = None) -> None:
        """Gives the newest chart of its interval to each office that has had none by its cut-off.

        Call it when every chart after the issue time `after` has been tried.
        """
        now = self._clock.now()
        for order in filter(self._skips_charts, self._config.orders):
            issue = order.timetable.last_issue(now - self._config.cut_off_after(order.timetable))
            if (after is None or issue > after) and not self._posted(order, issue):
                for slot in sorted(order.timetable.slots_of(issue), reverse=True):
                    if now < self._expires(order, slot) and (parcel := next(self._chart(order, slot), None)):
                        self._queue(order, slot, *parcel)
                        if order.wants_drafts:
                            self._post_drafts(order, slot)
                        break
        self.outbox.dispatch()

    def _skips_charts(self, order: Order) -> bool:
        return order.timetable.every_min > self._config.run.every_min

    def _takes(self, order: Order, slot: datetime) -> bool:
        posted = self._posted(order, issue := order.timetable.issue_of(slot))
        own = order.timetable.own_slot(issue)
        if self._skips_charts(order):
            return slot in posted or (slot == own and (slot == self.asked or not posted))
        return slot in posted or slot == self.asked or own not in posted

    def _posted(self, order: Order, issue: datetime) -> set[datetime]:
        return self.outbox.slots_posted(order.office.name, order.prefix) & set(
            order.timetable.slots_of(issue)
        )

    def _expires(self, order: Order, slot: datetime) -> datetime:
        start = max(slot, self._clock.now()) if slot == self.asked else slot
        return start + self._config.stale_after(order.timetable)

    def _chart(self, order: Order, slot: datetime) -> Iterator[_Parcel]:
        report = report_of(self._out, order.prefix, slot)
        if order.chart_formats and report and is_complete(report, order.chart_formats):
            last = [] if order.office.command else [report.path]
            yield order.prefix, report.amendment, [*map(report.file, order.chart_formats), *last]

    def _grid(self, order: Order, slot: datetime) -> Iterator[_Parcel]:
        if CLOUD_GRID in order.formats and (
            record := load(IssueRecord, issue_path(self._out, cloud_grid.PREFIX, slot))
        ):
            yield cloud_grid.PREFIX, record.amendment, cloud_grid.messages(self._out, slot, self._config)

    def _post_drafts(self, order: Order, slot: datetime) -> None:
        if (report := report_of(self._out, order.prefix, slot)) and not report.lacks:
            with self._faults.step("SIGMET drafts"):
                if files := sigmets.ordered_files(report, order, self._config, self._clock.now()):
                    self._queue(order, slot, f"{order.prefix}-sigmet", report.amendment, files)
            self.outbox.dispatch()

    def _queue(self, order: Order, slot: datetime, prefix: str, amendment: int, files: list[Path]) -> None:
        delivery = Delivery(
            office=order.office.name,
            prefix=prefix,
            time=slot,
            amendment=amendment,
            files=tuple(file.name for file in files),
            expires=self._expires(order, slot),
            asked=slot == self.asked,
        )
        try:
            if self.outbox.post(delivery, files):
                self._faults.mended(POSTING)
        except (ScicError, OSError) as error:
            self._faults.failed(POSTING, f"{POSTING}: {delivery.title} cannot be queued: {error}")
