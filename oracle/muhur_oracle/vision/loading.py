"""For each format, the way to decode a picture that takes least memory, and how much that is."""

import io
import mmap
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from tempfile import TemporaryFile

import numpy as np
import pillow_heif
from numpy.typing import NDArray
from PIL import Image, ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.WebPImagePlugin import WebPImageFile

from muhur_oracle.vision import budget
from muhur_oracle.vision.shrinking import Rows, Size, memory_to_shrink

LARGEST_IN_MEMORY = budget.LARGEST
"""A PNG that would take more bytes is decoded into a temporary file."""
LARGEST_PLAIN_WEBP = 4_000_000
"""In pixels. Pillow holds four copies of a WebP picture, so a larger one goes to OpenCV, which holds two."""

_ROW_POINTER = 8
_PNG_BLOCK = 2048
"""Compressed bytes to decode at a time. They unpack to about 2 MB at most."""
_MAPPED_AT_ONCE = 20_000_000

Decoded = tuple[Size, Rows]


class DiskTooFull(Exception):
    """There is no room for the temporary file of a huge picture."""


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
        beside, stored = shrinking + 16 * image.width + _ROW_POINTER * image.height, _row_bytes(image) * image.height
        if beside + stored > LARGEST_IN_MEMORY and stored > pixels and hasattr(os, "posix_fallocate"):
            return Plan(beside + _MAPPED_AT_ONCE, partial(_on_disk, image))
        return Plan(beside + stored, whole)
    if isinstance(image, WebPImageFile):
        if pixels <= LARGEST_PLAIN_WEBP or _is_animated_webp(data):
            return Plan(len(data) + 12 * pixels + max(4 * pixels, shrinking), whole)
        return Plan(len(data) + 4 * pixels + max(4 * pixels, shrinking), partial(_by_opencv, image, data))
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


@contextmanager
def _on_disk(image: PngImageFile) -> Iterator[Decoded]:
    """Decode into a mapped file, and hand each part that is done with back to the system."""
    stride = _row_bytes(image)
    with TemporaryFile(dir=budget.scratch_folder()) as file:
        try:
            # Writing to a mapping that the disk has no room for would kill the process.
            os.posix_fallocate(file.fileno(), 0, stride * image.height)
        except OSError as error:
            raise DiskTooFull from error
        mapped = mmap.mmap(file.fileno(), 0)
    core = Image.core  # type: ignore[attr-defined]  # `Image.frombuffer` would copy an RGB picture.
    image.im = core.map_buffer(mapped, image.size, "raw", 0, (image.mode, stride, 1))
    read = image.load_read

    def read_on(_most: int) -> bytes:
        mapped.madvise(mmap.MADV_DONTNEED)
        return read(_PNG_BLOCK)

    def rows(top: int, bottom: int) -> Image.Image:
        mapped.madvise(mmap.MADV_DONTNEED)
        return _rows_of(image, top, bottom)

    vars(image)["load_read"] = read_on
    try:
        image.load()
    finally:
        del vars(image)["load_read"]
    yield image.size, rows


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
