"""An earlier commit of scic, to be timed beside this one with the same libraries."""

from __future__ import annotations

import io
import subprocess
import tarfile
from pathlib import Path

from benchmarks.full_size import WORK

HERE = Path(__file__).parents[1]


def checkout(commit: str) -> Path:
    """A folder from which `python -m scic` runs that commit."""
    folder = WORK / f"commit-{commit}"
    if not folder.exists():
        packed = subprocess.run(["git", "archive", commit], cwd=HERE, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        for name in ("charts", "legends"):  # as an installation has them
            (folder / name).rename(folder / "scic" / name)
    return folder


def versions(commits: list[str]) -> dict[str, Path]:
    """This code and those commits, each with its folder."""
    return {"now": HERE} | {commit: checkout(commit) for commit in commits}
