import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; it must precede NumPy

import shutil
from datetime import timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from scic import Settings, analyse
from scic.analysis.layers import find_layers
from scic.cli import main
from scic.core.grid import Area, Grid
from scic.simulate.demo import far_east_weather
from scic.simulate.forecast import atmosphere, write_model_netcdf
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.imager import scene
from scic.simulate.weather import Darkening, Jet, Sheet, Thunderstorm, Weather

pytest_plugins = ["tests.results.fixtures"]

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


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


@pytest.fixture(scope="session")
def real(data):
    """The analyses of the four real scenes."""
    stale = {"nwp": data / "nwp" / "gfs_20110115T12Z.grib2", "allow_stale_nwp": True}
    return {
        "kochi": analyse(
            data / "kochi-2021-07-23", cyclones=data / "cyclones" / "constructed-20210723.tcvitals"
        ),
        "full-disk": analyse(data / "hsd-2021-01-01"),
        "coms": analyse(data / "coms-2012-01-01", **stale),
        "hsd": analyse(data / "hsd-2015-01-25", **stale),
    }


@pytest.fixture(scope="session")
def hour(tmp_path_factory):
    """A small simulated hour with all five layers across 180°: its folder, its model and its area."""
    folder = tmp_path_factory.mktemp("hour") / "衛星 images"
    folder.mkdir()
    weather = Weather(
        jet=Jet(34, 60, 6, 0),
        storms=(Thunderstorm(180, 25.5, 90, u_ms=10, growth_per_h=0.6),),
        sheets=(Sheet(178, 31, 400, 130, 0, 10_500, (0.4, 0.9)),),
        darkenings=(Darkening(180, 37, 300, 110),),
    )
    area = Area(22, 40, 170, 190)
    write_images_netcdf(
        folder / "images.nc", weather, Grid.covering(area).padded(4, 4, 4).refined(4), (0, 20, 40, 60)
    )
    return (
        folder,
        write_model_netcdf(folder.parent / "model.nc", weather, Grid.covering(Area(15, 45, 160, 200), 1)),
        area,
    )


@pytest.fixture(scope="session")
def simulated():
    weather, grid = far_east_weather(), Grid.covering(Area(-11, 60, 90, 190))
    now, *earlier = (scene(weather, grid, 3, weather.time - timedelta(minutes=m)) for m in (0, 30, 60))
    air = atmosphere(weather, grid, 5)
    return lambda area: find_layers(now, earlier, air, Settings(), Grid.covering(area))
