"""Issues one slot's charts, amends them when more input has come, and posts them to the offices."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from scic.core.definitions import ChartDefinition
from scic.core.errors import InputError, ScicError
from scic.core.times import time_text
from scic.ingest.images import hsd
from scic.operations import cloud_grid
from scic.operations.config import CLOUD_GRID, Config, Order
from scic.operations.delivery.outbox import Delivery, Outbox
from scic.operations.fetching.inputs import InputFetcher, SlotInputs
from scic.operations.state import STATE, IssueRecord, issue_path, load
from scic.operations.timetable import SLOT, Clock
from scic.pipeline.formats import REPORT_ENDING, file_stem
from scic.pipeline.writing import write
from scic.results.reports import Report, read_stored

log = logging.getLogger(__name__)
Announce = Callable[[Sequence[Path]], None]


class _ReportWithInputs(Report):
    """A chart's report, with the fields that say what it was made from."""

    inputs: tuple[Path, ...]
    nwp: dict[str, Any]


class Issuer:
    """Makes, amends and queues the charts of `config` in the folder `out`.

    A chart exists if its report does. Every step can be repeated, so a restart needs no recovery.
    """

    def __init__(self, out: Path, config: Config, clock: Clock, announce: Announce) -> None:
        self._out, self._config, self._clock, self._announce = out, config, clock, announce
        self.fetcher = InputFetcher(config, out / STATE, clock)
        self.outbox = Outbox(out, [order.office for order in config.orders], clock)
        self.asked: datetime | None = None  # the slot of --time, which is delivered however old it is
        self.changed = True  # whether there are charts that the viewer has not seen
        self.unposted = False  # whether a delivery could not be put in the outbox
        self._written: datetime | None = None
        self._analysed: deque[object] = deque(maxlen=8 * len(config.charts))

    def has(self, slot: datetime) -> bool:
        """Whether at least one chart of the slot has a report."""
        return any(self._report_path(prefix, slot).exists() for prefix in self._config.prefixes)

    def lacks(self, slot: datetime) -> bool:
        """Whether any chart of the slot lacks its report or one of its files."""
        return any(
            not _complete(self._report(chart.prefix, slot), formats) for chart, formats in self._config.charts
        )

    def is_open(self, slot: datetime) -> bool:
        """Whether more input could still change the slot's charts or its cloud grid."""
        grid = self._config.cloud_grid and not cloud_grid.is_settled(self._out, slot)
        return grid or bool(self._unsettled(slot))

    def stale_at(self, slot: datetime) -> datetime:
        """When amendments and deliveries of the slot end. For the slot of --time, this is counted from now."""
        start = max(slot, self._clock.now()) if slot == self.asked else slot
        return start + timedelta(minutes=self._config.run.stale_min)

    def issue(self, slot: datetime, cut_off: datetime | None = None) -> None:
        """Makes or amends the slot's charts, and queues their deliveries.

        Before `cut_off`, a chart that would have gaps is held back. Raises the first chart's error, if any.
        """
        try:
            if self._unsettled(slot):
                self.fetcher.with_inputs(slot, lambda inputs: self._issue_from(inputs, cut_off))
        finally:
            self.post(slot)

    def issue_cloud_grid(self, slot: datetime, cut_off: datetime | None = None) -> None:
        """Makes or amends the slot's cloud grid, if it is ordered. Before `cut_off`, one with gaps is held
        back.
        """
        if self._config.cloud_grid and not cloud_grid.is_settled(self._out, slot):
            may_wait = cut_off is not None and self._clock.now() < cut_off
            self._announce(cloud_grid.issue(self._out, slot, self._config, self.fetcher, may_wait))
            self.post(slot)

    def post(self, slot: datetime) -> None:
        """Puts the slot's finished files in the outbox, unless they are stale, and starts the deliveries."""
        if self._clock.now() < self.stale_at(slot):
            for order in self._config.orders:
                for prefix, amendment, files in self._files_to_send(order, slot):
                    delivery = Delivery(
                        office=order.office.name,
                        prefix=prefix,
                        time=slot,
                        amendment=amendment,
                        files=tuple(file.name for file in files),
                        expires=self.stale_at(slot),
                        asked=slot == self.asked,
                    )
                    try:
                        self.outbox.post(delivery, files)
                    except (ScicError, OSError) as error:
                        log.error("deliver %s: %s", delivery.title, error)
                        self.unposted = True
        self.outbox.dispatch()

    def _files_to_send(self, order: Order, slot: datetime) -> Iterable[tuple[str, int, list[Path]]]:
        """The prefix, amendment number and files of each delivery of the slot to one office."""
        formats, report = (
            [name for name in order.formats if name != CLOUD_GRID],
            self._report(order.prefix, slot),
        )
        if formats and report and _complete(report, formats):
            last = [] if order.office.command else [report.path]
            yield order.prefix, report.amendment, [*map(report.file, formats), *last]
        if CLOUD_GRID in order.formats and (
            issue := load(IssueRecord, issue_path(self._out, cloud_grid.PREFIX, slot))
        ):
            yield cloud_grid.PREFIX, issue.amendment, cloud_grid.messages(self._out, slot, self._config)

    def _issue_from(self, inputs: SlotInputs, cut_off: datetime | None) -> None:
        slot, now = inputs.time, self._clock.now()
        if cut_off and self._written and not self.lacks(slot):  # late segments must not each cause a fax
            cut_off = self._written + SLOT
        if cut_off and now < cut_off and not inputs.ready:
            log.info(
                "wait %s: %s",
                time_text(slot),
                "; ".join([*inputs.images.notes, *inputs.errors][:3]) or "a band is late",
            )
            return
        failures = []
        for chart, formats in self._unsettled(slot):
            try:
                self._publish(inputs, chart, formats)
            except Exception as error:  # one chart's failure must not stop the others
                failures.append(error)
            self.post(slot)
        for failure in failures[1:]:
            log.error("chart %s: %s", time_text(slot), failure)
        if failures:
            raise failures[0]

    def _publish(self, inputs: SlotInputs, chart: ChartDefinition, formats: tuple[str, ...]) -> None:
        """Analyses one chart, and writes it if it is new, incomplete, or made from better input than before."""
        slot, record = inputs.time, issue_path(self._out, chart.prefix, inputs.time)
        report, fingerprint = (
            self._report(chart.prefix, slot),
            (chart.prefix, inputs.images.files, inputs.model.files, inputs.settled),
        )
        if _complete(report, formats) and fingerprint in self._analysed:
            return
        began = time.monotonic()
        model = ", ".join(path.name for path in inputs.model.files) or "climatology"
        log.info("fetch %s: %d segments; model: %s", time_text(slot), len(inputs.images.files), model)
        analysis = self.fetcher.analyse(inputs, chart)
        self._clock.check()
        if report is None:
            amendment = issue.amendment if (issue := load(IssueRecord, record)) else 0
        else:
            old = _input_rank(report.inputs, bool(report.nwp.get("files")), slot)
            new = _input_rank(analysis.inputs, analysis.model is not None, slot)
            if new <= old and _complete(report, formats):
                IssueRecord(amendment=report.amendment, settled=inputs.settled).save(record)
                self._analysed.append(fingerprint)
                return
            amendment = report.amendment + (new != old)
            formats = (*formats, *report.files)  # none may be left as it was
        IssueRecord(amendment=amendment, settled=inputs.settled).save(record)
        paths = write(replace(analysis, amendment=amendment), self._out, formats)
        self._analysed.append(fingerprint)
        self.changed, self._written = True, self._clock.now()
        _log_chart(file_stem(chart.prefix, slot), amendment, time.monotonic() - began, analysis.warnings)
        self._announce(paths)

    def _unsettled(self, slot: datetime) -> list[tuple[ChartDefinition, tuple[str, ...]]]:
        def settled(prefix: str, formats: Sequence[str]) -> bool:
            report, issue = self._report(prefix, slot), load(IssueRecord, issue_path(self._out, prefix, slot))
            return bool(
                report and issue and issue.settled and issue.amendment == report.amendment
            ) and _complete(report, formats)

        return [
            (chart, formats) for chart, formats in self._config.charts if not settled(chart.prefix, formats)
        ]

    def _report_path(self, prefix: str, slot: datetime) -> Path:
        return self._out / (file_stem(prefix, slot) + REPORT_ENDING)

    def _report(self, prefix: str, slot: datetime) -> _ReportWithInputs | None:
        """A chart whose report is damaged is made again."""
        path = self._report_path(prefix, slot)
        try:
            return read_stored(_ReportWithInputs, path, "a chart's report", path=path)
        except InputError:
            return None


def _log_chart(stem: str, amendment: int, seconds: float, warnings: Sequence[str]) -> None:
    log.info("chart %s: %s in %.1f s", stem, f"amended ({amendment})" if amendment else "issued", seconds)
    for warning in warnings:
        log.warning("chart %s: %s", stem, warning)


def _complete(report: Report | None, formats: Iterable[str]) -> bool:
    return report is not None and all(name in report.files and report.file(name).exists() for name in formats)


def _input_rank(inputs: Sequence[Path], has_model: bool, slot: datetime) -> tuple[int, bool, int]:
    """A chart is amended only for the better: more of its own slot, then a model, then more of the earlier."""
    times = [source.time if (source := hsd.source_from_name(path)) else slot for path in inputs]
    return times.count(slot), has_model, len(times)
