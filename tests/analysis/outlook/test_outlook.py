import json

import numpy as np
import pytest
import shapely

import scic
from benchmarks.simulated import JULY, analysed
from scic.core.features import CbOutlook
from scic.core.geometry import km_per_degree
from scic.core.grid import Area
from scic.core.units import MS_PER_KT
from scic.simulate.weather import Thunderstorm, Weather
from tests.analysis.cumulonimbus.test_detector import dome
from tests.scenes import found, paint, scene


@pytest.mark.parametrize(
    ("lat", "towards_deg", "radius_km", "earlier_min", "n"),
    [
        (15, 90, 60, (10, 20, 60), 10),
        (12, 225, 25, (10,), 10),
        (40, 45, 90, (30, 60), 5),
        (-17, 0, 45, (60,), 5),
        (20, 300, 70, (60,), 1),
    ],
)
def test_a_storm_at_30_kt_lands_within_a_cell(lat, towards_deg, radius_km, earlier_min, n):
    u, v = 30 * MS_PER_KT * np.array([np.sin(np.radians(towards_deg)), np.cos(np.radians(towards_deg))])
    weather = Weather(JULY, storms=(Thunderstorm(180, lat, radius_km, None, u, v),), low_cloud=0.3)
    findings = analysed(weather, Area(lat - 5, lat + 5, 174, 186), scic.Settings(), earlier_min, n)
    for lead in (30, 60):
        area = shapely.union_all([each.outline for each in findings.of(CbOutlook) if each.lead_min == lead])
        expected = np.array([180, lat]) + np.array([u, v]) * lead * 0.06 / km_per_degree(lat)
        assert np.hypot(*(area.centroid.coords[0] - expected)) < 0.2
        assert findings.fields[f"cb_probability_{lead}min"][findings.grid.cell(*expected)] > 0.45
        assert np.nanmax(findings.fields[f"cb_probability_{lead}min"][:8]) == 0


def test_a_growing_storm_has_a_higher_outlook_than_a_decaying_one():
    def ahead(then_k):
        findings = found(
            dome(scene(n=10), 180, 15, 50, 222), dome(scene(n=10, minutes_ago=15), 180, 15, 50, then_k)
        )
        return np.nansum(findings.fields["cb_probability_60min"])

    assert ahead(234) > 1.5 * ahead(214)


def test_from_one_image_the_outlook_is_not_known():
    findings = found(dome(scene(), 180, 15, 50, 205))
    assert findings.supplements["cb_outlook"].status == "unavailable"
    assert np.isnan(findings.fields["cb_probability_30min"]).all()


def test_a_gap_in_the_earlier_image_is_a_gap_in_the_outlook():
    findings = found(scene(), paint(scene(minutes_ago=60), slice(0, 6), slice(None), IR1=np.nan))
    layer = findings.supplements["cb_outlook"]
    assert layer.status == "degraded" and not layer.searched[:6].any() and layer.searched[7:-3, 3:-3].all()
    assert np.isnan(findings.fields["cb_probability_60min"][:6]).all()


def test_it_is_marked_as_a_forecast_wherever_it_goes(hour, cli, tmp_path):
    analysis = scic.analyse(hour[0], nwp=hour[1], area=hour[2])
    report = json.loads(scic.write(analysis, tmp_path)[-1].read_text())
    assert (
        report["supplements"]["cb_outlook"]["status"] == "ok"
    )  # the margin shows the air that the jet brings
    areas = [
        f["properties"] for f in analysis.to_geojson()["features"] if f["properties"]["kind"] == "cb_outlook"
    ]
    assert {(area["lead_min"], area["forecast"], area["drawn"]) for area in areas} == {
        (30, True, False),
        (60, True, False),
    }
    assert analysis.to_dataset().cb_probability_60min.long_name.startswith("forecast")
    route = "brief", tmp_path, "25.5,176", "25.5,184"
    assert "CB OUTLOOK (FORECAST)" in cli(*route).stdout and "+60 min" in cli(*route).stdout
    assert {area["lead_min"] for area in json.loads(cli(*route, "--json").stdout)["cb_outlook"]} == {30, 60}
    assert "OVERHEAD: Forecast: Cb likely 60 min" in cli("brief", tmp_path, "25.5,180.5").stdout
    cli("site", tmp_path)
    assert "Forecast: Cb likely 30 min" in next(tmp_path.glob("scic-site/hour-*")).read_text()


def test_air_from_outside_the_image_is_not_searched():
    weather = Weather(JULY, storms=(Thunderstorm(180, -0.6, 50, None, 0, 18),))
    layer = analysed(weather, Area(0, 10, 175, 185), scic.Settings(), (15, 60), 5).supplements["cb_outlook"]
    assert not layer.searched[-3:].any() and layer.searched[10:-10, 10:-10].all()


def test_it_is_degraded_with_the_cb_beneath_it():
    findings = found(scene(without=["WV"]), scene(minutes_ago=15, without=["WV"]))
    assert set(findings.layers["cb"].reasons) < set(findings.supplements["cb_outlook"].reasons)
