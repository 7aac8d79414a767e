"""The service issues no chart from a copy of an earlier image."""

from tests.operations.world import MINUTE, SLOT, STEM, at, grainy, images, lay, stem, with_pixels_of


def real(time, **options):
    return grainy(images(time, packed=False, **options), time.minute)


def test_the_other_satellite_takes_the_place_of_a_frozen_one(station):
    before = real(SLOT - 10 * MINUTE)
    lay(station.source, before | with_pixels_of(real(SLOT), before) | real(SLOT, satellite=8))
    station.once()
    assert station.report()["satellite"]["name"] == "Himawari-8"


def test_a_feed_that_stays_frozen_gives_no_chart(station, caplog):
    last = real(SLOT)
    for step in range(1, 19):
        lay(station.source, with_pixels_of(real(SLOT + 10 * step * MINUTE), last))
    lay(station.source, last | real(SLOT + 190 * MINUTE))
    station.configure(every_min=10, catch_up_h=0).run(at(0), at(200))
    assert station.charts() == [STEM, stem(SLOT + 190 * MINUTE)] and "is a copy of" in caplog.text
