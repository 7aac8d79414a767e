"""The crash that this guards against ends the process, so it is provoked in a process of its own."""

import gc
import subprocess
import sys

import pytest

from scic.runtime.netcdf_lock import netcdf_lock

LEAVES_FILES_OPEN = """
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import netCDF4
import numpy as np

from scic.core.grid import Area, Grid
from scic.core.scene import Platform
from scic.export.netcdf import GridFile

grid, folder = Grid.covering(Area(0, 30, 90, 140)), Path(sys.argv[1])
fields = {f"v{number}": (np.random.rand(*grid.shape), {}) for number in range(10)}
file = GridFile("test", datetime.now(UTC), Platform(), grid, fields, {})
paths = [file.write(folder / f"{number}.nc") for number in range(8)]
for _ in range(15):
    left_open = [netCDF4.Dataset(path) for path in paths]
    with ThreadPoolExecutor(1) as executor:
        writing = executor.submit(file.write, folder / "new.nc")
        while not writing.done():
            del left_open[-1:]
            work = [[] for _ in range(30_000)]
    del left_open
"""


def test_files_that_others_left_open_do_not_crash_a_write(tmp_path):
    assert subprocess.run([sys.executable, "-c", LEAVES_FILES_OPEN, tmp_path], cwd=tmp_path).returncode == 0


def test_the_collector_is_left_as_it_was_found():
    with pytest.raises(KeyError), netcdf_lock():
        with netcdf_lock():
            pass
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()
