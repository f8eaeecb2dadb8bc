"""For each format, the way to decode a picture that takes least memory, and how much that is."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
import pillow_heif
from numpy.typing import NDArray
from PIL import Image, ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.WebPImagePlugin import WebPImageFile

from muhur_oracle.vision.shrinking import Rows, Size, memory_to_shrink

LARGEST_PLAIN_WEBP = 4_000_000
"""In pixels. Pillow holds four copies of a WebP picture, so a larger one goes to OpenCV, which holds two."""

_ROW_POINTER = 8

Decoded = tuple[Size, Rows]


@dataclass(frozen=True)
class Plan:
    memory: int
    """The most bytes at any moment of decoding and shrinking."""
    load: Callable[[], AbstractContextManager[Decoded]]


def plan(image: ImageFile.ImageFile, data: bytes, wanted: Size) -> Plan:
    """How to decode an opened picture that is to be shrunk to `wanted`. Nothing is decoded yet."""
    pixels, whole = image.width * image.height, partial(_loaded, image)
    if isinstance(image, JpegImageFile):
        coefficients = _coefficient_bytes(image, data)
        # Not for HEIC, whose draft is an embedded thumbnail: that can show something other than the picture.
        image.draft(None, wanted)
        return Plan(_row_bytes(image) * image.height + max(coefficients, memory_to_shrink(image.size, wanted)), whole)
    shrinking = memory_to_shrink(image.size, wanted)
    if isinstance(image, PngImageFile):
        # The decoder keeps two rows, of up to eight bytes a pixel.
        stored = (_ROW_POINTER + _row_bytes(image)) * image.height
        return Plan(shrinking + 16 * image.width + stored, partial(_loaded_png, image))
    if isinstance(image, WebPImageFile):
        copies = 5 if _is_animated_webp(data) else 3 if pixels <= LARGEST_PLAIN_WEBP else 1
        load = whole if pixels <= LARGEST_PLAIN_WEBP else partial(_by_opencv, image, data)
        return Plan(len(data) + 4 * copies * pixels + max(4 * pixels, shrinking), load)
    # libheif holds the planes beside the colours that it makes of them.
    colours, depth = max(3, len(image.getbands())), 2 if image.info.get("bit_depth", 8) > 8 else 1
    planes = colours - (1.5 if image.info.get("chroma") == 420 else 0)
    converting = int(2 * depth * planes * pixels)
    return Plan(len(data) + colours * pixels + max(converting, shrinking), partial(_by_libheif, image, data))


def _row_bytes(image: Image.Image) -> int:
    return image.width * {"1": 1, "L": 1, "P": 1, "I;16": 2}.get(image.mode, 4)


def _coefficient_bytes(image: JpegImageFile, data: bytes) -> int:
    """A JPEG that comes in several scans is held whole, at two bytes a sample, however small it is decoded."""
    header_end = image.fp.tell() if image.fp else 0
    # Pillow has just read the first scan's header, which is 8 bytes and 2 for each of the scan's components.
    whole_scan = b"\xff\xda" + (6 + 2 * image.layers).to_bytes(2) + bytes([image.layers])
    if not image.info.get("progressive") and data.startswith(whole_scan, header_end - 8 - 2 * image.layers):
        return 0
    samples = [max(1, across * down) for _, across, down, _ in image.layer]
    return 2 * image.width * image.height * sum(samples) // max(samples, default=1)


def _is_animated_webp(data: bytes) -> bool:
    """Also if it has only one frame, which Pillow does not count as animated."""
    return data[12:16] == b"VP8X" and bool(data[20] & 2)


def _rows_of(image: Image.Image, top: int, bottom: int) -> Image.Image:
    return image.crop((0, top, image.width, bottom))


@contextmanager
def _loaded(image: Image.Image) -> Iterator[Decoded]:
    image.load()
    yield image.size, partial(_rows_of, image)


def _loaded_png(image: Image.Image) -> AbstractContextManager[Decoded]:
    """`load` would clear the picture while it holds the interpreter, which stops `disk_heap` from releasing pages."""
    image.im = Image.new(image.mode, image.size).im
    return _loaded(image)


@contextmanager
def _by_opencv(image: Image.Image, data: bytes) -> Iterator[Decoded]:
    import cv2  # Slow to import.

    try:
        decoded = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        decoded = None
    if decoded is None or decoded.shape[1::-1] != image.size:
        raise OSError("The WebP picture cannot be decoded.")
    channels = [2, 1, 0, 3] if image.mode == "RGBA" and decoded.shape[2] == 4 else [2, 1, 0]
    yield image.size, lambda top, bottom: Image.fromarray(np.ascontiguousarray(decoded[top:bottom, :, channels]))


@contextmanager
def _by_libheif(image: Image.Image, data: bytes) -> Iterator[Decoded]:
    """Take the strips from libheif's own buffer, which Pillow would copy first."""
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=True, remove_stride=False)
    frame = file[file.primary_index]
    decoded: NDArray[np.uint8] = np.frombuffer(frame.data, np.uint8)

    def rows(top: int, bottom: int) -> Image.Image:
        part = decoded[top * frame.stride : bottom * frame.stride]
        return Image.frombytes(image.mode, (frame.size[0], bottom - top), part.data, "raw", frame.mode, frame.stride)

    yield frame.size, rows
