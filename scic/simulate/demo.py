"""A simulated afternoon over the Far East, and sample files to try the commands with."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np

from scic.core.grid import Area, Grid
from scic.runtime.files import write_bytes
from scic.simulate.forecast import write_model_netcdf
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Darkening, Jet, Sheet, Thunderstorm, Typhoon, Weather


def far_east_weather(seed: int = 0, time: datetime = Weather.time) -> Weather:
    """Returns simulated weather over the Far East, whose details are drawn at random from `seed`.

    It has a typhoon, tropical clusters, a front, and a jet with cirrus and a darkening dry slot.
    """
    random = np.random.default_rng(seed)
    uniform = random.uniform
    jet = Jet(lat=uniform(38, 42), speed_ms=uniform(55, 70), trough_lon=uniform(122, 134))

    def beside_jet(lon: float, north_deg: float) -> tuple[float, float]:
        return lon, float(jet.axis_lat(lon)) + north_deg

    def heading(lon: float) -> float:
        return float(np.degrees(np.arctan((jet.axis_lat(lon + 0.5) - jet.axis_lat(lon - 0.5)) / 0.77)))

    trough = jet.trough_lon
    sheets = [
        Sheet(*beside_jet(trough + 17, -7), 1500, 260, 32, 5200, (0.95, 1), 1500, 0.45),  # the front
        Sheet(*beside_jet(trough + 22, -4.5), 900, 230, 22, 8300, (0.9, 1), 900, 0.4),
        Sheet(uniform(104, 112), uniform(52, 55), 650, 280, 15, 6800, (0.8, 1), 1500, 0.5),
        Sheet(uniform(170, 182), uniform(52, 55), 750, 300, -10, 7200, (0.8, 1), 1500, 0.5),
    ]
    for lon in (trough - 26, trough + 14, trough + 32, trough + 52):
        sheets.append(
            Sheet(*beside_jet(lon, -2.6), 850, 210, heading(lon), uniform(9800, 10_800), (0.3, 0.85), 0, 0.45)
        )

    storms = [
        Thunderstorm(
            *beside_jet(trough + 6 + 2.6 * i, -10 + 1.3 * i), uniform(25, 50), 13_000, 12, 5, ragged=True
        )
        for i in range(3)
    ]
    for lon in (97, 113, 146, 162, 180):
        lat = uniform(5, 11)
        sheets.append(
            Sheet(
                lon - 1,
                lat,
                uniform(600, 900),
                uniform(250, 400),
                uniform(-20, 20),
                12_000,
                (0.1, 0.8),
                0,
                0.6,
            )
        )
        sheets.append(
            Sheet(
                lon + 1,
                lat,
                uniform(500, 800),
                uniform(250, 350),
                uniform(-20, 20),
                5500,
                (0.6, 1),
                1200,
                0.8,
            )
        )
        radii_km = uniform(70, 120), uniform(40, 70), *uniform(22, 40, 3), *uniform(8, 18, 6)
        for radius_km, east, north in zip(
            radii_km, random.normal(0, 3.4, 11), random.normal(0, 1.9, 11), strict=True
        ):
            motion, growth_per_h = (uniform(-9, -3), uniform(-2, 3)), random.choice((-0.6, 0, 0.6))
            top_m = min(12_800 + 60 * radius_km, 16_000) + uniform(-400, 400)
            storms.append(
                Thunderstorm(lon + east, lat + north, radius_km, top_m, *motion, growth_per_h, ragged=True)
            )

    return Weather(
        time,
        seed,
        jet,
        (-6, 0),
        tuple(storms),
        tuple(sheets),
        (Darkening(*beside_jet(trough - 3, 2.6), 480, 150, heading(trough - 3)),),
        typhoons=(Typhoon(uniform(126, 132), uniform(17, 20)),),
        low_cloud=0.3,
    )


def write_demo_input(folder: Path) -> tuple[list[datetime], Path, Path, Path]:
    """Writes NetCDF images, a model whose wind is wrong by 5 m/s, and the typhoon's fix.

    Returns the times for which they give whole charts, and the three paths.
    """
    weather, area = replace(far_east_weather(), share_above_jet=0.4), Area(0, 61, 89, 191)
    images = write_images_netcdf(
        folder / "simulated-images.nc", weather, Grid.covering(area, 1 / 16), (0, 30, 60, 90, 120)
    )
    model = write_model_netcdf(
        folder / "simulated-model.nc", weather, Grid.covering(area, 1), 5, is_whole=True
    )
    (typhoon,), times = weather.typhoons, [weather.time - timedelta(minutes=each) for each in (60, 30, 0)]
    place = f"{10 * typhoon.lat:03.0f}N {10 * typhoon.lon:04.0f}E"
    fix = f"SCIC 01W SIMULATED {times[0]:%Y%m%d %H%M} {place} 000 000 0950 1004 0400 45 030 0250 0250 0250 0250 D\n"
    return times, images, model, write_bytes(folder / "simulated.tcvitals", fix.encode())


def write_samples(folder: Path) -> list[Path]:
    """Writes a made-up list of flights, FIR and office, and returns their paths. A file that exists is kept."""
    paths = []
    for name in ("flights.csv", "fir.geojson", "office.toml"):
        paths.append(path := folder / name)
        if not path.exists():
            write_bytes(path, (files("scic.simulate") / f"sample-{name}").read_bytes())
    return paths
