import cv2
import numpy as np
import pytest
from PIL import Image

from muhur.desks.water.readings.models import Reading
from muhur_oracle.vision.meter import read_meter
from scripts.testbed.readings import drawn, photo, upload

pytestmark = pytest.mark.slow


def test_a_counter_with_fewer_wheels_than_the_enrolled_meter_goes_to_staff(world):
    citizen = world.citizen()
    pixels = np.array(drawn(12741, citizen.serial, 3))
    corners = np.array(read_meter(pixels).corners)
    left, right = corners[[0, 3]].mean(axis=0), corners[[1, 2]].mean(axis=0)
    cv2.ellipse(pixels, (left + (right - left) / 16).astype(int).tolist(), (26, 44), 0, 0, 360, (110, 85, 60), -1)
    assert (read_meter(pixels).m3, read_meter(pixels).accepted) == (2741, True)

    page = upload(citizen, photo(0, "", image=Image.fromarray(pixels))).json()["location"]
    world.run_jobs()
    assert world.all(Reading)[0].state == "review"
    assert "Show the whole counter" in citizen.read(page)
