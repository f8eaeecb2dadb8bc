import cv2
import numpy as np
import pytest

from muhur_oracle.vision.meter import read_meter
from muhur_oracle.vision.photo import decode_photo
from tests.shared_data import shared_data

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("folder", ["phone-photos", "company-documents"])
def test_real_pictures_of_other_things_are_never_accepted(folder):
    paths = [path for path in shared_data(folder).iterdir() if path.suffix != ".csv"]
    assert paths
    assert [path.name for path in paths if read_meter(decode_photo(path.read_bytes()).pixels).accepted] == []


@pytest.mark.parametrize("grain", [1, 4, 16, 50])
def test_noise_is_no_meter(grain):
    noise = np.random.default_rng(grain).integers(0, 256, (800 // grain, 600 // grain, 3), np.uint8)
    reading = read_meter(cv2.resize(noise, (600, 800), interpolation=cv2.INTER_NEAREST))
    assert (reading.accepted, reading.advice) == (False, "no_meter")


@pytest.mark.parametrize("lines", [1, 4, 20])
@pytest.mark.parametrize("text", ["00345", "00345.442 m3", "00345442", "Invoice 2026-00871, total 145,20"])
def test_a_number_printed_on_paper_is_never_accepted(text, lines):
    page = np.full((1000, 800, 3), 240, np.uint8)
    for y in np.linspace(0, 1000, lines + 2)[1:-1]:
        cv2.putText(page, text, (120, int(y)), cv2.FONT_HERSHEY_SIMPLEX, 2.5 / lines**0.3, (20, 20, 20), 2)
    assert not read_meter(page).accepted


@pytest.mark.parametrize("shape", [(1, 1), (3, 2000), (2000, 3), (600, 800)])
def test_a_blank_picture_of_any_shape_is_a_result_and_not_a_failure(shape):
    reading = read_meter(np.full((*shape, 3), 200, np.uint8))
    assert (reading.m3, reading.corners, reading.accepted, reading.advice) == (None, None, False, "no_meter")
