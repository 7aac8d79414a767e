"""A run that is sent SIGKILL just before one of its operations on a file or a connection."""

import itertools
import os
import signal
import sys

import tests.operations.world  # noqa: F401 (loaded once, before the forks)


def run_until_killed(station, environment, operation):
    os.environ.update(environment)
    count = itertools.count()

    def watch(event, arguments):
        if event in ("os.rename", "os.remove", "ftplib.sendcmd") and next(count) == operation:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    station.once()
