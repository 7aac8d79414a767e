from datetime import UTC, datetime

import numpy as np
import pytest

from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.export.grib2 import Element, Message
from scic.products.cloud_grid.product import GRID
from scic.simulate.forecast import write_model_netcdf
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Sheet, Thunderstorm, Weather


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """Five channels by day over 28-38N 150-162E, and a model: a storm, cirrus and a middle sheet."""
    folder = tmp_path_factory.mktemp("雲 simulated")
    weather = Weather(
        time=datetime(2024, 9, 20, 2, tzinfo=UTC),
        storms=(Thunderstorm(153, 30.5, 70, 13_000),),
        sheets=(
            Sheet(159, 35.5, 200, 150, 0, 10_000, (0.4, 0.7)),
            Sheet(153, 35.5, 200, 150, 0, 5500, (1, 1)),
        ),
    )
    images = write_images_netcdf(
        folder / "images.nc", weather, Grid.covering(Area(28, 38, 150, 162), 0.05), channels=tuple(Channel)
    )
    return images, write_model_netcdf(folder / "model.nc", weather, Grid.covering(Area(-55, 55, 85, 195), 5))


@pytest.fixture
def write_grid(tmp_path):
    """Writes a total-amount file with these values into tmp_path/grids."""

    def write(time, values, element=Element.TAC):
        message = Message(element, time, GRID, np.broadcast_to(np.float32(values), GRID.shape))
        path = tmp_path / "grids" / message.name("ZZZZ")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(message.encode())
        return path

    return write


@pytest.fixture(scope="session")
def damaged():
    """Gives seeded copies of some bytes: cut, or with a byte changed, dropped or added within `head`."""

    def copies(data, count, head=None):
        random = np.random.default_rng(0)
        for number in range(count):
            at, byte = int(random.integers(head or len(data))), random.bytes(1)
            start, rest = data[:at], data[at + 1 :]
            yield (
                data[: random.integers(len(data))],
                start + byte + rest,
                start + rest,
                start + byte + data[at:],
            )[number % 4]

    return copies
