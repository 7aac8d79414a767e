"""Prints the times of the server and of the viewer in docs/speed.md:  python -m benchmarks.serving"""

from __future__ import annotations

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np

import scic
from benchmarks.flights import DATA, NAVDATA
from benchmarks.sigmets import FIRS, summer_hours
from benchmarks.tables import table
from scic.ingest.firs import read_firs
from scic.viewer.site import write_site

ROUTES = "RPLL", "RPLL VHHH", "WSSS DCT PU N891 ENREP L642 CH DCT VHHH"
SCIC = sys.executable, "-m", "scic"


def compared(
    title: str, first: Callable[[], object], second: Callable[[], object], rounds: int
) -> tuple[str, ...]:
    """Runs two jobs by turns. Returns a row with the median time of each, and their ratio."""
    seconds: tuple[list[float], list[float]] = [], []
    for _ in range(rounds):
        for job, times in zip((first, second), seconds, strict=True):
            began = time.perf_counter()
            job()
            times.append(time.perf_counter() - began)
    before, after = map(np.median, seconds)
    return title, f"{before:.2f}", f"{after:.2f}", f"{after / before:.2f}"


def briefs(folder: Path) -> list[tuple[str, ...]]:
    with subprocess.Popen(
        [*SCIC, "serve", folder, "--port", "0", "--navdata", NAVDATA], stdout=subprocess.PIPE
    ) as server:
        assert server.stdout
        client = httpx.Client(
            base_url=server.stdout.readline().split()[1].decode(), trust_env=False, timeout=300
        )

        def asked(route: str) -> None:
            client.get("api/brief", params={"route": route, "level": 350}).raise_for_status()

        def run(route: str) -> None:
            command = [*SCIC, "brief", folder, route, "--level", "350", "--navdata", NAVDATA, "--json"]
            subprocess.run(command, check=True, capture_output=True)

        try:
            client.get("")
            asked(ROUTES[0])
            return [compared(route, partial(run, route), partial(asked, route), 5) for route in ROUTES]
        finally:
            server.terminate()


def hour_added(folder: Path, firs: object) -> None:
    """The airports and the coasts stay from the run before."""
    for path in folder.glob("scic-site/*-*"):
        if path.name.startswith(("hour", "tops", "infrared", "chance")):
            path.unlink()
    write_site(folder, firs=firs)


def main() -> None:
    firs, rows = read_firs(FIRS), []
    with TemporaryDirectory() as name:
        for chart in (scic.analyse(DATA / "kochi-2021-07-23"), *summer_hours()):
            scic.write(chart, plain := Path(name, f"{chart.time:%Y%m%d%H}"), "geojson,netcdf,infrared")
            with_firs = shutil.copytree(plain, f"{plain}-firs")
            jobs = partial(hour_added, plain, ()), partial(hour_added, Path(with_firs), firs)
            rows.append(compared(f"{chart.time:%Y-%m-%d %H:%M}", *jobs, 3))
        table("Adding an hour to the viewer", ("", "No FIRs, s", "22 FIRs, s", "Ratio"), rows)
        table("A brief on the last of these", ("", "scic brief, s", "Served, s", "Ratio"), briefs(plain))


if __name__ == "__main__":
    main()
