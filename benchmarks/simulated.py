"""Scores the analysis against simulated truth. Each function gives lists of errors or outcomes for one seed."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from pyproj import Geod

from scic.analysis.layers import find_layers
from scic.core.findings import Findings
from scic.core.geometry import satellite_zenith
from scic.core.grid import Area, Grid
from scic.core.settings import Settings
from scic.core.terrain import terrain
from scic.simulate.forecast import atmosphere
from scic.simulate.imager import scene
from scic.simulate.weather import LAPSE_K_PER_M, Darkening, Edge, Jet, Patch, Sheet, Thunderstorm, Weather

Scores = dict[str, list[float]]
JANUARY, JULY = datetime(2024, 1, 20, 18, tzinfo=UTC), datetime(2024, 7, 20, 6, tzinfo=UTC)
MODEL_WIND_ERROR_MS = 5


def analysed(
    weather: Weather, area: Area, settings: Settings, earlier_min: tuple[int, ...] = (), n: int = 10
) -> Findings:
    grid = Grid.covering(area)
    now, *earlier = (scene(weather, grid, n, weather.time - timedelta(minutes=m)) for m in (0, *earlier_min))
    return find_layers(now, earlier, atmosphere(weather, grid, MODEL_WIND_ERROR_MS), settings)


def distance_km(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    return Geod(ellps="WGS84").inv(lon, lat, other_lon, other_lat)[2] / 1000


def heights(seed: int, settings: Settings) -> Scores:
    """Errors in feet, for every cell of a thin and an opaque sheet that its ragged edge cannot reach."""
    random = np.random.default_rng(seed)
    lat = random.uniform(8, 42)
    weather = Weather(JULY if seed % 2 else JANUARY, seed, low_cloud=0.3)
    ceiling_m = min(float(weather.tropopause_m(lat + 2)) - 600, 14_000)
    floor_m = (float(weather.temperature_k(lat, 0)) - 235) / LAPSE_K_PER_M  # cirrus is colder than 235 K
    thin = Sheet(160, lat, 330, 170, 20, random.uniform(min(floor_m, ceiling_m), ceiling_m), (0.3, 0.8))
    opaque = Sheet(171, lat, 330, 170, -10, random.uniform(4000, ceiling_m), (1, 1))
    found = analysed(replace(weather, sheets=(thin, opaque)), Area(lat - 5, lat + 5, 153, 178), settings)
    lon, lats = found.grid.mesh()
    error = np.nan_to_num(found.fields["cloud_top_pressure_altitude"])
    return {
        name: list((error - weather.altitude_ft(lats, sheet.top_m))[sheet.radius(lon, lats) < 0.35])
        for name, sheet in (("thin top", thin), ("opaque top", opaque))
    }


def cold_ground(seed: int, settings: Settings) -> Scores:
    """A winter night over Tibet, Mongolia and Siberia, with one sheet of cloud over each."""
    random = np.random.default_rng(seed)
    sheets = tuple(
        Sheet(lon + random.uniform(-2, 2), lat, 350, 200, 0, top_m, (0.9, 1))
        for lon, lat, top_m in ((96, 33, 9500), (106, 46, 7500), (118, 55, 7500))
    )
    weather = Weather(JANUARY, seed, sheets=sheets, ground_chill_k=random.uniform(5, 20))
    found = analysed(weather, Area(28, 60, 90, 125), settings, n=4)
    charted = found.fields["cloud_top_pressure_altitude"] >= 10_000
    radius = np.min([sheet.radius(*found.grid.mesh()) for sheet in sheets], axis=0)
    land = terrain(found.grid).land == 1
    return {
        "ground as cloud": list(charted[land & (radius > 1.9)]),
        "cloud over ground": list(charted[radius < 0.5]),
    }


def storms(seed: int, settings: Settings) -> Scores:
    """Six summer storms anywhere on the chart, and as decoys thick cirrus and a winter frontal shield."""
    random = np.random.default_rng(seed)
    scores: Scores = {
        name: []
        for name in ("Cb found", "Cb false", "Cb false cells", "Cb place", "Cb top", "Cb motion", "Cb trend")
    }
    for _ in range(6):
        lon, lat = random.uniform(95, 187), random.uniform(3, 56)
        if satellite_zenith(lon, lat, 140.7) >= 65:
            continue
        growth = float(random.choice((-0.6, 0, 0.6)))
        storm = Thunderstorm(lon, lat, random.uniform(25, 110), None, *random.uniform(-15, 15, 2), growth)
        weather = Weather(JULY, seed, storms=(storm,), low_cloud=0.3)
        found = analysed(weather, Area(lat - 4, lat + 4, lon - 6, lon + 6), settings, (10, 60))
        areas = [area for area in found.cb if area.amount != "ISOL"]
        near = [
            area
            for area in areas
            if distance_km(lon, lat, found.grid.west + (area.lon - found.grid.west) % 360, area.lat) < 120
        ]
        scores["Cb found"].append(bool(near))
        for area in near[:1]:
            scores["Cb place"].append(np.hypot((area.lon - lon + 180) % 360 - 180, area.lat - lat))
            scores["Cb top"].append(area.top_ft - weather.altitude_ft(lat, weather.storm_top_m(storm)))
            scores["Cb trend"].append(
                area.trend == ("decaying", "steady", "growing")[int(np.sign(growth)) + 1]
            )
            u, v = (area.motion.u_ms, area.motion.v_ms) if area.motion else (0, 0)
            scores["Cb motion"].append(np.hypot(u - storm.u_ms, v - storm.v_ms))
    winter = Weather(JANUARY, seed)
    for decoy in (
        Sheet(150, 15, 500, 250, 0, 14_000, (0.5, 0.9)),
        Sheet(
            178, 46, 900, 330, 40, float(winter.tropopause_m(46)) - 400, (0.97, 1), 200, 0.2, wv_excess_k=1
        ),
    ):
        area = Area(decoy.lat - 8, decoy.lat + 8, decoy.lon - 11, decoy.lon + 11)
        found = analysed(replace(winter, sheets=(decoy,)), area, settings, n=5)
        scores["Cb false"].append(any(area.amount != "ISOL" for area in found.cb))
        cold = (found.fields["ir1_minimum"] < 240).sum()
        scores["Cb false cells"].append(sum(area.cells for area in found.cb) / cold)
    return scores


def winds(seed: int, settings: Settings, minutes: int) -> Scores:
    """Evolving cirrus in a meandering jet across 180°."""
    random = np.random.default_rng(seed)
    jet = Jet(
        random.uniform(30, 38), random.uniform(45, 85), 5, 3, 50, random.uniform(160, 200), contrast_k=0
    )
    top_m = random.uniform(9500, 11_000)
    sheets = tuple(
        Sheet(lon, float(jet.axis_lat(lon)) + north, 480, 260, 0, top_m, (0.3, 0.9))
        for lon, north in ((174, -3), (181, 1), (187, -2))
    )
    weather = Weather(JULY, seed, jet, sheets=sheets, low_cloud=0.3)
    # About as far apart as on the whole chart, where smoothing has few neighbours to help.
    settings = settings.model_copy(update={"wind": settings.wind.model_copy(update={"max_sites": 480})})
    found = analysed(weather, Area(jet.lat - 8, jet.lat + 7, 162, 194), settings, (minutes, 2 * minutes))
    if not found.winds:
        return {f"wind {minutes}": [], f"wind height {minutes}": []}
    lon, lat, u, v, feet = np.array(
        [(w.lon, w.lat, w.motion.u_ms, w.motion.v_ms, w.height_ft) for w in found.winds]
    ).T
    true_u, true_v = weather.upper_wind_ms(lon, lat)
    return {
        f"wind {minutes}": list(np.hypot(u - true_u, v - true_v)),
        f"wind height {minutes}": list(feet - weather.altitude_ft(lat, top_m)),
    }


def vapour(seed: int, settings: Settings) -> Scores:
    """A jet's edge, and darkening in its shear in humid air. Decoys: an edge across the wind, darkening far
    from the jet, and darkening under thin cirrus."""
    random = np.random.default_rng(seed)
    jet = Jet(random.uniform(33, 37), random.uniform(60, 80), 6, 1.5, 70, random.uniform(150, 200))

    def beside(lon: float, north: float) -> tuple[float, float]:
        return lon, float(jet.axis_lat(lon)) + north

    planted = Darkening(*beside(180, -3.3), 330, 110, 0, random.uniform(2.2, 4), depth_k=1)
    calm, veiled = Darkening(181, 15, 330, 130, depth_k=1), Darkening(*beside(163, -3.3), 280, 100, depth_k=1)
    cirrus = Sheet(veiled.lon + 1, veiled.lat, 750, 210, 0, 10_500, (0.15, 0.3), ragged=0.05)
    across = Edge(*beside(172, 8), 450, 250, 90)
    weather = Weather(
        JULY, seed, jet, (18, 0), sheets=(cirrus,), darkenings=(planted, calm, veiled), edges=(across,)
    )
    found = analysed(weather, Area(10, 52, 153, 190), settings, (60,), n=5)

    def has_area(patch: Patch) -> bool:
        return any(patch.radius(area.lon, area.lat) < 1 for area in found.subsidence)

    points = np.concatenate([np.empty((0, 2)), *(boundary.line for boundary in found.boundaries)])
    off_km = np.abs(points[:, 1] - jet.axis_lat(points[:, 0])) * 111
    crosswise = [np.mean(np.abs(across.axes_km(*b.line.T)[1]) < 100) > 0.5 for b in found.boundaries]
    covered = len(np.unique(np.floor(points[off_km < 100, 0]))) / (found.grid.east - found.grid.west)
    return {
        "boundary found": [covered],
        "boundary place": list(off_km[off_km < 100]),
        "boundary false": [any(crosswise)],
        "subsidence found": [has_area(planted)],
        "subsidence false": [has_area(calm), has_area(veiled)],
        "subsidence warming": [
            a.warming_k - planted.warming_k_per_h
            for a in found.subsidence
            if planted.radius(a.lon, a.lat) < 1
        ],
    }


def all_scores(seeds: range, settings: Settings) -> Scores:
    pooled: Scores = {}
    for seed in seeds:
        parts = [score(seed, settings) for score in (heights, cold_ground, storms, vapour)]
        for part in (*parts, winds(seed, settings, 10), winds(seed, settings, 30), winds(seed, settings, 60)):
            for name, values in part.items():
                pooled.setdefault(name, []).extend(map(float, values))
    return pooled
