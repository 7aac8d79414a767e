"""Delivers to an office by running a program, such as a fax queue."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

from scic.errors import ScicError
from scic.operations.offices import Office

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_JOB = re.compile(r"request id is (\w[\w.-]*)")  # as HylaFAX's sendfax and CUPS's lp answer

Outcome = Literal["sent", "failed", "waiting", "unknown"]
_WORDS: dict[str, Outcome] = {"sent": "sent", "failed": "failed", "waiting": "waiting"}
_FAXSTAT_STATES: dict[str, Outcome] = {"D": "sent", "F": "failed"}  # in any other, a job still waits


def hand_over(office: Office, file: Path, words: Mapping[str, str]) -> list[str]:
    """Runs the office's command on one file. Returns the names of the jobs that the command says it queued."""
    return _JOB.findall(_run(office, office.command or (), {**words, "file": str(file)}))


def cancel(office: Office, job: str) -> None:
    """Takes a job out of the queue. Raises ScicError if the program refuses, as for a job that has gone."""
    _run(office, office.cancel or (), {"job": job})


def outcome(office: Office, job: str) -> tuple[Outcome, str]:
    """Returns the state of a queued job, and the program's own words about it.

    The program prints a line that starts with sent, failed or waiting; or the table of HylaFAX's `faxstat`.
    """
    said = _run(office, office.outcome or (), {"job": job})
    if row := re.search(rf"(?m)^ *{re.escape(job)} +\d+ +([A-Z?]) .*", said):
        return _FAXSTAT_STATES.get(row[1], "waiting"), " ".join(row[0].split())
    if line := re.search(rf"(?im)^ *({'|'.join(_WORDS)})\b.*", said):
        return _WORDS[line[1].lower()], line[0].strip()
    return "unknown", "`outcome` does not tell of it"


def hylafax_doubts(office: Office, formats: Sequence[str]) -> Iterator[str]:
    """Yields a warning for each setting that would make `sendfax` spoil a chart or send it late."""
    words = " ".join(office.command or ())
    if not re.search(r" -[a-zA-Z]?[mG]", words):
        yield "without -m, sendfax halves the resolution"
    if "fax" in formats:
        yield 'HylaFAX draws the B4 page again, smaller; use formats = ["fax-a4"]'
    if not re.search(r" -s ?(a4|b4)", words, re.IGNORECASE):
        yield "without -s a4, sendfax may scale the page to US Letter"
    if " -k" not in words and not office.cancel:
        yield "without -k or `cancel`, an old chart can leave the fax queue after a new one"
    if not office.outcome:
        yield 'without outcome = ["faxstat", "-s", "-d"], a fax that fails looks delivered'


def _run(office: Office, command: Sequence[str], words: Mapping[str, str]) -> str:
    """Runs a command with its placeholders filled in, and returns what it printed.

    Raises ScicError if it fails or times out.
    """
    values = {**words, "office": office.name}
    arguments = [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), word) for word in command]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=os.environ | {"LANGUAGE": "C"},  # or its answer may be translated
            start_new_session=True,
        )
        try:
            status = process.wait(office.timeout_s)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            raise ScicError(f"the command did not end within {office.timeout_s:g} s") from None
        output.seek(0)
        said = output.read(1 << 20).decode(errors="replace")
    if status:
        raise ScicError(f"the command ended with status {status}: {said}".rstrip(": \n"))
    return said
