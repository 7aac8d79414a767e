"""Times whole processes on full-size simulated input, for docs/speed.md:  python -m benchmarks.speed [REPEATS]

The first run takes a few minutes more, to write the input into benchmarks/work/.
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks import full_size, scaling
from benchmarks.tables import table
from scic.core.times import iso

SCIC = Path(sys.executable).with_name("scic")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float  # of the process and its children together


def measured(*command: object) -> Cost:
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        family, polls = [process], 0
        while process.poll() is None:
            try:
                family = family if polls % 25 else [process, *process.children()]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                family = [process]
            polls += 1
            time.sleep(0.01)
    if process.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - start, peak / 2**20)


def _range(values: np.ndarray, digits: int) -> str:
    return f"{np.median(values):.{digits}f} ({values.min():.{digits}f}–{values.max():.{digits}f})"


def main(repeats: int, scratch: Path) -> None:
    files = [path for minutes in (0, -30, -60) for path in full_size.slot(minutes)]
    images, out = full_size.gathered(scratch / "images", files), scratch / "out"
    recent = [*full_size.slot(-10, (8, 13)), *full_size.slot(-20, (8,))]
    bucket = full_size.gathered(scratch / "bucket", [*full_size.slot(0), *recent, *full_size.slot(-60)])
    coarse, fine = full_size.model(2.5), full_size.model(0.25)
    for ending in ("", ".idx"):
        (bucket / f"gfs.t{full_size.time_at(0):%H}z.pgrb2.0p25.f000{ending}").symlink_to(f"{coarse}{ending}")
    crowded = full_size.gathered(scratch / "crowded", files)
    for month in range(1, 10):
        for path in files:
            (crowded / path.name.replace("_202409", f"_20230{month}")).hardlink_to(path)

    def chart(folder: Path, model: Path) -> Cost:
        return measured(SCIC, "chart", folder, "--nwp", model, "--out", out / f"{folder.name}-{model.stem}")

    def next_hour() -> Cost:
        shutil.rmtree(out / "run", ignore_errors=True)
        run = (
            SCIC,
            "run",
            "--once",
            "--source",
            bucket,
            "--nwp-source",
            bucket,
            "--out",
            out / "run",
            "--time",
        )
        measured(*run, iso(full_size.time_at(-60)))
        return measured(*run, iso(full_size.time_at(0)))

    def next_hour_running() -> Cost:
        shutil.rmtree(out / "running", ignore_errors=True)
        times = (iso(full_size.time_at(minutes)) for minutes in (-60, 0))
        whole = measured(
            sys.executable, "-m", "benchmarks.processes", "running", bucket, out / "running", *times
        )
        return Cost(float((out / "running" / "seconds").read_text()), whole.peak_mib)

    cases: dict[str, Callable[[], Cost]] = {
        "Floor: unpack the 45 files": lambda: measured(
            sys.executable, "-m", "benchmarks.processes", "floor", images
        ),
        "`scic chart`, cold": lambda: chart(images, coarse),
        "The same with a 0.25° model": lambda: chart(images, fine),
        "The same in a folder of 450 files": lambda: chart(crowded, coarse),
        "`scic run`, the next hour": next_hour_running,
        "The same in a new process (`--once`)": next_hour,
        "satpy: load and resample them": lambda: measured(
            sys.executable, "-m", "benchmarks.processes", "satpy", images
        ),
        "`scic --help`": lambda: measured(SCIC, "--help"),
    }
    rounds = [
        [case() for case in cases.values()] for _ in range(repeats)
    ]  # in turn, so that drift hits all alike
    seconds = np.array([[cost.seconds for cost in costs] for costs in rounds])
    rows = [
        (
            name,
            _range(own, 2 if own.max() < 1 else 1),
            _range(own / seconds[:, 0], 2),
            f"{max(c[i].peak_mib for c in rounds):.0f}",
        )
        for i, (name, own) in enumerate(zip(cases, seconds.T, strict=True))
    ]
    megabytes = sum(path.stat().st_size for path in files) / 1e6
    table(
        f"{megabytes:.0f} MB of input; the median (and range) of {repeats} rounds",
        ("", "Seconds", "× floor", "Peak MiB"),
        rows,
    )

    reports = [
        json.loads(next(folder.glob("scic-fe_2*0600Z.json")).read_text())
        for folder in (out / "images-gfs-2.5", out / "run")
    ]
    reasons = {text for report in reports for layer in report["layers"].values() for text in layer["reasons"]}
    if lacking := [text for text in reasons if "of zenith" not in text]:
        sys.exit(f"a timed chart lacks something: {lacking}")
    rows = [
        (stage, *(f"{report['timings'][stage]:.2f}" for report in reports)) for stage in reports[0]["timings"]
    ]
    table("Seconds by stage; the layers overlap", ("", "Cold", "Next hour"), rows)
    scaling.main()


if __name__ == "__main__":
    full_size.WORK.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=full_size.WORK) as folder:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 3, Path(folder))
