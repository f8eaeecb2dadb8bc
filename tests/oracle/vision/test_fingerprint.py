import numpy as np
import pytest

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.fingerprint import lookup_keys, probe_keys, same_photo
from muhur_oracle.vision.photo import decode_photo
from scripts.benchmarks.photo_checks import copy, retake, samples, turn_one_wheel
from tests.shared_data import shared_data

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def photo():
    return draw_meter_photo(414, "24518307", seed=1)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def shared_keys(stored, sent):
    return len(set(lookup_keys(stored)) & set(probe_keys(sent)))


def test_keys_are_few_and_fit_a_signed_64_bit_column(photo):
    stored, probes = lookup_keys(photo), probe_keys(photo)
    assert 16 <= len(stored) <= 32
    assert set(stored) <= set(probes)
    assert len(probes) <= 384
    assert all(type(key) is int and 0 <= key < 2**63 for key in probes)


@pytest.mark.parametrize(
    "change", [{"quality": 30}, {"scale": 0.4}, {"crop": 0.1, "scale": 0.7, "quality": 60}], ids=str
)
def test_a_resized_recompressed_or_cropped_copy_is_noticed(photo, rng, change):
    sent = copy(photo, rng, **change)
    assert shared_keys(photo, sent) >= 3
    assert same_photo(photo, sent)


def test_the_original_is_noticed_after_its_copy(photo, rng):
    stored = copy(photo, rng, crop=0.1, scale=0.5)
    assert shared_keys(stored, photo) >= 3
    assert same_photo(stored, photo)


def test_a_copy_that_lost_its_orientation_is_noticed(photo, rng):
    sent = copy(np.rot90(photo), rng)
    assert shared_keys(photo, sent) >= 3
    assert same_photo(photo, sent)


def test_another_meter_shares_no_key_and_is_no_copy(photo):
    other = draw_meter_photo(414, "24518307", seed=2)
    assert shared_keys(photo, other) == 0
    assert not same_photo(photo, other)


def test_a_retake_with_an_unchanged_counter_is_no_copy(photo, rng):
    assert not same_photo(photo, retake(photo, rng, degrees=2, light=0.05))


def test_the_same_view_with_one_other_digit_is_no_copy(photo):
    assert not same_photo(photo, draw_meter_photo(417, "24518307", seed=1))


@pytest.mark.parametrize("shape", [(1, 1, 3), (3, 2000, 3), (300, 400, 3)])
def test_a_featureless_picture_has_no_keys_and_copies_nothing(photo, shape):
    blank = np.full(shape, 128, np.uint8)
    assert lookup_keys(blank) == probe_keys(blank) == []
    assert not same_photo(blank, photo)


def test_on_real_photos_a_copy_is_noticed_and_a_turned_wheel_is_not(rng):
    tried = list(samples(shared_data("meter-photos")))[::120]
    assert tried
    for sample in tried:
        pixels = decode_photo(sample.path.read_bytes()).pixels
        sent = copy(pixels, rng, crop=0.1, scale=0.6, quality=50)
        assert shared_keys(pixels, sent) >= 3
        assert same_photo(pixels, sent)
        assert not same_photo(pixels, turn_one_wheel(pixels, sample.counter))


def test_a_real_retake_from_the_same_spot_with_an_unchanged_counter_is_no_copy():
    first, second = (shared_data(f"meter-photos/home/home-{number}.jpg").read_bytes() for number in ("076", "143"))
    assert not same_photo(decode_photo(first).pixels, decode_photo(second).pixels)
