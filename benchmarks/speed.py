"""Times whole processes on full-size input, for docs/speed.md:  python -m benchmarks.speed [REPEATS [--satpy]]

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


Cases = dict[str, Callable[[], Cost]]


def _cases(slot: Callable[[int], list[Path]], scratch: Path, every_kind: bool) -> Cases:
    """The floor comes first."""
    files = [path for minutes in (0, -30, -60) for path in slot(minutes)]
    images, out = full_size.gathered(scratch / "images", files), scratch / "out"
    coarse, fine = full_size.model(2.5), full_size.model(0.25)
    print(f"{scratch.name}: {len(files)} files, {sum(path.stat().st_size for path in files) / 1e6:.0f} MB")

    def bucket(*ages: int) -> Path:
        for folder in (scratch / "bucket", out / "run"):
            shutil.rmtree(folder, ignore_errors=True)
        folder = full_size.gathered(scratch / "bucket", [path for age in ages for path in slot(-age)])
        for ending in ("", ".idx"):
            (folder / f"gfs.t{full_size.time_at(0):%H}z.pgrb2.0p25.f000{ending}").symlink_to(
                f"{fine}{ending}"
            )
        return folder

    def chart(folder: Path, model: Path) -> Cost:
        return measured(SCIC, "chart", folder, "--nwp", model, "--out", out / f"{folder.name}-{model.stem}")

    def landing() -> Cost:
        times = iso(full_size.time_at(0)), iso(full_size.time_at(-10))
        whole = measured(
            sys.executable, "-m", "benchmarks.landing", bucket(10, 20, 30, 60), out / "run", *times, *slot(0)
        )
        shutil.copy(next(out.glob("run/*0600Z.json")), out / "service.json")
        return Cost(float((out / "run" / "seconds").read_text()), whole.peak_mib)

    def next_hour() -> Cost:
        source = bucket(0, 10, 20, 60)
        run = (
            SCIC,
            "run",
            "--once",
            "--source",
            source,
            "--nwp-source",
            source,
            "--out",
            out / "run",
            "--time",
        )
        measured(*run, iso(full_size.time_at(-60)))
        return measured(*run, iso(full_size.time_at(0)))

    cases: Cases = {
        "Floor: unpack the 45 files": lambda: measured(
            sys.executable, "-m", "benchmarks.processes", "floor", images
        ),
        "`scic run`: from the last segment to the chart": landing,
        "`scic chart`, cold": lambda: chart(images, coarse),
    }
    if not every_kind:
        return cases
    crowded = full_size.gathered(scratch / "crowded", files)
    for month in range(1, 10):
        for path in files:
            (crowded / path.name.replace("_202409", f"_20230{month}")).hardlink_to(path)
    return cases | {
        "The same with a 0.25° model": lambda: chart(images, fine),
        "The same in a folder of 450 files": lambda: chart(crowded, coarse),
        "`scic run --once`, the next hour": next_hour,
        "`scic --help`": lambda: measured(SCIC, "--help"),
    }


def _rounds(cases: Cases, repeats: int) -> None:
    rounds = [
        [case() for case in cases.values()] for _ in range(repeats)
    ]  # in turn, so that drift hits all alike
    seconds = np.array([[cost.seconds for cost in costs] for costs in rounds])
    rows = [
        (
            name,
            _range(own, 2 if own.max() < 1 else 1),
            _range(own / seconds[:, 0], 2),
            f"{max(costs[number].peak_mib for costs in rounds):.0f}",
        )
        for number, (name, own) in enumerate(zip(cases, seconds.T, strict=True))
    ]
    table(f"The median (and range) of {repeats} rounds", ("", "Seconds", "× floor", "Peak MiB"), rows)


def _stages(out: Path) -> None:
    paths = next(out.glob("images-gfs-2.5/*Z.json")), out / "service.json"
    reports = [json.loads(path.read_text()) for path in paths]
    layers = [layer for report in reports for layer in report["layers"].values()]
    reasons = {text for layer in layers for text in layer.get("reason", "").split("; ") if text}
    if lacking := [text for text in reasons if "of zenith" not in text]:
        print(f"NOT A MEASURE OF A WHOLE CHART: it lacks something: {lacking}")
    rows = [
        (stage, *(f"{report['timings'][stage]:.2f}" for report in reports)) for stage in reports[0]["timings"]
    ]
    table("Seconds by stage; the layers overlap", ("", "Cold", "Service"), rows)


def main(repeats: int, scratch: Path) -> None:
    inputs = {"simulated": full_size.slot} | (
        {"real": full_size.real_slot} if full_size.REAL.is_dir() else {}
    )
    for name, slot in inputs.items():
        _rounds(_cases(slot, scratch / name, every_kind=name == "simulated"), repeats)
        _stages(scratch / name / "out")
    if "--satpy" in sys.argv:
        print(
            "satpy:",
            measured(sys.executable, "-m", "benchmarks.processes", "satpy", scratch / "simulated/images"),
        )
    scaling.main()


if __name__ == "__main__":
    full_size.WORK.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=full_size.WORK) as folder:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 3, Path(folder))
