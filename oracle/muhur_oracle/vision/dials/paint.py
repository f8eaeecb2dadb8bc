"""Brushes for RGB canvases. Positions are fractional pixels, and whatever falls outside is clipped."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Colour = tuple[float, float, float]
Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom

FILLED = -1
_SHIFT = 3
_SUBPIXELS = 1 << _SHIFT


def blank(width: int, height: int, colour: Colour) -> Array:
    canvas = np.empty((height, width, 3), np.uint8)
    cv2.rectangle(canvas, (0, 0), (width, height), colour, FILLED)
    return canvas


def mix(first: Colour, second: Colour, share: float) -> Colour:
    red, green, blue = (a + (b - a) * share for a, b in zip(first, second, strict=True))
    return red, green, blue


def shade(colour: Colour, factor: float) -> Colour:
    red, green, blue = (min(255.0, channel * factor) for channel in colour)
    return red, green, blue


def blend(under: Array, over: Array | Colour, alpha: Array) -> Array:
    """`over` laid on `under`, as opaque as `alpha` (0 to 1) says at each pixel."""
    layer = blank(under.shape[1], under.shape[0], over) if isinstance(over, tuple) else over
    weights = alpha.astype(np.float32, copy=False)
    return cv2.blendLinear(layer, under, weights, 1 - weights)


def stamp(canvas: Array, mask: Array, left: float, top: float, colour: Colour) -> None:
    x, y = round(left), round(top)
    x0, y0 = max(x, 0), max(y, 0)
    x1, y1 = min(x + mask.shape[1], canvas.shape[1]), min(y + mask.shape[0], canvas.shape[0])
    if x1 > x0 and y1 > y0:
        alpha = mask[y0 - y : y1 - y, x0 - x : x1 - x] * np.float32(1 / 255)
        canvas[y0:y1, x0:x1] = blend(canvas[y0:y1, x0:x1], colour, alpha)


def disc(canvas: Array, centre: Point, radius: float, colour: Colour, width: float = FILLED) -> None:
    at = round(centre[0] * _SUBPIXELS), round(centre[1] * _SUBPIXELS)
    thickness = FILLED if width == FILLED else max(1, round(width))
    cv2.circle(canvas, at, round(radius * _SUBPIXELS), colour, thickness, cv2.LINE_AA, _SHIFT)


def line(canvas: Array, points: Sequence[Point] | Array, colour: Colour, width: float, closed: bool = False) -> None:
    cv2.polylines(canvas, [_fixed(points)], closed, colour, max(1, round(width)), cv2.LINE_AA, _SHIFT)


def polygon(canvas: Array, points: Sequence[Point] | Array, colour: Colour) -> None:
    cv2.fillPoly(canvas, [_fixed(points)], colour, cv2.LINE_AA, _SHIFT)


def panel(canvas: Array, box: Box, colour: Colour, rounding: float = 0, width: float = FILLED) -> None:
    """A rectangle with bevelled corners, filled or outlined."""
    left, top, right, bottom = box
    cut, bulge = rounding, rounding * 0.3
    points = [
        *((left, top + cut), (left + bulge, top + bulge), (left + cut, top)),
        *((right - cut, top), (right - bulge, top + bulge), (right, top + cut)),
        *((right, bottom - cut), (right - bulge, bottom - bulge), (right - cut, bottom)),
        *((left + cut, bottom), (left + bulge, bottom - bulge), (left, bottom - cut)),
    ]
    if width == FILLED:
        polygon(canvas, points, colour)
    else:
        line(canvas, points, colour, width, closed=True)


def grown(box: Box, across: float, down: float) -> Box:
    return box[0] - across, box[1] - down, box[2] + across, box[3] + down


def _fixed(points: Sequence[Point] | Array) -> Array:
    fixed: Array = (np.asarray(points) * _SUBPIXELS).astype(np.int32)
    return fixed
