"""Turns an uploaded file into upright RGB pixels and what its metadata says."""

import io
import struct
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import IO, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.WebPImagePlugin import WebPImageFile
from pillow_heif import HeifImageFile

from muhur_oracle.vision import budget, disk_heap, loading, shrinking
from muhur_oracle.vision.metadata import Metadata, read_metadata, read_orientation
from muhur_oracle.vision.stripping import strip_jpeg, strip_png

MAX_BYTES = 120_000_000
MAX_PIXELS = 250_000_000
LONG_SIDE = 2000

Pixels = NDArray[np.uint8]
PhotoErrorCode = Literal["empty", "not_an_image", "unsupported_format", "cut_off", "too_many_bytes", "too_many_pixels"]

# Image.open would apply Pillow's process-wide pixel limit, which is below a 200-megapixel phone's.
_DECODERS: dict[str, Callable[[IO[bytes]], ImageFile.ImageFile]] = {
    "image/jpeg": JpegImageFile,
    "image/png": PngImageFile,
    "image/webp": WebPImageFile,
    "image/heic": HeifImageFile,
}
_STRIPPERS = {"image/jpeg": strip_jpeg, "image/png": strip_png}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_OTHER_FORMATS = {
    "GIF": (b"GIF87a", b"GIF89a"),
    "TIFF or camera raw": (b"II*\0", b"MM\0*"),
    "JPEG XL": (b"\xff\x0a", b"\0\0\0\x0cJXL "),
    "JPEG 2000": (b"\0\0\0\x0cjP  ",),
    "PDF": (b"%PDF-",),
    "Photoshop": (b"8BPS",),
}
_CUT_OFF = "The picture is cut off or damaged."
_MOST_BOXES = 100
"""How far to look for the part of a HEIC file that holds its picture. It is usually the third."""
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


class PhotoError(ValueError):
    """A file that is no usable photo. The message is English; `code` is for translating it."""

    def __init__(self, code: PhotoErrorCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: Pixels
    """RGB, upright, at most `LONG_SIDE` on its long side."""
    media_type: str
    metadata: Metadata


class _Opened:
    """A picture whose header is read. Calling it decodes it, once."""

    def __init__(self, data: bytes, media_type: str, long_side: int) -> None:
        self._image, self._media_type = _DECODERS[media_type](io.BytesIO(data)), media_type
        _check_size(*self._image.size)
        self._size = _small_size(self._image, long_side)
        self.plan = loading.plan(self._image, data, self._size)

    def __call__(self) -> Photo:
        with closing(self._image) as image:
            small = _shrunk(self.plan, self._size)
            # After the pixels, because a PNG may keep its metadata behind them.
            turn = _TURNS.get(read_orientation(image))
            upright = small if turn is None else small.transpose(turn)
            return Photo(np.array(upright), self._media_type, read_metadata(image))


def decode_photo(data: bytes) -> Photo:
    """Decodes a JPEG, PNG, WebP or HEIC file, or raises `PhotoError`."""
    if not data:
        raise PhotoError("empty", "The file is empty.")
    if len(data) > MAX_BYTES:
        raise PhotoError("too_many_bytes", f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    media_type = _media_type(data)
    try:
        return _decode(data, media_type)
    except PhotoError as error:
        strip = _STRIPPERS.get(media_type)
        if error.code != "cut_off" or strip is None or (stripped := strip(data)) == data:
            raise
    return _decode(stripped, media_type)


def decode_new_photo(data: bytes) -> Photo:
    """As `decode_photo`, but it refuses a HEIC file that lacks tiles. A stored one must open, with those in green."""
    photo = decode_photo(data)
    if photo.media_type == "image/heic" and _heic_ends_early(data):
        raise PhotoError("cut_off", _CUT_OFF)
    return photo


def _heic_ends_early(data: bytes) -> bool:
    start = 0
    for _ in range(_MOST_BOXES):
        if start + 16 > len(data):
            break
        length, kind, long_length = struct.unpack_from(">I4sQ", data, start)
        start += int(long_length if length == 1 else length)
        if kind == b"mdat":
            return start > len(data)
    return False


def _decode(data: bytes, media_type: str) -> Photo:
    try:
        opened = _Opened(data, media_type, LONG_SIDE)
        with budget.reserved(memory := opened.plan.memory):
            if memory > budget.LARGEST and disk_heap.glibc is not None:
                return disk_heap.call(partial(_Opened, data, media_type, LONG_SIDE), memory, budget.scratch_folder())
            return opened()
    except PhotoError:
        raise
    except Image.DecompressionBombError as error:
        raise PhotoError("too_many_pixels", "The picture has too many pixels for its format. Use JPEG.") from error
    except (OSError, SyntaxError, ValueError, EOFError, RuntimeError, IndexError, struct.error) as error:
        raise PhotoError("cut_off", _CUT_OFF) from error


def _media_type(data: bytes) -> str:
    if data.startswith(b"\xff\xd8\xff"):
        return "image/jpeg"
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        return "image/png"
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return "image/webp"
    if data[4:8] == b"ftyp":
        brands = data[8 : min(int.from_bytes(data[:4]), 256)]
        if b"avif" in brands or b"avis" in brands:
            raise _unsupported("AVIF")
        if data[8:12] in _HEIC_BRANDS:
            return "image/heic"
        raise _unsupported("a video or camera raw")
    if data.startswith(b"BM") and data[6:10] == bytes(4):
        raise _unsupported("BMP")
    for name, signatures in _OTHER_FORMATS.items():
        if data.startswith(signatures):
            raise _unsupported(name)
    raise PhotoError("not_an_image", "The file is not an image. Use a JPEG, PNG, WebP or HEIC photo.")


def _unsupported(name: str) -> PhotoError:
    return PhotoError("unsupported_format", f"The file is in {name} format. Use a JPEG, PNG, WebP or HEIC photo.")


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise PhotoError(
            "too_many_pixels",
            f"The picture has {width} x {height} pixels, more than the limit of {MAX_PIXELS // 10**6} megapixels.",
        )


def _small_size(image: Image.Image, long_side: int) -> shrinking.Size:
    scale = min(1.0, long_side / max(image.size))
    return max(1, round(image.width * scale)), max(1, round(image.height * scale))


def _shrunk(plan: loading.Plan, size: shrinking.Size) -> Image.Image:
    with plan.load() as (full, rows):
        return shrinking.shrink(rows, full, size)
