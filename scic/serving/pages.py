"""The files that are served: the viewer, which is kept in a temporary folder, and the files of the charts."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from scic.errors import InputError, ScicError
from scic.operations.state import timetable_of
from scic.results.reports import read_report, reports_in
from scic.serving.answers import Holdings
from scic.viewer.site import SITE_FOLDER, write_site

_LOOK_S, _SETTLED_S = 1, 3
_log = logging.getLogger("scic")


class Pages:
    """Keeps the viewer up to date in a thread of its own."""

    def __init__(self, holdings: Holdings) -> None:
        self._held, self._home = holdings, Path()
        self._stopped, self._warned = threading.Event(), set[str]()
        self.is_ready = False  # the first try to write the viewer has ended

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Keeps the viewer up to date with the folder until the `with` block ends."""
        with TemporaryDirectory(prefix="scic-serve-", ignore_cleanup_errors=True) as home:
            self._home = Path(home)
            (keeper := threading.Thread(target=self._keep, name="viewer", daemon=True)).start()
            try:
                yield
            finally:
                self._stopped.set()
                keeper.join(_SETTLED_S)

    def page(self) -> bytes | None:
        """Returns the viewer's page, if it could be written."""
        return _content(self._home, "index.html")

    def viewer_file(self, name: str) -> bytes | None:
        """Returns one of the viewer's own files, if there is one of that name."""
        return _content(self._home / SITE_FOLDER, name)

    def chart_file(self, name: str) -> bytes | None:
        """Returns a report, or a file that its report lists. Nothing else in the folder is served."""
        folder, wanted = self._held.folder, f"{name.partition('.')[0]}.json"
        try:
            paths = (
                path for path in reports_in(folder).get(name.partition("_")[0], ()) if path.name == wanted
            )
            is_listed = any(name in (path.name, *read_report(path).files.values()) for path in paths)
        except InputError:
            return None
        return _content(folder, name) if is_listed else None

    def _keep(self) -> None:
        """Writes the viewer, the newest hour first, and again whenever the folder changes, until it is stopped.

        Every file arrives by a rename, which changes the folder's modification time.
        """
        self._write(newest_only=True)
        self.is_ready, seen = True, None
        while not self._stopped.is_set():
            try:
                changed_s = self._held.folder.stat().st_mtime
            except OSError:
                changed_s = None
            if changed_s is None or changed_s != seen:
                # Two changes can have the same time, so a time that is still fresh is not yet trusted.
                is_settled = changed_s is not None and abs(time.time() - changed_s) > _SETTLED_S
                seen = changed_s if self._write(newest_only=False) and is_settled else None
            self._stopped.wait(_LOOK_S)

    def _write(self, newest_only: bool) -> bool:
        held = self._held
        try:
            old_after_min = timetable_of(held.folder).stale_min
            write_site(
                held.folder, self._warn, held.firs, old_after_min, held.offices, self._home, newest_only
            )
        except Exception as error:  # the page stays as it is, and says when it is out of date
            self._warn(
                f"the viewer cannot be renewed: {error if isinstance(error, ScicError | OSError) else repr(error)}"
            )
            return False
        return True

    def _warn(self, words: str) -> None:
        if words not in self._warned and not self._stopped.is_set():
            self._warned.add(words)
            _log.warning("%s", words)


def _content(folder: Path, name: str) -> bytes | None:
    """Returns the content of a file in a folder, or None if it is missing, hidden or a link.

    The name is only compared with those in the folder, and is never used as a path.
    """
    try:
        path = next((each for each in folder.iterdir() if each.name == name), None)
        return path.read_bytes() if path and not name.startswith(".") and not path.is_symlink() else None
    except OSError:
        return None
