"""Charts per core-hour of `scic backfill`, on full-size simulated input in a local folder.

    python -m benchmarks.backfill [--hours 12] [--rounds 2] [--beside COMMIT] [--small]

The whole command is timed, with the start of its cluster, and is charged for every core that it may use.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import full_size, releases
from benchmarks.tables import table
from scic.core.times import iso
from scic.simulate.hsd_files import write_full_disk

HOURS_IN_A_YEAR = 8766


def archive(folder: Path, hours: range, small: bool) -> Path:
    """Each hour and the one before the first in three bands, and the two slots before each hour in WV."""
    slots = {60 * hour: (8, 13, 15) for hour in (hours[0] - 1, *hours)}
    slots |= {60 * hour - back: (8,) for hour in hours for back in (10, 20)}
    for minutes, bands in slots.items():
        if small:
            write_full_disk(folder, full_size.WEATHER, full_size.time_at(minutes), bands=bands, size=550)
        else:
            full_size.gathered(folder, full_size.slot(minutes, bands))
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--hours", type=int, default=12, choices=range(1, 14), metavar="1..13"
    )  # one model serves
    parser.add_argument("--small", action="store_true", help="20 km pixels, only to try the script")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--beside", action="append", default=[], metavar="COMMIT")
    options = parser.parse_args()
    # Five hours on, the simulated anvils spread so fast that quality control sets the earlier images aside.
    hours = range(4 - options.hours, 4)
    with TemporaryDirectory() as scratch:
        root = Path(scratch)
        images = archive(root / "images", hours, options.small)
        models = full_size.gathered(root / "models", [full_size.model(2.5 if options.small else 0.25)])
        span = [iso(full_size.time_at(60 * hour)) for hour in (hours[0], hours[-1])]
        sources = "--source", images, "--nwp-source", models
        command = [sys.executable, "-m", "scic", "backfill", *span, "--out", root / "out", *sources]
        versions = releases.versions(options.beside)
        seconds, written = {name: list[float]() for name in versions}, {}
        for name in [*versions] * options.rounds:
            shutil.rmtree(root / "out", ignore_errors=True)
            began = time.perf_counter()
            subprocess.run(command, cwd=versions[name], check=True, stdout=subprocess.DEVNULL)
            seconds[name].append(time.perf_counter() - began)
            written[name] = sum(path.stat().st_size for path in (root / "out").glob("scic-*"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    rows = []
    for name, each in seconds.items():
        rate = options.hours / (cores * statistics.median(each) / 3600)
        gigabytes = written[name] / options.hours * HOURS_IN_A_YEAR / 1e9
        rows.append((name, ", ".join(f"{one:.1f}" for one in each), f"{rate:.0f}", f"{gigabytes:.0f}"))
    title = (
        f"Backfill of {options.hours} hours on {cores} cores"
        + " (small input: not a measure)" * options.small
    )
    table(title, ("Code", "Seconds in each round", "Charts per core-hour", "GB of charts in a year"), rows)


if __name__ == "__main__":
    main()
