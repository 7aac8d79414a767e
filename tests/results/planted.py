"""What the tests' charts hold. The storms go through the whole analysis; the rest is set by hand."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely
from geographiclib.geodesic import Geodesic

import scic
from scic.core.features import Boundary, Motion, SubsidenceArea, Wind
from scic.core.grid import Area, Grid
from scic.core.layers import LayerResult
from scic.results.old_reasons import old_reasons
from scic.simulate.forecast import write_model_netcdf
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Thunderstorm, Weather

EARTH = Geodesic.WGS84
CELL_NM = 15
AREA = Area(-26, -10, 170, 190)
ON_180 = Thunderstorm(180, -17, 70, 14_000, u_ms=15)  # 29 kt to the east
WESTERN = Thunderstorm(174, -14, 50, 12_000, v_ms=-10)
WEATHER = Weather(storms=(ON_180, WESTERN), satellite_lon=165)
STEM = "scic-fe_20240920T0600Z"
# The images end at 172W, two degrees short of the chart's edge. South of 24S only Cb and tops were sought.
IMAGES_END_LON, SEARCH_ENDS_LAT, OBLIQUE_FROM_LAT = 188, -24, -25


def analyse(folder):
    raster = Grid.covering(Area(-27, -9, 169, IMAGES_END_LON), 1 / 16)
    images = write_images_netcdf(folder / "images.nc", WEATHER, raster, (0, 30, 60))
    model = write_model_netcdf(folder / "model.nc", WEATHER, Grid.covering(Area(-28, -8, 168, 192), 1))
    found = scic.analyse(images, nwp=model, area=AREA)
    lat, fields = found.grid.mesh()[1], dict(found.fields)
    fields["subsidence_fraction"] = np.where(lat < SEARCH_ENDS_LAT, np.nan, 0 * fields["cloud_amount"])
    fields["satellite_zenith_angle"] = np.where(lat < OBLIQUE_FROM_LAT, 70.0, 30.0)
    winds = (
        Wind(176, -22.2, Motion(40, 0), 34_000, 0.9),
        Wind(176.2, -22.1, Motion(30, 0), 25_000, 0.9),
        Wind(183, -21.8, Motion(0, 30), 36_000, 0.8),
    )
    has_data, in_wv = np.isfinite(fields["cloud_amount"]), np.isfinite(fields["subsidence_fraction"])
    layers = {
        "cloud_top": LayerResult(found.tops, has_data),
        "cb": LayerResult(found.cb, has_data),
        "wind": LayerResult(winds, has_data),
        "boundary": LayerResult((Boundary(shapely.LineString([(177, -23.5), (181, -19.5)]), 9),), in_wv),
        "subsidence": LayerResult(
            (SubsidenceArea(shapely.box(179.5, -23, 182, -21), 180.75, -22, 80, 2.5, 1.5),), in_wv
        ),
    }
    return replace(found, fields=fields, layers=layers)


def changed(analysis, **layers):
    """Its layers, with some fields of some replaced. A text makes a layer unavailable, for that reason."""
    return analysis.layers | {
        name: LayerResult.unavailable(analysis.grid.shape, *old_reasons(change))
        if isinstance(change, str)
        else replace(analysis.layers[name], **change)
        for name, change in layers.items()
    }


def write_hour(analysis, folder, hours_later=0, formats=("geojson", "netcdf"), **changes):
    """Gives the report's path."""
    time = analysis.time + timedelta(hours=hours_later)
    return scic.write(replace(analysis, time=time, **changes), folder, formats)[-1]


def edit_json(path, change):
    content = json.loads(path.read_text(encoding="utf-8"))
    change(content)
    path.write_text(json.dumps(content), encoding="utf-8")


def without_checksums(report):
    edit_json(report, lambda content: content.pop("sha256", None))


def miles(start, end):
    """Between two (lat, lon)."""
    return EARTH.Inverse(*start, *end)["s12"] / 1852


def along(start, end, distance_nm):
    point = EARTH.InverseLine(*start, *end).Position(distance_nm * 1852)
    return point["lat2"], point["lon2"]


def abeam(start, end, point):
    """Distance along the leg to the nearest point of it, and from there to `point`, by ternary search."""
    line = EARTH.InverseLine(*start, *end)

    def away(metres):
        at = line.Position(metres)
        return miles((at["lat2"], at["lon2"]), point)

    low, high = 0, line.s13
    while high - low > 20:
        third = (high - low) / 3
        low, high = (low, high - third) if away(low + third) < away(high - third) else (low + third, high)
    return low / 1852, away(low)


def typed(*places):
    return [f"{lat},{lon}" for lat, lon in places]
