"""The charts of a folder, of which the last few that were asked for stay loaded."""

from __future__ import annotations

import time
from collections import OrderedDict
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from scic.errors import InputError, ScicError
from scic.results.reports import Report, newest_reports
from scic.results.result import Result, read_result

_KEPT = 3
_AMENDING_S, _PAUSE_S = 5, 0.1


class MissingChartError(ScicError):
    """The folder has no chart that can be read for the time that was asked for."""


class DamagedChartError(ScicError):
    """The chart that was asked for is there, but its data cannot be read."""


class Shelf:
    """Loads the charts of a folder, and keeps the last few.

    Only one thread may use a shelf, because the shapes of a loaded chart build their indexes as they are used.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._loaded = folder, OrderedDict[str, Result]()

    def chart(
        self, when: datetime | None, prefix: str, choose: Callable[[Sequence[Report]], Report]
    ) -> Result:
        """Returns the chart that the commands would take. The folder is listed anew each time.

        An amendment replaces the data files just before the report. Meanwhile they do not match, and this waits.
        """
        give_up = time.monotonic() + _AMENDING_S
        while True:
            report = choose(self._reports(when, prefix))
            try:
                return self._read(report)
            except InputError as error:
                if time.monotonic() > give_up or not _is_being_written(report):
                    raise DamagedChartError(str(error)) from None
            time.sleep(_PAUSE_S)

    def _reports(self, when: datetime | None, prefix: str) -> list[Report]:
        try:
            return newest_reports(self._folder, when, prefix)
        except InputError as error:
            raise MissingChartError(str(error)) from None

    def _read(self, report: Report) -> Result:
        key = report.model_dump_json()
        self._loaded[key] = result = self._loaded.get(key) or read_result(report)
        self._loaded.move_to_end(key)
        if len(self._loaded) > _KEPT:
            self._loaded.popitem(last=False)
        return result


def _is_being_written(report: Report) -> bool:
    try:
        return any(time.time() - report.file(name).stat().st_mtime < _AMENDING_S for name in report.files)
    except OSError:
        return False
