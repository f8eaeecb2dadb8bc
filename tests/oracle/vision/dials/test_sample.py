from itertools import combinations

import numpy as np
import pytest

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.meter import read_meter

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("seed", "m3"), list(enumerate([0, 9, 100, 199, 345, 1010, 6868, 12345, 70809, 99999])))
def test_a_drawn_photo_is_accepted_at_its_index(seed, m3):
    reading = read_meter(draw_meter_photo(m3, "00412877", seed))
    assert (reading.m3, reading.accepted) == (m3, True)


def test_a_seed_fixes_the_photo():
    photo = draw_meter_photo(345, "21884302", 1)
    assert (photo.shape, photo.dtype) == ((1200, 900, 3), np.uint8)
    assert np.array_equal(photo, draw_meter_photo(345, "21884302", 1))


def test_each_seed_gives_another_scene():
    photos = [draw_meter_photo(345, "21884302", seed).astype(int) for seed in range(4)]
    assert min(np.abs(first - second).mean() for first, second in combinations(photos, 2)) > 20


@pytest.mark.parametrize("m3", [-1, 100_000])
def test_an_index_that_the_wheels_cannot_show_is_refused(m3):
    with pytest.raises(ValueError, match="does not fit"):
        draw_meter_photo(m3, "21884302", 1)
