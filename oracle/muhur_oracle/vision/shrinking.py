"""Shrinks a decoded picture to RGB a strip at a time, so that converting it never copies the whole of it."""

import math
from collections.abc import Callable

import numpy as np
from PIL import Image

Size = tuple[int, int]
Rows = Callable[[int, int], Image.Image]
"""Gives a picture's rows from the first number up to the second."""

STRIP_PIXELS = 1_000_000
_REDUCING_GAP = 2


def shrink(rows: Rows, full: Size, small: Size) -> Image.Image:
    """What Pillow's bicubic `resize` with a reducing gap of 2 makes of the whole picture, on white.

    Its steps are the same: average whole blocks of pixels, and then resample.
    """
    across, down = _factors(full, small)
    image = _reduced(rows, full, small)
    if full != small:
        image = image.resize(small, Image.Resampling.BICUBIC, (0, 0, full[0] / across, full[1] / down))
    if image.mode == "RGB":
        return image
    return Image.alpha_composite(Image.new("RGBA", small, "white"), image.convert("RGBA")).convert("RGB")


def memory_to_shrink(full: Size, small: Size) -> int:
    """The bytes that `shrink` and turning its result need. Pillow keeps four bytes a pixel."""
    strips = 3 * full[0] * min(full[1], _strip_height(full, small))
    (width, height), result = _reduced_size(full, small), small[0] * small[1]
    half_resampled = max(width * small[1], small[0] * height)
    return 4 * max(width * height + max(strips, half_resampled + result), 4 * result)


def _reduced(rows: Rows, full: Size, small: Size) -> Image.Image:
    factors, step, reduced = _factors(full, small), _strip_height(full, small), None
    for top in range(0, full[1], step):
        strip = _in_colour(rows(top, min(top + step, full[1])))
        if strip.mode == "RGBA" and full != small:
            strip = strip.convert("RGBa")
        reduced = reduced or Image.new(strip.mode, _reduced_size(full, small), None)
        reduced.paste(strip if factors == (1, 1) else strip.reduce(factors), (0, top // factors[1]))
    assert reduced is not None
    return reduced


def _reduced_size(full: Size, small: Size) -> Size:
    across, down = _factors(full, small)
    return math.ceil(full[0] / across), math.ceil(full[1] / down)


def _factors(full: Size, small: Size) -> Size:
    return int(full[0] / small[0] / _REDUCING_GAP) or 1, int(full[1] / small[1] / _REDUCING_GAP) or 1


def _strip_height(full: Size, small: Size) -> int:
    down = _factors(full, small)[1]
    return down * max(1, STRIP_PIXELS // (full[0] * down))


def _in_colour(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    mode = "RGBA" if image.has_transparency_data else "RGB"
    return image if image.mode == mode else image.convert(mode)
