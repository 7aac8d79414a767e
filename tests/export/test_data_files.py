import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr
from shapely.geometry import shape

import scic
from scic.analysis.numerics.regions import regions
from scic.core.grid import Area, Grid
from scic.export import geojson


@pytest.fixture(scope="module")
def written(hour, tmp_path_factory):
    images, model, area = hour
    analysis = scic.analyse(images, nwp=model, area=area)
    return analysis, {path.suffix: path for path in scic.write(analysis, tmp_path_factory.mktemp("out"))}


def features(written, kind):
    return [
        f
        for f in json.loads(written[1][".geojson"].read_text())["features"]
        if f["properties"]["kind"] == kind
    ]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("top", {"top_ft"}),
        (
            "cb",
            {
                "storm_id",
                "amount",
                "top_ft",
                "centre",
                "cells",
                "motion_speed_kt",
                "motion_towards_deg",
                "trend",
                "probability",
            },
        ),
        ("wind", {"speed_kt", "direction_deg", "height_ft", "quality"}),
        ("boundary", {"contrast_k", "wind_kt", "height_ft", "wind_follows_line", "secondary"}),
        (
            "subsidence",
            {"warming_k", "warming_along_flow_k", "centre", "cells", "sinking", "base_ft", "top_ft"},
        ),
    ],
)
def test_every_kind_is_valid_and_has_its_fields(written, kind, fields):
    assert any(feature["properties"]["drawn"] for feature in features(written, kind)) or kind == "top"
    assert features(written, kind)
    for feature in features(written, kind):
        geometry = shape(feature["geometry"])
        assert set(feature["properties"]) == fields | {"kind", "drawn", "time"}
        assert geometry.is_valid and np.abs(geometry.bounds).max() <= 180
        for part in shapely.get_parts(geometry):
            assert part.bounds[2] - part.bounds[0] < 20
            assert part.geom_type != "Polygon" or part.exterior.is_ccw


def test_shapes_are_cut_at_180(written):
    for kind in ("cb", "boundary", "subsidence"):
        bounds = shape(features(written, kind)[0]["geometry"]).bounds
        assert (bounds[0], bounds[2]) == (-180, 180)
    storm = features(written, "cb")[0]
    assert shape(storm["geometry"]).area == pytest.approx(storm["properties"]["cells"] / 16)
    assert (storm["properties"]["trend"], storm["properties"]["amount"]) == ("growing", "FRQ")
    assert storm["properties"]["motion_towards_deg"] == pytest.approx(90, abs=15)
    assert features(written, "wind")[0]["properties"]["direction_deg"] == pytest.approx(270, abs=3)


def test_python_gives_what_the_files_hold(written):
    analysis, paths = written
    assert analysis.to_geojson() == json.loads(paths[".geojson"].read_text())
    with xr.open_dataset(paths[".nc"]) as stored:
        xr.testing.assert_identical(analysis.to_dataset(), stored)
        assert (float(stored.lon[0]), float(stored.lon[-1]), float(stored.lat[0])) == (
            170.125,
            189.875,
            22.125,
        )
        assert stored.cb_fraction.sel(lon=180.125, lat=25.375) > 0.9
        assert np.isnan(stored.cloud_top_height.sel(lon=171.125, lat=23.125))


def test_the_netcdf_passes_a_cf_checker(written):
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run(
        [checker, "--test=cf:1.8", "--criteria=strict", written[1][".nc"]],
        capture_output=True,
        text=True,
        check=False,
    )
    assert "All tests passed" in done.stdout, done.stdout


def test_the_report(written):
    report = json.loads(written[1][".json"].read_text())
    assert (report["format_version"], report["time"]) == (1, "2024-09-20T06:00:00Z")
    assert report["layers"] == {
        name: {"status": "ok", "reasons": []}
        for name in ("cloud_top", "cb", "wind", "boundary", "subsidence")
    }
    assert scic.Settings(**report["settings"]) == scic.Settings()
    assert (report["warnings"], report["satellite"]["simulated"], len(report["inputs"])) == ([], True, 1)
    assert {"reading", "winds", "drawing and encoding"} <= set(report["timings"])


def test_a_failed_write_leaves_the_earlier_set_whole(written, tmp_path, monkeypatch):
    scic.write(written[0], tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("scic.export.fax.tiff_f", full_disk)
    with pytest.raises(scic.ScicError, match="No space left"):
        scic.write(written[0], tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_any_area_keeps_its_size_and_winds_by_the_right_hand_rule():
    grid, random = Grid.covering(Area(0, 3, 178, 182)), np.random.default_rng(0)
    outlines = [region.outline(grid) for _ in range(5) for region in regions(random.random(grid.shape) < 0.6)]
    for outline in [*outlines, *shapely.reverse(outlines)]:
        read = shapely.geometry.shape(geojson.cut_at_180(outline))
        assert read.area == pytest.approx(outline.area) and np.abs(read.bounds).max() <= 180
        for part in shapely.get_parts(read):
            assert part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors)


@pytest.mark.filterwarnings("ignore")
def test_gdal_and_rioxarray_find_the_crs_and_clip_across_180(written):
    import rasterio
    import rioxarray  # noqa: F401

    with rasterio.open(f"netcdf:{written[1]['.nc']}:cb_fraction") as raster:
        assert raster.crs.to_epsg() == 4326 and tuple(raster.bounds) == (170, 22, 190, 40)
    storms = [shape(each["geometry"]) for each in features(written, "storm")]
    storms = shapely.transform(storms, lambda points: points + (points[:, :1] < 0) * (360, 0))
    for grid in (xr.load_dataset(written[1][".nc"]), written[0].to_dataset()):
        assert grid.cb_fraction.rio.clip(storms).count() == sum(storm.cells for storm in written[0].storms)
