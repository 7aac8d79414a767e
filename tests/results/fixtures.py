import json
import shutil

import pytest

from tests.results import planted


@pytest.fixture(scope="session")
def planted_analysis(tmp_path_factory):
    return planted.analyse(tmp_path_factory.mktemp("input"))


@pytest.fixture(scope="session")
def stored(planted_analysis, tmp_path_factory):
    """A folder with one result. Do not change it."""
    folder = tmp_path_factory.mktemp("stored")
    planted.write_hour(planted_analysis, folder, formats=("png", "fax", "geojson", "netcdf"))
    return folder


@pytest.fixture
def folder(stored, tmp_path):
    """A copy of it, under an awkward name."""
    return shutil.copytree(stored, tmp_path / "雲 情報図 #1 100%")


@pytest.fixture(scope="session")
def briefed(cli, stored):
    """Runs `scic brief --json` on (lat, lon) pairs and further words."""

    def run(*arguments, result=stored):
        words = [planted.typed(each)[0] if isinstance(each, tuple) else each for each in arguments]
        done = cli("brief", result, *words, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    return run
