import io
import pickle
import struct
import zlib

import numpy as np
import pillow_heif
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps
from PIL.ExifTags import Base

from muhur_oracle.vision.photo import MAX_BYTES, MAX_PIXELS, PhotoError, decode_photo

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:PIL")

FORMATS = {"JPEG": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp", "HEIF": "image/heic"}
SCENE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)).resize((128, 96))


def saved(image, format, **options):
    file = io.BytesIO()
    if format == "HEIF":
        pillow_heif.from_pillow(image).save(file, **{"quality": 90, **options})
    else:
        image.save(file, format, **{"quality": 95, **options})
    return file.getvalue()


FILES = {format: saved(SCENE, format) for format in FORMATS}


def distance(pixels, image):
    return np.abs(pixels.astype(int) - np.asarray(image)).mean()


def refusal(data):
    with pytest.raises(PhotoError) as caught:
        decode_photo(data)
    return caught.value


@pytest.mark.parametrize("format", FORMATS)
def test_each_phone_format_gives_rgb_pixels_and_its_media_type(format):
    photo = decode_photo(FILES[format])
    assert (photo.media_type, photo.pixels.dtype) == (FORMATS[format], np.uint8)
    assert distance(photo.pixels, SCENE) < 6


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photo_is_turned_as_its_metadata_says(format, orientation):
    exif = Image.Exif()
    exif[Base.Orientation] = orientation
    data = saved(SCENE, format, exif=exif)
    assert distance(decode_photo(data).pixels, ImageOps.exif_transpose(Image.open(io.BytesIO(data)))) == 0


def test_a_heic_photo_is_turned_once_not_twice():
    exif = Image.Exif()
    exif[Base.Orientation] = 6
    pixels = decode_photo(saved(SCENE, "HEIF", exif=exif.tobytes())).pixels
    assert distance(pixels, SCENE.transpose(Image.Transpose.ROTATE_270)) < 6


@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_a_large_photo_is_shrunk_to_2000_pixels(format):
    assert decode_photo(saved(Image.new("RGB", (4400, 1100)), format)).pixels.shape == (500, 2000, 3)


def test_a_200_megapixel_photo_is_taken():
    pixels = decode_photo(saved(Image.new("L", (16384, 12288), 90), "JPEG")).pixels
    assert pixels.shape == (1500, 2000, 3)
    assert (pixels == 90).all()


@pytest.mark.parametrize(
    ("image", "format", "colour"),
    [
        (Image.new("RGBA", (8, 8), (10, 20, 30, 0)), "PNG", (255, 255, 255)),
        (Image.new("LA", (8, 8), (70, 255)), "PNG", (70, 70, 70)),
        (Image.new("RGB", (8, 8), (0, 102, 204)).quantize(), "PNG", (0, 102, 204)),
        (Image.new("1", (8, 8), 1), "PNG", (255, 255, 255)),
        (Image.new("I;16", (8, 8), 0x8000), "PNG", (128, 128, 128)),
        (Image.new("I;16", (8, 8), 0x8000), "HEIF", (128, 128, 128)),
        (Image.new("L", (8, 8), 70), "JPEG", (70, 70, 70)),
        (Image.new("CMYK", (8, 8), (0, 255, 255, 0)), "JPEG", (255, 0, 0)),
    ],
)
def test_any_colour_mode_becomes_rgb_on_white(image, format, colour):
    assert np.abs(decode_photo(saved(image, format)).pixels - np.array(colour)).max() <= 2


def test_a_multi_picture_file_gives_its_first_picture():
    photo = decode_photo(saved(SCENE, "MPO", save_all=True, append_images=[ImageOps.invert(SCENE)]))
    assert photo.media_type == "image/jpeg"
    assert distance(photo.pixels, SCENE) < 6


def test_a_video_behind_a_motion_photo_is_ignored():
    assert distance(decode_photo(FILES["JPEG"] + b"\0\0\0\x18ftypmp42" * 50).pixels, SCENE) < 6


@pytest.mark.parametrize(
    ("data", "code", "cause"),
    [
        (b"", "empty", "empty"),
        (b"meter,reading\n", "not_an_image", "not an image"),
        (b"%PDF-1.7\n", "unsupported_format", "PDF"),
        (saved(SCENE, "GIF"), "unsupported_format", "GIF"),
        (saved(SCENE, "BMP"), "unsupported_format", "BMP"),
        (b"\0\0\0\x18ftypmif1\0\0\0\0mif1avif", "unsupported_format", "AVIF"),
        (b"\0\0\0\x14ftypqt  \0\0\0\0qt  ", "unsupported_format", "video"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_photo_is_refused_with_its_cause(data, code, cause):
    error = refusal(data)
    assert error.code == code
    assert cause in str(error)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("share", [0.02, 0.5, 0.95])
def test_a_cut_off_photo_is_refused(format, share):
    assert refusal(FILES[format][: int(len(FILES[format]) * share)]).code == "cut_off"


def test_too_many_bytes_are_refused():
    assert refusal(FILES["JPEG"].ljust(MAX_BYTES + 1)).code == "too_many_bytes"


def test_too_many_pixels_are_refused_from_the_header_alone():
    header = b"IHDR" + struct.pack(">II", 20_000, MAX_PIXELS // 20_000 + 1) + FILES["PNG"][24:29]
    data = FILES["PNG"][:12] + header + struct.pack(">I", zlib.crc32(header)) + FILES["PNG"][33:]
    assert refusal(data).code == "too_many_pixels"


def test_a_refusal_survives_a_job_queue():
    error = pickle.loads(pickle.dumps(refusal(b"")))
    assert (error.code, str(error)) == ("empty", "The file is empty.")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.sampled_from(list(FORMATS)), st.dictionaries(st.integers(0, 400), st.integers(0, 255), max_size=3))
def test_a_damaged_file_gives_a_photo_or_a_named_refusal(format, damage):
    data = bytearray(FILES[format])
    for place, byte in damage.items():
        data[place] = byte
    try:
        assert decode_photo(bytes(data)).pixels.shape[2] == 3
    except PhotoError as error:
        assert error.code in {"not_an_image", "unsupported_format", "cut_off", "too_many_pixels"}
