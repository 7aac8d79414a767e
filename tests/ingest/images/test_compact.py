import numpy as np
import pytest

from scic.ingest.images import compact, hsd

FLOAT = np.dtype(np.float32)


def test_real_pixels_come_back_bit_for_bit_from_under_a_third_of_the_room(data):
    for path in (data / "hsd-2021-01-01").glob("*_S0110*"):
        picture = hsd.source_from_name(path).read(lambda *_: True)
        kept = compact.compressed(picture.values, picture.levels)
        assert len(kept) < picture.values.nbytes / 3
        np.testing.assert_array_equal(compact.restored(kept, picture.values.shape, FLOAT)[:], picture.values)


@pytest.mark.parametrize("values", [[250, 250.001], [0.2, 0.9], [300, 600], [np.nan]])
def test_values_that_sixteen_bits_would_spoil_have_no_levels(values):
    assert compact.levels_among(np.array(values, FLOAT)) is None


@pytest.mark.parametrize("is_rounded", [True, False])
def test_damage_is_an_error_and_never_other_values(is_rounded):
    random = np.random.default_rng(0)
    image = np.where(random.random((30, 40)) < 0.1, np.nan, random.uniform(180, 320, (30, 40))).astype(FLOAT)
    kept = compact.compressed(
        image, compact.rounded_to_levels(image, np.array([180, 320])) if is_rounded else None
    )
    np.testing.assert_array_equal(compact.restored(kept, image.shape, FLOAT)[:], image)
    for at in (0, 1, *random.integers(len(kept), size=40)):
        for spoiled in (kept[:at], kept[:at] + b"spoiled by twenty by" + kept[at + 20 :]):
            with pytest.raises(OSError, match="stored image"):
                compact.restored(spoiled, image.shape, FLOAT)
