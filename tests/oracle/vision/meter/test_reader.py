import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from muhur_oracle.vision.dials import draw_meter_photo
from muhur_oracle.vision.meter import read_meter, straighten
from muhur_oracle.vision.meter.networks import PACKAGED


@pytest.fixture(scope="module")
def photo():
    return draw_meter_photo(2741, "21884302", seed=3)


@pytest.fixture(scope="module")
def corners(photo):
    return np.array(read_meter(photo).corners)


def test_a_clear_photo_is_accepted_with_its_dial_text(photo):
    reading = read_meter(photo)
    assert (reading.m3, reading.wheels, reading.accepted, reading.advice) == (2741, 5, True, None)
    assert re.fullmatch(r"02741\.\d{3}", reading.reading)
    assert re.fullmatch(r"[0-9a-f]{64}", reading.model)


@pytest.mark.parametrize("degrees", [35, 90, 140, 180, 225, 270])
def test_any_rotation_gives_the_same_figure_and_corners_in_reading_order(photo, corners, degrees):
    turn = cv2.getRotationMatrix2D((450, 600), degrees, 1)
    turn[0, 2] += 150
    reading = read_meter(cv2.warpAffine(photo, turn, (1200, 1200)))
    assert (reading.m3, reading.accepted) == (2741, True)
    assert np.abs(reading.corners - cv2.transform(corners[None], turn)[0]).max() < 20


def test_a_counter_that_fills_the_photo_is_read(photo, corners):
    (left, top), (right, bottom) = corners.min(axis=0).astype(int) - 50, corners.max(axis=0).astype(int) + 50
    assert read_meter(photo[top:bottom, left:right]).m3 == 2741


def test_the_straightened_crop_is_upright_however_the_photo_was_held(photo, corners):
    over = np.ascontiguousarray(photo[::-1, ::-1])
    upright, turned = straighten(photo, corners), straighten(over, (899, 1199) - corners)
    assert upright.shape[1] > 2 * upright.shape[0]
    assert np.abs(upright.astype(int) - turned).mean() < 2


def test_photos_read_at_once_get_their_own_answers():
    photos = [draw_meter_photo(m3, "21884302", seed=m3) for m3 in (7, 120, 3456, 78901)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read_meter, photos)) == [read_meter(photo) for photo in photos]


@pytest.mark.parametrize(
    "pixels",
    [np.zeros((9, 9), np.uint8), np.zeros((9, 9, 4), np.uint8), np.zeros((9, 9, 3)), np.zeros((0, 9, 3), "u1")],
)
def test_anything_but_rgb_bytes_is_an_error(pixels):
    with pytest.raises(ValueError, match="RGB"):
        read_meter(pixels)


def test_importing_the_reader_loads_no_runtime():
    script = "import sys, muhur_oracle.vision.meter; sys.exit('onnxruntime' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_models_stay_under_twenty_megabytes():
    assert 0 < sum(path.stat().st_size for path in PACKAGED.iterdir()) < 20e6
