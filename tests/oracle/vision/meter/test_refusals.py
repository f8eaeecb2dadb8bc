import cv2
import numpy as np
import pytest

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.meter import advice, read_meter


@pytest.fixture(scope="module")
def photo():
    return draw_meter_photo(2741, "21884302", seed=3)


@pytest.fixture(scope="module")
def corners(photo):
    return np.array(read_meter(photo).corners, np.float32)


def on_wheel(corners, wheel):
    left, right = (corners[0] + corners[3]) / 2, (corners[1] + corners[2]) / 2
    return (left + (right - left) * (wheel + 0.5) / 8).astype(int).tolist()


@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
def test_a_whole_wheel_under_mud_is_refused_and_not_guessed(photo, corners, wheel):
    muddy = cv2.ellipse(photo.copy(), on_wheel(corners, wheel), (26, 44), 0, 0, 360, (110, 85, 60), -1)
    reading = read_meter(muddy)
    assert (reading.accepted, reading.advice) == (False, "wipe_glass")


def test_a_flash_on_the_wheels_is_named(photo, corners):
    flashed = cv2.circle((photo * 0.8).astype(np.uint8), on_wheel(corners, 3), 50, (255, 255, 255), -1)
    assert read_meter(flashed).advice == "avoid_flash"


def test_two_meters_side_by_side_are_refused(photo):
    reading = read_meter(np.hstack([photo, draw_meter_photo(15, "21884303", seed=3)]))
    assert (reading.accepted, reading.advice) == (False, "come_closer")


def test_a_black_photo_asks_for_light(photo):
    assert read_meter(photo // 200).advice == "more_light"


def test_a_dim_counter_asks_for_light(photo, corners):
    assert advice.for_counter(photo // 8, corners) == "more_light"


def test_a_tiny_counter_asks_to_come_closer(photo, corners):
    assert advice.for_counter(cv2.resize(photo, None, fx=0.15, fy=0.15), corners * 0.15) == "come_closer"


def test_a_smeared_counter_asks_to_hold_still(photo, corners):
    assert advice.for_counter(cv2.blur(photo, (25, 25)), corners) == "hold_still"


@pytest.mark.parametrize("shown", [4, 5])
def test_a_counter_that_runs_out_of_the_photo_is_refused(photo, corners, shown):
    edge = (on_wheel(corners, shown - 1)[0] + on_wheel(corners, shown)[0]) // 2
    reading = read_meter(photo[:, :edge])
    assert (reading.accepted, reading.advice) == (False, "step_back")


def test_a_mirrored_photo_is_named(photo):
    reading = read_meter(photo[:, ::-1])
    assert (reading.accepted, reading.advice) == (False, "mirrored")
