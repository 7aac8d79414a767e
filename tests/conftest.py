import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from scic.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _absent(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        _absent("the real data is not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session")
def absent():
    """Call with a reason when something that a test needs is missing: a skip, or in CI a failure."""
    return _absent


@pytest.fixture(scope="session")
def program():
    """Gives the path of a system program."""
    return lambda name: shutil.which(name) or _absent(f"{name} is not installed")


@pytest.fixture(scope="session")
def cli():
    """Runs `scic` in this process. The result has exit_code, stdout and stderr."""
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
