"""Times whole processes on full-size input, for docs/speed.md.

    python -m benchmarks.speed [ROUNDS] [--beside COMMIT] [--only real|simulated] [--satpy]

The first run takes a few minutes more, to write the input into benchmarks/work/.
"""

from __future__ import annotations

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil

from benchmarks import full_size, releases, scaling
from benchmarks.tables import table
from scic.core.times import iso


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float  # of the process and its children together
    written_mb: float


def measured(code: Path, module: str, *arguments: object) -> Cost:
    """Of `python -m module`, run in the folder `code`."""
    command, start, peak, written = (
        [sys.executable, "-m", module, *map(str, arguments)],
        time.perf_counter(),
        0,
        0,
    )
    with psutil.Popen(command, cwd=code, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        family, polls = [process], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = family if polls % 25 else [process, *process.children()]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                written = process.io_counters().write_bytes
            polls += 1
            time.sleep(0.01)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    return Cost(time.perf_counter() - start, peak / 2**20, written / 1e6)


def _range(values: list[float] | np.ndarray, digits: int) -> str:
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f}–{max(values):.{digits}f})"


def _cases(slot: Callable[[int], list[Path]], scratch: Path) -> dict[str, Callable[[Path], Cost]]:
    """Each takes the folder of the code to run."""
    files = [path for minutes in (0, -30, -60) for path in slot(minutes)]
    images, crowded = (full_size.gathered(scratch / name, files) for name in ("images", "crowded"))
    out, model = scratch / "out", full_size.model(0.25)
    for month in range(1, 10):
        for path in files:
            (crowded / path.name.replace("_202409", f"_20230{month}")).hardlink_to(path)

    def bucket(*ages: int) -> Path:
        for folder in (scratch / "bucket", out):
            shutil.rmtree(folder, ignore_errors=True)
        folder = full_size.gathered(scratch / "bucket", [path for age in ages for path in slot(-age)])
        for ending in ("", ".idx"):
            name = f"gfs.t{full_size.time_at(0):%H}z.pgrb2.0p25.f000{ending}"
            (folder / name).symlink_to(f"{model}{ending}")
        return folder

    def landing(code: Path) -> Cost:
        times = iso(full_size.time_at(0)), iso(full_size.time_at(-10))
        whole = measured(code, "benchmarks.landing", bucket(10, 20, 30, 60), out, *times, *slot(0))
        if code == releases.HERE:
            shutil.copy(next(out.glob("*0600Z.json")), scratch / "service.json")
        decoded_mb = sum(path.stat().st_size for path in out.rglob("*T0600Z-*.scic-image")) / 1e6
        return replace(whole, seconds=float((out / "seconds").read_text()), written_mb=decoded_mb)

    def once(code: Path) -> Cost:
        source, slot_time = bucket(0, 10, 20, 60), iso(full_size.time_at(0))
        sources = "--source", source, "--nwp-source", source
        return measured(code, "scic", "run", "--once", *sources, "--out", out, "--time", slot_time)

    return {
        "From the last segment to the chart (written: that slot, decoded)": landing,
        "`scic chart`, cold": lambda code: measured(
            code, "scic", "chart", images, "--nwp", model, "--out", out
        ),
        "The same among 450 files": lambda code: measured(
            code, "scic", "chart", crowded, "--nwp", model, "--out", out
        ),
        "`scic run --once`, into an empty folder": once,
    }


def _rounds(name: str, scratch: Path, versions: dict[str, Path], rounds: int) -> None:
    """The versions take turns, so that the machine's drift hits all alike. The floor only unpacks the 45 files."""
    cases = _cases(full_size.real_slot if name == "real" else full_size.slot, scratch)
    costs: dict[tuple[str, str], list[Cost]] = {(case, version): [] for case in cases for version in versions}
    floors: dict[str, list[float]] = {case: [] for case in cases}
    for case in [*cases] * rounds:
        floors[case].append(
            measured(releases.HERE, "benchmarks.processes", "floor", scratch / "images").seconds
        )
        for version, code in versions.items():
            costs[case, version].append(cases[case](code))
    rows = [
        (
            *key,
            _range(seconds := [cost.seconds for cost in found], 1),
            _range(np.divide(seconds, floors[key[0]]), 2),
            f"{max(cost.peak_mib for cost in found):.0f}",
            f"{max(cost.written_mb for cost in found):.0f}",
        )
        for key, found in costs.items()
    ]
    floor = _range(np.ravel([*floors.values()]), 1)
    title = f"{name}: the median (and range) of {rounds} rounds. The floor took {floor} s"
    table(title, ("", "Code", "Seconds", "× floor", "Peak MiB", "MB written"), rows)


def _stages(path: Path) -> None:
    report = json.loads(path.read_text())
    reasons = [reason for layer in report["layers"].values() for reason in layer["reasons"]]
    if lacking := {reason["text"] for reason in reasons if reason["code"] != "past_limb"}:
        print(f"NOT A MEASURE OF A WHOLE CHART: it lacks something: {lacking}")
    rows = [(stage, f"{seconds:.2f}") for stage, seconds in report["timings"].items()]
    table("The service by stage; the layers overlap", ("", "Seconds"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    parser.add_argument("--beside", action="append", default=[], metavar="COMMIT")
    parser.add_argument("--only", choices=("real", "simulated"))
    parser.add_argument("--satpy", action="store_true", help="also time satpy's reading of the same files")
    options = parser.parse_args()
    full_size.WORK.mkdir(exist_ok=True)
    for name in [options.only] if options.only else ["simulated", *["real"] * full_size.REAL.is_dir()]:
        with tempfile.TemporaryDirectory(dir=full_size.WORK) as folder:
            _rounds(name, Path(folder), releases.versions(options.beside), options.rounds)
            _stages(Path(folder, "service.json"))
            if options.satpy:
                print(
                    "satpy:", measured(releases.HERE, "benchmarks.processes", "satpy", Path(folder, "images"))
                )
    if not options.only:
        scaling.main()


if __name__ == "__main__":
    main()
