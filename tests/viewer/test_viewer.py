"""The page as a reader uses it."""

import re
import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import xarray as xr
from playwright.sync_api import expect
from shapely.affinity import translate

import scic
from scic.core.features import Top
from scic.viewer.site import write_site
from tests.conftest import ROOT
from tests.results import planted
from tests.viewer.screen import PHONE, address, colours, on_screen, view


def test_switch_a_layer_step_an_hour_and_open_a_feature(visit, two_hours):
    page = visit(two_hours)
    expect(page.locator("#time")).to_have_text("2024-09-20 07:00 UTC")
    expect(page.locator("#tags")).to_have_text("SIMULATED")
    expect(page.locator("#old")).to_be_hidden()

    page.mouse.click(*on_screen(page, -17.2, 180.1))
    expect(page.locator("#details h2")).to_contain_text("Cb FRQ, top FL4")
    expect(page.locator("#details")).to_contain_text("Motion")
    page.get_by_label("Close details").click()

    page.locator("[name=cb]").uncheck()
    expect(page.locator("#cautions")).to_contain_text("Switched off: Cb")
    expect(page.locator("#map .cb")).to_have_count(0)
    cold, warm = (colours(page, *at).mean(axis=0) for at in ((-17.15, 180.15), (-12.5, 184.5)))
    assert cold.std() > 30 > warm.std()  # the image: in colour, and grey
    page.get_by_label("Cloud tops, FL").check()
    expect(page.locator("#scale")).to_contain_text("Clear")
    assert colours(page, -12.5, 184.5).min() > 240 > colours(page, -17.15, 180.15).mean()

    expect(page.locator("#map .boundary")).to_have_count(0)
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#time")).to_have_text("2024-09-20 06:00 UTC")
    expect(page.locator("#age")).to_have_text(re.compile(r"1 h 2\d min old · not the newest"))
    for layer in ("boundary", "subsidence", "wind"):
        expect(page.locator(f"#map .{layer}")).not_to_have_count(0)
        page.locator(f"[name={layer}]").uncheck()
        expect(page.locator(f"#map .{layer}")).to_have_count(0)

    links = page.locator("#files a").evaluate_all("links => links.map(link => link.href)")
    assert {Path(unquote(urlsplit(link).path)) for link in links} == set(two_hours.glob(f"{planted.STEM}.*"))


def test_the_pointer_reads_what_the_netcdf_file_holds(visit, folder):
    page = visit(folder, "#view=-17,180,7")
    with xr.open_dataset(folder / f"{planted.STEM}.nc") as grid:
        for lat, lon in ((-17.125, 179.875), (-16.625, 180.375), (-17.375, 179.375), (-15.125, 182.125)):
            cell = grid.sel(lat=lat, lon=lon)
            page.mouse.move(*on_screen(page, lat, lon))
            position, top, now, later = page.locator("#pointer > *").all_inner_texts()
            south, east = map(float, re.findall(r"[\d.]+", position))
            assert (-south, east if "E" in position else 360 - east) == pytest.approx((lat, lon), abs=0.03)
            if cell.cloud_top_pressure_altitude.isnull():
                assert top == "Top: no cloud seen"
            else:
                assert int(top[-3:]) == pytest.approx(float(cell.cloud_top_pressure_altitude) / 100, abs=5)
            assert later.startswith("Forecast for 07:00 UTC")
            for text, share in ((now, float(cell.cb_probability)), (later, float(cell.cb_probability_60min))):
                assert text.endswith("under 5%") == (share < 0.025)
                assert int(re.search(r"(\d+)%", text)[1]) == pytest.approx(100 * share, abs=5)


def test_no_lower_top_is_written_where_a_higher_one_found_no_room(visit, folder, planted_analysis):
    tops = Top(183, -12, 50_000), Top(184.6, -12, 45_000), Top(185.7, -12, 20_000), Top(186, -20, 15_000)
    planted.write_hour(
        planted_analysis, folder, layers=planted.changed(planted_analysis, cloud_top={"features": tops})
    )
    page = visit(folder, "#view=-17,180,5.4")
    assert sorted(page.locator(".mark.cloud_top").all_text_contents()) == ["TOP 150", "TOP 500"]


def test_the_outlook_is_always_called_a_forecast(visit, folder, planted_analysis):
    page = visit(folder)
    for lead, time in ((30, "06:30"), (60, "07:00")):
        page.get_by_label(f"+{lead} min").check()
        expect(page.locator("#cautions")).to_contain_text(f"FORECAST of Cb for {time} UTC")
        expect(page.locator("path.cb_outlook.line")).not_to_have_css("stroke-dasharray", "none")
    page.locator("[name=cb]").uncheck()
    expect(page.locator(".mark.cb_outlook").first).to_have_text("FCST +60")
    page.mouse.click(*on_screen(page, -17, 180.5))
    expect(page.locator("#details h2")).to_contain_text("Forecast: Cb likely 60 min")


def test_gaps_are_hatched_and_say_what_they_are(visit, folder):
    page = visit(folder)
    assert colours(page, -12.5, 184.5).std(axis=0).max() < 5
    for lat, lon, words in (
        (-12.5, 189, "No data: no satellite image"),
        (-12.5, 191, "No data: outside the chart"),
        (-24.5, 184.5, "Subsidence not looked for"),
    ):
        assert colours(page, lat, lon).std(axis=0).max() > 12
        page.mouse.click(*on_screen(page, lat, lon))
        for selector in ("#details", "#pointer"):
            expect(page.locator(selector)).to_contain_text(words)
            if "No data" in words:
                expect(page.locator(selector)).not_to_contain_text(re.compile("no cloud|%"))


def test_a_result_of_the_first_release_is_shown_and_says_what_it_lacks(visit, tmp_path):
    page = visit(shutil.copytree(ROOT / "tests/stored/1", tmp_path / "old"))
    expect(page.locator(".mark.cb.frq")).not_to_have_count(0)
    expect(page.locator("#map img")).to_be_visible()
    expect(page.locator("#cautions")).to_contain_text("Coarse image")
    expect(page.locator("#cautions")).to_contain_text(
        "Not available: Cb outlook (forecast), Risk of low storms, Turbulence, Cyclones"
    )
    expect(page.locator("#cautions")).not_to_contain_text("FORECAST")
    page.mouse.move(*on_screen(page, 30, 180))
    expect(page.locator("#pointer")).to_contain_text("Storm chance now: not known")


def test_the_address_holds_the_chart_time_and_view(visit, two_hours):
    page = visit(two_hours, "#chart=scic-fe&time=2024-09-20T06:00:00Z&view=-15,-178,6.5")
    expect(page.locator("#time")).to_contain_text("06:00")
    assert view(page) == pytest.approx((-15, 182, 6.5), abs=0.02)
    page.get_by_role("button", name="Newest").click()
    expect(page.locator("#link")).to_have_attribute("href", re.compile("time=2024-09-20T07:00:00Z"))
    assert (address(page)["chart"], address(page)["time"]) == ("scic-fe", "newest")
    page.reload()
    expect(page.locator("#time")).to_contain_text("07:00")
    assert view(page) == pytest.approx((-15, 182, 6.5), abs=0.02)
    for wrong, words in (
        ("time=2020-01-01T00:00Z&view=1e9,x", "The time"),
        ("chart=<b>&view=0,0,1e9", "The chart"),
    ):
        page.evaluate("hash => { location.hash = hash; }", wrong)
        expect(page.locator("#cautions")).to_contain_text(f"{words} that was asked for is not here")


def test_by_keyboard_alone(visit, two_hours):
    page = visit(two_hours)
    before = view(page)
    page.keyboard.press("Tab")
    expect(page.locator("#map")).to_be_focused()
    page.keyboard.press("+")
    assert view(page)[2] == pytest.approx(before[2] + 1, abs=0.01)
    zoomed = page.evaluate("location.hash")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("before => location.hash !== before", arg=zoomed)
    assert view(page)[1] > before[1]
    for key in ("0", "Enter"):
        page.keyboard.press(key)
    assert view(page) == pytest.approx(before, abs=0.05)
    expect(page.locator("#details")).to_contain_text("At 18.")
    page.keyboard.press("Escape")
    expect(page.locator("#details")).to_be_hidden()
    page.keyboard.press(",")
    expect(page.locator("#time")).to_contain_text("06:00")
    page.locator("#features").press("ArrowDown")
    expect(page.locator("#details h2")).to_contain_text("Cb FRQ")


@pytest.mark.parametrize("size", [(360, 740), (740, 360)])
def test_on_a_phone_the_details_cover_neither_the_tap_nor_the_cautions(visit, folder, size):
    page = visit(folder, "#view=-17,180,9", **PHONE | {"viewport": {"width": size[0], "height": size[1]}})
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
    frame, cautions = (page.locator(each).bounding_box() for each in ("#map", "#cautions"))
    for share in (0.1, 0.45, 0.55, 0.65, 0.75, 0.95):
        y = frame["y"] + share * frame["height"]
        page.touchscreen.tap(140 if share < 0.5 else 200, y)
        expect(page.locator("#details")).to_contain_text("Storm chance")
        box = page.locator("#details").bounding_box()
        assert box["height"] > 60 and not box["y"] - 20 < y < box["y"] + box["height"] + 20
        assert box["y"] >= cautions["y"] + cautions["height"]
        page.get_by_label("Close details").tap()


def test_the_loop_and_the_passing_of_time(visit, two_hours, planted_analysis):
    page = visit(two_hours)
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 30)
    page.locator("#loop").click()
    page.clock.run_for(1200)
    expect(page.locator("#time")).to_contain_text("06:00")
    page.clock.run_for(400)
    expect(page.locator("#time")).to_contain_text("07:00")
    page.locator("#loop").click()

    page.clock.fast_forward(102 * 60_000)
    expect(page.get_by_role("alert")).to_contain_text("OUT OF DATE: the newest chart is 2 h ")
    planted.write_hour(planted_analysis, two_hours, 2)
    write_site(two_hours)
    page.clock.fast_forward(60_000)
    expect(page.locator("#time")).to_contain_text("08:00")
    expect(page.locator("#old")).to_be_hidden()


def test_what_cannot_be_shown_is_said_and_never_looks_clear(visit, folder, planted_analysis):
    planted.write_hour(planted_analysis, folder, 1, ["png"])
    planted.write_hour(planted_analysis, folder, 2).write_text("{")
    page = visit(folder)
    expect(page.locator("#notes")).to_contain_text("Could not be read: scic-fe_20240920T0800Z.json")
    expect(page.locator("#time")).to_contain_text("07:00")
    expect(page.locator("#cautions")).to_contain_text("No map for this hour: it was written without")
    expect(page.get_by_role("link", name="Chart (PNG)")).to_be_visible()
    assert colours(page, -12.5, 184.5).std(axis=0).max() > 12

    next(folder.glob("scic-site/hour-*")).unlink()
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#cautions")).to_contain_text("its data could not be loaded")
    assert colours(page, -12.5, 184.5).std(axis=0).max() > 12


def test_a_picture_that_is_lost_leaves_hatching_under_the_storms(visit, folder):
    page = visit(folder)
    next(folder.glob("scic-site/tops-*")).unlink()
    page.get_by_label("Cloud tops, FL").check()
    expect(page.locator("#cautions")).to_contain_text("The picture could not be loaded")
    expect(page.locator(".mark.cb.frq")).not_to_have_count(0)
    assert colours(page, -12.5, 184.5).std(axis=0).max() > 12


def test_an_empty_folder(visit, tmp_path):
    page = visit(tmp_path)
    expect(page.get_by_role("alert")).to_have_text("There is no chart to show.")
    page.get_by_label("Later hour").click()


def test_markup_and_quotes_stay_text_and_each_prefix_is_a_chart(visit, folder, planted_analysis):
    nasty = "=\"'</script><img src=x onerror=alert(1)>&amp;"
    report = planted.write_hour(
        planted_analysis,
        folder,
        1,
        chart=planted_analysis.chart.model_copy(update={"prefix": "office", "title": nasty, "region": nasty}),
        platform=replace(planted_analysis.platform, name=nasty, credit="気象庁"),
        layers=planted.changed(planted_analysis, wind=nasty),
    )
    (folder / "javascript:alert(1)").touch()
    planted.edit_json(report, lambda content: content["files"].update({nasty: "javascript:alert(1)"}))
    page = visit(folder)
    for selector in ("h1", "#charts", "#source", "#notices", "#files"):
        expect(page.locator(selector)).to_contain_text(nasty)
    expect(page.locator("#source")).to_contain_text("気象庁")
    expect(page.locator("img[src=x]")).to_have_count(0)
    assert set(page.locator("#files a").evaluate_all("links => links.map(link => link.protocol)")) == {
        "file:"
    }
    expect(page.locator("#cautions")).to_contain_text("Not available: Cyclones, Winds")

    page.get_by_label("Chart", exact=True).press("ArrowDown")
    expect(page.locator("h1")).to_have_text("Satellite Cloud Information Chart")
    expect(page.locator("#cautions")).not_to_contain_text("Cyclones, Winds")


def test_a_chosen_storm_stays_chosen_and_shows_its_track(visit, folder, planted_analysis):
    first, later = planted_analysis.storms[0], planted_analysis.time + timedelta(hours=1)

    def moved(feature):
        past = {"track": (feature.sighting(planted_analysis.time),)} if feature.kind == "storm" else {}
        return replace(feature, outline=translate(feature.outline, 3), lon=feature.lon + 3, **past)

    fields = {**planted_analysis.fields, "cb_fraction": 0 * planted_analysis.fields["cb_fraction"]}
    chart = replace(planted_analysis, time=later, fields=fields)
    scic.write(chart.with_cb(map(moved, chart.layers["cb"].features)), folder, "geojson,netcdf")
    page = visit(folder, "#view=-17,182,6")
    page.mouse.click(*on_screen(page, first.lat, first.lon + 3))
    expect(page.locator("#details")).to_contain_text("Followed since")
    expect(page.locator("path.track.chosen.line")).to_have_count(1)
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#time")).to_contain_text("06:00")
    expect(page.locator("#details h2")).to_have_text(first.title)
    assert page.evaluate("readout.latlng.lng") == pytest.approx(first.lon, abs=0.3)


def test_the_map_fills_a_phones_screen(visit, folder):
    page = visit(folder, **PHONE)
    expect(page.locator("#time")).to_contain_text("06:00")
    assert page.locator("nav").bounding_box()["y"] > 670
    assert page.evaluate("map.scene.base.bounds.pad(0.01).contains(map.leaflet.getBounds())")
