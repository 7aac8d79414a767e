"""Prints the share of quality control of a cold chart:  python -m benchmarks.quality_control FOLDER_OF_IMAGES

Processor time is counted in the thread that does the work, so a busy machine changes the share little.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import scic
from scic.ingest.images import store
from scic.ingest.quality import scenes as quality
from scic.pipeline import loading

spent: dict[str, float] = {}


def timed(name: str, function: Callable[..., Any], sign: int = 1) -> Callable[..., Any]:
    def run(*arguments: Any) -> Any:
        start = time.thread_time()
        try:
            return function(*arguments)
        finally:
            spent[name] = spent.get(name, 0) + sign * (time.thread_time() - start)

    return run


def main(folder: str) -> None:
    screen = timed("each file", store.sound_picture)

    def without_reading(source: Any, wanted: Any) -> Any:
        return screen(replace(source, read=timed("each file", source.read, -1)), wanted)

    with (
        patch.object(store, "sound_picture", without_reading),
        patch.object(loading, "judged", timed("bands and times", quality.judged)),
        tempfile.TemporaryDirectory() as out,
    ):
        scic.write(scic.analyse(folder), out)
    whole = time.process_time()
    for name, seconds in (spent | {"quality control": sum(spent.values())}).items():
        print(f"{name:16} {seconds:5.2f} s  {seconds / whole:5.1%} of {whole:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1])
