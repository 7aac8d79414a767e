"""Processes that `benchmarks.speed` times:  python -m benchmarks.processes floor|satpy FOLDER"""

import bz2
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def floor(folder: Path) -> None:
    """Only unpacks, on all cores."""
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        sum(executor.map(lambda path: len(bz2.decompress(path.read_bytes())), folder.glob("*.bz2")))


def satpy(folder: Path) -> None:
    """Only loads and resamples to 0.05°, by nearest neighbour."""
    from pyresample import create_area_def
    from satpy import Scene

    area = create_area_def(
        "far-east", "+proj=longlat +lon_0=140", area_extent=(-50, 0, 50, 60), resolution=0.05
    )
    paths = sorted(folder.glob("*.bz2"))
    for slot in sorted({path.name[7:20] for path in paths}):
        scene = Scene(filenames=[str(path) for path in paths if slot in path.name], reader="ahi_hsd")
        scene.load(["B08", "B13", "B15"])
        scene.resample(area, resampler="nearest", radius_of_influence=20_000).compute()


if __name__ == "__main__":
    {"floor": floor, "satpy": satpy}[sys.argv[1]](Path(sys.argv[2]))
