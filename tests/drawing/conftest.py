from datetime import timedelta

import pytest

from scic import Settings
from scic.analysis.layers import find_layers
from scic.core.grid import Area, Grid
from scic.simulate.demo import far_east_weather
from scic.simulate.forecast import atmosphere
from scic.simulate.imager import scene


@pytest.fixture(scope="session")
def simulated():
    weather, grid = far_east_weather(), Grid.covering(Area(-11, 60, 90, 190))
    now, *earlier = (scene(weather, grid, 3, weather.time - timedelta(minutes=m)) for m in (0, 30, 60))
    air = atmosphere(weather, grid, 5)
    return lambda area: find_layers(now, earlier, air, Settings(), Grid.covering(area))
