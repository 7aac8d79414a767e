"""Routes, levels and files of fixes, as people type, paste and save them."""

import random

import pytest

from scic.briefing.places import Place, as_level_ft
from scic.briefing.routes.fixes import read_fixes
from scic.briefing.routes.typed_route import read_route
from scic.errors import InputError
from tests import spellings

FIXES = {
    name: [Place(name, None, lat, lon)]
    for name, lat, lon in (("APU", 25.18, 121.52), ("BORDO", 24, 124), ("PT-1", 25, 126), ("W12", 25, 127))
}


def names(typed, fixes=FIXES):
    return [place.name for place in read_route(typed, fixes).places]


def positions(typed):
    return [(place.lat, place.lon) for place in read_route(typed, {}).places]


@pytest.mark.parametrize("text", spellings.READ)
def test_the_table_of_spellings(text):
    wanted = [pytest.approx(place, abs=1e-3) for place in spellings.READ[text]]
    assert positions(text) == positions(text.split()) == wanted


@pytest.mark.parametrize("text", ["", "DCT", *spellings.REFUSED])
def test_what_is_no_route_is_refused(text):
    with pytest.raises(InputError, match="LAT,LON"):
        read_route(text, {})


def test_a_repeated_place_in_a_plan_is_one():
    assert names("RCTP DCT ROAH ROAH") == ["RCTP", "ROAH"]


def test_any_spelling_between_any_separators_is_read_back():
    chance = random.Random(1)

    def spelt(lat_min, lon_min):
        ns, ew = "NS"[lat_min < 0], "EW"[lon_min < 0]
        lat, lon = (
            "{:02}{:02}".format(*divmod(abs(lat_min), 60)),
            "{:03}{:02}".format(*divmod(abs(lon_min), 60)),
        )
        decimal = f"{lat_min / 60:.6f},{lon_min / 60:.6f}"
        return chance.choice([f"{lat}{ns}{lon}{ew}", f"{ns}{lat} {ew}{lon}", f"{ns}{lat}{ew}{lon}", decimal])

    for _ in range(300):
        points = [(chance.randint(-5399, 5399), chance.randint(-10_799, 10_799)) for _ in range(4)]
        text = chance.choice([" ", "-", " - ", "..", "\n"]).join(spelt(*point) for point in points)
        assert positions(text) == [pytest.approx((lat / 60, lon / 60), abs=1e-5) for lat, lon in points], text


def test_pairs_of_numbers():
    assert positions([(-5.2, 120), [10, 190]]) == [(-5.2, 120), (10, -170)]
    with pytest.raises(InputError, match="pair"):
        positions([24, 125])


def test_the_route_field_of_a_flight_plan():
    plan = "RCTP -N0450F350 CHALI1A APU G581 BORDO/M082F370 DCT C/2430N12500E/M082F370F390 PT-1 W12 IFR ROAH"
    route = read_route(plan, FIXES)
    assert " ".join(place.name for place in route.places) == "RCTP APU BORDO 24.50N 125.00E PT-1 W12 ROAH"
    assert route.level_ft == 35_000
    assert route.warnings[0].endswith("flown straight: CHALI1A, G581")
    assert route.levels_ft == [35_000] * 2 + [37_000] * 4 and route.unfollowed[1] == ("G581",)
    own = read_route(plan, FIXES, 39_000)
    assert set(own.levels_ft) == {39_000} and "FL350, FL370, FL390" in own.warnings[-1]
    assert read_route("K0830S1130 ZBAA DCT ZSPD", {}).level_ft == 37_100  # 11,300 m
    assert read_route("RCTP N0450F350 DCT ROAH", {}).warnings == []


def test_one_error_lists_every_unknown_name():
    with pytest.raises(InputError) as error:
        read_route("RCTP DCT BORDA Y20 TT501 DCT SEDKU BORDA DCT Naha", FIXES)
    assert "route: BORDA, TT501, SEDKU, NAHA\n" in str(error.value)
    assert "did you mean BORDO?" in str(error.value)
    assert "did you mean ROAH (Naha Airport)?" in str(error.value)


def test_a_beacon_is_not_taken_for_an_airport_far_away():
    with pytest.raises(InputError, match=r"route: APU, MJC\n.*Apucarana"):
        read_route("RCTP DCT APU G581 MJC DCT ROAH", {})
    on_the_way = read_route("RCTP DCT OKA DCT RJTT", {})
    assert on_the_way.places[1].name == "ROAH"
    assert "OKA (Naha Airport)" in on_the_way.warnings[0]
    assert "SYD" in read_route("TPE SYD OKA", {}).warnings[0]
    assert read_route("TPE OKA HND", {}).warnings == []


@pytest.mark.parametrize("text", ["RCTP ROAH " * 200, "9" * 50_000])
def test_a_route_past_the_limits(text):
    with pytest.raises(InputError, match="limit"):
        read_route(text, {})


def test_levels():
    for level in ("350", "FL350", "fl 350", "F350", "35000", "35,000 ft", 350, 350.0, 35_000):
        assert as_level_ft(level) == 35_000
    assert [as_level_ft(text) for text in ("fl080", "A050", "0", "500ft")] == [8000, 5000, 0, 500]
    for text in ("701", "999", "70001", "FL35000", "-10", "high", "", "35.5", "10700m"):
        with pytest.raises(InputError, match="hundreds of feet"):
            as_level_ft(text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,lat,lon\nBORDO,24.5,-170.25\n", "utf-8"),
        ("bordo,2.45e+01,189.75", "utf-8-sig"),
        ("My fixes\r\n\r\nLongitude (deg);Latitude;Ident;Note\r\n-170,25;24,5;Bordo;x\r\n;;;\r\n", "utf-16"),
        ("名称\t緯度\t経度\n# old\nBORDO\tN2430\t17015W\nBORDO\t24°30'N\tW170.25\n", "cp932"),
    ],
)
def test_files_of_fixes(tmp_path, text, encoding):
    (path := tmp_path / "fixes.csv").write_bytes(text.encode(encoding))
    assert read_route("Bordo", read_fixes(path)).places == [Place("BORDO", None, 24.5, -170.25)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "columns name, lat, lon"),
        ("name,lat,lon\n", "no fixes"),
        ("name,lat,lon\nA,125,24\n", "line 2: 125 is not a latitude"),
        ("name,lat,lon\nA,24,5,125,5\n", "line 2: 5 fields"),
        ("name,lat,lon\n\nA,24,\n", "line 3: a fix needs"),
        ("name,lat,lon\nA,nan,125\n", "line 2: NAN is not a latitude"),
        ("name,lat,lon\nA,24,125\nA,-24,125\n", "24.00N 125.00E and 24.00S 125.00E"),
    ],
)
def test_bad_files_of_fixes(tmp_path, text, words):
    (path := tmp_path / "fixes.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_route("A", read_fixes(path))


def test_through_the_command(cli, briefed, stored, tmp_path):
    (fixes := tmp_path / "fixes.csv").write_text("name,lat,lon\nALPHA,-17,179\n")
    plan = "NAN", "-N0450F350", "DCT", "ALPHA", "B599", "S1700", "W17500", "--fixes", fixes
    pasted, by_hand = briefed(*plan), briefed("NFFN", "-17,179 -17,-175", "--level", "35000")
    assert [leg.pop("unfollowed") for leg in pasted["legs"] + by_hand["legs"]] == [[], ["B599"], [], []]
    assert all(storm.pop("between") for storm in pasted["storms"] + by_hand["storms"])
    assert all(pasted[part] == by_hand[part] for part in ("legs", "storms", "level_ft", "below_tops_nm"))
    done = cli("brief", stored, *plan)
    assert "B599" in done.stderr and "B599" in done.stdout and "B599" in pasted["warnings"][0]
