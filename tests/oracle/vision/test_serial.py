from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from muhur_oracle.vision.serial import check_serial

pytestmark = pytest.mark.slow

SERIAL = "24518307"
CORNERS = np.array([[170, 250], [430, 250], [430, 310], [170, 310]], np.float32)


def dial(printed, *, counter="00414676", degrees=0):
    """A plain dial and its counter's corners."""
    image = Image.new("RGB", (600, 600), (70, 60, 50))
    draw = ImageDraw.Draw(image)
    draw.ellipse((70, 70, 530, 530), fill=(235, 232, 225))
    draw.rectangle(CORNERS[[0, 2]].flatten().tolist(), outline="black", width=2)
    for text, y, size in ((printed, 190, 30), (counter, 280, 50), ("M19 1383", 360, 24), ("EN 14154", 420, 24)):
        draw.text((300, y), text, "black", ImageFont.load_default(size), anchor="mm")
    turn = cv2.getRotationMatrix2D((300, 300), degrees, 1)
    return cv2.warpAffine(np.asarray(image), turn, image.size), cv2.transform(CORNERS[None], turn)[0].tolist()


def check(printed, **options):
    pixels, corners = dial(printed, **options)
    return check_serial(pixels, SERIAL, corners)


@pytest.mark.parametrize("degrees", [0, 125, 270])
def test_the_enrolled_serial_matches_at_any_rotation(degrees):
    assert check(SERIAL, degrees=degrees) == "match"


def test_a_clear_other_serial_is_other():
    assert check("90371642", degrees=200) == "other"


def test_a_near_miss_is_unreadable():
    assert check("24518801") == "unreadable"


def test_the_counter_and_the_approval_marks_are_no_other_serial():
    assert check("", counter="73920465") == "unreadable"


def test_a_number_on_a_slanted_sticker_is_no_other_serial():
    pixels, corners = dial("")
    sticker = Image.new("RGB", (160, 40), "white")
    ImageDraw.Draw(sticker).text((80, 20), "90371642", "black", ImageFont.load_default(28), anchor="mm")
    image = Image.fromarray(pixels)
    image.paste(sticker.rotate(30, Image.Resampling.BICUBIC, expand=True, fillcolor="white"), (220, 120))
    assert check_serial(np.asarray(image), "90371642", corners) == "match"
    assert check_serial(np.asarray(image), SERIAL, corners) == "unreadable"


def test_the_counter_cannot_supply_the_match():
    assert check("", counter=SERIAL) == "unreadable"


def test_corners_given_upside_down_still_match():
    pixels, corners = dial(SERIAL)
    assert check_serial(pixels, SERIAL, corners[2:] + corners[:2]) == "match"


@pytest.mark.parametrize(
    ("printed", "counter", "answer"),
    [(SERIAL, "00414676", "match"), ("90371642", "00414676", "other"), ("", "73920465", "unreadable")],
)
def test_without_corners_the_whole_photo_is_searched(printed, counter, answer):
    assert check_serial(dial(printed, counter=counter, degrees=180)[0], SERIAL) == answer


@pytest.mark.parametrize("shape", [(1, 1, 3), (5, 2000, 3), (200, 200, 3)])
def test_a_picture_with_no_text_is_unreadable(shape):
    assert check_serial(np.full(shape, 128, np.uint8), SERIAL, [(0, 0)] * 4) == "unreadable"


def test_threads_get_their_own_answers_and_print_nothing(capfd):
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(check, [SERIAL, "90371642", ""])) == ["match", "other", "unreadable"]
    assert capfd.readouterr() == ("", "")
