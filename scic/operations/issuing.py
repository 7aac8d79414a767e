"""Issues one slot's charts, and amends them when better input has come."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from scic.core.definitions import ChartDefinition
from scic.core.scene import Channel
from scic.core.times import time_text
from scic.ingest.images import hsd
from scic.operations import cloud_grid, storm_memory
from scic.operations.config import Config
from scic.operations.delivery.posting import Poster
from scic.operations.fetching.inputs import InputFetcher, SlotInputs
from scic.operations.fetching.listing import segments_in
from scic.operations.issued import IssuedReport, is_complete, report_of, report_path
from scic.operations.state import STATE, InputRank, IssueRecord, issue_path, load
from scic.operations.timetable import SLOT, Clock
from scic.pipeline.formats import ENDINGS, file_stem
from scic.pipeline.writing import write

log = logging.getLogger(__name__)
Announce = Callable[[Sequence[Path]], None]
_REMEMBERED = 20  # slots: more than can be amended at one time with the usual settings


class Issuer:
    """Makes and amends the charts of `config` in the folder `out`, and has `poster` queue them.

    Every step can be repeated, so a restart needs no recovery.
    """

    def __init__(self, out: Path, config: Config, clock: Clock, poster: Poster, announce: Announce) -> None:
        self._out, self._config, self._clock = out, config, clock
        self._poster, self._announce = poster, announce
        self.fetcher = InputFetcher(config, out / STATE, clock)
        self.changed = True  # whether there are charts that the viewer has not seen
        self._written: deque[tuple[datetime, datetime]] = deque(maxlen=_REMEMBERED)  # each slot, and when
        self._analysed: deque[object] = deque(maxlen=_REMEMBERED * len(config.charts))
        self._awaited: datetime | None = None

    def has(self, slot: datetime) -> bool:
        """Returns whether at least one chart of the slot has a report."""
        return any(report_path(self._out, prefix, slot).exists() for prefix in self._config.prefixes)

    def lacks(self, slot: datetime) -> bool:
        """Returns whether any chart of the slot lacks its report or one of its files."""
        return not all(
            is_complete(report_of(self._out, chart.prefix, slot), formats)
            for chart, formats in self._config.charts
        )

    def is_open(self, slot: datetime) -> bool:
        """Returns whether more input could still change the slot's charts or its cloud grid."""
        return self.owes_cloud_grid(slot) or bool(self._unsettled(slot))

    def issue(self, slot: datetime, cut_off: datetime | None = None) -> None:
        """Makes or amends the slot's charts, and queues their deliveries.

        Before `cut_off`, a chart that would have gaps is held back. Raises the first chart's error, if any.
        """
        try:
            for inputs in self.fetcher.attempts(slot) if self._unsettled(slot) else ():
                if self._issue_from(inputs, cut_off):
                    break
        finally:
            self._poster.post(slot)

    def issue_cloud_grid(self, slot: datetime, cut_off: datetime | None = None) -> None:
        """Makes or amends the slot's cloud grid, if one is owed. Before `cut_off`, one with gaps is held back."""
        if self.owes_cloud_grid(slot):
            may_wait = cut_off is not None and self._clock.now() < cut_off
            self._announce(cloud_grid.issue(self._out, slot, self._config, self.fetcher, may_wait))
            self._poster.post(slot)

    def owes_cloud_grid(self, slot: datetime) -> bool:
        """Returns whether the slot's cloud grid is still to be made or amended.

        The cloud grid stays an hourly product, whatever the interval of the charts.
        """
        run = self._config.run
        hourly = run.every_min == 60 or slot.minute == run.slot_minute or slot == self._poster.asked
        return self._config.cloud_grid and hourly and not cloud_grid.is_settled(self._out, slot)

    def _issue_from(self, inputs: SlotInputs, cut_off: datetime | None) -> bool:
        """Issues the slot's charts from these inputs, or holds them back until `cut_off` if they would have gaps.

        Returns False if a file was rejected, so that the inputs must be fetched again.
        """
        slot, written = inputs.time, dict(self._written).get(inputs.time)
        if cut_off and written and not self.lacks(slot):  # late segments must not each cause a fax
            cut_off = written + SLOT
        if cut_off and self._clock.now() < cut_off and not inputs.ready:
            if self._awaited != slot:
                why = "; ".join([*inputs.images.notes, *inputs.errors][:3]) or "a band is late"
                log.info("wait %s: %s", time_text(slot), why)
            self._awaited = slot
            return True
        failures = []
        for chart, formats in self._unsettled(slot):
            try:
                if not self._publish(inputs, chart, formats):
                    return False
            except Exception as error:  # one chart's failure must not stop the others
                failures.append(error)
            self._poster.post(slot)
        for failure in failures[1:]:
            failures[0].add_note(str(failure))
        if failures:
            raise failures[0]
        return True

    def _publish(self, inputs: SlotInputs, chart: ChartDefinition, formats: tuple[str, ...]) -> bool:
        """Analyses one chart, and writes it if it is new, better than before, or as good and lacks a file.

        Returns False if the analysis rejected a file.
        """
        slot, stem = inputs.time, file_stem(chart.prefix, inputs.time)
        report, path = report_of(self._out, chart.prefix, slot), issue_path(self._out, chart.prefix, slot)
        known, complete = load(IssueRecord, path), is_complete(report, formats)
        fingerprint = stem, inputs.images.files, inputs.model.files, inputs.settled
        if (fingerprint, complete) in self._analysed:
            return True
        began = time.monotonic()
        model = ", ".join(path.name for path in inputs.model.files) or "climatology"
        log.info("fetch %s: %d segments; model: %s", time_text(slot), len(inputs.images.files), model)
        if not (analysis := self.fetcher.analyse(inputs, chart)):
            return False
        self._clock.check()
        # A doubted file counts as a cell less, so that sound images of the other satellite amend the chart.
        cells = int(analysis.layers["cb"].searched.sum()) - len(analysis.doubted_files)
        new = _rank(cells, analysis.inputs, analysis.model is not None, slot)
        old = self._rank_on_disk(stem, report, known, cells)
        amendment = report.amendment if report else known.amendment if known else 0
        if old and (new < old or (new == old and complete)):
            if complete:
                IssueRecord(amendment=amendment, settled=inputs.settled, rank=old).save(path)
            else:
                log.warning(
                    "chart %s: a file is missing, and is not made again: the input is now worse", stem
                )
            self._analysed.append((fingerprint, complete))
            return True
        # A final chart that is made again for a further format is no amendment, even with more history.
        was_final = bool(known and known.settled)
        only_history_differs = bool(old and new[:-1] == old[:-1])
        amendment += old is not None and new != old and not (was_final and only_history_differs)
        IssueRecord(amendment=amendment, settled=inputs.settled, rank=new).save(path)
        formats = (*formats, *(report.files if report else ()))  # none may be left as it was
        analysis = storm_memory.linked(self._out, analysis)
        storm_memory.remember(self._out, analysis, {"geojson", "netcdf"} <= set(formats))
        paths = write(replace(analysis, amendment=amendment), self._out, formats)
        self._analysed.append((fingerprint, True))
        self._written.append((slot, self._clock.now()))
        self.changed = True
        what = f"amended ({amendment})" if amendment else "issued"
        log.info("chart %s: %s in %.1f s", stem, what, time.monotonic() - began)
        for warning in analysis.warnings:
            log.warning("chart %s: %s", stem, warning)
        self._announce(paths)
        return True

    def _rank_on_disk(
        self, stem: str, report: IssuedReport | None, known: IssueRecord | None, cells: int
    ) -> InputRank | None:
        """Returns the input rank of the chart on disk, or None if nothing of the chart is there.

        A report does not give its number of cells, so `cells` is used instead.
        """
        if report is None:
            remains = any((self._out / (stem + ending)).exists() for ending in ENDINGS.values())
            return known.rank if known and remains else None
        told = _rank(cells, list(map(Path, report.inputs)), bool(report.nwp.files), report.time)
        noted = known.rank if known and known.amendment == report.amendment else None
        return noted if noted and noted[1:] == told[1:] else told

    def _unsettled(self, slot: datetime) -> list[tuple[ChartDefinition, tuple[str, ...]]]:
        def settled(prefix: str, formats: Sequence[str]) -> bool:
            report = report_of(self._out, prefix, slot)
            known = load(IssueRecord, issue_path(self._out, prefix, slot))
            is_last = bool(report and known and known.settled and known.amendment == report.amendment)
            return is_last and is_complete(report, formats)

        return [
            (chart, formats) for chart, formats in self._config.charts if not settled(chart.prefix, formats)
        ]


def _rank(cells: int, inputs: Sequence[Path], has_model: bool, slot: datetime) -> InputRank:
    sources = [source for path in inputs if (source := hsd.source_from_name(path))]
    own = [source for source in sources if source.time == slot]
    infrared = [source for source in own if source.channel is Channel.IR1]
    return InputRank(cells, len(segments_in(infrared)), len(own), has_model, len(sources))
