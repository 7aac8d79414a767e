"""The page under real keys, clicks and taps: on a desktop and a phone, from a file and served."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest
import shapely
from playwright.sync_api import expect

import scic
from scic.core.features import Boundary, Motion, SubsidenceArea, Top, Wind
from scic.core.layers import LayerResult
from scic.core.reasons import Code, Reason
from scic.core.turbulence import Turbulence
from scic.drawing import labels
from scic.ingest.firs import Fir
from tests.results import planted
from tests.viewer.screen import PHONE, address, colours, is_in_sight, middle, on_screen, press, retype

NADI = Fir("<b>Nadi", shapely.box(176, -24, 186, -11))
screens = pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
ways = pytest.mark.parametrize("served", [False, True], ids=["file", "served"])


@ways
def test_tab_reaches_every_control(visit, two_hours, served):
    page = visit(two_hours, "#route=NFFN+NSFA&fir=<b>Nadi", [NADI], served)
    expect(page.locator("#brief a" if served else "#region-panel pre").first).to_be_visible()
    controls = """[...document.querySelectorAll("a, button, select, input, #map")]
      .filter((each) => each.checkVisibility() && (each.type !== "radio" || each.checked))"""
    count, reached = page.evaluate(f"{controls}.length"), set()
    for _ in range(count + 3):
        page.keyboard.press("Tab")
        reached.add(page.evaluate(f"{controls}.indexOf(document.activeElement)"))
    assert count > 30 and reached >= set(range(count))


@screens
@ways
def test_going_somewhere_keeps_the_time_and_the_warning_in_sight(visit, folder, device, served):
    page = visit(folder, served=served, **device)
    page.clock.fast_forward(3 * 3600_000)
    expect(page.locator("#old")).to_contain_text("OUT OF DATE")
    retype(page.locator("#route"), "NFFN NSF1 NFTF")
    expect(page.locator("#route-note")).to_contain_text(re.compile("Not (drawn|briefed).*NSF1"))
    assert all(is_in_sight(page, each) for each in ("#route-note", "#time", "#old"))
    for box, text, shown in (
        ("#route", "NFFN NSFA", "path.route.line"),
        ("#search", "faleolo", "#details h2"),
    ):
        retype(page.locator(box), text)
        page.keyboard.press("Enter")
        expect(page.locator(shown)).to_be_in_viewport(ratio=1)
        assert all(is_in_sight(page, each) for each in ("#time", "#old", "#loop"))
    assert ("does not judge" in page.locator("#route-note").inner_text()) != served


@screens
def test_every_label_opens_its_own_feature(visit, real, tmp_path, device):
    scic.write(real["kochi"], tmp_path, "geojson,netcdf")
    page, tried = visit(tmp_path, "#view=17,122,5.5", **device), 0
    frame = page.locator("#map").bounding_box()
    for label in page.locator(".mark.cb text").all():
        x, y = middle(label.bounding_box())
        if 10 < x < frame["width"] - 70 and frame["y"] < y < frame["y"] + frame["height"]:
            amount, top = label.text_content().split()[:2]
            press(page, x, y)
            expect(page.locator("#details h2")).to_have_text(f"Cb {amount}, top FL{top}")
            page.keyboard.press("Escape")
            page.wait_for_timeout(350 if device else 0)  # or two taps would zoom
            tried += 1
    assert tried >= (4 if device else 10)


@ways
def test_one_click_copies_a_link_that_shows_the_same(visit, folder, planted_analysis, served):
    page = visit(folder, "#view=-17,180,6", [NADI], served, permissions=["clipboard-read", "clipboard-write"])
    page.mouse.click(*on_screen(page, -17.2, 180.1))
    for control in ("[name=wind]", "[name=lead][value='30']", "[value=chance]"):
        page.locator(control).click()
    expect(page.locator("#scale")).to_contain_text("90%")
    title = page.locator("#details h2").inner_text()
    page.get_by_label("Copy a link").click()
    expect(page.locator("#cautions")).to_contain_text("Copied")
    link = page.evaluate("navigator.clipboard.readText()")
    assert "time=2024-09-20T06:00:00Z" in link and address(page)["time"] == "newest"

    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#details h2")).to_have_text(title)
    for words in ("Switched off: Winds", "FORECAST of Cb for 06:30", "storm chance"):
        expect(page.locator("#cautions")).to_contain_text(words)


def test_the_storm_chance_is_a_picture_and_is_explained(visit, folder):
    page = visit(folder, "#view=-17,184,5.5&picture=chance&off=cb,cb_outlook,cloud_top,airport")
    assert colours(page, -12.5, 184.5).min() > 240 > 150 > colours(page, -17.15, 180.15).mean()
    assert colours(page, -12.5, 189).std(axis=0).max() > 12  # no data is hatched
    page.locator("[name=cb]").click()
    page.mouse.click(*on_screen(page, -17.2, 180.1))
    for words in ("Highest storm chance", "Storm chance now", "chance of lightning"):
        expect(page.locator("#details")).to_contain_text(words)
    expect(page.locator("#layers")).to_contain_text(re.compile(r"FRQ: Cb covers \d+%[\s\S]*OCNL[\s\S]*ISOL"))


def test_turbulence_is_drawn_and_called_guidance(visit, folder, planted_analysis):
    area = Turbulence(shapely.box(182, -15, 185, -12), 183.5, -13.5, 144, 33_000, 37_000, 9)
    layer = LayerResult((area,), planted_analysis.layers["cb"].searched, (Reason(Code.OTHER, "planted"),))
    planted.write_hour(
        planted_analysis, folder, supplements=planted_analysis.supplements | {"turbulence": layer}
    )
    page = visit(folder)
    expect(page.locator("path.turbulence.line")).not_to_have_css("stroke-dasharray", "none")
    page.mouse.click(*middle(page.locator(".mark.turbulence text").bounding_box()))
    expect(page.locator("#details")).to_contain_text(re.compile("guidance.*FL330-370"))


@screens
@ways
def test_a_fir_is_found_and_its_draft_stays_chosen(visit, folder, device, served):
    page = visit(folder, "#view=-12,172,8", [NADI], served, **device)
    retype(page.locator("#search"), "<b>nadi fir")
    page.keyboard.press("Enter")
    expect(page.locator("#firs")).to_be_in_viewport()
    said = scic.sigmet(folder, area="-24,-11,176,186")
    (draft,), panel = said.to_dict()["drafts"], page.locator("#region-panel")
    assert panel.locator("pre").inner_text().split("\n") == draft["lines"]
    assert panel.locator("p").inner_text() in " ".join(str(said).split())
    expect(panel.locator(".choice").first).to_contain_text("Cb FRQ")
    page.get_by_label("Copy draft 1").click()
    expect(page.get_by_label("Copy draft 1")).to_have_text("Copied")

    page.get_by_role("button", name="Show draft 1").click()
    frame, card = (page.locator(each).bounding_box() for each in ("#map", "#details"))
    for x, y in (on_screen(page, point["lat"], point["lon"]) for point in draft["points"]):
        assert 0 < x < frame["width"] and 0 < frame["y"] < y < card["y"]
    page.locator("[name=wind]").click()
    expect(page.locator("#details h2")).to_have_text("SIGMET draft 1 for <b>Nadi: not issued")
    expect(page.locator("#details")).not_to_contain_text("Storm chance")


def test_a_chosen_storm_leads_on_to_the_one_that_it_joined(visit, folder, planted_analysis):
    large, small = planted_analysis.storms
    fields = {**planted_analysis.fields, "cb_fraction": 0 * planted_analysis.fields["cb_fraction"]}
    cores = [area for area in planted_analysis.cb if area.storm_id == large.id]
    for hours, parents in ((1, (large.id, small.id)), (2, (large.id,))):
        chart = replace(planted_analysis, time=planted_analysis.time + timedelta(hours=hours), fields=fields)
        scic.write(chart.with_cb([*cores, replace(large, parents=parents)]), folder, "geojson,netcdf")
    page = visit(folder, "#time=2024-09-20T06:00Z&view=-15,177,6")
    page.mouse.click(*on_screen(page, small.lat, small.lon))
    expect(page.locator("#details h2")).to_have_text(small.title)
    page.get_by_role("button", name="Newest").click()
    expect(page.locator("#details h2")).to_have_text(large.title)
    expect(page.locator("#details")).to_contain_text("has joined this one")
    for _ in range(2):
        page.get_by_label("Earlier hour").click()
    expect(page.locator("#details h2")).to_have_text(small.title)


def test_labels_are_those_of_the_paper_at_the_edge_of_a_rounding(visit, folder, planted_analysis):
    jet = Boundary(shapely.LineString([(172, -23), (176, -20)]), 9, wind_kt=57.46, height_ft=35_496)
    sinking = SubsidenceArea(shapely.box(183, -23, 186, -21), 184.5, -22, 96, 3, 2.2549)
    features = {
        "boundary": jet,
        "subsidence": sinking,
        "cloud_top": Top(184, -12, 45_496),
        "wind": Wind(172, -18, Motion(40, 0), 33_496, 0.9),
    }
    layers = planted.changed(
        planted_analysis, **{name: {"features": (each,)} for name, each in features.items()}
    )
    planted.write_hour(planted_analysis, folder, layers=layers)
    page = visit(folder, "#view=-18,179,5.5")
    assert [page.locator(f".mark.{name}").text_content() for name in features] == [
        labels.jet_words(jet.wind_kt, jet.height_ft),
        labels.sinking_words(sinking),
        labels.top_words(45_496),
        labels.wind_level_words(33_496),
    ]


@screens
def test_a_served_page_briefs_as_the_command_does(visit, two_hours, device):
    page = visit(two_hours, served=True, **device)
    route = "17S178E 17S171W"
    retype(page.locator("#route"), route)
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.type("350")
    page.keyboard.press("Enter")
    brief = scic.brief(two_hours, route, level=350).to_dict()
    expect(page.locator("#brief dd")).to_have_text(list(brief["summary"].values()))
    expect(page.locator("#cautions")).to_contain_text("NO DATA")
    ((start_nm, end_nm),) = brief["storms"][0]["on_track_nm"]
    band = page.locator("path.along.storm.line").evaluate("path => path.getBoundingClientRect().toJSON()")
    ends = [on_screen(page, *planted.along((-17, 178), (-17, -171), each))[0] for each in (start_nm, end_nm)]
    assert [band["left"], band["right"]] == pytest.approx(ends, abs=3)
    expect(page.locator("path.along.unknown.line")).to_have_count(1)
    page.wait_for_function("() => document.querySelector('#brief img').naturalWidth > 1000")

    retype(page.locator("#route"), "NFFN")
    expect(page.locator("#brief dd")).to_have_text(
        list(scic.brief(two_hours, "NFFN", level=350).to_dict()["summary"].values())
    )
    visit.stop_servers()
    retype(page.locator("#route"), "NFFN NSFA")
    expect(page.locator("#cautions .grave")).to_contain_text("NOT BRIEFED")
    expect(page.locator("#brief")).to_be_empty()


def test_a_served_page_follows_airways_and_the_hour(visit, real, data, tmp_path):
    for hours in (0, 1):
        planted.write_hour(real["kochi"], tmp_path, hours)
    page = visit(tmp_path, served=True, navdata=data / "navigation")
    retype(page.locator("#route"), "RCTP DCT APU R583 OK DCT ROAH")
    expect(page.locator("#route-note")).to_contain_text("384 NM")
    expect(page.locator("#brief h2")).to_contain_text("14:00")
    expect(page.locator("#hours")).to_have_attribute("max", "1")  # the server shows the newest hour first
    page.get_by_label("Earlier hour").click()
    expect(page.locator("#brief h2")).to_contain_text("13:00")
